//! Figure 1 of Schmitz and Schnoebelen: it always ends, but only after a tower of steps.

use std::error::Error;

use tower::Location::{C, Q, R};
use tower::{Config, Step};

wsts::broadcast_protocol! {
    /// Each process in `R` turns `n` processes in `Q` into `2ⁿ`.
    pub protocol Tower {
        locations R, C, A, Q, Done;
        messages d, m;

        raise:  R -[d!!]-> C;
        double: Q -[m!!]-> Done;
        split:  C -[spawn(A)]-> A;
        C -[d??]-> Q;
        A -[m??]-> C;

        assert always_halts: terminates from any;
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut config = Config::new([(C, 2), (Q, 1), (R, 1)]);
    println!("the run of section 2:\n    {:6}  {config}", "");
    for step in [Step::Split, Step::Split, Step::Double, Step::Raise] {
        config = config.fire(step)?;
        println!("    {step:6}  {config}");
    }
    println!("\n{}\n\nn  configurations  most in Q  longest run", Tower::always_halts());
    for n in 0..=2 {
        let all =
            wsts::explore(&Tower, &Config::new([(C, 1), (Q, 1), (R, n)]), &wsts::Limits::default());
        let longest = all.longest_run()?.ok_or("a run is infinite")?.steps.len();
        println!("{n}  {:14}  {:9}  {longest:11}", all.count(), all.bound(|config| config[Q])?);
    }
    Ok(())
}
