//! Charts as SVG: points with error bars over curves, and histograms.

#[cfg(any(test, feature = "web"))]
pub mod fitted;
mod layout;

use std::error::Error;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, DefaultFormatting, KeyPointHint, ValueFormatter};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::chart::{Chart, ChartSeries};
use crate::text::printable;
use layout::{ChartLayout, Label, LegendEntry, WIDTH, scaled};

/// Okabe and Ito's colours, which colour-blind readers can distinguish.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 0, 0),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

/// The shapes of the marks. They are outlines, so that two points in the same place can both be seen.
const SHAPES: [&[(i32, i32)]; 6] = [
    &[(-4, -4), (4, -4), (4, 4), (-4, 4), (-4, -4)],
    &[(0, -6), (5, 4), (-5, 4), (0, -6)],
    &[(0, -6), (6, 0), (0, 6), (-6, 0), (0, -6)],
    &[(0, 6), (5, -4), (-5, -4), (0, 6)],
    &[(-4, -4), (4, 4), (0, 0), (4, -4), (-4, 4)],
    &[(-2, -5), (2, -5), (5, -2), (5, 2), (2, 5), (-2, 5), (-5, 2), (-5, -2), (-2, -5)],
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// Returns the ticks for a logarithmic axis: 10, 20, 50, 100 and so on. If the range is wide, or there would
/// be more than `most` ticks, returns only powers of ten.
fn log_ticks(range: &Range<f64>, most: usize) -> Vec<f64> {
    let [low, high] = [range.start, range.end].map(|end| end.log10().floor() as i32);
    let with_digits = |digits: &[f64]| -> Vec<f64> {
        let all =
            (low..=high).flat_map(|exponent| digits.iter().map(move |digit| digit * 10f64.powi(exponent)));
        all.filter(|number| range.contains(number)).collect()
    };
    let (all, powers) = (with_digits(&[1.0, 2.0, 5.0]), with_digits(&[1.0]));
    if range.end / range.start <= 300.0 && all.len() <= most {
        return all;
    }
    powers.iter().copied().step_by(powers.len().div_ceil(most).max(1)).collect()
}

/// A logarithmic axis with our own ticks. The ticks that plotters chooses are too crowded or too few.
struct LogAxis {
    scale: LogCoord<f64>,
    ticks: Vec<f64>,
}

impl Ranged for LogAxis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        self.scale.map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.clone()
    }

    fn range(&self) -> Range<f64> {
        self.scale.range()
    }
}

/// Returns the least and greatest x, and the least and greatest y. Returns `None` if the chart has nothing to
/// show.
fn bounds(chart: &Chart) -> Option<([f64; 2], [f64; 2])> {
    let ends = |values: Vec<f64>| {
        Some([values.iter().copied().reduce(f64::min)?, values.iter().copied().reduce(f64::max)?])
    };
    let corners = || chart.series.iter().flat_map(ChartSeries::all_points);
    let heights =
        corners().map(|(_, y)| y).filter(|y| y.is_finite() && (!chart.is_y_logarithmic || *y > 0.0));
    Some((ends(corners().map(|(x, _)| x).collect())?, chart.y_range.or(ends(heights.collect()))?))
}

/// Draws charts as one SVG, one above the other. Returns `None` if any chart has nothing to show.
pub fn svg(charts: &[Chart]) -> Option<String> {
    let mut laid_out = Vec::new();
    for chart in charts {
        let (_, [_, greatest]) = bounds(chart)?;
        laid_out.push((chart, ChartLayout::fixed(chart, greatest)));
    }
    stack(WIDTH, &laid_out)
}

fn stack(width: u32, charts: &[(&Chart, ChartLayout)]) -> Option<String> {
    let (mut svg, height) = (String::new(), charts.iter().map(|(_, layout)| layout.height).sum());
    let canvas = SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area();
    canvas.fill(&WHITE).ok()?;
    let mut rest = canvas.clone();
    for (chart, layout) in charts {
        let area;
        (area, rest) = rest.split_vertically(layout.height);
        let (x_bounds, heights) = bounds(chart)?;
        let padded = |[low, high]: [f64; 2]| {
            let margin = if high > low { 0.04 * (high - low) } else { 0.5 };
            low - margin..high + margin
        };
        let widened = |[low, high]: [f64; 2]| low / 1.2..high * 1.2;
        let rounded = |bounds: [f64; 2], most: usize| {
            let range = widened(bounds);
            LogAxis { ticks: log_ticks(&range, most), scale: range.log_scale().into() }
        };
        let rounded_x = || rounded(x_bounds, layout.logarithmic_numbers);
        match (chart.is_x_logarithmic, chart.is_y_logarithmic) {
            (true, true) => draw(chart, layout, &area, rounded_x(), rounded(heights, usize::MAX), heights),
            (true, false) => draw(chart, layout, &area, rounded_x(), padded(heights), heights),
            (false, true) => {
                draw(chart, layout, &area, padded(x_bounds), widened(heights).log_scale(), heights)
            }
            (false, false) => draw(chart, layout, &area, padded(x_bounds), padded(heights), heights),
        }
        .ok()?;
    }
    canvas.present().ok()?;
    drop((canvas, rest));
    Some(svg)
}

/// Returns the pieces of a curve whose y is between `low` and `high`.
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

fn font(size: i32) -> (&'static str, i32) {
    ("sans-serif", size)
}

fn write(
    canvas: &Area,
    labels: &[Label],
    style: impl Into<TextStyle<'static>>,
) -> Result<(), Box<dyn Error>> {
    let style = style.into();
    Ok(labels.iter().try_for_each(|Label { text, at }| canvas.draw_text(text, &style, *at))?)
}

/// Returns the mark for the points of the series with this index.
fn mark(number: usize, layout: &ChartLayout) -> PathElement<(i32, i32)> {
    let corners = SHAPES[number % SHAPES.len()].iter();
    let corners: Vec<(i32, i32)> =
        corners.map(|&(x, y)| (scaled(x, layout.font), scaled(y, layout.font))).collect();
    PathElement::new(corners, COLOURS[number % COLOURS.len()].stroke_width(layout.line_width.min(2)))
}

/// Draws a series' entry in the legend.
fn draw_entry(
    number: usize,
    series: &ChartSeries,
    layout: &ChartLayout,
    canvas: &Area,
) -> Result<(), Box<dyn Error>> {
    let LegendEntry { sample: (x, y), ref name } = layout.legend[number];
    let colour = COLOURS[number % COLOURS.len()];
    let strokes: &[[i32; 2]] = match series {
        ChartSeries { curve, .. } if !curve.is_empty() => &[[-14, 14]],
        ChartSeries { dashed, .. } if !dashed.is_empty() => &[[-14, -8], [-3, 3], [8, 14]],
        _ => &[],
    };
    for [left, right] in strokes {
        canvas.draw(&PathElement::new(
            [(x + left, y), (x + right, y)],
            colour.stroke_width(layout.line_width),
        ))?;
    }
    if !series.points.is_empty() {
        canvas.draw(&(EmptyElement::at((x, y)) + mark(number, layout)))?;
    } else if !series.columns.is_empty() {
        canvas.draw(&Rectangle::new([(x - 8, y - 6), (x + 8, y + 6)], colour.mix(0.6).filled()))?;
    }
    write(canvas, name, font(layout.font))
}

fn draw<X, Y>(
    data: &Chart,
    layout: &ChartLayout,
    canvas: &Area,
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
    // Draw the title directly. In WebAssembly, plotters needs a DOM document to measure a caption, and a web
    // worker has none.
    write(
        canvas,
        &layout.title,
        TextStyle::from(font(layout.title_font)).pos(Pos::new(HPos::Center, VPos::Top)),
    )?;
    let area = canvas.clone().shrink((0, 0), layout.plot_size);
    let mut chart = ChartBuilder::on(&area)
        .margin(12)
        .margin_top(layout.top_margin)
        .margin_right(layout.right_margin)
        .x_label_area_size(layout.x_axis_room)
        .y_label_area_size(layout.y_axis_room)
        .build_cartesian_2d(x, y)?;
    let tick = |value: &f64| format!("{}", (value * 1e6).round() / 1e6 + 0.0);
    // The x values of a large chart are whole numbers, so other ticks get no label.
    let x_tick = |value: &f64| {
        if data.is_large && (value - value.round()).abs() > 1e-6 { String::new() } else { tick(value) }
    };
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(printable(&data.x_label))
        .y_desc(printable(&data.y_label))
        .x_labels(layout.x_numbers)
        .y_labels(layout.y_numbers)
        .label_style(font(layout.font))
        .x_label_formatter(&x_tick)
        .y_label_formatter(&tick);
    mesh.light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.1)).draw()?;

    for (i, series) in data.series.iter().enumerate() {
        let colour = COLOURS[i % COLOURS.len()];
        let [below, above] =
            [0, 1].map(|side| series.band.iter().map(move |&(x, heights)| (x, heights[side])));
        let outline: Vec<(f64, f64)> = below.chain(above.rev()).collect();
        chart.draw_series((!outline.is_empty()).then(|| Polygon::new(outline, colour.mix(0.15).filled())))?;
        let column = |&([left, right], y): &([f64; 2], f64)| {
            Rectangle::new([(left, 0.0), (right, y)], colour.mix(0.6).filled())
        };
        chart.draw_series(series.columns.iter().map(column))?;
        let width = if data.is_layered { (data.series.len() - i) as u32 } else { layout.line_width };
        for piece in pieces(&series.curve, heights) {
            chart.draw_series(LineSeries::new(piece, colour.stroke_width(width)))?;
        }
        for piece in pieces(&series.dashed, heights) {
            chart.draw_series(DashedLineSeries::new(piece, 6, 5, colour.stroke_width(layout.line_width)))?;
        }
        for &(x, [bottom, y, top]) in series.points.iter().filter(|(_, [_, y, _])| (low..=high).contains(y)) {
            let bar =
                (bottom < top).then(|| PathElement::new([(x, bottom.max(low)), (x, top.min(high))], colour));
            chart.draw_series(bar)?;
            chart.draw_series([EmptyElement::at((x, y)) + mark(i, layout)])?;
        }
        draw_entry(i, series, layout, canvas)?;
    }
    write(canvas, &layout.notes, font(layout.note_font))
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
