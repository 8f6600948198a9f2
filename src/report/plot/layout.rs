//! Where the parts of a chart go: the title, the plot, the legend and the notes. All lengths are in pixels.

use crate::chart::Chart;
use crate::text::printable;

/// The width of a chart in a file or a report.
pub const WIDTH: u32 = 900;

/// A line of text, and the point from which it is drawn.
pub struct Label {
    pub text: String,
    pub at: (i32, i32),
}

/// A series in the legend.
pub struct LegendEntry {
    /// The centre of the sample of the series' line and mark.
    pub sample: (i32, i32),
    pub name: Vec<Label>,
}

/// The positions and sizes of a chart's parts. Font sizes are in the units of plotters.
pub struct ChartLayout {
    pub height: u32,
    /// The size of the plot with its margins. It begins at the top left corner.
    pub plot_size: (u32, u32),
    pub top_margin: i32,
    pub right_margin: i32,
    /// The room for each axis, including its numbers and its name.
    pub x_axis_room: i32,
    pub y_axis_room: i32,
    /// The most numbers on each axis.
    pub x_numbers: usize,
    pub y_numbers: usize,
    /// The most numbers on a logarithmic x axis.
    pub logarithmic_numbers: usize,
    /// The lines of the title, each centred on its point.
    pub title: Vec<Label>,
    pub legend: Vec<LegendEntry>,
    pub notes: Vec<Label>,
    pub title_font: i32,
    pub font: i32,
    pub note_font: i32,
    pub line_width: u32,
}

/// Scales a length that suits the default font size of 16 to the size `font`.
pub fn scaled(length: i32, font: i32) -> i32 {
    length * font / 16
}

impl ChartLayout {
    /// Returns the layout for a file or a report, with the legend beside the plot. `greatest` is the greatest
    /// y value.
    pub fn fixed(chart: &Chart, greatest: f64) -> ChartLayout {
        let (plot_width, font) = if chart.is_large { (640, 23) } else { (670, 16) };
        let (height, title_font, top_margin) = match chart {
            Chart { is_large: true, .. } => (500, 28, 54),
            Chart { is_short: true, .. } => (220, 18, 37),
            _ => (440, 21, 39),
        };
        let (left, scaled) = (plot_width as i32, |length: i32| scaled(length, font));
        let mut legend = Vec::new();
        for (i, series) in (0..).zip(&chart.series) {
            let (x, y) = (left + 16, scaled(50 + 22 * i));
            let name = Label { text: printable(&series.name).into(), at: (x + 22, y - scaled(6)) };
            legend.push(LegendEntry { sample: (x, y), name: vec![name] });
        }
        let note_top = height as i32 - scaled(56 + 18 * chart.notes.len() as i32);
        let note_line = |(i, line): (i32, &&str)| Label {
            text: line.to_string(),
            at: (left + 2, note_top + scaled(18 * i)),
        };
        let title_width = if chart.is_large { WIDTH } else { plot_width };
        ChartLayout {
            height,
            plot_size: (plot_width, height),
            top_margin,
            right_margin: 12,
            x_axis_room: scaled(46),
            y_axis_room: scaled(if greatest < 1e4 { 70 } else { 96 }),
            x_numbers: if chart.is_large { 6 } else { 11 },
            y_numbers: if chart.is_short { 4 } else { 10 },
            logarithmic_numbers: usize::MAX,
            title: vec![Label { text: printable(&chart.title).into(), at: (title_width as i32 / 2, 17) }],
            legend,
            notes: (0..).zip(&chart.notes).map(note_line).collect(),
            title_font,
            font,
            note_font: scaled(15),
            line_width: if chart.is_large { 3 } else { 1 },
        }
    }
}
