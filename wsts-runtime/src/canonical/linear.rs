//! The text of a question about a linear counter system, as `docs/linear-certificates.md` has it.

use wsts_checker::linear::{
    Formula, Goal, Linear, Member, Move, Role, System, Temporal, Tokens, Transition, Variable,
};

use super::{Canonical, Text};

impl Canonical for System {
    fn write_question(&self, name: &str, start: &Self::Start, claim: &Self::Claim, out: &mut Text) {
        let model = self.model();
        out.list(&model.variables, variable);
        out.strings(&model.rules);
        out.list(&model.broadcasts, |out, moves| out.list(moves, moved));
        out.list(&model.transitions, transition);
        out.string(name);
        formula(out, start);
        goal(out, &claim.goal);
        out.flag(claim.is_negated);
        out.flag(claim.is_fair);
    }
}

fn variable(out: &mut Text, variable: &Variable) {
    out.string(&variable.name);
    match &variable.role {
        Role::Counter { location, locals } => {
            out.number(0);
            out.number(location);
            out.list(locals, |out, local| {
                out.string(&local.name);
                out.string(&local.value);
            });
        }
        Role::Nat => out.number(1),
        Role::Parameter => out.number(2),
        Role::Finite { values } => {
            out.number(3);
            out.strings(values);
        }
    }
}

fn tokens(out: &mut Text, tokens: &Tokens) {
    out.number(tokens.counter.0);
    out.number(tokens.count);
}

fn moved(out: &mut Text, moved: &Move) {
    out.number(moved.from.0);
    out.list(&moved.routes, |out, route| {
        out.list(&route.to, tokens);
        out.numbers(route.rule.as_slice());
    });
}

fn transition(out: &mut Text, transition: &Transition) {
    out.number(transition.rule);
    out.numbers(transition.partner_rule.as_slice());
    out.flag(transition.may);
    formula(out, &transition.guard);
    out.list(&transition.hops, |out, hop| {
        out.number(hop.from.0);
        out.list(hop.to.as_slice(), |out, to| out.number(to.0));
    });
    out.list(&transition.take, tokens);
    out.numbers(transition.broadcast.as_slice());
    out.list(&transition.give, tokens);
    out.list(&transition.assignments, |out, assignment| {
        out.number(assignment.variable.0);
        expression(out, &assignment.value);
    });
}

fn expression(out: &mut Text, expression: &Linear) {
    out.list(expression.terms(), |out, (var, factor)| {
        out.number(var.0);
        out.number(factor);
    });
    out.number(expression.constant());
}

/// The number of a variant, for its content to follow.
fn tag(out: &mut Text, number: u32) -> &mut Text {
    out.number(number);
    out
}

fn formula(out: &mut Text, whole: &Formula) {
    match whole {
        Formula::Atom(atom) => expression(tag(out, 0), atom),
        Formula::All(parts) => tag(out, 1).list(parts, formula),
        Formula::Any(parts) => tag(out, 2).list(parts, formula),
    }
}

fn member(out: &mut Text, member: &Member) {
    out.number(member.counter.0);
    formula(out, &member.when);
}

fn goal(out: &mut Text, goal: &Goal) {
    match goal {
        Goal::Never(target) => formula(tag(out, 0), target),
        Goal::Bounded => out.number(1),
        Goal::Terminates => out.number(2),
        Goal::Eventually(target) => formula(tag(out, 3), target),
        Goal::LeadsTo { from, to } => {
            formula(tag(out, 4), from);
            formula(out, to);
        }
        Goal::Each { from, to } => {
            tag(out, 5).list(from, member);
            out.list(to, member);
        }
        Goal::Temporal(own) => temporal(tag(out, 6), own),
    }
}

fn temporal(out: &mut Text, whole: &Temporal) {
    match whole {
        Temporal::Now(now) => formula(tag(out, 0), now),
        Temporal::All(parts) => tag(out, 1).list(parts, temporal),
        Temporal::Any(parts) => tag(out, 2).list(parts, temporal),
        Temporal::Always(inner) => temporal(tag(out, 3), inner),
        Temporal::Eventually(inner) => temporal(tag(out, 4), inner),
    }
}
