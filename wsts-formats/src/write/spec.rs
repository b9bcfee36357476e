//! `.spec`, in the part of the format that mist reads rightly: updates only move tokens.

use std::collections::BTreeMap;

use wsts_runtime::counter::Config;
use wsts_runtime::internal::{Compiled, Net, OMEGA};

use super::plain::{self, Plain};
use super::{Identifiers, question};

/// The model as a `.spec` file.
///
/// # Errors
/// What the format cannot say.
pub fn spec(model: &Compiled<Net>) -> Result<String, String> {
    let (net, (start, target)) = (&*model.system, question(model)?);
    if model.properties.is_empty() {
        return Err("a `.spec` file needs a target: give one with `--target`".into());
    }
    let mut identifiers = Identifiers::default();
    let mut writer = Writer { names: identifiers.counters(net), identifiers, helpers: Vec::new() };
    let mut rules: Vec<String> =
        plain::transitions(net)?.iter().map(|plain| writer.rule(plain)).collect();
    let mut alternatives = Vec::new();
    for pattern in target {
        let cases =
            plain::alternatives(net, pattern).map_err(|cause| format!("the target {cause}"))?;
        alternatives.extend(
            cases.iter().map(|(least, upper)| format!("  {}\n", writer.constraints(least, upper))),
        );
    }
    if alternatives.is_empty() || rules.is_empty() {
        let never = writer.helper(0);
        let never = &writer.names[never as usize];
        rules.push(format!("  {never} >= 1 -> {never}' = {never} - 1;\n"));
        alternatives.extend(alternatives.is_empty().then(|| format!("  {never} >= 1\n")));
    }
    let init = writer.names.iter().zip(0..).map(|(name, at)| {
        bound(name, start.low.get(at), Some(start.high.get(at)).filter(|&high| high != OMEGA))
    });
    let (names, init) = (writer.names.join(" "), init.collect::<Vec<_>>().join(",\n  "));
    Ok(format!(
        "vars\n  {names}\n\nrules\n{}\ninit\n  {init}\n\ntarget\n{}",
        rules.concat(),
        alternatives.concat()
    ))
}

fn bound(name: &str, low: u32, high: Option<u32>) -> String {
    match high {
        None => format!("{name} >= {low}"),
        Some(high) if high == low => format!("{name} = {low}"),
        Some(high) => format!("{name} in [{low}, {high}]"),
    }
}

struct Writer {
    names: Vec<String>,
    identifiers: Identifiers,
    /// An empty variable, the sink of resets, and more empty ones.
    helpers: Vec<u32>,
}

impl Writer {
    fn helper(&mut self, at: usize) -> u32 {
        while self.helpers.len() <= at {
            self.helpers.push(self.names.len() as u32);
            self.names.push(self.identifiers.claim(if self.helpers.len() == 2 {
                "sink"
            } else {
                "zero"
            }));
        }
        self.helpers[at]
    }

    fn constraints(&self, least: &Config, upper: &[(u32, u32)]) -> String {
        let mut all: BTreeMap<_, _> = least.entries().iter().map(|entry| (entry.0, None)).collect();
        all.extend(upper.iter().map(|&(counter, high)| (counter, Some(high))));
        all.extend(all.is_empty().then_some((0, None)));
        all.iter()
            .map(|(&at, &high)| bound(&self.names[at as usize], least.get(at), high))
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn rule(&mut self, plain: &Plain<'_>) -> String {
        let moves: Vec<_> = plain
            .moves
            .iter()
            .map(|&(from, to)| (from, to.unwrap_or_else(|| self.helper(1))))
            .collect();
        let touched = plain
            .take
            .entries()
            .iter()
            .chain(plain.give.entries())
            .map(|entry| entry.0)
            .chain(moves.iter().flat_map(|m| [m.0, m.1]));
        let stays = |counter: u32| plain.fate(counter) == Some(counter);
        let mut sums: BTreeMap<u32, Vec<u32>> = touched
            .map(|counter| (counter, Vec::from_iter(stays(counter).then_some(counter))))
            .collect();
        moves.iter().for_each(|&(from, to)| sums.entry(to).or_default().push(from));
        let (mut updates, mut zeros) = (Vec::new(), [0].into_iter().chain(2..));
        for (counter, mut sources) in sums {
            let constant = i64::from(plain.give.get(counter))
                - sources.iter().map(|&source| i64::from(plain.take.get(source))).sum::<i64>();
            // mist refuses `x' = 1`, so an empty variable is moved there.
            if sources.is_empty() && constant > 0 {
                sources.extend(zeros.next().map(|at| self.helper(at)));
                updates.push(format!("{}' = 0", self.names[sources[0] as usize]));
            }
            let sum = sources
                .iter()
                .map(|&source| self.names[source as usize].as_str())
                .collect::<Vec<_>>()
                .join(" + ");
            let name = &self.names[counter as usize];
            updates.push(format!(
                "{name}' = {}",
                if sum.is_empty() {
                    "0".into()
                } else {
                    format!("{sum} {} {}", if constant < 0 { '-' } else { '+' }, constant.abs())
                }
            ));
        }
        updates.extend(updates.is_empty().then(|| format!("{0}' = {0} + 0", self.names[0])));
        let label = plain.label.replace(char::is_control, " ");
        format!(
            "  # {label}\n  {} ->\n    {};\n",
            self.constraints(&plain.take, &plain.upper),
            updates.join(", ")
        )
    }
}
