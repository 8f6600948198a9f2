//! What a chart is to show. `report::plot` draws it.

#[derive(Default)]
pub struct Chart {
    pub title: String,
    pub x: String,
    pub y: String,
    /// Whether y has a logarithmic scale, and whether x has.
    pub is_logarithmic: bool,
    pub is_x_logarithmic: bool,
    /// With letters and lines that can be read on a projector.
    pub is_large: bool,
    /// The least and greatest y, where they are not those of the data. Curves are cut off there.
    pub heights: Option<[f64; 2]>,
    /// Of half the usual height, to stand in a stack.
    pub is_short: bool,
    /// Each line is wider than the next, so that it shows where they coincide.
    pub is_layered: bool,
    pub series: Vec<ChartSeries>,
    /// What the marks mean, under the legend.
    pub key: Vec<&'static str>,
}

#[derive(Default)]
pub struct ChartSeries {
    pub name: String,
    /// A solid line, and a dashed one. Each is broken where y is not a number.
    pub curve: Vec<(f64, f64)>,
    pub dashed: Vec<(f64, f64)>,
    /// Each x with the foot of its bar, its point, and the head of its bar.
    pub points: Vec<(f64, [f64; 3])>,
    /// Each x with the least and the greatest y of a shaded band.
    pub band: Vec<(f64, [f64; 2])>,
    /// The columns of a histogram: each from x to x, with its height.
    pub columns: Vec<([f64; 2], f64)>,
}

impl ChartSeries {
    pub fn named(name: impl Into<String>) -> ChartSeries {
        ChartSeries { name: name.into(), ..ChartSeries::default() }
    }

    pub fn corners(&self) -> impl Iterator<Item = (f64, f64)> {
        let points = self.points.iter().flat_map(|&(x, heights)| heights.map(|y| (x, y)));
        let band = self.band.iter().flat_map(|&(x, heights)| heights.map(|y| (x, y)));
        let columns = self.columns.iter().flat_map(|&([left, right], y)| [(left, 0.0), (right, y)]);
        self.curve.iter().chain(&self.dashed).copied().chain(points).chain(band).chain(columns)
    }
}
