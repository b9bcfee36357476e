//! What the macros cost a user's crate in a default debug build: `cargo bench --bench build_time`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Files of the gallery: two without counters, and then those with counters, data or progress.
const MODELS: &str =
    "mesi readers_writer arc_weak semaphore wait_group bounded_buffer epochs dijkstra
    write_update german election bracha two_votes futex_mutex spin_lock batches sense_barrier park";

struct Package(PathBuf);

impl Package {
    fn new(name: &str, dependency: &str) -> Self {
        let folder =
            std::env::temp_dir().join(format!("wsts-build-time-{}-{name}", std::process::id()));
        std::fs::create_dir_all(folder.join("src")).unwrap();
        let manifest = format!(
            "[package]\nname = \"{name}\"\nedition = \"2024\"\n[dependencies]\n{dependency}\n[workspace]\n"
        );
        std::fs::write(folder.join("Cargo.toml"), manifest).unwrap();
        std::fs::copy(Path::new(ROOT).join("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
        Self(folder)
    }

    /// The seconds that `cargo command` takes on `source`. It must fail with `error`, if one is given.
    fn time(&self, command: &str, source: &str, error: Option<&str>) -> f64 {
        std::fs::write(self.0.join("src/lib.rs"), source).unwrap();
        let _ = std::fs::remove_dir_all(self.0.join("target/debug/incremental"));
        let started = Instant::now();
        // Cargo builds a dependency from git or a registry without incremental state, as it does serde.
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args([
            command,
            "--offline",
            "--config",
            r#"profile.dev.package."*".incremental=false"#,
        ]);
        let output = cargo.current_dir(&self.0).env_remove("CARGO_TARGET_DIR").output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(error.map_or(output.status.success(), |error| stderr.contains(error)), "{stderr}");
        started.elapsed().as_secs_f64()
    }

    /// The best of three checks.
    fn check(&self, models: &str) -> f64 {
        (0..3).map(|_| self.time("check", &protocols(models), None)).fold(f64::MAX, f64::min)
    }
}

impl Drop for Package {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.0);
    }
}

fn protocols(models: &str) -> String {
    format!("wsts::broadcast_protocol! {{ {models} }}")
}

/// 200 locations, and rules of every kind.
fn generated(rules: usize) -> String {
    let rule = |at: usize| {
        let from = at % 200;
        let to = (at * 7 + at / 200 + 1) % 200;
        let m = at / 10 % 20;
        match at % 10 {
            0 => format!("L{from} -[m{m}!!]-> L{to};"),
            1 | 2 => format!("L{from} -[m{m}??]-> L{to};"),
            3 => format!("L{from} -[m{m}!]-> L{to};"),
            4 => format!("L{from} -[m{m}?]-> L{to};"),
            5 => format!("L{from} -> L{to} if !flag set flag = true;"),
            _ => format!("L{from} -> L{to};"),
        }
    };
    let list = |prefix: &str, count: usize| {
        (0..count).map(|at| format!("{prefix}{at},")).collect::<String>()
    };
    let locations = list("L", 200);
    let messages = list("m", 20);
    let rules = (0..rules).map(rule).collect::<String>();
    let head = format!(
        "#[allow(dead_code)] pub protocol P {{ locations {locations} Lost; messages {messages}; shared flag: bool = false;"
    );
    format!(
        "{head} {rules} init {{ L0: 1.. }}; assert never {{ Lost }}; assert sometimes {{ L1 }}; }}"
    )
}

fn main() {
    if std::env::args().all(|argument| argument != "--bench") {
        return;
    }
    let read = |name| std::fs::read_to_string(format!("{ROOT}/gallery/{name}.wsts")).unwrap();
    let models: Vec<String> = MODELS.split_whitespace().map(read).collect();
    let user = Package::new("user", &format!("wsts-dsl.path = {ROOT:?}"));
    let peer = Package::new("peer", "serde = { version = \"1\", features = [\"derive\"] }");
    let clean = |package: &Package, source: &str| {
        let _ = std::fs::remove_dir_all(package.0.join("target"));
        package.time("build", source, None)
    };
    let derive = "#[derive(serde::Serialize, serde::Deserialize)] pub struct S { pub a: u32 }";
    let rounds = [(); 3].map(|()| [clean(&user, &protocols(&models[0])), clean(&peer, derive)]);
    let [ours, theirs] =
        [0, 1].map(|at| rounds.iter().map(|round| round[at]).fold(f64::MAX, f64::min));
    println!(
        "clean build: {ours:.1} s, with serde's derive {theirs:.1} s, ratio {:.2}",
        ours / theirs
    );
    let empty = user.check("");
    for model in &models {
        let name =
            model.split("pub protocol ").nth(1).and_then(|rest| rest.split(' ').next()).unwrap();
        println!("{name} adds {:.3} s to `cargo check`", user.check(model) - empty);
    }
    let [small, large] = [200, 2000].map(|rules| user.check(&generated(rules)) - empty);
    println!("200 rules: {small:.2} s, 2,000 rules: {large:.2} s, ratio {:.1}", large / small);
    let parity = "locations Pump, Drain, X, Odd; messages m; Pump -[spawn(X)]-> Half; Half -[spawn(X)]-> Pump; Pump -> Drain; locations Half;
        X -[m!]-> _; X -[m?]-> _; X -> Odd if none(X | Pump | Half); init { Pump }; assert never { Odd };";
    let tower = "locations R, C, A, Q, Done; messages d, m; R -[d!!]-> C; C -[d??]-> Q; Q -[m!!]-> Done; A -[m??]-> C;
        C -[spawn(A)]-> A; init { C, Q, R: 4 }; assert never { Q: 65537 };";
    for (name, body) in [("a zero test", parity), ("a hard target", tower)] {
        println!(
            "the default budget gives up on {name} after {:.1} s",
            user.time(
                "check",
                &protocols(&format!("protocol P {{ {body} }}")),
                Some("is undecided")
            )
        );
    }
}
