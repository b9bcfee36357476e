//! Claims whose verdict does not come from what they seem to be about. Each cause is a function
//! that gives its message, and a property gets the first that applies.

use super::Linter;
use crate::checked::{Action, Claim, Expr, Kind, Model, Origin, Pattern, Property, Start};
use crate::diagnostic::Lint;
use crate::lower::is_unsatisfiable;

/// The most rounds over the rules to find out how many processes there can be.
const MAX_ROUNDS: usize = 32;

impl Linter<'_> {
    pub(super) fn vacuous_properties(&mut self) {
        let model = self.model;
        let offspring = if model.kind == Kind::Protocol { offspring(model) } else { None };
        for (at, property) in model.properties.iter().enumerate() {
            if property.is_implicit || !self.out.has_time() {
                continue;
            }
            let about_target = |target: &Vec<Pattern>| {
                self.zero_count(target)
                    .or_else(|| self.impossible_condition(property, target))
                    .or_else(|| self.tautology(property, target))
                    .or_else(|| self.never_entered(property, target))
                    .or_else(|| self.out_of_reach(property, target, offspring.as_deref()))
            };
            let cause = self
                .impossible_start(property)
                .or_else(|| property.claim.targets().into_iter().find_map(about_target))
                .or_else(|| self.causeless(at, property));
            if let Some(message) = cause {
                let declaration = &property.declaration;
                let span = declaration.name.span;
                self.warn(Lint::VacuousProperty, &declaration.meta.allows, span, message);
            }
        }
    }

    /// Whether `condition` is false for all values, with the parameters that the model allows.
    fn is_impossible(&self, condition: Expr) -> bool {
        is_unsatisfiable(self.model, &Expr::all(vec![self.model.assumption.clone(), condition]))
    }

    fn zero_count(&self, target: &[Pattern]) -> Option<String> {
        let mut bounds = target.iter().flat_map(|pattern| &pattern.bounds);
        let bound = bounds.find(|bound| bound.count.constant() == Some(0))?;
        let location = self.model.location(bound.among[0]);
        Some(format!("a pattern gives lower bounds, so `{location}: 0` is always true"))
    }

    fn impossible_start(&self, property: &Property) -> Option<String> {
        let start = self.model.start(&property.origin)?;
        let is_plain = start.condition.is_absent() && self.model.assumption.is_absent();
        (!is_plain && is_unsatisfiable(self.model, &self.model.start_formula(Some(start)))).then(
            || {
                format!(
                    "`{}` has no initial configuration to be about",
                    property.declaration.name.text
                )
            },
        )
    }

    fn impossible_condition(&self, property: &Property, target: &[Pattern]) -> Option<String> {
        let mut conditional = target.iter().filter(|pattern| !pattern.condition.is_absent());
        conditional.any(|pattern| self.is_impossible(pattern.formula())).then(|| {
            format!(
                "no values satisfy a condition of `{}`, whatever the rules are",
                property.declaration.name.text
            )
        })
    }

    /// `always`, `eventually` and `sometimes` of what cannot be false.
    fn tautology(&self, property: &Property, target: &[Pattern]) -> Option<String> {
        let has_condition = target.iter().any(|pattern| !pattern.condition.is_absent());
        let is_meant = matches!(property.claim, Claim::Always(_) | Claim::Eventually(_))
            || (matches!(property.claim, Claim::Sometimes(_)) && has_condition);
        (is_meant && self.is_impossible(!Expr::of_target(target))).then(|| {
            format!(
                "all values satisfy the condition of `{}`, whatever the rules are",
                property.declaration.name.text
            )
        })
    }

    fn causeless(&self, number: usize, property: &Property) -> Option<String> {
        self.reach.is_causeless[number].then(|| {
            let name = &property.declaration.name.text;
            format!("`{name}` holds only because what stands before `leads to` never happens")
        })
    }

    /// An `eventually not` that is true before the first step.
    fn never_entered(&self, property: &Property, target: &[Pattern]) -> Option<String> {
        let model = self.model;
        let Claim::EventuallyNot(_) = property.claim else { return None };
        let is_outside = if model.kind == Kind::System {
            let is_initial = |&at: &usize| model.processes[model.process_of(at)].init == at;
            !target
                .iter()
                .any(|own| own.bounds.iter().all(|bound| bound.among.iter().any(is_initial)))
        } else {
            let start = model.start_formula(model.start(&property.origin));
            is_unsatisfiable(self.model, &Expr::all(vec![start, Expr::of_target(target)]))
        };
        is_outside.then(|| {
            format!(
                "`{}` holds before any step, since no initial configuration covers its target: \
                 `eventually not` says nothing of a run that enters the target later",
                property.declaration.name.text
            )
        })
    }

    /// A target of which each pattern needs a lost location, or more processes than there are.
    fn out_of_reach(
        &self,
        property: &Property,
        target: &[Pattern],
        offspring: Option<&[u64]>,
    ) -> Option<String> {
        if !matches!(property.claim, Claim::Never(_)) || matches!(property.origin, Origin::Any) {
            return None;
        }
        let start = self.model.start(&property.origin)?;
        let population = offspring.and_then(|offspring| population(start, offspring));
        let cause = |pattern| self.lost_location(pattern).or_else(|| crowd(pattern, population?));
        let causes: Vec<String> = target.iter().map(cause).collect::<Option<_>>()?;
        Some(format!("`{}` holds only because {}", property.declaration.name.text, causes.first()?))
    }

    fn lost_location(&self, pattern: &Pattern) -> Option<String> {
        let lost = pattern.bounds.iter().find(|bound| {
            bound.count.constant() > Some(0) && bound.among.iter().all(|&at| self.reach.is_lost(at))
        })?;
        Some(format!("`{}` is never reached", self.model.location(lost.among[0])))
    }
}

/// Says so if `pattern` needs more processes than the `population`.
fn crowd(pattern: &Pattern, population: u64) -> Option<String> {
    // Bounds that overlap share their processes, so only disjoint ones add up.
    let mut counted = std::collections::BTreeSet::new();
    let mut sum = 0;
    let mut largest = 0;
    for bound in &pattern.bounds {
        let count = bound.count.constant().map_or(0, |count| count.max(0) as u64);
        largest = largest.max(count);
        if bound.among.iter().all(|at| !counted.contains(at)) {
            counted.extend(bound.among.iter().copied());
            sum += count;
        }
    }
    let needed = sum.max(largest);
    let processes = if needed == 1 { "process" } else { "processes" };
    (needed > population).then(|| {
        format!(
            "its target needs {needed} {processes}, and there can never be more than {population}"
        )
    })
}

/// The most processes that there can be at once, if the rules bound that.
fn population(start: &Start, offspring: &[u64]) -> Option<u64> {
    let mut total = 0u64;
    for count in &start.counts {
        let most = count.high.as_ref()?.constant()? as u64;
        let each = count.among.iter().map(|&at| offspring[at]).max()?;
        total = total.checked_add(most.checked_mul(each)?)?;
    }
    Some(total)
}

/// For each location, the most processes that one process there can become, if that is bounded
/// with every condition true. A bound that comes from conditions is worth a claim of its own.
fn offspring(model: &Model) -> Option<Vec<u64>> {
    let mut most = vec![1u64; model.locations.len()];
    for _ in 0..MAX_ROUNDS {
        let previous = most.clone();
        for rule in &model.rules {
            let spawned = if let Action::Spawn(child) = rule.action { most[child] } else { 0 };
            let own = rule.effects().filter_map(|effect| effect.to).map(|to| most[to]).max();
            let after = own.unwrap_or(0).saturating_add(spawned);
            rule.from.iter().for_each(|&from| most[from] = most[from].max(after));
        }
        if most == previous {
            return Some(most);
        }
    }
    None
}
