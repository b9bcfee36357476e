//! `.ta` and `.eta`: the threshold automata of ByMC and TACO, as linear counter systems.
//!
//! Each location is a counter, each rule moves one process, and each specification is a property.
//! Variables are numbered as they are declared, and transitions as they are written.

mod expression;
mod rule;
mod scan;
mod value;

use std::ops::Range;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use wsts_runtime::internal::linear::{Claim, Formula, Goal, Model, Role, System, Var, Variable};
use wsts_runtime::internal::{Compiled, Diagram, Node, Property};

use self::expression::Stacks;
use self::scan::Scanner;
use self::value::Sum;
use crate::Problem;
use crate::problem::{MAX_WARNINGS, quoted};

const HEADS: [&str; 5] = ["skel", "ta", "TA", "threshAuto", "thresholdAutomaton"];

/// The most characters of a guard or a specification that a picture shows.
const LONGEST_LABEL: usize = 200;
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
            "assumptions" | "assume" => self.block(Self::assumption),
            "inits" => self.block(Self::constraint),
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
        let start = self.scanner.range().start;
        self.scanner.advance()?;
        let name = self.new_name()?;
        self.assignment_sign()?;
        let sum = self.sum()?;
        self.diagram.caption.push(shortened(self.scanner.text_since(start), LONGEST_LABEL));
        self.names.insert(name, Name::Defined(sum));
        self.scanner.expect(";")
    }

    fn assignment_sign(&mut self) -> Result<(), Problem> {
        match self.scanner.token {
            "==" | ":=" | "=" => self.scanner.advance(),
            _ => Err(self.scanner.expected("`==`")),
        }
    }

    fn assumption(&mut self) -> Result<(), Problem> {
        let start = self.scanner.range().start;
        self.constraint()?;
        let text = shortened(self.scanner.text_since(start), LONGEST_LABEL);
        self.diagram.caption.push(format!("assume {text}"));
        Ok(())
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
