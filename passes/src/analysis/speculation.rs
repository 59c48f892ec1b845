//! May this instruction run here, and which test would make it safe? Every pass that moves code asks this.
//!
//! An instruction may run earlier, or more often, than the program says if its
//! [precondition](Op::precondition) holds there, and if no one can tell that it has run. There are three ways to
//! know that the precondition holds:
//!
//! - The [`Ranges`] at the new place prove it.
//! - The pass tests it.
//! - The new place is before a loop whose first round would run the instruction before anything can be seen to happen.
//!
//! It is for the pass to see that the instruction finds the same operands and the same memory as before.

use super::Subject;
use super::induction::{Induction, LoopFacts};
use super::ranges::{Facts, Focus, Ranges};
use crate::graph::Loop;
use crate::ir::{Block, BlockData, Expr, Instruction, Location, Op, Operand, Precondition, Requirement};
use crate::solver::{Analysis, Solution};
use rustc_hash::FxHashMap;
use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

/// The ranges of a function, which are worked out only if a question needs them.
pub struct LazyRanges<'a> {
    subject: Subject<'a>,
    focus: Focus,
    solution: OnceCell<Solution<'a, Ranges<'a>>>,
}

impl<'a> LazyRanges<'a> {
    pub fn new(subject: Subject<'a>, focus: Focus) -> Self {
        Self { subject, focus, solution: OnceCell::new() }
    }

    pub fn get(&self) -> &Solution<'a, Ranges<'a>> {
        self.solution.get_or_init(|| Ranges::new(self.subject, self.focus.clone()).solve_hastily())
    }
}

/// What it takes for an instruction to run at a [`Landing`].
pub struct Safety {
    /// What is not known to hold there. A check counts as requiring its own condition.
    pub tests: Precondition,
    /// Whether the loop's own test would do instead of those, as the first round is certain to run the instruction.
    pub comes_first: bool,
}

impl Safety {
    pub fn needs_no_test(&self) -> bool {
        self.tests.is_empty()
    }
}

/// A place to which instructions may move. The default is any place at all, of which nothing is known.
#[derive(Default)]
pub struct Landing<'a, 'f> {
    /// The ranges, and the block at whose end the place is.
    place: Option<(&'a LazyRanges<'f>, Block)>,
    /// The instructions that have moved here, in order.
    arrived: Vec<Op>,
    /// The ranges after those, once they have been asked for. There are none if the place is never reached.
    state: OnceCell<Option<Facts>>,
    /// The instructions that the loop's first round is certain to get to, for as long as no check among them
    /// fails. Each has its position in the order of that round.
    opening: FxHashMap<Location, usize>,
    /// The positions of the checks among them that are still in the loop.
    checks: BTreeSet<usize>,
}

/// Whether an instruction is safe wherever its operands are set.
pub fn is_safe_anywhere(op: &Op) -> bool {
    Landing::default().safety(op, None).is_some_and(|safety| safety.needs_no_test() && !matches!(op, Op::Check(..)))
}

impl<'a, 'f> Landing<'a, 'f> {
    /// The end of a loop's preheader.
    pub fn before_loop(
        ranges: &'a LazyRanges<'f>,
        induction: &Induction,
        (of, facts): (&Loop, &LoopFacts),
        preheader: Block,
    ) -> Self {
        let mut landing = Self { place: Some((ranges, preheader)), ..Self::default() };
        for (position, (at, op)) in opening(induction, of, facts).into_iter().enumerate() {
            landing.opening.insert(at, position);
            landing.checks.extend(matches!(op, Op::Check(..)).then_some(position));
        }
        landing
    }

    /// What it takes for an instruction to run here, unless no test could hide that it has run. `home` is
    /// where it stands now, if anywhere.
    pub fn safety(&self, op: &Op, home: Option<Location>) -> Option<Safety> {
        let mut tests: Precondition = match *op {
            Op::Assign(..) => op.precondition(),
            Op::Check(_, condition) => Precondition::from_slice(&[Requirement::Holds(condition)]),
            _ => return None,
        };
        tests.retain(|requirement| !requirement.is_trivial() && !self.proves(*requirement));
        Some(Safety { tests, comes_first: home.is_some_and(|home| self.comes_first(home)) })
    }

    /// Notes that the instruction at `home` now runs here, after those that have come before, and has passed its tests.
    pub fn receive(&mut self, op: &Op, home: Location) {
        self.arrived.push(op.clone());
        self.opening.get(&home).inspect(|position| _ = self.checks.remove(position));
        if let (Some((ranges, block)), Some(Some(state))) = (self.place, self.state.get_mut()) {
            step(ranges, state, op, block);
        }
    }

    /// The ranges here, unless nothing is known or the place is never reached.
    pub fn ranges(&self) -> Option<(&Ranges<'f>, &Facts)> {
        let (ranges, block) = self.place?;
        let state: &Option<Facts> = self.state.get_or_init(|| {
            let mut state: Facts = ranges.get().at_end(block)?.clone();
            self.arrived.iter().for_each(|op| step(ranges, &mut state, op, block));
            Some(state)
        });
        Some((&ranges.get().analysis, state.as_ref()?))
    }

    fn proves(&self, requirement: Requirement) -> bool {
        if let (Requirement::Within { array, first: Operand::Var(_), .. }, Some((ranges, block))) =
            (requirement, self.place)
            && may_be_short(ranges.subject, array, block)
        {
            return false;
        }
        let Some((ranges, state)) = self.ranges() else { return false };
        match requirement {
            Requirement::Holds(condition) => ranges.proves(state, condition),
            Requirement::Within { array, first, count } => {
                let [length, first, count] = [array, first, count].map(|operand| ranges.range(state, operand));
                first.low >= 0 && first.high + count.high <= length.low
            }
            Requirement::Multiple(..) => false,
        }
    }

    /// What follows a check may rely on it, and must not fail before it. So no check may stay behind.
    fn comes_first(&self, home: Location) -> bool {
        self.opening.get(&home).is_some_and(|position| self.checks.first().is_none_or(|check| position <= check))
    }
}

/// Whether it is plain that an array has no least length to speak of at the end of a block. Intervals then
/// cannot show that a variable index lies within it, and need not be worked out.
fn may_be_short(subject @ Subject { function, summaries, .. }: Subject, array: Operand, block: Block) -> bool {
    let is_short = |lengths: Option<&RangeInclusive<i64>>| lengths.is_none_or(|lengths| *lengths.start() <= 1);
    if let Some(position) = function.params.iter().position(|&param| array == param.into()) {
        return is_short(summaries[subject.id].params.get(position));
    }
    if !function.blocks.is_valid(block) {
        return true;
    }
    match subject.origin(array, function.terminator_at(block)).map(|at| &function[at].op) {
        Some(Op::NewArray { length, .. }) => length.var().is_some(),
        Some(Op::Assign(_, Expr::Load(address))) => is_short(summaries.contents[address.region].as_ref()),
        _ => false,
    }
}

/// If the instruction cannot complete, its test fails, and it does not matter what is known after it.
fn step(ranges: &LazyRanges, state: &mut Facts, op: &Op, block: Block) {
    if let Some(after) = ranges.get().analysis.transfer(state.clone(), op, ranges.subject.function.terminator_at(block))
    {
        *state = after;
    }
}

/// There is no opening unless the header can be repeated as the test for a first round, and has just one way
/// on into the loop.
fn opening<'f>(induction: &Induction<'f>, of: &Loop, facts: &LoopFacts) -> Vec<(Location, &'f Op)> {
    let Subject { function, cfg, .. } = induction.subject;
    let is_repeatable = |instruction: &Instruction| match instruction.op {
        Op::Assign(dest, _) => induction.is_private(dest, of, facts),
        _ => matches!(instruction.op, Op::Check(..) | Op::Branch { .. } | Op::Jump(_)),
    };
    let mut opening: Vec<(Location, &Op)> = Vec::new();
    let header: &BlockData = &function.blocks[of.header];
    let ways_in: Vec<Block> = header.successors().into_iter().filter(|&target| cfg.contains(of, target)).collect();
    if !matches!(ways_in[..], [body] if body != of.header) || !header.instructions.iter().all(is_repeatable) {
        return opening;
    }
    for &block in cfg.blocks(of).iter().take_while(|&&block| cfg.depth(block) == of.depth) {
        let is_certain: bool = induction.is_in_each_round(block, of);
        for (at, Instruction { op, .. }) in function.instructions_in(block) {
            match op {
                Op::Assign(..) | Op::Store(..) | Op::Check(..) if is_certain => opening.push((at, op)),
                Op::Assign(..) | Op::Store(..) | Op::Jump(_) | Op::Branch { .. } => {}
                _ => return opening,
            }
        }
        let goes_on = |target: &Block| cfg.contains(of, *target) && *target != of.header;
        if block != of.header && !function.blocks[block].successors().iter().all(goes_on) {
            break;
        }
    }
    opening
}
