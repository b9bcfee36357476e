//! Rules and transitions.

use super::expression::negated;
use super::{Parsed, Parser};
use crate::diagnostic::{Span, nearest};
use crate::syntax::{Arrow, Assignment, Effect, Expr, Kind, Meta, Name, Node, Rule, Transfer};

impl Parser<'_, '_> {
    /// A rule that does not parse is kept as far as it does, so that its step is still generated.
    pub(super) fn rule(
        &mut self,
        may: Option<Span>,
        meta: Meta,
        rules: &mut Vec<Rule>,
    ) -> Parsed<()> {
        let start = may.map_or(self.at, |keyword| keyword.first);
        let label = self.label("a label")?;
        let first = self.at;
        let mut rule = Rule { label, meta, may, ..Rule::default() };
        let parsed = self.rule_body(&mut rule);
        rules.push(Rule { span: self.since(start), text: self.text_since(first), ..rule });
        parsed
    }

    fn rule_body(&mut self, rule: &mut Rule) -> Parsed<()> {
        if self.kind.is_net() {
            let inputs = self.entries()?;
            self.plain_arrow()?;
            rule.effect = self.destination()?;
            rule.inputs = inputs;
        } else {
            let from = self.references("a location")?;
            let arrow = self.arrow()?;
            rule.effect = self.destination()?;
            rule.from = from;
            rule.arrow = arrow;
        }
        self.clauses(&mut rule.effect, Some(&mut rule.condition))?;
        if self.peek(0) == "else" && self.peek(1) != ":" {
            let span = self.take_name().span;
            let otherwise = rule.otherwise.insert(Effect { span, ..self.destination()? });
            self.clauses(otherwise, None)?;
        }
        Ok(())
    }

    /// What stands after an arrow or an `else`.
    fn destination(&mut self) -> Parsed<Effect> {
        let mut effect = Effect::default();
        if self.kind.is_net() {
            effect.outputs = self.entries()?;
        } else if self.kind == Kind::System || !self.eat("_") {
            effect.to = Some(self.reference("a location")?);
        }
        Ok(effect)
    }

    fn plain_arrow(&mut self) -> Parsed<()> {
        if self.peek(0) == "=>" {
            self.expected("`->`");
            self.at += 1;
            return Ok(());
        }
        self.expect("->")
    }

    fn arrow(&mut self) -> Parsed<Arrow> {
        if self.peek(0) != "-" || self.peek(1) != "[" {
            return self.plain_arrow().map(|()| Arrow::Plain);
        }
        let first = self.at;
        self.at += 2;
        let arrow = if self.kind == Kind::System {
            self.channel_arrow(first)?
        } else if self.is_name(0) && self.peek(1) == "(" && self.is_spawn() {
            self.expect_keyword(&["spawn"])?;
            self.expect("(")?;
            let location = self.reference("a location")?;
            self.expect(")")?;
            Arrow::Spawn(location)
        } else {
            self.message_arrow(first)?
        };
        self.expect("]")?;
        self.plain_arrow()?;
        Ok(arrow)
    }

    /// Whether `name(…` is no message with values, after which a `!` or a `?` stands.
    fn is_spawn(&self) -> bool {
        let mut rest = (2..).take_while(|&ahead| self.class(ahead).is_some());
        let end = rest.find(|&ahead| matches!(self.peek(ahead), "]" | ";")).unwrap_or(2);
        let has_mark = matches!(self.peek(end - 1), "!" | "?");
        !has_mark && nearest(self.peek(0), ["spawn"]).is_some()
    }

    /// A run of `!` and `?`.
    fn marks(&mut self) -> String {
        let mut marks = String::new();
        while matches!(self.peek(0), "!" | "?") {
            marks += &self.take_name().text;
        }
        marks
    }

    fn channel_arrow(&mut self, first: usize) -> Parsed<Arrow> {
        let channel = self.name("a channel")?;
        let marks = self.marks();
        if marks.len() != 1 || !self.is_name(0) {
            let message = "malformed arrow: write `-[channel!message]->` to send, \
                           or `-[channel?message]->` to receive";
            return Err(self.errors.error(Span { first, last: self.at }, message));
        }
        Ok(Arrow::Message {
            channel: Some(channel),
            message: self.take_name(),
            values: Vec::new(),
            sends: marks == "!",
            is_broadcast: false,
        })
    }

    fn message_arrow(&mut self, first: usize) -> Parsed<Arrow> {
        let message = self.name("a message")?;
        let value = |parser: &mut Self| {
            if parser.eat("_") { Ok(None) } else { parser.expression().map(Some) }
        };
        let values = if self.eat("(") { self.list(")", value)? } else { Vec::new() };
        let marks = self.marks();
        if !matches!(marks.as_str(), "!" | "?" | "!!" | "??") {
            let text = format!(
                "malformed arrow: write `{m}!` and `{m}?` for a rendez-vous, \
                 or `{m}!!` and `{m}??` for a broadcast",
                m = message.text
            );
            self.errors.error(Span { first, last: self.at }, text);
            self.at += usize::from(self.is_name(0));
        }
        Ok(Arrow::Message {
            channel: None,
            message,
            values,
            sends: !marks.starts_with('?'),
            is_broadcast: marks.len() == 2,
        })
    }

    /// `reset`, `transfer`, `if` and `set`, in any order. An `else` has no `condition`.
    fn clauses(
        &mut self,
        effect: &mut Effect,
        mut condition: Option<&mut Option<Expr>>,
    ) -> Parsed<()> {
        let keywords: &[_] =
            if self.kind.is_net() { &["if", "set", "reset", "transfer"] } else { &["if", "set"] };
        loop {
            // After a missing `;`, the next item's first word may look like a misspelt keyword.
            let is_next_item = matches!(self.peek(1), ":" | "|" | "->" | "-" | "{")
                || matches!(self.peek(0), "test" | "else");
            if is_next_item && self.peek(0) != "if" {
                return Ok(());
            }
            let span = Span::at(self.at);
            match self.keyword(keywords) {
                None => return Ok(()),
                Some("if") => match &mut condition {
                    Some(condition @ None) => **condition = Some(self.expression()?),
                    Some(Some(_)) => {
                        let message = "a rule has one `if`: join the conditions with `&&`";
                        return Err(self.errors.error(span, message));
                    }
                    None => {
                        let message = "an `else` has no `if`: write a rule for each further case";
                        return Err(self.errors.error(span, message));
                    }
                },
                Some("set") => self.assignments(&mut effect.assignments)?,
                Some(keyword) => {
                    let from = self.references("a place")?;
                    let mut to = None;
                    if keyword == "transfer" {
                        self.plain_arrow()?;
                        to = Some(self.reference("a place")?);
                    }
                    effect.transfers.push(Transfer { from, to });
                }
            }
        }
    }

    fn assignments(&mut self, assignments: &mut Vec<Assignment>) -> Parsed<()> {
        loop {
            let variable = self.name("a variable")?;
            let value = self.assigned(&variable)?;
            assignments.push(Assignment { variable, value });
            let is_else = |parser: &Self| {
                parser.peek(0) == "else" && !matches!(parser.peek(1), "=" | "+=" | "-=")
            };
            if !self.eat(",") || self.peek(0) == ";" || is_else(self) {
                return Ok(());
            }
        }
    }

    /// `= e`, `+= e` or `-= e`, as the new value of `variable`.
    fn assigned(&mut self, variable: &Name) -> Parsed<Expr> {
        let change = if self.eat("=") {
            return self.expression();
        } else if self.eat("+=") {
            self.number()?
        } else if self.eat("-=") {
            negated(self.number()?)
        } else {
            return Err(self.expected("`=`, `+=` or `-=`"));
        };
        let old = Expr { node: Node::Name(variable.text.clone()), span: variable.span };
        Ok(Expr { span: self.since(variable.span.first), node: Node::Sum(vec![old, change]) })
    }
}
