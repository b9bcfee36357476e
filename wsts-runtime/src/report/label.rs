//! The text of nodes, arrows and captions, broken into lines.

/// The characters that a line beside an arrow should have at most.
pub(super) const NARROW: usize = 30;

/// The same inside a node.
pub(super) const MEDIUM: usize = 60;

/// The same in a caption.
pub(super) const WIDE: usize = 90;

/// A title and its clauses, one a line, with the rule that lights them up in the player.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Label {
    pub rule: u32,
    pub text: String,
}

/// One line as it is drawn.
#[derive(Clone, Debug)]
pub(super) struct Line {
    pub text: String,
    pub is_title: bool,
}

/// The lines of a label's `text`. An empty title has none.
pub(super) fn lines(text: &str, width: usize) -> Vec<Line> {
    let mut lines = Vec::new();
    for (at, clause) in text.split('\n').enumerate().filter(|(_, clause)| !clause.is_empty()) {
        let pieces = if at == 0 { vec![clause.into()] } else { wrapped(clause, width) };
        lines.extend(pieces.into_iter().map(|text| Line { text, is_title: at == 0 }));
    }
    lines
}

/// `clause` in lines of `width` where it can be: they break after a comma, and before `&&` or `||`.
pub(super) fn wrapped(clause: &str, width: usize) -> Vec<String> {
    let mut pieces = Vec::<String>::new();
    for word in clause.split(' ') {
        match pieces.last_mut() {
            Some(piece) if !piece.ends_with(',') && !matches!(word, "&&" | "||") => {
                *piece += &format!(" {word}");
            }
            _ => pieces.push(word.into()),
        }
    }
    let mut lines = Vec::<String>::new();
    for piece in pieces {
        match lines.last_mut() {
            Some(line) if line.chars().count() + piece.chars().count() < width => {
                *line += &format!(" {piece}");
            }
            _ => lines.push(piece),
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_clause_breaks_between_its_parts_only() {
        let lines = super::lines("\nif a == b && c || a_very_long_name > 0\nset a = 1, b = 2", 16);
        let texts: Vec<_> = lines.iter().map(|line| line.text.as_str()).collect();
        assert_eq!(texts, ["if a == b && c", "|| a_very_long_name > 0", "set a = 1, b = 2"]);
    }
}
