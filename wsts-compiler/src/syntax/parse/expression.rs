//! Expressions, with the precedence that Rust gives their operators.

use super::{Parsed, Parser};
use crate::diagnostic::Span;
use crate::syntax::token::Class;
use crate::syntax::{Expr, Function, Member, Node, Operator, Relation};

impl Parser<'_, '_> {
    /// A condition, or any value.
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.disjunction(0)
    }

    /// Arithmetic, which ends before a comparison.
    pub(super) fn number(&mut self) -> Parsed<Expr> {
        self.sum(0)
    }

    fn node(&self, first: usize, node: Node) -> Expr {
        Expr { node, span: self.since(first) }
    }

    pub(super) fn disjunction(&mut self, depth: usize) -> Parsed<Expr> {
        self.chain("||", Node::Any, |parser| {
            parser.chain("&&", Node::All, |parser| parser.comparison(depth))
        })
    }

    fn chain(
        &mut self,
        operator: &str,
        join: fn(Vec<Expr>) -> Node,
        part: impl Fn(&mut Self) -> Parsed<Expr>,
    ) -> Parsed<Expr> {
        let first = self.at;
        let head = part(self)?;
        if self.peek(0) != operator {
            return Ok(head);
        }
        let mut parts = vec![head];
        while self.eat(operator) {
            parts.push(part(self)?);
        }
        Ok(self.node(first, join(parts)))
    }

    fn comparison(&mut self, depth: usize) -> Parsed<Expr> {
        self.check_depth(depth, "condition")?;
        let first = self.at;
        // Numbers have no `!`, so `!n + 1 == 2` can only negate the whole comparison.
        let is_arithmetic = self.is_name(1) && matches!(self.peek(2), "+" | "-");
        if (is_arithmetic || matches!(self.peek(1), "!" | "-")) && self.eat("!") {
            let inner = self.comparison(depth + 1)?;
            return Ok(self.node(first, Node::Not(Box::new(inner))));
        }
        let left = self.sum(depth)?;
        if self.peek(0) == "=" {
            return Err(self.expected("`==`"));
        }
        let Some(relation) = Relation::of(self.peek(0)) else { return Ok(left) };
        self.at += 1;
        let right = self.sum(depth)?;
        if Relation::of(self.peek(0)).is_some() {
            let message = "comparisons cannot be chained: join them with `&&`";
            return Err(self.errors.error(Span::at(self.at), message));
        }
        Ok(self.node(first, Node::Compare(Box::new(left), relation, Box::new(right))))
    }

    fn sum(&mut self, depth: usize) -> Parsed<Expr> {
        let first = self.at;
        let head = self.product(depth)?;
        if !matches!(self.peek(0), "+" | "-") {
            return Ok(head);
        }
        let mut terms = vec![head];
        while let sign @ ("+" | "-") = self.peek(0) {
            self.at += 1;
            let term = self.product(depth)?;
            terms.push(if sign == "+" { term } else { negated(term) });
        }
        Ok(self.node(first, Node::Sum(terms)))
    }

    fn product(&mut self, mut depth: usize) -> Parsed<Expr> {
        let first = self.at;
        let mut left = self.prefixed(depth)?;
        loop {
            let operator = match self.peek(0) {
                "*" => Operator::Times,
                "/" => Operator::Divide,
                "%" => Operator::Remainder,
                _ => return Ok(left),
            };
            self.at += 1;
            // Each operator puts all that is left of it one level deeper.
            depth = depth.max(height(&left)) + 1;
            let right = self.prefixed(depth)?;
            left = self.node(first, Node::Binary(Box::new(left), operator, Box::new(right)));
        }
    }

    fn prefixed(&mut self, depth: usize) -> Parsed<Expr> {
        self.check_depth(depth, "condition")?;
        let first = self.at;
        let node = if self.eat("!") {
            Node::Not(Box::new(self.prefixed(depth + 1)?))
        } else if self.peek(0) == "-" {
            self.at += 1;
            // The sign of a literal is no nesting.
            let depth = depth + usize::from(self.class(0) != Some(Class::Number));
            Node::Negate(Box::new(self.prefixed(depth)?))
        } else if self.eat("(") {
            let inner = self.disjunction(depth + 1)?;
            self.expect(")")?;
            return Ok(inner);
        } else if self.is_name(0) && self.peek(1) == "(" {
            self.call(depth)?
        } else if self.peek(0) == "my" && self.peek(1) == "." {
            self.at += 2;
            Node::Mine(self.name("a local")?)
        } else if self.is_name(0) {
            Node::Name(self.take_name().text)
        } else {
            Node::Number(self.literal()?)
        };
        Ok(self.node(first, node))
    }

    fn call(&mut self, depth: usize) -> Parsed<Node> {
        let function = match self.expect_keyword(&["some", "none", "count", "enabled"])? {
            "some" => Function::Some,
            "none" => Function::None,
            "count" => Function::Count,
            _ => Function::Enabled,
        };
        self.expect("(")?;
        let members = if function == Function::Enabled {
            self.references("a label")?.into_iter().map(Member::from).collect()
        } else {
            self.members("a location", depth)?
        };
        self.expect(")")?;
        Ok(Node::Call(function, members))
    }

    fn literal(&mut self) -> Parsed<i64> {
        if self.class(0) != Some(Class::Number) && !self.peek(0).starts_with(char::is_numeric) {
            return Err(self.expected("a variable or a value"));
        }
        let value = integer(&self.tokens[self.at].text);
        let value = value.ok_or_else(|| self.expected("a whole number"))?;
        self.at += 1;
        Ok(value)
    }
}

pub(super) fn negated(term: Expr) -> Expr {
    Expr { span: term.span, node: Node::Negate(Box::new(term)) }
}

/// The most products that stand inside each other in `expr`.
fn height(expr: &Expr) -> usize {
    match &expr.node {
        Node::Number(_) | Node::Name(_) | Node::Mine(_) => 0,
        Node::Call(_, members) => {
            members.iter().flat_map(|member| &member.condition).map(height).max().unwrap_or(0)
        }
        Node::Not(inner) | Node::Negate(inner) => height(inner),
        Node::All(parts) | Node::Any(parts) | Node::Sum(parts) => {
            parts.iter().map(height).max().unwrap_or(0)
        }
        Node::Compare(left, _, right) => height(left).max(height(right)),
        Node::Binary(left, _, right) => 1 + height(left).max(height(right)),
    }
}

/// The value of a Rust integer literal, saturated.
fn integer(literal: &str) -> Option<i64> {
    // Another macro may hand over a negative number as one token.
    let (sign, digits) = literal.strip_prefix('-').map_or((1, literal), |digits| (-1, digits));
    let (radix, digits) = match digits.get(..2) {
        Some("0x") => (16, &digits[2..]),
        Some("0o") => (8, &digits[2..]),
        Some("0b") => (2, &digits[2..]),
        _ => (10, digits),
    };
    let (digits, suffix) = digits.split_at(digits.find(['u', 'i']).unwrap_or(digits.len()));
    let is_typed =
        matches!(suffix.get(1..), None | Some("8" | "16" | "32" | "64" | "128" | "size"));
    let push = |value: i64, c: char| {
        Some(value.saturating_mul(radix.into()).saturating_add(c.to_digit(radix)?.into()))
    };
    let value = digits.chars().filter(|&c| c != '_').try_fold(0, push)?;
    (is_typed && !digits.is_empty()).then_some(sign * value)
}
