//! Variables that nothing mentions, and functions that `main` cannot reach. A name that starts with `_` is exempt.

use crate::front::source::Diagnostic;
use crate::front::syntax::ast::{FunctionId, Ident};
use crate::front::syntax::names::Binding;
use crate::front::typed::Typed;
use cranelift_entity::SecondaryMap;

pub fn find(Typed { ast, names, .. }: &Typed) -> Vec<Diagnostic> {
    let mut warnings: Vec<Diagnostic> = Vec::new();
    let mut report = |code: &'static str, what: &str, Ident { name, span }: &Ident| {
        if !name.starts_with('_') {
            warnings.push(
                Diagnostic::warning(code, *span, format!("unused {what} `{name}`"))
                    .help(format!("remove it, or call it `_{name}`"))
                    .fix(span.before(), "_"),
            );
        }
    };
    let mut is_reached: SecondaryMap<FunctionId, bool> = SecondaryMap::with_default(ast.main().is_none());
    let mut pending: Vec<FunctionId> = Vec::from_iter(ast.main());
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_reached[id], true) {
            pending.extend(&names.references[id]);
        }
    }
    for (id, function) in &ast.functions {
        if !is_reached[id] {
            report("unused-function", "function", &function.name);
        }
        let mut is_mentioned: Vec<bool> = vec![false; function.locals.len()];
        for expr in ast.walk(function.roots()) {
            if let Binding::Local(local) = names.bindings[expr] {
                is_mentioned[local] = true;
            }
        }
        let variables = function.locals.iter().zip(is_mentioned).skip(function.param_count);
        variables
            .filter(|(_, is_mentioned)| !is_mentioned)
            .for_each(|(variable, _)| report("unused-variable", "variable", variable));
    }
    warnings
}
