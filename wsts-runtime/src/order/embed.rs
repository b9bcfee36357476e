//! The embeddings behind the orders.

/// Whether `small` is a scattered subword of `large`, up to `leq`. The first fit is always best.
pub(crate) fn is_subword<T>(
    small: impl IntoIterator<Item = T>,
    large: impl IntoIterator<Item = T>,
    leq: impl Fn(T, T) -> bool,
) -> bool
where
    T: Copy,
{
    let mut large = large.into_iter();
    small.into_iter().all(|letter| large.any(|other| leq(letter, other)))
}

/// Inclusion of two ascending sequences as multisets.
pub(crate) fn is_submultiset<T: Ord>(
    mut small: impl Iterator<Item = T>,
    mut large: impl Iterator<Item = T>,
) -> bool {
    small.all(|item| large.find(|other| *other >= item).is_some_and(|other| other == item))
}

/// The priority embedding of Haase, Schmitz and Schnoebelen: `large` is `z₁x₁ … zₙxₙ`, where `small`
/// is `x₁ … xₙ` and no letter of `zᵢ` has a higher priority than `xᵢ`.
pub(crate) fn is_priority_embedded<T: PartialEq>(
    small: &[T],
    large: &[T],
    priority: impl Fn(&T) -> u32,
) -> bool {
    let mut matched = vec![false; small.len() + 1];
    matched[0] = true;
    for letter in large {
        matched[small.len()] = false;
        for at in (0..small.len()).rev() {
            matched[at + 1] |= matched[at] && small[at] == *letter;
            matched[at] &= priority(letter) <= priority(&small[at]);
        }
    }
    matched[small.len()]
}

/// Whether each of `small` can have its own item of `large` above it: a bipartite matching.
pub(crate) fn is_matched<T>(small: &[T], large: &[T], leq: impl Fn(&T, &T) -> bool) -> bool {
    let (mut owner, mut held) =
        (vec![None::<usize>; large.len()], vec![None::<usize>; small.len()]);
    (0..small.len()).all(|root| {
        // Breadth first for a free item, then each on the way passes its own item on.
        let (mut asked_by, mut queue) =
            (vec![None; large.len()], std::collections::VecDeque::from([root]));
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
