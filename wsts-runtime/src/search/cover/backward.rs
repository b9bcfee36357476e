//! The backward search: the least configurations from which the target can be covered.
//!
//! It begins at the target and adds pseudopredecessors until one is below a start, which gives a
//! plan, or none is new, which gives an invariant. By Dickson's lemma one of the two happens (the
//! paper's section 3.2). Three things keep it small:
//!
//! - A weighting from the state equation drops what no start is heavy enough for (Blondin, Finkel,
//!   Haase and Haddad, TACAS 2016).
//! - It guesses that a part of a configuration is uncoverable, and tries to prove that in its place
//!   (Kaiser, Kroening and Wahl, CONCUR 2012).
//! - It stops at whatever the forward search has covered.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashSet;
use wsts_checker::net::{Config, Invariant, Net};

use super::index::Index;
use super::leap::{Loop, MAX_PERIOD};
use super::plan::{Piece, Plan};
use super::spread::{self, Spread};
use super::tree::Shared;
use super::weights::Weights;
use super::{Problem, Solved};
use crate::limits::{Meter, Stop};
use crate::search::pre;
use crate::sort::sorted_by;

/// The order in which nodes are expanded.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    /// By their number of tokens, which keeps proofs small.
    SmallestFirst,
    /// By their distance from the target, where any number of rounds of a loop count as none.
    Leaping,
}

/// How a node leads on towards the target.
#[derive(Clone, Copy)]
enum Link {
    /// The transition covers another node.
    Step { transition: u32, to: u32 },
    /// This many rounds of the first `period` steps from the node `to` cover that node.
    Leap { rounds: u64, period: u32, to: u32 },
}

struct Node {
    config: Config,
    /// `None` in the target, and for what was only guessed.
    link: Option<Link>,
    distance: u32,
    /// Whether its pseudopredecessors are accounted for.
    is_closed: bool,
}

/// An optional effort may lose as much work as its share, and more once it has paid.
#[derive(Default)]
struct Credit {
    lost: u64,
    won: u64,
}

impl Credit {
    fn allows(&self, share: u64) -> bool {
        self.lost <= share + 8 * self.won
    }

    fn book(&mut self, work: u64, has_paid: bool) {
        if has_paid {
            self.won += work;
        } else {
            self.lost += work;
        }
    }
}

/// What is known to be uncoverable, or is being looked into.
struct Known<'a> {
    nodes: Vec<Node>,
    index: Index,
    weights: Weights<'a>,
}

impl Known<'_> {
    /// Whether a weighting, or a node other than `except`, accounts for `config`.
    fn has(
        &mut self,
        config: &Config,
        except: Option<u32>,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        let mut work = 0;
        let is_below = |at: u32| Some(at) != except && self.nodes[at as usize].config.leq(config);
        let is_known = self.weights.excludes(config, &mut work)
            || self.index.find_below(config, &mut work, &is_below).is_some();
        meter.spend(work).map(|()| is_known)
    }
}

pub(super) struct Backward<'a> {
    problem: &'a Problem<'a>,
    net: &'a Net,
    covered: &'a Shared,
    style: Style,
    known: Known<'a>,
    /// The priority and the number of each node that is still to be expanded.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    /// How many patterns of the target were taken in.
    seeded: usize,
    /// The patterns that are being taken in one configuration at a time.
    spreads: Vec<Spread<'a>>,
    is_turn_of_spreads: bool,
    /// Small configurations that could not be proved uncoverable.
    failed_guesses: HashSet<Config>,
    solving: Credit,
    guessing: Credit,
}

impl<'a> Backward<'a> {
    pub fn new(problem: &'a Problem<'a>, covered: &'a Shared, style: Style) -> Self {
        let net = &problem.reduced.net;
        let weights = Weights::new(&problem.reduced);
        Self {
            problem,
            net,
            covered,
            style,
            known: Known { nodes: Vec::new(), index: Index::new(net.width()), weights },
            queue: BinaryHeap::new(),
            seeded: 0,
            spreads: Vec::new(),
            is_turn_of_spreads: false,
            failed_guesses: HashSet::default(),
            solving: Credit::default(),
            guessing: Credit::default(),
        }
    }

    /// Takes in a part of the target, or expands one node.
    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Solved>, Stop> {
        let problem = self.problem;
        self.is_turn_of_spreads = !self.is_turn_of_spreads || self.queue.is_empty();
        let plan = if self.seeded < problem.reduced.target.len() {
            self.seed(meter)?.map(|at| self.plan_from(at, meter)).transpose()?
        } else if self.is_turn_of_spreads && !self.spreads.is_empty() {
            self.spread(meter)?.map(|at| self.plan_from(at, meter)).transpose()?
        } else if let Some(Reverse((_, at))) = self.queue.pop() {
            self.visit(at, meter)?
        } else {
            return Ok(Some(Solved::Safe(self.invariant(meter)?)));
        };
        let Some(plan) = plan else { return Ok(None) };
        match problem.realise(&plan, meter)? {
            Some(run) => Ok(Some(Solved::Covered(run))),
            None if problem.is_monotone && self.style == Style::SmallestFirst => Err(Stop::LostRun),
            // The plan went through a zero test by force, so no invariant of this kind exists.
            None => Err(Stop::GaveUp),
        }
    }

    fn node(&self, at: u32) -> &Node {
        &self.known.nodes[at as usize]
    }

    fn is_initial(&self, config: &Config) -> bool {
        config.leq(&self.problem.reduced.start.high)
    }

    fn enqueue(&mut self, at: u32) {
        let Node { config, distance, .. } = self.node(at);
        let priority = match self.style {
            Style::SmallestFirst => config.size(),
            Style::Leaping => {
                let counts = config.entries().iter().map(|&(_, count)| u64::from(count.min(3)));
                u64::from(*distance) + counts.sum::<u64>()
            }
        };
        self.queue.push(Reverse((priority, at)));
    }

    fn insert(&mut self, node: Node, meter: &mut Meter) -> Result<u32, Stop> {
        meter.hold(3 * node.config.bytes() + 48 * node.config.len() + 160)?;
        let at = self.known.nodes.len() as u32;
        self.known.index.file_below(&node.config, at);
        self.known.nodes.push(node);
        Ok(at)
    }

    /// Takes in a configuration that is proved uncoverable.
    fn exclude(&mut self, config: Config, meter: &mut Meter) -> Result<(), Stop> {
        self.insert(Node { config, link: None, distance: 0, is_closed: true }, meter).map(drop)
    }

    /// Takes in a configuration from which the target is coverable. Gives its node if a start
    /// covers it.
    fn add(
        &mut self,
        config: Config,
        link: Option<Link>,
        meter: &mut Meter,
    ) -> Result<Option<u32>, Stop> {
        if self.known.has(&config, None, meter)? {
            return Ok(None);
        }
        let distance = match link {
            None => 0,
            Some(Link::Step { to, .. }) => self.node(to).distance + 1,
            Some(Link::Leap { period, to, .. }) => self.node(to).distance - period,
        };
        let at = self.insert(Node { config, link, distance, is_closed: false }, meter)?;
        self.enqueue(at);
        Ok(self.is_initial(&self.node(at).config).then_some(at))
    }

    /// Takes in the next pattern of the target.
    fn seed(&mut self, meter: &mut Meter) -> Result<Option<u32>, Stop> {
        let Problem { reduced, tuning, .. } = self.problem;
        let pattern = &reduced.target[self.seeded];
        let has_sum = pattern.at_least.iter().any(|sum| sum.counters.len() > 1);
        let weights = &mut self.known.weights;
        let refute = |meter: &mut Meter| {
            Ok(has_sum && tuning.invariants && weights.refute_pattern(pattern, meter)?)
        };
        let Some(is_refuted) = self.problem.try_for_a_while(meter, refute)? else {
            return Ok(None);
        };
        if self.seeded == 0 {
            for pair in &reduced.never_together {
                self.exclude(pair.clone(), meter)?;
            }
        }
        self.seeded += 1;
        if is_refuted {
            return Ok(None);
        }
        if spread::is_wide(pattern) {
            self.spreads.push(Spread::new(self.net, pattern));
            return Ok(None);
        }
        for config in pre::least(self.net, pattern, meter)? {
            if let Some(initial) = self.add(config, None, meter)? {
                return Ok(Some(initial));
            }
        }
        Ok(None)
    }

    /// Takes in the next least configuration of a wide pattern.
    fn spread(&mut self, meter: &mut Meter) -> Result<Option<u32>, Stop> {
        let Some(spread) = self.spreads.last_mut() else { return Ok(None) };
        let known = &mut self.known;
        let least = spread.advance(&mut |config, meter| known.has(config, None, meter), meter)?;
        self.spreads.pop_if(|spread| spread.is_done());
        least.map_or(Ok(None), |config| self.add(config, None, meter))
    }

    fn visit(&mut self, at: u32, meter: &mut Meter) -> Result<Option<Plan>, Stop> {
        let config = self.node(at).config.clone();
        if self.known.has(&config, Some(at), meter)? {
            return Ok(None);
        }
        // Across a zero test, a plan from the tree may fail although a proof exists.
        if self.problem.is_monotone
            && let Some(plan) = self.covered.plan_to(self.net, &config, meter)?
        {
            return self.extend(plan, at, meter).map(Some);
        }
        match self.problem.try_for_a_while(meter, |meter| self.expand(at, &config, meter))? {
            Some(initial) => initial.map(|at| self.plan_from(at, meter)).transpose(),
            None => {
                self.enqueue(at);
                Ok(None)
            }
        }
    }

    /// Accounts for the node `at`, which is `config`. Gives a node that a start covers, if it meets
    /// one. It may be stopped anywhere and begun again.
    fn expand(&mut self, at: u32, config: &Config, meter: &mut Meter) -> Result<Option<u32>, Stop> {
        let may_guess = self.problem.tuning.generalisation && self.style == Style::SmallestFirst;
        if self.is_refuted(config, meter)? || (may_guess && self.generalise(config, meter)?) {
            return Ok(None);
        }
        self.known.nodes[at as usize].is_closed = true;
        let mut links = Vec::new();
        if self.style == Style::Leaping {
            links = self.leaps(at, meter)?;
        }
        for (before, transition) in self.before(config, meter)? {
            links.push((before, Link::Step { transition, to: at }));
        }
        for (before, link) in links {
            if let Some(initial) = self.add(before, Some(link), meter)? {
                return Ok(Some(initial));
            }
        }
        Ok(None)
    }

    /// The pseudopredecessors of `config` that are not above it, with their transitions, smallest
    /// first.
    fn before(&mut self, config: &Config, meter: &mut Meter) -> Result<Vec<(Config, u32)>, Stop> {
        let producers = self.problem.reduced.producers();
        let transitions = config.counters().flat_map(|counter| &producers[counter as usize]);
        let mut transitions: Vec<u32> = transitions.copied().collect();
        transitions.sort_unstable();
        transitions.dedup();
        let mut found = Vec::new();
        for transition in transitions {
            pre::pre(self.net, transition, config, meter, |before, _, meter| {
                let mut work = 1;
                if !config.leq(&before) && !self.known.weights.excludes(&before, &mut work) {
                    meter.afford(found.len() * (64 + before.bytes()))?;
                    found.push((before, transition));
                }
                meter.spend(work)
            })?;
        }
        Ok(sorted_by(found, |(before, _)| before.size()))
    }

    /// What many more rounds need, of each loop that the steps from the node `at` begin with.
    fn leaps(&self, at: u32, meter: &mut Meter) -> Result<Vec<(Config, Link)>, Stop> {
        let need = &self.node(at).config;
        let mut leaps = Vec::new();
        let mut transitions = Vec::new();
        let mut end = self.node(at);
        while let Some(Link::Step { transition, to }) = end.link
            && transitions.len() < MAX_PERIOD
        {
            transitions.push(transition);
            end = self.node(to);
            meter.spend(4 * transitions.len() + need.len())?;
            let round = Loop::new(self.net, transitions.iter().copied());
            if !round.is_steady(need, &end.config) {
                continue;
            }
            for rounds in round.turning_points(need, &self.problem.reduced.start.high) {
                let link = Link::Leap { rounds, period: transitions.len() as u32, to: at };
                let before = round.need_before(need, rounds).ok();
                leaps.extend(before.filter(|c| self.net.is_consistent(c)).map(|c| (c, link)));
            }
        }
        Ok(leaps)
    }

    /// Asks the state equation for a weighting that excludes `config`, if that still pays.
    fn is_refuted(&mut self, config: &Config, meter: &mut Meter) -> Result<bool, Stop> {
        let used = meter.used();
        if !self.problem.tuning.invariants || !self.solving.allows(20_000 + used / 2) {
            return Ok(false);
        }
        let is_refuted = self.known.weights.refute(config, meter)?;
        self.solving.book(meter.used() - used, is_refuted);
        Ok(is_refuted)
    }

    /// Tries to exclude a part of `config` in its place, lowering one counter at a time.
    fn generalise(&mut self, config: &Config, meter: &mut Meter) -> Result<bool, Stop> {
        let mut best = config.clone();
        for counter in config.counters() {
            for count in [0, 1] {
                let used = meter.used();
                if best.get(counter) <= count || !self.guessing.allows(used / 4) {
                    break;
                }
                let mut guess = best.clone();
                guess.set(counter, count);
                if self.failed_guesses.contains(&guess) {
                    continue;
                }
                let allowance = 4_000 + used / 64;
                let proved = meter.within(allowance, |meter| self.prove(&guess, meter))?.flatten();
                self.guessing.book(meter.used() - used, proved.is_some());
                let Some(closure) = proved else {
                    meter.hold(guess.bytes() + 48)?;
                    self.failed_guesses.insert(guess);
                    continue;
                };
                for config in closure {
                    self.exclude(config, meter)?;
                }
                best = guess;
            }
        }
        Ok(best != *config)
    }

    /// Configurations, `guess` among them, that no step enters from outside what is known already.
    /// They never yield a run, so a wrong guess costs time and nothing else.
    fn prove(&mut self, guess: &Config, meter: &mut Meter) -> Result<Option<Vec<Config>>, Stop> {
        let mut closure: Vec<Config> = Vec::new();
        let mut queue = BinaryHeap::from([Reverse((0, guess.clone()))]);
        while let Some(Reverse((_, config))) = queue.pop() {
            meter.spend(4 + closure.len())?;
            if closure.iter().any(|known| known.leq(&config))
                || self.known.has(&config, None, meter)?
            {
                continue;
            }
            if self.failed_guesses.contains(&config) || self.covered.covers(&config, meter)? {
                return Ok(None);
            }
            for (before, _) in self.before(&config, meter)? {
                if self.is_initial(&before) {
                    return Ok(None);
                }
                queue.push(Reverse((before.size(), before)));
            }
            closure.push(config);
        }
        Ok((!self.is_initial(guess)).then_some(closure))
    }

    fn plan_from(&self, at: u32, meter: &mut Meter) -> Result<Plan, Stop> {
        self.extend(Plan { least: self.node(at).config.clone(), pieces: Vec::new() }, at, meter)
    }

    /// Goes on from `plan`, which covers the node `at`, to the target.
    fn extend(&self, mut plan: Plan, mut at: u32, meter: &mut Meter) -> Result<Plan, Stop> {
        let mut step_on = |at: &mut u32| {
            let Node { config, link: Some(Link::Step { transition, to }), .. } = self.node(*at)
            else {
                return Err(Stop::LostRun);
            };
            *at = *to;
            pre::step_between(self.net, config, *transition, &self.node(*to).config, meter)
        };
        while let Some(link) = self.node(at).link {
            plan.pieces.push(match link {
                Link::Step { .. } => Piece::Once(step_on(&mut at)?),
                Link::Leap { rounds, period, to } => {
                    at = to;
                    let steps = (0..period).map(|_| step_on(&mut at)).collect::<Result<_, _>>()?;
                    Piece::Repeated { steps, times: rounds + 1 }
                }
            });
        }
        Ok(plan)
    }

    fn invariant(&mut self, meter: &mut Meter) -> Result<Invariant, Stop> {
        let mut basis = Vec::new();
        for at in 0..self.known.nodes.len() as u32 {
            if self.node(at).is_closed {
                let config = self.node(at).config.clone();
                if !self.known.has(&config, Some(at), meter)? {
                    basis.push(config);
                }
            }
        }
        let empty = self.problem.reduced.empty_counters();
        Ok(Invariant::Excluding { empty, weightings: self.known.weights.found.clone(), basis })
    }
}
