//! Inlines a recursive function into itself. A small one is inlined whole, so that each real call does the work of
//! several. Then each call that is left gets the function's base case, so that the leaves of a recursion need no call.
//!
//! Sound as `inline` is. Where the base case does not apply, the real call repeats its tests, which have changed nothing.

use crate::analysis::cost::{self, Profile};
use crate::graph::{Cfg, Dominators};
use crate::ir::{Block, BlockData, FuncId, Function, Instruction, Location, Op, Operand, Span, Var};
use crate::transform::tools::splice::{inline_call, inline_into_itself};
use crate::transform::{Context, Log, remove_unreachable_blocks};
use cranelift_entity::SecondaryMap;

/// A function is unfolded level by level while it stays within this size.
const LARGEST_RESULT: usize = 90;
const MOST_LEVELS: usize = 3;
/// The most [size](cost::size) of the tests that lead to a base case, and of those with the base case itself.
const LARGEST_TESTS: usize = 6;
const LARGEST_BASE_CASE: usize = 32;
const MOST_CALLS: usize = 8;
/// The least chance of a base case that is worth testing for.
const FEWEST_LEAVES: f32 = 0.15;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    if function.calls_of(context.id).is_empty() {
        return;
    }
    let original: Function = function.clone();
    unfold_whole(function, &original, context.id, log);
    let Some(base_case) = base_case(&original, context.id) else { return };

    for at in sites_that_pay(function, &base_case, context).into_iter().take(MOST_CALLS).rev() {
        let span: Span = function[at].span;
        log.applied(span, || format!("the base case of `{}` is tested before the call", original.name));
        let first_new: usize = function.blocks.len();
        inline_call(function, at, &base_case);
        // The real call is still the one that the source makes.
        let added = function.blocks.values_mut().skip(first_new + 1).flat_map(|block| &mut block.instructions);
        added.filter(|each| each.op.direct_callee().is_some()).for_each(|call| call.span = span);
    }
}

/// The calls that often end in the base case. They are those where the recursion branches out: a call in each round
/// of a loop, or one of several on the same way. A search that follows one way has only one leaf.
fn sites_that_pay(function: &Function, base_case: &Function, context: Context) -> Vec<Location> {
    let cfg = Cfg::new(function);
    let profile = Profile::new(context.subject(function, &cfg));
    let of_base_case = Profile::new(context.subject(base_case, &Cfg::new(base_case)));
    let leaves: f32 =
        1.0 - base_case.calls_of(context.id).iter().map(|at| of_base_case.frequency(at.block)).sum::<f32>();

    let (sites, dominators): (Vec<Location>, Dominators) = (function.calls_of(context.id), Dominators::new(&cfg));
    let are_on_one_way = |one: Location, other: Location| {
        one != other && (dominators.dominates(one.block, other.block) || dominators.dominates(other.block, one.block))
    };
    let branches_out = |&at: &Location| match cfg.loop_around(at.block) {
        Some(of) => cfg.latches(of.header).all(|latch| dominators.dominates(at.block, latch)),
        None => sites.iter().any(|&other| are_on_one_way(at, other)),
    };
    let pays = |&at: &Location| {
        leaves >= FEWEST_LEAVES && profile.pays(at.block, leaves * cost::cycles(&function[at].op), base_case.size())
    };
    sites.iter().copied().filter(branches_out).filter(pays).collect()
}

fn unfold_whole(function: &mut Function, original: &Function, id: FuncId, log: &mut Log) {
    // In a function that works on arrays, the call is a small part of the time, and registers are scarce.
    if function.ops().filter_map(Op::access).any(|address| address.index.is_some()) {
        return;
    }
    let mut size: usize = function.size();
    for _ in 0..MOST_LEVELS {
        let sites: Vec<Location> = function.calls_of(id);
        size += sites.len() * original.size();
        if size > LARGEST_RESULT {
            return;
        }
        for at in sites {
            log.applied(function[at].span, || format!("`{}` inlined into itself", original.name));
        }
        inline_into_itself(function, id, original);
    }
}

/// A function that does what this one does: by itself on the short ways to a return, and otherwise by calling it.
fn base_case(function: &Function, id: FuncId) -> Option<Function> {
    let mut head: Function = function.clone();
    let arguments: Vec<Var> = function.params.iter().map(|&param| head.twin(param)).collect();
    let results: Vec<Var> = function.results.iter().map(|&holds| head.new_var(holds, function.span)).collect();
    let operands = |vars: &[Var]| vars.iter().map(|&var| var.into()).collect();
    let call = Op::Call { results: results.clone(), callee: Operand::Function(id), arguments: operands(&arguments) };
    let rest: Block = head.new_block([call, Op::Return(operands(&results))].map(|op| op.at(function.span)).into());

    let mut way = Way { function, head, rest, size: 0, is_on_way: SecondaryMap::new() };
    let start: Block = way.follow(Block::ENTRY, Some(LARGEST_TESTS)).filter(|&start| start != rest)?;
    let saved = arguments.iter().zip(&function.params).map(|(&copy, &param)| Op::copy(copy, param));
    way.head.blocks[Block::ENTRY].instructions =
        saved.chain([Op::Jump(start)]).map(|op| op.at(function.span)).collect();
    remove_unreachable_blocks(&mut way.head);
    let returns: usize = way.head.ops().filter(|op| matches!(op, Op::Return(_))).count();
    Some(way.head).filter(|head| !head.calls_of(id).is_empty() && returns > 1)
}

/// The ways from a function's entry, as they are copied into `head`. Those that are given up lead to `rest`.
struct Way<'a> {
    function: &'a Function,
    head: Function,
    rest: Block,
    size: usize,
    is_on_way: SecondaryMap<Block, bool>,
}

impl Way<'_> {
    /// Where to go instead of a block. `spare` is how many more instructions may be copied before the way is given
    /// up, which makes the real call repeat them. It is `None` once they are used up or a store has been
    /// copied, and then every way has to be followed to its end.
    fn follow(&mut self, block: Block, spare: Option<usize>) -> Option<Block> {
        let before: usize = self.size;
        let copy: Option<Block> = if self.is_on_way[block] { None } else { self.copy(block, spare) };
        if copy.is_none() {
            self.size = before;
        }
        copy.or(spare.map(|_| self.rest))
    }

    fn copy(&mut self, block: Block, spare: Option<usize>) -> Option<Block> {
        let code: &[Instruction] = &self.function.blocks[block].instructions;
        let is_plain =
            |each: &Instruction| matches!(each.op, Op::Assign(..) | Op::Check(..)) || each.op.is_terminator();
        let is_store = |each: &Instruction| matches!(each.op, Op::Store(..));
        self.size += cost::size(code).max(1);
        (self.size <= LARGEST_BASE_CASE && code.iter().all(|each| is_plain(each) || is_store(each))).then_some(())?;
        if spare.is_some() && code.iter().any(is_store) && can_branch_first(code) {
            return self.copy_behind_its_test(block);
        }
        let spare: Option<usize> =
            spare.filter(|_| !code.iter().any(is_store)).and_then(|left| left.checked_sub(cost::size(code)));

        let mut copy = self.function.blocks[block].clone();
        let mut is_whole: bool = true;
        self.is_on_way[block] = true;
        copy.terminator_mut().op.map_targets(|next| {
            let followed: Option<Block> = is_whole.then(|| self.follow(next, spare)).flatten();
            is_whole = followed.is_some();
            followed.unwrap_or(next)
        });
        self.is_on_way[block] = false;
        let targets = copy.successors();
        let is_useful: bool = targets.is_empty() || targets.iter().any(|&next| next != self.rest);
        (is_whole && is_useful).then(|| self.head.blocks.push(copy))
    }

    /// Runs a block's branch before its body, and the body only on the ways that can be followed to their end.
    fn copy_behind_its_test(&mut self, block: Block) -> Option<Block> {
        let data: &BlockData = &self.function.blocks[block];
        let mut test: Instruction = data.terminator().clone();
        self.is_on_way[block] = true;
        test.op.map_targets(|next| {
            let code = |way: Block| data.body().iter().cloned().chain([Op::Jump(way).at(test.span)]).collect();
            self.follow(next, None).map_or(self.rest, |way| self.head.new_block(code(way)))
        });
        self.is_on_way[block] = false;
        test.op.targets().iter().any(|&next| next != self.rest).then(|| self.head.new_block(vec![test]))
    }
}

/// Whether a block ends in a branch on variables that it has not assigned.
fn can_branch_first(code: &[Instruction]) -> bool {
    let end: &Op = &code[code.len() - 1].op;
    matches!(end, Op::Branch { .. })
        && !code.iter().flat_map(|each| each.op.defs()).any(|dest| end.uses().contains(dest))
}
