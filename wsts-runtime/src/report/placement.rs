//! Where the nodes, labels and bends of a diagram go.
//!
//! The crate `layout-rs` puts them into rows and orders each row for few crossings. An arrow has a
//! slot of its own in each row that it passes and bends only between rows, so it hides nothing.

use layout::adt::dag::NodeHandle;
use layout::core::base::Orientation;
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

/// The room between slots in a row, and between rows.
const GAP: f64 = 18.0;
const ROW_GAP: f64 = 42.0;

/// A box, and the band of its row.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
    pub band: f64,
}

pub(super) struct Placement {
    /// The nodes, then the label of each link, then bends.
    pub slots: Vec<Slot>,
    /// The slots of each link, from its upper node to its lower one.
    pub paths: Vec<Vec<usize>>,
}

/// Places boxes of these `sizes`: the nodes, and then a label for each of `links`, which go from an
/// upper node to a lower one and have no cycle.
pub(super) fn place(sizes: &[(f64, f64)], links: &[(usize, usize)]) -> Placement {
    if sizes.is_empty() {
        return Placement { slots: Vec::new(), paths: Vec::new() };
    }
    let (mut graph, nodes) =
        (VisualGraph::new(Orientation::TopToBottom), sizes.len() - links.len());
    let blank = || {
        Element::create(
            ShapeKind::new_box(""),
            StyleAttr::simple(),
            Orientation::TopToBottom,
            Point::zero(),
        )
    };
    let handles: Vec<_> = sizes.iter().map(|_| graph.add_node(blank())).collect();
    for (&(upper, lower), &label) in links.iter().zip(&handles[nodes..]) {
        graph.add_edge(Arrow::simple(""), handles[upper], label);
        graph.add_edge(Arrow::simple(""), label, handles[lower]);
    }
    graph.to_valid_dag();
    graph.split_long_edges(false);
    let rows: Vec<Vec<usize>> = (0..graph.dag.num_levels())
        .map(|row| graph.dag.row(row).iter().map(NodeHandle::get_index).collect())
        .collect();
    let slot = |at: usize| {
        sizes.get(at).map_or(Slot::default(), |&(width, height)| Slot {
            width,
            height,
            ..Slot::default()
        })
    };
    let (mut slots, mut top): (Vec<_>, _) = ((0..graph.num_nodes()).map(slot).collect(), 0.0);
    for row in &rows {
        let band = row.iter().map(|&at| slots[at].height).fold(0.0, f64::max);
        row.iter().for_each(|&at| (slots[at].y, slots[at].band) = (top + band / 2.0, band));
        top += band + ROW_GAP;
    }
    let along = |&label: &NodeHandle| {
        let walk = |next: fn(&VisualGraph, NodeHandle) -> &Vec<NodeHandle>| {
            std::iter::successors(Some(label), |&at| {
                (at.get_index() >= nodes).then(|| next(&graph, at)[0])
            })
            .map(|at| at.get_index())
            .collect::<Vec<_>>()
        };
        walk(VisualGraph::preds).into_iter().skip(1).rev().chain(walk(VisualGraph::succ)).collect()
    };
    let paths: Vec<Vec<usize>> = handles[nodes..].iter().map(along).collect();
    let mut neighbours = vec![Vec::new(); slots.len()];
    for pair in paths.iter().flat_map(|path| path.windows(2)) {
        let is_inner = pair.iter().all(|&at| at >= nodes);
        neighbours[pair[0]].push((pair[1], is_inner));
        neighbours[pair[1]].push((pair[0], is_inner));
    }
    // The pull between two bends or labels grows, which straightens long arrows.
    for stiffness in (0..1000).map(|round| 1.007f64.powi(round)) {
        rows.iter().for_each(|row| relax(row, &neighbours, stiffness, &mut slots));
    }
    Placement { slots, paths }
}

/// Moves the slots of `row` as near to their neighbours as their order allows, by pooling those
/// that would collide.
fn relax(row: &[usize], neighbours: &[Vec<(usize, bool)>], stiffness: f64, slots: &mut [Slot]) {
    // Each pool has a weight, a weighted sum of wishes for the start of the row, and a size.
    let (mut pools, mut offsets, mut end) = (Vec::<(f64, f64, usize)>::new(), Vec::new(), 0.0);
    for &at in row {
        let offset = end + slots[at].width / 2.0;
        end += slots[at].width + GAP;
        offsets.push(offset);
        let pulls = neighbours[at]
            .iter()
            .map(|&(other, is_inner)| (if is_inner { stiffness } else { 1.0 }, slots[other].x))
            .chain([(0.05, 0.0)]);
        let mut pool = pulls.fold((0.0, 0.0, 1), |pool, (pull, x)| {
            (pool.0 + pull, pool.1 + pull * (x - offset), 1)
        });
        while let Some(left) = pools.pop_if(|left| left.1 / left.0 > pool.1 / pool.0) {
            pool = (pool.0 + left.0, pool.1 + left.1, pool.2 + left.2);
        }
        pools.push(pool);
    }
    let starts =
        pools.iter().flat_map(|&(weight, sum, size)| std::iter::repeat_n(sum / weight, size));
    row.iter()
        .zip(starts.zip(offsets))
        .for_each(|(&at, (start, offset))| slots[at].x = start + offset);
}
