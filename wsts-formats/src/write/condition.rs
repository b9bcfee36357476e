//! Linear expressions and conditions in the language.

use wsts_runtime::internal::linear::{Formula, Linear, Role, System, Var};

/// An identifier for each variable of a system whose finite variables are all flags.
pub(super) struct Names<'a> {
    pub system: &'a System,
    pub names: Vec<String>,
}

impl Names<'_> {
    pub fn name(&self, var: Var) -> &str {
        &self.names[var.index()]
    }

    pub fn role(&self, var: Var) -> &Role {
        &self.system.model().variables[var.index()].role
    }

    pub fn with_role(&self, role: &Role) -> impl Iterator<Item = Var> {
        self.system.variables().filter(move |(_, own)| own.role == *role).map(|(var, _)| var)
    }

    pub fn group(&self, counters: &[Var]) -> String {
        counters.iter().map(|&counter| self.name(counter)).collect::<Vec<_>>().join(" | ")
    }

    /// The terms and the constant of `expression` that have this sign, without it.
    fn summands(&self, expression: &Linear, sign: i64) -> Vec<String> {
        let mut counters = Vec::new();
        let mut summands = Vec::new();
        for &(var, factor) in expression.terms() {
            let name = self.name(var);
            match (sign * factor, self.system.model().is_counter(var)) {
                (..=0, _) => {}
                (1, true) => counters.push(var),
                (1, false) => summands.push(name.to_owned()),
                (factor, true) => summands.push(format!("{factor} * count({name})")),
                (factor, false) => summands.push(format!("{factor} * {name}")),
            }
        }
        if !counters.is_empty() {
            summands.insert(0, format!("count({})", self.group(&counters)));
        }
        let constant = sign * expression.constant();
        summands.extend((constant > 0).then(|| constant.to_string()));
        summands
    }

    fn side(&self, expression: &Linear, sign: i64) -> String {
        let summands = self.summands(expression, sign);
        if summands.is_empty() { "0".into() } else { summands.join(" + ") }
    }

    pub fn expression(&self, expression: &Linear) -> String {
        let subtracted = self.summands(expression, -1).into_iter();
        subtracted.fold(self.side(expression, 1), |text, summand| format!("{text} - {summand}"))
    }

    pub fn condition(&self, formula: &Formula) -> String {
        let part = |part: &Formula| match part {
            Formula::Atom(_) => self.condition(part),
            _ => format!("({})", self.condition(part)),
        };
        match formula {
            Formula::Atom(excess) => match *excess.terms() {
                [(flag, factor)] if self.system.is_finite(flag) => {
                    match (excess.constant() >= 0, excess.constant() + factor >= 0) {
                        (false, true) => self.name(flag).into(),
                        (true, false) => format!("!{}", self.name(flag)),
                        (constant, _) => constant.to_string(),
                    }
                }
                _ if self.summands(excess, 1).is_empty() => {
                    format!("{} == 0", self.side(excess, -1))
                }
                // The variable that is declared first, most often a shared one, stands on the left.
                [(_, ..0), ..] => format!("{} <= {}", self.side(excess, -1), self.side(excess, 1)),
                _ => format!("{} >= {}", self.side(excess, 1), self.side(excess, -1)),
            },
            Formula::All(parts) if parts.is_empty() => "true".into(),
            Formula::Any(parts) if parts.is_empty() => "false".into(),
            Formula::All(parts) => parts.iter().map(part).collect::<Vec<_>>().join(" && "),
            Formula::Any(parts) => parts.iter().map(part).collect::<Vec<_>>().join(" || "),
        }
    }

    /// `keyword` and `formula` after a space, unless that is always true.
    pub fn clause(&self, keyword: &str, formula: &Formula) -> String {
        if *formula == Formula::TRUE {
            return String::new();
        }
        format!(" {keyword} {}", self.condition(formula))
    }
}
