//! Putting a copy of a function in the place of a call, for `inline`, `unfold` and `overlap`.

use super::edit::split_block;
use crate::ir::{Block, FuncId, Function, InlinedCall, Inlining, Instruction, Location, Op, Span, Var, Variable};
use cranelift_entity::SecondaryMap;

pub fn inline_call(caller: &mut Function, at: Location, callee: &Function) {
    let Instruction { op: Op::Call { results, arguments, .. }, span } = caller[at].clone() else {
        unreachable!("only calls are inlined")
    };
    let rest: Block = split_block(caller, at);
    let (first_block, fallback): (u32, bool) = (caller.blocks.len() as u32, caller.blocks[at.block].fallback);
    let mut renamed: SecondaryMap<Var, Option<Var>> = SecondaryMap::new();
    let relocate = record_inlining(caller, span, callee);
    let vars = &mut caller.vars;
    let copy = |var: &Variable| Variable { span: relocate(var.span), ..var.clone() };
    let mut rename = |var: Var| *renamed[var].get_or_insert_with(|| vars.push(copy(&callee.vars[var])));
    for mut block in callee.blocks.values().cloned() {
        for Instruction { op, span } in &mut block.instructions {
            *span = relocate(*span);
            op.map_uses(|var| Some(rename(var).into()));
            op.defs_mut().iter_mut().for_each(|dest| *dest = rename(*dest));
            op.map_targets(|target| Block::from_u32(first_block + target.as_u32()));
        }
        if let Op::Return(values) = block.terminator().op.clone() {
            block.append(results.iter().zip(values).map(|(&dest, value)| Op::copy(dest, value).at(span)));
            block.terminator_mut().op = Op::Jump(rest);
        }
        block.fallback |= fallback;
        caller.blocks.push(block);
    }
    caller.blocks[at.block].append(
        callee.params.iter().zip(arguments).map(|(&param, argument)| Op::copy(rename(param), argument).at(span)),
    );
    caller.blocks[at.block].terminator_mut().op = Op::Jump(Block::from_u32(first_block));
}

/// Adds a call, and those inlined in its callee, to the caller's. Returns what becomes of the callee's spans.
fn record_inlining(caller: &mut Function, call: Span, callee: &Function) -> impl Fn(Span) -> Span + use<> {
    let own: Inlining = caller.inlined_calls.push(InlinedCall { span: call, callee: callee.name.clone() });
    let relocate = move |span: Span| {
        let inlining: Inlining =
            span.inlined.expand().map_or(own, |inner| Inlining::from_u32(own.as_u32() + 1 + inner.as_u32()));
        Span { inlined: inlining.into(), ..span }
    };
    for inner in callee.inlined_calls.values() {
        caller.inlined_calls.push(InlinedCall { span: relocate(inner.span), ..inner.clone() });
    }
    relocate
}

/// Inlines a function, as it was, at each of the present calls of itself.
pub fn inline_into_itself(function: &mut Function, id: FuncId, original: &Function) {
    function.calls_of(id).into_iter().rev().for_each(|at| inline_call(function, at, original));
    // Another callee might lead back here, from a call that lies less deep.
    let only_calls_itself: bool =
        original.ops().all(|op| !matches!(op, Op::Call { .. }) || op.direct_callee() == Some(id));
    if only_calls_itself {
        function.lineage.absorbed_calls += 1 + original.lineage.absorbed_calls;
    }
}
