//! The controllers of caches on a snooping bus, under `refines`.

use self::msi::{Config, Location};

wsts::broadcast_protocol! {
    /// MSI coherence of one line: a modified copy is the only copy.
    pub protocol Msi {
        locations Invalid, Shared, Modified;
        messages read, own;

        load:  Invalid -[read!!]-> Shared;
        store: Invalid | Shared -[own!!]-> Modified;
        evict: Shared | Modified -> Invalid;

        Modified -[read??]-> Shared;
        Shared | Modified -[own??]-> Invalid;

        init { Invalid: 1.. };

        assert single_writer: never { Modified, Shared | Modified };
    }
}

/// What a processor asks of its cache.
#[derive(Clone, Copy, Debug)]
pub enum Request {
    /// Read the line.
    Load,
    /// Write it.
    Store,
    /// Make room for another.
    Evict,
}

/// What a cache says on the bus.
#[derive(Clone, Copy)]
enum Bus {
    Read,
    ReadToOwn,
    /// By a cache that has the data, and needs only the right to write it.
    Upgrade,
}

/// The two bits that a cache keeps for a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Line {
    is_valid: bool,
    is_dirty: bool,
}

impl Line {
    const INVALID: Self = Self { is_valid: false, is_dirty: false };
    const CLEAN: Self = Self { is_valid: true, is_dirty: false };
    const DIRTY: Self = Self { is_valid: true, is_dirty: true };

    fn serve(self, request: Request) -> (Self, Option<Bus>) {
        match request {
            Request::Load if self.is_valid => (self, None),
            Request::Load => (Self::CLEAN, Some(Bus::Read)),
            Request::Store if self.is_dirty => (self, None),
            Request::Store if self.is_valid => (Self::DIRTY, Some(Bus::Upgrade)),
            Request::Store => (Self::DIRTY, Some(Bus::ReadToOwn)),
            Request::Evict => (Self::INVALID, None),
        }
    }

    fn snoop(self, message: Bus) -> Self {
        match message {
            Bus::Read => Self { is_dirty: false, ..self },
            Bus::ReadToOwn => Self::INVALID,
            Bus::Upgrade => Self::INVALID,
        }
    }
}

/// Each request to each cache, with what it makes of all.
pub fn moves<const N: usize>(lines: &[Line; N]) -> Vec<((usize, Request), [Line; N])> {
    let mut moves = Vec::with_capacity(3 * N);
    for cache in 0..N {
        for request in [Request::Load, Request::Store, Request::Evict] {
            let (own, message) = lines[cache].serve(request);
            let mut next = lines.map(|line| message.map_or(line, |message| line.snoop(message)));
            next[cache] = own;
            moves.push(((cache, request), next));
        }
    }
    moves
}

/// The caches as the model sees them.
pub fn view(lines: &[Line]) -> Config {
    let location = |line: &Line| match (line.is_valid, line.is_dirty) {
        (false, _) => Location::Invalid,
        (true, false) => Location::Shared,
        (true, true) => Location::Modified,
    };
    lines.iter().map(location).collect()
}

#[cfg(test)]
mod tests {
    use wsts::Limits;
    use wsts::conformance::refines;

    use super::{Line, Msi, moves, view};

    #[test]
    fn every_move_is_a_step_of_the_model() {
        let found =
            refines(&Msi, [Line::INVALID; 3], moves, |lines| view(lines), &Limits::default());
        found.assert_holds();
        assert_eq!(found.unfired(), [""; 0]);
    }
}

// Bug misses_an_upgrade: `Bus::Upgrade => Self::INVALID` => `Bus::Upgrade => self`
// gives `the move (0, Store) is no step of the model`.

// Bug writes_a_shared_line_in_silence: `(Self::DIRTY, Some(Bus::Upgrade))` => `(Self::DIRTY, None)`
// gives `'store' leads to { Invalid: 2, Modified }, which differs in Invalid, Shared`.

// Bug stays_dirty_after_a_read: `Self { is_dirty: false, ..self }` => `self`
// gives `the move (1, Load) is no step of the model`.

// Bug cleans_on_a_hit: `Request::Load if self.is_valid => (self, None)`
// => `Request::Load if self.is_valid => (Self::CLEAN, None)`
// gives `the move (0, Load) is no step of the model`.
