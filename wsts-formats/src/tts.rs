//! The thread transition systems of BFC.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashMap;
use wsts_runtime::counter::{self, Builder, Condition, Counter, Rule};
use wsts_runtime::internal::Targets;

use crate::{Import, MAX_WARNINGS, Problem, quoted};

/// The most shared or local states that a file may declare. Only those that it uses cost anything.
const MAX_STATES: u32 = 1_000_000_000;

/// A shared state, and threads in local states.
#[derive(Clone, Debug, Default)]
pub struct State {
    shared: u32,
    bounded: Vec<u32>,
    unbounded: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Arrow {
    Move,
    Spawn,
    Transfer,
}

struct Step {
    line: usize,
    arrow: Arrow,
    /// The shared and the local state, before and after.
    ends: [(u32, u32); 2],
    others: Vec<(u32, u32)>,
}

/// A file that is read, but for its target and its initial state.
pub struct File {
    /// How many shared and local states it declares.
    declared: (u32, u32),
    steps: Vec<Step>,
    /// The targets on its own lines.
    pub targets: Vec<State>,
    warnings: Vec<Problem>,
}

/// What is left of a line, without its comment.
struct Line<'a> {
    rest: &'a str,
    /// The offset of the end of `rest`.
    end: usize,
    number: usize,
}

fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let mut offset = 0;
    let all = text.split('\n').zip(1..).map(move |(line, number)| {
        let (start, content) = (offset, line.split('#').next().unwrap_or_default().trim_end());
        offset += line.len() + 1;
        Line { rest: content.trim_start(), end: start + content.len(), number }
    });
    all.filter(|line| !line.rest.is_empty())
}

impl Line<'_> {
    fn range(&self, length: usize) -> Range<usize> {
        self.end - self.rest.len()..self.end - self.rest.len() + length
    }

    fn eat(&mut self, mark: &str) -> bool {
        self.rest.strip_prefix(mark).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn expected(&self, what: &str) -> Problem {
        let word = self.rest.split_whitespace().next();
        let found = word.map_or("the end of the line".into(), quoted);
        Problem::new(
            self.range(word.map_or(0, str::len)),
            format!("expected {what}, found {found}"),
        )
    }

    fn finish(&self) -> Result<(), Problem> {
        if self.rest.is_empty() { Ok(()) } else { Err(self.expected("the end of the line")) }
    }

    /// A number below `limit`. `excess` says what is wrong with a larger one.
    fn number(
        &mut self,
        what: &str,
        limit: u32,
        excess: impl Fn(&str) -> String,
    ) -> Result<u32, Problem> {
        let (digits, rest) =
            self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        if digits.is_empty() {
            return Err(self.expected(what));
        }
        let value = digits.parse().ok().filter(|&value| value < limit);
        let value =
            value.ok_or_else(|| Problem::new(self.range(digits.len()), excess(&quoted(digits))))?;
        self.rest = rest.trim_start();
        Ok(value)
    }

    fn state(&mut self, what: &str, declared: u32) -> Result<u32, Problem> {
        self.number(what, declared, |digits| {
            format!("{digits} is not {what}: the file declares {declared}, counted from 0")
        })
    }
}

impl File {
    /// Reads the header and the steps.
    ///
    /// # Errors
    /// At the first place that is wrong.
    pub fn read(text: &str) -> Result<Self, Problem> {
        let mut lines = lines(text);
        let mut header = lines.next().ok_or(Problem::new(
            0..0,
            "expected the numbers of shared and of local states, found the end of the file",
        ))?;
        let mut size = |what| {
            header.number(what, MAX_STATES + 1, |digits| {
                format!("{digits} states are above the limit of {MAX_STATES}")
            })
        };
        let declared = (size("the number of shared states")?, size("the number of local states")?);
        header.finish()?;
        if declared.0 == 0 || declared.1 == 0 {
            return Err(Problem::new(header.range(0), "there must be a shared and a local state"));
        }
        let mut file =
            Self { declared, steps: Vec::new(), targets: Vec::new(), warnings: Vec::new() };
        let mut seen: HashMap<_, usize> = HashMap::default();
        for mut line in lines {
            if !line.rest.contains('>') && line.rest.contains(['|', 'B']) {
                file.targets.push(file.state(&mut line, false)?);
                continue;
            }
            let (range, step) = (line.range(line.rest.len()), file.step(&mut line)?);
            let key = (
                step.arrow,
                step.ends.map(|(shared, local)| {
                    (shared, if step.arrow == Arrow::Transfer { 0 } else { local })
                }),
            );
            let earlier = seen.insert(key, file.steps.len()).map(|at| &file.steps[at]);
            if let Some(earlier) = earlier
                .filter(|earlier| (earlier.ends, &earlier.others) != (step.ends, &step.others))
                && file.warnings.len() < MAX_WARNINGS
            {
                let fate = if step.arrow == Arrow::Transfer {
                    "merge this line with"
                } else {
                    "let this line replace"
                };
                file.warnings.push(Problem::new(
                    range,
                    format!(
                        "BFC would {fate} line {}: here each is a step of its own",
                        earlier.line
                    ),
                ));
            }
            file.steps.push(step);
        }
        Ok(file)
    }

    fn local(&self, line: &mut Line<'_>) -> Result<u32, Problem> {
        line.state("a local state", self.declared.1)
    }

    fn step(&self, line: &mut Line<'_>) -> Result<Step, Problem> {
        let end = |line: &mut Line<'_>| {
            Ok((line.state("a shared state", self.declared.0)?, self.local(line)?))
        };
        let before = end(line)?;
        let arrow = [("->", Arrow::Move), ("+>", Arrow::Spawn), ("~>", Arrow::Transfer)]
            .into_iter()
            .find(|arrow| line.eat(arrow.0));
        let arrow = arrow.ok_or_else(|| line.expected("`->`, `+>` or `~>`"))?.1;
        let mut step =
            Step { line: line.number, arrow, ends: [before, end(line)?], others: Vec::new() };
        while !line.rest.is_empty() {
            let from = self.local(line)?;
            line.eat("~>").then_some(()).ok_or_else(|| line.expected("`~>`"))?;
            step.others.push((from, self.local(line)?));
        }
        step.others.sort_unstable();
        step.others.dedup();
        Ok(step)
    }

    fn state(&self, line: &mut Line<'_>, may_be_unbounded: bool) -> Result<State, Problem> {
        let list = |line: &mut Line<'_>| {
            let mut locals = Vec::new();
            while line.rest.starts_with(|c: char| c.is_ascii_digit())
                && (locals.push(self.local(line)?), line.eat(",")).1
            {}
            Ok::<_, Problem>(locals)
        };
        if !line.rest.starts_with(|c: char| c.is_ascii_digit()) {
            return Err(line.expected("a shared state and local ones, such as `1|2,2`"));
        }
        let mut state =
            State { shared: line.state("a shared state", self.declared.0)?, ..State::default() };
        if line.eat("|") || line.eat("B") {
            state.bounded = list(line)?;
        } else if !may_be_unbounded || !line.rest.starts_with(['/', 'U']) {
            return Err(line.expected(if may_be_unbounded { "`|` or `/`" } else { "`|`" }));
        }
        if may_be_unbounded && (line.eat("/") || line.eat("U")) {
            state.unbounded = list(line)?;
        }
        line.finish().map(|()| state)
    }

    /// Targets such as `4|1,1,2`, one a line.
    ///
    /// # Errors
    /// If there is none, or one is malformed or has a state that is not declared.
    pub fn read_targets(&self, text: &str) -> Result<Vec<State>, Problem> {
        let targets: Vec<_> =
            lines(text).map(|mut line| self.state(&mut line, false)).collect::<Result<_, _>>()?;
        if targets.is_empty() {
            Err(Problem::new(0..0, "expected a target such as `1|2,2`"))
        } else {
            Ok(targets)
        }
    }

    /// An initial state such as `0|0,1/2`.
    ///
    /// # Errors
    /// If it is malformed or has a state that is not declared.
    pub fn read_initial(&self, text: &str) -> Result<State, Problem> {
        match &mut lines(text).collect::<Vec<_>>()[..] {
            [line] => self.state(line, true),
            _ => Err(Problem::new(0..text.len(), "expected one initial state, such as `0|0,1/2`")),
        }
    }

    /// The net of the states that are used. Local state 3 is the counter `l3`.
    ///
    /// # Errors
    /// If it is too large.
    pub fn into_import(self, initial: &State) -> Result<Import, Problem> {
        let states = || self.targets.iter().chain([initial]);
        let ends = || self.steps.iter().flat_map(|step| step.ends);
        let others =
            self.steps.iter().flat_map(|step| &step.others).flat_map(|&(from, to)| [from, to]);
        let mut locals: Vec<u32> = ends()
            .map(|end| end.1)
            .chain(others)
            .chain(states().flat_map(|s| s.bounded.iter().chain(&s.unbounded)).copied())
            .collect();
        let mut shareds: Vec<u32> =
            ends().map(|end| end.0).chain(states().map(|state| state.shared)).collect();
        for used in [&mut locals, &mut shareds] {
            used.sort_unstable();
            used.dedup();
        }
        let (mut builder, fail) =
            (Builder::new(), |error: counter::BuildError| Problem::new(0..0, error.to_string()));
        locals.iter().for_each(|local| _ = builder.counter(format!("l{local}")));
        let variable =
            builder.variable("shared", shareds.iter().map(u32::to_string)).map_err(fail)?;
        let local = |state: u32| Counter(locals.partition_point(|&used| used < state) as u32);
        let shared = |state: u32| shareds.partition_point(|&used| used < state) as u32;
        let is_in = |state: u32| Condition::among(variable, shared(state)..=shared(state));
        for Step { line, arrow, ends: [before, after], others } in &self.steps {
            let (rule, from, to) = (
                others
                    .iter()
                    .fold(Rule::new(), |rule, other| rule.route(local(other.0), [local(other.1)])),
                local(before.1),
                local(after.1),
            );
            let (rule, mark) = match arrow {
                Arrow::Move => (rule.take(from, 1).give(to, 1), "->"),
                Arrow::Spawn => (rule.take(from, 1).give(from, 1).give(to, 1), "+>"),
                Arrow::Transfer => (rule.route(from, [to]), "~>"),
            };
            let label =
                format!("{} {} {mark} {} {} (line {line})", before.0, before.1, after.0, after.1);
            builder
                .rule(label, rule.when(is_in(before.0)).set(variable, shared(after.0)))
                .map_err(fail)?;
        }
        let tally = |state: &State| {
            let mut counts = BTreeMap::new();
            state.bounded.iter().for_each(|&thread| *counts.entry(local(thread)).or_insert(0) += 1);
            counts
        };
        let (net, counts) = (builder.into_net(), tally(initial));
        let start = counts.iter().fold(
            counter::Start::new().value(variable, shared(initial.shared)),
            |start, (&at, &count)| start.count(at, count..=count),
        );
        let start = initial.unbounded.iter().fold(start, |start, &at| {
            start.count(local(at), counts.get(&local(at)).copied().unwrap_or(0)..)
        });
        let mut target = Vec::new();
        for state in &self.targets {
            let bounds =
                tally(state).into_iter().map(|(at, count)| Condition::at_least([at], count));
            target.extend(
                net.layout
                    .target(&bounds.fold(is_in(state.shared), Condition::and))
                    .map_err(fail)?,
            );
        }
        Ok(Import {
            start: start.lower(&net.layout).map_err(fail)?,
            net,
            target,
            aliases: Vec::new(),
            warnings: self.warnings,
        })
    }
}
