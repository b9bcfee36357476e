//! From syntax to a checked model.

mod condition;
mod property;
mod rule;

use std::collections::BTreeMap;

use crate::checked::{Channel, Model, Process, Variable};
use crate::diagnostic::{Diagnostics, Reported};
use crate::names;
use crate::syntax::{self, Declaration, Items, Kind, Name, Type};

/// The most values that the shared variables of a model may have together.
const MAX_VALUES: i64 = 1 << 20;

/// The names of one namespace, with their numbers.
#[derive(Default)]
struct Scope(BTreeMap<String, usize>);

/// What a declared name becomes in Rust.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Variant,
    Identifier,
}

impl Scope {
    /// Whether `name` is new and usable. If so, it has `number` from now on.
    fn declare(
        &mut self,
        name: &Name,
        number: usize,
        what: &str,
        role: Role,
        errors: &mut Diagnostics,
    ) -> bool {
        let Name { text, span } = name;
        let rust = if role == Role::Variant { names::camel(text) } else { text.clone() };
        let is_reserved = matches!(
            (what, text.as_str()),
            ("property", "check_all") | ("process" | "channel", "tests" | "Config" | "Step")
        );
        if names::is_forbidden(&rust) {
            errors.error(
                *span,
                format!("a {what} cannot be named `{text}`, since Rust has no identifier `{rust}`"),
            );
        } else if is_reserved || (role == Role::Identifier && text.starts_with("__")) {
            errors.error(
                *span,
                format!(
                    "a {what} cannot be named `{text}`, since the generated code needs that name"
                ),
            );
        } else if self.0.contains_key(text) {
            errors.error(*span, format!("the {what} `{text}` is declared twice"));
        } else {
            return self.0.insert(text.clone(), number).is_none();
        }
        false
    }

    /// Appends the new ones of `declarations` to `all`, as variants of an enum.
    fn of(
        declarations: Vec<Declaration>,
        what: &str,
        all: &mut Vec<Declaration>,
        errors: &mut Diagnostics,
    ) -> Self {
        let mut scope = Self::default();
        for declaration in declarations {
            if scope.declare(&declaration.name, all.len(), what, Role::Variant, errors) {
                all.push(declaration);
            }
        }
        scope
    }

    fn find(&self, name: &Name, what: &str, errors: &mut Diagnostics) -> Result<usize, Reported> {
        let found = self.0.get(&name.text).copied();
        found.ok_or_else(|| {
            errors.unknown(name.span, what, &name.text, self.0.keys().map(String::as_str))
        })
    }
}

struct Resolver<'a> {
    model: Model,
    errors: &'a mut Diagnostics,
    /// One scope, or one for each process.
    locations: Vec<Scope>,
    /// One scope, or one for each channel.
    messages: Vec<Scope>,
    variables: Scope,
    /// The variables whose type did not parse. No use of them is an error.
    untyped: Vec<usize>,
    /// The processes, and after them the channels.
    parts: Scope,
}

/// The checked models, each with whether it has no error.
pub(crate) fn models(models: Vec<syntax::Model>, errors: &mut Diagnostics) -> Vec<(Model, bool)> {
    let (mut scope, mut checked) = (Scope::default(), Vec::new());
    for model in models {
        let Name { text, span } = &model.declaration.name;
        let module = names::module(text);
        if names::is_forbidden(&module) {
            errors.error(
                *span,
                format!("a model cannot be named `{text}`, since Rust has no module `{module}`"),
            );
        } else if scope.declare(&model.declaration.name, 0, "model", Role::Identifier, errors)
            && scope.declare(
                &Name { text: module, span: *span },
                0,
                "module",
                Role::Identifier,
                errors,
            )
        {
            let (before, is_broken) = (errors.errors, model.is_broken);
            let model = resolve(model, errors);
            checked.push((model, !is_broken && errors.errors == before));
        }
    }
    checked
}

fn resolve(syntax: syntax::Model, errors: &mut Diagnostics) -> Model {
    let syntax::Model { declaration, visibility, kind, mut items, is_broken } = syntax;
    let (locations, messages, variables, processes, channels, rules, init, properties) =
        Default::default();
    let model = Model {
        declaration,
        visibility,
        kind,
        locations,
        messages,
        variables,
        processes,
        channels,
        rules,
        init,
        properties,
    };
    let (locations, messages, variables, untyped, parts) = Default::default();
    let mut resolver = Resolver { model, errors, locations, messages, variables, untyped, parts };
    if kind == Kind::System {
        resolver.system(&mut items, is_broken);
    } else {
        let owner = resolver.model.declaration.name.clone();
        resolver.declare_locations(std::mem::take(&mut items.locations), &owner, is_broken);
        resolver.messages.push(Scope::of(
            items.messages,
            "message",
            &mut resolver.model.messages,
            resolver.errors,
        ));
        items.variables.into_iter().for_each(|variable| resolver.variable(variable));
        if resolver.model.variables.iter().map(|variable| variable.ty.values()).sum::<i64>()
            > MAX_VALUES
        {
            resolver.errors.error(
                owner.span,
                format!("the shared variables have more than {MAX_VALUES} values in all"),
            );
        }
        resolver.rules(0, items.rules);
        resolver.model.init =
            resolver.only_init(&items.inits).map(|entries| resolver.start(entries));
    }
    resolver.properties(items.properties);
    resolver.model
}

impl Resolver<'_> {
    /// There is always one location, which stands in for unknown ones.
    fn declare_locations(&mut self, declarations: Vec<Declaration>, owner: &Name, is_broken: bool) {
        let (what, all, is_empty) =
            (self.model.kind.location(), &mut self.model.locations, declarations.is_empty());
        let scope = Scope::of(declarations, what, all, self.errors);
        if is_empty && !is_broken {
            self.errors.error(
                owner.span,
                format!("`{}` has no {what}: declare them with `{what}s A, B;`", owner.text),
            );
        }
        if scope.0.is_empty() {
            all.push(Declaration {
                name: Name { text: "Unknown".into(), span: owner.span },
                ..Default::default()
            });
        }
        self.locations.push(scope);
    }

    /// The location of this name in `process`, which is 0 outside a channel system.
    fn location(&mut self, process: usize, name: &Name) -> usize {
        let found = self.locations[process].find(name, self.model.kind.location(), self.errors);
        found.unwrap_or(
            self.model.processes.get(process).map_or(0, |process| process.locations.start),
        )
    }

    /// The locations of these names, none of which may be in `seen` already.
    fn distinct<'n>(
        &mut self,
        process: usize,
        names: &'n [Name],
        seen: &mut std::collections::BTreeSet<&'n str>,
    ) -> Vec<usize> {
        let each = |name: &'n Name| {
            if !seen.insert(&name.text) {
                self.errors.error(name.span, format!("`{}` stands twice here", name.text));
            }
            self.location(process, name)
        };
        names.iter().map(each).collect()
    }

    fn only_init<'s>(
        &mut self,
        inits: &'s [(crate::token::Span, Vec<syntax::Entry>)],
    ) -> Option<&'s [syntax::Entry]> {
        inits
            .iter()
            .skip(1)
            .for_each(|extra| _ = self.errors.error(extra.0, "`init` is declared twice"));
        inits.first().map(|init| &init.1[..])
    }

    fn variable(&mut self, syntax::Variable { declaration, definition }: syntax::Variable) {
        let number = self.model.variables.len();
        if !self.variables.declare(
            &declaration.name,
            number,
            "variable",
            Role::Identifier,
            self.errors,
        ) {
            return;
        }
        let (mut ty, initial) =
            definition.map_or((Type::Range(0, 0), None), |(ty, initial)| (ty, Some(initial)));
        if let Type::Values(values) = &mut ty {
            Scope::of(std::mem::take(values), "value", values, self.errors);
        }
        if initial.is_none() || ty.values() == 0 {
            self.untyped.push(number);
            ty = Type::Range(0, 0);
        }
        self.model.variables.push(Variable { declaration, initial: ty.low(), ty });
        match initial.map(|initial| (self.value(number, &initial), initial.span)) {
            Some((Ok(term), span)) if term.variable.is_some() => {
                _ = self.errors.error(span, "an initial value is a literal")
            }
            Some((Ok(term), _)) => self.model.variables[number].initial = term.offset,
            _ => {}
        }
    }

    fn system(&mut self, items: &mut Items, is_broken: bool) {
        let mut bodies = Vec::new();
        for (declaration, body) in std::mem::take(&mut items.processes) {
            let (number, first) = (self.model.processes.len(), self.model.locations.len());
            if !self.parts.declare(
                &declaration.name,
                number,
                "process",
                Role::Identifier,
                self.errors,
            ) {
                continue;
            }
            let name = declaration.name.clone();
            self.declare_locations(body.locations, &name, is_broken);
            self.model.processes.push(Process {
                declaration,
                locations: first..self.model.locations.len(),
                init: first,
            });
            match self.only_init(&body.inits) {
                Some([entry]) => {
                    self.model.processes[number].init = self.location(number, &entry.names[0])
                }
                None if !is_broken => {
                    _ = self
                        .errors
                        .error(name.span, format!("the process `{}` has no `init`", name.text))
                }
                _ => {}
            }
            bodies.push(body.rules);
        }
        if bodies.is_empty() && !is_broken {
            self.errors.error(
                self.model.declaration.name.span,
                format!("`{}` has no process", self.model.name()),
            );
        }
        std::mem::take(&mut items.channels).into_iter().for_each(|channel| self.channel(channel));
        bodies.into_iter().enumerate().for_each(|(process, rules)| self.rules(process, rules));
        self.model.init = Some(crate::checked::Start::Counts(Vec::new()));
    }

    fn channel(&mut self, syntax::Channel { declaration, is_lossy, messages }: syntax::Channel) {
        let number = self.model.processes.len() + self.model.channels.len();
        if !self.parts.declare(&declaration.name, number, "channel", Role::Identifier, self.errors)
        {
            return;
        }
        let (first, mut scope, mut priorities) =
            (self.model.messages.len(), Scope::default(), Vec::new());
        for (message, priority) in messages {
            let Name { text, span } = &message.name;
            match priority {
                Some(priority) if is_lossy => {
                    _ = self.errors.error(priority.span, "only a `priority channel` has priorities")
                }
                None if !is_lossy => {
                    _ = self
                        .errors
                        .error(*span, format!("`{text}` needs a priority, as in `{text} = 0`"))
                }
                _ => {}
            }
            if scope.declare(
                &message.name,
                self.model.messages.len(),
                "message",
                Role::Variant,
                self.errors,
            ) {
                priorities.extend(
                    (!is_lossy).then(|| priority.map_or(0, |priority| priority.value as u32)),
                );
                self.model.messages.push(message);
            }
        }
        self.messages.push(scope);
        self.model.channels.push(Channel {
            declaration,
            messages: first..self.model.messages.len(),
            priorities,
        });
    }
}
