//! From syntax to a checked model: names are looked up, and types are checked.
//!
//! Declarations come in any order, so they are read by kind: constants, locations, groups,
//! variables, rules, `init`, properties. An error leaves a stand-in, and the rest is still read.

mod arithmetic;
mod data;
mod declaration;
mod expression;
mod foreign;
mod implicit;
mod location;
mod property;
mod rule;
mod scope;
mod system;
mod transition;

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use foreign::{Names, foreign};
use scope::{Role, Scope};

use crate::checked::{Model, Sort};
use crate::diagnostic::{Diagnostics, Lint, Span};
use crate::names;
use crate::syntax::token::{Token, render};
use crate::syntax::{self, Allow, Items, Kind, Name, Note, Presence};

/// A checked model, and whether it is free of errors.
pub(crate) struct Resolved {
    pub model: Model,
    pub is_sound: bool,
}

struct Resolver<'a> {
    model: Model,
    tokens: &'a [Token],
    errors: &'a mut Diagnostics,
    /// Whether the parser reported an error, after which things may seem to be missing.
    is_broken: bool,
    /// Whether the net is from another format, so that some of its counters are no places.
    is_foreign: bool,
    constants: Scope,
    /// `None` after an error in the definition.
    constant_values: Vec<Option<i64>>,
    /// One scope, or one for each process.
    locations: Vec<Scope>,
    groups: Scope,
    group_members: Vec<Vec<usize>>,
    /// One scope, or one for each channel.
    messages: Vec<Scope>,
    /// The names of the `enum`s.
    types: Scope,
    /// The parameters, the shared variables and the locals.
    variables: Scope,
    /// The names that the receiving rule at hand gives to the values of its message, each with
    /// its variable unless there was an error.
    received: BTreeMap<String, Option<usize>>,
    /// By variable. It is `None` after an error in the type, and then no use is an error.
    sorts: Vec<Option<Sort>>,
    /// The sort of each list of named values. Variables with the same list can be compared.
    value_sorts: BTreeMap<Vec<String>, Sort>,
    /// The named values, by the variable that a [`Sort::Values`] names.
    values: BTreeMap<usize, Scope>,
    /// The processes, and after them the channels.
    parts: Scope,
    labels: Scope,
    /// The warnings that the item at hand silences.
    allows: Vec<Allow>,
}

/// The models of one macro call or file.
pub(crate) fn models(
    models: Vec<syntax::Model>,
    tokens: &[Token],
    errors: &mut Diagnostics,
) -> Vec<Resolved> {
    let mut scope = Scope::default();
    let mut resolved = Vec::new();
    for model in models {
        // Two that are under a `#[cfg]` of unknown truth may well be meant for different builds.
        let is_certain = model.declaration.meta.presence == Presence::Present;
        let scope = if is_certain { &mut scope } else { &mut Scope::default() };
        if declare_model(&model.declaration.name, scope, errors) {
            resolved.push(resolve(model, tokens, errors));
        }
    }
    resolved
}

fn declare_model(name: &Name, scope: &mut Scope, errors: &mut Diagnostics) -> bool {
    let module = Name { text: names::module(&name.text), span: name.span };
    if names::is_forbidden(&module.text) {
        let message = format!(
            "a model cannot be named `{}`, since Rust has no module `{}`",
            name.text, module.text
        );
        errors.error(name.span, message);
        return false;
    }
    scope.declare(name, 0, "model", Role::IDENTIFIER, errors)
        && scope.declare(&module, 0, "module", Role::IDENTIFIER, errors)
}

fn resolve(syntax: syntax::Model, tokens: &[Token], errors: &mut Diagnostics) -> Resolved {
    let errors_before = errors.errors;
    let syntax::Model {
        declaration,
        visibility,
        kind,
        mut items,
        remarks,
        wants_implicit,
        is_broken,
    } = syntax;
    let caption = std::mem::take(&mut items.caption);
    let model = Model { declaration, visibility, kind, caption, remarks, ..Model::default() };
    let mut resolver = Resolver::new(model, tokens, errors);
    resolver.is_broken = is_broken;
    let properties = std::mem::take(&mut items.properties);
    resolver.constants(std::mem::take(&mut items.constants));
    if kind == Kind::System {
        resolver.system(items);
    } else {
        resolver.crowd(items);
    }
    let budget = resolver.model.declaration.meta.budget.clone();
    let budget = budget.and_then(|budget| resolver.budget(&budget));
    resolver.properties(properties, budget);
    if !is_broken && resolver.errors.errors == errors_before {
        // A limit that runs out is reported already.
        _ = resolver.mark_escapes();
        if wants_implicit {
            resolver.implicit_properties(budget);
        }
    }
    let is_sound = !is_broken && resolver.errors.errors == errors_before;
    Resolved { model: resolver.model, is_sound }
}

impl<'a> Resolver<'a> {
    fn new(model: Model, tokens: &'a [Token], errors: &'a mut Diagnostics) -> Self {
        Self {
            model,
            tokens,
            errors,
            is_broken: false,
            is_foreign: false,
            constants: Scope::default(),
            constant_values: Vec::new(),
            locations: Vec::new(),
            groups: Scope::default(),
            group_members: Vec::new(),
            messages: Vec::new(),
            types: Scope::default(),
            variables: Scope::default(),
            received: BTreeMap::new(),
            value_sorts: BTreeMap::new(),
            sorts: Vec::new(),
            values: BTreeMap::new(),
            parts: Scope::default(),
            labels: Scope::default(),
            allows: Vec::new(),
        }
    }

    /// The declarations and rules of a protocol or a net.
    fn crowd(&mut self, items: Items) {
        let owner = self.model.declaration.name.clone();
        self.declare_locations(items.locations, &owner);
        self.declare_groups(&items.groups);
        self.enumerations(items.enumerations);
        self.variables(items.parameters, items.variables, items.locals, &items.assumptions);
        self.declare_messages(items.messages);
        self.limit_values();
        self.rules(0, items.rules);
        self.received.clear();
        self.allows.clear();
        self.model.init = self.only_init(&items.inits).map(|counts| self.start(counts));
    }

    fn only_init<'s>(&mut self, inits: &'s [syntax::Init]) -> Option<&'s syntax::Pattern> {
        for extra in inits.iter().skip(1) {
            self.errors.error(extra.span, "`init` is declared twice");
        }
        inits.first().map(|init| &init.counts)
    }

    fn text(&self, span: Span) -> String {
        self.tokens.get(span.first..=span.last).map(render).unwrap_or_default()
    }

    /// Leaves a warning about the item at hand.
    fn note(&mut self, lint: Lint, span: Span, message: String) {
        self.model.remarks.notes.push(Note { lint, span, message, allows: self.allows.clone() });
    }

    /// Reports `what` unless the kind of model has counting.
    fn require_counting(&mut self, span: Span, what: &str) {
        if !self.model.kind.can_count() {
            let kind = if self.model.kind == Kind::System { "channel system" } else { "timed net" };
            self.errors.error(span, format!("a {kind} has no {what}"));
        }
    }

    /// Reports `name` if it is in `seen` already.
    fn once<'n>(&mut self, name: &'n Name, seen: &mut BTreeSet<&'n str>) {
        if !seen.insert(&name.text) {
            self.errors.error(name.span, format!("`{}` stands twice here", name.text));
        }
    }
}
