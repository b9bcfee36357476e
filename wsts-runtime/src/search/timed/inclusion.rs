//! Whether one zone includes another, up to the order of their tokens.
//!
//! That is a subgraph problem, solved by backtracking. Tokens that can be swapped are tried once.

use super::bounds::{NONE, add};
use super::zone::Zone;
use crate::limits::{Meter, Stop};

/// How the bounds of a narrow zone must relate to those of a wide one.
#[derive(Clone, Copy, PartialEq)]
enum Relation {
    Inside,
    Overlapping,
}

/// The embeddings of one zone's tokens in another's, one after the other.
#[derive(Default)]
pub(super) struct Embeddings {
    /// The narrow zone's token for each of the first tokens of the wide one.
    images: Vec<usize>,
    is_image: Vec<bool>,
}

/// Whether swapping the token at `at` with the one before it changes nothing.
fn repeats(zone: &Zone, at: usize) -> bool {
    let Zone { tokens, bounds, .. } = zone;
    if at == 0 || tokens[at - 1].place != tokens[at].place {
        return false;
    }
    let x = tokens[at - 1].clock;
    let y = tokens[at].clock;
    let mut others = tokens[..at - 1].iter().chain(&tokens[at + 1..]).map(|it| it.clock).chain([0]);
    x == y
        || bounds.get(x, y) == bounds.get(y, x)
            && others.all(|z| {
                bounds.get(x, z) == bounds.get(y, z) && bounds.get(z, x) == bounds.get(z, y)
            })
}

impl Embeddings {
    fn reset(&mut self, narrow: &Zone) {
        self.images.clear();
        self.is_image.clear();
        self.is_image.resize(narrow.tokens.len(), false);
    }

    /// Each clock of `wide` that has an image so far, with that of the image.
    fn clocks(&self, wide: &Zone, narrow: &Zone) -> impl Iterator<Item = (usize, usize)> {
        let images = wide.tokens.iter().zip(&self.images);
        [(0, 0)]
            .into_iter()
            .chain(images.map(|(token, &at)| (token.clock, narrow.tokens[at].clock)))
    }

    /// Whether the next token of `wide` can have the token at `at` as its image.
    fn fits(&self, wide: &Zone, narrow: &Zone, relation: Relation, at: usize) -> bool {
        let next = self.images.len();
        let x = wide.tokens[next].clock;
        let u = narrow.tokens[at].clock;
        let is_as_last =
            |&last: &usize| wide.tokens[next - 1].clock == x && narrow.tokens[last].clock == u;
        let suits = |bound: i64, u: usize, v: usize| match relation {
            Relation::Inside => narrow.bounds.get(u, v) <= bound,
            Relation::Overlapping => add(narrow.bounds.get(v, u), bound) >= 0,
        };
        let suit =
            |(y, v)| suits(wide.bounds.get(x, y), u, v) && suits(wide.bounds.get(y, x), v, u);
        self.images.last().is_some_and(is_as_last) || self.clocks(wide, narrow).all(suit)
    }

    /// Goes on to the first embedding, or with `again` to the next. False if there is none.
    fn advance(
        &mut self,
        wide: &Zone,
        narrow: &Zone,
        relation: Relation,
        mut again: bool,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        loop {
            meter.spend(1 + self.images.len() / 8)?;
            let first = if again {
                let Some(last) = self.images.pop() else { return Ok(false) };
                self.is_image[last] = false;
                let is_new = |&at: &usize| !repeats(narrow, at);
                (last + 1..narrow.tokens.len()).find(is_new).unwrap_or(usize::MAX)
            } else if let Some(token) = wide.tokens.get(self.images.len()) {
                match self.images.last() {
                    Some(&last) if repeats(wide, self.images.len()) => last + 1,
                    _ => narrow.tokens.partition_point(|it| it.place < token.place),
                }
            } else {
                return Ok(true);
            };
            let place = wide.tokens[self.images.len()].place;
            let there =
                (first..narrow.tokens.len()).take_while(|&at| narrow.tokens[at].place == place);
            let found = there
                .filter(|&at| !self.is_image[at])
                .find(|&at| self.fits(wide, narrow, relation, at));
            again = found.is_none();
            if let Some(at) = found {
                self.images.push(at);
                self.is_image[at] = true;
            }
        }
    }

    /// Whether `wide` allows all the ages of `narrow`. The caller compares counts and values.
    pub fn includes(
        &mut self,
        wide: &Zone,
        narrow: &Zone,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        self.reset(narrow);
        self.advance(wide, narrow, Relation::Inside, false, meter)
    }

    /// The pieces of `narrow` that the present embedding of `wide` leaves, unless that is all of it.
    fn remainder(
        &self,
        wide: &Zone,
        narrow: &Zone,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Zone>>, Stop> {
        let mut common = narrow.clone();
        let mut pieces = Vec::new();
        for (x, u) in self.clocks(wide, narrow) {
            for (y, v) in self.clocks(wide, narrow) {
                let bound = wide.bounds.get(x, y);
                if bound == NONE || common.bounds.get(u, v) <= bound {
                    continue;
                }
                meter.spend(8 + narrow.bounds.size().pow(2) / 2)?;
                meter.afford(pieces.len() * narrow.bytes())?;
                let mut piece = common.clone();
                if !common.bounds.constrain(u, v, bound) {
                    return Ok(None);
                }
                pieces.extend(piece.bounds.constrain(v, u, -bound - 1).then_some(piece));
            }
        }
        Ok(Some(pieces))
    }

    /// Whether `others` together allow all the ages of `zone`.
    pub fn union_includes(
        &mut self,
        others: &[&Zone],
        zone: &Zone,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        // Each piece, with the first of the others that it may still overlap.
        let mut open = vec![(zone.clone(), 0)];
        'pieces: while let Some((piece, first)) = open.pop() {
            meter.afford(open.len() * piece.bytes())?;
            for other in &others[first..] {
                if self.includes(other, &piece, meter)? {
                    continue 'pieces;
                }
            }
            for (at, other) in others.iter().enumerate().skip(first) {
                self.reset(&piece);
                let mut again = false;
                while self.advance(other, &piece, Relation::Overlapping, again, meter)? {
                    if let Some(pieces) = self.remainder(other, &piece, meter)? {
                        open.extend(pieces.into_iter().map(|piece| (piece, at)));
                        continue 'pieces;
                    }
                    again = true;
                }
            }
            return Ok(false);
        }
        Ok(true)
    }
}
