//! Formulas in the syntax of the language, with the user's names.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::sync::LazyLock;

use wsts_checker::linear::{Formula, Linear, Local, Role, System, Var};

/// Puts the formulas of one system into words.
pub(super) struct Printer<'a> {
    pub system: &'a System,
    /// The variables from this one on are those that watch a `leads to`: a flag, and then the
    /// counters of the process that `each` follows.
    first_added: usize,
    has_shown_flag: Cell<bool>,
    has_shown_marked: Cell<bool>,
}

impl<'a> Printer<'a> {
    pub fn new(system: &'a System, first_added: usize) -> Self {
        Self { system, first_added, has_shown_flag: false.into(), has_shown_marked: false.into() }
    }

    /// What the names mean that were shown, and are not the user's.
    pub fn legend(&self) -> impl Iterator<Item = String> {
        let flag = "`waiting?` is true once the wait of `leads to` has begun";
        let marked = "`marked` is the process that waits, which the other counts leave out";
        let lines = [(&self.has_shown_flag, flag), (&self.has_shown_marked, marked)];
        lines.into_iter().filter(|(is_needed, _)| is_needed.get()).map(|(_, line)| line.into())
    }

    fn role(&self, var: Var) -> &Role {
        static FLAG: LazyLock<Role> =
            LazyLock::new(|| Role::Finite { values: vec!["false".into(), "true".into()] });
        self.system.model().variables.get(var.index()).map_or(&FLAG, |variable| &variable.role)
    }

    /// A counter as a group of the language, and any other variable by its name.
    pub fn name(&self, var: Var) -> String {
        // A proof of a temporal formula has flags after the variables of the system.
        if let Some(flag) = var.index().checked_sub(self.system.width()) {
            return format!("promise{}", flag + 1);
        }
        let name = super::variable_name(self.system, var);
        if var.index() == self.first_added {
            self.has_shown_flag.set(true);
            return format!("{name}?");
        }
        self.with_mark(var, name)
    }

    fn with_mark(&self, var: Var, name: String) -> String {
        if var.index() < self.first_added {
            return name;
        }
        self.has_shown_marked.set(true);
        format!("marked {name}")
    }

    fn locals(&self, counter: Var) -> &[Local] {
        if let Role::Counter { locals, .. } = self.role(counter) { locals } else { &[] }
    }

    /// `counters` as a group of the language, with as few conditions as leave it the same.
    fn group(&self, counters: &[Var]) -> String {
        let variables = &self.system.model().variables;
        let place = |var: Var| (&variables[var.index()].name, var.index() < self.first_added);
        let mut left: BTreeSet<Var> = counters.iter().copied().collect();
        let mut names = Vec::new();
        while let Some(first) = left.pop_first() {
            let neighbours = self.system.variables().map(|(var, _)| var);
            let outsiders = neighbours.filter(|&var| {
                self.system.model().is_counter(var)
                    && place(var) == place(first)
                    && !counters.contains(&var)
            });
            let outsiders: Vec<Var> = outsiders.collect();
            let has_all = |var: Var, wanted: &[&Local]| {
                wanted.iter().all(|local| self.locals(var).contains(local))
            };
            let mut wanted: Vec<&Local> = self.locals(first).iter().collect();
            for at in (0..wanted.len()).rev() {
                let local = wanted.remove(at);
                if outsiders.iter().any(|&var| has_all(var, &wanted)) {
                    wanted.insert(at, local);
                }
            }
            left.retain(|&var| place(var) != place(first) || !has_all(var, &wanted));
            let name = super::group_name(&variables[first.index()].name, wanted.into_iter());
            names.push(self.with_mark(first, name));
        }
        names.join(" | ")
    }

    /// The terms of `expression` with this sign, as positive ones, plus `constant`.
    fn side(&self, expression: &Linear, sign: i64, constant: i64) -> String {
        let mut terms: Vec<(Var, i64)> =
            expression.terms().iter().map(|&(var, factor)| (var, sign * factor)).collect();
        terms.retain(|&(_, factor)| factor > 0);
        let mut parts = Vec::new();
        while let Some(&(var, factor)) = terms.first() {
            let is_alike = |&(other, weight): &(Var, i64)| {
                weight == factor && self.system.model().is_counter(other)
            };
            let name = if self.system.model().is_counter(var) {
                let counters: Vec<Var> =
                    terms.iter().copied().filter(is_alike).map(|(var, _)| var).collect();
                terms.retain(|term| !is_alike(term));
                format!("count({})", self.group(&counters))
            } else {
                terms.remove(0);
                self.number(var)
            };
            parts.push(if factor == 1 { name } else { format!("{factor} * {name}") });
        }
        if constant != 0 || parts.is_empty() {
            parts.push(constant.to_string());
        }
        parts.join(" + ")
    }

    /// A variable as a number. A finite one stands for the position of its value.
    fn number(&self, var: Var) -> String {
        match self.role(var) {
            Role::Finite { values } if values[0] != "0" => format!("({} as usize)", self.name(var)),
            _ => self.name(var),
        }
    }

    /// `expression` as a sum and a difference.
    pub fn expression(&self, expression: &Linear) -> String {
        let constant = expression.constant();
        let added = self.side(expression, 1, constant.max(0));
        match self.side(expression, -1, (-constant).max(0)) {
            taken if taken == "0" => added,
            taken if taken.contains(" + ") => format!("{added} - ({taken})"),
            taken => format!("{added} - {taken}"),
        }
    }

    /// `expression >= 0`, or `expression == 0`.
    fn comparison(&self, expression: &Linear, is_equation: bool) -> String {
        let terms = expression.terms();
        let constant = expression.constant();
        let is_count = |sign: i64| {
            terms.iter().all(|&(var, factor)| factor == sign && self.system.model().is_counter(var))
        };
        let group = || self.group(&terms.iter().map(|&(var, _)| var).collect::<Vec<_>>());
        if constant == 0 && (is_count(-1) || (is_equation && is_count(1))) {
            return format!("none({})", group());
        } else if constant == -1 && is_count(1) && !is_equation {
            return format!("some({})", group());
        }
        // The side with the fewest counters comes first, and a bare number never does.
        let weight = |sign: i64| {
            let own = terms.iter().filter(|&&(_, factor)| sign * factor > 0);
            let counters =
                own.clone().filter(|&&(var, _)| self.system.model().is_counter(var)).count();
            (own.count() == 0, counters)
        };
        let sign = if weight(-1) < weight(1) { -1 } else { 1 };
        let is_strict = !is_equation && constant == -1 && !weight(-sign).0;
        let constant = sign * (constant + i64::from(is_strict));
        let operator = match (is_equation, sign > 0, is_strict) {
            (true, ..) => "==",
            (false, true, true) => ">",
            (false, true, false) => ">=",
            (false, false, true) => "<",
            (false, false, false) => "<=",
        };
        let left = self.side(expression, sign, constant.max(0));
        match self.side(expression, -sign, (-constant).max(0)) {
            // Nothing is negative.
            right if right == "0" && operator == "<=" => format!("{left} == 0"),
            right => format!("{left} {operator} {right}"),
        }
    }

    /// A formula over one finite variable, by its values.
    fn by_values(&self, formula: &Formula) -> Option<String> {
        let mut vars = BTreeSet::new();
        formula.for_each_atom(&mut |atom| vars.extend(atom.terms().iter().map(|&(var, _)| var)));
        let var = vars.pop_first().filter(|_| vars.is_empty())?;
        let Role::Finite { values } = self.role(var) else { return None };
        let holds_at = |at: usize| {
            formula.is_true_by(&mut |atom| {
                i128::from(atom.constant()) + i128::from(atom.coefficient(var)) * at as i128 >= 0
            })
        };
        let (inside, outside): (Vec<usize>, Vec<usize>) =
            (0..values.len()).partition(|&at| holds_at(at));
        let name = self.name(var);
        match (inside.as_slice(), outside.as_slice()) {
            ([1], [0]) if values[1] == "true" => Some(name),
            ([0], [1]) if values[1] == "true" => Some(format!("!{name}")),
            ([only], _) => Some(format!("{name} == {}", values[*only])),
            (_, [only]) => Some(format!("{name} != {}", values[*only])),
            _ if values[0] == "0" || inside.is_empty() || outside.is_empty() => None,
            _ => {
                let cases: Vec<String> =
                    inside.iter().map(|&at| format!("{name} == {}", values[at])).collect();
                Some(format!("({})", cases.join(" || ")))
            }
        }
    }

    pub fn formula(&self, formula: &Formula) -> String {
        if let Some(text) = self.by_values(formula) {
            return text;
        }
        let (parts, operator) = match formula {
            Formula::Atom(expression) => return self.comparison(expression, false),
            Formula::All(parts) if parts.is_empty() => return "true".into(),
            Formula::Any(parts) if parts.is_empty() => return "false".into(),
            Formula::All(parts) => (parts, " && "),
            Formula::Any(parts) => (parts, " || "),
        };
        let is_conjunction = matches!(formula, Formula::All(_));
        let mut rest: Vec<&Formula> = parts.iter().collect();
        let mut texts = Vec::new();
        while !rest.is_empty() {
            let part = rest.remove(0);
            // `==` is two comparisons in a conjunction, and `!=` two in a disjunction.
            let twin = match part {
                Formula::Atom(own) => own
                    .complement()
                    .plus(if is_conjunction { 1 } else { -1 })
                    .ok()
                    .map(Formula::Atom),
                _ => None,
            };
            let found = twin.as_ref().and_then(|twin| rest.iter().position(|other| *other == twin));
            texts.push(match (part, found) {
                (Formula::Atom(own), Some(at)) => self.pair(own, rest.remove(at), is_conjunction),
                (Formula::Any(_), _) if self.formula(part).contains(" || ") => {
                    format!("({})", self.formula(part))
                }
                _ => self.formula(part),
            });
        }
        texts.join(operator)
    }

    /// The equation or the disequation that `own >= 0` makes with `twin`.
    fn pair(&self, own: &Linear, twin: &Formula, is_equation: bool) -> String {
        let both = vec![Formula::Atom(own.clone()), twin.clone()];
        let by_values =
            self.by_values(&if is_equation { Formula::All(both) } else { Formula::Any(both) });
        by_values.unwrap_or_else(|| match is_equation {
            true => self.comparison(own, true),
            false => self.comparison(&own.complement(), true).replace(" == ", " != "),
        })
    }
}
