//! A diagram as SVG. The attributes `data-rules` and `data-node` are for the report's player.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::escape::markup;
use super::graph::{Arrow, Diagram};
use super::label::{self, Line};
use super::placement::{Link, Placement, Size, Slot, place};
use crate::display::Node;

/// The width of a character, and the height of a line.
const CELL: f64 = 8.0;
const LINE: f64 = 16.0;

/// How far a curve stays away from a node, to leave room for the head.
const HEAD: f64 = 7.0;

const STYLE: &str = "<style>\
    svg.model{font:13px ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace;background:#fff}\
    .model text{text-anchor:middle;dominant-baseline:central;fill:#1c2430}\
    .model .clause{fill:#4a5a70}.model .title{font-weight:bold}.model .left{text-anchor:start}\
    .model .caption text{fill:#4a5a70;font-weight:normal}\
    .model rect{fill:#fff}.model .node rect{fill:#eef3fb;stroke:#39506e}.model .box rect{fill:#fff}\
    .model .initial rect{stroke-width:3}.model .head{fill:#5b6b80}\
    .model .line{fill:none;stroke:#5b6b80;stroke-width:1.3}.model .passive .line{stroke-dasharray:5 4}\
    </style>";

/// How far a clause stands to the right of its title, in a list.
const INDENT: f64 = 3.0 * CELL;

/// A line, with what `data-rules` calls it. The player lights it up by that.
struct Text {
    line: Line,
    rules: String,
}

/// A node, with the rules that stay in it. Those are listed inside it, and get no arrow.
struct Shape<'a> {
    number: usize,
    node: &'a Node,
    /// The name, and for a box its clauses.
    own: Vec<Text>,
    loops: Vec<Text>,
}

/// What `data-rules` calls a rule's share of `arrow`: the rule, and the rule between these nodes.
fn names(diagram: &Diagram, arrow: &Arrow, rule: u32) -> String {
    let is_gone = diagram.nodes[&arrow.to].label == "_";
    let to = if is_gone { "_".into() } else { arrow.to.to_string() };
    format!("{rule} {rule}:{}:{to}", arrow.from)
}

/// The lines of all labels of `arrow`, with `mark` before each title.
fn arrow_texts(diagram: &Diagram, arrow: &Arrow, mark: &str, width: usize) -> Vec<Text> {
    let mut texts = Vec::new();
    for label in &arrow.labels {
        let rules = names(diagram, arrow, label.rule);
        let lines = label::lines(&format!("{mark}{}", label.text), width);
        texts.extend(lines.into_iter().map(|line| Text { line, rules: rules.clone() }));
    }
    texts
}

pub(super) fn draw(diagram: &Diagram) -> String {
    let shapes: Vec<_> = ordered(diagram).into_iter().map(|at| Shape::new(diagram, at)).collect();
    let rank: BTreeMap<_, _> = shapes.iter().map(|shape| shape.number).zip(0..).collect();
    let arrows: Vec<_> = diagram.arrows.iter().filter(|arrow| arrow.from != arrow.to).collect();
    let link = |arrow: &&Arrow| Link {
        upper: rank[&arrow.from].min(rank[&arrow.to]),
        lower: rank[&arrow.from].max(rank[&arrow.to]),
    };
    let links: Vec<_> = arrows.iter().map(link).collect();
    let node_sizes = shapes.iter().enumerate().map(|(at, shape)| shape.size(ports(&links, at)));
    let labels: Vec<_> =
        arrows.iter().map(|arrow| arrow_texts(diagram, arrow, "", label::NARROW)).collect();
    let label_sizes = labels.iter().map(|texts| text_size(texts, 0.0));
    let placement = place(&node_sizes.chain(label_sizes).collect::<Vec<_>>(), &links);
    let mut body = String::new();
    for (at, arrow) in arrows.iter().enumerate() {
        let line = line(&placement, at, rank[&arrow.from] < rank[&arrow.to]);
        body += &labelled(diagram, arrow, &line, &labels[at], placement.slots[shapes.len() + at]);
    }
    for (shape, &slot) in shapes.iter().zip(&placement.slots) {
        body += &shape.draw(slot);
    }
    framed(diagram, &body, &placement.slots)
}

/// The nodes, breadth first from the initial ones, so that most arrows point down.
fn ordered(diagram: &Diagram) -> Vec<usize> {
    let mut order = Vec::new();
    let initial = diagram.nodes.iter().filter(|(_, node)| node.is_initial);
    for (&root, _) in initial.chain(&diagram.nodes) {
        let mut queue = VecDeque::from([root]);
        while let Some(node) = queue.pop_front() {
            if !order.contains(&node) {
                order.push(node);
                let leaving = diagram.arrows.iter().filter(|arrow| arrow.from == node);
                queue.extend(leaving.map(|arrow| arrow.to));
            }
        }
    }
    order
}

/// How many arrows meet the busier side of `node`.
fn ports(links: &[Link], node: usize) -> usize {
    let below = links.iter().filter(|link| link.upper == node).count();
    let above = links.iter().filter(|link| link.lower == node).count();
    below.max(above)
}

impl<'a> Shape<'a> {
    fn new(diagram: &'a Diagram, number: usize) -> Self {
        let node = &diagram.nodes[&number];
        let own = label::lines(&node.label, label::NARROW).into_iter();
        let own = own.map(|line| Text { line, rules: String::new() }).collect();
        let loops =
            diagram.arrows.iter().filter(|arrow| arrow.from == number && arrow.to == number);
        let loops = loops.flat_map(|arrow| arrow_texts(diagram, arrow, "↻ ", label::MEDIUM));
        Self { number, node, own, loops: loops.collect() }
    }

    fn size(&self, ports: usize) -> Size {
        let own = text_size(&self.own, 0.0);
        let loops = text_size(&self.loops, INDENT);
        let content = loops.width.max(own.width).max(13.0 * ports as f64);
        Size { width: content + 28.0, height: own.height.max(LINE) + loops.height + 18.0 }
    }

    fn draw(&self, slot: Slot) -> String {
        let top = slot.y - slot.height / 2.0 + 9.0;
        let initial = if self.node.is_initial { " initial" } else { "" };
        let attributes = match self.node.rule {
            Some(rule) => format!(r#"class="node{initial} box" data-rules="{rule}""#),
            None => format!(r#"class="node{initial}" data-node="{}""#, self.number),
        };
        let border = rectangle(slot, if self.node.rule.is_some() { 0 } else { 12 });
        let own = texts(&self.own, Align::Centre(slot.x), top);
        let left = slot.x - text_size(&self.loops, INDENT).width / 2.0;
        let loops = texts(&self.loops, Align::Left(left), top + LINE);
        format!("<g {attributes}>{border}{own}{loops}</g>\n")
    }
}

fn text_width(text: &str) -> f64 {
    // From here on come the scripts of East Asia and emoji, which take two cells.
    text.chars().map(|c| if c >= '\u{2E80}' { 2.0 * CELL } else { CELL }).sum()
}

/// The size of a block whose clauses have this `indent`.
fn text_size(texts: &[Text], indent: f64) -> Size {
    let width = |Text { line, .. }: &Text| {
        text_width(&line.text) + if line.is_title { 0.0 } else { indent }
    };
    Size { width: texts.iter().map(width).fold(0.0, f64::max), height: LINE * texts.len() as f64 }
}

#[derive(Clone, Copy)]
enum Align {
    Centre(f64),
    Left(f64),
}

fn texts(texts: &[Text], align: Align, top: f64) -> String {
    let text = |(at, Text { line, rules }): (usize, &Text)| {
        let style = if line.is_title { "title" } else { "clause" };
        let (x, side) = match align {
            Align::Centre(x) => (x, ""),
            Align::Left(x) => (x + if line.is_title { 0.0 } else { INDENT }, " left"),
        };
        let y = top + LINE * (at as f64 + 0.5);
        let rules =
            if rules.is_empty() { String::new() } else { format!(r#" data-rules="{rules}""#) };
        let text = markup(&line.text);
        format!(r#"<text class="{style}{side}"{rules} x="{x:.0}" y="{y:.0}">{text}</text>"#)
    };
    texts.iter().enumerate().map(text).collect()
}

fn rectangle(Slot { x, y, width, height, .. }: Slot, radius: u32) -> String {
    let left = x - width / 2.0;
    let top = y - height / 2.0;
    format!(r#"<rect x="{left:.0}" y="{top:.0}" width="{width}" height="{height}" rx="{radius}"/>"#)
}

/// An arrow, of its `line` and of its `labels` in `slot`.
fn labelled(diagram: &Diagram, arrow: &Arrow, line: &str, labels: &[Text], slot: Slot) -> String {
    let rules: BTreeSet<_> =
        arrow.labels.iter().map(|own| names(diagram, arrow, own.rule)).collect();
    let rules = Vec::from_iter(rules).join(" ");
    let style = if arrow.is_passive { "passive" } else { "active" };
    let ground = rectangle(slot, 0);
    let text = texts(labels, Align::Centre(slot.x), slot.y - slot.height / 2.0);
    format!("<g class=\"{style}\" data-rules=\"{rules}\">{line}{ground}{text}</g>\n")
}

/// The whole picture, with a margin around `slots` and the caption below them.
fn framed(diagram: &Diagram, body: &str, slots: &[Slot]) -> String {
    let caption = diagram.caption_lines().into_iter();
    let caption: Vec<_> = caption.map(|line| Text { line, rules: String::new() }).collect();
    let size = text_size(&caption, INDENT);
    let left = slots.iter().map(|slot| slot.x - slot.width / 2.0).fold(0.0, f64::min);
    let right = slots.iter().map(|slot| slot.x + slot.width / 2.0).fold(0.0, f64::max);
    let bottom = slots.iter().map(|slot| slot.y + slot.height / 2.0).fold(0.0, f64::max);
    let width = size.width.max(right - left) + 40.0;
    let left = left.midpoint(right) - width / 2.0;
    let height = bottom + if caption.is_empty() { 0.0 } else { size.height + LINE } + 32.0;
    let caption = texts(&caption, Align::Left(left + 20.0), bottom + LINE);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"model\" role=\"img\" \
         width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"{left:.0} -16 {width:.0} {height:.0}\">\n\
         <title>{}</title>\n{STYLE}\n{body}<g class=\"caption\">{caption}</g></svg>\n",
        markup(&diagram.name),
    )
}

/// One end of a link: its node, and the slot next to that.
struct End {
    node: usize,
    next: usize,
}

/// Where a link meets a node. The links at one side share its width, in the order that they leave.
fn port(placement: &Placement, link: usize, end: fn(&[usize]) -> End) -> f64 {
    let Placement { slots, paths } = placement;
    let own = end(&paths[link]);
    let peers = || paths.iter().map(|path| end(path)).filter(|peer| peer.node == own.node);
    let before = peers().filter(|peer| slots[peer.next].x < slots[own.next].x).count();
    let share = (before as f64 + 0.5) / peers().count() as f64;
    slots[own.node].x + (slots[own.node].width - 16.0) * (share - 0.5)
}

/// The curve and the head of one link.
fn line(placement: &Placement, link: usize, points_down: bool) -> String {
    let mut stops: Vec<Slot> =
        placement.paths[link].iter().map(|&at| placement.slots[at]).collect();
    let last = stops.len() - 1;
    let upper_end = |path: &[usize]| End { node: path[0], next: path[1] };
    let lower_end = |path: &[usize]| End { node: path[path.len() - 1], next: path[path.len() - 2] };
    stops[0].x = port(placement, link, upper_end);
    stops[last].x = port(placement, link, lower_end);
    let start = stops[0].y + stops[0].height / 2.0;
    let end = stops[last].y - stops[last].height / 2.0;
    let mut curve = format!("M {:.0} {start:.0}", stops[0].x);
    for (at, [upper, lower]) in stops.array_windows().enumerate() {
        let head_above = if at == 0 && !points_down { HEAD } else { 0.0 };
        let head_below = if at + 1 == last && points_down { HEAD } else { 0.0 };
        let from = upper.y + upper.row_height / 2.0 + head_above;
        let to = lower.y - lower.row_height / 2.0 - head_below;
        let middle = (from + to) / 2.0;
        let x = lower.x;
        curve +=
            &format!(" V {from:.0} C {:.0} {middle:.0} {x:.0} {middle:.0} {x:.0} {to:.0}", upper.x);
    }
    let head = if points_down {
        format!("M {:.0} {end:.0} l -4 -8", stops[last].x)
    } else {
        format!("M {:.0} {start:.0} l -4 8", stops[0].x)
    };
    format!(r#"<path class="line" d="{curve} V {end:.0}"/><path class="head" d="{head} h 8 z"/>"#)
}
