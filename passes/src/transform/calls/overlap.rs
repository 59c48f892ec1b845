//! Exposes the overlapping subproblems of a pure recursive function, for `cse` to share.
//!
//! `f(n - 1) + f(n - 2)` hides that both calls call `f(n - 3)`. The pass inlines each call once, and
//! then gives every path its own copy of the blocks after a join, since a call is available only
//! if all paths have made it. Sound as `inline` is, and because a copied block does the same.

use crate::graph::Cfg;
use crate::ir::{Block, BlockData, Effects, Function, Location};
use crate::transform::arithmetic::algebra;
use crate::transform::classic::{copyprop, cse, dce, simplify};
use crate::transform::tools::splice::inline_into_itself;
use crate::transform::{Context, Log, remove_unreachable_blocks};
use cranelift_entity::{PrimaryMap, SecondaryMap};

const LARGEST_FUNCTION: usize = 30;
const LARGEST_RESULT: usize = 400;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let effects: Effects = context.summaries[context.id].effects;
    let sites: Vec<Location> = function.calls_of(context.id);
    let branches_out: bool = sites.windows(2).any(|pair| {
        let [first, second] = [pair[0], pair[1]].map(|at| &function[at].op);
        pair[0].block == pair[1].block && !second.uses().iter().any(|used| first.defs().contains(used))
    });
    if !(branches_out && effects.are_repeatable() && effects.reads.is_empty() && function.size() <= LARGEST_FUNCTION) {
        return;
    }
    let mut expanded: Function = function.clone();
    inline_into_itself(&mut expanded, context.id, function);
    simplify::run(&mut expanded, context, &mut Log::new("", false));
    remove_unreachable_blocks(&mut expanded);
    if tree_size(&expanded).is_some_and(|size| size <= LARGEST_RESULT) {
        log.applied(function.span, || {
            format!("`{}` expanded along each path, so that its calls can share theirs", function.name)
        });
        expanded.blocks = as_tree(&expanded);
        *function = expanded;
        // The calls look alike only once `n - 1 - 1` has become `n - 2`, and have to be shared before one becomes a loop.
        for share in [copyprop::run, algebra::run, copyprop::run, cse::run, copyprop::run, dce::run] {
            share(function, context, log);
        }
    }
}

/// The instructions that the function would have without joins, unless it has a loop.
fn tree_size(function: &Function) -> Option<usize> {
    let cfg = Cfg::new(function);
    let mut sizes: SecondaryMap<Block, usize> = SecondaryMap::new();
    for &block in cfg.order.iter().rev() {
        let data: &BlockData = &function.blocks[block];
        sizes[block] = data
            .terminator()
            .op
            .targets()
            .iter()
            .fold(data.instructions.len(), |size, &next| size.saturating_add(sizes[next]));
    }
    cfg.loops.is_empty().then_some(sizes[Block::ENTRY])
}

fn as_tree(function: &Function) -> PrimaryMap<Block, BlockData> {
    let mut tree: PrimaryMap<Block, BlockData> = PrimaryMap::new();
    let mut pending: Vec<Block> = vec![tree.push(function.blocks[Block::ENTRY].clone())];
    while let Some(block) = pending.pop() {
        let mut data: BlockData = std::mem::take(&mut tree[block]);
        data.terminator_mut().op.map_targets(|original| tree.push(function.blocks[original].clone()));
        pending.extend(data.successors());
        tree[block] = data;
    }
    tree
}
