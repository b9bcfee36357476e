//! A diagram as SVG.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::graph::{Arrow, Diagram};
use super::markup;
use super::placement::{Placement, Slot, place};

/// The width of a character, and the height of a line.
const CELL: f64 = 8.0;
const LINE: f64 = 16.0;

const STYLE: &str = "<style>\
    svg.model{font:13px ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace;background:#fff}\
    .model text{text-anchor:middle;dominant-baseline:central;fill:#1c2430}.model .name{font-weight:bold}\
    .model rect{fill:#fff}.model .node rect{fill:#eef3fb;stroke:#39506e}.model .box rect{fill:#fff}\
    .model .initial rect{stroke-width:3}.model .head{fill:#5b6b80}\
    .model .line{fill:none;stroke:#5b6b80;stroke-width:1.3}.model .passive .line{stroke-dasharray:5 4}\
    </style>";

/// Lines of text, each with its rule.
type Lines = Vec<(u32, String)>;

fn width(text: &str) -> f64 {
    text.chars().map(|c| if c >= '\u{2E80}' { 2.0 * CELL } else { CELL }).sum()
}

fn widest(lines: &Lines) -> f64 {
    lines.iter().map(|line| width(&line.1)).fold(0.0, f64::max)
}

fn texts(lines: &Lines, x: f64, top: f64) -> String {
    let text = |((rule, text), at): (&(u32, String), u32)| {
        format!(
            "<text data-rules=\"{rule}\" x=\"{x:.0}\" y=\"{:.0}\">{}</text>",
            top + LINE * (f64::from(at) + 0.5),
            markup(text)
        )
    };
    lines.iter().zip(0..).map(text).collect()
}

fn rectangle(Slot { x, y, width, height, .. }: Slot, radius: u32) -> String {
    format!(
        "<rect x=\"{:.0}\" y=\"{:.0}\" width=\"{width}\" height=\"{height}\" rx=\"{radius}\"/>",
        x - width / 2.0,
        y - height / 2.0
    )
}

/// The nodes, breadth first from the initial ones, so that most arrows point down.
fn ordered(diagram: &Diagram) -> Vec<usize> {
    let (mut order, initial) = (Vec::new(), diagram.nodes.iter().filter(|node| node.1.is_initial));
    for (&root, _) in initial.chain(&diagram.nodes) {
        let mut queue = VecDeque::from([root]);
        while let Some(node) = queue.pop_front() {
            if !order.contains(&node) {
                order.push(node);
                queue.extend(
                    diagram.arrows.iter().filter(|arrow| arrow.from == node).map(|arrow| arrow.to),
                );
            }
        }
    }
    order
}

pub(super) fn draw(diagram: &Diagram) -> String {
    let order = ordered(diagram);
    let rank: BTreeMap<_, _> = order.iter().copied().zip(0..).collect();
    // A rule that stays in a node is listed inside it.
    let (loops, arrows): (Vec<&Arrow>, Vec<_>) =
        diagram.arrows.iter().partition(|arrow| arrow.from == arrow.to);
    let inside = |&node: &usize| {
        loops
            .iter()
            .filter(|arrow| arrow.from == node)
            .flat_map(|arrow| &arrow.labels)
            .map(|(rule, label)| (*rule, format!("↻ {label}")))
            .collect()
    };
    let (inside, labels): (Vec<Lines>, Vec<Lines>) = (
        order.iter().map(inside).collect(),
        arrows.iter().map(|arrow| arrow.lines().cloned().collect()).collect(),
    );
    let links: Vec<(usize, usize)> = arrows
        .iter()
        .map(|arrow| {
            (rank[&arrow.from].min(rank[&arrow.to]), rank[&arrow.from].max(rank[&arrow.to]))
        })
        .collect();
    let node_size = |(at, lines): (usize, &Lines)| {
        let ports = links
            .iter()
            .filter(|link| link.0 == at)
            .count()
            .max(links.iter().filter(|link| link.1 == at).count());
        (
            widest(lines).max(width(&diagram.nodes[&order[at]].label)).max(13.0 * ports as f64)
                + 28.0,
            LINE * lines.len() as f64 + 34.0,
        )
    };
    let label_size = |lines: &Lines| (widest(lines), LINE * lines.len() as f64);
    let placement = place(
        &inside
            .iter()
            .enumerate()
            .map(node_size)
            .chain(labels.iter().map(label_size))
            .collect::<Vec<_>>(),
        &links,
    );
    let (slots, mut body) = (&placement.slots, String::new());
    for (at, (arrow, lines)) in arrows.iter().zip(&labels).enumerate() {
        let rules = Vec::from_iter(
            arrow.labels.iter().map(|label| label.0.to_string()).collect::<BTreeSet<_>>(),
        )
        .join(" ");
        let (style, label) =
            (if arrow.is_passive { "passive" } else { "active" }, slots[order.len() + at]);
        let (line, text) = (
            line(&placement, at, rank[&arrow.from] < rank[&arrow.to]),
            texts(lines, label.x, label.y - label.height / 2.0),
        );
        body += &format!(
            "<g class=\"{style}\" data-rules=\"{rules}\">{line}{}{text}</g>\n",
            rectangle(label, 0)
        );
    }
    for ((at, lines), &slot) in order.iter().zip(&inside).zip(slots) {
        let (node, top) = (&diagram.nodes[at], slot.y - slot.height / 2.0);
        let (kind, radius) = node.rule.map_or((format!("\" data-node=\"{at}"), 12), |rule| {
            (format!(" box\" data-rules=\"{rule}"), 0)
        });
        body += &format!(
            "<g class=\"node{}{kind}\">{}<text class=\"name\" x=\"{:.0}\" y=\"{:.0}\">{}</text>{}</g>\n",
            if node.is_initial { " initial" } else { "" },
            rectangle(slot, radius),
            slot.x,
            top + 17.0,
            markup(&node.label),
            texts(lines, slot.x, top + 26.0),
        );
    }
    let left = slots.iter().map(|slot| slot.x - slot.width / 2.0).fold(0.0, f64::min) - 20.0;
    let wide = slots.iter().map(|slot| slot.x + slot.width / 2.0).fold(0.0, f64::max) + 20.0 - left;
    let high = slots.iter().map(|slot| slot.y + slot.height / 2.0).fold(0.0, f64::max) + 32.0;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"model\" role=\"img\" width=\"{wide:.0}\" height=\"{high:.0}\" \
         viewBox=\"{left:.0} -16 {wide:.0} {high:.0}\">\n<title>{}</title>\n{STYLE}\n{body}</svg>\n",
        markup(&diagram.name),
    )
}

/// The curve and the head of one link.
fn line(Placement { slots, paths }: &Placement, link: usize, points_down: bool) -> String {
    let path = &paths[link];
    // The arrows at one side of a node share its width, in the order in which they leave.
    let port = |end: fn(&[usize]) -> [usize; 2]| {
        let [node, next] = end(path);
        let peers: Vec<_> =
            paths.iter().map(|path| end(path)).filter(|peer| peer[0] == node).collect();
        let before = peers.iter().filter(|peer| slots[peer[1]].x < slots[next].x).count();
        slots[node].x
            + (slots[node].width - 16.0) * ((before as f64 + 0.5) / peers.len() as f64 - 0.5)
    };
    let mut stops: Vec<Slot> = path.iter().map(|&at| slots[at]).collect();
    let last = stops.len() - 1;
    (stops[0].x, stops[last].x) = (
        port(|path| [path[0], path[1]]),
        port(|path| [path[path.len() - 1], path[path.len() - 2]]),
    );
    let (start, end) =
        (stops[0].y + stops[0].height / 2.0, stops[last].y - stops[last].height / 2.0);
    let bend = |at: usize| {
        let (upper, lower) = (stops[at], stops[at + 1]);
        let from = upper.y + upper.band / 2.0 + if at == 0 && !points_down { 7.0 } else { 0.0 };
        let to = lower.y - lower.band / 2.0 - if at + 1 == last && points_down { 7.0 } else { 0.0 };
        format!(
            " V {from:.0} C {:.0} {middle:.0} {x:.0} {middle:.0} {x:.0} {to:.0}",
            upper.x,
            middle = (from + to) / 2.0,
            x = lower.x
        )
    };
    let (x, y, back) = if points_down { (stops[last].x, end, -8) } else { (stops[0].x, start, 8) };
    format!(
        "<path class=\"line\" d=\"M {:.0} {start:.0}{} V {end:.0}\"/><path class=\"head\" d=\"M {x:.0} {y:.0} l -4 {back} h 8 z\"/>",
        stops[0].x,
        (0..last).map(bend).collect::<String>(),
    )
}
