//! What each expression may do, which decides whether others can move past it.

use super::Forms;
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Infix, Prefix};
use crate::front::syntax::names::Binding;
use crate::front::typed::Typed;
use cranelift_entity::SecondaryMap;

#[derive(Clone, Copy, Default)]
pub struct Traits {
    /// Some part of it has to become a statement.
    pub is_complex: bool,
    /// It may change memory.
    pub calls: bool,
    /// It reads memory, or a variable whose address is taken.
    pub reads_memory: bool,
    pub may_meet_null: bool,
    /// It may read input, write output, run forever, or fail in another way.
    pub acts: bool,
}

impl Traits {
    pub fn and(self, other: Self) -> Self {
        Self {
            is_complex: self.is_complex || other.is_complex,
            calls: self.calls || other.calls,
            reads_memory: self.reads_memory || other.reads_memory,
            may_meet_null: self.may_meet_null || other.may_meet_null,
            acts: self.acts || other.acts,
        }
    }

    /// Whether an expression with these traits may as well be evaluated after one with those.
    pub fn can_wait_for(self, later: Self) -> bool {
        let is_order_seen: bool =
            (self.acts && (later.acts || later.may_meet_null)) || (self.may_meet_null && later.acts);
        !(is_order_seen || (self.reads_memory && later.calls) || (self.calls && later.reads_memory))
    }
}

/// Whether an expression may stand only as the whole right side of an assignment to a variable.
pub fn needs_own_statement(kind: &ExprKind, forms: Forms) -> bool {
    match kind {
        ExprKind::Call { .. } => forms.calls,
        ExprKind::Prefix(Prefix::Alloc | Prefix::Address | Prefix::Deref, _) | ExprKind::ZeroedCell => forms.pointers,
        ExprKind::Infix(..)
        | ExprKind::Prefix(..)
        | ExprKind::Conditional { .. }
        | ExprKind::Input
        | ExprKind::Index { .. } => forms.arithmetic,
        _ => false,
    }
}

pub fn of_all(Typed { ast, names, .. }: &Typed, forms: Forms) -> SecondaryMap<ExprId, Traits> {
    let mut traits: SecondaryMap<ExprId, Traits> = SecondaryMap::new();
    for (id, function) in &ast.functions {
        for expr in ast.walk(function.roots()).collect::<Vec<ExprId>>().into_iter().rev() {
            let is_addressed = matches!(names.bindings[expr], Binding::Local(local) if names.addressed[id][local]);
            let own = Traits {
                is_complex: needs_own_statement(&ast[expr].kind, forms),
                ..own_traits(ast, expr, is_addressed)
            };
            traits[expr] = ast[expr].children().into_iter().fold(own, |all, child| all.and(traits[child]));
        }
    }
    traits
}

fn own_traits(ast: &Ast, expr: ExprId, is_addressed: bool) -> Traits {
    let none = Traits::default();
    match ast[expr].kind {
        ExprKind::Call { .. } => Traits { calls: true, reads_memory: true, acts: true, ..none },
        ExprKind::Prefix(Prefix::Deref, _) => Traits { reads_memory: true, may_meet_null: true, ..none },
        ExprKind::Index { .. } => Traits { reads_memory: true, acts: true, ..none },
        ExprKind::Infix(Infix::Div | Infix::Rem, _, divisor) => {
            Traits { acts: !matches!(ast[divisor].kind, ExprKind::Int(..=-1 | 1..)), ..none }
        }
        ExprKind::Input | ExprKind::Repeat { .. } => Traits { acts: true, ..none },
        _ => Traits { reads_memory: is_addressed, ..none },
    }
}
