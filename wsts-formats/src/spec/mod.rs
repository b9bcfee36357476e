//! The `.spec` format of mist: counters, and guarded rules that assign sums to them.

mod affine;
mod scan;

use affine::Affine;
use foldhash::HashMap;
use scan::Scanner;
use wsts_runtime::counter::{self, Builder, Counter};
use wsts_runtime::internal::{MAX_COUNT, Net, Pattern, Start, Sum};

use crate::problem::{MAX_WARNINGS, quoted};
use crate::{Import, Problem};

/// The most variables in one update or one rule.
const MAX_TERMS: usize = 1 << 16;

/// `low ≤ counter ≤ high`
#[derive(Clone, Copy)]
struct Constraint {
    counter: u32,
    low: u32,
    high: Option<u32>,
}

/// One constraint for each counter, ascending.
fn merged(mut constraints: Vec<Constraint>) -> Vec<Constraint> {
    constraints.sort_by_key(|constraint| constraint.counter);
    constraints.dedup_by(|later, kept| {
        if later.counter == kept.counter {
            kept.low = kept.low.max(later.low);
            kept.high = kept.high.into_iter().chain(later.high).min();
        }
        later.counter == kept.counter
    });
    constraints
}

struct Reader<'a> {
    scan: Scanner<'a>,
    counters: HashMap<&'a str, u32>,
    warnings: Vec<Problem>,
}

/// Reads a `.spec` file. It may have no target. Its `invariants` are hints, and are not relied on.
///
/// # Errors
/// At the first place that is wrong.
pub fn read(text: &str) -> Result<Import, Problem> {
    let mut reader =
        Reader { scan: Scanner::new(text), counters: HashMap::default(), warnings: Vec::new() };
    let mut builder = Builder::new();
    reader.variables(&mut builder)?;
    reader.rules(&mut builder)?;
    let net = builder.into_net();
    let start = reader.init(&net)?;
    let mut target = Vec::new();
    if reader.scan.eat("target") {
        target.extend(reader.alternatives(&["invariants"])?.into_iter().map(pattern));
    }
    if reader.scan.eat("invariants") {
        reader.alternatives(&[])?;
    }
    let mut import = Import::new(net, start, target);
    import.warnings = reader.warnings;
    Ok(import)
}

fn pattern(constraints: Vec<Constraint>) -> Pattern {
    let mut pattern = Pattern::default();
    for Constraint { counter, low, high } in merged(constraints) {
        pattern.at_least.extend((low > 0).then(|| Sum { counters: vec![counter], count: low }));
        pattern.at_most.extend(high.map(|count| Sum { counters: vec![counter], count }));
    }
    pattern
}

impl Reader<'_> {
    /// A variable may have the name of a section.
    fn is_section(&self, name: &str) -> bool {
        self.scan.token == name && !matches!(self.scan.following(), ">=" | "=" | "in")
    }

    fn variable(&mut self) -> Result<u32, Problem> {
        let range = self.scan.range();
        let name = self.scan.name("a variable")?;
        self.counters.get(name).copied().ok_or_else(|| {
            Problem::new(range, format!("the variable {} is not declared in `vars`", quoted(name)))
        })
    }

    fn constraint(&mut self) -> Result<Constraint, Problem> {
        let counter = self.variable()?;
        let scan = &mut self.scan;
        let (low, high) = if scan.eat(">=") {
            (scan.count()?, None)
        } else if scan.eat("=") {
            scan.count().map(|count| (count, Some(count)))?
        } else if scan.eat("in") {
            let first = scan.range().start;
            let low = scan.expect("[").and_then(|()| scan.count())?;
            let high = scan.expect(",").and_then(|()| scan.count())?;
            if low > high {
                return Err(Problem::new(first..scan.range().end, "this range is empty"));
            }
            scan.expect("]").map(|()| (low, Some(high)))?
        } else {
            return Err(scan.expected("`>=`, `=` or `in`"));
        };
        Ok(Constraint { counter, low, high })
    }

    /// The constraints up to one of the `later` sections. A comma continues an alternative, and a
    /// missing one starts the next.
    fn alternatives(&mut self, later: &[&str]) -> Result<Vec<Vec<Constraint>>, Problem> {
        let is_over = |reader: &Self| later.iter().any(|section| reader.is_section(section));
        let mut all = Vec::new();
        while !self.scan.token.is_empty() && !is_over(self) {
            let mut alternative = vec![self.constraint()?];
            while self.scan.eat(",") && !is_over(self) {
                alternative.push(self.constraint()?);
            }
            all.push(alternative);
        }
        Ok(all)
    }

    fn variables(&mut self, builder: &mut Builder) -> Result<(), Problem> {
        self.scan.expect("vars")?;
        while !self.scan.eat("rules") {
            let range = self.scan.range();
            let name = self.scan.name("a variable or `rules`")?;
            if self.counters.insert(name, builder.counter(name).0).is_some() {
                let message = format!("the variable {} is declared twice", quoted(name));
                return Err(Problem::new(range, message));
            }
            self.scan.eat(",");
        }
        Ok(())
    }

    fn rules(&mut self, builder: &mut Builder) -> Result<(), Problem> {
        let mut affine = Affine::default();
        let mut rules = 0;
        while !self.is_section("init") {
            let range = self.scan.range();
            let line = self.scan.line;
            self.rule(&mut affine)?;
            rules += 1;
            let number = builder.label(format!("rule {rules} (line {line})"));
            affine.add_to(builder, number).map_err(|cause| Problem::new(range, cause))?;
        }
        Ok(())
    }

    fn init(&mut self, net: &Net) -> Result<Start, Problem> {
        let range = self.scan.range();
        self.scan.expect("init")?;
        let mut start = counter::Start::new();
        for counter in 0..net.width() as u32 {
            start = start.count(Counter(counter), ..);
        }
        let constraints = self.alternatives(&["target", "invariants"])?.concat();
        for Constraint { counter, low, high } in merged(constraints) {
            start = match high {
                Some(high) => start.count(Counter(counter), low..=high),
                None => start.count(Counter(counter), low..),
            };
        }
        start
            .lower(&net.layout)
            .map_err(|_| Problem::new(range, "no configuration meets all of `init`"))
    }

    fn rule(&mut self, rule: &mut Affine) -> Result<(), Problem> {
        if self.scan.token.is_empty() {
            return Err(self.scan.expected("a rule or `init`"));
        }
        rule.clear();
        while self.scan.token != "->" {
            let may_be_variable = self.scan.token == "true"
                && self.counters.contains_key("true")
                && self.scan.following() != "->";
            if may_be_variable || !self.scan.eat("true") {
                rule.guards.push(self.constraint()?);
            }
            if !self.scan.eat(",") {
                break;
            }
        }
        self.scan.expect("->")?;
        while self.scan.token != ";" {
            self.update(rule)?;
            if !self.scan.eat(",") {
                break;
            }
        }
        self.scan.expect(";")
    }

    fn update(&mut self, rule: &mut Affine) -> Result<(), Problem> {
        let range = self.scan.range();
        let name = self.scan.token;
        if rule.begin(self.variable()?) && self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(Problem::new(
                range.clone(),
                format!("{} is assigned twice in this rule: the last one counts", quoted(name)),
            ));
        }
        self.scan.expect("'").and_then(|()| self.scan.expect("="))?;
        let mut constant = 0i64;
        let mut is_negative = self.scan.eat("-");
        loop {
            if is_negative || self.scan.token.starts_with(|c: char| c.is_ascii_digit()) {
                constant += if is_negative { -1 } else { 1 } * i64::from(self.scan.count()?);
            } else {
                rule.term(self.variable()?);
            }
            if constant.abs() > MAX_COUNT.into() || rule.size() > MAX_TERMS {
                return Err(Problem::new(
                    range,
                    format!(
                        "a sum is above the limit of {MAX_COUNT}, or the rule has more than {MAX_TERMS} terms"
                    ),
                ));
            }
            is_negative = self.scan.eat("-");
            if !is_negative && !self.scan.eat("+") {
                rule.end(constant);
                return Ok(());
            }
        }
    }
}
