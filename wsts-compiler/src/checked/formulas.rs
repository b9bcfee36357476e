//! Starts, targets and the enabling of rules, each as one condition on a whole configuration.
//!
//! With data, whether a rule is enabled depends on the process, and only the unfolded system says.

use super::{
    Action, Assignment, Branch, Expr, Group, Holder, Member, Model, Node, Pattern, Relation, Rule,
    Start, Taken, Type,
};

/// At least `count` in these locations together.
fn at_least(among: &[usize], count: i64) -> Expr {
    Expr::count(among.to_vec()).compare(Relation::AtLeast, Expr::number(count))
}

impl Pattern {
    /// What it asks, but for its words.
    pub fn formula(&self) -> Expr {
        let bounds = self
            .bounds
            .iter()
            .map(|bound| bound.group().count().compare(Relation::AtLeast, bound.count.clone()));
        Expr::all(bounds.chain([self.condition.clone()]).collect())
    }
}

impl Expr {
    /// Some pattern of `target` matches.
    pub fn of_target(target: &[Pattern]) -> Self {
        Self::any(target.iter().map(Pattern::formula).collect())
    }

    /// This expression of a rule, which counts what is left, over the counts before the taking.
    pub fn before(&self, taken: &Taken) -> Self {
        self.rewrite(&|part| match &part.node {
            Node::Count(among) => Some(part.clone().plus(-taken.among(among))),
            Node::Some(among) => Some(at_least(among, 1 + taken.among(among))),
            _ => None,
        })
    }
}

impl Model {
    /// True of the configurations of `start`, where `None` stands for all.
    pub fn start_formula(&self, start: Option<&Start>) -> Expr {
        let mut parts = vec![self.assumption.clone()];
        let Some(start) = start else {
            // A pointer points at one process at most.
            let flags =
                self.locals().filter(|(_, own)| own.holder != Holder::Own { pointer: None });
            parts.extend(flags.map(|(own, _)| self.at_most(1, self.seen_is_not(own, 0))));
            return Expr::all(parts);
        };
        let mut is_empty = vec![true; self.locations.len()];
        for count in &start.counts {
            let total = || Expr::count(count.among.clone());
            // Parameters that make a count negative are left out, even where it is a lower end.
            parts.push(count.low.clone().compare(Relation::AtLeast, Expr::number(0)));
            parts.push(total().compare(Relation::AtLeast, count.low.clone()));
            parts.extend(count.high.clone().map(|high| total().compare(Relation::AtMost, high)));
            count.among.iter().for_each(|&location| is_empty[location] = false);
        }
        for location in (0..self.locations.len()).filter(|&location| is_empty[location]) {
            parts.push(Expr::count(vec![location]).compare(Relation::Equal, Expr::number(0)));
        }
        let mut deviations = Vec::new();
        for (at, variable) in self.variables.iter().enumerate() {
            let Some(initial) = variable.initial.clone() else { continue };
            match (variable.holder, initial.constant()) {
                (Holder::Own { .. }, Some(value)) => deviations.push(self.seen_is_not(at, value)),
                // A pointer is `nobody` since its local is false in all.
                (Holder::Shared, _) if !matches!(variable.ty, Type::Pointer) => {
                    parts.push(Expr::variable(at).compare(Relation::Equal, initial));
                }
                _ => {}
            }
        }
        if !deviations.is_empty() {
            parts.push(self.at_most(0, Expr::any(deviations)));
        }
        parts.push(start.condition.clone());
        Expr::all(parts)
    }

    /// In the process that a group looks at, the local `own` has another value.
    fn seen_is_not(&self, own: usize, value: i64) -> Expr {
        Expr::variable(own + 1).compare(Relation::Unequal, Expr::number(value))
    }

    /// At most `count` processes satisfy `condition`, wherever they are.
    fn at_most(&self, count: i64, condition: Expr) -> Expr {
        let member = Member { among: (0..self.locations.len()).collect(), condition };
        Group { members: vec![member] }.count().compare(Relation::AtMost, Expr::number(count))
    }

    /// True where the assigned value is none of the variable's.
    pub fn escapes(&self, assignment: &Assignment) -> Expr {
        let ty = &self.variables[assignment.variable].ty;
        let beyond = |relation, end| assignment.value.clone().compare(relation, Expr::number(end));
        let below = beyond(Relation::Less, ty.low());
        let above = ty.high().map(|high| beyond(Relation::Greater, high));
        Expr::any(std::iter::once(below).chain(above).collect())
    }

    /// True where `rule`, which is no receiver, could be taken if `condition` were all it asked.
    pub fn is_ready(&self, rule: &Rule, condition: &Expr) -> Expr {
        let way = |taken: Taken| {
            let mut parts = is_there(&taken);
            parts.push(condition.before(&taken));
            if let Action::Send(message) = rule.action {
                let partners = self.rules_that(Action::Receive(message));
                parts
                    .push(Expr::any(partners.map(|(_, rule)| can_receive(rule, &taken)).collect()));
            }
            Expr::all(parts)
        };
        Expr::any(rule.takings().into_iter().map(way).collect())
    }

    /// True where there is a step that `rule` takes part in.
    pub fn is_enabled(&self, rule: &Rule) -> Expr {
        let sending = match rule.action {
            Action::Receive(message) => Action::Send(message),
            Action::Hear(message) => Action::Broadcast(message),
            _ => return self.is_ready(rule, &self.demands(rule)),
        };
        let mut ways = Vec::new();
        for (_, sender) in self.rules_that(sending) {
            for taken in sender.takings() {
                let mut parts = is_there(&taken);
                parts.push(self.demands(sender).before(&taken));
                parts.push(can_receive(rule, &taken));
                ways.push(Expr::all(parts));
            }
        }
        Expr::any(ways)
    }

    /// The condition of one of the outcomes of `rule` is true, and its values are in their ranges.
    fn demands(&self, rule: &Rule) -> Expr {
        let mut assignments = rule.effects().flat_map(|effect| &effect.assignments);
        if rule.otherwise.is_some() && !assignments.any(|assignment| assignment.may_escape) {
            return Expr::default();
        }
        let branch = |branch: Branch<'_>| {
            let risky = branch.effect.assignments.iter().filter(|assignment| assignment.may_escape);
            let fits = risky.map(|assignment| !self.escapes(assignment));
            Expr::all(std::iter::once(branch.condition.into_owned()).chain(fits).collect())
        };
        Expr::any(rule.branches().map(branch).collect())
    }
}

/// Together they say that all that is `taken` is there.
fn is_there(taken: &Taken) -> Vec<Expr> {
    taken.entries().map(|(at, count)| at_least(&[at], count.into())).collect()
}

/// True where a process other than the sender can take the receiving `rule`.
fn can_receive(rule: &Rule, sender: &Taken) -> Expr {
    Expr::all(vec![at_least(&rule.from, 1 + sender.among(&rule.from)), rule.condition.clone()])
}
