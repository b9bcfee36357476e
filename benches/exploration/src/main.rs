//! Exploration against stateright's breadth-first search: `cargo run --release` in this folder.

use std::hint::black_box;
use std::time::Instant;

use stateright::{Checker, Property};
use wsts::counter::{self, Builder, Rule};
use wsts::{Limits, System};

wsts::broadcast_protocol! {
    protocol Tower {
        locations R, C, A, Q, Done;
        messages d, m;
        R -[d!!]-> C; C -[d??]-> Q; Q -[m!!]-> Done; A -[m??]-> C; C -[spawn(A)]-> A;
    }

    protocol Ring {
        locations A, B, C, D, E, F;
        A -> B; B -> C; C -> D; D -> E; E -> F; F -> A;
    }

    protocol Queue {
        locations Client, Waiting, Served, Idle, Busy;
        messages ask, flush;
        Client -> Waiting; Waiting -[ask!]-> Served; Idle -[ask?]-> Busy; Busy -> Idle;
        Idle -[flush!!]-> Idle; Served -[flush??]-> Client;
    }
}

/// What a rule takes, a transfer, and what it gives.
type Row = (&'static [usize], Option<(usize, usize)>, &'static [usize]);

const TOWER: &[Row] =
    &[(&[0], Some((1, 3)), &[1]), (&[3], Some((2, 1)), &[4]), (&[1], None, &[2, 2])];
const RING: &[Row] = &[
    (&[0], None, &[1]),
    (&[1], None, &[2]),
    (&[2], None, &[3]),
    (&[3], None, &[4]),
    (&[4], None, &[5]),
    (&[5], None, &[0]),
];
const QUEUE: &[Row] =
    &[(&[0], None, &[1]), (&[1, 3], None, &[2, 4]), (&[4], None, &[3]), (&[3], Some((2, 0)), &[3])];

/// A model for stateright: an array of counts, and rules written by hand.
struct ByHand<const N: usize, F>([u32; N], u8, F);

impl<const N: usize, F: Fn([u32; N], u8) -> Option<[u32; N]>> stateright::Model for ByHand<N, F> {
    type State = [u32; N];
    type Action = u8;

    fn init_states(&self) -> Vec<[u32; N]> {
        vec![self.0]
    }

    fn actions(&self, _: &[u32; N], actions: &mut Vec<u8>) {
        actions.extend(0..self.1);
    }

    fn next_state(&self, state: &[u32; N], action: u8) -> Option<[u32; N]> {
        self.2(*state, action)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("true", |_, _| true)]
    }
}

fn timed<T>(job: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (job(), started.elapsed().as_secs_f64())
}

fn resident_bytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse().ok())
        .unwrap_or(f64::NAN)
        * 1024.0
}

/// The seconds for all successors of the first 100,000 configurations, ten times.
fn stepping<S: System>(system: &S, start: &S::Config) -> f64 {
    let configs: Vec<_> = wsts::explore(system, start, &Limits::none().work(4_000_000))
        .configs()
        .take(100_000)
        .cloned()
        .collect();
    timed(|| {
        (0..10).for_each(|_| {
            configs
                .iter()
                .flat_map(|config| system.successors(config))
                .for_each(|next| _ = black_box(next))
        })
    })
    .1
}

fn built(rows: &[Row], start: &[u32]) -> (counter::System, counter::Config) {
    let mut builder = Builder::new();
    let counters: Vec<_> = start.iter().map(|_| builder.counter("c")).collect();
    for (take, moved, give) in rows {
        let rule = take.iter().fold(Rule::new(), |rule, &at| rule.take(counters[at], 1));
        let rule = give.iter().fold(rule, |rule, &at| rule.give(counters[at], 1));
        builder
            .rule(
                "r",
                moved
                    .iter()
                    .fold(rule, |rule, &(from, to)| rule.route(counters[from], [counters[to]])),
            )
            .unwrap();
    }
    let system = builder.build();
    let start = counters
        .iter()
        .zip(start)
        .fold(counter::Start::new(), |all, (&at, &n)| all.count(at, n..=n));
    let config = system.config(&start).unwrap();
    (system, config)
}

fn race<S: System, const N: usize, F>(
    system: S,
    start: S::Config,
    counts: [u32; N],
    rows: &[Row],
    by_hand: F,
) where
    F: Fn([u32; N], u8) -> Option<[u32; N]> + Copy + Send + Sync + 'static,
{
    let before = resident_bytes();
    let (count, first) = timed(|| wsts::explore(&system, &start, &Limits::none()).count());
    let overhead = (resident_bytes() - before) / count as f64 - size_of::<S::Config>() as f64;
    let ours = first.min(timed(|| wsts::explore(&system, &start, &Limits::none()).count()).1);
    let [one, two] = [1, 2].map(|threads| {
        let search = || {
            stateright::Model::checker(ByHand(counts, rows.len() as u8, by_hand))
                .threads(threads)
                .spawn_bfs()
                .join()
        };
        let runs = [timed(search), timed(search)]
            .map(|(checker, seconds)| (assert_eq!(checker.unique_state_count(), count), seconds).1);
        runs[0].min(runs[1])
    });
    let (dynamic, config) = built(rows, &counts);
    let steps = stepping(&dynamic, &config) / stepping(&system, &start);
    println!(
        "{count} | {ours:.2} s | {one:.2} s, {:.1}× | {two:.2} s, {:.1}× | {steps:.0}× | {overhead:.1} |",
        one / ours,
        two / ours
    );
}

fn main() {
    match std::env::args().nth(1).as_deref() {
        Some("tower") => race(
            Tower,
            tower::Config::new([(tower::Location::C, 1), (tower::Location::Q, 11)]),
            [0, 1, 0, 11, 0],
            TOWER,
            |[r, c, a, q, d], rule| match rule {
                0 => (r > 0).then(|| [r - 1, 1, a, q + c, d]),
                1 => (q > 0).then(|| [r, c + a, 0, q - 1, d + 1]),
                _ => (c > 0).then(|| [r, c - 1, a + 2, q, d]),
            },
        ),
        Some("ring") => race(
            Ring,
            ring::Config::new([(ring::Location::A, 45)]),
            [45, 0, 0, 0, 0, 0],
            RING,
            |mut counts, rule| {
                counts[rule as usize] = counts[rule as usize].checked_sub(1)?;
                counts[(rule as usize + 1) % 6] += 1;
                Some(counts)
            },
        ),
        Some(_) => race(
            Queue,
            queue::Config::new([(queue::Location::Client, 400), (queue::Location::Idle, 30)]),
            [400, 0, 0, 30, 0],
            QUEUE,
            |[c, w, s, i, b], rule| match rule {
                0 => (c > 0).then(|| [c - 1, w + 1, s, i, b]),
                1 => (w > 0 && i > 0).then(|| [c, w - 1, s + 1, i - 1, b + 1]),
                2 => (b > 0).then(|| [c, w, s, i + 1, b - 1]),
                _ => (i > 0).then(|| [c + s, w, 0, i, b]),
            },
        ),
        // Each model has a process of its own, so that its peak memory is its own.
        None => {
            println!(
                "| Model | Configurations | wsts | stateright, 1 thread | 2 threads | Steps | Extra bytes |"
            );
            for model in ["tower", "ring", "queue"] {
                let output = std::process::Command::new(std::env::current_exe().unwrap())
                    .arg(model)
                    .output()
                    .unwrap();
                print!(
                    "| {model} | {}{}",
                    String::from_utf8_lossy(&output.stdout),
                    String::from_utf8_lossy(&output.stderr)
                );
            }
        }
    }
}
