//! Configurations, steps and proofs of linear counter systems, in the user's names.

mod formula;
mod processes;
mod proof;

use wsts_checker::linear::{
    Assignment, Certificate, Claim, Config, Formula, Goal, Local, Proof, Reason, Role, Step,
    System, Tokens, Transition, Var, Variable, Watched,
};

use self::formula::Printer;
use super::by_counter::ByCounter;
use super::config::config_text;
use super::{
    Cell, Diagram, Duty, Escape, Passage, Show, State, Subject, Value, Wait, all_explored,
};
use crate::ProofKind;

/// A variable's name. That of a counter has the values of its processes' locals.
fn variable_name(system: &System, var: Var) -> String {
    let variable = &system.model().variables[var.index()];
    let Role::Counter { locals, .. } = &variable.role else { return variable.name.clone() };
    group_name(&variable.name, locals.iter().filter(|local| local.value != "!self"))
}

/// The processes in `location` that have these `locals`.
fn group_name<'a>(location: &str, locals: impl Iterator<Item = &'a Local>) -> String {
    let condition = |Local { name, value }: &Local| match value.as_str() {
        "true" => name.clone(),
        "false" => format!("!{name}"),
        "!self" => format!("{name} != self"),
        _ => format!("{name} == {value}"),
    };
    match locals.map(condition).collect::<Vec<_>>().join(" && ") {
        none if none.is_empty() => location.into(),
        conditions => format!("{location}({conditions})"),
    }
}

/// The cell of a variable that is no counter, unless it is a helper without a name.
fn value_cell(variable: &Variable, value: u32) -> Option<Cell> {
    let value = match &variable.role {
        _ if variable.name.is_empty() => return None,
        Role::Counter { .. } => return None,
        Role::Finite { values } => Value::Shared(values.get(value as usize)?.clone()),
        Role::Nat => Value::Shared(value.to_string()),
        Role::Parameter => Value::Parameter(value),
    };
    Some(Cell { name: variable.name.clone(), value })
}

/// One more than the greatest number of a location.
fn locations(system: &System) -> usize {
    let end = |variable: &Variable| match variable.role {
        Role::Counter { location, .. } => location as usize + 1,
        _ => 0,
    };
    system.model().variables.iter().map(end).max().unwrap_or(0)
}

/// The counters that have a name and are occupied, with their counts.
fn occupied(system: &System, config: &Config) -> Vec<(Var, u32)> {
    let counters = system.variables().zip(config).filter(|((var, variable), count)| {
        **count > 0 && system.model().is_counter(*var) && !variable.name.is_empty()
    });
    counters.map(|((var, _), &count)| (var, count)).collect()
}

/// What `assignment` would do in `config`, if its value is out of range.
fn escape(system: &System, rule: u32, assignment: &Assignment, config: &Config) -> Option<Escape> {
    let Variable { name, role } = &system.model().variables[assignment.variable.index()];
    let value = assignment.value.value(config);
    let deed = match role {
        Role::Finite { values } if value < 0 || value >= values.len() as i128 => {
            format!("take `{name}` out of its range")
        }
        Role::Nat if value < 0 => format!("set `{name}` to {value}"),
        _ => return None,
    };
    let text = format!("`{}` would {deed}", system.label(rule));
    Some(Escape { rule, is_nat: *role == Role::Nat, text })
}

/// The form and the lines of a confirmed proof.
pub(super) fn proof_text(system: &System, proof: &Proof) -> Option<(ProofKind, Vec<String>)> {
    let (invariant, ranking) = match proof {
        Proof::Finite(finite) => {
            let count = finite.blocks.iter().map(Vec::len).sum();
            return Some((ProofKind::Finite, vec![all_explored(count, "configurations")]));
        }
        Proof::Diagram(diagram) => {
            let nodes: usize = diagram.levels.iter().map(|level| level.nodes.len()).sum();
            let line = format!(
                "a decision diagram of {nodes} nodes holds all that is reachable, and nothing that \
                 matches the target"
            );
            return Some((ProofKind::Finite, vec![line]));
        }
        Proof::Counted { cuts, ranking } => {
            let printer = Printer::new(system, system.width());
            return Some((ProofKind::Counting, proof::counting_lines(&printer, cuts, ranking)));
        }
        Proof::Merged { classes, proof } => {
            let (_, lines) = proof_text(&*merged(system, classes)?, proof)?;
            let note = "the locals that are not named here do not matter".to_owned();
            // Its configurations are not the model's, so to users it is an invariant.
            return Some((ProofKind::Invariant, lines.into_iter().chain([note]).collect()));
        }
        Proof::Symbolic { invariant, ranking } => (invariant, ranking),
    };
    // Of all goals, these add the most variables and transitions, and number them as the others do.
    let widest = match system.model().is_protocol() {
        true => Goal::Each { from: Vec::new(), to: Vec::new() },
        false => Goal::LeadsTo { from: Formula::TRUE, to: Formula::FALSE },
    };
    let goal = if ranking.is_empty() { Goal::Terminates } else { widest };
    let watched = Watched::new(system, &Formula::TRUE, &goal).ok()?;
    let printer = Printer::new(&watched.system, system.width());
    let mut lines = proof::invariant_lines(&printer, invariant);
    if !ranking.is_empty() {
        // A run is no longer watched once it has met the claim, so the lemmas may then be false.
        lines.iter_mut().for_each(|line| line.insert_str(0, "  "));
        lines.splice(..0, (!lines.is_empty()).then(|| "on a run against the claim:".into()));
        let is_bound = ranking.iter().any(|reason| matches!(reason, Reason::Confined(_)));
        let verb = if is_bound { "grow" } else { "go on" };
        lines.push(format!("no run against the claim can {verb} for ever:"));
        lines.extend(proof::ranking_lines(&printer, system, ranking));
    }
    lines.extend(printer.legend());
    if lines.is_empty() {
        lines.push("no configuration matches the target".into());
    }
    Some((if ranking.is_empty() { ProofKind::Invariant } else { ProofKind::Ranking }, lines))
}

/// The system that a proof with these `classes` is about.
fn merged(system: &System, classes: &[Var]) -> Option<std::borrow::Cow<'static, System>> {
    let watched = Watched::new(system, &Formula::TRUE, &Goal::Terminates).ok()?;
    Some(watched.merged(classes, &mut wsts_checker::Unlimited).ok()?.system)
}

/// Whether `config` is in the invariant that `proof` is. True if it is none.
pub(super) fn allows(system: &System, proof: &Proof, config: &Config) -> bool {
    match proof {
        Proof::Finite(finite) => finite.blocks.iter().flatten().any(|known| known == config),
        Proof::Merged { classes, proof } if system.is_config(config) => merged(system, classes)
            .is_none_or(|merged| {
                let mut sums = vec![0u32; merged.width()];
                for (value, class) in config.iter().zip(classes) {
                    sums[class.index()] = sums[class.index()].saturating_add(*value);
                }
                allows(&merged, proof, &sums)
            }),
        Proof::Symbolic { invariant, ranking } if ranking.is_empty() => {
            system.is_config(config)
                && invariant.background(system).is_ok_and(|known| known.holds(config))
                && invariant
                    .lemmas
                    .iter()
                    .all(|lemma| !lemma.fits(config.len()) || lemma.holds(config))
        }
        _ => true,
    }
}

/// `formula` in the syntax of the language, with the names of `system`.
pub fn show_formula(system: &System, formula: &Formula) -> String {
    Printer::new(system, system.width()).formula(formula)
}

impl Show for System {
    fn show_config(&self, config: &Config) -> String {
        config_text(&self.cells(config), |_| true)
    }

    fn show_step(&self, _: &Config, step: &Step) -> String {
        let Some(fired) = self.model().transitions.get(step.transition as usize) else {
            return "?".into();
        };
        let label = |rule: u32| &self.model().rules[rule as usize];
        match fired.partner_rule {
            Some(partner) => format!("{} with {}", label(fired.rule), label(partner)),
            None => label(fired.rule).clone(),
        }
    }

    fn rules(&self, before: &Config, step: &Step) -> Vec<u32> {
        let fired = self.transition(step.transition);
        let mut rules: Vec<u32> = [fired.rule].into_iter().chain(fired.partner_rule).collect();
        for rule in processes::passages(self, before, step).iter().filter_map(|each| each.rule) {
            rules.extend((!rules.contains(&rule)).then_some(rule));
        }
        rules
    }

    fn cells(&self, config: &Config) -> Vec<Cell> {
        let count = |(var, count): (Var, u32)| Cell {
            name: variable_name(self, var),
            value: Value::Count { counter: var.0, count },
        };
        let values = self.model().variables.iter().zip(config);
        let values = values.filter_map(|(variable, &value)| value_cell(variable, value));
        occupied(self, config).into_iter().map(count).chain(values).collect()
    }

    fn subject(&self, _: &Diagram) -> Subject {
        let model = self.model();
        let has_hops = model.transitions.iter().any(|transition| !transition.hops.is_empty());
        if has_hops && model.is_protocol() { Subject::Processes } else { Subject::Tokens }
    }

    fn passages(&self, _: &Diagram, before: &Config, step: &Step) -> Vec<Passage> {
        processes::passages(self, before, step)
    }

    fn state(&self, counter: u32) -> State {
        let Variable { name, role } = &self.model().variables[counter as usize];
        let Role::Counter { location, locals } = role else { return State::default() };
        State { location: name.clone(), node: *location, locals: locals.clone() }
    }

    fn label(&self, rule: u32) -> &str {
        &self.model().rules[rule as usize]
    }

    fn duties(&self, config: &Config) -> Vec<Duty> {
        let enabled = self.transitions().filter(|&at| self.effect(at).is_enabled(config));
        let obliged = enabled.map(|at| self.transition(at)).filter(|transition| !transition.may);
        let duty = |own: &Transition| Duty {
            counter: own.hops.first().map(|hop| hop.from.0),
            rule: own.rule,
        };
        obliged.map(duty).collect()
    }

    fn escapes(&self, config: &Config) -> Vec<Escape> {
        let escape = |at: u32| {
            let Transition { rule, guard, assignments, .. } = self.transition(at);
            let is_there = |need: &Tokens| config[need.counter.index()] >= need.count;
            let is_wanted = self.effect(at).needs.iter().all(is_there) && guard.holds(config);
            let own = assignments.iter().filter(move |_| is_wanted);
            own.filter_map(|assignment| escape(self, *rule, assignment, config))
        };
        self.transitions().flat_map(escape).collect()
    }

    fn fair(claim: &Claim) -> Option<Claim> {
        let is_progress = matches!(
            claim.goal,
            Goal::Terminates | Goal::Eventually(_) | Goal::LeadsTo { .. } | Goal::Each { .. }
        );
        (is_progress && !claim.is_fair).then(|| Claim { is_fair: true, ..claim.clone() })
    }

    fn wait(&self, start: &Formula, claim: &Claim, certificate: &Certificate) -> Option<Wait> {
        let Certificate::Run(run) = certificate else { return None };
        processes::wait(self, start, claim, run)
    }

    fn load(&self, config: &Config) -> Vec<(u32, u32)> {
        let mut load = ByCounter::<u32>::default();
        for (var, count) in occupied(self, config) {
            if let Role::Counter { location, .. } = self.model().variables[var.index()].role {
                let total = load.entry(location);
                *total = total.saturating_add(count);
            }
        }
        load.entries().to_vec()
    }

    /// The variables that are a `nat`, after the locations. Those count all values of the locals.
    fn measure_names(&self) -> Vec<String> {
        let mut names = vec![String::new(); locations(self)];
        for Variable { name, role } in &self.model().variables {
            match *role {
                Role::Counter { location, .. } => names[location as usize].clone_from(name),
                Role::Nat => names.push(name.clone()),
                _ => {}
            }
        }
        names
    }

    fn measure(&self, config: &Config, each: &mut dyn FnMut(usize, u32)) {
        self.load(config).into_iter().for_each(|(location, count)| each(location as usize, count));
        let mut at = locations(self);
        for (variable, &value) in self.model().variables.iter().zip(config) {
            if variable.role == Role::Nat {
                each(at, value);
                at += 1;
            }
        }
    }

    fn as_linear<'a>(
        &'a self,
        certificate: &'a Certificate,
    ) -> Option<(&'a Self, &'a Certificate)> {
        Some((self, certificate))
    }

    fn explain(&self, _: &Formula, certificate: &Certificate) -> Option<(ProofKind, Vec<String>)> {
        let Certificate::Proof { proof, .. } = certificate else { return None };
        proof_text(self, proof)
    }

    fn allows(&self, _: &Formula, certificate: &Certificate, config: &Config) -> bool {
        let Certificate::Proof { proof, .. } = certificate else { return true };
        allows(self, proof, config)
    }

    fn exhausted(certificate: Certificate) -> Vec<Config> {
        let Certificate::Proof { proof: Proof::Finite(finite), .. } = certificate else {
            return Vec::new();
        };
        finite.blocks.concat()
    }
}
