//! Place/transition nets in PNML, in the dialects of the common editors.
//!
//! One pass reads the nodes and arcs into a `Graph`. Every other element and attribute goes to
//! `Extras`, which skips it, warns of it or refuses it. Nothing is passed over unseen.

mod extras;
mod graph;
mod label;
mod number;
mod rank;
mod value;
mod vocabulary;

use std::borrow::Cow;

use extras::Extras;
use graph::{ArcType, Graph};
use number::TokenClasses;
use vocabulary::Owner;

use crate::petri::Place;
use crate::problem::quoted;
use crate::xml::{self, Attribute, Element};
use crate::{Import, Problem};

const TIMED: &str =
    "this is a timed net, which is never read as an untimed one: write it with `timed net`";
const COLOURED: &str = "this is a coloured net: unfold it to a place/transition net first";

struct Reader<'a> {
    xml: xml::Reader<'a>,
    graph: Graph,
    extras: Extras,
    classes: TokenClasses,
    /// The start tag of the net, once it is seen.
    net: Option<std::ops::Range<usize>>,
}

/// A value of a node, which editors write as an attribute or as an element.
#[derive(Default)]
struct Field<'a> {
    attribute: Option<Cow<'a, str>>,
    element: Option<Cow<'a, str>>,
}

impl Field<'_> {
    fn get(&self) -> Option<&str> {
        self.values().next()
    }

    fn values(&self) -> impl Iterator<Item = &str> {
        let both = [&self.element, &self.attribute].into_iter().flatten();
        both.map(|value| value.trim()).filter(|value| !value.is_empty())
    }

    /// The value of an attribute that `node` must have.
    fn required(&self, node: &Element<'_>, name: &str) -> Result<&str, Problem> {
        let value = self.attribute.as_deref().filter(|value| !value.is_empty());
        value.ok_or_else(|| node.problem(format!("this {} has no `{name}`", quoted(node.name))))
    }
}

/// Reads a PNML file. It has no target.
///
/// # Errors
/// If it is not PNML, has a feature that a place/transition net has not, or at the first place that
/// is wrong.
pub fn read(text: &str) -> Result<Import, Problem> {
    let text = xml::without_controls(text);
    let (xml, root) = xml::Reader::open(&text)?;
    let mut reader = Reader {
        xml,
        graph: Graph::default(),
        extras: Extras::default(),
        classes: TokenClasses::default(),
        net: None,
    };
    if root.name != "pnml" {
        reader.xml.skip()?;
        let kind = if root.namespace.contains("BPMN") { "BPMN" } else { "XML" };
        let name = quoted(root.name);
        return Err(
            root.problem(format!("this is {kind}, not PNML: its root is {name}, not `pnml`"))
        );
    }
    reader.document(&root)?;
    let Reader { xml, graph, extras, classes, net } = reader;
    xml.finish()?;
    let net = net.ok_or_else(|| root.problem("this file has no `<net>`"))?;
    let warnings = extras.finish(graph.transition_count())?;
    classes.finish()?;
    if !graph.has_places() {
        return Err(Problem::new(net, "this net has no place"));
    }
    let mut import = graph.lower()?;
    import.warnings.extend(warnings);
    Ok(import)
}

/// Whether `namespace` is that of PNML, for something that is part of `parent`.
fn is_own(namespace: &str, parent: &Element<'_>) -> bool {
    const KNOWN: [&str; 2] = ["http://www.pnml.org/", "http://www.informatik.hu-berlin.de/top/"];
    namespace.is_empty()
        || namespace == parent.namespace
        || KNOWN.iter().any(|known| namespace.starts_with(known))
}

impl<'a> Reader<'a> {
    /// The root, or a `<module>` in it.
    fn document(&mut self, root: &Element<'a>) -> Result<(), Problem> {
        self.attributes(root, Owner::Net, &[])?;
        while let Some(child) = self.xml.child()? {
            match child.name {
                "net" => self.net(&child)?,
                "module" => self.document(&child)?,
                _ => self.extras.element(&mut self.xml, &child, root, Owner::Net)?,
            }
        }
        Ok(())
    }

    fn net(&mut self, net: &Element<'a>) -> Result<(), Problem> {
        if self.net.replace(net.range.clone()).is_some() {
            return Err(net.problem("this file has several nets: save each in a file of its own"));
        }
        self.extras.net_type(net)?;
        self.attributes(net, Owner::Net, &["type"])?;
        self.contents(net)
    }

    /// What is in a net or a page.
    fn contents(&mut self, page: &Element<'a>) -> Result<(), Problem> {
        while let Some(child) = self.xml.child()? {
            match Some(child.name).filter(|_| is_own(child.namespace, page)) {
                Some("place") => self.place(&child)?,
                Some("transition") => self.transition(&child)?,
                Some("arc" | "inputArc" | "outputArc" | "inhibitorArc") => self.arc(&child)?,
                Some("referencePlace" | "referenceTransition") => self.reference(&child)?,
                Some("transportArc") => return Err(child.problem(TIMED)),
                Some("page") => {
                    self.attributes(&child, Owner::Net, &[])?;
                    self.contents(&child)?;
                }
                Some("token" | "tokenclass") => {
                    self.classes.declare(child.attribute("id").unwrap_or_default());
                    self.xml.skip()?;
                }
                _ => self.extras.element(&mut self.xml, &child, page, Owner::Net)?,
            }
        }
        Ok(())
    }

    /// Hands over the attributes of `element`, but for those that the caller `reads`.
    fn attributes(
        &mut self,
        element: &Element<'a>,
        owner: Owner,
        reads: &[&str],
    ) -> Result<(), Problem> {
        let is_extra = |attribute: &&Attribute<'a>| {
            !attribute.prefix.is_empty() || !reads.contains(&attribute.name)
        };
        for attribute in element.attributes.iter().filter(is_extra) {
            self.extras.attribute(attribute, element, owner)?;
        }
        Ok(())
    }

    /// Reads `node` to its end, and returns its values of these `names`.
    fn fields<const N: usize>(
        &mut self,
        node: &Element<'a>,
        owner: Owner,
        names: [&str; N],
    ) -> Result<[Field<'a>; N], Problem> {
        let mut fields = names.map(|_| Field::default());
        let position = |name: &str, namespace: &str| {
            names.iter().position(|known| *known == name).filter(|_| is_own(namespace, node))
        };
        for attribute in &node.attributes {
            match position(attribute.name, attribute.namespace) {
                Some(at) => fields[at].attribute = Some(attribute.value.clone()),
                None => self.extras.attribute(attribute, node, owner)?,
            }
        }
        while let Some(child) = self.xml.child()? {
            let Some(at) = position(child.name, child.namespace) else {
                self.extras.element(&mut self.xml, &child, node, owner)?;
                continue;
            };
            let value = self.label(&child, owner)?;
            match &fields[at].element {
                None => fields[at].element = Some(value),
                Some(first) if first.trim() == value.trim() || child.name == "name" => {}
                Some(_) => return Err(disagreement(&child, child.name)),
            }
        }
        Ok(fields)
    }

    /// The count in `field`, if it has one.
    fn count(
        &mut self,
        node: &Element<'a>,
        name: &str,
        field: &Field<'a>,
    ) -> Result<Option<u32>, Problem> {
        let mut found = None;
        for text in field.values() {
            let count = self.classes.count(text, node, name)?;
            if found.replace(count).is_some_and(|first| first != count) {
                return Err(disagreement(node, name));
            }
        }
        Ok(found)
    }

    fn place(&mut self, node: &Element<'a>) -> Result<(), Problem> {
        let [id, name, marking, capacity] =
            self.fields(node, Owner::Place, ["id", "name", "initialMarking", "capacity"])?;
        let place = Place {
            tokens: self.count(node, "initialMarking", &marking)?.unwrap_or(0),
            capacity: self.count(node, "capacity", &capacity)?.unwrap_or(0),
        };
        if place.capacity > 0 && place.tokens > place.capacity {
            return Err(node.problem("this place starts with more tokens than its capacity"));
        }
        self.graph.add_place(node, id.required(node, "id")?, name.get().unwrap_or_default(), place)
    }

    fn transition(&mut self, node: &Element<'a>) -> Result<(), Problem> {
        let owner = Owner::Transition(self.graph.transition_count());
        let [id, name] = self.fields(node, owner, ["id", "name"])?;
        self.graph.add_transition(node, id.required(node, "id")?, name.get().unwrap_or_default())
    }

    fn reference(&mut self, node: &Element<'a>) -> Result<(), Problem> {
        let [id, target] = self.fields(node, Owner::Place, ["id", "ref"])?;
        self.graph.add_reference(node, id.required(node, "id")?, target.required(node, "ref")?)
    }

    fn arc(&mut self, node: &Element<'a>) -> Result<(), Problem> {
        let names = ["id", "source", "target", "inscription", "weight", "type", "arctype"];
        let [_, source, target, mut inscription, weight, kind, special] =
            self.fields(node, Owner::Arc, names)?;
        // TAPAAL puts the ages that an arc accepts where others put its weight.
        for value in [&mut inscription.element, &mut inscription.attribute] {
            let interval = value.take_if(|text| text.trim_start().starts_with(['[', '(', ']']));
            if interval.is_some_and(|text| text.trim().replace(' ', "") != "[0,inf)") {
                return Err(node.problem(TIMED));
            }
        }
        let inscribed = self.count(node, "inscription", &inscription)?;
        let weight = self.count(node, "weight", &weight)?;
        // Beside its `weight`, TAPAAL writes `inscription="1"` whatever the weight is.
        if weight
            .zip(inscribed)
            .is_some_and(|(weight, inscribed)| ![1, weight].contains(&inscribed))
        {
            return Err(disagreement(node, "weight"));
        }
        let weight = match weight.or(inscribed) {
            Some(weight) => weight,
            None => self.classes.count("1", node, "inscription")?,
        };
        let own = (node.name == "inhibitorArc").then_some("inhibitor");
        let kind = arc_type(node, own.into_iter().chain(kind.values()).chain(special.values()))?;
        let source = source.required(node, "source")?;
        self.graph.add_arc(node, source, target.required(node, "target")?, weight, kind);
        Ok(())
    }
}

fn disagreement(node: &Element<'_>, name: &str) -> Problem {
    node.problem(format!("the `{name}` is given twice, with different values"))
}

fn arc_type<'a>(
    arc: &Element<'_>,
    names: impl Iterator<Item = &'a str>,
) -> Result<ArcType, Problem> {
    let mut found = ArcType::Normal;
    for name in names {
        let kind = match name.to_lowercase().as_str() {
            "normal" | "ordinary" | "regular" | "timed" => continue,
            "read" | "test" => ArcType::Read,
            "both" | "biflow" => ArcType::Both,
            "inhibitor" | "tapninhibitor" => ArcType::Inhibitor,
            "reset" => ArcType::Reset,
            "transport" => {
                return Err(arc.problem(format!("a `transport` arc keeps ages, so {TIMED}")));
            }
            _ => {
                return Err(arc.problem(format!(
                    "the arc type {} is unknown: it may be normal, read, test, inhibitor or reset",
                    quoted(name)
                )));
            }
        };
        if ![ArcType::Normal, kind].contains(&found) {
            return Err(disagreement(arc, "type"));
        }
        found = kind;
    }
    Ok(found)
}
