//! The expected values that a model solution supplies.

use crate::asm::{Program, UnitUse, symbols};
use crate::check::cell_range::CellRange;
use crate::check::expect::exit_name;
use crate::isa::opcodes::Op;
use crate::machine::devices::{PRINTER, TYPEWRITER, UNITS};
use crate::machine::{Machine, comparison_name};
use crate::run::End;
use crate::run::explain::StoppedMachine;
use crate::run::place::PlaceField;
use crate::spec::cases::Case;
use crate::spec::given;

/// Returns the expected items for `key`, with the values from a finished run of the model solution. `lines`
/// is the output of that run.
pub fn expected_from_model(
    key: &str,
    stopped_machine: StoppedMachine,
    end: &End,
    lines: &[String],
) -> Result<Vec<(String, String)>, String> {
    let StoppedMachine { program, machine } = stopped_machine;
    // Whether a zero is +0 or -0 can depend on the method, so accept both, unless the field is only the sign.
    let show = |part: &PlaceField| match part.get(machine) {
        word if word.value() == 0 && part.field.bytes() > 0 => "0".to_owned(),
        word => word.to_string(),
    };
    if let Some(range) = CellRange::parse(key, program, machine)? {
        let values: Vec<String> = range.parts(program, machine)?.iter().map(show).collect();
        if values.is_empty() {
            return Ok(Vec::new());
        }
        return Ok(vec![(format!("{}{}", range.first, range.field_text), values.join(","))]);
    }
    let value = match key {
        "out" => return Ok(lines.iter().map(|line| (key.into(), format!("\"{line}\""))).collect()),
        "u" | "u<" => machine.time().to_string(),
        "ov" => u8::from(machine.overflow()).to_string(),
        "ci" => comparison_name(machine.comparison())[..1].to_owned(),
        "exit" => exit_name(machine, end).to_owned(),
        _ => show(&PlaceField::parse(key, program, machine)?),
    };
    Ok(vec![(key.to_owned(), value)])
}

impl Case {
    /// Checks, before any run, the keys that the case gets from a model solution, and returns warnings.
    ///
    /// Returns an error if the case would let wrong solutions pass. A key that the model solution does not
    /// have is reported later, by the run.
    pub fn review(&self, model: &Program) -> Result<Vec<String>, String> {
        let machine = Machine::new(model.image());
        let (mut warnings, mut empty) = (Vec::new(), Vec::new());
        let keys = self.keys_from_model();
        for &key in &keys {
            let Ok(Some(range)) = CellRange::parse(key, model, &machine) else { continue };
            if range.length < 0 {
                return Err(format!("{key}: {}", range.backward_error()));
            } else if range.length == 0 {
                empty.push(key);
            }
            if let Some(base) = range.missing_base()
                && self.is_generator_argument(range.last)
            {
                let guess = range.with_base(base);
                warnings.push(format!("{key} ends at the address {}; did you mean `{guess}`?", range.last));
            }
        }
        if !empty.is_empty() && self.expectations().all(|(key, _)| empty.contains(&key.as_str())) {
            return Err(format!(
                "{} has no cells in this case, so nothing is checked; expect something else as well, such as \
                 `exit`",
                empty[0]
            ));
        }
        if keys.contains("out") && writes_without_printing(model) {
            warnings.push(
                "`out` checks only that nothing is printed: the model solution writes to other units, and \
                 `out` compares only the printer and the typewriter"
                    .into(),
            );
        }
        Ok(warnings)
    }

    /// Whether a symbol is an argument of a generator, and so more likely a size than an address.
    fn is_generator_argument(&self, symbol: &str) -> bool {
        let generators = self.givens().filter(|given| given.is_generated());
        generators.flat_map(|given| given::mentions(&given.values)).any(|name| name == symbols::key(symbol))
    }
}

fn writes_without_printing(program: &Program) -> bool {
    let writing = |unit: u8| program.unit_use(Op::Out, unit);
    writing(PRINTER) == UnitUse::Unseen
        && writing(TYPEWRITER) == UnitUse::Unseen
        && (0..UNITS as u8).any(|unit| writing(unit) == UnitUse::Written)
}
