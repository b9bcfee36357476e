//! What the monitor adds to a loom run, and `refines` to a bare search:
//! `cargo bench -p wsts-real-code`.

use std::collections::{HashSet, VecDeque};
use std::hash::Hash;
use std::rc::Rc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Instant;

use loom::sync::atomic::AtomicU32;
use wsts::conformance::{Handle, Monitor, refines};
use wsts::{Limits, Model};
use wsts_real_code::cache::{self, Line, Msi};
use wsts_real_code::election::{Cluster, Term};
use wsts_real_code::rw_lock::RwModel;
use wsts_real_code::rw_lock::rw_model::{Config, Location::Idle, Step};

const WRITER: u32 = 1 << 31;
const ROUNDS: usize = 11;

/// Prints the best times of both, which take turns.
fn compare(name: &str, mut bare: impl FnMut() -> usize, mut held: impl FnMut() -> usize) {
    let mut best = [f64::MAX; 2];
    let mut sizes = [0; 2];
    for _ in 0..ROUNDS {
        let jobs: [&mut dyn FnMut() -> usize; 2] = [&mut bare, &mut held];
        for (at, job) in jobs.into_iter().enumerate() {
            let started = Instant::now();
            sizes[at] = job();
            best[at] = best[at].min(started.elapsed().as_secs_f64());
        }
    }
    assert_eq!(sizes[0], sizes[1], "both must explore the same");
    let [bare, held] = best.map(|seconds| seconds * 1e3);
    println!("| {name} | {} | {bare:.1} ms | {held:.1} ms | {:.2} |", sizes[0], held / bare);
}

/// Nearly every atomic operation is reported, which is the worst case for the monitor.
fn use_lock(word: &AtomicU32, is_writer: bool, me: &mut Option<Handle<RwModel>>) {
    let mut report = |step| _ = me.as_mut().map(|me| me.step(step));
    if is_writer && word.compare_exchange(0, WRITER, Acquire, Relaxed).is_ok() {
        report(Step::StartWrite);
        word.fetch_and(!WRITER, Release);
        report(Step::EndWrite);
    } else if word.fetch_update(Acquire, Relaxed, |old| (old < WRITER).then_some(old + 1)).is_ok() {
        report(Step::StartRead);
        word.fetch_sub(1, Release);
        report(Step::EndRead);
    }
}

/// Gives the number of schedules, which have at most three preemptions.
fn under_loom(threads: u32, turns: usize, is_monitored: bool) -> usize {
    let schedules = std::sync::Arc::new(std::sync::atomic::AtomicUsize::new(0));
    let counted = schedules.clone();
    let mut loom = loom::model::Builder::new();
    loom.preemption_bound = Some(3);
    loom.check(move || {
        counted.fetch_add(1, Relaxed);
        let start = Config::new([(Idle, threads)]);
        let monitor = is_monitored.then(|| Monitor::new(&RwModel, start).unwrap());
        let word = Rc::new(AtomicU32::new(0));
        let spawn = |thread: u32| {
            let word = word.clone();
            let mut me = monitor.as_ref().map(|monitor| monitor.process(Idle));
            loom::thread::spawn(move || {
                (0..turns).for_each(|_| use_lock(&word, thread == 0, &mut me))
            })
        };
        for thread in (0..threads).map(spawn).collect::<Vec<_>>() {
            thread.join().unwrap();
        }
    });
    schedules.load(Relaxed)
}

/// The search that one would write without a model. It keeps no path, and checks nothing.
fn bare_search<S: Clone + Eq + Hash, A>(start: S, moves: impl Fn(&S) -> Vec<(A, S)>) -> usize {
    let mut seen: HashSet<S, foldhash::fast::RandomState> = HashSet::from_iter([start.clone()]);
    let mut queue = VecDeque::from([start]);
    while let Some(state) = queue.pop_front() {
        for (_, next) in moves(&state) {
            if !seen.contains(&next) {
                seen.insert(next.clone());
                queue.push_back(next);
            }
        }
    }
    seen.len()
}

fn compare_searches<M: Model, S: Clone + Eq + Hash, A: std::fmt::Debug>(
    name: &str,
    model: &M,
    start: &S,
    moves: impl Fn(&S) -> Vec<(A, S)>,
    view: impl Fn(&S) -> M::Config,
) {
    compare(
        name,
        || bare_search(start.clone(), &moves),
        || {
            let found = refines(model, start.clone(), &moves, &view, &Limits::none());
            assert!(found.holds(), "{found}");
            found.states()
        },
    );
}

fn main() {
    println!("| Under loom | Schedules | Alone | With a monitor | Ratio |\n|---|---|---|---|---|");
    for (threads, turns) in [(3, 1), (2, 2)] {
        let name = format!("Reader-writer lock, {threads} threads × {turns}");
        compare(&name, || under_loom(threads, turns, false), || under_loom(threads, turns, true));
    }
    println!("\n| Code | States | Bare search | `refines` | Ratio |\n|---|---|---|---|---|");
    let caches = [Line::default(); 16];
    compare_searches("16 caches", &Msi, &caches, cache::moves, |lines| cache::view(lines));
    compare_searches("Election of 7", &Term, &Cluster::new(7), Cluster::moves, Cluster::view);
}
