//! Draws a chart to fit the space that it has on a screen. The title, the legend, the plot and the notes are
//! stacked vertically, and their text is wrapped.

use super::layout::{ChartLayout, Label, LegendEntry};
use crate::chart::Chart;
use crate::text::printable;

/// plotters draws text this many times smaller than the font size that it is given.
const FONT_FACTOR: f64 = 1.24;
/// The width of a character, in ems. Fonts cannot be measured here, so this is the width in the widest common
/// font.
const CHARACTER_WIDTH: f64 = 0.62;
const MIN_FONT: f64 = 12.0;
/// The width of the sample of a series' line and mark in the legend, in pixels.
const SAMPLE_WIDTH: i32 = 36;

/// The available width and the font size, in pixels.
#[derive(Clone, Copy)]
pub struct Space {
    width: u32,
    font: f64,
}

impl Space {
    pub fn new(width: u32, font: f64) -> Space {
        Space { width: width.clamp(240, 4000), font: font.clamp(MIN_FONT, 40.0) }
    }

    /// Converts a length in ems (multiples of the font size) to pixels.
    fn ems(self, ems: f64) -> i32 {
        (ems * self.font).ceil() as i32
    }

    fn width_of(self, characters: usize) -> i32 {
        self.ems(CHARACTER_WIDTH * characters as f64)
    }

    fn line_height(self) -> i32 {
        self.ems(1.4)
    }

    /// Wraps a text to the width `room`, and returns its lines. The first line is at `(x, y)`.
    fn wrapped(self, text: &str, room: i32, (x, y): (i32, i32)) -> Vec<Label> {
        let columns = (f64::from(room) / (CHARACTER_WIDTH * self.font)) as usize;
        let text = printable(text);
        let lines = (0..).zip(textwrap::wrap(&text, columns.max(1)));
        lines.map(|(i, line)| Label { text: line.into(), at: (x, y + i * self.line_height()) }).collect()
    }

    /// Lays out the legend's entries from left to right, and wraps them like words. Returns the entries and
    /// the y of the legend's bottom edge.
    fn legend(self, chart: &Chart, top: i32) -> (Vec<LegendEntry>, i32) {
        let (width, mut entries) = (self.width as i32, Vec::new());
        let (mut x, mut y, mut bottom) = (0, top, top);
        for series in &chart.series {
            let wanted = SAMPLE_WIDTH + self.width_of(printable(&series.name).chars().count());
            if x + wanted > width {
                (x, y) = (0, bottom);
            }
            let name = self.wrapped(&series.name, width - SAMPLE_WIDTH, (x + SAMPLE_WIDTH, y));
            bottom = y + name.len() as i32 * self.line_height();
            entries.push(LegendEntry { sample: (x + 16, y + self.ems(0.4)), name });
            x += wanted + self.ems(0.5);
        }
        (entries, bottom)
    }

    fn layout(self, chart: &Chart, x_bounds: [f64; 2], heights: [f64; 2]) -> ChartLayout {
        let (width, line) = (self.width as i32, self.line_height());
        let title_space = Space { font: 1.1 * self.font, ..self };
        let title = title_space.wrapped(&chart.title, width, (width / 2, self.ems(0.4)));
        let (legend, legend_bottom) =
            self.legend(chart, self.ems(0.6) + title.len() as i32 * title_space.line_height());
        let plot_height = (width / 2).clamp(self.ems(17.0), self.ems(21.0));
        let note_top = legend_bottom + plot_height + line / 2;
        let notes = self.wrapped(&chart.notes.join("; "), width, (2, note_top));

        let x_number = self.width_of(longest_number_length(x_bounds));
        let y_axis_room = self.width_of(longest_number_length(heights)) + self.ems(1.9);
        let x_numbers = ((width - y_axis_room) / (x_number + self.ems(1.0))).clamp(2, 11) as usize;
        ChartLayout {
            height: (note_top + notes.len() as i32 * line) as u32,
            plot_size: (self.width, (note_top + 8) as u32),
            top_margin: legend_bottom + 4,
            right_margin: x_number / 2 + 2,
            x_axis_room: self.ems(3.0),
            y_axis_room,
            x_numbers,
            y_numbers: 8,
            logarithmic_numbers: x_numbers,
            title,
            legend,
            notes,
            title_font: title_space.ems(FONT_FACTOR),
            font: self.ems(FONT_FACTOR),
            note_font: self.ems(FONT_FACTOR),
            line_width: 2,
        }
    }
}

/// Estimates the number of characters in the longest number on an axis.
fn longest_number_length([low, high]: [f64; 2]) -> usize {
    let step = if high > low { (high - low) / 10.0 } else { 0.1 };
    let decimals = (-step.log10()).ceil().clamp(0.0, 6.0) as usize;
    format!("{:.decimals$}", 1.1 * high).len().max(format!("{low:.decimals$}").len())
}

/// Draws a chart as SVG. Returns `None` if the chart has nothing to show.
pub fn svg(chart: &Chart, space: Space) -> Option<String> {
    let (x_bounds, heights) = super::bounds(chart)?;
    super::stack(space.width, &[(chart, space.layout(chart, x_bounds, heights))])
}
