//! Channel systems: a module for each process and each channel.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::step::{Field, Step};
use super::types::Names;
use super::{Parts, docs, number};
use crate::checked::{Action, Move};
use crate::syntax::Declaration;

pub(super) fn parts(names: &Names<'_>) -> Parts {
    let Names { model, name, rt, .. } = names;
    let processes: Vec<_> =
        model.processes.iter().map(|process| names.ident(&process.declaration.name)).collect();
    let channels: Vec<_> =
        model.channels.iter().map(|channel| names.ident(&channel.declaration.name)).collect();
    let messages = model.channels.iter().zip(&channels).flat_map(|(channel, module)| {
        names
            .variants(&model.messages[channel.messages.clone()])
            .map(move |variant| quote!(#module::Message::#variant))
    });
    let messages: Vec<_> = messages.collect();
    let steps = model
        .moves()
        .map(|(at, _, movement)| step(names, at, movement, (&processes, &channels, &messages)));
    let system = quote! {
        fn is_dead_end(&self, __config: &Self::Config) -> ::core::primitive::bool {
            #rt::is_dead_end(__config)
        }

        fn heap_size(&self, __config: &Self::Config) -> ::core::primitive::usize {
            0 #(+ 16 + __config.#channels.capacity())*
        }
    };
    let traits = quote! {
        impl #rt::WellStructured for #name {}

        impl #rt::Pseudopredecessors for #name {
            fn pseudopredecessors(&self, __config: &Self::Config) -> #rt::Found<Self::Config> {
                #rt::predecessors(__config)
            }
        }
    };
    Parts { items: config(names, &processes, &channels), steps: steps.collect(), system, traits }
}

fn config(names: &Names<'_>, processes: &[Ident], channels: &[Ident]) -> TokenStream {
    let model = names.model;
    let module = |what: &str, own: &Declaration, enumeration: TokenStream| {
        let (docs, module) =
            (docs(&own.meta, &format!("The {what} `{}`.", own.name.text)), names.ident(&own.name));
        (
            quote!(#docs pub mod #module { use super::__rt; use __rt::prelude::*; #enumeration }),
            docs,
        )
    };
    let locations = model.processes.iter().map(|p| {
        module(
            "process",
            &p.declaration,
            names.enumeration(&quote!(Location), "location", &model.locations[p.locations.clone()]),
        )
    });
    let messages = model.channels.iter().map(|c| {
        module(
            "channel",
            &c.declaration,
            names.enumeration(&quote!(Message), "message", &model.messages[c.messages.clone()]),
        )
    });
    let ((locations, process_docs), (messages, channel_docs)): (
        (Vec<_>, Vec<_>),
        (Vec<_>, Vec<_>),
    ) = (locations.unzip(), messages.unzip());
    let (derives, inits) =
        (names.derives(), model.processes.iter().map(|process| &names.locations[process.init]));
    let (process_numbers, channel_numbers) =
        ((0..processes.len()).map(number), (0..channels.len()).map(number));
    quote! {
        #(#locations)*
        #(#messages)*

        #[doc = " Where each process is, and what each channel holds, oldest first."]
        #derives
        #[derive(Debug)]
        pub struct Config {
            #(#process_docs pub #processes: #processes::Location,)*
            #(#channel_docs pub #channels: VecDeque<#channels::Message>,)*
        }

        impl Default for Config {
            fn default() -> Self {
                Self { #(#processes: #inits,)* #(#channels: VecDeque::new(),)* }
            }
        }

        impl __rt::fmt::Display for Config {
            fn fmt(&self, f: &mut __rt::fmt::Formatter<'_>) -> __rt::fmt::Result {
                __rt::show(self, f)
            }
        }

        impl __rt::Wqo for Config {
            fn leq(&self, other: &Self) -> bool {
                __rt::embeds(self, other)
            }
        }

        impl __rt::Typed for Config {
            type Kind = __rt::Channels;
            type Step = Step;

            fn model() -> &'static __rt::Compiled<__rt::Channels> {
                __MODEL.get()
            }

            fn lift(raw: &__rt::Raw<Self>) -> Self {
                Self {
                    #(#processes: __rt::variant(&raw.locations[#process_numbers]),)*
                    #(#channels: raw.words[#channel_numbers].iter().map(__rt::variant).collect(),)*
                }
            }

            fn lower(&self) -> Option<__rt::Raw<Self>> {
                Some(__rt::ChannelConfig {
                    locations: Vec::from([#(self.#processes as u32),*]),
                    words: Vec::from([#(self.#channels.iter().map(|&message| message as u32).collect()),*]),
                })
            }

            fn lift_step(&self, _: &__rt::Raw<Self>, step: &__rt::RawStep<Self>, _: &Self) -> Option<Step> {
                __rt::Rules::candidate(self, step.rule as usize, step.dropped)
            }
        }
    }
}

fn step(
    names: &Names<'_>,
    at: usize,
    Move { from, action, to }: &Move,
    (processes, channels, messages): (&[Ident], &[Ident], &[TokenStream]),
) -> Step {
    let (model, mut step) = (names.model, Step::new(at, Vec::new(), TokenStream::new()));
    let effect = match *action {
        Action::Send(message) => {
            let (channel, message) = (&channels[model.channel_of(message)], &messages[message]);
            quote!(let mut new = old.clone(); new.#channel.push_back(#message);)
        }
        Action::Receive(message) => {
            let (channel, message) = (model.channel_of(message), &messages[message]);
            let (priorities, channel) = (&model.channels[channel].priorities, &channels[channel]);
            step.fields.push(Field::new(
                "dropped",
                quote!(usize),
                "How many messages are dropped in front of this one.",
                quote!(nth),
            ));
            step.candidates = quote!(self.#channel.len());
            quote! {
                __rt::receive(&old.#channel, #message, dropped, &[#(#priorities),*])?;
                let mut new = old.clone();
                new.#channel.drain(..=dropped);
            }
        }
        _ => quote!(let mut new = old.clone();),
    };
    let (process, to) =
        (&processes[model.process_of(from[0])], &names.locations[to.unwrap_or(from[0])]);
    let sources = from.iter().map(|&from| &names.locations[from]);
    step.body = quote! {
        __rt::among(old.#process, &[#(#sources),*])?;
        #effect
        new.#process = #to;
        Ok(new)
    };
    step
}
