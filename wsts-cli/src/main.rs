//! The `wsts` command line.
//!
//! Each of the `commands` takes its `arguments`, gets models from `input`, runs its work under
//! `limits`, and hands the results to `output` or `certificate`.

mod arguments;
mod certificate;
mod commands;
mod input;
mod limits;
mod output;
mod signals;

use std::process::ExitCode;

use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use output::Failure;

/// How a command ends. Of several, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Success,
    Unknown,
    Violated,
    BadInput,
}

fn main() -> ExitCode {
    let result = match Arguments::parse().command {
        Command::Check(arguments) => commands::check::run(&arguments),
        Command::Verify(arguments) => commands::verify::run(&arguments),
        Command::Explore(arguments) => commands::explore::explore(&arguments),
        Command::Simulate(arguments) if arguments.log => commands::replay::write(&arguments),
        Command::Simulate(arguments) => commands::explore::simulate(&arguments),
        Command::Replay(arguments) => commands::replay::run(&arguments),
        Command::Bound(arguments) => commands::bound::run(&arguments),
        Command::Draw(arguments) => commands::draw::run(&arguments),
        Command::Convert(arguments) => commands::convert::run(&arguments),
        Command::Expand(arguments) => commands::expand::run(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "wsts", &mut script);
            output::print(&String::from_utf8_lossy(&script)).map(|()| Status::Success)
        }
    };
    ExitCode::from(match result.unwrap_or_else(Failure::report) {
        Status::Success => 0,
        Status::Violated => 1,
        Status::BadInput => 2,
        Status::Unknown => 3,
    })
}
