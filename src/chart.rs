//! The description of a chart. `report::plot` draws it.

#[derive(Default)]
pub struct Chart {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    /// Whether each axis has a logarithmic scale.
    pub is_y_logarithmic: bool,
    pub is_x_logarithmic: bool,
    /// Whether to use text and lines that are large enough for a projector.
    pub is_large: bool,
    /// The range of the y axis, if it should not be the range of the data. Curves are cut off at its limits.
    pub y_range: Option<[f64; 2]>,
    /// Whether the chart has half the usual height, so that several charts can be stacked.
    pub is_short: bool,
    /// Whether each line is drawn wider than the next, so that all are visible where they coincide.
    pub is_layered: bool,
    pub series: Vec<ChartSeries>,
    /// Notes that explain the marks. They are shown under the legend.
    pub notes: Vec<&'static str>,
}

#[derive(Default)]
pub struct ChartSeries {
    pub name: String,
    /// The points of a solid line and of a dashed line. Each line has a gap where y is NaN.
    pub curve: Vec<(f64, f64)>,
    pub dashed: Vec<(f64, f64)>,
    /// Points with error bars: each x with the bottom of the bar, the point itself, and the top of the bar.
    pub points: Vec<(f64, [f64; 3])>,
    /// A shaded band: each x with the lowest and the highest y.
    pub band: Vec<(f64, [f64; 2])>,
    /// The columns of a histogram: the left and right x of each column, and its height.
    pub columns: Vec<([f64; 2], f64)>,
}

impl ChartSeries {
    pub fn named(name: impl Into<String>) -> ChartSeries {
        ChartSeries { name: name.into(), ..ChartSeries::default() }
    }

    /// Returns every point that the axes must cover.
    pub fn all_points(&self) -> impl Iterator<Item = (f64, f64)> {
        let points = self.points.iter().flat_map(|&(x, heights)| heights.map(|y| (x, y)));
        let band = self.band.iter().flat_map(|&(x, heights)| heights.map(|y| (x, y)));
        let columns = self.columns.iter().flat_map(|&([left, right], y)| [(left, 0.0), (right, y)]);
        self.curve.iter().chain(&self.dashed).copied().chain(points).chain(band).chain(columns)
    }
}
