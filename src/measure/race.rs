//! Which of some programs is the fastest on average, and where.

use super::Series;

/// Sampled means must be this many standard errors apart.
const ERRORS: f64 = 3.0;

/// Rows with one winner; `None` where the means are equal, or a sample cannot tell them apart.
pub struct Lead {
    pub fastest: Option<usize>,
    pub first: usize,
    pub last: usize,
}

pub fn leads(all: &[Series]) -> Vec<Lead> {
    let rows = all.iter().map(|series| series.rows.len()).min().filter(|_| all.len() > 1).unwrap_or(0);
    let beats = |row: usize, ours: usize, theirs: usize| {
        let [ours, theirs] = [ours, theirs].map(|file| &all[file].rows[row]);
        // The same inputs make the two means err alike, so this overstates the error of their difference.
        let errors = [ours, theirs]
            .map(|row| if row.is_exhaustive() { 0.0 } else { row.time().stderr().unwrap_or(f64::INFINITY) });
        ours.time().mean() < theirs.time().mean()
            && theirs.time().ave() - ours.time().ave() >= ERRORS * errors[0].hypot(errors[1])
    };
    let mut leads: Vec<Lead> = Vec::new();
    for row in 0..rows {
        let fastest = (0..all.len())
            .find(|&ours| (0..all.len()).all(|theirs| ours == theirs || beats(row, ours, theirs)));
        match leads.last_mut().filter(|lead| lead.fastest == fastest) {
            Some(lead) => lead.last = row,
            None => leads.push(Lead { fastest, first: row, last: row }),
        }
    }
    leads
}
