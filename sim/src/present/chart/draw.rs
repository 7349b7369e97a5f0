//! Charts as SVG. Plotters draws them, and what shows on hover is laid on top.

use maud::{Markup, PreEscaped, Render, html};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Scale;
use super::labels::{Area, Placer, text_width};
use super::style::{FAINT, GRID, INK, MUTED, Stroke};
use super::{Chart, Point, Series, Shape, Style};

pub(crate) const FONT_FAMILY: &str = "Helvetica, Arial, sans-serif";
/// In pixels.
pub(crate) const PANEL_WIDTH: i32 = 440;
pub(crate) const SWATCH_WIDTH: i32 = 26;
pub(crate) const SWATCH_HEIGHT: i32 = 14;

/// Plotters rounds to whole dots, so a pixel has several. All lengths below are in dots.
const DOTS_PER_PIXEL: i32 = 2;
const PLOT_HEIGHT: i32 = 460;
const BAR_PITCH: i32 = 66;
const BAR_THICKNESS: i32 = 22;
const TITLE_HEIGHT: i32 = 78;
const X_LABEL_HEIGHT: i32 = 90;
const Y_LABEL_WIDTH: i32 = 128;
const SIDE_MARGIN: i32 = 34;
const TEXT_SIZE: i32 = 26;
const LINE_WIDTH: u32 = 4;
const MARKER_RADIUS: i32 = 6;
const SPOT_RADIUS: i32 = 11;
const BAND_OPACITY: f64 = 0.18;
const HOVER_RADIUS: i32 = 12;
/// A line with more points has only a few markers, to know it by.
const MAX_MARKERS: usize = 50;
const FEW_MARKERS: usize = 8;

type Dot = (i32, i32);
type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Context<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Scale, Scale>>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// A place that shows a text on hover.
struct Tip {
    at: Dot,
    text: String,
}

/// An `svg` element of a size in pixels, with what `draw` puts on it.
fn picture(
    width: i32,
    height: i32,
    name: &str,
    draw: impl FnOnce(&Canvas<'_>) -> Drawn<Vec<Tip>>,
) -> Markup {
    let (across, down) = (width * DOTS_PER_PIXEL, height * DOTS_PER_PIXEL);
    let mut drawing = String::new();
    let backend = SVGBackend::with_string(&mut drawing, (across as u32, down as u32));
    // Drawing into a string cannot fail.
    let tips = draw(&backend.into_drawing_area()).unwrap_or_default();
    html! {
        svg width=(width) height=(height) viewBox={ "0 0 " (across) " " (down) } role="img" aria-label=(name) {
            g stroke-linejoin="round" { (PreEscaped(drawing)) }
            g.tips fill-opacity="0" {
                @for Tip { at: (x, y), text } in &tips {
                    circle cx=(x) cy=(y) r=(HOVER_RADIUS) { title { (text) } }
                }
            }
        }
    }
}

/// A series' line and marker, for a legend.
pub(crate) fn swatch(series: &Series) -> Markup {
    picture(SWATCH_WIDTH, SWATCH_HEIGHT, &series.name, |canvas| {
        let (right, middle) = (SWATCH_WIDTH * DOTS_PER_PIXEL, SWATCH_HEIGHT * DOTS_PER_PIXEL / 2);
        if let Shape::Band(_) = series.shape {
            let colour = series.style.colour.mix(BAND_OPACITY).filled();
            canvas.draw(&Rectangle::new([(0, 0), (right, 2 * middle)], colour))?;
            return Ok(Vec::new());
        } else if !matches!(series.shape, Shape::Spot(_)) {
            draw_line(canvas, vec![(0, middle), (right, middle)], series.style)?;
        }
        draw_marker(canvas, (right / 2, middle), MARKER_RADIUS + 3, series.style)?;
        Ok(Vec::new())
    })
}

impl Render for Chart {
    fn render(&self) -> Markup {
        picture(PANEL_WIDTH, self.height(), &self.title, |canvas| self.draw(canvas))
    }
}

impl Chart {
    /// In pixels.
    pub(crate) fn height(&self) -> i32 {
        let bars = self.series.len() as i32 * BAR_PITCH + BAR_THICKNESS;
        let plot = if self.y.is_some() { PLOT_HEIGHT } else { bars };
        (TITLE_HEIGHT + plot + X_LABEL_HEIGHT) / DOTS_PER_PIXEL
    }

    fn draw(&self, canvas: &Canvas<'_>) -> Drawn<Vec<Tip>> {
        let title = font(TEXT_SIZE + 3, INK);
        let title = TextStyle { font: title.font.style(FontStyle::Bold), ..title };
        canvas.draw_text(&self.title, &title, (2, 10))?;
        let context = self.draw_axes(canvas)?;
        let (x, y) = context.plotting_area().get_pixel_range();
        let mut plot = Plot {
            chart: self,
            canvas,
            context,
            frame: Area { x, y },
            tips: Vec::new(),
            tips_of_others: 0,
        };
        plot.draw_rule()?;
        for (index, series) in self.series.iter().enumerate() {
            plot.draw_series(index, series)?;
        }
        plot.name_spots()?;
        Ok(plot.tips)
    }

    fn draw_axes<'a, 'b>(&self, canvas: &'a Canvas<'b>) -> Drawn<Context<'a, 'b>> {
        let points = || self.series.iter().flat_map(Series::points);
        let lone_values = || {
            self.series.iter().filter_map(|series| match series.shape {
                Shape::Level(value) | Shape::Bar(value) => Some(value),
                Shape::Line(_) | Shape::Band(_) | Shape::Spot(_) => None,
            })
        };
        let (x, y) = match &self.y {
            Some(y) => (
                self.x.fit(points().map(|point| point.x)),
                y.fit(points().map(|point| point.y).chain(lone_values())),
            ),
            None => (self.x.fit(lone_values()), self.x.fit(lone_values())),
        };
        let mut context = ChartBuilder::on(canvas)
            .margin_top(TITLE_HEIGHT)
            .margin_right(SIDE_MARGIN)
            .margin_left(if self.y.is_some() { 2 } else { SIDE_MARGIN })
            .x_label_area_size(X_LABEL_HEIGHT)
            .y_label_area_size(if self.y.is_some() { Y_LABEL_WIDTH } else { 0 })
            .build_cartesian_2d(x, y)?;
        let mut mesh = context.configure_mesh();
        mesh.bold_line_style(GRID.stroke_width(2))
            .axis_style(FAINT.stroke_width(2))
            .set_all_tick_mark_size(6)
            .label_style(font(TEXT_SIZE - 2, MUTED))
            .axis_desc_style(font(TEXT_SIZE, MUTED))
            .x_desc(self.x.title());
        match &self.y {
            Some(y) => mesh.y_desc(y.title()).draw()?,
            None => mesh.disable_y_mesh().draw()?,
        }
        Ok(context)
    }
}

/// The area between a chart's axes, while it is being drawn.
struct Plot<'a, 'b> {
    chart: &'a Chart,
    canvas: &'a Canvas<'b>,
    context: Context<'a, 'b>,
    frame: Area,
    tips: Vec<Tip>,
    /// How many of the tips are from before the series at hand.
    tips_of_others: usize,
}

impl Plot<'_, '_> {
    fn locate(&self, point: Point) -> Dot {
        self.context.backend_coord(&(point.x, point.y))
    }

    fn add_tip(&mut self, at: Dot, series: &Series, x: Option<f64>, y: Option<f64>) {
        let values = [self.chart.y.as_ref().zip(y), x.map(|x| (&self.chart.x, x))];
        let values = values.into_iter().flatten();
        let lines =
            values.map(|(axis, value)| format!("{}: {}", axis.name, axis.unit.write(value)));
        let name = Some(series.name.clone()).filter(|name| !name.is_empty());
        self.tips
            .push(Tip { at, text: name.into_iter().chain(lines).collect::<Vec<_>>().join("\n") });
    }

    fn draw_rule(&self) -> Drawn {
        let Some(rule) = &self.chart.rule else { return Ok(()) };
        let (x, _) = self.locate(Point { x: rule.x, y: 0.0 });
        let Area { x: across, y: down } = &self.frame;
        self.canvas
            .draw(&PathElement::new([(x, down.start), (x, down.end)], FAINT.stroke_width(2)))?;
        if let Some(beyond) = rule.beyond {
            let sides = [(rule.label.as_str(), HPos::Right, -8), (beyond, HPos::Left, 8)];
            for (label, side, gap) in sides {
                let room = if gap < 0 { x - across.start } else { across.end + SIDE_MARGIN - x };
                if text_width(label, TEXT_SIZE - 2) + 8 <= room {
                    let font = font(TEXT_SIZE - 2, MUTED).pos(Pos::new(side, VPos::Bottom));
                    self.canvas.draw_text(label, &font, (x + gap, down.start))?;
                }
            }
            return Ok(());
        }
        let half = text_width(&rule.label, TEXT_SIZE - 2) / 2;
        let above = font(TEXT_SIZE - 2, MUTED).pos(Pos::new(HPos::Center, VPos::Bottom));
        self.canvas.draw_text(
            &rule.label,
            &above,
            (x.max(across.start + half).min(across.end + SIDE_MARGIN - half), down.start),
        )
    }

    fn draw_series(&mut self, index: usize, series: &Series) -> Drawn {
        let (canvas, style) = (self.canvas, series.style);
        self.tips_of_others = self.tips.len();
        match series.shape {
            Shape::Line(ref points) => {
                let dots: Vec<Dot> = points.iter().map(|&point| self.locate(point)).collect();
                draw_line(canvas, dots.clone(), style)?;
                let stride = if dots.len() > MAX_MARKERS { dots.len() / FEW_MARKERS } else { 1 };
                for &dot in dots.iter().step_by(stride) {
                    draw_marker(canvas, dot, MARKER_RADIUS, style)?;
                }
            }
            Shape::Band(ref outline) => {
                let dots: Vec<Dot> = outline.iter().map(|&point| self.locate(point)).collect();
                canvas.draw(&Polygon::new(dots, style.colour.mix(BAND_OPACITY).filled()))?;
            }
            Shape::Spot(point) => draw_marker(canvas, self.locate(point), SPOT_RADIUS, style)?,
            Shape::Level(value) => {
                let (_, y) = self.locate(Point { x: 0.0, y: value });
                let across = self.frame.x.clone();
                draw_line(canvas, vec![(across.start, y), (across.end, y)], style)?;
                for x in across.step_by(4 * HOVER_RADIUS as usize) {
                    self.add_tip((x, y), series, None, Some(value));
                }
            }
            Shape::Bar(value) => self.draw_bar(index, series, value)?,
        }
        for &point in series.points() {
            self.add_tip(self.locate(point), series, Some(point.x), Some(point.y));
        }
        Ok(())
    }

    fn draw_bar(&mut self, index: usize, series: &Series, value: f64) -> Drawn {
        let (end, _) = self.locate(Point { x: value, y: 0.0 });
        let (left, bottom) =
            (self.frame.x.start, self.frame.y.start + (index as i32 + 1) * BAR_PITCH);
        let top = bottom - BAR_THICKNESS;
        let is_yardstick = series.style.stroke != Stroke::Solid;
        let colour = if is_yardstick { FAINT } else { series.style.colour };
        self.canvas.draw(&Rectangle::new([(left, top), (end, bottom)], colour.filled()))?;

        let (written, baseline) = (self.chart.x.unit.write(value), top - TEXT_SIZE - 2);
        let room = self.frame.x.end - left - text_width(&written, TEXT_SIZE) - TEXT_SIZE;
        let size = TEXT_SIZE * room / text_width(&series.name, TEXT_SIZE).max(room);
        self.canvas.draw_text(&series.name, &font(size, INK), (left, baseline))?;
        let flush_right = font(TEXT_SIZE, INK).pos(Pos::new(HPos::Right, VPos::Top));
        self.canvas.draw_text(&written, &flush_right, (self.frame.x.end, baseline))?;
        self.add_tip((end, (top + bottom) / 2), series, Some(value), None);
        Ok(())
    }

    fn name_spots(&self) -> Drawn {
        let spot = |series: &Series| match series.shape {
            Shape::Spot(point) => Some(Area::around(self.locate(point), SPOT_RADIUS + 7)),
            _ => None,
        };
        let taken = self.chart.series.iter().filter_map(spot).collect();
        let mut placer = Placer { within: self.frame.clone(), taken };
        for series in &self.chart.series {
            let size = TEXT_SIZE - 2;
            let width = text_width(&series.name, size);
            if let Some((x, y)) = spot(series).and_then(|spot| placer.place(&spot, width, size)) {
                let centred = font(size, INK).pos(Pos::new(HPos::Center, VPos::Center));
                self.canvas.draw_text(&series.name, &centred, (x + width / 2, y + size / 2))?;
            }
        }
        Ok(())
    }
}

fn font(size: i32, colour: RGBColor) -> TextStyle<'static> {
    // Plotters divides font sizes by this on their way into SVG.
    const PLOTTERS_SCALE: f64 = 1.24;
    (FONT_FAMILY, f64::from(size) * PLOTTERS_SCALE).into_font().color(&colour)
}

fn draw_line(canvas: &Canvas<'_>, dots: Vec<Dot>, style: Style) -> Drawn {
    let thin = style.colour.stroke_width(LINE_WIDTH - 1);
    match style.stroke {
        Stroke::Solid => {
            canvas.draw(&PathElement::new(dots, style.colour.stroke_width(LINE_WIDTH)))
        }
        Stroke::Dashed => {
            canvas.draw(&plotters::element::DashedPathElement::new(dots, 13, 7, thin))
        }
        Stroke::Dotted => canvas.draw(&plotters::element::DashedPathElement::new(dots, 4, 8, thin)),
    }
}

fn draw_marker(canvas: &Canvas<'_>, (x, y): Dot, radius: i32, style: Style) -> Drawn {
    if style.marker.is_empty() {
        return Ok(());
    }
    let scale = |tenths: i32| (f64::from(tenths * radius) / 10.0).round() as i32;
    let corners = style.marker.iter().map(|&(dx, dy)| (x + scale(dx), y + scale(dy)));
    canvas.draw(&Polygon::new(corners.collect::<Vec<_>>(), style.colour.filled()))
}
