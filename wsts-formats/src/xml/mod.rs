//! A pull reader of XML that holds only the open elements, so a file costs no more than its text.
//!
//! `xmlparser` makes the tokens. This adds what it leaves out: matching tags, namespaces,
//! references, and limits. Whoever is given an [`Element`] reads on to its end, with
//! [`Reader::child`], [`Reader::next`] or [`Reader::skip`].

mod escape;

use std::borrow::Cow;
use std::ops::Range;

use xmlparser::{ElementEnd, StrSpan, Token, Tokenizer};

use crate::Problem;
use crate::problem::quoted;
pub(crate) use escape::without_controls;
use escape::{Context, unescape};

/// Readers recurse on elements.
const MAX_DEPTH: usize = 128;
/// Attributes are compared in pairs, and so are namespaces.
const MAX_ATTRIBUTES: usize = 256;

pub(crate) struct Attribute<'a> {
    pub prefix: &'a str,
    pub name: &'a str,
    /// Empty for none, as with every attribute that has no prefix.
    pub namespace: &'a str,
    pub value: Cow<'a, str>,
    /// Of its name.
    pub range: Range<usize>,
}

/// A start tag.
pub(crate) struct Element<'a> {
    pub name: &'a str,
    /// Empty for none.
    pub namespace: &'a str,
    /// Without the declarations of namespaces.
    pub attributes: Vec<Attribute<'a>>,
    /// Of the `<` and the name.
    pub range: Range<usize>,
}

impl Element<'_> {
    /// The value of the attribute `name`, without a prefix.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        let mut own = self.attributes.iter().filter(|attribute| attribute.prefix.is_empty());
        own.find(|attribute| attribute.name == name).map(|attribute| &*attribute.value)
    }

    pub fn problem(&self, message: impl Into<String>) -> Problem {
        Problem::new(self.range.clone(), message)
    }
}

pub(crate) enum Event<'a> {
    Start(Element<'a>),
    /// All text up to the next tag or comment, CDATA included.
    Text(Cow<'a, str>),
    /// The innermost open element ends.
    End,
}

struct Open<'a> {
    prefix: &'a str,
    name: &'a str,
    /// How many namespaces were bound outside it.
    outer_bindings: usize,
}

struct Binding<'a> {
    prefix: &'a str,
    namespace: &'a str,
}

pub(crate) struct Reader<'a> {
    text: &'a str,
    /// The length of the blanks before the document, which the tokenizer does not see.
    offset: usize,
    tokens: Tokenizer<'a>,
    open: Vec<Open<'a>>,
    bindings: Vec<Binding<'a>>,
    /// The last start tag was of the form `<a/>`, and its end is still to be reported.
    is_empty_tag: bool,
}

impl<'a> Reader<'a> {
    /// A reader that stands inside the root element, and that element.
    pub fn open(text: &'a str) -> Result<(Self, Element<'a>), Problem> {
        let document = text.trim_start();
        let mut reader = Self {
            text,
            offset: text.len() - document.len(),
            tokens: Tokenizer::from(document),
            open: Vec::new(),
            bindings: Vec::new(),
            is_empty_tag: false,
        };
        let root = reader.child()?.ok_or_else(|| reader.cut_short())?;
        Ok((reader, root))
    }

    /// Checks what follows the root element, which must have ended.
    pub fn finish(mut self) -> Result<(), Problem> {
        while self.token()?.is_some() {}
        Ok(())
    }

    /// The next child of the innermost open element, or `None` at its end. Text is passed over.
    pub fn child(&mut self) -> Result<Option<Element<'a>>, Problem> {
        loop {
            match self.next()? {
                Event::Start(element) => return Ok(Some(element)),
                Event::Text(_) => {}
                Event::End => return Ok(None),
            }
        }
    }

    /// Passes over the rest of the innermost open element.
    pub fn skip(&mut self) -> Result<(), Problem> {
        let depth = self.open.len();
        while self.open.len() >= depth {
            self.next()?;
        }
        Ok(())
    }

    pub fn next(&mut self) -> Result<Event<'a>, Problem> {
        if std::mem::take(&mut self.is_empty_tag) {
            self.close();
            return Ok(Event::End);
        }
        loop {
            match self.token()?.ok_or_else(|| self.cut_short())? {
                Token::ElementStart { prefix, local, span } => {
                    return self.start(prefix.as_str(), local.as_str(), span).map(Event::Start);
                }
                Token::ElementEnd { end: ElementEnd::Close(prefix, local), span } => {
                    return self.end(&prefix, &local, span).map(|()| Event::End);
                }
                token @ (Token::Text { .. } | Token::Cdata { .. }) => {
                    return self.text_from(token).map(Event::Text);
                }
                Token::EntityDeclaration { span, .. } => {
                    let message =
                        "XML entities are not expanded, since they can grow without bound";
                    return Err(Problem::new(self.range(span), message));
                }
                Token::DtdEnd { span } => self.refuse_defaults(self.range(span).start)?,
                _ => {}
            }
        }
    }

    fn range(&self, span: StrSpan<'_>) -> Range<usize> {
        self.offset + span.start()..self.offset + span.end()
    }

    #[inline]
    fn token(&mut self) -> Result<Option<Token<'a>>, Problem> {
        self.tokens.next().transpose().map_err(|error| self.syntax_error(&error))
    }

    #[cold]
    fn syntax_error(&self, error: &xmlparser::Error) -> Problem {
        let document = &self.text[self.offset..];
        let lines = document.split_inclusive('\n').take(error.pos().row as usize - 1);
        let line = self.offset + lines.map(str::len).sum::<usize>();
        let before = self.text[line..].chars().take(error.pos().col as usize - 1);
        let at = line + before.map(char::len_utf8).sum::<usize>();
        malformed(at..at, &error.to_string())
    }

    fn cut_short(&self) -> Problem {
        let end = self.text.trim_end().len();
        let cause = match self.open.last() {
            Some(open) => format!("the file ends inside the element {}", quoted(open.name)),
            None => "there is no root element".into(),
        };
        malformed(end..end, &cause)
    }

    /// A DTD can give an attribute to elements that do not show it.
    fn refuse_defaults(&self, end: usize) -> Result<(), Problem> {
        let mut at = 0;
        for declaration in self.text[..end].split_inclusive('<') {
            if declaration.starts_with("!ATTLIST") && declaration.contains(['"', '\'']) {
                let message =
                    "default attributes from a DTD are not read: write them on the elements";
                return Err(Problem::new(at..at + "!ATTLIST".len(), message));
            }
            at += declaration.len();
        }
        Ok(())
    }

    fn text_from(&mut self, first: Token<'a>) -> Result<Cow<'a, str>, Problem> {
        let mut all = self.piece(first)?;
        let mut end = self.range(first.span()).end;
        while self.text[end..].starts_with("<![CDATA[") || !self.text[end..].starts_with('<') {
            let token = self.token()?.ok_or_else(|| self.cut_short())?;
            all.to_mut().push_str(&self.piece(token)?);
            end = self.range(token.span()).end;
        }
        Ok(all)
    }

    fn piece(&self, token: Token<'a>) -> Result<Cow<'a, str>, Problem> {
        match token {
            Token::Text { text } => unescape(text.as_str(), self.range(text).start, Context::Text),
            Token::Cdata { text, .. } => Ok(text.as_str().into()),
            _ => Ok("".into()),
        }
    }

    fn start(
        &mut self,
        prefix: &'a str,
        name: &'a str,
        span: StrSpan<'a>,
    ) -> Result<Element<'a>, Problem> {
        let range = self.range(span);
        self.open.push(Open { prefix, name, outer_bindings: self.bindings.len() });
        let mut attributes: Vec<Attribute<'a>> = Vec::new();
        loop {
            if self.open.len() > MAX_DEPTH
                || attributes.len().max(self.bindings.len()) > MAX_ATTRIBUTES
            {
                let message = format!(
                    "elements may nest {MAX_DEPTH} deep and have {MAX_ATTRIBUTES} attributes and \
                     namespaces, and this one is past that"
                );
                return Err(Problem::new(range, message));
            }
            match self.token()?.ok_or_else(|| self.cut_short())? {
                Token::Attribute { prefix, local, value, span } => {
                    let range = self.range(span).start..self.range(local).end;
                    self.attribute(prefix.as_str(), local.as_str(), value, range, &mut attributes)?;
                }
                end => {
                    self.is_empty_tag =
                        matches!(end, Token::ElementEnd { end: ElementEnd::Empty, .. });
                    break;
                }
            }
        }
        for attribute in attributes.iter_mut().filter(|attribute| !attribute.prefix.is_empty()) {
            attribute.namespace = self.namespace(attribute.prefix, &attribute.range)?;
        }
        Ok(Element { name, namespace: self.namespace(prefix, &range)?, attributes, range })
    }

    fn attribute(
        &mut self,
        prefix: &'a str,
        name: &'a str,
        value: StrSpan<'a>,
        range: Range<usize>,
        attributes: &mut Vec<Attribute<'a>>,
    ) -> Result<(), Problem> {
        match (prefix, name) {
            ("", "xmlns") => self.bindings.push(Binding { prefix: "", namespace: value.as_str() }),
            ("xmlns", _) => self.bindings.push(Binding { prefix: name, namespace: value.as_str() }),
            _ if attributes
                .iter()
                .any(|earlier| earlier.name == name && same_prefix(earlier.prefix, prefix)) =>
            {
                return Err(malformed(
                    range,
                    &format!("the attribute {} is given twice", quoted(name)),
                ));
            }
            _ => {
                let value = unescape(value.as_str(), self.range(value).start, Context::Attribute)?;
                attributes.push(Attribute { prefix, name, namespace: "", value, range });
            }
        }
        Ok(())
    }

    fn namespace(&self, prefix: &str, range: &Range<usize>) -> Result<&'a str, Problem> {
        match self.bindings.iter().rfind(|binding| same_prefix(binding.prefix, prefix)) {
            Some(binding) => Ok(binding.namespace),
            None if prefix.is_empty() => Ok(""),
            None if prefix == "xml" => Ok("http://www.w3.org/XML/1998/namespace"),
            None => {
                let cause = format!("the namespace prefix {} is not declared", quoted(prefix));
                Err(malformed(range.clone(), &cause))
            }
        }
    }

    fn end(&mut self, prefix: &str, name: &str, span: StrSpan<'a>) -> Result<(), Problem> {
        let open = self.close().ok_or_else(|| self.cut_short())?;
        if open.name != name || !same_prefix(open.prefix, prefix) {
            let cause =
                format!("expected the end of {}, found {}", quoted(open.name), quoted(&span));
            return Err(malformed(self.range(span), &cause));
        }
        Ok(())
    }

    fn close(&mut self) -> Option<Open<'a>> {
        let open = self.open.pop()?;
        self.bindings.truncate(open.outer_bindings);
        Some(open)
    }
}

/// `a == b`. Most prefixes are empty, and `memcmp` can be very slow on the address of an empty string.
fn same_prefix(a: &str, b: &str) -> bool {
    a.len() == b.len() && (a.is_empty() || a == b)
}

fn malformed(range: Range<usize>, cause: &str) -> Problem {
    Problem::new(range, format!("this is not well-formed XML: {cause}"))
}
