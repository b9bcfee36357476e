//! Models, declarations and properties.

use wsts_runtime::Claim;

use super::{Parsed, Parser, alternatives};
use crate::diagnostic::Reported;
use crate::syntax::{
    Amount, Channel, Declaration, Entry, Items, Kind, Meta, Model, Origin, Property, Term, Type,
    Variable,
};
use crate::token::Span;

/// The most values that a shared variable may have.
const MAX_VALUES: i64 = 1 << 16;

/// Whose braces an item stands in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    Model(Kind),
    Process,
}

impl Scope {
    fn keywords(self) -> &'static [&'static str] {
        match self {
            Self::Model(Kind::Protocol) => {
                &["locations", "messages", "shared", "init", "assert", "test"]
            }
            Self::Model(Kind::System) => &["lossy", "priority", "process", "assert", "test"],
            Self::Model(_) => &["places", "shared", "init", "assert", "test"],
            Self::Process => &["locations", "init"],
        }
    }
}

impl Parser<'_> {
    pub(super) fn model(&mut self) -> Parsed<Model> {
        let errors = self.errors.errors;
        let (meta, first) = (self.meta()?, self.at);
        if self.eat("pub") && self.eat("(") {
            if self.eat("in") {
                while self.name("a path").map(|_| self.eat("::"))? {}
            } else {
                self.expect_keyword(&["crate", "super", "self"])?;
            }
            self.expect(")")?;
        }
        let visibility = self.text_since(first);
        let kind = match self.expect_keyword(&["protocol", "net", "system", "lossy", "timed"])? {
            "protocol" => Kind::Protocol,
            "net" => Kind::Net,
            "system" => Kind::System,
            "lossy" => self.expect_keyword(&["net"]).map(|_| Kind::LossyNet)?,
            _ => self.expect_keyword(&["net"]).map(|_| Kind::TimedNet)?,
        };
        let declaration = Declaration { name: self.name("the name of the model")?, meta };
        let items = self.items(Scope::Model(kind))?;
        Ok(Model { declaration, visibility, kind, items, is_broken: self.errors.errors > errors })
    }

    fn items(&mut self, scope: Scope) -> Parsed<Items> {
        self.expect("{")?;
        let mut items = Items::default();
        while !self.eat("}") {
            if self.class(0).is_none() {
                self.expected("`}`");
                break;
            }
            let first = self.at;
            if let Err(Reported) = self.item(scope, &mut items) {
                self.skip_item(first);
            }
        }
        self.eat(";");
        Ok(items)
    }

    /// Keywords are reserved nowhere: what follows the first word tells a rule from the rest.
    fn item(&mut self, scope: Scope, items: &mut Items) -> Parsed<()> {
        let (meta, first) = (self.meta()?, self.at);
        if scope == Scope::Model(Kind::System) && self.peek(0) == "channel" {
            self.expected("`lossy` or `priority`");
            return self.channel(true, meta, &mut items.channels).and_then(|()| self.semicolon());
        }
        let is_rule =
            self.peek(0) == "{" || matches!(self.peek(1), ":" | "|" | "-" | "->" | "=>" | "[");
        let keyword = match (is_rule && scope != Scope::Model(Kind::System), scope.keywords()) {
            (true, _) => "",
            (false, keywords) => self.keyword(keywords).ok_or_else(|| {
                let rule = if scope == Scope::Model(Kind::System) { "" } else { "a rule, " };
                self.expected(&format!("{rule}{}", alternatives(keywords)))
            })?,
        };
        if let Some(budget) = meta.budget.filter(|_| !matches!(keyword, "assert" | "test")) {
            self.errors.error(budget.span, "`#[budget]` belongs on a model or a property");
        }
        match keyword {
            "" => self.rule(scope, meta, &mut items.rules)?,
            "locations" | "places" => {
                self.declarations(&meta, |_, name| Ok(name), &mut items.locations)?
            }
            "messages" => self.declarations(&meta, |_, name| Ok(name), &mut items.messages)?,
            "shared" => {
                let declaration = Declaration { name: self.name("the name of a variable")?, meta };
                let definition = self.definition();
                items.variables.push(Variable { declaration, definition: definition.clone().ok() });
                definition?;
            }
            "init" => {
                let entries =
                    if scope == Scope::Process { self.initial_location() } else { self.entries() };
                items.inits.push((Span::at(first), entries.clone().unwrap_or_default()));
                entries?;
            }
            "process" => {
                let declaration = Declaration { name: self.name("the name of a process")?, meta };
                items.processes.push((declaration, self.items(Scope::Process)?));
                return Ok(());
            }
            "assert" | "test" => self.property(keyword == "assert", meta, &mut items.properties)?,
            _ => self.channel(keyword == "lossy", meta, &mut items.channels)?,
        }
        self.semicolon()
    }

    fn declaration(&mut self) -> Parsed<Declaration> {
        let meta = self.meta()?;
        Ok(Declaration { name: self.name("a name")?, meta })
    }

    /// Names up to a `;`. Each gets the attributes of the list, and its docs if it has none.
    fn declarations<T>(
        &mut self,
        shared: &Meta,
        rest: impl Fn(&mut Self, Declaration) -> Parsed<T>,
        out: &mut Vec<T>,
    ) -> Parsed<()> {
        while self.peek(0) != ";" {
            let mut declaration = self.declaration()?;
            declaration.meta.allows.extend(shared.allows.iter().cloned());
            if declaration.meta.docs.is_empty() {
                declaration.meta.docs.clone_from(&shared.docs);
            }
            out.push(rest(self, declaration)?);
            if self.is_name(0) && matches!(self.peek(1), "," | ";") {
                self.expected("`,`");
            } else if !self.eat(",") {
                break;
            }
        }
        Ok(())
    }

    fn definition(&mut self) -> Parsed<(Type, Term)> {
        self.expect(":")?;
        let first = self.at;
        let ty = if self.eat("{") {
            Type::Values(self.list("}", Self::declaration)?)
        } else if self.is_name(0) {
            let found = self.keyword(&["bool"]).map(|_| Type::Bool);
            found.ok_or_else(|| {
                self.expected("a finite type, such as `bool`, `0..=3` or `{ Open, Closed }`")
            })?
        } else {
            let low = self.literal()?;
            let is_inclusive = !self.eat("..") && self.expect("..=").map(|()| true)?;
            Type::Range(low, self.literal()? - i64::from(!is_inclusive))
        };
        let values = ty.values();
        if !(1..=MAX_VALUES).contains(&values) {
            let cause = if values < 1 {
                "is empty".into()
            } else {
                format!("has more than {MAX_VALUES} values")
            };
            let text = self.text_since(first);
            return Err(self.errors.error(self.since(first), format!("the type `{text}` {cause}")));
        }
        self.expect("=")?;
        Ok((ty, self.term()?))
    }

    fn initial_location(&mut self) -> Parsed<Vec<Entry>> {
        let name = self.name("a location")?;
        Ok(vec![Entry { span: name.span, names: vec![name], ages: None, amount: Amount::Count(1) }])
    }

    fn channel(&mut self, is_lossy: bool, meta: Meta, channels: &mut Vec<Channel>) -> Parsed<()> {
        self.expect_keyword(&["channel"])?;
        let declaration = Declaration { name: self.name("the name of a channel")?, meta };
        let message = |parser: &mut Self, name| {
            Ok((name, parser.eat("=").then(|| parser.number(0, 1 << 30)).transpose()?))
        };
        let mut messages = Vec::new();
        let parsed = self
            .expect(":")
            .and_then(|()| self.declarations(&Meta::default(), message, &mut messages));
        channels.push(Channel { declaration, is_lossy, messages });
        parsed
    }

    fn property(
        &mut self,
        is_assert: bool,
        meta: Meta,
        properties: &mut Vec<Property>,
    ) -> Parsed<()> {
        let keyword = self.at - 1;
        let name =
            (self.peek(1) == ":").then(|| self.name("the name of a property")).transpose()?;
        self.at += usize::from(name.is_some());
        let first = self.at;
        let parsed = self.claim().and_then(|claim| Ok((claim, self.origin()?)));
        let (claim, origin) =
            parsed.clone().map_or((None, Origin::Any), |(claim, origin)| (Some(claim), origin));
        let (span, text) = (self.since(keyword), self.text_since(first));
        properties.push(Property { name, meta, is_assert, span, text, claim, origin });
        parsed.map(drop)
    }

    pub(super) fn claim(&mut self) -> Parsed<Claim<Vec<crate::syntax::Pattern>>> {
        if self.eat("!") {
            let keyword = self.expect_keyword(&["terminates", "bounded"])?;
            return Ok(if keyword == "bounded" { Claim::Unbounded } else { Claim::Diverges });
        }
        Ok(
            match self.expect_keyword(&[
                "never",
                "sometimes",
                "terminates",
                "bounded",
                "eventually",
            ])? {
                "never" => Claim::Never(self.target()?),
                "sometimes" => Claim::Sometimes(self.target()?),
                "terminates" => Claim::Terminates,
                "bounded" => Claim::Bounded,
                _ => {
                    Claim::EventuallyNot(self.expect_keyword(&["not"]).and_then(|_| self.target())?)
                }
            },
        )
    }

    pub(super) fn origin(&mut self) -> Parsed<Origin> {
        if self.peek(1) == ":" || self.keyword(&["from"]).is_none() {
            Ok(Origin::Init)
        } else if self.keyword(&["any"]).is_some() {
            Ok(Origin::Any)
        } else {
            self.entries().map(Origin::Counts)
        }
    }
}
