//! A model with its locals still symbolic, and how it unfolds to a linear counter system.
//!
//! The system has one counter for each process that can occur: a location with values for the
//! locals. A template is as large as the model's text, where the system may have a thousand copies
//! of a rule. So generated code carries the template, and unfolds it when it is first asked.
//!
//! `closure` finds the processes, `transitions` writes their steps, and `translate` the formulas.
//! The checker then confirms that the set is closed: no step leads to a counter that is not listed.

mod closure;
mod hearing;
mod part;
mod transitions;
mod translate;
mod wire;

use std::sync::Arc;

use wsts_checker::linear::{
    Assignment, Formula, Linear, Member, Move, Role, System, Tokens, Var, Variable,
};
use wsts_checker::{Limit, Meter, Overflow, Refusal};

use self::closure::Closure;
pub use self::transitions::Listeners;
use self::transitions::Writer;
use self::translate::Translator;
use crate::display::Diagram;
use crate::model::{Compiled, Property};

/// The most combinations of location and locals that a model with locals may have.
pub const MAX_PROCESSES: usize = 10_000;

/// A model whose formulas speak of locations and of [`Slot`]s.
///
/// The first variables are the numbers of processes in each location, and the slots follow.
#[derive(Default)]
pub struct Template {
    /// The name of the model.
    pub name: String,
    /// The names of the locations or places.
    pub locations: Vec<String>,
    /// What each further variable stands for.
    pub slots: Vec<Slot>,
    /// The name of each rule.
    pub rules: Vec<String>,
    /// The ways to take the rules, in their order.
    pub actions: Vec<Action>,
    /// The locations where a process may start with its initial locals. `None` is every process.
    pub seeds: Option<Vec<u32>>,
    /// The initial configurations.
    pub init: Option<Formula>,
    /// The claims.
    pub properties: Vec<Property<System>>,
    /// The picture.
    pub diagram: Diagram,
}

/// A variable of a template. A finite one holds the position of its value, and a truth is 0 or 1.
#[derive(Clone, Debug)]
pub enum Slot {
    /// A shared variable or a parameter.
    Shared(Variable),
    /// Whether a pointer points at a process. To assign it 1 points it at the one that moves.
    Pointer,
    /// A local of the process that takes the rule.
    Own(LocalVariable),
    /// This [`Own`](Self::Own) local, in the process that a group looks at.
    Seen(Var),
    /// A value of a message, which has so many. A sender assigns it, and a receiver reads it.
    Payload(u32),
    /// How many processes are in a group: in a rule the others, and elsewhere all. Each member is a
    /// location, with a condition on locals only.
    Count(Vec<Member>),
    /// A truth about the steps from a configuration. Only a property reads it.
    Steps(StepsAre),
}

/// What a property can ask about the steps from a configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StepsAre {
    /// Nobody is obliged to take any.
    Stuck,
    /// This rule takes part in one.
    Enabled(u32),
    /// One is forbidden since it would make a `nat` negative.
    Underflowing,
    /// One is forbidden since it would take a finite value out of its range.
    OutOfRange,
}

/// A finite variable of which each process has its own.
#[derive(Clone, Debug)]
pub struct LocalVariable {
    /// Its name.
    pub name: String,
    /// The names of its values.
    pub values: Vec<String>,
    /// `None` for any value.
    pub initial: Option<u32>,
    /// If it says whether a [`Slot::Pointer`] points at the process, that pointer.
    pub pointer: Option<Var>,
}

/// One outcome of a rule, from one location.
#[derive(Clone, Debug, Default)]
pub struct Action {
    /// The rule that it comes from.
    pub rule: u32,
    /// Whether nobody is obliged to take it.
    pub may: bool,
    /// Whether an assigned value may be none of its variable's.
    pub may_escape: bool,
    /// The location of the process. A net's transition has none.
    pub from: Option<u32>,
    /// Where the process goes, unless it is gone.
    pub to: Option<u32>,
    /// Where a new process starts.
    pub spawn: Option<u32>,
    /// The message that it sends or receives.
    pub message: Option<Message>,
    /// The numbers of processes in locations include the one that moves.
    pub guard: Formula,
    /// To shared variables, pointers, own locals and the values of the message.
    pub assignments: Vec<Assignment>,
    /// What a net's transition takes.
    pub take: Vec<Tokens>,
    /// Its transfers and resets.
    pub moves: Vec<Move>,
    /// What it gives.
    pub give: Vec<Tokens>,
}

/// An action's side of a message.
#[derive(Clone, Copy, Debug)]
pub struct Message {
    /// Which message it is.
    pub number: u32,
    /// Whether all hear it, and not one partner.
    pub is_broadcast: bool,
    /// Whether the action sends it.
    pub is_sent: bool,
}

/// A location with values for the locals.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Process {
    /// The number of the location.
    pub location: u32,
    /// The position of the value of each [`Slot::Own`], in their order.
    pub locals: Vec<u32>,
}

/// The system of a template. Its variables are the counters, and then each [`Slot::Shared`].
pub struct Unfolded {
    /// The system, with its `init` and its properties.
    pub compiled: Compiled<System>,
    /// What each counter counts, ascending.
    pub processes: Vec<Process>,
    /// Who can hear each broadcast.
    pub listeners: Listeners,
}

/// Why a template does not unfold.
#[derive(Debug)]
pub enum Obstacle {
    /// More than [`MAX_PROCESSES`] can occur. These locals were seen with so many values each.
    TooManyProcesses(Vec<(String, usize)>),
    /// This rule has too many partners, or too many ways to be heard.
    TooComplex(u32),
    /// A limit ran out, or the checker refuses the system.
    Refused(Refusal),
}

impl From<Limit> for Obstacle {
    fn from(limit: Limit) -> Self {
        Self::Refused(limit.into())
    }
}

impl From<Overflow> for Obstacle {
    fn from(overflow: Overflow) -> Self {
        Limit::from(overflow).into()
    }
}

impl Template {
    /// The system that it stands for.
    ///
    /// # Errors
    /// If that is too large, for `meter` or for the limits of the language.
    pub fn unfold(&self, meter: &mut dyn Meter) -> Result<Unfolded, Obstacle> {
        let frame = Frame::new(self);
        let closure = Closure::find(&frame, meter)?;
        let mut translator = Translator::new(&frame, &closure.processes);
        let steps = Writer::write(&frame, &closure, &mut translator, meter)?;
        let init = self.init.as_ref().map(|init| translator.claim_formula(init, &steps, meter));
        let init = init.transpose()?;
        let properties = self.properties.iter().map(|own| translator.property(own, &steps, meter));
        let properties = properties.collect::<Result<_, _>>()?;
        let compiled = Compiled {
            name: self.name.clone(),
            system: Arc::new(steps.system),
            init,
            properties,
            diagram: self.diagram.clone(),
        };
        Ok(Unfolded { compiled, processes: closure.processes, listeners: steps.listeners })
    }
}

/// A template with its locals indexed.
struct Frame<'a> {
    template: &'a Template,
    /// In the order of [`Process::locals`].
    locals: Vec<&'a LocalVariable>,
    /// By variable, the place in [`Process::locals`] of the local that it is, or that says whether
    /// the pointer that it is points at the process.
    places: Vec<usize>,
}

impl<'a> Frame<'a> {
    fn new(template: &'a Template) -> Self {
        let first = template.locations.len();
        let mut locals = Vec::new();
        let mut places = vec![0; first + template.slots.len()];
        for (at, slot) in (first..).zip(&template.slots) {
            if let Slot::Own(local) = slot {
                places[at] = locals.len();
                local.pointer.iter().for_each(|pointer| places[pointer.index()] = locals.len());
                locals.push(local);
            }
        }
        for (at, slot) in (first..).zip(&template.slots) {
            if let Slot::Seen(own) = slot {
                places[at] = places[own.index()];
            }
        }
        Self { template, locals, places }
    }

    /// `None` for a location.
    fn slot(&self, var: Var) -> Option<&'a Slot> {
        let at = var.index().checked_sub(self.template.locations.len())?;
        Some(&self.template.slots[at])
    }

    /// How many values `var` has, if it is finite.
    fn size(&self, var: Var) -> Option<u32> {
        match self.slot(var)? {
            Slot::Shared(Variable { role: Role::Finite { values }, .. })
            | Slot::Own(LocalVariable { values, .. }) => Some(values.len() as u32),
            Slot::Pointer => Some(2),
            &Slot::Payload(size) => Some(size),
            _ => None,
        }
    }

    /// The value of `var`, if it follows from the process that moves.
    fn own_value(&self, var: Var, process: &Process) -> Option<u32> {
        let local = || process.locals[self.places[var.index()]];
        match self.slot(var)? {
            Slot::Own(_) => Some(local()),
            Slot::Pointer if local() == 1 => Some(1),
            _ => None,
        }
    }
}

/// The values that some variables are known to have.
type Known<'a> = &'a dyn Fn(Var) -> Option<u32>;

/// `expression` with the `known` values in place.
fn fix(expression: &Linear, known: Known<'_>) -> Result<Linear, Overflow> {
    let mut terms = Vec::new();
    let mut constant = expression.constant();
    for &(var, factor) in expression.terms() {
        match known(var) {
            Some(value) => {
                let product = factor.checked_mul(value.into());
                constant = product.and_then(|own| own.checked_add(constant)).ok_or(Overflow)?;
            }
            None => terms.push((var, factor)),
        }
    }
    Linear::new(terms, constant)
}

fn fix_formula(formula: &Formula, known: Known<'_>) -> Result<Formula, Overflow> {
    map_atoms(formula, &mut |expression| fix(expression, known).map(Formula::atom))
}

/// `formula` with `replace(e)` for each comparison `e >= 0`.
fn map_atoms<E>(
    formula: &Formula,
    replace: &mut dyn FnMut(&Linear) -> Result<Formula, E>,
) -> Result<Formula, E> {
    let (parts, decisive) = match formula {
        Formula::Atom(expression) => return replace(expression),
        Formula::All(parts) => (parts, Formula::FALSE),
        Formula::Any(parts) => (parts, Formula::TRUE),
    };
    let mut mapped = Vec::new();
    for part in parts {
        match map_atoms(part, replace)? {
            // Most copies of a rule end here, at a test of a local.
            part if part == decisive => return Ok(part),
            part => mapped.push(part),
        }
    }
    Ok(if decisive == Formula::FALSE { Formula::all(mapped) } else { Formula::any(mapped) })
}

/// `low <= var <= high`, for a variable that has `size` values.
fn between(var: Var, low: u32, high: u32, size: u32) -> Result<Formula, Overflow> {
    let value = Linear::from(var);
    let below =
        if high + 1 < size { Formula::at_least(&high.into(), &value)? } else { Formula::TRUE };
    Ok(Formula::all([Formula::at_least(&value, &low.into())?, below]))
}
