//! Rules and transitions.

use super::item::Scope;
use super::{Parsed, Parser};
use crate::syntax::{Arrow, Body, Kind, Meta, Rule};
use crate::token::Span;

impl Parser<'_> {
    /// A rule that does not parse is kept without a body, so that its step is still generated.
    pub(super) fn rule(&mut self, scope: Scope, meta: Meta, rules: &mut Vec<Rule>) -> Parsed<()> {
        let start = self.at;
        let label = (self.peek(1) == ":").then(|| self.name("a label")).transpose()?;
        self.at += usize::from(label.is_some());
        let (first, span, text) = (self.at, Span::default(), String::new());
        let mut rule =
            Rule { label, meta, span, text, body: None, condition: None, assignments: Vec::new() };
        let parsed = match scope {
            Scope::Model(Kind::Protocol) | Scope::Process => self.movement(scope),
            Scope::Model(_) => self.transition(),
        };
        let parsed = parsed.and_then(|body| {
            self.clauses(rule.body.insert(body), &mut rule.condition, &mut rule.assignments)
        });
        rules.push(Rule { span: self.since(start), text: self.text_since(first), ..rule });
        parsed
    }

    fn movement(&mut self, scope: Scope) -> Parsed<Body> {
        let (from, arrow) = (self.references("a location")?, self.arrow(scope)?);
        let is_gone = scope != Scope::Process && self.eat("_");
        Ok(Body::Move {
            from,
            arrow,
            to: (!is_gone).then(|| self.reference("a location")).transpose()?,
        })
    }

    fn transition(&mut self) -> Parsed<Body> {
        let inputs = self.entries()?;
        self.plain_arrow()?;
        Ok(Body::Transition { inputs, outputs: self.entries()?, moves: Vec::new() })
    }

    fn plain_arrow(&mut self) -> Parsed<()> {
        if self.peek(0) == "=>" {
            self.expected("`->`");
            self.at += 1;
            return Ok(());
        }
        self.expect("->")
    }

    fn arrow(&mut self, scope: Scope) -> Parsed<Arrow> {
        if self.peek(0) != "-" || self.peek(1) != "[" {
            return self.plain_arrow().map(|()| Arrow::Local);
        }
        let first = self.at;
        self.at += 2;
        let name = self.name(if scope == Scope::Process { "a channel" } else { "a message" })?;
        let arrow = if scope != Scope::Process && self.peek(0) == "(" {
            self.at -= 1;
            self.expect_keyword(&["spawn"]).and_then(|_| self.expect("("))?;
            let location = self.reference("a location")?;
            self.expect(")").map(|()| Arrow::Spawn(location))?
        } else {
            let mut marks = String::new();
            while matches!(self.peek(0), "!" | "?") {
                marks += &self.take_name().text;
            }
            let (sends, is_broadcast) = (marks.starts_with('!'), marks.len() == 2);
            let (m, span) = (&name.text, Span { first, last: self.at });
            if scope == Scope::Process {
                if marks.len() != 1 || !self.is_name(0) {
                    return Err(self.errors.error(span, "malformed arrow: write `-[channel!message]->` to send, or `-[channel?message]->` to receive"));
                }
                Arrow::Message {
                    channel: Some(name),
                    message: self.take_name(),
                    sends,
                    is_broadcast,
                }
            } else {
                if !matches!(marks.as_str(), "!" | "?" | "!!" | "??") {
                    self.errors.error(span, format!("malformed arrow: write `{m}!` and `{m}?` for a rendez-vous, or `{m}!!` and `{m}??` for a broadcast"));
                    self.at += usize::from(self.is_name(0));
                }
                Arrow::Message {
                    channel: None,
                    message: name,
                    sends: sends || marks.is_empty(),
                    is_broadcast,
                }
            }
        };
        self.expect("]")?;
        self.plain_arrow().map(|()| arrow)
    }

    /// `reset`, `transfer`, `if` and `set`, in any order.
    fn clauses(
        &mut self,
        body: &mut Body,
        condition: &mut Option<(crate::syntax::Condition, String)>,
        assignments: &mut Vec<(crate::syntax::Name, crate::syntax::Term)>,
    ) -> Parsed<()> {
        let keywords = ["if", "set", "reset", "transfer"];
        let keywords = &keywords[..if matches!(body, Body::Move { .. }) { 2 } else { 4 }];
        // After a missing `;`, the next item's first word may look like a misspelt keyword.
        while !matches!(self.peek(1), ":" | "|" | "->" | "-" | "{") && self.peek(0) != "test"
            || self.peek(0) == "if"
        {
            match (self.keyword(keywords), &mut *body) {
                (None, _) => break,
                (Some("if"), _) if condition.is_some() => {
                    return Err(self.errors.error(
                        Span::at(self.at - 1),
                        "a rule has one `if`: join the conditions with `&&`",
                    ));
                }
                (Some("if"), _) => {
                    let first = self.at;
                    *condition = Some((self.condition()?, self.text_since(first)));
                }
                (Some(keyword @ ("reset" | "transfer")), Body::Transition { moves, .. }) => {
                    let from = self.references("a place")?;
                    let to = (keyword == "transfer")
                        .then(|| self.plain_arrow().and_then(|()| self.reference("a place")));
                    let to = to.transpose()?;
                    moves.extend(from.into_iter().map(|from| (from, to.clone())));
                }
                (Some(_), _) => loop {
                    let variable = self.name("a variable")?;
                    if !self.eat("=") {
                        return Err(
                            self.expected(&format!("`=`, as in `{0} = {0} + 1`", variable.text))
                        );
                    }
                    assignments.push((variable, self.term()?));
                    if !self.eat(",") || self.peek(0) == ";" {
                        break;
                    }
                },
            }
        }
        Ok(())
    }
}
