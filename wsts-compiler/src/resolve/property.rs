//! Starts, patterns and properties.

use std::collections::{BTreeMap, BTreeSet};

use super::Resolver;
use super::expression::Site;
use super::scope::{Role, Scope};
use crate::checked::{Bound, Claim, Count, Expr, Group, Origin, Pattern, Property, Start};
use crate::diagnostic::{Reported, Span};
use crate::syntax::{self, Amount, Declaration, Entry, Kind, Name, Presence};

/// The largest count in a start or a pattern of a timed net, which keeps each token's age.
const MAX_TIMED_COUNT: i64 = 10_000;

/// The most entries of one pattern that may share locations. Each set of them is a bound.
const MAX_OVERLAPPING: usize = 10;

impl Resolver<'_> {
    /// The count of an entry, with these locations.
    fn count(&mut self, entry: &Entry, among: Vec<usize>) -> Result<Count, Reported> {
        if let Some(ages) = &entry.ages {
            let message = match self.model.kind {
                Kind::TimedNet => {
                    "ages stand in arcs, and in the patterns of `never` and `sometimes`"
                }
                _ => "only the tokens of a `timed net` have ages",
            };
            return Err(self.errors.error(ages.span, message));
        }
        let exactly = |count: Expr| (count.clone(), Some(count));
        let (low, high) = match &entry.amount {
            Amount::One => exactly(Expr::number(1)),
            Amount::Count(count) => exactly(self.amount(count)?),
            Amount::Range { low, high, is_inclusive, span } => {
                let low = low.as_ref().map_or(Ok(Expr::number(0)), |low| self.amount(low))?;
                let high = high.as_ref().map(|high| self.amount(high)).transpose()?;
                let high = high.map(|high| high.plus(-i64::from(!is_inclusive)));
                let ends = low.constant().zip(high.as_ref().and_then(Expr::constant));
                if ends.is_some_and(|(low, high)| low > high) {
                    let message = format!("the range `{}` is empty", self.text(*span));
                    return Err(self.errors.error(*span, message));
                }
                (low, high)
            }
            _ => return Err(self.errors.error(entry.span, "expected a count, as in `A: 2`")),
        };
        let largest = high.as_ref().unwrap_or(&low).constant();
        if self.model.kind == Kind::TimedNet && largest > Some(MAX_TIMED_COUNT) {
            let message = format!("a count in a timed net is at most {MAX_TIMED_COUNT}");
            return Err(self.errors.error(entry.span, message));
        }
        Ok(Count { among, low, high })
    }

    pub(super) fn start(&mut self, written: &syntax::Pattern) -> Start {
        let mut taken = BTreeSet::new();
        let mut start = Start::default();
        for entry in &written.entries {
            if let Some(member) = entry.members.iter().find(|member| member.condition.is_some()) {
                let message = "processes start with the initial values of their locals\nhelp: make \
                               those `any`, and choose with `if count(…)` after the braces";
                self.errors.error(member.span, message);
            }
            let among = self.disjoint(&entry.members, &mut taken);
            if among.len() > 1 {
                self.require_counting(entry.span, "groups in its initial counts");
            }
            start.counts.extend(self.count(entry, among));
        }
        if let Some(condition) = &written.condition {
            self.require_counting(condition.span, "condition on its initial counts");
            start.condition = self.condition(condition, Site::Start);
        }
        start
    }

    fn pattern(&mut self, written: &syntax::Pattern, may_have_ages: bool) -> Pattern {
        let mut pattern = Pattern::default();
        let mut aged = Vec::new();
        let mut taken = BTreeSet::new();
        let mut earlier = BTreeSet::new();
        for entry in &written.entries {
            if may_have_ages && entry.ages.is_some() {
                aged.push(entry.clone());
                continue;
            }
            let mut only = None;
            let among = if self.model.kind == Kind::Protocol {
                // Its entries are matched by distinct processes, and so may overlap.
                let mut texts: Vec<_> =
                    entry.members.iter().map(|own| self.member_text(own)).collect();
                texts.sort_unstable();
                if earlier.contains(&texts) {
                    let first = &entry.members[0];
                    let message = format!("`{}` stands twice here", self.member_text(first));
                    self.errors.error(first.span, message);
                }
                earlier.insert(texts);
                only.insert(self.group(&entry.members, false)).locations()
            } else {
                self.disjoint(&entry.members, &mut taken)
            };
            let Ok(Count { among, low, high }) = self.count(entry, among) else { continue };
            let is_range = matches!(entry.amount, Amount::Range { .. });
            let differs =
                |high: Expr| high.constant().is_none() || high.constant() != low.constant();
            if is_range && high.is_some_and(differs) {
                self.errors.error(entry.span, "a pattern gives lower bounds only");
            }
            pattern.bounds.push(Bound {
                among,
                only: only.filter(Group::has_conditions),
                count: low,
                ages: None,
            });
        }
        if let Some((first, last)) = written.entries.first().zip(written.entries.last()) {
            self.separate(&mut pattern.bounds, first.span.to(last.span));
        }
        for tokens in
            self.inputs(&aged, &mut Scope::default()).chunk_by(|a, b| a.timed() == b.timed())
        {
            let plain = Bound::plain(vec![tokens[0].place], Expr::number(tokens.len() as i64));
            pattern.bounds.push(Bound { ages: Some(tokens[0].ages), ..plain });
        }
        if let Some(condition) = &written.condition {
            pattern.condition = self.condition(condition, Site::Property);
        }
        pattern
    }

    /// Adds the bounds that make entries with common locations need distinct processes. By Hall's
    /// theorem they can have them exactly if each set of entries has enough in its locations.
    fn separate(&mut self, bounds: &mut Vec<Bound>, span: Span) {
        let mut uses = BTreeMap::<usize, usize>::new();
        for &location in bounds.iter().flat_map(|bound| &bound.among) {
            *uses.entry(location).or_default() += 1;
        }
        let overlaps = |bound: &&Bound| bound.among.iter().any(|location| uses[location] > 1);
        let overlapping: Vec<Bound> = bounds.iter().filter(overlaps).cloned().collect();
        if overlapping.len() > MAX_OVERLAPPING {
            let message = format!("at most {MAX_OVERLAPPING} entries of a pattern may overlap");
            self.errors.error(span, message);
            return;
        }
        for set in (1usize..1 << overlapping.len()).filter(|set| set.count_ones() > 1) {
            let members = (0..overlapping.len()).filter(|at| set >> at & 1 == 1);
            let members: Vec<&Bound> = members.map(|at| &overlapping[at]).collect();
            let listed = members.iter().flat_map(|bound| &bound.among);
            let among: BTreeSet<usize> = listed.clone().copied().collect();
            if self.errors.spend(span, among.len(), among.len() * size_of::<usize>()).is_err() {
                return;
            } else if among.len() == listed.count() {
                continue;
            }
            let counts = members.iter().map(|bound| &bound.count);
            let total = counts.clone().map(Expr::constant).sum::<Option<i64>>();
            let count = total.map_or_else(|| Expr::sum(counts.cloned().collect()), Expr::number);
            if self.check_quotients(&[&count], 1).is_err() {
                return;
            }
            let all =
                Group { members: members.iter().flat_map(|own| own.group().members).collect() };
            let only = Some(all).filter(Group::has_conditions);
            bounds.push(Bound { among: among.into_iter().collect(), only, count, ages: None });
        }
    }

    /// `budget` is the model's.
    pub(super) fn properties(&mut self, properties: Vec<syntax::Property>, budget: Option<u64>) {
        let mut scope = Scope::default();
        for (at, property) in properties.into_iter().enumerate() {
            let unnamed = || Name { text: format!("property_{}", at + 1), span: property.span };
            let name = property.name.clone().unwrap_or_else(unnamed);
            self.allows.clone_from(&property.meta.allows);
            let origin = self.origin(&property, &name).unwrap_or(Origin::Any);
            let claim = self.claim(&property);
            let own_budget = property.meta.budget.as_ref().and_then(|budget| self.budget(budget));
            // Two that are under a `#[cfg]` of unknown truth may be meant for different builds.
            let is_certain = property.meta.presence == Presence::Present;
            let scope = if is_certain { &mut scope } else { &mut Scope::default() };
            if scope.declare(&name, at, "property", Role::Identifier(&["check_all"]), self.errors) {
                self.model.properties.push(Property {
                    declaration: Declaration { name, meta: property.meta },
                    is_assert: property.is_assert,
                    is_implicit: false,
                    text: property.text,
                    claim,
                    is_fair: property.fairness.is_some(),
                    origin,
                    budget: own_budget.or(budget),
                });
            }
        }
        self.allows.clear();
    }

    fn claim(&mut self, property: &syntax::Property) -> Claim {
        use syntax::Claim as Written;
        let Some(claim) = &property.claim else { return Claim::Terminates };
        let span = property.span;
        if let Some(words) = property.fairness {
            self.require_counting(words, "fairness");
        }
        match claim {
            Written::Always(_) => self.require_counting(span, "`always`: write it with `never`"),
            Written::Eventually(_) => self.require_counting(span, "`eventually` without `not`"),
            Written::LeadsTo { .. } => self.require_counting(span, "`leads to`"),
            Written::Each { .. } if self.model.kind != Kind::Protocol => {
                self.errors.error(span, "`each` follows one process, so only a protocol has it");
                return Claim::Terminates;
            }
            _ => {}
        }
        let may_have_words = !matches!(claim, Written::EventuallyNot(_));
        let may_have_ages = self.model.kind == Kind::TimedNet
            && matches!(claim, Written::Never(_) | Written::Sometimes(_));
        let mut target = |patterns: &[syntax::Pattern]| {
            let pattern = |written| match self.model.kind {
                Kind::System => self.system_pattern(written, may_have_words),
                _ => self.pattern(written, may_have_ages),
            };
            patterns.iter().map(pattern).collect()
        };
        match claim {
            Written::Never(patterns) => Claim::Never(target(patterns)),
            Written::Sometimes(patterns) => Claim::Sometimes(target(patterns)),
            Written::Always(patterns) => Claim::Always(target(patterns)),
            Written::Terminates => Claim::Terminates,
            Written::Diverges => Claim::Diverges,
            Written::Bounded => Claim::Bounded,
            Written::Unbounded => Claim::Unbounded,
            Written::Eventually(patterns) => Claim::Eventually(target(patterns)),
            Written::EventuallyNot(patterns) => Claim::EventuallyNot(target(patterns)),
            Written::LeadsTo { from, to } => Claim::LeadsTo { from: target(from), to: target(to) },
            Written::Each { from, to } => {
                Claim::Each { from: self.group(from, false), to: self.group(to, false) }
            }
        }
    }

    fn origin(&mut self, property: &syntax::Property, name: &Name) -> Result<Origin, Reported> {
        match &property.origin {
            _ if property.claim.is_none() => Err(Reported),
            syntax::Origin::Init if self.model.init.is_some() => Ok(Origin::Init),
            syntax::Origin::Init => {
                let message = format!(
                    "`{}` has nowhere to start: give the model an `init`, or the property a `from`",
                    name.text
                );
                Err(self.errors.error(name.span, message))
            }
            _ if self.model.kind == Kind::System => {
                let message = "a channel system has no `from`: its channels start empty";
                Err(self.errors.error(property.span, message))
            }
            syntax::Origin::Any => Ok(Origin::Any),
            syntax::Origin::Counts(counts) => Ok(Origin::Own(self.start(counts))),
        }
    }
}
