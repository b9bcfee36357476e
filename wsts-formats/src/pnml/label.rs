//! The ways in which editors write a value: in `<text>`, in `<value>`, bare, or as a term.

use std::borrow::Cow;

use super::vocabulary::Owner;
use super::{Reader, is_own};
use crate::Problem;
use crate::problem::{count, quoted};
use crate::xml::{Element, Event};

/// Pieces of text, joined by spaces.
#[derive(Default)]
struct Pieces<'a> {
    text: Option<Cow<'a, str>>,
}

impl<'a> Pieces<'a> {
    fn push(&mut self, piece: Cow<'a, str>) {
        match &mut self.text {
            Some(text) => text.to_mut().extend([" ", &piece]),
            None if piece.trim_start().is_empty() => {}
            None => self.text = Some(piece),
        }
    }

    fn into_text(self) -> Cow<'a, str> {
        self.text.unwrap_or_default()
    }
}

impl<'a> Reader<'a> {
    /// Reads `label` to its end, and returns its value.
    pub(super) fn label(
        &mut self,
        label: &Element<'a>,
        owner: Owner,
    ) -> Result<Cow<'a, str>, Problem> {
        self.attributes(label, owner, &["value"])?;
        let mut text = None;
        let mut value = None;
        let mut term = None;
        // Text in any other wrapper counts too, so that a number is read or refused, never missed.
        let mut bare = Pieces::default();
        let mut wrapper = None;
        loop {
            let child = match self.xml.next()? {
                Event::Start(child) => child,
                Event::Text(piece) => {
                    bare.push(piece);
                    continue;
                }
                Event::End => break,
            };
            match Some(child.name).filter(|_| is_own(child.namespace, label)) {
                Some("text") if text.is_none() => text = Some(self.inner_text(&child, owner)?),
                Some("value") if value.is_none() => value = Some(self.inner_text(&child, owner)?),
                Some("structure") if label.name != "name" && term.is_none() => {
                    term = Some(self.sum(label)?);
                }
                Some("graphics" | "toolspecific") | None => {
                    self.extras.element(&mut self.xml, &child, label, owner)?;
                }
                Some(_) => {
                    self.gather(&child, owner, &mut bare)?;
                    wrapper.get_or_insert(child);
                }
            }
        }
        let attribute = label.attribute("value").map(|value| Cow::from(value.to_owned()));
        let explicit = attribute.or(text).or(value);
        let is_wrapped = explicit.is_none() && bare.text.is_some();
        let written = explicit.unwrap_or_else(|| bare.into_text());
        if let Some(wrapper) = wrapper.filter(|_| !is_wrapped && label.name != "name") {
            if written.trim().is_empty() && term.is_none() {
                return Err(no_number(&wrapper, label));
            }
            self.extras.unknown_element(&wrapper, None);
        }
        match term {
            None => Ok(written),
            // Beside a term, a text that is no number only shows it, as `2'dot` does.
            Some(term) if count(written.trim()).is_ok_and(|count| u64::from(count) != term) => {
                Err(label.problem("the `<text>` and the `<structure>` here are different numbers"))
            }
            Some(term) => Ok(term.to_string().into()),
        }
    }

    fn inner_text(&mut self, element: &Element<'a>, owner: Owner) -> Result<Cow<'a, str>, Problem> {
        let mut pieces = Pieces::default();
        self.gather(element, owner, &mut pieces)?;
        Ok(pieces.into_text())
    }

    fn gather(
        &mut self,
        element: &Element<'a>,
        owner: Owner,
        pieces: &mut Pieces<'a>,
    ) -> Result<(), Problem> {
        loop {
            match self.xml.next()? {
                Event::Start(child) if matches!(child.name, "graphics" | "toolspecific") => {
                    self.extras.element(&mut self.xml, &child, element, owner)?;
                }
                Event::Start(child) => self.gather(&child, owner, pieces)?,
                Event::Text(piece) => pieces.push(piece),
                Event::End => return Ok(()),
            }
        }
    }

    /// The terms inside the open element, each as a number of plain tokens.
    fn operands(&mut self, label: &Element<'a>) -> Result<Vec<u64>, Problem> {
        let mut operands = Vec::new();
        loop {
            match self.xml.next()? {
                Event::Start(term) => operands.push(self.term(&term, label)?),
                Event::Text(text) if text.trim().is_empty() => {}
                Event::Text(text) => {
                    let cause = |cause| label.problem(format!("in this `<structure>`: {cause}"));
                    operands.push(count(text.trim()).map_err(cause)?.into());
                }
                Event::End if operands.is_empty() => {
                    return Err(label.problem("this `<structure>` has an empty term, not a number"));
                }
                Event::End => return Ok(operands),
            }
        }
    }

    /// Saturates far above the largest count, which is then refused.
    fn sum(&mut self, label: &Element<'a>) -> Result<u64, Problem> {
        Ok(self.operands(label)?.into_iter().fold(0, u64::saturating_add))
    }

    fn term(&mut self, term: &Element<'a>, label: &Element<'a>) -> Result<u64, Problem> {
        match term.name {
            "subterm" | "add" | "addition" => self.sum(label),
            "numberof" | "scalarproduct" | "mult" => {
                Ok(self.operands(label)?.into_iter().fold(1, u64::saturating_mul))
            }
            "dotconstant" => self.xml.skip().map(|()| 1),
            "numberconstant" => {
                let digits = term.attribute("value").unwrap_or_default().trim();
                let value = count(digits).map_err(|cause| term.problem(cause))?;
                self.xml.skip().map(|()| value.into())
            }
            other => Err(term.problem(format!(
                "the `<structure>` of this `{}` has the term {}, and only a plain number is read",
                label.name,
                quoted(other)
            ))),
        }
    }
}

fn no_number(wrapper: &Element<'_>, label: &Element<'_>) -> Problem {
    wrapper.problem(format!(
        "this `{}` is given by the unknown element {}: write it in `<text>`",
        label.name,
        quoted(wrapper.name)
    ))
}
