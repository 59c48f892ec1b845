//! Loops that count in steps of one, whether they are written with `for` or with `while`.

use super::tree::{assigned_before, assignment, assigns, literal, name, only_value, sequence, sequences};
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Function, Infix, Prefix, Stmt, StmtKind};
use std::collections::BTreeMap;

/// An expression is taken apart only to this depth.
const DEEPEST: usize = 8;

/// A sum of multiples of expressions, each known by its text, and a constant. `#a - 1 - i` and `#a - i - 1` are the same.
#[derive(Clone, Default, PartialEq)]
pub struct Linear {
    terms: BTreeMap<String, i128>,
    constant: i128,
}

impl Linear {
    /// After `n = #a` or `a = [n of 0]`, if that is the only assignment, `n` and `#a` are the same too.
    pub fn of(ast: &Ast, function: &Function, expr: ExprId) -> Self {
        Self::to_depth(ast, function, expr, DEEPEST)
    }

    fn to_depth(ast: &Ast, function: &Function, expr: ExprId, depth: usize) -> Self {
        let part = |expr: ExprId| Self::to_depth(ast, function, expr, depth - 1);
        match ast[expr].kind {
            ExprKind::Int(value) => Self::default().shifted(value),
            _ if depth == 0 => Self::term(ast.show_whole(expr)),
            ExprKind::Infix(Infix::Add, left, right) => part(left).plus(1, &part(right)),
            ExprKind::Infix(Infix::Sub, left, right) => part(left).plus(-1, &part(right)),
            ExprKind::Prefix(Prefix::Length, array) => Self::length_to_depth(ast, function, array, depth - 1),
            ExprKind::Name(ref variable)
                if let Some(value) = only_value(ast, function, variable)
                    && matches!(ast[value].kind, ExprKind::Prefix(Prefix::Length, _) | ExprKind::Int(_)) =>
            {
                part(value)
            }
            _ => Self::term(ast.show_whole(expr)),
        }
    }

    pub fn length_of(ast: &Ast, function: &Function, array: ExprId) -> Self {
        Self::length_to_depth(ast, function, array, DEEPEST)
    }

    fn length_to_depth(ast: &Ast, function: &Function, array: ExprId, depth: usize) -> Self {
        match name(ast, array).and_then(|array| only_value(ast, function, array)).map(|value| &ast[value].kind) {
            Some(&ExprKind::Repeat { length, .. }) if ast.only_reads(length) => {
                Self::to_depth(ast, function, length, depth)
            }
            Some(ExprKind::Array(elements)) => Self::default().shifted(elements.len() as i64),
            _ => Self::term(format!("#{}", ast.show_operand(array))),
        }
    }

    fn term(text: String) -> Self {
        Self { terms: BTreeMap::from([(text, 1)]), constant: 0 }
    }

    pub fn shifted(self, amount: i64) -> Self {
        Self { constant: self.constant + i128::from(amount), ..self }
    }

    /// `self + times * other`
    pub fn plus(mut self, times: i128, other: &Self) -> Self {
        other.terms.iter().for_each(|(text, own)| *self.terms.entry(text.clone()).or_default() += times * own);
        self.terms.retain(|_, times| *times != 0);
        Self { constant: self.constant + times * other.constant, ..self }
    }

    pub fn coefficient(&self, variable: &str) -> i128 {
        self.terms.get(variable).copied().unwrap_or(0)
    }

    /// `self - other`, if that is a constant.
    pub fn above(&self, other: &Self) -> Option<i128> {
        (self.terms == other.terms).then_some(self.constant - other.constant)
    }
}

pub struct Count<'a> {
    pub statement: &'a Stmt,
    pub counter: &'a str,
    /// 1 or -1.
    pub step: i64,
    /// The least and the greatest value that the counter has in a round.
    pub low: Linear,
    pub high: Linear,
    /// The statements of a round, without the one that steps the counter.
    pub body: &'a [Stmt],
}

impl<'a> Count<'a> {
    pub fn all(ast: &'a Ast, function: &'a Function) -> Vec<Self> {
        let places = sequences(function).flat_map(|run| (0..run.len()).map(move |at| (&run[..at], &run[at])));
        places.filter_map(|(earlier, statement)| Self::new(ast, function, earlier, statement)).collect()
    }

    fn new(ast: &'a Ast, function: &Function, earlier: &[Stmt], statement: &'a Stmt) -> Option<Self> {
        let linear = |expr: ExprId| Linear::of(ast, function, expr);
        let (counter, step, first, last, body): (&str, i64, ExprId, Linear, &[Stmt]) = match statement.kind {
            StmtKind::ForRange { place, first, limit, step, ref body, .. } => {
                let step: i64 =
                    step.map_or(Some(1), |step| literal(ast, step)).filter(|step| matches!(step, 1 | -1))?;
                (name(ast, place)?, step, first, linear(limit).shifted(-step), sequence(body))
            }
            StmtKind::While { test, ref body } => {
                let ExprKind::Infix(comparison, counter, limit) = ast[test].kind else { return None };
                let (counter, (stepping, body)) = (name(ast, counter)?, sequence(body).split_last()?);
                let step: i64 = step_of(ast, stepping, counter)?;
                let last: Linear = match (comparison, step) {
                    (Infix::Lt, 1) | (Infix::Gt, -1) => linear(limit).shifted(-step),
                    (Infix::Le, 1) | (Infix::Ge, -1) => linear(limit),
                    _ => return None,
                };
                (counter, step, assignment(ast, assigned_before(ast, earlier, counter)?)?.1, last, body)
            }
            _ => return None,
        };
        let (low, high): (Linear, Linear) = if step > 0 { (linear(first), last) } else { (last, linear(first)) };
        let count = Self { statement, counter, step, low, high, body };
        let is_disturbed: bool = count.statements().any(|each| assigns(ast, each, counter));
        (!is_disturbed).then_some(count)
    }

    /// Those of the body, and all within them.
    pub fn statements(&self) -> impl Iterator<Item = &'a Stmt> {
        self.body.iter().flat_map(Stmt::with_all_within)
    }
}

/// The constant that a statement adds to a variable, if it does nothing else.
pub fn step_of(ast: &Ast, statement: &Stmt, variable: &str) -> Option<i64> {
    statement.place().filter(|&place| name(ast, place) == Some(variable))?;
    match statement.kind {
        StmtKind::Increment { amount, .. } => Some(amount),
        StmtKind::Assign { value, .. } => match ast[value].kind {
            ExprKind::Infix(Infix::Add, left, right) if name(ast, left) == Some(variable) => literal(ast, right),
            ExprKind::Infix(Infix::Sub, left, right) if name(ast, left) == Some(variable) => {
                literal(ast, right)?.checked_neg()
            }
            _ => None,
        },
        _ => None,
    }
}
