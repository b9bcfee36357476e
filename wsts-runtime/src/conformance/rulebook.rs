//! What conformance needs to know of a model's rules, as the compiler writes it down.
//!
//! A net's transition forgets which process takes it, and a guard forgets how it was written. So
//! the compiler adds the rules in the user's words, and the model as a linear counter system, whose
//! transitions say who moves.

use std::sync::Arc;

use wsts_checker::linear::{Formula, System};

use crate::template::Slot;
use crate::wire::wire;

/// The rules of a model, in the order of its source.
#[derive(Clone, Debug, Default)]
pub struct Rulebook {
    /// The name of the model.
    pub name: String,
    /// Whether it is a protocol, whose processes can be followed.
    pub has_processes: bool,
    /// Receiving rules included.
    pub rules: Vec<Entry>,
    /// How many locations or places there are. They are the first variables of a [`Case`].
    pub locations: u32,
    /// Its other variables.
    pub slots: Vec<Slot>,
    /// Channel systems and timed nets have none.
    pub linear: Option<LinearForm>,
}

/// A protocol or a net as a linear counter system.
#[derive(Clone, Debug)]
pub struct LinearForm {
    /// Its rules are numbered as those of the rulebook.
    pub system: Arc<System>,
    /// The configurations of `init`, if there is one.
    pub init: Option<Formula>,
}

/// One rule.
#[derive(Clone, Debug, Default)]
pub struct Entry {
    /// What runs call it.
    pub label: String,
    /// The rule without its label.
    pub text: String,
    /// The locations that it starts in, or the places that it takes from.
    pub sources: Vec<String>,
    /// Whether it is taken only together with a sender's rule.
    pub is_receiver: bool,
    /// The message, if it needs a partner to receive one.
    pub offer: Option<String>,
    /// What `&&` joins in its condition. With an `else`, none of it is needed.
    pub parts: Vec<Part>,
}

/// A part of a condition.
#[derive(Clone, Debug)]
pub struct Part {
    /// As it is written.
    pub text: String,
    /// Where no case applies, it is true.
    pub cases: Vec<Case>,
}

/// What a part of a condition means in one location.
#[derive(Clone, Debug)]
pub struct Case {
    /// That of the process which takes the rule. A net has none.
    pub location: Option<u32>,
    /// As in a template, over the configuration before the step.
    pub formula: Formula,
}

wire!(Rulebook { name, has_processes, rules, locations, slots, linear });
wire!(LinearForm { system, init });
wire!(Entry { label, text, sources, is_receiver, offer, parts });
wire!(Part { text, cases });
wire!(Case { location, formula });

impl Rulebook {
    /// The numbers of the rules that are steps of their own.
    pub fn active(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.rules).filter(|(_, rule)| !rule.is_receiver).map(|(number, _)| number)
    }

    /// The rule of this number.
    pub fn rule(&self, number: u32) -> &Entry {
        &self.rules[number as usize]
    }

    /// Those of [`Self::active`] that have this label.
    pub(super) fn labelled(&self, label: &str) -> Vec<u32> {
        self.active().filter(|&number| self.rule(number).label == label).collect()
    }
}
