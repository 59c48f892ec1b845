//! What a loop leaves unchanged, and the variable that counts its rounds.

use super::Subject;
use super::live::Liveness;
use crate::graph::{Dominators, Loop};
use crate::ir::{BinOp, Block, Comparison, Condition, Effects, Expr, Location, Op, Operand, Var};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// What the instructions of one loop do.
pub struct LoopFacts {
    /// Where each variable that the loop changes is assigned.
    assignments: FxHashMap<Var, SmallVec<[Location; 1]>>,
    pub effects: Effects,
    pub size: usize,
    pub has_call: bool,
}

/// A loop of the form `while (counter < limit) { …; counter = counter + step; }`, or with `<=`, `>`
/// or `>=`. The limit and the step are invariant, and each round adds the step just once. The loop
/// may have other exits too.
#[derive(Clone, Copy)]
pub struct Counted {
    pub counter: Var,
    pub comparison: Comparison,
    pub limit: Operand,
    /// If it is a constant, it moves the counter towards the limit. If not, the counter rises.
    pub step: Operand,
    /// Where the header goes while the loop runs.
    pub body: Block,
}

impl Counted {
    pub fn rises(&self) -> bool {
        matches!(self.comparison, Comparison::Lt | Comparison::Le)
    }
}

impl LoopFacts {
    pub fn new(subject: Subject, of: &Loop) -> Self {
        let mut facts =
            Self { assignments: FxHashMap::default(), effects: Effects::default(), size: 0, has_call: false };
        for (at, instruction) in
            subject.cfg.blocks(of).iter().flat_map(|&block| subject.function.instructions_in(block))
        {
            instruction.op.defs().iter().for_each(|&dest| facts.assignments.entry(dest).or_default().push(at));
            facts.effects = facts.effects | subject.effects(&instruction.op);
            facts.size += 1;
            facts.has_call |= matches!(instruction.op, Op::Call { .. } | Op::Input(_) | Op::Output(_));
        }
        facts
    }

    pub fn is_invariant(&self, operand: Operand) -> bool {
        operand.var().is_none_or(|var| !self.assignments.contains_key(&var))
    }

    pub fn has_invariant_operands(&self, op: &Op) -> bool {
        op.uses().into_iter().all(|var| self.is_invariant(var.into()))
    }

    /// Notes that a variable's only assignment has moved out of the loop.
    pub fn hoisted(&mut self, var: Var) {
        self.assignments.remove(&var);
    }

    fn only_assignment(&self, var: Var) -> Option<Location> {
        if let [only] = self.assignments.get(&var)?[..] { Some(only) } else { None }
    }

    /// Whether every read of a variable, in the loop or after it, sees its one assignment of the same round.
    pub fn is_private(&self, var: Var, of: &Loop, liveness: &Liveness) -> bool {
        self.only_assignment(var).is_some() && !liveness.is_live_in(var, of.header)
    }

    /// Describes an innermost loop that has a counter.
    pub fn counted(
        &self,
        subject: Subject,
        of: &Loop,
        liveness: &Liveness,
        dominators: &Dominators,
    ) -> Option<Counted> {
        let exit_test: &Op = &subject.function.blocks[of.header].terminator().op;
        let Op::Branch { then, otherwise, .. } = *exit_test else { return None };
        let body: Block = match [then, otherwise].map(|target| subject.cfg.contains(of, target)) {
            [true, false] => then,
            [false, true] => otherwise,
            _ => return None,
        };
        let stays: Condition = exit_test.condition_towards(body)?;
        let Condition { comparison, left, right: limit } =
            if self.is_invariant(stays.left) { stays.mirrored()? } else { stays };
        let (counter, update): (Var, Location) =
            left.var().and_then(|counter| Some((counter, self.only_assignment(counter)?)))?;
        let sum: &Op = match subject.function[update].op {
            Op::Assign(_, Expr::Copy(Operand::Var(next))) if self.is_private(next, of, liveness) => {
                &subject.function[self.only_assignment(next)?].op
            }
            ref op => op,
        };
        let step: Operand = match *sum {
            Op::Assign(_, Expr::Binary(BinOp::Add, first, step) | Expr::Binary(BinOp::Add, step, first))
                if first == left && self.is_invariant(step) =>
            {
                step
            }
            Op::Assign(_, Expr::Binary(BinOp::Sub, first, Operand::Int(step))) if first == left => {
                step.checked_neg()?.into()
            }
            _ => return None,
        };
        let is_each_round: bool = update.block != of.header
            && subject.cfg.latches(of.header).all(|latch| dominators.dominates(update.block, latch));
        let approaches: bool = match comparison {
            Comparison::Lt | Comparison::Le => step.int().is_none_or(|step| (1..=LARGEST_STEP).contains(&step)),
            Comparison::Gt | Comparison::Ge => step.int().is_some_and(|step| (-LARGEST_STEP..0).contains(&step)),
            _ => false,
        };
        (of.is_innermost && is_each_round && approaches && self.is_invariant(limit)).then_some(Counted {
            counter,
            comparison,
            limit,
            step,
            body,
        })
    }
}

/// A pass may count on a few steps adding up without overflow. For a variable step it has to test this.
pub const LARGEST_STEP: i64 = 1 << 40;
