//! Exploring a user's state machine, and holding each of its moves to the model.
//!
//! The search is over the code, not over the model: a model never offers an input that it leaves
//! out, and that is where the bugs are. Many states share a view, so each pair of views is looked
//! up in the model only once.

use std::fmt::{self, Debug, Write};
use std::hash::{Hash, Hasher};

use super::driven::{Driven, Rules, dense, why_no_start};
use super::history::table;
use super::kinds::Conforming;
use super::nearest::nearest;
use crate::display::Show;
use crate::generated::Typed;
use crate::limits::{Meter, Stop};
use crate::store::{Chunks, Store};
use crate::{Limits, Model, Outcome};

/// Checks that a state machine does only what `model` allows.
///
/// `moves` gives each action of a state with the state that it leads to, and `view` gives the
/// model's configuration for a state. The view of `start` must satisfy `init`, and every move of
/// every reachable state must be a step of the model or leave the view as it is. Then what the
/// model never reaches, no view of the code reaches either.
///
/// In a channel system a move may also drop messages, and in a timed net it may also be a delay.
pub fn refines<M, S, A, I>(
    model: &M,
    start: S,
    moves: impl FnMut(&S) -> I,
    view: impl FnMut(&S) -> M::Config,
    limits: &Limits,
) -> Refinement
where
    M: Model,
    S: Eq + Hash,
    A: Debug,
    I: IntoIterator<Item = (A, S)>,
{
    let rules = Rules::of::<M::Config>();
    let mut search = Search {
        moves,
        view,
        states: Store::default(),
        nodes: Chunks::default(),
        count: 0,
        steps: Steps {
            model,
            rules,
            views: Store::default(),
            allowed: Vec::new(),
            fired: vec![false; rules.book.rules.len()],
        },
        meter: Meter::new(limits),
    };
    let mut refinement = Refinement {
        model: M::NAME,
        outcome: Outcome::Violated,
        states: 0,
        moves: 0,
        actions: Vec::new(),
        unfired: Vec::new(),
        failure: String::new(),
    };
    match search.run(start) {
        Ok(None) => refinement.outcome = Outcome::Holds,
        Ok(Some(Fault::Start(cause))) => refinement.failure = format!("the first view {cause}"),
        Ok(Some(Fault::Move { from, to })) => search.explain(from, to, &mut refinement),
        Err(stop) => refinement.outcome = Outcome::Unknown(stop.into()),
    }
    refinement.states = search.states.len() as usize;
    refinement.moves = search.count;
    refinement.unfired = rules.unfired(&|rule| search.steps.fired[rule as usize]);
    refinement
}

/// What [`refines`] found. It prints why the code fails, or else the rules that it never took.
#[derive(Clone)]
#[must_use = "nothing is checked until `holds` or `assert_holds` is called"]
pub struct Refinement {
    model: &'static str,
    outcome: Outcome,
    states: usize,
    moves: u64,
    actions: Vec<String>,
    unfired: Vec<&'static str>,
    failure: String,
}

impl Refinement {
    /// Whether all states were seen, and the model allows every move.
    #[must_use]
    pub fn holds(&self) -> bool {
        self.outcome == Outcome::Holds
    }

    /// Unknown at a limit.
    #[must_use]
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// How many states of the code were seen.
    #[must_use]
    pub fn states(&self) -> usize {
        self.states
    }

    /// After a failure, a shortest list of actions whose last is not allowed, as `Debug` prints them.
    #[must_use]
    pub fn actions(&self) -> &[String] {
        &self.actions
    }

    /// The labels of the rules that no move took, in order, receiving rules included.
    #[must_use]
    pub fn unfired(&self) -> &[&'static str] {
        &self.unfired
    }

    /// Fails a test unless it [holds](Self::holds). If it does, prints the rules that no move took.
    ///
    /// # Panics
    /// If a move is not allowed, or a limit was hit.
    #[track_caller]
    pub fn assert_holds(&self) {
        assert!(self.holds(), "{self}");
        println!("{self}");
    }
}

impl fmt::Display for Refinement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { model, states, moves, failure, .. } = self;
        match &self.outcome {
            Outcome::Violated => write!(f, "the code does not refine `{model}`: {failure}"),
            Outcome::Unknown(reason) => write!(
                f,
                "it is unknown whether the code refines `{model}`: {reason} after {states} states"
            ),
            Outcome::Holds => {
                write!(f, "the code refines `{model}`: {states} states, {moves} moves")?;
                self.unfired.iter().try_for_each(|rule| write!(f, "\n    no move took `{rule}`"))
            }
        }
    }
}

/// As `Display`, so that a failed assertion shows the actions as a table.
impl Debug for Refinement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

enum Fault {
    Start(String),
    /// Between the states of these numbers.
    Move {
        from: u32,
        to: u32,
    },
}

/// What is kept of a state, beside itself.
#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    view: u32,
}

/// A move whose pair of views is new.
struct Open {
    state: u32,
    view: u32,
    is_allowed: bool,
}

struct Search<'a, M: Model, S, F, V> {
    moves: F,
    view: V,
    states: Store<S>,
    nodes: Chunks<Node>,
    /// Of the moves.
    count: u64,
    steps: Steps<'a, M>,
    meter: Meter,
}

impl<M, S, A, I, F, V> Search<'_, M, S, F, V>
where
    M: Model,
    S: Eq + Hash,
    A: Debug,
    I: IntoIterator<Item = (A, S)>,
    F: FnMut(&S) -> I,
    V: FnMut(&S) -> M::Config,
{
    /// Breadth first, so the first fault has the fewest actions.
    fn run(&mut self, start: S) -> Result<Option<Fault>, Stop> {
        self.add(start, 0)?;
        if let Some(cause) = why_no_start(&self.steps.views[0]) {
            return Ok(Some(Fault::Start(format!("is no start: {cause}"))));
        }
        let mut open: Vec<Open> = Vec::new();
        let mut from = 0;
        while from < self.states.len() {
            let before = self.nodes[from].view;
            open.clear();
            for (_, next) in (self.moves)(&self.states[from]) {
                self.meter.spend(8)?;
                self.count += 1;
                let state = self.add(next, from)?;
                let view = self.nodes[state].view;
                if !self.steps.allowed[before as usize].contains(&view)
                    && open.iter().all(|known| known.view != view)
                {
                    open.push(Open { state, view, is_allowed: view == before });
                }
            }
            self.steps.look_up(before, &mut open, &mut self.meter)?;
            if let Some(refused) = open.iter().find(|open| !open.is_allowed) {
                return Ok(Some(Fault::Move { from, to: refused.state }));
            }
            from += 1;
        }
        Ok(None)
    }

    #[inline]
    fn add(&mut self, state: S, parent: u32) -> Result<u32, Stop> {
        let (number, is_new) = self.states.insert(state, size_of::<Node>(), &mut self.meter)?;
        if is_new {
            let state = &self.states[number];
            self.meter.hold(heap_size(state))?;
            let view = self.steps.add((self.view)(state), &mut self.meter)?;
            self.nodes.push(Node { parent, view });
        }
        Ok(number)
    }

    /// Actions are not kept, so those of the path are asked for again.
    fn explain(&mut self, from: u32, to: u32, refinement: &mut Refinement) {
        let up = |&at: &u32| (at != 0).then(|| self.nodes[at].parent);
        let mut path: Vec<u32> = std::iter::successors(Some(from), up).collect();
        path.reverse();
        path.push(to);
        let view = |state: u32| &self.steps.views[self.nodes[state].view];
        let mut rows = vec![vec!["0".into(), "(start)".into(), view(0).to_string()]];
        for pair in path.windows(2) {
            let mut moves = (self.moves)(&self.states[pair[0]]).into_iter();
            let found = moves.find(|(_, next)| *next == self.states[pair[1]]);
            let action = found.map_or("?".into(), |(action, _)| format!("{action:?}"));
            rows.push(vec![rows.len().to_string(), action.clone(), view(pair[1]).to_string()]);
            refinement.actions.push(action);
        }
        let action = &refinement.actions[path.len() - 2];
        let text = &mut refinement.failure;
        _ = write!(text, "the move {action} is no step of the model");
        _ = write!(text, "\n    from {}\n    to   {}\n", view(from), view(to));
        text.push_str(&table(&["step", "action", "view"], rows));
        text.push('\n');
        for line in nearest(self.steps.model, view(from), view(to)) {
            _ = write!(text, "\n    {line}");
        }
    }
}

/// The views, and what is known of the model's steps between them.
struct Steps<'a, M: Model> {
    model: &'a M,
    rules: &'static Rules,
    views: Store<M::Config>,
    /// For each view, those that a move was allowed to lead to.
    allowed: Vec<Vec<u32>>,
    /// By rule.
    fired: Vec<bool>,
}

impl<M: Model> Steps<'_, M> {
    fn add(&mut self, view: M::Config, meter: &mut Meter) -> Result<u32, Stop> {
        let bytes = self.model.heap_size(&view) + 2 * size_of::<Vec<u32>>();
        let (number, is_new) = self.views.insert(view, bytes, meter)?;
        if is_new {
            self.allowed.push(Vec::new());
        }
        Ok(number)
    }

    /// Marks those of `open` that the model allows from the view `before`.
    fn look_up(&mut self, before: u32, open: &mut [Open], meter: &mut Meter) -> Result<(), Stop> {
        if open.is_empty() {
            return Ok(());
        } else if <M::Config as Typed>::Kind::HAS_UNLISTED_MOVES {
            self.connect(before, open, meter)?;
        } else {
            let view = &self.views[before];
            for successor in self.model.successors(view) {
                meter.spend(4 + open.len())?;
                let (step, after) = successor?;
                if let Some(open) = open.iter_mut().find(|open| self.views[open.view] == after) {
                    open.is_allowed = true;
                    mark(self.rules, &mut self.fired, view, M::Config::rule_of(step), &after)?;
                }
            }
        }
        meter.hold(8 * open.len())?;
        self.allowed[before as usize].extend(open.iter().map(|open| open.view));
        Ok(())
    }

    fn connect(&mut self, before: u32, open: &mut [Open], meter: &mut Meter) -> Result<(), Stop> {
        let system = &M::Config::model().system;
        let before = self.views[before].lower();
        for open in open {
            if let Some((before, after)) = before.as_ref().zip(self.views[open.view].lower()) {
                let mut mark = |rule: u32| self.fired[rule as usize] = true;
                open.is_allowed |= system.connect(before, &after, &mut mark, meter)?;
            }
        }
        Ok(())
    }
}

/// Marks `rule`, and the receiving rules that take part where it leads from `before` to `after`.
fn mark<C: Driven>(
    rules: &Rules,
    fired: &mut [bool],
    before: &C,
    rule: u32,
    after: &C,
) -> Result<(), Stop> {
    fired[rule as usize] = true;
    let Some(stepper) = &rules.stepper else { return Ok(()) };
    if stepper.receivers(rule).iter().all(|&receiver| fired[receiver as usize]) {
        return Ok(());
    }
    let Some((before, after)) = dense(before).zip(dense(after)) else { return Ok(()) };
    let world = stepper.world(before);
    stepper.by_anyone(&world, rule, &mut |step, next| {
        if next.config == after {
            let rules = stepper.system.rules(&world.config, step);
            rules.into_iter().for_each(|rule| fired[rule as usize] = true);
        }
        Ok(())
    })
}

/// About what a state owns on the heap: nothing if it needs no drop, or else all that it hashes.
fn heap_size<S: Hash>(state: &S) -> usize {
    struct Length(usize);

    impl Hasher for Length {
        fn write(&mut self, bytes: &[u8]) {
            self.0 += bytes.len();
        }

        fn finish(&self) -> u64 {
            self.0 as u64
        }
    }

    let mut length = Length(0);
    if std::mem::needs_drop::<S>() {
        state.hash(&mut length);
    }
    length.0
}
