//! What one process does in a step: an action with its locals put in.

use wsts_checker::Meter;
use wsts_checker::linear::{Assignment, Formula, Var};

use super::{Frame, Obstacle, Process, Slot, between, fix, fix_formula};

/// Variables, each with the position of its value.
pub(super) type Values = Vec<(Var, u32)>;

pub(super) fn look_up(values: &[(Var, u32)], var: Var) -> Option<u32> {
    values.iter().find(|&&(own, _)| own == var).map(|&(_, value)| value)
}

/// An action of one process, in a case where all that the process becomes and sends is known.
#[derive(Clone)]
pub(super) struct Part {
    /// The number of the action.
    pub action: usize,
    /// Where the action is taken and this is the case. It reads no locals, but through groups.
    pub guard: Formula,
    /// The shared values that this case assumes.
    pub case: Values,
    /// What the process becomes, unless it is gone.
    pub to: Option<Process>,
    /// The values that it sends.
    pub payload: Values,
    /// To shared variables.
    pub assignments: Vec<Assignment>,
    /// The places of the locals that become false in all others, since their pointers are set.
    pub cleared: Vec<usize>,
    /// Whether the new locals and the payload are in their ranges.
    pub fits: bool,
    /// Whether the payload is.
    pub payload_fits: bool,
}

/// The parts that `process` can take in the action of this number, if it receives `payload`.
pub(super) fn parts(
    frame: &Frame<'_>,
    number: usize,
    process: Option<&Process>,
    payload: &[(Var, u32)],
    meter: &mut dyn Meter,
) -> Result<Vec<Part>, Obstacle> {
    let action = &frame.template.actions[number];
    let known = |var| process.and_then(|own| frame.own_value(var, own)).or(look_up(payload, var));
    meter.spend(1)?;
    let guard = fix_formula(&action.guard, &known)?;
    if guard == Formula::FALSE {
        return Ok(Vec::new());
    }
    let to = action.to.zip(process).map(|(location, own)| Process { location, ..own.clone() });
    let mut parts = vec![Part {
        action: number,
        guard,
        case: Vec::new(),
        to,
        payload: Vec::new(),
        assignments: Vec::new(),
        cleared: Vec::new(),
        fits: true,
        payload_fits: true,
    }];
    for Assignment { variable, value } in &action.assignments {
        let assignment = Assignment { variable: *variable, value: fix(value, &known)? };
        let mut pending = std::mem::take(&mut parts);
        pending.reverse();
        while let Some(mut part) = pending.pop() {
            meter.spend(part.guard.size())?;
            match part.assign(frame, &assignment)? {
                None => parts.push(part),
                Some(open) => pending.extend(part.cases(frame, open, meter)?.into_iter().rev()),
            }
        }
    }
    Ok(parts)
}

impl Part {
    /// Makes `assignment`, or gives a shared variable that must be known first.
    fn assign(
        &mut self,
        frame: &Frame<'_>,
        assignment: &Assignment,
    ) -> Result<Option<Var>, Obstacle> {
        let variable = assignment.variable;
        let slot = frame.slot(variable);
        if let Some(Slot::Shared(_)) = slot {
            self.assignments.push(assignment.clone());
            return Ok(None);
        }
        let value = fix(&assignment.value, &|var| look_up(&self.case, var))?;
        if let Some(&(open, _)) = value.terms().first() {
            return Ok(Some(open));
        }
        let position = u32::try_from(value.constant()).ok();
        let Some(position) = position.filter(|&position| Some(position) < frame.size(variable))
        else {
            self.fits = false;
            self.payload_fits &= !matches!(slot, Some(Slot::Payload(_)));
            return Ok(None);
        };
        let place = frame.places[variable.index()];
        match (slot, &mut self.to) {
            (Some(Slot::Payload(_)), _) => self.payload.push((variable, position)),
            (_, Some(process)) => process.locals[place] = position,
            (_, None) => {}
        }
        if let Some(Slot::Pointer) = slot {
            self.cleared.push(place);
        }
        Ok(None)
    }

    /// This part once for each value of `var` that its guard allows.
    fn cases(
        &self,
        frame: &Frame<'_>,
        var: Var,
        meter: &mut dyn Meter,
    ) -> Result<Vec<Self>, Obstacle> {
        let size = frame.size(var).unwrap_or(0);
        let mut cases = Vec::new();
        for value in 0..size {
            meter.spend(self.guard.size())?;
            let rest = fix_formula(&self.guard, &|own| (own == var).then_some(value))?;
            if rest != Formula::FALSE {
                let mut part = self.clone();
                part.guard = Formula::all([between(var, value, value, size)?, rest]);
                part.case.push((var, value));
                meter.hold(part.bytes())?;
                cases.push(part);
            }
        }
        Ok(cases)
    }

    /// About the memory that it takes.
    pub fn bytes(&self) -> usize {
        let locals = self.to.as_ref().map_or(0, |process| process.locals.len());
        size_of::<Self>() + 32 * self.guard.size() + 4 * locals + 64 * self.assignments.len()
    }
}
