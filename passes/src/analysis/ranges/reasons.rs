//! Why a condition holds: a few constraints from which it follows, such as `k = i + j, i < #a, j < #b`.
//!
//! They are found by leaving out what the proof can do without. The proof is repeated on unbounded integers,
//! so the many bounds that only show that nothing wraps are not among them.

use super::cases::Combined;
use super::{Facts, Ranges};
use crate::analysis::relations::Ghost;
use crate::budget;
use crate::ir::{Comparison, Condition, Function, Kind, Op, Origin, Var};
use crate::lattice::relational::{Constraint, Form, Relation, Relational, Vars, ZERO};
use crate::lattice::{Interval, Model};

impl Ranges<'_> {
    /// For a condition that the facts prove. There are none if it is known as it stands, or only case by case.
    pub fn reasons(&self, facts: &Facts, condition: Condition) -> Vec<Constraint> {
        // Asking for remarks must not change what a pass gets done.
        budget::within(usize::MAX, || self.fewest_reasons(facts, condition)).unwrap_or_default()
    }

    fn fewest_reasons(&self, facts: &Facts, mut condition: Condition) -> Vec<Constraint> {
        let function: &Function = self.subject().function;
        let own: Vars =
            [condition.left, condition.right].into_iter().filter_map(|operand| self.in_focus(operand)).collect();
        if own.is_empty() || self.values.proves(&facts.intervals, condition) {
            return Vec::new();
        }
        if condition.comparison == Comparison::Below {
            condition.comparison = Comparison::Lt;
        }
        let is_stand_in = |var: Var| {
            let is_twin = |&side: &Var| {
                function.vars[side].name().is_some() && function.vars[side].name() == function.vars[var].name()
            };
            let has_reached = |&side: &Var| facts.range_of(&Form::difference(var, side)) == ZERO;
            own.iter().any(is_twin)
                || (own.iter().any(has_reached) && function.ops().filter(|op| op.defs() == [var]).count() > 1)
        };
        // The names of the source say most, and temporaries come in only where those do not suffice.
        let with = |temporaries: bool| {
            facts.constraints(|var| match function.vars[var].origin {
                _ if own.contains(&var) || function.vars[var].kind() == Kind::Array => true,
                Origin::Named(_) => !is_stand_in(var),
                Origin::Value | Origin::Length => temporaries,
                Origin::Internal => false,
            })
        };
        let Some(mut reasons) = [false, true].into_iter().map(with).find(|all| self.follows(all, condition)) else {
            return Vec::new();
        };
        let mut try_without = |is_left_out: &dyn Fn(&Constraint) -> bool| {
            let rest: Vec<Constraint> = reasons.iter().filter(|reason| !is_left_out(reason)).cloned().collect();
            if rest.len() < reasons.len() && self.follows(&rest, condition) {
                reasons = rest;
            }
            reasons.clone()
        };

        // An index that the program never tests is best explained through one that it does.
        let index: Var = own[0];
        let is_tested: bool = function
            .ops()
            .any(|op| matches!(op, Op::Branch { .. }) && op.uses().len() == 2 && op.uses().contains(&index));
        let is_direct = |reason: &Constraint| {
            let is_bound: bool = reason.relation == Relation::AtMostZero && reason.form.coefficient(index) != 0;
            let equals_limit = |var: Var| own.iter().any(|&side| facts.range_of(&Form::difference(var, side)) == ZERO);
            is_bound && reason.form.variables().all(equals_limit)
        };
        let all: Vec<Constraint> = try_without(&|reason| !is_tested && is_direct(reason));

        let mut others: Vec<Var> =
            all.iter().flat_map(|reason| reason.form.variables()).filter(|var| !own.contains(var)).collect();
        others.sort_by_key(|&var| (function.vars[var].name().is_some(), std::cmp::Reverse(var)));
        others.dedup();
        let mut left: Vec<Constraint> = all;
        for var in others {
            left = try_without(&|reason| reason.form.coefficient(var) != 0);
        }
        for candidate in left {
            try_without(&|reason| *reason == candidate);
        }
        reasons
            .sort_by_key(|reason| (std::cmp::Reverse(reason.form.terms().len()), reason.form.coefficient(index) == 0));
        reasons
    }

    /// Whether a condition follows from constraints on unbounded integers.
    fn follows(&self, constraints: &[Constraint], condition: Condition) -> bool {
        let mut state = Combined::top(Model::Book);
        let (bounds, equations): (Vec<&Constraint>, Vec<&Constraint>) =
            constraints.iter().partition(|constraint| constraint.relation == Relation::AtMostZero);
        for (number, constraint) in equations.into_iter().chain(bounds).enumerate() {
            let arrays =
                constraint.form.variables().filter(|&var| self.subject().function.vars[var].kind() == Kind::Array);
            arrays.for_each(|array| _ = state.assume(&array.into(), Interval { low: 0, ..Interval::ALL }));
            let form: Option<Form> = match constraint.relation {
                Relation::MultipleOf(modulus) if constraint.relation != Relation::WRAPS_TO_ZERO => {
                    constraint.form.combine(1, &Ghost::Slot(number).var().into(), modulus)
                }
                _ => Some(constraint.form.clone()),
            };
            if form.is_some_and(|form| state.assume(&form, constraint.range().unwrap_or(ZERO)).is_none()) {
                return true;
            }
        }
        self.rules.assume(&mut state, condition.negated()).is_none()
    }
}
