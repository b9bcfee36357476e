//! Channel systems. The runtime numbers locations by process, and messages by channel.

use wsts_runtime::internal::channel::{self, Channels};

use crate::checked::{Action, Declaration, Model, Pattern};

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
    let action = |sends, at| channel::Action {
        sends,
        channel: model.channel_of(at) as u32,
        message: message(model, at),
    };
    let rules = model.rules.iter().map(|rule| channel::Rule {
        label: model.label(rule),
        process: model.process_of(rule.from[0]) as u32,
        from: rule.from.iter().map(|&from| location(model, from)).collect(),
        action: match rule.action {
            Action::Send(at) => Some(action(true, at)),
            Action::Receive(at) => Some(action(false, at)),
            _ => None,
        },
        to: location(model, rule.effect.to.unwrap_or(rule.from[0])),
    });
    Channels {
        processes: processes.collect(),
        channels: channels.collect(),
        rules: rules.collect(),
    }
}

pub(crate) fn pattern(model: &Model, pattern: &Pattern) -> channel::Pattern {
    let mut locations = vec![Vec::new(); model.processes.len()];
    for bound in &pattern.bounds {
        locations[model.process_of(bound.among[0])] =
            bound.among.iter().map(|&at| location(model, at)).collect();
    }
    let mut words = vec![Vec::new(); model.channels.len()];
    for word in &pattern.words {
        words[word.channel] = word.messages.iter().map(|&at| message(model, at)).collect();
    }
    channel::Pattern { locations, words }
}
