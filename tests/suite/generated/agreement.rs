//! Generated steps against those of the lowered model, which the checker defines.

use std::collections::HashSet;

use wsts::{Limits, Model, Outcome, Reason, System};
use wsts_runtime::internal::{Checkable, Show, Typed};

/// How many initial configurations are tried, and how many of what each reaches.
const STARTS: usize = 6;
const CONFIGS: usize = 60;

/// The generated steps of `M` are those of its lowered model, and its runs replay with them.
pub fn agrees<M: Model + Default>() {
    let model = M::default();
    let limits = Limits::none().work(30_000);
    let lowered = M::Config::model();
    let starts = lowered.init.iter().flat_map(|init| lowered.system.starts(init));
    let mut starts: Vec<M::Config> = starts.take(STARTS).map(|raw| Typed::lift(&raw)).collect();
    for property in M::PROPERTIES {
        let verdict = M::check(property, &limits).unwrap();
        assert_eq!(verdict.property(), *property);
        let is_bug = matches!(verdict.outcome(), Outcome::Unknown(Reason::Internal(_)));
        assert!(!is_bug, "{}: {verdict}", M::NAME);
        let Some(run) = verdict.run() else { continue };
        for (at, step) in run.steps.iter().enumerate() {
            let is_listed = model.successors(run.before(at)).flatten().any(|own| own == *step);
            assert!(is_listed, "{}: step {at} of {verdict}", M::NAME);
        }
        starts.extend([run.initial.clone(), run.last().clone()]);
    }
    for start in starts {
        let explored = wsts::explore(&model, &start, &Limits::none().work(3_000));
        explored.configs().take(CONFIGS).for_each(has_the_lowered_steps::<M>);
    }
}

fn has_the_lowered_steps<M: Model + Default>(config: &M::Config) {
    let model = M::default();
    let lowered = &*M::Config::model().system;
    let place = format!("{} from {config:?}", M::NAME);
    let raw = config.lower().expect(&place);
    assert_eq!(M::Config::lift(&raw), *config);
    assert_eq!(format!("{config:?}"), lowered.show_config(&raw));

    let ours: Vec<_> = model.successors(config).map(Result::unwrap).collect();
    for (at, successor) in ours.iter().enumerate() {
        assert!(!ours[..at].contains(successor), "{successor:?} comes twice in {place}");
    }
    let mut theirs = HashSet::new();
    for (step, after) in lowered.successors(&raw).map(Result::unwrap) {
        let after = M::Config::lift(&after);
        let lifted = config.lift_step(&raw, &step, &after);
        let is_listed = lifted.is_some_and(|lifted| ours.contains(&(lifted, after.clone())));
        assert!(is_listed, "{step:?} to {after:?} is missing in {place}");
        theirs.insert(after);
    }
    for (step, after) in &ours {
        assert!(theirs.contains(after), "{step:?} to {after:?} is wrong in {place}");
    }
    // A net does not know which rules are optional.
    if lowered.is_dead_end(&raw) {
        assert!(model.is_dead_end(config), "{place}");
    } else if std::any::type_name_of_val(lowered).contains("linear") {
        assert!(!model.is_dead_end(config), "{place}");
    }
}
