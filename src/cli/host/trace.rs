//! `--trace`: a line for each instruction.

use std::io::{self, BufWriter, Stderr, Write};
use std::ops::RangeInclusive;

use super::session::Observer;
use crate::asm::Program;
use crate::isa::{Address, Register, Word};
use crate::machine::{Machine, Stop, comparison_name, overflow_name};
use crate::view;

pub struct Tracer<'a> {
    program: &'a Program,
    cells: RangeInclusive<Address>,
    out: BufWriter<Stderr>,
    shows_bytes: bool,
    has_reader: bool,
}

impl<'a> Tracer<'a> {
    pub fn new(
        program: &'a Program,
        cells: RangeInclusive<Address>,
        shows_bytes: bool,
    ) -> io::Result<Tracer<'a>> {
        let mut out = BufWriter::new(io::stderr());
        writeln!(out, "{:>8}  {:>4}  {:>4}  {:32}  changed", "clock", "cell", "line", "instruction")?;
        Ok(Tracer { program, cells, out, shows_bytes, has_reader: true })
    }
}

impl Observer for Tracer<'_> {
    fn step(&mut self, machine: &mut Machine) -> io::Result<Result<(), Stop>> {
        let here = machine.location();
        if !self.cells.contains(&here) {
            return Ok(machine.step());
        }
        let instruction = view::instruction(self.program, machine, here);
        let (registers, overflow, comparison) = (
            Register::ALL.map(|register| machine.register(register)),
            machine.overflow(),
            machine.comparison(),
        );
        let result = machine.step();
        if !matches!(result, Ok(()) | Err(Stop::Halted)) {
            return Ok(result);
        }

        let show = |word: Word| view::brief(word, self.program, self.shows_bytes);
        let changed = Register::ALL
            .into_iter()
            .zip(registers)
            .filter(|&(register, old)| machine.register(register) != old);
        let mut changes: Vec<String> =
            changed.map(|(register, _)| format!("{register}={}", show(machine.register(register)))).collect();
        match machine.written() {
            [first, _, _, .., last] => changes.push(format!("[{first}..{last}] written")),
            few => changes
                .extend(few.iter().map(|&address| format!("[{address}]={}", show(machine.cell(address))))),
        }
        changes.extend(
            (machine.overflow() != overflow).then(|| format!("OV={}", overflow_name(machine.overflow()))),
        );
        changes.extend(
            (machine.comparison() != comparison)
                .then(|| format!("CI={}", comparison_name(machine.comparison()))),
        );
        let line = self.program.line_number(here).map(|line| line.to_string()).unwrap_or_default();
        let text =
            format!("{:>8}  {here:04}  {line:>4}  {instruction:32}  {}", machine.time(), changes.join(" "));
        self.has_reader &= reaches_reader(writeln!(self.out, "{}", text.trim_end()))?;
        Ok(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.has_reader &= reaches_reader(self.out.flush())?;
        Ok(())
    }

    fn has_reader(&self) -> bool {
        self.has_reader
    }
}

fn reaches_reader(written: io::Result<()>) -> io::Result<bool> {
    match written {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        other => other.map(|()| true),
    }
}
