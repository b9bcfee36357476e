//! The code that is generated for models that count, or have data.

mod agreement;
mod counting;
mod data;
mod seeded;
