//! The variables of a template that the model does not declare: the counts of groups with
//! conditions, and what properties ask about steps.

use std::collections::HashMap;

use wsts_runtime::internal::linear::{Formula, Member, Var};
use wsts_runtime::internal::template::{Slot, StepsAre};

use crate::checked::Model;

/// Equal slots get one variable, so that equal cases of an expression give equal formulas.
pub(super) struct Slots {
    /// The variable of the first.
    first: usize,
    pub added: Vec<Slot>,
    groups: HashMap<Vec<(Var, Formula)>, Var>,
    questions: HashMap<StepsAre, Var>,
}

impl Slots {
    /// Those that follow the locations and the variables of `model`.
    pub fn after(model: &Model) -> Self {
        Self {
            first: model.locations.len() + model.variables.len(),
            added: Vec::new(),
            groups: HashMap::new(),
            questions: HashMap::new(),
        }
    }

    pub fn count(&mut self, members: Vec<Member>) -> Var {
        let key = members.iter().map(|member| (member.counter, member.when.clone())).collect();
        *self.groups.entry(key).or_insert_with(|| {
            self.added.push(Slot::Count(members));
            Var((self.first + self.added.len() - 1) as u32)
        })
    }

    pub fn steps(&mut self, question: StepsAre) -> Var {
        *self.questions.entry(question).or_insert_with(|| {
            self.added.push(Slot::Steps(question));
            Var((self.first + self.added.len() - 1) as u32)
        })
    }
}
