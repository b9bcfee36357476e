//! From a checked model to the runtime's form of it.
//!
//! A protocol or a net becomes a `Net` wherever one can express it, since those engines are the
//! fastest, and decide all that is decidable. The rest becomes a linear counter system. That goes
//! property by property, so a model may have both forms.
//!
//! Saved certificates are bound to the form, so what a model lowers to never changes.

mod channel;
mod condition;
mod diagram;
mod formula;
mod labels;
pub(crate) mod linear;
mod net;
mod rulebook;
mod slots;

use std::sync::Arc;

pub(crate) use channel::pattern as channel_pattern;
pub(crate) use condition::Conditions;
pub(crate) use formula::Formulas;
pub(crate) use linear::is_unsatisfiable;
pub(crate) use rulebook::rulebook;
use wsts_runtime::counter::BuildError;
use wsts_runtime::internal::linear::System;
use wsts_runtime::internal::template::{Listeners, Process, Template, Unfolded};
use wsts_runtime::internal::timed::{self, Arcs, Timed};
use wsts_runtime::internal::{AnyModel, Checkable, Classic, Compiled, Property};
use wsts_runtime::with_model;

use crate::checked::{self, Claim, Expr, Kind, Model, Pattern, Start};
use crate::diagnostic::{Diagnostics, Reported, Span};

/// The most pairs of a sender and a partner in one model.
const MAX_PAIRS: usize = 1 << 20;

/// About what a transition costs, beside its arcs and its guard.
const TRANSITION_BYTES: usize = 256;

/// A model in at least one form.
#[derive(Default)]
pub(crate) struct Lowered {
    /// A net, a timed net or a channel system, with the properties that it can express.
    pub classic: Option<AnyModel>,
    /// With the other properties. It is there if there are any, or if there is no other form.
    pub linear: Option<Compiled<System>>,
    /// What unfolds to `linear`.
    pub template: Option<Template>,
    /// What each counter of `linear` counts.
    pub processes: Vec<Process>,
    /// Who hears the broadcasts of `linear`.
    pub listeners: Listeners,
    /// By property, whether it is one of `linear`.
    pub is_linear: Vec<bool>,
}

/// Why something is not lowered.
pub(crate) enum Unfit {
    /// The form at hand cannot express this.
    Beyond(Span),
    Refused(BuildError),
    Reported,
}

impl From<BuildError> for Unfit {
    fn from(error: BuildError) -> Self {
        Self::Refused(error)
    }
}

impl From<wsts_runtime::Overflow> for Unfit {
    fn from(_: wsts_runtime::Overflow) -> Self {
        Self::Refused(BuildError::Overflow)
    }
}

impl From<Reported> for Unfit {
    fn from(_: Reported) -> Self {
        Self::Reported
    }
}

impl Unfit {
    const TOO_COMPLEX: Self = Self::Refused(BuildError::TooComplex);

    /// `whole` is the rule or the property that it is about.
    fn report(self, whole: Span, errors: &mut Diagnostics) -> Reported {
        match self {
            Self::Beyond(span) => errors.error(span, "this kind of model cannot express this"),
            Self::Refused(error) => errors.error(whole, error.to_string()),
            Self::Reported => Reported,
        }
    }

    /// As [`report`](Self::report), unless a linear counter system may yet express it.
    fn settle(self, model: &Model, whole: Span, errors: &mut Diagnostics) -> Result<(), Reported> {
        match self {
            // Where counts keep a value in its range, a net's builder cannot see that they do.
            Self::Beyond(_) | Self::Refused(BuildError::TooComplex | BuildError::OutOfRange)
                if model.kind.can_count() =>
            {
                Ok(())
            }
            other => Err(other.report(whole, errors)),
        }
    }
}

pub(crate) fn lower(model: &Model, errors: &mut Diagnostics) -> Result<Lowered, Reported> {
    if !model.assumption.is_absent() && is_unsatisfiable(model, &model.assumption) {
        let message = "no values of the parameters satisfy this, so every claim would be empty";
        return Err(errors.error(model.assumption.span, message));
    }
    let mut is_linear = vec![true; model.properties.len()];
    let classic = classic(model, &mut is_linear, errors)?;
    let mut lowered = Lowered { classic, is_linear, ..Lowered::default() };
    if lowered.classic.is_some() && !lowered.is_linear.contains(&true) {
        return Ok(lowered);
    }
    let own = model.properties.iter().zip(&lowered.is_linear).filter(|(_, is_linear)| **is_linear);
    let own: Vec<_> = own.map(|(property, _)| property).collect();
    let (template, Unfolded { compiled, processes, listeners }) =
        linear::lower(model, &own, errors)?;
    lowered.linear = Some(compiled);
    lowered.template = Some(template);
    lowered.processes = processes;
    lowered.listeners = listeners;
    Ok(lowered)
}

fn compiled<K: Checkable>(
    model: &Model,
    system: K,
    init: Option<K::Start>,
    properties: Vec<Property<K>>,
) -> Compiled<K> {
    let system = Arc::new(system);
    Compiled { name: model.name().into(), system, init, properties, diagram: diagram::of(model) }
}

/// The classic form, if the rules and `init` have one. It unmarks the properties that it takes.
fn classic(
    model: &Model,
    is_linear: &mut [bool],
    errors: &mut Diagnostics,
) -> Result<Option<AnyModel>, Reported> {
    let mut rest = Rest { model, is_linear, errors };
    if model.kind == Kind::System {
        let target = |patterns: &[Pattern], _: &mut Diagnostics| {
            Ok(patterns.iter().map(|pattern| channel::pattern(model, pattern)).collect())
        };
        return Ok(rest.lower(channel::system(model), |_| Ok(()), target)?.map(AnyModel::Channels));
    }
    let Some((net, conditions, ways)) = net::net(model, rest.errors)? else { return Ok(None) };
    let layout = net.layout.clone();
    let start = |start: Option<&Start>| net::start(&conditions, &layout, start);
    let target = |patterns: &[Pattern], errors: &mut Diagnostics| {
        conditions.target(&layout, patterns, errors)
    };
    if model.kind != Kind::TimedNet {
        let mut compiled = rest.lower(net, start, target)?;
        if let Some(compiled) = &mut compiled {
            compiled.diagram.ways = ways;
        }
        return Ok(compiled.map(AnyModel::Net));
    }
    let arcs = model.rules.iter().map(|rule| Arcs {
        inputs: rule.inputs.iter().map(checked::Arc::timed).collect(),
        outputs: rule.effect.outputs.iter().map(checked::Arc::timed).collect(),
    });
    let target = |patterns: &[Pattern], errors: &mut Diagnostics| {
        let mut all = Vec::new();
        for pattern in patterns {
            let (ageless, aged) = split_ages(pattern);
            let cases = target(&[ageless], errors)?.into_iter();
            all.extend(cases.map(|counts| timed::Pattern { counts, aged: aged.clone() }));
        }
        Ok(all)
    };
    Ok(rest.lower(Timed::new(net, arcs.collect()), start, target)?.map(AnyModel::Timed))
}

/// `pattern` without its bounds on ages, and an arc for each token of those.
fn split_ages(pattern: &Pattern) -> (Pattern, Vec<timed::Arc>) {
    let mut ageless = pattern.clone();
    let mut aged = Vec::new();
    for bound in ageless.bounds.extract_if(.., |bound| bound.ages.is_some()) {
        let arc = |ages| timed::Arc { place: bound.among[0] as u32, ages, keeps: None };
        aged.extend((0..bound.count.constant().unwrap_or(0)).filter_map(|_| bound.ages.map(arc)));
    }
    (ageless, aged)
}

/// The `init` and the properties of a model whose rules have a classic form.
struct Rest<'a> {
    model: &'a Model,
    is_linear: &'a mut [bool],
    errors: &'a mut Diagnostics,
}

impl Rest<'_> {
    fn lower<K: Classic>(
        &mut self,
        system: K,
        start: impl Fn(Option<&Start>) -> Result<K::Start, Unfit>,
        target: impl Fn(&[Pattern], &mut Diagnostics) -> Result<K::Target, Unfit>,
    ) -> Result<Option<Compiled<K>>, Reported> {
        let Self { model, errors, .. } = self;
        let init = match model.init.as_ref().map(|init| start(Some(init))).transpose() {
            Ok(init) => init,
            Err(unfit) => {
                return unfit.settle(model, model.declaration.name.span, errors).map(|()| None);
            }
        };
        let mut properties = Vec::new();
        let mut result = Ok(());
        for (property, is_linear) in model.properties.iter().zip(self.is_linear.iter_mut()) {
            let name = &property.declaration.name;
            let width = model.locations.len() + model.variables.len();
            errors.spend(name.span, width, 16 * width)?;
            let claim = classic_claim(model, property, &mut |patterns| target(patterns, errors));
            match claim.and_then(|claim| Ok((claim, start(model.start(&property.origin))?))) {
                Ok((claim, start)) => {
                    properties.push(Property { name: name.text.clone(), start, claim });
                    *is_linear = false;
                }
                Err(unfit) => result = unfit.settle(model, name.span, errors).and(result),
            }
        }
        result.map(|()| Some(compiled(model, system, init, properties)))
    }
}

fn classic_claim<T>(
    model: &Model,
    property: &checked::Property,
    target: &mut dyn FnMut(&[Pattern]) -> Result<T, Unfit>,
) -> Result<wsts_runtime::Claim<T>, Unfit> {
    use wsts_runtime::Claim as Classic;
    let beyond = Err(Unfit::Beyond(property.declaration.name.span));
    let complement =
        |patterns| [Pattern { condition: !Expr::of_target(patterns), ..Pattern::default() }];
    // For a net, a run is maximal only where no rule at all is enabled.
    let has_may = model.rules.iter().any(|rule| rule.is_optional);
    Ok(match &property.claim {
        _ if property.is_fair => return beyond,
        Claim::Never(patterns) => Classic::Never(target(patterns)?),
        Claim::Sometimes(patterns) => Classic::Sometimes(target(patterns)?),
        Claim::Always(patterns) => Classic::Never(target(&complement(patterns))?),
        Claim::Terminates => Classic::Terminates,
        Claim::Diverges => Classic::Diverges,
        Claim::Bounded => Classic::Bounded,
        Claim::Unbounded => Classic::Unbounded,
        Claim::EventuallyNot(patterns) if !has_may => Classic::EventuallyNot(target(patterns)?),
        _ => return beyond,
    })
}

impl Lowered {
    /// The model once for each run of properties that have the same form, so that these keep
    /// their order. Without properties, it is there once.
    pub fn into_models(self) -> Vec<AnyModel> {
        let mut classic = self.classic;
        let mut linear = self.linear.map(AnyModel::Linear);
        let runs: Vec<&[bool]> = self.is_linear.chunk_by(|a, b| a == b).collect();
        if runs.len() <= 1 {
            return linear.or(classic).into_iter().collect();
        }
        let split = |run: &[bool]| {
            let form = if run[0] { &mut linear } else { &mut classic };
            Some(match form.as_mut()? {
                AnyModel::Linear(compiled) => AnyModel::Linear(split_off(compiled, run.len())),
                AnyModel::Net(compiled) => AnyModel::Net(split_off(compiled, run.len())),
                AnyModel::Timed(compiled) => AnyModel::Timed(split_off(compiled, run.len())),
                AnyModel::Channels(compiled) => AnyModel::Channels(split_off(compiled, run.len())),
            })
        };
        runs.into_iter().filter_map(split).collect()
    }

    /// The classic form as text, for generated code to decode.
    pub fn encoded_classic(&self) -> Option<String> {
        use wsts_runtime::internal::Wire;
        self.classic.as_ref().map(|classic| with_model!(classic, compiled => compiled.encode()))
    }
}

/// `compiled` with just its first `count` properties, which it loses.
fn split_off<K: Checkable>(compiled: &mut Compiled<K>, count: usize) -> Compiled<K> {
    Compiled {
        name: compiled.name.clone(),
        system: compiled.system.clone(),
        init: compiled.init.clone(),
        properties: compiled.properties.drain(..count).collect(),
        diagram: compiled.diagram.clone(),
    }
}
