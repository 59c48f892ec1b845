//! Evaluating expressions, from left to right.

use super::memory::Charge;
use super::value::{Object, Place, Record, Site, Value};
use super::{Event, Interpreter, Running};
use crate::front::source::Span;
use crate::front::stack::with_stack;
use crate::front::syntax::ast::{ExprId, ExprKind, Infix, Prefix};
use crate::front::syntax::names::Binding;
use std::rc::Rc;
use tipc_runtime::Fault;

const LENGTH_LIMIT: i64 = 1 << 40;

impl Interpreter<'_, '_> {
    pub fn int(&mut self, id: ExprId) -> Running<i64> {
        Ok(self.eval(id)?.int())
    }

    pub fn eval(&mut self, id: ExprId) -> Running<Value> {
        self.check_stack()?;
        let span: Span = self.ast[id].span;
        let value: Value = match self.ast[id].kind {
            ExprKind::Int(value) => Value::Int(value),
            ExprKind::Null => Value::ZERO,
            ExprKind::Input => self.input(span)?,
            ExprKind::Name(_) => match self.typed.names.bindings[id] {
                Binding::Local(local) => self.frame.slot(local),
                Binding::Function(function) => Value::Function(function),
                Binding::None | Binding::UnknownFunction => unreachable!("every name is declared"),
            },
            ExprKind::Prefix(Prefix::Deref, _) | ExprKind::Index { .. } => self.place(id)?.get(),
            ExprKind::Prefix(Prefix::Address, place) => Value::Pointer(Rc::new(self.place(place)?)),
            ExprKind::Prefix(Prefix::Length, array) => Value::Int(self.eval(array)?.length()),
            ExprKind::Prefix(Prefix::Negate, operand) => Value::Int(self.int(operand)?.wrapping_neg()),
            ExprKind::Prefix(Prefix::Not, operand) => Value::Int((self.int(operand)? == 0).into()),
            ExprKind::Infix(operator, left, right) => Value::Int(self.infix(operator, left, right, span)?),
            ExprKind::Conditional { test, then, otherwise } => {
                let chosen: ExprId = if self.int(test)? != 0 { then } else { otherwise };
                self.eval(chosen)?
            }
            ExprKind::Call { callee, ref arguments } => self.call(callee, arguments, span, true)?,
            ExprKind::Field { record, ref field } => self.eval(record)?.field(&field.name),
            ExprKind::Prefix(Prefix::Alloc, _)
            | ExprKind::ZeroedCell
            | ExprKind::Record(_)
            | ExprKind::Array(_)
            | ExprKind::Repeat { .. } => self.construct(id)?,
        };
        Self::tell(self.watcher, Event::Evaluated(id, &value))?;
        Ok(value)
    }

    fn infix(&mut self, operator: Infix, left: ExprId, right: ExprId, span: Span) -> Running<i64> {
        match operator {
            Infix::And => return Ok((self.int(left)? != 0 && self.int(right)? != 0).into()),
            Infix::Or => return Ok((self.int(left)? != 0 || self.int(right)? != 0).into()),
            Infix::Eq => return Ok((self.eval(left)? == self.eval(right)?).into()),
            Infix::Ne => return Ok((self.eval(left)? != self.eval(right)?).into()),
            _ => {}
        }
        let (left, right): (i64, i64) = (self.int(left)?, self.int(right)?);
        Ok(match operator {
            Infix::Div | Infix::Rem if right == 0 => return self.fail(Fault::DivisionByZero, span),
            Infix::Div => left.wrapping_div(right),
            Infix::Rem => left.wrapping_rem(right),
            Infix::Mul => left.wrapping_mul(right),
            Infix::Add => left.wrapping_add(right),
            Infix::Sub => left.wrapping_sub(right),
            Infix::Lt => (left < right).into(),
            Infix::Le => (left <= right).into(),
            Infix::Gt => (left > right).into(),
            Infix::Ge => (left >= right).into(),
            Infix::Eq | Infix::Ne | Infix::And | Infix::Or => unreachable!("these are done above"),
        })
    }

    pub fn call(&mut self, callee: ExprId, arguments: &[ExprId], span: Span, is_used: bool) -> Running<Value> {
        // A function that a fragment does not define has no effect, and its result is as unknown as the input.
        if self.typed.names.bindings[callee] == Binding::UnknownFunction {
            arguments.iter().try_for_each(|&argument| self.eval(argument).map(drop))?;
            return if is_used { self.input(span) } else { Ok(Value::ZERO) };
        }
        let callee: Value = self.eval(callee)?;
        let arguments: Vec<Value> = arguments.iter().map(|&argument| self.eval(argument)).collect::<Running<_>>()?;
        let Value::Function(function) = callee else { return self.fail(Fault::NullDereference, span) };
        Self::tell(self.watcher, Event::Call(span, function))?;
        let caller: Span = self.function;
        with_stack(|| self.invoke(function, arguments)).map_err(|halt| halt.leaving(caller, span))
    }

    /// Records, cells and arrays. Kept out of `eval`, whose frame decides how deep a program can recurse.
    #[inline(never)]
    fn construct(&mut self, id: ExprId) -> Running<Value> {
        let span: Span = self.ast[id].span;
        Ok(match self.ast[id].kind {
            ExprKind::Record(ref fields) => {
                let fields = fields.iter().map(|(field, value)| Ok((field.name.clone(), self.eval(*value)?)));
                Value::Record(Record::new(fields.collect::<Running<_>>()?))
            }
            ExprKind::Prefix(Prefix::Alloc, value) => {
                Value::Pointer(Rc::new(Place::new(self.allocate(1, |_| Some(value), span)?, 0)))
            }
            ExprKind::ZeroedCell => Value::Pointer(Rc::new(Place::new(self.allocate(1, |_| None, span)?, 0))),
            ExprKind::Array(ref elements) => {
                Value::array(self.allocate(elements.len(), |index| Some(elements[index]), span)?)
            }
            ExprKind::Repeat { length, element } => match self.int(length)? {
                length @ ..0 => return self.fail(Fault::NegativeLength(length), span),
                LENGTH_LIMIT.. => return self.fail(Fault::OutOfMemory, span),
                length => Value::array(self.allocate(length as usize, |_| Some(element), span)?),
            },
            _ => unreachable!("`eval` evaluates the other kinds"),
        })
    }

    /// A new object whose slots are the values of the expressions that `slot` names, or else zero.
    fn allocate(&mut self, count: usize, slot: impl Fn(usize) -> Option<ExprId>, span: Span) -> Running<Rc<Object>> {
        let mut slots: Vec<Value> = Vec::new();
        if !self.memory.has_room(count) || slots.try_reserve_exact(count).is_err() {
            return self.fail(Fault::OutOfMemory, span);
        }
        let _while_unfinished = Charge::of::<Object>(count * size_of::<Value>());
        for index in 0..count {
            slots.push(slot(index).map_or(Ok(Value::ZERO), |value| self.eval(value))?);
            if !self.memory.is_within_own_limit() {
                return self.fail(Fault::OutOfMemory, span);
            }
        }
        let object = Object::new(Site::Heap(span), slots);
        self.memory.register(&object);
        Ok(object)
    }

    pub fn place(&mut self, id: ExprId) -> Running<Place> {
        self.check_stack()?;
        let span: Span = self.ast[id].span;
        match (&self.ast[id].kind, self.typed.names.bindings[id]) {
            (_, Binding::Local(local)) => Ok(Place::new(Rc::clone(&self.frame), local)),
            (ExprKind::Field { record, field }, _) => Ok(self.place(*record)?.field(&field.name)),
            (&ExprKind::Prefix(Prefix::Deref, pointer), _) => match self.eval(pointer)? {
                Value::Pointer(target) => Ok(Rc::unwrap_or_clone(target)),
                _ => self.fail(Fault::NullDereference, span),
            },
            (&ExprKind::Index { array, index }, _) => {
                let (array, index): (Value, i64) = (self.eval(array)?, self.int(index)?);
                array
                    .element(index)
                    .map_or_else(|| self.fail(Fault::OutOfBounds { index, length: array.length() }, span), Ok)
            }
            _ => unreachable!("only places are assigned or pointed at"),
        }
    }
}
