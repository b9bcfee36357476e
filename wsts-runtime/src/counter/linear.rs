//! What a net cannot express of a built system.
//!
//! The builder lowers each rule to the net as far as that goes, and keeps the rest here. The linear
//! counter system is that net with the rest put back, so both number their counters and their
//! transitions alike, and users see one type of configurations and one of steps.

use std::collections::BTreeMap;

use wsts_checker::linear::{self, Assignment, Formula, Goal, Linear, Role, System, Var};
use wsts_checker::net::{self, Config, Layout, Net, Step, Sum};

use super::builder::require;
use super::condition::{Node, Status};
use super::lower::expect_counter;
use super::property::Statement;
use super::{BuildError, Condition, Counter, Expr, Property, Rule, Start};

/// The parts of a system that its net lacks.
#[derive(Debug, Default)]
pub(super) struct Rest {
    /// The counters that are a `nat` or a parameter.
    pub numbers: BTreeMap<u32, Role>,
    /// By rule, for those that have any.
    pub rules: BTreeMap<u32, RuleRest>,
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct RuleRest {
    guard: Formula,
    assignments: Vec<Assignment>,
    is_optional: bool,
}

impl Rest {
    /// Whether the net has exactly the steps of the system.
    pub fn keeps_steps(&self) -> bool {
        self.numbers.is_empty() && self.rules.values().all(|rule| rule.guard == Formula::TRUE)
    }

    pub fn has_optional_rules(&self) -> bool {
        self.rules.values().any(|rule| rule.is_optional)
    }

    /// What the net will lack of `rule`, if anything.
    pub fn of_rule(&self, layout: &Layout, rule: &Rule) -> Result<Option<RuleRest>, BuildError> {
        if !self.numbers.is_empty() {
            let routes = rule.routes.iter().flat_map(|drafts| drafts.iter());
            let arcs = rule
                .take
                .iter()
                .chain(&rule.give)
                .chain(routes.clone().flat_map(|route| &route.to));
            let mut moved = arcs.map(|&(counter, _)| counter).chain(routes.map(|route| route.from));
            require(
                moved.all(|counter| !self.numbers.contains_key(&counter)),
                BuildError::Misplaced,
            )?;
        }
        let formulas = Formulas { layout, system: None };
        let mut assignments = Vec::new();
        for (&Counter(counter), value) in &rule.numbers {
            require(self.numbers.get(&counter) == Some(&Role::Nat), BuildError::Misplaced)?;
            assignments.push(Assignment { variable: Var(counter), value: formulas.linear(value)? });
        }
        let guard = Formula::all(formulas.each(&rule.comparisons)?);
        let rest = RuleRest { guard, assignments, is_optional: rule.is_optional };
        Ok((rest != RuleRest::default()).then_some(rest))
    }

    /// The whole system, of which `net` is a part.
    pub fn system(&self, net: &Net) -> Result<System, BuildError> {
        let plain = net::linear::system(net).map_err(|_| BuildError::Overflow)?;
        let mut model = plain.model().clone();
        for (&counter, role) in &self.numbers {
            model.variables[counter as usize].role = role.clone();
        }
        for transition in &mut model.transitions {
            let Some(rest) = self.rules.get(&transition.rule) else { continue };
            transition.guard = Formula::all([transition.guard.clone(), rest.guard.clone()]);
            transition.assignments.clone_from(&rest.assignments);
            transition.may = rest.is_optional;
        }
        System::new(model).map_err(|_| BuildError::Overflow)
    }

    pub fn start(
        &self,
        net: &Net,
        formulas: &Formulas<'_>,
        start: &Start,
    ) -> Result<Formula, BuildError> {
        let mut ranges = start.clone();
        for (&counter, role) in &self.numbers {
            if *role == Role::Parameter && !start.has_count(Counter(counter)) {
                ranges = ranges.count(Counter(counter), ..);
            }
        }
        let mut parts = formulas.each(&start.conditions)?;
        parts.push(net::linear::start(net, &ranges.lower(&net.layout)?)?);
        Ok(Formula::all(parts))
    }
}

/// Turns conditions into formulas.
pub(super) struct Formulas<'a> {
    pub layout: &'a Layout,
    /// Without it, as in a rule, nothing can be asked about the rules.
    pub system: Option<&'a System>,
}

impl Formulas<'_> {
    fn linear(&self, expr: &Expr) -> Result<Linear, BuildError> {
        let linear = expr.0.clone()?;
        require(linear.fits(self.layout.counters.len()), BuildError::Misplaced)?;
        Ok(linear)
    }

    fn total(&self, sum: &Sum) -> Result<Linear, BuildError> {
        sum.counters.iter().try_for_each(|&counter| expect_counter(self.layout, counter))?;
        Ok(Linear::sum(sum.counters.iter().copied().map(Var)))
    }

    fn each(&self, nodes: &[Node]) -> Result<Vec<Formula>, BuildError> {
        nodes.iter().map(|node| self.node(node)).collect()
    }

    fn node(&self, node: &Node) -> Result<Formula, BuildError> {
        Ok(match node {
            Node::AtLeast(sum) => Formula::at_least(&self.total(sum)?, &sum.count.into())?,
            Node::AtMost(sum) => Formula::at_least(&sum.count.into(), &self.total(sum)?)?,
            Node::Among(all, passing) => {
                let is_known = self.layout.variables.iter().any(|known| known.counters() == *all);
                require(is_known, BuildError::Misplaced)?;
                Formula::at_least(&Linear::sum(passing.clone().map(Var)), &1.into())?
            }
            Node::Natural(expr) => Formula::atom(self.linear(expr)?),
            Node::Status { status, is_true: true } => self.status(status)?,
            Node::Status { status, is_true: false } => self.status(status)?.negated(),
            Node::All(nodes) => Formula::all(self.each(nodes)?),
            Node::Any(nodes) => Formula::any(self.each(nodes)?),
        })
    }

    fn status(&self, status: &Status) -> Result<Formula, BuildError> {
        let system = self.system.ok_or(BuildError::Misplaced)?;
        let labels = &system.model().rules;
        match status {
            Status::Stuck => Ok(system.stuck()),
            Status::Enabled(label) => {
                require(labels.contains(label), BuildError::Misplaced)?;
                let is_meant = |&at: &u32| labels[system.transition(at).rule as usize] == *label;
                let meant = system.transitions().filter(is_meant);
                Ok(Formula::any(meant.map(|at| system.enabled(at).clone())))
            }
            Status::Underflow => {
                let each = system.transitions().map(|at| underflow(system, at));
                Ok(Formula::any(each.collect::<Result<Vec<_>, _>>()?))
            }
        }
    }

    pub fn claim(&self, property: &Property) -> Result<linear::Claim, BuildError> {
        let formula = |condition: &Condition| self.node(&condition.0);
        let mut is_negated = false;
        let goal = match &property.statement {
            Statement::LeadsTo { from, to } => {
                Goal::LeadsTo { from: formula(from)?, to: formula(to)? }
            }
            Statement::Claim(claim) => {
                is_negated = claim.is_negated();
                match claim.goal() {
                    wsts_checker::Goal::Never(target) => Goal::Never(formula(target)?),
                    wsts_checker::Goal::Terminates => Goal::Terminates,
                    wsts_checker::Goal::Bounded => Goal::Bounded,
                    wsts_checker::Goal::EventuallyNot(target) => {
                        Goal::Eventually(formula(target)?.negated())
                    }
                }
            }
        };
        let is_safety = matches!(goal, Goal::Never(_) | Goal::Bounded);
        require(!(is_safety && property.is_fair), BuildError::Misplaced)?;
        Ok(linear::Claim { goal, is_negated, is_fair: property.is_fair })
    }
}

/// Where a transition is disabled only because it would make a `nat` negative.
fn underflow(system: &System, transition: u32) -> Result<Formula, BuildError> {
    let fired = system.transition(transition);
    let negative = fired.assignments.iter().map(|own| Formula::atom(own.value.complement()));
    let mut parts = vec![fired.guard.clone(), Formula::any(negative)];
    for need in &system.effect(transition).needs {
        parts.push(Formula::at_least(&need.counter.into(), &need.count.into())?);
    }
    Ok(Formula::all(parts))
}

/// `None` if `config` is not one of `system`.
pub(super) fn dense(system: &System, config: &Config) -> Option<linear::Config> {
    let mut values = vec![0; system.width()];
    for &(counter, count) in config.entries() {
        *values.get_mut(counter as usize)? = count;
    }
    Some(values)
}

pub(super) fn sparse(values: &linear::Config) -> Config {
    let mut config = Config::default();
    (0..).zip(values).for_each(|(counter, &count)| config.set(counter, count));
    config
}

/// `step` in the form that the net gives it.
pub(super) fn net_step(system: &System, step: &linear::Step) -> Step {
    let broadcast = system.transition(step.transition).broadcast;
    let moves = broadcast.iter().flat_map(|&at| &system.model().broadcasts[at as usize]);
    let routes = moves
        .filter(|moved| moved.routes.len() > 1)
        .flat_map(|moved| (0..moved.routes.len() as u32).map(|route| (moved.from, route)));
    let taken = routes.zip(&step.choices).filter(|&(_, &count)| count > 0);
    let routes = taken.map(|((from, route), &count)| (from.0, route, count)).collect();
    Step { transition: step.transition, routes }
}
