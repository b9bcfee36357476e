//! Doc comments and attributes. Each attribute is obeyed, refused, or warned of: none is ignored.

use super::{MAX_DEPTH, Parsed, Parser};
use crate::diagnostic::{Lint, Reported, Span, nearest};
use crate::syntax::cfg::Configuration;
use crate::syntax::token::{Class, source};
use crate::syntax::{Allow, Attribute, Meta, Note, Presence, Remarks};

const ATTRIBUTES: [&str; 7] = ["doc", "allow", "expect", "budget", "cfg", "cfg_attr", "ignore"];

/// What some attributes stand on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Owner {
    Model,
    Assert,
    Test,
    /// A rule, or a declaration with its keyword.
    Item,
    /// One name in a list.
    Name,
}

impl Parser<'_, '_> {
    pub(super) fn meta(&mut self) -> Parsed<Meta> {
        let mut meta = Meta::default();
        loop {
            if self.class(0) == Some(Class::Doc) {
                meta.docs.push(self.take_name().text);
            } else if self.eat("#") {
                self.expect("[")?;
                self.attribute(&mut meta, 0)?;
                self.expect("]")?;
            } else {
                return Ok(meta);
            }
        }
    }

    /// Reports the attributes in `meta` that cannot stand on `owner`.
    pub(super) fn check_owner(&mut self, meta: &Meta, owner: Owner) {
        if let Some(budget) = &meta.budget {
            let misplaced = "`#[budget]` belongs on a model or a property";
            match owner {
                Owner::Model | Owner::Assert => {}
                Owner::Item => _ = self.errors.error(budget.span, misplaced),
                // These two have always compiled, so they only get a warning.
                Owner::Name => self.idle(meta, budget.span, misplaced),
                Owner::Test => self.idle(
                    meta,
                    budget.span,
                    "`#[budget]` limits an `assert` while compiling, and does nothing on a `test`",
                ),
            }
        }
        if let Some(ignore) = meta.ignore.as_ref().filter(|_| owner != Owner::Test) {
            self.errors.error(ignore.span, "`#[ignore]` belongs on a `test`");
        }
        // To check one model or property too many does no harm, but a rule changes verdicts.
        if let Presence::Undecided(predicate) = meta.presence
            && matches!(owner, Owner::Item | Owner::Name)
            && matches!(self.configuration, Configuration::Options(_))
        {
            let message = "the model depends on this condition, which only a build knows: \
                           name the options that are set with `--cfg`";
            self.errors.error(predicate, message);
        }
    }

    /// Runs `parse`, and forgets the attributes that it met unless `is_kept`.
    pub(super) fn remarking<T>(&mut self, is_kept: bool, parse: impl FnOnce(&mut Self) -> T) -> T {
        if is_kept {
            return parse(self);
        }
        let kept = std::mem::take(&mut self.remarks);
        let parsed = parse(self);
        self.remarks = kept;
        parsed
    }

    /// The attributes of an item, which leave no remarks if the item is left out.
    pub(super) fn item_meta(&mut self) -> Parsed<Meta> {
        let earlier = std::mem::take(&mut self.remarks);
        let meta = self.meta();
        let Remarks { notes, expectations, foreign_lints } =
            std::mem::replace(&mut self.remarks, earlier);
        let meta = meta?;
        if meta.presence != Presence::Absent {
            self.remarks.notes.extend(notes);
            self.remarks.expectations.extend(expectations);
            self.remarks.foreign_lints.extend(foreign_lints);
        }
        Ok(meta)
    }

    fn idle(&mut self, meta: &Meta, span: Span, message: &str) {
        self.remarks.notes.push(Note {
            lint: Lint::IdleAttribute,
            span,
            message: message.into(),
            allows: meta.allows.clone(),
        });
    }

    fn attribute(&mut self, meta: &mut Meta, depth: usize) -> Parsed<()> {
        let first = self.at;
        let name = self.name("an attribute")?;
        match name.text.as_str() {
            "doc" if self.peek(0) == "=" && matches!(self.peek(2), "]" | ")" | ",") => {
                self.at += 1;
                meta.docs.push(self.reference("a string")?.text);
            }
            "doc" => {
                let attribute = self.verbatim(first, meta)?;
                meta.doc_attributes.push(attribute);
            }
            "ignore" => meta.ignore = Some(self.verbatim(first, meta)?),
            "allow" | "expect" => {
                self.expect("(")?;
                let allows = self.list(")", Self::lint)?;
                for allow in allows.into_iter().flatten() {
                    meta.allows.push(allow);
                    if name.text == "expect" {
                        self.remarks.expectations.push(allow);
                    }
                }
            }
            "budget" => {
                self.expect("(")?;
                if let Some(earlier) = meta.budget.replace(self.number()?) {
                    self.idle(meta, earlier.span, "a later `#[budget]` replaces this one");
                }
                self.expect(")")?;
            }
            "cfg" => {
                self.expect("(")?;
                let presence = self.presence()?;
                if meta.presence != Presence::Absent && presence != Presence::Present {
                    meta.presence = presence;
                }
                self.eat(",");
                self.expect(")")?;
            }
            "cfg_attr" => self.conditional(meta, depth + 1)?,
            other => {
                self.errors.unknown(name.span, "attribute", other, ATTRIBUTES);
                self.skip_arguments()?;
            }
        }
        Ok(())
    }

    /// The arguments of `cfg_attr`.
    fn conditional(&mut self, meta: &mut Meta, depth: usize) -> Parsed<()> {
        self.check_depth(depth, "attribute")?;
        self.expect("(")?;
        let presence = self.presence()?;
        self.expect(",")?;
        let is_applied = presence == Presence::Present;
        let mut unused = Meta::default();
        let target = if is_applied { &mut *meta } else { &mut unused };
        self.remarking(is_applied, |parser| {
            parser.list(")", |parser| parser.attribute(target, depth))
        })?;
        // Of the attributes that may or may not apply, only a `cfg` could change a verdict.
        if matches!(presence, Presence::Undecided(_))
            && unused.presence != Presence::Present
            && meta.presence == Presence::Present
        {
            meta.presence = presence;
        }
        Ok(())
    }

    /// A predicate, and what it says of its item.
    fn presence(&mut self) -> Parsed<Presence> {
        let first = self.at;
        let truth = self.predicate(0)?;
        let span = self.since(first);
        let ask = || self.configuration.answer(self.tokens, span, &mut self.open_question);
        Ok(match truth.or_else(ask) {
            Some(true) => Presence::Present,
            Some(false) => Presence::Absent,
            None => Presence::Undecided(span),
        })
    }

    /// The truth of a predicate, if the known options decide it.
    fn predicate(&mut self, depth: usize) -> Parsed<Option<bool>> {
        self.check_depth(depth, "attribute")?;
        if self.peek(1) != "(" {
            let name = self.name("a configuration option")?.text;
            let value = if self.eat("=") { Some(self.string()?) } else { None };
            let literal = name.parse().ok().filter(|_| value.is_none());
            return Ok(literal.or_else(|| self.configuration.is_set(&name, value.as_deref())));
        }
        let keyword = self.expect_keyword(&["all", "any", "not"])?;
        self.expect("(")?;
        if keyword == "not" {
            let inner = self.predicate(depth + 1)?;
            self.eat(",");
            self.expect(")")?;
            return Ok(inner.map(|truth| !truth));
        }
        let parts = self.list(")", |parser| parser.predicate(depth + 1))?;
        let decisive = keyword == "any";
        Ok(if parts.contains(&Some(decisive)) {
            Some(decisive)
        } else {
            (!parts.contains(&None)).then_some(!decisive)
        })
    }

    fn string(&mut self) -> Parsed<String> {
        match self.class(0) {
            Some(Class::Text) => Ok(self.take_name().text),
            _ => Err(self.expected("a string")),
        }
    }

    /// The attribute that began at `first`, for the compiler to read.
    fn verbatim(&mut self, first: usize, meta: &Meta) -> Parsed<Attribute> {
        self.skip_arguments()?;
        let attribute = self.attribute_since(first);
        if attribute.source.parse::<proc_macro2::TokenStream>().is_err() {
            return Err(self.errors.error(attribute.span, "malformed attribute"));
        }
        Ok(Attribute { after_lines: meta.docs.len(), ..attribute })
    }

    fn attribute_since(&self, first: usize) -> Attribute {
        let source = source(&self.tokens[first..self.at]);
        Attribute { source, span: self.since(first), after_lines: 0 }
    }

    /// Skips to the end of an attribute.
    fn skip_arguments(&mut self) -> Result<(), Reported> {
        let mut depth = 0;
        while self.class(0).is_some() {
            match self.peek(0) {
                "]" | ")" | "}" | "," if depth == 0 => break,
                "]" | ")" | "}" => depth -= 1,
                "[" | "(" | "{" => depth += 1,
                _ => {}
            }
            self.check_depth(depth, "attribute")?;
            self.at += 1;
        }
        Ok(())
    }

    /// One item of an `allow` or an `expect`, if it names warnings of ours.
    fn lint(&mut self) -> Parsed<Option<Allow>> {
        let first = self.at;
        let name = self.name("the name of a warning")?;
        if self.eat("=") {
            // The `reason` is for readers.
            return self.reference("a string").map(|_| None);
        } else if self.eat("::") {
            self.name("the name of a warning")?;
        } else if Lint::GROUPS.contains(&name.text.as_str()) {
            return Ok(Some(Allow { lint: None, span: name.span }));
        } else if let Some(lint) = Lint::ALL.into_iter().find(|lint| lint.name() == name.text) {
            return Ok(Some(Allow { lint: Some(lint), span: name.span }));
        } else {
            let known = Lint::ALL.map(Lint::name).into_iter().chain(Lint::GROUPS);
            if let Some(near) = nearest(&name.text, known) {
                self.errors.unknown(name.span, "warning", &name.text, [near]);
                return Ok(None);
            }
        }
        let foreign = self.attribute_since(first);
        self.remarks.foreign_lints.push(foreign);
        Ok(None)
    }

    pub(super) fn check_depth(&mut self, depth: usize, what: &str) -> Parsed<()> {
        if depth <= MAX_DEPTH {
            return Ok(());
        }
        let message = format!("this {what} is nested more than {MAX_DEPTH} deep");
        Err(self.errors.error(Span::at(self.at), message))
    }
}
