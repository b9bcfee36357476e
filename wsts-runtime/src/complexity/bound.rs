//! What the paper's upper bounds say of one model.

use std::fmt;

use num_bigint::BigUint;

use super::{Control, Ordinal, Value, length_bound, types};
use crate::generated::Typed;
use crate::model::{Compiled, Kind, ModelRef};
use crate::{Limits, Model};
use wsts_checker::Goal;
use wsts_checker::channel::Channels;
use wsts_checker::classic::Classic;
use wsts_checker::net::{Move, Net, Pattern, Start, find_move};
use wsts_checker::timed::Timed;

/// The complexity of coverability for a kind of model, as the paper's section 5 gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Class {
    /// Plain Petri nets.
    ExpSpace,
    /// `F_ω`: broadcast protocols, and nets with resets or transfers.
    Ackermann,
    /// `F_(ω^ω)`: lossy channel systems.
    HyperAckermann,
    /// `F_(ω^ω^ω)`: timed-arc Petri nets.
    OmegaOmegaOmega,
    /// `F_ε₀`: priority channel systems.
    EpsilonZero,
    /// Models with zero tests.
    Undecidable,
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ExpSpace => "ExpSpace-complete, and so in F_ω (Petri nets)",
            Self::Ackermann => "F_ω-complete (broadcasts, resets and transfers)",
            Self::HyperAckermann => "F_(ω^ω)-complete (lossy channels)",
            Self::OmegaOmegaOmega => "F_(ω^ω^ω)-complete (timed-arc nets)",
            Self::EpsilonZero => "F_ε₀-complete (priority channels)",
            Self::Undecidable => "undecidable (zero tests)",
        })
    }
}

/// The control functions, the order type, the bounds on witnesses and the class of a model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bound {
    /// The class of its kind.
    pub class: Class,
    /// The maximal order type of its configurations. It is not computed for priority channels or
    /// timed nets.
    pub order_type: Option<Ordinal>,
    /// How fast the norm grows along a run.
    pub successors: Control,
    /// How fast the norm grows along minimal pseudopredecessors.
    pub pseudopredecessors: Control,
    /// One for each property that the length function theorem applies to.
    pub witnesses: Vec<WitnessBound>,
}

/// How long a shortest witness for one property can be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WitnessBound {
    /// The name of the property.
    pub property: String,
    /// The most steps, as a value of the Cichoń hierarchy.
    pub length: Value,
    /// The `h` of that hierarchy, where it is known.
    pub control: Option<Control>,
}

impl Bound {
    /// The bounds of a model from one of the macros.
    #[must_use]
    pub fn of<M: Model>() -> Self {
        Self::of_compiled(M::Config::model())
    }

    #[doc(hidden)]
    pub fn of_compiled<K: Kind>(model: &Compiled<K>) -> Self {
        match K::classify(model) {
            ModelRef::Net(model) => of_net(model),
            ModelRef::Channels(model) => of_channels(model),
            ModelRef::Timed(model) => of_timed(model),
            ModelRef::Linear(model) => of_linear(&model.system),
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "class: {}", self.class)?;
        self.order_type.iter().try_for_each(|ordinal| writeln!(f, "order type: {ordinal}"))?;
        write!(
            f,
            "control: g(x) = {} along runs, g(x) = {} along pseudopredecessors",
            self.successors, self.pseudopredecessors
        )?;
        self.witnesses.iter().try_for_each(
            |WitnessBound { property: name, length: value, control: h }| {
                let exact = value
                    .exact()
                    .filter(|exact| exact.bits() <= 128)
                    .map(|exact| format!(" = {exact}"))
                    .unwrap_or_default();
                let h = h.as_ref().map_or("h a polynomial in g".into(), |h| format!("h(x) = {h}"));
                write!(
                    f,
                    "\na witness for {name} has at most {}{exact} steps, with {h}",
                    value.formula()
                )
            },
        )
    }
}

/// Linear counter systems are not monotone, so only their growth along a run can be bounded.
fn of_linear(system: &wsts_checker::linear::System) -> Bound {
    let mut factor = 1;
    let mut offset = 1;
    for change in system.transitions().flat_map(|at| &system.effect(at).changes) {
        let gains = change.value.terms().iter().map(|&(_, weight)| weight.max(0) as u64);
        factor = factor.max(gains.fold(0, u64::saturating_add));
        offset = offset.max(change.value.constant().max(0) as u64);
    }
    let control = Control::affine(factor, offset);
    Bound {
        class: Class::Undecidable,
        order_type: None,
        successors: control.clone(),
        pseudopredecessors: control,
        witnesses: Vec::new(),
    }
}

/// The control functions of `net`, forward and backward.
fn controls(net: &Net) -> [Control; 2] {
    let inflow = |moves: &Vec<Move>| {
        let mut gains = std::collections::BTreeMap::<u32, u64>::new();
        for &(to, copies) in
            moves.iter().flat_map(|m| &m.routes).flat_map(|route| route.to.entries())
        {
            *gains.entry(to).or_insert(find_move(moves, to).is_none().into()) += u64::from(copies);
        }
        gains.into_values().max()
    };
    // Each route of a receiver may have to supply a whole count of its own.
    let choices = net
        .flows
        .iter()
        .flatten()
        .map(|m| m.routes.iter().filter(|route| !route.to.is_empty()).count() as u64);
    let gives = net.transitions.iter().flat_map(|t| t.give.entries()).map(|&(_, count)| count);
    let tests = net.transitions.iter().flat_map(|t| &t.tests.at_least).map(|sum| sum.count);
    let takes =
        net.transitions.iter().flat_map(|t| t.take.entries()).map(|&(_, count)| count).chain(tests);
    [
        Control::affine(
            net.flows.iter().filter_map(inflow).fold(1, u64::max),
            gives.fold(1, u32::max).into(),
        ),
        Control::affine(choices.fold(1, u64::max), takes.fold(1, u32::max).into()),
    ]
}

fn of_net(model: &Compiled<Net>) -> Bound {
    let net = &*model.system;
    let [successors, pseudopredecessors] = controls(net);
    let variables = &net.layout.variables;
    let class = match (net.zero_test(), net.transitions.iter().any(|t| t.flow != 0)) {
        (Some(_), _) => Class::Undecidable,
        (None, true) => Class::Ackermann,
        (None, false) => Class::ExpSpace,
    };
    let counters =
        net.width() - variables.iter().map(|variable| variable.values as usize).sum::<usize>();
    let states: BigUint = variables.iter().map(|variable| BigUint::from(variable.values)).product();
    let order_type =
        Some(Ordinal::omega_to(BigUint::from(counters).into()).natural_product(&states.into()));
    let norm = |start: &Start| start.high.entries().iter().map(|&(_, count)| count).max();
    let size = |target: &[Pattern]| {
        target.iter().flat_map(|pattern| &pattern.at_least).map(|sum| sum.count).max()
    };
    let witnesses =
        model.properties.iter().filter(|_| class != Class::Undecidable).filter_map(|property| {
            let (g, n) = match property.claim.goal() {
                Goal::Never(target) if target.iter().all(|pattern| pattern.at_most.is_empty()) => {
                    (&pseudopredecessors, size(target))
                }
                Goal::Terminates | Goal::EventuallyNot(_)
                    if !net.is_parametric(&property.start) =>
                {
                    (&successors, norm(&property.start))
                }
                _ => return None,
            };
            // The theorem is about vectors, so each value of a shared variable counts as a dimension.
            let n = n.unwrap_or(0).max((!variables.is_empty()).into());
            let value = length_bound(net.width(), g, n.into(), &Limits::none().work(1 << 20));
            Some(WitnessBound {
                property: property.name.clone(),
                length: value,
                control: Some(g.times(net.width())),
            })
        });
    Bound { class, order_type, witnesses: witnesses.collect(), successors, pseudopredecessors }
}

fn of_channels(model: &Compiled<Channels>) -> Bound {
    let Channels { processes, channels, .. } = &*model.system;
    let is_lossy = channels.iter().all(|channel| channel.lossy);
    let states: BigUint =
        processes.iter().map(|process| BigUint::from(process.locations.len())).product();
    let words =
        channels.iter().map(|channel| types::words(BigUint::from(channel.messages.len()).into()));
    let order_type = is_lossy
        .then(|| words.fold(Ordinal::from(states), |product, word| product.natural_product(&word)));
    let witnesses = model.properties.iter().filter_map(|property| {
        let n = match property.claim.goal() {
            Goal::Never(target) => {
                target.iter().flat_map(|pattern| &pattern.words).map(Vec::len).max()?
            }
            Goal::Bounded => return None,
            Goal::Terminates | Goal::EventuallyNot(_) => 0,
        };
        let length = Value::symbolic(order_type.as_ref()?, n.into());
        Some(WitnessBound { property: property.name.clone(), length, control: None })
    });
    // A message that is sent may supersede a tail with one message of each lower priority.
    let tail = channels
        .iter()
        .filter(|channel| !channel.lossy)
        .map(|channel| channel.messages.len() as u64)
        .fold(1, u64::max);
    let class = if is_lossy { Class::HyperAckermann } else { Class::EpsilonZero };
    Bound {
        class,
        witnesses: witnesses.collect(),
        order_type,
        successors: Control::successor(),
        pseudopredecessors: Control::affine(1, tail),
    }
}

fn of_timed(model: &Compiled<Timed>) -> Bound {
    let most = |count: fn(&wsts_checker::timed::Arcs) -> usize| {
        Control::affine(1, model.system.arcs.iter().map(count).fold(1, usize::max) as u64)
    };
    let successors = most(|arcs| arcs.outputs.len());
    let pseudopredecessors = most(|arcs| arcs.inputs.len());
    Bound {
        class: Class::OmegaOmegaOmega,
        order_type: None,
        successors,
        pseudopredecessors,
        witnesses: Vec::new(),
    }
}
