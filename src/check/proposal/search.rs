//! Proposing the flags with which a program that searches and inserts builds its own structure.

use super::{ProposedFlag, Proposer, TRIAL_LIMITS, ValueKind, request_with};
use crate::asm::graph::StaticGraph;
use crate::asm::symbols::key;
use crate::asm::{self, AsmOptions, AssemblyGoal, Program, samples};
use crate::check::inputs::UnsetInput;
use crate::flow::code::CodeAnalysis;
use crate::isa::opcodes::{JumpCondition, Op};
use crate::isa::{Address, Word};
use crate::machine::Machine;
use crate::run::Runner;
use crate::run::bounds::RunBounds;
use crate::spec::flags::FlagsNeeded;
use crate::trial::Trial;
use crate::trial::builder::StructureBuilder;
use crate::trial::inputs::InputSelection;
use crate::trial::keys::SearchKind;
use crate::trial::points::Point;
use crate::trial::request::RunRequest;

/// The sizes that are tried for a hash table: a prime, and then a power of two.
const TABLE_SIZES: [i64; 2] = [7, 8];
/// The largest table size that is taken from the program's own definition.
const MAX_SLOTS: i64 = 31;
/// How many structures are built for the smallest number of keys, and again for the largest.
const STRUCTURES_PER_SIZE: u64 = 20;
/// An indexed address of at most this value is treated as the offset of a word in a node.
const LAST_WORD: i64 = 7;

/// The result of the trial runs with some flags. The worst result is last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum TrialResult {
    Right,
    /// Every run finished, but a key was lost, or was found although it had not been inserted.
    WrongAnswer,
    Failed,
}

fn proposed(flag: &'static str, symbol: &str, value: &str) -> ProposedFlag {
    let value = if symbol.is_empty() { value.to_owned() } else { format!("{symbol}={value}") };
    ProposedFlag { flag, value, symbol: symbol.to_owned() }
}

/// Returns `--insert` and the other flags that it needs. Returns `None` if the source is not a search with an
/// insertion, or if every set of flags that was tried made a run fail.
pub fn propose_search(source: &str, options: &AsmOptions) -> Option<Vec<ProposedFlag>> {
    let incomplete =
        asm::assemble_anyway(source, &AsmOptions { goal: AssemblyGoal::Read, ..options.clone() });
    let completed = samples::complete(&incomplete);
    let program = completed.as_ref().unwrap_or(&incomplete);
    if program.has_errors() || !program.has_symbol("K") || !has_insertion(program) {
        return None;
    }
    let mut proposer = Proposer::new(&incomplete, program, AssemblyGoal::Run, false);
    let is_hashing = program.is_number("M") && program.has_symbol("M");
    proposer.size = is_hashing.then(|| "M".to_owned());
    let is_size_missing = proposer.numbers.iter().any(|number| key(&number.symbol) == "M");
    let sizes = match program.symbol("M").map(Word::value) {
        _ if !is_hashing => vec![None],
        Some(own @ 2..=MAX_SLOTS) if !is_size_missing => vec![Some(own)],
        _ => TABLE_SIZES.map(Some).to_vec(),
    };
    let candidates = sizes.into_iter().map(|slots| proposer.search_flags(slots));
    let tried = candidates.map(|flags| (try_out(&flags, program).unwrap_or(TrialResult::Failed), flags));
    match tried.min_by_key(|&(result, _)| result)? {
        (TrialResult::Right, flags) => Some(flags),
        // A listing starts from the book's empty structure, so a wrong answer is probably its own mistake,
        // and the user's runs should show it. A complete program may prepare its structure in some other way.
        (TrialResult::WrongAnswer, flags) if program.is_fragment() => Some(flags),
        _ => None,
    }
}

fn has_insertion(program: &Program) -> bool {
    let Some(success) = program.address_of("SUCCESS") else { return false };
    let mut machine = Machine::new(program.image());
    if (RunBounds { is_search: true, ..RunBounds::default() }).set(program, &mut machine).is_err() {
        return false;
    }
    !StaticGraph::of_run(program, machine.location(), &machine.exit_cells())
        .insertion(program, success)
        .is_empty()
}

impl Proposer<'_> {
    /// Returns the flags to try. `slots` is the size of the hash table, if the program has one.
    fn search_flags(&self, slots: Option<i64>) -> Vec<ProposedFlag> {
        let count = if self.program.has_symbol("N") { "KEYS" } else { "N" };
        let mut flags = self.numbers.clone();
        let generator = if let Some(slots) = slots {
            flags.retain(|number| key(&number.symbol) != "M");
            flags.push(proposed("define", "M", &slots.to_string()));
            flags.push(proposed("for", count, "1..M-1"));
            // To try all the hash sequences of a larger table would take minutes.
            if slots > TABLE_SIZES[0] {
                flags.push(proposed("runs", "", "10000"));
            }
            format!("hashed(M,{count})")
        } else {
            // The search in an empty structure may have lines of its own.
            flags.push(proposed("for", count, "0..7"));
            format!("perm({count})")
        };
        let empty = self
            .inputs_read_first()
            .into_iter()
            .filter_map(|input| self.flag_for_empty_structure(&input, count));
        flags.extend(empty.filter(|given| !self.program.options.mentioned.contains(&key(&given.symbol))));
        flags.push(proposed("insert", "K", &generator));
        flags
    }

    /// Returns the flag that gives an input its value in an empty structure, or `None` if no flag is needed.
    fn flag_for_empty_structure(&self, input: &UnsetInput, count: &str) -> Option<ProposedFlag> {
        match input {
            UnsetInput::Cell(name) if key(name) == "AVAIL" => Some(proposed(
                "given",
                name,
                &format!("list({count}+1,{},{})", self.node_size(), self.free_list_link()?),
            )),
            UnsetInput::Cell(name)
                if self.size.is_some() && ["R", "VACANCIES"].contains(&key(name).as_str()) =>
            {
                self.flag_for(input, ValueKind::Ones)
            }
            UnsetInput::Cell(name) if key(name) == "K" => None,
            // A pointer that is followed without a test needs a node, like the root in the book's Program T.
            UnsetInput::Cell(name) => match self.free_list_link() {
                Some(link) if self.is_followed_untested(name) => {
                    Some(proposed("given", name, &format!("list(1,{},{link})", self.node_size())))
                }
                _ => Some(proposed("given", name, "0")),
            },
            UnsetInput::Array(name) if self.size.is_some() && self.is_table(name) => {
                self.flag_for(input, ValueKind::Ones)
            }
            _ => None,
        }
    }

    /// Whether a cell is loaded into an index register, and the next instruction does not test its sign.
    fn is_followed_untested(&self, name: &str) -> bool {
        self.instructions_using(name).into_iter().any(|cell| {
            let load = self.program.assembled(cell, Word::ZERO).opcode();
            load.is_some_and(|load| load.row.op == Op::Load && load.register().bytes() == 2)
                && !matches!(self.program.op_at(cell + 1), Some(Op::Jump(JumpCondition::Sign(_))))
        })
    }

    /// Returns the offset of the node's word that an instruction uses, if it uses a word through a pointer.
    fn word_of_node(&self, cell: Address) -> Option<i64> {
        let instruction = self.program.assembled(cell, Word::ZERO);
        let uses_memory = instruction.stored_field().is_some()
            || matches!(self.program.op_at(cell), Some(Op::Load | Op::Compare));
        let word = instruction.address.value();
        (uses_memory && instruction.index > 0 && (0..=LAST_WORD).contains(&word)).then_some(word)
    }

    fn node_size(&self) -> i64 {
        1 + self
            .program
            .words
            .iter()
            .filter_map(|placed| self.word_of_node(placed.address))
            .max()
            .unwrap_or(0)
    }

    /// Returns the link field of the free list, which is what the program loads just before it stores into
    /// AVAIL.
    fn free_list_link(&self) -> Option<String> {
        let is_store = |&cell: &Address| self.program.op_at(cell) == Some(Op::Store);
        let load = self.instructions_using("AVAIL").into_iter().find(is_store)? - 1;
        let field = self.field_of(Some(&load));
        Some(format!("{}{}", self.word_of_node(load)?, if field.is_empty() { "(0:5)" } else { &field }))
    }
}

/// Returns the result of trial runs with these flags, or `None` if the flags are refused.
fn try_out(flags: &[ProposedFlag], program: &Program) -> Option<TrialResult> {
    let request = request_with(flags, &program.source, FlagsNeeded::Run)?;
    let points = request.points(&program.source).ok()?;
    let [first, last] = [points.first()?, points.last()?].map(|point| try_point(&request, point, program));
    Some(first?.max(last?))
}

fn try_point(request: &RunRequest, point: &Point, sampled: &Program) -> Option<TrialResult> {
    let mut settings = request.settings_at(point, &sampled.source).ok()?;
    let mut options = AsmOptions { goal: AssemblyGoal::Read, ..sampled.options.clone() };
    options.defines.extend(settings.asm.defines.iter().cloned());
    options.mentioned.extend(settings.asm.mentioned.iter().cloned());
    let program = asm::assemble_with(&sampled.source, &options).ok()?;
    settings.searches_every_key = true;
    let mut machine = settings.load_without_input(&program).ok()?;
    let inputs = settings.inputs(&program, &mut machine).ok()?;
    let (building, guard) = (inputs.building.as_ref()?, CodeAnalysis::of(&program).guard());
    let selection = InputSelection::Sample { runs: STRUCTURES_PER_SIZE, seed: settings.seed };
    let mut builder = StructureBuilder::new(Trial::new(
        &program,
        Runner::new(machine, TRIAL_LIMITS),
        inputs.input_maker(selection),
    ));
    let (steps, mut result) = (inputs.run_numbering(selection), TrialResult::Right);
    for outcome in [SearchKind::Hit, SearchKind::Miss] {
        for number in (0..STRUCTURES_PER_SIZE).flat_map(|input| steps.numbers(input, Some(outcome))) {
            let step = match builder.prepare(number, || true) {
                Ok(Some(step)) => step,
                Ok(None) => continue,
                Err(run) if run.is_wrong_answer() && !run.has_overflowed => {
                    result = TrialResult::WrongAnswer;
                    continue;
                }
                Err(_) => return Some(TrialResult::Failed),
            };
            match builder.trial.run_silently(&mut (), || true) {
                Ok(_) if guard.is_broken_by(builder.trial.machine()) => return Some(TrialResult::Failed),
                Ok(end) if building.is_wrong_search(step, builder.trial.machine(), &end) => {
                    result = TrialResult::WrongAnswer;
                }
                Ok(_) => {}
                Err(_) => return Some(TrialResult::Failed),
            }
        }
    }
    Some(result)
}
