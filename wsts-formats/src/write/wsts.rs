//! A net in the language.

use wsts_runtime::counter::Config;
use wsts_runtime::internal::{Compiled, Net, OMEGA, Pattern};

use super::plain::{self, MAX_TRANSITIONS, Plain, Transfer};
use super::{Identifiers, Question, question};

/// The model as a `net`, named after it in camel case. Its target is a `test`.
///
/// # Errors
/// What the language cannot say.
pub fn wsts(model: &Compiled<Net>) -> Result<String, String> {
    let net = &*model.system;
    let Question { start, target: patterns } = question(model)?;
    let names = Identifiers::default().counters(net);
    let mut labels = Identifiers::default();
    let mut rules = Vec::new();
    for plain in plain::transitions(net)? {
        for case in exact_cases(&plain, MAX_TRANSITIONS.saturating_sub(rules.len()))? {
            let exact = plain.taking(case).ok_or("a count is too large")?;
            let label = plain.label.split(" (line").next().unwrap_or_default();
            rules.push(format!("    {}: {};\n", labels.claim(label), transition(&exact, &names)));
        }
    }
    let init = start.high.entries().iter().map(|&(at, high)| {
        match (&names[at as usize], start.low.get(at)) {
            (name, low) if low == high => format!("{name}: {low}"),
            (name, low) if high == OMEGA => format!("{name}: {low}.."),
            (name, low) => format!("{name}: {low}..={high}"),
        }
    });
    let property = model.properties.first().map(|_| target(net, patterns, &names)).transpose()?;
    let property =
        property.map(|target| format!("\n    test target: never {target};\n")).unwrap_or_default();
    let name = camel_case(&model.name);
    let places = names.join(", ");
    let rules = rules.concat();
    Ok(format!(
        "#[allow(dead_code)]\npub net {name} {{\n    places {places};\n\n{rules}\n    init {};\n{property}}}\n",
        braced(init)
    ))
}

/// What `plain` takes in each of at most `room` cases. `none` is exact, so an upper bound needs a
/// transition for each count up to it.
fn exact_cases(plain: &Plain<'_>, room: usize) -> Result<Vec<Config>, String> {
    let mut cases = vec![plain.take.clone()];
    for &(counter, most) in &plain.upper {
        let slack = most - plain.take.get(counter);
        if cases.len().saturating_mul(slack as usize + 1) > room {
            return Err(format!("`{}` has an upper bound with too many cases", plain.label));
        }
        let raised =
            |case: &Config, by| Config::collect([case.entries(), &[(counter, by)]].concat()).ok();
        cases = cases
            .iter()
            .flat_map(|case| (0..=slack).filter_map(move |by| raised(case, by)))
            .collect();
    }
    Ok(cases)
}

pub(super) fn camel_case(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let name: String = words.map(|word| word[..1].to_uppercase() + &word[1..]).collect();
    let is_usable = name.starts_with(char::is_alphabetic)
        && !matches!(name.as_str(), "Self" | "Super" | "Crate");
    if is_usable { name } else { format!("Net{name}") }
}

pub(super) fn braced(entries: impl Iterator<Item = String>) -> String {
    let all = entries.collect::<Vec<_>>().join(", ");
    if all.is_empty() { "{}".into() } else { format!("{{ {all} }}") }
}

fn entry(name: &str, count: u32) -> String {
    if count == 1 { name.into() } else { format!("{name}: {count}") }
}

fn counts(config: &Config, names: &[String]) -> String {
    braced(config.entries().iter().map(|&(at, count)| entry(&names[at as usize], count)))
}

fn transition(Plain { take, upper, moves, give, .. }: &Plain<'_>, names: &[String]) -> String {
    let name = |counter: u32| names[counter as usize].as_str();
    let moves = moves.iter().map(|&Transfer { from, to }| {
        to.map_or(format!(" reset {}", name(from)), |to| {
            format!(" transfer {} -> {}", name(from), name(to))
        })
    });
    let tested = upper.iter().map(|&(counter, _)| name(counter)).collect::<Vec<_>>().join(" | ");
    let test = if upper.is_empty() { tested } else { format!(" if none({tested})") };
    format!("{} -> {}{}{test}", counts(take, names), counts(give, names), moves.collect::<String>())
}

pub(super) fn target(net: &Net, patterns: &[Pattern], names: &[String]) -> Result<String, String> {
    let mut alternatives = Vec::new();
    for pattern in patterns {
        let mut seen = foldhash::HashSet::default();
        if !pattern.at_most.is_empty() {
            return Err(
                "the target has an upper bound, and a pattern gives lower bounds only".into()
            );
        } else if pattern
            .at_least
            .iter()
            .flat_map(|sum| &sum.counters)
            .all(|counter| seen.insert(counter))
        {
            let among = |counters: &[u32]| {
                counters
                    .iter()
                    .map(|&at| names[at as usize].as_str())
                    .collect::<Vec<_>>()
                    .join(" | ")
            };
            alternatives.push(braced(
                pattern.at_least.iter().map(|sum| entry(&among(&sum.counters), sum.count)),
            ));
        } else {
            alternatives.extend(
                plain::alternatives(net, pattern)?.iter().map(|case| counts(&case.least, names)),
            );
        }
    }
    if alternatives.is_empty() {
        Err("no configuration matches the target".into())
    } else {
        Ok(alternatives.join(" or "))
    }
}
