//! What can be claimed of a system that was built at run time.

use super::Condition;
use crate::Claim;

/// A [`Claim`], or one about progress, for [`System::decide`](super::System::decide).
///
/// A run is maximal if it is infinite, or ends where [`Condition::stuck`] is true.
#[derive(Clone, Debug)]
#[must_use]
pub struct Property {
    pub(super) statement: Statement,
    pub(super) is_fair: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Statement {
    Claim(Claim<Condition>),
    LeadsTo { from: Condition, to: Condition },
}

impl Property {
    /// Every reachable configuration satisfies `target`.
    pub fn always(target: Condition) -> Self {
        Claim::Never(!target).into()
    }

    /// On every maximal run, some configuration satisfies `target`.
    pub fn eventually(target: Condition) -> Self {
        Claim::EventuallyNot(!target).into()
    }

    /// On every maximal run, where `from` is true, `to` is true then or later.
    pub fn leads_to(from: Condition, to: Condition) -> Self {
        Self { statement: Statement::LeadsTo { from, to }, is_fair: false }
    }

    /// Leaves out the runs on which, from some point on, a rule that is not
    /// [`may`](super::Rule::may) is always enabled and never fires. It is for claims about progress
    /// or termination.
    pub fn under_fairness(self) -> Self {
        Self { is_fair: true, ..self }
    }
}

impl From<Claim<Condition>> for Property {
    fn from(claim: Claim<Condition>) -> Self {
        Self { statement: Statement::Claim(claim), is_fair: false }
    }
}
