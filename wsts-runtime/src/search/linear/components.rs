//! The strongly connected components of a graph, by Tarjan's algorithm without recursion.

/// The components among `nodes`, so that no edge leads to an earlier one. `edges` lists the ends of
/// a node's edges, and those outside `nodes` are ignored.
pub(super) fn components<'a>(
    nodes: std::ops::Range<u32>,
    edges: &dyn Fn(u32) -> &'a [u32],
) -> Vec<Vec<u32>> {
    const UNSEEN: u32 = 0;
    const DONE: u32 = u32::MAX;
    /// A node on the path of the search.
    struct Visit {
        node: u32,
        next_edge: usize,
        /// Its place on the stack, counted from 1.
        height: u32,
    }
    let slot = |node: u32| (node - nodes.start) as usize;
    // The least height that each node is known to reach.
    let mut lowest = vec![UNSEEN; nodes.len()];
    let mut stack = Vec::new();
    let mut path = Vec::<Visit>::new();
    let mut found = Vec::new();
    for root in nodes.clone() {
        let mut entering = (lowest[slot(root)] == UNSEEN).then_some(root);
        loop {
            if let Some(node) = entering.take() {
                stack.push(node);
                lowest[slot(node)] = stack.len() as u32;
                path.push(Visit { node, next_edge: 0, height: stack.len() as u32 });
            }
            let Some(visit) = path.last_mut() else { break };
            match edges(visit.node).get(visit.next_edge) {
                Some(end) if !nodes.contains(end) => visit.next_edge += 1,
                Some(&end) if lowest[slot(end)] == UNSEEN => entering = Some(end),
                Some(&end) => {
                    lowest[slot(visit.node)] = lowest[slot(visit.node)].min(lowest[slot(end)]);
                    visit.next_edge += 1;
                }
                None => {
                    if lowest[slot(visit.node)] == visit.height {
                        let component = stack.split_off(visit.height as usize - 1);
                        component.iter().for_each(|&node| lowest[slot(node)] = DONE);
                        found.push(component);
                    }
                    path.pop();
                }
            }
        }
    }
    found.reverse();
    found
}

#[cfg(test)]
mod tests {
    #[test]
    fn edges_lead_forward_or_stay_inside() {
        let edges: [&[u32]; 6] = [&[1], &[2, 4], &[1, 3], &[9], &[5], &[4, 3]];
        let found = super::components(0..6, &|node| edges[node as usize]);
        assert_eq!(found, [vec![0], vec![1, 2], vec![4, 5], vec![3]]);
    }
}
