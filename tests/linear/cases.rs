//! Models that count, have data or claim progress, whose verdicts are known.

use wsts::{Outcome, Reason};

use crate::{outcomes, read};

/// The work that an assertion gets in a macro.
const BUDGET: u64 = 20_000_000;

fn has_its_verdicts(name: &str) {
    let found = outcomes(&read(&format!("tests/cases/{name}.wsts")), BUDGET);
    let table = read(&format!("tests/cases/{name}.tsv"));
    for row in table.lines().skip(1) {
        let (property, verdict) = row.rsplit_once('\t').unwrap();
        let property = property.replace('\t', "::");
        assert_eq!(found[&property].to_string(), verdict, "{property}");
    }
    let is_fault = |outcome: &&Outcome| matches!(outcome, Outcome::Unknown(Reason::Internal(_)));
    assert_eq!(found.values().find(is_fault), None);
}

#[test]
fn counting() {
    has_its_verdicts("counting");
}

#[test]
fn data() {
    has_its_verdicts("data");
}

#[test]
fn progress() {
    has_its_verdicts("progress");
}
