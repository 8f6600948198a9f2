//! A shipped program that Rust code calls like a subroutine, by using its symbols.

use super::HashError;
use crate::asm::{self, AsmOptions, Program};
use crate::formula::polynomial::Polynomial;
use crate::isa::{Address, Register, Word};
use crate::machine::Machine;
use crate::run::{End, Limits, Runner};
use crate::shipped;
use crate::spec::claims::Claims;

/// The time limit of a call, in u. No study comes near it.
const MAX_TIME: u64 = 1 << 40;

#[derive(Clone)]
pub struct ShippedProgram {
    name: &'static str,
    assembled: std::sync::Arc<Program>,
    pub runner: Runner,
    exits: Vec<(Address, &'static str)>,
}

impl ShippedProgram {
    /// `exits` are the labels at which a call ends.
    pub fn new(
        name: &'static str,
        defines: &[(&str, i64)],
        exits: &[&'static str],
    ) -> Result<ShippedProgram, HashError> {
        let defines = defines.iter().map(|&(symbol, value)| (symbol.to_owned(), Word::from(value))).collect();
        let assembled = asm::assemble_with(
            shipped::source(name).unwrap_or_default(),
            &AsmOptions { defines, strict: true, ..AsmOptions::default() },
        );
        let assembled = assembled.map_err(|refusal| {
            format!("{name}.mixal cannot be assembled with these parameters: {refusal}")
        })?;
        let mut program = ShippedProgram {
            name,
            runner: Runner::new(Machine::new(assembled.image()), Limits::of_time(MAX_TIME)),
            assembled: assembled.into(),
            exits: Vec::new(),
        };
        for &exit in exits {
            program.exits.push((program.address(exit), exit));
            program.runner.set_exit(program.address(exit), true);
        }
        Ok(program)
    }

    /// Returns the address of a symbol, which the program must define.
    pub fn address(&self, symbol: &str) -> Address {
        let address = self.assembled.address_of(symbol);
        debug_assert!(address.is_some(), "{} has no {symbol}", self.name);
        address.unwrap_or(0)
    }

    pub fn get(&self, symbol: &str) -> i64 {
        self.runner.machine.cell(self.address(symbol)).value()
    }

    pub fn set(&mut self, symbol: &str, value: i64) {
        self.fill(self.address(symbol), [value]);
    }

    pub fn fill(&mut self, first: Address, values: impl IntoIterator<Item = i64>) {
        (first..).zip(values).for_each(|(cell, value)| self.runner.machine.set_cell(cell, value.into()));
    }

    pub fn register(&self, register: Register) -> i64 {
        self.runner.machine.register(register).value()
    }

    /// Returns the number of blocks that a tape or disk has read, from the unit's own counter.
    pub fn reads(&self, unit: usize) -> u64 {
        self.runner.machine.devices().drives[unit].reads
    }

    /// Runs from `entry`. Returns the name of the exit, and the time taken.
    pub fn call(&mut self, entry: Address) -> Result<(&'static str, u64), HashError> {
        let started = self.runner.machine.time();
        let end = self.runner.call(entry, &mut ());
        match (end, self.exits.iter().find(|&&(cell, _)| cell == self.runner.machine.location())) {
            (End::Exited, Some(&(_, exit))) => Ok((exit, self.runner.machine.time() - started)),
            (End::Fault(fault), _) => Err(HashError::Stuck(format!(
                "{}.mixal stopped with a fault at cell {}: {fault}",
                self.name,
                fault.address()
            ))),
            _ => Err(HashError::Stuck(format!(
                "{}.mixal stopped at cell {}, which is not one of its exits",
                self.name,
                self.runner.machine.location()
            ))),
        }
    }

    /// Returns the program's first time claim.
    pub fn formula(&self) -> Result<Polynomial, HashError> {
        let claims = Claims::read(&self.assembled, Default::default())?;
        Ok(claims.times.into_iter().next().map(|time| time.claim.linear).unwrap_or_default())
    }

    /// Returns an error unless the machine's result equals the model's. `what` names the result in the
    /// message.
    pub fn confirm<T: PartialEq + std::fmt::Debug>(
        &self,
        what: &str,
        measured: T,
        modelled: T,
    ) -> Result<(), HashError> {
        if measured == modelled {
            return Ok(());
        }
        Err(HashError::Mismatch(format!(
            "{}.mixal does not match its model in {what}: the program gives {measured:?}, but the model \
             gives {modelled:?}",
            self.name
        )))
    }
}
