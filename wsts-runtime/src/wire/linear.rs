//! Linear counter systems as text.

use std::fmt::Write;

use wsts_checker::linear::{
    Assignment, Claim, Formula, Goal, Hop, Linear, Local, Member, Model, Move, Role, Route, System,
    Temporal, Tokens, Transition, Var, Variable,
};

use super::{Reader, Wire, wire};

wire!(Var { 0 });
wire!(Variable { name, role });
wire!(Local { name, value });
wire!(Tokens { counter, count });
wire!(Hop { from, to });
wire!(Route { to, rule });
wire!(Move { from, routes });
wire!(Assignment { variable, value });
wire!(Transition { rule, partner_rule, may, guard, hops, take, broadcast, give, assignments });
wire!(Model { variables, rules, broadcasts, transitions });
wire!(Member { counter, when });
wire!(Claim { goal, is_negated, is_fair });

impl Wire for i64 {
    fn put(&self, out: &mut String) {
        let _ = write!(out, "{self} ");
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        let (word, rest) = input.0.split_once(' ')?;
        input.0 = rest;
        word.parse().ok()
    }
}

impl Wire for Linear {
    fn put(&self, out: &mut String) {
        self.terms().to_vec().put(out);
        self.constant().put(out);
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        Self::new(Wire::get(input)?, Wire::get(input)?).ok()
    }
}

/// Writes the number of a variant, and its content.
pub(crate) fn tagged(tag: u32, content: &[&dyn Fn(&mut String)], out: &mut String) {
    tag.put(out);
    content.iter().for_each(|put| put(out));
}

impl Wire for Formula {
    fn put(&self, out: &mut String) {
        match self {
            Self::Atom(expression) => tagged(0, &[&|out| expression.put(out)], out),
            Self::All(parts) => tagged(1, &[&|out| parts.put(out)], out),
            Self::Any(parts) => tagged(2, &[&|out| parts.put(out)], out),
        }
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        match u32::get(input)? {
            0 => Wire::get(input).map(Self::Atom),
            1 => Wire::get(input).map(Self::All),
            2 => Wire::get(input).map(Self::Any),
            _ => None,
        }
    }
}

impl Wire for Temporal {
    fn put(&self, out: &mut String) {
        match self {
            Self::Now(formula) => tagged(0, &[&|out| formula.put(out)], out),
            Self::All(parts) => tagged(1, &[&|out| parts.put(out)], out),
            Self::Any(parts) => tagged(2, &[&|out| parts.put(out)], out),
            Self::Always(inner) => tagged(3, &[&|out| inner.put(out)], out),
            Self::Eventually(inner) => tagged(4, &[&|out| inner.put(out)], out),
        }
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        Some(match u32::get(input)? {
            0 => Self::Now(Wire::get(input)?),
            1 => Self::All(Wire::get(input)?),
            2 => Self::Any(Wire::get(input)?),
            3 => Self::Always(Box::new(Wire::get(input)?)),
            4 => Self::Eventually(Box::new(Wire::get(input)?)),
            _ => return None,
        })
    }
}

impl Wire for Role {
    fn put(&self, out: &mut String) {
        match self {
            Self::Counter { location, locals } => {
                tagged(0, &[&|out| location.put(out), &|out| locals.put(out)], out)
            }
            Self::Nat => tagged(1, &[], out),
            Self::Parameter => tagged(2, &[], out),
            Self::Finite { values } => tagged(3, &[&|out| values.put(out)], out),
        }
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        Some(match u32::get(input)? {
            0 => Self::Counter { location: Wire::get(input)?, locals: Wire::get(input)? },
            1 => Self::Nat,
            2 => Self::Parameter,
            3 => Self::Finite { values: Wire::get(input)? },
            _ => return None,
        })
    }
}

impl Wire for Goal {
    fn put(&self, out: &mut String) {
        match self {
            Self::Never(target) => tagged(0, &[&|out| target.put(out)], out),
            Self::Bounded => tagged(1, &[], out),
            Self::Terminates => tagged(2, &[], out),
            Self::Eventually(target) => tagged(3, &[&|out| target.put(out)], out),
            Self::LeadsTo { from, to } => {
                tagged(4, &[&|out| from.put(out), &|out| to.put(out)], out)
            }
            Self::Each { from, to } => tagged(5, &[&|out| from.put(out), &|out| to.put(out)], out),
            Self::Temporal(formula) => tagged(6, &[&|out| formula.put(out)], out),
        }
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        Some(match u32::get(input)? {
            0 => Self::Never(Wire::get(input)?),
            1 => Self::Bounded,
            2 => Self::Terminates,
            3 => Self::Eventually(Wire::get(input)?),
            4 => Self::LeadsTo { from: Wire::get(input)?, to: Wire::get(input)? },
            5 => Self::Each { from: Wire::get(input)?, to: Wire::get(input)? },
            6 => Self::Temporal(Wire::get(input)?),
            _ => return None,
        })
    }
}

impl Wire for System {
    fn put(&self, out: &mut String) {
        self.model().put(out);
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        Self::new(Wire::get(input)?).ok()
    }
}
