//! Handling Ctrl-C, SIGTERM and SIGHUP. The handlers only set a flag, so that a command can still save its
//! files and report.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, LazyLock, Once};
use std::time::{Duration, Instant};

use super::exit::Exit;

static CTRL_C: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// `TERMINATED` or `HUNG_UP` once such a signal has arrived, and 0 before that.
static TERMINATION: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
const TERMINATED: usize = 1;
const HUNG_UP: usize = 2;

/// How often a waiting thread checks for a signal.
pub const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// How long the process may continue after SIGTERM or SIGHUP. It is long enough to save every unit.
const GRACE_PERIOD: Duration = Duration::from_secs(20);

/// Installs the signal handlers. If one cannot be installed, its signal ends the process, which damages no
/// file.
pub fn catch() {
    static HANDLERS: Once = Once::new();
    HANDLERS.call_once(|| {
        let is_stuck = Arc::new(AtomicBool::new(false));
        set_handlers(is_stuck.clone());
        let _ = std::thread::Builder::new().spawn(move || run_watchdog(&is_stuck));
    });
}

#[cfg(unix)]
fn set_handlers(is_stuck: Arc<AtomicBool>) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::flag;
    let _ = flag::register(SIGINT, CTRL_C.clone());
    for signal in [SIGINT, SIGTERM].into_iter().chain(should_catch_hangup().then_some(SIGHUP)) {
        let _ = flag::register_conditional_shutdown(signal, Exit::Fault as i32, is_stuck.clone());
        if signal != SIGINT {
            let which = if signal == SIGTERM { TERMINATED } else { HUNG_UP };
            let _ = flag::register_usize(signal, TERMINATION.clone(), which);
        }
    }
}

/// Installs a console handler, which also gets Ctrl-Break. `signal_hook` would use the C library, and that
/// crashes under Wine.
#[cfg(windows)]
fn set_handlers(is_stuck: Arc<AtomicBool>) {
    let _ = ctrlc::set_handler(move || {
        if is_stuck.load(Relaxed) {
            std::process::exit(Exit::Fault as i32);
        }
        CTRL_C.store(true, Relaxed);
    });
}

/// Sets `is_stuck` once a signal has been pending for a second, so that another signal ends the process. The
/// delay is needed because tools such as `timeout` send their signal twice. Also ends the process after
/// `GRACE_PERIOD`.
fn run_watchdog(is_stuck: &AtomicBool) -> ! {
    let mut last_clear_at = Instant::now();
    loop {
        std::thread::sleep(5 * POLL_INTERVAL);
        if pending().is_none() {
            last_clear_at = Instant::now();
        }
        is_stuck.store(last_clear_at.elapsed() > Duration::from_secs(1), Relaxed);
        if termination().is_some() && last_clear_at.elapsed() > GRACE_PERIOD {
            std::process::exit(Exit::Fault as i32);
        }
    }
}

/// Whether to install a handler for SIGHUP. False under `nohup`, because a handler would undo its effect. If
/// the system does not list the ignored signals, assume `nohup` when no output goes to a terminal.
#[cfg(unix)]
fn should_catch_hangup() -> bool {
    use std::io::{IsTerminal, stderr, stdout};
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored =
        status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    ignored.map_or(stdout().is_terminal() || stderr().is_terminal(), |ignored| ignored & 1 == 0)
}

/// Returns a description of SIGTERM or SIGHUP, if one has arrived.
pub fn termination() -> Option<&'static str> {
    match TERMINATION.load(Relaxed) {
        TERMINATED => Some("interrupted by SIGTERM"),
        HUNG_UP => Some("interrupted by SIGHUP"),
        _ => None,
    }
}

/// Returns a description of any pending signal, including Ctrl-C.
pub fn pending() -> Option<&'static str> {
    termination().or(CTRL_C.load(Relaxed).then_some("interrupted"))
}

/// Like [`pending`], but also clears a pending Ctrl-C.
pub fn take() -> Option<&'static str> {
    let signal = pending()?;
    CTRL_C.store(false, Relaxed);
    Some(signal)
}
