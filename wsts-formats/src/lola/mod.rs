//! The place/transition nets of LoLA.
//!
//! ```text
//! PLACE SAFE: idle; jobs, done;
//! MARKING idle, jobs: 3;
//! TRANSITION work WEAK FAIR CONSUME idle, jobs: 1; PRODUCE idle, done;
//! ```

mod scan;

use scan::Scanner;
use wsts_runtime::internal::MAX_COUNT;

use crate::names::Symbols;
use crate::petri::{Arc, ArcKind, PetriNet, Place};
use crate::problem::{count, quoted};
use crate::{Import, Problem};

/// Words that only a high-level net has.
const HIGH_LEVEL: [&str; 4] = ["SORT", "FUNCTION", "VAR", "GUARD"];
/// LoLA 1 lets one of these follow the net.
const TASKS: [&str; 4] = ["FORMULA", "ANALYSE", "AUTOMATON", "FINAL"];

const COLOURED: &str = "this is a high-level net: unfold it to a place/transition net first";

struct Reader<'a> {
    scan: Scanner<'a>,
    places: Symbols,
    transitions: Symbols,
    net: PetriNet,
    has_fairness: bool,
}

/// Whether `text` starts like a file of LoLA.
pub(crate) fn starts(text: &str) -> bool {
    Scanner::new(text).is_ok_and(|scan| scan.token == "PLACE")
}

/// Reads a `.lola` file. It has no target, and `SAFE` is a hint that is not relied on.
///
/// # Errors
/// If it is a high-level net, or at the first place that is wrong.
pub fn read(text: &str) -> Result<Import, Problem> {
    let mut reader = Reader {
        scan: Scanner::new(text)?,
        places: Symbols::default(),
        transitions: Symbols::default(),
        net: PetriNet::default(),
        has_fairness: false,
    };
    reader.places()?;
    reader.marking()?;
    while !reader.scan.token.is_empty() && !TASKS.contains(&reader.scan.token) {
        reader.transition()?;
    }
    let warning = reader.task()?;
    let places = reader.places.into_names();
    let transitions = reader.transitions.into_names();
    let mut import = reader.net.lower(places.iter(), transitions.iter())?;
    import.omits_fairness = reader.has_fairness;
    import.warnings.extend(warning);
    Ok(import)
}

impl Reader<'_> {
    fn keyword(&mut self, keyword: &str) -> Result<(), Problem> {
        if HIGH_LEVEL.contains(&self.scan.token) {
            let message = format!("`{}` is not read: {COLOURED}", self.scan.token);
            return Err(Problem::new(self.scan.range(), message));
        }
        self.scan.expect(keyword)
    }

    fn count(&mut self) -> Result<u32, Problem> {
        let count =
            count(self.scan.token).map_err(|cause| Problem::new(self.scan.range(), cause))?;
        self.scan.advance()?;
        Ok(count)
    }

    /// Reads items up to a `;`, with commas between them.
    fn list(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        while !self.scan.eat(";")? {
            item(self)?;
            if self.scan.token != ";" && !self.scan.eat(",")? {
                return Err(self.scan.expected("`,` or `;`"));
            }
        }
        Ok(())
    }

    fn places(&mut self) -> Result<(), Problem> {
        self.keyword("PLACE")?;
        while self.scan.token != "MARKING" {
            if self.scan.token.is_empty() || self.scan.token == "TRANSITION" {
                return Err(self.scan.expected("a place or `MARKING`"));
            }
            if self.scan.eat("SAFE")? && !self.scan.eat(":")? {
                self.count()?;
                self.scan.expect(":")?;
            }
            self.list(Self::declare_place)?;
        }
        if self.net.places.is_empty() {
            return Err(Problem::new(self.scan.range(), "this net has no place"));
        }
        Ok(())
    }

    fn declare_place(&mut self) -> Result<(), Problem> {
        let range = self.scan.range();
        let name = self.scan.name("a place")?;
        if self.scan.token == ":" {
            return Err(Problem::new(range, format!("this place has a sort, so {COLOURED}")));
        } else if self.places.intern(name) as usize != self.net.places.len() {
            return Err(Problem::new(
                range,
                format!("the place {} is declared twice", quoted(name)),
            ));
        }
        self.net.places.push(Place::default());
        Ok(())
    }

    /// A place and its count, which is 1 if it is left out.
    fn tokens(&mut self) -> Result<(u32, u32), Problem> {
        let range = self.scan.range();
        let name = self.scan.name("a place")?;
        let place = self.places.find(name).ok_or_else(|| {
            Problem::new(range, format!("the place {} is not declared in `PLACE`", quoted(name)))
        })?;
        let count = if self.scan.eat(":")? { self.count()? } else { 1 };
        Ok((place, count))
    }

    fn marking(&mut self) -> Result<(), Problem> {
        self.keyword("MARKING")?;
        self.list(|reader| {
            let range = reader.scan.range();
            let (place, count) = reader.tokens()?;
            let tokens = &mut reader.net.places[place as usize].tokens;
            *tokens = tokens.saturating_add(count);
            if *tokens > MAX_COUNT {
                let message =
                    format!("the tokens of this place are above the limit of {MAX_COUNT}");
                return Err(Problem::new(range, message));
            }
            Ok(())
        })
    }

    fn transition(&mut self) -> Result<(), Problem> {
        self.keyword("TRANSITION")?;
        let range = self.scan.range();
        let name = self.scan.name("the name of a transition")?;
        let transition = self.transitions.intern(name);
        if transition as usize != self.net.transitions.len() {
            let message = format!("the transition {} is declared twice", quoted(name));
            return Err(Problem::new(range, message));
        }
        self.net.transitions.push(range.start);
        if self.scan.eat("WEAK")? || self.scan.eat("STRONG")? {
            self.scan.expect("FAIR")?;
            self.has_fairness = true;
        }
        for (keyword, kind) in [("CONSUME", ArcKind::Input), ("PRODUCE", ArcKind::Output)] {
            self.keyword(keyword)?;
            self.list(|reader| {
                let (place, weight) = reader.tokens()?;
                reader.net.arcs.push(Arc { transition, place, weight, kind });
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Passes over a task at the end of the file, with a warning.
    fn task(&mut self) -> Result<Option<Problem>, Problem> {
        let range = self.scan.range();
        let keyword = self.scan.token;
        while !self.scan.token.is_empty() {
            self.scan.advance()?;
            if self.scan.token == "CONSUME" {
                return Err(Problem::new(
                    range,
                    format!("`{keyword}` must follow the last transition"),
                ));
            }
        }
        let message = format!("`{keyword}` and what follows it is skipped: only the net is read");
        Ok((!keyword.is_empty()).then(|| Problem::new(range, message)))
    }
}
