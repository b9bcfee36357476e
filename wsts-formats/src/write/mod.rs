//! Writing a net in another format, or saying why it cannot be written there.
//!
//! Each writer takes the model's first property, which must be a `never`, or else its `init`.
//! The values of a shared variable become places, of which one has a token. A threshold automaton is
//! written in the language only, with all its properties.

mod condition;
mod plain;
#[cfg(feature = "command-line")]
mod pnml;
mod protocol;
#[cfg(feature = "command-line")]
mod spec;
mod wsts;

use foldhash::HashSet;
#[cfg(feature = "command-line")]
pub use pnml::{pnml, target_text};
pub use protocol::{Protocols, protocols};
#[cfg(feature = "command-line")]
pub use spec::spec;
pub use wsts::wsts;
use wsts_runtime::Claim;
use wsts_runtime::internal::{Compiled, Net, Pattern, Property, Start, Variable};

struct Question<'a> {
    start: &'a Start,
    /// Empty if the model has no property.
    target: &'a [Pattern],
}

fn question(model: &Compiled<Net>) -> Result<Question<'_>, String> {
    let question = match model.properties.first() {
        None => {
            Question { start: model.init.as_ref().ok_or("the model has no `init`")?, target: &[] }
        }
        Some(Property { start, claim: Claim::Never(target), .. }) => Question { start, target },
        Some(Property { name, .. }) => {
            return Err(format!("`{name}` is not a `never` property, and the format has no other"));
        }
    };
    let is_open = |variable: &&Variable| {
        variable.counters().all(|counter| question.start.low.get(counter) == 0)
    };
    match model.system.layout.variables.iter().find(is_open) {
        Some(open) => {
            Err(format!("`{}` may start with any value, which the format cannot say", open.name))
        }
        None => Ok(question),
    }
}

/// Gives out identifiers that every format takes.
#[derive(Default)]
struct Identifiers {
    taken: HashSet<String>,
}

impl Identifiers {
    fn claim(&mut self, wish: &str) -> String {
        const RESERVED: [&str; 11] = [
            "vars",
            "rules",
            "init",
            "target",
            "invariants",
            "true",
            "in",
            "self",
            "Self",
            "super",
            "crate",
        ];
        let mut name: String =
            wish.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
        if !name.starts_with(|c: char| c.is_ascii_alphabetic())
            || RESERVED.contains(&name.trim_end_matches('_'))
        {
            name.insert_str(0, "x_");
        }
        while !self.taken.insert(name.clone()) {
            name = format!("{name}_{}", self.taken.len());
        }
        name
    }

    /// A name for each counter. Those that the user wrote choose first.
    fn counters(&mut self, net: &Net) -> Vec<String> {
        let wish = |(name, at): (&str, u32)| match net.owner(at) {
            Some(variable) => format!("{}_{name}", net.layout.variables[variable as usize].name),
            None if name.is_empty() => "room".into(),
            None => name.into(),
        };
        net.layout.counters.iter().zip(0..).map(|counter| self.claim(&wish(counter))).collect()
    }
}
