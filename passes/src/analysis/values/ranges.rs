//! Intervals together with symbolic bounds: what bounds checks need. Forward.
//!
//! Intervals alone cannot prove `i < #a`, so the state also holds differences `x - y ≤ c`. An array
//! variable stands for its length. A difference is a fact about the mathematical integers, and an
//! assignment yields one only where the intervals show that it does not wrap.

mod differences;

use super::{State, Values};
use crate::analysis::Subject;
use crate::analysis::live::{Live, Liveness};
use crate::graph::Loop;
use crate::ir::{BinOp, Block, Check, Comparison, Condition, Expr, Function, Kind, Location, Op, Operand, Var};
use crate::lattice::{Domain, Interval, Lattice, Must, Set};
use crate::solver::{self, Analysis, Direction, Solution};
use cranelift_entity::SecondaryMap;
use differences::Differences;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

#[derive(Clone, Debug, PartialEq)]
pub struct Facts {
    intervals: State<Interval>,
    differences: Differences,
    /// An interval cannot leave out zero alone, which is all that a divisor needs.
    nonzero: Must<Var>,
}

impl Facts {
    /// The best `c` known for `left - right ≤ c`.
    fn gap(&self, left: Var, right: Var) -> i128 {
        let by_intervals: i128 = self.intervals.get(left).high - self.intervals.get(right).low;
        self.differences.bound(left, right).map_or(by_intervals, |bound| bound.min(by_intervals))
    }
}

impl Lattice for Facts {
    fn join(&self, other: &Self) -> Self {
        let pairs = self.differences.iter().chain(other.differences.iter());
        Self {
            intervals: self.intervals.join(&other.intervals),
            differences: pairs
                .map(|(left, right, _)| (left, right, self.gap(left, right).max(other.gap(left, right))))
                .collect(),
            nonzero: self.nonzero.join(&other.nonzero),
        }
    }
}

pub struct Ranges<'a> {
    values: Values<'a, Interval>,
    /// Differences are kept only between variables that bear on a bounds check, and only while they live.
    related: Set<Var>,
    liveness: Option<Liveness<'a>>,
    last_uses: FxHashMap<Location, SmallVec<[Var; 2]>>,
}

/// The variables that an index or a length is computed from or compared with.
fn related_variables(function: &Function) -> Set<Var> {
    let mut leads_to: SecondaryMap<Var, SmallVec<[Var; 2]>> = SecondaryMap::new();
    let mut pending: Vec<Var> = Vec::new();
    for op in function.ops() {
        match *op {
            Op::Check(Check::Bounds, _) => pending.extend(op.uses()),
            Op::Branch { .. } | Op::Check(..) => op.uses().into_iter().for_each(|var| leads_to[var].extend(op.uses())),
            Op::Assign(_, Expr::Load(_) | Expr::Binary(BinOp::Mul | BinOp::Compare(_), ..)) => {}
            Op::Assign(dest, _) | Op::NewArray { dest, .. } => leads_to[dest].extend(op.uses()),
            _ => {}
        }
    }
    let mut related: Set<Var> = Set::default();
    while let Some(var) = pending.pop() {
        if !related.contains(var) && matches!(function.vars[var].kind(), Kind::Int | Kind::Array) {
            related.insert(var);
            pending.extend_from_slice(&leads_to[var]);
        }
    }
    related
}

impl<'a> Ranges<'a> {
    pub fn solve(subject: Subject<'a>) -> Solution<'a, Self> {
        solver::solve_narrowing(Self::new(subject), subject.function, subject.cfg, Interval::NARROWING)
    }

    pub fn new(subject: Subject<'a>) -> Self {
        let related: Set<Var> = related_variables(subject.function);
        let liveness: Option<Liveness> = (!related.is_empty()).then(|| subject.solve(Live::new(subject)));
        let mut last_uses: FxHashMap<Location, SmallVec<[Var; 2]>> = FxHashMap::default();
        if let Some(liveness) = &liveness {
            liveness.replay(|at, op, live_after| {
                let dying = op.uses().into_iter().filter(|&var| related.contains(var) && !live_after.contains(var));
                dying.filter(|_| !op.is_terminator()).for_each(|var| last_uses.entry(at).or_default().push(var));
            });
        }
        Self { values: Values::machine(subject), related, liveness, last_uses }
    }

    pub fn range(&self, facts: &Facts, operand: Operand) -> Interval {
        self.values.range(&facts.intervals, operand)
    }

    /// The values that `left - right` may have, without wrapping.
    fn difference(&self, facts: &Facts, left: Operand, right: Operand) -> Option<Interval> {
        let range = Interval::unbounded(BinOp::Sub, self.range(facts, left), self.range(facts, right))?;
        match (left, right) {
            (Operand::Var(left), Operand::Var(right)) => {
                let known = |left: Var, right: Var| facts.differences.bound(left, right).unwrap_or(Interval::ALL.high);
                range.at_most(known(left, right))?.at_least(-known(right, left))
            }
            _ => Some(range),
        }
    }

    /// Whether a condition is certain to hold.
    pub fn proves(&self, facts: &Facts, condition: Condition) -> bool {
        self.assume(facts.clone(), condition.negated()).is_none()
    }

    /// The facts where `var` is `base + offset` without wrapping, unless it cannot be.
    pub fn assume_offset(&self, mut facts: Facts, var: Var, base: Operand, offset: i64) -> Option<Facts> {
        let offset: i128 = offset.into();
        self.difference(&facts, var.into(), base).filter(|difference| difference.contains(offset))?;
        if let Operand::Var(base) = base {
            facts.differences.add(var, base, offset);
            facts.differences.add(base, var, -offset);
        }
        let range: Interval = Interval::unbounded(BinOp::Add, self.range(&facts, base), Interval::point(offset))?;
        let range: Interval = range.meet(self.range(&facts, var.into()))?;
        facts.intervals = self.values.restrict(facts.intervals, var.into(), range)?;
        self.tighten(facts, [var.into(), base])
    }

    /// The facts where a condition holds, unless it cannot.
    fn assume(&self, mut facts: Facts, condition: Condition) -> Option<Facts> {
        let Condition { comparison, left, right } = condition;
        facts.intervals = self.values.assume(facts.intervals, condition)?;
        if self.values.subject.function.kind(left) != Kind::Int {
            return Some(facts);
        }
        match (comparison, left, right) {
            (Comparison::Eq, Operand::Var(var), Operand::Int(0)) if facts.nonzero.0.contains(var) => return None,
            (Comparison::Ne, Operand::Var(var), Operand::Int(0))
            | (Comparison::Ne, Operand::Int(0), Operand::Var(var)) => facts.nonzero.0.insert(var),
            _ => {}
        }
        let unsigned_is_signed: bool = self.range(&facts, left).low >= 0 && self.range(&facts, right).low >= 0;
        let signed: Comparison = match comparison {
            Comparison::Below if unsigned_is_signed => Comparison::Lt,
            Comparison::NotBelow if unsigned_is_signed => Comparison::Ge,
            Comparison::Below | Comparison::NotBelow => return Some(facts),
            _ => comparison,
        };
        let before: Interval = self.difference(&facts, left, right)?;
        let (after, _) = Interval::assume(signed, before, Interval::point(0))?;
        if let (Operand::Var(left), Operand::Var(right)) = (left, right)
            && self.related.contains(left)
            && self.related.contains(right)
        {
            if after.high < before.high || matches!(signed, Comparison::Lt | Comparison::Le | Comparison::Eq) {
                facts.differences.add(left, right, after.high);
            }
            if after.low > before.low || matches!(signed, Comparison::Gt | Comparison::Ge | Comparison::Eq) {
                facts.differences.add(right, left, -after.low);
            }
        }
        self.tighten(facts, [left, right])
    }

    /// Passes what is now known of two operands on to the variables that they are related to.
    fn tighten(&self, mut facts: Facts, operands: [Operand; 2]) -> Option<Facts> {
        for (left, right, bound) in facts.differences.iter() {
            let [left, right] = [left, right].map(Operand::Var);
            if operands.contains(&left) || operands.contains(&right) {
                let [lesser, greater] = [left, right].map(|operand| self.values.range(&facts.intervals, operand));
                facts.intervals = self.values.restrict(facts.intervals, left, lesser.at_most(greater.high + bound)?)?;
                facts.intervals =
                    self.values.restrict(facts.intervals, right, greater.at_least(lesser.low - bound)?)?;
            }
        }
        Some(facts)
    }

    /// For the value `x` of an instruction, each operand `y` for which the range of `x - y` is known.
    fn offsets(&self, facts: &Facts, op: &Op) -> SmallVec<[(Operand, Interval); 2]> {
        let at_most = |high: i128| Interval { high, ..Interval::ALL };
        match *op {
            Op::Assign(_, Expr::Copy(source) | Expr::Length(source)) | Op::NewArray { length: source, .. } => {
                smallvec![(source, Interval::point(0))]
            }
            Op::Assign(_, Expr::Binary(operator, left, right)) => {
                let [first, second] = [left, right].map(|operand| self.range(facts, operand));
                let is_exact: bool =
                    Interval::unbounded(operator, first, second).is_some_and(|result| result.is_below(&Interval::WORD));
                match operator {
                    BinOp::Add if is_exact => smallvec![(left, second), (right, first)],
                    BinOp::Sub if is_exact => smallvec![(left, second.negated())],
                    BinOp::Div | BinOp::DivUnsigned if first.low >= 0 && second.low > 0 => {
                        smallvec![(left, at_most(if first.low > 0 && second.low > 1 { -1 } else { 0 }))]
                    }
                    BinOp::Rem | BinOp::RemUnsigned if first.low >= 0 && second.low > 0 => {
                        smallvec![(right, at_most(-1)), (left, at_most(0))]
                    }
                    BinOp::Rem if second.low > 0 => smallvec![(right, at_most(-1))],
                    _ => SmallVec::new(),
                }
            }
            _ => SmallVec::new(),
        }
    }

    fn define(&self, mut facts: Facts, op: &Op, at: Location) -> Option<Facts> {
        let offsets: SmallVec<[(Var, Interval); 2]> = match op.defs() {
            &[dest] if self.related.contains(dest) => self
                .offsets(&facts, op)
                .into_iter()
                .filter_map(|(source, offset)| Some((source.var()?, offset)))
                .collect(),
            _ => SmallVec::new(),
        };
        let exact_difference: Option<Interval> = match *op {
            Op::Assign(_, Expr::Binary(BinOp::Sub, left, right)) => {
                self.difference(&facts, left, right).filter(|range| range.is_below(&Interval::WORD))
            }
            _ => None,
        };
        let stays_nonzero =
            matches!(*op, Op::Assign(_, Expr::Copy(Operand::Var(source))) if facts.nonzero.0.contains(source));
        facts.intervals = self.values.transfer(facts.intervals, op, at)?;
        for &changed in self.values.subject.aliases.may_write(op, at) {
            facts.differences.retain(|var| var != changed);
            facts.nonzero.0.remove(changed);
        }
        for &dest in op.defs() {
            facts.differences.assign(dest, &offsets);
            if stays_nonzero {
                facts.nonzero.0.insert(dest)
            } else {
                facts.nonzero.0.remove(dest)
            }
            if let Some(range) = exact_difference {
                facts.intervals = self.values.restrict(facts.intervals, dest.into(), range)?;
            }
        }
        Some(facts)
    }
}

impl Analysis for Ranges<'_> {
    type State = Facts;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Facts {
        Facts { intervals: self.values.boundary(), differences: Differences::default(), nonzero: Must::default() }
    }

    fn transfer(&self, facts: Facts, op: &Op, at: Location) -> Option<Facts> {
        let mut facts: Facts = match *op {
            Op::Check(_, condition) => self.assume(facts, condition)?,
            Op::Assign(dest, Expr::Select(condition, then, otherwise)) => {
                let arm = |condition: Condition, value: Operand| {
                    self.define(self.assume(facts.clone(), condition)?, &Op::copy(dest, value), at)
                };
                arm(condition, then).join(&arm(condition.negated(), otherwise))?
            }
            _ => self.define(facts, op, at)?,
        };
        if let Some(dying) = self.last_uses.get(&at) {
            facts.differences.retain(|var| !dying.contains(&var));
        }
        Some(facts)
    }

    fn edge(&self, mut facts: Facts, from: Block, to: Block) -> Option<Facts> {
        if let Some(condition) = self.values.subject.function.blocks[from].terminator().op.condition_towards(to) {
            facts = self.assume(facts, condition)?;
        }
        self.values.forget_dead(&mut facts.intervals, from, to);
        if let Some(liveness) = &self.liveness {
            facts.differences.retain(|var| liveness.is_live_in(var, to));
        }
        Some(facts)
    }

    fn hasten(&self, mut facts: Facts, of: &Loop) -> Facts {
        let changed: Set<Var> = self.values.subject.changed_in(of);
        facts.differences.retain(|var| !changed.contains(var));
        facts.nonzero.0.remove_all(&changed);
        Facts { intervals: self.values.hasten(facts.intervals, of), ..facts }
    }

    /// A difference that grows goes to `<`, then to `≤`, and is then given up.
    fn widen(&self, old: &Facts, new: Facts) -> Facts {
        let widened = new.differences.iter().filter_map(|(left, right, bound)| match bound {
            _ if bound <= old.gap(left, right) => Some((left, right, bound)),
            ..=0 => Some((left, right, bound.max(-1))),
            _ => None,
        });
        Facts {
            differences: widened.collect(),
            intervals: self.values.widen(&old.intervals, new.intervals),
            nonzero: new.nonzero,
        }
    }
}
