//! `mixlab asm`.

use std::path::PathBuf;

use crate::asm::{AsmOptions, AssemblyGoal};
use crate::cli::host::exit::Exit;
use crate::cli::host::failure::{CommandError, CommandResult};
use crate::cli::host::output;
use crate::cli::host::source::{Loaded, Source};
use crate::cli::options::{AsmFlags, MachineFlags};
use crate::machine::deck;
use crate::report::listing;
use crate::spec::flags::FlagsNeeded;

#[derive(clap::Args)]
#[command(after_help = "\
By default, both the listing and the symbols are printed.

Examples:
  mixlab asm hello
  mixlab asm sort --symbols
  mixlab asm hello --deck > hello.deck")]
pub struct Args {
    /// A MIXAL source file, the name of a shipped program, or - for standard input
    file: PathBuf,
    /// Print each source line with its address and its assembled word
    #[arg(long)]
    listing: bool,
    /// Print the symbols and their values
    #[arg(long)]
    symbols: bool,
    /// Print a card deck that `mixlab run --go` can boot
    #[arg(long, conflicts_with_all = ["listing", "symbols"])]
    deck: bool,
    /// Print the words and the symbols (and with --deck, the cards) as one JSON document
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    flags: AsmFlags,
}

pub fn run(args: &Args) -> CommandResult {
    let source = Source::read(&args.file)?;
    let options = MachineFlags::from(args.flags.clone()).settings(&source, FlagsNeeded::Assembly)?.asm;
    let Loaded { name, program, .. } =
        Loaded::from_source(&source, &AsmOptions { goal: AssemblyGoal::Read, ..options })?;
    let cards = args.deck.then(|| deck::punch(program.image())).transpose();
    let mut cards = cards.map_err(|why| CommandError::refused(format!("cannot punch {name}: {why}")))?;
    if let Some(cards) = &mut cards {
        if !program.has_stray_source() {
            cards.extend(program.data_cards().into_iter().map(String::from));
        }
        let needs = program.image().needs;
        for (is_needed, flag) in [(needs.interrupts, "--interrupts"), (needs.indirect, "--indirect")] {
            if is_needed {
                output::warn(&format!(
                    "the program needs {flag}, which a deck cannot record; give that flag when you boot \
                     the deck"
                ));
            }
        }
    }
    if args.json {
        output::print_json(&listing::json(&program, cards))?;
    } else if let Some(cards) = cards {
        output::print(
            &cards.iter().map(|card| format!("{}\n", crate::text::printable(card))).collect::<String>(),
        )?;
    } else {
        let listing = (args.listing || !args.symbols).then(|| listing::listing(&program));
        let symbols = (args.symbols || !args.listing).then(|| listing::symbol_table(&program));
        output::print(&listing.into_iter().chain(symbols).collect::<Vec<_>>().join("\n"))?;
    }
    Ok(Exit::Done)
}
