//! The `.net` format of Tina: declarations in any order, whose union is the net.
//!
//! ```text
//! tr work : label jobs*2 key?1 stop?-1 -> done
//! pl jobs (5) refill -> cancel
//! ```

mod scan;

use scan::Scanner;

use crate::names::Symbols;
use crate::petri::{Arc, ArcKind, PetriNet, Place};
use crate::problem::quoted;
use crate::{Import, Problem};

struct Reader<'a> {
    scan: Scanner<'a>,
    places: Symbols,
    transitions: Symbols,
    net: PetriNet,
}

/// The node whose arcs a declaration lists.
#[derive(Clone, Copy)]
enum Node {
    Place(u32),
    Transition(u32),
}

/// Whether `text` starts like a file of Tina. In the language, `{` follows the name of a `net`.
pub(crate) fn starts(text: &str) -> bool {
    let mut scan = Scanner::new(text);
    if scan.eat("net") {
        scan.skip_word();
    }
    scan.is_keyword()
}

/// Reads a `.net` file. It has no target.
///
/// # Errors
/// If it has time intervals, priorities or stopwatches, or at the first place that is wrong.
pub fn read(text: &str) -> Result<Import, Problem> {
    let mut reader = Reader {
        scan: Scanner::new(text),
        places: Symbols::default(),
        transitions: Symbols::default(),
        net: PetriNet::default(),
    };
    while !reader.scan.token.is_empty() {
        reader.declaration()?;
    }
    if reader.net.places.is_empty() {
        return Err(Problem::new(0..0, "this net has no place"));
    }
    let places = reader.places.into_names();
    let transitions = reader.transitions.into_names();
    reader.net.lower(places.iter(), transitions.iter())
}

impl Reader<'_> {
    fn declaration(&mut self) -> Result<(), Problem> {
        if self.scan.eat("tr") {
            let transition = self.transition()?;
            self.label()?;
            self.interval()?;
            self.arcs(Node::Transition(transition))?;
        } else if self.scan.eat("pl") {
            let place = self.place()?;
            self.label()?;
            self.marking(place)?;
            self.arcs(Node::Place(place))?;
        } else if self.scan.eat("net") {
            self.scan.skip_word();
        } else if self.scan.eat("lb") {
            self.scan.skip_name("a place, a transition or a label")?;
            if self.scan.is_name() {
                self.scan.skip_name("a label")?;
            }
        } else if self.scan.eat("nt") {
            self.scan.skip_name("the name of a note")?;
            if !self.scan.eat("0") && !self.scan.eat("1") {
                return Err(self.scan.expected("`0` or `1`"));
            }
            self.scan.skip_name("the text of a note")?;
        } else if self.scan.token == "pr" {
            let message = "priorities (`pr`) change which steps are possible, and are not read";
            return Err(Problem::new(self.scan.range(), message));
        } else {
            let mut problem = self.scan.expected("`tr`, `pl`, `net`, `lb` or `nt`");
            if !self.scan.is_name() && self.scan.token != "{" {
                problem.message += "; a name with such a character goes in braces, as `{a-b}`";
            }
            return Err(problem);
        }
        Ok(())
    }

    fn place(&mut self) -> Result<u32, Problem> {
        let place = self.places.intern(&self.scan.name("a place")?);
        if place as usize == self.net.places.len() {
            self.net.places.push(Place::default());
        }
        Ok(place)
    }

    fn transition(&mut self) -> Result<u32, Problem> {
        let at = self.scan.range().start;
        let transition = self.transitions.intern(&self.scan.name("a transition")?);
        if transition as usize == self.net.transitions.len() {
            self.net.transitions.push(at);
        }
        Ok(transition)
    }

    fn label(&mut self) -> Result<(), Problem> {
        if self.scan.eat(":") { self.scan.skip_name("a label") } else { Ok(()) }
    }

    /// Only the default interval, `[0,w[`, restricts nothing.
    fn interval(&mut self) -> Result<(), Problem> {
        let start = self.scan.range().start;
        if !matches!(self.scan.token, "[" | "]") {
            return Ok(());
        }
        if ["[", "0", ",", "w"].iter().all(|part| self.scan.eat(part)) {
            return self.scan.expect("[");
        }
        Err(Problem::new(
            start..self.scan.range().end,
            "an interval other than `[0,w[` makes this a timed net, which is never read as an \
             untimed one",
        ))
    }

    fn marking(&mut self, place: u32) -> Result<(), Problem> {
        if !self.scan.eat("(") {
            return Ok(());
        }
        let range = self.scan.range();
        let tokens = &mut self.net.places[place as usize].tokens;
        if *tokens > 0 {
            // The manual does not say whether the second adds to the first or replaces it.
            let name = quoted(&self.places.names()[place as usize]);
            return Err(Problem::new(range, format!("the place {name} is marked twice")));
        }
        *tokens = self.scan.count()?;
        self.scan.expect(")")
    }

    fn arcs(&mut self, node: Node) -> Result<(), Problem> {
        if self.scan.token.is_empty() || self.scan.is_keyword() {
            return Ok(());
        }
        let starts_at_place = matches!(node, Node::Transition(_));
        while self.scan.is_name() {
            self.arc(node, starts_at_place)?;
        }
        self.scan.expect("->")?;
        while self.scan.is_name() {
            self.arc(node, !starts_at_place)?;
        }
        Ok(())
    }

    fn arc(&mut self, node: Node, starts_at_place: bool) -> Result<(), Problem> {
        let (place, transition) = match node {
            Node::Place(place) => (place, self.transition()?),
            Node::Transition(transition) => (self.place()?, transition),
        };
        let mark = self.scan.token;
        let refusal = |message: &str| Err(Problem::new(self.scan.range(), message));
        let kind = match mark {
            "!" | "!-" => {
                return refusal("a stopwatch arc makes this a timed net, and is not read");
            }
            "?" | "?-" if !starts_at_place => {
                return refusal("a test or inhibitor arc goes from a place to a transition");
            }
            "?" => ArcKind::Read,
            "?-" => ArcKind::Inhibitor,
            _ if starts_at_place => ArcKind::Input,
            _ => ArcKind::Output,
        };
        let has_weight = matches!(mark, "*" | "?" | "?-") && self.scan.eat(mark);
        let weight = if has_weight { self.scan.count()? } else { 1 };
        self.net.arcs.push(Arc { transition, place, weight, kind });
        Ok(())
    }
}
