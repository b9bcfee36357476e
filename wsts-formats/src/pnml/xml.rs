//! Parsing XML within limits, and the ways in which editors write a value.

use roxmltree::{Document, Node, ParsingOptions};

use crate::Problem;

const MAX_DEPTH: usize = 128;
const MAX_ATTRIBUTES: usize = 256;

pub(super) fn parse(text: &str) -> Result<Document<'_>, Problem> {
    check_limits(text)?;
    Document::parse_with_options(
        text,
        ParsingOptions { allow_dtd: true, ..ParsingOptions::default() },
    )
    .map_err(|error| {
        use roxmltree::Error::{NoRootNode, UnclosedRootNode, UnexpectedEndOfStream};
        let (row, column) = (error.pos().row as usize, error.pos().col as usize);
        let line: usize = text.split_inclusive('\n').take(row - 1).map(str::len).sum();
        let at = line + text[line..].chars().take(column - 1).map(char::len_utf8).sum::<usize>();
        let at = if matches!(error, NoRootNode | UnclosedRootNode | UnexpectedEndOfStream) {
            text.trim_end().len()
        } else {
            at
        };
        Problem::new(at..at, format!("this is not well-formed XML: {error}"))
    })
}

/// The parser recurses on elements, compares attributes in pairs, and expands entities.
fn check_limits(text: &str) -> Result<(), Problem> {
    let (mut at, mut depth) = (0, 0usize);
    while let Some(open) = text[at..].find('<').map(|found| at + found) {
        let (rest, refuse) =
            (&text[open..], |message: String| Err(Problem::new(open..open + 1, message)));
        let skipped = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")]
            .into_iter()
            .find(|pair| rest.starts_with(pair.0));
        if let Some((start, close)) = skipped {
            at = rest[start.len()..].find(close).map_or(text.len(), |end| open + start.len() + end);
            continue;
        } else if rest.starts_with("<!ENTITY") {
            return refuse(
                "XML entities are not expanded, since they can grow without bound".into(),
            );
        }
        let (mut quote, mut attributes) = (None, 0);
        let end = rest.bytes().skip(1).position(|byte| {
            match quote {
                Some(close) => quote = Some(close).filter(|&close| close != byte),
                None if matches!(byte, b'"' | b'\'') => {
                    (quote, attributes) = (Some(byte), attributes + 1)
                }
                None => return matches!(byte, b'>' | b'<'),
            }
            false
        });
        let tag = &rest[..end.map_or(rest.len(), |end| end + 1)];
        depth = match tag.as_bytes() {
            [_, b'/', ..] => depth.saturating_sub(1),
            [_, b'!', ..] | [.., b'/'] => depth,
            _ => depth + 1,
        };
        if depth > MAX_DEPTH || attributes > MAX_ATTRIBUTES {
            return refuse(format!(
                "elements may nest {MAX_DEPTH} deep and have {MAX_ATTRIBUTES} attributes, and this one is past that"
            ));
        }
        at = open + tag.len();
    }
    Ok(())
}

pub(super) fn problem(node: Node<'_, '_>, message: impl Into<String>) -> Problem {
    let start = node.range().start;
    Problem::new(start..start + 1 + node.tag_name().name().len(), message)
}

pub(super) fn child<'a, 'i>(node: Node<'a, 'i>, name: &str) -> Option<Node<'a, 'i>> {
    node.children().find(|child| child.is_element() && child.tag_name().name() == name)
}

/// The label `name` of `node`, as an attribute or as an element, unless it is blank.
pub(super) fn label(node: Node<'_, '_>, name: &str) -> Option<String> {
    let of_element = |element: Node<'_, '_>| {
        // Text in any other wrapper counts too, so that a number is read or refused, and never missed.
        let inner = child(element, "text").or_else(|| child(element, "value")).unwrap_or(element);
        let is_shown = |part: &Node<'_, '_>| {
            part.ancestors()
                .all(|above| !matches!(above.tag_name().name(), "graphics" | "toolspecific"))
        };
        let parts = inner
            .descendants()
            .filter(Node::is_text)
            .filter(is_shown)
            .filter_map(|part| part.text());
        element
            .attribute("value")
            .map_or_else(|| parts.collect::<Vec<_>>().join(" "), str::to_owned)
    };
    let found = child(node, name)
        .map(of_element)
        .into_iter()
        .chain(node.attribute(name).map(str::to_owned));
    found.map(|text| text.trim().to_owned()).find(|text| !text.is_empty())
}

pub(super) const COLOURED: &str =
    "this is a coloured net: unfold it to a place/transition net first";

/// A count, plain or as PIPE writes it: `Default,1`.
pub(super) fn number(node: Node<'_, '_>, text: &str) -> Result<u32, Problem> {
    let count = |digits: &str| crate::count(digits.trim()).map_err(|cause| problem(node, cause));
    let parts: Vec<&str> = text.split(',').collect();
    let ([_, ..], []) = parts.as_chunks::<2>() else { return count(text) };
    let mut default = 0;
    for [colour, digits] in parts.as_chunks().0 {
        match count(digits)? {
            count if colour.trim() == "Default" => default = count,
            _ if colour.trim().parse::<i64>().is_ok() => return count(text),
            0 => {}
            _ => return Err(problem(node, COLOURED)),
        }
    }
    Ok(default)
}

/// Warns of the elements that are skipped only because of their case.
pub(super) fn misspelt(net: Node<'_, '_>) -> Vec<Problem> {
    const KNOWN: [&str; 8] = [
        "page",
        "place",
        "transition",
        "arc",
        "initialMarking",
        "inscription",
        "capacity",
        "arctype",
    ];
    let each = net.descendants().filter_map(|node| {
        let name = node.tag_name().name();
        let known =
            KNOWN.iter().find(|known| **known != name && known.eq_ignore_ascii_case(name))?;
        Some(problem(
            node,
            format!("the element `{name}` is unknown and skipped; did you mean `{known}`?"),
        ))
    });
    each.take(crate::MAX_WARNINGS).collect()
}
