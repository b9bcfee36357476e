//! From a checked model to the runtime's form of it.

mod channel;
mod condition;
mod counter;
mod diagram;

use std::sync::Arc;

pub(crate) use channel::pattern as channel_pattern;
pub(crate) use condition::Variables;
use wsts_runtime::internal::timed::{Arcs, Timed};
use wsts_runtime::internal::{AnyModel, Classic, Compiled, Property};

use crate::checked::{Body, Model, Pattern, Start};
use crate::diagnostic::{Diagnostics, Reported};
use crate::syntax;

pub(crate) fn lower(model: &Model, errors: &mut Diagnostics) -> Result<AnyModel, Reported> {
    if model.kind == syntax::Kind::System {
        let target = |patterns: &[Pattern]| {
            Ok(patterns.iter().map(|pattern| channel::pattern(model, pattern)).collect())
        };
        return compiled(model, channel::system(model), |_| (), target, errors)
            .map(AnyModel::Channels);
    }
    let (net, variables) = counter::net(model, errors)?;
    let layout = net.layout.clone();
    let start = |start: &Start| counter::start(&variables, &layout, start);
    let target = |patterns: &[Pattern]| variables.target(&layout, patterns);
    if model.kind != syntax::Kind::TimedNet {
        return compiled(model, net, start, target, errors).map(AnyModel::Net);
    }
    let arcs = model.rules.iter().filter_map(|rule| {
        let Body::Transition(transition) = &rule.body else { return None };
        let [inputs, outputs] = [&transition.inputs, &transition.outputs]
            .map(|arcs| arcs.iter().map(|arc| arc.0).collect());
        Some(Arcs { inputs, outputs })
    });
    let target = |patterns: &[Pattern]| Ok(target(patterns)?.into_iter().map(Into::into).collect());
    compiled(model, Timed::new(net, arcs.collect()), start, target, errors).map(AnyModel::Timed)
}

fn compiled<K: Classic>(
    model: &Model,
    system: K,
    start: impl Fn(&Start) -> K::Start,
    target: impl Fn(&[Pattern]) -> Result<K::Target, wsts_runtime::counter::BuildError>,
    errors: &mut Diagnostics,
) -> Result<Compiled<K>, Reported> {
    let lowered = model.properties.iter().map(|property| {
        let name = &property.declaration.name;
        let claim = property
            .claim
            .try_map(|patterns| target(patterns))
            .map_err(|error| errors.error(name.span, error.to_string()))?;
        Ok(Property { name: name.text.clone(), start: start(&property.start), claim })
    });
    let properties = lowered.collect::<Vec<_>>().into_iter().collect::<Result<_, _>>()?;
    let (name, init) = (model.name().into(), model.init.as_ref().map(&start));
    Ok(Compiled { name, system: Arc::new(system), init, properties, diagram: diagram::of(model) })
}
