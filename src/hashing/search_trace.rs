//! One search, an instruction at a time, with the values of the book's counts after each instruction.

use super::HashError;
use super::checked_table::{CheckedTable, TableOperation};
use super::entry_and_exits::required_address;
use super::experiment::ListedSearch;
use super::method_program::MethodProgram;
use super::picture::Picture;
use super::steps::{SearchStep, StepRecorder};
use crate::formula::polynomial::Polynomial;
use crate::formula::solution::Solution;
use crate::isa::Address;
use crate::keys::Key;

pub struct SearchTrace {
    /// The table before the search, with the search's probes.
    pub before: Picture,
    /// The counts of each step are in the order of `MethodProgram::count_names`, so C is first.
    pub steps: Vec<SearchStep>,
    /// The result from a `CheckedTable`, with the model's prediction. After an overflow, it covers only the
    /// search.
    pub search: ListedSearch,
    pub has_overflowed: bool,
}

impl SearchTrace {
    /// Traces a search in the table that results from the `earlier` searches. The program must have a
    /// frequency on every line.
    pub fn new(
        prepared: &MethodProgram,
        earlier: &[ListedSearch],
        operation: TableOperation,
        key: Key,
    ) -> Result<SearchTrace, HashError> {
        let value = prepared.method.keys.value(&key, prepared.program.byte_size(), prepared.method.title)?;
        let mut table = CheckedTable::new(prepared);
        for search in earlier {
            table.search(search.operation, search.value)?;
        }
        let origin = required_address(&prepared.program, "TABLE")?;
        let lines: Vec<Address> = prepared.lines.iter().map(|line| line.address).collect();
        let mut recorder = StepRecorder::new(&lines, &prepared.updates, origin, table.runner.machine.clone());
        table.observe(operation, value, &mut recorder);
        let has_overflowed = prepared.exits.contains(&(recorder.location, "OVERFLOW"));
        let checked = table.search(if has_overflowed { TableOperation::LookUp } else { operation }, value)?;
        let search = ListedSearch::new(prepared, checked, Some(&key));
        let before = Picture::new(prepared, earlier, Some((key, value)))?;
        let mut trace = SearchTrace { before, steps: recorder.steps, search, has_overflowed };
        for name in &prepared.count_names {
            let counts = trace.count_after_each_step(name, prepared);
            trace.steps.iter_mut().zip(counts).for_each(|(step, count)| step.counts.push(count));
        }
        Ok(trace)
    }

    pub fn probes(&self) -> &[i64] {
        self.before.search.as_ref().map_or(&[], |search| &search.slots)
    }

    /// Returns the value of the count `name` after each step.
    fn count_after_each_step(&self, name: &str, prepared: &MethodProgram) -> Vec<u64> {
        let at_the_end =
            |value: u64| (1..=self.steps.len()).map(move |n| if n == self.steps.len() { value } else { 0 });
        match name {
            "C" => {
                let count = |made: &mut usize, step: &SearchStep| {
                    let slot = if step.inserts { None } else { step.access.map(|access| access.slot) };
                    *made += usize::from(slot.is_some() && slot.as_ref() == self.probes().get(*made));
                    Some(*made as u64)
                };
                self.steps.iter().scan(0, count).collect()
            }
            // Whether the key is found is not known until the search ends.
            "S" => at_the_end(self.search.found.into()).collect(),
            "S1" => at_the_end(self.count_from_lines(name, prepared).pop().unwrap_or(0)).collect(),
            _ => self.count_from_lines(name, prepared),
        }
    }

    /// Computes the count `name` after each step from the lines' counts, by using their frequencies.
    ///
    /// In the middle of a search the result can be too high, when one line has run and the next has not. So
    /// each step gets the minimum of its own value and all later values.
    fn count_from_lines(&self, name: &str, prepared: &MethodProgram) -> Vec<u64> {
        let unused = Polynomial::default();
        let has_inserted = self.steps.iter().any(|step| step.inserts);
        let is_run = |cell: &Address| has_inserted || !prepared.updates.contains(cell);
        let frequencies: Vec<&Polynomial> = prepared
            .lines
            .iter()
            .map(|line| if is_run(&line.address) { &line.claim.linear } else { &unused })
            .collect();
        let count = Solution::new(&frequencies, &[]).express(&Polynomial::variable(name));
        // The 1 in a frequency such as 1-S1 is measured at the last of the opening lines that always run.
        let is_once = |frequency: &&Polynomial| !frequency.is_zero() && frequency.as_constant().is_some();
        let once = frequencies.iter().take_while(|frequency| is_once(frequency)).count().saturating_sub(1);
        let least = |least: &mut i64, step: &SearchStep| {
            *least = count.as_ref().map_or(0, |count| count.sum(&step.lines, step.lines[once])).min(*least);
            Some((*least).max(0) as u64)
        };
        let mut counts: Vec<u64> = self.steps.iter().rev().scan(i64::MAX, least).collect();
        counts.reverse();
        counts
    }
}
