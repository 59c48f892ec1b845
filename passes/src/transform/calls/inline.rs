//! Inlining: replaces a call by a copy of the callee. Callees go first, so a chain of small functions dissolves.
//!
//! Sound because the copy has variables of its own, sets them all before it reads them, and keeps
//! the positions of its checks.

use crate::graph::{CallGraph, Cfg};
use crate::ir::{
    Block, FuncId, Function, InlinedCall, Inlining, Instruction, Location, Op, Program, Restraint, Span, Var, Variable,
};
use crate::transform::Log;
use crate::transform::tools::edit::split_block;
use cranelift_entity::SecondaryMap;

/// The largest callee to inline: anywhere, in a loop or a recursive function, and at its only call.
const ANYWHERE: usize = 24;
const WHERE_HOT: usize = 100;
const ONLY_CALL: usize = 120;
/// A function grows no further than this, since the back end is slow on large ones.
const LARGEST_CALLER: usize = 1500;
/// All of inlining may add this many instructions, and half as many as the program has.
const ALLOWANCE: usize = 3000;

pub fn run(program: &mut Program, log: &mut Log) {
    let calls = CallGraph::direct(program);
    let mut mentions: SecondaryMap<FuncId, usize> = SecondaryMap::new();
    program.functions.values().flat_map(Function::named_functions).chain(program.main).for_each(|id| mentions[id] += 1);
    let mut sizes: SecondaryMap<FuncId, usize> =
        program.functions.iter().map(|(id, function)| (id, function.size())).collect();
    let mut allowance: usize = ALLOWANCE + program.size() / 2;
    for caller in calls.bottom_up() {
        let function: &Function = &program.functions[caller];
        let sites = function.instructions().filter_map(|(at, instruction)| {
            Some((at, instruction.op.direct_callee().filter(|&callee| !calls.is_recursive(callee))?))
        });
        let mut sites: Vec<(Location, FuncId)> = sites.collect();
        if sites.is_empty() {
            continue;
        }
        if function.lineage.restraint != Restraint::None {
            log.restrained(function);
            continue;
        }
        let cfg = Cfg::new(function);
        sites.sort_by_key(|(at, _)| std::cmp::Reverse(cfg.depth(at.block)));
        let mut chosen: Vec<(Location, FuncId, &str)> = Vec::new();
        for (at, callee) in sites {
            let (size, is_repeated): (usize, bool) =
                (sizes[callee], cfg.depth(at.block) > 0 || calls.is_recursive(caller));
            // Beside the work of nested loops a call costs nothing. In a recursion even one loop would
            // swell every frame, which only a constant argument makes up for.
            let has_constant: bool = matches!(&function[at].op, Op::Call { arguments, .. } if arguments.iter().any(|each| each.var().is_none()));
            let deepest: usize = usize::from(has_constant || !calls.is_recursive(caller));
            let (reason, cost): (&str, usize) = match () {
                () if size <= ONLY_CALL && mentions[callee] == 1 => ("this is its only call", 0),
                () if size <= ANYWHERE => ("it is small", size),
                () if size <= WHERE_HOT && is_repeated && nesting(&program.functions[callee]) <= deepest => {
                    ("the call is repeated", size)
                }
                () => continue,
            };
            if sizes[caller] + size <= LARGEST_CALLER && cost <= allowance {
                (sizes[caller], allowance) = (sizes[caller] + size, allowance - cost);
                chosen.push((at, callee, reason));
            }
        }
        // From the back, so that splitting a block moves no call that is still to come.
        chosen.sort_unstable();
        for (at, callee, reason) in chosen.into_iter().rev() {
            let body: Function = program.functions[callee].clone();
            log.applied(program.functions[caller][at].span, || format!("`{}` inlined: {reason}", body.name));
            inline_call(&mut program.functions[caller], at, &body);
        }
    }
}

/// How deep a function's loops nest.
fn nesting(function: &Function) -> usize {
    Cfg::new(function).loops.iter().map(|each| each.depth).max().unwrap_or(0)
}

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
pub(crate) fn inline_into_itself(function: &mut Function, id: FuncId, original: &Function) {
    function.calls_of(id).into_iter().rev().for_each(|at| inline_call(function, at, original));
    // Another callee might lead back here, from a call that lies less deep.
    let only_calls_itself: bool =
        original.ops().all(|op| !matches!(op, Op::Call { .. }) || op.direct_callee() == Some(id));
    if only_calls_itself {
        function.lineage.absorbed_calls += 1 + original.lineage.absorbed_calls;
    }
}
