//! The form of each kind of model as text.

use wsts_checker::{Claim, Goal, channel, net, timed};

use super::{Reader, Wire, wire};

wire!(net::Sum { counters, count });
wire!(net::Pattern { at_least, at_most });
wire!(net::Route { to, when, rule });
wire!(net::Move { from, routes });
wire!(net::Transition { rule, partner, tests, take, flow, give });
wire!(net::Variable { name, first, values });
wire!(net::Layout { counters, variables, rules });
wire!(net::Start { low, high });
wire!(channel::Process { name, locations, init });
wire!(channel::Channel { name, messages, priorities, lossy });
wire!(channel::Action { sends, channel, message });
wire!(channel::Rule { label, process, from, action, to });
wire!(channel::Channels { processes, channels, rules });
wire!(channel::Pattern { locations, words });
wire!(timed::Interval { low, high });
wire!(timed::Arc { place, ages, keeps });
wire!(timed::Arcs { inputs, outputs });
wire!(timed::Pattern { counts, aged });

impl Wire for net::Config {
    fn put(&self, out: &mut String) {
        self.entries().to_vec().put(out);
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        Self::try_from(Vec::get(input)?).ok()
    }
}

impl Wire for net::Labels {
    fn put(&self, out: &mut String) {
        Vec::from_iter(self.iter().map(String::from)).put(out);
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        (0..u32::get(input)?).map(|_| String::get(input)).collect()
    }
}

impl Wire for net::Net {
    fn put(&self, out: &mut String) {
        self.layout.put(out);
        self.flows.put(out);
        self.transitions.put(out);
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        Some(Self::new(Wire::get(input)?, Wire::get(input)?, Wire::get(input)?))
    }
}

impl Wire for timed::Timed {
    fn put(&self, out: &mut String) {
        self.net.put(out);
        self.arcs.put(out);
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        Some(Self::new(Wire::get(input)?, Wire::get(input)?))
    }
}

impl<T: Wire> Wire for Claim<T> {
    fn put(&self, out: &mut String) {
        let tag: u32 = match self.goal() {
            Goal::Never(_) => 0,
            Goal::Terminates => 2,
            Goal::Bounded => 4,
            Goal::EventuallyNot(_) => 6,
        };
        let tag = tag + u32::from(self.is_negated());
        tag.put(out);
        self.target().into_iter().for_each(|target| target.put(out));
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        Some(match u32::get(input)? {
            0 => Self::Never(T::get(input)?),
            1 => Self::Sometimes(T::get(input)?),
            2 => Self::Terminates,
            3 => Self::Diverges,
            4 => Self::Bounded,
            5 => Self::Unbounded,
            6 => Self::EventuallyNot(T::get(input)?),
            _ => return None,
        })
    }
}
