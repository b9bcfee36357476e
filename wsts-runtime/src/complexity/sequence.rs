//! Controlled bad sequences, and how long they can be.

use num_bigint::BigUint;

use super::{Control, Ordinal, Value, cichon};
use crate::limits::{Meter, Stop};
use crate::order::Normed;
use crate::store::Store;
use crate::{Limits, Reason, Wqo};
use wsts_checker::split;

/// Whether no element of `sequence` is below a later one.
pub fn is_bad<T: Wqo>(sequence: &[T]) -> bool {
    sequence
        .iter()
        .enumerate()
        .all(|(at, later)| !sequence[..at].iter().any(|earlier| earlier.leq(later)))
}

/// `n`, `g(n)`, `g(g(n))` and so on, stopping at the largest `u64`.
fn norms(g: &Control, n: u64) -> impl Iterator<Item = u64> {
    std::iter::successors(Some(n), |&norm| {
        Some(u64::try_from(g.apply(&norm.into())).unwrap_or(u64::MAX))
    })
}

/// Whether the element at each position `i` has a norm of at most `gⁱ(n)`.
pub fn is_controlled<T: Normed>(sequence: &[T], g: &Control, n: u64) -> bool {
    sequence.iter().zip(norms(g, n)).all(|(element, most)| element.norm() <= most)
}

/// The vectors of `D` natural numbers whose norm is at most `norm`.
pub fn vectors<const D: usize>(norm: u64) -> impl Iterator<Item = [u32; D]> {
    let radix = u32::try_from(norm.saturating_add(1)).unwrap_or(u32::MAX);
    std::iter::successors(Some([0; D]), move |&(mut digits)| {
        split::count(&mut digits, |_| radix).then_some(digits)
    })
}

/// A longest `(g, n)`-controlled bad sequence. `elements` lists all that have at most a given norm,
/// as [`vectors`] does.
///
/// # Errors
/// At a limit, which all but very small inputs reach.
pub fn longest_bad_sequence<T, I>(
    elements: impl Fn(u64) -> I,
    g: &Control,
    n: u64,
    limits: &Limits,
) -> Result<Vec<T>, Reason>
where
    T: Wqo + Clone + Eq + std::hash::Hash,
    I: IntoIterator<Item = T>,
{
    let mut meter = Meter::new(limits);
    let mut known = Store::<T>::default();
    // What may follow a prefix depends only on its length and its minimal elements, so a level has
    // each set of those once.
    let mut level = vec![Vec::<u32>::new()];
    let mut links_of_levels = Vec::new();
    for norm in norms(g, n) {
        let mut allowed = Vec::new();
        for element in elements(norm) {
            meter.spend(8)?;
            let (number, _) = known.insert(element, 4, &mut meter)?;
            allowed.push(number);
        }
        let leq = |a: u32, b: u32| known[a].leq(&known[b]);
        let mut next = Store::default();
        let mut links = Vec::new();
        for (parent, basis) in level.iter().enumerate() {
            for element in best_continuations(basis, &allowed, leq, &mut meter)? {
                let kept = basis.iter().copied().filter(|&old| !leq(element, old));
                let mut grown: Vec<u32> = kept.chain([element]).collect();
                grown.sort_unstable();
                let (_, is_new) = next.insert(grown, 48 + 4 * basis.len(), &mut meter)?;
                if is_new {
                    links.push(Link { parent, element });
                }
            }
        }
        if links.is_empty() {
            break;
        }
        links_of_levels.push(links);
        level = next.into_vec();
    }
    let mut sequence = Vec::new();
    let mut at = 0;
    for links in links_of_levels.iter().rev() {
        sequence.push(known[links[at].element].clone());
        at = links[at].parent;
    }
    sequence.reverse();
    Ok(sequence)
}

/// A prefix is one of the level before, and then `element`.
struct Link {
    parent: usize,
    element: u32,
}

/// The maximal ones of `allowed` that are above none of `basis`. A larger element forbids less, so
/// no others need to be tried.
fn best_continuations(
    basis: &[u32],
    allowed: &[u32],
    leq: impl Fn(u32, u32) -> bool,
    meter: &mut Meter,
) -> Result<Vec<u32>, Stop> {
    let mut maximal: Vec<u32> = Vec::new();
    for &element in allowed.iter().rev() {
        meter.spend(1 + (basis.len() + maximal.len()) / 4)?;
        let is_forbidden = basis.iter().any(|&least| leq(least, element));
        if !is_forbidden && !maximal.iter().any(|&above| leq(element, above)) {
            maximal.retain(|&below| !leq(below, element));
            maximal.push(element);
        }
    }
    Ok(maximal)
}

/// The length function theorem: no `(g, n)`-controlled bad sequence of vectors of this `dimension`
/// is longer than `h_(ω^dimension)(n)`, where `h(x) = dimension·g(x)`.
pub fn length_bound(dimension: usize, g: &Control, n: u64, limits: &Limits) -> Value {
    cichon(&g.times(dimension), &Ordinal::omega_to(BigUint::from(dimension).into()), n, limits)
}
