//! The inferred types, and the constraints that they solve.

use super::{Options, ProgramFindings, Study};
use crate::frontend::Typed;
use crate::types::{Printer, Type};
use rustc_hash::FxHashMap;

/// The type of each function, and after it of each of its variables, named `function.variable`.
pub fn inferred_types(typed: &Typed) -> Vec<(String, String)> {
    let mut facts: Vec<(String, String)> = Vec::new();
    let mut printer: Printer = typed.types.printer();
    for (id, function) in &typed.ast.functions {
        facts.push((function.name.name.to_string(), printer.show(typed.types.of_function[id])));
        let locals = function.locals.iter().zip(&typed.types.of_locals[id]);
        facts.extend(locals.map(|(local, &of)| (format!("{}.{}", function.name.name, local.name), printer.show(of))));
    }
    facts
}

pub fn run(study: &Study, options: &Options) -> ProgramFindings {
    let typed: &Typed = &study.checked.typed;
    // Unification takes one step for each constraint.
    let [constraints, trace] =
        [options.constraints, options.trace].map(|is_wanted| if is_wanted { constraints(typed) } else { Vec::new() });
    ProgramFindings {
        facts: inferred_types(typed).into_iter().map(|(name, of)| (name, of.into())).collect(),
        constraints,
        trace,
    }
}

/// The constraints in the book's notation, where `[[E]]` is the type variable of `E`.
fn constraints(typed: &Typed) -> Vec<String> {
    let mut labels: FxHashMap<Type, String> = FxHashMap::default();
    for (id, function) in &typed.ast.functions {
        labels.insert(typed.types.of_function[id], function.name.name.to_string());
        labels.extend(
            typed.types.of_locals[id].iter().zip(&function.locals).map(|(&of, local)| (of, local.name.to_string())),
        );
    }
    for expr in typed.ast.functions.values().flat_map(|function| typed.ast.walk(function.roots())) {
        labels.entry(typed.types.of_expr[expr]).or_insert_with(|| typed.ast.show(expr));
    }
    let label = |of: Type| labels.get(&of).map(|text| format!("[[{text}]]"));
    let mut printer: Printer = typed.types.printer();
    typed
        .types
        .constraints
        .iter()
        .map(|&(left, right)| {
            format!("{} = {}", printer.show_written(left, &label), printer.show_written(right, &label))
        })
        .collect()
}
