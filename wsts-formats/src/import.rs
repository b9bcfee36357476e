//! What every reader returns: a net, its start, and the question that is asked of it.

use std::sync::{Arc, OnceLock};

use wsts_runtime::Claim;
use wsts_runtime::counter::Config;
use wsts_runtime::internal::checker::net::Labels;
use wsts_runtime::internal::{Compiled, Layout, Net, Pattern, Property, Start, Sum};

use crate::Problem;
use crate::names::{Index, on_one_line};
use crate::problem::quoted;

/// Lower bounds that all hold, each as distinct counters and the least that they sum to.
pub type Bounds = Vec<(Vec<u32>, u32)>;

/// What a PNML file calls its nodes. Runs show one of a node's id and name.
#[derive(Debug, Default)]
pub(crate) struct Aliases {
    pub place_ids: Labels,
    /// Empty for a place without one.
    pub place_names: Labels,
    pub transition_ids: Labels,
    /// The layout with names as they are written, if any of them has a line break.
    pub written: Option<Layout>,
}

/// A net from a file.
#[derive(Debug)]
pub struct Import {
    net: Net,
    start: Start,
    property: Option<(&'static str, Claim<Vec<Pattern>>)>,
    pub(crate) aliases: Option<Aliases>,
    /// The file assumes fairness, which the net leaves out.
    pub(crate) omits_fairness: bool,
    places_by_id: OnceLock<Index>,
    places_by_name: OnceLock<Index>,
    transitions_by_id: OnceLock<Index>,
    /// What may not mean what its author thinks.
    pub warnings: Vec<Problem>,
}

impl Import {
    /// `target` is empty if the file has none.
    pub(crate) fn new(net: Net, start: Start, target: Vec<Pattern>) -> Self {
        Self {
            net,
            start,
            property: never(target),
            aliases: None,
            omits_fairness: false,
            places_by_id: OnceLock::new(),
            places_by_name: OnceLock::new(),
            transitions_by_id: OnceLock::new(),
            warnings: Vec::new(),
        }
    }

    /// The steps.
    #[must_use]
    pub fn net(&self) -> &Net {
        &self.net
    }

    /// Where the runs begin.
    #[must_use]
    pub fn start(&self) -> &Start {
        &self.start
    }

    /// Whether there is a target, or a claim in its place.
    #[must_use]
    pub fn has_target(&self) -> bool {
        self.property.is_some()
    }

    /// The names of the counters, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.net.layout.counters.iter()
    }

    /// The counters that `name` means: one with this id, or else all with this name.
    #[must_use]
    pub fn find(&self, name: &str) -> Vec<u32> {
        self.place(name).map_or_else(|| self.places_named(name), |counter| vec![counter])
    }

    /// The counter of the place with this id. Outside PNML, the id is the name.
    #[must_use]
    pub fn place(&self, id: &str) -> Option<u32> {
        let ids = self.aliases.as_ref().map(|aliases| &aliases.place_ids);
        find_id(&self.places_by_id, ids.unwrap_or(&self.net.layout.counters), id)
    }

    /// The number of the rule for the transition with this id.
    #[must_use]
    pub fn transition(&self, id: &str) -> Option<u32> {
        let ids = self.aliases.as_ref().map(|aliases| &aliases.transition_ids);
        find_id(&self.transitions_by_id, ids.unwrap_or(&self.net.layout.rules), id)
    }

    fn places_named(&self, name: &str) -> Vec<u32> {
        let Some(Aliases { place_names, .. }) = &self.aliases else { return Vec::new() };
        let index = self.places_by_name.get_or_init(|| Index::new(place_names.iter()));
        index.find(&on_one_line(name), |place| &place_names[place as usize]).collect()
    }

    /// A warning, if `name` is the id of one place and the name of another.
    #[must_use]
    pub fn ambiguity(&self, name: &str) -> Option<String> {
        let chosen = self.place(name)?;
        let other = self.places_named(name).into_iter().find(|&place| place != chosen)?;
        let other = quoted(&self.aliases.as_ref()?.place_ids[other as usize]);
        Some(format!(
            "{} is the id of one place and the name of the place {other}: the id wins, so write \
             {other} for the other",
            quoted(name)
        ))
    }

    /// Puts the line breaks back into the names, and tells whether there were any.
    ///
    /// Certificates of version 0.1.0 are bound to names with their line breaks.
    pub fn restore_line_breaks(&mut self) -> bool {
        let written = self.aliases.as_mut().and_then(|aliases| aliases.written.take());
        let Some(written) = written else { return false };
        self.net.layout = Arc::new(written);
        true
    }

    /// Replaces the target by these alternatives.
    pub fn set_target(&mut self, target: Vec<Bounds>) {
        self.property = never(patterns(target));
    }

    /// Whether a claim about progress can be asked.
    ///
    /// # Errors
    /// If the file assumes fairness.
    pub fn allow_progress(&self) -> Result<(), String> {
        let cause = "this claim depends on the `FAIR` transitions of the file, and their fairness is \
                     not read";
        if self.omits_fairness { Err(cause.into()) } else { Ok(()) }
    }

    /// Replaces the target by a property named `claim`.
    ///
    /// # Errors
    /// If the claim is about progress, and the file assumes fairness.
    pub fn set_claim(&mut self, claim: Claim<Vec<Bounds>>) -> Result<(), String> {
        let is_safety = matches!(
            claim,
            Claim::Never(_) | Claim::Sometimes(_) | Claim::Bounded | Claim::Unbounded
        );
        if !is_safety {
            self.allow_progress()?;
        }
        self.property = Some(("claim", claim.map(|target| patterns(target.clone()))));
        Ok(())
    }

    /// Replaces the start by these counts of distinct counters.
    ///
    /// # Errors
    /// If the net has capacities, whose hidden counters would be wrong.
    pub fn set_counts(&mut self, mut counts: Vec<(u32, u32)>) -> Result<(), &'static str> {
        if self.names().any(str::is_empty) {
            return Err("a net with capacities starts from its own marking only");
        }
        let is_value = |&(counter, _): &(u32, u32)| self.net.owner(counter).is_some();
        counts.retain(|entry| !is_value(entry));
        counts.extend(self.start.low.entries().iter().copied().filter(is_value));
        let config = Config::collect(counts).map_err(|_| "a count is above the limit")?;
        self.start = Start { low: config.clone(), high: config };
        Ok(())
    }

    /// The model, whose one property is that the target is never covered, if there is a target.
    #[must_use]
    pub fn into_model(self, name: &str) -> Compiled<Net> {
        let Self { net, start, property, .. } = self;
        let property = property.map(|(name, claim)| Property {
            name: name.into(),
            start: start.clone(),
            claim,
        });
        Compiled {
            name: name.into(),
            system: Arc::new(net),
            init: Some(start),
            properties: property.into_iter().collect(),
            diagram: Default::default(),
        }
    }
}

/// The position of `id` among `ids`.
fn find_id(index: &OnceLock<Index>, ids: &Labels, id: &str) -> Option<u32> {
    index.get_or_init(|| Index::new(ids.iter())).find(id, |number| &ids[number as usize]).next()
}

fn never(target: Vec<Pattern>) -> Option<(&'static str, Claim<Vec<Pattern>>)> {
    (!target.is_empty()).then_some(("target", Claim::Never(target)))
}

fn patterns(alternatives: Vec<Bounds>) -> Vec<Pattern> {
    let sum = |(mut counters, count): (Vec<u32>, u32)| {
        counters.sort_unstable();
        (count > 0).then_some(Sum { counters, count })
    };
    let pattern = |bounds: Bounds| Pattern {
        at_least: bounds.into_iter().filter_map(sum).collect(),
        at_most: Vec::new(),
    };
    alternatives.into_iter().map(pattern).collect()
}
