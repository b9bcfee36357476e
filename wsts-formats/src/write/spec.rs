//! `.spec`, in the part of the format that mist reads rightly.
//!
//! There an update only moves tokens, and a variable that is moved away is not otherwise changed.
//! A transition that does more becomes three rules, and a token in `ready` keeps others out of them.

use std::collections::BTreeMap;

use wsts_runtime::internal::{Compiled, Net, OMEGA};

use super::plain::{self, Alternative, Plain, Transfer};
use super::{Identifiers, Question, question};

type Counts<'a> = &'a [(u32, u32)];

/// The model as a `.spec` file.
///
/// # Errors
/// What the format cannot say.
pub fn spec(model: &Compiled<Net>) -> Result<String, String> {
    let net = &*model.system;
    let Question { start, target } = question(model)?;
    if model.properties.is_empty() {
        return Err("a `.spec` file needs a target: give one with `--target`".into());
    }
    let transitions = plain::transitions(net)?;
    let mut identifiers = Identifiers::default();
    let mut writer = Writer {
        names: identifiers.counters(net),
        identifiers,
        helpers: BTreeMap::new(),
        rules: String::new(),
    };
    let ready = Vec::from_iter(
        (!transitions.iter().all(is_direct)).then(|| (writer.helper("ready".into()), 1)),
    );
    for (number, plain) in transitions.iter().enumerate() {
        writer.transition(number, plain, &ready);
    }
    let mut alternatives = String::new();
    for pattern in target {
        for Alternative { least, upper } in
            plain::alternatives(net, pattern).map_err(|cause| format!("the target {cause}"))?
        {
            alternatives +=
                &format!("  {}\n", writer.constraints(&[least.entries(), &ready].concat(), &upper));
        }
    }
    if alternatives.is_empty() || transitions.is_empty() {
        let never = [(writer.helper("never".into()), 1)];
        writer.rule(&never, &[], &[], &[]);
        alternatives += &format!("  {}\n", writer.constraints(&never, &[]));
    }
    let init = writer.names.iter().zip(0..).map(|(name, at)| match start.high.get(at) {
        _ if ready == [(at, 1)] => bound(name, 1, Some(1)),
        high => bound(name, start.low.get(at), (high != OMEGA).then_some(high)),
    });
    let init = init.collect::<Vec<_>>().join(",\n  ");
    let names = writer.names.join(" ");
    Ok(format!(
        "vars\n  {names}\n\nrules\n{}\ninit\n  {init}\n\ntarget\n{alternatives}",
        writer.rules
    ))
}

/// Whether nothing is taken from or brought to a counter that `plain` moves.
fn is_direct(plain: &Plain<'_>) -> bool {
    let changed =
        plain.take.entries().iter().chain(plain.give.entries()).map(|&(counter, _)| counter);
    changed
        .chain(plain.moves.iter().filter_map(|transfer| transfer.to))
        .all(|counter| plain.fate(counter) == Some(counter))
}

fn bound(name: &str, low: u32, high: Option<u32>) -> String {
    match high {
        None => format!("{name} >= {low}"),
        Some(high) if high == low => format!("{name} = {low}"),
        Some(high) => format!("{name} in [{low}, {high}]"),
    }
}

/// What a rule adds to one variable.
#[derive(Default)]
struct Addition {
    /// The variables that are moved into it, as ` + a + b`.
    moved: String,
    change: i64,
}

struct Writer {
    names: Vec<String>,
    identifiers: Identifiers,
    helpers: BTreeMap<String, u32>,
    rules: String,
}

impl Writer {
    fn helper(&mut self, wish: String) -> u32 {
        *self.helpers.entry(wish).or_insert_with_key(|wish| {
            self.names.push(self.identifiers.claim(wish));
            self.names.len() as u32 - 1
        })
    }

    fn constraints(&self, least: Counts<'_>, upper: Counts<'_>) -> String {
        let mut all: BTreeMap<_, _> =
            least.iter().map(|&(counter, low)| (counter, (low, None))).collect();
        for &(counter, most) in upper {
            let (_, high) = all.entry(counter).or_default();
            *high = Some(most);
        }
        // mist needs a constraint, and this one is always true.
        all.extend(all.is_empty().then_some((0, (0, None))));
        all.iter()
            .map(|(&at, &(low, high))| bound(&self.names[at as usize], low, high))
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn transition(&mut self, number: usize, plain: &Plain<'_>, ready: Counts<'_>) {
        self.rules += &format!("  # {}\n", plain.label.replace(char::is_control, " "));
        let take = [plain.take.entries(), ready].concat();
        let give = [plain.give.entries(), ready].concat();
        let mut moves = Vec::new();
        // Tokens for a counter that is itself moved wait in a helper, and go on in the last rule.
        let mut onward = BTreeMap::new();
        for &Transfer { from, to } in &plain.moves {
            let mut to = to.unwrap_or_else(|| self.helper("sink".into()));
            if plain.fate(to) != Some(to) {
                let waiting = self.helper(format!("to_{}", self.names[to as usize]));
                onward.insert(waiting, std::mem::replace(&mut to, waiting));
            }
            moves.push((from, to));
        }
        if is_direct(plain) {
            return self.rule(&take, &plain.upper, &moves, &give);
        }
        let [taken, moved] =
            ["taken", "moved"].map(|stage| [(self.helper(format!("{stage}_{number}")), 1)]);
        self.rule(&take, &plain.upper, &[], &taken);
        self.rule(&taken, &[], &moves, &moved);
        self.rule(&moved, &[], &Vec::from_iter(onward), &give);
    }

    fn rule(&mut self, take: Counts<'_>, upper: Counts<'_>, moves: Counts<'_>, give: Counts<'_>) {
        let name = |counter: u32| &self.names[counter as usize];
        let mut sums = BTreeMap::<u32, Addition>::new();
        for &(counter, count) in take {
            sums.entry(counter).or_default().change -= i64::from(count);
        }
        for &(counter, count) in give {
            sums.entry(counter).or_default().change += i64::from(count);
        }
        for &(from, to) in moves {
            sums.entry(to).or_default().moved += &format!(" + {}", name(from));
        }
        // mist needs an update, and this one changes nothing.
        sums.extend(sums.is_empty().then(Default::default));
        let changes = sums.iter().map(|(&at, Addition { moved, change })| {
            format!(
                "{0}' = {0}{moved} {1} {2}",
                name(at),
                if *change < 0 { '-' } else { '+' },
                change.abs()
            )
        });
        let updates: Vec<_> =
            changes.chain(moves.iter().map(|&(from, _)| format!("{}' = 0", name(from)))).collect();
        self.rules +=
            &format!("  {} ->\n    {};\n", self.constraints(take, upper), updates.join(", "));
    }
}
