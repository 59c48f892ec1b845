//! Puts the facts at one check into words, for the remarks.

use crate::analysis::ranges::{Facts, Ranges};
use crate::ir::{Check, Comparison, Condition, Expr, Function, Kind, Op, Operand, Origin, Var};
use crate::lattice::Interval;
use crate::lattice::relational::{Constraint, Relation};
use crate::transform::Context;

pub struct Reasons<'a, 'f> {
    pub context: Context<'a>,
    pub ranges: &'a Ranges<'f>,
    pub facts: &'a Facts,
    pub condition: Condition,
}

impl Reasons<'_, '_> {
    fn function(&self) -> &Function {
        self.ranges.subject().function
    }

    fn name(&self, operand: Operand) -> String {
        self.context.describe(self.function(), operand)
    }

    /// An array stands for its length, which is best called as the source calls it.
    fn term(&self, var: Var) -> String {
        if self.function().vars[var].kind() != Kind::Array {
            return self.name(var.into());
        }
        let mut lengths = self.function().ops().filter_map(|op| match *op {
            Op::Assign(length, Expr::Length(array)) if array == var.into() => Some(self.name(length.into())),
            _ => None,
        });
        lengths.find(|name| name.starts_with('#')).unwrap_or_else(|| format!("#{}", self.name(var.into())))
    }

    /// The relations that the proof needs, but for those that only repeat the condition or define a temporary.
    pub fn invariant(&self) -> String {
        let sides: [String; 2] = [self.condition.left, self.condition.right].map(|side| self.name(side));
        let is_temporary = |var: Var| {
            self.function().vars[var].origin == Origin::Value && self.function().vars[var].kind() == Kind::Int
        };
        let is_telling = |reason: &Constraint| match reason.relation {
            Relation::MultipleOf(_) if reason.relation != Relation::WRAPS_TO_ZERO => true,
            _ if reason.form.variables().all(|var| sides.contains(&self.term(var))) => false,
            Relation::AtMostZero => true,
            _ => !reason.form.variables().any(is_temporary),
        };
        let reasons = self.ranges.reasons(self.facts, self.condition).into_iter().filter(is_telling);
        let texts: Vec<String> = reasons.map(|reason| reason.show(|var| self.term(var))).collect();
        if texts.is_empty() { String::new() } else { format!(", since {}", texts.join(", ")) }
    }

    fn value(&self, operand: Operand) -> String {
        match self.ranges.range(self.facts, operand) {
            Interval::WORD => format!("`{}` may be any integer", self.name(operand)),
            range => format!("`{}` is in {}", self.name(operand), range.in_brief()),
        }
    }

    pub fn for_removing(&self, check: Check) -> String {
        let Condition { left, right, .. } = self.condition;
        match check {
            Check::Bounds => format!("0 <= {} < {}", self.name(left), self.name(right)),
            Check::Divisor | Check::Step if self.ranges.range(self.facts, left).contains(0) => {
                format!("`{}` is not 0", self.name(left))
            }
            Check::Assertion => {
                format!("{} always holds", self.context.describe_condition(self.function(), self.condition))
            }
            _ => self.value(left),
        }
    }

    pub fn for_keeping(&self, check: Check) -> String {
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
            _ => self.context.describe_condition(self.function(), self.condition).replace('`', ""),
        };
        format!("nothing shows that {doubt}; {}", self.value(if left.var().is_some() { left } else { right }))
    }
}
