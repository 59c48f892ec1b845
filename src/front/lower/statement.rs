//! Lowering statements. Each starts in an empty block and leaves an empty block for the next.

use super::Exit;
use super::builder::{Builder, Lowering, Place, Words};
use super::expression::element;
use crate::front::source::Span;
use crate::front::stack::with_stack;
use crate::front::syntax::ast::{ExprId, ExprKind, Infix, Prefix, Stmt, StmtKind};
use smallvec::smallvec;
use tipc_passes::ir::{BinOp, Block, Check, Comparison, Condition, Expr, Op, Operand, Shape, Type};

impl Builder<'_> {
    pub fn statement(&mut self, statement: &Stmt) -> Lowering<()> {
        let span: Span = statement.span;
        with_stack(|| match statement.kind {
            StmtKind::Block(ref body) => body.iter().try_for_each(|inner| self.statement(inner)),
            StmtKind::If { ref arms, ref otherwise } => {
                let [join] = self.blocks();
                for (test, body) in arms {
                    let next_arm: Block = self.guard(*test)?;
                    self.statement(body)?;
                    self.jump(join, next_arm, span);
                }
                otherwise.iter().try_for_each(|body| self.statement(body))?;
                self.jump(join, join, span);
                Ok(())
            }
            StmtKind::While { test, ref body } => {
                let header = self.fresh_block(span);
                let done: Block = self.guard(test)?;
                self.statement(body)?;
                self.jump(header, done, self.ast[test].span);
                Ok(())
            }
            StmtKind::ForRange { head, ref body, .. } => self.for_range(head, &statement.exprs(), body),
            StmtKind::ForEach { head, place, array, ref body } => self.for_each(head, place, array, body),
            _ => self.simple(statement),
        })
    }

    fn simple(&mut self, statement: &Stmt) -> Lowering<()> {
        let span: Span = statement.span;
        let point: usize = self.begin_point(span, &statement.exprs());
        match statement.kind {
            StmtKind::Assign { place, value } => {
                let (place, value): (Place, Words) = (self.place(place)?, self.value(value)?);
                self.write(&place, value, span);
            }
            StmtKind::Increment { place, amount } => {
                self.place(place).map(|place| self.add_to(&place, amount.into(), span))?
            }
            StmtKind::Output(value) => self.word(value).map(|value| self.emit(Op::Output(value), span))?,
            StmtKind::Assert(test) => self.assert(test, true, span)?,
            StmtKind::Error(code) => self.word(code).map(|code| self.emit(Op::Error(code), span))?,
            StmtKind::Call(call) => _ = self.value(call)?,
            StmtKind::Skip => {}
            _ => unreachable!("`statement` lowers the other kinds"),
        }
        self.map.points[point].exit = Exit::End(self.current);
        match statement.kind {
            StmtKind::Error(_) => [self.current] = self.blocks(),
            _ => _ = self.fresh_block(span),
        }
        Ok(())
    }

    /// A conjunction becomes one check for each part, so that the analyses learn from each.
    fn assert(&mut self, test: ExprId, holds: bool, span: Span) -> Lowering<()> {
        with_stack(|| match (&self.ast[test].kind, holds) {
            (&ExprKind::Prefix(Prefix::Not, operand), _) => self.assert(operand, !holds, span),
            (&ExprKind::Infix(Infix::And, left, right), true) | (&ExprKind::Infix(Infix::Or, left, right), false) => {
                self.assert(left, holds, span)?;
                self.assert(right, holds, span)
            }
            _ => {
                let condition: Condition = self.condition(test)?;
                if !holds {
                    // The instruction computes the opposite of the source expression.
                    self.map.expressions.pop_if(|marked| marked.1 == test);
                }
                self.emit(Op::Check(Check::Assertion, if holds { condition } else { condition.negated() }), span);
                Ok(())
            }
        })
    }

    fn add_to(&mut self, place: &Place, amount: Operand, span: Span) {
        let old: Operand = self.read(place, span, None)[0];
        let new: Operand = self.compute(Type::INT, Expr::Binary(BinOp::Add, old, amount), span);
        self.write(place, smallvec![new], span);
    }

    /// A condition as a point. Goes on where it holds, and returns the block for where it does not.
    fn guard(&mut self, test: ExprId) -> Lowering<Block> {
        let point: usize = self.begin_point(self.ast[test].span, &[test]);
        let [then, otherwise] = self.blocks();
        self.test(test, then, otherwise)?;
        self.map.points[point].exit = Exit::Test { then, otherwise };
        self.current = then;
        Ok(otherwise)
    }

    /// Makes a `for` loop's point start at its test. Returns the header, the body and the block after the loop.
    fn loop_blocks(&mut self, point: usize, head: Span) -> [Block; 3] {
        self.label("start", head);
        let header = self.fresh_block(head);
        self.label("for", head);
        let [then, otherwise] = self.blocks();
        self.map.points[point].start = header;
        self.map.points[point].exit = Exit::Test { then, otherwise };
        [header, then, otherwise]
    }

    /// `parts` are the place, the first value, the limit and perhaps the step.
    fn for_range(&mut self, head: Span, parts: &[ExprId], body: &Stmt) -> Lowering<()> {
        let point: usize = self.begin_point(head, parts);
        let mut counter: Place = self.place(parts[0])?;
        if let Place::Memory(address, _) = &mut counter {
            address.base = self.freeze(address.base, head);
            address.index = address.index.map(|index| self.freeze(index, head));
        }
        let first: Operand = self.word(parts[1])?;
        let mut once = |part: ExprId| self.word(part).map(|value| self.freeze(value, self.ast[part].span));
        let (limit, step): (Operand, Operand) =
            (once(parts[2])?, parts.get(3).map_or(Ok(1.into()), |&step| once(step))?);
        if step.int().is_none_or(|step| step == 0) {
            self.emit(Op::Check(Check::Step, Condition::new(step, Comparison::Ne, 0)), head);
        }
        self.write(&counter, smallvec![first], head);

        let [header, round, done] = self.loop_blocks(point, head);
        self.resume_point(point, &[]);
        let value: Operand = self.read(&counter, self.ast[parts[0]].span, None)[0];
        let [rising, falling] =
            [Comparison::Lt, Comparison::Gt].map(|comparison| Condition::new(value, comparison, limit));
        if let Some(step) = step.int() {
            self.branch(if step > 0 { rising } else { falling }, round, done, head);
        } else {
            let [up, down] = self.blocks();
            self.branch(Condition::new(step, Comparison::Gt, 0), up, down, head);
            for (block, condition, word) in [(up, rising, "rising"), (down, falling, "falling")] {
                self.current = block;
                self.label(word, head);
                self.branch(condition, round, done, head);
            }
        }
        self.current = round;
        self.statement(body)?;
        self.resume_point(point, &[]);
        self.fresh_block(head);
        self.label("step", head);
        self.add_to(&counter, step, head);
        self.jump(header, done, head);
        Ok(())
    }

    fn for_each(&mut self, head: Span, place: ExprId, source: ExprId, body: &Stmt) -> Lowering<()> {
        let point: usize = self.begin_point(head, &[place, source]);
        let array: Operand = self.word(source).map(|array| self.freeze(array, self.ast[source].span))?;
        let length: Operand = self.length(array, self.ast[source].span, head);
        let index = self.function.new_var(Type::INT, head);
        self.emit(Op::copy(index, 0), head);

        let [header, round, done] = self.loop_blocks(point, head);
        self.branch(Condition::new(index, Comparison::Lt, length), round, done, head);
        self.current = round;
        let (target, shape): (Place, Shape) = (self.place(place)?, self.shape(place)?);
        let value: Words = self.read(&element(array, index.into(), shape), head, None);
        self.write(&target, value, head);
        self.label("next", head);
        self.fresh_block(head);
        self.statement(body)?;
        self.resume_point(point, &[]);
        self.label("step", head);
        self.emit(Op::Assign(index, Expr::binary(index, BinOp::Add, 1)), head);
        self.jump(header, done, head);
        Ok(())
    }
}
