//! The types of a protocol with locals: `Process`, and a `Config` that is counted by it.
//!
//! A pointer is a Boolean in each process, which says that it points there. `Config` has no field
//! for it, which could only repeat that or contradict it.

use proc_macro2::TokenStream;
use quote::quote;

use super::config::Shape;
use super::expression::integer;
use super::form::Engines;
use super::names::Names;
use super::{Parts, locals, net, number, start};
use crate::checked::Holder;
use crate::lower::Lowered;

/// A `Config` has room for all processes that can occur, and for some that a user makes up. It is
/// copied in each step, though, so that room has a limit.
const SPARE_ROOM: usize = 8;
const LEAST_ROOM: usize = 16;
const MOST_ROOM: usize = 128;

/// How many different processes a `Config` can hold at once.
fn room(names: &Names<'_>, lowered: Option<&Lowered>) -> usize {
    let model = names.model;
    let sizes = model.locals().map(|(_, local)| local.ty.values().count());
    let all = sizes.fold(model.locations.len(), usize::saturating_mul);
    let occurring = lowered.map_or(0, |lowered| lowered.processes.len());
    let most = MOST_ROOM.max(model.locations.len());
    (occurring + SPARE_ROOM).clamp(LEAST_ROOM, most).min(all)
}

pub(super) fn parts(names: &Names<'_>, lowered: Option<&Lowered>) -> Parts {
    let model = names.model;
    let room = room(names, lowered);
    let mut types = names.enumeration(&quote!(Location), model.kind.location(), &model.locations);
    types.extend(names.enumeration(&quote!(Message), "message", &model.messages));
    types.extend(names.value_enums());
    types.extend(process(names));
    let (helpers, steps) = locals::steps(names, room);
    Parts {
        kind: Engines::Linear,
        types,
        config: shape(names, room),
        helpers,
        steps,
        system: net::dead_ends(names),
        traits: TokenStream::new(),
    }
}

fn process(names: &Names<'_>) -> TokenStream {
    let location = &names.location_field;
    let mut declarations = Vec::new();
    let mut initial = Vec::new();
    let mut lifted = Vec::new();
    let mut lowered = Vec::new();
    let mut shown = Vec::new();
    for (place, (at, local)) in names.model.locals().enumerate() {
        let own = &names.variables[at];
        let field = &own.field;
        let ty = &own.ty;
        let text = &local.declaration.name.text;
        let docs = if local.holder == (Holder::Own { pointer: None }) {
            shown.push(quote!(__rt::Local::Value(#text, &self.#field)));
            names.docs(&local.declaration.meta, &format!("The local `{text}`."))
        } else {
            shown.push(quote!(__rt::Local::Pointer(#text, self.#field)));
            names.docs_with(&local.declaration.meta, &format!("{text} == self"))
        };
        declarations.push(quote!(#docs pub #field: #ty));

        let default = names.literal(at, own.default);
        initial.push(quote!(#field: #default));
        let place = number(place);
        let low = integer(local.ty.low());
        let value = names.value(at, &quote!(locals[#place] as i64 + #low));
        lifted.push(quote!(#field: #value));
        lowered.push(quote!(self.#field as i64 - #low));
    }
    let derives = names.derives();
    let first = &names.locations[0];
    quote! {
        #[doc = " A process: where it is, its locals, and which pointers point at it."]
        #derives
        #[derive(Copy, PartialOrd, Ord)]
        pub struct Process {
            #[doc = " Where it is."]
            pub #location: Location,
            #(#declarations,)*
        }

        impl Process {
            #[doc = " A process whose locals have their initial values, or their first for `any`."]
            #[must_use]
            pub const fn new(location: Location) -> Self {
                Self { #location: location, #(#initial,)* }
            }
        }

        impl __rt::fmt::Display for Process {
            fn fmt(&self, f: &mut __rt::fmt::Formatter<'_>) -> __rt::fmt::Result {
                __rt::write_process(f, self.#location, &[#(#shown),*])
            }
        }

        impl __rt::Member for Process {
            type Location = Location;

            const FILLER: Self = Self::new(#first);

            #[inline]
            fn place(&self) -> Location {
                self.#location
            }

            fn lift(location: Location, locals: &[u32]) -> Self {
                Self { #location: location, #(#lifted,)* }
            }

            fn counter(&self) -> Option<usize> {
                __MODEL.counter(self.#location as u32, &[#(#lowered),*])
            }
        }
    }
}

fn shape(names: &Names<'_>, room: usize) -> Shape {
    let rename = names.serde_name("counts");
    let initial = names.initial_fields();
    let lowered = names.lowered_fields();
    let below = names.variables_below();
    let shown = names.shown_fields();
    let constructors = start::constructors(names);
    let width = number(names.model.locations.len());
    let variables = number(names.shared().count());
    let panics = format!(
        " # Panics\n If the count of a location does not fit a `u32`, or there are more than {room} different processes."
    );
    let room = number(room);
    let flags = names.model.locals().filter(|(_, own)| own.holder != Holder::Own { pointer: None });
    let flags = flags.map(|(at, _)| &names.variables[at].field);
    Shape {
        doc: " A count for each [`Process`], and a value for each parameter and shared variable.\n\n It is indexed by a process, or by a [`Location`] for all that are there.",
        is_copy: true,
        // It is public so that `Config { x: 1, ..other }` compiles.
        fields: quote!(#[doc(hidden)] #rename pub __counts: __rt::Processes<Process, #width, #room>,),
        impls: quote! {
            impl Config {
                #[doc = " These counts, and the initial values of the shared variables. A location stands for [`Process::new`] of it.\n"]
                #[doc = #panics]
                #[must_use]
                #[track_caller]
                pub fn new(counts: impl IntoIterator<Item = (impl __rt::Into<Process>, u32)>) -> Self {
                    Self { __counts: __rt::Processes::of(counts), #initial }
                }

                #[doc = " Each process that is there, with its count, in ascending order."]
                pub fn processes(&self) -> impl Iterator<Item = (Process, u32)> + '_ {
                    self.__counts.entries().iter().copied()
                }

                #[doc = " Changes how many there are of `process`.\n"]
                #[doc = #panics]
                #[track_caller]
                pub fn set(&mut self, process: impl __rt::Into<Process>, count: u32) {
                    self.__counts.set(__rt::Into::into(process), count);
                }
            }

            #constructors
            __rt::processes!();
        },
        display: quote!(self.__counts.write(f, &#shown)),
        leq: quote!(#below __rt::Wqo::leq(&self.__counts, &other.__counts)),
        unpack: quote!(let (counts, values) = __MODEL.unpack::<Process, #width, #room, #variables>(raw);),
        lifted: quote!(__counts: counts,),
        lower: quote! {
            #(if self.__counts.is_ambiguous(|process| process.#flags) { return None; })*
            __MODEL.pack(self.__counts.entries(), &#lowered)
        },
        lift_step: quote!(__MODEL.find_step(self, raw, step, after, Step::process)),
        methods: quote! {
            fn can_lift(raw: &__rt::Raw<Self>) -> bool {
                __MODEL.variety(raw) <= #room
            }
        },
    }
}
