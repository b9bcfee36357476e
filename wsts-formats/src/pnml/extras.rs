//! Everything in a PNML file beside its nodes and arcs: the harmless is skipped, what changes the
//! net's behaviour is refused by name, and the unknown gets one warning for each name.

use std::ops::Range;

use foldhash::HashSet;

use super::rank::{Rank, Ranking};
use super::value::gather;
use super::vocabulary::{self, Feature, HARMLESS_TOOLS, Meaning, Owner, normalise};
use super::{COLOURED, is_own};
use crate::Problem;
use crate::problem::{MAX_WARNINGS, quoted};
use crate::xml::{Attribute, Element, Event, Reader};

/// The elements that make a net.
const NODES: [&str; 7] =
    ["net", "page", "place", "transition", "arc", "referencePlace", "referenceTransition"];
const LABELS: [&str; 4] = ["initialMarking", "inscription", "capacity", "arctype"];

/// Where an extra stands.
#[derive(Clone, Copy)]
struct Context<'a> {
    owner: Owner,
    /// The tool of the `<toolspecific>` around it.
    tool: Option<&'a Tool<'a>>,
    is_foreign: bool,
    /// It is inside something unknown, which has had its warning.
    is_reported: bool,
}

struct Tool<'a> {
    name: &'a str,
    normalised: String,
}

/// An element, an attribute or a property.
struct Extra<'a> {
    name: &'a str,
    range: &'a Range<usize>,
    /// In lower case.
    value: &'a str,
}

impl Extra<'_> {
    fn subject(&self) -> String {
        match self.value {
            "" => quoted(self.name),
            value => format!("{} ({})", quoted(self.name), quoted(value)),
        }
    }

    fn refuse(&self, feature: Feature) -> Problem {
        Problem::new(self.range.clone(), feature.refusal(&self.subject()))
    }
}

#[derive(Default)]
pub(super) struct Extras {
    warnings: Vec<Problem>,
    reported: HashSet<String>,
    priority: Ranking,
    timing: Ranking,
    /// Refusals that TAPAAL's `<feature>`, at the end of the file, may lift.
    high_level: Option<Problem>,
    distribution: Option<Problem>,
    is_uncoloured: bool,
    is_tapaal: bool,
    /// Room for a normalised name.
    buffer: String,
}

impl Extras {
    /// The warnings, once all of a net with this many transitions is seen.
    pub fn finish(self, transitions: u32) -> Result<Vec<Problem>, Problem> {
        let refusals = [
            self.high_level.filter(|_| !self.is_uncoloured),
            self.distribution.filter(|_| !self.is_tapaal),
            self.priority.exception(transitions),
            self.timing.exception(transitions),
        ];
        refusals.into_iter().flatten().next().map_or(Ok(self.warnings), Err)
    }

    pub fn net_type(&mut self, net: &Element<'_>) -> Result<(), Problem> {
        let uri = net.attribute("type").unwrap_or_default();
        let subject = format!("the net type {}", quoted(uri));
        match vocabulary::net_type(&uri.to_lowercase()) {
            Meaning::Harmless => {}
            Meaning::Restricts(Feature::Colour) => return Err(net.problem(COLOURED)),
            Meaning::Restricts(_) => {
                return Err(net.problem(format!(
                    "{subject} has firing rules of its own, which are not read"
                )));
            }
            _ => self.warn(
                &net.range,
                format!("{subject} is unknown: it is read as a place/transition net"),
            ),
        }
        Ok(())
    }

    pub fn attribute(
        &mut self,
        attribute: &Attribute<'_>,
        parent: &Element<'_>,
        owner: Owner,
    ) -> Result<(), Problem> {
        self.attribute_in(
            attribute,
            parent,
            Context { owner, tool: None, is_foreign: false, is_reported: false },
        )
    }

    /// Reads `element` to its end.
    pub fn element(
        &mut self,
        xml: &mut Reader<'_>,
        element: &Element<'_>,
        parent: &Element<'_>,
        owner: Owner,
    ) -> Result<(), Problem> {
        let is_foreign = !is_own(element.namespace, parent);
        self.element_in(xml, element, Context { owner, tool: None, is_foreign, is_reported: false })
    }

    pub fn unknown_element(&mut self, element: &Element<'_>, tool: Option<&str>) {
        let mut message =
            format!("the element {}{} is unknown and skipped", quoted(element.name), of(tool));
        let mut known = NODES.iter().chain(&LABELS);
        if let Some(meant) =
            known.find(|known| **known != element.name && known.eq_ignore_ascii_case(element.name))
        {
            message += &format!("; did you mean `{meant}`?");
        }
        self.warn(&element.range, message);
    }

    fn warn(&mut self, range: &Range<usize>, message: String) {
        if self.warnings.len() > MAX_WARNINGS || !self.reported.insert(message.clone()) {
            return;
        }
        let more =
            if self.warnings.len() == MAX_WARNINGS { "; further ones are not listed" } else { "" };
        self.warnings.push(Problem::new(range.clone(), message + more));
    }

    fn meaning(&mut self, name: &str, context: Context<'_>) -> Meaning {
        normalise(name, &mut self.buffer);
        let tool = context.tool.map(|tool| tool.normalised.as_str());
        match vocabulary::meaning(&self.buffer, context.owner, tool) {
            Meaning::Restricts(feature) if context.is_foreign && feature.has_label() => {
                Meaning::Unknown
            }
            meaning => meaning,
        }
    }

    fn attribute_in(
        &mut self,
        attribute: &Attribute<'_>,
        parent: &Element<'_>,
        mut context: Context<'_>,
    ) -> Result<(), Problem> {
        // These speak of the document, not of the net: `xsi:type`, `xml:lang`, `xmi:version`.
        const GENERIC: [&str; 3] = [
            "http://www.w3.org/2001/XMLSchema",
            "http://www.w3.org/XML/",
            "http://www.omg.org/XMI",
        ];
        // TAPAAL's parameter of a distribution, which is judged by itself.
        let is_parameter = attribute.name == "value" && parent.attribute("distribution").is_some();
        if is_parameter || GENERIC.iter().any(|known| attribute.namespace.starts_with(known)) {
            return Ok(());
        }
        context.is_foreign |= !is_own(attribute.namespace, parent);
        let meaning = self.meaning(attribute.name, context);
        if meaning == Meaning::Harmless || attribute.value.trim().is_empty() {
            return Ok(());
        }
        let value = attribute.value.trim().to_lowercase();
        let extra = Extra { name: attribute.name, range: &attribute.range, value: &value };
        if !self.judge(meaning, &extra, context)? && !context.is_reported {
            let name = match attribute.prefix {
                "" => quoted(attribute.name),
                prefix => quoted(&format!("{prefix}:{}", attribute.name)),
            };
            let tool = of(context.tool.map(|tool| tool.name));
            self.warn(
                &attribute.range,
                format!("the attribute {name}{tool} is unknown and skipped"),
            );
        }
        Ok(())
    }

    fn element_in(
        &mut self,
        xml: &mut Reader<'_>,
        element: &Element<'_>,
        context: Context<'_>,
    ) -> Result<(), Problem> {
        match element.name {
            "graphics" => return xml.skip(),
            "toolspecific" => return self.toolspecific(xml, element, context),
            "feature" if context.owner == Owner::Net && context.tool.is_none() => {
                self.features(element)?;
                return xml.skip();
            }
            _ => refuse_node(element, context)?,
        }
        let key = element.attribute("key").or(element.attribute("name"));
        let key = key.filter(|_| matches!(element.name, "property" | "attribute" | "parameter"));
        let name = key.unwrap_or(element.name);
        let meaning = self.meaning(name, context);
        if meaning == Meaning::Harmless {
            return xml.skip();
        }
        let is_known = if meaning == Meaning::Unknown {
            self.inside(xml, element, Context { is_reported: true, ..context }, &[])?;
            false
        } else {
            let mut value = String::new();
            gather(
                xml,
                element,
                if key.is_some() { &["key", "name", "type"] } else { &[] },
                &mut value,
            )?;
            self.judge(
                meaning,
                &Extra { name, range: &element.range, value: value.trim() },
                context,
            )?
        };
        if !is_known && !context.is_reported {
            let named = Element {
                name,
                namespace: "",
                attributes: Vec::new(),
                range: element.range.clone(),
            };
            self.unknown_element(&named, context.tool.map(|tool| tool.name));
        }
        Ok(())
    }

    /// Judges the attributes and children of `element`, and tells whether it has text of its own.
    fn inside(
        &mut self,
        xml: &mut Reader<'_>,
        element: &Element<'_>,
        context: Context<'_>,
        known: &[&str],
    ) -> Result<bool, Problem> {
        for attribute in
            element.attributes.iter().filter(|attribute| !known.contains(&attribute.name))
        {
            self.attribute_in(attribute, element, context)?;
        }
        let mut has_text = false;
        loop {
            match xml.next()? {
                Event::Start(child) => self.element_in(xml, &child, context)?,
                Event::Text(text) => has_text |= !text.trim().is_empty(),
                Event::End => return Ok(has_text),
            }
        }
    }

    fn toolspecific(
        &mut self,
        xml: &mut Reader<'_>,
        element: &Element<'_>,
        context: Context<'_>,
    ) -> Result<(), Problem> {
        let mut tool =
            Tool { name: element.attribute("tool").unwrap_or_default(), normalised: String::new() };
        normalise(tool.name, &mut tool.normalised);
        if HARMLESS_TOOLS.contains(&tool.normalised.as_str()) {
            return xml.skip();
        }
        if self.inside(xml, element, Context { tool: Some(&tool), ..context }, &["tool"])? {
            self.unknown_element(element, Some(tool.name));
        }
        Ok(())
    }

    /// TAPAAL says here which of its extensions are on.
    fn features(&mut self, feature: &Element<'_>) -> Result<(), Problem> {
        let colours = feature.attribute("isColored");
        if colours == Some("true") {
            return Err(feature.problem(COLOURED));
        } else if feature.attribute("isStochastic") == Some("true") {
            return Err(feature.problem(Feature::Time.refusal("`isStochastic`")));
        }
        self.is_uncoloured = colours == Some("false");
        self.is_tapaal = colours.or(feature.attribute("isTimed")).is_some();
        if !self.is_tapaal {
            self.unknown_element(feature, None);
        }
        Ok(())
    }

    /// Refuses `extra`, or tells whether it is known to be harmless so far.
    fn judge(
        &mut self,
        meaning: Meaning,
        extra: &Extra<'_>,
        context: Context<'_>,
    ) -> Result<bool, Problem> {
        let is_set = match extra.value {
            "" | "true" | "1" | "yes" => Some(true),
            "false" | "0" | "no" => Some(false),
            _ => None,
        };
        match meaning {
            Meaning::Harmless => {}
            Meaning::Unknown => return Ok(false),
            Meaning::Restricts(feature) if feature.is_neutral(extra.value) => {}
            Meaning::Restricts(feature) => return Err(extra.refuse(feature)),
            Meaning::NodeType => {
                return self.judge(vocabulary::node_type(extra.value), extra, context);
            }
            Meaning::HighLevel => {
                self.high_level.get_or_insert_with(|| extra.refuse(Feature::Colour));
            }
            Meaning::Rate => match extra.value.parse::<f64>() {
                Ok(rate) if rate > 0.0 => {}
                Ok(_) => {
                    let message = format!(
                        "{} keeps this transition from firing, and is not read",
                        extra.subject()
                    );
                    return Err(Problem::new(extra.range.clone(), message));
                }
                Err(_) => return Ok(extra.value.is_empty()),
            },
            Meaning::Priority if extra.value.is_empty() => {}
            Meaning::Priority => {
                let priority =
                    extra.value.parse().map_err(|_| extra.refuse(Feature::Priorities))?;
                self.priority.note(
                    Rank::Priority(priority),
                    priority == 0.0,
                    extra.range,
                    context.owner,
                )?;
            }
            Meaning::IsTimed | Meaning::IsImmediate => {
                let is_set = is_set.ok_or_else(|| extra.refuse(Feature::Time))?;
                let is_timed = is_set == (meaning == Meaning::IsTimed);
                let rank = if is_timed { Rank::Timed } else { Rank::Immediate };
                self.timing.note(rank, !is_set, extra.range, context.owner)?;
            }
            Meaning::Distribution => match extra.value {
                "" | "undefined" => {}
                "immediate" | "imm" => {
                    self.timing.note(Rank::Immediate, false, extra.range, context.owner)?
                }
                // An exponential delay may be any, so among such transitions every order is possible.
                "exponential" | "exp" | "timed" | "stochastic" => {
                    self.timing.note(Rank::Timed, false, extra.range, context.owner)?;
                }
                _ => _ = self.distribution.get_or_insert_with(|| extra.refuse(Feature::Time)),
            },
        }
        Ok(true)
    }
}

fn of(tool: Option<&str>) -> String {
    tool.filter(|tool| !tool.is_empty())
        .map(|tool| format!(" of the tool {}", quoted(tool)))
        .unwrap_or_default()
}

/// A part of a net where none is read, or in the wrong case, must not be lost.
fn refuse_node(element: &Element<'_>, context: Context<'_>) -> Result<(), Problem> {
    let Some(node) = NODES.iter().find(|node| node.eq_ignore_ascii_case(element.name)) else {
        return Ok(());
    };
    let name = quoted(element.name);
    if matches!(element.name, "net" | "page") && !context.is_foreign {
        return Err(element.problem(Feature::SubNet.refusal(&format!("this nested {name}"))));
    }
    // A tool may list the nodes again, for their layout.
    let is_echo = context.tool.is_some() || context.is_foreign;
    if is_echo || element.attribute("id").or(element.attribute("source")).is_none() {
        return Ok(());
    }
    Err(element.problem(if *node == element.name {
        format!(
            "this {name} is not directly inside a net or a page, and such a sub-net is not read"
        )
    } else {
        format!("the element {name} is unknown; did you mean `{node}`?")
    }))
}
