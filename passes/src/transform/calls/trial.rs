//! What a function would become with some arguments. `inline` and `specialise` judge a call by that. This is no pass.

use crate::analysis::Subject;
use crate::analysis::cost::{self, Profile};
use crate::graph::{CallGraph, Cfg};
use crate::ir::{Block, FuncId, Function, Instruction, Names, Op, Operand, Program};
use crate::transform::Context;
use crate::transform::classic::fold_quietly;
use cranelift_entity::{PrimaryMap, SecondaryMap};

/// The positions of some arguments, and the constants that they are.
pub type Bindings = Vec<(usize, Operand)>;

/// The costs of one call of a function.
#[derive(Clone, Copy)]
pub struct Costs {
    pub size: usize,
    pub time: f32,
    pub has_long_loop: bool,
}

impl Costs {
    pub fn new(program: &Program, id: FuncId, function: &Function) -> Self {
        let cfg = Cfg::new(function);
        let profile = Profile::new(Subject::prepared(id, function, &cfg, &program.summaries));
        let size: usize = cfg.order.iter().map(|&block| cost::size(&function.blocks[block].instructions)).sum();
        Self { size, time: profile.time(function, &cfg.order), has_long_loop: profile.has_long_loop }
    }
}

/// The profile of each function, and how often it is called.
pub fn survey(program: &Program, graph: &CallGraph) -> (PrimaryMap<FuncId, Profile>, SecondaryMap<FuncId, f32>) {
    let profile =
        |(id, function)| Profile::new(Subject::prepared(id, function, &Cfg::new(function), &program.summaries));
    let profiles: PrimaryMap<FuncId, Profile> = program.functions.iter().map(profile).collect();
    let calls: SecondaryMap<FuncId, f32> = cost::expected_calls(program, graph, &profiles);
    (profiles, calls)
}

/// The integers and functions among a call's arguments.
pub fn constants(arguments: &[Operand]) -> Bindings {
    let is_constant = |each: &(usize, Operand)| matches!(each.1, Operand::Int(_) | Operand::Function(_));
    arguments.iter().copied().enumerate().filter(is_constant).collect()
}

/// A copy of a function in which some parameters start as constants, and these have been folded.
pub fn with_constants(program: &Program, names: &Names, id: FuncId, bindings: &Bindings) -> Function {
    let mut copy: Function = program.functions[id].clone();
    let assignments: Vec<Instruction> =
        bindings.iter().map(|&(position, value)| Op::copy(copy.params[position], value).at(copy.span)).collect();
    copy.blocks[Block::ENTRY].instructions.splice(..0, assignments);
    fold_quietly(&mut copy, Context::in_program(program, names, id));
    copy
}
