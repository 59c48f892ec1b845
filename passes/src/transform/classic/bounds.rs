//! Check elision by intervals: removes the bounds, divisor, length and step checks and the
//! assertions that cannot fail, and the branches that cannot be taken.
//!
//! Sound because the ranges cover every execution, wrapping included. A removed check adds no fact
//! that was not known without it, so checks cannot justify each other's removal.

use crate::analysis::values::ranges::{Facts, Ranges};
use crate::graph::Cfg;
use crate::ir::{Check, Comparison, Condition, Function, Op, Operand, Span};
use crate::lattice::Interval;
use crate::transform::{Context, Edits, Log, Verdict};

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let cfg = Cfg::new(function);
    let solution = Ranges::solve(context.subject(function, &cfg));
    let mut edits = Edits::default();
    solution.replay(|at, op, facts| {
        // Null checks are left to null pointer analysis.
        let Op::Check(
            check @ (Check::Bounds | Check::Divisor | Check::Length | Check::Step | Check::Assertion),
            condition,
        ) = *op
        else {
            return;
        };
        let span: Span = function[at].span;
        let reasons = Reasons { function, context, ranges: &solution.analysis, facts, condition };
        if solution.analysis.proves(facts, condition) {
            log.applied(span, || format!("{} check removed: {}", check.name(), reasons.for_removing(check)));
            edits.remove(at);
        } else {
            log.remark(Verdict::Kept(check), span, || {
                format!("{} check kept: {}", check.name(), reasons.for_keeping(check))
            });
        }
    });
    edits.cut_dead_ends(function, &solution, |at, holding| {
        log.applied(function[at].span, || {
            format!(
                "branch removed: the ranges show that {} always holds",
                context.describe_condition(function, holding)
            )
        });
    });
    drop(solution);
    edits.apply(function);
}

/// Puts the facts at one check into words.
struct Reasons<'a, 'f> {
    function: &'a Function,
    context: Context<'a>,
    ranges: &'a Ranges<'f>,
    facts: &'a Facts,
    condition: Condition,
}

impl Reasons<'_, '_> {
    fn name(&self, operand: Operand) -> String {
        self.context.describe(self.function, operand)
    }

    fn value(&self, operand: Operand) -> String {
        match self.ranges.range(self.facts, operand) {
            Interval::WORD => format!("`{}` may be any integer", self.name(operand)),
            range => format!("`{}` is in {}", self.name(operand), range.in_brief()),
        }
    }

    fn for_removing(&self, check: Check) -> String {
        let Condition { left, right, .. } = self.condition;
        match check {
            Check::Bounds => format!("0 <= {} < {}", self.name(left), self.name(right)),
            Check::Divisor | Check::Step if self.ranges.range(self.facts, left).contains(0) => {
                format!("`{}` is not 0", self.name(left))
            }
            Check::Assertion => {
                format!("{} always holds", self.context.describe_condition(self.function, self.condition))
            }
            _ => self.value(left),
        }
    }

    fn for_keeping(&self, check: Check) -> String {
        let Condition { left, right, .. } = self.condition;
        let doubt: String = match check {
            _ if self.ranges.proves(self.facts, self.condition.negated()) => return "it always fails".into(),
            Check::Bounds => {
                let may_be_negative: bool = self.ranges.range(self.facts, left).low < 0;
                match (may_be_negative, self.ranges.proves(self.facts, Condition::new(left, Comparison::Lt, right))) {
                    (true, true) => format!("0 <= {}", self.name(left)),
                    (true, false) => format!("0 <= {} < {}", self.name(left), self.name(right)),
                    (false, _) => format!("{} < {}", self.name(left), self.name(right)),
                }
            }
            Check::Length => format!("0 <= {} < 2^40", self.name(left)),
            _ => self.context.describe_condition(self.function, self.condition).replace('`', ""),
        };
        format!("nothing shows that {doubt}; {}", self.value(if left.var().is_some() { left } else { right }))
    }
}
