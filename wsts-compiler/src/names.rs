//! The Rust names for a model's names.

use std::collections::{BTreeMap, BTreeSet};

use crate::syntax::lex::is_word;

const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum extern \
    false final fn for gen if impl in let loop macro match mod move mut override priv pub ref return \
    static struct trait true try type typeof unsafe unsized use virtual where while yield";

/// Whether `name` must be written `r#name`.
pub(crate) fn is_keyword(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_lowercase())
        && KEYWORDS.split(' ').any(|keyword| keyword == name)
}

/// Whether `name` cannot be an identifier, even a raw one.
pub(crate) fn is_forbidden(name: &str) -> bool {
    matches!(name, "self" | "Self" | "super" | "crate" | "_")
}

/// `notify_all` as `NotifyAll`. A name that does not begin in lower case stays.
pub(crate) fn camel(name: &str) -> String {
    let capitalised = |part: &str| {
        let mut chars = part.chars();
        chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect::<String>()
    };
    let camel: String = name.split('_').map(capitalised).collect();
    if name.starts_with(char::is_lowercase) && is_word(&camel) { camel } else { name.into() }
}

/// `RwLock` as `rw_lock`, and `MESIBus` as `mesi_bus`.
pub(crate) fn snake(name: &str) -> String {
    let chars: Vec<char> = name.chars().collect();
    let mut snake = String::new();
    for (at, letter) in chars.iter().enumerate() {
        let before = chars[..at].last().filter(|before| **before != '_');
        let starts_word = |before: &char| {
            !before.is_uppercase() || chars.get(at + 1).is_some_and(|next| next.is_lowercase())
        };
        snake.extend((letter.is_uppercase() && before.is_some_and(starts_word)).then_some('_'));
        snake.extend(letter.to_lowercase());
    }
    snake
}

/// The module of a model. A name that has no lower case gets a suffix, since the struct has it.
pub(crate) fn module(model: &str) -> String {
    Some(snake(model))
        .filter(|snake| snake != model && is_word(snake))
        .unwrap_or_else(|| format!("{model}_model"))
}

/// The variants for distinct `names`: in camel case, unless two would then be the same.
pub(crate) fn variants<'a>(names: impl Iterator<Item = &'a str> + Clone) -> Vec<String> {
    let mut uses = BTreeMap::<_, u32>::new();
    names.clone().for_each(|name| *uses.entry(camel(name)).or_default() += 1);
    names
        .map(|name| Some(camel(name)).filter(|camel| uses[camel] == 1).unwrap_or(name.into()))
        .collect()
}

/// Gives out names, with a number after one that is taken.
#[derive(Default)]
pub(crate) struct Unique {
    taken: BTreeSet<String>,
    next: BTreeMap<String, u32>,
}

impl Unique {
    pub fn claim(&mut self, wish: String) -> String {
        let mut name = wish.clone();
        let number = self.next.entry(wish.clone()).or_insert(1);
        while is_forbidden(&name) || !self.taken.insert(name.clone()) {
            *number += 1;
            name = format!("{wish}{number}");
        }
        name
    }
}
