//! How fast `wsts replay` is, and that its memory does not grow: `cargo bench -p wsts-cli`.

use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

const WSTS: &str = env!("CARGO_BIN_EXE_wsts");

/// A model of the repository, and the start.
const CASES: [(&str, &str); 4] = [
    ("gallery/readers_writer.wsts", "{ Idle: 8 }"),
    ("gallery/mesi.wsts", "{ Invalid: 8 }"),
    ("gallery/mesi.wsts", "{ Invalid: 1000 }"),
    ("gallery/futurebus.wsts", "{ Invalid: 8 }"),
];

/// The most memory that the process has had, where the system tells.
fn peak_memory(process: u32) -> Option<String> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    Some(status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().into())
}

fn measure(model: &str, from: &str, steps: usize, log: &Path) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(model);
    let wsts = |command: &str| {
        let mut wsts = Command::new(WSTS);
        wsts.arg(command).arg(&path).args(["--from", from]);
        wsts
    };
    let mut simulate = wsts("simulate");
    simulate.args(["--log", "--steps", &steps.to_string()]).stdout(File::create(log).unwrap());
    assert!(simulate.status().unwrap().success());

    let started = Instant::now();
    let output = wsts("replay").arg(log).arg("--json").output().unwrap();
    let seconds = started.elapsed().as_secs_f64();
    assert!(output.status.success(), "{output:?}");
    let record: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let events = record["events"].as_f64().unwrap();

    // While its input is open the process is still there to be asked.
    let mut piped =
        wsts("replay").arg("-").stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    std::io::copy(&mut File::open(log).unwrap(), piped.stdin.as_mut().unwrap()).unwrap();
    let memory = peak_memory(piped.id()).unwrap_or_else(|| "?".into());
    assert!(piped.wait().unwrap().success());
    let rate = events / seconds / 1e6;
    println!("| `{model}` from `{from}` | {events} | {rate:.1} million | {memory} |");
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    println!("| Model | Events | A second | Memory |\n|---|---|---|---|");
    for (model, from) in CASES {
        for steps in [500_000, 5_000_000] {
            measure(model, from, steps, &folder.path().join("run.jsonl"));
        }
    }
}
