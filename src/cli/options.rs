//! The flags that commands share.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Command};

use super::host::failure::{CommandError, CommandResult};
use super::host::output;
use super::host::source::{Loaded, Source};
use crate::formula::{Formula, SyntaxError};
use crate::isa::ByteSize;
use crate::machine::MachineOptions;
use crate::machine::devices::UNITS;
use crate::measure::request::DEFAULT_LIMITS;
use crate::run::Limits;
use crate::spec::flags::{self, Define, Flag, FlagsNeeded, byte_size};
use crate::spec::given::Given;
use crate::text::printable;
use crate::trial::points::PointsError;
use crate::trial::request::RunRequest;
use crate::trial::settings::Settings;

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Assembler")]
pub struct AsmFlags {
    /// The number of different values that a byte can hold, from 64 to 100 [default: 64]
    #[arg(long, value_name = "B", value_parser = byte_size)]
    pub byte_size: Option<ByteSize>,
    /// Give a symbol a value, such as N=10. This replaces the value of an EQU, or supplies a symbol that a
    /// fragment does not define; may be repeated
    #[arg(long, value_name = "SYM=N", value_parser = Define::parse)]
    pub define: Vec<Define>,
    /// Accept only the book's MIXAL, and treat undefined symbols and truncated values as errors
    #[arg(long)]
    pub strict: bool,
    /// Enable interrupts (exercise 1.4.4-18): control state, the cells -3999 to -1, the clock and the INT
    /// instruction
    #[arg(long)]
    pub interrupts: bool,
}

#[derive(clap::Args, Clone, Default)]
pub struct MachineFlags {
    #[command(flatten)]
    pub asm: AsmFlags,
    #[command(flatten)]
    inputs: InputFlags,
    /// Build a table or tree first: run the program once for each key, with the key in PLACE, such as K=3,1,2
    /// or 'K=hashed(M,N)'
    #[arg(long, value_name = "PLACE=KEYS", value_parser = flags::given, help_heading = "Machine")]
    insert: Option<Given>,
    /// Run set-up code first, from this label to the program's start. It is not timed or counted
    #[arg(long, value_name = "LABEL", help_heading = "Machine")]
    setup: Option<String>,
    /// The seed for random inputs; the same seed gives the same inputs [default: 1]
    #[arg(long, value_name = "S", help_heading = "Machine")]
    seed: Option<u64>,
    /// Run only this subroutine: call it, and end the run when it returns
    #[arg(long, value_name = "LABEL", conflicts_with = "start", help_heading = "Machine")]
    call: Option<String>,
    /// Start the run at this label [default: the address in END; for a fragment, START or the first
    /// instruction]
    #[arg(long, value_name = "LABEL", help_heading = "Machine")]
    start: Option<String>,
    /// End the run when it reaches this label; may be repeated
    #[arg(long, value_name = "LABEL", help_heading = "Machine")]
    pub until: Vec<String>,
    /// Skip this subroutine: a jump to it returns at once, and the subroutine takes no time; may be repeated
    #[arg(long, value_name = "LABEL", help_heading = "Machine")]
    stub: Vec<String>,
    /// Stop a run after U units of MIX time (u) [default: no limit for a single run; 1000000000 for each of
    /// many runs; 100000000 for `test` and `hash`]
    #[arg(long, value_name = "U", help_heading = "Machine")]
    pub max_time: Option<u64>,
    /// Continue after behaviour that the book leaves undefined, such as an operand outside memory. Each such
    /// place gets a warning instead of a fault
    #[arg(long, help_heading = "Machine")]
    pub lenient: bool,
    /// Make input and output take time, as on real devices. The waiting time is reported separately
    #[arg(long, help_heading = "Machine")]
    pub io_timing: bool,
    /// Enable double and indirect indexing, written ADDRESS,I1:I2 (exercise 2.2.2-3)
    #[arg(long, help_heading = "Machine")]
    pub indirect: bool,
}

#[derive(clap::Args, Clone, Default)]
pub struct RunFlags {
    #[command(flatten)]
    pub machine: MachineFlags,
    /// Connect an I/O unit to a file, such as 16=cards.txt. Units 0-15 (tapes and disks) use image files, and
    /// units 16-20 use text files; may be repeated
    #[arg(long, value_name = "N=PATH", value_parser = parse_unit, help_heading = "Machine")]
    pub unit: Vec<(u8, PathBuf)>,
}

impl RunFlags {
    /// Returns only the flags that mean the same for every program.
    pub fn for_any_program(&self) -> RunFlags {
        let MachineFlags { seed, max_time, ref asm, .. } = self.machine;
        let asm = AsmFlags { byte_size: asm.byte_size, ..AsmFlags::default() };
        RunFlags { machine: MachineFlags { seed, max_time, ..asm.into() }, unit: Vec::new() }
    }
}

/// The values of `--set` and `--given`, in the order written. Clap's derive macro would put them in two
/// separate lists, and lose that order.
#[derive(Clone, Default)]
struct InputFlags(Vec<Given>);

impl clap::Args for InputFlags {
    fn augment_args(command: Command) -> Command {
        let flag = |name: &'static str| {
            Arg::new(name)
                .long(name)
                .action(ArgAction::Append)
                .allow_hyphen_values(true)
                .help_heading("Machine")
        };
        let set = flag("set").value_name("PLACE=VALUE").value_parser(flags::set).help(
            "Set a cell, a field or a register before the run, such as X+1=5, 'X(4:5)=7', rA=-0 or \
             'K=\"THE\"'; may be repeated",
        );
        let given = flag("given").value_name("PLACE=VALUES").value_parser(flags::given).help(concat!(
            "Fill PLACE and the cells after it from a list, such as X+1=3,1,2, or from a generator, such as \
             'X+1=perm(N)'; may be repeated. The generators are:\n",
            "  perm(N)               1 to N, in any order\n",
            "  any(LO..HI,N)         N values from LO to HI\n",
            "  distinct(LO..HI,N)    N different values from LO to HI\n",
            "  series(FIRST,STEP,N)  N terms of an arithmetic progression\n",
            "  hashed(M,N)           N keys for a hash table of M slots\n",
            "  list(N,SIZE,LINK)     the address of a list of N linked nodes",
        ));
        command.arg(set).arg(given)
    }

    fn augment_args_for_update(command: Command) -> Command {
        InputFlags::augment_args(command)
    }
}

impl clap::FromArgMatches for InputFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<InputFlags, clap::Error> {
        let with_indices = |name: &'static str| {
            matches
                .indices_of(name)
                .into_iter()
                .flatten()
                .zip(matches.get_many::<Given>(name).into_iter().flatten())
        };
        let mut all: Vec<(usize, &Given)> = with_indices("set").chain(with_indices("given")).collect();
        all.sort_by_key(|&(index, _)| index);
        Ok(InputFlags(all.into_iter().map(|(_, given)| given.clone()).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = InputFlags::from_arg_matches(matches)?;
        Ok(())
    }
}

impl From<AsmFlags> for MachineFlags {
    fn from(asm: AsmFlags) -> MachineFlags {
        MachineFlags { asm, ..MachineFlags::default() }
    }
}

impl From<PointsError> for CommandError {
    fn from(error: PointsError) -> CommandError {
        match error {
            PointsError::Usage(why) => CommandError::usage(why),
            PointsError::TooMany(why) => CommandError::refused(why),
        }
    }
}

/// Adds the flags of a source's `* mixlab:` lines to a request, and prints a note if any of them is used.
pub fn add_file_flags(request: &RunRequest, source: &Source, need: FlagsNeeded) -> CommandResult<RunRequest> {
    let request = request
        .with_file(&source.text, need)
        .map_err(|refusal| CommandError::in_source(&source.name, &source.text, &refusal))?;
    if let Some(flags) = request.text_from_file() {
        output::print_to_stderr(&printable(&format!("note: using the flags in {}: {flags}", source.name)));
    }
    Ok(request)
}

impl MachineFlags {
    /// Reads the source in a file. If `go` is set, boots the file as a card deck instead.
    pub fn read_source(&self, path: &Path, go: bool) -> CommandResult<Source> {
        if go { Source::boot(path, self.asm.byte_size) } else { Source::read(path) }
    }

    /// Returns these flags as a request.
    pub fn request(&self) -> RunRequest {
        let mut own: Vec<Flag> = self.asm.define.iter().cloned().map(Flag::Define).collect();
        own.extend(self.inputs.0.iter().map(|given| Flag::Given(given.clone().into())));
        own.extend(self.insert.clone().map(|keys| Flag::Insert(keys.into())));
        own.extend(self.setup.clone().map(Flag::Setup));
        own.extend(self.asm.byte_size.map(Flag::ByteSize));
        own.extend(self.seed.map(Flag::Seed));
        own.extend(self.call.clone().map(Flag::Call));
        own.extend(self.start.clone().map(Flag::Start));
        own.extend(self.until.iter().cloned().map(Flag::Until));
        own.extend(self.stub.iter().cloned().map(Flag::Stub));
        let MachineFlags { lenient, io_timing, indirect, .. } = *self;
        let machine = MachineOptions { lenient, io_timing, interrupts: self.asm.interrupts, indirect };
        let mut request = RunRequest::new(own, self.asm.strict, machine);
        request.warn = output::warn;
        request
    }

    /// Returns the limits for each run of a measurement, and for each run of `--setup` and `--insert`.
    pub fn limits(&self) -> Limits {
        self.max_time.map_or(DEFAULT_LIMITS, Limits::of_time)
    }

    pub fn has_insert(&self) -> bool {
        self.insert.is_some()
    }

    /// Fails if `--setup` or `--insert` is given. This is for commands that do not support them.
    pub fn refuse_setup_and_insert(&self, command: &str) -> CommandResult<()> {
        let flag = if self.insert.is_some() { "--insert" } else { "--setup" };
        if self.insert.is_some() || self.setup.is_some() {
            return Err(CommandError::usage(format!(
                "`mixlab {command}` does not take {flag}; use `mixlab measure` instead"
            )));
        }
        Ok(())
    }

    /// Returns the settings for a single run of a source, including the source's own flags.
    pub fn settings(&self, source: &Source, need: FlagsNeeded) -> CommandResult<Settings> {
        Ok(add_file_flags(&self.request(), source, need)?.settings(&source.text)?)
    }

    /// Assembles a source for a single run, and prints its warnings. Returns the program and its settings.
    pub fn load_program(&self, source: &Source) -> CommandResult<(Loaded, Settings)> {
        let settings = self.settings(source, FlagsNeeded::Run)?;
        Ok((Loaded::from_source(source, &settings.asm)?, settings))
    }

    /// Returns these flags as command-line arguments, except for the inputs, the seed and the defines.
    pub fn to_args(&self) -> Vec<String> {
        let switches = [
            ("--strict", self.asm.strict),
            ("--interrupts", self.asm.interrupts),
            ("--lenient", self.lenient),
            ("--io-timing", self.io_timing),
            ("--indirect", self.indirect),
        ];
        let values = [
            ("--byte-size", self.asm.byte_size.map(|b| b.to_string())),
            ("--max-time", self.max_time.map(|time| time.to_string())),
            ("--call", self.call.clone()),
            ("--start", self.start.clone()),
            ("--setup", self.setup.clone()),
        ];
        let pairs = values.into_iter().filter_map(|(flag, value)| Some((flag, value?)));
        let pairs = pairs.chain(self.until.iter().map(|label| ("--until", label.clone())));
        let pairs = pairs.chain(self.stub.iter().map(|label| ("--stub", label.clone())));
        let switches = switches.into_iter().filter(|&(_, is_on)| is_on).map(|(flag, _)| flag.to_owned());
        switches.chain(pairs.flat_map(|(flag, value)| flag_with_value(flag, value))).collect()
    }
}

/// Returns a flag and its value as arguments. A value that begins with `-` is joined to the flag with `=`,
/// because as a separate argument it would be read as a flag.
pub fn flag_with_value(flag: &str, value: String) -> Vec<String> {
    if value.starts_with('-') { vec![format!("{flag}={value}")] } else { vec![flag.to_owned(), value] }
}

fn parse_unit(text: &str) -> Result<(u8, PathBuf), String> {
    let (number, path) = text
        .split_once('=')
        .filter(|(_, path)| !path.is_empty())
        .ok_or("write a unit number, `=` and a file, such as 16=cards.txt")?;
    let unit =
        number.parse().ok().filter(|&unit| usize::from(unit) < UNITS).ok_or("units are numbered 0 to 20")?;
    Ok((unit, path.into()))
}

pub fn parse_formula(text: &Option<String>) -> CommandResult<Option<Formula>> {
    let parse = |text: &String| {
        Formula::parse(text).map_err(|SyntaxError { span, message }| {
            CommandError::refused(format!(
                "--formula, column {}: {message}",
                text[..span.start].chars().count() + 1
            ))
        })
    };
    text.as_ref().map(parse).transpose()
}
