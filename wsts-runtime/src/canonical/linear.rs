//! The text of a question about a linear counter system.

use wsts_checker::linear::System;

use super::{Canonical, Text};
use crate::wire::Wire;

impl Canonical for System {
    fn write_question(&self, name: &str, start: &Self::Start, claim: &Self::Claim, out: &mut Text) {
        out.string(&self.encode());
        out.string(name);
        out.string(&start.encode());
        out.string(&claim.encode());
    }
}
