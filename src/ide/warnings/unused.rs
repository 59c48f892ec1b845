//! Variables that nothing mentions, and functions that `main` cannot reach. A name that starts with `_` is exempt.

use crate::front::source::{Diagnostic, Edit, Fix, Source, Span};
use crate::front::syntax::ast::{Function, FunctionId, Ident};
use crate::front::syntax::names::{Binding, MOST_SUGGESTIONS};
use crate::front::typed::Typed;
use cranelift_entity::SecondaryMap;

pub fn find(typed @ Typed { source, ast, names, .. }: &Typed) -> Vec<Diagnostic> {
    let mut is_reached: SecondaryMap<FunctionId, bool> = SecondaryMap::with_default(ast.main().is_none());
    let mut pending: Vec<FunctionId> = Vec::from_iter(ast.main());
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_reached[id], true) {
            pending.extend(&names.references[id]);
        }
    }

    let mut warnings: Vec<Diagnostic> = Vec::new();
    for (id, function) in &ast.functions {
        if !is_reached[id] && !function.name.name.starts_with('_') {
            let fix: Option<Fix> =
                (warnings.len() < MOST_SUGGESTIONS).then(|| exemption(typed, &function.name, Some(id)));
            warnings.push(warning("unused-function", "function", &function.name).maybe_fix(fix));
        }
        let mut is_mentioned: Vec<bool> = vec![false; function.locals.len()];
        for expr in ast.walk(function.roots()) {
            if let Binding::Local(local) = names.bindings[expr] {
                is_mentioned[local] = true;
            }
        }
        for (local, variable) in function.locals.iter().enumerate().skip(function.param_count) {
            if !is_mentioned[local] && !variable.name.starts_with('_') {
                let mut warning: Diagnostic = warning("unused-variable", "variable", variable);
                if warnings.len() < MOST_SUGGESTIONS {
                    let removal = removal(source, function, local)
                        .map(|edit| Fix::new(format!("Remove `{}`", variable.name), [edit]));
                    warning = warning.maybe_fix(removal).fix(exemption(typed, variable, None));
                }
                warnings.push(warning);
            }
        }
    }
    warnings
}

fn warning(code: &'static str, what: &str, Ident { name, span }: &Ident) -> Diagnostic {
    Diagnostic::warning(code, *span, format!("unused {what} `{name}`")).help("remove it, or start its name with `_`")
}

/// Renames a variable, or a function with all that mentions it.
fn exemption(Typed { ast, names, .. }: &Typed, declared: &Ident, function: Option<FunctionId>) -> Fix {
    let new: String = ast.unused_name(&format!("_{}", declared.name));
    let uses = function
        .into_iter()
        .flat_map(|id| names.bindings.iter().filter(move |(_, binding)| **binding == Binding::Function(id)));
    let places = uses.map(|(expr, _)| ast[expr].span).chain([declared.span]);
    Fix::new(format!("Rename to `{new}`"), places.map(|span| (span, new.clone())))
}

/// Takes a variable out of its declaration, unless a comment would go with it.
fn removal(source: &Source, function: &Function, local: usize) -> Option<Edit> {
    let own: Span = function.locals[local].span;
    let &(declaration, _) = function.declarations.iter().find(|declaration| declaration.0.contains(own))?;
    let neighbour =
        |local: Option<usize>| Some(function.locals.get(local?)?.span).filter(|&span| declaration.contains(span));
    let edit: Edit = match (neighbour(local.checked_sub(1)), neighbour(Some(local + 1))) {
        (_, Some(next)) => (own.to(next.before()), String::new()),
        (Some(previous), None) => (previous.after().to(own), String::new()),
        (None, None) => {
            let semicolon: usize = source.text()[declaration.end as usize..].find(';')?;
            source.removal(Span { end: declaration.end + semicolon as u32 + 1, ..declaration })
        }
    };
    Some(edit).filter(|(span, _)| !source.slice(*span).contains('/'))
}
