//! The nodes and arcs of a PNML file. An arc may come before its ends, so ids are resolved last.

use std::borrow::Cow;

use foldhash::HashSet;
use wsts_runtime::internal::checker::net::{Labels, Layout};

use crate::import::Aliases;
use crate::names::{Index, Symbols, on_one_line};
use crate::petri::{Arc, ArcKind, PetriNet, Place};
use crate::problem::quoted;
use crate::xml::Element;
use crate::{Import, Problem};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ArcType {
    Normal,
    /// A normal arc in each direction.
    Both,
    Read,
    Inhibitor,
    Reset,
}

/// What an id stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Item {
    Undeclared,
    Place(u32),
    Transition(u32),
    /// The number of another id.
    Reference(u32),
}

/// An arc between two ids.
#[derive(Clone, Copy)]
struct Edge {
    at: u32,
    source: u32,
    target: u32,
    weight: u32,
    kind: ArcType,
}

impl Edge {
    fn problem(&self, message: impl Into<String>) -> Problem {
        Problem::new(self.at as usize..self.at as usize + 1, message)
    }
}

/// The places, or the transitions.
#[derive(Default)]
struct Nodes {
    ids: Labels,
    /// Empty for a node without one.
    names: Labels,
}

impl Nodes {
    fn push(&mut self, id: &str, name: &str) -> u32 {
        self.ids.push(id);
        self.names.push(name);
        self.ids.len() as u32 - 1
    }

    /// What runs call each node: its name where that `is_shown`, and else its id.
    fn shown(&self, is_shown: Vec<bool>) -> impl Iterator<Item = &str> {
        let each = is_shown.into_iter().zip(0..);
        each.map(|(is_shown, at)| if is_shown { &self.names[at] } else { &self.ids[at] })
    }

    fn has_line_break(&self) -> bool {
        self.names.iter().any(|name| matches!(on_one_line(name), Cow::Owned(_)))
    }

    fn join_lines(&mut self) {
        for name in std::mem::take(&mut self.names).iter() {
            self.names.push(&on_one_line(name));
        }
    }
}

#[derive(Default)]
struct Ids {
    symbols: Symbols,
    items: Vec<Item>,
}

impl Ids {
    fn number(&mut self, id: &str) -> u32 {
        let number = self.symbols.intern(id);
        if number as usize == self.items.len() {
            self.items.push(Item::Undeclared);
        }
        number
    }

    fn declare(&mut self, node: &Element<'_>, id: &str, item: Item) -> Result<(), Problem> {
        let number = self.number(id);
        match std::mem::replace(&mut self.items[number as usize], item) {
            Item::Undeclared => Ok(()),
            _ => Err(node.problem(format!("the id {} is used twice", quoted(id)))),
        }
    }

    /// The place or transition that the id `first`, at one `end` of `edge`, leads to.
    fn resolve(&mut self, edge: &Edge, end: &str, first: u32) -> Result<Item, Problem> {
        let mut chain = Vec::new();
        let mut last = first;
        while let Item::Reference(next) = self.items[last as usize] {
            if chain.len() > self.items.len() {
                let message =
                    format!("the references at the {end} of this arc go round in a circle");
                return Err(edge.problem(message));
            }
            chain.push(last);
            last = next;
        }
        let item = self.items[last as usize];
        if item == Item::Undeclared {
            let id = quoted(&self.symbols.names()[last as usize]);
            let message = format!("the {end} of this arc is {id}, which is no place or transition");
            return Err(edge.problem(message));
        }
        // So that no chain is followed twice.
        for reference in chain {
            self.items[reference as usize] = item;
        }
        Ok(item)
    }

    fn arc(&mut self, edge: &Edge) -> Result<Arc, Problem> {
        let source = self.resolve(edge, "source", edge.source)?;
        let target = self.resolve(edge, "target", edge.target)?;
        let (place, transition, is_input) = match (source, target) {
            (Item::Place(place), Item::Transition(transition)) => (place, transition, true),
            (Item::Transition(transition), Item::Place(place)) => (place, transition, false),
            _ => {
                return Err(
                    edge.problem("an arc joins a place and a transition, and this one does not")
                );
            }
        };
        let kind = match edge.kind {
            ArcType::Normal | ArcType::Both if is_input => ArcKind::Input,
            ArcType::Normal | ArcType::Both => ArcKind::Output,
            ArcType::Read => ArcKind::Read,
            ArcType::Reset => ArcKind::Reset,
            ArcType::Inhibitor if is_input => ArcKind::Inhibitor,
            ArcType::Inhibitor => {
                return Err(edge.problem("an inhibitor arc goes from a place to a transition"));
            }
        };
        Ok(Arc { transition, place, weight: edge.weight, kind })
    }

    /// For each of `names`, whether it means nothing else.
    fn unambiguous(&self, names: &Labels) -> Vec<bool> {
        let index = Index::new(names.iter());
        let is_unique = |name: &str| index.find(name, |at| &names[at as usize]).nth(1).is_none();
        let is_id = |name: &str| {
            self.symbols.find(name).is_some_and(|id| self.items[id as usize] != Item::Undeclared)
        };
        names.iter().map(|name| !name.is_empty() && !is_id(name) && is_unique(name)).collect()
    }
}

#[derive(Default)]
pub(super) struct Graph {
    ids: Ids,
    places: Nodes,
    transitions: Nodes,
    edges: Vec<Edge>,
    net: PetriNet,
}

impl Graph {
    pub fn has_places(&self) -> bool {
        !self.net.places.is_empty()
    }

    pub fn transition_count(&self) -> u32 {
        self.transitions.ids.len() as u32
    }

    pub fn add_place(
        &mut self,
        node: &Element<'_>,
        id: &str,
        name: &str,
        place: Place,
    ) -> Result<(), Problem> {
        self.net.places.push(place);
        self.ids.declare(node, id, Item::Place(self.places.push(id, name)))
    }

    pub fn add_transition(
        &mut self,
        node: &Element<'_>,
        id: &str,
        name: &str,
    ) -> Result<(), Problem> {
        self.net.transitions.push(node.range.start);
        self.ids.declare(node, id, Item::Transition(self.transitions.push(id, name)))
    }

    pub fn add_reference(
        &mut self,
        node: &Element<'_>,
        id: &str,
        target: &str,
    ) -> Result<(), Problem> {
        let target = self.ids.number(target);
        self.ids.declare(node, id, Item::Reference(target))
    }

    pub fn add_arc(
        &mut self,
        node: &Element<'_>,
        source: &str,
        target: &str,
        weight: u32,
        kind: ArcType,
    ) {
        let source = self.ids.number(source);
        let target = self.ids.number(target);
        let edge = Edge { at: node.range.start as u32, source, target, weight, kind };
        self.edges.push(edge);
        if kind == ArcType::Both {
            self.edges.push(Edge { source: target, target: source, ..edge });
        }
    }

    pub fn lower(self) -> Result<Import, Problem> {
        let Self { mut ids, mut places, mut transitions, edges, mut net } = self;
        net.arcs = edges.iter().map(|edge| ids.arc(edge)).collect::<Result<_, _>>()?;
        let warning = read_and_taken(&net.arcs).map(|at| {
            edges[at].problem(
                "this place is both read and taken from: one token may serve both arcs, as in \
                 Tina, where Renew would need two",
            )
        });
        drop(edges);

        let mut written = None;
        if places.has_line_break() || transitions.has_line_break() {
            let rooms = net.places.iter().filter(|place| place.capacity > 0).map(|_| "");
            let counters = places.shown(ids.unambiguous(&places.names)).chain(rooms);
            let rules = transitions.shown(ids.unambiguous(&transitions.names));
            written = Some(Layout {
                counters: counters.collect(),
                rules: rules.collect(),
                ..Layout::default()
            });
            places.join_lines();
            transitions.join_lines();
        }
        let counters = places.shown(ids.unambiguous(&places.names));
        let rules = transitions.shown(ids.unambiguous(&transitions.names));
        drop(ids);

        let mut import = net.lower(counters, rules)?;
        import.warnings.extend(warning);
        import.aliases = Some(Aliases {
            place_ids: places.ids,
            place_names: places.names,
            transition_ids: transitions.ids,
            written,
        });
        Ok(import)
    }
}

/// The first input arc with a read arc beside it.
fn read_and_taken(arcs: &[Arc]) -> Option<usize> {
    let ends = |arc: &Arc| (arc.place, arc.transition);
    let reads: HashSet<_> = arcs.iter().filter(|arc| arc.kind == ArcKind::Read).map(ends).collect();
    arcs.iter().position(|arc| arc.kind == ArcKind::Input && reads.contains(&ends(arc)))
}
