//! Writing new code, for the passes that compute things of their own.

use crate::analysis::induction::{Atom, Polynomial};
use crate::ir::{
    BinOp, Block, Comparison, Condition, Expr, Function, Instruction, Op, Operand, Requirement, Span, Type,
};

/// `scale * x + offset`, with wrapping, for some value `x` that the user knows.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Affine {
    pub scale: Operand,
    pub offset: Operand,
}

impl Affine {
    pub const IDENTITY: Self = Self { scale: Operand::Int(1), offset: Operand::Int(0) };

    pub fn constant(value: Operand) -> Self {
        Self { scale: Operand::Int(0), offset: value }
    }
}

pub struct Emitter<'a> {
    pub function: &'a mut Function,
    pub code: Vec<Instruction>,
    pub span: Span,
    /// Each test so far, with the code before it. `code` is what follows the last.
    tests: Vec<(Vec<Instruction>, Condition)>,
}

impl<'a> Emitter<'a> {
    pub fn new(function: &'a mut Function, span: Span) -> Self {
        Self { function, code: Vec::new(), span, tests: Vec::new() }
    }

    pub fn emit(&mut self, op: Op) {
        self.code.push(op.at(self.span));
    }

    fn compute(&mut self, holds: Type, expr: Expr) -> Operand {
        let dest = self.function.new_var(holds, self.span);
        self.emit(Op::Assign(dest, expr));
        dest.into()
    }

    pub fn compute_int(&mut self, expr: Expr) -> Operand {
        self.compute(Type::INT, expr)
    }

    /// The present value of an operand, safe from later assignments.
    pub fn freeze(&mut self, operand: Operand) -> Operand {
        operand.var().map_or(operand, |var| self.compute(self.function.vars[var].holds, Expr::Copy(operand)))
    }

    /// An operation on integers, which is folded where that is trivial.
    pub fn binary(&mut self, left: impl Into<Operand>, operator: BinOp, right: impl Into<Operand>) -> Operand {
        let (left, right): (Operand, Operand) = (left.into(), right.into());
        folded(operator, left, right).unwrap_or_else(|| self.compute_int(Expr::Binary(operator, left, right)))
    }

    /// The form of an operation's result, if that is affine too.
    pub fn affine(&mut self, left: Affine, operator: BinOp, right: Affine) -> Option<Affine> {
        match (operator, left, right) {
            (BinOp::Add | BinOp::Sub, ..) => Some(Affine {
                scale: self.binary(left.scale, operator, right.scale),
                offset: self.binary(left.offset, operator, right.offset),
            }),
            (BinOp::Mul, Affine { scale: Operand::Int(0), offset: factor }, form)
            | (BinOp::Mul, form, Affine { scale: Operand::Int(0), offset: factor }) => Some(Affine {
                scale: self.binary(form.scale, operator, factor),
                offset: self.binary(form.offset, operator, factor),
            }),
            _ => None,
        }
    }

    /// Makes the code from here on depend on a condition. See [`Self::into_chain`].
    pub fn test(&mut self, condition: Condition) {
        let is_trivial: bool =
            folded(BinOp::Compare(condition.comparison), condition.left, condition.right) == Some(1.into());
        if !is_trivial && self.tests.iter().all(|test| test.1 != condition) {
            self.tests.push((std::mem::take(&mut self.code), condition));
        }
    }

    /// Makes the code from here on depend on a part of a precondition.
    pub fn require(&mut self, requirement: Requirement) {
        match requirement {
            Requirement::Holds(condition) => self.test(condition),
            Requirement::Within { array, first, count } => {
                let length: Operand = self.compute_int(Expr::Length(array));
                self.test(Condition::new(first, Comparison::Below, length));
                if count != 1.into() {
                    let room: Operand = self.binary(length, BinOp::Sub, first);
                    self.test(Condition::new(count, Comparison::Le, room));
                }
            }
            Requirement::Multiple(value, unit) => {
                let rest: Operand = self.binary(value, BinOp::And, unit - 1);
                self.test(Condition::new(rest, Comparison::Eq, 0));
            }
        }
    }

    pub fn has_tests(&self) -> bool {
        !self.tests.is_empty()
    }

    /// Turns the code into blocks that end in `passed`, or in `failed` once a test fails. Returns the first.
    pub fn into_chain(self, passed: Block, failed: Block) -> Block {
        self.finish_chain(passed, failed).1
    }

    /// The same, for a caller that has more to do to the function.
    pub fn finish_chain(mut self, passed: Block, failed: Block) -> (&'a mut Function, Block) {
        self.emit(Op::Jump(passed));
        let first: Block =
            self.tests.into_iter().rfold(self.function.new_block(self.code), |then, (mut code, condition)| {
                code.push(Op::Branch { condition, then, otherwise: failed }.at(self.span));
                self.function.new_block(code)
            });
        (self.function, first)
    }

    /// Computes a polynomial, in which each atom stands for what `value` makes of it.
    pub fn polynomial(&mut self, polynomial: &Polynomial, value: impl Fn(Atom) -> Operand) -> Operand {
        let (variable, constant): (Polynomial, i64) = polynomial.split_constant();
        let (added, subtracted): (Polynomial, Polynomial) = variable.split_signs();
        let mut sum = Operand::Int(0);
        for (part, operator) in [(added, BinOp::Add), (subtracted, BinOp::Sub)] {
            for (atoms, coefficient) in part.terms() {
                let product: Operand =
                    atoms.iter().fold(1.into(), |product, &atom| self.binary(product, BinOp::Mul, value(atom)));
                let term: Operand = self.binary(product, BinOp::Mul, coefficient);
                sum = self.binary(sum, operator, term);
            }
        }
        self.binary(sum, BinOp::Add, constant)
    }

    /// Computes a polynomial without counters, on the way into its nest.
    pub fn invariant(&mut self, polynomial: &Polynomial) -> Operand {
        self.polynomial(polynomial, |atom| {
            if let Atom::Entry(var) = atom { var.into() } else { unreachable!("it is invariant") }
        })
    }

    pub fn evaluate(&mut self, form: Affine, at: Operand) -> Operand {
        let scaled: Operand = self.binary(form.scale, BinOp::Mul, at);
        self.binary(scaled, BinOp::Add, form.offset)
    }
}

/// The result of an operation, if it is a constant or one of the operands.
pub fn folded(operator: BinOp, left: Operand, right: Operand) -> Option<Operand> {
    match (operator, left, right) {
        (_, Operand::Int(left), Operand::Int(right)) => operator.apply(left, right).map(Operand::Int),
        (BinOp::Add | BinOp::Sub, same, Operand::Int(0)) | (BinOp::Add, Operand::Int(0), same) => Some(same),
        (BinOp::Mul | BinOp::Div | BinOp::DivUnsigned, same, Operand::Int(1)) | (BinOp::Mul, Operand::Int(1), same) => {
            Some(same)
        }
        (BinOp::Mul, _, Operand::Int(0)) | (BinOp::Mul, Operand::Int(0), _) | (BinOp::Rem, _, Operand::Int(1 | -1)) => {
            Some(Operand::Int(0))
        }
        (BinOp::Sub, ..) if left == right => Some(Operand::Int(0)),
        (BinOp::Compare(comparison), ..) if left == right => Some(Operand::Int(comparison.holds(0, 0).into())),
        _ => None,
    }
}
