//! What diagrams and reports show of a model.

use crate::Folder;
use crate::runs::SPIN_LOCK;

const MODEL: &str = "protocol P {
    param n where n > 1;
    locations A, B, C;
    messages put(0..4);
    local own: 0..4 = 0;
    shared set: nat = 0;
    may lock: A -> B if set == 0 set set = 1 else C set set += 2;
    B -> C if own > 0 else _;
    send: C -[put(own)!!]-> A;
    A -[put(value)??]-> A if value > 1 set own = value;
    init { A: n };
}";

fn draw(model: &str, format: &str) -> String {
    let output = Folder::new().write("f.wsts", model).run(&["draw", "f.wsts", "--to", format]);
    output.is(0, &[]).stdout.clone()
}

#[test]
fn an_arrow_has_all_that_its_rule_says() {
    let dot = draw(MODEL, "dot");
    for line in [
        r#"n0 -> n1 [label="may lock\nif set == 0\nset set = 1""#,
        r#"n0 -> n2 [label="may lock: else\nset set += 2""#,
        r#"n1 -> n2 [label="if own > 0""#,
        r#"n1 -> n3 [label="else\nif !(own > 0)""#,
        r#"n2 -> n0 [label="send: put(own)!!""#,
        r#"n0 -> n0 [label="put(value)??\nif value > 1\nset own = value", style=dashed"#,
        r#"label="param n where n > 1\llocal own: 0..4 = 0\lshared set: nat = 0\linit { A: n }\l""#,
    ] {
        assert!(dot.contains(line), "{line}\n{dot}");
    }
    let parallel = "protocol P { locations A, B; a: A -> B; A -> B if some(A); A -> B; }";
    assert!(draw(parallel, "dot").contains(r#""a\n(no label)\nif some(A)\n(no label)""#));
    let net =
        "net N { places A, B; shared x: nat = 0; t: { A } -> { B } if x < 2 set x += 1 else {}; }";
    let dot = draw(net, "dot");
    assert!(dot.contains(r#""t\nif x < 2\nset x += 1""#) && dot.contains(r#""t: else""#), "{dot}");
}

#[test]
fn a_change_to_a_model_changes_each_picture() {
    for format in ["svg", "dot", "mermaid"] {
        let right = draw(MODEL, format);
        for (old, new) in [
            ("set = 1", "set = 2"),
            ("set == 0", "set != 0"),
            ("set += 2", "set += 3"),
            ("may ", ""),
            ("put(own)", "put(1)"),
            ("n > 1", "n > 2"),
            ("nat = 0", "nat = 1"),
        ] {
            assert_ne!(right, draw(&MODEL.replace(old, new), format), "{format}: {old}");
        }
    }
}

fn report(model: &str, flags: &[&str]) -> String {
    let folder = Folder::new();
    let arguments = [&["check", "f.wsts", "--report", "r.html"], flags].concat();
    folder.write("f.wsts", model).run(&arguments).is(1, &[]);
    folder.read("r.html")
}

#[test]
fn a_report_has_a_lane_for_each_process() {
    let page = report(SPIN_LOCK, &["--claim", "each Spinning leads to Inside under fairness"]);
    assert!(page.contains("<th class=\"lane starves\">#1 starves<th class=\"lane\">#2<th>shared"));
    assert!(
        page.contains("<tr class=\"loop\"") && page.contains("<span class=\"changed\"><i>held</i>")
    );
    assert!(report(SPIN_LOCK, &["--claim", "held leads to !held"]).contains("only unfair runs"));
    let crowd = report(SPIN_LOCK, &["--claim", "never { Spinning: 40, Inside }"]);
    assert!(crowd.contains("<th>others") && crowd.contains("× <b>Spinning</b>"), "{crowd}");
    assert!((1..=8).contains(&crowd.matches("<th class=\"lane\">").count()), "{crowd}");
}

#[test]
fn a_model_for_two_kinds_of_engine_is_shown_once() {
    let claims =
        "test a: never { Inside: 2 }; test b: eventually { Inside }; test c: bounded; init";
    let model = SPIN_LOCK.replace("init", claims);
    assert_eq!(report(&model, &[]).matches("<h2>").count(), 1);
    let folder = Folder::new();
    assert_eq!(
        folder.write("f.wsts", model).run(&["explore", "f.wsts", "--json"]).records().len(),
        1
    );
}
