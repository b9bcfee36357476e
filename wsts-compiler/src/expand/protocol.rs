//! The rules of a broadcast protocol. The receivers of a message are generated once.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::names::Names;
use super::number;
use super::step::{Field, Step};
use crate::checked::{Action, Rule};

/// A move that the receivers of a message can make.
#[derive(Clone)]
struct Route {
    from: usize,
    to: Option<usize>,
    /// While it is false, the route does not exist.
    condition: TokenStream,
}

/// The routes of the rules that do `action`, by their ends.
fn routes(names: &Names<'_>, action: Action) -> Vec<Route> {
    let mut conditions = BTreeMap::<_, Vec<_>>::new();
    for (_, rule) in names.model.rules_that(action) {
        let to = rule.effect.to;
        for &from in &rule.from {
            // `_` comes after every location.
            let ends = (from, to.is_none(), to);
            conditions.entry(ends).or_default().push(&rule.condition);
        }
    }
    let route =
        |((from, _, to), any): (_, Vec<_>)| Route { from, to, condition: names.either(any) };
    conditions.into_iter().map(route).collect()
}

fn by_source(routes: &[Route]) -> impl Iterator<Item = &[Route]> {
    routes.chunk_by(|a, b| a.from == b.from)
}

/// The routes from the locations that have several.
fn chosen(routes: &[Route]) -> Vec<&Route> {
    by_source(routes).filter(|group| group.len() > 1).flatten().collect()
}

/// The further parameter of the helpers of a message that has values.
fn parameter(names: &Names<'_>, action: Action) -> Option<TokenStream> {
    let width = Some(names.payload_width(action)).filter(|&width| width > 0).map(number)?;
    Some(quote!(, payload: [i64; #width]))
}

/// What a call passes for that parameter.
fn argument(names: &Names<'_>, action: Action) -> Option<TokenStream> {
    (names.payload_width(action) > 0).then(|| quote!(, payload))
}

/// The helpers of the messages, and the steps of the rules that are not receiving ones.
pub(super) fn steps(names: &Names<'_>) -> (TokenStream, Vec<Step>) {
    let model = names.model;
    let mut helpers = TokenStream::new();
    let mut receivers = BTreeMap::new();
    for &action in model.by_action.keys() {
        match action {
            Action::Send(message) => {
                let own =
                    receivers.entry(action).or_insert(routes(names, Action::Receive(message)));
                helpers.extend(meeting(names, message, own));
            }
            Action::Broadcast(message) => {
                let own = receivers.entry(action).or_insert(routes(names, Action::Hear(message)));
                helpers.extend(hearing(names, message, own));
            }
            _ => {}
        }
    }
    let active = model.rules.iter().enumerate().filter(|(_, rule)| !model.is_passive(rule));
    let steps = active.map(|(at, rule)| {
        step(names, at, rule, receivers.get(&rule.action).map_or(&[], Vec::as_slice))
    });
    (helpers, steps.collect())
}

/// The list of the moves of a partner, and the function that makes one.
fn meeting(names: &Names<'_>, message: usize, routes: &[Route]) -> TokenStream {
    let function = format_ident!("__meet_{message}");
    let list = format_ident!("__PARTNERS_{message}");
    let count = number(routes.len());
    let pair = |route: &Route| {
        let from = &names.locations[route.from];
        let to = names.destination(route.to);
        quote!((#from, #to))
    };
    let pairs: Vec<_> = routes.iter().map(pair).collect();
    let conditions = routes.iter().map(|route| &route.condition);
    let payload = parameter(names, Action::Send(message));
    quote! {
        static #list: [(Location, Option<Location>); #count] = [#(#pairs),*];

        #[inline]
        fn #function(old: &Config, new: &mut Config, partner: (Location, Option<Location>) #payload) -> Result<(), StepError> {
            match partner {
                #(#pairs if #conditions => new.__counts.carry(partner.0, partner.1),)*
                _ => Err(StepError::Partner),
            }
        }
    }
}

/// The function that moves all receivers of a broadcast, and the list of those with a choice.
fn hearing(names: &Names<'_>, message: usize, routes: &[Route]) -> TokenStream {
    let function = format_ident!("__hear_{message}");
    let listing = format_ident!("__routes_{message}");
    let give = |route: &Route, count: TokenStream| {
        route.to.map(|to| &names.locations[to]).map(|to| quote!(new.__counts.give(#to, #count)?;))
    };
    // All move at once, so each location is drained before any is filled.
    let mut drains = Vec::new();
    let mut fills = Vec::new();
    for group in by_source(routes) {
        let [only] = group else { continue };
        let moved = format_ident!("moved_{}", only.from);
        let from = &names.locations[only.from];
        let condition = &only.condition;
        drains.push(quote!(let #moved = new.__counts.drain_if(#condition, #from);));
        fills.extend(give(only, quote!(#moved)));
    }
    let chosen = chosen(routes);
    let count = number(chosen.len());
    for (at, route) in chosen.iter().enumerate() {
        let at = number(at);
        fills.extend(give(route, quote!(choices[#at])));
    }
    let listed = chosen.iter().map(|route| {
        let from = &names.locations[route.from];
        let to = names.destination(route.to);
        let condition = &route.condition;
        quote!((#from, #to, #condition))
    });
    let has_choices = !chosen.is_empty();
    let payload = parameter(names, Action::Broadcast(message));
    let argument = argument(names, Action::Broadcast(message));
    let split =
        has_choices.then(|| quote!(new.__counts.split(&#listing(old #argument), &choices)?;));
    let listing = has_choices.then(|| {
        quote! {
            #[inline]
            fn #listing(old: &Config #payload) -> [(Location, Option<Location>, bool); #count] { [#(#listed),*] }
        }
    });
    quote! {
        #listing

        #[inline]
        fn #function(old: &Config, new: &mut Config, choices: [u32; #count] #payload) -> Result<(), StepError> {
            #(#drains)*
            #split
            #(#fills)*
            Ok(())
        }
    }
}

/// `routes` are those of the receivers of what `rule` sends.
fn step(names: &Names<'_>, at: usize, rule: &Rule, routes: &[Route]) -> Step {
    let sources: Vec<_> = rule.from.iter().map(|&from| &names.locations[from]).collect();
    let width = number(sources.len());
    let mut step =
        Step { candidates: quote!(#width), ..Step::new(at, Vec::new(), TokenStream::new()) };
    let (take, sender) = if let [only] = sources[..] {
        (quote!(new.__counts.take(#only, 1)?;), only.clone())
    } else {
        let nth = quote!([#(#sources),*][nth % #width]);
        step.fields.push(Field::new("from", quote!(Location), "Where the process is.", nth));
        (quote!(new.__counts.take_among(from, &[#(#sources),*])?;), quote!(*from))
    };
    let others = match rule.action {
        Action::Spawn(child) => {
            let child = &names.locations[child];
            quote!(new.__counts.give(#child, 1)?;)
        }
        Action::Send(message) => send(names, &mut step, message, sources.len(), routes),
        Action::Broadcast(message) => broadcast(names, &mut step, message, &sender, routes),
        _ => TokenStream::new(),
    };
    let payload = argument(names, rule.action).map(|_| names.payload(rule)).into_iter();
    let others = quote!(#(let payload = #payload;)* #others);
    let branches = names.branches(rule, |effect| {
        let to = effect.to.iter().map(|&to| &names.locations[to]);
        names.with_assignments(effect, &quote!(#others #(new.__counts.give(#to, 1)?;)*))
    });
    step.body = quote! {
        let mut new = *old;
        #take
        #branches
    };
    step
}

/// Gives `step` its choice of a partner, and gives the statement that moves the partner.
fn send(
    names: &Names<'_>,
    step: &mut Step,
    message: usize,
    sources: usize,
    routes: &[Route],
) -> TokenStream {
    let function = format_ident!("__meet_{message}");
    let list = format_ident!("__PARTNERS_{message}");
    let width = number(sources);
    let argument = argument(names, Action::Send(message));
    step.candidates = quote!(#width * #list.len());
    if routes.len() == 1 {
        return quote!(#function(old, &mut new, #list[0] #argument)?;);
    }
    let ty = quote!((Location, Option<Location>));
    let doc = "Where the partner is, and where it goes.";
    step.fields.push(Field::new("partner", ty, doc, quote!(#list[nth / #width])));
    quote!(#function(old, &mut new, partner #argument)?;)
}

/// Gives `step` the choices of the receivers, and gives the statement that moves them.
fn broadcast(
    names: &Names<'_>,
    step: &mut Step,
    message: usize,
    sender: &TokenStream,
    routes: &[Route],
) -> TokenStream {
    let function = format_ident!("__hear_{message}");
    let argument = argument(names, Action::Broadcast(message));
    let chosen = chosen(routes);
    if chosen.is_empty() {
        return quote!(#function(old, &mut new, [] #argument)?;);
    }
    let model = names.model;
    let describe = |route: &&Route| {
        let to = route.to.map_or("_", |to| model.location(to));
        format!("`{} -> {to}`", model.location(route.from))
    };
    let moves: Vec<String> = chosen.iter().map(describe).collect();
    let doc = format!("How many receivers make each move: {}.", moves.join(", "));
    let count = number(chosen.len());
    step.fields
        .push(Field::new("choices", quote!([u32; #count]), &doc, quote!([0; #count])).array());
    let listing = format_ident!("__routes_{message}");
    let choose =
        quote!(__rt::choose(choices, &#listing(self #argument), &self.__counts, #sender, how));
    let context = names.sender_context(&model.rules[step.rule]);
    step.choose = Some(if argument.is_some() { quote!({ #context #choose }) } else { choose });
    quote!(#function(old, &mut new, choices #argument)?;)
}
