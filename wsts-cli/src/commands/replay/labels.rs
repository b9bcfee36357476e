//! The rules that a name in a log, or in `--hidden`, stands for.

use std::borrow::Cow;
use std::collections::HashMap;

use wsts_compiler::nearest;
use wsts_runtime::internal::AnyModel;
use wsts_runtime::internal::channel::Channels;

use super::Subject;
use super::log::Record;
use crate::output::Failure;

/// A line of a log, in the model's terms.
pub struct Event<'labels, 'line> {
    pub label: &'labels str,
    /// It is one of these. There is none if a process of a channel system has no such rule.
    pub rules: &'labels [u32],
    /// As JSON.
    pub process: Option<Cow<'line, str>>,
}

type ByLabel = HashMap<String, Vec<u32>>;

pub struct Labels {
    model: String,
    /// The label of each rule, by number.
    pub names: Vec<String>,
    steps: ByLabel,
    /// For each process of a channel system, by its name as JSON, its own steps.
    by_process: HashMap<String, ByLabel>,
}

impl Labels {
    pub fn of(subject: &Subject) -> Self {
        let names: Vec<String> = match &subject.model {
            AnyModel::Net(model) => model.system.layout.rules.iter().map(Into::into).collect(),
            AnyModel::Timed(model) => {
                model.system.net.layout.rules.iter().map(Into::into).collect()
            }
            AnyModel::Linear(model) => model.system.model().rules.clone(),
            AnyModel::Channels(model) => {
                model.system.rules.iter().map(|rule| rule.label.clone()).collect()
            }
        };
        let mut steps = ByLabel::new();
        for (rule, name) in (0..).zip(&names) {
            if !subject.book.as_ref().is_some_and(|book| book.rule(rule).is_receiver) {
                steps.entry(name.clone()).or_default().push(rule);
            }
        }
        let model = wsts_runtime::with_model!(&subject.model, model => model.name.clone());
        let mut labels = Self { model, names, steps, by_process: HashMap::new() };
        if let AnyModel::Channels(model) = &subject.model {
            labels.add_processes(&model.system);
        }
        labels
    }

    /// Lets `send` stand for `sender: send`, and `"process": "sender"` say whose it is.
    fn add_processes(&mut self, system: &Channels) {
        for (number, rule) in (0..).zip(&system.rules) {
            let process = &system.processes[rule.process as usize].name;
            let bare = rule.label.strip_prefix(&format!("{process}: ")).unwrap_or(&rule.label);
            self.steps.entry(bare.into()).or_default().push(number);
            let own = self.by_process.entry(format!("\"{process}\"")).or_default();
            for label in [bare, &rule.label] {
                own.entry(label.into()).or_default().push(number);
            }
        }
    }

    fn find(&self, label: &str) -> Result<(&str, &[u32]), String> {
        if let Some((label, rules)) = self.steps.get_key_value(label) {
            return Ok((label, rules));
        } else if self.names.iter().any(|name| name == label) {
            return Err(format!("`{label}` receives, and so is part of its sender's step"));
        }
        let mut known: Vec<&str> = self.steps.keys().map(String::as_str).collect();
        known.sort_unstable();
        let label = &label[..label.floor_char_boundary(200)];
        let hint = nearest(label, known).map(|near| format!("; did you mean `{near}`?"));
        Err(format!("`{}` has no rule `{label}`{}", self.model, hint.unwrap_or_default()))
    }

    pub fn event<'line>(&self, record: &Record<'line>) -> Result<Event<'_, 'line>, String> {
        let (label, mut rules) = self.find(&record.rule)?;
        if !self.by_process.is_empty()
            && let Some(own) = record.process.as_deref().and_then(|name| self.by_process.get(name))
        {
            rules = own.get(label).map_or(&[], Vec::as_slice);
        }
        Ok(Event { label, rules, process: record.process.clone() })
    }

    pub fn hidden(&self, labels: &[String]) -> Result<Vec<u32>, Failure> {
        let mut hidden = Vec::new();
        for label in labels.iter().map(|label| label.trim()).filter(|label| !label.is_empty()) {
            let found =
                self.find(label).map_err(|cause| Failure::new(format!("--hidden: {cause}")));
            hidden.extend(found?.1);
        }
        hidden.sort_unstable();
        hidden.dedup();
        Ok(hidden)
    }
}
