//! A flat list of tokens, so that no input is nested deeply enough to overflow a stack.

use std::ops::Range;

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

use crate::diagnostic::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Word,
    /// `r#word`, which is never a keyword. Its text has no prefix.
    RawWord,
    Number,
    /// A string. Its text is its value.
    Text,
    Doc,
    /// An operator, a delimiter, or anything else.
    Mark,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub class: Class,
    pub text: String,
}

/// Tokens, each with its place in the source.
pub(crate) struct Tokens<P> {
    pub tokens: Vec<Token>,
    /// The places of a token's first and last part.
    pub places: Vec<(P, P)>,
}

impl<P> Default for Tokens<P> {
    fn default() -> Self {
        Self { tokens: Vec::new(), places: Vec::new() }
    }
}

const OPERATORS: [&str; 13] =
    ["->", "=>", "==", "!=", "<=", ">=", "&&", "||", "..", "..=", "::", "+=", "-="];

impl<P: Copy> Tokens<P> {
    pub fn push(&mut self, class: Class, text: impl Into<String>, place: (P, P)) {
        self.tokens.push(Token { class, text: text.into() });
        self.places.push(place);
    }

    /// Adds a mark. If it `touches` the one before, the two may make an operator.
    pub fn push_mark(&mut self, mark: char, touches: bool, (start, end): (P, P)) {
        if touches
            && let Some(token) = self.tokens.last_mut()
            && let Some((_, last_end)) = self.places.last_mut()
            && token.class == Class::Mark
            && OPERATORS.iter().any(|known| known.strip_suffix(mark) == Some(&token.text))
        {
            token.text.push(mark);
            *last_end = end;
        } else {
            self.push(Class::Mark, mark, (start, end));
        }
    }

    /// Where `span` begins and ends. Past the last token, that is where the last token is.
    pub fn place(&self, span: Span) -> Option<(P, P)> {
        let get = |at: usize| self.places.get(at).or(self.places.last());
        let (start, _) = *get(span.first)?;
        let (_, end) = *get(span.last)?;
        Some((start, end))
    }

    /// Puts parentheses around those `fragments` that an operator beside them would tear apart.
    /// The others stay bare, since they may be a visibility, a range or a list of locations.
    fn with_parentheses(self, mut fragments: Vec<Range<usize>>) -> Self {
        fragments.retain(|fragment| needs_parentheses(&self.tokens, fragment));
        fragments.dedup();
        let mut opening = vec![0; self.tokens.len()];
        let mut closing = vec![0; self.tokens.len()];
        for fragment in fragments {
            opening[fragment.start] += 1;
            closing[fragment.end - 1] += 1;
        }
        let mut grouped = Self::default();
        for (at, (token, place)) in self.tokens.into_iter().zip(self.places).enumerate() {
            (0..opening[at]).for_each(|_| grouped.push(Class::Mark, '(', place));
            grouped.push(token.class, token.text, place);
            (0..closing[at]).for_each(|_| grouped.push(Class::Mark, ')', place));
        }
        grouped
    }
}

/// A group whose tokens are being flattened.
struct OpenGroup {
    trees: proc_macro2::token_stream::IntoIter,
    /// Its closing mark. A fragment of `macro_rules!` has none.
    close: Option<(char, proc_macro2::Span)>,
    first: usize,
}

impl Tokens<proc_macro2::Span> {
    pub fn flatten(stream: TokenStream) -> Self {
        let mut flat = Self::default();
        let mut fragments = Vec::new();
        let mut is_joint = false;
        let mut open = vec![OpenGroup { trees: stream.into_iter(), close: None, first: 0 }];
        while let Some(innermost) = open.last_mut() {
            let touches = std::mem::take(&mut is_joint);
            let Some(tree) = innermost.trees.next() else {
                match innermost.close {
                    Some((mark, span)) => flat.push(Class::Mark, mark, (span, span)),
                    None => fragments.push(innermost.first..flat.tokens.len()),
                }
                open.pop();
                continue;
            };
            let place = (tree.span(), tree.span());
            match tree {
                TokenTree::Group(group) => open.push(flat.open(&group)),
                TokenTree::Ident(ident) => match ident.to_string() {
                    raw if raw.starts_with("r#") => flat.push(Class::RawWord, &raw[2..], place),
                    other if other.starts_with('$') => flat.push(Class::Mark, other, place),
                    word => flat.push(Class::Word, word, place),
                },
                TokenTree::Punct(punct) => {
                    flat.push_mark(punct.as_char(), touches, place);
                    is_joint = punct.spacing() == Spacing::Joint;
                }
                TokenTree::Literal(literal) => match syn::Lit::new(literal.clone()) {
                    syn::Lit::Str(text) => flat.push(Class::Text, text.value(), place),
                    syn::Lit::Int(_) => flat.push(Class::Number, literal.to_string(), place),
                    _ => flat.push(Class::Mark, literal.to_string(), place),
                },
            }
        }
        flat.with_parentheses(fragments)
    }

    fn open(&mut self, group: &proc_macro2::Group) -> OpenGroup {
        let marks = match group.delimiter() {
            Delimiter::Parenthesis => Some(('(', ')')),
            Delimiter::Bracket => Some(('[', ']')),
            Delimiter::Brace => Some(('{', '}')),
            Delimiter::None => None,
        };
        if let Some((mark, _)) = marks {
            self.push(Class::Mark, mark, (group.span_open(), group.span_open()));
        }
        OpenGroup {
            trees: group.stream().into_iter(),
            close: marks.map(|(_, mark)| (mark, group.span_close())),
            first: self.tokens.len(),
        }
    }
}

/// How tightly an operator holds its operands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Prefix,
}

/// The binding of `tokens[at]`, if it is an operator.
fn binding(tokens: &[Token], at: usize) -> Option<Binding> {
    let mark = |at: usize| tokens.get(at).filter(|token| token.class == Class::Mark);
    let follows_operand = || at > 0 && mark(at - 1).is_none_or(|before| before.text == ")");
    Some(match mark(at)?.text.as_str() {
        "||" => Binding::Or,
        "&&" => Binding::And,
        "==" | "!=" | "<" | "<=" | ">" | ">=" => Binding::Comparison,
        "+" => Binding::Sum,
        "-" if follows_operand() => Binding::Sum,
        "*" | "/" | "%" => Binding::Product,
        "!" | "-" => Binding::Prefix,
        _ => return None,
    })
}

fn needs_parentheses(tokens: &[Token], fragment: &Range<usize>) -> bool {
    // After a keyword, a minus looks as if it subtracts. So it counts as the tighter of the two.
    let before = fragment.start.checked_sub(1).and_then(|at| match binding(tokens, at) {
        Some(Binding::Sum) if tokens[at].text == "-" => Some(Binding::Product),
        other => other,
    });
    let after = binding(tokens, fragment.end);
    if before.is_none() && after.is_none() {
        return false;
    }
    let inside = &tokens[fragment.clone()];
    let mut depth = 0usize;
    let mut loosest = Binding::Prefix;
    for (at, token) in inside.iter().enumerate().filter(|(_, token)| token.class == Class::Mark) {
        match token.text.as_str() {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            _ if depth == 0 => loosest = loosest.min(binding(inside, at).unwrap_or(loosest)),
            _ => {}
        }
    }
    match loosest {
        Binding::Prefix => false,
        Binding::Or | Binding::And => before.max(after) > Some(loosest),
        Binding::Comparison => before.max(after) >= Some(loosest),
        Binding::Sum | Binding::Product => before >= Some(loosest) || after > Some(loosest),
    }
}

/// `tokens` as a person would write them. A rule without a label is known by this text, which
/// saved certificates are bound to.
pub(crate) fn render(tokens: &[Token]) -> String {
    let mut text = String::new();
    let mut in_brackets = false;
    // Those that are open around the values of a message.
    let mut parentheses = 0usize;
    for (at, token) in tokens.iter().enumerate() {
        let back = |steps: usize| at.checked_sub(steps).map_or("(", |at| &tokens[at].text);
        let is_tight = match (back(1), token.text.as_str()) {
            (_, ")" | "]" | "," | ":" | ";") | ("(" | "[" | "!", _) => true,
            (".", _) | (_, ".") => true,
            (",", _) => false,
            ("-", "[") | ("]", "->") | ("{", "}") | (".." | "..=", _) => true,
            ("-", _) => back(2).ends_with(['=', '<', '>', '(']),
            (":", _) | ("if" | "where" | "never" | "sometimes" | "always" | "not" | "or", "(")
                if !is_arc(tokens, at) =>
            {
                false
            }
            (_, "(") => tokens[at - 1].class != Class::Mark,
            (_, ".." | "..=") => true,
            _ => in_brackets && parentheses == 0,
        };
        if !is_tight {
            text.push(' ');
        }
        text.push_str(&token.text);
        in_brackets = token.text == "[" || (in_brackets && token.text != "]");
        parentheses = match token.text.as_str() {
            _ if !in_brackets => 0,
            "(" => parentheses + 1,
            ")" => parentheses.saturating_sub(1),
            _ => parentheses,
        };
    }
    text
}

/// Whether the parenthesis at `at` gives the ages of a place that is named like a keyword.
fn is_arc(tokens: &[Token], at: usize) -> bool {
    let back = |steps: usize| at.checked_sub(steps).map_or("", |at| &tokens[at].text);
    !matches!(back(1), ":" | "if") && matches!(back(2), "{" | ",")
}

/// `tokens` as Rust that means the same.
pub(crate) fn source(tokens: &[Token]) -> String {
    let each = |token: &Token| match token.class {
        Class::RawWord => format!("r#{}", token.text),
        Class::Text => format!("{:?}", token.text),
        Class::Doc => String::new(),
        Class::Word | Class::Number | Class::Mark => token.text.clone(),
    };
    tokens.iter().map(each).collect::<Vec<_>>().join(" ")
}
