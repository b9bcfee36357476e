//! Keeping every way in which a model explains the events so far.
//!
//! Before each event, the set of worlds is closed under the hidden rules. That may have no end, as
//! when a hidden rule spawns. The follower then keeps only a *beam* of the worlds with the fewest
//! hidden steps. Whatever those explain is still explained, so "conforms" stays true. But an event
//! that they cannot explain proves nothing: the follower goes back to where it last had all worlds,
//! and tries again with a wider beam, until it has them all or gives up.

use std::borrow::Cow;
use std::collections::HashSet;
use std::fmt;
use std::hash::Hash;

use wsts_runtime::Reason;
use wsts_runtime::internal::{Meter, Stop};

use super::labels::Event;

/// So many worlds are all kept, as long as none was ever left out.
const ALL_UP_TO: usize = 1 << 15;

const NARROWEST_BEAM: usize = 1 << 7;
const WIDEST_BEAM: usize = 1 << 19;

/// The most events that are kept for another try.
const WINDOW: usize = 1 << 16;

/// Takes each world that a step leads to.
pub type Visit<'a, W> = &'a mut dyn FnMut(W, &mut Meter) -> Result<(), Stop>;

/// The worlds of one kind of model, and how events change them.
pub trait Track: Clone {
    type World: Clone + Eq + Hash;

    /// At least one, without repeats.
    fn worlds(&mut self) -> &mut Vec<Self::World>;

    fn bytes(&self, world: &Self::World) -> usize;

    /// Visits each world that `rule` leads to, whoever takes it.
    fn after(
        &self,
        world: &Self::World,
        rule: u32,
        meter: &mut Meter,
        visit: Visit<'_, Self::World>,
    ) -> Result<(), Stop>;

    /// Makes the worlds fewer, where others can stand for them.
    fn tidy(&mut self, meter: &mut Meter) -> Result<(), Stop>;

    /// Keeps the worlds that `event` leads to. If there is none, it is of no further use.
    fn take(&mut self, event: &Event<'_, '_>, meter: &mut Meter) -> Result<Option<Refusal>, Stop>;
}

/// Why no world explains an event.
pub struct Refusal {
    /// Who cannot take what, and why.
    pub text: String,
    /// One of the configurations before the event.
    pub config: String,
    /// Whether there are others.
    pub has_others: bool,
}

impl Refusal {
    pub fn text(event: &Event<'_, '_>, names_process: bool, cause: &str) -> String {
        let label = event.label;
        match event.process.as_deref().filter(|_| names_process) {
            Some(process) => format!("process {process} cannot take `{label}`: {cause}"),
            None => format!("`{label}` cannot be taken: {cause}"),
        }
    }
}

pub enum Fault {
    Refused(Refusal),
    /// The worlds that were kept refuse the event, but others were left out.
    TooMany(Refusal),
    Limit(Reason),
}

impl From<Stop> for Fault {
    fn from(stop: Stop) -> Self {
        Self::Limit(stop.into())
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Refused(refusal) => f.write_str(&refusal.text),
            Self::TooMany(refusal) => write!(
                f,
                "the log leaves too many ways open to try all; in those tried, {}",
                refusal.text
            ),
            Self::Limit(reason) => reason.fmt(f),
        }
    }
}

/// A place to try again from.
struct Checkpoint<'a, T> {
    track: T,
    /// Whether no world had been left out there.
    is_whole: bool,
    /// The events since.
    events: Vec<Event<'a, 'static>>,
}

pub struct Follower<'a, T> {
    track: T,
    hidden: &'a [u32],
    beam: usize,
    /// There is one exactly if some world has been left out.
    checkpoint: Option<Checkpoint<'a, T>>,
}

impl<'a, T: Track> Follower<'a, T> {
    pub fn new(track: T, hidden: &'a [u32]) -> Self {
        Self { track, hidden, beam: NARROWEST_BEAM, checkpoint: None }
    }

    pub fn take(&mut self, event: &Event<'a, '_>, meter: &mut Meter) -> Result<(), Fault> {
        let mut refusal = self.attempt(event, meter)?;
        while let Some(last) = refusal {
            let Some(checkpoint) = self.checkpoint.take() else { return Err(Fault::Refused(last)) };
            if self.beam >= WIDEST_BEAM {
                return Err(Fault::TooMany(last));
            }
            self.beam *= 8;
            refusal = self.retry(checkpoint, meter)?;
        }
        Ok(())
    }

    fn retry(
        &mut self,
        Checkpoint { track, is_whole, events }: Checkpoint<'a, T>,
        meter: &mut Meter,
    ) -> Result<Option<Refusal>, Stop> {
        self.track = track;
        if !is_whole {
            self.save(false);
        }
        for (at, event) in events.iter().enumerate() {
            let Some(refusal) = self.attempt(event, meter)? else { continue };
            // A wider beam need not hold all that a narrower one did, so this may be an earlier event.
            if let Some(checkpoint) = &mut self.checkpoint {
                checkpoint.events.extend(events.into_iter().skip(at + 1));
            }
            return Ok(Some(refusal));
        }
        Ok(None)
    }

    fn save(&mut self, is_whole: bool) {
        let track = self.track.clone();
        self.checkpoint = Some(Checkpoint { track, is_whole, events: Vec::new() });
    }

    fn attempt(
        &mut self,
        event: &Event<'a, '_>,
        meter: &mut Meter,
    ) -> Result<Option<Refusal>, Stop> {
        match self.checkpoint.as_ref().map(|checkpoint| checkpoint.events.len()) {
            None if !self.close(ALL_UP_TO.max(self.beam), meter)? => self.save(true),
            Some(WINDOW..) => self.save(false),
            _ => {}
        }
        if let Some(checkpoint) = &mut self.checkpoint {
            let process = event.process.as_deref().map(|name| Cow::Owned(name.into()));
            checkpoint.events.push(Event { label: event.label, rules: event.rules, process });
            // Half of the beam is room for hidden steps.
            self.track.worlds().truncate(self.beam / 2);
            self.close(self.beam, meter)?;
        }
        self.track.tidy(meter)?;
        self.track.take(event, meter)
    }

    /// Adds what the hidden rules lead to, nearest first. False if that is more than `most` worlds.
    fn close(&mut self, most: usize, meter: &mut Meter) -> Result<bool, Stop> {
        if self.hidden.is_empty() {
            return Ok(self.track.worlds().len() <= most);
        }
        let mut worlds = std::mem::take(self.track.worlds());
        let mut seen: HashSet<T::World> = worlds.iter().cloned().collect();
        let mut held = 0;
        let mut next = 0;
        while next < worlds.len() && worlds.len() <= most {
            let world = worlds[next].clone();
            let mut visit = |found: T::World, meter: &mut Meter| {
                let bytes = self.track.bytes(&found);
                meter.spend(bytes / 8)?;
                if !seen.contains(&found) {
                    held += 2 * bytes;
                    meter.hold(2 * bytes)?;
                    seen.insert(found.clone());
                    worlds.push(found);
                }
                Ok(())
            };
            for &rule in self.hidden {
                self.track.after(&world, rule, meter, &mut visit)?;
            }
            next += 1;
        }
        meter.release(held);
        let is_whole = worlds.len() <= most;
        *self.track.worlds() = worlds;
        Ok(is_whole)
    }
}
