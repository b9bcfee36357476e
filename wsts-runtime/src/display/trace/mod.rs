//! Runs for people: who takes each step, and what it changes.
//!
//! A [`Narrator`] makes a [`Trace`] of a run. The table of errors and commands, the JSON and the
//! report all show that one trace.

mod changes;
mod crowd;
mod fold;
mod narrator;
mod table;
mod telling;

pub use crowd::Numbers;
pub use narrator::Narrator;
use wsts_checker::linear::Local;

use super::by_counter::ByCounter;
use super::{Cell, Value};
use crate::{Ending, Outcome};

/// The most rows that a printed run has. A longer one loses its middle.
pub const PRINTED_ROWS: usize = 200;

/// What moves in the runs of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// Processes, which can be followed from step to step.
    Processes,
    /// Tokens, which are only counted.
    Tokens,
    /// Anything else.
    Other,
}

/// How a process takes part in a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Involvement {
    /// It takes the rule.
    Takes,
    /// It receives the message.
    Receives,
    /// It is started.
    Spawned,
    /// A pointer stops pointing at it.
    Bystander,
}

/// Some processes that go from one counter to another in a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Passage {
    /// Why they do.
    pub involvement: Involvement,
    /// The rule that they follow.
    pub rule: Option<u32>,
    /// Where they were, unless they are spawned.
    pub from: Option<u32>,
    /// Where they are then, unless they are gone.
    pub to: Option<u32>,
    /// How many they are.
    pub count: u32,
}

/// What the processes of one counter have in common.
#[derive(Clone, Debug, Default)]
pub struct State {
    /// The name of their location.
    pub location: String,
    /// The node of that location in the diagram.
    pub node: u32,
    /// Their locals, and whether each pointer points at them.
    pub locals: Vec<Local>,
}

/// Whether `local` stands for a shared pointer.
pub(super) fn is_pointer(local: &Local) -> bool {
    matches!(local.value.as_str(), "self" | "!self")
}

impl State {
    /// The locals, without the pointers.
    pub fn own_locals(&self) -> impl Iterator<Item = &Local> {
        self.locals.iter().filter(|local| !is_pointer(local))
    }

    /// `name = value` for each local that is not so in `before`.
    pub fn news(&self, before: Option<&Self>) -> Vec<String> {
        let is_new = |local: &&Local| before.is_none_or(|before| !before.locals.contains(local));
        let text = |local: &Local| format!("{} = {}", local.name, local.value);
        self.own_locals().filter(is_new).map(text).collect()
    }
}

/// Where the wait begins that a counterexample to `leads to` never ends.
#[derive(Clone, Debug, Default)]
pub struct Wait {
    /// How many steps of the list come before it.
    pub position: usize,
    /// For `each`, the counter of the process that waits.
    pub counter: Option<u32>,
    /// What that process does in each later step.
    pub passages: Vec<Option<Passage>>,
}

/// A rule that some process, or a net, is obliged to take.
#[derive(Clone, Copy, Debug)]
pub struct Duty {
    /// The counter of that process. A net has none.
    pub counter: Option<u32>,
    /// The rule.
    pub rule: u32,
}

/// A step that would take a variable out of its range.
#[derive(Clone, Debug)]
pub struct Escape {
    /// The number of its rule.
    pub rule: u32,
    /// Whether the variable is a `nat`.
    pub is_nat: bool,
    /// What it would do, as a sentence.
    pub text: String,
}

/// A run in the user's names.
#[derive(Clone, Debug)]
pub struct Trace {
    /// What moves in it.
    pub subject: Subject,
    /// The parameters, which are in no row.
    pub parameters: Vec<Cell>,
    /// The start, and each step that is shown.
    pub rows: Vec<Row>,
    /// What the run shows. It counts steps as [`Row::number`] does.
    pub ending: Ending,
    /// The state of each counter of processes that a row mentions.
    pub states: ByCounter<State>,
    /// Who is where at the start.
    pub first_groups: Vec<Group>,
    /// Who is where at the end.
    pub last_groups: Vec<Group>,
    /// For `leads to`, the number of the step after which the wait begins.
    pub waits_from: Option<u64>,
    /// For `each`, the process that starves.
    pub starves: Option<u64>,
    /// Whether the next round of the loop has other processes in the same parts.
    pub takes_turns: bool,
    /// Who is always able to move in the loop and never does, as a sentence.
    pub neglect: Option<String>,
    /// For `no_underflow` and `in_range`, the step that is wanted at the end.
    pub escape: Option<Escape>,
    /// The outcome of the same claim `under fairness`. It is for the caller to fill in.
    pub under_fairness: Option<Outcome>,
}

/// The processes in one counter.
#[derive(Clone, Debug)]
pub struct Group {
    /// A key of [`Trace::states`].
    pub counter: u32,
    /// Their numbers.
    pub processes: Numbers,
}

/// A step, with the configuration after it.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// Its position in the list of the run, where 0 is the start.
    pub position: usize,
    /// How many steps are taken up to here, with the rounds that are not listed.
    pub number: u64,
    /// How many steps right before it have no row, beyond the earlier rounds of `repeat`.
    pub skipped: u64,
    /// The step, in the user's names.
    pub step: String,
    /// The configuration, in the user's names.
    pub config: String,
    /// The parts of the configuration.
    pub cells: Vec<Cell>,
    /// What the step changes, but for the processes of `parts`.
    pub changes: Vec<String>,
    /// The positions in `cells` of those that the step changes.
    pub changed: Vec<usize>,
    /// What the processes do, first the one that takes the rule.
    pub parts: Vec<Part>,
    /// The repeat whose last round begins with this step.
    pub repeat: Option<RowRepeat>,
}

/// Some rows that stand for many rounds. One row alone has the changes and processes of them all.
#[derive(Clone, Copy, Debug)]
pub struct RowRepeat {
    /// The rows of one round.
    pub steps: usize,
    /// How often they are taken in all.
    pub times: u64,
    /// Whether the processes were lost track of, and have new numbers from here on.
    pub renumbers: bool,
}

/// What some processes do in a step.
#[derive(Clone, Debug)]
pub struct Part {
    /// Its counters are keys of [`Trace::states`].
    pub passage: Passage,
    /// Their numbers.
    pub processes: Numbers,
    /// The rule that they take, or the message that they receive.
    pub title: String,
}

impl Row {
    /// The step, with how often it is taken if it alone repeats.
    pub fn label(&self) -> String {
        self.repeated(&self.step)
    }

    /// `rule`, with how often this step is taken if it alone repeats.
    pub fn repeated(&self, rule: &str) -> String {
        match self.repeat {
            Some(RowRepeat { steps: 1, times, .. }) => format!("{rule} ×{times}"),
            _ => rule.into(),
        }
    }

    /// The shared variables and the pointers.
    pub fn values(&self) -> impl Iterator<Item = &Cell> {
        self.cells.iter().filter(|cell| matches!(cell.value, Value::Shared(_) | Value::Pointer(_)))
    }
}

/// A line between two rows.
#[derive(Clone, Debug)]
pub struct Aside {
    /// What stands in place of the number of a step.
    pub sign: char,
    /// What it says.
    pub text: String,
}

impl Trace {
    /// The state of a counter that a row mentions.
    pub fn state(&self, counter: Option<u32>) -> Option<&State> {
        self.states.get(counter?)
    }

    /// How many steps come before the piece that repeats for ever, if there is one.
    pub fn loop_start(&self) -> Option<u64> {
        match self.ending {
            Ending::Loops(from) | Ending::Grows(from) => Some(from as u64),
            _ => None,
        }
    }

    /// What is said right before `row`.
    pub fn asides_before(&self, row: &Row) -> Vec<Aside> {
        let mut asides = Vec::new();
        let mut say = |sign, text| asides.push(Aside { sign, text });
        if row.skipped > 0 {
            say('…', format!("{} more steps", row.skipped));
        }
        if let Some(RowRepeat { steps, times, renumbers }) = row.repeat {
            if steps > 1 {
                say('…', format!("the next {steps} steps ×{times}, and this is the last round:"));
            }
            if renumbers {
                say('…', "from here on, the processes have new numbers".into());
            }
        }
        asides
    }

    /// What is said right after `row`.
    pub fn asides_after(&self, row: &Row) -> Vec<Aside> {
        let mut asides = Vec::new();
        if self.waits_from == Some(row.number) {
            let text = match self.starves {
                Some(process) => format!("from here on, #{process} waits in vain"),
                None => "the left side of the claim is true here, and the right side never follows"
                    .into(),
            };
            asides.push(Aside { sign: '*', text });
        }
        if self.loop_start() == Some(row.number) {
            asides.push(Aside { sign: '↻', text: "for ever:".into() });
        }
        asides
    }

    /// What the end of the run shows, where that needs saying.
    pub fn remarks(&self) -> Vec<String> {
        let last = self.rows.last().map_or(0, |row| row.number);
        let steps = match self.loop_start().unwrap_or(0).saturating_add(1) {
            first if first == last => format!("step {last}"),
            first => format!("steps {first} to {last}"),
        };
        let mut remarks = Vec::from_iter(match self.ending {
            Ending::Loops(_) if self.takes_turns => {
                Some(format!("{steps} can repeat for ever, as the processes take turns"))
            }
            Ending::Loops(_) => Some(format!("{steps} can repeat for ever")),
            Ending::Grows(_) => {
                Some(format!("{steps} can repeat for ever, and the configuration grows"))
            }
            Ending::CoversAfter(delay) => Some(format!("then wait {delay} to reach the target")),
            Ending::DeadEnd if self.subject == Subject::Processes => {
                Some("the run can end here: no process has to move".into())
            }
            Ending::DeadEnd => Some("the run can end here".into()),
            _ => None,
        });
        if let Some(process) = self.starves {
            let is_there = self.last_groups.iter().any(|group| group.processes.contains(process));
            let fate = if is_there { "starves" } else { "is gone, and was never served" };
            remarks.push(format!("#{process} {fate}"));
        }
        remarks.extend(self.escape.iter().map(|escape| format!("then {}", escape.text)));
        remarks.extend(self.advice());
        remarks
    }

    /// What fairness would change.
    fn advice(&self) -> Vec<String> {
        let advice = match self.under_fairness {
            Some(Outcome::Holds) => {
                "help: only unfair runs break this claim: it holds with `under fairness` after it"
            }
            _ if self.neglect.is_none() => return Vec::new(),
            Some(Outcome::Violated) => {
                "help: a fair run breaks this claim too: add `under fairness` to see one"
            }
            Some(Outcome::Unknown(_)) => {
                "help: `under fairness` after the claim leaves such runs out"
            }
            None => return Vec::new(),
        };
        let neglect = self.neglect.iter().map(|neglect| format!("this run is unfair: {neglect}"));
        neglect.chain([advice.into()]).collect()
    }
}
