//! Finds the models in a Rust file without compiling it.
//!
//! A call of one of our macros is read wherever it stands, under any name that the file gives it.
//! Other macros are not expanded. So that no assertion passes unseen, a call is listed as unread if
//! it may make a model: its macro is a template for one, it is handed one of our macros, or its
//! arguments look like a model or name the file of one.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::diagnostic::Span;
use crate::syntax::token::{Class, Token};

const MODEL_MACROS: [&str; 4] = ["broadcast_protocol", "petri_net", "channel_system", "timed_net"];

/// Macros that make no model of their arguments, whatever those look like.
const PLAIN_MACROS: &str = "assert assert_eq assert_ne cfg concat dbg debug_assert debug_assert_eq \
    debug_assert_ne env eprint eprintln format format_args include_bytes include_str matches panic \
    print println stringify todo unimplemented unreachable vec write writeln";

/// Words that `!(…)` may follow as a negation.
const KEYWORDS: [&str; 7] = ["break", "else", "if", "in", "match", "return", "while"];

const CLAIMS: [&str; 6] = ["always", "bounded", "eventually", "never", "sometimes", "terminates"];

/// What a file holds.
#[derive(Default)]
pub(super) struct Calls {
    /// The calls whose arguments are models.
    pub models: Vec<Call>,
    /// The calls of `include_model!` whose one argument is a string.
    pub included_models: Vec<Call>,
    /// The same for Rust's `include!`.
    pub included_rust: Vec<Call>,
    pub unread: Vec<Unread>,
}

/// `name! { arguments }`, in numbers of tokens.
#[derive(Clone)]
pub(super) struct Call {
    pub name: usize,
    pub arguments: Range<usize>,
    /// Whether it stands in a call or a definition of another macro, which may change it.
    pub is_nested: bool,
}

/// A place that may make a model, and is not read.
pub(super) struct Unread {
    pub span: Span,
    pub cause: String,
    /// Whether a build of this file expands it, for all that can be seen.
    pub is_expanded: bool,
}

impl Call {
    pub fn unread(&self, cause: String) -> Unread {
        let span = Span { first: self.name, last: self.arguments.end };
        Unread { span, cause, is_expanded: true }
    }
}

/// The calls in `tokens`.
pub(super) fn calls(tokens: &[Token]) -> Calls {
    let file = File::new(tokens);
    let mut finder = Finder {
        model_macros: file.with_aliases(MODEL_MACROS),
        including_macros: file.with_aliases(["include_model"]),
        file: &file,
        found: Calls::default(),
    };
    let templates = finder.templates();
    finder.search(&templates);
    finder.found
}

/// `macro_rules! name { body }`
struct Definition<'a> {
    name: &'a str,
    /// The number of the token `macro_rules`.
    first: usize,
    body: Range<usize>,
}

/// Tokens, with what one pass tells of their structure.
struct File<'a> {
    tokens: &'a [Token],
    /// For an opening delimiter, its closing one, or the end of the file.
    closing: Vec<usize>,
    /// Whether a token is in a `use` declaration.
    is_imported: Vec<bool>,
    /// For each name, those that `use … as` gives it.
    aliases: BTreeMap<&'a str, Vec<&'a str>>,
    /// Those that stand in no other, in order.
    definitions: Vec<Definition<'a>>,
}

impl<'a> File<'a> {
    fn new(tokens: &'a [Token]) -> Self {
        let mut file = Self {
            tokens,
            closing: vec![tokens.len(); tokens.len()],
            is_imported: Vec::new(),
            aliases: BTreeMap::new(),
            definitions: Vec::new(),
        };
        let mut open = Vec::new();
        let mut is_in_use = false;
        for (at, token) in tokens.iter().enumerate() {
            match file.mark(at) {
                "{" | "(" | "[" => open.push(at),
                "}" | ")" | "]" => {
                    open.pop().into_iter().for_each(|first| file.closing[first] = at)
                }
                _ => {}
            }
            let is_in_path = token.class != Class::Mark
                || matches!(file.mark(at), "::" | "{" | "}" | "," | "*" | "$");
            is_in_use = file.word(at) == "use" || (is_in_use && is_in_path);
            file.is_imported.push(is_in_use);
            if is_in_use && file.word(at + 1) == "as" && !file.word(at + 2).is_empty() {
                let alias = file.word(at + 2);
                file.aliases.entry(file.word(at)).or_default().push(alias);
            }
        }
        let mut at = 0;
        while at < tokens.len() {
            at += 1;
            if let Some(definition) = file.definition(at - 1) {
                at = definition.body.end;
                file.definitions.push(definition);
            }
        }
        file
    }

    fn text(&self, at: usize, classes: &[Class]) -> &'a str {
        let token = self.tokens.get(at).filter(|token| classes.contains(&token.class));
        token.map_or("", |token| &token.text)
    }

    fn word(&self, at: usize) -> &'a str {
        self.text(at, &[Class::Word, Class::RawWord])
    }

    fn mark(&self, at: usize) -> &'a str {
        self.text(at, &[Class::Mark])
    }

    /// The tokens between the delimiter at `open` and its partner.
    fn group(&self, open: usize) -> Option<Range<usize>> {
        matches!(self.mark(open), "{" | "(" | "[").then(|| open + 1..self.closing[open])
    }

    fn definition(&self, at: usize) -> Option<Definition<'a>> {
        let is_there = self.word(at) == "macro_rules" && self.mark(at + 1) == "!";
        let body = self.group(at + 3).filter(|_| is_there)?;
        Some(Definition { name: self.word(at + 2), first: at, body })
    }

    /// The arguments of the call whose name is at `at`.
    fn arguments(&self, at: usize) -> Option<Range<usize>> {
        let name = self.word(at);
        let is_call = !name.is_empty() && !KEYWORDS.contains(&name) && self.mark(at + 1) == "!";
        self.group(at + 2).filter(|_| is_call)
    }

    /// Whether a `macro_rules!` or a `quote!` fills in a part of `range`.
    fn has_holes(&self, mut range: Range<usize>) -> bool {
        range.any(|at| self.mark(at) == "$" || (self.mark(at) == "#" && self.mark(at + 1) != "["))
    }

    /// Whether `range` is one string, as the argument of an including macro is.
    fn is_path(&self, range: &Range<usize>) -> bool {
        let has_comma = range.len() == 2 && self.mark(range.start + 1) == ",";
        (range.len() == 1 || has_comma) && self.tokens[range.start].class == Class::Text
    }

    /// Whether words of the language, or the name of a model's file, begin at `at`.
    fn looks_like_model(&self, at: usize) -> bool {
        let is_named = !self.word(at + 1).is_empty();
        match self.word(at) {
            "net" | "protocol" | "system" => is_named && self.mark(at + 2) == "{",
            "locations" | "places" => is_named && matches!(self.mark(at + 2), "," | ";"),
            "assert" | "test" => {
                let claim = if is_named && self.mark(at + 2) == ":" { at + 3 } else { at + 1 };
                CLAIMS.contains(&self.word(claim))
            }
            _ => {
                let stem = self.text(at, &[Class::Text]).strip_suffix(".wsts");
                stem.is_some_and(|stem| !stem.is_empty() && !stem.contains(['{', '*']))
            }
        }
    }

    fn with_aliases(&self, names: impl IntoIterator<Item = &'a str>) -> BTreeSet<&'a str> {
        closure(names, &self.aliases)
    }
}

/// `names`, and all that `next` leads to from them.
fn closure<'a>(
    names: impl IntoIterator<Item = &'a str>,
    next: &BTreeMap<&'a str, Vec<&'a str>>,
) -> BTreeSet<&'a str> {
    let mut pending = Vec::from_iter(names);
    let mut all = BTreeSet::new();
    while let Some(name) = pending.pop() {
        if all.insert(name) {
            pending.extend(next.get(name).into_iter().flatten());
        }
    }
    all
}

struct Finder<'a> {
    file: &'a File<'a>,
    model_macros: BTreeSet<&'a str>,
    including_macros: BTreeSet<&'a str>,
    found: Calls,
}

/// A call or a definition of another macro, that the search is inside of.
struct Outer {
    call: Call,
    kind: OuterKind,
    /// Whether it is listed as unread already.
    is_listed: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum OuterKind {
    Definition,
    /// A call of a macro that this file defines.
    Local,
    /// A call of one of [`PLAIN_MACROS`].
    Plain,
    Unknown,
}

impl<'a> Finder<'a> {
    fn is_ours(&self, name: &str) -> bool {
        self.model_macros.contains(name) || self.including_macros.contains(name)
    }

    /// The arguments of the call at `at`, if it is one of ours and is complete as it stands.
    fn readable(&self, at: usize) -> Option<Range<usize>> {
        let name = self.file.word(at);
        self.file.arguments(at).filter(|arguments| {
            let is_model = self.model_macros.contains(name);
            (is_model && !self.file.has_holes(arguments.clone()))
                || (self.including_macros.contains(name) && self.file.is_path(arguments))
        })
    }

    /// Whether `body` has a model, or one of our macros, outside any call that can be read.
    fn is_template(&self, body: &Range<usize>) -> bool {
        let file = self.file;
        let mut at = body.start;
        while at < body.end {
            let name = file.word(at);
            let is_call = file.arguments(at).is_some();
            let is_handed_on =
                is_original(name) && (!file.is_imported[at] || file.mark(at + 2) == "$");
            if let Some(arguments) = self.readable(at) {
                at = arguments.end;
            } else if is_call && is_plain(name) && name != "concat" {
                // Its strings are messages, but it may hold a call of ours.
                let arguments = file.arguments(at).unwrap_or_default();
                let has_ours = |at| self.is_ours(file.word(at)) && file.mark(at + 1) == "!";
                at = arguments.clone().find(|&at| has_ours(at)).unwrap_or(arguments.end) - 1;
            } else if (is_call && self.is_ours(name)) || is_handed_on || file.looks_like_model(at) {
                return true;
            }
            at += 1;
        }
        false
    }

    /// The names of the macros of this file that make a model, themselves or through another.
    fn templates(&self) -> BTreeSet<&'a str> {
        let file = self.file;
        let mut users = file.aliases.clone();
        for definition in &file.definitions {
            for at in definition.body.clone().filter(|&at| file.arguments(at).is_some()) {
                users.entry(file.word(at)).or_default().push(definition.name);
            }
        }
        let direct = file.definitions.iter().filter(|each| self.is_template(&each.body));
        closure(direct.map(|definition| definition.name), &users)
    }

    fn search(&mut self, templates: &BTreeSet<&'a str>) {
        let file = self.file;
        let local = file.with_aliases(file.definitions.iter().map(|definition| definition.name));
        let mut outers = Vec::<Outer>::new();
        let mut at = 0;
        while at < file.tokens.len() {
            while outers.pop_if(|outer| outer.call.arguments.end <= at).is_some() {}
            let is_nested = !outers.is_empty();
            let name = file.word(at);
            let is_defining =
                outers.iter().take(1).any(|outer| outer.kind == OuterKind::Definition);
            if let Some(Definition { name, first, body }) = file.definition(at) {
                let call = Call { name: first, arguments: body, is_nested };
                let is_listed = templates.contains(name);
                if is_listed {
                    let cause = format!("`{name}!` is a template, which only a build fills in");
                    self.found.unread.push(Unread { is_expanded: false, ..call.unread(cause) });
                }
                at = call.arguments.start;
                outers.push(Outer { call, kind: OuterKind::Definition, is_listed });
            } else if let Some(arguments) = file.arguments(at) {
                let call = Call { name: at, arguments, is_nested };
                // A template may hide one of our macros, but not its whole path.
                let is_by_path =
                    at >= 2 && file.word(at - 2) == "wsts" && file.mark(at - 1) == "::";
                if templates.contains(name) && !is_defining && !is_by_path {
                    let cause = format!("`{name}!` makes its model from a template");
                    self.found.unread.push(call.unread(cause));
                    at = call.arguments.start;
                    outers.push(Outer { call, kind: OuterKind::Local, is_listed: true });
                } else if self.is_ours(name) || name == "include" {
                    at = call.arguments.end;
                    let is_listed = outers.first().is_some_and(|outer| outer.is_listed);
                    self.take(call, is_listed);
                } else {
                    let kind = match name {
                        _ if local.contains(name) => OuterKind::Local,
                        _ if is_plain(name) => OuterKind::Plain,
                        _ => OuterKind::Unknown,
                    };
                    at = call.arguments.start;
                    let is_listed =
                        is_defining || outers.last().is_some_and(|outer| outer.is_listed);
                    outers.push(Outer { call, kind, is_listed });
                }
            } else {
                if let Some(outer) = outers.last_mut() {
                    self.inspect(at, outer);
                }
                at += 1;
            }
        }
    }

    /// Takes a call of one of our macros or of `include!`. It may stand in what `is_listed` as unread.
    fn take(&mut self, call: Call, is_listed: bool) {
        let file = self.file;
        let name = file.word(call.name);
        let has_holes = call.is_nested && file.has_holes(call.arguments.clone());
        if self.model_macros.contains(name) && !has_holes {
            self.found.models.push(call);
        } else if self.including_macros.contains(name) && file.is_path(&call.arguments) {
            self.found.included_models.push(call);
        } else if !self.is_ours(name) && file.is_path(&call.arguments) {
            self.found.included_rust.push(call);
        } else if !self.is_ours(name) {
            // Most such files are a build script's, and have no model.
            let cause = "only a build knows the file of this `include!`".into();
            self.found.unread.push(Unread { is_expanded: false, ..call.unread(cause) });
        } else if !is_listed {
            let cause = format!("only a build fills in the arguments of this `{name}!`");
            self.found.unread.push(call.unread(cause));
        }
    }

    /// Lists `outer` as unread if the token `at` in its arguments hints at a model.
    fn inspect(&mut self, at: usize, outer: &mut Outer) {
        let file = self.file;
        let word = file.word(at);
        // An alias such as `net` is a likely name for a variable too, as in a line of a log.
        let is_macro = match outer.kind {
            _ if outer.is_listed => return,
            OuterKind::Definition | OuterKind::Plain => return,
            OuterKind::Local => self.is_ours(word),
            OuterKind::Unknown => is_original(word),
        };
        let name = file.word(outer.call.name);
        let cause = if is_macro && !file.is_imported[at] {
            format!("`{name}!` is handed the macro `{word}`")
        } else if file.looks_like_model(at) {
            format!("`{name}!` is no macro of wsts that this file names, but seems to take a model")
        } else {
            return;
        };
        outer.is_listed = true;
        self.found.unread.push(outer.call.unread(cause));
    }
}

fn is_original(name: &str) -> bool {
    MODEL_MACROS.contains(&name) || name == "include_model"
}

fn is_plain(name: &str) -> bool {
    PLAIN_MACROS.split_whitespace().any(|plain| plain == name)
}
