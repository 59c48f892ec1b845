//! The places at which a program cannot fail, by all that the optimiser can prove.
//!
//! No pass changes where a run fails. So if the optimised program has no check from some place of the source, then
//! no run fails there. The program is optimised for every input, so the pass `arguments` has nothing to assume.

use crate::front::source::Span;
use std::collections::BTreeSet;
use tipc_passes::ir::{Check, Function, Instruction, Op, Program};
use tipc_passes::pipeline::{Level, Pipeline, Step};
use tipc_passes::transform;

/// A check in the source, or with none, an `error` statement.
pub type Place = (Span, Option<Check>);

/// The place of an instruction that can fail.
pub fn place_of(Instruction { op, span }: &Instruction) -> Option<Place> {
    match *op {
        Op::Check(check, _) => Some((span.as_written(), Some(check))),
        Op::Error(_) => Some((span.as_written(), None)),
        _ => None,
    }
}

pub fn places(program: &Program) -> BTreeSet<Place> {
    program.functions.values().flat_map(Function::instructions).filter_map(|(_, each)| place_of(each)).collect()
}

pub struct Proofs {
    /// The places that -O1 removes, which takes each function by itself.
    local: BTreeSet<Place>,
    /// The places that -O2 leaves. It also drops the functions that nothing calls.
    left: BTreeSet<Place>,
}

impl Proofs {
    /// Takes a program as lowered.
    pub fn new(mut program: Program) -> Self {
        transform::prepare(&mut program);
        let all: BTreeSet<Place> = places(&program);
        let left_by = |steps: Vec<Step>, mut program: Program| {
            Pipeline { steps, parallel: true, ..Pipeline::default() }.run(&mut program, |_, _| {});
            places(&program)
        };
        let classic: Vec<Step> = [Level::O1.steps(), Step::named("nullcheck").unwrap_or_default()].concat();
        let local: BTreeSet<Place> = &all - &left_by(classic, program.clone());
        // Without `heat`, no check is passed over for being cold.
        let thorough: Vec<Step> = Level::O2.steps().into_iter().filter(|step| !step.is_called("heat")).collect();
        Self { local, left: if program.main.is_some() { left_by(thorough, program) } else { all } }
    }

    /// Whether no call of its function fails there, whatever the arguments.
    pub fn holds_for_any_call(&self, place: Place) -> bool {
        self.local.contains(&place)
    }

    /// Whether no run of the program fails there.
    pub fn holds(&self, place: Place) -> bool {
        self.local.contains(&place) || !self.left.contains(&place)
    }
}
