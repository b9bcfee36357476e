//! A net in the language.

use wsts_runtime::counter::Config;
use wsts_runtime::internal::{Compiled, Net, OMEGA, Pattern};

use super::plain::{self, MAX_TRANSITIONS, Plain};
use super::{Identifiers, question};

/// The model as a `net`, named after it in camel case. Its target is a `test`.
///
/// # Errors
/// What the language cannot say.
pub fn wsts(model: &Compiled<Net>) -> Result<String, String> {
    let (net, (start, patterns)) = (&*model.system, question(model)?);
    let (names, mut labels, mut rules) =
        (Identifiers::default().counters(net), Identifiers::default(), Vec::new());
    for plain in plain::transitions(net)? {
        // `none` is exact, so an upper bound needs one transition for each count up to it.
        let mut cases = vec![plain.take.clone()];
        for &(counter, most) in &plain.upper {
            let more = 0..=most - plain.take.get(counter);
            if rules.len() + cases.len().saturating_mul(*more.end() as usize + 1) > MAX_TRANSITIONS
            {
                return Err(format!("`{}` has an upper bound with too many cases", plain.label));
            }
            let raised = |case: &Config, by| {
                Config::collect([case.entries(), &[(counter, by)]].concat()).ok()
            };
            cases = cases
                .iter()
                .flat_map(|case| more.clone().filter_map(move |by| raised(case, by)))
                .collect();
        }
        for case in cases {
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
    let words =
        model.name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let name: String = words.map(|word| word[..1].to_uppercase() + &word[1..]).collect();
    let is_usable = name.starts_with(char::is_alphabetic)
        && !matches!(name.as_str(), "Self" | "Super" | "Crate");
    let (name, places, rules) =
        (if is_usable { name } else { format!("Net{name}") }, names.join(", "), rules.concat());
    Ok(format!(
        "#[allow(dead_code)]\npub net {name} {{\n    places {places};\n\n{rules}\n    init {};\n{property}}}\n",
        braced(init)
    ))
}

fn braced(entries: impl Iterator<Item = String>) -> String {
    Some(entries.collect::<Vec<_>>().join(", "))
        .filter(|all| !all.is_empty())
        .map_or("{}".into(), |all| format!("{{ {all} }}"))
}

fn entry(name: &str, count: u32) -> String {
    if count == 1 { name.into() } else { format!("{name}: {count}") }
}

fn counts(config: &Config, names: &[String]) -> String {
    braced(config.entries().iter().map(|&(at, count)| entry(&names[at as usize], count)))
}

fn transition(Plain { take, upper, moves, give, .. }: &Plain<'_>, names: &[String]) -> String {
    let name = |counter: u32| names[counter as usize].as_str();
    let moves = moves.iter().map(|&(from, to)| {
        to.map_or(format!(" reset {}", name(from)), |to| {
            format!(" transfer {} -> {}", name(from), name(to))
        })
    });
    let tested = upper.iter().map(|bound| name(bound.0)).collect::<Vec<_>>().join(" | ");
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
                plain::alternatives(net, pattern)?.iter().map(|case| counts(&case.0, names)),
            );
        }
    }
    if alternatives.is_empty() {
        Err("no configuration matches the target".into())
    } else {
        Ok(alternatives.join(" or "))
    }
}
