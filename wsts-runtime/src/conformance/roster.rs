//! Which cohort each named process is in.

use super::world::{Cohort, NAMELESS};

/// A process that has a name. Its number is used again once it is released.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Member(pub u32);

#[derive(Clone, Copy)]
struct Slot {
    cohort: Cohort,
    /// Its position among the members of the cohort.
    position: usize,
}

/// Each change takes constant time, but for a merge, which moves the smaller cohort.
#[derive(Clone)]
pub(super) struct Roster {
    /// By member. One that is gone or released is in no cohort.
    slots: Vec<Option<Slot>>,
    /// By cohort. The nameless are not listed.
    members: Vec<Vec<Member>>,
    spare_members: Vec<Member>,
    spare_cohorts: Vec<Cohort>,
}

impl Roster {
    pub fn new() -> Self {
        Self {
            slots: Vec::new(),
            members: vec![Vec::new()],
            spare_members: Vec::new(),
            spare_cohorts: Vec::new(),
        }
    }

    /// `None` if it is gone.
    pub fn cohort_of(&self, member: Member) -> Option<Cohort> {
        self.slots[member.0 as usize].map(|slot| slot.cohort)
    }

    pub fn size(&self, cohort: Cohort) -> usize {
        self.members[cohort as usize].len()
    }

    /// A cohort without members. It must get one, or be closed.
    pub fn open(&mut self) -> Cohort {
        self.spare_cohorts.pop().unwrap_or_else(|| {
            self.members.push(Vec::new());
            self.members.len() as Cohort - 1
        })
    }

    /// Frees the number of `cohort` if it is empty.
    pub fn close(&mut self, cohort: Cohort) {
        if cohort != NAMELESS && self.size(cohort) == 0 {
            self.spare_cohorts.push(cohort);
        }
    }

    /// A new member of `cohort`.
    pub fn enrol(&mut self, cohort: Cohort) -> Member {
        let member = self.spare_members.pop().unwrap_or_else(|| {
            self.slots.push(None);
            Member(self.slots.len() as u32 - 1)
        });
        self.place(member, cohort);
        member
    }

    /// Moves `member` to another cohort.
    pub fn transfer(&mut self, member: Member, cohort: Cohort) {
        self.remove(member);
        self.place(member, cohort);
    }

    /// Forgets `member`.
    pub fn release(&mut self, member: Member) {
        self.remove(member);
        self.spare_members.push(member);
    }

    /// Moves all members of `from` to `into`.
    pub fn merge(&mut self, from: Cohort, into: Cohort) {
        while let Some(member) = self.members[from as usize].pop() {
            self.place(member, into);
        }
        self.close(from);
    }

    /// Marks all members of `cohort` as gone, and adds them to `gone`.
    pub fn bury(&mut self, cohort: Cohort, gone: &mut Vec<Member>) {
        for member in self.members[cohort as usize].drain(..) {
            self.slots[member.0 as usize] = None;
            gone.push(member);
        }
        self.close(cohort);
    }

    fn place(&mut self, member: Member, cohort: Cohort) {
        let members = &mut self.members[cohort as usize];
        self.slots[member.0 as usize] = Some(Slot { cohort, position: members.len() });
        members.push(member);
    }

    fn remove(&mut self, member: Member) {
        let Some(slot) = self.slots[member.0 as usize].take() else { return };
        let members = &mut self.members[slot.cohort as usize];
        members.swap_remove(slot.position);
        if let Some(moved) = members.get(slot.position) {
            self.slots[moved.0 as usize] = Some(slot);
        }
        self.close(slot.cohort);
    }
}
