//! The rules of a protocol with locals. Each is generated once, over the process `me`.

use std::collections::BTreeMap;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::names::Names;
use super::step::{self, Field, Step};
use super::{any, number};
use crate::checked::{
    Action, Effect, Expr, Holder, Node, Quantity, Relation, Rule, Solution, Type,
};

/// The work for showing that a step needs no field. Where it runs out, the step has the field.
const WORK: usize = 50_000;

/// The field `choices` has room for this many moves, or for those of a few receivers if that is
/// more. A broadcast that needs more has billions of outcomes.
const MOST_CHOICES: usize = 64;
const FEW_RECEIVERS: usize = 8;

/// The rules that receive one message in one way.
struct Receivers<'a> {
    rules: Vec<&'a Rule>,
    function: Ident,
    /// The length of the field `choices`, which is 0 if no process has several moves.
    choices: usize,
}

/// The helpers, and the steps of the rules that are not receiving ones. A `Config` holds up to
/// `room` different processes.
pub(super) fn steps(names: &Names<'_>, room: usize) -> (TokenStream, Vec<Step>) {
    let model = names.model;
    let mut helpers = TokenStream::new();
    let mut by_action = BTreeMap::new();
    for &action in model.by_action.keys() {
        let (receiving, function) = match action {
            Action::Send(message) => (Action::Receive(message), format_ident!("__meet_{message}")),
            Action::Broadcast(message) => {
                (Action::Hear(message), format_ident!("__hear_{message}"))
            }
            _ => continue,
        };
        let rules: Vec<&Rule> = model.rules_that(receiving).map(|(_, rule)| rule).collect();
        let widest = most_moves(names, &rules);
        let most = MOST_CHOICES.max(FEW_RECEIVERS.saturating_mul(widest).min(1 << 16));
        let choices = if widest > 1 { room.saturating_mul(widest).min(most) } else { 0 };
        let receivers = Receivers { rules, function, choices };
        helpers.extend(receivers.definition(names, names.payload_width(action)));
        by_action.insert(action, receivers);
    }
    let mut steps = Vec::new();
    let mut actors = Vec::new();
    for (at, rule) in model.rules.iter().enumerate().filter(|(_, rule)| !model.is_passive(rule)) {
        let only = only_process(names, rule);
        let step = step(names, at, only.as_ref(), by_action.get(&rule.action));
        steps.push(names.with_open_values(step));
        actors.push(only);
    }
    let arms =
        step::variants(names, &steps).into_iter().zip(actors).map(|(variant, only)| match only {
            Some(only) => quote!(Step::#variant { .. } => #only),
            None => quote!(Step::#variant { process, .. } => process),
        });
    helpers.extend(quote! {
        impl Step {
            #[doc = " The process that takes it, as it is before the step."]
            #[must_use]
            pub fn process(&self) -> Process {
                match *self { #(#arms,)* }
            }
        }
    });
    (helpers, steps)
}

/// The conjuncts of `condition` that finite values decide.
fn finite_part(names: &Names<'_>, condition: &Expr) -> Expr {
    match &condition.node {
        Node::All(parts) => Expr::all(parts.iter().map(|part| finite_part(names, part)).collect()),
        _ if condition.is_finite(names.model) => condition.clone(),
        _ => Expr::default(),
    }
}

/// The one process that can take `rule`, if its location and its condition leave no choice.
fn only_process(names: &Names<'_>, rule: &Rule) -> Option<TokenStream> {
    let model = names.model;
    let ([from], None) = (&rule.from[..], &rule.otherwise) else { return None };
    let value_is =
        |variable, relation, value| Expr::variable(variable).compare(relation, Expr::number(value));
    let mut facts = vec![finite_part(names, &rule.condition)];
    for (flag, local) in model.locals() {
        if let Holder::Own { pointer: Some(pointer) } = local.holder {
            // A pointer that is `nobody` is not `self`.
            facts.push(Expr::any(vec![
                value_is(flag, Relation::Equal, 0),
                value_is(pointer, Relation::Equal, 1),
            ]));
        }
    }
    let mut work = WORK;
    let Solution::Found(found) = model.solve(&Expr::all(facts.clone()), &mut work) else {
        return None;
    };
    let value = |variable| {
        let quantity = Quantity::Variable(variable);
        found.get(&quantity).copied().unwrap_or(model.domain(quantity)).low as i64
    };
    let differences = model.locals().map(|(at, _)| value_is(at, Relation::Unequal, value(at)));
    facts.push(Expr::any(differences.collect()));
    let Solution::None = model.solve(&Expr::all(facts), &mut work) else { return None };

    let location = &names.location_field;
    let from = &names.locations[*from];
    let fields = model.locals().map(|(at, _)| &names.variables[at].field);
    let values = model.locals().map(|(at, _)| names.literal(at, value(at)));
    Some(quote!(Process { #location: #from, #(#fields: #values,)* }))
}

fn moves(names: &Names<'_>, rule: &Rule) -> usize {
    names.ways(&names.open_values(rule))
}

/// A bound on the moves that one process has among the receiving `rules`.
fn most_moves(names: &Names<'_>, rules: &[&Rule]) -> usize {
    let mut by_source = BTreeMap::<usize, Vec<&Rule>>::new();
    for &rule in rules {
        rule.from.iter().for_each(|&from| by_source.entry(from).or_default().push(rule));
    }
    let mut work = WORK;
    let mut exclude_each_other = |one: &Rule, other: &Rule| {
        let both = Expr::all(vec![one.condition.clone(), other.condition.clone()]);
        matches!(names.model.solve(&both, &mut work), Solution::None)
    };
    let bounds = by_source.values().map(|rules| {
        let each = rules.iter().map(|rule| moves(names, rule));
        let mut pairs = (0..rules.len()).flat_map(|at| (0..at).map(move |earlier| (earlier, at)));
        if pairs.all(|(earlier, at)| exclude_each_other(rules[earlier], rules[at])) {
            each.max().unwrap_or(0)
        } else {
            each.sum()
        }
    });
    bounds.max().unwrap_or(0)
}

/// `next` at the location where `effect` leads, unless the process is gone.
fn arrival(names: &Names<'_>, effect: &Effect) -> Option<TokenStream> {
    let location = &names.location_field;
    effect.to.map(|to| &names.locations[to]).map(|to| quote!(Process { #location: #to, ..next }))
}

impl Receivers<'_> {
    /// The function that gives each move of a receiver, for a message with so many values.
    fn definition(&self, names: &Names<'_>, width: usize) -> TokenStream {
        let mut first = 0;
        let arms = self.rules.iter().map(|rule| {
            let start = number(first);
            first += moves(names, rule);
            let end = number(first);
            let applies = names.is_member(&quote!(me), &rule.from, &rule.condition);
            let open = names.open_values(rule);
            let bindings = open.iter().map(|own| own.binding());
            let values = (0..open.len()).map(|at| names.nth_value(&open, at));
            let values = values.collect::<Vec<_>>();
            let body = names.with_assignments(&rule.effect, &quote!(let mut next = me;));
            let result = arrival(names, &rule.effect).map_or(quote!(None), |to| quote!(Some(#to)));
            let shift = (!open.is_empty()).then(|| quote!(let nth = nth - #start;));
            quote! {
                #start..#end if #applies => {
                    #shift
                    #(let #bindings = #values;)*
                    #body
                    Ok(#result)
                }
            }
        });
        let function = &self.function;
        let width = number(width);
        quote! {
            #[inline]
            fn #function(old: &Config, payload: [i64; #width], me: Process, nth: usize) -> __rt::Reception<Process> {
                match nth { #(#arms)* _ => Err(StepError::Partner) }
            }
        }
    }

    /// The runtime's `Receivers`, over `old` and `payload`, for a sender that has this `effect`.
    fn value(&self, names: &Names<'_>, effect: &Effect) -> TokenStream {
        let function = &self.function;
        let count = number(self.rules.iter().map(|rule| moves(names, rule)).sum());
        let release = release(names, effect).map(|release| quote!(.map(|to| to.map(#release))));
        quote!(__rt::Receivers::new(#count, |other, nth| #function(old, payload, other, nth) #release))
    }

    /// Gives `step` the choice of its partner, and gives the statements that move the partner.
    fn meet(&self, names: &Names<'_>, step: &mut Step, context: &TokenStream) -> TokenStream {
        let receivers = self.value(names, &names.model.rules[step.rule].effect);
        if let [rule] = self.rules[..]
            && moves(names, rule) == 1
            && let Some(only) = only_process(names, rule)
        {
            return quote!(new.__counts.take(me)?; #receivers.meet_only(&mut new.__counts, #only)?;);
        }
        let ty = quote!((Process, Option<Process>));
        let doc = "The partner, and what it becomes.";
        step.fields.push(Field::new("partner", ty, doc, quote!((__rt::Member::FILLER, None))));
        step.choose = Some(
            quote!({ #context #receivers.choose_partner(old.__counts.others(me), partner, how) }),
        );
        quote!(new.__counts.take(me)?; #receivers.meet(&mut new.__counts, partner)?;)
    }

    /// Gives `step` the choices of the receivers, and gives the statement that moves them.
    fn hear(&self, names: &Names<'_>, step: &mut Step, context: &TokenStream) -> TokenStream {
        let receivers = self.value(names, &names.model.rules[step.rule].effect);
        if self.choices == 0 {
            return quote!(#receivers.hear(old.__counts.others(me), &mut new.__counts, &[])?;);
        }
        let count = number(self.choices);
        let doc = "For each receiver that has several moves, in the order of [`Config::processes`], how many \
            make each of them, in the order of the rules. The rest is 0.";
        step.fields
            .push(Field::new("choices", quote!([u32; #count]), doc, quote!([0; #count])).array());
        step.choose =
            Some(quote!({ #context #receivers.choose(old.__counts.others(me), choices, how) }));
        quote!(#receivers.hear(old.__counts.others(me), &mut new.__counts, &choices)?;)
    }
}

/// The closure that takes off a process the pointers that `effect` sets, if it sets any.
fn release(names: &Names<'_>, effect: &Effect) -> Option<TokenStream> {
    let assigned = effect.assignments.iter().map(|assignment| assignment.variable);
    let pointers = assigned.filter(|&at| matches!(names.model.variables[at].ty, Type::Pointer));
    // A pointer and its local have one name.
    let fields: Vec<_> = pointers.map(|at| &names.variables[at].field).collect();
    (!fields.is_empty()).then(|| quote!(|other| Process { #(#fields: false,)* ..other }))
}

/// The statement that starts a process at `location`.
fn spawn(names: &Names<'_>, location: usize) -> TokenStream {
    let location = &names.locations[location];
    let unset = names.model.locals().filter(|(_, local)| local.initial.is_none());
    let chosen = unset.map(|(at, _)| {
        let field = &names.variables[at].field;
        let value = any::spawned_binding(at);
        quote!(#field: #value)
    });
    quote!(new.__counts.give(Process { #(#chosen,)* ..Process::new(#location) }, 1)?;)
}

/// The step of the rule of this number. `only` is the process that takes it, if just one can.
fn step(
    names: &Names<'_>,
    at: usize,
    only: Option<&TokenStream>,
    receivers: Option<&Receivers<'_>>,
) -> Step {
    let rule = &names.model.rules[at];
    let sources = rule.from.iter().map(|&from| &names.locations[from]);
    let sources = quote!(&[#(#sources),*]);
    let mut step = Step::new(at, Vec::new(), TokenStream::new());
    if only.is_none() {
        step.candidates = quote!(self.__counts.variety(#sources));
        let nth = quote!(self.__counts.nth(#sources, nth));
        let field = Field::new("process", quote!(Process), "The process that takes it.", nth);
        step.fields.push(Field { binding: format_ident!("me"), ..field });
    }
    let me = only.cloned().unwrap_or(quote!(*me));
    let sender_context = names.sender_context(rule);
    let context = quote!(let me = #me; #sender_context);
    let mut others = match (rule.action, receivers) {
        (Action::Send(_), Some(receivers)) => receivers.meet(names, &mut step, &context),
        (Action::Broadcast(_), Some(receivers)) => receivers.hear(names, &mut step, &context),
        _ => quote!(new.__counts.take(me)?;),
    };
    if receivers.is_some() {
        let payload = names.payload(rule);
        others = quote!(let payload = #payload; #others);
    } else if let Action::Spawn(location) = rule.action {
        others.extend(spawn(names, location));
    }
    let branches = names.branches(rule, |effect| {
        let release =
            release(names, effect).map(|release| quote!(new.__counts.release(#release)?;));
        let moves = quote!(let mut new = *old; let mut next = me; #others #release);
        let changes = names.with_assignments(effect, &moves);
        let arrive = arrival(names, effect).map(|to| quote!(new.__counts.give(#to, 1)?;));
        quote!(#changes #arrive)
    });
    let presence = match only {
        // If its locals differ, then the condition is false, which says more than that it is missing.
        Some(only) => {
            let text = &rule.condition_text;
            quote!(let me = #only; old.__counts.require_only(me, #text)?;)
        }
        None => quote!(old.__counts.require(me, #sources)?;),
    };
    Step { body: quote!(#presence #branches), ..step }
}
