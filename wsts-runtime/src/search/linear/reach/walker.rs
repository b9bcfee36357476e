//! One run under construction. A step costs only what it touches: the enabled transitions and the
//! truth of the target are kept up to date, and never computed anew.

use super::petri::{Change, Petri};
use super::target::{Margins, Target};
use crate::limits::{Meter, Stop};

/// All that depends on the marking.
#[derive(Clone)]
pub(super) struct Position {
    pub marking: Vec<u32>,
    pub margins: Margins,
    /// In no order.
    pub enabled: Vec<u32>,
    /// For each transition, how many of its needs are not met.
    pub unmet: Vec<u32>,
    /// For each enabled transition, where it is in `enabled`.
    slots: Vec<u32>,
    /// For each enabled transition, the length of the run when it last became so, or fired.
    pub since: Vec<u32>,
}

pub(super) struct Walker<'a> {
    pub net: &'a Petri,
    pub target: &'a Target<'a>,
    start: Position,
    pub position: Position,
    pub steps: Vec<u32>,
}

impl<'a> Walker<'a> {
    pub fn new(net: &'a Petri, target: &'a Target<'a>) -> Self {
        let count = net.transitions.len();
        let mut start = Position {
            marking: net.initial.clone(),
            margins: target.margins(&net.initial),
            enabled: Vec::new(),
            unmet: vec![0; count],
            slots: vec![0; count],
            since: vec![0; count],
        };
        for (number, transition) in net.transitions.iter().enumerate() {
            let needs = transition.needs.iter();
            let unmet = needs.filter(|need| !need.allows(net.initial[need.place as usize])).count();
            start.unmet[number] = unmet as u32;
            if unmet == 0 {
                start.slots[number] = start.enabled.len() as u32;
                start.enabled.push(number as u32);
            }
        }
        Self { net, target, position: start.clone(), start, steps: Vec::new() }
    }

    pub fn restart(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        self.position = self.start.clone();
        self.steps.clear();
        meter.spend(16 + (self.net.transitions.len() + self.target.gates.len()) / 32)
    }

    #[inline]
    pub fn is_at_target(&self) -> bool {
        self.position.margins.is_true(self.target.root)
    }

    #[inline]
    pub fn is_enabled(&self, transition: u32) -> bool {
        self.position.unmet[transition as usize] == 0
    }

    /// Takes an enabled transition. False if a count overflows, after which the walk must restart.
    #[inline]
    pub fn fire(&mut self, transition: u32, meter: &mut Meter) -> Result<bool, Stop> {
        self.steps.push(transition);
        self.position.since[transition as usize] = self.steps.len() as u32;
        self.shift(transition, 1, meter)
    }

    /// Takes the last step back.
    pub fn undo(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        self.steps.pop().map_or(Ok(()), |last| self.shift(last, -1, meter).map(drop))
    }

    /// Adds `sign` times the changes of `transition`.
    #[inline]
    fn shift(&mut self, transition: u32, sign: i32, meter: &mut Meter) -> Result<bool, Stop> {
        let now = self.steps.len() as u32;
        let position = &mut self.position;
        let mut touched = 0;
        for change in &self.net.transition(transition).changes {
            let change = Change { gain: sign * change.gain, ..*change };
            let old = position.marking[change.place as usize];
            let Some(new) = change.after(old) else { return Ok(false) };
            position.marking[change.place as usize] = new;
            let readers = &self.net.readers[change.place as usize];
            for &(reader, need) in readers {
                match (need.allows(old), need.allows(new)) {
                    (false, true) => position.meet(reader, now),
                    (true, false) => position.miss(reader),
                    _ => {}
                }
            }
            touched += readers.len();
            touched += self.target.shift(&mut position.margins, change.place, change.gain.into());
        }
        meter.spend(3 + touched / 4)?;
        Ok(true)
    }
}

impl Position {
    #[inline]
    fn meet(&mut self, transition: u32, now: u32) {
        let at = transition as usize;
        self.unmet[at] -= 1;
        if self.unmet[at] == 0 {
            self.slots[at] = self.enabled.len() as u32;
            self.since[at] = now;
            self.enabled.push(transition);
        }
    }

    #[inline]
    fn miss(&mut self, transition: u32) {
        let at = transition as usize;
        self.unmet[at] += 1;
        if self.unmet[at] == 1 {
            let slot = self.slots[at];
            self.enabled.swap_remove(slot as usize);
            if let Some(&moved) = self.enabled.get(slot as usize) {
                self.slots[moved as usize] = slot;
            }
        }
    }
}
