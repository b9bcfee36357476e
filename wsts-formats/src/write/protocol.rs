//! A threshold automaton in the language.
//!
//! A run of an automaton may stop anywhere, so every rule is a `may` rule. A specification becomes
//! the claim that the end of a counterexample is never reached. Where that takes flags or further
//! guards, the automaton with those is written as a protocol of its own, beside the plain one.

use std::borrow::Cow;
use std::collections::BTreeMap;

use wsts_runtime::Overflow;
use wsts_runtime::internal::Compiled;
use wsts_runtime::internal::linear::{Bounds, Formula, Linear, Role, System, Var, Watched};

use super::Identifiers;
use super::condition::Names;
use super::wsts::{braced, camel_case};

/// Words that a name would hide, or that would end a list of names.
#[rustfmt::skip]
const WORDS: [&str; 20] = [
    "any", "count", "else", "enabled", "false", "from", "if", "locations", "may", "my", "nobody",
    "none", "or", "param", "set", "shared", "some", "stuck", "test", "where",
];

/// An automaton as text in the language.
pub struct Protocols {
    /// The plain protocol first, and then those that watch for one specification each.
    pub text: String,
    /// Why each specification that is missing was left out.
    pub omissions: Vec<String>,
}

/// A specification: from `start`, no run gets to `end`.
struct Test<'a> {
    name: &'a str,
    start: Formula,
    end: Formula,
}

/// The automaton `model` as protocols, named after `name`. Its specifications are `test`s.
///
/// # Errors
/// What the language cannot say.
pub fn protocols(model: &Compiled<System>, name: &str) -> Result<Protocols, String> {
    let too_large = |_: Overflow| "its numbers are too large".to_owned();
    if !model.system.variables().any(|(var, _)| model.system.model().is_counter(var)) {
        return Err("it has no location".into());
    }
    let mut titles = Identifiers::default();
    let title = titles.claim(&camel_case(name));
    let mut plain = Vec::new();
    let mut watching = String::new();
    let mut omissions = Vec::new();
    for property in &model.properties {
        let goal = &property.claim.goal;
        let watched =
            Watched::new(&model.system, &property.start, goal).map_err(|_| too_large(Overflow))?;
        if !watched.is_about_ends(goal) {
            let cause = "the language has no claim about several things that each recur";
            omissions.push(format!("`{}` is left out: {cause}", property.name));
            continue;
        }
        let test = Test { name: &property.name, start: watched.start, end: watched.end };
        let Cow::Owned(system) = watched.system else {
            plain.push(test);
            continue;
        };
        let title = titles.claim(&camel_case(&format!("{title} {}", property.name)));
        let start = test.start.clone();
        watching.push('\n');
        watching += &protocol(&title, &system, &start, &[test]).map_err(too_large)?;
    }
    let init = model.init.clone().unwrap_or_default();
    let text = protocol(&title, &model.system, &init, &plain).map_err(too_large)? + &watching;
    Ok(Protocols { text, omissions })
}

fn protocol(
    title: &str,
    system: &System,
    init: &Formula,
    tests: &[Test<'_>],
) -> Result<String, Overflow> {
    let mut writer = Writer::new(system, init)?;
    let mut text = format!("#[allow(dead_code)]\npub protocol {title} {{\n");
    text += &writer.declarations();
    text.push('\n');
    for at in system.transitions() {
        text += &writer.rule(at)?;
    }
    text += &format!("\n    init {};\n", writer.start(init)?);
    for Test { name, start, end } in tests {
        let target = match writer.names.condition(end) {
            constant if constant == "true" || constant == "false" => format!("{{}} if {constant}"),
            condition => condition,
        };
        let from =
            if start == init { String::new() } else { format!(" from {}", writer.start(start)?) };
        text += &format!("    test {}: never {target}{from};\n", writer.labels.claim(name));
    }
    Ok(text + "}\n")
}

struct Writer<'a> {
    system: &'a System,
    names: Names<'a>,
    identifiers: Identifiers,
    labels: Identifiers,
    /// The location of the one process that changes the flags, if there are any.
    observer: Option<String>,
    /// The conjuncts of `init` that speak of parameters only.
    assumptions: Vec<&'a Formula>,
    /// The shared variables that start at one value.
    constants: BTreeMap<Var, Linear>,
}

impl<'a> Writer<'a> {
    fn new(system: &'a System, init: &'a Formula) -> Result<Self, Overflow> {
        let mut identifiers = Identifiers { taken: WORDS.map(String::from).into_iter().collect() };
        let names = system.variables().map(|(_, variable)| identifiers.claim(&variable.name));
        let names = Names { system, names: names.collect() };
        let has_flags = system.variables().any(|(var, _)| system.is_finite(var));
        let mut assumptions = Vec::new();
        init.push_conjuncts(&mut assumptions);
        assumptions.retain(|conjunct| {
            let mut is_general = names.with_role(&Role::Parameter).next().is_some();
            conjunct.for_each_atom(&mut |atom| {
                is_general &=
                    atom.terms().iter().all(|&(var, _)| *names.role(var) == Role::Parameter);
            });
            is_general
        });
        let mut constants = BTreeMap::new();
        if let Some(Bounds { low, high }) = Bounds::of(system, init)? {
            let fixed =
                names.with_role(&Role::Nat).filter(|var| low[var.index()] == high[var.index()]);
            constants.extend(fixed.map(|var| (var, low[var.index()].into())));
        }
        Ok(Self {
            system,
            names,
            observer: has_flags.then(|| identifiers.claim("Observer")),
            identifiers,
            labels: Identifiers::default(),
            assumptions,
            constants,
        })
    }

    fn declarations(&mut self) -> String {
        let mut parameters = Vec::new();
        let mut locations = Vec::new();
        let mut shared = String::new();
        for (var, variable) in self.system.variables() {
            let name = self.names.name(var);
            match (&variable.role, self.constants.get(&var)) {
                (Role::Parameter, _) => parameters.push(name.to_owned()),
                (Role::Counter { .. }, _) => locations.push(name),
                (Role::Finite { .. }, _) => shared += &format!("    shared {name}: bool = any;\n"),
                (Role::Nat, Some(value)) => {
                    shared += &format!("    shared {name}: nat = {};\n", value.constant());
                }
                (Role::Nat, None) => {
                    let first = self.identifiers.claim(&format!("first_{name}"));
                    shared += &format!("    shared {name}: nat = {first};\n");
                    parameters.push(first);
                }
            }
        }
        locations.extend(self.observer.as_deref());
        let assumed = Formula::all(self.assumptions.iter().copied().cloned());
        let parameters = match parameters.join(", ") {
            none if none.is_empty() => none,
            list => format!("    param {list}{};\n", self.names.clause("where", &assumed)),
        };
        format!("{parameters}    locations {};\n{shared}", locations.join(", "))
    }

    fn rule(&mut self, at: u32) -> Result<String, Overflow> {
        let transition = self.system.transition(at);
        let hop = transition.hops.first();
        // In a rule of the language, a count leaves out the process that takes it.
        let with_own = hop.map(|hop| Linear::from(hop.from).plus(1)).transpose()?;
        let total = |var| with_own.as_ref().filter(|_| hop.is_some_and(|hop| hop.from == var));
        let mut conjuncts = Vec::new();
        self.system.enabled(at).push_conjuncts(&mut conjuncts);
        // That a flag stays in its range goes without saying.
        conjuncts.retain(|conjunct| self.names.condition(conjunct) != "true");
        let guard = Formula::all(conjuncts.into_iter().cloned()).substitute(&total)?;
        let mut assignments = Vec::new();
        for assignment in &transition.assignments {
            let name = self.names.name(assignment.variable);
            let value = assignment.value.substitute(&total)?;
            assignments.push(if self.system.is_finite(assignment.variable) {
                format!("{name} = {}", value.constant() > 0)
            } else if value.terms() == [(assignment.variable, 1)] && value.constant() > 0 {
                format!("{name} += {}", value.constant())
            } else {
                format!("{name} = {}", self.names.expression(&value))
            });
        }
        let set = if assignments.is_empty() { "" } else { " set " };
        let observer = self.observer.as_deref().unwrap_or_default();
        let from = hop.map_or(observer, |hop| self.names.name(hop.from));
        let to = hop.and_then(|hop| hop.to).map_or(observer, |to| self.names.name(to));
        let rule = &self.system.model().rules[transition.rule as usize];
        let label = match rule.split_once(':') {
            Some((number, _)) => self.labels.claim(&format!("rule_{number}")),
            None => self.labels.claim(&format!("flip_{}", rule.trim_matches(['(', ')']))),
        };
        let guard = self.names.clause("if", &guard);
        Ok(format!("    may {label}: {from} -> {to}{guard}{set}{};\n", assignments.join(", ")))
    }

    /// Counts and a condition that, with the declarations, say `start`.
    fn start(&self, start: &Formula) -> Result<String, Overflow> {
        let counters = self.system.variables().map(|(var, _)| var);
        let mut open: Vec<Var> =
            counters.filter(|&var| self.system.model().is_counter(var)).collect();
        let mut known = self.constants.clone();
        if let Some(bounds) = Bounds::of(self.system, start)? {
            let empty = open.extract_if(.., |counter| bounds.high[counter.index()] == 0);
            known.extend(empty.map(|counter| (counter, Linear::default())));
        }
        let mut conjuncts = Vec::new();
        start.push_conjuncts(&mut conjuncts);
        conjuncts.retain(|conjunct| !self.assumptions.contains(conjunct));
        let rest =
            Formula::all(conjuncts.into_iter().cloned()).substitute(&|var| known.get(&var))?;
        let mut conjuncts = Vec::new();
        rest.push_conjuncts(&mut conjuncts);

        let mut entries = Vec::new();
        for conjunct in conjuncts.clone() {
            let Formula::Atom(excess) = conjunct else { continue };
            let opposite = Formula::Atom(excess.times(-1)?);
            let is_member = |var: &Var| excess.coefficient(*var) == 1;
            let group: Vec<Var> = open.iter().copied().filter(is_member).collect();
            let total = Linear::sum(group.iter().copied()).minus(excess)?;
            let is_count =
                total.terms().iter().all(|&(var, _)| *self.names.role(var) == Role::Parameter);
            if is_count && !group.is_empty() && conjuncts.contains(&&opposite) {
                entries.push(format!(
                    "{}: {}",
                    self.names.group(&group),
                    self.names.expression(&total)
                ));
                open.retain(|var| !is_member(var));
                conjuncts.retain(|&other| other != conjunct && *other != opposite);
            }
        }
        entries.extend(open.iter().map(|&counter| format!("{}: 0..", self.names.name(counter))));
        entries.extend(self.observer.clone());
        let condition = Formula::all(conjuncts.into_iter().cloned());
        Ok(braced(entries.into_iter()) + &self.names.clause("if", &condition))
    }
}
