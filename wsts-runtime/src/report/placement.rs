//! Where the nodes, labels and bends of a diagram go.
//!
//! It is the layered method of Sugiyama, Tagawa and Toda (1981). The crate `layout-rs` puts the
//! nodes into rows. An arrow has a slot of its own in each row that it passes and bends only between
//! rows, so it hides nothing. Each row is then ordered for few crossings, and spaced.

use layout::adt::dag::NodeHandle;
use layout::core::base::Orientation;
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

/// The room between slots in a row, and between rows.
const GAP: f64 = 18.0;
const ROW_GAP: f64 = 42.0;

/// Up to this many slots, `layout-rs` orders the rows. It counts the crossings of every swap, which
/// takes many seconds for thousands of slots. Beyond it they are ordered by their neighbours.
const MAX_SWAPPED: usize = 400;

/// How often the rows are sorted by their neighbours, downward and upward by turns.
const SWEEPS: usize = 24;

/// How often each row is spaced.
const ROUNDS: i32 = 1000;

#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    pub width: f64,
    pub height: f64,
}

/// The nodes that an arrow joins, whichever way it points.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub upper: usize,
    pub lower: usize,
}

/// A box, by its centre.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
    /// The height of its row.
    pub row_height: f64,
}

pub(super) struct Placement {
    /// The nodes, then the label of each link, then bends.
    pub slots: Vec<Slot>,
    /// The slots of each link, from its upper node to its lower one.
    pub paths: Vec<Vec<usize>>,
}

/// The next slot along a link.
#[derive(Clone, Copy)]
struct Neighbour {
    slot: usize,
    is_above: bool,
    /// Whether neither of the two is a node.
    is_inner: bool,
}

/// Places boxes of these `sizes`: the nodes, and then a label for each of `links`, which have no cycle.
pub(super) fn place(sizes: &[Size], links: &[Link]) -> Placement {
    if sizes.is_empty() {
        return Placement { slots: Vec::new(), paths: Vec::new() };
    }
    let nodes = sizes.len() - links.len();
    let mut graph = layered(nodes, links, false);
    let is_small = graph.num_nodes() <= MAX_SWAPPED;
    if is_small {
        graph = layered(nodes, links, true);
    }
    let row = |level| graph.dag.row(level).iter().map(NodeHandle::get_index).collect();
    let mut rows: Vec<Vec<usize>> = (0..graph.dag.num_levels()).map(row).collect();
    let paths: Vec<_> = (nodes..sizes.len()).map(|label| path(&graph, nodes, label)).collect();
    let mut neighbours = vec![Vec::new(); graph.num_nodes()];
    for &[upper, lower] in paths.iter().flat_map(|path| path.array_windows()) {
        let is_inner = upper >= nodes && lower >= nodes;
        neighbours[upper].push(Neighbour { slot: lower, is_above: false, is_inner });
        neighbours[lower].push(Neighbour { slot: upper, is_above: true, is_inner });
    }
    if !is_small {
        order_by_neighbours(&mut rows, &neighbours);
    }
    let mut slots = stacked(&rows, sizes, graph.num_nodes());
    // The pull between two bends or labels grows, which straightens long arrows.
    for stiffness in (0..ROUNDS).map(|round| 1.007f64.powi(round)) {
        rows.iter().for_each(|row| space(row, &neighbours, stiffness, &mut slots));
    }
    Placement { slots, paths }
}

/// The nodes and labels in rows, with a bend wherever a link passes one.
fn layered(nodes: usize, links: &[Link], is_optimised: bool) -> VisualGraph {
    let mut graph = VisualGraph::new(Orientation::TopToBottom);
    // It would search the whole graph for a cycle after each change.
    graph.dag.set_validate(false);
    for _ in 0..nodes + links.len() {
        let shape = ShapeKind::new_box("");
        let style = StyleAttr::simple();
        graph.add_node(Element::create(shape, style, Orientation::TopToBottom, Point::zero()));
    }
    for (link, label) in links.iter().zip((nodes..).map(NodeHandle::new)) {
        graph.add_edge(Arrow::simple(""), NodeHandle::new(link.upper), label);
        graph.add_edge(Arrow::simple(""), label, NodeHandle::new(link.lower));
    }
    graph.to_valid_dag();
    graph.split_long_edges(!is_optimised);
    graph
}

/// The slots of the link that has this `label`, from top to bottom.
fn path(graph: &VisualGraph, nodes: usize, label: usize) -> Vec<usize> {
    let to_node = |next: fn(&VisualGraph, NodeHandle) -> &Vec<NodeHandle>| {
        let step =
            |&at: &usize| (at >= nodes).then(|| next(graph, NodeHandle::new(at))[0].get_index());
        std::iter::successors(Some(label), step).collect::<Vec<_>>()
    };
    let above = to_node(VisualGraph::preds).into_iter().skip(1).rev();
    above.chain(to_node(VisualGraph::succ)).collect()
}

/// Sorts each row by the mean position of each slot's neighbours in the row before.
fn order_by_neighbours(rows: &mut [Vec<usize>], neighbours: &[Vec<Neighbour>]) {
    // From 0 at the left of its row to 1 at the right.
    let mut positions = vec![0.5; neighbours.len()];
    for sweep in 0..SWEEPS {
        let is_downward = sweep % 2 == 0;
        for step in 0..rows.len() {
            let row = &mut rows[if is_downward { step } else { rows.len() - 1 - step }];
            for &at in row.iter() {
                let before = || neighbours[at].iter().filter(|each| each.is_above == is_downward);
                if before().next().is_some() {
                    let sum: f64 = before().map(|each| positions[each.slot]).sum();
                    positions[at] = sum / before().count() as f64;
                }
            }
            row.sort_by(|&a, &b| positions[a].total_cmp(&positions[b]));
            for (rank, &at) in row.iter().enumerate() {
                positions[at] = (rank as f64 + 0.5) / row.len() as f64;
            }
        }
    }
}

/// `count` slots with their sizes and their heights on the page. A bend has no size.
fn stacked(rows: &[Vec<usize>], sizes: &[Size], count: usize) -> Vec<Slot> {
    let size = |at: usize| sizes.get(at).copied().unwrap_or_default();
    let mut slots = vec![Slot::default(); count];
    let mut top = 0.0;
    for row in rows {
        let row_height = row.iter().map(|&at| size(at).height).fold(0.0, f64::max);
        for &at in row {
            let Size { width, height } = size(at);
            slots[at] = Slot { x: 0.0, y: top + row_height / 2.0, width, height, row_height };
        }
        top += row_height + ROW_GAP;
    }
    slots
}

/// Adjacent slots that move as one, since they would collide.
#[derive(Clone, Copy)]
struct Pool {
    /// The sum of the pulls on them.
    weight: f64,
    /// The sum of each pull times where it would have the row start.
    moment: f64,
    slots: usize,
}

impl Pool {
    fn start(self) -> f64 {
        self.moment / self.weight
    }
}

/// Moves the slots of `row` as near to their neighbours as their order allows. That is an isotonic
/// regression, which pooling adjacent violators solves.
fn space(row: &[usize], neighbours: &[Vec<Neighbour>], stiffness: f64, slots: &mut [Slot]) {
    /// A weak pull to the middle keeps unconnected parts together.
    const TO_MIDDLE: f64 = 0.05;
    let mut pools = Vec::<Pool>::new();
    let mut offsets = Vec::new();
    let mut end = 0.0;
    for &at in row {
        let offset = end + slots[at].width / 2.0;
        end += slots[at].width + GAP;
        offsets.push(offset);
        let mut pool = Pool { weight: 0.0, moment: 0.0, slots: 1 };
        let pull =
            |each: &Neighbour| (if each.is_inner { stiffness } else { 1.0 }, slots[each.slot].x);
        for (weight, x) in neighbours[at].iter().map(pull).chain([(TO_MIDDLE, 0.0)]) {
            pool.weight += weight;
            pool.moment += weight * (x - offset);
        }
        while let Some(left) = pools.pop_if(|left| left.start() > pool.start()) {
            pool.weight += left.weight;
            pool.moment += left.moment;
            pool.slots += left.slots;
        }
        pools.push(pool);
    }
    let starts = pools.iter().flat_map(|pool| std::iter::repeat_n(pool.start(), pool.slots));
    for ((&at, start), offset) in row.iter().zip(starts).zip(offsets) {
        slots[at].x = start + offset;
    }
}
