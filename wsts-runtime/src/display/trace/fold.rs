//! Finding the pieces of a long run that are taken several times in a row.

/// A run of at most this many steps is short enough as it is.
pub(super) const SHORT: usize = 16;

/// The most steps in a round.
const MAX_PERIOD: usize = 12;

/// Fewer rounds are easier to read one by one.
const MIN_TIMES: usize = 4;

/// Steps of the list that stand for several rounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fold {
    /// The index of the first step of the first round that is listed.
    pub first: usize,
    /// The index of the first step of the last round. It is `first` if no other is listed.
    pub last_round: usize,
    /// The steps of a round.
    pub period: usize,
    /// How many rounds there are.
    pub times: u64,
}

impl Fold {
    pub fn end(&self) -> usize {
        self.last_round + self.period
    }
}

/// Adds the folds of the steps from `offset` on. Steps are alike where their `keys` are equal.
pub(super) fn find(keys: &[u64], offset: usize, folds: &mut Vec<Fold>) {
    let mut at = 0;
    while at < keys.len() {
        let rest = &keys[at..];
        let mut best = None::<Fold>;
        for period in 1..=MAX_PERIOD.min(rest.len() / MIN_TIMES) {
            let again = rest.iter().zip(&rest[period..]).take_while(|(one, next)| one == next);
            let times = 1 + again.count() / period;
            let first = offset + at;
            let last_round = first + (times - 1) * period;
            if times >= MIN_TIMES && best.is_none_or(|best| best.last_round < last_round) {
                best = Some(Fold { first, last_round, period, times: times as u64 });
            }
        }
        at = best.map_or(at + 1, |fold| fold.end() - offset);
        folds.extend(best);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fold_that_hides_most_wins() {
        let keys: Vec<u64> = "xaaaabaaaabaaaabaaaabyyyyyzzz".bytes().map(u64::from).collect();
        let mut folds = Vec::new();
        find(&keys, 100, &mut folds);
        let outer = Fold { first: 101, last_round: 116, period: 5, times: 4 };
        assert_eq!(folds, [outer, Fold { first: 121, last_round: 125, period: 1, times: 5 }]);
    }
}
