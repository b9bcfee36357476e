//! The embeddings of words and multisets that the orders of models are built from.

/// Whether `small` is a scattered subword of `large`, up to `leq`. The first fit is always best.
pub fn is_subword<T>(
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
pub fn is_submultiset<T: Ord>(
    mut small: impl Iterator<Item = T>,
    mut large: impl Iterator<Item = T>,
) -> bool {
    small.all(|item| large.find(|other| *other >= item).is_some_and(|other| other == item))
}

/// The priority embedding of Haase, Schmitz and Schnoebelen: `large` is `z₁x₁ … zₙxₙ`, where `small`
/// is `x₁ … xₙ` and no letter of `zᵢ` has a higher priority than `xᵢ`.
pub fn is_priority_embedded<T: PartialEq>(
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
