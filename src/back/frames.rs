//! Keeps the promise that a recursion which fits in half of the stack at -O0 fits in all of it at every level.
//!
//! Any pass may leave more values live across a call, and only the register allocator knows what
//! that costs. So the frames are measured: that of each recursive function may be twice as large as
//! at -O0, for each call that it stands for. Other functions are on the stack at most once, and get extra room.
//!
//! A function whose frame is larger is compiled once more, as a *lean twin* that takes over in deep recursions. Its frame
//! holds only the values that outlive a call. Only if even those are too many do the passes start over, with more
//! [`Restraint`] on that function.

use super::{Optimised, Plan};
use crate::back::codegen::{Target, Unit};
use crate::front::source::Source;
use rustc_hash::FxHashMap;
use tipc_passes::analysis::frames::Frames;
use tipc_passes::ir::{FuncId, Program, Restraint};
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
        let Optimised { program, .. } = &optimised;
        let (mut overgrown, mut twinned): (Vec<FuncId>, Vec<FuncId>) = Default::default();
        let choose_twins = |frame_bytes: &dyn Fn(FuncId) -> usize| {
            overgrown = baseline.overgrown(&prepared, program, recursive_functions(program), frame_bytes);
            // A debugger could not find its way in a twin.
            if !plan.debugging {
                twinned = if plan.twins_everywhere { recursive_functions(program) } else { overgrown.clone() };
            }
            twinned.clone()
        };
        // An error comes up again when the code is asked for.
        let compiled = Unit::new(program, source, plan.target()).and_then(|unit| unit.compile_with_twins(choose_twins));
        let Ok(code) = compiled else { return optimised };
        if !twinned.is_empty() {
            let lean_bytes = |id: FuncId| code.lean_frame_bytes(id).unwrap_or(0);
            overgrown = baseline.overgrown(&prepared, program, twinned.clone(), &lean_bytes);
        }
        if overgrown.is_empty() {
            twinned.into_iter().for_each(|id| optimised.program.functions[id].lineage.has_lean_twin = true);
            return Optimised { code: Some(code), ..optimised };
        }
        for id in distinct(overgrown.into_iter().map(|id| original(program, id))) {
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
    /// Those of some optimised functions whose frames are too large.
    fn overgrown(
        &mut self,
        prepared: &Program,
        optimised: &Program,
        mut functions: Vec<FuncId>,
        frame_bytes: &dyn Fn(FuncId) -> usize,
    ) -> Vec<FuncId> {
        // The least frame that its original must have at -O0.
        let demand =
            |id: FuncId| frame_bytes(id).div_ceil(MOST_GROWTH * (1 + optimised.functions[id].lineage.absorbed_calls));
        functions.retain(|&id| demand(id) > LEAST_FRAME);

        let originals = functions.iter().map(|&id| original(optimised, id));
        let unknown: Vec<FuncId> = distinct(originals.filter(|id| !self.known.contains_key(id)));
        if !unknown.is_empty() {
            let target = Target { optimise: false, listings: false, interruptible: false, ..self.target.clone() };
            let measured =
                Unit::new(prepared, self.source, target).and_then(|unit| unit.frame_bytes(unknown.iter().copied()));
            self.known.extend(unknown.iter().copied().zip(measured.unwrap_or_default()));
        }
        // What -O0 cannot compile has no frame to be held to.
        functions.retain(|&id| self.known.get(&original(optimised, id)).is_some_and(|&bytes| bytes < demand(id)));
        functions
    }
}

fn original(optimised: &Program, id: FuncId) -> FuncId {
    optimised.functions[id].lineage.original.expect("the program has been prepared")
}

fn distinct(ids: impl Iterator<Item = FuncId>) -> Vec<FuncId> {
    ids.collect::<std::collections::BTreeSet<FuncId>>().into_iter().collect()
}
