//! Diagrams and reports from Rust.

use wsts::report::{Diagram, Report};
use wsts_runtime::with_model;

use crate::{Buffer, Tower, compile, limits, read};

#[test]
fn every_case_can_be_laid_out() {
    for model in ["protocols", "nets", "systems"]
        .iter()
        .flat_map(|name| compile(&read(&format!("tests/cases/{name}.wsts"))))
    {
        let svg = with_model!(&model, model => Diagram::of_compiled(model)).svg().unwrap();
        assert!(svg.contains("<rect") && !svg.contains("NaN"), "{svg}");
    }
}

#[test]
fn diagrams_and_reports_have_the_names() {
    let diagram = Diagram::of::<Buffer>();
    assert!(diagram.dot().contains("n1 -> n5 [label=\"all\", style=dashed];"));
    assert!(diagram.mermaid().contains("n0([\"Free\"]):::initial"));
    let mut report = Report::new();
    report.add::<Tower>(&limits());
    let page = report.html();
    assert!(
        page.contains("Holds: 8. Violated: 0.")
            && page.contains("ranked by (R, Q, C)")
            && page.contains(">spawn(A)<")
    );
}
