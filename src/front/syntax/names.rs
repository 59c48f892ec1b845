//! What each name refers to, and the rules about declarations and places.

use super::ast::{Ast, ExprId, ExprKind, FunctionId, Ident, Prefix};
use super::undeclared::Undeclared;
use crate::front::source::{Diagnostic, Source};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A suggestion compares a name with every other, so only the first errors get one.
pub const MOST_SUGGESTIONS: usize = 100;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Binding {
    /// Not a name, or not a declared one.
    #[default]
    None,
    /// A position in the function's `locals`.
    Local(usize),
    Function(FunctionId),
    /// A function that a fragment calls and does not define.
    UnknownFunction,
}

#[derive(Clone, Debug, Default)]
pub struct Names {
    pub bindings: SecondaryMap<ExprId, Binding>,
    /// The functions that each function names.
    pub references: SecondaryMap<FunctionId, Vec<FunctionId>>,
    /// For each function, whether each local has its address taken.
    pub addressed: SecondaryMap<FunctionId, Vec<bool>>,
}

pub fn resolve(source: &Source, ast: &Ast, diagnostics: &mut Vec<Diagnostic>) -> Names {
    let functions: FxHashMap<&str, usize> =
        declare("function", ast.functions.values().map(|function| &function.name), diagnostics);
    let mut names = Names::default();
    ast.unknown_functions.iter().for_each(|&callee| names.bindings[callee] = Binding::UnknownFunction);
    for (id, function) in &ast.functions {
        let locals: FxHashMap<&str, usize> = declare("variable", function.locals.iter(), diagnostics);
        let mut pointed_at: Vec<ExprId> = Vec::new();
        let mut undeclared: BTreeMap<&str, Vec<ExprId>> = BTreeMap::new();
        for expr in ast.walk(function.roots()) {
            match &ast[expr].kind {
                ExprKind::Name(name) => match (locals.get(&**name), functions.get(&**name)) {
                    (Some(&local), _) => names.bindings[expr] = Binding::Local(local),
                    (None, Some(&callee)) => {
                        names.bindings[expr] = Binding::Function(FunctionId::new(callee));
                        names.references[id].push(FunctionId::new(callee));
                    }
                    (None, None) if names.bindings[expr] == Binding::UnknownFunction => {}
                    (None, None) => undeclared.entry(name).or_default().push(expr),
                },
                ExprKind::Record(fields) => _ = declare("field", fields.iter().map(|field| &field.0), diagnostics),
                ExprKind::Prefix(Prefix::Address, place) => pointed_at.push(*place),
                _ => {}
            }
        }
        for (name, mut uses) in undeclared {
            uses.sort_by_key(|&expr| ast[expr].span);
            let found = Undeclared { source, ast, function, name, uses: &uses };
            diagnostics.push(if diagnostics.len() < MOST_SUGGESTIONS {
                found.error_with_advice()
            } else {
                found.plain_error()
            });
        }
        diagnostics.extend(
            function.statements().filter_map(|statement| names.misplaced(ast, statement.place()?, "assign to")),
        );
        diagnostics.extend(pointed_at.iter().filter_map(|&place| names.misplaced(ast, place, "take the address of")));
        names.addressed[id] = vec![false; function.locals.len()];
        for place in pointed_at {
            if let Binding::Local(local) = names.bindings[ast.without_fields(place)] {
                names.addressed[id][local] = true;
            }
        }
    }
    names
}

/// Numbers the declarations of one scope, and reports those that repeat a name.
fn declare<'a>(
    what: &str,
    idents: impl Iterator<Item = &'a Ident>,
    diagnostics: &mut Vec<Diagnostic>,
) -> FxHashMap<&'a str, usize> {
    let idents: Vec<&Ident> = idents.collect();
    let mut scope: FxHashMap<&str, usize> = FxHashMap::default();
    for (position, ident) in idents.iter().enumerate() {
        let first: usize = *scope.entry(&ident.name).or_insert(position);
        if first != position {
            let error = Diagnostic::error("name", ident.span, format!("the {what} `{}` is declared twice", ident.name));
            diagnostics
                .push(error.label(ident.span, "declared again here").label(idents[first].span, "first declared here"));
        }
    }
    scope
}

impl Names {
    /// The error, if an expression is used as a place and is none.
    fn misplaced(&self, ast: &Ast, place: ExprId, action: &str) -> Option<Diagnostic> {
        let root: ExprId = ast.without_fields(place);
        let what: String = match (&ast[root].kind, self.bindings[root]) {
            (ExprKind::Name(name), Binding::Function(_)) => format!("the function `{name}`"),
            (ExprKind::Name(_) | ExprKind::Prefix(Prefix::Deref, _) | ExprKind::Index { .. }, _) => return None,
            _ => "this expression".into(),
        };
        let error = Diagnostic::error("name", ast[place].span, format!("cannot {action} {what}"));
        Some(error.help("only a variable, `*pointer`, `array[index]` or a field of one of these is a place"))
    }
}
