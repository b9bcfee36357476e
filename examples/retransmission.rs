//! The bounded retransmission protocol over lossy channels: its verdicts, and a random run.

use wsts::Limits;

wsts::include_model!("../gallery/bounded_retransmission.wsts");

fn main() -> Result<(), wsts::Reason> {
    for verdict in BoundedRetransmission::check_all() {
        println!("{}: {}", verdict.property(), verdict.outcome());
    }
    println!("\nthe sender cannot always know:\n{}", BoundedRetransmission::doubt_is_needed());
    let start = bounded_retransmission::Config::default();
    let run = wsts::simulate(&BoundedRetransmission, &start, 40, 3, &Limits::default())?;
    println!("\na random run ends with the sender in {}:\n{run}", run.last().sender);
    Ok(())
}
