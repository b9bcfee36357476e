//! Names as text in each output language. A name may hold anything, and is only ever shown.

use std::fmt::Write;

use crate::display::is_control;

/// The characters of `text`, without those that a terminal or a browser would obey.
fn harmless(text: &str) -> impl Iterator<Item = char> {
    text.chars().map(|c| if is_control(c) { '\u{FFFD}' } else { c })
}

/// `text` for an element or an attribute of HTML or SVG.
pub(super) fn markup(text: &str) -> String {
    let mut out = String::new();
    for c in harmless(text) {
        match c {
            '&' | '<' | '>' | '"' | '\'' => _ = write!(out, "&#{};", u32::from(c)),
            _ => out.push(c),
        }
    }
    out
}

/// `text` for a quoted string of DOT.
pub(super) fn dot(text: &str) -> String {
    /// Some releases of Graphviz read no more than 16,384 bytes in one piece.
    const PIECE: usize = 2000;
    let mut out = String::new();
    for (at, c) in harmless(text).enumerate() {
        if at > 0 && at % PIECE == 0 {
            out += "\" + \"";
        }
        match c {
            '&' => out += "&amp;",
            '"' | '\\' => out.extend(['\\', c]),
            _ => out.push(c),
        }
    }
    out
}

/// `text` for a quoted label of Mermaid, where `#35;` is the character of that number.
///
/// Quotes protect little there. A label is read as Markdown and as HTML, so punctuation and blanks
/// at its start have meanings, and any line with `direction LR` in it is taken for that statement.
pub(super) fn mermaid(text: &str) -> String {
    let mut out = String::new();
    let mut follows_blank = true;
    for c in harmless(if text.is_empty() { " " } else { text }) {
        let is_plain = match c {
            ' ' => !(follows_blank || out.ends_with("direction")),
            ',' | '!' | '?' => true,
            // Mermaid marks its own escapes with these two.
            'ﬂ' | '¶' => false,
            _ => !c.is_ascii_punctuation() && !c.is_whitespace() && c != '\u{FEFF}',
        };
        follows_blank = c == ' ';
        if is_plain {
            out.push(c);
        } else {
            let _ = write!(out, "#{};", u32::from(c));
        }
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mermaid_sees_no_syntax_in_a_label() {
        for (name, label) in [
            ("go in direction LR now", "go in direction#32;LR now"),
            ("direction\u{A0}TB", "direction#160;TB"),
            ("1. first", "1#46; first"),
            ("  `a`  b", "#32;#32;#96;a#96; #32;b"),
            ("%%{init}", "#37;#37;#123;init#125;"),
            ("ﬂ°¶ß", "#64258;°#182;ß"),
            ("", "#32;"),
        ] {
            assert_eq!(mermaid(name), label);
        }
    }

    #[test]
    fn dot_sees_no_escape_and_no_long_string() {
        assert_eq!(dot("\\N \"&lt;\n"), "\\\\N \\\"&amp;lt;\u{FFFD}");
        let pieces: Vec<_> = dot(&"x".repeat(5000)).split("\" + \"").map(str::len).collect();
        assert_eq!(pieces, [2000, 2000, 1000]);
    }

    #[test]
    fn markup_has_no_tag_and_no_character_that_xml_forbids() {
        assert_eq!(markup("]]><a b='&'>\u{1}\u{FFFF}"), "]]&#62;&#60;a b=&#39;&#38;&#39;&#62;��");
    }
}
