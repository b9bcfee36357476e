//! Properties: a claim, and where its runs start.

use super::{Parsed, Parser};
use crate::diagnostic::Span;
use crate::syntax::token::Class;
use crate::syntax::{Claim, Meta, Name, Origin, Property};

impl Parser<'_, '_> {
    /// What follows `assert` or `test`. A property that does not parse is kept without a claim,
    /// so that its function is still generated.
    pub(super) fn property(
        &mut self,
        is_assert: bool,
        meta: Meta,
        properties: &mut Vec<Property>,
    ) -> Parsed<()> {
        let keyword = self.at - 1;
        let name = self.label("the name of a property")?;
        let first = self.at;
        let parsed = self.question();
        let result = parsed.as_ref().map(drop).map_err(|reported| *reported);
        let span = self.since(keyword);
        let text = self.text_since(first);
        properties.push(Property {
            name,
            meta,
            is_assert,
            span,
            text,
            ..parsed.unwrap_or_default()
        });
        result
    }

    /// A claim alone, as an assertion of this name.
    pub(super) fn bare_claim(&mut self, name: &str) -> Parsed<Property> {
        let first = self.at;
        let question = self.question()?;
        let span = self.since(first);
        let name = Some(Name { text: name.into(), span });
        Ok(Property { name, is_assert: true, span, text: self.text_since(first), ..question })
    }

    /// A claim, with its `under fairness` and its `from`.
    fn question(&mut self) -> Parsed<Property> {
        let claim = self.claim()?;
        let fairness = self.fairness()?;
        if let Some(span) = fairness.filter(|_| !claim.is_about_progress()) {
            let message = "fairness is about infinite runs, and changes nothing here: it is for \
                           `terminates`, `eventually` and `leads to`";
            self.errors.error(span, message);
        }
        let origin = self.origin()?;
        if let Some(span) = self.fairness()? {
            return Err(self.errors.error(span, "`under fairness` stands once, before `from`"));
        }
        Ok(Property { claim: Some(claim), fairness, origin, ..Property::default() })
    }

    fn fairness(&mut self) -> Parsed<Option<Span>> {
        let first = self.at;
        if !self.is_name(1) || !self.eat("under") {
            return Ok(None);
        }
        self.expect_keyword(&["fairness"])?;
        Ok(Some(self.since(first)))
    }

    /// `name:`, if that is what comes.
    pub(super) fn label(&mut self, what: &str) -> Parsed<Option<Name>> {
        if self.peek(1) != ":" {
            return Ok(None);
        }
        let name = self.name(what)?;
        self.at += 1;
        Ok(Some(name))
    }

    /// Whether the word `leads`, and not a variable of that name, comes before the claim ends.
    fn has_leads(&self) -> bool {
        let claim =
            (0..).take_while(|&ahead| self.class(ahead).is_some() && self.peek(ahead) != ";");
        let mut words = claim.skip(1).filter(|&ahead| self.peek(ahead) == "leads");
        words.any(|ahead| self.peek(ahead + 1) == "to")
    }

    fn leads_to(&mut self) -> Parsed<Claim> {
        let is_each = self.peek(0) == "each"
            && (self.class(1) != Some(Class::Mark) || self.peek(1) == "_")
            && (self.peek(1) != "leads" || self.peek(2) != "to");
        if is_each {
            self.at += 1;
            let from = self.members("a location", 0)?;
            self.expect("leads")?;
            self.expect("to")?;
            return Ok(Claim::Each { from, to: self.members("a location", 0)? });
        }
        let from = self.target()?;
        self.expect("leads")?;
        self.expect("to")?;
        Ok(Claim::LeadsTo { from, to: self.target()? })
    }

    fn claim(&mut self) -> Parsed<Claim> {
        if self.has_leads() {
            return self.leads_to();
        } else if self.peek(0) == "{" || self.peek(0) == "each" {
            let help = "expected a claim: put `never`, `sometimes`, `always` or `eventually` before \
                        a target, or `leads to` between two";
            return Err(self.errors.error(Span::at(self.at), help));
        } else if self.eat("!") {
            let keyword = self.expect_keyword(&["terminates", "bounded"])?;
            return Ok(if keyword == "bounded" { Claim::Unbounded } else { Claim::Diverges });
        }
        let keywords = ["never", "sometimes", "always", "terminates", "bounded", "eventually"];
        Ok(match self.expect_keyword(&keywords)? {
            "never" => Claim::Never(self.target()?),
            "sometimes" => Claim::Sometimes(self.target()?),
            "always" => Claim::Always(self.target()?),
            "terminates" => Claim::Terminates,
            "bounded" => Claim::Bounded,
            _ if self.starts_target(1) && self.eat("not") => Claim::EventuallyNot(self.target()?),
            _ => Claim::Eventually(self.target()?),
        })
    }

    /// Whether a target starts that far ahead, so that a `not` before it is no variable.
    fn starts_target(&self, ahead: usize) -> bool {
        match self.peek(ahead) {
            "{" | "(" | "!" => true,
            "or" | "from" | "under" => false,
            _ => self.class(ahead).is_some_and(|class| class != Class::Mark),
        }
    }

    fn origin(&mut self) -> Parsed<Origin> {
        // After a missing `;`, the next rule's label may look like a misspelt `from`.
        if self.peek(1) == ":" || self.keyword(&["from"]).is_none() {
            Ok(Origin::Init)
        } else if self.keyword(&["any"]).is_some() {
            Ok(Origin::Any)
        } else {
            self.counts().map(Origin::Counts)
        }
    }
}
