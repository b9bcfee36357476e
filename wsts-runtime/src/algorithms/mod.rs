//! The algorithms of the paper's section 3, for a type of the user's own.

mod backward;
mod explore;
mod forward;
mod regular;

pub use backward::coverability;
pub use explore::{Exploration, explore, simulate};
pub use forward::{boundedness, inevitability, termination};
pub use regular::{Automaton, Simulation, is_simulated_by, simulates};
