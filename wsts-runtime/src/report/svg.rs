//! SVG. The crate `layout-rs` places the nodes and routes the arrows, and never sees a user's text.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{self, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

use super::graph::{Arrow, Diagram};
use super::markup;

/// The width of a character, and half the height of a line.
const CELL: usize = 8;

const STYLE: &str = "<style>\
    svg.model{font:13px ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace;background:#fff}\
    .model text{text-anchor:middle;dominant-baseline:central;fill:#1c2430}\
    .model .node rect{fill:#eef3fb;stroke:#39506e}.model .box rect{fill:#fff}.model .initial rect{stroke-width:3}\
    .model .line{fill:none;stroke:#5b6b80;stroke-width:1.3}.model .passive .line{stroke-dasharray:5 4}\
    .model .head{fill:#5b6b80}.model .label{paint-order:stroke;stroke:#fff;stroke-width:4px}\
    </style>";

/// In terminal columns, roughly.
fn width(text: &str) -> usize {
    text.chars().map(|c| if c >= '\u{2E80}' { 2 } else { 1 }).sum()
}

/// The nodes, breadth first from the initial ones, so that most arrows point down.
fn ranks(diagram: &Diagram) -> BTreeMap<usize, usize> {
    let mut ranks = BTreeMap::new();
    let initial = diagram.nodes.iter().filter(|node| node.1.is_initial);
    for (&root, _) in initial.chain(&diagram.nodes) {
        let mut queue = VecDeque::from([root]);
        while let Some(node) = queue.pop_front() {
            if !ranks.contains_key(&node) {
                ranks.insert(node, ranks.len());
                queue.extend(
                    diagram.arrows.iter().filter(|arrow| arrow.from == node).map(|arrow| arrow.to),
                );
            }
        }
    }
    ranks
}

pub(super) fn draw(diagram: &Diagram) -> String {
    let (mut graph, ranks) = (VisualGraph::new(Orientation::TopToBottom), ranks(diagram));
    let size = |label: &str| Point::new((CELL * width(label) + 28) as f64, 34.0);
    let mut add = |label: &str| {
        graph.add_node(Element::create(
            ShapeKind::new_box(""),
            StyleAttr::simple(),
            Orientation::TopToBottom,
            size(label),
        ))
    };
    let handles: BTreeMap<_, _> =
        diagram.nodes.iter().map(|(&at, node)| (at, add(&node.label))).collect();
    let mut order: Vec<_> = diagram.arrows.iter().enumerate().collect();
    order.sort_by_key(|(_, arrow)| (ranks[&arrow.from] > ranks[&arrow.to], ranks[&arrow.from]));
    for (at, arrow) in order {
        // The layout hands the style back with each line and each text, so it carries the number.
        let blank = "x".repeat(arrow.lines().map(|line| width(&line.1) + 1).max().unwrap_or(0));
        let mut edge = shapes::Arrow::simple(&vec![blank; 2 * arrow.lines().count()].join("\n"));
        (edge.look.line_width, edge.look.font_size) = (at, CELL);
        graph.add_edge(edge, handles[&arrow.from], handles[&arrow.to]);
    }
    let mut canvas = Canvas {
        arrows: &diagram.arrows,
        lines: String::new(),
        labels: String::new(),
        corners: Vec::new(),
    };
    if !handles.is_empty() {
        graph.do_it(false, false, false, &mut canvas);
    }
    let mut nodes = String::new();
    for (at, node) in &diagram.nodes {
        let (centre, Point { x: wide, y: high }) =
            (graph.pos(handles[at]).center(), size(&node.label));
        let (left, top) = (centre.x - wide / 2.0, centre.y - high / 2.0);
        canvas.corners.extend([Point::new(left, top), Point::new(left + wide, top + high)]);
        let (kind, radius) = node.rule.map_or((format!("\" data-node=\"{at}"), 12), |rule| {
            (format!(" box\" data-rules=\"{rule}"), 0)
        });
        nodes += &format!(
            "<g class=\"node{}{kind}\"><rect x=\"{left:.0}\" y=\"{top:.0}\" width=\"{wide}\" height=\"{high}\" rx=\"{radius}\"/>\
             <text x=\"{:.0}\" y=\"{:.0}\">{}</text></g>\n",
            if node.is_initial { " initial" } else { "" },
            centre.x,
            centre.y,
            markup(&node.label),
        );
    }
    let span = |side: fn(&Point) -> f64| {
        let [low, high] = [f64::min, f64::max]
            .map(|pick| canvas.corners.iter().map(side).reduce(pick).unwrap_or(0.0));
        (low - 16.0, high - low + 32.0)
    };
    let ((left, wide), (top, high)) = (span(|point| point.x), span(|point| point.y));
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"model\" role=\"img\" width=\"{wide:.0}\" height=\"{high:.0}\" \
         viewBox=\"{left:.0} {top:.0} {wide:.0} {high:.0}\">\n<title>{}</title>\n{STYLE}\n{}{nodes}{}</svg>\n",
        markup(&diagram.name),
        canvas.lines,
        canvas.labels,
    )
}

struct Canvas<'a> {
    arrows: &'a [Arrow],
    lines: String,
    labels: String,
    /// Points that the picture must hold.
    corners: Vec<Point>,
}

impl RenderBackend for Canvas<'_> {
    fn draw_text(&mut self, centre: Point, blank: &str, look: &StyleAttr) {
        let Some(arrow) = self.arrows.get(look.line_width).filter(|_| !blank.is_empty()) else {
            return;
        };
        let top = centre.y - (CELL * arrow.lines().count()) as f64;
        for (at, (rule, label)) in arrow.lines().enumerate() {
            let (y, half) = (top + (CELL * (2 * at + 1)) as f64, (CELL * width(label) / 2) as f64);
            self.corners.extend([Point::new(centre.x - half, y), Point::new(centre.x + half, y)]);
            self.labels += &format!(
                "<text class=\"label\" data-rules=\"{rule}\" x=\"{:.0}\" y=\"{y:.0}\">{}</text>\n",
                centre.x,
                markup(label)
            );
        }
    }

    /// `path` is the start with its control point, and then each control point with its end.
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        (is_reversed, _): (bool, bool),
        look: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        let (arrow, [(start, lead), rest @ ..]) = (&self.arrows[look.line_width], path) else {
            return;
        };
        let pair = |point: &Point| format!("{:.0} {:.0}", point.x, point.y);
        let curves = rest
            .iter()
            .map(|(control, end)| format!("{} {}", pair(control), pair(end)))
            .collect::<Vec<_>>()
            .join(" S ");
        self.corners.extend(path.iter().flat_map(|&(a, b)| [a, b]));
        let (from, tip) = if is_reversed { (*lead, *start) } else { path[path.len() - 1] };
        let angle = (tip.y - from.y).atan2(tip.x - from.x).to_degrees();
        let rules: BTreeSet<String> =
            arrow.labels.iter().map(|label| label.0.to_string()).collect();
        self.lines += &format!(
            "<g class=\"{}\" data-rules=\"{}\"><path class=\"line\" d=\"M {} C {} {curves}\"/>\
             <path class=\"head\" d=\"M 0 0 L -10 -4 L -10 4 Z\" transform=\"translate({}) rotate({angle:.0})\"/></g>\n",
            if arrow.is_passive { "passive" } else { "active" },
            Vec::from_iter(rules).join(" "),
            pair(start),
            pair(lead),
            pair(&tip),
        );
    }

    fn draw_rect(
        &mut self,
        _: Point,
        _: Point,
        _: &StyleAttr,
        _: Option<String>,
        _: Option<ClipHandle>,
    ) {
    }

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
