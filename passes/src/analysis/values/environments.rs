//! [`Values`] with all that the book's states have, and the optimiser has no use for.
//!
//! A state is `Slots → lift(D)`. A slot is a variable, the special variable `result` (section 8.1), or a
//! heap cell. It is `⊥` until it has a value, and in the book's model also after a division by zero.
//!
//! ```text
//! [[return E]]      = JOIN(v)[result ↦ eval(JOIN(v), E)]
//! [[X = alloc P]]   = JOIN(v)[X ↦ NN, alloc-i ↦ ⊤]
//! [[assert(X > E)]] = JOIN(v)[X ↦ gt(JOIN(v)(X), eval(JOIN(v), E))],   gt([l₁,h₁], [l₂,h₂]) = [l₁,h₁] ⊓ [l₂,∞]
//! ```

use super::cells::Cells;
use super::{State, Values};
use crate::analysis::Subject;
use crate::analysis::pointers::PointsTo;
use crate::ir::{Block, Check, Comparison, Condition, Expr, Function, Kind, Location, Op, Operand, Var};
use crate::lattice::{Domain, Interval, Lattice, Model, Set, SmallMap};
use crate::solver::{Analysis, Direction};

#[derive(Clone, Debug, PartialEq)]
pub struct Environment<D: Domain> {
    known: State<D>,
    /// The slots that are `⊥`. They have no entry in `known`.
    undefined: Set<Var>,
}

impl<D: Domain> Environment<D> {
    pub fn get(&self, slot: Var) -> Option<D> {
        (!self.undefined.contains(slot)).then(|| self.known.get(slot))
    }

    /// The values, with those of `other` in place of `⊥`.
    fn filled_from(&self, other: &Self) -> State<D> {
        if self.known.0.is_empty() && other.undefined.difference(&self.undefined).is_empty() {
            let unknown = other.known.0.iter().map(|(slot, _)| Var::from_u32(slot));
            let mut filled: State<D> = other.known.clone();
            unknown.filter(|&slot| !self.undefined.contains(slot)).for_each(|slot| filled.set(slot, D::TOP));
            return filled;
        }
        let mut filled: State<D> = self.known.clone();
        self.undefined.difference(&other.undefined).iter().for_each(|slot| filled.set(slot, other.known.get(slot)));
        filled
    }
}

impl<D: Domain> Lattice for Environment<D> {
    fn join(&self, other: &Self) -> Self {
        let known: State<D> = self.filled_from(other).join(&other.filled_from(self));
        Self { known, undefined: self.undefined.intersection(&other.undefined) }
    }
}

/// What the IR of one function does not tell.
pub struct Surroundings<'a> {
    pub andersen: &'a PointsTo<'a>,
    pub is_recursive: bool,
    /// Whether the parameters are read from the input.
    pub takes_input: bool,
    /// Whether the analysis is interprocedural, and so needs `result`.
    pub follows_calls: bool,
    /// The variables that a fragment does not declare. They get their values at the entry.
    pub undeclared: Set<Var>,
}

pub struct Environments<'a, D> {
    pub values: Values<'a, D>,
    cells: Cells,
    surroundings: Surroundings<'a>,
}

impl<'a, D: Domain> Environments<'a, D> {
    pub fn new(values: Values<'a, D>, surroundings: Surroundings<'a>) -> Self {
        let (subject, function): (Subject, &Function) = (values.subject, values.subject.function);
        let first_cell = (function.vars.len() + function.results.len()) as u32;
        let has_cells: bool = values.model == Model::Book && !D::tracks(Kind::Int);
        let cells: Cells =
            if has_cells { Cells::new(subject, surroundings.andersen, first_cell) } else { Cells::default() };
        Self { values, cells, surroundings }
    }

    fn function(&self) -> &'a Function {
        self.values.subject.function
    }

    pub fn results(&self) -> impl Iterator<Item = Var> + use<D> {
        let count: usize = if self.surroundings.follows_calls { self.function().results.len() } else { 0 };
        (self.function().vars.len() as u32..).map(Var::from_u32).take(count)
    }

    /// Each allocation site that has a slot.
    pub fn cells(&self) -> impl Iterator<Item = (Location, Var)> {
        self.cells.slots.iter().map(|(&at, &slot)| (at, slot))
    }

    pub fn kind(&self, slot: Var) -> Kind {
        let function: &Function = self.function();
        let result = || function.results.get(slot.as_u32() as usize - function.vars.len()).map(|result| result.kind());
        function.vars.get(slot).map(|variable| variable.kind()).or_else(result).unwrap_or(Kind::Pointer)
    }

    pub fn tracks(&self, slot: Var) -> bool {
        self.values.tracks(self.kind(slot))
    }

    fn set(&self, state: &mut Environment<D>, slot: Var, value: Option<D>) {
        match value.or_else(D::least) {
            _ if !self.tracks(slot) => {}
            Some(value) => {
                state.undefined.remove(slot);
                match self.function().vars.is_valid(slot) {
                    true => self.values.assign(&mut state.known, slot, value),
                    false => state.known.set(slot, value),
                }
            }
            None => {
                state.undefined.insert(slot);
                state.known.set(slot, D::TOP);
            }
        }
    }

    fn least(&self) -> Environment<D> {
        let mut state = Environment { known: State(SmallMap::default()), undefined: Set::default() };
        let slots = self.function().vars.keys().chain(self.results()).chain(self.cells().map(|cell| cell.1));
        slots.for_each(|slot| self.set(&mut state, slot, None));
        state
    }

    fn eval(&self, state: &Environment<D>, operand: Operand) -> Option<D> {
        operand.var().map_or_else(|| Some(self.values.literal(operand)), |var| state.get(var))
    }

    /// The cells that are unknown at the entry, since an earlier call of this function may have made them.
    pub fn inherited(&self) -> impl Iterator<Item = Var> {
        let has_old_cells: bool = self.surroundings.is_recursive || self.function().takes_references();
        self.cells().map(|cell| cell.1).filter(move |_| has_old_cells)
    }

    /// The slots that a load may read; none if it may read anything else.
    pub fn loaded(&self, at: Location) -> &[Var] {
        match self.cells.accesses.get(&at) {
            Some((slots, is_all)) => {
                if *is_all {
                    slots
                } else {
                    &[]
                }
            }
            None => self.values.subject.aliases.only_targets(at),
        }
    }

    /// The slots that a store may write, and whether it overwrites them. In the book it never does.
    pub fn stored(&self, op: &Op, at: Location) -> (&[Var], bool) {
        let aliases = self.values.subject.aliases;
        let slots: &[Var] = self.cells.accesses.get(&at).map_or_else(|| aliases.may_write(op, at), |access| &access.0);
        (slots, self.values.model == Model::Machine && aliases.must_write(op, at).is_some())
    }

    /// The slot of the cell that an instruction makes.
    pub fn allocated(&self, at: Location) -> Option<Var> {
        self.cells.slots.get(&at).copied()
    }

    /// The book learns nothing from a dereference or a division that has succeeded.
    pub fn heeds(&self, check: Check) -> bool {
        self.values.model == Model::Machine || !matches!(check, Check::Null | Check::Divisor)
    }

    /// Whether a variable's declaration leaves it at `⊥`, as in the book's example for null pointers.
    pub fn skips_declaration(&self, var: Var) -> bool {
        self.values.model == Model::Book && !D::tracks(Kind::Int) && self.surroundings.undeclared.contains(var)
    }

    /// The `X` and the `E`, if a condition is `X > E` or `E < X` and so one for the book's `gt`. That leaves `X = E`
    /// possible.
    pub fn sides_of_gt(&self, condition: Condition) -> Option<[Operand; 2]> {
        let sides: [Operand; 2] = match condition.comparison {
            Comparison::Gt => [condition.left, condition.right],
            Comparison::Lt => [condition.right, condition.left],
            _ => return None,
        };
        let has_intervals: bool = self.values.model == Model::Book && D::NARROWING > 0;
        (has_intervals && self.is_named(sides[0])).then_some(sides)
    }

    pub fn is_named(&self, operand: Operand) -> bool {
        operand.var().is_some_and(|var| self.function().vars[var].name().is_some())
    }

    /// The condition on an edge, and whether it is the one written and not its negation.
    pub fn edge_condition(&self, from: Block, to: Block) -> Option<(Condition, bool)> {
        let op: &Op = &self.function().blocks[from].terminator().op;
        Some((op.condition_towards(to)?, op.targets()[0] == to))
    }

    pub fn assume(&self, mut state: Environment<D>, condition: Condition, is_written: bool) -> Option<Environment<D>> {
        let Condition { left, right, .. } = condition;
        self.eval(&state, left).and(self.eval(&state, right))?;
        state.known = if let Some([left, right]) = self.sides_of_gt(condition).filter(|_| is_written) {
            let [high, low]: [Interval; 2] = [left, right].map(|operand| self.values.range(&state.known, operand));
            let known: State<D> = self.values.restrict(state.known, left, high.at_least(low.low)?)?;
            match self.is_named(right) && left != right {
                true => self.values.restrict(known, right, Interval::assume(Comparison::Lt, low, high)?.0)?,
                false => known,
            }
        } else {
            self.values.assume(state.known, condition)?
        };
        Some(state)
    }

    fn eval_expr(&self, state: &Environment<D>, op: &Op, expr: Expr, at: Location) -> Option<D> {
        match (expr, self.loaded(at)) {
            (Expr::Load(_), []) => Some(D::TOP),
            (Expr::Load(_), slots) => slots.iter().fold(None, |all, &slot| all.join(&state.get(slot))),
            (Expr::Copy(_) | Expr::Binary(..) | Expr::Length(_), _)
                if op.uses().into_iter().any(|var| state.get(var).is_none()) =>
            {
                None
            }
            _ => self.values.eval_expr(&state.known, expr, at),
        }
    }
}

impl<D: Domain> Analysis for Environments<'_, D> {
    type State = Environment<D>;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Environment<D> {
        let mut state: Environment<D> = self.least();
        let argument: D = if self.surroundings.takes_input { D::input() } else { D::TOP };
        self.function().params.iter().for_each(|&param| self.set(&mut state, param, Some(argument)));
        self.inherited().for_each(|cell| self.set(&mut state, cell, Some(D::TOP)));
        state
    }

    fn transfer(&self, mut state: Environment<D>, op: &Op, at: Location) -> Option<Environment<D>> {
        match *op {
            Op::Assign(dest, Expr::Declared(_)) if self.skips_declaration(dest) => {}
            Op::Assign(dest, expr) if self.tracks(dest) => {
                let value: Option<D> = self.eval_expr(&state, op, expr, at);
                self.set(&mut state, dest, value);
            }
            Op::Check(check, condition) if self.heeds(check) => return self.assume(state, condition, true),
            Op::Assign(..) | Op::Check(..) => {}
            Op::Store(_, stored) => {
                let (stored, (slots, is_strong)) = (self.eval(&state, stored), self.stored(op, at));
                for &slot in slots {
                    let value: Option<D> = if is_strong { stored } else { stored.join(&state.get(slot)) };
                    self.set(&mut state, slot, value);
                }
            }
            Op::Return(ref values) => {
                for (slot, &value) in self.results().zip(values) {
                    let value: Option<D> = self.eval(&state, value);
                    self.set(&mut state, slot, value);
                }
            }
            _ => {
                state.known = self.values.transfer(state.known, op, at)?;
                self.values.subject.may_define(op, at).for_each(|var| state.undefined.remove(var));
                self.allocated(at).into_iter().for_each(|cell| self.set(&mut state, cell, Some(D::TOP)));
            }
        }
        Some(state)
    }

    fn edge(&self, state: Environment<D>, from: Block, to: Block) -> Option<Environment<D>> {
        match self.edge_condition(from, to) {
            Some((condition, is_written)) => self.assume(state, condition, is_written),
            None => Some(state),
        }
    }

    fn widen(&self, old: &Environment<D>, new: Environment<D>) -> Environment<D> {
        Environment { known: self.values.widen(&old.filled_from(&new), new.known), ..new }
    }

    fn coarsen(&self, state: Environment<D>) -> Environment<D> {
        Environment { known: self.values.coarsen(state.known), ..state }
    }

    fn is_enormous(&self, state: &Environment<D>) -> bool {
        let mut bounds = state.known.0.iter().flat_map(|(_, value)| [value.range().low, value.range().high]);
        self.values.model == Model::Book && bounds.any(|bound| (1 << 60..Interval::ALL.high).contains(&bound.abs()))
    }

    /// An analysis that can rule out a path has to start from "unreachable".
    fn bottom(&self) -> Option<Environment<D>> {
        let is_heeded = |op: &Op| matches!(*op, Op::Check(check, _) if self.heeds(check));
        let rules_out: bool =
            self.values.model == Model::Machine || self.values.control || self.function().ops().any(is_heeded);
        (!rules_out).then(|| self.least())
    }

    fn forget(&self, mut state: Environment<D>, temporaries: &[Var]) -> Environment<D> {
        temporaries.iter().for_each(|&var| self.set(&mut state, var, None));
        state
    }

    fn enter(&self, caller: &Self, state: &Environment<D>, op: &Op, _at: Location) -> Environment<D> {
        let mut entry: Environment<D> = self.boundary();
        let Op::Call { arguments, .. } = op else { return entry };
        for (&param, &argument) in self.function().params.iter().zip(arguments) {
            self.set(&mut entry, param, caller.eval(state, argument));
        }
        entry
    }

    fn resume(
        &self,
        state: Environment<D>,
        op: &Op,
        at: Location,
        (callee, exit): (&Self, &Environment<D>),
    ) -> Option<Environment<D>> {
        let mut state: Environment<D> = self.transfer(state, op, at)?;
        op.defs().iter().zip(callee.results()).for_each(|(&dest, result)| self.set(&mut state, dest, exit.get(result)));
        Some(state)
    }
}
