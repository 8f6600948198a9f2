//! Tests of the verdicts, with made-up numbers.

use rand::RngExt;

use super::pool::pooled;
use super::row::{RowVerdict, StudyRow};
use crate::trial::inputs::generator;

fn verdict_name(row: StudyRow) -> &'static str {
    match row.verdict() {
        RowVerdict::None => "none",
        RowVerdict::Agrees => "agrees",
        RowVerdict::CannotTell => "cannot tell",
        RowVerdict::Differs(_) => "differs",
        RowVerdict::Fails(_) => "fails",
    }
}

fn row(predicted: f64) -> StudyRow {
    StudyRow::new("x", "").predicted(predicted)
}

fn share(chance: f64, successes: usize) -> StudyRow {
    row(chance).success_rate((0..1000).map(|trial| trial < successes))
}

/// Returns `count` values that are spread evenly from `mean` − 0.1 to `mean` + 0.1.
fn around(mean: f64, count: usize) -> Vec<f64> {
    (0..count).map(|i| mean + 0.2 * ((i as f64 + 0.5) / count as f64 - 0.5)).collect()
}

#[test]
fn a_printed_value_must_match_to_its_last_digit_and_a_count_exactly() {
    let printed = |text: &str| row(1.00016).printed_as(Some(text));
    assert_eq!(
        [printed("1.0002"), printed("1.0001"), printed("1.0001").explained("why")].map(verdict_name),
        ["agrees", "fails", "differs"]
    );
    assert_eq!([15.0, 16.0].map(|time| verdict_name(row(15.0).counted(time))), ["agrees", "fails"]);
    assert_eq!(
        [0.0, 1.0].map(|pairs| verdict_name(row(122.0).approximate("why").counted_against(pairs, 0.0))),
        ["differs", "fails"]
    );
    assert_eq!(verdict_name(StudyRow::new("x", "").counted(1.0)), "none");
}

#[test]
fn a_very_rare_event_is_inconclusive_but_can_still_fail() {
    let rows = [
        share(0.1, 110),
        share(0.1, 0),
        share(0.004, 0),
        share(0.004, 4),
        share(0.004, 30),
        share(0.996, 970),
    ];
    assert_eq!(rows.map(verdict_name), ["agrees", "fails", "cannot tell", "cannot tell", "fails", "fails"]);
}

#[test]
fn a_known_reason_excuses_the_formula_and_never_the_measurement() {
    let verdict = |formula: f64, measured: f64, why: Option<&'static str>| {
        verdict_name(row(formula).approximate(why).mean_against_simulation(
            &around(measured, 20),
            &around(2.0, 1000),
            1.0,
        ))
    };
    assert_eq!(
        [2.0, 2.03, 2.2, 1.0].map(|measured| verdict(2.0, measured, None)),
        ["agrees", "agrees", "fails", "fails"]
    );
    assert_eq!(
        [2.0, 2.77, 1.0].map(|measured| verdict(2.77, measured, Some("why"))),
        ["differs", "fails", "fails"]
    );
    assert_eq!([verdict(2.77, 2.0, None), verdict(2.04, 2.0, Some("why"))], ["fails", "differs"]);
}

#[test]
fn a_measurement_of_no_effect_never_agrees() {
    for events in [0, 1, 10, 100, 500, 1000] {
        let simulated: Vec<f64> = (0..1000).map(|i| 1.0 + f64::from(i < events)).collect();
        assert_ne!(
            verdict_name(
                row(1.0 + f64::from(events) / 1000.0).mean_against_simulation(&[1.0; 20], &simulated, 1.0)
            ),
            "agrees"
        );
    }
}

#[test]
fn inconclusive_rows_become_conclusive_when_pooled() {
    let verdict = |rows: Vec<StudyRow>| {
        assert!(rows.iter().all(|row| row.verdict() == RowVerdict::CannotTell));
        pooled(&rows, "x").into_iter().map(verdict_name).collect::<Vec<_>>()
    };
    assert_eq!(
        [4, 0, 10].map(|seen| verdict(vec![share(0.004, seen); 20])),
        [["agrees"], ["fails"], ["fails"]]
    );
    let samples = |chance: f64| {
        let draw = |seed: u64, chance: f64, count: usize| {
            let mut rng = generator(seed, count as u64);
            (0..count).map(|_| f64::from(rng.random_bool(chance))).collect::<Vec<f64>>()
        };
        verdict(
            (0..40)
                .map(|seed| {
                    row(0.1).mean_against_simulation(&draw(seed, chance, 30), &draw(seed, 0.1, 1000), 0.0)
                })
                .collect(),
        )
    };
    assert_eq!([samples(0.1), samples(0.0)], [["agrees"], ["fails"]]);
}
