//! The one typed expression: conditions of rules, starts and patterns, counts, and assigned values.
//!
//! Every value is a number underneath. `false` and `true` are 0 and 1, and a named value is its
//! position. The resolver has made sure that no expression overflows or divides by zero, and that
//! each is linear in the counters once the finite variables are known.

use super::{Model, Operator, Relation};
use crate::diagnostic::Span;

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub node: Node,
    pub sort: Sort,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    Bool,
    Number,
    /// The named values of this variable, and of all later ones with the same names.
    Values(usize),
}

#[derive(Clone, Debug)]
pub(crate) enum Node {
    Constant(i64),
    Variable(usize),
    /// `any`: each value of this variable. It is only ever the whole of an assigned value.
    Arbitrary(usize),
    Not(Box<Expr>),
    All(Vec<Expr>),
    Any(Vec<Expr>),
    Compare(Box<Expr>, Relation, Box<Expr>),
    Negate(Box<Expr>),
    Sum(Vec<Expr>),
    Binary(Box<Expr>, Operator, Box<Expr>),
    /// The processes in these distinct locations.
    Count(Vec<usize>),
    /// The processes of a group that has conditions. These are no children of it.
    CountIf(Group),
    /// One of these distinct locations is occupied.
    Some(Vec<usize>),
    /// One of these rules can be taken.
    Enabled(Vec<usize>),
    /// No rule can be taken but those that are optional.
    Stuck,
    /// A step is wanted that would take a `nat`, or a finite value, out of its range.
    Escapes {
        is_finite: bool,
    },
}

/// The processes that match one of the members.
#[derive(Clone, Debug, Default)]
pub(crate) struct Group {
    pub members: Vec<Member>,
}

#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub among: Vec<usize>,
    /// On finite values. The locals of the process that it looks at are `Holder::Seen`.
    pub condition: Expr,
}

impl Group {
    /// All that are in these locations.
    pub fn plain(among: Vec<usize>) -> Self {
        Self { members: vec![Member { among, condition: Expr::default() }] }
    }

    pub fn has_conditions(&self) -> bool {
        self.members.iter().any(|member| !member.condition.is_absent())
    }

    /// Its distinct locations, in the order of the text.
    pub fn locations(&self) -> Vec<usize> {
        let mut seen = std::collections::BTreeSet::new();
        let all = self.members.iter().flat_map(|member| member.among.iter().copied());
        all.filter(|&location| seen.insert(location)).collect()
    }

    /// How many processes are in it.
    pub fn count(self) -> Expr {
        if self.has_conditions() {
            Expr::made(Node::CountIf(self), Sort::Number)
        } else {
            Expr::count(self.locations())
        }
    }
}

/// Something that a configuration gives a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Quantity {
    Variable(usize),
    Location(usize),
}

/// `offset + variable`, `offset - variable`, or `offset`: the arithmetic that nets do directly.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub variable: Option<usize>,
    pub is_negated: bool,
    pub offset: i64,
}

impl Term {
    /// The value, where its variable has the value `old`.
    pub fn at(self, old: i64) -> i64 {
        if self.is_negated { self.offset - old } else { self.offset + old }
    }

    /// `from - self`
    fn subtracted_from(self, from: i64) -> Self {
        let is_negated = self.variable.is_some() && !self.is_negated;
        Self { variable: self.variable, is_negated, offset: from - self.offset }
    }
}

/// The condition of a rule that has none.
impl Default for Expr {
    fn default() -> Self {
        Self::all(Vec::new())
    }
}

impl std::ops::Not for Expr {
    type Output = Self;

    fn not(self) -> Self {
        Self { span: self.span, sort: Sort::Bool, node: Node::Not(Box::new(self)) }
    }
}

impl Expr {
    fn made(node: Node, sort: Sort) -> Self {
        Self { node, sort, span: Span::default() }
    }

    pub fn number(value: i64) -> Self {
        Self::made(Node::Constant(value), Sort::Number)
    }

    pub fn variable(variable: usize) -> Self {
        Self::made(Node::Variable(variable), Sort::Number)
    }

    pub fn count(among: Vec<usize>) -> Self {
        Self::made(Node::Count(among), Sort::Number)
    }

    pub fn sum(terms: Vec<Self>) -> Self {
        Self::made(Node::Sum(terms), Sort::Number)
    }

    pub fn all(parts: Vec<Self>) -> Self {
        Self::made(Node::All(parts), Sort::Bool)
    }

    pub fn any(parts: Vec<Self>) -> Self {
        Self::made(Node::Any(parts), Sort::Bool)
    }

    pub fn compare(self, relation: Relation, right: Self) -> Self {
        let span = self.span;
        Self {
            span,
            sort: Sort::Bool,
            node: Node::Compare(Box::new(self), relation, Box::new(right)),
        }
    }

    /// `self + number`
    pub fn plus(self, number: i64) -> Self {
        match self.node {
            _ if number == 0 => self,
            Node::Constant(value) => Self { node: Node::Constant(value + number), ..self },
            _ => Self { span: self.span, ..Self::sum(vec![self, Self::number(number)]) },
        }
    }

    /// Whether it is the condition of a rule that has none.
    pub fn is_absent(&self) -> bool {
        matches!(&self.node, Node::All(parts) if parts.is_empty())
    }

    pub fn constant(&self) -> Option<i64> {
        if let Node::Constant(value) = self.node { Some(value) } else { None }
    }

    pub fn term(&self) -> Option<Term> {
        match &self.node {
            &Node::Constant(offset) => Some(Term { variable: None, is_negated: false, offset }),
            &Node::Variable(variable) => {
                Some(Term { variable: Some(variable), is_negated: false, offset: 0 })
            }
            Node::Not(inner) => Some(inner.term()?.subtracted_from(1)),
            Node::Negate(inner) => Some(inner.term()?.subtracted_from(0)),
            Node::Sum(terms) => {
                let mut sum = Term { variable: None, is_negated: false, offset: 0 };
                for term in terms {
                    let term = term.term()?;
                    let offset = sum.offset + term.offset;
                    sum = match (sum.variable, term.variable) {
                        (_, None) => Term { offset, ..sum },
                        (None, Some(_)) => Term { offset, ..term },
                        (Some(_), Some(_)) => return None,
                    };
                }
                Some(sum)
            }
            _ => None,
        }
    }

    pub fn children(&self) -> impl Iterator<Item = &Self> {
        let (list, pair): (&[Self], _) = match &self.node {
            Node::All(parts) | Node::Any(parts) | Node::Sum(parts) => (parts, [None, None]),
            Node::Not(inner) | Node::Negate(inner) => (&[], [Some(inner), None]),
            Node::Compare(left, _, right) | Node::Binary(left, _, right) => {
                (&[], [Some(left), Some(right)])
            }
            _ => (&[], [None, None]),
        };
        list.iter().chain(pair.into_iter().flatten().map(Box::as_ref))
    }

    /// The first part of it, or itself, that passes `test`.
    pub fn find(&self, test: &impl Fn(&Self) -> bool) -> Option<&Self> {
        if test(self) { Some(self) } else { self.children().find_map(|child| child.find(test)) }
    }

    /// What a pass over it costs.
    pub fn size(&self) -> usize {
        match &self.node {
            Node::Count(list) | Node::Some(list) | Node::Enabled(list) => 1 + list.len(),
            Node::CountIf(group) => {
                let size = |member: &Member| member.among.len() + member.condition.size();
                1 + group.members.iter().map(size).sum::<usize>()
            }
            _ => 1 + self.children().map(Self::size).sum::<usize>(),
        }
    }

    /// The first part that the finite variables do not determine.
    pub fn counter(&self, model: &Model) -> Option<&Self> {
        self.find(&|part| match part.node {
            Node::Variable(variable) => !model.variables[variable].ty.is_finite(),
            Node::Count(_) | Node::CountIf(_) | Node::Some(_) => true,
            Node::Enabled(_) | Node::Stuck | Node::Escapes { .. } => true,
            _ => false,
        })
    }

    pub fn is_finite(&self, model: &Model) -> bool {
        self.counter(model).is_none()
    }

    /// A copy with `replace(part)` in the place of each outermost part that has one.
    pub fn rewrite(&self, replace: &impl Fn(&Self) -> Option<Self>) -> Self {
        if let Some(replaced) = replace(self) {
            return replaced;
        }
        let one = |inner: &Self| Box::new(inner.rewrite(replace));
        let each = |parts: &[Self]| parts.iter().map(|part| part.rewrite(replace)).collect();
        let node = match &self.node {
            Node::Not(inner) => Node::Not(one(inner)),
            Node::Negate(inner) => Node::Negate(one(inner)),
            Node::All(parts) => Node::All(each(parts)),
            Node::Any(parts) => Node::Any(each(parts)),
            Node::Sum(terms) => Node::Sum(each(terms)),
            Node::Compare(left, relation, right) => Node::Compare(one(left), *relation, one(right)),
            Node::Binary(left, operator, right) => Node::Binary(one(left), *operator, one(right)),
            leaf => leaf.clone(),
        };
        Self { node, sort: self.sort, span: self.span }
    }
}
