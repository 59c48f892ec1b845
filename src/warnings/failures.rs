//! Checks that must or may fail, and code that cannot run. The ranges are those that `bounds` uses,
//! so they describe the machine, and know nothing of a function's callers.

use crate::lower::Point;
use crate::source::{Diagnostic, Span};
use crate::study::Study;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::values::ranges::{Facts, Ranges};
use tipc_passes::ir::{Check, Condition, Op};
use tipc_passes::lattice::Interval;
use tipc_passes::solver::Solution;

pub fn find(study: &Study, subject: Subject, possible: bool) -> Vec<Diagnostic> {
    let solution = Ranges::solve(subject);
    let ranges: &Ranges = &solution.analysis;
    let mut warnings: Vec<Diagnostic> = Vec::new();
    let mut has_certain_failure = false;
    solution.replay(|at, op, facts| {
        let (&Op::Check(check, condition), span): (&Op, Span) = (op, subject.function[at].span) else { return };
        if let Some(warning) =
            certain(check, condition, span, ranges, facts).filter(|_| ranges.proves(facts, condition.negated()))
        {
            has_certain_failure = true;
            warnings.push(warning);
        } else if possible && !ranges.proves(facts, condition) {
            warnings.extend(doubt(check, span));
        }
    });
    // What follows a certain failure is unreachable too, which is no news.
    if !has_certain_failure {
        warnings.extend(unreachable(&study.map(subject.id).points, &solution));
    }
    warnings
}

fn certain(check: Check, condition: Condition, span: Span, ranges: &Ranges, facts: &Facts) -> Option<Diagnostic> {
    let [left, right] = [condition.left, condition.right].map(|operand| ranges.range(facts, operand));
    let value =
        |range: Interval| range.single().map_or_else(|| format!("in {}", range.in_brief()), |only| only.to_string());
    let (code, message): (&str, String) = match check {
        Check::Null => ("null-dereference", "null dereference: this is always null here".into()),
        Check::Divisor => ("division-by-zero", "division by zero: the divisor is always 0 here".into()),
        Check::Bounds if left.high < 0 => {
            ("out-of-bounds", format!("index out of bounds: the index is always {}", value(left)))
        }
        Check::Bounds if left.low >= right.high => (
            "out-of-bounds",
            format!("index out of bounds: the index is always {}, and the length {}", value(left), value(right)),
        ),
        Check::Bounds => ("out-of-bounds", "index out of bounds: the index is never below the length".into()),
        Check::Length if left.high < 0 => {
            ("negative-length", format!("negative array length: the length is always {}", value(left)))
        }
        Check::Step => ("zero-step", "zero step: the step is always 0 here".into()),
        // A false assertion is a way to say that a place must not be reached.
        Check::Length | Check::Assertion => return None,
    };
    Some(Diagnostic::warning(code, span, message).label(span, "this fails whenever it is reached"))
}

fn doubt(check: Check, span: Span) -> Option<Diagnostic> {
    let (code, message): (&str, &str) = match check {
        Check::Null => ("possible-null", "possible null dereference: this may be null"),
        Check::Divisor => ("possible-division-by-zero", "possible division by zero: the divisor may be 0"),
        Check::Bounds => ("possible-out-of-bounds", "this index may be out of bounds"),
        Check::Length | Check::Step | Check::Assertion => return None,
    };
    Some(Diagnostic::warning(code, span, message))
}

/// The first point of each stretch. The last point is the `return`, which a function must have even where it cannot run.
fn unreachable(points: &[Point], solution: &Solution<Ranges>) -> Vec<Diagnostic> {
    let is_reached = |point: &Point| solution.at_start(point.start).is_some();
    let firsts = points[..points.len() - 1].windows(2).filter(|pair| is_reached(&pair[0]) && !is_reached(&pair[1]));
    firsts.map(|pair| Diagnostic::warning("unreachable", pair[1].span, "unreachable code: this never runs")).collect()
}
