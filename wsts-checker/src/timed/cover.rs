//! Whether a zone lies within a union of others.
//!
//! Tokens have no names, so a configuration is in a member if *some* of its tokens, in some order,
//! keep to the member's bounds. Mostly one member and one order do for a whole zone. Where none
//! does, the part that one covers is cut away, and the pieces that are left are asked in turn.

use super::zone::{Bound, Clocked, Zone, implies, plus};
use crate::{Limit, Meter};

/// A clock of a member, and the clock of the zone that stands for it.
#[derive(Clone, Copy, PartialEq)]
struct Pair {
    member: usize,
    zone: usize,
}

/// Whether the zone's bounds on `x - y` and on `y - x` suit a member's bound on `x - y`.
type Test = fn([Bound; 2], Bound) -> bool;

const WITHIN: Test = |[forth, _], bound| implies(forth, bound);
const MEETS: Test = |[_, back], bound| implies(Some(0), plus(back, bound));

impl Zone {
    /// Whether the tokens at these positions can be swapped. This only spares work.
    fn are_twins(&self, a: usize, b: usize) -> bool {
        let [x, y] = [a, b].map(|at| self.tokens[at].clock);
        let bounds = &self.bounds;
        let is_fair = |z: usize| bounds[x][z] == bounds[y][z] && bounds[z][x] == bounds[z][y];
        let mut others = (0..self.tokens.len()).filter(|&at| at != a && at != b);
        self.tokens[a].place == self.tokens[b].place
            && bounds[x][y] == bounds[y][x]
            && (x == y || is_fair(0) && others.all(|at| is_fair(self.tokens[at].clock)))
    }

    /// Tries the ways to give each token of `member` one of ours so that all bounds pass `test`,
    /// until `accept` makes something of one.
    fn embed<T>(
        &self,
        member: &Self,
        test: Test,
        meter: &mut dyn Meter,
        accept: impl Fn(&[Pair], &mut dyn Meter) -> Result<Option<T>, Limit>,
    ) -> Result<Option<T>, Limit> {
        let passes = |x: Pair, y: Pair| {
            let ours = [self.bounds[x.zone][y.zone], self.bounds[y.zone][x.zone]];
            test(ours, member.bounds[x.member][y.member])
        };
        let mut pairs = vec![Pair { member: 0, zone: 0 }];
        let mut chosen: Vec<usize> = Vec::new();
        let mut is_used = vec![false; self.tokens.len()];
        // The last choice for the next token, if it led nowhere.
        let mut failed: Option<usize> = None;
        loop {
            meter.spend(2 + self.tokens.len() / 4)?;
            let next = chosen.len();
            if let Some(&Clocked { place, clock }) = member.tokens.get(next) {
                let twin = chosen.last().filter(|_| member.are_twins(next - 1, next));
                let first = failed.or(twin.copied()).map_or(0, |last| last + 1);
                let pair = |at: usize| Pair { member: clock, zone: self.tokens[at].clock };
                let fits = |&at: &usize| {
                    !is_used[at]
                        && self.tokens[at].place == place
                        && failed.is_none_or(|failed| !self.are_twins(failed, at))
                        && (pairs[next] == pair(at)
                            || pairs.iter().all(|&it| passes(it, pair(at)) && passes(pair(at), it)))
                };
                if let Some(at) = (first..self.tokens.len()).find(fits) {
                    pairs.push(pair(at));
                    chosen.push(at);
                    is_used[at] = true;
                    failed = None;
                    continue;
                }
            } else if let Some(result) = accept(&pairs, meter)? {
                return Ok(Some(result));
            }
            let Some(last) = chosen.pop() else { return Ok(None) };
            pairs.pop();
            is_used[last] = false;
            failed = Some(last);
        }
    }

    /// The pieces of this zone outside `member`, under `pairs`. `None` if that is all of it.
    fn minus(
        &self,
        member: &Self,
        pairs: &[Pair],
        meter: &mut dyn Meter,
    ) -> Result<Option<Vec<Self>>, Limit> {
        let mut inside = self.clone();
        let mut pieces = Vec::new();
        for (x, y) in pairs.iter().flat_map(|x| pairs.iter().map(move |y| (x, y))) {
            meter.spend(1)?;
            let bound = member.bounds[x.member][y.member];
            if !implies(inside.bounds[x.zone][y.zone], bound) {
                inside.charge(pieces.len() + 1, meter)?;
                let mut piece = inside.clone();
                pieces.extend(piece.constrain(y.zone, x.zone, bound.map(|it| !it)).map(|()| piece));
                let Some(()) = inside.constrain(x.zone, y.zone, bound) else { return Ok(None) };
            }
        }
        Ok(Some(pieces))
    }

    /// Gives a clock to each free token whose age one of `members` may ask for.
    fn clock_for(&mut self, members: &[&Self], meter: &mut dyn Meter) -> Result<(), Limit> {
        for &Clocked { place, .. } in members.iter().flat_map(|member| &member.tokens) {
            while self.free.get(place) > 0 {
                self.charge(1, meter)?;
                self.free.lower(place, 1);
                let clock = self.add_clock();
                self.tokens.push(Clocked { place, clock });
            }
        }
        Ok(())
    }

    /// Whether each configuration of this zone has the ages of one of `members`. The caller has
    /// compared their counts and values.
    pub(super) fn lies_within(
        self,
        members: Vec<&Self>,
        meter: &mut dyn Meter,
    ) -> Result<bool, Limit> {
        let any = |_: &[Pair], _: &mut dyn Meter| Ok(Some(()));
        let mut open = vec![(self, members)];
        'pieces: while let Some((mut piece, members)) = open.pop() {
            for member in &members {
                if piece.embed(member, WITHIN, meter, any)?.is_some() {
                    continue 'pieces;
                }
            }
            piece.clock_for(&members, meter)?;
            let mut near = Vec::new();
            for member in members {
                near.extend(piece.embed(member, MEETS, meter, any)?.map(|()| member));
            }
            for member in &near {
                let cut = |pairs: &[Pair], meter: &mut dyn Meter| piece.minus(member, pairs, meter);
                if let Some(rest) = piece.embed(member, MEETS, meter, cut)? {
                    open.extend(rest.into_iter().map(|piece| (piece, near.clone())));
                    piece.charge(open.len() * (1 + near.len() / 16), meter)?;
                    continue 'pieces;
                }
            }
            return Ok(false);
        }
        Ok(true)
    }
}
