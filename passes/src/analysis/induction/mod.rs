//! How values move in a nest of loops. Every loop pass asks this, and none matches loops by itself.
//!
//! | Question | Answer |
//! |---|---|
//! | What does a loop leave unchanged? | [`LoopFacts`] |
//! | Which variable counts its rounds, and how far? | [`Counted`] |
//! | What is this value, in terms of the counters of the nest? | [`Evolution`], as a [`Polynomial`] |
//! | Can these two accesses touch the same word? | [`Dependences`] |

mod dependence;
mod evolution;
mod polynomial;

pub use dependence::{Dependences, Subscripts};
pub use evolution::{Evolution, Sweep};
pub use polynomial::{Atom, Polynomial};

use super::Subject;
use super::live::{Live, Liveness};
use crate::graph::{Dominators, Loop};
use crate::ir::{BinOp, Block, Comparison, Condition, Effects, Expr, Location, Op, Operand, Var};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub struct Induction<'a> {
    pub subject: Subject<'a>,
    pub liveness: Liveness<'a>,
    pub dominators: Dominators,
}

/// What the instructions of one loop do.
#[derive(Clone)]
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

    /// What lies between the limit and the furthest value that the counter may have in a round.
    pub fn to_furthest(&self) -> i64 {
        match self.comparison {
            Comparison::Lt => -1,
            Comparison::Gt => 1,
            _ => 0,
        }
    }
}

impl LoopFacts {
    pub fn new(subject: Subject, of: &Loop) -> Self {
        let mut facts =
            Self { assignments: FxHashMap::default(), effects: Effects::default(), size: 0, has_call: false };
        for (at, instruction) in subject.instructions_of(of) {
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

    pub fn only_assignment(&self, var: Var) -> Option<Location> {
        if let [only] = self.assignments.get(&var)?[..] { Some(only) } else { None }
    }

    /// The variables that the loop changes.
    pub fn changed(&self) -> impl Iterator<Item = Var> {
        self.assignments.keys().copied()
    }
}

impl<'a> Induction<'a> {
    pub fn new(subject: Subject<'a>) -> Self {
        Self { subject, liveness: subject.solve(Live::new(subject)), dominators: Dominators::new(subject.cfg) }
    }

    /// Whether every read of a variable, in the loop or after it, sees its one assignment of the same round.
    pub fn is_private(&self, var: Var, of: &Loop, facts: &LoopFacts) -> bool {
        facts.only_assignment(var).is_some() && !self.liveness.is_live_in(var, of.header)
    }

    /// Whether no round gets back to the header without passing a block.
    pub fn is_in_each_round(&self, block: Block, of: &Loop) -> bool {
        self.subject.cfg.latches(of.header).all(|latch| self.dominators.dominates(block, latch))
    }

    /// The invariant that each round adds to a variable, if that is all that the loop does to it.
    pub fn step(&self, var: Var, of: &Loop, facts: &LoopFacts) -> Option<Operand> {
        let Subject { function, cfg, .. } = self.subject;
        let update: Location = facts.only_assignment(var)?;
        let sum: &Op = match function[update].op {
            Op::Assign(_, Expr::Copy(Operand::Var(next))) if self.is_private(next, of, facts) => {
                &function[facts.only_assignment(next)?].op
            }
            ref op => op,
        };
        let step: Operand = match *sum {
            Op::Assign(_, Expr::Binary(BinOp::Add, first, step) | Expr::Binary(BinOp::Add, step, first))
                if first == var.into() && facts.is_invariant(step) =>
            {
                step
            }
            Op::Assign(_, Expr::Binary(BinOp::Sub, first, Operand::Int(step))) if first == var.into() => {
                step.checked_neg()?.into()
            }
            _ => return None,
        };
        let is_once: bool = update.block != of.header && cfg.depth(update.block) == of.depth;
        (is_once && self.is_in_each_round(update.block, of)).then_some(step)
    }

    /// The number of rounds of a counted loop, if its counter starts, moves and ends by constants.
    pub fn rounds(&self, of: &Loop) -> Option<usize> {
        let Subject { function, cfg, .. } = self.subject;
        let counted: Counted = self.counted(of, &LoopFacts::new(self.subject, of))?;
        let start = |from: Block| {
            let definition: Location = self.subject.origin(counted.counter.into(), function.terminator_at(from))?;
            if let Op::Assign(_, Expr::Copy(first)) = function[definition].op { first.int() } else { None }
        };
        let first: i64 = cfg.entries(of.header).map(start).reduce(|one, other| one.filter(|_| one == other))??;
        let distance: i128 = i128::from(counted.limit.int()?) + i128::from(counted.to_furthest()) - i128::from(first);
        let step: i128 = counted.step.int()?.into();
        usize::try_from(((distance + step) / step).max(0)).ok()
    }

    /// Describes a loop that has a counter.
    pub fn counted(&self, of: &Loop, facts: &LoopFacts) -> Option<Counted> {
        let subject: Subject = self.subject;
        let exit_test: &Op = &subject.function.blocks[of.header].terminator().op;
        let Op::Branch { then, otherwise, .. } = *exit_test else { return None };
        let body: Block = match [then, otherwise].map(|target| subject.cfg.contains(of, target)) {
            [true, false] => then,
            [false, true] => otherwise,
            _ => return None,
        };
        let stays: Condition = exit_test.condition_towards(body)?;
        let Condition { comparison, left, right: limit } =
            if facts.is_invariant(stays.left) { stays.mirrored()? } else { stays };
        let counter: Var = left.var()?;
        let step: Operand = self.step(counter, of, facts)?;
        let approaches: bool = match comparison {
            Comparison::Lt | Comparison::Le => step.int().is_none_or(|step| (1..=LARGEST_STEP).contains(&step)),
            Comparison::Gt | Comparison::Ge => step.int().is_some_and(|step| (-LARGEST_STEP..0).contains(&step)),
            _ => false,
        };
        (approaches && facts.is_invariant(limit)).then_some(Counted { counter, comparison, limit, step, body })
    }
}

/// A pass may count on a few steps adding up without overflow. For a variable step it has to test this.
pub const LARGEST_STEP: i64 = 1 << 40;
