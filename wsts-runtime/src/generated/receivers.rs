//! The receivers of a message in a generated protocol that has locals.

use super::processes::{Member, Processes};
use super::{Choose, require};
use crate::StepError;
use wsts_checker::split;

/// What a receiver becomes, where `None` is gone. [`StepError::Partner`] says that it does not have
/// this move, and any other error that a local would leave its range.
pub type Reception<P> = Result<Option<P>, StepError>;

/// What the receivers of one message can do, once its sender and its values are known.
pub struct Receivers<F> {
    /// The receiving rules have so many moves, with one for each way to choose their `any` values.
    moves: usize,
    /// The move of a number that a process makes.
    receive: F,
}

impl<F> Receivers<F> {
    #[inline]
    pub fn new<P>(moves: usize, receive: F) -> Self
    where
        F: Fn(P, usize) -> Reception<P>,
    {
        Self { moves, receive }
    }

    /// The different moves that `process` has.
    #[inline]
    fn moves<P: Member>(&self, process: P) -> impl Iterator<Item = Option<P>>
    where
        F: Fn(P, usize) -> Reception<P>,
    {
        (0..self.moves).filter_map(move |nth| {
            let to = (self.receive)(process, nth).ok()?;
            (0..nth).all(|earlier| (self.receive)(process, earlier) != Ok(to)).then_some(to)
        })
    }

    /// Moves the partner of a rendez-vous.
    #[inline]
    pub fn meet<P: Member, const L: usize, const N: usize>(
        &self,
        others: &mut Processes<P, L, N>,
        (from, to): (P, Option<P>),
    ) -> Result<(), StepError>
    where
        F: Fn(P, usize) -> Reception<P>,
    {
        if !(0..self.moves).any(|nth| (self.receive)(from, nth) == Ok(to)) {
            return Err(StepError::Partner);
        }
        others.take(from)?;
        to.map_or(Ok(()), |to| others.give(to, 1))
    }

    /// Moves the only process that can be a partner, which has only one move.
    #[inline]
    pub fn meet_only<P: Member, const L: usize, const N: usize>(
        &self,
        others: &mut Processes<P, L, N>,
        from: P,
    ) -> Result<(), StepError>
    where
        F: Fn(P, usize) -> Reception<P>,
    {
        self.meet(others, (from, (self.receive)(from, 0)?))
    }

    /// Changes `partner`, who is one of `others`. False if there is no next one.
    pub fn choose_partner<P: Member>(
        &self,
        others: impl Iterator<Item = (P, u32)>,
        partner: &mut (P, Option<P>),
        how: Choose<'_>,
    ) -> bool
    where
        F: Fn(P, usize) -> Reception<P>,
    {
        let (last, _) = *partner;
        let later = others.skip_while(|&(from, _)| matches!(how, Choose::Next) && from < last);
        let mut all = later.flat_map(|(from, _)| self.moves(from).map(move |to| (from, to)));
        let chosen = match how {
            Choose::First => all.next(),
            Choose::Next => all.skip_while(|own| own != partner).nth(1),
            Choose::Like(count) => all.find(|&(from, to)| counted(count, from, to) > 0),
        };
        chosen.map(|chosen| *partner = chosen).is_some()
    }

    /// Makes `new` of all `others` after a broadcast. Those that have several moves share them out
    /// as the next of `choices` say.
    #[inline]
    pub fn hear<P: Member, const L: usize, const N: usize>(
        &self,
        others: impl Iterator<Item = (P, u32)>,
        new: &mut Processes<P, L, N>,
        mut choices: &[u32],
    ) -> Result<(), StepError>
    where
        F: Fn(P, usize) -> Reception<P>,
    {
        new.clear();
        for (process, count) in others {
            let everyone = [count];
            let shares = match self.moves(process).count() {
                0 => {
                    // It may not stay behind just because its rule would leave a range.
                    let mut errors =
                        (0..self.moves).filter_map(|nth| (self.receive)(process, nth).err());
                    errors.find(|&error| error != StepError::Partner).map_or(Ok(()), Err)?;
                    new.give(process, count)?;
                    continue;
                }
                1 => &everyone,
                several => choices.split_off(..several).ok_or(StepError::Overflow)?,
            };
            let total: u64 = shares.iter().copied().map(u64::from).sum();
            require(total == count.into(), StepError::Choices)?;
            for (to, &share) in self.moves(process).zip(shares) {
                to.map_or(Ok(()), |to| new.give(to, share))?;
            }
        }
        require(choices.iter().all(|&unused| unused == 0), StepError::Choices)
    }

    /// Changes the `choices` of [`hear`](Self::hear). False if there are no next ones.
    pub fn choose<P: Member>(
        &self,
        others: impl Iterator<Item = (P, u32)>,
        mut choices: &mut [u32],
        how: Choose<'_>,
    ) -> bool
    where
        F: Fn(P, usize) -> Reception<P>,
    {
        for (process, count) in others {
            let moves = self.moves(process).count();
            if moves < 2 {
                continue;
            }
            // Where they do not fit, `hear` reports an overflow.
            let Some(shares) = choices.split_off_mut(..moves) else { return false };
            match how {
                Choose::First => _ = split::first(shares, count.into(), |_| u32::MAX),
                Choose::Next if split::next(shares, |_| u32::MAX) => return true,
                Choose::Next => {}
                Choose::Like(count) => {
                    for (share, to) in shares.iter_mut().zip(self.moves(process)) {
                        *share = counted(count, process, to);
                    }
                }
            }
        }
        false
    }
}

/// What `count`, which knows processes by their counters, says of one move.
fn counted<P: Member>(count: &dyn Fn(usize, Option<usize>) -> u32, from: P, to: Option<P>) -> u32 {
    match (from.counter(), to.map(|to| to.counter())) {
        (None, _) | (_, Some(None)) => 0,
        (Some(from), to) => count(from, to.flatten()),
    }
}
