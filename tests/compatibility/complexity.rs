//! `wsts::complexity`

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::Add;
use std::str::FromStr;

use wsts::complexity::{
    self, BigUint, Bound, Class, Construction, Control, Instruction, OrderType, Ordinal,
    ParseOrdinalError, Value, WitnessBound,
};
use wsts::counter::{BuildError, Config, Step};
use wsts::order::{Finite, Majoring, Multiset, Normed, Sum, Word};
use wsts::{Limits, Model, Reason, Verdict, Wqo};

use crate::{Data, Key};

fn bounds<M: Model>(witness: WitnessBound) {
    let bound: Bound = Bound::of::<M>();
    let _: (Class, Option<Ordinal>) = (bound.class, bound.order_type);
    let _: [Control; 2] = [bound.successors, bound.pseudopredecessors];
    let _: Vec<WitnessBound> = bound.witnesses;
    let _: (String, Value, Option<Control>) = (witness.property, witness.length, witness.control);
    let _ = [Class::ExpSpace, Class::Ackermann, Class::HyperAckermann];
    let _ = [Class::OmegaOmegaOmega, Class::EpsilonZero, Class::Undecidable];
}

fn hierarchies(limits: &Limits) {
    let control: Control = Control::new(|x: &BigUint| x.clone());
    let _: fn() -> Control = Control::successor;
    let _: fn(u64, u64) -> Control = Control::affine;
    let _: fn(&Control, &BigUint) -> BigUint = Control::apply;
    let _: fn(&Value) -> Option<&BigUint> = Value::exact;
    let _: Value = complexity::hardy(&control, &Ordinal::ZERO, 1u8, limits);
    let _: Value = complexity::cichon(&control, &Ordinal::ZERO, BigUint::default(), limits);
    let _: Option<(Ordinal, BigUint)> =
        complexity::hardy_steps(&control, Ordinal::ZERO, 1u8).next();
}

fn ordinals(ordinal: &Ordinal) {
    let _: fn() -> Ordinal = Ordinal::omega;
    let _: fn(Ordinal) -> Ordinal = Ordinal::omega_to;
    let _: Option<(&Ordinal, &BigUint)> = ordinal.terms().next();
    let _: fn(&Ordinal) -> Option<BigUint> = Ordinal::finite;
    let _: fn(&Ordinal) -> Option<Ordinal> = Ordinal::predecessor;
    let _: fn(&Ordinal, &BigUint) -> Option<Ordinal> = Ordinal::fundamental;
    let _: [fn(&Ordinal, &Ordinal) -> Ordinal; 2] =
        [Ordinal::natural_sum, Ordinal::natural_product];
    let _: fn() -> Ordinal = <u32 as OrderType>::order_type;
}

fn constructions(number: usize) {
    type Built = Result<Construction, BuildError>;
    let _: [fn(&Ordinal, u32, u32) -> Built; 2] = [Construction::hardy, Construction::inverse];
    let _: fn(&[Instruction], &Ordinal, u32) -> Built = Construction::minsky;
    let _: fn(&Construction) -> String = Construction::source;
    let _: fn(&Construction, &Limits) -> Result<Verdict<Config, Step>, BuildError> =
        Construction::check;
    let _ = [
        Instruction::Increment { counter: number, next: number },
        Instruction::Decrement { counter: number, next: number, if_zero: number },
        Instruction::Accept,
    ];
}

fn sequences<W: Wqo, N: Normed, T: Wqo + Clone + Eq + Hash>(control: &Control, limits: &Limits) {
    let _: fn(&[W]) -> bool = complexity::is_bad;
    let _: fn(&[N], &Control, u64) -> bool = complexity::is_controlled;
    let _: Option<[u32; 2]> = complexity::vectors::<2>(1u64).next();
    let _: Result<Vec<T>, Reason> =
        complexity::longest_bad_sequence::<T, _>(|_: u64| None, control, 1u64, limits);
    let _: fn(usize, &Control, u64, &Limits) -> Value = complexity::length_bound;
}

fn traits() {
    implements!(Class, Instruction => Data + Copy);
    implements!(Bound, WitnessBound, Control, Construction => Clone + Debug + Send + Sync);
    implements!(Class, Bound, Control, Value, Ordinal => Display);
    implements!(Value => Data);
    implements!(Ordinal => Key + Default + Add<Output = Ordinal> + From<u32> + From<BigUint>);
    implements!(Ordinal => FromStr<Err = ParseOrdinalError>);
    implements!(ParseOrdinalError => Data + Error);
    implements!((), bool, char, u8, u16, u32, u64, usize, Finite<2>, Box<u8>, Option<u8> => OrderType);
    implements!([u8; 2], (u8, u8), (u8, u8, u8, u8, u8, u8), Sum<u8, u8> => OrderType);
    implements!(Word<u8>, Multiset<u8>, Majoring<u8>, Majoring<[u8; 2]>, Majoring<Finite<2>> => OrderType);
}
