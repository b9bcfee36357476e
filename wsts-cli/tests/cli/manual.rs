//! The transcripts in the README and the manual are true. Their Rust is run as doctests.

use crate::{Folder, repository};

fn blocks(language: &str) -> Vec<String> {
    let pages =
        std::fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages
        .chain([repository().join("README.md")])
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let text: String = pages.map(|path| std::fs::read_to_string(path).unwrap()).collect();
    text.split(&format!("```{language}\n"))
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap().into())
        .collect()
}

/// Each line of `shown` is in `real`, in order. `…` stands for anything.
#[track_caller]
fn appears(shown: &str, real: &str) -> bool {
    shown
        .lines()
        .flat_map(|line| line.split('…'))
        .try_fold(real, |rest, part| Some(rest.split_once(part.trim())?.1))
        .is_some()
}

#[test]
fn commands_print_what_is_shown() {
    let folder = Folder::new();
    for source in ["gallery", "tests/automata", "tests/models", "wsts-cli/tests/saved"] {
        for entry in std::fs::read_dir(repository().join(source)).unwrap() {
            let entry = entry.unwrap().path();
            std::fs::create_dir_all(folder.path(source)).unwrap();
            std::fs::copy(&entry, folder.path(source).join(entry.file_name().unwrap())).unwrap();
        }
    }
    let transcripts = blocks("console").concat();
    assert!(transcripts.matches("$ wsts ").count() >= 8);
    for (command, shown) in
        transcripts.split("$ wsts ").skip(1).filter_map(|piece| piece.split_once('\n'))
    {
        let words = command.split('\'').enumerate().flat_map(|(at, part)| {
            if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() }
        });
        let output = folder.run(&words.collect::<Vec<_>>());
        assert!(
            output.status != 2 && appears(shown, &(output.stdout.clone() + &output.stderr)),
            "wsts {command}\n{}{}",
            output.stdout,
            output.stderr
        );
    }
}

#[test]
fn errors_are_the_real_ones() {
    let real = std::fs::read_to_string(repository().join("tests/ui/violated.stderr")).unwrap();
    let shown: Vec<_> =
        blocks("text").into_iter().filter(|block| block.starts_with("error")).collect();
    // The command line gives the same run as a build, under another first line.
    let check = |source: &String| crate::check("lib.rs", source, &[]).stdout;
    let runs: String = blocks("rust,compile_fail").iter().map(check).collect();
    let is_real = |block: &String| {
        appears(block, &real) || block.split_once('\n').is_some_and(|(_, run)| appears(run, &runs))
    };
    assert!(!shown.is_empty() && shown.iter().all(is_real), "{real}{runs}");
}
