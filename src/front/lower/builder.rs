//! The function under construction, and the places that its values lie in.

use super::layout::{LayoutId, Layouts};
use super::{Exit, FunctionMap, Instances, Point, Style};
use crate::front::source::{Diagnostic, Span};
use crate::front::syntax::ast::{self, Ast, ExprId, ExprKind, FunctionId};
use crate::front::typed::Typed;
use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use tipc_passes::ir::{
    Address, Block, Condition, Expr, Function, Location, Op, Operand, Origin, Shape, Type, Var, Variable,
};

pub type Lowering<T> = Result<T, Diagnostic>;

/// A value: one operand for each word of its layout.
pub type Words = SmallVec<[Operand; 2]>;

/// Where a value is.
#[derive(Clone)]
pub enum Place {
    /// In variables, if it can be assigned; otherwise in any operands.
    Operands(Words),
    /// In memory, from this address on.
    Memory(Address, Shape),
}

pub struct Builder<'a> {
    pub typed: &'a Typed,
    pub ast: &'a Ast,
    pub layouts: &'a mut Layouts,
    pub instances: &'a mut Instances,
    pub function: Function,
    pub map: FunctionMap,
    pub current: Block,
    /// The variables of each local of the source.
    pub locals: Vec<Words>,
    is_addressed: SecondaryMap<Var, bool>,
    /// The point being lowered, and whether it has a call, which may change addressed variables.
    point: Option<usize>,
    has_call: bool,
    /// The temporaries that the condition being lowered decides.
    pub deciding: Vec<Var>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(
        typed: &'a Typed,
        source: FunctionId,
        layouts: &'a mut Layouts,
        instances: &'a mut Instances,
    ) -> Self {
        let name: &ast::Ident = &typed.ast.functions[source].name;
        let mut function = Function { name: name.name.clone(), span: name.span, ..Function::default() };
        let current = function.new_block(Vec::new());
        let map = FunctionMap {
            source,
            points: Vec::new(),
            owners: SecondaryMap::new(),
            starts: SecondaryMap::new(),
            expressions: Vec::new(),
            declarations: Vec::new(),
            parts: Vec::new(),
            decisions: Vec::new(),
        };
        Self {
            typed,
            ast: &typed.ast,
            layouts,
            instances,
            function,
            map,
            current,
            locals: Vec::new(),
            is_addressed: SecondaryMap::new(),
            point: None,
            has_call: false,
            deciding: Vec::new(),
        }
    }

    pub(super) fn function(mut self) -> Lowering<(Function, FunctionMap)> {
        let source: &ast::Function = &self.ast.functions[self.map.source];
        (0..source.undeclared().end).try_for_each(|position| self.declare(source, position))?;
        for &(_, count) in &source.declarations {
            self.map.declarations.push(self.function.blocks[self.current].instructions.len());
            (self.locals.len()..).take(count).try_for_each(|position| self.declare(source, position))?;
        }
        self.fresh_block(source.name.span);
        source.body.iter().try_for_each(|statement| self.statement(statement))?;
        let point: usize = self.begin_point(source.return_span, &[source.result]);
        let values: Words = self.value(source.result)?;
        self.function.results = self.shape(source.result)?.to_vec();
        self.emit(Op::Return(values.to_vec()), source.return_span);
        self.map.points[point].exit = Exit::End(self.current);
        if !source.has_return() {
            self.map.points.pop();
            self.map.owners[self.current] = None;
        }
        self.map.starts =
            self.map.points.iter().enumerate().map(|(number, point)| (point.start, Some(number))).collect();
        Ok((self.function, self.map))
    }

    fn declare(&mut self, source: &ast::Function, position: usize) -> Lowering<()> {
        let ast::Ident { ref name, span } = source.locals[position];
        let layout: LayoutId =
            self.layouts.of(&self.typed.types, self.typed.types.of_locals[self.map.source][position], span)?;
        self.layouts.spend(layout, span)?;
        let words = self.layouts.word_names(layout, name).into_iter().zip(&*self.layouts[layout].words);
        let vars: Vec<Var> = words
            .map(|(name, &holds)| self.function.vars.push(Variable { holds, origin: Origin::Named(name), span }))
            .collect();
        if position < source.param_count {
            self.function.params.extend(&vars);
        } else {
            vars.iter().for_each(|&var| {
                self.emit(Op::Assign(var, Expr::Declared(self.function.vars[var].kind().zero())), span)
            });
        }
        self.locals.push(vars.iter().map(|&var| var.into()).collect());
        if self.typed.names.addressed[self.map.source][position] {
            vars.iter().for_each(|&var| self.is_addressed[var] = true);
            self.function.addressed.push(vars);
        }
        Ok(())
    }

    pub fn layout(&mut self, expr: ExprId) -> Lowering<LayoutId> {
        self.layouts.of(&self.typed.types, self.typed.types.of_expr[expr], self.ast[expr].span)
    }

    pub fn shape(&mut self, expr: ExprId) -> Lowering<Shape> {
        self.layout(expr).map(|layout| self.layouts[layout].words.clone())
    }

    /// The type of an expression that is no record.
    pub fn word_type(&mut self, expr: ExprId) -> Lowering<Type> {
        self.layout(expr).map(|layout| self.layouts[layout].words[0])
    }

    pub fn emit(&mut self, op: Op, span: Span) {
        if !matches!(op, Op::Jump(_)) {
            self.map.owners[self.current] = self.point;
        }
        self.function.blocks[self.current].instructions.push(op.at(span));
    }

    /// Notes that the next instruction computes a source expression.
    pub fn mark(&mut self, expr: ExprId) {
        self.map.expressions.push((
            Location { block: self.current, index: self.function.blocks[self.current].instructions.len() },
            expr,
        ));
    }

    /// Notes what the current block does for the construct at `span`.
    pub fn label(&mut self, word: &'static str, span: Span) {
        self.map.parts.push((self.current, word, span));
    }

    pub fn temporary(&mut self, holds: Type, span: Span) -> Var {
        self.function.vars.push(Variable { holds, origin: Origin::Value, span })
    }

    pub fn compute(&mut self, holds: Type, expr: Expr, span: Span) -> Operand {
        let dest: Var = self.temporary(holds, span);
        self.emit(Op::Assign(dest, expr), span);
        dest.into()
    }

    /// The present value of an operand, safe from later assignments.
    pub fn freeze(&mut self, operand: Operand, span: Span) -> Operand {
        match operand.var().map(|var| &self.function.vars[var]) {
            Some(variable) if variable.name().is_some() => self.compute(variable.holds, Expr::Copy(operand), span),
            _ => operand,
        }
    }

    pub fn blocks<const N: usize>(&mut self) -> [Block; N] {
        [(); N].map(|()| self.function.new_block(Vec::new()))
    }

    /// Ends the current block with a jump, and goes on in `next`.
    pub fn jump(&mut self, target: Block, next: Block, span: Span) {
        self.emit(Op::Jump(target), span);
        self.current = next;
    }

    pub fn branch(&mut self, condition: Condition, then: Block, otherwise: Block, span: Span) {
        self.emit(Op::Branch { condition, then, otherwise }, span);
    }

    /// Goes on in a new block, and returns it.
    pub fn fresh_block(&mut self, span: Span) -> Block {
        let [next] = self.blocks();
        self.jump(next, next, span);
        next
    }

    /// Starts a point with the given expressions in the current block, which is empty.
    pub fn begin_point(&mut self, span: Span, exprs: &[ExprId]) -> usize {
        self.map.points.push(Point { span, start: self.current, exit: Exit::End(self.current) });
        self.resume_point(self.map.points.len() - 1, exprs);
        self.map.points.len() - 1
    }

    pub fn resume_point(&mut self, point: usize, exprs: &[ExprId]) {
        self.point = Some(point);
        self.has_call = !self.function.addressed.is_empty()
            && self.ast.walk(exprs.iter().copied()).any(|expr| matches!(self.ast[expr].kind, ExprKind::Call { .. }));
    }

    /// The value in a place. `source` is the expression that names the place, if it is read as written.
    pub fn read(&mut self, place: &Place, span: Span, source: Option<ExprId>) -> Words {
        match place {
            Place::Operands(words) => {
                let is_at_risk = |builder: &Self, word: Operand| {
                    builder.has_call && word.var().is_some_and(|var| builder.is_addressed[var])
                };
                words.iter().map(|&word| if is_at_risk(self, word) { self.freeze(word, span) } else { word }).collect()
            }
            Place::Memory(start, shape) => {
                if let (Some(expr), 1) = (source, shape.len()) {
                    self.mark(expr);
                }
                word_addresses(*start, shape)
                    .map(|address| self.compute(address.holds, Expr::Load(address), span))
                    .collect()
            }
        }
    }

    pub fn write(&mut self, place: &Place, mut value: Words, span: Span) {
        // The words of a record are assigned one by one, and must not see each other's new values.
        if value.len() > 1 {
            value = value.into_iter().map(|word| self.freeze(word, span)).collect();
        }
        match place {
            Place::Operands(dests) => dests
                .iter()
                .zip(value)
                .for_each(|(dest, word)| self.assign(dest.var().expect("a place is made of variables"), word, span)),
            Place::Memory(start, shape) => word_addresses(*start, shape)
                .zip(value)
                .for_each(|(address, word)| self.emit(Op::Store(address, word), span)),
        }
    }

    /// `x = a + b` is one instruction: a temporary that has just been computed is replaced by `dest`.
    fn assign(&mut self, dest: Var, value: Operand, span: Span) {
        let just_computed = self.function.blocks[self.current].instructions.last_mut().map(|last| last.op.defs_mut());
        match just_computed {
            Some([temporary])
                if self.layouts.style != Style::SpeltOut
                    && value == (*temporary).into()
                    && self.function.vars[*temporary].origin == Origin::Value
                    && (self.layouts.only_kind.is_none()
                        || self.function.vars[*temporary].holds == self.function.vars[dest].holds) =>
            {
                *temporary = dest
            }
            _ => self.emit(Op::copy(dest, value), span),
        }
    }
}

fn word_addresses(start: Address, shape: &[Type]) -> impl Iterator<Item = Address> {
    shape.iter().enumerate().map(move |(position, &holds)| start.plus(position, holds))
}
