//! Finds the trends across a program's rows: closed forms, best parameter values, and fits.

use super::axes::Axes;
use super::guesses::guesses;
use super::{Series, Setup, best, fit};

impl Series {
    /// Guesses closed forms. If all the rows were measured, it also finds the best value of each parameter,
    /// and fits the terms of `--fit`.
    pub(super) fn find_trends(&mut self, setup: &Setup, is_complete: bool) {
        let point = &self.rows[0].point;
        let used: Vec<usize> = (0..point.len()).filter(|&symbol| setup.uses(&point[symbol].0)).collect();
        self.guesses = guesses(Axes::new(&self.rows, &used).rows);
        if is_complete {
            let axes = Axes::new(self.unsplit_rows(), &used);
            let parameters = best::parameters(&axes);
            let (best, fits) =
                (best::best(&axes, &parameters), fit::fits(&axes, &setup.terms, !self.unexplored.is_empty()));
            (self.best, self.parameters) = (best, parameters);
            match fits {
                Ok(fits) => self.fits = fits,
                Err(why) => self.fit_error = Some(format!("--fit: {why}")),
            }
        }
    }
}
