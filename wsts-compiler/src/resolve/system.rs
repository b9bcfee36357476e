//! What only channel systems have: processes, channels, and patterns over both.

use std::collections::BTreeSet;

use super::Resolver;
use super::scope::{Role, Scope};
use crate::checked::{Bound, Channel, Expr, Pattern, Process, Start, Word};
use crate::diagnostic::Reported;
use crate::syntax::{self, Amount, ChannelMessage, Entry, Items};

/// A process or a channel is a module, beside these items.
const PART: Role = Role::Identifier(&["tests", "Config", "Step"]);

const MAX_PRIORITY: i64 = 1 << 30;

impl Resolver<'_> {
    pub(super) fn system(&mut self, items: Items) {
        let rules: Vec<Vec<syntax::Rule>> =
            items.processes.into_iter().filter_map(|process| self.process(process)).collect();
        if rules.is_empty() && !self.is_broken {
            let name = &self.model.declaration.name;
            self.errors.error(name.span, format!("`{}` has no process", name.text));
        }
        items.channels.into_iter().for_each(|channel| self.channel(channel));
        rules.into_iter().enumerate().for_each(|(process, rules)| self.rules(process, rules));
        self.model.init = Some(Start::default());
    }

    /// Declares a process. Its rules must wait for the channels.
    fn process(&mut self, process: syntax::Process) -> Option<Vec<syntax::Rule>> {
        let syntax::Process { declaration, items } = process;
        let name = declaration.name.clone();
        let number = self.model.processes.len();
        if !self.parts.declare(&name, number, "process", PART, self.errors) {
            return None;
        }
        let first = self.model.locations.len();
        self.declare_locations(items.locations, &name);
        let locations = first..self.model.locations.len();
        self.model.processes.push(Process { declaration, locations, init: first });
        if let Some(entry) = self.only_init(&items.inits).and_then(|init| init.entries.first()) {
            self.model.processes[number].init = self.location(number, &entry.members[0].name);
        } else if !self.is_broken {
            self.errors.error(name.span, format!("the process `{}` has no `init`", name.text));
        }
        Some(items.rules)
    }

    fn channel(&mut self, syntax::Channel { declaration, is_lossy, messages }: syntax::Channel) {
        let number = self.model.processes.len() + self.model.channels.len();
        if !self.parts.declare(&declaration.name, number, "channel", PART, self.errors) {
            return;
        }
        let first = self.model.messages.len();
        let mut scope = Scope::default();
        let mut priorities = Vec::new();
        for message in messages {
            let priority = self.priority(&message, is_lossy);
            let number = self.model.messages.len();
            if scope.declare(
                &message.declaration.name,
                number,
                "message",
                Role::Variant,
                self.errors,
            ) {
                priorities.extend((!is_lossy).then_some(priority.unwrap_or(0)));
                self.model.messages.push(message.declaration);
            }
        }
        self.messages.push(scope);
        let messages = first..self.model.messages.len();
        self.model.channels.push(Channel { declaration, messages, priorities });
    }

    fn priority(&mut self, message: &ChannelMessage, is_lossy: bool) -> Result<u32, Reported> {
        let name = &message.declaration.name;
        match &message.priority {
            None if is_lossy => Ok(0),
            None => {
                let message = format!("`{0}` needs a priority, as in `{0} = 0`", name.text);
                Err(self.errors.error(name.span, message))
            }
            Some(priority) if is_lossy => {
                Err(self.errors.error(priority.span, "only a `priority channel` has priorities"))
            }
            Some(priority) => Ok(self.constant(priority, 0..=MAX_PRIORITY)? as u32),
        }
    }

    pub(super) fn system_pattern(
        &mut self,
        written: &syntax::Pattern,
        may_have_words: bool,
    ) -> Pattern {
        if let Some(condition) = &written.condition {
            self.errors.error(condition.span, "a channel system has no variables for `if` to test");
        }
        let mut pattern = Pattern::default();
        let mut seen = BTreeSet::new();
        for entry in &written.entries {
            self.once(&entry.members[0].name, &mut seen);
            // An entry with an error is left out.
            _ = self.part(entry, may_have_words, &mut pattern);
        }
        pattern
    }

    fn part(
        &mut self,
        entry: &Entry,
        may_have_words: bool,
        pattern: &mut Pattern,
    ) -> Result<(), Reported> {
        let part = self.parts.find(&entry.members[0].name, "process or channel", self.errors)?;
        let channel = part.checked_sub(self.model.processes.len());
        let misuse = match (channel, &entry.amount) {
            _ if entry.members.len() > 1 || entry.ages.is_some() => {
                "expected one process or channel"
            }
            (None, Amount::Locations(names)) => {
                pattern.bounds.push(Bound::plain(self.among(part, names), Expr::number(1)));
                return Ok(());
            }
            (None, _) => "a process needs its locations, as in `sender: A | B`",
            (Some(_), _) if !may_have_words => {
                "the pattern of `eventually not` names locations only"
            }
            (Some(channel), Amount::Word(names)) => {
                let scope = &self.messages[channel];
                let messages =
                    names.iter().flat_map(|name| scope.find(name, "message", self.errors));
                pattern.words.push(Word { channel, messages: messages.collect() });
                return Ok(());
            }
            (Some(_), _) => "a channel needs a word, as in `data: [m0, m1]`",
        };
        Err(self.errors.error(entry.span, misuse))
    }
}
