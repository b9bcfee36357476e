//! Places, transitions and arcs, as PNML, LoLA and Tina all have them, and their lowering.
//!
//! A place is a counter. One with a capacity also has a hidden counter for the room that is left.

use wsts_runtime::counter::{BuildError, Builder, Condition, Config, Counter, Rule};
use wsts_runtime::internal::Start;

use crate::{Import, Problem};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ArcKind {
    Input,
    Output,
    /// Needs its tokens, and leaves them.
    Read,
    /// Needs fewer tokens than its weight.
    Inhibitor,
    Reset,
}

#[derive(Clone, Copy)]
pub(crate) struct Arc {
    pub transition: u32,
    pub place: u32,
    pub weight: u32,
    pub kind: ArcKind,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    pub tokens: u32,
    /// At least `tokens`, or 0 for none.
    pub capacity: u32,
}

#[derive(Default)]
pub(crate) struct PetriNet {
    pub places: Vec<Place>,
    /// Where each is declared in the text.
    pub transitions: Vec<usize>,
    pub arcs: Vec<Arc>,
}

/// The hidden counter of a place with a capacity.
#[derive(Clone, Copy)]
struct Room {
    counter: Counter,
    capacity: u32,
}

impl PetriNet {
    /// The net, with these names for its places and transitions.
    pub fn lower(
        mut self,
        places: impl Iterator<Item = impl Into<String>>,
        transitions: impl Iterator<Item = impl Into<String>>,
    ) -> Result<Import, Problem> {
        let mut builder = Builder::new();
        for name in places {
            builder.counter(name);
        }
        let mut marking = Vec::new();
        let mut rooms = foldhash::HashMap::default();
        for (Place { tokens, capacity }, place) in self.places.into_iter().zip(0..) {
            marking.extend((tokens > 0).then_some((place, tokens)));
            if capacity > 0 {
                let counter = builder.counter("");
                marking.push((counter.0, capacity - tokens));
                rooms.insert(place, Room { counter, capacity });
            }
        }
        // Descending, so that the arcs can be freed from the end as their rules take up room.
        self.arcs.sort_unstable_by_key(|arc| std::cmp::Reverse((arc.transition, arc.place)));
        for ((name, at), transition) in transitions.zip(self.transitions).zip(0..) {
            let own = self.arcs.iter().rev().take_while(|arc| arc.transition == transition);
            let first = self.arcs.len() - own.count();
            let mut links = self.arcs[first..].chunk_by(|a, b| a.place == b.place).rev();
            let rule = links.try_fold(Rule::new(), |rule, arcs| {
                let place = arcs[0].place;
                Link::new(arcs).add_to(rule, Counter(place), rooms.get(&place).copied())
            });
            rule.and_then(|rule| builder.rule(name, rule))
                .map_err(|error| Problem::new(at..at, error.to_string()))?;
            self.arcs.truncate(first);
            self.arcs.shrink_to(first.next_multiple_of(1 << 16));
        }
        let marking = Config::collect(marking).expect("each counter is marked once");
        let start = Start { low: marking.clone(), high: marking };
        Ok(Import::new(builder.into_net(), start, Vec::new()))
    }
}

/// All arcs between one transition and one place.
#[derive(Default)]
struct Link {
    take: u64,
    give: u64,
    /// The place must have fewer tokens than this.
    below: Option<u32>,
    resets: bool,
}

impl Link {
    fn new(arcs: &[Arc]) -> Self {
        let mut link = Self::default();
        let mut read = 0;
        for &Arc { weight, kind, .. } in arcs {
            match kind {
                ArcKind::Input => link.take += u64::from(weight),
                ArcKind::Output => link.give += u64::from(weight),
                ArcKind::Read => read = read.max(u64::from(weight)),
                ArcKind::Inhibitor => link.below = link.below.into_iter().chain([weight]).min(),
                ArcKind::Reset => link.resets = true,
            }
        }
        // A token may be both read and taken. Those that are only read come back, unless a reset
        // empties the place.
        let only_read = read.saturating_sub(link.take);
        link.take += only_read;
        if !link.resets {
            link.give += only_read;
        }
        link
    }

    fn add_to(
        &self,
        mut rule: Rule,
        place: Counter,
        room: Option<Room>,
    ) -> Result<Rule, BuildError> {
        let take = u32::try_from(self.take).map_err(|_| BuildError::Overflow)?;
        let give = u32::try_from(self.give).map_err(|_| BuildError::Overflow)?;
        if take > 0 {
            rule = rule.take(place, take);
        }
        if give > 0 {
            rule = rule.give(place, give);
        }
        rule = rule.when(match (self.below, room) {
            (None, _) => Condition::TRUE,
            (Some(0), _) => Condition::FALSE,
            (Some(below), None) => Condition::at_most([place], below - 1),
            // Few tokens mean much room, and that test is monotone.
            (Some(below), Some(Room { counter, capacity })) => {
                Condition::at_least([counter], capacity.saturating_sub(below - 1))
            }
        });
        if self.resets {
            rule = rule.route(place, []);
        }
        let Some(Room { counter, capacity }) = room else { return Ok(rule) };
        Ok(if give > capacity {
            rule.when(Condition::FALSE)
        } else if self.resets {
            rule.route(counter, []).give(counter, capacity - give)
        } else {
            rule.take(counter, give.saturating_sub(take)).give(counter, take.saturating_sub(give))
        })
    }
}
