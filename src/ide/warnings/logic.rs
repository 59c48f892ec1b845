//! Whether some conditions can hold together, judged only by how they are written.
//!
//! Whatever is compared counts as an unknown integer, and two expressions that are written alike are the same unknown.
//! A comparison is then a bound on the difference of two unknowns. Each way to satisfy the `or`s is tried in turn.

use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Infix, Prefix};

/// Nothing is said about a condition with more parts.
const MOST_PARTS: usize = 80;
/// A question is given up after so many steps.
const MOST_STEPS: usize = 2000;

/// An unknown plus a constant. Unknown 0 is zero.
#[derive(Clone, Copy)]
pub struct Sum {
    unknown: usize,
    offset: i128,
}

impl Sum {
    pub const ZERO: Self = Self { unknown: 0, offset: 0 };
}

#[derive(Clone)]
pub enum Formula {
    /// `left <= right`
    AtMost(Sum, Sum),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl Formula {
    /// That `left operator right` holds, or that it does not.
    pub fn comparison(left: Sum, operator: Infix, right: Sum, holds: bool) -> Self {
        let below = |lesser: Sum, greater: Sum| Self::AtMost(Sum { offset: lesser.offset + 1, ..lesser }, greater);
        match (operator, holds) {
            (Infix::Lt, true) | (Infix::Ge, false) => below(left, right),
            (Infix::Gt, true) | (Infix::Le, false) => below(right, left),
            (Infix::Le, true) | (Infix::Gt, false) => Self::AtMost(left, right),
            (Infix::Ge, true) | (Infix::Lt, false) => Self::AtMost(right, left),
            (Infix::Eq, true) | (Infix::Ne, false) => {
                Self::All(vec![Self::AtMost(left, right), Self::AtMost(right, left)])
            }
            _ => Self::Any(vec![below(left, right), below(right, left)]),
        }
    }
}

pub fn is_small(ast: &Ast, condition: ExprId) -> bool {
    ast.walk([condition]).nth(MOST_PARTS).is_none()
}

pub struct Logic<'a> {
    ast: &'a Ast,
    /// Whether `x + 1` is taken to be above `x`, as it is unless it wraps.
    ignores_overflow: bool,
    /// The variables that stand for an expression. None may lead back to itself.
    pub definitions: Vec<(&'a str, ExprId)>,
    /// The text of each.
    unknowns: Vec<String>,
    /// What is known of the unknowns by themselves.
    axioms: Vec<Formula>,
}

impl<'a> Logic<'a> {
    pub fn exact(ast: &'a Ast) -> Self {
        Self { ast, ignores_overflow: false, definitions: Vec::new(), unknowns: vec!["0".into()], axioms: Vec::new() }
    }

    pub fn ignoring_overflow(ast: &'a Ast) -> Self {
        Self { ignores_overflow: true, ..Self::exact(ast) }
    }

    fn meaning(&self, expr: ExprId) -> ExprId {
        let ExprKind::Name(name) = &self.ast[expr].kind else { return expr };
        self.definitions
            .iter()
            .find(|definition| definition.0 == &**name)
            .map_or(expr, |definition| self.meaning(definition.1))
    }

    fn unknown(&mut self, text: String) -> Sum {
        let known: Option<usize> = self.unknowns.iter().position(|each| *each == text);
        let unknown: usize = known.unwrap_or_else(|| {
            self.unknowns.push(text);
            self.unknowns.len() - 1
        });
        Sum { unknown, offset: 0 }
    }

    pub fn length_of(&mut self, array: ExprId) -> Sum {
        let length: Sum = self.unknown(format!("#{}", self.ast.show_operand(array)));
        self.axioms.push(Formula::AtMost(Sum::ZERO, length));
        length
    }

    /// The value of an expression that [`is_small`].
    pub fn value(&mut self, expr: ExprId) -> Sum {
        let expr: ExprId = self.meaning(expr);
        match self.ast[expr].kind {
            ExprKind::Int(value) => Sum { unknown: 0, offset: value.into() },
            ExprKind::Null => Sum::ZERO,
            ExprKind::Prefix(Prefix::Length, array) => self.length_of(array),
            ExprKind::Infix(operator @ (Infix::Add | Infix::Sub), left, right)
                if let (true, ExprKind::Int(amount)) = (self.ignores_overflow, &self.ast[right].kind) =>
            {
                let sum: Sum = self.value(left);
                Sum { offset: sum.offset + i128::from(*amount) * if operator == Infix::Add { 1 } else { -1 }, ..sum }
            }
            _ => self.unknown(self.ast.show_whole(expr)),
        }
    }

    /// That a condition which [`is_small`] holds, or that it does not.
    pub fn formula(&mut self, condition: ExprId, holds: bool) -> Formula {
        match self.ast[self.meaning(condition)].kind {
            ExprKind::Prefix(Prefix::Not, operand) => self.formula(operand, !holds),
            ExprKind::Infix(operator @ (Infix::And | Infix::Or), left, right) => {
                let parts: Vec<Formula> = vec![self.formula(left, holds), self.formula(right, holds)];
                if holds == (operator == Infix::And) { Formula::All(parts) } else { Formula::Any(parts) }
            }
            ExprKind::Infix(operator, left, right) if operator.is_comparison() => {
                Formula::comparison(self.value(left), operator, self.value(right), holds)
            }
            _ => Formula::comparison(self.value(condition), Infix::Ne, Sum::ZERO, holds),
        }
    }

    /// Whether some values of the unknowns satisfy all of the formulas, unless that takes too long to find out.
    pub fn can_hold(&self, formulas: &[Formula]) -> Option<bool> {
        // Each case has the formulas that are still to be looked at, and the bounds that have been chosen.
        let mut cases: Vec<(Vec<&Formula>, Vec<[Sum; 2]>)> =
            vec![(formulas.iter().chain(&self.axioms).collect(), Vec::new())];
        for _ in 0..MOST_STEPS {
            let Some((mut pending, mut bounds)) = cases.pop() else { return Some(false) };
            let mut choices: Vec<&Formula> = Vec::new();
            while let Some(formula) = pending.pop() {
                match formula {
                    &Formula::AtMost(left, right) => bounds.push([left, right]),
                    Formula::All(parts) => pending.extend(parts),
                    Formula::Any(_) => choices.push(formula),
                }
            }
            if !self.are_consistent(&bounds) {
                continue;
            }
            let Some(Formula::Any(options)) = choices.pop() else { return Some(true) };
            cases.extend(options.iter().map(|option| ([&choices[..], &[option]].concat(), bounds.clone())));
        }
        None
    }

    /// Lowers the unknowns until the bounds hold. Bellman and Ford have shown that this ends early, or else never.
    fn are_consistent(&self, bounds: &[[Sum; 2]]) -> bool {
        let mut values: Vec<i128> = vec![0; self.unknowns.len()];
        (0..=self.unknowns.len()).any(|_| {
            let before: Vec<i128> = values.clone();
            for [left, right] in bounds {
                values[left.unknown] = values[left.unknown].min(values[right.unknown] + right.offset - left.offset);
            }
            values == before
        })
    }
}
