//! Keeps the promise that a recursion which fits in half of the stack at -O0 fits in all of it at every level.
//!
//! Any pass may leave more values live across a call, and only the register allocator knows what
//! that costs. So the frames are measured: that of each recursive function may be twice as large as
//! at -O0, for each call that it stands for. If one is larger, the passes start over with more
//! [`Restraint`] on that function. Other functions are on the stack at most once, and get extra room.

use super::{Optimised, Plan};
use crate::back::codegen::{Code, CodegenError, Target, Unit};
use crate::front::source::Source;
use rustc_hash::FxHashMap;
use tipc_passes::analysis::frames::Frames;
use tipc_passes::ir::{FuncId, Lineage, Program, Restraint};
use tipc_passes::pipeline::Pipeline;

const MOST_GROWTH: usize = 2;
/// A return address and a frame pointer.
const LEAST_FRAME: usize = 16;
/// Holding back on one function may make another's frame grow. After this many attempts no pass runs at all.
const ATTEMPTS: usize = 5;

pub fn optimise_within_stack(
    plan: &Plan,
    mut prepared: Program,
    source: &Source,
    mut run_passes: impl FnMut(&Pipeline, Program) -> Optimised,
) -> Optimised {
    if !plan.target().reshapes_frames || prepared.main.is_none() || recursive_functions(&prepared).is_empty() {
        return run_passes(&plan.pipeline, prepared);
    }
    let mut baseline = Baseline { source, target: plan.target(), known: FxHashMap::default() };
    for _ in 0..ATTEMPTS {
        let mut optimised: Optimised = run_passes(&plan.pipeline, prepared.clone());
        // An error comes up again when the code is asked for.
        let Ok(code) = plan.compile(&mut optimised, source) else { return optimised };
        let overgrown: Vec<FuncId> = baseline.overgrown(&prepared, &optimised.program, &code).unwrap_or_default();
        if overgrown.is_empty() {
            return Optimised { code: Some(code), ..optimised };
        }
        for id in overgrown {
            let restraint: &mut Restraint = &mut prepared.functions[id].lineage.restraint;
            *restraint = if *restraint == Restraint::None { Restraint::Lean } else { Restraint::Untouched };
        }
    }
    prepared.functions.values_mut().for_each(|function| function.lineage.restraint = Restraint::Untouched);
    run_passes(&Pipeline { steps: Vec::new(), ..plan.pipeline.clone() }, prepared)
}

fn recursive_functions(program: &Program) -> Vec<FuncId> {
    let frames = Frames::new(program);
    program.functions.keys().filter(|&id| frames.may_recur(id)).collect()
}

/// The frames of -O0, which are found only as they are needed.
struct Baseline<'a> {
    source: &'a Source,
    target: Target,
    known: FxHashMap<FuncId, usize>,
}

impl Baseline<'_> {
    /// The functions of `prepared` of which some optimised form has too large a frame.
    fn overgrown(&mut self, prepared: &Program, optimised: &Program, code: &Code) -> Result<Vec<FuncId>, CodegenError> {
        // Each original, with the least frame that it must have at -O0.
        let demand = |id: FuncId| {
            let Lineage { original, absorbed_calls, .. } = optimised.functions[id].lineage;
            let least: usize = code.frame_bytes(id).div_ceil(MOST_GROWTH * (1 + absorbed_calls));
            (least > LEAST_FRAME).then(|| (original.expect("the program has been prepared"), least))
        };
        let demands: Vec<(FuncId, usize)> = recursive_functions(optimised).into_iter().filter_map(demand).collect();

        let unknown: Vec<FuncId> =
            distinct(demands.iter().map(|demand| demand.0).filter(|id| !self.known.contains_key(id)));
        if !unknown.is_empty() {
            let unit = Unit::new(
                prepared,
                self.source,
                Target { optimise: false, listings: false, interruptible: false, ..self.target.clone() },
            )?;
            self.known.extend(unknown.iter().copied().zip(unit.frame_bytes(unknown.iter().copied())?));
        }
        Ok(distinct(demands.into_iter().filter(|(id, least)| self.known[id] < *least).map(|demand| demand.0)))
    }
}

fn distinct(ids: impl Iterator<Item = FuncId>) -> Vec<FuncId> {
    ids.collect::<std::collections::BTreeSet<FuncId>>().into_iter().collect()
}
