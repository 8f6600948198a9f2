//! `mixlab fmt`.

use std::path::{Path, PathBuf};

use crate::cli::host::exit::Exit;
use crate::cli::host::failure::CommandResult;
use crate::cli::host::folders::{self, FoundAs};
use crate::cli::host::writing::{Destination, WritePurpose};
use crate::cli::host::{files, output, source};
use crate::editor::format::format;
use crate::text::printable;

#[derive(clap::Args)]
#[command(after_help = "\
Files are formatted in place. Formatting never changes an assembled word or removes a comment, and a \
file keeps its encoding and its line endings. A file with errors is not changed.

Examples:
  mixlab fmt mine.mixal
  mixlab fmt --check .")]
pub struct Args {
    /// Source files, folders to search for .mixal and .mix files, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Change nothing. List the files that would change, and exit with code 1 if there are any
    #[arg(long)]
    check: bool,
}

pub fn run(args: &Args) -> CommandResult {
    let mut exit = Exit::Done;
    let found = folders::expand(&args.paths, |_| false)?;
    for (path, _) in found.into_iter().filter(|&(_, found_as)| found_as == FoundAs::Source) {
        exit = exit.max(format_file(&path, args.check).unwrap_or_else(|failure| failure.report(false)));
    }
    Ok(exit)
}

fn format_file(path: &Path, only_checks: bool) -> CommandResult {
    let (file, name) = (files::read_text(path)?, files::name(path));
    let (formatted, bytes) = format(&file.text, file.format)
        .map_err(|refusal| source::assembly_error(&name, &file.text, &refusal))?;
    let is_same = formatted == file.text;
    if only_checks && !is_same {
        output::print(&format!("{} is not formatted\n", printable(&name)))?;
        return Ok(Exit::Refused);
    } else if !only_checks && files::is_stdin(path) {
        output::print_source(&formatted, &bytes)?;
    } else if !is_same {
        let destination = Destination::new(path);
        destination.check(WritePurpose::Update)?;
        destination.write(&bytes)?;
    }
    Ok(Exit::Done)
}
