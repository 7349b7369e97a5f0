//! What a chart shows, apart from how it is drawn.

mod axis;
mod draw;
mod labels;
mod style;

pub(super) use axis::{Axis, Unit};
pub(super) use draw::{FONT_FAMILY, PANEL_WIDTH, SWATCH_HEIGHT, SWATCH_WIDTH, swatch};
pub(super) use labels::text_width;
pub(super) use style::{Palette, Style};

/// Charts that stand side by side over one legend.
pub(super) struct Panels(pub(super) Vec<Chart>);

impl Panels {
    /// The first series of each name. Bars carry their own names.
    pub(super) fn legend(&self) -> Vec<&Series> {
        let mut entries: Vec<&Series> = Vec::new();
        for series in self.0.iter().flat_map(|chart| &chart.series) {
            let is_new = entries.iter().all(|entry| entry.name != series.name);
            if is_new && !series.name.is_empty() && !matches!(series.shape, Shape::Bar(_)) {
                entries.push(series);
            }
        }
        entries
    }
}

pub(super) struct Chart {
    pub(super) title: String,
    pub(super) x: Axis,
    /// A chart of bars has none.
    pub(super) y: Option<Axis>,
    pub(super) series: Vec<Series>,
    pub(super) rule: Option<Rule>,
}

impl Chart {
    pub(super) fn new(title: impl Into<String>, x: Axis, y: Axis, series: Vec<Series>) -> Self {
        Self { title: title.into(), x, y: Some(y), series, rule: None }
    }

    /// One bar beneath the other.
    pub(super) fn bars(title: impl Into<String>, x: Axis, bars: Vec<Series>) -> Self {
        Self { title: title.into(), x: x.including(0.0), y: None, series: bars, rule: None }
    }
}

/// An upright line that marks one place on the horizontal axis.
#[derive(Clone)]
pub(super) struct Rule {
    pub(super) x: f64,
    pub(super) label: String,
    /// A label for the right of it, which puts the other to its left.
    pub(super) beyond: Option<&'static str>,
}

pub(super) struct Series {
    /// Empty for the only series of a chart whose title says it all.
    pub(super) name: String,
    pub(super) style: Style,
    pub(super) shape: Shape,
}

impl Series {
    pub(super) fn new(name: impl Into<String>, style: Style, shape: Shape) -> Self {
        Self { name: name.into(), style, shape }
    }

    pub(super) fn line(
        name: impl Into<String>,
        style: Style,
        points: impl Iterator<Item = Point>,
    ) -> Self {
        let mut points: Vec<Point> = points.collect();
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        Self::new(name, style, Shape::Line(points))
    }

    fn points(&self) -> &[Point] {
        match &self.shape {
            Shape::Line(points) | Shape::Band(points) => points,
            Shape::Spot(point) => std::slice::from_ref(point),
            Shape::Level(_) | Shape::Bar(_) => &[],
        }
    }
}

pub(super) enum Shape {
    Line(Vec<Point>),
    /// The outline of the area that a line may lie in.
    Band(Vec<Point>),
    /// One point, with its name beside it where there is room.
    Spot(Point),
    /// A value that holds all along the horizontal axis.
    Level(f64),
    Bar(f64),
}

#[derive(Clone, Copy)]
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
}
