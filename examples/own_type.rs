//! The algorithms on a type of your own, with no model macro: a print queue that can jam.

use wsts::{Limits, Overflow, Pseudopredecessors, System, WellStructured, Wqo, order};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Wqo)]
struct Office {
    jammed: bool,
    sheets: u32,
    printed: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Event {
    Print,
    /// A jam spoils all sheets that are left.
    Jam,
}

struct Printer;

impl System for Printer {
    type Config = Office;
    type Step = Event;

    fn successors(
        &self,
        office: &Office,
    ) -> impl Iterator<Item = Result<(Event, Office), Overflow>> {
        let Office { jammed, sheets, printed } = *office;
        let print = || {
            let printed = printed.checked_add(1).ok_or(Overflow)?;
            Ok((Event::Print, Office { jammed, sheets: sheets - 1, printed }))
        };
        let jam = Ok((Event::Jam, Office { jammed: true, sheets: 0, printed }));
        (!jammed && sheets > 0).then(|| [print(), jam]).into_iter().flatten()
    }
}

impl WellStructured for Printer {}

impl Pseudopredecessors for Printer {
    fn pseudopredecessors(&self, goal: &Office) -> Result<Vec<Office>, Overflow> {
        let sheets = goal.sheets.checked_add(1).ok_or(Overflow)?;
        Ok(match goal {
            Office { jammed: false, .. } => {
                vec![Office { sheets, printed: goal.printed.saturating_sub(1), ..*goal }]
            }
            Office { sheets: 0, .. } => vec![Office { jammed: false, sheets, ..*goal }],
            _ => Vec::new(),
        })
    }
}

fn main() -> Result<(), order::BrokenLaw> {
    // The algorithms trust these laws, so test them first.
    let samples: Vec<_> =
        (0..32).map(|n| Office { jammed: n >= 16, sheets: n / 4 % 4, printed: n % 4 }).collect();
    order::check_monotone(&Printer, &samples)?;
    order::check_pseudopredecessors(&Printer, &samples)?;

    let start = Office { jammed: false, sheets: 3, printed: 0 };
    let limits = Limits::default();
    println!("{}\n", wsts::termination(&Printer, &start, &limits));
    for printed in [2, 3] {
        let target = Office { jammed: true, sheets: 0, printed };
        println!(
            "a jam after {printed} pages? {}\n",
            wsts::coverability(&Printer, &start, &[target], &limits)
        );
    }
    Ok(())
}
