//! Time, work and peak memory on families of models, each in a process of its own.
//!
//! `cargo bench --bench scaling` runs all, and `cargo bench --bench scaling -- window 8` runs one.

use std::process::Command;
use std::time::{Duration, Instant};

use wsts::Limits;
use wsts_compiler::{Form, Source};
use wsts_formats::{Import, pnml, spec, tina, tts};
use wsts_runtime::with_model;

struct Family {
    name: &'static str,
    text: fn(usize) -> String,
    /// For another format, which is only read. A model of the language is checked too.
    reader: Option<fn(String) -> Import>,
    sizes: &'static [usize],
}

const fn checked(name: &'static str, text: fn(usize) -> String, sizes: &'static [usize]) -> Family {
    Family { name, text, reader: None, sizes }
}

const LARGE: &[usize] = &[3_000, 30_000];

/// A prime near a million, so that it shares no factor with the numbers just above it.
const MILLION: usize = 999_983;

const FAMILIES: &[Family] = &[
    checked("philosophers", philosophers, &[100, 1_000]),
    checked("ladder", ladder, &[100, 1_000]),
    checked("pipelines", pipelines, &[10, 100]),
    checked("window", window, &[2, 20]),
    checked("chain", chain, LARGE),
    checked("timed-chain", timed_chain, LARGE),
    checked("wide", wide, LARGE),
    checked("processes", processes, LARGE),
    checked("variables", variables, LARGE),
    checked("count", count, &[3_000, 30_000, 4_000_000_000]),
    checked("lease", lease, &[1, MILLION]),
    checked("fischer", fischer, &[1, MILLION]),
    Family { reader: Some(read_spec), ..checked("spec", spec_ring, &[50_000, 500_000]) },
    Family { reader: Some(read_tts), ..checked("tts", tts_ring, &[180_000, 1_800_000]) },
    Family { reader: Some(read_tina), ..checked("net", tina_ring, &[180_000, 1_800_000]) },
    Family { reader: Some(read_pnml), ..checked("pnml", pnml_ring, &[42_000, 420_000]) },
];

fn each(count: usize, separator: &str, text: impl Fn(usize) -> String) -> String {
    let mut all = String::new();
    for at in 0..count {
        all += if at > 0 { separator } else { "" };
        all += &text(at);
    }
    all
}

/// Dining philosophers: neighbours never eat together.
fn philosophers(n: usize) -> String {
    let rules = each(n, "", |i| {
        let thinking = format!("{{ T{i}, F{i}, F{} }}", (i + 1) % n);
        format!("{thinking} -> {{ E{i} }}; {{ E{i} }} -> {thinking};")
    });
    let places = each(n, ",", |i| format!("T{i}, F{i}, E{i}"));
    let init = each(n, ",", |i| format!("T{i}, F{i}"));
    let target = each(n - 1, " or ", |i| format!("{{ E{i}, E{} }}", i + 1));
    format!("net N {{ places {places}; {rules} init {{ {init} }}; test never {target}; }}")
}

/// Any number of processes climb a ladder, and one that reaches the top sends all others back.
fn ladder(n: usize) -> String {
    let locations = each(n, ",", |i| format!("L{i}"));
    let rules = each(n - 1, "", |i| format!("L{i} -> L{0}; L{0} -[top??]-> L0;", i + 1));
    let top = format!("L{} -[top!!]-> Top; Top -[top??]-> L0;", n - 1);
    format!(
        "protocol P {{ locations {locations}, Top; messages top; {rules} {top}
         init {{ L0: .. }}; test never {{ Top: 2 }}; }}"
    )
}

/// Twenty pipelines of `n` stages with dead ends on the way. The bug needs all at their ends.
fn pipelines(n: usize) -> String {
    let rules = each(20 * n, "", |at| {
        format!("{{ S{at} }} -> {{ S{} }}; {{ S{at} }} -> {{ Lost }};", at + 20)
    });
    let places = each(20 * n + 20, ",", |at| format!("S{at}"));
    let init = each(20, ",", |i| format!("S{i}"));
    let target = each(20, ",", |i| format!("S{}", 20 * n + i));
    format!(
        "net N {{ places {places}, Lost; {rules} init {{ {init} }}; test sometimes {{ {target} }}; }}"
    )
}

/// Go-back-N with a window of `w` and `2w` sequence numbers: the receiver stays inside the window.
fn window(w: usize) -> String {
    let n = 2 * w;
    let mut states = Vec::new();
    let mut sender = String::new();
    let mut target = Vec::new();
    for (base, open) in (0..n).flat_map(|base| (0..=w).map(move |open| (base, open))) {
        states.push(format!("S{base}_{open}"));
        sender += &each(w.min(open + 1), "", |k| {
            format!("S{base}_{open} -[data!d{}]-> S{base}_{};", (base + k) % n, open.max(k + 1))
        });
        sender += &each(open, "", |k| {
            format!("S{base}_{open} -[acks?a{0}]-> S{0}_{1};", (base + k + 1) % n, open - k - 1)
        });
        let outside = each(n - open - 1, "|", |k| format!("R{}", (base + open + 1 + k) % n));
        target.push(format!("{{ sender: S{base}_{open}, receiver: {outside} }}"));
    }
    let receiver =
        each(n, "", |e| format!("R{e} -[data?d{e}]-> R{}; R{e} -[acks!a{e}]-> R{e};", (e + 1) % n));
    let [data, acks, expected] =
        ["d", "a", "R"].map(|prefix| each(n, ",", |i| format!("{prefix}{i}")));
    let states = states.join(",");
    let target = target.join(" or ");
    format!(
        "system S {{ lossy channel data: {data}; lossy channel acks: {acks};
         process sender {{ locations {states}; init S0_0; {sender} }}
         process receiver {{ locations {expected}; init R0; {receiver} }} test never {target}; }}"
    )
}

fn places(n: usize) -> String {
    each(n, ", ", |i| format!("P{i}"))
}

/// One token walks through `n` places, and never becomes two.
fn chain(n: usize) -> String {
    let places = places(n + 1);
    let rules = each(n, " ", |i| format!("{{ P{i} }} -> {{ P{} }};", i + 1));
    format!("net N {{ places {places}; {rules} init {{ P0 }}; test never {{ P{n}: 2 }}; }}")
}

/// One token keeps its age through `n` places.
fn timed_chain(n: usize) -> String {
    let places = places(n + 1);
    let rules = each(n, " ", |i| format!("{{ P{i}(x) }} -> {{ P{}(x) }};", i + 1));
    format!(
        "timed net N {{ places {places}; {rules} {{ P{n}(_ < 3) }} -> {{}};
         init {{ P0 }}; test never {{ P{n} }}; }}"
    )
}

/// One transition with `n` outputs.
fn wide(n: usize) -> String {
    let places = places(n);
    format!(
        "net N {{ places {places}, Source; {{ Source }} -> {{ {places} }};
         init {{ Source }}; test never {{ P0: 2 }}; }}"
    )
}

/// `n` processes wait for a message that nobody sends.
fn processes(n: usize) -> String {
    let process = |i| format!("process p{i} {{ locations A, B; init A; A -[c?y]-> B; }}");
    let all = each(n, " ", process);
    format!("system S {{ lossy channel c: x, y; {all} test never {{ p0: B }}; }}")
}

/// `n` rules wait for flags that nobody sets.
fn variables(n: usize) -> String {
    let rule = |i| format!("shared v{i}: bool = false; A -> B if v{i} set v{i} = false;");
    let all = each(n, " ", rule);
    format!("protocol N {{ locations A, B; {all} init {{ A: 1.. }}; test never {{ B }}; }}")
}

/// One transition must fire `n` times.
fn count(n: usize) -> String {
    format!(
        "net N {{ places A, B; {{ A }} -> {{ B }}; init {{ A: {n} }}; test never {{ B: {n} }}; }}"
    )
}

/// A lease that its holder trusts for `n`, and that is granted again after `n + 1`.
fn lease(n: usize) -> String {
    format!(
        "timed net Lease {{ const TRUST = {n}; places Client, Free, Granted, Holder, Bad;
         {{ Client, Free }} -> {{ Granted, Holder }};
         {{ Granted(_ > TRUST + 1) }} -> {{ Free }};
         {{ Holder(_ >= TRUST) }} -> {{ Client }};
         {{ Holder(_ < TRUST): 2 }} -> {{ Bad }};
         init {{ Client: 1.., Free }}; test never {{ Bad }}; }}"
    )
}

/// Fischer's protocol of the gallery, where a write takes under `n` and a process waits `n + 1`.
fn fischer(n: usize) -> String {
    let text = include_str!("../gallery/fischer.wsts");
    text.replace("_ < 1", &format!("_ < {n}")).replace("_ > 2", &format!("_ > {}", n + 1))
}

fn spec_ring(n: usize) -> String {
    let mut text = format!("vars fuel {} rules\n", each(n, " ", |i| format!("place_{i}")));
    for i in 0..n {
        text += &format!(
            "place_{i} >= 1, fuel >= 1 -> place_{i}' = place_{i} - 1, \
             place_{0}' = place_{0} + 1, fuel' = fuel - 1;\n",
            (i + 1) % n
        );
    }
    text + "init fuel = 0 target fuel >= 1"
}

fn tts_ring(n: usize) -> String {
    format!("{n} {n}\n{}0|1", each(n, "", |i| format!("{i} {i} -> {0} {0}\n", (i + 1) % n)))
}

fn tina_ring(n: usize) -> String {
    each(n, "", |i| format!("tr t{i} p{i} -> p{}\n", (i + 1) % n))
}

fn pnml_ring(n: usize) -> String {
    let item = |i| {
        format!(
            "<place id='p{i}'/><transition id='t{i}'/>\
             <arc source='p{i}' target='t{i}'/><arc source='t{i}' target='p{}'/>\n",
            (i + 1) % n
        )
    };
    format!("<pnml><net>{}</net></pnml>", each(n, "", item))
}

fn read_spec(text: String) -> Import {
    spec::read(&text).unwrap()
}

/// Like the command line, this frees the text before the net is built.
fn read_tts(text: String) -> Import {
    let file = tts::File::read(&text).unwrap();
    drop(text);
    let start = file.read_initial("0/0").unwrap();
    file.into_import(&start).unwrap()
}

fn read_tina(text: String) -> Import {
    tina::read(&text).unwrap()
}

fn read_pnml(text: String) -> Import {
    pnml::read(&text).unwrap()
}

/// The verdict on the first property, and its work. Like the command line, this looks for warnings.
fn check(text: &str) -> String {
    let source = Source::new(text, Form::Models, None);
    std::hint::black_box(source.warnings());
    let limits = Limits::default().threads(2).time(Duration::from_secs(10));
    with_model!(&source.into_models()[0], model => {
        let answer = model.properties[0].check(&*model.system, &limits);
        format!("{}, work {}", answer.outcome.as_str(), answer.work)
    })
}

/// The most bytes that this process has had in memory, where the system tells.
fn peak_memory() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(1024.0 * line.split_whitespace().next()?.parse::<f64>().ok()?)
}

/// A short job is repeated for this long, and its best time counts.
const LEAST_TIME: Duration = Duration::from_millis(200);

fn run(family: &Family, n: usize) {
    let text = (family.text)(n);
    let size = text.len() as f64;
    let started = Instant::now();
    let mut best;
    let outcome;
    if let Some(read) = family.reader {
        let _import = read(text);
        best = started.elapsed();
        outcome = format!("read in {:.1}× its size", peak_memory().unwrap_or(f64::NAN) / size);
    } else {
        outcome = check(&text);
        best = started.elapsed();

        while started.elapsed() < LEAST_TIME {
            let again = Instant::now();
            check(&text);
            best = best.min(again.elapsed());
        }
    }
    println!(
        "| {} | {n} | {:.2} MB | {outcome} | {:.4} s | {:.0} MiB |",
        family.name,
        size / 1e6,
        best.as_secs_f64(),
        peak_memory().unwrap_or(f64::NAN) / f64::from(1 << 20),
    );
}

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    if let [name, n, ..] = &arguments[..] {
        let family = FAMILIES.iter().find(|family| family.name == name).expect("a family");
        run(family, n.parse().expect("a size"));
    } else if arguments == ["--bench"] {
        for Family { name, sizes, .. } in FAMILIES {
            for n in *sizes {
                let mut own = Command::new(std::env::current_exe().unwrap());
                own.arg(name).arg(n.to_string()).status().unwrap();
            }
        }
    }
}
