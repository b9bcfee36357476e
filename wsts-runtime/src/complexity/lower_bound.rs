//! The lower bound of the paper's section 5, as broadcast protocols.
//!
//! One controller process runs a program over counters, which are locations. It cannot test for
//! zero, so it empties by force. That only loses processes, and `H^α(x)` is strictly monotone in
//! `x` and in each coefficient of `α`, so only a run without losses gets back all that it began with.

use std::collections::{BTreeMap, BTreeSet};

use super::Ordinal;
use crate::counter::{self, BuildError, Builder, Condition, Rule};
use crate::{Claim, Limits, Verdict};

/// An instruction of a Minsky machine, whose counters start at 0. It begins at instruction 0, and
/// rejects by going to one that does not exist.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Instruction {
    /// Adds one.
    Increment {
        /// The number of the counter.
        counter: usize,
        /// The instruction that follows.
        next: usize,
    },
    /// Subtracts one, if the counter is not 0.
    Decrement {
        /// The number of the counter.
        counter: usize,
        /// The instruction that follows a subtraction.
        next: usize,
        /// The instruction that follows if the counter is 0.
        if_zero: usize,
    },
    /// Halts and accepts.
    Accept,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Effect {
    Add(String),
    Take(String),
    /// Moves all of some counters to another, or away.
    Flush(Vec<String>, Option<String>),
}

use Effect::{Add, Flush, Take};

type Counts = Vec<(String, u32)>;

/// A broadcast protocol of the lower-bound proof, with a target that it may cover.
#[derive(Clone, Debug)]
pub struct Construction {
    rules: Vec<(String, Effect, String)>,
    init: Counts,
    target: Counts,
}

fn digit(exponent: usize) -> String {
    format!("P{exponent}")
}

fn reset(counters: impl IntoIterator<Item = String>) -> Effect {
    Flush(counters.into_iter().collect(), None)
}

/// The configuration for `(ordinal, x)` with the controller `at`, and the number of its digits.
fn encode(at: &str, ordinal: &Ordinal, x: u32) -> Result<(Counts, usize), BuildError> {
    let mut counts = vec![(at.to_owned(), 1), ("X".to_owned(), x)];
    let mut digits = 1;
    for (exponent, coefficient) in ordinal.terms() {
        let exponent = exponent
            .finite()
            .and_then(|finite| u8::try_from(finite).ok())
            .ok_or(BuildError::OutOfRange)?;
        counts.push((
            digit(exponent.into()),
            coefficient.try_into().map_err(|_| BuildError::Overflow)?,
        ));
        digits = digits.max(usize::from(exponent) + 1);
    }
    Ok((counts, digits))
}

impl Construction {
    /// Weakly computes `H^α(x)`. Its target is coverable exactly if `goal ≤ H^α(x)`.
    ///
    /// # Errors
    /// Unless `α` is below `ω^256`, with coefficients that are counts.
    pub fn hardy(ordinal: &Ordinal, x: u32, goal: u32) -> Result<Self, BuildError> {
        let (init, digits) = encode("Up", ordinal, x)?;
        let (target, _) = encode("Done", &Ordinal::ZERO, goal)?;
        Ok(Self { rules: Vec::new(), init, target }.upward(digits, "Done"))
    }

    /// Weakly computes the inverse, from `value` processes back to `(α, x)`. Its target is coverable
    /// exactly if `value ≥ H^α(x)`.
    ///
    /// # Errors
    /// As for [`hardy`](Self::hardy).
    pub fn inverse(ordinal: &Ordinal, x: u32, value: u32) -> Result<Self, BuildError> {
        let (init, _) = encode("Down", &Ordinal::ZERO, value)?;
        let (target, digits) = encode("Down", ordinal, x)?;
        Ok(Self { rules: Vec::new(), init, target }.downward(digits))
    }

    /// The reduction. Its target is coverable exactly if `program` accepts while its counters
    /// together never exceed `H^α(x)`.
    ///
    /// # Errors
    /// As for [`hardy`](Self::hardy).
    pub fn minsky(program: &[Instruction], ordinal: &Ordinal, x: u32) -> Result<Self, BuildError> {
        let (init, digits) = encode("Up", ordinal, x)?;
        let (target, _) = encode("Down", ordinal, x)?;
        let mut protocol =
            Self { rules: Vec::new(), init, target }.upward(digits, "Line0").downward(digits);
        let line = |at: usize| format!("Line{at}");
        let register = |counter: usize| format!("C{counter}");
        let used = program.iter().filter_map(|step| {
            if let Instruction::Increment { counter, .. } = step {
                Some(register(*counter))
            } else {
                None
            }
        });
        let used: Vec<_> = used.collect::<BTreeSet<_>>().into_iter().collect();
        for (at, &instruction) in program.iter().enumerate() {
            match instruction {
                Instruction::Increment { counter, next } => protocol.chain(
                    &line(at),
                    [Take("X".into()), Add(register(counter))],
                    &line(next),
                ),
                Instruction::Decrement { counter, next, if_zero } => {
                    protocol.chain(
                        &line(at),
                        [Take(register(counter)), Add("X".into())],
                        &line(next),
                    );
                    protocol.chain(&line(at), [reset([register(counter)])], &line(if_zero));
                }
                Instruction::Accept => {
                    protocol.chain(&line(at), [Flush(used.clone(), Some("X".into()))], "Down")
                }
            }
        }
        Ok(protocol)
    }

    fn chain<const N: usize>(&mut self, from: &str, effects: [Effect; N], to: &str) {
        let mut from = from.to_owned();
        for (at, effect) in effects.into_iter().enumerate() {
            let next = if at + 1 == N { to.to_owned() } else { format!("S{}", self.rules.len()) };
            self.rules.push((std::mem::replace(&mut from, next.clone()), effect, next));
        }
    }

    /// Hardy steps at `Up`, and then on to `exit`.
    fn upward(mut self, digits: usize, exit: &str) -> Self {
        let x = || "X".to_owned();
        let spare = || "Tmp".to_owned();
        self.chain("Up", [Take(digit(0)), Add(x())], "Up");
        for b in 1..digits {
            // A limit step adds `x + 1` to the digit below: one now, and one for each of `x`.
            let copy = format!("Copy{b}");
            self.chain(
                "Up",
                [
                    Take(digit(b)),
                    reset((0..b).map(digit)),
                    Add(digit(b - 1)),
                    Flush(vec![x()], Some(spare())),
                ],
                &copy,
            );
            self.chain(&copy, [Take(spare()), Add(x()), Add(digit(b - 1))], &copy);
            self.chain(&copy, [reset([spare()])], "Up");
        }
        self.chain("Up", [reset((0..digits).map(digit))], exit);
        self
    }

    /// Hardy steps in reverse, at `Down`.
    fn downward(mut self, digits: usize) -> Self {
        let x = || "X".to_owned();
        let spare = || "Tmp".to_owned();
        self.chain("Down", [Take(x()), Add(digit(0))], "Down");
        for b in 1..digits {
            let pair = format!("Pair{b}");
            self.chain("Down", [Take(digit(b - 1)), Flush(vec![x()], Some(spare()))], &pair);
            self.chain(&pair, [Take(spare()), Take(digit(b - 1)), Add(x())], &pair);
            self.chain(&pair, [reset((0..b).map(digit).chain([spare()])), Add(digit(b))], "Down");
        }
        self
    }

    fn locations(&self) -> BTreeSet<&str> {
        let mut all: BTreeSet<&str> =
            self.init.iter().chain(&self.target).map(|(name, _)| name.as_str()).collect();
        for (from, effect, to) in &self.rules {
            all.extend([from.as_str(), to]);
            match effect {
                Add(counter) | Take(counter) => all.extend([counter.as_str()]),
                Flush(counters, into) => {
                    all.extend(counters.iter().chain(into).map(String::as_str))
                }
            }
        }
        all
    }

    /// The protocol in the language, with the property `covers`.
    #[must_use]
    pub fn source(&self) -> String {
        let mut messages = BTreeMap::new();
        let mut rules = String::new();
        for (from, effect, to) in &self.rules {
            let mut message = || {
                let fresh = messages.len();
                *messages.entry(effect).or_insert(fresh)
            };
            rules += &match effect {
                Add(counter) => format!("    {from} -[spawn({counter})]-> {to};\n"),
                Take(_) => format!("    {from} -[m{}!]-> {to};\n", message()),
                Flush(counters, _) if counters.is_empty() => format!("    {from} -> {to};\n"),
                Flush(..) => format!("    {from} -[m{}!!]-> {to};\n", message()),
            };
        }
        for (effect, number) in &messages {
            rules += &match effect {
                Flush(counters, into) => format!(
                    "    {} -[m{number}??]-> {};\n",
                    counters.join(" | "),
                    into.as_deref().unwrap_or("_")
                ),
                Add(counter) | Take(counter) => format!("    {counter} -[m{number}?]-> _;\n"),
            };
        }
        let [init, target] = [&self.init, &self.target].map(|counts| {
            counts
                .iter()
                .map(|(name, count)| format!("{name}: {count}"))
                .collect::<Vec<_>>()
                .join(", ")
        });
        let locations = Vec::from_iter(self.locations()).join(", ");
        let messages = Vec::from_iter((0..messages.len()).map(|at| format!("m{at}"))).join(", ");
        format!(
            "#[allow(dead_code)]\npub protocol Hardy {{\n    locations {locations};\n    messages {messages};\n\n{rules}\n    \
             init {{ {init} }};\n    test covers: sometimes {{ {target} }};\n}}\n"
        )
    }

    /// Decides the claim that the target is coverable.
    ///
    /// # Errors
    /// If a count is too large.
    pub fn check(
        &self,
        limits: &Limits,
    ) -> Result<Verdict<counter::Config, counter::Step>, BuildError> {
        let mut builder = Builder::new();
        let counters: BTreeMap<_, _> =
            self.locations().into_iter().map(|name| (name, builder.counter(name))).collect();
        let at = |name: &String| counters[name.as_str()];
        for (from, effect, to) in &self.rules {
            let rule = Rule::new().take(at(from), 1).give(at(to), 1);
            let rule = match effect {
                Add(counter) => rule.give(at(counter), 1),
                Take(counter) => rule.take(at(counter), 1),
                Flush(all, into) => all
                    .iter()
                    .fold(rule, |rule, counter| rule.route(at(counter), into.iter().map(at))),
            };
            builder.rule(format!("{from} -> {to}"), rule)?;
        }
        let start = self.init.iter().fold(counter::Start::new(), |start, (name, count)| {
            start.count(at(name), *count..=*count)
        });
        let target = self
            .target
            .iter()
            .map(|(name, count)| Condition::at_least([at(name)], *count))
            .fold(Condition::TRUE, Condition::and);
        builder.build().check(&start, &Claim::Sometimes(target), limits)
    }
}
