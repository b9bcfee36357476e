//! Templates as text.

use super::{Action, LocalVariable, Message, Slot, StepsAre, Template};
use crate::wire::{Reader, Wire, tagged, wire};

wire!(Template { name, locations, slots, rules, actions, seeds, init, properties, diagram });
wire!(LocalVariable { name, values, initial, pointer });
wire!(Message { number, is_broadcast, is_sent });
wire!(Action {
    rule,
    may,
    may_escape,
    from,
    to,
    spawn,
    message,
    guard,
    assignments,
    take,
    moves,
    give
});

impl Wire for Slot {
    fn put(&self, out: &mut String) {
        match self {
            Self::Shared(variable) => tagged(0, &[&|out| variable.put(out)], out),
            Self::Pointer => tagged(1, &[], out),
            Self::Own(local) => tagged(2, &[&|out| local.put(out)], out),
            Self::Seen(own) => tagged(3, &[&|out| own.put(out)], out),
            Self::Payload(size) => tagged(4, &[&|out| size.put(out)], out),
            Self::Count(members) => tagged(5, &[&|out| members.put(out)], out),
            Self::Steps(StepsAre::Stuck) => tagged(6, &[], out),
            Self::Steps(StepsAre::Enabled(rule)) => tagged(7, &[&|out| rule.put(out)], out),
            Self::Steps(StepsAre::Underflowing) => tagged(8, &[], out),
            Self::Steps(StepsAre::OutOfRange) => tagged(9, &[], out),
        }
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        Some(match u32::get(input)? {
            0 => Self::Shared(Wire::get(input)?),
            1 => Self::Pointer,
            2 => Self::Own(Wire::get(input)?),
            3 => Self::Seen(Wire::get(input)?),
            4 => Self::Payload(Wire::get(input)?),
            5 => Self::Count(Wire::get(input)?),
            6 => Self::Steps(StepsAre::Stuck),
            7 => Self::Steps(StepsAre::Enabled(Wire::get(input)?)),
            8 => Self::Steps(StepsAre::Underflowing),
            9 => Self::Steps(StepsAre::OutOfRange),
            _ => return None,
        })
    }
}
