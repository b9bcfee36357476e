//! Channel systems: a module for each process and each channel.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::config::Shape;
use super::form::Engines;
use super::names::Names;
use super::step::{Field, Step};
use super::{Parts, number};
use crate::checked::{Action, Declaration, Rule};

/// The names that only a channel system has.
struct System<'a> {
    names: &'a Names<'a>,
    /// Each is a module, and a field of `Config`.
    processes: Vec<Ident>,
    channels: Vec<Ident>,
    /// The path of each message.
    messages: Vec<TokenStream>,
}

pub(super) fn parts(names: &Names<'_>) -> Parts {
    let Names { model, name, rt, .. } = names;
    let processes = model.processes.iter().map(|own| names.ident(&own.declaration.name)).collect();
    let channels: Vec<_> =
        model.channels.iter().map(|own| names.ident(&own.declaration.name)).collect();
    let mut messages = Vec::new();
    for (channel, module) in model.channels.iter().zip(&channels) {
        let variants = names.variants(&model.messages[channel.messages.clone()]);
        messages.extend(variants.iter().map(|variant| quote!(#module::Message::#variant)));
    }
    let system = System { names, processes, channels, messages };
    let channels = &system.channels;
    Parts {
        kind: Engines::Channels,
        types: system.modules(),
        config: system.shape(),
        helpers: TokenStream::new(),
        steps: model.rules.iter().enumerate().map(|(at, rule)| system.step(at, rule)).collect(),
        system: quote! {
            fn is_dead_end(&self, __config: &Self::Config) -> ::core::primitive::bool {
                #rt::is_dead_end(__config)
            }

            fn heap_size(&self, __config: &Self::Config) -> ::core::primitive::usize {
                0 #(+ 16 + __config.#channels.capacity())*
            }
        },
        traits: quote! {
            impl #rt::WellStructured for #name {}

            impl #rt::Pseudopredecessors for #name {
                fn pseudopredecessors(&self, __config: &Self::Config) -> #rt::Found<Self::Config> {
                    #rt::predecessors(__config)
                }
            }
        },
    }
}

impl System<'_> {
    fn docs(&self, what: &str, own: &Declaration) -> TokenStream {
        self.names.docs(&own.meta, &format!("The {what} `{}`.", own.name.text))
    }

    fn modules(&self) -> TokenStream {
        let names = self.names;
        let model = names.model;
        let module = |what: &str, own: &Declaration, enumeration: TokenStream| {
            let docs = self.docs(what, own);
            let module = names.ident(&own.name);
            quote!(#docs pub mod #module { use super::__rt; use __rt::prelude::*; #enumeration })
        };
        let processes = model.processes.iter().map(|process| {
            let locations = &model.locations[process.locations.clone()];
            let enumeration = names.enumeration(&quote!(Location), "location", locations);
            module("process", &process.declaration, enumeration)
        });
        let channels = model.channels.iter().map(|channel| {
            let messages = &model.messages[channel.messages.clone()];
            let enumeration = names.enumeration(&quote!(Message), "message", messages);
            module("channel", &channel.declaration, enumeration)
        });
        processes.chain(channels).collect()
    }

    fn shape(&self) -> Shape {
        let Self { names, processes, channels, .. } = self;
        let model = names.model;
        let process_docs = model.processes.iter().map(|own| self.docs("process", &own.declaration));
        let channel_docs = model.channels.iter().map(|own| self.docs("channel", &own.declaration));
        let inits = model.processes.iter().map(|process| &names.locations[process.init]);
        let process_numbers = (0..processes.len()).map(number);
        let channel_numbers = (0..channels.len()).map(number);
        Shape {
            doc: " Where each process is, and what each channel holds, oldest first.",
            is_copy: false,
            fields: quote! {
                #(#process_docs pub #processes: #processes::Location,)*
                #(#channel_docs pub #channels: VecDeque<#channels::Message>,)*
            },
            impls: quote! {
                impl Default for Config {
                    fn default() -> Self {
                        Self { #(#processes: #inits,)* #(#channels: VecDeque::new(),)* }
                    }
                }
            },
            display: quote!(__rt::show(self, f)),
            leq: quote!(__rt::embeds(self, other)),
            unpack: TokenStream::new(),
            lifted: quote! {
                #(#processes: __rt::variant(&raw.locations[#process_numbers]),)*
                #(#channels: raw.words[#channel_numbers].iter().map(__rt::variant).collect(),)*
            },
            lower: quote! {
                Some(__rt::ChannelConfig {
                    locations: Vec::from([#(self.#processes as u32),*]),
                    words: Vec::from([#(self.#channels.iter().map(|&message| message as u32).collect()),*]),
                })
            },
            lift_step: quote!(__rt::Rules::candidate(self, step.rule as usize, step.dropped)),
            methods: TokenStream::new(),
        }
    }

    fn step(&self, at: usize, rule: &Rule) -> Step {
        let names = self.names;
        let model = names.model;
        let mut step = Step::new(at, Vec::new(), TokenStream::new());
        let effect = match rule.action {
            Action::Send(message) => {
                let channel = &self.channels[model.channel_of(message)];
                let message = &self.messages[message];
                quote!(let mut new = old.clone(); new.#channel.push_back(#message);)
            }
            Action::Receive(message) => {
                let priorities = &model.channels[model.channel_of(message)].priorities;
                let channel = &self.channels[model.channel_of(message)];
                let message = &self.messages[message];
                let doc = "How many messages are dropped in front of this one.";
                step.fields.push(Field::new("dropped", quote!(usize), doc, quote!(nth)));
                step.candidates = quote!(self.#channel.len());
                quote! {
                    __rt::receive(&old.#channel, #message, dropped, &[#(#priorities),*])?;
                    let mut new = old.clone();
                    new.#channel.drain(..=dropped);
                }
            }
            _ => quote!(let mut new = old.clone();),
        };
        let process = &self.processes[model.process_of(rule.from[0])];
        let to = &names.locations[rule.effect.to.unwrap_or(rule.from[0])];
        let sources = rule.from.iter().map(|&from| &names.locations[from]);
        step.body = quote! {
            __rt::among(old.#process, &[#(#sources),*])?;
            #effect
            new.#process = #to;
            Ok(new)
        };
        step
    }
}
