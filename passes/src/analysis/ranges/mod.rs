//! What is known of the integers at each point of a function: the analysis that proves checks. Forward.
//!
//! Every variable has an interval. The few that bear on a question, the [`Focus`], also have
//! [relations](super::relations) in all relational domains together, which costs far more. So a client first
//! solves without a focus, or names the variables that it will ask about.
//!
//! | File | Job |
//! |---|---|
//! | `effort` | Which checks get relations |
//! | `ties`, `focus` | Which variables get relations |
//! | `cases` | Keeps a loop that has not yet run apart from one that has |
//! | `sweeper` | Keeps states small |
//! | `reasons` | The few constraints that a proof needs, for a remark |

mod cases;
mod effort;
mod focus;
mod reasons;
mod sweeper;
mod ties;

pub use effort::worth_relating;
pub use focus::{Focus, is_question, variables_of_question};
pub use ties::{Flow, Node, Ties};

use super::Subject;
use super::relations::{Ghost, Rules};
use super::values::{State, Values, hasty_thresholds};
use crate::graph::Loop;
use crate::ir::{BinOp, Block, Comparison, Condition, Expr, Location, Op, Operand, Var};
use crate::lattice::relational::{Constraint, Form, Relational, Vars};
use crate::lattice::{Domain, Interval, Lattice, Model, Must, Set};
use crate::solver::{self, Analysis, Direction, Solution};
use cases::{Cases, Combined};
use cranelift_entity::EntityRef;

/// What is known at one point. A form may mention the variables in focus, and [ghosts](Ghost).
#[derive(Clone, Debug, PartialEq)]
pub struct Facts {
    intervals: State<Interval>,
    /// An interval cannot leave out zero alone, which is all that a divisor needs.
    nonzero: Must<Var>,
    relations: Cases,
}

impl Facts {
    /// The values of a form, without wrapping.
    pub fn range_of(&self, form: &Form) -> Interval {
        self.relations.range(form)
    }

    /// Keeps the states in which a form lies in a range, unless there are none.
    pub fn assume(&mut self, form: &Form, range: Interval) -> Option<()> {
        self.relations.update(|state| state.assume(form, range))
    }

    pub fn set_ghost(&mut self, ghost: Ghost, value: &Form) -> Option<()> {
        self.relations.update(|state| state.assign(ghost.var(), value))
    }

    /// All that the relations say of the variables that `is_kept` accepts.
    pub fn constraints(&self, is_kept: impl Fn(Var) -> bool) -> Vec<Constraint> {
        let mut state: Combined = self.relations.merged();
        state.close();
        let unwanted = state.variables().into_iter().filter(|&var| Ghost::of(var).is_some() || !is_kept(var));
        unwanted.for_each(|var| state.forget(var));
        state.constraints()
    }

    /// The variables and ghosts that may have relations here.
    pub fn related(&self) -> Vars {
        self.relations.variables()
    }
}

impl Lattice for Facts {
    fn join(&self, other: &Self) -> Self {
        Self {
            intervals: self.intervals.join(&other.intervals),
            nonzero: self.nonzero.join(&other.nonzero),
            relations: self.relations.join(&other.relations),
        }
    }
}

pub struct Ranges<'a> {
    values: Values<'a, Interval>,
    rules: Rules<'a>,
    focus: Focus,
}

impl<'a> Ranges<'a> {
    pub fn new(subject: Subject<'a>, focus: Focus) -> Self {
        let rules = Rules { subject, model: Model::Machine, tracked: focus.tracked.clone() };
        let values: Values<Interval> =
            if focus.tracked.is_empty() { Values::machine(subject) } else { Values::hasty(subject) };
        Self { values, rules, focus }
    }

    pub fn solve(self) -> Solution<'a, Self> {
        let Subject { function, cfg, .. } = self.subject();
        let narrowing: usize = if self.focus.tracked.is_empty() { Interval::NARROWING } else { 1 };
        solver::solve_narrowing(self, function, cfg, narrowing)
    }

    /// The same with fewer rounds of each loop, for a client that only looks for a chance to move code.
    pub fn solve_hastily(mut self) -> Solution<'a, Self> {
        let Subject { function, cfg, .. } = self.subject();
        self.values.thresholds = hasty_thresholds(function);
        solver::solve_narrowing(self, function, cfg, 1)
    }

    pub fn subject(&self) -> Subject<'a> {
        self.rules.subject
    }

    /// An operand as a form, if it is a constant or in focus.
    pub fn form(&self, operand: Operand) -> Option<Form> {
        self.rules.form(operand)
    }

    fn in_focus(&self, operand: Operand) -> Option<Var> {
        operand.var().filter(|&var| self.focus.tracked.contains(var))
    }

    pub fn range(&self, facts: &Facts, operand: Operand) -> Interval {
        let own: Interval = self.values.range(&facts.intervals, operand);
        self.in_focus(operand).and_then(|var| facts.range_of(&var.into()).meet(own)).unwrap_or(own)
    }

    /// Whether a condition is certain to hold.
    pub fn proves(&self, facts: &Facts, condition: Condition) -> bool {
        self.assume(facts.clone(), condition.negated()).is_none()
    }

    /// The facts where `var` is `base + offset` without wrapping, unless it cannot be.
    pub fn assume_offset(&self, mut facts: Facts, var: Var, base: Operand, offset: i64) -> Option<Facts> {
        let range: Interval = self.range(&facts, base).plus(Interval::point(offset));
        facts.intervals = self.values.restrict(facts.intervals, var.into(), range)?;
        if let Some(difference) = self.form(var.into()).zip(self.form(base)).and_then(|(var, base)| var.minus(&base)) {
            facts.assume(&difference, Interval::point(offset))?;
        }
        self.tell_relations(facts, [var])
    }

    /// Passes on to the intervals what the relations know of some variables.
    fn tell_intervals(&self, mut facts: Facts, vars: impl IntoIterator<Item = Var>) -> Option<Facts> {
        for var in vars.into_iter().filter(|&var| self.focus.tracked.contains(var)) {
            let range: Interval = facts.range_of(&var.into());
            facts.intervals = self.values.restrict(facts.intervals, var.into(), range)?;
        }
        Some(facts)
    }

    /// The same the other way round.
    fn tell_relations(&self, mut facts: Facts, vars: impl IntoIterator<Item = Var>) -> Option<Facts> {
        for var in vars.into_iter().filter(|&var| self.focus.tracked.contains(var)) {
            let range: Interval = self.values.range(&facts.intervals, var.into());
            if range != Interval::WORD {
                facts.assume(&var.into(), range)?;
            }
        }
        Some(facts)
    }

    /// The part of [`Self::assume`] that needs no relation between the two sides.
    fn assume_of_each(&self, mut facts: Facts, condition: Condition) -> Option<Facts> {
        let vars = [condition.left, condition.right].into_iter().filter_map(Operand::var);
        let is_mixed: bool = !self.focus.tracked.is_empty() && self.rules.sides(condition).is_none();
        if is_mixed {
            facts = self.tell_intervals(facts, vars.clone())?;
        }
        facts.intervals = self.values.assume(facts.intervals, condition)?;
        match (condition.comparison, condition.left, condition.right) {
            (Comparison::Eq, Operand::Var(var), Operand::Int(0)) if facts.nonzero.0.contains(var) => return None,
            (Comparison::Ne, Operand::Var(var), Operand::Int(0))
            | (Comparison::Ne, Operand::Int(0), Operand::Var(var)) => facts.nonzero.0.insert(var),
            _ => {}
        }
        if is_mixed { self.tell_relations(facts, vars) } else { Some(facts) }
    }

    fn relates(&self, condition: Condition) -> bool {
        self.in_focus(condition.left).or(self.in_focus(condition.right)).is_some()
    }

    /// The facts where a condition holds, unless it cannot.
    fn assume(&self, facts: Facts, condition: Condition) -> Option<Facts> {
        let mut facts: Facts = self.assume_of_each(facts, condition)?;
        if self.relates(condition) {
            facts.relations.update(|state| self.rules.assume(state, condition))?;
        }
        Some(facts)
    }

    fn execute(&self, mut facts: Facts, op: &Op, at: Location) -> Option<Facts> {
        let is_concerned: bool = !self.focus.tracked.is_empty() && self.rules.concerns(op, at);
        let has_only_tracked: bool = is_concerned && op.uses().into_iter().all(|var| self.focus.tracked.contains(var));
        if let Op::Assign(_, Expr::Copy(_) | Expr::Binary(..)) | Op::NewArray { .. } = op
            && !self.focus.tracked.is_empty()
            && !has_only_tracked
        {
            facts = self.tell_intervals(facts, op.uses())?;
        }

        let stays_nonzero =
            matches!(*op, Op::Assign(_, Expr::Copy(Operand::Var(source))) if facts.nonzero.0.contains(source));
        self.subject().may_define(op, at).for_each(|var| facts.nonzero.0.remove(var));
        facts.nonzero.0.extend(op.defs().iter().copied().filter(|_| stays_nonzero));
        facts.intervals = self.values.transfer(facts.intervals, op, at)?;
        if !is_concerned {
            return Some(facts);
        }

        if let Op::Assign(counter, Expr::Binary(operator @ (BinOp::Add | BinOp::Sub), left, Operand::Int(step))) = *op
            && left == counter.into()
            && self.focus.may_pass_any_limit.contains(counter)
        {
            facts
                .relations
                .set_wrapping_apart(counter, if operator == BinOp::Add { step.into() } else { -i128::from(step) });
        }
        facts.relations.update(|state| self.rules.execute(state, op, at))?;
        match op {
            Op::Assign(_, Expr::Copy(_) | Expr::Binary(BinOp::Add | BinOp::Sub, ..)) if has_only_tracked => Some(facts),
            _ => self.tell_relations(facts, op.defs().iter().copied()),
        }
    }
}

impl Analysis for Ranges<'_> {
    type State = Facts;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Facts {
        let relations = Cases::new(self.rules.at_entry());
        let facts = Facts { intervals: self.values.boundary(), nonzero: Must::default(), relations };
        let params = self.subject().function.params.iter().copied();
        self.tell_relations(facts, params).expect("no parameter's range is empty")
    }

    fn transfer(&self, mut facts: Facts, op: &Op, at: Location) -> Option<Facts> {
        if at.index == 0 && !self.focus.tracked.is_empty() && self.subject().cfg.is_header(at.block) {
            facts.relations.close();
        }
        let mut facts: Facts = match *op {
            Op::Check(_, condition) => self.assume(facts, condition)?,
            Op::Assign(dest, Expr::Select(condition, then, otherwise)) => {
                let arm = |condition: Condition, value: Operand| {
                    self.execute(self.assume(facts.clone(), condition)?, &Op::copy(dest, value), at)
                };
                arm(condition, then).join(&arm(condition.negated(), otherwise))?
            }
            _ => self.execute(facts, op, at)?,
        };
        self.focus.sweeper.iter().for_each(|sweeper| sweeper.after(&mut facts.relations, self.subject(), at));
        Some(facts)
    }

    fn edge(&self, mut facts: Facts, from: Block, to: Block) -> Option<Facts> {
        if let Some(condition) = self.subject().function.blocks[from].terminator().op.condition_towards(to) {
            facts = self.assume_of_each(facts, condition)?;
            if self.relates(condition) {
                facts.relations.update(|state| self.rules.follow(state, from, to))?;
            }
        }
        self.values.forget_dead(&mut facts.intervals, from, to);
        if let Some(sweeper) = &self.focus.sweeper {
            sweeper.before(&mut facts.relations, self.subject(), to);
            facts.relations.regroup(self.subject(), &self.focus.divided, from, to);
        }
        Some(facts)
    }

    fn covers(&self, block: Block) -> bool {
        self.focus.blocks.as_ref().is_none_or(|blocks| blocks[block.index()])
    }

    fn widen(&self, old: &Facts, new: Facts) -> Facts {
        Facts {
            intervals: self.values.widen(&old.intervals, new.intervals),
            nonzero: new.nonzero,
            relations: old.relations.widen(new.relations, &self.focus.landmarks),
        }
    }

    /// What has entered the loop is no growth, though it gets to the usual case only by going round.
    fn widen_at_first(&self, old: &Facts, new: Facts) -> Facts {
        if !new.relations.has_fresh_case() {
            return self.widen(old, new);
        }
        Facts { intervals: self.values.widen(&old.intervals, new.intervals), ..new }
    }

    fn hasten(&self, mut facts: Facts, of: &Loop) -> Facts {
        let changed: Set<Var> = self.subject().changed_in(of);
        facts.relations.forget(|state| {
            let owner = |var: Var| if let Some(Ghost::Rest(owner)) = Ghost::of(var) { owner } else { var };
            state.variables().into_iter().filter(|&var| changed.contains(owner(var))).collect()
        });
        facts.nonzero.0.remove_all(&changed);
        Facts { intervals: self.values.hasten(facts.intervals, of), ..facts }
    }
}
