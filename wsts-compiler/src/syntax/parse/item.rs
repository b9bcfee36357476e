//! Models and their declarations.

use super::attribute::Owner;
use super::{Parsed, Parser, alternatives};
use crate::diagnostic::{Reported, Span};
use crate::syntax::{
    Amount, Channel, ChannelMessage, Constant, Declaration, Definition, Entry, Enumeration, Group,
    Init, Items, Kind, Message, Meta, Model, Pattern, Presence, Process, Remarks, Type, Typed,
    Variable,
};

/// Whose braces an item stands in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Braces {
    Model,
    Process,
}

impl Parser<'_, '_> {
    pub(super) fn model(&mut self) -> Parsed<Model> {
        let errors_before = self.errors.errors;
        self.remarks = Remarks::default();
        let meta = self.meta()?;
        self.check_owner(&meta, Owner::Model);
        let visibility = self.visibility()?;
        self.kind = match self.expect_keyword(&["protocol", "net", "system", "lossy", "timed"])? {
            "protocol" => Kind::Protocol,
            "net" => Kind::Net,
            "system" => Kind::System,
            "lossy" => self.expect_keyword(&["net"]).map(|_| Kind::LossyNet)?,
            _ => self.expect_keyword(&["net"]).map(|_| Kind::TimedNet)?,
        };
        let name = self.name("the name of the model")?;
        let mut items = Items::default();
        if meta.presence == Presence::Absent {
            self.skip_model();
            self.eat(";");
        } else {
            items = self.items(Braces::Model)?;
        }
        Ok(Model {
            declaration: Declaration { name, meta },
            visibility,
            kind: self.kind,
            items,
            remarks: std::mem::take(&mut self.remarks),
            wants_implicit: true,
            is_broken: self.errors.errors > errors_before,
        })
    }

    fn visibility(&mut self) -> Parsed<String> {
        let first = self.at;
        if self.eat("pub") && self.eat("(") {
            if self.eat("in") {
                self.name("a path")?;
                while self.eat("::") {
                    self.name("a path")?;
                }
            } else {
                self.expect_keyword(&["crate", "super", "self"])?;
            }
            self.expect(")")?;
        }
        Ok(self.text_since(first))
    }

    fn items(&mut self, braces: Braces) -> Parsed<Items> {
        self.expect("{")?;
        let mut items = Items::default();
        while !self.eat("}") {
            if self.class(0).is_none() {
                self.expected("`}`");
                break;
            }
            let first = self.at;
            let parsed = self.item_meta().and_then(|meta| {
                let is_kept = meta.presence != Presence::Absent;
                let target = if is_kept { &mut items } else { &mut Items::default() };
                self.remarking(is_kept, |parser| parser.item(braces, meta, target))
            });
            if let Err(Reported) = parsed {
                self.skip_item(first);
            }
        }
        self.eat(";");
        Ok(items)
    }

    fn keywords(&self, braces: Braces) -> &'static [&'static str] {
        match (braces, self.kind) {
            (Braces::Process, _) => &["locations", "init"],
            (_, Kind::System) => &["const", "lossy", "priority", "process", "assert", "test"],
            (_, Kind::Protocol) => &[
                "const",
                "param",
                "enum",
                "locations",
                "group",
                "messages",
                "shared",
                "local",
                "init",
                "assert",
                "test",
            ],
            _ => &["const", "param", "places", "group", "shared", "init", "assert", "test"],
        }
    }

    /// Whether a rule starts that far ahead.
    fn is_rule(&self, ahead: usize) -> bool {
        self.peek(ahead) == "{"
            || matches!(self.peek(ahead + 1), ":" | "|" | "-" | "->" | "=>" | "[")
    }

    fn item(&mut self, braces: Braces, meta: Meta, items: &mut Items) -> Parsed<()> {
        let has_rules = braces == Braces::Process || self.kind != Kind::System;
        if has_rules && (self.is_rule(0) || self.peek(0) == "may") {
            self.check_owner(&meta, Owner::Item);
            let may = (!self.is_rule(0)).then(|| self.take_name().span);
            self.rule(may, meta, &mut items.rules)?;
            return self.semicolon();
        }
        let first = self.at;
        let keywords = self.keywords(braces);
        let keyword = if !has_rules && self.peek(0) == "channel" {
            self.expected("`lossy` or `priority`");
            "lossy"
        } else if self.kind != Kind::Protocol && matches!(self.peek(0), "enum" | "local") {
            let word = self.take_name();
            self.errors.error(word.span, format!("only a protocol has `{}`", word.text));
            // What it declares is kept, so that its uses add no errors.
            if word.text == "enum" { "enum" } else { "shared" }
        } else if self.kind == Kind::Protocol && self.is_name(0) && self.peek(1) == "(" {
            let message = "a rule starts at a bare location: test its locals after `if`";
            return Err(self.errors.error(Span::at(self.at + 1), message));
        } else {
            self.keyword(keywords).ok_or_else(|| {
                let rule = if has_rules { "a rule, " } else { "" };
                self.expected(&format!("{rule}{}", alternatives(keywords)))
            })?
        };
        let owner = match keyword {
            "assert" => Owner::Assert,
            "test" => Owner::Test,
            _ => Owner::Item,
        };
        self.check_owner(&meta, owner);
        match keyword {
            "const" => self.constant(meta, &mut items.constants)?,
            "param" => self.parameters(&meta, items)?,
            "locations" | "places" => self.names(&meta, &mut items.locations)?,
            "group" => self.group(meta, &mut items.groups)?,
            "messages" => self.messages(&meta, &mut items.messages)?,
            "shared" => self.variable(meta, &mut items.variables)?,
            "local" => self.variable(meta, &mut items.locals)?,
            "enum" => return self.enumeration(meta, &mut items.enumerations),
            "init" => self.init(braces, Span::at(first), &mut items.inits)?,
            "process" => return self.process(meta, &mut items.processes),
            "assert" | "test" => self.property(keyword == "assert", meta, &mut items.properties)?,
            _ => self.channel(keyword == "lossy", meta, &mut items.channels)?,
        }
        if !matches!(keyword, "locations" | "places" | "messages" | "assert" | "test") {
            items.caption.push(self.text_since(first));
        }
        self.semicolon()
    }

    // Each declaration below is kept even if its end does not parse, so that its uses add no errors.

    fn constant(&mut self, meta: Meta, constants: &mut Vec<Constant>) -> Parsed<()> {
        let declaration = Declaration { name: self.name("the name of a constant")?, meta };
        let value = self.expect("=").and_then(|()| self.number());
        constants.push(Constant { declaration, value: value.clone().ok() });
        value.map(drop)
    }

    fn parameters(&mut self, meta: &Meta, items: &mut Items) -> Parsed<()> {
        self.names(meta, &mut items.parameters)?;
        if self.peek(1) != ":" && self.keyword(&["where"]).is_some() {
            items.assumptions.push(self.expression()?);
        }
        Ok(())
    }

    fn group(&mut self, meta: Meta, groups: &mut Vec<Group>) -> Parsed<()> {
        let declaration = Declaration { name: self.name("the name of a group")?, meta };
        let members = self.expect("=").and_then(|()| self.references("a location"));
        groups.push(Group { declaration, members: members.clone().unwrap_or_default() });
        members.map(drop)
    }

    fn variable(&mut self, meta: Meta, variables: &mut Vec<Variable>) -> Parsed<()> {
        let declaration = Declaration { name: self.name("the name of a variable")?, meta };
        let definition = self.definition();
        let result = definition.as_ref().map(drop).map_err(|reported| *reported);
        variables.push(Variable { declaration, definition: definition.ok() });
        result
    }

    fn definition(&mut self) -> Parsed<Definition> {
        self.expect(":")?;
        let ty = self.typed()?;
        self.expect("=")?;
        Ok(Definition { ty, initial: self.expression()? })
    }

    fn typed(&mut self) -> Parsed<Typed> {
        let first = self.at;
        let ty = if self.peek(0) == "{" {
            Type::Values(self.values()?)
        } else if self.is_name(0) && matches!(self.peek(1), "=" | ";" | "," | ")") {
            Type::Named(self.take_name())
        } else {
            let low = self.number()?;
            let is_inclusive = !self.eat("..");
            if is_inclusive {
                self.expect("..=")?;
            }
            Type::Range { low, high: self.number()?, is_inclusive }
        };
        Ok(Typed { ty, span: self.since(first) })
    }

    /// Names in braces.
    fn values(&mut self) -> Parsed<Vec<Declaration>> {
        self.expect("{")?;
        Ok(self.list("}", Self::declaration)?.into_iter().flatten().collect())
    }

    /// As in Rust, it needs no `;`.
    fn enumeration(&mut self, meta: Meta, enumerations: &mut Vec<Enumeration>) -> Parsed<()> {
        let declaration = Declaration { name: self.name("the name of a type")?, meta };
        let values = self.values();
        enumerations.push(Enumeration { declaration, values: values.clone().unwrap_or_default() });
        values.map(|_| _ = self.eat(";"))
    }

    fn messages(&mut self, meta: &Meta, messages: &mut Vec<Message>) -> Parsed<()> {
        let message = |parser: &mut Self, declaration| {
            let types = if parser.eat("(") { parser.list(")", Self::typed)? } else { Vec::new() };
            Ok(Message { declaration, types })
        };
        self.declarations(meta, message, messages)
    }

    fn init(&mut self, braces: Braces, span: Span, inits: &mut Vec<Init>) -> Parsed<()> {
        let counts = match braces {
            Braces::Model => self.counts(),
            Braces::Process => self.name("a location").map(|name| {
                let entry = Entry {
                    span: name.span,
                    members: vec![name.into()],
                    ages: None,
                    amount: Amount::One,
                };
                Pattern { entries: vec![entry], condition: None }
            }),
        };
        inits.push(Init { counts: counts.clone().unwrap_or_default(), span });
        counts.map(drop)
    }

    fn process(&mut self, meta: Meta, processes: &mut Vec<Process>) -> Parsed<()> {
        let name = self.name("the name of a process")?;
        let mut items = self.items(Braces::Process)?;
        let locations = items.locations.iter_mut().map(|location| &mut location.meta);
        for inner in locations.chain(items.rules.iter_mut().map(|rule| &mut rule.meta)) {
            inner.allows.extend(&meta.allows);
        }
        processes.push(Process { declaration: Declaration { name, meta }, items });
        Ok(())
    }

    fn channel(&mut self, is_lossy: bool, meta: Meta, channels: &mut Vec<Channel>) -> Parsed<()> {
        self.expect_keyword(&["channel"])?;
        let name = self.name("the name of a channel")?;
        let message = |parser: &mut Self, declaration| {
            let priority = if parser.eat("=") { Some(parser.number()?) } else { None };
            Ok(ChannelMessage { declaration, priority })
        };
        let inherited = Meta { allows: meta.allows.clone(), ..Meta::default() };
        let mut messages = Vec::new();
        let parsed =
            self.expect(":").and_then(|()| self.declarations(&inherited, message, &mut messages));
        channels.push(Channel { declaration: Declaration { name, meta }, is_lossy, messages });
        parsed
    }

    /// A name in a list, unless a `#[cfg]` leaves it out.
    fn declaration(&mut self) -> Parsed<Option<Declaration>> {
        let meta = self.item_meta()?;
        self.check_owner(&meta, Owner::Name);
        let name = self.name("a name")?;
        Ok((meta.presence != Presence::Absent).then_some(Declaration { name, meta }))
    }

    fn names(&mut self, list: &Meta, out: &mut Vec<Declaration>) -> Parsed<()> {
        self.declarations(list, |_, declaration| Ok(declaration), out)
    }

    /// Names up to a `;`, each with what `rest` reads after it. Each gets the attributes of the
    /// `list`, and its doc comment if it has none.
    fn declarations<T>(
        &mut self,
        list: &Meta,
        rest: impl Fn(&mut Self, Declaration) -> Parsed<T>,
        out: &mut Vec<T>,
    ) -> Parsed<()> {
        while self.peek(0) != ";" {
            if let Some(mut declaration) = self.declaration()? {
                let own = &mut declaration.meta;
                own.allows.extend(&list.allows);
                own.doc_attributes.extend_from_slice(&list.doc_attributes);
                if own.docs.is_empty() {
                    own.docs.clone_from(&list.docs);
                }
                let bytes = own.docs.iter().map(|line| size_of::<String>() + line.len()).sum();
                self.errors.spend(declaration.name.span, 1, bytes)?;
                out.push(rest(self, declaration)?);
            } else {
                rest(self, Declaration::default())?;
            }
            if self.is_name(0) && matches!(self.peek(1), "," | ";") {
                self.expected("`,`");
            } else if !self.eat(",") {
                break;
            }
        }
        Ok(())
    }
}
