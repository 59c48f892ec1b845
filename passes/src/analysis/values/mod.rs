//! Value analysis over any [`Domain`]: signs (section 5.1), constants (5.2), intervals (6.1) and
//! null pointers (11.5). Forward.
//!
//! ```text
//! [[X = E]]     = JOIN(v)[X ↦ eval(JOIN(v), E)]
//! [[assert(E)]] = JOIN(v), with E's variables cut down to the values that satisfy it
//! [[*P = E]]    = JOIN(v)[X ↦ JOIN(v)(X) ⊔ eval(JOIN(v), E)]   for each variable X in pt(P)
//! ```
//!
//! Every check is such an assertion, and with control sensitivity (7.1) so is every branch.

mod cells;
pub mod environments;
mod followers;
pub mod parameters;
pub mod paths;
pub mod predicates;

use super::Subject;
use super::live::{Live, Liveness};
use crate::graph::Loop;
use crate::ir::{
    BinOp, Block, Condition, Expr, Function, Kind, LENGTH_LIMIT, Location, Op, Operand, Summary, Var, Width,
};
use crate::lattice::{Domain, Interval, Lattice, Model, Set, SmallMap, Thresholds};
use crate::solver::{self, Analysis, Direction, Solution};
use std::collections::BTreeSet;

/// `Vars → D`. A variable without an entry is `⊤`, so only what is known takes room.
#[derive(Clone, Debug, PartialEq)]
pub struct State<D: Domain>(SmallMap<D>);

impl<D: Domain> State<D> {
    pub fn get(&self, var: Var) -> D {
        self.0.get(var.as_u32()).copied().unwrap_or(D::TOP)
    }

    fn set(&mut self, var: Var, value: D) {
        self.0.set(var.as_u32(), (value != D::TOP).then_some(value));
    }

    fn pointwise(&self, other: &Self, combine: impl Fn(Var, D, D) -> D) -> Self {
        let known =
            |var: u32, one: D, other: D| Some(combine(Var::from_u32(var), one, other)).filter(|&new| new != D::TOP);
        Self(self.0.intersection(&other.0, known))
    }
}

impl<D: Domain> Lattice for State<D> {
    fn join(&self, other: &Self) -> Self {
        self.pointwise(other, |_, one, other| one.join(&other))
    }
}

/// The results of the call at a location.
pub type CallResults<'a, D> = Box<dyn Fn(Location) -> Vec<D> + 'a>;

pub struct Values<'a, D> {
    pub subject: Subject<'a>,
    pub model: Model,
    /// Whether branch conditions refine the state.
    pub control: bool,
    pub thresholds: Thresholds,
    /// The variables that are not widened.
    pub followers: Set<Var>,
    /// What is known of the first parameters.
    pub params: Vec<D>,
    /// Without this, the results of a call are what the callee's summary says.
    pub calls: Option<CallResults<'a, D>>,
    /// With this, dead variables are forgotten, which keeps the states small and saves rounds of loops.
    pub liveness: Option<Liveness<'a>>,
}

/// For [`Values::liveness`]. A short function has too few constants to be worth forgetting any.
pub fn liveness_if_long(subject: Subject) -> Option<Liveness> {
    const LONG: usize = 300;
    (subject.cfg.order.len() > LONG && !subject.cfg.loops.is_empty()).then(|| subject.solve(Live::new(subject)))
}

/// The bounds that the passes care about: the sign, 32 bits, and any index.
pub fn machine_thresholds(function: &Function) -> Thresholds {
    moduli(function).chain([-1, 0, u32::MAX.into(), 2 * LENGTH_LIMIT]).collect()
}

/// The same without 32 bits.
pub fn hasty_thresholds(function: &Function) -> Thresholds {
    moduli(function).chain([-1, 0, 2 * LENGTH_LIMIT]).collect()
}

/// The greatest remainders by the largest constants. Products of such fit a word only if widening stops there.
fn moduli(function: &Function) -> impl Iterator<Item = i64> {
    const MOST: usize = 2;
    let is_large = |modulus: i64| modulus > u16::MAX.into() && modulus.checked_mul(modulus).is_some();
    let remainders = function.ops().filter_map(|op| match *op {
        Op::Assign(_, Expr::Binary(BinOp::Rem, _, Operand::Int(modulus))) if is_large(modulus) => Some(modulus - 1),
        _ => None,
    });
    remainders.collect::<BTreeSet<i64>>().into_iter().rev().take(MOST)
}

fn summarised_results<D: Domain>(summary: &Summary) -> Vec<D> {
    summary.results.iter().map(|range| D::abstraction(range.into())).collect()
}

impl<'a, D: Domain> Values<'a, D> {
    /// The analysis on the machine's integers, refined by conditions, with nothing known of other functions.
    pub fn plain(subject: Subject<'a>, thresholds: Thresholds) -> Self {
        Self {
            subject,
            model: Model::Machine,
            control: true,
            thresholds,
            followers: Set::default(),
            params: Vec::new(),
            calls: None,
            liveness: None,
        }
    }

    /// The analysis as the optimiser uses it.
    pub fn machine(subject: Subject<'a>) -> Self {
        let widens: bool = D::NARROWING > 0 && !subject.cfg.loops.is_empty();
        let thresholds: Thresholds = if widens { machine_thresholds(subject.function) } else { Thresholds::default() };
        Self {
            followers: if widens { followers::followers(subject.function) } else { Set::default() },
            params: subject.summaries[subject.id].params.iter().map(|range| D::abstraction(range.into())).collect(),
            liveness: if D::NARROWING > 0 {
                Some(subject.solve(Live::new(subject)))
            } else {
                liveness_if_long(subject)
            },
            ..Self::plain(subject, thresholds)
        }
    }

    /// The same with one threshold fewer, for where a round of a loop is dear.
    pub fn hasty(subject: Subject<'a>) -> Self {
        Self { thresholds: hasty_thresholds(subject.function), ..Self::machine(subject) }
    }

    /// The book's analyses of integers say nothing of pointers.
    pub fn tracks(&self, kind: Kind) -> bool {
        let is_address: bool = matches!(kind, Kind::Pointer | Kind::Function);
        D::tracks(kind) && !(self.model == Model::Book && is_address && D::tracks(Kind::Int))
    }

    pub fn eval(&self, state: &State<D>, operand: Operand) -> D {
        operand.var().map_or_else(|| self.literal(operand), |var| state.get(var))
    }

    /// The value of an operand in a state that knows nothing.
    pub fn literal(&self, operand: Operand) -> D {
        match operand {
            Operand::Int(value) => D::abstraction(Interval::point(value)),
            Operand::Null | Operand::Empty => D::abstraction(Interval::point(0)),
            Operand::Function(function) if self.tracks(Kind::Function) => D::function(function),
            Operand::Function(_) | Operand::Var(_) => D::TOP,
        }
    }

    /// The numbers that an operand may stand for.
    pub fn range(&self, state: &State<D>, operand: Operand) -> Interval {
        match operand {
            Operand::Var(var) => {
                let whole = Interval::of_kind(self.subject.function.vars[var].kind(), self.model);
                state.0.get(var.as_u32()).and_then(|value| value.range().meet(whole)).unwrap_or(whole)
            }
            Operand::Int(value) => Interval::point(value),
            Operand::Null | Operand::Empty => Interval::point(0),
            Operand::Function(_) => Interval::NOT_NULL,
        }
    }

    pub fn assign(&self, state: &mut State<D>, var: Var, value: D) {
        let kind: Kind = self.subject.function.vars[var].kind();
        let says_something: bool = value.says_more_than(Interval::of_kind(kind, self.model));
        state.0.set(var.as_u32(), (self.tracks(kind) && says_something).then_some(value));
    }

    /// Cuts a variable down to `range`, unless nothing is left of it.
    pub fn restrict(&self, mut state: State<D>, operand: Operand, range: Interval) -> Option<State<D>> {
        let old: Interval = self.range(&state, operand);
        self.shrink(&mut state, operand, old, old.meet(range)?);
        Some(state)
    }

    fn shrink(&self, state: &mut State<D>, operand: Operand, old: Interval, new: Interval) {
        if let Some(var) = operand.var().filter(|_| new != old && D::abstraction(new) != D::TOP) {
            let value: D = state.get(var).restricted(new);
            self.assign(state, var, value);
        }
    }

    /// Arrays are abstracted by their lengths, which say nothing of their identity.
    pub fn compares_arrays(&self, left: Operand) -> bool {
        self.subject.function.kind(left) == Kind::Array
    }

    /// The state where a condition holds, unless it cannot.
    pub fn assume(&self, mut state: State<D>, Condition { comparison, left, right }: Condition) -> Option<State<D>> {
        if self.compares_arrays(left) {
            return Some(state);
        } else if let Some(refine) = D::REFINEMENT {
            let values: [D; 2] = refine(comparison, self.eval(&state, left), self.eval(&state, right))?.into();
            let refined = [left, right].into_iter().zip(values).filter_map(|(side, value)| Some((side.var()?, value)));
            refined.for_each(|(var, value)| self.assign(&mut state, var, value));
            return Some(state);
        }
        let [old_left, old_right] = [left, right].map(|operand| self.range(&state, operand));
        let (new_left, new_right) = Interval::assume(comparison, old_left, old_right)?;
        self.shrink(&mut state, left, old_left, old_left.meet(new_left)?);
        if left == right {
            return self.restrict(state, right, new_right);
        }
        self.shrink(&mut state, right, old_right, old_right.meet(new_right)?);
        Some(state)
    }

    /// Whether a condition is certain to hold.
    pub fn proves(&self, state: &State<D>, condition: Condition) -> bool {
        let Condition { comparison, left, right } = condition;
        if left == right {
            return self.assume(state.clone(), condition.negated()).is_none();
        }
        let [left_range, right_range] = [left, right].map(|operand| self.range(state, operand));
        !self.compares_arrays(left) && Interval::assume(comparison.negated(), left_range, right_range).is_none()
    }

    /// The book's `eval`.
    pub fn eval_expr(&self, state: &State<D>, expr: Expr, at: Location) -> Option<D> {
        Some(match expr {
            Expr::Declared(_) if self.model == Model::Book => D::declared(),
            Expr::Copy(source) | Expr::Declared(source) => self.eval(state, source),
            Expr::Length(array) => D::abstraction(self.range(state, array)),
            Expr::Binary(BinOp::Compare(_), left, _) if self.compares_arrays(left) => D::abstraction(Interval::TRUTH),
            Expr::Binary(operator, left, right) => {
                D::apply(operator, self.eval(state, left), self.eval(state, right), self.model)?
            }
            Expr::Select(condition, then, otherwise) => {
                let arm = |condition: Condition, value: Operand| {
                    Some(self.eval(&self.assume(state.clone(), condition)?, value))
                };
                arm(condition, then).join(&arm(condition.negated(), otherwise))?
            }
            Expr::Load(address) if let Some(range) = &self.subject.summaries.contents[address.region] => {
                D::abstraction(range.into())
            }
            Expr::Load(address) if address.width() != Width::Word => {
                D::abstraction(Interval::from(&address.width().range()))
            }
            Expr::Load(_) => {
                let sources = self.subject.aliases.only_targets(at).iter();
                sources.map(|&var| state.get(var)).reduce(|one, other| one.join(&other)).unwrap_or(D::TOP)
            }
            Expr::Interior(_) | Expr::AddressOf(_) => D::abstraction(Interval::NOT_NULL),
        })
    }

    /// Drops the variables that die in the block `from` or on the way to `to`.
    pub(super) fn forget_dead(&self, state: &mut State<D>, from: Block, to: Block) {
        let Some((before, after)) =
            self.liveness.as_ref().and_then(|liveness| liveness.at_start(from).zip(liveness.at_start(to)))
        else {
            return;
        };
        let suspects = || {
            let assigned = self.subject.function.instructions_in(from).flat_map(|(_, each)| each.op.defs());
            let dying: Vec<Var> = before.difference(after).iter().collect();
            assigned.copied().chain(dying).map(Var::as_u32)
        };
        state.0.retain(|var| after.contains(Var::from_u32(var)), suspects);
    }

    fn call(&self, op: &Op, at: Location) -> Vec<D> {
        match (&self.calls, op.direct_callee()) {
            (Some(results), _) => results(at),
            (None, Some(callee)) => summarised_results(&self.subject.summaries[callee]),
            (None, None) => Vec::new(),
        }
    }

    /// Solves the analysis as the optimiser does.
    pub fn solve(self) -> Solution<'a, Self> {
        let Subject { function, cfg, .. } = self.subject;
        solver::solve_narrowing(self, function, cfg, D::NARROWING)
    }
}

impl<D: Domain> Analysis for Values<'_, D> {
    type State = State<D>;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> State<D> {
        let mut state: State<D> = State(SmallMap::default());
        self.subject
            .function
            .params
            .iter()
            .zip(&self.params)
            .for_each(|(&param, &value)| self.assign(&mut state, param, value));
        state
    }

    fn transfer(&self, mut state: State<D>, op: &Op, at: Location) -> Option<State<D>> {
        let (dest, value): (Var, D) = match *op {
            Op::Assign(dest, _) if !D::tracks(self.subject.function.vars[dest].kind()) => return Some(state),
            Op::Assign(dest, expr) => (dest, self.eval_expr(&state, expr, at)?),
            Op::Alloc { dest, .. } => (dest, D::abstraction(Interval::NOT_NULL)),
            Op::NewArray { dest, length, .. } => (dest, self.eval(&state, length)),
            Op::Input(dest) => (dest, D::input()),
            Op::Check(_, condition) => return self.assume(state, condition),
            Op::Store(_, stored) => {
                let stored: D = self.eval(&state, stored);
                let is_strong: bool = self.subject.aliases.must_write(op, at).is_some();
                for &var in self.subject.aliases.may_write(op, at) {
                    let value: D = if is_strong { stored } else { stored.join(&state.get(var)) };
                    self.assign(&mut state, var, value);
                }
                return Some(state);
            }
            Op::Call { ref results, .. } => {
                let values: Vec<D> = self.call(op, at);
                self.subject.may_define(op, at).for_each(|var| self.assign(&mut state, var, D::TOP));
                results.iter().zip(values).for_each(|(&dest, value)| self.assign(&mut state, dest, value));
                return Some(state);
            }
            Op::Lanes { ref results, .. } => {
                results.iter().for_each(|&dest| self.assign(&mut state, dest, D::TOP));
                return Some(state);
            }
            _ => return Some(state),
        };
        self.assign(&mut state, dest, value);
        Some(state)
    }

    fn edge(&self, state: State<D>, from: Block, to: Block) -> Option<State<D>> {
        let mut state: State<D> = match self.subject.function.blocks[from].terminator().op.condition_towards(to) {
            Some(condition) if self.control => self.assume(state, condition)?,
            _ => state,
        };
        self.forget_dead(&mut state, from, to);
        Some(state)
    }

    fn widen(&self, old: &State<D>, new: State<D>) -> State<D> {
        let widen = |var: Var, old: D, new: D| {
            if self.followers.contains(var) { new } else { old.widen(new, &self.thresholds) }
        };
        old.pointwise(&new, widen)
    }

    fn hasten(&self, mut state: State<D>, of: &Loop) -> State<D> {
        self.subject.changed_in(of).iter().for_each(|var| state.0.set(var.as_u32(), None));
        state
    }

    fn coarsen(&self, state: State<D>) -> State<D> {
        let mut coarse: State<D> = state.clone();
        state.0.iter().for_each(|(var, value)| coarse.set(Var::from_u32(var), value.coarsen(&self.thresholds)));
        coarse
    }
}
