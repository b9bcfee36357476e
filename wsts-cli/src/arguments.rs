//! The commands and their flags.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};

const EXAMPLES: &str = "\
Examples:
  wsts check models/*.wsts src/lib.rs        decide every property
  wsts check --timeout 10 --json net.spec    one JSON object a property
  wsts check --target '{ p1 | p2: 2 }' net.pnml
  wsts check --claim terminates net.pnml
  wsts check --param n=4,t=1 quorum.wsts     only these values of the parameters
  wsts check --target '1|2,2' --initial '0/0' threads.tts
  wsts check --report report.html lock.wsts  step through runs in a browser
  wsts check --certificate proof.json net.spec && wsts verify net.spec proof.json
  wsts convert net.spec -o net.wsts

Exit status of `check`: 0 all hold, 1 one is violated, 2 bad input or usage,
3 none is violated but one is unknown.";

/// Verifies protocols, nets and channel systems for any number of processes.
#[derive(Parser)]
#[command(name = "wsts", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Decide every property in the files
    #[command(after_help = EXAMPLES)]
    Check(Check),
    /// Check a saved certificate, without searching
    #[command(
        after_help = "Exit status: 0 all is confirmed, 1 the certificate is refused, 2 bad input or usage,\n3 a property has no evidence in it."
    )]
    Verify(Verify),
    /// List what is reachable: its size, bounds, longest run and dead ends
    Explore(Explore),
    /// Print a random run
    Simulate(Simulate),
    /// Check that a program's log is a run of its model
    #[command(
        after_help = "Exit status: 0 the log conforms, 1 it does not, 2 bad input or usage, 3 a limit was reached."
    )]
    Replay(Replay),
    /// Print the complexity of coverability for each model
    Bound(One),
    /// Draw a model as SVG, DOT or Mermaid
    Draw(Draw),
    /// Write a model as .spec, .pnml or .wsts
    Convert(Convert),
    /// Print the Rust that the macros generate
    Expand(Expand),
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Wsts,
    #[value(alias = "rust")]
    Rs,
    Spec,
    Tts,
    Pnml,
    Lola,
    #[value(alias = "tina")]
    Net,
    #[value(alias = "eta")]
    Ta,
}

#[derive(Args, Clone, Default)]
pub struct Reading {
    /// The format, where the extension does not tell
    #[arg(long, ignore_case = true)]
    pub format: Option<Format>,
    /// What must never be covered: `{ A | B: 2, C } or { D }`, or for .tts `1|2,2` or a file with that
    #[arg(long)]
    pub target: Option<String>,
    /// A claim of the language to decide in place of the file's own, as `terminates`
    #[arg(long, conflicts_with = "target")]
    pub claim: Option<String>,
    /// A Model Checking Contest file, whose properties are decided in place of the file's own
    #[arg(long, value_name = "FILE", conflicts_with_all = ["target", "claim"])]
    pub properties: Option<PathBuf>,
    /// Start from these counts in place of `init`, as `{ Idle: 3 }` or `{ Idle: n } if n < 5`
    #[arg(long, value_name = "COUNTS")]
    pub from: Option<String>,
    /// Fix parameters, as `n=4` or `n=4,t=1`
    #[arg(long, value_name = "NAME=NUMBER")]
    pub param: Vec<String>,
    /// For .tts, the initial state, as `shared|bounded/unbounded`, `single` or `unbounded` [default: 0/0]
    #[arg(long)]
    pub initial: Option<String>,
    /// Only the model of this name
    #[arg(long, value_name = "NAME")]
    pub model: Option<String>,
    /// Only the property of this name
    #[arg(long, value_name = "NAME")]
    pub property: Option<String>,
    /// An option for `#[cfg]` inside a model, as `test` or 'feature="x"'. All others are then off
    #[arg(long, value_name = "OPTION")]
    pub cfg: Vec<String>,
}

#[derive(Args)]
pub struct Resources {
    /// Time limit for each property. Reading a file counts towards its first
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds, allow_negative_numbers = true)]
    pub timeout: Duration,
    /// Memory limit for the whole command, as 512M or 2G
    #[arg(long, value_name = "SIZE", default_value = "2G", value_parser = bytes)]
    pub memory: usize,
    /// Threads that search side by side [default: one for each core, up to 5]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub threads: Option<u16>,
    /// Switches a technique off, for benchmarks. It may change in any release
    #[arg(long, hide = true)]
    pub without: Vec<String>,
}

#[derive(Args)]
pub struct Check {
    /// .wsts, .rs, .spec, .tts, .pnml, .lola, .net, .ta or .eta files, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub resources: Resources,
    /// Print one JSON object a property
    #[arg(long)]
    pub json: bool,
    /// Also print proofs and witnesses, the engine that answered, and its cost
    #[arg(short, long)]
    pub verbose: bool,
    /// Write the proofs and runs, for `wsts verify`
    #[arg(long, value_name = "PATH")]
    pub certificate: Option<PathBuf>,
    /// Write a web page with the verdicts, the diagrams and a player for runs
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

#[derive(Args)]
pub struct One {
    /// A .wsts, .rs, .spec, .tts, .pnml, .lola, .net, .ta or .eta file, or - for standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub resources: Resources,
}

#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    pub input: One,
    /// What `wsts check --certificate` wrote
    pub certificate: PathBuf,
    /// Print one JSON object a property
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Instance {
    #[command(flatten)]
    pub input: One,
    /// Print one JSON object a model
    #[arg(long)]
    pub json: bool,
}

pub type Explore = Instance;

#[derive(Args)]
pub struct Simulate {
    #[command(flatten)]
    pub instance: Instance,
    /// The length of the run
    #[arg(long, default_value_t = 20)]
    pub steps: usize,
    /// The same seed gives the same run
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// Write the run as JSON Lines, for `wsts replay`
    #[arg(long, conflicts_with = "json")]
    pub log: bool,
}

#[derive(Args)]
pub struct Replay {
    #[command(flatten)]
    pub instance: Instance,
    /// JSON Lines, as `{"rule": "acquire", "process": 1}`, or - for standard input
    pub log: PathBuf,
    /// Rules that the program does not log, and that may fire between its events
    #[arg(long, value_name = "RULES", value_delimiter = ',')]
    pub hidden: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Picture {
    Svg,
    #[value(alias = "gv")]
    Dot,
    #[value(alias = "mmd")]
    Mermaid,
}

#[derive(Args)]
pub struct Draw {
    #[command(flatten)]
    pub input: One,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// The format to write [default: by the extension of the output, or else svg]
    #[arg(long, ignore_case = true)]
    pub to: Option<Picture>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Writable {
    Spec,
    Pnml,
    Wsts,
}

#[derive(Args)]
pub struct Convert {
    #[command(flatten)]
    pub input: One,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// The format to write [default: by the extension of the output]
    #[arg(long, ignore_case = true)]
    pub to: Option<Writable>,
}

#[derive(Args)]
pub struct Expand {
    /// A .wsts or .rs file, or - for standard input
    pub file: PathBuf,
    /// The format, where the extension does not tell
    #[arg(long, ignore_case = true)]
    pub format: Option<Format>,
    /// An option for `#[cfg]` inside a model, as `test` or 'feature="x"'. All others are then off
    #[arg(long, value_name = "OPTION")]
    pub cfg: Vec<String>,
    #[command(flatten)]
    pub resources: Resources,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = positive(text.strip_suffix('s').unwrap_or(text));
    let seconds = seconds.ok_or("expected a positive number of seconds")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn bytes(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "expected a size with a unit, as 512M or 2G";
    let text = text.to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).ok_or(EXPECTED)?);
    let unit: u64 = match unit {
        "K" | "KB" | "KIB" => 1 << 10,
        "M" | "MB" | "MIB" => 1 << 20,
        "G" | "GB" | "GIB" => 1 << 30,
        "T" | "TB" | "TIB" => 1 << 40,
        _ => return Err(EXPECTED),
    };
    Ok((positive(number.trim()).ok_or(EXPECTED)? * unit as f64) as usize)
}

fn positive(text: &str) -> Option<f64> {
    text.parse().ok().filter(|&number| number > 0.0)
}
