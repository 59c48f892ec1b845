//! Lowering expressions: to their value, to their place, or to a jump.

use super::Style;
use super::builder::{Builder, Lowering, Place, Words};
use super::layout::LayoutId;
use crate::front::source::Span;
use crate::front::stack::with_stack;
use crate::front::syntax::ast::{ExprId, ExprKind, FunctionId, Ident, Infix, Prefix};
use crate::front::syntax::names::Binding;
use crate::front::types::{Term, Type, Types};
use smallvec::smallvec;
use std::ops::Range;
use tipc_passes::ir::{
    self, Address, BinOp, Block, Check, Comparison, Condition, Expr, Kind, LENGTH_LIMIT, Op, Operand, Origin, Packing,
    Shape, Storage, Var, Variable,
};

/// None for `and` and `or`.
pub fn operator(infix: Infix) -> Option<BinOp> {
    Some(match infix {
        Infix::Mul => BinOp::Mul,
        Infix::Div => BinOp::Div,
        Infix::Rem => BinOp::Rem,
        Infix::Add => BinOp::Add,
        Infix::Sub => BinOp::Sub,
        Infix::Lt => BinOp::Compare(Comparison::Lt),
        Infix::Le => BinOp::Compare(Comparison::Le),
        Infix::Gt => BinOp::Compare(Comparison::Gt),
        Infix::Ge => BinOp::Compare(Comparison::Ge),
        Infix::Eq => BinOp::Compare(Comparison::Eq),
        Infix::Ne => BinOp::Compare(Comparison::Ne),
        Infix::And | Infix::Or => return None,
    })
}

pub fn element(array: Operand, index: Operand, shape: Shape) -> Place {
    Place::Memory(
        Address { index: Some(index), stride: shape.len() as u32, ..Address::through(array, shape[0]) },
        shape,
    )
}

impl Builder<'_> {
    /// The value of an expression that is no record.
    pub fn word(&mut self, id: ExprId) -> Lowering<Operand> {
        Ok(self.value(id)?[0])
    }

    pub fn value(&mut self, id: ExprId) -> Lowering<Words> {
        let layout: LayoutId = self.layout(id)?;
        self.layouts.spend(layout, self.ast[id].span)?;
        with_stack(|| match self.ast[id].kind {
            ExprKind::Name(_)
            | ExprKind::Field { .. }
            | ExprKind::Index { .. }
            | ExprKind::Prefix(Prefix::Deref, _) => {
                let place: Place = self.place(id)?;
                Ok(self.read(&place, self.ast[id].span, Some(id)))
            }
            ExprKind::Record(ref fields) if self.layouts.only_kind.is_some() => self.untyped_record(id, fields),
            ExprKind::Record(ref fields) => self.record(layout, fields),
            ExprKind::Call { callee, ref arguments } => self.call(id, callee, arguments),
            ExprKind::Conditional { test, then, otherwise } => {
                self.choose(id, test, |builder, holds| builder.value(if holds { then } else { otherwise }))
            }
            ExprKind::Infix(Infix::And | Infix::Or, ..) if !self.ast.is_labelled() => {
                self.choose(id, id, |_, holds| Ok(smallvec![i64::from(holds).into()]))
            }
            _ => Ok(smallvec![self.scalar(id)?]),
        })
    }

    fn scalar(&mut self, id: ExprId) -> Lowering<Operand> {
        let span: Span = self.ast[id].span;
        let expr: Expr = match self.ast[id].kind {
            ExprKind::Int(value) => return Ok(self.literal(value.into(), span)),
            ExprKind::Null => return Ok(self.literal(Operand::Null, span)),
            ExprKind::Input => {
                let dest: Var = self.temporary(ir::Type::INT, span);
                self.emit(Op::Input(dest), span);
                return Ok(dest.into());
            }
            ExprKind::Prefix(Prefix::Alloc, value) => {
                let (words, shape): (Words, Shape) = (self.value(value)?, self.shape(value)?);
                return self.new_cell(id, words.to_vec(), shape);
            }
            ExprKind::ZeroedCell => return self.zeroed_cell(id),
            ExprKind::Prefix(Prefix::Address, target) => {
                let pointer: Expr = match self.place(target)? {
                    Place::Operands(words) => Expr::AddressOf(words[0].var().expect("a place is made of variables")),
                    Place::Memory(address, shape) if self.is_whole_cell(address, &shape) => Expr::Copy(address.base),
                    Place::Memory(address, _) => Expr::Interior(address),
                };
                let holds: ir::Type = self.reference_type(id, Kind::Pointer)?;
                return Ok(self.compute(holds, pointer, span));
            }
            ExprKind::Array(ref elements) => return self.array(id, elements),
            ExprKind::Repeat { length, element } => return self.repeat(id, length, element),
            ExprKind::Prefix(Prefix::Length, array) => Expr::Length(self.word(array)?),
            ExprKind::Prefix(Prefix::Negate, operand) => Expr::binary(0, BinOp::Sub, self.word(operand)?),
            ExprKind::Prefix(Prefix::Not, operand) => Condition::new(self.word(operand)?, Comparison::Eq, 0).value(),
            // A test of WHILE is one block, so it computes both sides of `∧` and `∨`.
            ExprKind::Infix(infix @ (Infix::And | Infix::Or), left, right) => {
                let [left, right]: [Expr; 2] = [self.condition(left)?.value(), self.condition(right)?.value()];
                let [left, right]: [Operand; 2] = [left, right].map(|truth| self.compute(ir::Type::INT, truth, span));
                let count: Operand = self.compute(ir::Type::INT, Expr::Binary(BinOp::Add, left, right), span);
                Condition::new(count, Comparison::Gt, i64::from(infix == Infix::And)).value()
            }
            ExprKind::Infix(infix, left, right) => {
                match operator(infix).expect("`and` and `or` have been dealt with") {
                    BinOp::Compare(comparison) => self.compare(left, comparison, right, span)?.value(),
                    operator => {
                        let (left, right): (Operand, Operand) = (self.word(left)?, self.word(right)?);
                        if operator.divides() && right.int().is_none_or(|divisor| divisor == 0) {
                            self.emit(Op::Check(Check::Divisor, Condition::new(right, Comparison::Ne, 0)), span);
                        }
                        Expr::Binary(operator, left, right)
                    }
                }
            }
            _ => unreachable!("`value` lowers the other kinds"),
        };
        self.mark(id);
        Ok(self.compute(ir::Type::INT, expr, span))
    }

    /// Whether a place is all that its pointer points to, as far as the pointer's type tells.
    fn is_whole_cell(&self, Address { base, index, offset, .. }: Address, place: &Shape) -> bool {
        let cell: Option<&Shape> = self.function.type_of(base).and_then(|pointer| self.layouts.table.words(pointer));
        index.is_none() && offset == 0 && cell.is_none_or(|cell| cell.len() == place.len())
    }

    /// The type of an expression that makes a pointer or an array. In an ill-typed program an array counts as a
    /// pointer, so that its length is not taken for the integer that a variable holds.
    fn reference_type(&mut self, id: ExprId, kind: Kind) -> Lowering<ir::Type> {
        let kind: Kind = if self.layouts.only_kind.is_some() { Kind::Pointer } else { kind };
        if self.layouts.table.is_exact() { self.word_type(id) } else { Ok(ir::Type::erased(kind)) }
    }

    fn literal(&mut self, value: Operand, span: Span) -> Operand {
        match self.layouts.style {
            Style::SpeltOut if value != Operand::Empty => {
                self.compute(ir::Type::erased(self.function.kind(value)), Expr::Copy(value), span)
            }
            Style::Untyped(_) if value.int().is_none() => {
                self.compute(ir::Type::erased(Kind::Pointer), Expr::Copy(value), span)
            }
            _ => value,
        }
    }

    /// Finds and checks the place of an expression. One that has none is computed.
    pub fn place(&mut self, id: ExprId) -> Lowering<Place> {
        let span: Span = self.ast[id].span;
        Ok(match (&self.ast[id].kind, self.typed.names.bindings[id]) {
            (_, Binding::Local(local)) => Place::Operands(self.locals[local].clone()),
            (_, Binding::Function(function)) => Place::Operands(smallvec![self.instance(id, function)?]),
            (_, Binding::UnknownFunction) => Place::Operands(smallvec![Operand::UNKNOWN_FUNCTION]),
            (&ExprKind::Prefix(Prefix::Deref, pointer), _) => {
                let (base, shape): (Operand, Shape) = (self.word(pointer)?, self.shape(id)?);
                self.emit(Op::Check(Check::Null, Condition::new(base, Comparison::Ne, Operand::Null)), span);
                Place::Memory(Address::through(base, shape[0]), shape)
            }
            (&ExprKind::Index { array, index }, _) => {
                let (base, index): (Operand, Operand) = (self.word(array)?, self.word(index)?);
                let length: Operand = self.length(base, self.ast[array].span, span);
                self.emit(Op::Check(Check::Bounds, Condition::new(index, Comparison::Below, length)), span);
                element(base, index, self.shape(id)?)
            }
            (ExprKind::Field { record, .. }, _) if self.layouts.only_kind.is_some() => {
                let (base, shape): (Operand, Shape) = (self.word(*record)?, self.shape(id)?);
                Place::Memory(Address::through(base, shape[0]), shape)
            }
            (ExprKind::Field { record, field }, _) => {
                let layout: LayoutId = self.layout(*record)?;
                let words: Range<usize> = self.layouts.field(layout, &field.name);
                match with_stack(|| self.place(*record))? {
                    Place::Operands(all) => Place::Operands(all[words].into()),
                    Place::Memory(start, shape) => {
                        Place::Memory(start.plus(words.start, shape[words.start]), shape[words].into())
                    }
                }
            }
            _ => Place::Operands(self.value(id)?),
        })
    }

    pub fn length(&mut self, array: Operand, array_span: Span, span: Span) -> Operand {
        let length: Var =
            self.function.vars.push(Variable { holds: ir::Type::INT, origin: Origin::Length, span: array_span });
        self.emit(Op::Assign(length, Expr::Length(array)), span);
        length.into()
    }

    /// The instance that one use of a function's name means. Within its group, generics are passed on.
    fn instance(&mut self, id: ExprId, function: FunctionId) -> Lowering<Operand> {
        let (types, span): (&Types, Span) = (&self.typed.types, self.ast[id].span);
        let chosen: &[Type] = types.choices.get(&id).unwrap_or(&types.generics[function]);
        let layouts: Vec<LayoutId> =
            chosen.iter().map(|&choice| self.layouts.of(types, choice, span)).collect::<Lowering<_>>()?;
        self.instances.request((function, layouts), span).map(Operand::Function)
    }

    fn record(&mut self, layout: LayoutId, fields: &[(Ident, ExprId)]) -> Lowering<Words> {
        let mut words: Words = smallvec![Operand::Null; self.layouts[layout].words.len()];
        for (field, value) in fields {
            let value: Words = self.value(*value)?;
            words[self.layouts.field(layout, &field.name)].copy_from_slice(&value);
        }
        Ok(words)
    }

    fn untyped_record(&mut self, id: ExprId, fields: &[(Ident, ExprId)]) -> Lowering<Words> {
        let shape: Shape = self.shape(id)?;
        let cell: Operand = self.new_cell(id, vec![shape[0].kind().zero()], shape.clone())?;
        for (field, value) in fields {
            let value: Words = self.value(*value)?;
            self.write(&Place::Memory(Address::through(cell, shape[0]), shape.clone()), value, field.span);
        }
        Ok(smallvec![cell])
    }

    fn call(&mut self, id: ExprId, callee: ExprId, written: &[ExprId]) -> Lowering<Words> {
        let span: Span = self.ast[id].span;
        let callee: Operand = self.word(callee)?;
        let mut arguments: Vec<Operand> = Vec::new();
        for &argument in written {
            arguments.extend(self.value(argument)?);
        }
        if !matches!(callee, Operand::Function(_) | Operand::UNKNOWN_FUNCTION) {
            self.emit(Op::Check(Check::Null, Condition::new(callee, Comparison::Ne, Operand::Null)), span);
        }
        let results: Vec<Var> = self.shape(id)?.iter().map(|&holds| self.temporary(holds, span)).collect();
        self.emit(Op::Call { results: results.clone(), callee, arguments }, span);
        Ok(results.into_iter().map(Operand::Var).collect())
    }

    /// The value of `id`, which `arm` computes in one way if `test` holds and in another if not.
    fn choose(
        &mut self,
        id: ExprId,
        test: ExprId,
        mut arm: impl FnMut(&mut Self, bool) -> Lowering<Words>,
    ) -> Lowering<Words> {
        let span: Span = self.ast[id].span;
        let results: Vec<Var> = self.shape(id)?.iter().map(|&holds| self.temporary(holds, span)).collect();
        let [then, otherwise, join] = self.blocks();
        let outer: Vec<Var> = std::mem::replace(&mut self.deciding, results.clone());
        self.test(test, then, otherwise)?;
        self.deciding = outer;
        for (block, holds) in [(then, true), (otherwise, false)] {
            self.current = block;
            let value: Words = arm(self, holds)?;
            results.iter().zip(value).for_each(|(&dest, word)| self.emit(Op::copy(dest, word), span));
            self.label(if holds { "then" } else { "else" }, span);
            self.jump(join, join, span);
        }
        Ok(results.into_iter().map(Operand::Var).collect())
    }

    fn new_cell(&mut self, id: ExprId, words: Vec<Operand>, shape: Shape) -> Lowering<Operand> {
        let (holds, span): (ir::Type, Span) = (self.reference_type(id, Kind::Pointer)?, self.ast[id].span);
        let dest: Var = self.temporary(holds, span);
        self.emit(Op::Alloc { dest, words, shape, packing: Packing::default(), storage: Storage::Heap }, span);
        Ok(dest.into())
    }

    fn zeroed_cell(&mut self, id: ExprId) -> Lowering<Operand> {
        let (types, span): (&Types, Span) = (&self.typed.types, self.ast[id].span);
        // Only in an ill-typed program can this be no pointer.
        let target: Type =
            if let Term::Pointer(target) = *types.term(types.of_expr[id]) { target } else { types.of_expr[id] };
        let layout: LayoutId = self.layouts.of(types, target, span)?;
        self.layouts.spend(layout, span)?;
        let shape: Shape = self.layouts[layout].words.clone();
        self.new_cell(id, shape.iter().map(|word| word.kind().zero()).collect(), shape)
    }

    fn new_array(&mut self, id: ExprId, length: Operand, shape: &Shape) -> Lowering<Operand> {
        let (holds, span): (ir::Type, Span) = (self.reference_type(id, Kind::Array)?, self.ast[id].span);
        let dest: Var = self.temporary(holds, span);
        self.emit(
            Op::NewArray { dest, length, shape: shape.clone(), packing: Packing::default(), storage: Storage::Heap },
            span,
        );
        Ok(dest.into())
    }

    fn array(&mut self, id: ExprId, elements: &[ExprId]) -> Lowering<Operand> {
        let Some(&first) = elements.first() else { return Ok(self.literal(Operand::Empty, self.ast[id].span)) };
        let shape: Shape = self.shape(first)?;
        let array: Operand = self.new_array(id, (elements.len() as i64).into(), &shape)?;
        for (&value, index) in elements.iter().zip(0i64..) {
            let words: Words = self.value(value)?;
            self.write(&element(array, index.into(), shape.clone()), words, self.ast[value].span);
        }
        Ok(array)
    }

    fn repeat(&mut self, id: ExprId, length: ExprId, value: ExprId) -> Lowering<Operand> {
        let span: Span = self.ast[id].span;
        let (length, shape): (Operand, Shape) = (self.word(length)?, self.shape(value)?);
        self.emit(Op::Check(Check::Length, Condition::new(length, Comparison::Below, LENGTH_LIMIT)), span);
        let array: Operand = self.new_array(id, length, &shape)?;
        let index = self.function.new_var(ir::Type::INT, span);
        self.emit(Op::copy(index, 0), span);
        self.label("start", span);
        let header = self.fresh_block(span);
        self.label("more", span);
        let [body, done] = self.blocks();
        self.branch(Condition::new(index, Comparison::Lt, length), body, done, span);
        self.current = body;
        let words: Words = self.value(value)?;
        self.write(&element(array, index.into(), shape), words, span);
        self.emit(Op::Assign(index, Expr::binary(index, BinOp::Add, 1)), span);
        self.label("element", span);
        self.jump(header, done, span);
        Ok(array)
    }

    /// Records are equal if all their words are.
    fn compare(&mut self, left: ExprId, comparison: Comparison, right: ExprId, span: Span) -> Lowering<Condition> {
        let (left, right): (Words, Words) = (self.value(left)?, self.value(right)?);
        if let ([left], [right]) = (&left[..], &right[..]) {
            return Ok(Condition::new(*left, comparison, *right));
        }
        let all_equal: Operand = left.into_iter().zip(right).fold(Operand::Int(1), |so_far, (left, right)| {
            let equal: Operand = self.compute(ir::Type::INT, Condition::new(left, Comparison::Eq, right).value(), span);
            self.compute(ir::Type::INT, Expr::Binary(BinOp::And, so_far, equal), span)
        });
        Ok(Condition::new(all_equal, comparison, 1))
    }

    /// The condition that an expression is true, for the instruction that comes next.
    pub fn condition(&mut self, id: ExprId) -> Lowering<Condition> {
        if let ExprKind::Infix(infix, left, right) = self.ast[id].kind
            && let Some(BinOp::Compare(comparison)) = operator(infix)
        {
            let condition: Condition = self.compare(left, comparison, right, self.ast[id].span)?;
            self.mark(id);
            return Ok(condition);
        }
        Ok(Condition::new(self.word(id)?, Comparison::Ne, 0))
    }

    /// Ends the current block with jumps to `then` if the expression is true, and else to `otherwise`.
    pub fn test(&mut self, id: ExprId, then: Block, otherwise: Block) -> Lowering<()> {
        with_stack(|| match self.ast[id].kind {
            ExprKind::Prefix(Prefix::Not, operand) => self.test(operand, otherwise, then),
            ExprKind::Infix(infix @ (Infix::And | Infix::Or), left, right) if !self.ast.is_labelled() => {
                let [undecided] = self.blocks();
                if infix == Infix::And {
                    self.test(left, undecided, otherwise)?
                } else {
                    self.test(left, then, undecided)?
                }
                self.current = undecided;
                self.test(right, then, otherwise)
            }
            _ => {
                let condition: Condition = self.condition(id)?;
                self.map.decisions.extend(self.deciding.iter().map(|&result| (self.current, result)));
                self.branch(condition, then, otherwise, self.ast[id].span);
                Ok(())
            }
        })
    }
}
