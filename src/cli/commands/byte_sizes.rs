//! `mixlab check --all-byte-sizes`: a proper program prints the same at every byte size.
//!
//! The 37 machines run side by side, a line of output at a time, so no output is kept and all
//! of them can share one standard input. Tapes and disks are never written back.

use std::collections::VecDeque;

use serde_json::json;

use super::check::Args;
use crate::analysis::check::Checker;
use crate::analysis::claims::Claims;
use crate::asm::AsmOptions;
use crate::cli::host::failure::{Exit, Outcome};
use crate::cli::host::source::{Loaded, Source};
use crate::cli::host::stdin::{self, Input};
use crate::cli::host::{output, units};
use crate::cli::options;
use crate::isa::ByteSize;
use crate::machine::devices::unit_name;
use crate::machine::{Machine, Stop};
use crate::run::explain::Scene;
use crate::text::{counted, printable};

/// The next thing that a run shows the world.
#[derive(Clone, PartialEq)]
enum Event {
    Line(u8, String),
    Halted,
    /// It was refused, met a fault or the limit, or broke a claim.
    Failed(String),
}

impl Event {
    fn describe(&self) -> String {
        match self {
            Event::Line(unit, line) => format!("{} gets \"{line}\"", unit_name(*unit)),
            Event::Halted => "the program halts".into(),
            Event::Failed(why) => printable(why).into_owned(),
        }
    }
}

/// It keeps no program, since 37 of a large one would fill memory, and assembles again when it needs one.
struct Run<'a> {
    source: &'a Source,
    options: AsmOptions,
    machine: Machine,
    checker: Option<Checker>,
    events: VecDeque<Event>,
    lines_read: usize,
}

/// Standard input, kept for the runs that have not read that far.
type Shared = Vec<String>;

impl<'a> Run<'a> {
    fn start(source: &'a Source, args: &Args, byte_size: ByteSize) -> Outcome<Run<'a>> {
        let options = AsmOptions { byte_size, ..args.flags.machine.asm_options() };
        let loaded = if byte_size == ByteSize::BINARY {
            Loaded::from_source(source, &options)
        } else {
            source.assemble(&options)
        }?;
        let mut machine = args.flags.machine.load(&loaded.program)?;
        units::feed_own_cards(&args.flags.unit, &loaded, &mut machine);
        units::load(&args.flags.unit, &loaded, &mut machine)?;
        let formula = options::formula(&args.formula)?;
        let has_claims =
            formula.is_some() || !Claims::read(&loaded.program, None).is_ok_and(|claims| claims.is_empty());
        let checker =
            has_claims.then(|| Checker::new(&loaded.program, formula.as_ref(), &machine)).transpose();
        let checker = checker.map_err(|refusal| loaded.refused(&refusal))?;
        Ok(Run { source, options, machine, checker, events: VecDeque::new(), lines_read: 0 })
    }

    fn next(&mut self, limit: u64, input: &mut Shared) -> Outcome<Event> {
        loop {
            if let Some(event) = self.events.pop_front() {
                return Ok(event);
            }
            let stop = match &mut self.checker {
                Some(checker) => checker.run_awhile(&mut self.machine, limit),
                None => self.machine.run_awhile(limit),
            };
            self.events
                .extend(self.machine.take_output().into_iter().map(|(unit, line)| Event::Line(unit, line)));
            match stop {
                None => {}
                Some(Stop::NeedsInput(unit)) => self.supply(unit, input)?,
                Some(stop) => {
                    let last = self.finish(stop)?;
                    self.events.push_back(last);
                }
            }
        }
    }

    fn supply(&mut self, unit: u8, input: &mut Shared) -> Outcome<()> {
        if self.lines_read == input.len()
            && let Input::Line(line) = stdin::next_line()?
        {
            input.push(line);
        }
        match input.get(self.lines_read) {
            Some(line) => self.machine.feed(unit, line),
            None => units::end_input(unit, &self.source.assemble(&self.options)?.program, &mut self.machine),
        }
        self.lines_read = input.len().min(self.lines_read + 1);
        Ok(())
    }

    fn finish(&mut self, stop: Stop) -> Outcome<Event> {
        if stop == Stop::Halted && self.checker.is_none() {
            return Ok(Event::Halted);
        }
        let program = &self.source.assemble(&self.options)?.program;
        let scene = Scene { program, machine: &self.machine };
        let explanation = scene.explain(&stop).in_a_line();
        Ok(match stop {
            Stop::Halted => {
                let report = self.checker.take().map(|checker| checker.finish(program, &self.machine, stop));
                let finding = report.and_then(|report| report.findings.into_iter().next());
                finding.map_or(Event::Halted, |finding| Event::Failed(format!("{WRONG_CLAIM} on {finding}")))
            }
            Stop::Fault(fault) => Event::Failed(format!("fault at {}: {fault}{explanation}", scene.place())),
            _ => Event::Failed(format!("the time limit is reached{explanation}")),
        })
    }
}

const WRONG_CLAIM: &str = "a claim is wrong";

/// Where a byte size first departs from 64.
struct Difference {
    byte_size: ByteSize,
    /// The line of output, from 1.
    line: u64,
    expected: Event,
    found: Event,
}

pub fn run(args: &Args) -> Outcome {
    let source = Source::read(&args.file)?;
    let limit = args.flags.machine.max_time.unwrap_or(u64::MAX);
    let mut reference = Run::start(&source, args, ByteSize::BINARY)?;
    let others = ByteSize::all()
        .skip(1)
        .map(|b| Ok((b, Run::start(&source, args, b).map_err(|failure| failure.at_byte_size(b))?)));
    let mut others = others.collect::<Outcome<Vec<_>>>()?;

    let (mut input, mut differences, mut lines) = (Shared::new(), Vec::new(), 0);
    let last = loop {
        let expected = reference.next(limit, &mut input)?;
        // A program may loop for ever at another size; far more time than 64 took shows that.
        let limit = limit.min(reference.machine.time().saturating_mul(100).saturating_add(10_000_000));
        let mut alike = Vec::new();
        for (byte_size, mut run) in others {
            let found = run.next(limit, &mut input)?;
            if found == expected || matches!((&found, &expected), (Event::Failed(_), Event::Failed(_))) {
                alike.push((byte_size, run));
            } else {
                differences.push(Difference {
                    byte_size,
                    line: lines + 1,
                    expected: expected.clone(),
                    found,
                });
            }
        }
        others = alike;
        if !matches!(expected, Event::Line(..)) {
            break expected;
        }
        lines += 1;
    };
    differences.sort_by_key(|difference| difference.byte_size.get());
    report(args, &differences, lines, &last)?;
    Ok(match last {
        Event::Failed(why) if differences.is_empty() && !why.starts_with(WRONG_CLAIM) => Exit::Fault,
        _ => Exit::if_all_holds(differences.is_empty() && last == Event::Halted),
    })
}

fn report(args: &Args, differences: &[Difference], lines: u64, last: &Event) -> Outcome<()> {
    let holds = differences.is_empty() && *last == Event::Halted;
    if args.json {
        let entries = differences.iter().map(|d| {
            json!({
                "byte_size": d.byte_size.get(),
                "line": d.line,
                "expected": d.expected.describe(),
                "found": d.found.describe(),
            })
        });
        let document = json!({
            "holds": holds,
            "lines": lines,
            "ending": last.describe(),
            "differences": entries.collect::<Vec<_>>(),
        });
        return Ok(output::print_json(&document)?);
    }
    let printed = counted(lines, "line", "lines");
    let text = match differences {
        [] if holds && lines == 0 => {
            "ok: the program halts at every byte size from 64 to 100, but prints nothing to compare\n".into()
        }
        [] if holds => format!("ok: the same {printed} at every byte size from 64 to 100\n"),
        [] => format!("FAILED at every byte size, after the same {printed}: {}\n", last.describe()),
        [first, ..] => {
            let column = match (&first.expected, &first.found) {
                (Event::Line(_, a), Event::Line(_, b)) => {
                    format!(", column {}", a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count() + 1)
                }
                _ => String::new(),
            };
            let runs = differences.chunk_by(|a, b| a.byte_size.get() + 1 == b.byte_size.get());
            let sizes: Vec<String> = runs
                .map(|run| {
                    if let [a, .., z] = run {
                        format!("{}-{}", a.byte_size, z.byte_size)
                    } else {
                        run[0].byte_size.to_string()
                    }
                })
                .collect();
            format!(
                "FAILED: the output first differs at byte size {b}, in line {}{column}\n  at  64: {}\n  at {b:>3}: {}\n\
                 byte sizes that differ from 64: {}\n",
                first.line,
                first.expected.describe(),
                first.found.describe(),
                sizes.join(", "),
                b = first.byte_size.get(),
            )
        }
    };
    Ok(output::print(&text)?)
}
