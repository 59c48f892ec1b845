//! Checks that must or may fail. The ranges are those that `bounds` uses, so they describe the machine.

use crate::back::Place;
use crate::front::source::{Diagnostic, Span};
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::ranges::{Facts, Ranges};
use tipc_passes::ir::{Check, Condition, Instruction, Op};
use tipc_passes::lattice::Interval;
use tipc_passes::solver::Solution;

/// An instruction that is certain to fail.
#[derive(Clone)]
pub struct Failure {
    pub span: Span,
    pub code: &'static str,
    /// The phrase of the failure at run time, and the reason for it.
    pub message: String,
    /// If it fails only in one round of a loop: that round, and the loop's test.
    pub round: Option<(&'static str, Span)>,
}

impl Failure {
    /// The failure of an instruction, if it is a check that the facts contradict.
    pub fn of(instruction: &Instruction, ranges: &Ranges, facts: &Facts) -> Option<Self> {
        let Op::Check(check, condition) = instruction.op else { return None };
        if !ranges.proves(facts, condition.negated()) {
            return None;
        }
        let [left, right] = [condition.left, condition.right].map(|operand| ranges.range(facts, operand));
        let value = |range: Interval| {
            range.single().map_or_else(|| format!("in {}", range.in_brief()), |only| only.to_string())
        };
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
            Check::Length => return None,
            Check::Step => ("zero-step", "zero step: the step is always 0 here".into()),
            Check::Assertion => ("failing-assertion", "assertion failed: it is always false here".into()),
        };
        Some(Self { span: instruction.span, code, message, round: None })
    }

    pub fn warning(&self) -> Diagnostic {
        let label: &str = if self.round.is_some() {
            "this fails whenever the loop runs"
        } else {
            "this fails whenever it is reached"
        };
        self.with_loop(Diagnostic::warning(self.code, self.span, self.full_message()).label(self.span, label))
    }

    pub fn with_loop(&self, warning: Diagnostic) -> Diagnostic {
        self.round.iter().fold(warning, |warning, (_, test)| warning.label(test.as_written(), "this is the loop"))
    }

    pub fn full_message(&self) -> String {
        let Some((round, _)) = self.round else { return self.message.clone() };
        let message: String = self.message.replace(" always", "").replace("never", "not").replace(" here", "");
        message.replacen(": ", &format!(": in {round} of the loop, "), 1)
    }
}

/// `assert false` is a way to say that a place must not be reached.
pub fn is_deliberate(op: &Op) -> bool {
    matches!(op, Op::Check(Check::Assertion, Condition { left, right, .. }) if left.var().or(right.var()).is_none())
}

pub fn certain(subject: Subject, solution: &Solution<Ranges>) -> Vec<Failure> {
    let mut failures: Vec<Failure> = Vec::new();
    solution.replay(|at, op, facts| {
        failures.extend(Failure::of(&subject.function[at], &solution.analysis, facts).filter(|_| !is_deliberate(op)));
    });
    failures
}

/// The checks that neither the ranges nor `is_proved` rule out.
pub fn possible(subject: Subject, solution: &Solution<Ranges>, is_proved: impl Fn(Place) -> bool) -> Vec<Diagnostic> {
    let mut doubts: Vec<Diagnostic> = Vec::new();
    solution.replay(|at, op, facts| {
        let &Op::Check(check, condition) = op else { return };
        let (code, message): (&str, &str) = match check {
            _ if is_proved((subject.function[at].span, Some(check))) || solution.analysis.proves(facts, condition) => {
                return;
            }
            Check::Null => ("possible-null", "possible null dereference: this may be null"),
            Check::Divisor => ("possible-division-by-zero", "possible division by zero: the divisor may be 0"),
            Check::Bounds => ("possible-out-of-bounds", "this index may be out of bounds"),
            Check::Length | Check::Step | Check::Assertion => return,
        };
        doubts.push(Diagnostic::warning(code, subject.function[at].span, message));
    });
    doubts
}
