//! Channel systems. The runtime numbers locations by process, and messages by channel.

use wsts_runtime::internal::channel::{self, Channels};

use crate::checked::{Action, Model, Pattern};
use crate::syntax::Declaration;

fn names(declarations: &[Declaration]) -> Vec<String> {
    declarations.iter().map(|declaration| declaration.name.text.clone()).collect()
}

fn location(model: &Model, at: usize) -> u32 {
    (at - model.processes[model.process_of(at)].locations.start) as u32
}

fn message(model: &Model, at: usize) -> u32 {
    (at - model.channels[model.channel_of(at)].messages.start) as u32
}

pub(super) fn system(model: &Model) -> Channels {
    let processes = model.processes.iter().map(|process| channel::Process {
        name: process.declaration.name.text.clone(),
        locations: names(&model.locations[process.locations.clone()]),
        init: location(model, process.init),
    });
    let channels = model.channels.iter().map(|channel| {
        let lossy = channel.priorities.is_empty();
        channel::Channel {
            name: channel.declaration.name.text.clone(),
            messages: names(&model.messages[channel.messages.clone()]),
            priorities: if lossy {
                vec![0; channel.messages.len()]
            } else {
                channel.priorities.clone()
            },
            lossy,
        }
    });
    let action = |sends, at| {
        Some(channel::Action {
            sends,
            channel: model.channel_of(at) as u32,
            message: message(model, at),
        })
    };
    let rules = model.moves().map(|(_, rule, movement)| channel::Rule {
        label: model.label(rule),
        process: model.process_of(movement.from[0]) as u32,
        from: movement.from.iter().map(|&from| location(model, from)).collect(),
        action: match movement.action {
            Action::Send(at) => action(true, at),
            Action::Receive(at) => action(false, at),
            _ => None,
        },
        to: location(model, movement.to.unwrap_or(movement.from[0])),
    });
    Channels {
        processes: processes.collect(),
        channels: channels.collect(),
        rules: rules.collect(),
    }
}

pub(crate) fn pattern(model: &Model, pattern: &Pattern) -> channel::Pattern {
    let (mut locations, mut words) =
        (vec![Vec::new(); model.processes.len()], vec![Vec::new(); model.channels.len()]);
    for (among, _) in &pattern.bounds {
        locations[model.process_of(among[0])] =
            among.iter().map(|&at| location(model, at)).collect();
    }
    for (channel, word) in &pattern.words {
        words[*channel] = word.iter().map(|&at| message(model, at)).collect();
    }
    channel::Pattern { locations, words }
}
