//! Charts as SVG: points with error bars over curves, and histograms.

use std::error::Error;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, DefaultFormatting, KeyPointHint, ValueFormatter};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::chart::{Chart, Series};
use crate::text::printable;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 0, 0),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

/// Outlines, so that two points in one place can both be seen.
const SHAPES: [&[(i32, i32)]; 6] = [
    &[(-4, -4), (4, -4), (4, 4), (-4, 4), (-4, -4)],
    &[(0, -6), (5, 4), (-5, 4), (0, -6)],
    &[(0, -6), (6, 0), (0, 6), (-6, 0), (0, -6)],
    &[(0, 6), (5, -4), (-5, -4), (0, 6)],
    &[(-4, -4), (4, 4), (0, 0), (4, -4), (-4, 4)],
    &[(-2, -5), (2, -5), (5, -2), (5, 2), (2, 5), (-2, 5), (-5, 2), (-5, -2), (-2, -5)],
];

const WIDTH: u32 = 900;

/// In pixels.
struct Sizes {
    height: u32,
    /// Of the part of the chart that is not the legend.
    plot_width: u32,
    title_font: i32,
    /// The margin that has the title.
    top: i32,
    font: i32,
    line_width: u32,
}

impl Sizes {
    fn of(chart: &Chart) -> Sizes {
        let usual = Sizes { height: 440, plot_width: 670, title_font: 21, top: 39, font: 16, line_width: 1 };
        if chart.is_large {
            Sizes { height: 500, plot_width: 640, title_font: 28, top: 54, font: 23, line_width: 3 }
        } else if chart.is_short {
            Sizes { height: 220, title_font: 18, top: 37, ..usual }
        } else {
            usual
        }
    }

    /// A length that suits the usual font, for this font.
    fn scaled(&self, length: i32) -> i32 {
        length * self.font / 16
    }
}

/// The round numbers on a logarithmic scale: 10, 20, 50, 100 and so on, or only powers of ten if there are
/// many.
fn round_numbers(range: &Range<f64>) -> Vec<f64> {
    let [low, high] = [range.start, range.end].map(|end| end.log10().floor() as i32);
    let figures: &[f64] = if range.end / range.start > 300.0 { &[1.0] } else { &[1.0, 2.0, 5.0] };
    let all =
        (low..=high).flat_map(|exponent| figures.iter().map(move |figure| figure * 10f64.powi(exponent)));
    all.filter(|number| range.contains(number)).collect()
}

/// A logarithmic scale with marks of our choice. Those of plotters crowd each other, or are too few.
struct Marked {
    scale: LogCoord<f64>,
    marks: Vec<f64>,
}

impl Ranged for Marked {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        self.scale.map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.marks.clone()
    }

    fn range(&self) -> Range<f64> {
        self.scale.range()
    }
}

/// Some charts, one above the other; `None` if one has nothing to show.
pub fn svg(charts: &[Chart]) -> Option<String> {
    let height = |chart: &Chart| Sizes::of(chart).height;
    let mut svg = String::new();
    let page =
        SVGBackend::with_string(&mut svg, (WIDTH, charts.iter().map(height).sum())).into_drawing_area();
    page.fill(&WHITE).ok()?;
    let mut rest = page.clone();
    for chart in charts {
        let area;
        (area, rest) = rest.split_vertically(height(chart));
        let bounds = |values: Vec<f64>| {
            Some([values.iter().copied().reduce(f64::min)?, values.iter().copied().reduce(f64::max)?])
        };
        let corners = || chart.series.iter().flat_map(Series::corners);
        let sides = bounds(corners().map(|(x, _)| x).collect())?;
        let heights =
            corners().map(|(_, y)| y).filter(|y| y.is_finite() && (!chart.is_logarithmic || *y > 0.0));
        let heights = chart.heights.or(bounds(heights.collect()))?;
        let padded = |[low, high]: [f64; 2]| {
            let margin = if high > low { 0.04 * (high - low) } else { 0.5 };
            low - margin..high + margin
        };
        let widened = |[low, high]: [f64; 2]| low / 1.2..high * 1.2;
        let rounded = |bounds: [f64; 2]| {
            let range = widened(bounds);
            Marked { marks: round_numbers(&range), scale: range.log_scale().into() }
        };
        match (chart.is_x_logarithmic, chart.is_logarithmic) {
            (true, true) => draw(chart, &area, rounded(sides), rounded(heights), heights),
            (true, false) => draw(chart, &area, rounded(sides), padded(heights), heights),
            (false, true) => draw(chart, &area, padded(sides), widened(heights).log_scale(), heights),
            (false, false) => draw(chart, &area, padded(sides), padded(heights), heights),
        }
        .ok()?;
    }
    page.present().ok()?;
    drop((page, rest));
    Some(svg)
}

/// The pieces of a curve that lie between two heights.
fn pieces(curve: &[(f64, f64)], [low, high]: [f64; 2]) -> Vec<Vec<(f64, f64)>> {
    let mut pieces: Vec<Vec<(f64, f64)>> = Vec::new();
    for (&from, &to) in curve.iter().zip(curve.iter().skip(1)) {
        if !(from.1 + to.1).is_finite() || from.1.max(to.1) < low || from.1.min(to.1) > high {
            continue;
        }
        let cut = |(x, y): (f64, f64)| match y.clamp(low, high) {
            edge if edge != y => (x + (edge - y) * (to.0 - from.0) / (to.1 - from.1), edge),
            _ => (x, y),
        };
        match pieces.last_mut().filter(|piece| piece.last() == Some(&from)) {
            Some(piece) => piece.push(cut(to)),
            None => pieces.push(vec![cut(from), cut(to)]),
        }
    }
    pieces
}

fn draw<X, Y>(
    data: &Chart,
    page: &DrawingArea<SVGBackend, Shift>,
    x: X,
    y: Y,
    heights @ [low, high]: [f64; 2],
) -> Result<(), Box<dyn Error>>
where
    X: AsRangedCoord<Value = f64>,
    X::CoordDescType: ValueFormatter<f64>,
    Y: AsRangedCoord<Value = f64>,
    Y::CoordDescType: ValueFormatter<f64>,
{
    let font = |size: i32| ("sans-serif", size);
    let sizes = Sizes::of(data);
    let (area, legend) = page.split_horizontally(sizes.plot_width);
    // In WebAssembly, plotters would measure a caption in a document, and a worker has none.
    let centred = TextStyle::from(font(sizes.title_font)).pos(Pos::new(HPos::Center, VPos::Top));
    let title_width = if data.is_large { WIDTH } else { sizes.plot_width };
    page.draw_text(&printable(&data.title), &centred, (title_width as i32 / 2, 17))?;
    let mut chart = ChartBuilder::on(&area)
        .margin(12)
        .margin_top(sizes.top)
        .x_label_area_size(sizes.scaled(46))
        .y_label_area_size(sizes.scaled(if high < 1e4 { 70 } else { 96 }))
        .build_cartesian_2d(x, y)?;
    let tick = |value: &f64| format!("{}", (value * 1e6).round() / 1e6 + 0.0);
    // The x of a large chart is a whole number.
    let x_tick = |value: &f64| {
        if data.is_large && (value - value.round()).abs() > 1e-6 { String::new() } else { tick(value) }
    };
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(printable(&data.x))
        .y_desc(printable(&data.y))
        .y_labels(if data.is_short { 4 } else { 10 })
        .label_style(font(sizes.font))
        .x_label_formatter(&x_tick)
        .y_label_formatter(&tick);
    if data.is_large {
        mesh.x_labels(6);
    }
    mesh.light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.1)).draw()?;

    for (i, series) in data.series.iter().enumerate() {
        let colour = COLOURS[i % COLOURS.len()];
        let shape = SHAPES[i % SHAPES.len()].iter().map(|&(x, y)| (sizes.scaled(x), sizes.scaled(y)));
        let mark = || {
            PathElement::new(shape.clone().collect::<Vec<_>>(), colour.stroke_width(sizes.line_width.min(2)))
        };
        let [below, above] =
            [0, 1].map(|side| series.band.iter().map(move |&(x, heights)| (x, heights[side])));
        let outline: Vec<(f64, f64)> = below.chain(above.rev()).collect();
        chart.draw_series((!outline.is_empty()).then(|| Polygon::new(outline, colour.mix(0.15).filled())))?;
        let column = |&([left, right], y): &([f64; 2], f64)| {
            Rectangle::new([(left, 0.0), (right, y)], colour.mix(0.6).filled())
        };
        chart.draw_series(series.columns.iter().map(column))?;
        let width = if data.is_layered { (data.series.len() - i) as u32 } else { sizes.line_width };
        for piece in pieces(&series.curve, heights) {
            chart.draw_series(LineSeries::new(piece, colour.stroke_width(width)))?;
        }
        for piece in pieces(&series.dashed, heights) {
            chart.draw_series(DashedLineSeries::new(piece, 6, 5, colour.stroke_width(sizes.line_width)))?;
        }
        for &(x, [foot, y, head]) in series.points.iter().filter(|(_, [_, y, _])| (low..=high).contains(y)) {
            let bar =
                (foot < head).then(|| PathElement::new([(x, foot.max(low)), (x, head.min(high))], colour));
            chart.draw_series(bar)?;
            chart.draw_series([EmptyElement::at((x, y)) + mark()])?;
        }

        let (x, y) = (16, sizes.scaled(50 + 22 * i as i32));
        let strokes: &[[i32; 2]] = match series {
            Series { curve, .. } if !curve.is_empty() => &[[-14, 14]],
            Series { dashed, .. } if !dashed.is_empty() => &[[-14, -8], [-3, 3], [8, 14]],
            _ => &[],
        };
        for [left, right] in strokes {
            legend.draw(&PathElement::new(
                [(x + left, y), (x + right, y)],
                colour.stroke_width(sizes.line_width),
            ))?;
        }
        if !series.points.is_empty() {
            legend.draw(&(EmptyElement::at((x, y)) + mark()))?;
        } else if !series.columns.is_empty() {
            legend.draw(&Rectangle::new([(x - 8, y - 6), (x + 8, y + 6)], colour.mix(0.6).filled()))?;
        }
        let name = printable(&series.name).into_owned();
        legend.draw(&Text::new(name, (x + 22, y - sizes.scaled(6)), font(sizes.font)))?;
    }
    let top = legend.dim_in_pixel().1 as i32 - sizes.scaled(56 + 18 * data.key.len() as i32);
    for (i, line) in data.key.iter().enumerate() {
        legend.draw(&Text::new(*line, (2, top + sizes.scaled(18 * i as i32)), font(sizes.scaled(15))))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_curve_stops_at_a_gap_and_at_the_edge() {
        let curve = [1.0, 2.0, f64::NAN, 2.0, 4.0, 6.0, 7.0, 3.0]
            .into_iter()
            .zip(0..)
            .map(|(y, x)| (f64::from(x), y));
        assert_eq!(
            super::pieces(&curve.collect::<Vec<_>>(), [1.0, 5.0]),
            [
                vec![(0.0, 1.0), (1.0, 2.0)],
                vec![(3.0, 2.0), (4.0, 4.0), (4.5, 5.0)],
                vec![(6.5, 5.0), (7.0, 3.0)]
            ]
        );
    }
}
