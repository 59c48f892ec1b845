//! What each instruction and each branch does to a relational state.

use super::operators;
use crate::analysis::Subject;
use crate::ir::{BinOp, Block, Comparison, Condition, Expr, Instruction, Kind, Location, Op, Operand, Var};
use crate::lattice::relational::{Form, Relational, ZERO};
use crate::lattice::{Interval, Model, Set};

/// Where a method returns `None`, no execution gets further.
pub struct Rules<'a> {
    pub subject: Subject<'a>,
    pub model: Model,
    /// The integers and arrays that a state speaks of. Any other variable may have any value.
    pub tracked: Set<Var>,
}

impl Rules<'_> {
    pub fn form(&self, operand: Operand) -> Option<Form> {
        match operand {
            Operand::Var(var) => self.tracked.contains(var).then(|| var.into()),
            Operand::Int(value) => Some(i128::from(value).into()),
            Operand::Empty => Some(Form::default()),
            Operand::Null | Operand::Function(_) => None,
        }
    }

    pub fn at_entry<D: Relational>(&self) -> D {
        let mut state = D::top(self.model);
        self.subject.function.params.iter().for_each(|&param| self.lose(&mut state, param));
        state
    }

    /// Gives a variable any value that its kind allows.
    fn lose(&self, state: &mut impl Relational, var: Var) {
        if !self.tracked.contains(var) {
            return;
        }
        state.forget(var);
        if self.subject.function.vars[var].kind() == Kind::Array {
            state.assume(&var.into(), Interval::of_kind(Kind::Array, self.model));
        }
    }

    fn copy(&self, state: &mut impl Relational, dest: Var, source: Operand) -> Option<()> {
        match self.form(source) {
            Some(form) if self.tracked.contains(dest) => return state.assign(dest, &form),
            _ => self.lose(state, dest),
        }
        Some(())
    }

    /// Whether [`Self::execute`] may change a state.
    pub fn concerns(&self, op: &Op, at: Location) -> bool {
        self.subject.may_define(op, at).any(|var| self.tracked.contains(var))
    }

    pub fn execute(&self, state: &mut impl Relational, op: &Op, at: Location) -> Option<()> {
        match *op {
            Op::Check(_, condition) => self.assume(state, condition),
            Op::Assign(dest, Expr::Copy(source) | Expr::Length(source)) | Op::NewArray { dest, length: source, .. } => {
                self.copy(state, dest, source)
            }
            Op::Assign(dest, Expr::Declared(zero)) if self.model == Model::Machine => self.copy(state, dest, zero),
            Op::Assign(dest, Expr::Load(_)) if let &[source] = self.subject.aliases.only_targets(at) => {
                self.copy(state, dest, source.into())
            }
            Op::Store(_, value) if let Some(dest) = self.subject.aliases.must_write(op, at) => {
                self.copy(state, dest, value)
            }
            Op::Assign(dest, Expr::Binary(operator, left, right)) if self.tracked.contains(dest) => {
                self.compute(state, dest, operator, [left, right])
            }
            _ => {
                self.subject.may_define(op, at).for_each(|var| self.lose(state, var));
                Some(())
            }
        }
    }

    fn compute(&self, state: &mut impl Relational, dest: Var, operator: BinOp, operands: [Operand; 2]) -> Option<()> {
        let BinOp::Compare(comparison) = operator else {
            return operators::assign(state, dest, operator, operands.map(|operand| self.form(operand)));
        };
        let outcomes: Interval = match self.comparison(state, Condition::new(operands[0], comparison, operands[1])) {
            Some((difference, signed)) => Interval::unbounded(BinOp::Compare(signed), state.range(&difference), ZERO)?,
            None => Interval::TRUTH,
        };
        state.forget(dest);
        state.assume(&dest.into(), outcomes)
    }

    /// The two sides of a condition on integers. Arrays are compared by identity, which their lengths do not tell.
    pub fn sides(&self, Condition { left, right, .. }: Condition) -> Option<[Form; 2]> {
        let are_integers: bool = self.subject.function.kind(left) == Kind::Int;
        are_integers.then(|| Some([self.form(left)?, self.form(right)?])).flatten()
    }

    /// A condition as a signed comparison of a form with 0.
    fn comparison(&self, state: &impl Relational, condition: Condition) -> Option<(Form, Comparison)> {
        let [left, right] = self.sides(condition)?;
        let have_no_sign = || state.range(&left).low >= 0 && state.range(&right).low >= 0;
        let signed: Comparison = match condition.comparison {
            Comparison::Below => have_no_sign().then_some(Comparison::Lt)?,
            Comparison::NotBelow => have_no_sign().then_some(Comparison::Ge)?,
            signed => signed,
        };
        Some((left.minus(&right)?, signed))
    }

    pub fn assume(&self, state: &mut impl Relational, condition: Condition) -> Option<()> {
        if condition.comparison == Comparison::Below
            && let Some([index, length]) = self.sides(condition)
            && state.range(&length).low >= 0
        {
            state.assume(&index, Interval::ALL.at_least(0)?)?;
        }
        let Some((difference, signed)) = self.comparison(state, condition) else { return Some(()) };
        // `!=` can only cut off an end of what is known.
        let before: Interval = if signed == Comparison::Ne { state.range(&difference) } else { Interval::ALL };
        state.assume(&difference, Interval::assume(signed, before, ZERO)?.0)
    }

    /// Goes along an edge.
    pub fn follow(&self, state: &mut impl Relational, from: Block, to: Block) -> Option<()> {
        let block = &self.subject.function.blocks[from];
        let Some(condition) = block.terminator().op.condition_towards(to) else { return Some(()) };
        self.assume(state, condition)?;
        match block.body().last() {
            Some(&Instruction {
                op: Op::Assign(square, Expr::Binary(BinOp::Mul, Operand::Var(root), other)), ..
            }) if other == root.into() && square != root && self.tracked.contains(root) => {
                operators::bound_root(state, root, square)
            }
            _ => Some(()),
        }
    }
}
