//! The results of `mixlab hash` as JSON.

use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use super::{HashReport, action, notes};
use crate::hashing::experiment::Summary;
use crate::hashing::picture::Picture;
use crate::keys::Key;
use crate::report::json::{JsonList, JsonNumber};

#[derive(Serialize)]
pub struct HashJson<R, F> {
    pub results: Vec<R>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<F>,
}

#[derive(Serialize)]
pub struct MethodResult<'a, S = ()> {
    pub method: &'a str,
    pub size: usize,
    pub tables: u64,
    pub formula: Option<String>,
    pub checked: u64,
    pub checked_extremes: u64,
    pub mismatches: u64,
    pub wrong_claims: usize,
    pub successful: MeansJson,
    pub unsuccessful: MeansJson,
    pub notes: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub searches: Option<S>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub table: Option<&'a Picture>,
}

#[derive(Serialize)]
pub struct MeansJson {
    searches: u64,
    probes: Option<f64>,
    stderr: Option<f64>,
    variance: Option<f64>,
    expected: Option<f64>,
    time: Option<f64>,
    expected_time: Option<f64>,
    #[serde(flatten)]
    fractions: Option<ExactMeans>,
}

#[derive(Serialize)]
pub struct ExactMeans {
    pub exact: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected_exact: Option<String>,
}

impl MeansJson {
    pub fn new(summary: Summary, fractions: Option<ExactMeans>) -> MeansJson {
        MeansJson {
            searches: summary.searches,
            probes: summary.probes.map(|probes| probes.mean),
            stderr: summary.probes.and_then(|probes| probes.stderr),
            variance: summary.variance.map(|variance| variance.mean),
            expected: summary.expected_probes,
            time: summary.time.map(|time| time.mean),
            expected_time: summary.expected_time,
            fractions,
        }
    }
}

#[derive(Serialize)]
struct SearchJson<'a> {
    key: &'a Key,
    found: bool,
    action: &'static str,
    slot: i64,
    counts: IndexMap<&'a String, u64>,
    time: u64,
    predicted: JsonNumber,
}

pub fn json(reports: &[HashReport], each: bool) -> impl Serialize {
    let results = reports.iter().map(|report| {
        let HashReport { prepared, result, random, .. } = report;
        let searches = report.searches().map(move |search| SearchJson {
            key: &search.key,
            found: search.found,
            action: action(search),
            slot: search.slot,
            counts: prepared.count_names.iter().zip(search.counts.iter().copied()).collect(),
            time: search.time,
            predicted: search.predicted.into(),
        });
        MethodResult {
            method: prepared.method.name,
            size: prepared.size,
            tables: random.map_or(1, |random| random.tables),
            formula: Some(
                prepared
                    .formula_with_insertion
                    .as_ref()
                    .or(prepared.formula.as_ref())
                    .unwrap_or(&prepared.book_times[0])
                    .to_string(),
            ),
            checked: result.comparison.searches,
            checked_extremes: report.edge_cases.searches,
            mismatches: report.failures(),
            wrong_claims: prepared.wrong_claims.len(),
            successful: MeansJson::new(result.summaries[0], None),
            unsuccessful: MeansJson::new(result.summaries[1], None),
            notes: notes(report, false).iter().map(|note| note.replace('\n', " ")).collect(),
            searches: each.then_some(JsonList(searches)),
            table: report.picture.as_ref(),
        }
    });
    HashJson { results: results.collect(), failure: None::<()> }
}

impl Serialize for Key {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Key::Number(number) => number.serialize(serializer),
            Key::Word(word) => word.serialize(serializer),
        }
    }
}
