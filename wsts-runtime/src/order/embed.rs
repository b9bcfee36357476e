//! The embeddings behind the orders.

/// Whether each of `small` can have its own item of `large` above it: a bipartite matching.
pub(crate) fn is_matched<T>(small: &[T], large: &[T], leq: impl Fn(&T, &T) -> bool) -> bool {
    let mut owner = vec![None::<usize>; large.len()];
    let mut held = vec![None::<usize>; small.len()];
    (0..small.len()).all(|root| {
        // Breadth first for a free item, then each on the way passes its own item on.
        let mut asked_by = vec![None; large.len()];
        let mut queue = std::collections::VecDeque::from([root]);
        while let Some(asker) = queue.pop_front() {
            for item in 0..large.len() {
                if asked_by[item].is_some() || !leq(&small[asker], &large[item]) {
                    continue;
                }
                asked_by[item] = Some(asker);
                let Some(other) = owner[item] else {
                    let mut free = Some(item);
                    while let Some((item, asker)) =
                        free.and_then(|item| Some((item, asked_by[item]?)))
                    {
                        owner[item] = Some(asker);
                        free = held[asker].replace(item);
                    }
                    return true;
                };
                queue.push_back(other);
            }
        }
        false
    })
}
