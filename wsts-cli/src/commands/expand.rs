//! `wsts expand` prints the Rust that the macros generate.

use super::Task;
use crate::Status;
use crate::arguments::Expand;
use crate::input::{Input, Request};
use crate::limits::Supervisor;
use crate::output::{Failure, clean, print};

pub fn run(Expand { file, format, cfg, resources }: &Expand) -> Result<Status, Failure> {
    let supervisor = Supervisor::new(resources)?;
    let input = Input::open(file, *format, &supervisor)?;
    if !input.is_native() {
        let cause = "only .wsts and .rs files expand: try `wsts convert --to wsts` first";
        return Err(Failure::of(file, cause));
    }
    let task = Task { supervisor, input: input.clone() };
    let request = Request { cfg: cfg.clone(), ..Request::default() };
    let code = task.run("expanded", move |allowance| input.expansion(&request, allowance))??;
    if code.is_empty() {
        return Err(Failure::of(file, "there is no model in this file"));
    }
    print(&clean(&code))?;
    Ok(Status::Success)
}
