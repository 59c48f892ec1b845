//! Gives a meaning to the names that a fragment does not declare.
//!
//! One that is only ever called is an unknown function. Any other is a variable.

use super::ast::{Ast, ExprId, ExprKind, Function, FunctionId, Ident, Name};
use super::names::MOST_SUGGESTIONS;
use crate::front::source::{Diagnostic, did_you_mean};
use rustc_hash::FxHashSet;

pub fn declare_missing_names(ast: &mut Ast, diagnostics: &mut Vec<Diagnostic>) {
    let functions: FxHashSet<Name> = ast.functions.values().map(|function| function.name.name.clone()).collect();
    for id in ast.functions.keys().collect::<Vec<FunctionId>>() {
        let function: &Function = &ast.functions[id];
        let locals: FxHashSet<&Name> = function.locals.iter().map(|local| &local.name).collect();
        let mut callees: FxHashSet<ExprId> = FxHashSet::default();
        let mut missing: Vec<(ExprId, Ident)> = Vec::new();
        for expr in ast.walk(function.roots()) {
            match &ast[expr].kind {
                ExprKind::Call { callee, .. } => _ = callees.insert(*callee),
                ExprKind::Name(name) if !locals.contains(name) && !functions.contains(name) => {
                    missing.push((expr, Ident { name: name.clone(), span: ast[expr].span }))
                }
                _ => {}
            }
        }
        missing.sort_by_key(|(_, ident)| ident.span);

        let uncalled = missing.iter().filter(|(expr, _)| !callees.contains(expr));
        let variables: FxHashSet<Name> = uncalled.map(|(_, ident)| ident.name.clone()).collect();
        let mut seen: FxHashSet<&Name> = FxHashSet::default();
        let firsts: Vec<&Ident> =
            missing.iter().map(|(_, ident)| ident).filter(|ident| seen.insert(&ident.name)).collect();
        // Within a written function, this is more likely a slip.
        for ident in firsts.iter().filter(|_| !function.is_implied()) {
            let meaning: &str =
                if variables.contains(&ident.name) { "a variable" } else { "a function without effect" };
            let known = locals.iter().copied().chain(&functions).map(|name| &**name);
            let suggestion = (diagnostics.len() < MOST_SUGGESTIONS).then(|| did_you_mean(&ident.name, known));
            let message = format!("`{}` is not declared, and is taken as {meaning}", ident.name);
            diagnostics.push(Diagnostic::warning("undeclared", ident.span, message).maybe_help(suggestion.flatten()));
        }

        let position: usize = function.param_count;
        let declared = firsts.into_iter().filter(|ident| variables.contains(&ident.name)).cloned();
        ast.functions[id].locals.splice(position..position, declared);
        ast.unknown_functions
            .extend(missing.iter().filter(|(_, ident)| !variables.contains(&ident.name)).map(|(expr, _)| *expr));
    }
}
