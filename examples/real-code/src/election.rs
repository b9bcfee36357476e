//! One term of a Raft election, on a network that delays, repeats and loses, under `refines`.

use std::collections::BTreeSet;

use self::term::{Config, Location, Process, Side};

wsts::broadcast_protocol! {
    /// The model has no messages: a vote counts from the moment that it is cast.
    pub protocol Term {
        param n where n >= 1;
        enum Side { Nobody, Left, Right }
        locations Follower, Candidate, Leader;
        local vote: Side = Nobody;
        shared left_runs: bool = false;
        shared right_runs: bool = false;

        run_left:   Follower -> Candidate if vote == Nobody && !left_runs set vote = Left, left_runs = true;
        run_right:  Follower -> Candidate if vote == Nobody && !right_runs set vote = Right, right_runs = true;
        vote_left:  Follower -> Follower if vote == Nobody && left_runs set vote = Left;
        vote_right: Follower -> Follower if vote == Nobody && right_runs set vote = Right;
        win:        Candidate -> Leader if count(_(vote == my.vote)) + 1 > n / 2;

        init { Follower: n };

        assert one_leader: never { Leader: 2 };
    }
}

/// What can happen to a node. Nodes are known by their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Input {
    /// It has heard of no leader for too long.
    Timeout,
    /// This node asks for its vote.
    Request(usize),
    /// This node has voted for it.
    Vote(usize),
}

/// A node, without its network or its clock.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Node {
    voted_for: Option<usize>,
    /// Ascending. A candidate has voted for itself, so only a follower has none.
    voters: Vec<usize>,
    is_leader: bool,
}

impl Node {
    /// Handles `input` as node `me` of `size`, and gives what it sends to whom.
    pub fn handle(&mut self, me: usize, size: usize, input: Input) -> Vec<(usize, Input)> {
        match input {
            Input::Timeout if self.voted_for.is_none() => {
                self.voted_for = Some(me);
                self.voters.push(me);
                (0..size).filter(|&to| to != me).map(|to| (to, Input::Request(me))).collect()
            }
            Input::Request(from) if self.voted_for.is_none_or(|own| own == from) => {
                self.voted_for = Some(from);
                vec![(from, Input::Vote(me))]
            }
            Input::Vote(from) if !self.is_leader && !self.voters.contains(&from) => {
                self.voters.push(from);
                self.voters.sort_unstable();
                self.is_leader = 2 * self.voters.len() > size;
                Vec::new()
            }
            _ => Vec::new(),
        }
    }
}

/// All nodes, with all that was ever sent. Each message may arrive at any time, and any number of times.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cluster {
    nodes: Vec<Node>,
    sent: BTreeSet<(usize, Input)>,
}

impl Cluster {
    /// At least two nodes, of which the first two may time out.
    #[must_use]
    pub fn new(size: usize) -> Self {
        Self { nodes: vec![Node::default(); size], sent: BTreeSet::new() }
    }

    /// Each input to each node, with what it makes of the cluster.
    #[must_use]
    pub fn moves(&self) -> Vec<((usize, Input), Self)> {
        let timeouts = [(0, Input::Timeout), (1, Input::Timeout)];
        let deliver = |&(to, input): &(usize, Input)| {
            let mut next = self.clone();
            next.sent.extend(next.nodes[to].handle(to, self.nodes.len(), input));
            ((to, input), next)
        };
        timeouts.iter().chain(&self.sent).map(deliver).collect()
    }

    /// The cluster as the model sees it.
    #[must_use]
    pub fn view(&self) -> Config {
        let process = |node: &Node| Process {
            location: match node {
                Node { is_leader: true, .. } => Location::Leader,
                _ if node.voters.is_empty() => Location::Follower,
                _ => Location::Candidate,
            },
            vote: node.voted_for.map_or(Side::Nobody, |own| [Side::Left, Side::Right][own]),
        };
        let mut config: Config = self.nodes.iter().map(process).collect();
        config.n = self.nodes.len() as u32;
        config.left_runs = !self.nodes[0].voters.is_empty();
        config.right_runs = !self.nodes[1].voters.is_empty();
        config
    }
}

#[cfg(test)]
mod tests {
    use wsts::Limits;
    use wsts::conformance::refines;

    use super::{Cluster, Term};

    #[test]
    fn every_move_is_a_step_of_the_model() {
        let found =
            refines(&Term, Cluster::new(4), Cluster::moves, Cluster::view, &Limits::default());
        found.assert_holds();
        assert_eq!(found.unfired(), [""; 0]);
    }
}

// Bug half_is_enough: `2 * self.voters.len() > size` => `2 * self.voters.len() >= size`
// gives `'win' would fit, but the condition 'count(_(vote == my.vote)) + 1 > n / 2' is false`.

// Bug counts_a_repeated_vote: ` && !self.voters.contains(&from)` => ``
// gives `'win' would fit, but`.

// Bug votes_twice: `self.voted_for.is_none_or(|own| own == from)` => `self.voters.is_empty()`
// gives `the move (2, Request(1)) is no step of the model`.
