//! `mixlab check`.

use std::path::PathBuf;

use crate::asm::{AsmOptions, Program};
use crate::check::byte_sizes::{self, Event, Subject};
use crate::check::passes::Checker;
use crate::cli::host::exit::Exit;
use crate::cli::host::failure::{Failure, Outcome};
use crate::cli::host::source::{Loaded, Source};
use crate::cli::host::stdin::{self, Input};
use crate::cli::host::world::Printing;
use crate::cli::host::{output, units};
use crate::cli::options::{self, RunFlags};
use crate::cli::session::Session;
use crate::isa::ByteSize;
use crate::machine::Machine;
use crate::report;
use crate::report::run::Status;
use crate::spec::claims::{self, Claims, Column, Reading};
use crate::spec::flags::Need;
use crate::trial::settings::Settings;

#[derive(clap::Args)]
#[command(after_help = "\
Claims stand in remarks: `LDA X,1  {N}` is a line's frequency, `* {time 5N+1}` is the time of the \
annotated lines below it, and `* {let N = 16}` binds a name.

Example:
  mixlab check c --formula '7C+4A+17-3S+2S1'")]
pub struct Args {
    /// MIXAL source, the name of a shipped program, or - for standard input
    file: PathBuf,
    /// Check this formula in place of the first time claim
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    formula: Option<String>,
    /// Run at every byte size from 64 to 100, and compare what is printed
    #[arg(long, conflicts_with = "byte_size")]
    all_byte_sizes: bool,
    /// Print the result as one JSON document
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    flags: RunFlags,
}

pub fn run(args: &Args) -> Outcome {
    if args.all_byte_sizes {
        return at_all_byte_sizes(args);
    }
    let formula = options::formula(&args.formula)?;
    let (loaded, settings) = args.flags.machine.program(&Source::read(&args.file)?)?;
    loaded.complain(&claims::doubts(&loaded.program));
    let reading = Reading { time: formula.as_ref(), ..Reading::default() };
    let mut session = Session::new(&loaded, &settings, &args.flags, Printing::Nowhere)?;
    let mut checker = Checker::new(&loaded.program, reading, &mut session.machine)
        .map_err(|refusal| loaded.refused(&refusal))?;
    let ending = session.run(&mut checker)?;
    let checked = checker.finish(&loaded.program, &mut session.machine, &ending.end);

    loaded.complain(checked.findings());
    if args.json {
        output::print_json(&report::check::json(&checked, Status::of(&session.machine, &ending.end)))?;
    } else {
        output::print(&report::check::text(&checked))?;
    }
    Ok(if checked.findings().is_empty() { ending.exit() } else { Exit::Contradicted })
}

fn at_all_byte_sizes(args: &Args) -> Outcome {
    let source = Source::read(&args.file)?;
    let subject = AnySize { settings: args.flags.machine.settings(&source, Need::Run)?, source, args };
    let comparison = byte_sizes::compare(&subject, args.flags.machine.max_time.unwrap_or(u64::MAX))?;
    if args.json {
        output::print_json(&report::byte_sizes::json(&comparison))?;
    } else {
        output::print(&report::byte_sizes::text(&comparison))?;
    }
    let only_fails = comparison.differences.is_empty() && matches!(comparison.last, Event::Failed(_));
    Ok(if only_fails { Exit::Fault } else { Exit::if_all_holds(comparison.holds()) })
}

/// Tapes and disks are never written back.
struct AnySize<'a> {
    source: Source,
    settings: Settings,
    args: &'a Args,
}

impl AnySize<'_> {
    fn options(&self, byte_size: ByteSize) -> AsmOptions {
        AsmOptions { byte_size, ..self.settings.asm.clone() }
    }

    fn load(&self, loaded: Loaded) -> Outcome<(Machine, Option<Checker>)> {
        let (flags, program) = (&self.args.flags, &loaded.program);
        let mut machine = self.settings.load(program).map_err(Failure::usage)?;
        units::feed_own_cards(&flags.unit, &loaded, &mut machine);
        units::load(&flags.unit, &loaded, &mut machine)?;
        let formula = options::formula(&self.args.formula)?;
        let column = if formula.is_some() { Column::Always } else { Column::IfMeant };
        let reading = Reading { time: formula.as_ref(), column, ..Reading::default() };
        let has_claims =
            formula.is_some() || !Claims::read(program, reading).is_ok_and(|claims| claims.is_empty());
        let checker = has_claims.then(|| Checker::new(program, reading, &mut machine)).transpose();
        Ok((machine, checker.map_err(|refusal| loaded.refused(&refusal))?))
    }
}

impl Subject for AnySize<'_> {
    type Error = Failure;

    fn start(&self, b: ByteSize) -> Outcome<(Machine, Option<Checker>)> {
        if b == ByteSize::BINARY {
            return self.load(Loaded::from_source(&self.source, &self.options(b))?);
        }
        let started = self.source.assemble(&self.options(b)).and_then(|loaded| self.load(loaded));
        started.map_err(|failure| failure.at(&format!("byte size {b}")))
    }

    fn program(&self, b: ByteSize) -> Outcome<Program> {
        Ok(self.source.assemble(&self.options(b))?.program)
    }

    fn next_line(&self) -> Outcome<Option<String>> {
        Ok(if let Input::Line(line) = stdin::next_line()? { Some(line) } else { None })
    }
}
