//! Saving when the file system refuses an operation, and keeping a file's owner, permissions and attributes.
//!
//! A seccomp filter stands in for the file system: it makes the kernel fail some system calls.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

use nix::libc::{self, EBUSY, EINVAL, EIO, ENOSPC, ENOSYS, ENOTSUP, EPERM};
use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter, SeccompRule,
};

use crate::support::{Folder, Ran, finish};
use crate::writing::{COUNT, PEEK, counter};

#[cfg(target_arch = "x86_64")]
const RENAME: &[i64] = &[libc::SYS_rename, libc::SYS_renameat, libc::SYS_renameat2];
/// The first is `renameat`, which the crate does not name here.
#[cfg(target_arch = "aarch64")]
const RENAME: &[i64] = &[38, libc::SYS_renameat2];

/// System calls that fail with an error number, for all arguments or for those that match a rule.
struct Refusal {
    calls: &'static [i64],
    rules: Vec<SeccompRule>,
    errno: i32,
}

fn refusal(calls: &'static [i64], errno: i32) -> Refusal {
    Refusal { calls, rules: Vec::new(), errno }
}

fn run_refused(folder: &Folder, arguments: &str, refusals: &[Refusal]) -> Ran {
    // A filter belongs to one thread, and to the processes that the thread starts.
    let run = || {
        for Refusal { calls, rules, errno } in refusals {
            let calls = calls.iter().map(|&call| (call, rules.clone())).collect();
            let architecture = std::env::consts::ARCH.try_into().unwrap();
            let filter = SeccompFilter::new(
                calls,
                SeccompAction::Allow,
                SeccompAction::Errno(*errno as u32),
                architecture,
            );
            seccompiler::apply_filter(&BpfProgram::try_from(filter.unwrap()).unwrap()).unwrap();
        }
        finish(folder.command(arguments), b"")
    };
    std::thread::scope(|scope| scope.spawn(run).join().unwrap())
}

const FILES: [&str; 4] = ["d", "tape.txt", "page", "p.mixal"];
/// Each command rewrites the file that has the same index in `FILES`.
const WRITERS: [&str; 4] =
    ["run count --unit 8=d", "run punch --unit 20=tape.txt", "run peek --html page", "fmt p.mixal"];

fn folder_with_files() -> Folder {
    let folder = Folder::new().with("count", COUNT).with("peek", PEEK).with("p.mixal", PEEK);
    let folder = folder.with("punch", "S OUT 100(20)\n HLT\n END S").with("tape.txt", "A LONG LINE\n");
    folder.run("run count --unit 8=d").exits(0);
    folder.with("page", "old")
}

fn names(folder: &Folder) -> Vec<String> {
    let entries = fs::read_dir(folder.path("")).unwrap();
    let mut names: Vec<String> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn every_kind_of_file_is_saved_where_rename_fchmod_or_fsync_is_refused() {
    let plain = folder_with_files();
    WRITERS.iter().for_each(|command| drop(plain.run(command).exits(0)));
    let metadata = &[libc::SYS_fchmod, libc::SYS_fchown, libc::SYS_fsetxattr, libc::SYS_flistxattr];
    for refusals in [
        // A bind-mounted file, and another user's file in a sticky folder.
        vec![refusal(RENAME, EBUSY)],
        vec![refusal(RENAME, EPERM)],
        vec![refusal(&[libc::SYS_fchmod], EPERM)],
        vec![refusal(&[libc::SYS_fsync], ENOTSUP)],
        vec![refusal(&[libc::SYS_fsync], EINVAL)],
        vec![
            refusal(RENAME, ENOSYS),
            refusal(metadata, ENOTSUP),
            refusal(&[libc::SYS_fsync, libc::SYS_flock], ENOSYS),
        ],
    ] {
        let folder = folder_with_files();
        for (file, command) in FILES.into_iter().zip(WRITERS) {
            fs::set_permissions(folder.path(file), Permissions::from_mode(0o664)).unwrap();
            run_refused(&folder, command, &refusals).exits(0).never_says("warning");
            assert_eq!(folder.bytes(file), plain.bytes(file), "{command}");
            assert_eq!(fs::metadata(folder.path(file)).unwrap().mode() & 0o777, 0o664, "{command}");
        }
        assert_eq!(names(&folder), names(&plain));
        run_refused(&folder, "run count --unit 8=new", &refusals).exits(0);
        assert_eq!(counter(&folder, "new"), 1);
    }
}

#[test]
fn a_file_that_cannot_be_saved_says_so_and_keeps_its_old_contents() {
    for errno in [EIO, ENOSPC] {
        let folder = folder_with_files();
        let before = names(&folder);
        run_refused(&folder, WRITERS[0], &[refusal(&[libc::SYS_fsync], errno)])
            .exits(1)
            .mentions(&["d", "unchanged"])
            .mentions(&["not be saved", "another file"]);
        assert_eq!((counter(&folder, "d"), names(&folder)), (1, before));
    }
}

/// The file in which the data were put after a failed save. Its name ends the error message.
fn rescue_file(ran: &Ran) -> String {
    let error = ran.err.lines().find(|line| line.starts_with("error:")).unwrap();
    error.split(' ').next_back().unwrap().to_owned()
}

#[test]
fn where_overwriting_fails_too_the_data_go_to_a_file_that_is_named() {
    let folder = folder_with_files().with("long.mixal", format!("{:99}{PEEK}", ""));
    let refusals = [refusal(RENAME, EBUSY), refusal(&[libc::SYS_ftruncate], EIO)];
    let formatted = folder.pipe("fmt -", folder.bytes("long.mixal")).exits(0).out;
    let ran = run_refused(&folder, "fmt long.mixal", &refusals).exits(1).mentions(&["long.mixal", "damaged"]);
    assert_eq!(folder.read(&rescue_file(&ran)), formatted);
}

#[test]
fn an_image_whose_folder_has_gone_is_saved_in_the_current_folder() {
    use std::io::{BufRead, BufReader, Write};
    let slow = COUNT.replace(" HLT", " OUT 300(18)\n IN 300(16)\n HLT");
    let folder = folder_with_files().with("slow", slow).with("usb/other", "");
    let mut child = folder.command("run slow --unit 8=usb/d").spawn().unwrap();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    fs::remove_dir_all(folder.path("usb")).unwrap();
    // Pretend that an earlier run with the same process ID left a file with this name.
    let earlier = format!("d.{}", child.id());
    folder.write(&earlier, "earlier");
    child.stdin.as_mut().unwrap().write_all(b"GO\n").unwrap();
    let ended = child.wait_with_output().unwrap();
    let ran = Ran {
        code: ended.status.code().unwrap(),
        out: String::new(),
        err: String::from_utf8(ended.stderr).unwrap(),
    };
    assert_eq!(counter(&folder, &rescue_file(&ran.exits(1))), 1);
    assert_eq!(folder.read(&earlier), "earlier");
}

#[test]
fn a_writable_file_is_saved_where_no_temporary_file_can_be_made_beside_it() {
    // Before a run, mixlab uses O_TMPFILE to test whether it can create files in a folder.
    let flag = libc::O_TMPFILE as u64;
    let condition = SeccompCondition::new(2, SeccompCmpArgLen::Dword, SeccompCmpOp::MaskedEq(flag), flag);
    let rules = vec![SeccompRule::new(vec![condition.unwrap()]).unwrap()];
    let refusals = [Refusal { calls: &[libc::SYS_openat], rules, errno: libc::EACCES }];
    let folder = folder_with_files();
    // A folder with the name of the spare copy prevents that copy too, even for root.
    fs::create_dir(folder.path(&format!(".mixlab-{:08x}", crc32fast::hash(b"d")))).unwrap();
    run_refused(&folder, WRITERS[0], &refusals).exits(0);
    assert_eq!(counter(&folder, "d"), 2);
    run_refused(&folder, "run count --unit 8=new", &refusals).exits(1).mentions(&[
        "error:",
        "new file",
        "folder",
        "permission denied",
    ]);
}

#[test]
fn a_rewritten_file_keeps_its_owner_group_permissions_and_attributes() {
    // An ordinary user cannot change a file's owner or set every attribute, and attributes may be unreadable.
    for refusals in [
        vec![],
        vec![refusal(&[libc::SYS_fchown], EPERM)],
        vec![refusal(&[libc::SYS_fsetxattr], EPERM)],
        vec![refusal(&[libc::SYS_flistxattr], EIO)],
    ] {
        let folder = folder_with_files();
        for (file, command) in FILES.into_iter().zip(WRITERS) {
            let path = folder.path(file);
            // Only root may change the owner, and only some file systems have extended attributes.
            let _ = chown(&path, Some(1234), Some(5678));
            let _ = xattr::set(&path, "user.course", b"6.4");
            fs::set_permissions(&path, Permissions::from_mode(0o6770)).unwrap();
            let describe = || {
                let file = fs::metadata(&path).unwrap();
                (file.uid(), file.gid(), file.mode(), xattr::get(&path, "user.course").ok())
            };
            let (before, contents, inode) =
                (describe(), folder.bytes(file), fs::metadata(&path).unwrap().ino());
            run_refused(&folder, command, &refusals).exits(0);
            assert_eq!(describe(), before, "{command}");
            assert_ne!(folder.bytes(file), contents, "{command}");
            if refusals.is_empty() {
                assert_ne!(fs::metadata(&path).unwrap().ino(), inode, "{command} replaces it in one step");
            }
        }
    }
}

#[test]
fn a_failed_save_hides_neither_a_fault_nor_another_failed_save() {
    let folder = Folder::new().with("faulty", "S OUT 100(0)\n JMP 3999\n END S").with("peek", PEEK);
    let refusals = [refusal(&[libc::SYS_fsync], ENOSPC)];
    run_refused(&folder, "run faulty --unit 0=tape", &refusals)
        .exits(1)
        .mentions(&["cannot write", "tape"])
        .mentions(&["fault", "end of memory"])
        .mentions(&["not finish", "tape"]);
    run_refused(&folder, "measure peek --html page --svg picture", &refusals)
        .exits(1)
        .mentions(&["cannot write", "page"])
        .mentions(&["cannot write", "picture"]);
}
