//! The rules of a broadcast protocol. The receivers of a message are generated once.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::number;
use super::step::{Field, Step};
use super::types::Names;
use crate::checked::{Action, Move, Rule};

/// The moves that the receivers of a message can make, each with the condition that it exists on.
type Routes = Vec<(usize, Option<usize>, TokenStream)>;

fn routes(names: &Names<'_>, receivers: &[(usize, &Rule, &Move)]) -> Routes {
    let mut routes = BTreeMap::<_, Vec<_>>::new();
    for (_, rule, Move { from, to, .. }) in receivers {
        // `_` comes after every location.
        from.iter().for_each(|&from| {
            routes
                .entry((from, to.is_none(), *to))
                .or_default()
                .push(names.condition(&rule.condition))
        });
    }
    routes
        .into_iter()
        .map(|((from, _, to), conditions)| (from, to, quote!(#(#conditions)||*)))
        .collect()
}

fn destination(names: &Names<'_>, to: Option<usize>) -> TokenStream {
    to.map(|to| &names.locations[to]).map_or(quote!(None), |to| quote!(Some(#to)))
}

/// The routes from the locations that have several.
fn chosen(routes: &Routes) -> Routes {
    routes.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1).flatten().cloned().collect()
}

/// The helpers of the messages, and the steps of the rules that are not receiving ones.
pub(super) fn steps(names: &Names<'_>) -> (TokenStream, Vec<Step>) {
    let (model, groups) = (names.model, names.model.by_action());
    let (mut helpers, mut receivers) = (TokenStream::new(), BTreeMap::new());
    for &action in groups.keys() {
        let of = |passive| routes(names, groups.get(&passive).map_or(&[], Vec::as_slice));
        match action {
            Action::Send(message) => helpers.extend(meeting(
                names,
                message,
                receivers.entry(action).or_insert(of(Action::Receive(message))),
            )),
            Action::Broadcast(message) => helpers.extend(hearing(
                names,
                message,
                receivers.entry(action).or_insert(of(Action::Hear(message))),
            )),
            _ => {}
        }
    }
    let active = model.moves().filter(|entry| !model.is_passive(entry.1));
    let none = Routes::new();
    (
        helpers,
        active
            .map(|(at, rule, movement)| {
                step(names, at, rule, movement, receivers.get(&movement.action).unwrap_or(&none))
            })
            .collect(),
    )
}

fn meeting(names: &Names<'_>, message: usize, routes: &Routes) -> TokenStream {
    let (function, list, count) = (
        format_ident!("__meet_{message}"),
        format_ident!("__PARTNERS_{message}"),
        number(routes.len()),
    );
    let pair = |&(from, to, _): &(usize, _, _)| {
        let (from, to) = (&names.locations[from], destination(names, to));
        quote!((#from, #to))
    };
    let (pairs, conditions): (Vec<_>, Vec<_>) =
        routes.iter().map(|route| (pair(route), &route.2)).unzip();
    quote! {
        static #list: [(Location, Option<Location>); #count] = [#(#pairs),*];

        #[inline]
        fn #function(old: &Config, new: &mut Config, partner: (Location, Option<Location>)) -> Result<(), StepError> {
            match partner {
                #(#pairs if #conditions => new.__counts.carry(partner.0, partner.1),)*
                _ => Err(StepError::Partner),
            }
        }
    }
}

fn hearing(names: &Names<'_>, message: usize, routes: &Routes) -> TokenStream {
    let (function, listing) =
        (format_ident!("__hear_{message}"), format_ident!("__routes_{message}"));
    let (mut drains, mut fills) = (Vec::new(), Vec::new());
    let give = |to: Option<usize>, count: TokenStream| {
        to.map(|to| &names.locations[to]).map(|to| quote!(new.__counts.give(#to, #count)?;))
    };
    for group in routes.chunk_by(|a, b| a.0 == b.0) {
        if let [(from, to, condition)] = group {
            let (moved, from) = (format_ident!("moved_{from}"), &names.locations[*from]);
            drains.push(quote!(let #moved = new.__counts.drain_if(#condition, #from);));
            fills.extend(give(*to, quote!(#moved)));
        }
    }
    let chosen = chosen(routes);
    let count = number(chosen.len());
    fills.extend(
        chosen
            .iter()
            .zip((0..).map(number))
            .filter_map(|(route, at)| give(route.1, quote!(choices[#at]))),
    );
    let listed = chosen.iter().map(|(from, to, condition)| {
        let (from, to) = (&names.locations[*from], destination(names, *to));
        quote!((#from, #to, #condition))
    });
    let split =
        (!chosen.is_empty()).then(|| quote!(new.__counts.split(&#listing(old), &choices)?;));
    let listing = split.as_ref().map(|_| quote!(#[inline] fn #listing(old: &Config) -> [(Location, Option<Location>, bool); #count] { [#(#listed),*] }));
    quote! {
        #listing

        #[inline]
        fn #function(old: &Config, new: &mut Config, choices: [u32; #count]) -> Result<(), StepError> {
            #(#drains)*
            #split
            #(#fills)*
            Ok(())
        }
    }
}

fn step(
    names: &Names<'_>,
    at: usize,
    rule: &Rule,
    Move { from, action, to }: &Move,
    routes: &Routes,
) -> Step {
    let (sources, width): (Vec<_>, _) =
        (from.iter().map(|&from| &names.locations[from]).collect(), number(from.len()));
    let mut step =
        Step { candidates: quote!(#width), ..Step::new(at, Vec::new(), TokenStream::new()) };
    let (take, sender) = if let [only] = sources[..] {
        (quote!(new.__counts.take(#only, 1)?;), only.clone())
    } else {
        step.fields.push(Field::new(
            "from",
            quote!(Location),
            "Where the process is.",
            quote!([#(#sources),*][nth % #width]),
        ));
        (quote!(new.__counts.take_among(from, &[#(#sources),*])?;), quote!(*from))
    };
    let others = match *action {
        Action::Spawn(child) => {
            let child = &names.locations[child];
            quote!(new.__counts.give(#child, 1)?;)
        }
        Action::Send(message) => {
            let (function, list) =
                (format_ident!("__meet_{message}"), format_ident!("__PARTNERS_{message}"));
            step.candidates = quote!(#width * #list.len());
            if routes.len() == 1 {
                quote!(#function(old, &mut new, #list[0])?;)
            } else {
                let doc = "Where the partner is, and where it goes.";
                step.fields.push(Field::new(
                    "partner",
                    quote!((Location, Option<Location>)),
                    doc,
                    quote!(#list[nth / #width]),
                ));
                quote!(#function(old, &mut new, partner)?;)
            }
        }
        Action::Broadcast(message) => {
            let (function, listing, chosen) = (
                format_ident!("__hear_{message}"),
                format_ident!("__routes_{message}"),
                chosen(routes),
            );
            if chosen.is_empty() {
                quote!(#function(old, &mut new, [])?;)
            } else {
                let (model, count) = (names.model, number(chosen.len()));
                let moves = chosen.iter().map(|(from, to, _)| {
                    format!(
                        "`{} -> {}`",
                        model.location(*from),
                        to.map_or("_", |to| model.location(to))
                    )
                });
                let doc = format!(
                    "How many receivers make each move: {}.",
                    moves.collect::<Vec<_>>().join(", ")
                );
                step.fields.push(
                    Field::new("choices", quote!([u32; #count]), &doc, quote!([0; #count])).array(),
                );
                step.choose = Some(
                    quote!(__rt::choose(choices, &#listing(self), &self.__counts, #sender, how)),
                );
                quote!(#function(old, &mut new, choices)?;)
            }
        }
        _ => TokenStream::new(),
    };
    let (guard, assignments, to) =
        (names.guard(rule), names.assignments(rule), to.iter().map(|&to| &names.locations[to]));
    step.body = quote! {
        let mut new = *old;
        #take
        #guard
        #others
        #(new.__counts.give(#to, 1)?;)*
        #assignments
        Ok(new)
    };
    step
}
