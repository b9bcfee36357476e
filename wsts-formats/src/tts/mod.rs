//! The thread transition systems of BFC: a shared state, and any number of threads in local states.
//!
//! The target and the initial state may come from elsewhere, so a [`File`] is read first, and is
//! lowered once they are known.

mod line;
mod lower;

use std::ops::Range;
use std::path::{Path, PathBuf};

use foldhash::HashMap;
use line::{Line, lines};

use crate::problem::{MAX_WARNINGS, quoted};
use crate::{Import, Problem};

/// The most shared or local states that a file may declare. Only those that it uses cost anything.
const MAX_STATES: u32 = 1_000_000_000;

/// The bytes of `0 0->0 0` and its line break.
const SHORTEST_LINE: usize = 9;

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

impl Arrow {
    fn mark(self) -> &'static str {
        match self {
            Self::Move => "->",
            Self::Spawn => "+>",
            Self::Transfer => "~>",
        }
    }
}

/// One side of a step, or the numbers of states that a file declares.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Pair {
    shared: u32,
    local: u32,
}

/// Where the other threads in a local state may go.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Transfer {
    from: u32,
    to: u32,
}

struct Step {
    line: u32,
    arrow: Arrow,
    before: Pair,
    after: Pair,
    /// Its part of [`File::transfers`].
    others: Range<u32>,
}

impl Step {
    /// BFC keeps one step for all lines that agree in this.
    fn key(&self) -> (Arrow, Pair, Pair) {
        let end = |pair: Pair| match self.arrow {
            Arrow::Transfer => Pair { local: 0, ..pair },
            Arrow::Move | Arrow::Spawn => pair,
        };
        (self.arrow, end(self.before), end(self.after))
    }

    fn others<'a>(&self, transfers: &'a [Transfer]) -> &'a [Transfer] {
        &transfers[self.others.start as usize..self.others.end as usize]
    }
}

/// A file that is read, but for its target and its initial state.
pub struct File {
    declared: Pair,
    steps: Vec<Step>,
    transfers: Vec<Transfer>,
    /// The targets on its own lines.
    pub targets: Vec<State>,
    /// What may not mean what its author thinks.
    pub warnings: Vec<Problem>,
}

/// Reads a `.tts` file, with the target on its own lines and any number of threads at the start.
///
/// # Errors
/// At the first place that is wrong.
pub fn read(text: &str) -> Result<Import, Problem> {
    let file = File::read(text)?;
    let initial = file.read_initial("unbounded")?;
    file.into_import(&initial)
}

/// The file beside `x.tts` that holds its target: `x.prop`, or else `x.tts.prop`.
#[must_use]
pub fn target_file(path: &Path) -> Option<PathBuf> {
    let replaced = ["prop", "PROP"].map(|extension| path.with_extension(extension));
    let added = ["prop", "PROP"].map(|extension| path.with_added_extension(extension));
    replaced.into_iter().chain(added).find(|beside| beside.is_file())
}

fn header(line: Option<Line<'_>>) -> Result<Pair, Problem> {
    let mut line = line
        .ok_or_else(|| Problem::expected(0..0, "the numbers of shared and of local states", ""))?;
    let excess = |digits: &str| format!("{digits} states are above the limit of {MAX_STATES}");
    let shared = line.number("the number of shared states", MAX_STATES + 1, excess)?;
    let local = line.number("the number of local states", MAX_STATES + 1, excess)?;
    line.finish()?;
    if shared == 0 || local == 0 {
        return Err(Problem::new(line.range(), "there must be a shared and a local state"));
    }
    Ok(Pair { shared, local })
}

impl File {
    /// Reads the header and the steps.
    ///
    /// # Errors
    /// At the first place that is wrong.
    pub fn read(text: &str) -> Result<Self, Problem> {
        // Growing step by step would leave as much garbage again with the allocator.
        let most_steps = text.matches('>').count().min(text.len() / SHORTEST_LINE);
        let mut lines = lines(text);
        let mut file = Self {
            declared: header(lines.next())?,
            steps: Vec::with_capacity(most_steps),
            transfers: Vec::new(),
            targets: Vec::new(),
            warnings: Vec::new(),
        };
        let mut last_alike = HashMap::with_capacity_and_hasher(most_steps, Default::default());
        for mut line in lines {
            let range = line.range();
            if line.is_target() {
                file.targets.push(file.target(&mut line)?);
                if file.targets.len() == 2 {
                    let message = "BFC would refuse a second target: here each is an alternative";
                    file.warnings.push(Problem::new(range, message));
                }
                continue;
            }
            let step = file.step(&mut line)?;
            if let Some(earlier) = last_alike.insert(step.key(), file.steps.len() as u32) {
                file.warn_of_merge(earlier, &step, range);
            }
            file.steps.push(step);
        }
        Ok(file)
    }

    fn warn_of_merge(&mut self, earlier: u32, step: &Step, range: Range<usize>) {
        let earlier = &self.steps[earlier as usize];
        let is_repeat = earlier.before == step.before
            && earlier.after == step.after
            && earlier.others(&self.transfers) == step.others(&self.transfers);
        if is_repeat || self.warnings.len() >= MAX_WARNINGS {
            return;
        }
        let fate = match step.arrow {
            Arrow::Transfer => "merge this line with",
            Arrow::Move | Arrow::Spawn => "let this line replace",
        };
        let message =
            format!("BFC would {fate} line {}: here each is a step of its own", earlier.line);
        self.warnings.push(Problem::new(range, message));
    }

    fn shared(&self, line: &mut Line<'_>) -> Result<u32, Problem> {
        line.state("a shared state", self.declared.shared)
    }

    fn local(&self, line: &mut Line<'_>) -> Result<u32, Problem> {
        line.state("a local state", self.declared.local)
    }

    fn pair(&self, line: &mut Line<'_>) -> Result<Pair, Problem> {
        Ok(Pair { shared: self.shared(line)?, local: self.local(line)? })
    }

    fn step(&mut self, line: &mut Line<'_>) -> Result<Step, Problem> {
        let before = self.pair(line)?;
        let arrow = [Arrow::Move, Arrow::Spawn, Arrow::Transfer]
            .into_iter()
            .find(|arrow| line.eat(arrow.mark()))
            .ok_or_else(|| line.expected("`->`, `+>` or `~>`"))?;
        let after = self.pair(line)?;
        let mut others = Vec::new();
        while !line.rest.is_empty() {
            let from = self.local(line)?;
            if !line.eat("~>") {
                return Err(line.expected("`~>`"));
            }
            others.push(Transfer { from, to: self.local(line)? });
        }
        others.sort_unstable();
        others.dedup();
        let first = self.transfers.len() as u32;
        self.transfers.extend(others);
        Ok(Step {
            line: line.number,
            arrow,
            before,
            after,
            others: first..self.transfers.len() as u32,
        })
    }

    fn locals(&self, line: &mut Line<'_>) -> Result<Vec<u32>, Problem> {
        let mut locals = Vec::new();
        while line.starts_with_digit() {
            locals.push(self.local(line)?);
            if !line.eat(",") {
                break;
            }
        }
        Ok(locals)
    }

    fn target(&self, line: &mut Line<'_>) -> Result<State, Problem> {
        if !line.starts_with_digit() {
            return Err(line.expected("a shared state and local ones, such as `1|2,2`"));
        }
        let shared = self.shared(line)?;
        if !line.eat("|") && !line.eat("B") {
            return Err(line.expected("`|`"));
        }
        let bounded = self.locals(line)?;
        line.finish()?;
        Ok(State { shared, bounded, unbounded: Vec::new() })
    }

    /// Alternative targets such as `4|1,1,2`, one a line.
    ///
    /// # Errors
    /// If there is none, or one is malformed or has a state that is not declared.
    pub fn read_targets(&self, text: &str) -> Result<Vec<State>, Problem> {
        let targets: Vec<_> =
            lines(text).map(|mut line| self.target(&mut line)).collect::<Result<_, _>>()?;
        if targets.is_empty() { Err(no_target()) } else { Ok(targets) }
    }

    /// Takes the target from the `text` of a `.prop` file. As in BFC, that is its first line, and
    /// the result is a warning if there is another.
    ///
    /// # Errors
    /// If there is none, or it is malformed or has a state that is not declared.
    pub fn set_target(&mut self, text: &str) -> Result<Option<Problem>, Problem> {
        let mut lines = lines(text);
        let mut first = lines.next().ok_or_else(no_target)?;
        self.targets = vec![self.target(&mut first)?];
        Ok(lines.next().map(|second| {
            let message = format!(
                "as in BFC, only the first line is the target: {} and what follows is ignored",
                quoted(second.rest)
            );
            Problem::new(second.range(), message)
        }))
    }

    /// An initial state such as `0|0,1/2`. `single` is `0|0`, and `unbounded` is `0/0`.
    ///
    /// # Errors
    /// If it is malformed or has a state that is not declared.
    pub fn read_initial(&self, text: &str) -> Result<State, Problem> {
        const WANTED: &str = "one initial state, such as `0|0,1/2`, `single` or `unbounded`";
        let mut lines = lines(text);
        let Some(mut line) = lines.next().filter(|_| lines.next().is_none()) else {
            return Err(Problem::new(0..text.len(), format!("expected {WANTED}")));
        };
        let mut state = State::default();
        if line.eat("single") {
            state.bounded.push(0);
        } else if line.eat("unbounded") {
            state.unbounded.push(0);
        } else if line.starts_with_digit() {
            state.shared = self.shared(&mut line)?;
            let has_bounded = line.eat("|") || line.eat("B");
            if has_bounded {
                state.bounded = self.locals(&mut line)?;
            }
            if line.eat("/") || line.eat("U") {
                state.unbounded = self.locals(&mut line)?;
            } else if !has_bounded {
                return Err(line.expected("`|` or `/`"));
            }
        } else {
            return Err(line.expected(WANTED));
        }
        line.finish()?;
        Ok(state)
    }

    /// The net of the states that are used. Local state 3 is the counter `l3`.
    ///
    /// # Errors
    /// If it is too large.
    pub fn into_import(mut self, initial: &State) -> Result<Import, Problem> {
        let warnings = std::mem::take(&mut self.warnings);
        let mut import =
            lower::lower(self, initial).map_err(|error| Problem::new(0..0, error.to_string()))?;
        import.warnings = warnings;
        Ok(import)
    }
}

fn no_target() -> Problem {
    Problem::new(0..0, "expected a target such as `1|2,2`")
}
