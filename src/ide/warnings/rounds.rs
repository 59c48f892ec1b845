//! Failures in one round of a loop. The ranges at a check hold for all rounds together, so they miss these.
//!
//! A round that the loop has to get to is followed by itself. If no path gets through it, the loop fails.

use super::failures::Failure;
use rustc_hash::FxHashMap;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::induction::{Counted, Induction, LoopFacts};
use tipc_passes::analysis::ranges::{Facts, Ranges};
use tipc_passes::graph::Loop;
use tipc_passes::ir::{Block, Op, Operand};
use tipc_passes::lattice::{Interval, Lattice};
use tipc_passes::solver::{Analysis, Solution};

struct Rounds<'a, 'b> {
    subject: Subject<'a>,
    solution: &'b Solution<'a, Ranges<'a>>,
    of: &'a Loop,
}

pub fn find<'a>(subject: Subject<'a>, solution: &Solution<'a, Ranges<'a>>) -> Vec<Failure> {
    let has_check = |of: &&Loop| subject.instructions_of(of).any(|(_, each)| matches!(each.op, Op::Check(..)));
    let mut induction: Option<Induction> = None;
    let failure = |of: &'a Loop| {
        let counted =
            induction.get_or_insert_with(|| Induction::new(subject)).counted(of, &LoopFacts::new(subject, of));
        Rounds { subject, solution, of }.failure(counted)
    };
    subject.cfg.loops.iter().filter(has_check).filter_map(failure).collect()
}

impl Rounds<'_, '_> {
    fn along(&self, from: Block, to: Block) -> Option<Facts> {
        self.solution.analysis.edge(self.solution.at_end(from)?.clone(), from, to)
    }

    fn failure(&self, counted: Option<Counted>) -> Option<Failure> {
        let (ranges, header): (&Ranges, Block) = (&self.solution.analysis, self.of.header);
        let entering = self.subject.cfg.entries(header).filter_map(|from| self.along(from, header));
        let entering: Facts = entering.reduce(|one, other| one.join(&other))?;
        if let Some(failure) = self.follow(header, entering.clone(), "the first round") {
            return Some(failure);
        }

        let counted: Counted = counted.filter(|_| self.ends_only_by_its_test())?;
        let first: Interval = ranges.range(&entering, counted.counter.into());
        let any_round: Facts = self.along(header, counted.body)?;
        let round = |(base, offset): (Operand, i64), name: &'static str| {
            self.follow(counted.body, ranges.assume_offset(any_round.clone(), counted.counter, base, offset)?, name)
        };
        let step: i128 = counted.step.int()?.into();
        let limit: Interval = ranges.range(&entering, counted.limit);
        if step.abs() > 1 {
            let (first, furthest): (i128, i128) =
                (first.single()?, limit.single()? + i128::from(counted.to_furthest()));
            return round((i64::try_from(first + (furthest - first) / step * step).ok()?.into(), 0), "the last round");
        }
        let passes_zero: bool =
            if step > 0 { first.high <= 0 && limit.low > 0 } else { first.low >= 0 && limit.high < 0 };
        round((counted.limit, counted.to_furthest()), "the last round")
            .or_else(|| round((0.into(), 0), "one round").filter(|_| passes_zero))
    }

    fn ends_only_by_its_test(&self) -> bool {
        let Subject { function, cfg, .. } = self.subject;
        let stays =
            |&block: &Block| function.blocks[block].successors().iter().all(|&next| cfg.contains(self.of, next));
        cfg.blocks(self.of)[1..].iter().all(stays)
    }

    /// The first certain failure on the way from `start`, if no path completes the round or leaves it.
    fn follow(&self, start: Block, facts: Facts, round: &'static str) -> Option<Failure> {
        let (Subject { function, cfg, .. }, ranges): (Subject, &Ranges) = (self.subject, &self.solution.analysis);
        let mut arriving: FxHashMap<Block, Facts> = FxHashMap::from_iter([(start, facts)]);
        let mut failures: Vec<Failure> = Vec::new();
        for &block in cfg.blocks(self.of) {
            let Some(mut facts) = arriving.remove(&block) else { continue };
            if let Some(inner) = cfg.loop_around(block).filter(|inner| inner.header == block && block != self.of.header)
            {
                facts = ranges.hasten(facts, inner);
            }
            let after: Option<Facts> = function.instructions_in(block).try_fold(facts, |facts, (at, instruction)| {
                failures.extend(Failure::of(instruction, ranges, &facts).filter(|_| cfg.depth(block) == self.of.depth));
                ranges.transfer(facts, &instruction.op, at)
            });
            for next in function.blocks[block].successors() {
                let Some(facts) = after.clone().and_then(|after| ranges.edge(after, block, next)) else { continue };
                match cfg.contains(self.of, next) {
                    false if block == self.of.header => {}
                    true if next != self.of.header => {
                        let joined: Facts = arriving.get(&next).map_or(facts.clone(), |known| known.join(&facts));
                        arriving.insert(next, joined);
                    }
                    _ => return None,
                }
            }
        }
        failures.into_iter().next().map(|failure| Failure {
            round: Some((round, function.blocks[self.of.header].terminator().span)),
            ..failure
        })
    }
}
