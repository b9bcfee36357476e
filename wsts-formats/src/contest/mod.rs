//! The property files of the Model Checking Contest.
//!
//! A file names the places and transitions of a net that is read apart from it. Its reachability
//! formulas become claims about that net. Any other formula is reported as such, and does not stop
//! the rest.

mod formula;

use std::ops::Range;

use wsts_runtime::internal::linear::{Claim, System};

use self::formula::{Fault, Formulas};
use crate::Problem;
use crate::problem::quoted;
use crate::xml::{Element, Event, Reader};

/// The net that a file asks about.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// Its steps.
    pub system: &'a System,
    /// The variables that count the tokens of the place with an id. None if there is no such place.
    pub place: &'a dyn Fn(&str) -> Vec<u32>,
    /// The rules of the transition with an id.
    pub transition: &'a dyn Fn(&str) -> Vec<u32>,
}

/// One `<property>`.
#[derive(Debug)]
pub struct Question {
    /// Its id.
    pub name: String,
    /// What it claims, or why that is not read.
    pub claim: Result<Claim, String>,
}

/// The questions of a file, in its order.
///
/// # Errors
/// If it is no property file, or names a place or transition that the net lacks.
pub fn read(text: &str, subject: Subject<'_>) -> Result<Vec<Question>, Problem> {
    let (mut reader, root) = Reader::open(text)?;
    if root.name != "property-set" {
        let what = "the `property-set` of a Model Checking Contest file";
        return Err(Problem::expected(root.range, what, root.name));
    }
    let formulas = Formulas::new(subject);
    let mut questions = Vec::new();
    let mut names = foldhash::HashSet::default();
    while let Some(element) = reader.child()? {
        if element.name != "property" {
            return Err(Problem::expected(element.range, "a `property`", element.name));
        }
        let question = property(&mut reader, &element, &formulas)?;
        if !names.insert(question.name.clone()) {
            let id = quoted(&question.name);
            return Err(element.problem(format!("an earlier property has the id {id} too")));
        }
        questions.push(question);
    }
    reader.finish()?;
    if questions.is_empty() {
        return Err(root.problem("this `property-set` has no property"));
    }
    Ok(questions)
}

fn property(
    reader: &mut Reader<'_>,
    property: &Element<'_>,
    formulas: &Formulas<'_>,
) -> Result<Question, Problem> {
    let mut name = None;
    let mut claim = None;
    while let Some(element) = reader.child()? {
        let is_repeated = match element.name {
            "id" => name.replace(content(reader, &element)?.text).is_some(),
            "formula" => {
                let read = match formulas.claim(reader, &element) {
                    Ok(claim) => Ok(claim),
                    Err(Fault::Unsupported(reason)) => Err(reason),
                    Err(Fault::Error(problem)) => return Err(problem),
                };
                claim.replace(read).is_some()
            }
            // Descriptions, tags and expected results say nothing about what is asked.
            _ => reader.skip().map(|()| false)?,
        };
        if is_repeated {
            return Err(element.problem(format!("this property has a second `{}`", element.name)));
        }
    }
    let lacks = |part: &str| property.problem(format!("this property has no `{part}`"));
    let name = name.filter(|name| !name.is_empty()).ok_or_else(|| lacks("id"))?;
    Ok(Question { name, claim: claim.ok_or_else(|| lacks("formula"))? })
}

/// The text of an element, without the blanks around it.
struct Content {
    text: String,
    /// Of the element's tag.
    range: Range<usize>,
}

/// Reads `element`, which holds nothing but text, to its end.
fn content(reader: &mut Reader<'_>, element: &Element<'_>) -> Result<Content, Problem> {
    let mut text = String::new();
    loop {
        match reader.next()? {
            Event::Text(piece) => text.push_str(&piece),
            Event::Start(inner) => {
                let what = format!("only text in `{}`", element.name);
                return Err(Problem::expected(inner.range, &what, inner.name));
            }
            Event::End => {
                return Ok(Content { text: text.trim().into(), range: element.range.clone() });
            }
        }
    }
}
