//! A walk through *The Power of Well-Structured Systems*, from figure 1 to the lower bound.

use std::error::Error;

use tower::Config;
use tower::Location::{C, Q, R};
use wsts::complexity::{self, Bound, Construction, Control, Instruction, Ordinal};
use wsts::{Automaton, Limits};

wsts::include_model!("../tests/models/tower.wsts");

fn main() -> Result<(), Box<dyn Error>> {
    let limits = Limits::default();
    let h = Control::successor();
    let start = Config::new([(C, 1), (Q, 1), (R, 1)]);
    println!("Section 2: figure 1 ends from every configuration.\n{}", Tower::always_halts());

    println!("\nSection 3: the generic algorithms, from {start}.");
    println!("{}", wsts::termination(&Tower, &start, &limits));
    println!("{}", wsts::coverability(&Tower, &start, &[Config::new([(Q, 2)])], &limits));
    let raises = Automaton::new().edge(0, "R -[d!!]-> C", 0);
    println!("it can raise for ever: {}", wsts::simulates(&Tower, &start, &raises, &limits));

    let bad = complexity::longest_bad_sequence(complexity::vectors::<2>, &h, 1, &limits)?;
    println!("\nSection 4: a longest controlled bad sequence over ℕ² is\n{bad:?}");
    println!(
        "and the length function theorem allows {}.",
        complexity::length_bound(2, &h, 1, &limits)
    );
    for text in ["ω", "ω²", "ω² + ω + 1", "ω³"] {
        println!(
            "at {text}, the Hardy function takes 2 to {}",
            complexity::hardy(&h, &text.parse()?, 2u32, &limits)
        );
    }
    println!("{}", Bound::of::<Tower>());

    let alpha: Ordinal = "ω + 1".parse()?;
    let steps: Vec<_> = complexity::hardy_steps(&h, alpha.clone(), 1u32)
        .map(|(a, x)| format!("({a}, {x})"))
        .collect();
    println!("\nSection 5: a Hardy computation is {}.", steps.join(" → "));
    for goal in [5, 6] {
        println!(
            "its protocol covers {goal}: {}",
            Construction::hardy(&alpha, 1, goal)?.check(&limits)?.outcome()
        );
    }
    for space in [5, 6] {
        let count = (1..=space).map(|next| Instruction::Increment { counter: 0, next });
        let program: Vec<_> = count.chain([Instruction::Accept]).collect();
        let verdict = Construction::minsky(&program, &alpha, 1)?.check(&limits)?;
        println!(
            "a machine that counts to {space} accepts within that space: {}",
            verdict.outcome()
        );
    }
    Ok(())
}
