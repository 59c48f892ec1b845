//! Gives each innermost loop values of its own, copied on the way in and on the way out.
//!
//! Cranelift's register allocator treats all values that merge as one, and when such a value loses
//! its register anywhere, it tends to be reloaded at every use, in the hottest loop too. The copies
//! cut those values at the loop's edges. A plain copy would vanish, so they are `x + 0` and `x * 1`:
//! the latter is not folded into the addition before it, which would keep the counter's old value alive.
//!
//! This is no pass: it serves Cranelift alone, runs at every level, and adds to pointers, which the IR forbids.

use rustc_hash::FxHashMap;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::live::{Live, Liveness};
use tipc_passes::graph::{Cfg, Loop};
use tipc_passes::ir::{
    BinOp, Block, BlockData, Expr, FuncId, Function, Instruction, Location, Op, Span, Summaries, Var,
};
use tipc_passes::transform::{Edits, add_preheaders};

/// More values than this cannot all have registers anyway.
const MOST_VARIABLES: usize = 24;

fn copy_in(dest: Var, source: Var, span: Span) -> Instruction {
    Op::Assign(dest, Expr::binary(source, BinOp::Add, 0)).at(span)
}

pub fn isolate_loops(original: &Function) -> Function {
    let mut original: Function = original.clone();
    let (cfg, preheaders) = add_preheaders(&mut original);
    if cfg.loops.is_empty() {
        return original;
    }
    let summaries = Summaries::default();
    let subject = Subject::prepared(FuncId::from_u32(0), &original, &cfg, &summaries);
    let liveness = subject.solve(Live::new(subject));
    let (mut function, mut edits): (Function, Edits) = (original.clone(), Edits::default());
    for each in cfg.loops.iter().filter(|each| each.is_innermost && !original.blocks[each.header].fallback) {
        let instructions = || cfg.blocks(each).iter().flat_map(|&block| original.instructions_in(block));
        let mut read: Vec<Var> = instructions()
            .flat_map(|(_, instruction)| instruction.op.uses())
            .filter(|&var| liveness.is_live_in(var, each.header))
            .collect();
        read.sort_unstable();
        read.dedup();
        if read.len() > MOST_VARIABLES {
            continue;
        }
        let (carried, invariant): (Vec<Var>, Vec<Var>) = read
            .into_iter()
            .partition(|var| instructions().any(|(_, instruction)| instruction.op.defs().contains(var)));
        let calls: Vec<Location> = instructions()
            .filter(|(_, instruction)| matches!(instruction.op, Op::Call { .. }))
            .map(|(at, _)| at)
            .collect();
        let span: Span = original.blocks[each.header].terminator().span;
        let entry: Vec<Instruction> = match calls[..] {
            [] => {
                copy_out(&mut function, &cfg, each, &carried, &liveness);
                carried.iter().map(|&var| copy_in(var, var, span)).collect()
            }
            // The rounds that skip the call should not pay for it, so the invariants are copied anew after it.
            [call] if call.block != each.header && !cfg.latches(each.header).any(|latch| latch == call.block) => {
                let own: FxHashMap<Var, Var> = invariant.iter().map(|&var| (var, function.twin(var))).collect();
                instructions().for_each(|(at, _)| function[at].op.map_uses(|var| own.get(&var).map(|&own| own.into())));
                let copies: Vec<Instruction> = invariant.iter().map(|&var| copy_in(own[&var], var, span)).collect();
                copies.iter().for_each(|copy| edits.insert_after(call, copy.clone()));
                copies
            }
            _ => continue,
        };
        function.blocks[preheaders[each.header]].append(entry);
    }
    edits.apply(&mut function);
    function
}

fn copy_out(function: &mut Function, cfg: &Cfg, of: &Loop, carried: &[Var], liveness: &Liveness) {
    for &block in cfg.blocks(of) {
        let span: Span = function.blocks[block].terminator().span;
        for target in function.blocks[block].successors().into_iter().filter(|&target| !cfg.contains(of, target)) {
            let leaving = carried.iter().filter(|&&var| liveness.is_live_in(var, target));
            let mut instructions: Vec<Instruction> =
                leaving.map(|&var| Op::Assign(var, Expr::binary(var, BinOp::Mul, 1)).at(span)).collect();
            if !instructions.is_empty() {
                instructions.push(Op::Jump(target).at(span));
                let edge: Block =
                    function.blocks.push(BlockData { instructions, fallback: function.blocks[target].fallback });
                function.blocks[block].terminator_mut().op.retarget(target, edge);
            }
        }
    }
}
