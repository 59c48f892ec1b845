//! The lean twin of a recursive function whose frame is too large to be on the stack many times.
//!
//! The twin is made from the same optimised IR, but its frame holds only what has to outlive a call. All other
//! variables lie in [`Symbol::Scratch`], which makes it slow. So every call goes to a *switch*, which chooses the fast
//! function near the top of the stack, and the twin below that. The program gets that top part in addition to its stack.

use super::calls::{GATE_WORDS, function_signature, load_scratch, store_scratch};
use super::roots::needed_during;
use super::symbol::Symbol;
use super::{Compiled, Destination};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, Value};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::frames::Frames;
use tipc_passes::analysis::live::Liveness;
use tipc_passes::ir::{FuncId, Function, Op, Var};
use tipc_passes::lattice::Set;

/// The word of the scratch area that holds the lowest stack pointer at which a fast function is called.
const LIMIT_WORD: usize = GATE_WORDS;

/// The word of the scratch area that holds a variable.
pub fn scratch_word(var: Var) -> usize {
    LIMIT_WORD + 1 + var.as_u32() as usize
}

/// The size of the scratch area, if these functions have twins.
pub fn scratch_words<'a>(twinned: impl Iterator<Item = &'a Function>) -> usize {
    LIMIT_WORD + 1 + twinned.map(|function| function.vars.len()).max().unwrap_or(0)
}

/// The variables that need no place in the frame: they are not live across a call, and the collector need not see them.
pub fn transients(Subject { function, .. }: Subject, liveness: &Liveness, frames: &Frames) -> Set<Var> {
    let references: Set<Var> = function.vars.keys().filter(|&var| function.vars[var].kind().is_reference()).collect();
    let mut transients: Set<Var> = function.vars.keys().collect();
    liveness.replay(|_, op, live_after| match op {
        Op::Call { .. } => transients.remove_all(&needed_during(op, live_after)),
        _ if frames.may_collect(op) => transients.remove_all(&needed_during(op, live_after).intersection(&references)),
        _ => {}
    });
    transients
}

/// Notes where the top part of the stack ends. The program does this first.
pub fn set_limit(builder: &mut FunctionBuilder, shallow_bytes: usize) {
    let top: Value = builder.ins().get_stack_pointer(I64);
    let limit: Value = builder.ins().iadd_imm_s(top, -(shallow_bytes as i64));
    store_scratch(builder, limit, LIMIT_WORD);
}

/// Builds a switch. It jumps on, and so leaves no frame of its own.
pub fn build_switch(
    (id, function): (FuncId, &Function),
    (isa, destination): (&dyn TargetIsa, Destination),
    target: &mut clif::Function,
    scratch: &mut FunctionBuilderContext,
) {
    let signature: clif::Signature = function_signature(function.params.len(), function.results.len());
    target.signature = signature.clone();
    let mut builder = FunctionBuilder::new(target, scratch);
    let [start, fast, lean] = [(); 3].map(|()| builder.create_block());
    builder.append_block_params_for_function_params(start);
    builder.switch_to_block(start);
    let arguments: Vec<Value> = builder.block_params(start).to_vec();
    let (pointer, limit): (Value, Value) =
        (builder.ins().get_stack_pointer(I64), load_scratch(&mut builder, LIMIT_WORD));
    let is_deep: Value = builder.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
    builder.ins().brif(is_deep, lean, &[], fast, &[]);
    for (block, symbol) in [(fast, Symbol::Function(id)), (lean, Symbol::Lean(id))] {
        builder.switch_to_block(block);
        let callee: clif::FuncRef = symbol.import(&mut builder, signature.clone(), destination);
        builder.ins().return_call(callee, &arguments);
    }
    builder.seal_all_blocks();
    builder.finalize(isa.frontend_config());
}

/// Makes all that calls or names a function with a twin go to its switch.
pub fn lead_to_switches(functions: &mut [Compiled], twinned: &[FuncId]) {
    let others = functions.iter_mut().filter(|function| !matches!(function.symbol, Symbol::Switch(_)));
    for relocation in others.flat_map(|function| &mut function.relocations) {
        if let Symbol::Function(id) = relocation.target
            && twinned.binary_search(&id).is_ok()
        {
            relocation.target = Symbol::Switch(id);
        }
    }
}
