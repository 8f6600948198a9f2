//! A study's rows as SVG: measured points with error bars, over the predicted curves.

use indexmap::IndexMap;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;

use crate::study::plot::Plot;
use crate::study::row::Row;

/// Okabe and Ito's colours, which colour-blind readers can tell apart. Shapes differ too.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 0, 0),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const SHAPES: [&[(i32, i32)]; 5] = [
    &[(-3, -3), (3, -3), (3, 3), (-3, 3)],
    &[(0, -5), (4, 3), (-4, 3)],
    &[(0, -5), (5, 0), (0, 5), (-5, 0)],
    &[(0, 5), (4, -3), (-4, -3)],
    &[(-2, -4), (2, -4), (4, 0), (2, 4), (-2, 4), (-4, 0)],
];

impl Plot {
    /// The plot of those rows whose point is for plot `number`; `None` if there are none.
    pub fn svg(&self, number: usize, rows: &[Row]) -> Option<String> {
        let mut series: IndexMap<&str, Vec<(f64, &Row)>> = IndexMap::new();
        for row in rows {
            if let Some((_, name, x)) = row.point.as_ref().filter(|(plot, ..)| *plot == number) {
                series.entry(name).or_default().push((*x, row));
            }
        }
        let bounds = |values: Vec<f64>| {
            Some((values.iter().copied().reduce(f64::min)?, values.iter().copied().reduce(f64::max)?))
        };
        let points = series.values().flatten();
        let (left, right) = bounds(points.clone().map(|&(x, _)| x).collect())?;
        let heights =
            points.flat_map(|(_, row)| row.predicted.into_iter().chain(error_bar(row).into_iter().flatten()));
        let (low, high) =
            bounds(heights.filter(|y| y.is_finite() && (!self.is_logarithmic || *y > 0.0)).collect())?;
        let padded = |low: f64, high: f64| {
            let margin = if high > low { 0.04 * (high - low) } else { 0.5 };
            low - margin..high + margin
        };
        let mut svg = String::new();
        match self.is_logarithmic {
            true => self.draw(&mut svg, &series, padded(left, right), (low / 1.1..high * 1.1).log_scale()),
            false => self.draw(&mut svg, &series, padded(left, right), padded(low, high)),
        }
        .ok()?;
        Some(svg)
    }

    fn draw<Y>(
        &self,
        svg: &mut String,
        series: &IndexMap<&str, Vec<(f64, &Row)>>,
        x: std::ops::Range<f64>,
        y: Y,
    ) -> Result<(), Box<dyn std::error::Error>>
    where
        Y: AsRangedCoord<Value = f64>,
        Y::CoordDescType: ValueFormatter<f64>,
    {
        let font = |size: i32| ("sans-serif", size);
        let page = SVGBackend::with_string(svg, (860, 440)).into_drawing_area();
        page.fill(&WHITE)?;
        let (area, legend) = page.split_horizontally(670);
        let mut chart = ChartBuilder::on(&area)
            .caption(self.title, font(21))
            .margin(12)
            .x_label_area_size(46)
            .y_label_area_size(64)
            .build_cartesian_2d(x, y)?;
        let tick = |value: &f64| format!("{}", (value * 1e6).round() / 1e6 + 0.0);
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(self.x)
            .y_desc(self.y)
            .label_style(font(16))
            .x_label_formatter(&tick)
            .y_label_formatter(&tick);
        mesh.light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.1)).draw()?;

        for (i, (name, points)) in series.iter().enumerate() {
            let (colour, shape) = (COLOURS[i % COLOURS.len()], SHAPES[i % SHAPES.len()]);
            chart.draw_series(LineSeries::new(
                points.iter().filter_map(|&(x, row)| Some((x, row.predicted?))),
                colour.stroke_width(1),
            ))?;
            for &(x, row) in points {
                let (Some(measured), Some([low, high])) = (row.measured, error_bar(row)) else { continue };
                chart.draw_series([ErrorBar::new_vertical(x, low, measured.mean, high, colour, 6)])?;
                chart.draw_series([
                    EmptyElement::at((x, measured.mean)) + Polygon::new(shape, colour.filled())
                ])?;
            }
            let at = (14, 60 + 24 * i as i32);
            legend.draw(
                &(EmptyElement::at(at)
                    + PathElement::new([(-12, 0), (12, 0)], colour)
                    + Polygon::new(shape, colour.filled())
                    + Text::new(name.to_string(), (20, -6), font(16))),
            )?;
        }
        for (i, line) in
            ["line: predicted", "point: measured", "bar: ± 2 standard errors"].into_iter().enumerate()
        {
            legend.draw(&Text::new(line, (2, 330 + 18 * i as i32), font(15)))?;
        }
        Ok(page.present()?)
    }
}

fn error_bar(row: &Row) -> Option<[f64; 2]> {
    row.measured
        .map(|measured| [-2.0, 2.0].map(|width| measured.mean + width * measured.stderr.unwrap_or(0.0)))
}
