//! The algorithms of the paper's section 3, for a type of the user's own.

mod automaton;
mod backward;
mod confirm;
mod explore;
mod forward;
mod regular;
mod simulate;

pub use automaton::Automaton;
pub use backward::coverability;
pub use explore::{Exploration, explore};
pub use forward::{boundedness, inevitability, termination};
pub use regular::{Simulation, is_simulated_by, simulates};
pub(crate) use simulate::{Drawn, simulate_with};
pub use simulate::{draw_step, simulate};
