//! Sets that are too large to list, as decision diagrams.
//!
//! Variables are divided among levels. A node stands for a set of values of the variables of its
//! level and all below: each edge gives those of its level, and its child gives the rest. A variable
//! without a level may have any value.
//!
//! Of a step's conditions, only comparisons within one level are heeded, which can only add steps. The new
//! value of a variable must depend on no other. A step then acts on each level by itself, and leaves
//! those above its highest one alone. So it keeps the whole set if it keeps that of each node there.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};

use super::{Assignment, Bounds, Claim, Config, Effect, Formula, Goal, Linear, Var, Watched};
use crate::{Limit, Meter, Refusal, ensure, require};

/// A set that holds the one start, that no step leaves, and that avoids the target.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Diagram {
    /// The level of each variable that has one.
    pub level_of: Vec<Option<usize>>,
    /// Highest first. The set is that of the first node of the first.
    pub levels: Vec<Level>,
}

/// One level of a [`Diagram`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Level {
    /// Values for its variables, ascending. Each lists those that are not 0, ascending.
    pub values: Vec<Vec<(Var, u32)>>,
    /// The edges of each node, ascending: the number of a value, and that of a node of the next
    /// level. Past the last level is one node, without variables.
    pub nodes: Vec<Vec<(u32, u32)>>,
}

/// The number of each value of a level that enables a step, ascending, with that of the new value.
type Moves = Vec<(u32, u32)>;

impl Diagram {
    pub(super) fn confirm(
        &self,
        watched: &Watched<'_>,
        claim: &Claim,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        require(matches!(claim.goal, Goal::Never(_)), "a diagram shows only `never`")?;
        let system = &*watched.system;
        let fits = self.level_of.len() == system.width()
            && self.level_of.iter().flatten().all(|&at| at < self.levels.len());
        require(fits && !self.levels.is_empty(), "the diagram is for other variables")?;
        (0..self.levels.len()).try_for_each(|at| self.validate(at))?;
        let start = Bounds::of(system, &watched.start)?.filter(|start| start.low == start.high);
        let start = start.ok_or_else(|| Refusal::wrong("a diagram needs a single start"))?;
        require(self.contains(&start.low), "the start is left out")?;
        let found = self.find(&watched.end, meter)?;
        ensure!(found.is_none(), "{:?} may break the claim", found.unwrap_or_default());
        let mut listing = vec![Vec::new(); system.width()];
        for (number, value) in self.levels.iter().flat_map(|level| (0..).zip(&level.values)) {
            value.iter().for_each(|(var, _)| listing[var.index()].push(number));
        }
        let mut subsets = HashSet::default();
        for transition in system.transitions() {
            let name = || system.describe(transition);
            let moves = self.moves(system.effect(transition), &listing, meter)?;
            let moves =
                moves.ok_or_else(|| Refusal::wrong(format!("{} mixes variables", name())))?;
            ensure!(
                self.is_kept(&moves, &mut subsets, meter)?,
                "{} may lead out of the set",
                name()
            );
        }
        Ok(())
    }

    fn validate(&self, at: usize) -> Result<(), Refusal> {
        let Level { values, nodes } = &self.levels[at];
        let children = self.levels.get(at + 1).map_or(1, |next| next.nodes.len());
        let is_own = |&(var, _): &(Var, u32)| self.level_of.get(var.index()) == Some(&Some(at));
        let fits = |&(value, child): &(u32, u32)| {
            (value as usize) < values.len() && (child as usize) < children
        };
        let is_valid = values.iter().all(|value| ascends(value) && value.iter().all(is_own))
            && nodes.iter().all(|node| ascends(node) && node.iter().all(fits));
        ensure!(is_valid && !nodes.is_empty(), "level {at} of the diagram is malformed");
        Ok(())
    }

    fn contains(&self, config: &[u32]) -> bool {
        let mut values = vec![Vec::new(); self.levels.len()];
        for (var, &count) in (0..).map(Var).zip(config).filter(|&(_, &count)| count > 0) {
            self.level_of[var.index()].into_iter().for_each(|at| values[at].push((var, count)));
        }
        let child = |node: u32, (level, value): (&Level, Vec<_>)| {
            look_up(&level.nodes[node as usize], level.values.binary_search(&value).ok()? as u32)
        };
        self.levels.iter().zip(values).try_fold(0, child).is_some()
    }

    /// The level of each variable in `formula`.
    fn levels_of(&self, formula: &Formula) -> Vec<Option<usize>> {
        let mut levels = Vec::new();
        let level = |&(var, _): &(Var, i64)| self.level_of[var.index()];
        formula.for_each_atom(&mut |atom| levels.extend(atom.terms().iter().map(level)));
        levels
    }

    /// A member of a valid diagram that may satisfy `formula`. There is none only if none does.
    ///
    /// It follows every path, with what is left of the formula once the values on the way are put
    /// in. A conjunct joins only at its highest level, which keeps those remainders short.
    pub fn find(&self, formula: &Formula, meter: &mut dyn Meter) -> Result<Option<Config>, Limit> {
        let mut conjuncts = Vec::new();
        formula.push_conjuncts(&mut conjuncts);
        let mut joining = vec![Vec::new(); self.levels.len()];
        for conjunct in conjuncts {
            joining[self.levels_of(conjunct).into_iter().flatten().min().unwrap_or(0)]
                .push(conjunct);
        }
        let mut remainders = vec![Formula::TRUE];
        let mut numbers = HashMap::<Formula, usize>::default();
        let mut steps = HashMap::<(usize, usize, u32), usize>::default();
        let mut seen = HashSet::default();
        let mut path: Vec<&[(Var, u32)]> = Vec::new();
        let mut pending = vec![(0, &[][..], 0, 0)];
        while let Some((at, entered_by, node, remainder)) = pending.pop() {
            path.truncate(at);
            path.push(entered_by);
            let Some(level) = self.levels.get(at) else {
                let mut member = vec![0; self.level_of.len()];
                path.concat().into_iter().for_each(|(var, count)| member[var.index()] = count);
                return Ok(Some(member));
            };
            for &(value, child) in &level.nodes[node as usize] {
                meter.spend(4)?;
                let counts = &level.values[value as usize];
                let rest = match steps.entry((at, remainder, value)) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(unknown) => {
                        let parts = joining[at].iter().copied().chain([&remainders[remainder]]);
                        let rest = self.put(parts, at, counts, meter)?;
                        let fresh = remainders.len();
                        let number = *numbers.entry(rest).or_insert_with_key(|rest| {
                            remainders.push(rest.clone());
                            fresh
                        });
                        meter.hold(64 + 96 * remainders.get(fresh).map_or(0, Formula::size))?;
                        *unknown.insert(number)
                    }
                };
                if remainders[rest] != Formula::FALSE && seen.insert((at, child, rest)) {
                    meter.hold(64)?;
                    pending.push((at + 1, counts, child, rest));
                }
            }
        }
        Ok(None)
    }

    /// The conjunction of `parts`, with the variables of the level `at` set to `value`. A part in
    /// which a number overflows is left out.
    fn put<'a>(
        &self,
        parts: impl Iterator<Item = &'a Formula>,
        at: usize,
        value: &[(Var, u32)],
        meter: &mut dyn Meter,
    ) -> Result<Formula, Limit> {
        let zero = Linear::default();
        let counts = Vec::from_iter(value.iter().map(|&(var, count)| (var, Linear::from(count))));
        let count = |var: Var| {
            let listed = || counts.iter().find(|(other, _)| *other == var).map(|(_, count)| count);
            (self.level_of[var.index()] == Some(at)).then(|| listed().unwrap_or(&zero))
        };
        let mut size = 0;
        let parts = parts.inspect(|part| size += part.size());
        let rest = Formula::all(parts.flat_map(|part| part.substitute(&count)));
        meter.spend(4 * size).map(|()| rest)
    }

    /// The moves of a step on each level that it reads or changes, unless a new value depends on
    /// another variable. `listing` has, for each variable, the values that list it.
    fn moves(
        &self,
        effect: &Effect,
        listing: &[Vec<u32>],
        meter: &mut dyn Meter,
    ) -> Result<Option<BTreeMap<usize, Moves>>, Limit> {
        let mut conditions = Vec::new();
        effect.enabled.push_conjuncts(&mut conditions);
        let mut parts = BTreeMap::<usize, (Vec<&Linear>, Vec<&Assignment>)>::new();
        for condition in conditions {
            let levels = self.levels_of(condition);
            match (condition, levels.first()) {
                (Formula::Atom(atom), Some(&Some(at)))
                    if levels.iter().all(|&own| own == Some(at)) =>
                {
                    parts.entry(at).or_default().0.push(atom);
                }
                _ if *condition == Formula::FALSE => return Ok(Some(BTreeMap::new())),
                _ => {}
            }
        }
        for change in &effect.changes {
            let Some(at) = self.level_of[change.variable.index()] else { continue };
            if change.value.terms().iter().any(|&(var, _)| var != change.variable) {
                return Ok(None);
            }
            parts.entry(at).or_default().1.push(change);
        }
        let mut moves = BTreeMap::<usize, Moves>::new();
        for (at, (atoms, changes)) in parts {
            let values = &self.levels[at].values;
            // Where a comparison of one variable is false at 0, few values need to be tried.
            let needed = atoms.iter().find(|atom| atom.terms().len() == 1 && atom.constant() < 0);
            let tried = needed.map(|atom| listing[atom.terms()[0].0.index()].clone());
            let own = moves.entry(at).or_default();
            for number in tried.unwrap_or_else(|| (0..values.len() as u32).collect()) {
                let old = &values[number as usize];
                meter.spend((atoms.len() + changes.len()) * (4 + old.len()))?;
                if atoms.iter().all(|atom| value_at(atom, old) >= 0) {
                    let mut new = BTreeMap::from_iter(old.iter().copied());
                    for Assignment { variable, value } in &changes {
                        new.insert(
                            *variable,
                            value_at(value, old).try_into().or(Err(Limit::Overflow))?,
                        );
                    }
                    let new = Vec::from_iter(new.into_iter().filter(|&(_, count)| count > 0));
                    // A value that the level lacks gets a number that no edge has.
                    own.push((number, values.binary_search(&new).unwrap_or(values.len()) as u32));
                }
            }
        }
        Ok(Some(moves))
    }

    /// Whether a step keeps the set of each node of its highest level.
    ///
    /// At each level it must lead from the set of one node into that of another, or the empty one.
    /// Below its lowest level that says the same for all steps, and `subsets` has what is shown.
    fn is_kept(
        &self,
        moves: &BTreeMap<usize, Moves>,
        subsets: &mut HashSet<(usize, u32, Option<u32>)>,
        meter: &mut dyn Meter,
    ) -> Result<bool, Limit> {
        let Some((&top, &lowest)) = moves.keys().next().zip(moves.keys().last()) else {
            return Ok(true);
        };
        let nodes = 0..self.levels[top].nodes.len() as u32;
        let mut pending = Vec::from_iter(nodes.map(|node| (top, node, Some(node))));
        let mut met = HashSet::default();
        while let Some((at, from, into)) = pending.pop() {
            // Past the last level, only the claim that its one node is empty is left.
            let Some(Level { nodes, .. }) = self.levels.get(at) else { return Ok(false) };
            let edges = &nodes[from as usize];
            let own = moves.get(&at);
            let shorter = own.filter(|own| own.len() < edges.len()).unwrap_or(edges);
            meter.spend(2 + 2 * shorter.len())?;
            for &(old, _) in shorter {
                let new = own.map_or(Some(old), |own| look_up(own, old));
                let Some((from, new)) = look_up(edges, old).zip(new) else { continue };
                let into = into.and_then(|into| look_up(&nodes[into as usize], new));
                let known = if at < lowest { &mut met } else { &mut *subsets };
                if (at < lowest || into != Some(from)) && known.insert((at + 1, from, into)) {
                    meter.hold(48)?;
                    pending.push((at + 1, from, into));
                }
            }
        }
        meter.release(48 * met.len());
        Ok(true)
    }
}

/// The value of `expression` where the variables that `value` does not list are 0.
fn value_at(expression: &Linear, value: &[(Var, u32)]) -> i128 {
    let term = |&(var, count): &(Var, u32)| expression.coefficient(var) as i128 * count as i128;
    value.iter().map(term).sum::<i128>() + i128::from(expression.constant())
}

fn look_up(pairs: &[(u32, u32)], key: u32) -> Option<u32> {
    pairs.binary_search_by_key(&key, |&(key, _)| key).ok().map(|at| pairs[at].1)
}

fn ascends<K: Ord>(pairs: &[(K, u32)]) -> bool {
    pairs.is_sorted_by(|(first, _), (second, _)| first < second)
}
