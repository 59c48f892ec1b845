//! Jump threading: where the way into a small block decides the branch at its end, that way gets a
//! copy of the block that jumps straight on. Then each state of a state machine gets its own loop, as [`states`] explains.
//!
//! Sound because the intervals on that one edge rule out the other target. A loop's header is
//! bypassed only by a way that leaves the loop, so every loop keeps its single entry.

pub mod states;

use crate::analysis::values::{State, Values};
use crate::graph::Cfg;
use crate::ir::{Block, BlockData, Expr, Function, Instruction, Op, Var};
use crate::lattice::{Interval, Set};
use crate::solver::{Analysis, Solution};
use crate::transform::{Context, Log};

const LARGEST_BLOCK: usize = 6;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    skip_decided_tests(function, context, log);
    states::run(function, context, states::Goal::States, log);
}

fn skip_decided_tests(function: &mut Function, context: Context, log: &mut Log) {
    let cfg = Cfg::new(function);
    let is_candidate = |&block: &Block| {
        let data: &BlockData = &function.blocks[block];
        let is_small: bool = data.instructions.len() <= LARGEST_BLOCK
            && data
                .body()
                .iter()
                .all(|instruction| matches!(instruction.op, Op::Assign(_, Expr::Copy(_) | Expr::Binary(..))));
        is_small
            && cfg.predecessors(block).len() > 1
            && matches!(data.terminator().op, Op::Branch { .. })
            && cfg.predecessors(block).iter().any(|&from| may_decide(function, &cfg, from, data))
            && cfg.entries(block).count() > 1
    };
    let joins: Vec<Block> = cfg.order.iter().copied().filter(is_candidate).collect();
    if joins.is_empty() {
        return;
    }
    let solution: Solution<Values<Interval>> = Values::machine(context.subject(function, &cfg)).solve();
    let values: &Values<Interval> = &solution.analysis;
    let decided = |(from, join): (Block, Block)| {
        let arriving: State<Interval> = values.edge(solution.at_end(from)?.clone(), from, join)?;
        let state: State<Interval> = function
            .instructions_in(join)
            .try_fold(arriving, |state, (at, instruction)| values.transfer(state, &instruction.op, at))?;
        let impossible: usize = function.blocks[join]
            .terminator()
            .op
            .targets()
            .iter()
            .position(|&to| values.edge(state.clone(), join, to).is_none())?;
        let target: Block = function.blocks[join].terminator().op.targets()[1 - impossible];
        let enters_loop: bool = cfg.is_header(join) && cfg.loop_around(join).is_some_and(|of| cfg.contains(of, target));
        (!enters_loop).then_some((from, join, 1 - impossible))
    };
    let shortcuts: Vec<(Block, Block, usize)> = joins
        .iter()
        .flat_map(|&join| cfg.predecessors(join).iter().map(move |&from| (from, join)))
        .filter_map(decided)
        .collect();
    drop(solution);
    // Later blocks first, so that a copy inherits the shortcuts of its original.
    for (from, join, taken) in shortcuts.into_iter().rev() {
        let mut copy: BlockData = function.blocks[join].clone();
        log.applied(copy.terminator().span, || {
            format!("the test `{}` is skipped on a path that decides it", context.text(copy.terminator().span))
        });
        copy.terminator_mut().op = Op::Jump(copy.terminator().op.targets()[taken]);
        let copy: Block = function.blocks.push(copy);
        function.blocks[from].terminator_mut().op.retarget(join, copy);
    }
}

/// Whether the way through `from` gives a constant to something that a block reads, or has just tested it.
fn may_decide(function: &Function, cfg: &Cfg, from: Block, join: &BlockData) -> bool {
    let read: Set<Var> = join.instructions.iter().flat_map(|each| each.op.uses()).collect();
    let tells = |each: &Instruction| match each.op {
        Op::Assign(dest, Expr::Copy(_)) | Op::Alloc { dest, .. } => read.contains(dest),
        Op::Branch { .. } => each.op.uses().into_iter().any(|var| read.contains(var)),
        _ => false,
    };
    let before = cfg.predecessors(from).iter().map(|&earlier| function.blocks[earlier].terminator());
    function.blocks[from].instructions.iter().chain(before).any(tells)
}
