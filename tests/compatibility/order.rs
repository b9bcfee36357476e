//! `wsts::order`, and the derive.

use std::error::Error;
use std::fmt::Debug;

use wsts::order::{
    self, BrokenLaw, Finite, Majoring, Multiset, Normed, Sum, Tree, UpwardClosed, Word,
};
use wsts::{Pseudopredecessors, System, Wqo};

use crate::{Data, Key};

#[derive(Wqo)]
#[wqo(crate = wsts)]
struct Derived<T> {
    ordered: T,
    #[wqo(eq)]
    compared: char,
}

#[derive(Wqo)]
enum Variants {
    Unit,
    Tuple(u8, #[wqo(eq)] char),
}

/// A user's own order.
struct Point;

impl Wqo for Point {
    fn leq(&self, _: &Self) -> bool {
        true
    }
}

impl Normed for Point {
    fn norm(&self) -> u64 {
        0
    }
}

fn containers<T>(label: T, sum: Sum<u8, u16>) {
    let _: fn(u32) -> Option<Finite<3>> = Finite::new;
    let _: fn(Finite<3>) -> u32 = Finite::get;
    let (Sum::Left(0u8..) | Sum::Right(0u16..)) = sum;
    let _: fn(Vec<T>) -> Word<T> = Word;
    let _: fn(&Multiset<T>) -> &[T] = Multiset::items;
    let _: fn(&Majoring<T>) -> &[T] = Majoring::items;
    let _: Tree<T> = Tree::new(label, None);
    let _: fn(&Tree<T>) -> &T = Tree::label;
    let _: fn(&Tree<String>) -> Vec<Tree<String>> = Tree::children;
    implements!(UpwardClosed<T> => Default);
}

fn ordered<T: Wqo>() {
    let _: fn() -> UpwardClosed<T> = UpwardClosed::new;
    let _: fn(&UpwardClosed<T>) -> &[T] = UpwardClosed::basis;
    let _: fn(&UpwardClosed<T>, &T) -> bool = UpwardClosed::contains;
    let _: fn(&mut UpwardClosed<T>, T) -> bool = UpwardClosed::insert;
    let _: fn(UpwardClosed<T>, UpwardClosed<T>) -> UpwardClosed<T> = UpwardClosed::union;
    let _: fn(&UpwardClosed<T>, &UpwardClosed<T>) -> bool = UpwardClosed::is_subset;
    implements!(UpwardClosed<T> => Eq);
    let _: UpwardClosed<T> = std::iter::empty::<T>().collect();
    implements!(Word<T>, Multiset<T>, Majoring<T>, Tree<T>, Sum<T, T>, Derived<T>, Variants => Wqo);
    implements!(Option<T>, [T; 3], Box<T>, (T, T), (T, T, T, T, T, T) => Wqo);
}

fn normed<T: Normed>() {
    implements!(Word<T>, Multiset<T>, Majoring<T>, Tree<T>, Sum<T, T> => Normed);
    implements!(Option<T>, [T; 3], Box<T>, (T, T), (T, T, T, T, T, T) => Normed);
    implements!((), bool, char, u8, u16, u32, u64, usize, Finite<2> => Normed);
}

fn laws<T: Wqo + Debug, S: System<Config: Wqo>, P: Pseudopredecessors>() {
    let _: fn(&[T]) -> Result<(), BrokenLaw> = order::check_order;
    let _: fn(&S, &[S::Config]) -> Result<(), BrokenLaw> = order::check_monotone;
    let _: fn(&S, &[S::Config]) -> Result<(), BrokenLaw> = order::check_strictly_monotone;
    let _: fn(&P, &[P::Config]) -> Result<(), BrokenLaw> = order::check_pseudopredecessors;
}

fn traits() {
    implements!(Finite<3>, Sum<u8, u8> => Key + Copy);
    implements!(Word<u8>, Multiset<u8>, Majoring<u8> => Key + Default + FromIterator<u8>);
    implements!(Tree<u8> => Key);
    implements!(UpwardClosed<u8> => Data);
    implements!(BrokenLaw => Data + Error);
}
