//! Going through a run once, to follow its processes and to make the rows that are shown.

use std::hash::BuildHasher;

use super::changes::counts;
use super::crowd::{Crowd, MARKED};
use super::fold::{self, Fold};
use super::{
    Duty, Involvement, Numbers, Part, Passage, Row, RowRepeat, State, Subject, Trace, Wait,
    is_pointer,
};
use crate::Ending;
use crate::display::by_counter::ByCounter;
use crate::display::{Cell, Value};

/// A configuration of a run. The two differ where a repeat begins.
#[derive(Clone, Copy)]
pub(super) enum Moment {
    /// The one that the step of this index is taken from.
    Before(usize),
    /// The one after this many steps of the list.
    At(usize),
}

/// A run, with its model's names. The methods are those of `Show`, by index.
pub(super) trait Script {
    fn step(&self, step: usize) -> String;

    fn config(&self, position: usize) -> String;

    fn cells(&self, _: Moment) -> Vec<Cell> {
        Vec::new()
    }

    fn rules(&self, _step: usize) -> Vec<u32> {
        Vec::new()
    }

    fn passages(&self, _step: usize) -> Vec<Passage> {
        Vec::new()
    }

    fn duties(&self, _step: usize) -> Vec<Duty> {
        Vec::new()
    }

    fn state(&self, _counter: u32) -> State {
        State::default()
    }

    fn label(&self, _rule: u32) -> &str {
        ""
    }

    /// What a receiving rule is called beside its sender.
    fn receipt(&self, _rule: u32) -> &str {
        ""
    }
}

/// The shape of a run.
pub(super) struct Outline {
    pub subject: Subject,
    /// How many steps it lists.
    pub steps: usize,
    /// The pieces of which it lists only the last round.
    pub repeats: Vec<Fold>,
    pub ending: Ending,
    pub wait: Option<Wait>,
}

/// How much of a run is shown.
#[derive(Clone, Copy)]
pub(super) struct Length {
    pub most: usize,
    pub folds: bool,
}

impl Outline {
    fn loop_start(&self) -> Option<usize> {
        match self.ending {
            Ending::Loops(from) | Ending::Grows(from) => Some(from),
            _ => None,
        }
    }
}

struct Telling<'a> {
    script: &'a dyn Script,
    outline: &'a Outline,
    crowd: Crowd,
    /// The crowd where the loop begins.
    before_loop: Option<Crowd>,
    /// How many steps were taken so far.
    number: u64,
    /// How many of the last of them are in no row.
    untold: u64,
    trace: Trace,
}

pub(super) fn tell(script: &dyn Script, outline: &Outline, length: Length) -> Trace {
    let mut telling = Telling::new(script, outline);
    let may_fold = length.folds && outline.steps > fold::SHORT;
    let folds = if may_fold { telling.folds() } else { outline.repeats.clone() };
    let rows = outline.steps - folds.iter().map(|fold| fold.last_round - fold.first).sum::<usize>();
    let mut folds = folds.iter().peekable();
    let mut step = 0;
    for row in 1..=rows {
        let fold = folds.next_if(|fold| fold.first == step);
        step = fold.map_or(step, |fold| fold.last_round);
        telling.tell(step, fold, row <= length.most / 2 || rows - row < length.most / 2);
        step += 1;
    }
    telling.finish()
}

/// Adds `processes` to the part that makes `passage`.
fn gather(parts: &mut Vec<Part>, passage: &Passage, processes: &Numbers) {
    let unmarked = |counter: Option<u32>| counter.map(|counter| counter & !MARKED);
    let passage =
        Passage { from: unmarked(passage.from), to: unmarked(passage.to), count: 0, ..*passage };
    match parts.iter_mut().find(|part| part.passage == passage) {
        Some(part) => part.processes.add(processes),
        None => parts.push(Part { passage, processes: processes.clone(), title: String::new() }),
    }
}

impl<'a> Telling<'a> {
    fn new(script: &'a dyn Script, outline: &'a Outline) -> Self {
        let mut parameters = script.cells(Moment::At(0));
        let mut crowd = Crowd::default();
        if outline.subject == Subject::Processes {
            crowd.renumber(&counts(&parameters));
        }
        parameters.retain(|cell| matches!(cell.value, Value::Parameter(_)));
        let trace = Trace {
            subject: outline.subject,
            parameters,
            rows: Vec::new(),
            ending: outline.ending,
            states: ByCounter::default(),
            first_groups: crowd.groups(),
            last_groups: Vec::new(),
            waits_from: None,
            starves: None,
            takes_turns: false,
            neglect: None,
            escape: None,
            under_fairness: None,
        };
        let mut telling =
            Self { script, outline, crowd, before_loop: None, number: 0, untold: 0, trace };
        let cells = telling.cells(Moment::At(0));
        let start =
            Row { step: "(start)".into(), config: script.config(0), cells, ..Row::default() };
        telling.trace.rows.push(start);
        telling.arrive(0);
        telling
    }

    /// The repeats, and between them the pieces that repeat in the list.
    fn folds(&self) -> Vec<Fold> {
        let key = |step: usize| {
            let passages = self.script.passages(step);
            let key = (self.script.rules(step), passages.first());
            foldhash::fast::FixedState::default().hash_one(key)
        };
        let Outline { steps, repeats, wait, .. } = self.outline;
        let mut repeats = repeats.iter().peekable();
        let mut folds = Vec::new();
        let mut keys = Vec::new();
        let mut step = 0;
        while step <= *steps {
            let repeat = repeats.next_if(|repeat| repeat.first == step);
            // A fold must not hide where the wait or the loop begins.
            let is_border = wait.as_ref().is_some_and(|wait| wait.position == step)
                || self.outline.loop_start() == Some(step);
            if repeat.is_some() || is_border || step == *steps {
                fold::find(&keys, step - keys.len(), &mut folds);
                keys.clear();
            }
            folds.extend(repeat);
            keys.extend((repeat.is_none() && step < *steps).then(|| key(step)));
            step = repeat.map_or(step + 1, Fold::end);
        }
        folds
    }

    /// The passages of a step, with the marked process in one of its own.
    fn passages(&self, step: usize) -> Vec<Passage> {
        if self.outline.subject != Subject::Processes {
            return Vec::new();
        }
        let mut passages = self.script.passages(step);
        let wait = self.outline.wait.as_ref();
        let own = wait.and_then(|wait| *wait.passages.get(step.checked_sub(wait.position)?)?);
        let Some(own) = own else { return passages };
        if let Some(at) = passages.iter().position(|all| Passage { count: 1, ..*all } == own) {
            let marked = |counter: Option<u32>| counter.map(|counter| counter | MARKED);
            passages[at].count -= 1;
            passages.insert(at, Passage { from: marked(own.from), to: marked(own.to), ..own });
            passages.retain(|passage| passage.count > 0);
        }
        passages
    }

    fn advance(&mut self, step: usize, parts: &mut Vec<Part>) {
        let passages = self.passages(step);
        for (passage, processes) in passages.iter().zip(self.crowd.advance(&passages)) {
            gather(parts, passage, &processes);
        }
    }

    /// Takes all rounds of `fold` but the last. False if the processes were lost track of.
    fn pass_over(&mut self, fold: &Fold, parts: &mut Vec<Part>) -> bool {
        if self.outline.subject != Subject::Processes {
            return true;
        } else if fold.first < fold.last_round {
            (fold.first..fold.last_round).for_each(|step| self.advance(step, parts));
            return true;
        }
        let round: Vec<_> = (fold.first..fold.end()).flat_map(|step| self.passages(step)).collect();
        let counts = counts(&self.script.cells(Moment::Before(fold.first)));
        let Some(all) = self.crowd.leap(&round, fold.times - 1, &counts) else { return false };
        round.iter().zip(all).for_each(|(passage, processes)| gather(parts, passage, &processes));
        true
    }

    /// Takes `step`, after the earlier rounds of the `fold` whose last round it begins.
    fn tell(&mut self, step: usize, fold: Option<&Fold>, is_shown: bool) {
        let mut parts = Vec::new();
        let mut before = None;
        let mut repeat = None;
        let mut steps = 1;
        if let Some(fold) = fold {
            before = (is_shown && fold.period == 1).then(|| self.cells(Moment::At(fold.first)));
            let renumbers = !self.pass_over(fold, &mut parts);
            parts.retain(|_| fold.period == 1);
            repeat = Some(RowRepeat { steps: fold.period, times: fold.times, renumbers });
            steps = (fold.times - 1).saturating_mul(fold.period as u64).saturating_add(1);
        }
        let before = before.or_else(|| is_shown.then(|| self.cells(Moment::Before(step))));
        self.advance(step, &mut parts);
        self.number = self.number.saturating_add(steps);
        match before {
            Some(before) => {
                let row = Row { repeat, ..self.row(step, &before, parts) };
                self.trace.rows.push(row);
            }
            None => self.untold = self.untold.saturating_add(steps),
        }
        self.arrive(step + 1);
    }

    /// Notes what begins at `position`.
    fn arrive(&mut self, position: usize) {
        if let Some(wait) = self.outline.wait.as_ref().filter(|wait| wait.position == position) {
            self.trace.waits_from = Some(self.number);
            self.trace.starves = wait.counter.and_then(|counter| self.crowd.mark(counter));
        }
        if self.outline.loop_start() == Some(position) {
            if let Ending::Loops(from) | Ending::Grows(from) = &mut self.trace.ending {
                *from = usize::try_from(self.number).unwrap_or(usize::MAX);
            }
            self.before_loop = Some(self.crowd.clone());
        }
    }

    fn note_state(&mut self, counter: u32) {
        if self.trace.states.get(counter).is_none() {
            *self.trace.states.entry(counter) = self.script.state(counter);
        }
    }

    /// The cells of the configuration that the crowd is in, with pointers and without parameters.
    fn cells(&mut self, moment: Moment) -> Vec<Cell> {
        let mut cells = self.script.cells(moment);
        cells.retain(|cell| !matches!(cell.value, Value::Parameter(_)));
        if self.outline.subject != Subject::Processes {
            return cells;
        }
        let mut pointers = Vec::<Cell>::new();
        for &(counter, _) in counts(&cells).entries() {
            self.note_state(counter);
            let first = self.crowd.first_in(counter).or(self.crowd.first_in(counter | MARKED));
            for local in
                self.trace.states.entry(counter).locals.iter().filter(|own| is_pointer(own))
            {
                let value = Value::Pointer(first.filter(|_| local.value == "self"));
                match pointers.iter_mut().find(|pointer| pointer.name == local.name) {
                    None => pointers.push(Cell { name: local.name.clone(), value }),
                    Some(pointer) if value != Value::Pointer(None) => pointer.value = value,
                    Some(_) => {}
                }
            }
        }
        cells.extend(pointers);
        cells
    }

    fn row(&mut self, step: usize, before: &[Cell], mut parts: Vec<Part>) -> Row {
        parts.retain(|part| part.passage.involvement != Involvement::Bystander);
        for Part { passage, processes, title } in &mut parts {
            passage.from.into_iter().chain(passage.to).for_each(|counter| self.note_state(counter));
            *processes = processes.sorted();
            passage.count = u32::try_from(processes.count()).unwrap_or(u32::MAX);
            *title = match passage.rule {
                Some(rule) if passage.involvement == Involvement::Takes => self.script.label(rule),
                Some(rule) => self.script.receipt(rule),
                None => "spawned",
            }
            .into();
        }
        let mut row = Row {
            position: step + 1,
            number: self.number,
            skipped: std::mem::take(&mut self.untold),
            step: self.script.step(step),
            config: self.script.config(step + 1),
            cells: self.cells(Moment::At(step + 1)),
            parts,
            ..Row::default()
        };
        row.compare(before, self.outline.subject);
        row
    }

    fn finish(mut self) -> Trace {
        self.trace.last_groups = self.crowd.groups();
        let before_loop = self.before_loop.take();
        self.trace.takes_turns =
            before_loop.is_some_and(|before| self.crowd.is_shuffle_of(&before));
        self.trace.neglect = self.outline.loop_start().and_then(|from| self.neglect(from));
        self.trace
    }

    /// Who is obliged to move all through the loop that begins at `from`, and never does.
    fn neglect(&self, from: usize) -> Option<String> {
        let Self { script, outline, crowd, .. } = self;
        // The later rounds of a loop that grows may differ.
        if script.cells(Moment::At(from)) != script.cells(Moment::At(outline.steps)) {
            return None;
        }
        let mut duties = script.duties(from);
        let mut departures = ByCounter::<u32>::default();
        for step in from..outline.steps {
            if duties.is_empty() {
                break;
            }
            let here = script.duties(step);
            let fired = script.rules(step);
            duties.retain(|duty| match duty.counter {
                Some(_) => here.iter().any(|other| other.counter == duty.counter),
                None => fired[0] != duty.rule && here.iter().any(|other| other.rule == duty.rule),
            });
            let moves = self.passages(step).into_iter().filter(Passage::is_move);
            moves.filter_map(|passage| passage.from).for_each(|from| *departures.entry(from) = 1);
        }
        duties.iter().find_map(|&Duty { counter, rule }| {
            let rule = script.label(rule);
            let Some(counter) = counter else {
                return Some(format!("`{rule}` is enabled all the time, and never fires"));
            };
            let idle = [counter | MARKED, counter]
                .into_iter()
                .filter(|&own| departures.get(own).is_none());
            let process = idle.filter_map(|own| crowd.first_in(own)).next()?;
            Some(format!("#{process} could take `{rule}`, and never gets a turn"))
        })
    }
}
