//! Normalising statements.

use super::traits::Traits;
use super::{Line, Normaliser};
use crate::front::stack::with_stack;
use crate::front::syntax::ast::{ExprId, ExprKind, Prefix, Stmt, StmtKind};

/// A ladder with more conditions that need statements is not nested, but uses a flag.
const DEEPEST_LADDER: usize = 8;

impl Normaliser<'_> {
    pub fn statement(&mut self, statement: &Stmt) {
        with_stack(|| match statement.kind {
            StmtKind::Assign { place, value } => self.assignment(place, value),
            StmtKind::Increment { place, amount } => self.increment(place, amount),
            StmtKind::Output(value) => self.simple("output", value),
            StmtKind::Error(code) => self.simple("error", code),
            StmtKind::Assert(test) => self.simple("assert", test),
            StmtKind::Call(call) => _ = self.variable(call),
            StmtKind::Skip => {}
            StmtKind::Block(ref body) => body.iter().for_each(|inner| self.statement(inner)),
            StmtKind::If { ref arms, ref otherwise } => {
                match arms.iter().filter(|arm| self.traits[arm.0].is_complex).count() {
                    ..=DEEPEST_LADDER => self.ladder(arms, otherwise.as_deref()),
                    _ => self.flat_ladder(arms, otherwise.as_deref()),
                }
            }
            StmtKind::While { test, ref body } => self.while_loop(test, body),
            StmtKind::ForRange { place, ref body, .. } => self.for_range(place, &statement.exprs()[1..], body),
            StmtKind::ForEach { place, array, ref body, .. } => self.for_each(place, array, body),
        })
    }

    fn simple(&mut self, keyword: &str, operand: ExprId) {
        let value: ExprId = self.value(operand);
        self.line(format!("{keyword} {};", self.text(value)));
    }

    fn is_store(&self, place: ExprId) -> bool {
        self.forms.pointers && matches!(self.ast[place].kind, ExprKind::Prefix(Prefix::Deref, _))
    }

    fn assignment(&mut self, place: ExprId, value: ExprId) {
        if let ExprKind::Name(_) = self.ast[place].kind {
            let variable: ExprId = self.right_side(place);
            return self.assign_variable(variable, value);
        }
        let is_moved: bool = self.is_store(place) && !matches!(self.ast[value].kind, ExprKind::Name(_));
        let later: Traits = self.traits[value].and(Traits { is_complex: is_moved, ..Traits::default() });
        let target: ExprId = self.place(place, later);
        self.check_early(target, later);
        let value: ExprId = if self.is_store(place) { self.variable(value) } else { self.value(value) };
        self.assign(target, value);
    }

    fn assign_variable(&mut self, variable: ExprId, value: ExprId) {
        match self.ast[value].kind {
            ExprKind::Prefix(Prefix::Alloc, contents) if self.forms.pointers && !self.is_literal(contents) => {
                let mut held: ExprId = self.variable(contents);
                if self.text(held) == self.text(variable) {
                    held = self.temporary();
                    self.assign(held, variable);
                }
                self.allocate(variable, contents, held);
            }
            _ => {
                let value: ExprId = self.right_side(value);
                self.assign(variable, value);
            }
        }
    }

    fn increment(&mut self, place: ExprId, amount: i64) {
        let target: ExprId = self.place(place, Traits::default());
        if !self.is_store(place) {
            return self.line(format!("{}{};", self.text(target), if amount > 0 { "++" } else { "--" }));
        }
        let value: ExprId = self.temporary();
        self.assign(value, target);
        self.line(format!("{0} = {0} {1} 1;", self.text(value), if amount > 0 { "+" } else { "-" }));
        self.assign(target, value);
    }

    fn ladder(&mut self, arms: &[(ExprId, Stmt)], otherwise: Option<&Stmt>) {
        for (position, (test, body)) in arms.iter().enumerate() {
            if position > 0 && self.traits[*test].is_complex {
                return self.block("else".into(), |this| this.ladder(&arms[position..], otherwise));
            }
            let test: ExprId = self.value(*test);
            self.block(format!("{}if ({})", if position > 0 { "else " } else { "" }, self.text(test)), |this| {
                this.statement(body)
            });
        }
        otherwise.into_iter().for_each(|body| self.block("else".into(), |this| this.statement(body)));
    }

    fn flat_ladder(&mut self, arms: &[(ExprId, Stmt)], otherwise: Option<&Stmt>) {
        let flag: ExprId = self.temporary();
        let undecided: String = self.text(flag);
        self.line(format!("{undecided} = 1;"));
        for (test, body) in arms {
            self.block(format!("if ({undecided})"), |this| {
                let test: ExprId = this.value(*test);
                this.block(format!("if ({})", this.text(test)), |this| {
                    this.line(format!("{undecided} = 0;"));
                    this.statement(body);
                });
            });
        }
        otherwise.into_iter().for_each(|body| self.block(format!("if ({undecided})"), |this| this.statement(body)));
    }

    /// The statements of the condition come before the loop, and again at the end of its body.
    fn while_loop(&mut self, test: ExprId, body: &Stmt) {
        let start: usize = self.lines.len();
        let test: ExprId = self.value(test);
        let again: Vec<Line> = self.lines[start..].iter().map(|(depth, line)| (depth + 1, line.clone())).collect();
        self.block(format!("while ({})", self.text(test)), |this| {
            this.statement(body);
            this.lines.extend(again);
        });
    }

    /// `bounds` are the first value, the limit and perhaps the step.
    fn for_range(&mut self, place: ExprId, bounds: &[ExprId], body: &Stmt) {
        let later: Traits = bounds.iter().fold(Traits::default(), |all, &bound| all.and(self.traits[bound]));
        let counter: ExprId = self.place(place, later);
        self.check_early(counter, later);
        let bounds: Vec<String> = self.operands(bounds, false).into_iter().map(|bound| self.text(bound)).collect();
        let step: String = bounds.get(2).map(|step| format!(" by {step}")).unwrap_or_default();
        self.block(format!("for ({} : {} .. {}{step})", self.text(counter), bounds[0], bounds[1]), |this| {
            this.statement(body)
        });
    }

    /// The place is found anew in each round.
    fn for_each(&mut self, place: ExprId, array: ExprId, body: &Stmt) {
        let array: ExprId = self.value(array);
        let is_complex: bool = self.traits[place].is_complex;
        let element: ExprId = if is_complex { self.temporary() } else { self.place(place, Traits::default()) };
        self.block(format!("for ({} : {})", self.text(element), self.text(array)), |this| {
            if is_complex {
                let target: ExprId = this.place(place, Traits::default());
                this.assign(target, element);
            }
            this.statement(body);
        });
    }
}
