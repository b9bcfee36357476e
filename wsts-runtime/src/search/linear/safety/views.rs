//! The least views that hold the start and that no step leaves.
//!
//! They settle most protocols whose processes have many states, at a cost that is only polynomial in
//! the number of those states. The checker's page on views has the argument.

use wsts_checker::linear::{Bits, Demand, Formula, System, View, Views};
use wsts_checker::{Limit, Refusal};

use crate::limits::{Meter, Stop};
use crate::ordered::Map;
use crate::search::linear::stop_of;

/// More values of the finite variables than this are left to the other searches.
const MOST_VIEWS: usize = 4096;

#[derive(Default)]
struct Growth {
    views: Vec<View>,
    by_control: Map<Vec<u32>, usize>,
    /// The views that have grown since their steps were last followed.
    grown: std::collections::VecDeque<usize>,
}

impl Growth {
    fn meet(&mut self, demand: Demand, width: usize, meter: &mut Meter) -> Result<(), Stop> {
        meter.spend(width / 2 + demand.pairs.len() * (4 + width / 64))?;
        let at = *self.by_control.or_insert(demand.control.clone(), self.views.len());
        let mut has_grown = at == self.views.len();
        if has_grown {
            if at == MOST_VIEWS {
                return Err(Stop::GaveUp);
            }
            meter.hold(width * (40 + width / 8))?;
            let occupied = Bits::empty(width);
            self.views.push(View {
                control: demand.control,
                beside: vec![occupied.clone(); width],
                occupied,
            });
        }
        let view = &mut self.views[at];
        if !view.occupied.includes(&demand.occupied) {
            demand.occupied.members().into_iter().for_each(|var| view.occupied.set(var, true));
            has_grown = true;
        }
        for (counter, others) in demand.pairs {
            if !view.beside[counter.index()].includes(&others) {
                for other in others.members() {
                    view.beside[counter.index()].set(other, true);
                    view.beside[other.index()].set(counter, true);
                }
                has_grown = true;
            }
        }
        if has_grown && !self.grown.contains(&at) {
            self.grown.push_back(at);
        }
        Ok(())
    }
}

pub(in crate::search::linear) fn find(
    system: &System,
    start: &Formula,
    meter: &mut Meter,
) -> Result<Views, Stop> {
    if system.model().has_copies() {
        return Err(Stop::GaveUp);
    }
    let mut growth = Growth::default();
    let mut stopped = None;
    let started = Demand::of_start(system, start, &mut |demand| {
        stopped = growth.meet(demand, system.width(), meter).err();
        stopped.map_or(Ok(()), |_| Err(Refusal::Stopped(Limit::Cancelled)))
    });
    started.map_err(|refusal| stopped.unwrap_or_else(|| stop_of(refusal, meter)))?;
    while let Some(at) = growth.grown.pop_front() {
        meter.spend(system.transitions().len())?;
        for transition in system.transitions() {
            if let Some(demand) = growth.views[at].after(system, transition) {
                growth.meet(demand, system.width(), meter)?;
            }
        }
    }
    Ok(Views(growth.views))
}
