//! A flat list of tokens, so that no input is nested deeply enough to overflow a stack.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

/// The first and the last token of a piece of syntax.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    pub first: usize,
    pub last: usize,
}

impl Span {
    pub fn at(token: usize) -> Self {
        Self { first: token, last: token }
    }
}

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

const OPERATORS: [&str; 11] = ["->", "=>", "==", "!=", "<=", ">=", "&&", "||", "..", "..=", "::"];

impl<P: Copy> Tokens<P> {
    pub fn push(&mut self, class: Class, text: impl Into<String>, place: (P, P)) {
        self.tokens.push(Token { class, text: text.into() });
        self.places.push(place);
    }

    /// Adds a mark. If it `touches` the one before, the two may make an operator.
    pub fn push_mark(&mut self, mark: char, touches: bool, place: (P, P)) {
        if let (Some(token), Some(last)) = (self.tokens.last_mut(), self.places.last_mut())
            && touches
            && token.class == Class::Mark
            && OPERATORS.iter().any(|known| known.strip_suffix(mark) == Some(&token.text))
        {
            token.text.push(mark);
            last.1 = place.1;
        } else {
            self.push(Class::Mark, mark, place);
        }
    }

    /// Where `span` begins and ends. Past the last token, that is where the last token is.
    pub fn place(&self, span: Span) -> Option<(P, P)> {
        let get = |at: usize| self.places.get(at).or(self.places.last());
        Some((get(span.first)?.0, get(span.last)?.1))
    }
}

impl Tokens<proc_macro2::Span> {
    pub fn flatten(stream: TokenStream) -> Self {
        let (mut flat, mut touches) = (Self::default(), false);
        let mut open = vec![(stream.into_iter(), None)];
        while let Some((trees, close)) = open.last_mut() {
            let Some(tree) = trees.next() else {
                if let Some((mark, span)) = *close {
                    flat.push(Class::Mark, mark, (span, span));
                }
                open.pop();
                continue;
            };
            let (place, touched) = ((tree.span(), tree.span()), std::mem::take(&mut touches));
            match tree {
                TokenTree::Group(group) => {
                    let marks = match group.delimiter() {
                        Delimiter::Parenthesis => Some(('(', ')')),
                        Delimiter::Bracket => Some(('[', ']')),
                        Delimiter::Brace => Some(('{', '}')),
                        Delimiter::None => None,
                    };
                    if let Some((mark, _)) = marks {
                        flat.push(Class::Mark, mark, (group.span_open(), group.span_open()));
                    }
                    open.push((
                        group.stream().into_iter(),
                        marks.map(|marks| (marks.1, group.span_close())),
                    ));
                }
                TokenTree::Ident(ident) => match ident.to_string() {
                    raw if raw.starts_with("r#") => flat.push(Class::RawWord, &raw[2..], place),
                    other if other.starts_with('$') => flat.push(Class::Mark, other, place),
                    word => flat.push(Class::Word, word, place),
                },
                TokenTree::Punct(punct) => {
                    flat.push_mark(punct.as_char(), touched, place);
                    touches = punct.spacing() == Spacing::Joint;
                }
                TokenTree::Literal(literal) => match syn::Lit::new(literal.clone()) {
                    syn::Lit::Str(text) => flat.push(Class::Text, text.value(), place),
                    syn::Lit::Int(_) => flat.push(Class::Number, literal.to_string(), place),
                    _ => flat.push(Class::Mark, literal.to_string(), place),
                },
            }
        }
        flat
    }
}

/// `tokens` as a person would write them.
pub(crate) fn render(tokens: &[Token]) -> String {
    let (mut text, mut in_brackets) = (String::new(), false);
    for (at, token) in tokens.iter().enumerate() {
        let back = |steps: usize| at.checked_sub(steps).map_or("(", |at| &tokens[at].text);
        let is_tight = match (back(1), token.text.as_str()) {
            (_, ")" | "]" | "," | ":" | ";") | ("(" | "[" | "!", _) => true,
            (",", _) => false,
            ("-", "[") | ("]", "->") | ("{", "}") | (".." | "..=", _) => true,
            ("-", _) => back(2).ends_with(['=', '<', '>', '(']),
            (":", _) | ("if" | "&&" | "||", "(") => false,
            (_, "(" | ".." | "..=") => true,
            _ => in_brackets,
        };
        text.extend((!is_tight).then_some(' '));
        text.push_str(&token.text);
        in_brackets = token.text == "[" || (in_brackets && token.text != "]");
    }
    text
}
