//! The text that binds a saved certificate to its question, by its SHA-256.
//!
//! **This encoding never changes.** It is version 1 of `docs/certificates.md`, and every field is
//! written by name, so that a change to a struct or to [`crate::wire`] cannot reach it. What a kind
//! of model gains later must be written so that a model without it keeps its text.

mod linear;

use std::fmt::Write;

use wsts_checker::{Checkable, Claim, Goal, channel, net, timed};

/// A kind of model whose certificates can be saved.
pub trait Canonical: Checkable {
    /// Writes the model, and then the name, the start and the claim of a property.
    fn write_question(&self, name: &str, start: &Self::Start, claim: &Self::Claim, out: &mut Text);
}

/// A text of numbers and strings, each followed by a space.
#[derive(Default)]
pub struct Text {
    written: String,
}

impl Text {
    pub(crate) fn finish(self) -> String {
        self.written
    }

    pub(crate) fn number(&mut self, number: impl std::fmt::Display) {
        let _ = write!(self.written, "{number} ");
    }

    pub(crate) fn flag(&mut self, flag: bool) {
        self.number(u8::from(flag));
    }

    pub(crate) fn string(&mut self, text: &str) {
        let _ = write!(self.written, "{} {text} ", text.len());
    }

    /// The number of items, and then each.
    pub(crate) fn list<T>(&mut self, items: &[T], mut each: impl FnMut(&mut Self, &T)) {
        self.number(items.len());
        items.iter().for_each(|item| each(self, item));
    }

    pub(crate) fn numbers(&mut self, numbers: &[u32]) {
        self.list(numbers, |out, number| out.number(number));
    }

    pub(crate) fn strings(&mut self, texts: &[String]) {
        self.list(texts, |out, text| out.string(text));
    }

    fn labels(&mut self, labels: &net::Labels) {
        self.list(&Vec::from_iter(labels.iter()), |out, label| out.string(label));
    }

    fn claim<P>(&mut self, claim: &Claim<Vec<P>>, pattern: impl FnMut(&mut Self, &P)) {
        let tag = match claim.goal() {
            Goal::Never(_) => 0,
            Goal::Terminates => 2,
            Goal::Bounded => 4,
            Goal::EventuallyNot(_) => 6,
        };
        self.number(tag + u32::from(claim.is_negated()));
        if let Some(target) = claim.target() {
            self.list(target, pattern);
        }
    }

    fn config(&mut self, config: &net::Config) {
        self.list(config.entries(), |out, (counter, count)| {
            out.number(counter);
            out.number(count);
        });
    }

    fn sums(&mut self, sums: &[net::Sum]) {
        self.list(sums, |out, sum| {
            out.numbers(&sum.counters);
            out.number(sum.count);
        });
    }

    fn pattern(&mut self, pattern: &net::Pattern) {
        self.sums(&pattern.at_least);
        self.sums(&pattern.at_most);
    }

    fn moved(&mut self, moved: &net::Move) {
        self.number(moved.from);
        self.list(&moved.routes, |out, route| {
            out.config(&route.to);
            out.sums(&route.when);
            out.numbers(route.rule.as_slice());
        });
    }

    fn net(&mut self, net: &net::Net) {
        self.labels(&net.layout.counters);
        self.list(&net.layout.variables, |out, variable| {
            out.string(&variable.name);
            out.number(variable.first);
            out.number(variable.values);
        });
        self.labels(&net.layout.rules);
        self.list(&net.flows, |out, moves| out.list(moves, Self::moved));
        self.list(&net.transitions, |out, transition| {
            out.number(transition.rule);
            out.numbers(transition.partner.as_slice());
            out.pattern(&transition.tests);
            out.config(&transition.take);
            out.number(transition.flow);
            out.config(&transition.give);
        });
    }

    fn net_property(&mut self, name: &str, start: &net::Start, claim: &Claim<Vec<net::Pattern>>) {
        self.string(name);
        self.config(&start.low);
        self.config(&start.high);
        self.claim(claim, Self::pattern);
    }

    fn arc(&mut self, arc: &timed::Arc) {
        self.number(arc.place);
        self.number(arc.ages.low);
        self.number(arc.ages.high);
        self.numbers(arc.keeps.as_slice());
    }
}

impl Canonical for net::Net {
    fn write_question(&self, name: &str, start: &net::Start, claim: &Self::Claim, out: &mut Text) {
        out.net(self);
        out.net_property(name, start, claim);
    }
}

impl Canonical for timed::Timed {
    fn write_question(&self, name: &str, start: &net::Start, claim: &Self::Claim, out: &mut Text) {
        out.net(&self.net);
        out.list(&self.arcs, |out, arcs| {
            out.list(&arcs.inputs, Text::arc);
            out.list(&arcs.outputs, Text::arc);
        });
        let counts =
            |target: &Vec<timed::Pattern>| target.iter().map(|it| it.counts.clone()).collect();
        out.net_property(name, start, &claim.map(counts));
        // Without ages, the text is that of a net's property.
        let target = claim.target().map_or(&[][..], Vec::as_slice);
        if target.iter().any(|pattern| !pattern.aged.is_empty()) {
            out.list(target, |out, pattern| out.list(&pattern.aged, Text::arc));
        }
    }
}

impl Canonical for channel::Channels {
    fn write_question(&self, name: &str, (): &(), claim: &Self::Claim, out: &mut Text) {
        out.list(&self.processes, |out, process| {
            out.string(&process.name);
            out.strings(&process.locations);
            out.number(process.init);
        });
        out.list(&self.channels, |out, channel| {
            out.string(&channel.name);
            out.strings(&channel.messages);
            out.numbers(&channel.priorities);
            out.flag(channel.lossy);
        });
        out.list(&self.rules, |out, rule| {
            out.string(&rule.label);
            out.number(rule.process);
            out.numbers(&rule.from);
            out.list(rule.action.as_slice(), |out, action| {
                out.flag(action.sends);
                out.number(action.channel);
                out.number(action.message);
            });
            out.number(rule.to);
        });
        out.string(name);
        out.claim(claim, |out, pattern| {
            out.list(&pattern.locations, |out, allowed| out.numbers(allowed));
            out.list(&pattern.words, |out, word| out.numbers(word));
        });
    }
}
