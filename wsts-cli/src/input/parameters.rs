//! `--param`, which keeps only the starts where some parameters have given values.
//!
//! Without a start, every claim would hold and say nothing. So a flag must leave one.

use wsts_runtime::internal::linear::{Formula, LARGEST_VALUE, Linear, Role, System, Var};
use wsts_runtime::internal::{AnyModel, Checkable, Compiled};

use super::Input;
use super::select::missing;
use crate::output::{Failure, Origin, warn};

/// `name=value`.
struct Setting<'a> {
    name: &'a str,
    value: u32,
    /// Where it stands in the flag.
    range: std::ops::Range<usize>,
}

fn settings(flag: Origin<'_>) -> Result<Vec<Setting<'_>>, Failure> {
    let mut settings = Vec::<Setting<'_>>::new();
    let mut start = 0;
    for item in flag.text.split(',') {
        let range = start..start + item.len();
        start = range.end + 1;
        let error = |cause: &str| flag.error(range.clone(), cause);
        let (name, value) = item.split_once('=').ok_or_else(|| error("expected `NAME=NUMBER`"))?;
        let name = name.trim();
        let value = value.trim().parse().ok().filter(|&value| value <= LARGEST_VALUE);
        let value = value
            .ok_or_else(|| error(&format!("a parameter is a number from 0 to {LARGEST_VALUE}")))?;
        if settings.iter().any(|known| known.name == name) {
            return Err(error(&format!("`{name}` is given twice")));
        }
        settings.push(Setting { name, value, range });
    }
    Ok(settings)
}

fn parameters(system: &System) -> impl Iterator<Item = (Var, &str)> {
    let all = system.variables().filter(|(_, variable)| variable.role == Role::Parameter);
    all.map(|(var, variable)| (var, variable.name.as_str()))
}

impl Input {
    /// Refuses a `--from`, of this `text`, that leaves one of `models` no start.
    pub(super) fn require_start(&self, models: &[AnyModel], text: &str) -> Result<(), Failure> {
        for model in models {
            if let AnyModel::Linear(Compiled { name, system, init: Some(init), .. }) = model
                && system.starts(init).next().is_none()
            {
                let cause = format!("no start of `{name}` is found that satisfies this");
                return Err(Origin { name: "--from", text }.error(0..text.len(), &cause));
            }
        }
        Ok(())
    }

    /// Fixes the parameters of `text` in each of `models` that has them.
    pub(super) fn fix_parameters(
        &self,
        models: &mut [AnyModel],
        text: &str,
    ) -> Result<(), Failure> {
        let flag = Origin { name: "--param", text };
        let settings = settings(flag)?;
        let mut models: Vec<_> = models
            .iter_mut()
            .filter_map(
                |model| if let AnyModel::Linear(model) = model { Some(model) } else { None },
            )
            .collect();
        let known = || models.iter().flat_map(|it| parameters(&it.system)).map(|(_, name)| name);
        for Setting { name, range, .. } in &settings {
            if !known().any(|known| known == *name) {
                return Err(flag.error(range.clone(), &missing("parameter", name, known())));
            }
        }
        models.iter_mut().try_for_each(|model| self.fix(model, &settings, text))
    }

    fn fix(
        &self,
        model: &mut Compiled<System>,
        settings: &[Setting<'_>],
        text: &str,
    ) -> Result<(), Failure> {
        let system = &*model.system;
        let mut equations = Vec::new();
        for (var, name) in parameters(system) {
            if let Some(setting) = settings.iter().find(|setting| setting.name == name) {
                let equation = Formula::equal(&var.into(), &Linear::from(setting.value));
                equations.push(equation.map_err(|overflow| Failure::new(overflow.to_string()))?);
            }
        }
        if equations.is_empty() {
            return Ok(());
        }
        let is_inhabited_after_fixing = |start: &mut Formula| {
            *start = Formula::all(std::iter::once(start.clone()).chain(equations.iter().cloned()));
            system.starts(start).next().is_some()
        };
        if model.init.as_mut().is_some_and(|init| !is_inhabited_after_fixing(init)) {
            let cause = format!(
                "no start of `{}` is found with `--param {text}`: see what it assumes of its \
                 parameters, and where it starts",
                model.name
            );
            return Err(Failure::of(&self.path, cause));
        }
        for property in &mut model.properties {
            if !is_inhabited_after_fixing(&mut property.start) {
                let title = self.title(&model.name, &property.name);
                warn(&format!(
                    "{title} says nothing: no start of it is found with `--param {text}`"
                ));
            }
        }
        Ok(())
    }
}
