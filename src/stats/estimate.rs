//! Means and their standard errors.

/// A mean, and its standard error if there was more than one value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    pub stderr: Option<f64>,
    pub samples: usize,
}

impl Estimate {
    /// Estimates a function of the mean. The standard error is scaled by the function's slope at the mean.
    /// Returns `None` if the function's value is not finite.
    pub fn transformed(self, function: impl Fn(f64) -> f64) -> Option<Estimate> {
        const STEP: f64 = 1e-4;
        let mean = function(self.mean);
        let stderr = self.stderr.map(|stderr| (function(self.mean + STEP * stderr) - mean).abs() / STEP);
        mean.is_finite().then_some(Estimate { mean, stderr, ..self })
    }

    /// Estimates the mean of independent values; `None` if there are no values.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Estimate> {
        let values: Vec<f64> = values.into_iter().collect();
        let n = values.len() as f64;
        let mean = values.iter().sum::<f64>() / n;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let stderr = (values.len() > 1).then(|| (squares / (n - 1.0) / n).sqrt());
        (!values.is_empty()).then_some(Estimate { mean, stderr, samples: values.len() })
    }
}
