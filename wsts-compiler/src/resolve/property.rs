//! Starts, patterns and properties.

use std::collections::BTreeSet;

use wsts_runtime::Claim;

use super::condition::Tests;
use super::{Resolver, Role, Scope};
use crate::checked::{Condition, Pattern, Property, Start};
use crate::diagnostic::Reported;
use crate::syntax::{self, Amount, Declaration, Entry, Kind, Name, Origin};

/// The largest count in a start or a pattern of a timed net, which keeps each token's age.
const MAX_TIMED_COUNT: u32 = 10_000;

impl Resolver<'_> {
    /// The range of an entry that has no ages.
    fn counts(&mut self, entry: &Entry) -> Result<(u32, Option<u32>), Reported> {
        let (low, high) = match (&entry.amount, &entry.ages) {
            (_, Some(ages)) => {
                return Err(self.errors.error(
                    ages.span,
                    "patterns and initial counts have no ages: only the arcs of a `timed net` do",
                ));
            }
            (&Amount::Count(count), _) => (count, Some(count)),
            (&Amount::Range(low, high), _) => (low, high),
            _ => return Err(self.errors.error(entry.span, "expected a count, as in `A: 2`")),
        };
        if self.model.kind == Kind::TimedNet && high.unwrap_or(low) > MAX_TIMED_COUNT {
            return Err(self.errors.error(
                entry.span,
                format!("a count in a timed net is at most {MAX_TIMED_COUNT}"),
            ));
        }
        Ok((low, high))
    }

    pub(super) fn start(&mut self, entries: &[Entry]) -> Start {
        let (mut seen, mut counts) = (BTreeSet::new(), Vec::new());
        for entry in entries {
            let [location] = self.distinct(0, &entry.names, &mut seen)[..] else {
                self.errors.error(
                    entry.span,
                    format!("initial counts name one {} at a time", self.model.kind.location()),
                );
                continue;
            };
            counts.extend(self.counts(entry).map(|(low, high)| (location, low, high)));
        }
        Start::Counts(counts)
    }

    fn pattern(&mut self, pattern: &syntax::Pattern, may_have_words: bool) -> Pattern {
        let mut tests =
            Tests::Forbidden("the condition of a pattern may test shared variables only");
        let condition = pattern
            .condition
            .as_ref()
            .map_or(Condition::TRUE, |condition| self.condition(condition, false, &mut tests));
        let (mut resolved, mut seen) =
            (Pattern { bounds: Vec::new(), words: Vec::new(), condition }, BTreeSet::new());
        for entry in &pattern.entries {
            if self.model.kind == Kind::System {
                if !seen.insert(entry.names[0].text.as_str()) {
                    self.errors.error(
                        entry.names[0].span,
                        format!("`{}` stands twice here", entry.names[0].text),
                    );
                }
                let _: Result<(), Reported> = self.part(entry, may_have_words, &mut resolved);
                continue;
            }
            let among = self.distinct(0, &entry.names, &mut seen);
            match self.counts(entry) {
                Ok((low, high)) if high.is_none_or(|high| high == low) => {
                    resolved.bounds.push((among, low))
                }
                Ok(_) => _ = self.errors.error(entry.span, "a pattern gives lower bounds only"),
                Err(Reported) => {}
            }
        }
        resolved
    }

    /// An entry in the pattern of a channel system.
    fn part(
        &mut self,
        entry: &Entry,
        may_have_words: bool,
        pattern: &mut Pattern,
    ) -> Result<(), Reported> {
        let part = self.parts.find(&entry.names[0], "process or channel", self.errors)?;
        match (part.checked_sub(self.model.processes.len()), &entry.amount) {
            _ if entry.names.len() > 1 || entry.ages.is_some() => {
                return Err(self.errors.error(entry.span, "expected one process or channel"));
            }
            (None, Amount::Locations(names)) => {
                pattern.bounds.push((self.distinct(part, names, &mut BTreeSet::new()), 1))
            }
            (None, _) => {
                return Err(self
                    .errors
                    .error(entry.span, "a process needs its locations, as in `sender: A | B`"));
            }
            (Some(_), _) if !may_have_words => {
                return Err(self
                    .errors
                    .error(entry.span, "the pattern of `eventually not` names locations only"));
            }
            (Some(channel), Amount::Word(names)) => {
                let word = names
                    .iter()
                    .flat_map(|name| self.messages[channel].find(name, "message", self.errors));
                pattern.words.push((channel, word.collect()));
            }
            (Some(_), _) => {
                return Err(self
                    .errors
                    .error(entry.span, "a channel needs a word, as in `data: [m0, m1]`"));
            }
        }
        Ok(())
    }

    pub(super) fn properties(&mut self, properties: Vec<syntax::Property>) {
        let mut scope = Scope::default();
        for (at, syntax::Property { name, meta, is_assert, span, text, claim, origin }) in
            properties.into_iter().enumerate()
        {
            let name = name.unwrap_or_else(|| Name { text: format!("property_{}", at + 1), span });
            let start = match (&origin, &self.model.init) {
                _ if claim.is_none() => Ok(Start::Any),
                (Origin::Init, Some(init)) => Ok(init.clone()),
                (Origin::Init, None) => {
                    let message = format!(
                        "`{}` has nowhere to start: give the model an `init`, or the property a `from`",
                        name.text
                    );
                    Err(self.errors.error(name.span, message))
                }
                _ if self.model.kind == Kind::System => Err(self
                    .errors
                    .error(span, "a channel system has no `from`: its channels start empty")),
                (Origin::Any, _) => Ok(Start::Any),
                (Origin::Counts(entries), _) => Ok(self.start(entries)),
            };
            let claim = claim.unwrap_or(Claim::Terminates);
            let may_have_words = !matches!(claim, Claim::EventuallyNot(_));
            let claim = claim.map(|target| {
                target.iter().map(|pattern| self.pattern(pattern, may_have_words)).collect()
            });
            if scope.declare(&name, at, "property", Role::Identifier, self.errors) {
                let (declaration, start) =
                    (Declaration { name, meta }, start.unwrap_or(Start::Any));
                self.model.properties.push(Property { declaration, is_assert, text, claim, start });
            }
        }
    }
}
