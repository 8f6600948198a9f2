//! Separates the time of the search from the time of the insertion, for `--insert`.

use super::{Series, Setup};
use crate::check::proof::sums;
use crate::formula::polynomial::Polynomial;
use crate::isa::Address;

/// Returns the formulas for the time of the search and of the insertion, if they can be separated.
pub fn phases(series: &Series, setup: &Setup) -> Option<[Polynomial; 2]> {
    let (total, Setup { program, claims, proof, insertion, .. }) = (series.formula.as_ref()?, setup);
    let graph = setup.graph();
    if insertion.is_empty()
        || insertion.iter().any(|&cell| graph.node(cell).is_some_and(|node| node.has_variable_time))
    {
        return None;
    }
    let insertion_time = if series.derived.is_empty() {
        sums::add_up(
            claims.frequencies.iter().filter(|line| insertion.contains(&line.address)),
            &proof.relations,
        )
    } else {
        let cells =
            series.derived.iter().filter_map(|(line, frequency)| Some((program.cell_of(*line)?, frequency)));
        let add = |sum: Polynomial, (cell, frequency): (Address, &Polynomial)| {
            sum.plus(setup.cost(cell) as i64, frequency)
        };
        let sum = cells.filter(|(cell, _)| insertion.contains(cell)).fold(Polynomial::default(), add);
        if series.meanings.is_empty() { proof.relations.reduce(&sum) } else { sum }
    };
    let proved_phases = proof.sums.as_ref().and_then(|sums| sums.phases.as_ref());
    let orders = proved_phases.map_or([total, total], |phases| [&phases.search, &phases.insertion]);
    Some([
        total.clone().plus(-1, &insertion_time).ordered_like(orders[0]),
        insertion_time.ordered_like(orders[1]).in_book_order(),
    ])
}

/// Returns a warning if `--insert` cannot check the program's searches, or cannot time them separately.
pub fn search_warning(setup: &Setup) -> Option<String> {
    let building = setup.inputs.keys.as_ref().and(setup.inputs.building.as_ref())?;
    if building.success.is_none() {
        Some(
            "the program has no exit SUCCESS, so nothing checks that it finds its keys, \
             and its search is not timed separately from its insertion; \
             put the label SUCCESS where the program goes when it finds a key"
                .into(),
        )
    } else if setup.insertion.is_empty() {
        Some(
            "the program's text does not show where the insertion begins, \
             so the search is not timed separately from the insertion"
                .into(),
        )
    } else {
        None
    }
}
