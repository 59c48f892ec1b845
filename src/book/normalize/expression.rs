//! Normalising expressions. Each method writes the statements that must come first, and returns what is left.

use super::Normaliser;
use super::traits::{Traits, needs_own_statement};
use crate::front::stack::with_stack;
use crate::front::syntax::ast::{ExprId, ExprKind, Infix, Prefix};
use crate::front::syntax::names::Binding;
use crate::front::types::Term;

impl Normaliser<'_> {
    /// What is left may stand within any expression.
    pub fn value(&mut self, id: ExprId) -> ExprId {
        if needs_own_statement(&self.ast[id].kind, self.forms) { self.saved(id) } else { self.right_side(id) }
    }

    /// What is left is a variable or a function's name.
    pub fn variable(&mut self, id: ExprId) -> ExprId {
        if let ExprKind::Name(_) = self.ast[id].kind { self.right_side(id) } else { self.saved(id) }
    }

    /// What is left is a new temporary.
    fn saved(&mut self, id: ExprId) -> ExprId {
        let value: ExprId = self.right_side(id);
        self.in_temporary(id, value)
    }

    /// Assigns what is left of `id` to a temporary, unless it is one that has been made for `id`.
    fn in_temporary(&mut self, id: ExprId, value: ExprId) -> ExprId {
        let is_name = |expr: ExprId| matches!(self.ast[expr].kind, ExprKind::Name(_));
        if is_name(value) && !is_name(id) {
            return value;
        }
        let temporary: ExprId = self.temporary();
        self.assign(temporary, value);
        temporary
    }

    /// An operand, which is still good after all that has the traits `later`.
    pub fn operand(&mut self, id: ExprId, wants_variable: bool, later: Traits) -> ExprId {
        match (later.is_complex && !self.traits[id].can_wait_for(later), wants_variable) {
            (true, _) => self.saved(id),
            (false, true) => self.variable(id),
            (false, false) => self.value(id),
        }
    }

    /// Operands that are evaluated from left to right.
    pub fn operands(&mut self, ids: &[ExprId], want_variables: bool) -> Vec<ExprId> {
        let mut later: Vec<Traits> = vec![Traits::default(); ids.len()];
        for position in (1..ids.len()).rev() {
            let is_moved: bool = want_variables && !matches!(self.ast[ids[position]].kind, ExprKind::Name(_));
            later[position - 1] = later[position]
                .and(self.traits[ids[position]])
                .and(Traits { is_complex: is_moved, ..Traits::default() });
        }
        ids.iter().zip(later).map(|(&id, later)| self.operand(id, want_variables, later)).collect()
    }

    /// What is left may be assigned to a variable.
    pub fn right_side(&mut self, id: ExprId) -> ExprId {
        with_stack(|| {
            let is_complex = |part: ExprId| self.traits[part].is_complex;
            let kind: ExprKind = match self.ast[id].kind {
                ExprKind::Name(_) if let Binding::Local(local) = self.typed.names.bindings[id] => {
                    ExprKind::Name(self.locals[local].clone())
                }
                ExprKind::Prefix(Prefix::Address, place) => {
                    ExprKind::Prefix(Prefix::Address, self.place(place, Traits::default()))
                }
                ExprKind::Prefix(Prefix::Alloc, contents) if self.forms.pointers && !self.is_literal(contents) => {
                    let value: ExprId = self.variable(contents);
                    let cell: ExprId = self.temporary();
                    self.allocate(cell, contents, value);
                    return cell;
                }
                ExprKind::Conditional { test, then, otherwise } if is_complex(then) || is_complex(otherwise) => {
                    return self.choose(test, [Ok(then), Ok(otherwise)]);
                }
                ExprKind::Infix(operator @ (Infix::And | Infix::Or), left, right) if is_complex(right) => {
                    let truth: ExprId = self.truth_of(right);
                    return self
                        .choose(left, if operator == Infix::And { [Ok(truth), Err(0)] } else { [Err(1), Ok(truth)] });
                }
                ExprKind::Repeat { length, element } if is_complex(element) => return self.fill(length, element),
                ExprKind::Prefix(Prefix::Deref, _) => self.with_operands(id, self.forms.pointers),
                ExprKind::Call { .. } => self.with_operands(id, self.forms.calls),
                _ => self.with_operands(id, false),
            };
            self.add(kind)
        })
    }

    /// The book's `P` in `alloc P`.
    pub fn is_literal(&self, id: ExprId) -> bool {
        matches!(self.ast[id].kind, ExprKind::Int(_) | ExprKind::Null)
    }

    fn with_operands(&mut self, id: ExprId, want_variables: bool) -> ExprKind {
        let mut new = self.operands(&self.ast[id].children(), want_variables).into_iter();
        let mut kind: ExprKind = self.ast[id].kind.clone();
        kind.map_children(|_| new.next().expect("there is one for each"));
        kind
    }

    /// `cell = alloc P; *cell = value;`, where `value` is what is left of `contents`.
    pub fn allocate(&mut self, cell: ExprId, contents: ExprId, value: ExprId) {
        let literal: &str = match self.typed.types.term(self.typed.types.of_expr[contents]) {
            Term::Int => " 0",
            Term::Pointer(_) => " null",
            _ => "",
        };
        self.line(format!("{} = alloc{literal};", self.text(cell)));
        self.line(format!("*{} = {};", self.text(cell), self.text(value)));
    }

    /// An expression that is 1 where this one is true, and otherwise 0.
    fn truth_of(&mut self, id: ExprId) -> ExprId {
        use Infix::{Add, Div, Mul, Rem, Sub};
        if matches!(self.ast[id].kind, ExprKind::Prefix(Prefix::Not, _) | ExprKind::Infix(..))
            && !matches!(self.ast[id].kind, ExprKind::Infix(Add | Sub | Mul | Div | Rem, ..))
        {
            return id;
        }
        let zero: ExprId = self.add(ExprKind::Int(0));
        let truth: ExprId = self.add(ExprKind::Infix(Infix::Ne, id, zero));
        self.traits[truth] = self.traits[id];
        truth
    }

    /// An `if` that assigns one of two arms, an expression or a number, to a temporary.
    fn choose(&mut self, test: ExprId, arms: [Result<ExprId, i64>; 2]) -> ExprId {
        let (test, result): (ExprId, ExprId) = (self.value(test), self.temporary());
        for (head, arm) in [format!("if ({})", self.text(test)), "else".into()].into_iter().zip(arms) {
            self.block(head, |this| {
                let value: ExprId = match arm {
                    Ok(expr) => this.right_side(expr),
                    Err(number) => this.add(ExprKind::Int(number)),
                };
                this.assign(result, value);
            });
        }
        result
    }

    /// `[length of element]` as a loop. A variable that is never assigned gives the elements their first value.
    fn fill(&mut self, length: ExprId, element: ExprId) -> ExprId {
        let length: ExprId = self.value(length);
        let [array, zero, index] = [(); 3].map(|()| self.temporary());
        let [name, zero, index] = [array, zero, index].map(|temporary| self.text(temporary));
        let made: ExprId = self.add(ExprKind::Name(zero.into()));
        let made: ExprId = self.add(ExprKind::Repeat { length, element: made });
        self.assign(array, made);
        self.line(format!("{index} = 0;"));
        self.block(format!("while (#{name} > {index})"), |this| {
            let value: ExprId = this.value(element);
            this.line(format!("{name}[{index}] = {};", this.text(value)));
            this.line(format!("{index} = {index} + 1;"));
        });
        array
    }

    /// A place, which stays the same during all that has the traits `later`.
    pub fn place(&mut self, id: ExprId, later: Traits) -> ExprId {
        let kind: ExprKind = match self.ast[id].kind.clone() {
            ExprKind::Prefix(Prefix::Deref, pointer) => {
                ExprKind::Prefix(Prefix::Deref, self.operand(pointer, self.forms.pointers, later))
            }
            ExprKind::Index { array, index } => {
                let array: ExprId = self.operand(array, false, later.and(self.traits[index]));
                ExprKind::Index { array, index: self.operand(index, false, later) }
            }
            ExprKind::Field { record, field } => {
                ExprKind::Field { record: with_stack(|| self.place(record, later)), field }
            }
            _ => return self.right_side(id),
        };
        self.add(kind)
    }

    /// Makes sure of a place before something that would otherwise fail or act first.
    pub fn check_early(&mut self, place: ExprId, later: Traits) {
        let root: ExprId = self.ast.without_fields(place);
        let is_needed: bool = match self.ast[root].kind {
            ExprKind::Prefix(Prefix::Deref, _) => later.acts,
            ExprKind::Index { .. } => later.acts || later.may_meet_null,
            _ => false,
        };
        if is_needed && later.is_complex {
            let unused: ExprId = self.temporary();
            self.assign(unused, root);
        }
    }
}
