//! A property of a net that is not written in the language.

use super::Resolver;
use super::scope::Scope;
use crate::checked::Model;
use crate::diagnostic::Diagnostics;
use crate::syntax::token::Token;
use crate::syntax::{Declaration, Origin, Property};

/// The names that a property has, each with its number.
#[derive(Default)]
pub(crate) struct Names {
    pub places: Vec<(String, usize)>,
    pub labels: Vec<(String, usize)>,
}

/// A net of `width` places without rules, whose one property is `property`, from any start.
pub(crate) fn foreign(
    property: Property,
    width: usize,
    names: &Names,
    tokens: &[Token],
    errors: &mut Diagnostics,
) -> Model {
    let scope = |names: &[(String, usize)]| {
        let mut scope = Scope::default();
        names.iter().for_each(|(name, number)| scope.insert(name, *number));
        scope
    };
    let mut locations = vec![Declaration::default(); width];
    names.places.iter().for_each(|(name, at)| locations[*at].name.text.clone_from(name));
    let mut resolver = Resolver::new(Model { locations, ..Model::default() }, tokens, errors);
    resolver.is_foreign = true;
    resolver.locations.push(scope(&names.places));
    resolver.labels = scope(&names.labels);
    resolver.properties(vec![Property { origin: Origin::Any, ..property }], None);
    resolver.model
}
