//! `wsts expand`

use crate::Status;
use crate::arguments::Expand;
use crate::input::Input;
use crate::output::{Failure, clean, print};

pub fn run(Expand { file, format }: &Expand) -> Result<Status, Failure> {
    let input = Input::read(file, *format)?;
    if !input.is_native() {
        return Err(Failure::of(
            file,
            "only .wsts and .rs files expand: try `wsts convert --to wsts` first",
        ));
    }
    match input.source(None)?.expansion() {
        code if code.is_empty() => Err(Failure::of(file, "there is no model in this file")),
        code => print(&clean(&code)).map(|()| Status::Success),
    }
}
