//! The binary, run as its users run it.

mod automata;
mod browser;
mod certificates;
mod commands;
mod compatibility;
mod contest;
mod counting;
mod formats;
mod large_nets;
mod limits;
mod manual;
mod outputs;
mod pictures;
mod replay;
mod runs;
mod rust;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

struct Output {
    status: i32,
    stdout: String,
    stderr: String,
}

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// A folder to work in.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    fn copy(&self, source: &str) -> &Self {
        self.write(
            source.rsplit('/').next().unwrap(),
            std::fs::read(repository().join(source)).unwrap(),
        )
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_wsts"));
        command.args(arguments).current_dir(self.0.path()).env_remove("CLICOLOR_FORCE");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn piped(&self, arguments: &[&str], input: &str) -> Output {
        Self::finish(&mut self.command(arguments), input)
    }

    fn run_in(&self, inner: &str, arguments: &[&str]) -> Output {
        Self::finish(self.command(arguments).current_dir(self.path(inner)), "")
    }

    /// The name and the content of each file.
    fn snapshot(&self) -> BTreeMap<PathBuf, Option<String>> {
        let paths = std::fs::read_dir(self.0.path()).unwrap().map(|entry| entry.unwrap().path());
        paths.map(|path| (path.clone(), std::fs::read_to_string(path).ok())).collect()
    }

    fn finish(command: &mut Command, input: &str) -> Output {
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!stderr.contains("panicked"), "{stderr}");
        Output { status: output.status.code().unwrap(), stdout, stderr }
    }

    fn run(&self, arguments: &[&str]) -> Output {
        self.piped(arguments, "")
    }
}

impl Output {
    /// The lines of `--json`.
    fn records(&self) -> Vec<serde_json::Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// Asserts the status, and that each of `parts` was printed.
    #[track_caller]
    fn is(&self, status: i32, parts: &[&str]) -> &Self {
        let all = format!("{}{}", self.stdout, self.stderr);
        assert!(
            self.status == status && parts.iter().all(|part| all.contains(part)),
            "status {}, wanted {status} and {parts:?}:\n{all}",
            self.status
        );
        self
    }
}

/// Checks `content` as the file `name`.
fn check(name: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> Output {
    Folder::new().write(name, content).run(&[&["check", name], flags].concat())
}

const SPEC: &str = "# caf\u{e9}\nvars idle busy lock\nrules\n  idle >= 1, lock >= 1 -> idle' = idle - 1, lock' = lock - 1, busy' = busy + 1;\n  \
    true -> idle' = idle + busy, busy' = 0, lock' = 1;\ninit idle >= 1, busy = 0, lock = 1\ntarget\n  busy >= 2\n";

/// Its first property is decided at once, and its second never.
const OPEN: &str = "net N { places X, Y, Odd; shared up: bool = true; {} -> { X: 2 } if up; {} -> {} if up set up = false;
    { X: 2 } -> { Y } if !up; last: { X } -> { Odd } if !up && none(X); init {}; test first: !bounded; test even: never { Odd }; }";

fn pnml(body: &str) -> String {
    format!("<pnml><net id=\"n\">\n{body}\n</net></pnml>")
}
