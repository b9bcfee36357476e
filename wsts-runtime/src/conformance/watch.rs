//! What a monitor knows, behind its lock.

use std::fmt::Debug;

use wsts_checker::linear;

use super::coverage::Fired;
use super::crowd::{Crowd, Event, Member, Taken};
use super::driven::{Driven, Pick, Place, Rules, dense, typed, why_no_start};
use super::history::{History, Mismatch, Past};
use super::kinds::Conforming;
use super::stepper::{Stepper, alternatives};
use crate::display::Show;
use crate::limits::{Meter, Stop};
use crate::model::{Kind, ModelRef};
use crate::{Limits, Reason, StepError, System};

/// The bytes that the worlds after one step may take.
const MEMORY: usize = 256 << 20;

/// What a thread says that it did.
#[derive(Clone, Copy)]
pub(super) enum Report<'a, S> {
    Step(S),
    Label(&'a str),
}

/// A process with a handle.
#[derive(Clone, Copy)]
pub(super) struct Named {
    pub member: Member,
    pub thread: usize,
}

pub(super) struct Watch<C> {
    pub fired: Option<Fired>,
    rules: &'static Rules,
    state: State<C>,
    /// How many handles were made.
    threads: usize,
}

enum State<C> {
    /// A protocol or a net.
    Counted(Counted),
    /// A model without a linear form, which its generated code steps.
    Typed { configs: Vec<C>, history: History<C> },
}

struct Counted {
    stepper: &'static Stepper,
    crowd: Crowd,
    history: History<linear::Config>,
    meter: Meter,
}

/// Why a report is not accepted.
enum Refusal {
    Cause(String),
    Limit(Stop),
}

impl From<Stop> for Refusal {
    fn from(stop: Stop) -> Self {
        Self::Limit(stop)
    }
}

impl<C: Driven> Watch<C> {
    pub fn new(start: C) -> Result<Self, Mismatch> {
        if let Some(cause) = why_no_start(&start) {
            return Err(Mismatch::new(cause.clone(), cause, None));
        }
        let rules = Rules::of::<C>();
        let state = match rules.stepper.as_ref().zip(dense(&start)) {
            Some((stepper, start)) => State::Counted(Counted {
                stepper,
                crowd: Crowd::new(stepper, vec![start.clone()]),
                history: History::new(start),
                meter: Meter::new(&Limits::none().memory(MEMORY)),
            }),
            None => State::Typed { configs: vec![start.clone()], history: History::new(start) },
        };
        Ok(Self { fired: None, rules, state, threads: 0 })
    }

    pub fn config(&self) -> C {
        match &self.state {
            State::Counted(counted) => {
                typed(&counted.crowd.worlds[0].config).expect("both forms have the same counters")
            }
            State::Typed { configs, .. } => configs[0].clone(),
        }
    }

    pub fn admit(&mut self, place: &impl Place<C>) -> Result<Named, Mismatch> {
        let cause = if let State::Counted(Counted { stepper, crowd, .. }) = &mut self.state {
            let member = match place.pick() {
                Pick::Location(at) => crowd.admit(&|counter| stepper.location(counter) == Some(at)),
                Pick::Counter(at) => crowd.admit(&|counter| Some(counter.index()) == at),
            };
            if let Some(member) = member {
                return Ok(self.name(member));
            }
            format!("no process without a handle is in `{place:?}`")
        } else {
            "the model is too large for its processes to be followed".into()
        };
        Err(self.mismatch("there is no handle to give", Refusal::Cause(cause)))
    }

    pub fn release(&mut self, member: Member) {
        if let State::Counted(counted) = &mut self.state {
            counted.crowd.release(member);
        }
    }

    /// The number of the location that `member` is in, if it is certain.
    pub fn location(&self, member: Member) -> Option<u32> {
        let State::Counted(Counted { stepper, crowd, .. }) = &self.state else { return None };
        let mut locations = crowd.counters_of(member).map(|counter| stepper.location(counter));
        let first = locations.next()?;
        first.filter(|_| locations.all(|other| other == first))
    }

    fn name(&mut self, member: Member) -> Named {
        self.threads += 1;
        Named { member, thread: self.threads }
    }

    /// Takes the step, and names the process that it spawns if its taker has a name.
    pub fn report(
        &mut self,
        report: Report<'_, C::Step>,
        taker: Option<Named>,
    ) -> Result<Option<Named>, Mismatch>
    where
        C::Step: Debug,
    {
        let book = &self.rules.book;
        let (label, taken) = match report {
            Report::Step(step) => {
                let rule = C::rule_of(step);
                (book.rule(rule).label.as_str(), self.take(&[rule], Some(step), taker))
            }
            Report::Label(label) => (label, self.take(&book.labelled(label), None, taker)),
        };
        match taken {
            Ok(child) => Ok(child.map(|child| self.name(child))),
            Err(refusal) => {
                let model = &book.name;
                let subject = match taker {
                    Some(Named { thread, .. }) => format!("thread {thread} cannot take `{label}`"),
                    None => format!("`{label}` cannot be taken"),
                };
                Err(self.mismatch(&format!("{subject} in `{model}`"), refusal))
            }
        }
    }

    /// Takes one of `rules`, by `step` if that is known.
    fn take(
        &mut self,
        rules: &[u32],
        step: Option<C::Step>,
        taker: Option<Named>,
    ) -> Result<Option<Member>, Refusal>
    where
        C::Step: Debug,
    {
        let Some(&first) = rules.first() else {
            return Err(Refusal::Cause("no step has this label".into()));
        };
        let label = Some(self.rules.book.rule(first).label.as_str());
        let thread = taker.map(|taker| taker.thread);
        let fired = self.fired.as_ref();
        match &mut self.state {
            State::Counted(counted) => {
                let taker = taker.map(|taker| taker.member);
                let event = Event { rules, taker, names_child: taker.is_some() };
                // A step without fields says no more than its rule.
                let step = step.filter(|_| C::only_step(first).is_none());
                let child = counted.take::<C>(event, step, fired)?;
                let after = counted.crowd.worlds[0].config.clone();
                counted.history.push(Past { thread, label, after });
                Ok(child)
            }
            State::Typed { configs, history } => {
                *configs = match step {
                    Some(step) => after_step(configs, step, fired)?,
                    None => after_rules(configs, rules, fired)?,
                };
                history.push(Past { thread, label, after: configs[0].clone() });
                Ok(None)
            }
        }
    }

    fn mismatch(&self, subject: &str, refusal: Refusal) -> Mismatch {
        let (table, possible) = match &self.state {
            State::Counted(Counted { stepper, crowd, history, .. }) => {
                let is_open = crowd.worlds.iter().any(|it| it.config != crowd.worlds[0].config);
                (history.table(|config| stepper.system.show_config(config)), is_open)
            }
            State::Typed { configs, history } => (history.table(C::to_string), configs.len() > 1),
        };
        let (cause, limit) = match refusal {
            Refusal::Cause(cause) => (cause, None),
            Refusal::Limit(stop) => {
                let reason = Reason::from(stop);
                (format!("the monitor cannot tell, since {reason}"), Some(reason))
            }
        };
        let others = if possible { ", or another that the steps leave possible" } else { "" };
        let config = self.config();
        let text = format!("{subject}: {cause}\n    in {config}{others}\n{table}");
        Mismatch::new(text, cause, limit)
    }
}

impl Counted {
    fn take<C: Driven<Step: Debug>>(
        &mut self,
        event: Event<'_>,
        step: Option<C::Step>,
        fired: Option<&Fired>,
    ) -> Result<Option<Member>, Refusal> {
        let Self { stepper, crowd, meter, .. } = self;
        let result_of = |step, before: &linear::Config| {
            typed::<C>(before).ok_or(StepError::Overflow)?.take(step).map(|after| dense(&after))
        };
        let mut accept = |before: &linear::Config, own: &linear::Step, after: &linear::Config| {
            let leads_there =
                |step| result_of(step, before).is_ok_and(|it| it.as_ref() == Some(after));
            let fits = step.is_none_or(leads_there);
            if let Some(fired) = fired.filter(|_| fits) {
                stepper.system.rules(before, own).into_iter().for_each(|rule| fired.mark(rule));
            }
            fits
        };
        if let Taken::Done(child) = crowd.step(stepper, event, &mut accept, meter)? {
            // Untidy worlds are as right, and only more.
            _ = crowd.tidy(meter);
            crowd.gone.clear();
            return Ok(child);
        }
        let cause = crowd.why_refused(stepper, event).or_else(|| {
            let step = step?;
            Some(match result_of(step, &crowd.worlds[0].config) {
                Err(error) => format!("as `{step:?}`, {error}"),
                Ok(_) => format!("`{step:?}` is a step of another process"),
            })
        });
        Err(Refusal::Cause(cause.unwrap_or_default()))
    }
}

fn after_step<C: Driven>(
    configs: &[C],
    step: C::Step,
    fired: Option<&Fired>,
) -> Result<Vec<C>, Refusal> {
    let results = || configs.iter().map(|config| config.take(step));
    let next = distinct(results().flatten().collect());
    if results().any(|result| result == Err(StepError::Overflow)) {
        return Err(Stop::Overflow.into());
    } else if next.is_empty() {
        let causes = results().filter_map(Result::err).map(|error| error.to_string());
        return Err(Refusal::Cause(alternatives(causes)));
    }
    fired.inspect(|fired| fired.mark(C::rule_of(step)));
    Ok(next)
}

fn after_rules<C: Driven>(
    configs: &[C],
    rules: &[u32],
    fired: Option<&Fired>,
) -> Result<Vec<C>, Refusal> {
    let model = C::model();
    let kind = C::Kind::classify(model);
    if matches!(kind, ModelRef::Timed(_)) {
        let cause = "a timed net needs the `Step`, with its delay and its ages";
        return Err(Refusal::Cause(cause.into()));
    }
    let mut next = Vec::new();
    for before in configs.iter().filter_map(C::lower) {
        for successor in model.system.successors(&before) {
            let (step, after) = successor.map_err(Stop::from)?;
            let rule = model.system.rules(&before, &step)[0];
            if rules.contains(&rule) {
                fired.inspect(|fired| fired.mark(rule));
                next.push(C::lift(&after));
            }
        }
    }
    if next.is_empty() {
        let before = configs.iter().filter_map(C::lower);
        let causes = before
            .flat_map(|before| rules.iter().map(move |&rule| model.system.why_not(&before, rule)));
        return Err(Refusal::Cause(alternatives(causes)));
    }
    Ok(distinct(next))
}

fn distinct<C: Driven>(mut configs: Vec<C>) -> Vec<C> {
    if configs.len() > 1 {
        let mut seen = foldhash::HashSet::default();
        configs.retain(|config| seen.insert(config.clone()));
    }
    configs
}
