use wsts_formats::Format::Tts;
use wsts_formats::tts::{File, target_file};

use crate::{is_covered, warnings};

#[test]
fn initial_states_have_names() {
    for (initial, is_reached) in [("single", false), ("unbounded", true)] {
        let file = File::read("1 2\n0 0 -> 0 1\n0|1,1").unwrap();
        let initial = file.read_initial(initial).unwrap();
        assert_eq!(is_covered(file.into_import(&initial).unwrap()), is_reached);
    }
}

#[test]
fn a_second_target_gets_a_warning() {
    let mut file = File::read("2 3\n0 0 -> 1 1").unwrap();
    assert_eq!(file.set_target("# c\n1|1\n\n"), Ok(None));
    assert!(file.set_target("1|2\n1|1").unwrap().unwrap().message.contains("only the first"));
    let initial = file.read_initial("0/0").unwrap();
    assert!(!is_covered(file.into_import(&initial).unwrap()));

    let text = "2 3\n1|2\n1|1\n0 0 -> 1 1";
    assert!(warnings(Tts, text)[0].contains("second target"));
    assert!(is_covered(Tts.read(text).unwrap()));
}

#[test]
fn the_target_is_found_under_either_name() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("beside");
    _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).unwrap();
    assert_eq!(target_file(&folder.join("x.tts")), None);
    for name in ["x.tts.prop", "x.prop"] {
        std::fs::write(folder.join(name), "0|0").unwrap();
        assert_eq!(target_file(&folder.join("x.tts")), Some(folder.join(name)));
    }
}
