//! Time and peak memory on families of models, each in a process of its own.
//!
//! `cargo bench --bench scaling` runs all, and `cargo bench --bench scaling -- window 8` runs one.

use std::process::Command;
use std::time::{Duration, Instant};

use wsts::Limits;
use wsts_compiler::{Form, Source};
use wsts_runtime::internal::AnyModel;

fn each(count: usize, separator: &str, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect::<Vec<_>>().join(separator)
}

/// Dining philosophers: neighbours never eat together.
fn philosophers(n: usize) -> String {
    let rules = each(n, "", |i| {
        format!(
            "{{ T{i}, F{i}, F{0} }} -> {{ E{i} }}; {{ E{i} }} -> {{ T{i}, F{i}, F{0} }};",
            (i + 1) % n
        )
    });
    let (places, init) =
        (each(n, ",", |i| format!("T{i}, F{i}, E{i}")), each(n, ",", |i| format!("T{i}, F{i}")));
    format!(
        "net N {{ places {places}; {rules} init {{ {init} }}; test never {}; }}",
        each(n - 1, " or ", |i| format!("{{ E{i}, E{} }}", i + 1))
    )
}

/// Any number of processes climb a ladder, and one that reaches the top sends all others back.
fn ladder(n: usize) -> String {
    let (locations, rules) = (
        each(n, ",", |i| format!("L{i}")),
        each(n - 1, "", |i| format!("L{i} -> L{0}; L{0} -[top??]-> L0;", i + 1)),
    );
    let top = format!("L{} -[top!!]-> Top; Top -[top??]-> L0;", n - 1);
    format!(
        "protocol P {{ locations {locations}, Top; messages top; {rules} {top} init {{ L0: .. }}; test never {{ Top: 2 }}; }}"
    )
}

/// Twenty pipelines of `n` stages with dead ends on the way. The bug needs all at their ends.
fn pipelines(n: usize) -> String {
    let rules = each(20 * n, "", |at| {
        format!("{{ S{at} }} -> {{ S{} }}; {{ S{at} }} -> {{ Lost }};", at + 20)
    });
    let (places, init, target) = (
        each(20 * n + 20, ",", |at| format!("S{at}")),
        each(20, ",", |i| format!("S{i}")),
        each(20, ",", |i| format!("S{}", 20 * n + i)),
    );
    format!(
        "net N {{ places {places}, Lost; {rules} init {{ {init} }}; test sometimes {{ {target} }}; }}"
    )
}

/// Go-back-N with a window of `w` and `2w` sequence numbers: the receiver stays inside the window.
fn window(w: usize) -> String {
    let n = 2 * w;
    let states = || (0..n).flat_map(|base| (0..=w).map(move |open| (base, open)));
    let (mut sender, mut target) = (String::new(), Vec::new());
    for (base, open) in states() {
        sender += &each(w.min(open + 1), "", |k| {
            format!("S{base}_{open} -[data!d{}]-> S{base}_{};", (base + k) % n, open.max(k + 1))
        });
        sender += &each(open, "", |k| {
            format!("S{base}_{open} -[acks?a{0}]-> S{0}_{1};", (base + k + 1) % n, open - k - 1)
        });
        target.push(format!(
            "{{ sender: S{base}_{open}, receiver: {} }}",
            each(n - open - 1, "|", |k| format!("R{}", (base + open + 1 + k) % n))
        ));
    }
    let receiver =
        each(n, "", |e| format!("R{e} -[data?d{e}]-> R{}; R{e} -[acks!a{e}]-> R{e};", (e + 1) % n));
    let [data, acks, expected] =
        ["d", "a", "R"].map(|prefix| each(n, ",", |i| format!("{prefix}{i}")));
    let (states, target) = (
        states().map(|(base, open)| format!("S{base}_{open}")).collect::<Vec<_>>().join(","),
        target.join(" or "),
    );
    format!(
        "system S {{ lossy channel data: {data}; lossy channel acks: {acks}; process sender {{ locations {states}; init S0_0; {sender} }}
         process receiver {{ locations {expected}; init R0; {receiver} }} test never {target}; }}"
    )
}

/// A ring of `n` transitions in each format, to time the readers.
fn ring(format: &str, n: usize) -> String {
    match format {
        "spec" => {
            let rules = each(n, "", |i| {
                format!(
                    "place_{i} >= 1, fuel >= 1 -> place_{i}' = place_{i} - 1, place_{0}' = place_{0} + 1, fuel' = fuel - 1;\n",
                    (i + 1) % n
                )
            });
            format!(
                "vars fuel {} rules {rules} init fuel = 0 target fuel >= 1",
                each(n, " ", |i| format!("place_{i}"))
            )
        }
        "tts" => {
            format!("{n} {n}\n{}0|1", each(n, "", |i| format!("{i} {i} -> {0} {0}\n", (i + 1) % n)))
        }
        _ => {
            let item = |i| {
                format!(
                    "<place id='p{i}'/><transition id='t{i}'/><arc source='p{i}' target='t{i}'/><arc source='t{i}' target='p{}'/>\n",
                    (i + 1) % n
                )
            };
            format!("<pnml><net>{}</net></pnml>", each(n, "", item))
        }
    }
}

fn run(family: &str, n: usize) {
    let text = match family {
        "philosophers" => philosophers(n),
        "ladder" => ladder(n),
        "pipelines" => pipelines(n),
        "window" => window(n),
        format => ring(format, n),
    };
    let started = Instant::now();
    let import =
        match family {
            "spec" => Some(wsts_formats::spec::read(&text)),
            "pnml" => Some(wsts_formats::pnml::read(&text)),
            "tts" => Some(wsts_formats::tts::File::read(&text).and_then(|file| {
                file.read_initial("0/0").and_then(|start| file.into_import(&start))
            })),
            _ => None,
        };
    let model = import.map_or_else(
        || Source::new(&text, Form::Models, None).into_models().remove(0),
        |net| AnyModel::Net(net.unwrap().into_model("")),
    );
    let limits = Limits::default().threads(2).time(Duration::from_secs(10));
    let is_read_only = matches!(family, "spec" | "tts" | "pnml");
    let outcome = if is_read_only {
        "read"
    } else {
        wsts_runtime::with_model!(&model, m => m.properties[0].check(&*m.system, &limits).outcome.as_str())
    };
    let (seconds, status) = (
        started.elapsed().as_secs_f64(),
        std::fs::read_to_string("/proc/self/status").unwrap_or_default(),
    );
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<u64>().ok()
    });
    let peak = peak.map_or("?".into(), |kib| (kib >> 10).to_string());
    println!(
        "| {family} | {n} | {:.2} MB | {outcome} | {seconds:.3} s | {peak} MiB |",
        text.len() as f64 / 1e6
    );
}

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    if let [family, n, ..] = &arguments[..] {
        return run(family, n.parse().expect("a size"));
    } else if arguments != ["--bench"] {
        return;
    }
    let sizes = [
        ("philosophers", 100),
        ("ladder", 100),
        ("pipelines", 10),
        ("window", 2),
        ("spec", 50_000),
        ("tts", 180_000),
        ("pnml", 42_000),
    ];
    for (family, n) in sizes.into_iter().flat_map(|(family, n)| [(family, n), (family, 10 * n)]) {
        Command::new(std::env::current_exe().unwrap())
            .args([family, &n.to_string()])
            .status()
            .unwrap();
    }
}
