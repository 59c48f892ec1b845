//! Vectorisation: a counted loop that works element by element does most of its rounds in a
//! [`Kernel`](crate::ir::Kernel), several at once. The loop itself then does the rest.
//!
//! Branches in the body become masks, so both sides are computed. Sound because tests before the
//! kernel show that the accesses under a mask are in bounds too, and that no store comes within a
//! vector's reach of a different element that another access touches. Narrow lanes wrap early, which
//! changes no result that fits them; intervals choose lanes that hold whatever is compared, divided or summed.

mod body;
mod builder;
mod launch;
mod values;

use crate::analysis::induction::{Induction, LoopFacts};
use crate::analysis::ranges::Focus;
use crate::analysis::speculation::LazyRanges;
use crate::graph::Loop;
use crate::ir::{Block, Function, Op, Operand, Span};
use crate::transform::tools::emit::Emitter;
use crate::transform::{Context, Log, Verdict, add_preheaders};
use builder::{Builder, Obstacle};
use std::cell::LazyCell;

const LARGEST_LOOP: usize = 120;
/// For each function, so that a long one does not take much longer to compile.
const MOST_LOOPS: usize = 16;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let (cfg, preheaders) = add_preheaders(function);
    let works_on_arrays = |each: &&Loop| {
        let mut ops = context.subject(function, &cfg).instructions_of(each).map(|(_, instruction)| &instruction.op);
        each.is_innermost
            && !function.blocks[each.header].fallback
            && ops.any(|op| op.access().is_some_and(|address| address.index.is_some()))
    };
    let mut loops: Vec<&Loop> = cfg.loops.iter().filter(works_on_arrays).collect();
    if loops.is_empty() {
        return;
    }
    loops.sort_by_key(|each| std::cmp::Reverse(each.depth));
    let original: Function = function.clone();
    let subject = context.subject(&original, &cfg);
    let induction = LazyCell::new(|| Induction::new(subject));
    let ranges = LazyRanges::new(subject, Focus::default());
    let mut left: usize = MOST_LOOPS;
    for each in loops {
        let span: Span = original.blocks[each.header].terminator().span;
        let mut attempt = || {
            (left > 0).then_some(()).ok_or("the function has too many such loops")?;
            let facts = LoopFacts::new(subject, each);
            check_shape(&original, cfg.blocks(each), &facts)?;
            let counted = induction.counted(each, &facts).ok_or("it has no counter with a fixed limit")?;
            matches!(counted.step, Operand::Int(1 | -1)).then_some(()).ok_or("its step is not 1 or -1")?;
            let mut builder = Builder::new(
                &induction,
                &ranges,
                (each, preheaders[each.header]),
                facts,
                counted,
                Emitter::new(function, span),
            );
            builder.translate()?;
            builder.launch(preheaders[each.header], context.vectors)
        };
        match attempt() {
            Ok(lanes) => {
                log.applied(span, || format!("loop vectorised: {lanes} rounds at once"));
                left -= 1;
            }
            Err(obstacle) => log.remark(Verdict::Skipped, span, || format!("loop not vectorised: {obstacle}")),
        }
    }
}

fn check_shape(function: &Function, blocks: &[Block], facts: &LoopFacts) -> Result<(), Obstacle> {
    (facts.size <= LARGEST_LOOP).then_some(()).ok_or("it is too long")?;
    for &block in blocks {
        for (_, instruction) in function.instructions_in(block) {
            return Err(match &instruction.op {
                Op::Check(..) => "a check stays in it",
                Op::Call { .. } => "it calls a function",
                Op::Input(_) | Op::Output(_) => "it reads input or writes output",
                Op::Alloc { .. } | Op::NewArray { .. } => "it allocates",
                Op::Assign(..) | Op::Store(..) if block == blocks[0] => {
                    "its condition is more than a test of the counter"
                }
                Op::Assign(..) | Op::Store(..) => continue,
                op @ (Op::Jump(_) | Op::Branch { .. })
                    if block == blocks[0] || op.targets().iter().all(|target| blocks.contains(target)) =>
                {
                    continue;
                }
                _ => "it may be left early",
            });
        }
    }
    Ok(())
}
