//! Each embedding against brute force, the derive, and the checks of the laws.

use std::collections::BTreeSet;

use wsts::order::{self, Finite, Majoring, Multiset, Normed, Sum, Tree, UpwardClosed, Word};
use wsts::{Overflow, System, Wqo};

use crate::grid;

/// Three letters, of which the first is below the others.
const LETTERS: [[u32; 2]; 3] = [[0, 0], [0, 1], [1, 0]];

fn words() -> BTreeSet<Vec<[u32; 2]>> {
    grid::<4>(4)
        .map(|digits| digits.iter().filter_map(|&at| LETTERS.get(at as usize).copied()).collect())
        .collect()
}

#[test]
fn words_multisets_and_sets_embed_by_some_map() {
    let all = words();
    for (small, large) in all
        .iter()
        .filter(|word| word.len() < 4)
        .flat_map(|small| all.iter().map(move |large| (small, large)))
    {
        let maps = grid::<3>(4).map(|map| map[..small.len()].to_vec());
        let maps: Vec<_> = maps
            .filter(|map| {
                map.iter().zip(small).all(|(&to, letter)| {
                    large.get(to as usize).is_some_and(|other| letter.leq(other))
                })
            })
            .collect();
        let [a, b] = [small, large].map(|word| word.iter().copied());
        assert_eq!(
            Word::from_iter(a.clone()).leq(&b.clone().collect()),
            maps.iter().any(|map| map.is_sorted_by(|x, y| x < y))
        );
        assert_eq!(
            Multiset::from_iter(a.clone()).leq(&b.clone().collect()),
            maps.iter().any(|map| BTreeSet::from_iter(map).len() == map.len())
        );
        assert_eq!(Majoring::from_iter(a).leq(&b.collect()), !maps.is_empty());
    }
}

fn forests(nodes: usize) -> Vec<Vec<Tree<u32>>> {
    let split = |first: usize| {
        trees(first).into_iter().flat_map(move |tree| {
            forests(nodes - first).into_iter().map(move |rest| [vec![tree.clone()], rest].concat())
        })
    };
    if nodes == 0 { vec![Vec::new()] } else { (1..=nodes).flat_map(split).collect() }
}

fn trees(nodes: usize) -> Vec<Tree<u32>> {
    forests(nodes - 1)
        .into_iter()
        .flat_map(|children| [0, 1].map(|label| Tree::new(label, children.clone())))
        .collect()
}

/// The trees that one deletion, one promotion or one lower label makes of `tree`.
fn reductions(tree: &Tree<u32>) -> Vec<Tree<u32>> {
    let label = *tree.label();
    let children = tree.children();
    let with = |at: usize, new: Option<Tree<u32>>| {
        Tree::new(
            label,
            children[..at].iter().cloned().chain(new).chain(children[at + 1..].iter().cloned()),
        )
    };
    let inner = (0..children.len()).flat_map(|at| {
        reductions(&children[at]).into_iter().map(Some).chain([None]).map(move |new| with(at, new))
    });
    inner.chain(children.clone()).chain([Tree::new(0, children.clone())]).collect()
}

#[test]
fn trees_embed_where_reductions_lead() {
    let all: Vec<_> = (1..=4).flat_map(trees).collect();
    for large in &all {
        let mut below = BTreeSet::new();
        let mut open = vec![large.clone()];
        while let Some(tree) = open.pop() {
            open.extend(
                below.insert(tree.clone()).then(|| reductions(&tree)).into_iter().flatten(),
            );
        }
        assert_eq!(
            all.iter().filter(|small| small.leq(large)).cloned().collect::<BTreeSet<_>>(),
            below
        );
    }
    let chain = (0..200_000).fold(Tree::new(0u32, []), |tree, _| Tree::new(0, [tree]));
    assert!(Tree::new(0, [Tree::new(0, [])]).leq(&chain) && chain.norm() == 200_001);
}

#[derive(Debug, Wqo)]
enum Job<T> {
    Idle,
    Queued(Word<T>),
    Named {
        #[wqo(eq)]
        name: &'static str,
        tries: (u8, Option<Finite<2>>),
    },
}

#[test]
fn derived_orders_are_products_and_sums() {
    let named = |name, tries| Job::Named { name, tries: (tries, Finite::new(1)) };
    let queued =
        |word: &[u32]| Job::Queued(word.iter().map(|&n| Sum::<_, bool>::Left(n)).collect());
    let all =
        [Job::Idle, queued(&[1]), queued(&[0, 2]), named("a", 1), named("a", 2), named("b", 2)];
    let strictly = grid::<2>(6).filter(|&[a, b]| a != b && all[a as usize].leq(&all[b as usize]));
    assert_eq!(strictly.collect::<Vec<_>>(), [[1, 2], [3, 4]]);
    assert_eq!(order::check_order(&all), Ok(()));
}

#[test]
fn eq_on_a_variant_compares_its_fields_by_equality() {
    #[derive(Wqo)]
    enum Stage {
        #[wqo(eq)]
        Phase(u8, u8),
        Count(u8),
    }
    assert!(Stage::Phase(1, 0).leq(&Stage::Phase(1, 0)));
    assert!(!Stage::Phase(1, 0).leq(&Stage::Phase(1, 1)));
    assert!(Stage::Count(0).leq(&Stage::Count(1)));
}

#[test]
fn derived_bounds_follow_the_fields() {
    #[derive(PartialEq)]
    struct Unordered(bool);
    trait Holder {
        type Item;
    }
    impl Holder for Unordered {
        type Item = u32;
    }
    #[derive(Wqo)]
    struct Tagged<'a, 'b, M, H: Holder> {
        #[wqo(eq)]
        first: &'a M,
        #[wqo(eq)]
        second: &'b M,
        item: H::Item,
    }
    let tagged = |mode, item| Tagged::<_, Unordered> { first: mode, second: mode, item };
    assert!(tagged(&Unordered(true), 1).leq(&tagged(&Unordered(true), 2)));
    assert!(!tagged(&Unordered(true), 1).leq(&tagged(&Unordered(false), 2)));
}

#[test]
fn a_type_of_the_same_name_is_no_recursion() {
    mod inner {
        #[derive(wsts::Wqo)]
        pub(super) struct Load(pub u32);
    }
    #[derive(Wqo)]
    pub struct Load(Box<inner::Load>);
    let load = |count| Load(Box::new(inner::Load(count)));
    assert!(load(1).leq(&load(2)) && !load(2).leq(&load(1)));
}

#[test]
fn upward_closed_sets_have_union_and_inclusion() {
    let a = UpwardClosed::from_iter([[2u32, 0], [3, 1]]);
    let b = UpwardClosed::from_iter([[1, 1]]);
    let both = a.clone().union(b.clone());
    assert!(
        a.basis() == [[2, 0]]
            && a.is_subset(&both)
            && !both.is_subset(&a)
            && both == b.clone().union(a.clone())
    );
    assert!(
        grid(4).all(|point| both.contains(&point) == (a.contains(&point) || b.contains(&point)))
    );
}

#[derive(Debug)]
struct Near(u32);

impl Wqo for Near {
    fn leq(&self, other: &Self) -> bool {
        self.0 <= other.0 + 1
    }
}

struct Map(fn(u32) -> u32);

impl System for Map {
    type Config = u32;
    type Step = ();

    fn successors(&self, config: &u32) -> impl Iterator<Item = Result<((), u32), Overflow>> {
        std::iter::once(Ok(((), self.0(*config))))
    }
}

#[test]
fn broken_laws_are_named() {
    let text = |result: Result<(), order::BrokenLaw>| result.unwrap_err().to_string();
    assert!(text(order::check_order(&[0, 1, 2].map(Near))).starts_with("not transitive"));
    assert_eq!(
        text(order::check_monotone(&Map(|n| n % 2), &[1, 2])),
        "not monotone: 1 steps to 1, but 2 has no step above that"
    );
    assert_eq!(order::check_monotone(&Map(|_| 0), &[1, 2]), Ok(()));
    assert!(
        text(order::check_strictly_monotone(&Map(|_| 0), &[1, 2]))
            .starts_with("not strictly monotone")
    );
}
