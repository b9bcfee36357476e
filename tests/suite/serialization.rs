//! The feature `serde`.

use serde_json::json;
use wsts::{Model, Run};

use crate::{AlternatingBit, WeakDouble, alternating_bit, weak_double};

#[test]
fn configurations_and_runs_round_trip() {
    assert_eq!(json!(WeakDouble::initial()), json!({ "counts": { "X": 3 }, "done": false }));
    assert!(
        serde_json::from_value::<weak_double::Config>(
            json!({ "counts": { "Z": 1 }, "done": true })
        )
        .is_err()
    );
    let verdict = AlternatingBit::overlaps();
    let saved = json!(verdict);
    assert_eq!((&saved["property"], &saved["outcome"]), (&json!("overlaps"), &json!("holds")));
    let run: Run<alternating_bit::Config, alternating_bit::Step> =
        serde_json::from_value(saved["run"].clone()).unwrap();
    assert_eq!(Some(&run), verdict.run());
}
