//! The two branches of `a and b`, or of `a or b`, become one. Where `a` and `b` each hold half of the time, two
//! branches are misjudged three times as often as the one.
//!
//! Sound because the second condition is computed as an [arm](super::arms), and nothing that it assigns is needed on the
//! way that the first one alone would have taken.

use super::arms::{Arm, Survey, replace_branch};
use crate::analysis::Subject;
use crate::analysis::cost::{self, Odds};
use crate::ir::{BinOp, Block, Comparison, Condition, Expr, Function, Instruction, Kind, Op, Operand, Span, Var};
use crate::lattice::Interval;
use crate::transform::tools::emit::Emitter;
use crate::transform::{Context, Log};

/// `top` goes to `second` if the first condition holds, and that goes to `passed` if the second holds too.
pub struct Conjunction {
    top: Block,
    second: Block,
    conditions: [Condition; 2],
    arm: Arm,
    /// What the arm assigns and `passed` needs.
    results: Vec<Var>,
    passed: Block,
    failed: Block,
}

/// Whether two blocks do the same, and cannot fail.
fn are_alike(function: &Function, one: Block, other: Block) -> bool {
    let [ones, others] = [one, other].map(|block| &function.blocks[block].instructions);
    let is_same = |(one, other): (&Instruction, &Instruction)| {
        matches!(one.op, Op::Assign(..) | Op::Store(..) | Op::Jump(_)) && one.op == other.op
    };
    one == other || (ones.len() == others.len() && ones.iter().zip(others).all(is_same))
}

impl Conjunction {
    pub fn find(survey: &Survey, top: Block) -> Option<Self> {
        let &[one, other] = survey.subject.cfg.successors(top) else { return None };
        let mut found = [(one, other), (other, one)].into_iter().filter(|_| survey.may_test);
        found.find_map(|(second, failed)| Self::new(survey, top, second, failed).filter(|found| found.pays(survey)))
    }

    fn new(survey: &Survey, top: Block, second: Block, failed: Block) -> Option<Self> {
        let Subject { function, cfg, .. } = survey.subject;
        let passed: Block = match *cfg.successors(second) {
            [passed, other] | [other, passed] if are_alike(function, other, failed) => passed,
            _ => return None,
        };
        let towards = |from: Block, to: Block| function.blocks[from].terminator().op.condition_towards(to);
        let conditions: [Condition; 2] = [towards(top, second)?, towards(second, passed)?];
        let arm: Arm = survey.arm(top, second).filter(|arm| !arm.ops().any(|op| matches!(op, Op::Store(..))))?;

        let assigned = || arm.ops().flat_map(Op::defs).copied();
        let is_needed_in = |block: Block| move |&var: &Var| (survey.liveness)().is_live_in(var, block);
        assigned().find(is_needed_in(failed)).is_none().then_some(())?;
        let results: Vec<Var> = assigned().filter(is_needed_in(passed)).collect();
        Some(Self { top, second, conditions, arm, results, passed, failed })
    }

    fn pays(&self, survey: &Survey) -> bool {
        let (Subject { function, cfg, .. }, profile) = (survey.subject, (survey.profile)());
        // A loop's end is misjudged once, whichever of its tests ends it.
        if cfg.loop_around(self.top).is_some_and(|of| cfg.contains(of, self.passed) && !cfg.contains(of, self.failed)) {
            return false;
        }
        let odds = |from: Block, to: Block| Odds { holds: profile.chance(function, from, to), ..profile.odds(from) };
        let (first, second): (Odds, Odds) = (odds(self.top, self.second), odds(self.second, self.passed));
        // The few misses of a regular branch are those of the combined one too.
        let missed = |odds: Odds| if odds.is_regular { 0.0 } else { odds.misses() };
        let misses: f32 = missed(first) + first.holds * missed(second) - missed(first.and(second));
        let combining: f32 = if self.range().is_some() { 0.0 } else { 3.0 * cost::SIMPLE };
        let spent: f32 = combining + self.arm.tests + (1.0 - first.holds) * self.arm.work;
        let gain: f32 = misses * cost::MISPREDICTION + first.holds * cost::BRANCH - spent;
        gain > 0.0 && profile.pays(self.top, gain, 1 + self.arm.ops().count())
    }

    /// The variable and the range, if the conditions only say that it lies between two constants.
    fn range(&self) -> Option<(Operand, i64, i64)> {
        let tested: Operand = self.conditions[0].left;
        let allowed = |Condition { comparison, left, right }: Condition| {
            let is_ordered: bool =
                matches!(comparison, Comparison::Lt | Comparison::Le | Comparison::Gt | Comparison::Ge);
            let bound = Interval::point(right.int().filter(|_| is_ordered && left == tested)?);
            Some(Interval::assume(comparison, Interval::WORD, bound)?.0)
        };
        let (low, high) = allowed(self.conditions[0])?.meet(allowed(self.conditions[1])?)?.to_words().into_inner();
        let count: i64 = high.checked_sub(low)?.checked_add(1)?;
        self.arm.ops().next().is_none().then_some((tested, low, count))
    }

    pub fn apply(self, function: &mut Function, context: Context, log: &mut Log) {
        let [span, later]: [Span; 2] = [self.top, self.second].map(|block| function.blocks[block].terminator().span);
        log.applied(span, || format!("`{}` and `{}` share one branch", context.text(span), context.text(later)));
        let (range, [first, mut second]) = (self.range(), self.conditions);
        let mut emitter = Emitter::new(function, span);
        let (renamed, _) = self.arm.emit(&mut emitter, &mut Vec::new());
        let rename = |operand: Operand| operand.var().and_then(|var| renamed.get(&var).copied()).unwrap_or(operand);
        (second.left, second.right) = (rename(second.left), rename(second.right));

        let condition: Condition = match range {
            Some((tested, low, count)) => {
                Condition::new(emitter.binary(tested, BinOp::Sub, low), Comparison::Below, count)
            }
            None => both(&mut emitter, first, second),
        };
        // These copies take effect together, so they wait until the new branch has been passed.
        let values: Vec<Operand> = self.results.iter().map(|&var| rename(var.into())).collect();
        let values = values.into_iter().map(|value| emitter.freeze(value));
        let copies: Vec<Op> = self.results.iter().zip(values).map(|(&var, value)| Op::copy(var, value)).collect();
        let on_passing = copies.into_iter().chain([Op::Jump(self.passed)]).map(|op| op.at(span));
        let then: Block = emitter.function.new_block(on_passing.collect());
        replace_branch(emitter, self.top, &[self.second], Op::Branch { condition, then, otherwise: self.failed });
    }
}

/// A condition that holds where both of these do. If the first does not, the second gets to see a value that fails it.
fn both(
    emitter: &mut Emitter,
    first: Condition,
    second @ Condition { comparison, left, right }: Condition,
) -> Condition {
    let failing: Option<Operand> = match (comparison, right.int()) {
        _ if emitter.function.kind(left) != Kind::Int => None,
        _ if (first.comparison, first.right) == (comparison, right) => Some(first.left),
        _ if !comparison.holds(0, 0) => Some(right),
        (_, Some(bound)) => {
            let neighbours = [bound.wrapping_add(1), bound.wrapping_sub(1)].into_iter();
            neighbours.filter(|&value| !comparison.holds(value, bound)).map(Operand::Int).next()
        }
        (_, None) => None,
    };
    if let Some(failing) = failing {
        return Condition::new(emitter.compute_int(Expr::Select(first, left, failing)), comparison, right);
    }
    let [first, second] = [first, second].map(|condition| emitter.compute_int(condition.value()));
    Condition::new(emitter.binary(first, BinOp::And, second), Comparison::Ne, 0)
}
