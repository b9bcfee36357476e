//! A `<formula>` as a claim: one path quantifier and one modality, around a condition on markings.
//!
//! An element that is not supported is read to its end all the same, and so are those beside it. So
//! a misspelt place is an error wherever it stands.

use wsts_runtime::Overflow;
use wsts_runtime::internal::linear::{Claim, Formula, Goal, Linear, Var};

use super::{Content, Subject, content};
use crate::Problem;
use crate::problem::quoted;
use crate::xml::{Element, Event, Reader};

/// Why a formula gives no claim.
pub(super) enum Fault {
    /// It asks something else than reachability, for this reason.
    Unsupported(String),
    /// The file is wrong.
    Error(Problem),
}

impl From<Problem> for Fault {
    fn from(problem: Problem) -> Self {
        Self::Error(problem)
    }
}

pub(super) struct Formulas<'a> {
    subject: Subject<'a>,
    /// The transitions of the system that each rule gives.
    transitions: Vec<Vec<u32>>,
}

impl<'a> Formulas<'a> {
    pub fn new(subject: Subject<'a>) -> Self {
        let system = subject.system;
        let mut transitions = vec![Vec::new(); system.model().rules.len()];
        for number in system.transitions() {
            let transition = system.transition(number);
            for rule in transition.partner_rule.into_iter().chain([transition.rule]) {
                transitions[rule as usize].push(number);
            }
        }
        Self { subject, transitions }
    }

    /// Reads a `<formula>` to its end.
    pub fn claim(&self, reader: &mut Reader<'_>, formula: &Element<'_>) -> Result<Claim, Fault> {
        only(reader, formula, |reader, quantifier| {
            let (modality, is_negated) = match quantifier.name {
                "all-paths" => ("globally", false),
                "exists-path" => ("finally", true),
                _ => return Err(self.unsupported(reader, quantifier)),
            };
            let condition = only(reader, quantifier, |reader, element| {
                if element.name != modality {
                    return Err(self.unsupported(reader, element));
                }
                only(reader, element, |reader, inner| self.condition(reader, inner))
            })?;
            let target = if is_negated { condition } else { condition.negated() };
            Ok(Claim { goal: Goal::Never(target), is_negated, is_fair: false })
        })
    }

    fn condition(&self, reader: &mut Reader<'_>, element: &Element<'_>) -> Result<Formula, Fault> {
        let condition =
            |reader: &mut Reader<'_>, inner: &Element<'_>| self.condition(reader, inner);
        let system = self.subject.system;
        Ok(match element.name {
            "conjunction" => Formula::all(operands(reader, element, condition)?),
            "disjunction" => Formula::any(operands(reader, element, condition)?),
            "negation" => only(reader, element, condition)?.negated(),
            "true" | "false" | "deadlock" => {
                let Content { text, range } = content(reader, element)?;
                match element.name {
                    _ if !text.is_empty() => {
                        let what = format!("nothing in `{}`", element.name);
                        return Err(Problem::expected(range, &what, &text).into());
                    }
                    "true" => Formula::TRUE,
                    "false" => Formula::FALSE,
                    _ => system.stuck(),
                }
            }
            "is-fireable" => {
                let rules = self.nodes(reader, element, "transition")?;
                let transitions = rules.iter().flat_map(|&rule| &self.transitions[rule as usize]);
                Formula::any(transitions.map(|&number| system.enabled(number).clone()))
            }
            "integer-le" => {
                let sides = operands(reader, element, |reader, side| self.number(reader, side))?;
                let [left, right] = &sides[..] else {
                    return Err(miscounted(element, "two operands", sides.len()));
                };
                Formula::at_least(right, left).map_err(|Overflow| too_large(element))?
            }
            _ => return Err(self.unsupported(reader, element)),
        })
    }

    fn number(&self, reader: &mut Reader<'_>, element: &Element<'_>) -> Result<Linear, Fault> {
        let sum = match element.name {
            "integer-constant" => {
                let Content { text, range } = content(reader, element)?;
                let constant = text.parse().map_err(|_| {
                    Problem::expected(range, "a whole number of at most 18 digits", &text)
                })?;
                Linear::new(Vec::new(), constant)
            }
            "tokens-count" => {
                let places = self.nodes(reader, element, "place")?;
                Linear::new(places.into_iter().map(|place| (Var(place), 1)).collect(), 0)
            }
            _ => return Err(self.unsupported(reader, element)),
        };
        Ok(sum.map_err(|Overflow| too_large(element))?)
    }

    /// What the children of `list` name. Each must be of this `kind`.
    fn nodes(
        &self,
        reader: &mut Reader<'_>,
        list: &Element<'_>,
        kind: &str,
    ) -> Result<Vec<u32>, Fault> {
        let nodes = operands(reader, list, |reader, element| {
            if element.name != kind {
                let what = format!("a `{kind}`");
                return Err(Problem::expected(element.range.clone(), &what, element.name).into());
            }
            Ok(self.node(reader, element)?)
        })?;
        Ok(nodes.concat())
    }

    /// The variables of a `<place>`, or the rules of a `<transition>`.
    fn node(&self, reader: &mut Reader<'_>, element: &Element<'_>) -> Result<Vec<u32>, Problem> {
        let Content { text, range } = content(reader, element)?;
        let kind = element.name;
        let find = if kind == "place" { self.subject.place } else { self.subject.transition };
        let found = if text.is_empty() { Vec::new() } else { find(&text) };
        if found.is_empty() {
            let message = format!("the net has no {kind} with the id {}", quoted(&text));
            return Err(Problem::new(range, message));
        }
        Ok(found)
    }

    /// Reads `element` to its end, for the errors in it.
    fn unsupported(&self, reader: &mut Reader<'_>, element: &Element<'_>) -> Fault {
        if let Err(problem) = self.check_names(reader) {
            return problem.into();
        }
        Fault::Unsupported(format!(
            "{} is not supported there: only reachability formulas are, which are `all-paths \
             globally` or `exists-path finally` around a condition on one marking",
            quoted(element.name)
        ))
    }

    fn check_names(&self, reader: &mut Reader<'_>) -> Result<(), Problem> {
        while let Some(element) = reader.child()? {
            match element.name {
                "place" | "transition" => _ = self.node(reader, &element)?,
                _ => self.check_names(reader)?,
            }
        }
        Ok(())
    }
}

/// Each child of `parent`, as `read` reads it.
fn operands<T>(
    reader: &mut Reader<'_>,
    parent: &Element<'_>,
    mut read: impl FnMut(&mut Reader<'_>, &Element<'_>) -> Result<T, Fault>,
) -> Result<Vec<T>, Fault> {
    let mut operands = Vec::new();
    let mut unsupported = None;
    loop {
        match reader.next()? {
            Event::Start(element) => match read(reader, &element) {
                Ok(operand) => operands.push(operand),
                Err(Fault::Unsupported(reason)) => _ = unsupported.get_or_insert(reason),
                Err(error) => return Err(error),
            },
            Event::Text(text) if text.trim().is_empty() => {}
            // A name without its `<place>` would otherwise count as no tokens.
            Event::Text(text) => {
                let what = format!("only elements in `{}`", parent.name);
                return Err(Problem::expected(parent.range.clone(), &what, text.trim()).into());
            }
            Event::End => break,
        }
    }
    unsupported.map_or(Ok(operands), |reason| Err(Fault::Unsupported(reason)))
}

/// The one child of `parent`.
fn only<T>(
    reader: &mut Reader<'_>,
    parent: &Element<'_>,
    read: impl FnMut(&mut Reader<'_>, &Element<'_>) -> Result<T, Fault>,
) -> Result<T, Fault> {
    let mut operands = operands(reader, parent, read)?;
    match operands.len() {
        1 => Ok(operands.swap_remove(0)),
        count => Err(miscounted(parent, "one operand", count)),
    }
}

fn miscounted(element: &Element<'_>, wanted: &str, count: usize) -> Fault {
    element.problem(format!("`{}` takes {wanted}, and has {count}", element.name)).into()
}

fn too_large(element: &Element<'_>) -> Problem {
    element.problem("a number here is too large: the limit is 2^62")
}
