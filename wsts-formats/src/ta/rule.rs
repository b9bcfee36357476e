//! Rules, with their guards and actions.

use std::ops::Range;

use wsts_runtime::internal::Edge;
use wsts_runtime::internal::linear::{Assignment, Formula, Hop, Linear, Role, Transition, Var};

use super::{LONGEST_LABEL, Name, Reader, shortened};
use crate::Problem;
use crate::problem::quoted;

impl Reader<'_> {
    /// The variable that the next token names, if it names one.
    fn named(&self) -> Option<(Var, &Role)> {
        let Name::Variable(var) = self.names.get(self.scanner.token)? else { return None };
        Some((*var, &self.model.variables[var.index()].role))
    }

    /// The counter of a location, and its number among the locations.
    fn end_of_rule(&mut self) -> Result<(Var, u32), Problem> {
        let Some((counter, &Role::Counter { location, .. })) = self.named() else {
            return Err(self.scanner.expected("a declared location"));
        };
        self.scanner.advance()?;
        Ok((counter, location))
    }

    fn shared(&mut self) -> Result<Var, Problem> {
        let Some((var, Role::Nat)) = self.named() else {
            return Err(self.scanner.expected("a shared variable"));
        };
        self.scanner.advance()?;
        Ok(var)
    }

    pub fn rule(&mut self) -> Result<(), Problem> {
        let number = self.scanner.digits("the number of a rule")?;
        self.scanner.expect(":")?;
        let (source, from) = self.end_of_rule()?;
        self.scanner.expect("->")?;
        let (target, to) = self.end_of_rule()?;
        self.scanner.expect("when")?;
        let start = self.scanner.range().start;
        let guard = self.condition()?;
        let mut label = number.to_owned();
        if guard != Formula::TRUE {
            label = label + "\nif " + &shortened(self.scanner.text_since(start), LONGEST_LABEL);
        }
        self.scanner.expect("do")?;
        let mut assignments = Vec::new();
        let mut separator = "\nset ";
        self.braces(|reader| {
            let start = reader.scanner.range().start;
            if reader.action(&mut assignments)? {
                label += std::mem::replace(&mut separator, ", ");
                label += &shortened(reader.scanner.text_since(start), LONGEST_LABEL);
            }
            Ok(())
        })?;
        assignments.retain(|assignment| !is_idle(assignment));

        let rule = self.model.rules.len() as u32;
        let name = |counter: Var| &self.model.variables[counter.index()].name;
        self.model.rules.push(format!("{number}: {} -> {}", name(source), name(target)));
        let hops = vec![Hop { from: source, to: Some(target) }];
        let transition = Transition { rule, guard, hops, assignments, ..Transition::default() };
        self.model.transitions.push(transition);
        self.diagram.edges.push(Edge { from, to, label, rule, is_passive: false });
        Ok(())
    }

    /// Reads one action, and gives whether it changes anything.
    fn action(&mut self, assignments: &mut Vec<Assignment>) -> Result<bool, Problem> {
        let keyword = self.scanner.token;
        if matches!(keyword, "unchanged" | "reset") && self.named().is_none() {
            self.scanner.advance()?;
            self.scanner.expect("(")?;
            loop {
                let range = self.scanner.range();
                let variable = self.shared()?;
                let value = if keyword == "reset" { Linear::default() } else { variable.into() };
                self.assign(assignments, Assignment { variable, value }, range)?;
                if !self.scanner.eat(",")? {
                    return self.scanner.expect(")").map(|()| keyword == "reset");
                }
            }
        }
        let start = self.scanner.range().start;
        let variable = self.shared()?;
        self.scanner.expect("'")?;
        self.assignment_sign()?;
        let sum = self.sum()?;
        let range = start..self.scanner.previous_end;
        let value = (sum.denominator == 1).then(|| sum.numerator().ok()).flatten();
        let value = value.ok_or_else(|| Problem::new(range.clone(), "this assigns a fraction"))?;
        let assignment = Assignment { variable, value };
        let changes = !is_idle(&assignment);
        self.assign(assignments, assignment, range).map(|()| changes)
    }

    fn assign(
        &mut self,
        assignments: &mut Vec<Assignment>,
        new: Assignment,
        range: Range<usize>,
    ) -> Result<(), Problem> {
        let Some(old) = assignments.iter_mut().find(|old| old.variable == new.variable) else {
            assignments.push(new);
            return Ok(());
        };
        if *old == new {
            return Ok(());
        }
        let name = quoted(&self.model.variables[new.variable.index()].name);
        if is_idle(old) {
            *old = new;
        } else if !is_idle(&new) {
            return Err(Problem::new(
                range,
                format!("this rule gives {name} two different values"),
            ));
        }
        self.warn(range, format!("this rule both changes {name} and keeps it: the change counts"));
        Ok(())
    }
}

/// Whether the variable keeps its value.
fn is_idle(assignment: &Assignment) -> bool {
    assignment.value.constant() == 0 && assignment.value.terms() == [(assignment.variable, 1)]
}
