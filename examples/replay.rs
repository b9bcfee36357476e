//! Replaying the log of a real system against its model, to find where the two part.

use readers_writer::{Config, Location, Step};

wsts::include_model!("../gallery/readers_writer.wsts");

const LOG: &str = "\
10:00:01 t1 start_read
10:00:01 t2 start_read
10:00:02 t3 want
10:00:03 t1 end_read
10:00:03 t3 start_write
10:00:04 t2 end_read";

fn main() {
    let steps = [Step::StartRead, Step::EndRead, Step::Want, Step::StartWrite, Step::EndWrite];
    let mut config = Config::new([(Location::Idle, 3)]);
    for line in LOG.lines() {
        let Some(&step) = steps.iter().find(|step| line.ends_with(step.label())) else { continue };
        match config.fire(step) {
            Ok(next) => config = next,
            Err(cause) => return println!("{line:24}  the model forbids this: {cause}"),
        }
        println!("{line:24}  {config}");
    }
}
