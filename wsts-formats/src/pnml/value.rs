//! The value of an element whose form is not known, as words to compare with harmless ones.

use crate::Problem;
use crate::xml::{Element, Event, Reader};

/// Reads `element` to its end, and adds all that it says to `value`, in lower case: its text, and
/// its attributes but for the `ignored` ones. Editors put a value in either.
pub(super) fn gather(
    xml: &mut Reader<'_>,
    element: &Element<'_>,
    ignored: &[&str],
    value: &mut String,
) -> Result<(), Problem> {
    let add = |value: &mut String, text: &str| {
        for word in text.split_whitespace() {
            value.extend(word.chars().flat_map(char::to_lowercase).chain([' ']));
        }
    };
    for attribute in &element.attributes {
        let says_nothing = match attribute.name {
            "x" | "y" | "unit" => true,
            // Of MathML, in which Tina writes its intervals.
            "closure" => attribute.value.starts_with("closed"),
            "type" if element.name == "cn" => true,
            name => ignored.contains(&name),
        };
        if !says_nothing {
            add(value, &attribute.value);
        }
    }
    loop {
        match xml.next()? {
            Event::Start(child) if child.name == "graphics" => xml.skip()?,
            Event::Start(child) => {
                let before = value.len();
                gather(xml, &child, &[], value)?;
                // As with `<infinity/>`.
                if value.len() == before && !matches!(child.name, "text" | "value") {
                    add(value, child.name);
                }
            }
            Event::Text(text) => add(value, &text),
            Event::End => return Ok(()),
        }
    }
}
