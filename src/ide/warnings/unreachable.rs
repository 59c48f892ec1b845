//! Code that cannot run.

use super::failures::is_deliberate;
use crate::front::Study;
use crate::front::lower::{Exit, Point};
use crate::front::source::Diagnostic;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::ranges::Ranges;
use tipc_passes::ir::{Instruction, Op};
use tipc_passes::solver::Solution;

/// The first point of each stretch, unless that leads to an `error`: such a self-check is meant never to run.
pub fn find(study: &Study, subject: Subject, solution: &Solution<Ranges>) -> Vec<Diagnostic> {
    let is_reached = |point: &Point| solution.at_start(point.start).is_some();
    let gives_up = |point: &Point| {
        let stops = |each: &Instruction| matches!(each.op, Op::Error(_)) || is_deliberate(&each.op);
        matches!(point.exit, Exit::End(end) if subject.function.blocks[end].instructions.iter().any(stops))
    };
    // The last point is the `return`, which a function must have even where it cannot run.
    let points: &[Point] = study.map(subject.id).points.split_last().map_or(&[], |(_, others)| others);
    let stretches = points.chunk_by(|one, other| is_reached(one) == is_reached(other));
    stretches
        .filter(|stretch| !is_reached(&stretch[0]) && !stretch.iter().any(gives_up))
        .map(|stretch| Diagnostic::warning("unreachable", stretch[0].span, "unreachable code: this never runs"))
        .collect()
}
