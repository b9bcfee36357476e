//! Protocols and nets as a linear counter system, for all that a `Net` cannot express.

use std::collections::BTreeMap;

use wsts_runtime::internal::Property;
use wsts_runtime::internal::linear::{
    self, Formula, Goal, Hop, Member, Move, Role, Route, System, Tokens, Transition, Var,
};
use wsts_runtime::{Limits, Outcome};

use super::formula::Formulas;
use super::{MAX_PAIRS, TRANSITION_BYTES, Unfit};
use crate::checked::{
    self, Action, Claim, Effect, Expr, Model, Pattern, Rule, Solution, Taken, Type,
};
use crate::diagnostic::{Diagnostics, Reported};

/// The most ways that the conditions of the receivers of one broadcast may turn out.
const MAX_HEARINGS: usize = 1 << 12;

/// The work for showing that nothing satisfies a condition.
const WORK: usize = 100_000;

/// How the receivers of a broadcast move, where `guard` is true.
#[derive(Clone, Default)]
struct Hearing {
    guard: Formula,
    /// An index into the system's lists of moves, unless nobody moves.
    moves: Option<u32>,
}

struct Lowering<'a> {
    model: &'a Model,
    errors: &'a mut Diagnostics,
    lowered: linear::Model,
    /// By message.
    hearings: BTreeMap<usize, Vec<Hearing>>,
}

fn var(location: usize) -> Var {
    Var(location as u32)
}

fn one(location: usize) -> Tokens {
    Tokens { counter: var(location), count: 1 }
}

fn tokens(arcs: &[checked::Arc]) -> Vec<Tokens> {
    let arcs = arcs.iter().filter(|arc| arc.count > 0);
    arcs.map(|arc| Tokens { counter: var(arc.place), count: arc.count }).collect()
}

/// The variables of `model`, without its rules.
fn declare(model: &Model) -> linear::Model {
    let counters = (0..).zip(&model.locations).map(|(location, declaration)| linear::Variable {
        name: declaration.name.text.clone(),
        role: Role::Counter { location, locals: Vec::new() },
    });
    let variables = model.variables.iter().map(|variable| linear::Variable {
        name: variable.declaration.name.text.clone(),
        role: match &variable.ty {
            Type::Nat => Role::Nat,
            Type::Parameter => Role::Parameter,
            finite => Role::Finite { values: finite.value_names() },
        },
    });
    linear::Model { variables: counters.chain(variables).collect(), ..linear::Model::default() }
}

pub(super) fn system(model: &Model, errors: &mut Diagnostics) -> Result<System, Reported> {
    let mut lowering =
        Lowering { model, errors, lowered: declare(model), hearings: BTreeMap::new() };
    let mut result = Ok(());
    for (number, rule) in (0..).zip(&model.rules) {
        lowering.lowered.rules.push(model.label(rule));
        if !model.is_passive(rule)
            && let Err(unfit) = lowering.rule(number, rule)
        {
            result = Err(unfit.report(rule.span, lowering.errors));
        }
    }
    result?;
    System::new(lowering.lowered).map_err(|refusal| {
        let message =
            format!("the model cannot be lowered: {}", wsts_runtime::Reason::from(refusal));
        errors.error(model.declaration.name.span, message)
    })
}

impl Lowering<'_> {
    fn formula(&mut self, condition: &Expr) -> Result<Formula, Unfit> {
        Formulas::new(self.model, self.errors).formula(condition)
    }

    fn rule(&mut self, number: u32, rule: &Rule) -> Result<(), Unfit> {
        for branch in rule.branches() {
            let effect = branch.effect;
            let mut base = Transition {
                rule: number,
                may: rule.is_optional,
                take: tokens(&rule.inputs),
                broadcast: self.transfers(effect),
                give: tokens(&effect.outputs),
                ..Transition::default()
            };
            if let Action::Spawn(child) = rule.action {
                base.give.push(one(child));
            }
            for (at, taken) in rule.takings().iter().enumerate() {
                let hop =
                    rule.from.get(at).map(|&from| Hop { from: var(from), to: effect.to.map(var) });
                let guard = self.formula(&branch.condition.before(taken))?;
                let own = Transition { guard, hops: hop.into_iter().collect(), ..base.clone() };
                for assigned in self.with_assignments(&own, effect, taken)? {
                    self.with_receivers(rule, &assigned)?;
                }
            }
        }
        Ok(())
    }

    fn transfers(&mut self, effect: &Effect) -> Option<u32> {
        let moved = |transfer: &checked::Transfer| Move {
            from: var(transfer.from),
            routes: vec![Route { to: transfer.to.map(one).into_iter().collect(), rule: None }],
        };
        self.add_moves(effect.transfers.iter().map(moved).collect())
    }

    /// Leaves out the moves that change nothing.
    fn add_moves(&mut self, mut moves: Vec<Move>) -> Option<u32> {
        moves
            .retain(|moved| moved.routes.iter().any(|route| route.to != [one(moved.from.index())]));
        moves.sort_by_key(|moved| moved.from);
        if moves.is_empty() {
            return None;
        }
        self.lowered.broadcasts.push(moves);
        Some(self.lowered.broadcasts.len() as u32 - 1)
    }

    /// `base` once for each way that the assignments of `effect` can turn out.
    fn with_assignments(
        &mut self,
        base: &Transition,
        effect: &Effect,
        taken: &Taken,
    ) -> Result<Vec<Transition>, Unfit> {
        let before = |own: &checked::Assignment| checked::Assignment {
            value: own.value.before(taken),
            ..*own
        };
        let assignments: Vec<_> = effect.assignments.iter().map(before).collect();
        let outcomes = Formulas::new(self.model, self.errors).outcomes(&assignments, |_| true)?;
        let each = outcomes.into_iter().map(|outcome| {
            let assigned = assignments.iter().zip(outcome.values).map(|(own, value)| {
                linear::Assignment { variable: Formulas::var(self.model, own.variable), value }
            });
            let guard = Formula::all(std::iter::once(base.guard.clone()).chain(outcome.guard));
            Transition { guard, assignments: assigned.collect(), ..base.clone() }
        });
        Ok(each.collect())
    }

    /// Adds `base` once for each partner, or for each way that a broadcast is heard.
    fn with_receivers(&mut self, rule: &Rule, base: &Transition) -> Result<(), Unfit> {
        let model = self.model;
        match rule.action {
            Action::Send(message) => {
                for (number, partner) in model.rules_that(Action::Receive(message)) {
                    let guard = self.formula(&partner.condition)?;
                    for &from in &partner.from {
                        let mut both =
                            Transition { partner_rule: Some(number as u32), ..base.clone() };
                        both.hops.push(Hop { from: var(from), to: partner.effect.to.map(var) });
                        self.add(rule, both, guard.clone())?;
                    }
                }
            }
            Action::Broadcast(message) => {
                for Hearing { guard, moves } in self.hearings(message)? {
                    self.add(rule, Transition { broadcast: moves, ..base.clone() }, guard)?;
                }
            }
            _ => self.add(rule, base.clone(), Formula::TRUE)?,
        }
        Ok(())
    }

    fn add(
        &mut self,
        rule: &Rule,
        mut transition: Transition,
        guard: Formula,
    ) -> Result<(), Unfit> {
        transition.guard = Formula::all([transition.guard, guard]);
        let size = transition.guard.size() + transition.assignments.len();
        self.errors.spend(rule.span, size, TRANSITION_BYTES + 64 * size)?;
        if self.lowered.transitions.len() >= self.model.rules.len() + MAX_PAIRS {
            return Err(Unfit::TOO_COMPLEX);
        } else if transition.guard != Formula::FALSE {
            self.lowered.transitions.push(transition);
        }
        Ok(())
    }

    /// Routes have no conditions, so a broadcast is split by the truth of those of its receivers.
    fn hearings(&mut self, message: usize) -> Result<Vec<Hearing>, Unfit> {
        if let Some(known) = self.hearings.get(&message) {
            return Ok(known.clone());
        }
        let mut hearings = Vec::new();
        for case in self.receiver_cases(message)? {
            let mut routes = BTreeMap::<usize, Vec<Route>>::new();
            for number in case.open {
                let rule = &self.model.rules[number];
                let to: Vec<Tokens> = rule.effect.to.map(one).into_iter().collect();
                self.errors.spend(rule.span, rule.from.len(), 64 * rule.from.len())?;
                for &from in &rule.from {
                    let own = routes.entry(from).or_default();
                    if own.iter().all(|route| route.to != to) {
                        own.push(Route { to: to.clone(), rule: Some(number as u32) });
                    }
                }
            }
            let moves = routes.into_iter().map(|(from, routes)| Move { from: var(from), routes });
            let moves = self.add_moves(moves.collect());
            hearings.push(Hearing { guard: self.formula(&Expr::all(case.facts))?, moves });
        }
        self.hearings.insert(message, hearings.clone());
        Ok(hearings)
    }

    fn receiver_cases(&mut self, message: usize) -> Result<Vec<ReceiverCase>, Unfit> {
        let model = self.model;
        let mut cases = vec![ReceiverCase::default()];
        for (number, rule) in model.rules_that(Action::Hear(message)) {
            let mut next = Vec::new();
            for mut case in cases {
                let truths = [rule.condition.clone(), !rule.condition.clone()];
                let mut is_possible = |truth: &Expr| {
                    let mut work = WORK;
                    let all = Expr::all(case.facts.iter().chain([truth]).cloned().collect());
                    let is_possible = !matches!(model.solve(&all, &mut work), Solution::None);
                    self.errors.spend(rule.span, WORK - work, 0).map(|()| is_possible)
                };
                let can_open = is_possible(&truths[0])?;
                let can_close = is_possible(&truths[1])?;
                let [open, closed] = truths;
                if can_open && can_close {
                    let mut other = case.clone();
                    other.facts.push(closed);
                    next.push(other);
                    case.facts.push(open);
                }
                case.open.extend(can_open.then_some(number));
                next.push(case);
            }
            if next.len() > MAX_HEARINGS {
                return Err(Unfit::TOO_COMPLEX);
            }
            cases = next;
        }
        Ok(cases)
    }
}

/// Which receiving rules exist, where all `facts` are true.
#[derive(Clone, Default)]
struct ReceiverCase {
    facts: Vec<Expr>,
    open: Vec<usize>,
}

pub(super) fn property(
    model: &Model,
    property: &checked::Property,
    errors: &mut Diagnostics,
) -> Result<Property<System>, Unfit> {
    let mut formulas = Formulas::new(model, errors);
    let start = formulas.formula(&model.start_formula(model.start(&property.origin)))?;
    let mut target = |patterns: &[Pattern]| formulas.formula(&Expr::of_target(patterns));
    let members = |among: &[usize]| {
        among.iter().map(|&at| Member { counter: var(at), when: Formula::TRUE }).collect()
    };
    let goal = match &property.claim {
        Claim::Never(patterns) | Claim::Sometimes(patterns) => Goal::Never(target(patterns)?),
        Claim::Always(patterns) => Goal::Never(target(patterns)?.negated()),
        Claim::Terminates | Claim::Diverges => Goal::Terminates,
        Claim::Bounded | Claim::Unbounded => Goal::Bounded,
        Claim::Eventually(patterns) => Goal::Eventually(target(patterns)?),
        Claim::EventuallyNot(patterns) => Goal::Eventually(target(patterns)?.negated()),
        Claim::LeadsTo { from, to } => Goal::LeadsTo { from: target(from)?, to: target(to)? },
        Claim::Each { from, to } => Goal::Each { from: members(from), to: members(to) },
    };
    let is_negated =
        matches!(property.claim, Claim::Sometimes(_) | Claim::Diverges | Claim::Unbounded);
    let claim = linear::Claim { goal, is_negated, is_fair: property.is_fair };
    Ok(Property { name: property.declaration.name.text.clone(), start, claim })
}

/// Whether no configuration satisfies `condition`, as far as a little work can tell.
pub(crate) fn is_unsatisfiable(model: &Model, condition: &Expr) -> bool {
    let mut work = WORK / 8 + 4 * condition.size();
    match model.solve(condition, &mut work) {
        Solution::Found(_) => return false,
        Solution::None => return true,
        Solution::Unknown => {}
    }
    // Intervals know nothing of how counters relate, so the engines get a system without rules.
    let limits = Limits::none().work(WORK as u64);
    let start = Formulas::new(model, &mut Diagnostics::within(&limits)).formula(condition);
    let (Ok(start), Ok(system)) = (start, System::new(declare(model))) else { return false };
    let claim =
        linear::Claim { goal: Goal::Never(Formula::TRUE), is_negated: false, is_fair: false };
    let question = Property::<System> { name: String::new(), start, claim };
    question.check(&system, &limits).outcome == Outcome::Holds
}
