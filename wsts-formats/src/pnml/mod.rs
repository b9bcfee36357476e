//! Place/transition nets in PNML, in the dialects of the common editors.

mod xml;

use std::collections::BTreeMap;

use foldhash::HashMap;
use roxmltree::Node;
use wsts_runtime::counter::{self, BuildError, Builder, Condition, Counter, Rule};
use xml::{COLOURED, child, label, number, problem};

use crate::{Import, Problem, quoted};

const TIMED: &str =
    "this is a timed net, which is never read as an untimed one: write it with `timed net`";

#[derive(Clone, Copy)]
enum Item<'a> {
    Place(usize),
    Transition(usize),
    Reference(&'a str),
}

/// All arcs between one transition and one place.
#[derive(Default)]
struct Link {
    take: u64,
    give: u64,
    /// The place must have fewer tokens than this.
    below: Option<u32>,
    resets: bool,
}

#[derive(Default)]
struct Elements<'a, 'i> {
    places: Vec<Node<'a, 'i>>,
    transitions: Vec<Node<'a, 'i>>,
    arcs: Vec<Node<'a, 'i>>,
    ids: HashMap<&'a str, Item<'a>>,
}

/// Reads a PNML file. It has no target.
///
/// # Errors
/// If it is not PNML, is coloured or timed, or at the first place that is wrong.
pub fn read(text: &str) -> Result<Import, Problem> {
    let document = xml::parse(text)?;
    let root = document.root_element();
    if root.tag_name().name() != "pnml" {
        let is_bpmn = root.tag_name().namespace().is_some_and(|space| space.contains("BPMN"));
        let (kind, name) = (if is_bpmn { "BPMN" } else { "XML" }, quoted(root.tag_name().name()));
        return Err(problem(
            root,
            format!("this is {kind}, not PNML: its root is {name}, not `pnml`"),
        ));
    }
    let net = match root
        .children()
        .filter(|node| node.tag_name().name() == "net")
        .collect::<Vec<_>>()[..]
    {
        [] => return Err(problem(root, "this file has no `<net>`")),
        [net] => net,
        [_, second, ..] => {
            return Err(problem(
                second,
                "this file has several nets: save each in a file of its own",
            ));
        }
    };
    let mut elements = Elements::default();
    elements.collect(net)?;
    let kind = net.attribute("type").unwrap_or_default().to_lowercase();
    let feature = child(root, "feature").and_then(|feature| feature.attribute("isColored"));
    let has_colours = |node: &&Node<'_, '_>| {
        ["hlinitialMarking", "hlinscription"].iter().any(|name| child(**node, name).is_some())
    };
    let coloured = elements
        .places
        .iter()
        .chain(&elements.arcs)
        .find(has_colours)
        .filter(|_| feature != Some("false"));
    let is_high_level = feature == Some("true")
        || ["symmetric", "highlevel", "hlpn", "hlcore", "colo"]
            .iter()
            .any(|word| kind.contains(word));
    if let Some(&node) = coloured.or(is_high_level.then_some(&net)) {
        return Err(problem(node, COLOURED));
    } else if elements.places.is_empty() {
        return Err(problem(net, "this net has no place"));
    }
    Ok(Import { warnings: xml::misspelt(net), ..elements.build()? })
}

/// What runs call each of `nodes`: its name where that means nothing else, or its id.
fn shown(nodes: &[Node<'_, '_>], ids: &HashMap<&str, Item<'_>>) -> Vec<String> {
    let (names, mut uses): (Vec<_>, HashMap<_, u32>) =
        (nodes.iter().map(|&node| label(node, "name")).collect(), HashMap::default());
    names.iter().for_each(|name| *uses.entry(name).or_default() += 1);
    let each = nodes.iter().zip(&names).map(|(node, name)| {
        let own = name.as_deref().filter(|text| uses[name] == 1 && !ids.contains_key(text));
        own.or(node.attribute("id")).unwrap_or_default().to_owned()
    });
    each.collect()
}

impl<'a, 'i> Elements<'a, 'i> {
    fn collect(&mut self, page: Node<'a, 'i>) -> Result<(), Problem> {
        for node in page.children().filter(Node::is_element) {
            let required = |name: &str| {
                node.attribute(name)
                    .filter(|text| !text.is_empty())
                    .ok_or_else(|| problem(node, format!("this element has no `{name}`")))
            };
            let item = match node.tag_name().name() {
                "place" => (Item::Place(self.places.len()), self.places.push(node)).0,
                "transition" => {
                    (Item::Transition(self.transitions.len()), self.transitions.push(node)).0
                }
                "referencePlace" | "referenceTransition" => Item::Reference(required("ref")?),
                other => {
                    match other {
                        "page" => self.collect(node)?,
                        "arc" | "inputArc" | "outputArc" | "inhibitorArc" => self.arcs.push(node),
                        "transportArc" => return Err(problem(node, TIMED)),
                        _ => {}
                    }
                    continue;
                }
            };
            if node.attribute("urgent") == Some("true")
                || node.attribute("invariant").is_some_and(|bound| !bound.contains("inf"))
            {
                return Err(problem(node, TIMED));
            } else if self.ids.insert(required("id")?, item).is_some() {
                return Err(problem(
                    node,
                    format!("the id {} is used twice", quoted(required("id")?)),
                ));
            }
        }
        Ok(())
    }

    /// The place or transition at one `end` of `arc`. References on the way are replaced by it.
    fn end(&mut self, arc: Node<'a, 'i>, end: &str) -> Result<Item<'a>, Problem> {
        let mut chain = vec![
            arc.attribute(end).ok_or_else(|| problem(arc, format!("this arc has no `{end}`")))?,
        ];
        while let Some(&id) = chain.last().filter(|_| chain.len() <= self.ids.len() + 1) {
            match self.ids.get(id).copied() {
                None => {
                    return Err(problem(
                        arc,
                        format!(
                            "the {end} of this arc is {}, which is no place or transition",
                            quoted(id)
                        ),
                    ));
                }
                Some(Item::Reference(next)) => chain.push(next),
                Some(item) => {
                    self.ids.extend(chain.into_iter().map(|id| (id, item)));
                    return Ok(item);
                }
            }
        }
        Err(problem(arc, format!("the references at the {end} of this arc go round in a circle")))
    }

    fn link(
        &mut self,
        arc: Node<'a, 'i>,
        links: &mut [BTreeMap<usize, Link>],
    ) -> Result<(), Problem> {
        let (link, is_input) = match (self.end(arc, "source")?, self.end(arc, "target")?) {
            (Item::Place(place), Item::Transition(at)) => {
                (links[at].entry(place).or_default(), true)
            }
            (Item::Transition(at), Item::Place(place)) => {
                (links[at].entry(place).or_default(), false)
            }
            _ => {
                return Err(problem(
                    arc,
                    "an arc joins a place and a transition, and this one does not",
                ));
            }
        };
        let mut inscription = label(arc, "inscription");
        if inscription
            .take_if(|text| text.starts_with(['[', '(', ']']))
            .is_some_and(|interval| interval.replace(' ', "") != "[0,inf)")
        {
            return Err(problem(arc, TIMED));
        }
        let weight =
            label(arc, "weight").or(inscription).map_or(Ok(1), |text| number(arc, &text))?;
        let own = (arc.tag_name().name() == "inhibitorArc").then(|| "inhibitor".to_owned());
        let kinds = [
            own,
            arc.attribute("type").map(str::to_owned),
            label(arc, "type"),
            label(arc, "arctype"),
        ]
        .into_iter()
        .flatten();
        let special = kinds
            .map(|kind| kind.to_lowercase())
            .find(|kind| !matches!(kind.as_str(), "normal" | "timed" | ""));
        match special.as_deref() {
            None if is_input => link.take += u64::from(weight),
            None => link.give += u64::from(weight),
            Some("inhibitor" | "tapninhibitor") if is_input => {
                link.below = link.below.into_iter().chain([weight]).min()
            }
            Some("inhibitor" | "tapninhibitor") => {
                return Err(problem(arc, "an inhibitor arc goes from a place to a transition"));
            }
            Some("reset") => link.resets = true,
            Some(other) => {
                return Err(problem(
                    arc,
                    format!(
                        "the arc type {} is unknown: it may be normal, inhibitor or reset",
                        quoted(other)
                    ),
                ));
            }
        }
        Ok(())
    }

    fn build(mut self) -> Result<Import, Problem> {
        let (mut builder, mut start, mut rooms) =
            (Builder::new(), counter::Start::new(), Vec::new());
        shown(&self.places, &self.ids).into_iter().for_each(|name| _ = builder.counter(name));
        for (&place, at) in self.places.iter().zip(0..) {
            let [tokens, capacity] = ["initialMarking", "capacity"]
                .map(|name| label(place, name).map_or(Ok(0), |text| number(place, &text)));
            let (tokens, capacity) = (tokens?, capacity?);
            start = start.count(Counter(at), tokens..=tokens);
            // A place with a capacity has a hidden one for the room that is left.
            rooms.push((capacity > 0).then(|| (builder.counter(""), capacity)));
            if let Some((room, _)) = rooms[at as usize] {
                let left = capacity.checked_sub(tokens).ok_or_else(|| {
                    problem(place, "this place starts with more tokens than its capacity")
                })?;
                start = start.count(room, left..=left);
            }
        }
        let mut links: Vec<_> = self.transitions.iter().map(|_| BTreeMap::new()).collect();
        std::mem::take(&mut self.arcs)
            .into_iter()
            .try_for_each(|arc| self.link(arc, &mut links))?;
        for ((&transition, name), links) in
            self.transitions.iter().zip(shown(&self.transitions, &self.ids)).zip(links)
        {
            let rule = links.iter().try_fold(Rule::new(), |rule, (&place, link)| {
                link.add_to(rule, Counter(place as u32), rooms[place])
            });
            rule.and_then(|rule| builder.rule(name, rule))
                .map_err(|error| problem(transition, error.to_string()))?;
        }
        let net = builder.into_net();
        let start =
            start.lower(&net.layout).map_err(|error| Problem::new(0..0, error.to_string()))?;
        let aliases = self
            .places
            .iter()
            .map(|&place| (place.attribute("id").unwrap_or_default().into(), label(place, "name")));
        Ok(Import {
            net,
            start,
            target: Vec::new(),
            aliases: aliases.collect(),
            warnings: Vec::new(),
        })
    }
}

impl Link {
    fn add_to(
        &self,
        rule: Rule,
        place: Counter,
        room: Option<(Counter, u32)>,
    ) -> Result<Rule, BuildError> {
        let [take, give] = [self.take, self.give]
            .map(|count| u32::try_from(count).map_err(|_| BuildError::Overflow));
        let (take, give) = (take?, give?);
        let rule = rule.take(place, take).give(place, give).when(match (self.below, room) {
            (None, _) => Condition::TRUE,
            (Some(0), _) => Condition::FALSE,
            (Some(below), None) => Condition::at_most([place], below - 1),
            (Some(below), Some((room, capacity))) => {
                Condition::at_least([room], capacity.saturating_sub(below - 1))
            }
        });
        let rule = if self.resets { rule.route(place, []) } else { rule };
        Ok(match room {
            None => rule,
            Some((_, capacity)) if give > capacity => rule.when(Condition::FALSE),
            Some((room, capacity)) if self.resets => {
                rule.route(room, []).give(room, capacity - give)
            }
            Some((room, _)) => {
                rule.take(room, give.saturating_sub(take)).give(room, take.saturating_sub(give))
            }
        })
    }
}
