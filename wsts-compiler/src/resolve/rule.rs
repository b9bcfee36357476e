//! Rules and transitions.

use std::collections::BTreeSet;

use wsts_runtime::internal::timed::{Arc, Interval};

use super::condition::Tests;
use super::{Resolver, Role, Scope};
use crate::checked::{Action, Assignment, Body, Condition, Move, Rule, Transition};
use crate::diagnostic::Reported;
use crate::syntax::{self, Ages, Amount, Arrow, Entry, Kind, Name};

/// The most tokens that one side of a timed transition may have.
const MAX_TIMED_TOKENS: usize = 64;

impl Resolver<'_> {
    pub(super) fn rules(&mut self, process: usize, rules: Vec<syntax::Rule>) {
        let mut labels = Scope::default();
        for mut rule in rules {
            rule.label
                .take_if(|label| !labels.declare(label, 0, "label", Role::Variant, self.errors));
            let rule = self.rule(process, rule);
            self.model.rules.push(rule);
        }
    }

    fn rule(&mut self, process: usize, rule: syntax::Rule) -> Rule {
        let syntax::Rule { label, meta, span, text, body, condition, assignments } = rule;
        let kind = self.model.kind;
        let body = match &body {
            Some(syntax::Body::Move { from, arrow, to }) => Body::Move(Move {
                from: self.distinct(process, from, &mut BTreeSet::new()),
                action: self.action(arrow).unwrap_or(Action::Local),
                to: to.as_ref().map(|to| self.location(process, to)),
            }),
            Some(syntax::Body::Transition { inputs, outputs, moves }) => {
                Body::Transition(self.transition(inputs, outputs, moves))
            }
            None if kind.is_net() => Body::Transition(Transition::default()),
            None => {
                let first =
                    self.model.processes.get(process).map_or(0, |process| process.locations.start);
                Body::Move(Move { from: vec![first], action: Action::Local, to: Some(first) })
            }
        };
        let (condition_text, resolved) = (String::new(), Vec::new());
        let mut rule = Rule {
            label,
            meta,
            span,
            text,
            body,
            condition: Condition::TRUE,
            condition_text,
            assignments: resolved,
        };
        if kind == Kind::System {
            if condition.is_some() || !assignments.is_empty() {
                self.errors.error(span, "a rule of a channel system has no `if` and no `set`");
            }
            return rule;
        }
        let (is_passive, mut emptied) = (self.model.is_passive(&rule), Vec::new());
        if let Some((condition, text)) = condition {
            let mut tests = match kind {
                _ if is_passive => {
                    Tests::Forbidden("a receiving rule may test shared variables only")
                }
                Kind::TimedNet => Tests::Forbidden("a timed net may test shared variables only"),
                Kind::LossyNet => Tests::Lossy(&mut emptied),
                _ => Tests::Exact,
            };
            (rule.condition, rule.condition_text) =
                (self.condition(&condition, false, &mut tests), text);
        }
        if let Body::Transition(Transition { moves, .. }) = &mut rule.body {
            emptied.sort_unstable();
            emptied.dedup();
            rule.condition.ignore(&emptied);
            moves.retain(|(from, _)| !emptied.contains(from));
            moves.extend(emptied.into_iter().map(|place| (place, None)));
        }
        for (name, term) in &assignments {
            let assignment = self.assignment(name, term, is_passive, &rule.assignments);
            rule.assignments.extend(assignment);
        }
        rule
    }

    fn assignment(
        &mut self,
        name: &Name,
        term: &syntax::Term,
        is_passive: bool,
        earlier: &[Assignment],
    ) -> Result<Assignment, Reported> {
        if is_passive {
            return Err(self
                .errors
                .error(name.span, "a receiving rule has no `set`: put it on the sender's rule"));
        }
        let variable = self.variables.find(name, "variable", self.errors)?;
        if earlier.iter().any(|earlier| earlier.variable == variable) {
            return Err(self
                .errors
                .error(name.span, format!("`{}` is set twice in this rule", name.text)));
        }
        Ok(Assignment { variable, value: self.value(variable, term)?, span: term.span })
    }

    fn action(&mut self, arrow: &Arrow) -> Result<Action, Reported> {
        Ok(match arrow {
            Arrow::Local => Action::Local,
            Arrow::Spawn(location) => Action::Spawn(self.location(0, location)),
            Arrow::Message { channel, message, sends, is_broadcast } => {
                let scope = match channel {
                    None => 0,
                    Some(name) => {
                        let part = self
                            .parts
                            .find(name, "channel", self.errors)?
                            .checked_sub(self.model.processes.len());
                        part.ok_or_else(|| {
                            self.errors.error(
                                name.span,
                                format!("`{}` is a process, not a channel", name.text),
                            )
                        })?
                    }
                };
                let action = match (sends, is_broadcast) {
                    (true, false) => Action::Send,
                    (false, false) => Action::Receive,
                    (true, true) => Action::Broadcast,
                    (false, true) => Action::Hear,
                };
                action(self.messages[scope].find(message, "message", self.errors)?)
            }
        })
    }

    fn transition(
        &mut self,
        inputs: &[Entry],
        outputs: &[Entry],
        moves: &[(Name, Option<Name>)],
    ) -> Transition {
        let mut ages = Scope::default();
        let (inputs, outputs) =
            (self.arcs(inputs, true, &mut ages), self.arcs(outputs, false, &mut ages));
        if let Some((first, _)) = moves.first().filter(|_| self.model.kind == Kind::TimedNet) {
            self.errors.error(first.span, "a timed net has no resets and no transfers");
        }
        let mut seen = BTreeSet::new();
        let moves = moves.iter().map(|(from, to)| {
            (
                self.distinct(0, std::slice::from_ref(from), &mut seen)[0],
                to.as_ref().map(|to| self.location(0, to)),
            )
        });
        Transition { inputs, outputs, moves: moves.collect() }
    }

    /// `named` has the inputs whose ages have names.
    fn arcs(&mut self, entries: &[Entry], is_input: bool, named: &mut Scope) -> Vec<(Arc, u32)> {
        let (is_timed, mut seen, mut arcs) =
            (self.model.kind == Kind::TimedNet, BTreeSet::new(), Vec::new());
        for entry in entries {
            let ([name], &Amount::Count(count)) = (&entry.names[..], &entry.amount) else {
                self.errors
                    .error(entry.span, "an arc is one place with a fixed count, as in `A: 2`");
                continue;
            };
            let place = if is_timed {
                self.location(0, name)
            } else {
                self.distinct(0, &entry.names, &mut seen)[0]
            };
            let mut arc = Arc {
                place: place as u32,
                ages: if is_input { Interval::ANY } else { Interval::FRESH },
                keeps: None,
            };
            if let Some(Ages { name, interval, span }) = &entry.ages {
                arc.ages = *interval;
                match name {
                    _ if !is_timed => {
                        _ = self.errors.error(*span, "only the tokens of a `timed net` have ages")
                    }
                    None => {}
                    Some(_) if is_input && count != 1 => {
                        _ = self.errors.error(
                            *span,
                            "a name stands for the age of one token: write `_` for several",
                        )
                    }
                    Some(name) if is_input => {
                        _ = named.declare(name, arcs.len(), "age", Role::Identifier, self.errors)
                    }
                    Some(_) if *interval != Interval::ANY => {
                        self.errors.error(*span, "an output keeps an age, as in `A(x)`, or chooses one, as in `A(_ < 2)`");
                    }
                    Some(name) => {
                        arc.keeps =
                            named.find(name, "age", self.errors).ok().map(|input| input as u32)
                    }
                }
            }
            if !is_timed {
                arcs.push((arc, count));
            } else if arcs.len() + count as usize > MAX_TIMED_TOKENS {
                self.errors.error(
                    entry.span,
                    format!("a timed transition takes and gives at most {MAX_TIMED_TOKENS} tokens"),
                );
                arcs.push((arc, 1));
            } else {
                arcs.extend(std::iter::repeat_n((arc, 1), count as usize));
            }
        }
        arcs
    }
}
