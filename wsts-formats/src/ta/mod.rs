//! `.ta` and `.eta`: the threshold automata of ByMC and TACO, as linear counter systems.
//!
//! Each location is a counter, each rule moves one process, and each specification is a property.
//! Variables are numbered as they are declared, and transitions as they are written.

mod expression;
mod scan;
mod value;

use std::ops::Range;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use wsts_runtime::internal::linear::{
    Assignment, Claim, Formula, Goal, Hop, Linear, Model, Role, System, Transition, Var, Variable,
};
use wsts_runtime::internal::{Compiled, Diagram, Edge, Node, Property};

use self::expression::Stacks;
use self::scan::Scanner;
use self::value::Sum;
use crate::Problem;
use crate::problem::{MAX_WARNINGS, quoted};

const HEADS: [&str; 5] = ["skel", "ta", "TA", "threshAuto", "thresholdAutomaton"];

/// The most characters of a guard or a specification that a picture shows.
const LONGEST_LABEL: usize = 60;
const LONGEST_CLAIM: usize = 600;

/// A threshold automaton with its specifications.
pub struct Automaton {
    /// Its `init` is the assumptions and the initial conditions together.
    pub model: Compiled<System>,
    /// What may not mean what its author thinks.
    pub warnings: Vec<Problem>,
}

/// Whether `text` starts like a threshold automaton.
#[must_use]
pub fn starts(text: &str) -> bool {
    Scanner::new(text).and_then(|mut scanner| head(&mut scanner)).is_ok()
}

/// Reads `text`.
///
/// # Errors
/// At the first place that is wrong.
pub fn read(text: &str) -> Result<Automaton, Problem> {
    let mut reader = Reader {
        scanner: Scanner::new(text)?,
        stacks: Stacks::default(),
        names: HashMap::default(),
        model: Model::default(),
        declarations: Vec::new(),
        start: Vec::new(),
        goals: Vec::new(),
        claimed: HashSet::default(),
        diagram: Diagram::default(),
        warnings: Vec::new(),
    };
    let name = head(&mut reader.scanner)?;
    while !reader.scanner.eat("}")? {
        reader.section()?;
    }
    if !reader.scanner.token.is_empty() {
        return Err(reader.scanner.expected("the end of the file"));
    }
    reader.finish(name)
}

/// Reads up to the opening brace, and gives the automaton's name.
fn head<'a>(scanner: &mut Scanner<'a>) -> Result<&'a str, Problem> {
    if !HEADS.contains(&scanner.token) {
        return Err(scanner.expected("`skel`, `ta` or `thresholdAutomaton`"));
    }
    scanner.advance()?;
    let name = scanner.name("the name of the automaton")?;
    scanner.expect("{")?;
    Ok(name)
}

enum Name {
    Variable(Var),
    Defined(Sum),
    Local,
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    stacks: Stacks<'a>,
    names: HashMap<&'a str, Name>,
    model: Model,
    /// Where each variable is declared.
    declarations: Vec<Range<usize>>,
    start: Vec<Formula>,
    goals: Vec<(&'a str, Goal)>,
    /// The names of the specifications.
    claimed: HashSet<&'a str>,
    diagram: Diagram,
    warnings: Vec<Problem>,
}

impl<'a> Reader<'a> {
    fn warn(&mut self, range: Range<usize>, message: impl Into<String>) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(Problem::new(range, message));
        }
    }

    fn section(&mut self) -> Result<(), Problem> {
        match self.scanner.token {
            "local" => self.list(|reader| reader.declare(Name::Local).map(drop)),
            "shared" => self.list(|reader| reader.variable(Role::Nat)),
            "parameters" => self.list(|reader| reader.variable(Role::Parameter)),
            "define" => self.definition(),
            "assumptions" | "assume" | "inits" => self.block(Self::constraint),
            "locations" => self.block(Self::location),
            "rules" => self.block(Self::rule),
            "specifications" | "spec" => self.block(Self::specification),
            "unknowns" => {
                let message = "`unknowns` ask for synthesis, and only a given automaton is checked";
                Err(Problem::new(self.scanner.range(), message))
            }
            _ => Err(self.scanner.expected("a declaration, a block such as `rules`, or `}`")),
        }
    }

    /// A keyword, and items between commas up to a semicolon.
    fn list(&mut self, item: fn(&mut Self) -> Result<(), Problem>) -> Result<(), Problem> {
        self.scanner.advance()?;
        item(self)?;
        while self.scanner.eat(",")? {
            item(self)?;
        }
        self.scanner.expect(";")
    }

    /// A keyword, a number that means nothing, and items.
    fn block(&mut self, item: fn(&mut Self) -> Result<(), Problem>) -> Result<(), Problem> {
        self.scanner.advance()?;
        if self.scanner.eat("(")? {
            self.scanner.digits("a number")?;
            self.scanner.expect(")")?;
        }
        self.braces(item)
    }

    /// Items in braces. A semicolon ends each, and may be missing after the last.
    fn braces(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        self.scanner.expect("{")?;
        while !self.scanner.eat("}")? {
            item(self)?;
            if self.scanner.token != "}" {
                self.scanner.expect(";")?;
            }
        }
        Ok(())
    }

    /// Reads a name that nothing has yet.
    fn new_name(&mut self) -> Result<&'a str, Problem> {
        let range = self.scanner.range();
        match self.scanner.name("a name")? {
            name @ ("true" | "false") => Err(Problem::expected(range, "a name", name)),
            name if self.names.contains_key(name) => {
                Err(Problem::new(range, format!("{} is declared twice", quoted(name))))
            }
            name => Ok(name),
        }
    }

    fn declare(&mut self, meaning: Name) -> Result<&'a str, Problem> {
        let name = self.new_name()?;
        self.names.insert(name, meaning);
        Ok(name)
    }

    fn variable(&mut self, role: Role) -> Result<(), Problem> {
        self.declarations.push(self.scanner.range());
        let name = self.declare(Name::Variable(Var(self.model.variables.len() as u32)))?;
        self.model.variables.push(Variable { name: name.into(), role });
        Ok(())
    }

    fn definition(&mut self) -> Result<(), Problem> {
        self.scanner.advance()?;
        let name = self.new_name()?;
        self.assignment_sign()?;
        let sum = self.sum()?;
        self.names.insert(name, Name::Defined(sum));
        self.scanner.expect(";")
    }

    fn assignment_sign(&mut self) -> Result<(), Problem> {
        match self.scanner.token {
            "==" | ":=" | "=" => self.scanner.advance(),
            _ => Err(self.scanner.expected("`==`")),
        }
    }

    fn constraint(&mut self) -> Result<(), Problem> {
        let condition = self.condition()?;
        self.start.push(condition);
        Ok(())
    }

    fn location(&mut self) -> Result<(), Problem> {
        let location = self.diagram.nodes.len() as u32;
        let label = self.scanner.token.into();
        self.variable(Role::Counter { location, locals: Vec::new() })?;
        self.diagram.nodes.push(Node { label, rule: None, is_initial: false });
        self.scanner.expect(":")?;
        if !self.scanner.eat("[]")? {
            self.scanner.expect("[")?;
            while !self.scanner.eat("]")? {
                self.scanner.digits("a number or `]`")?;
                let _ = self.scanner.eat(";")? || self.scanner.eat(",")?;
            }
        }
        Ok(())
    }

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

    fn rule(&mut self) -> Result<(), Problem> {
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
            label = label + " " + &shortened(self.scanner.text_since(start), LONGEST_LABEL);
        }
        self.scanner.expect("do")?;
        let mut assignments = Vec::new();
        self.braces(|reader| reader.action(&mut assignments))?;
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

    fn action(&mut self, assignments: &mut Vec<Assignment>) -> Result<(), Problem> {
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
                    return self.scanner.expect(")");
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
        self.assign(assignments, Assignment { variable, value }, range)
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

    fn specification(&mut self) -> Result<(), Problem> {
        let range = self.scanner.range();
        let name = self.scanner.name("the name of a specification")?;
        if !self.claimed.insert(name) {
            return Err(Problem::new(
                range,
                format!("two specifications are named {}", quoted(name)),
            ));
        }
        self.scanner.expect(":")?;
        let start = self.scanner.range().start;
        let formula = self.temporal()?;
        self.goals.push((name, Goal::Temporal(formula)));
        let text = shortened(self.scanner.text_since(start), LONGEST_CLAIM);
        self.diagram.claims.push((name.into(), text));
        Ok(())
    }

    fn finish(mut self, name: &str) -> Result<Automaton, Problem> {
        let start = Formula::all(std::mem::take(&mut self.start));
        self.note_initial_values(&start);
        let system = System::new(self.model)
            .map_err(|_| Problem::new(0..0, "the numbers in a rule are too large"))?;
        let property = |(name, goal): (&str, Goal)| Property {
            name: name.into(),
            start: start.clone(),
            claim: Claim { goal, is_negated: false, is_fair: false },
        };
        let properties = self.goals.into_iter().map(property).collect();
        let model = Compiled {
            name: name.into(),
            system: Arc::new(system),
            init: Some(start),
            properties,
            diagram: self.diagram,
        };
        Ok(Automaton { model, warnings: self.warnings })
    }

    /// Marks the locations that can be occupied at the start, and warns of what starts anywhere.
    fn note_initial_values(&mut self, start: &Formula) {
        let mut is_constrained = vec![false; self.model.variables.len()];
        let mut is_zero = is_constrained.clone();
        start.for_each_atom(&mut |atom| {
            atom.terms().iter().for_each(|(var, _)| is_constrained[var.index()] = true);
        });
        let mut conjuncts = Vec::new();
        start.push_conjuncts(&mut conjuncts);
        for conjunct in conjuncts {
            if let Formula::Atom(atom) = conjunct
                && atom.constant() == 0
                && atom.terms().iter().all(|&(_, factor)| factor < 0)
            {
                atom.terms().iter().for_each(|(var, _)| is_zero[var.index()] = true);
            }
        }
        for at in 0..is_zero.len() {
            let Variable { name, role } = &self.model.variables[at];
            if let Role::Counter { location, .. } = role {
                self.diagram.nodes[*location as usize].is_initial = !is_zero[at];
            }
            if !is_constrained[at] && *role != Role::Parameter {
                let message =
                    format!("`inits` do not bound {}: it starts at any value", quoted(name));
                self.warn(self.declarations[at].clone(), message);
            }
        }
    }
}

/// Whether the variable keeps its value.
fn is_idle(assignment: &Assignment) -> bool {
    assignment.value.constant() == 0 && assignment.value.terms() == [(assignment.variable, 1)]
}

/// `text` on one line, and cut off after about `longest` bytes.
fn shortened(text: &str, longest: usize) -> String {
    let mut line = String::new();
    for word in text.split_whitespace() {
        if line.len() > longest {
            return line + "…";
        }
        line.push_str(&word[..word.floor_char_boundary(longest)]);
        line.push(' ');
    }
    line.pop();
    line
}
