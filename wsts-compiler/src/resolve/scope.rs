//! Namespaces, and the order in which definitions that use each other are read.

use std::collections::BTreeMap;

use crate::diagnostic::{Diagnostics, Reported};
use crate::names;
use crate::syntax::{Declaration, Name};

/// The names of one namespace, with their numbers.
#[derive(Default)]
pub(super) struct Scope {
    numbers: BTreeMap<String, usize>,
}

/// What a declared name becomes in Rust.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Variant,
    /// An identifier, which must be none of these.
    Identifier(&'static [&'static str]),
}

impl Role {
    pub const IDENTIFIER: Self = Self::Identifier(&[]);
}

impl Scope {
    /// Whether `name` is new and usable. If so, it has `number` from now on.
    pub fn declare(
        &mut self,
        name: &Name,
        number: usize,
        what: &str,
        role: Role,
        errors: &mut Diagnostics,
    ) -> bool {
        let text = name.text.as_str();
        let rust = if role == Role::Variant { names::camel(text) } else { text.into() };
        let is_reserved = match role {
            Role::Variant => false,
            Role::Identifier(reserved) => text.starts_with("__") || reserved.contains(&text),
        };
        let message = if names::is_forbidden(&rust) {
            format!("a {what} cannot be named `{text}`, since Rust has no identifier `{rust}`")
        } else if is_reserved {
            format!("a {what} cannot be named `{text}`, since the generated code needs that name")
        } else if self.numbers.contains_key(text) {
            format!("the {what} `{text}` is declared twice")
        } else {
            self.insert(text, number);
            return true;
        };
        errors.error(name.span, message);
        false
    }

    pub fn insert(&mut self, name: &str, number: usize) {
        self.numbers.insert(name.into(), number);
    }

    /// Appends the new ones of `declarations` to `all`, as variants of an enum.
    pub fn of(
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

    pub fn get(&self, name: &str) -> Option<usize> {
        self.numbers.get(name).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.numbers.keys().map(String::as_str)
    }

    pub fn is_empty(&self) -> bool {
        self.numbers.is_empty()
    }

    pub fn find(
        &self,
        name: &Name,
        what: &str,
        errors: &mut Diagnostics,
    ) -> Result<usize, Reported> {
        self.get(&name.text)
            .ok_or_else(|| errors.unknown(name.span, what, &name.text, self.names()))
    }
}

/// The numbers of the definitions, each after those that it `uses`. One that uses itself, or
/// uses one that does, is left out.
pub(super) fn dependency_order(uses: &[Vec<usize>]) -> Vec<usize> {
    let mut users = vec![Vec::new(); uses.len()];
    for (user, used) in uses.iter().enumerate() {
        used.iter().for_each(|&definition| users[definition].push(user));
    }
    let mut missing: Vec<usize> = uses.iter().map(Vec::len).collect();
    let mut order: Vec<usize> = (0..uses.len()).filter(|&at| missing[at] == 0).collect();
    let mut done = 0;
    while let Some(&definition) = order.get(done) {
        for &user in &users[definition] {
            missing[user] -= 1;
            if missing[user] == 0 {
                order.push(user);
            }
        }
        done += 1;
    }
    order
}
