//! Which way a branch goes, by rules of thumb after Ball and Larus, and whether the processor can foresee that.

use super::ROUNDS;
use super::sources::Sources;
use crate::analysis::Subject;
use crate::ir::{Block, BlockData, Comparison, Condition, Expr, Function, Kind, Op, Operand};

/// The chance of a failure, or of a test that leads to the checked copy of a loop.
const HARDLY_EVER: f32 = 1.0 / 65536.0;
/// The chance that two values are equal, if nothing says how many there are.
const EQUAL: f32 = 0.2;
/// The chance that an integer which is used as a condition is false.
const FALSE: f32 = 0.4;
/// The chance that a value has to be cut back to a bound, or is a new record.
const BEYOND: f32 = 0.1;
/// The greatest chance that a comparison of data ends a loop.
const SEARCH_ENDS: f32 = 0.25;
/// The chance that a test before a loop lets it begin.
const LOOP_BEGINS: f32 = 0.9;
/// The share of its runs in which even a regular branch is not foreseen.
const LEAST_MISSES: f32 = 0.02;

#[derive(Clone, Copy, Debug)]
pub struct Odds {
    /// The chance that the condition holds.
    pub holds: f32,
    /// Whether it follows a pattern that the processor learns.
    pub is_regular: bool,
}

/// Whether a block is left only by a failure, or belongs to the checked copy of a loop.
pub(super) fn is_exceptional(block: &BlockData) -> bool {
    block.fallback || matches!(block.terminator().op, Op::Error(_) | Op::Unreachable)
}

impl Odds {
    pub const EVEN: Self = Self { holds: 0.5, is_regular: true };

    /// The share of its runs in which the branch is not foreseen.
    pub fn misses(self) -> f32 {
        if self.is_regular { LEAST_MISSES } else { self.holds.min(1.0 - self.holds) }
    }

    pub fn negated(self) -> Self {
        Self { holds: 1.0 - self.holds, ..self }
    }

    /// Those of one branch on two independent conditions that both have to hold.
    pub fn and(self, other: Self) -> Self {
        Self { holds: self.holds * other.holds, is_regular: self.is_regular && other.is_regular }
    }

    /// Those of the branch that ends a block. `rounds` is the number that its loop has, if the block decides that.
    pub(super) fn new(subject: Subject, sources: &Sources, block: Block, rounds: Option<usize>) -> Self {
        let Subject { function, cfg, .. } = subject;
        let Op::Branch { condition, then, otherwise } = function.blocks[block].terminator().op else {
            return Self::EVEN;
        };
        // The chance of the first way, if a rule holds for just one of the two ways.
        let of_one_way = |rule: &dyn Fn(Block) -> bool, chance: f32| match [then, otherwise].map(rule) {
            [true, false] => Some(chance),
            [false, true] => Some(1.0 - chance),
            _ => None,
        };
        if let Some(holds) = of_one_way(&|way| is_exceptional(&function.blocks[way]), HARDLY_EVER) {
            return Self { holds, is_regular: true };
        }

        let is_data = |operand: Operand| sources.is_data(operand, cfg.depth(block));
        let is_regular: bool = !is_data(condition.left) && !is_data(condition.right);
        let by_condition: f32 = chance(function, sources, condition);
        let leaves = |way: Block| cfg.loop_around(block).is_some_and(|of| !cfg.contains(of, way));
        let enters = |way: Block| {
            let is_deeper = |next: &Block| cfg.depth(*next) > cfg.depth(block);
            is_deeper(&way)
                || matches!(cfg.successors(way), [next] if is_deeper(next) && cfg.predecessors(way).len() == 1)
        };
        let is_ordered: bool = !matches!(condition.comparison, Comparison::Eq | Comparison::Ne);
        let ends: f32 = match if leaves(then) { by_condition } else { 1.0 - by_condition } {
            _ if is_regular || function.kind(condition.left) != Kind::Int => {
                1.0 / (1.0 + rounds.map_or(ROUNDS, |rounds| ROUNDS.min(rounds as f32)))
            }
            // A loop that skips some character mostly finds none, but one that looks for the end of zeros may be long.
            likely if likely > 0.5 => {
                if condition.right.int().is_some_and(|value| value != 0) {
                    likely
                } else {
                    0.5
                }
            }
            chance => chance.min(SEARCH_ENDS),
        };
        let holds: f32 = of_one_way(&leaves, ends)
            .or_else(|| of_one_way(&|way| is_ordered && takes_a_side(subject, way, condition), BEYOND))
            .or_else(|| of_one_way(&|way| is_ordered && enters(way), LOOP_BEGINS))
            .unwrap_or(by_condition);
        Self { holds, is_regular }
    }
}

/// The chance that a condition holds, wherever it leads.
fn chance(function: &Function, sources: &Sources, Condition { comparison, left, right }: Condition) -> f32 {
    let equal: f32 = match sources.few_values(left).zip(sources.few_values(right)) {
        _ if function.kind(left) != Kind::Int => EQUAL,
        Some((left, right)) => 1.0 / left.max(right).max(2) as f32,
        None if right == 0.into() => FALSE,
        None => EQUAL,
    };
    match comparison {
        Comparison::Eq => equal,
        Comparison::Ne => 1.0 - equal,
        _ => 0.5,
    }
}

/// Whether a way of its own sets one side of the comparison to the other, as in `if (x > 255) x = 255` and in
/// `if (a[i] > best) best = a[i]`, or stores a constant side.
fn takes_a_side(Subject { function, cfg, .. }: Subject, way: Block, Condition { left, right, .. }: Condition) -> bool {
    let takes = |op: &Op| match *op {
        Op::Assign(dest, Expr::Copy(source)) => [(left, right), (right, left)].contains(&(dest.into(), source)),
        Op::Store(_, value) => value == right && value.int().is_some(),
        _ => false,
    };
    cfg.predecessors(way).len() == 1 && function.instructions_in(way).any(|(_, each)| takes(&each.op))
}
