//! Printing what is built into the binary: the shipped programs, shell completions and the man page.

use std::io::Write;

use clap::builder::PossibleValuesParser;

use crate::cli::host::exit::Exit;
use crate::cli::host::failure::CommandResult;
use crate::cli::host::output;
use crate::report::table::{Table, row};
use crate::shipped;

#[derive(clap::Args)]
#[command(after_help = "\
Every command that reads a program, except fmt, accepts these names instead of a file.

Examples:
  mixlab programs
  mixlab programs sort > mine.mixal")]
pub struct Programs {
    /// The program to print. Without a name, all the programs are listed
    #[arg(value_parser = PossibleValuesParser::new(shipped::PROGRAMS.iter().map(|&(name, _)| name)))]
    #[arg(hide_possible_values = true)]
    name: Option<String>,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mixlab completions bash > mixlab.bash")]
pub struct Completions {
    /// The shell that the script is for
    shell: clap_complete::Shell,
}

pub fn programs(args: &Programs) -> CommandResult {
    let rows: Vec<Vec<String>> =
        shipped::PROGRAMS.iter().map(|(name, source)| row![name, shipped::summary(source)]).collect();
    output::print(args.name.as_deref().and_then(shipped::source).unwrap_or(&Table::new("<<", rows).text()))?;
    Ok(Exit::Done)
}

pub fn completions(args: &Completions, mut command: clap::Command) -> CommandResult {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "mixlab", &mut script);
    output::print(&String::from_utf8_lossy(&script))?;
    Ok(Exit::Done)
}

/// Prints a single man page, with a section for each command.
pub fn man(command: clap::Command) -> CommandResult {
    let mut page = Vec::new();
    // The default list of commands would refer to a separate man page for each command.
    let man = clap_mangen::Man::new(command.clone());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_description_section(&mut page)?;
    man.render_options_section(&mut page)?;
    writeln!(page, ".SH COMMANDS")?;
    for subcommand in command.get_subcommands() {
        writeln!(page, ".TP\n.B {}\n{}", subcommand.get_name(), subcommand.get_about().unwrap_or_default())?;
    }
    man.render_extra_section(&mut page)?;
    man.render_version_section(&mut page)?;
    for subcommand in command.get_subcommands() {
        let name = subcommand.get_name();
        let man = clap_mangen::Man::new(subcommand.clone().bin_name(format!("mixlab {name}")));
        let mut parts = Vec::new();
        man.render_description_section(&mut parts)?;
        man.render_synopsis_section(&mut parts)?;
        man.render_options_section(&mut parts)?;
        man.render_extra_section(&mut parts)?;
        let parts = String::from_utf8_lossy(&parts).replace(".SH EXTRA", ".SH NOTES").replace(".SH ", ".SS ");
        write!(page, ".SH \"MIXLAB {}\"\n{parts}", name.to_uppercase())?;
    }
    output::print(&String::from_utf8_lossy(&page))?;
    Ok(Exit::Done)
}
