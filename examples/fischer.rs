//! Fischer's mutual exclusion as a timed net: its proof, and a run with exact delays.

use fischer::{Config, Location, Step};
use wsts::Age;

wsts::include_model!("../gallery/fischer.wsts");

fn main() -> Result<(), wsts::StepError> {
    println!("{}\n\n{}\n", Fischer::exclusive(), Fischer::contended());
    let named = Config::new([(Location::Idle, Age::ZERO)])
        .fire(Step::Look { delay: Age::ZERO, ages: [Age::ZERO] })?
        .fire(Step::Write { delay: Age::ZERO, ages: [Age::ZERO] })?;
    for delay in [Age::from(2), Age::from(3)] {
        match named.fire(Step::Enter { delay, ages: [delay] }) {
            Ok(inside) => println!("entering after {delay} gives {inside}"),
            Err(cause) => println!("entering after {delay} is refused: {cause}"),
        }
    }
    Ok(())
}
