//! Means and their standard errors.

/// A mean, and its standard error if there was more than one value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    pub stderr: Option<f64>,
    pub samples: usize,
}

impl Estimate {
    /// Of a function of the mean, whose slope there scales the standard error.
    fn transformed(self, mean: f64, slope: f64) -> Estimate {
        Estimate { mean, stderr: self.stderr.map(|stderr| stderr * slope.abs()), ..self }
    }

    pub fn times(self, factor: f64) -> Estimate {
        self.transformed(factor * self.mean, factor)
    }

    /// Of `numerator` over the mean.
    pub fn reciprocal(self, numerator: f64) -> Estimate {
        self.transformed(numerator / self.mean, numerator / self.mean.powi(2))
    }

    pub fn root(self) -> Estimate {
        self.transformed(self.mean.sqrt(), if self.mean > 0.0 { 0.5 / self.mean.sqrt() } else { 0.0 })
    }

    /// Of independent values; `None` if there are none.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Estimate> {
        let values: Vec<f64> = values.into_iter().collect();
        let n = values.len() as f64;
        let mean = values.iter().sum::<f64>() / n;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let stderr = (values.len() > 1).then(|| (squares / (n - 1.0) / n).sqrt());
        (!values.is_empty()).then_some(Estimate { mean, stderr, samples: values.len() })
    }
}
