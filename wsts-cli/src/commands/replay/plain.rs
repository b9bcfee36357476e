//! The track of a model whose processes need no following: a channel system, a timed net, or a
//! model from another format.

use std::collections::HashSet;
use std::hash::Hash;

use wsts_runtime::System;
use wsts_runtime::internal::channel::{self, Channels};
use wsts_runtime::internal::checker::net;
use wsts_runtime::internal::conformance::{Aged, Conforming, Zones, alternatives, is_after_drops};
use wsts_runtime::internal::timed::Timed;
use wsts_runtime::internal::{Meter, Net, Show, Stop, linear};

use super::follower::{Refusal, Track, Visit};
use super::labels::Event;

/// Up to so many worlds are compared, each with each.
const COMPARED: usize = 256;

/// The steps of a model, by rule.
pub trait Space {
    type World: Clone + Eq + Hash;

    /// Whether one world can stand for another.
    const IS_ORDERED: bool = false;

    fn after(
        &self,
        world: &Self::World,
        rule: u32,
        meter: &mut Meter,
        visit: Visit<'_, Self::World>,
    ) -> Result<(), Stop>;

    /// Whether `large` can take every list of rules that `small` can.
    fn includes(
        &self,
        _large: &Self::World,
        _small: &Self::World,
        _: &mut Meter,
    ) -> Result<bool, Stop> {
        Ok(false)
    }

    fn bytes(&self, world: &Self::World) -> usize;

    fn show(&self, world: &Self::World) -> String;

    /// Why `rule` has no step in `world`.
    fn cause(&self, world: &Self::World, rule: u32) -> String;
}

impl Space for Net {
    type World = net::Config;

    fn after(
        &self,
        world: &net::Config,
        rule: u32,
        meter: &mut Meter,
        visit: Visit<'_, net::Config>,
    ) -> Result<(), Stop> {
        for transition in self.candidates(world) {
            let own = &self.transitions[transition as usize];
            if own.rule == rule && own.is_enabled(world) {
                for step in self.steps(world, transition) {
                    visit(self.apply(world, &step)?, meter)?;
                }
            }
        }
        Ok(())
    }

    fn bytes(&self, world: &net::Config) -> usize {
        32 + self.heap_size(world)
    }

    fn show(&self, world: &net::Config) -> String {
        self.show_config(world)
    }

    fn cause(&self, world: &net::Config, rule: u32) -> String {
        self.why_not(world, rule)
    }
}

impl Space for linear::System {
    type World = linear::Config;

    fn after(
        &self,
        world: &linear::Config,
        rule: u32,
        meter: &mut Meter,
        visit: Visit<'_, linear::Config>,
    ) -> Result<(), Stop> {
        for successor in self.successors(world) {
            meter.spend(8)?;
            let (step, next) = successor?;
            if self.transition(step.transition).rule == rule {
                visit(next, meter)?;
            }
        }
        Ok(())
    }

    fn bytes(&self, world: &linear::Config) -> usize {
        32 + self.heap_size(world)
    }

    fn show(&self, world: &linear::Config) -> String {
        self.show_config(world)
    }

    fn cause(&self, world: &linear::Config, rule: u32) -> String {
        self.why_not(world, rule)
    }
}

impl Space for Channels {
    type World = channel::Config;

    const IS_ORDERED: bool = true;

    fn after(
        &self,
        world: &channel::Config,
        rule: u32,
        meter: &mut Meter,
        visit: Visit<'_, channel::Config>,
    ) -> Result<(), Stop> {
        let mut steps = self.steps(world, rule);
        // In a lossy channel, the first such message leaves all that a later one would.
        let action = self.rules[rule as usize].action;
        if action.is_some_and(|action| self.channels[action.channel as usize].lossy) {
            steps.truncate(1);
        }
        steps.into_iter().try_for_each(|step| visit(self.apply(world, step), meter))
    }

    fn includes(
        &self,
        large: &Self::World,
        small: &Self::World,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        meter.spend(self.heap_size(large) / 32)?;
        Ok(is_after_drops(self, small, large))
    }

    fn bytes(&self, world: &channel::Config) -> usize {
        48 + self.heap_size(world)
    }

    fn show(&self, world: &channel::Config) -> String {
        self.show_config(world)
    }

    fn cause(&self, world: &channel::Config, rule: u32) -> String {
        self.why_not(world, rule)
    }
}

/// A log does not tell the time, so it conforms if some delays make it a run.
pub struct TimedSpace<'a> {
    pub timed: &'a Timed,
    pub zones: Zones<'a>,
}

impl Space for TimedSpace<'_> {
    type World = Aged;

    const IS_ORDERED: bool = true;

    fn after(
        &self,
        world: &Aged,
        rule: u32,
        meter: &mut Meter,
        visit: Visit<'_, Aged>,
    ) -> Result<(), Stop> {
        self.zones.after(world, rule, meter)?.into_iter().try_for_each(|next| visit(next, meter))
    }

    fn includes(&self, large: &Aged, small: &Aged, meter: &mut Meter) -> Result<bool, Stop> {
        large.includes(small, meter)
    }

    fn bytes(&self, world: &Aged) -> usize {
        world.bytes()
    }

    fn show(&self, world: &Aged) -> String {
        self.timed.net.show_config(&world.counts)
    }

    fn cause(&self, world: &Aged, rule: u32) -> String {
        let net = &self.timed.net;
        if net.transitions.iter().any(|it| it.rule == rule && it.is_enabled(&world.counts)) {
            return "no delays give its tokens the ages that it asks for".into();
        }
        net.why_not(&world.counts, rule)
    }
}

pub struct Plain<'a, S: Space> {
    space: &'a S,
    worlds: Vec<S::World>,
}

impl<'a, S: Space> Plain<'a, S> {
    pub fn new(space: &'a S, start: S::World) -> Self {
        Self { space, worlds: vec![start] }
    }

    fn refusal(&self, event: &Event<'_, '_>) -> Refusal {
        let causes =
            self.worlds.iter().take(COMPARED).flat_map(|world| {
                event.rules.iter().map(move |&rule| self.space.cause(world, rule))
            });
        let text = match event.rules {
            [] => Refusal::text(event, true, "that is a rule of another process"),
            _ => Refusal::text(event, false, &alternatives(causes)),
        };
        let config = self.space.show(&self.worlds[0]);
        let has_others = self.worlds.iter().any(|world| self.space.show(world) != config);
        Refusal { text, config, has_others }
    }
}

impl<S: Space> Clone for Plain<'_, S> {
    fn clone(&self) -> Self {
        Self { space: self.space, worlds: self.worlds.clone() }
    }
}

impl<S: Space> Track for Plain<'_, S> {
    type World = S::World;

    fn worlds(&mut self) -> &mut Vec<S::World> {
        &mut self.worlds
    }

    fn bytes(&self, world: &S::World) -> usize {
        self.space.bytes(world)
    }

    fn after(
        &self,
        world: &S::World,
        rule: u32,
        meter: &mut Meter,
        visit: Visit<'_, S::World>,
    ) -> Result<(), Stop> {
        self.space.after(world, rule, meter, visit)
    }

    fn tidy(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        if !S::IS_ORDERED || self.worlds.len() > COMPARED {
            return Ok(());
        }
        let mut at = self.worlds.len();
        while let Some(last) = at.checked_sub(1) {
            at = last;
            for other in (0..self.worlds.len()).filter(|&other| other != at) {
                if self.space.includes(&self.worlds[other], &self.worlds[at], meter)? {
                    self.worlds.remove(at);
                    break;
                }
            }
        }
        Ok(())
    }

    fn take(&mut self, event: &Event<'_, '_>, meter: &mut Meter) -> Result<Option<Refusal>, Stop> {
        let mut next = Vec::new();
        let mut held = 0;
        let mut visit = |world: S::World, meter: &mut Meter| {
            let bytes = self.space.bytes(&world);
            held += bytes;
            next.push(world);
            meter.spend(bytes / 16).and_then(|()| meter.hold(bytes))
        };
        for world in &self.worlds {
            for &rule in event.rules {
                self.space.after(world, rule, meter, &mut visit)?;
            }
        }
        meter.release(held);
        if next.is_empty() {
            return Ok(Some(self.refusal(event)));
        } else if next.len() > 1 {
            let mut seen = HashSet::new();
            next.retain(|world| seen.insert(world.clone()));
        }
        self.worlds = next;
        Ok(None)
    }
}
