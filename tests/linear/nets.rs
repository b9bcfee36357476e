//! Nets, read as linear counter systems, get the verdicts that they get as nets.

use wsts::{Limits, Outcome, Reason};
use wsts_runtime::internal::checker::net::linear as translate;
use wsts_runtime::internal::{AnyModel, Property};

use crate::{compile, read};

#[test]
fn the_cases_keep_their_verdicts() {
    let limits = Limits::none().work(2_000_000);
    let mut asked = 0;
    let mut open = Vec::new();
    for name in ["protocols", "nets"] {
        let table = read(&format!("tests/cases/{name}.tsv"));
        let mut expected = table.lines().skip(1).map(|line| line.rsplit('\t').next().unwrap());
        for model in compile(&read(&format!("tests/cases/{name}.wsts"))) {
            let AnyModel::Net(model) = model else { panic!("a case is no net") };
            let system = translate::system(&model.system).unwrap();
            for property in &model.properties {
                let mut claim = translate::claim(property.claim.goal()).unwrap();
                claim.is_negated = property.claim.is_negated();
                let start = translate::start(&model.system, &property.start).unwrap();
                let name = format!("{}::{}", model.name, property.name);
                let verdict = expected.next().unwrap();
                asked += 1;
                match (Property { name: name.clone(), start, claim })
                    .check(&system, &limits)
                    .outcome
                {
                    Outcome::Unknown(Reason::Internal(cause)) => panic!("{name}: {cause}"),
                    Outcome::Unknown(reason) => open.push(format!("{name} {verdict}: {reason}")),
                    outcome => assert_eq!(outcome.as_str(), verdict, "{name}"),
                }
            }
        }
    }
    assert!(open.len() * 1000 <= asked, "of {asked}: {open:#?}");
}
