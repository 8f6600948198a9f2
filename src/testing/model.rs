//! The expected values that a model solution supplies.

use super::expect::HALT;
use crate::isa::Word;
use crate::machine::comparison_name;
use crate::run::explain::Scene;
use crate::run::place::{self, Part};
use crate::run::{End, course};

/// The expectations that say what a model solution has left for `key`. `lines` is what it printed.
pub fn answer(key: &str, scene: Scene, end: &End, lines: &[String]) -> Result<Vec<(String, String)>, String> {
    let Scene { program, machine } = scene;
    // Which zero it is can be an accident of the method.
    let show = |word: Word| if word.value() == 0 { "0".to_owned() } else { word.to_string() };
    let (key, value) = match (key, key.split_once("..")) {
        ("out", _) => return Ok(lines.iter().map(|line| (key.into(), format!("\"{line}\""))).collect()),
        ("u" | "u<", _) => (key, machine.time().to_string()),
        ("ov", _) => (key, u8::from(machine.overflow()).to_string()),
        ("ci", _) => (key, comparison_name(machine.comparison())[..1].to_owned()),
        ("exit", _) => (key, course::exit(machine, end).unwrap_or(HALT).to_owned()),
        (_, Some((first, last))) => {
            let cells = place::address(first, program, machine)?..=place::address(last, program, machine)?;
            (first, cells.map(|cell| show(machine.cell(cell))).collect::<Vec<_>>().join(","))
        }
        _ => (key, show(Part::parse(key, program, machine)?.get(machine))),
    };
    Ok((!value.is_empty()).then(|| (key.to_owned(), value)).into_iter().collect())
}
