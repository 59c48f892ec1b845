//! Call graphs, by the methods that the book gives for object-oriented languages, carried over to function values.

use super::dot::Dot;
use crate::front::Study;
use std::collections::{BTreeMap, BTreeSet};
use tipc_passes::ir::{Expr, FuncId, Function, Op, Operand, Program, Term, Var};

/// How the callees of a call through a function value are found. Each finds no more than the one before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Resolution {
    /// Any function of the right type.
    Signature,
    /// Rapid type analysis: one of those that code which `main` leads to uses as a value.
    Rapid,
    /// Variable type analysis: the assignments within the caller are followed, and all else is as for `Rapid`.
    Variables,
    /// Values are followed through the whole program.
    Flow,
}

/// The functions whose names some functions use other than to call them.
pub fn functions_as_values<'a>(users: impl Iterator<Item = &'a Function>) -> BTreeSet<FuncId> {
    let mut values: BTreeSet<FuncId> = BTreeSet::new();
    for op in users.flat_map(Function::ops) {
        match op {
            Op::Call { arguments, .. } => values.extend(arguments.iter().filter_map(|argument| argument.function())),
            _ => op.for_each_operand(|operand| values.extend(operand.function())),
        }
    }
    values
}

pub fn calls(study: &Study, resolution: Resolution) -> String {
    let is_typed: bool = !study.checked.typed.is_ill_typed;
    let exact: Option<Program> = (is_typed && resolution != Resolution::Flow).then(|| study.checked.program());
    let program: &Program = exact.as_ref().unwrap_or(study.program);
    let values: BTreeSet<FuncId> = match resolution {
        Resolution::Rapid | Resolution::Variables => values_in_use(program),
        _ => program.functions.keys().collect(),
    };

    let name = |id: FuncId| &*program.functions[id].name;
    let mut edges: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for (id, function) in &program.functions {
        let callees: Vec<FuncId> = match resolution {
            Resolution::Flow => study.calls.callees(id).to_vec(),
            _ => callees(program, function, &values, resolution == Resolution::Variables),
        };
        edges.entry(name(id)).or_default().extend(callees.into_iter().map(name));
    }
    let mut dot = Dot::new("calls");
    dot.relation(edges.into_iter().map(|(caller, callees)| (caller, callees.into_iter().collect())));
    dot.finish()
}

/// Reaching a function adds its values, which may let further functions be reached.
fn values_in_use(program: &Program) -> BTreeSet<FuncId> {
    let mut reached: BTreeSet<FuncId> =
        program.main.map_or_else(|| program.functions.keys().collect(), |main| [main].into());
    loop {
        let values: BTreeSet<FuncId> = functions_as_values(reached.iter().map(|&id| &program.functions[id]));
        let called: Vec<FuncId> =
            reached.iter().flat_map(|&id| callees(program, &program.functions[id], &values, false)).collect();
        let count: usize = reached.len();
        reached.extend(called);
        if reached.len() == count {
            return values;
        }
    }
}

fn callees(program: &Program, caller: &Function, values: &BTreeSet<FuncId>, follows_variables: bool) -> Vec<FuncId> {
    let mut callees: Vec<FuncId> = Vec::new();
    for op in caller.ops() {
        let &Op::Call { callee: Operand::Var(callee), ref arguments, .. } = op else {
            callees.extend(op.direct_callee());
            continue;
        };
        let fits = |&id: &FuncId| {
            let function: &Function = &program.functions[id];
            match &program.types[caller.vars[callee].holds] {
                Term::Function { params, results } => {
                    function.params.iter().map(|&param| function.vars[param].holds).eq(params.iter().copied())
                        && function.results[..] == results[..]
                }
                _ => function.params.len() == arguments.len(),
            }
        };
        let held: Option<BTreeSet<FuncId>> = follows_variables.then(|| held_by(caller, callee)).flatten();
        callees.extend(held.as_ref().unwrap_or(values).iter().copied().filter(fits));
    }
    callees
}

/// The functions that are assigned to a variable, unless a value may come from a caller, a call or memory.
fn held_by(function: &Function, variable: Var) -> Option<BTreeSet<FuncId>> {
    let (mut held, mut seen, mut pending) = (BTreeSet::new(), BTreeSet::from([variable]), vec![variable]);
    while let Some(var) = pending.pop() {
        if function.params.contains(&var) || function.addressed.iter().any(|words| words.contains(&var)) {
            return None;
        }
        for op in function.ops().filter(|op| op.defs().contains(&var)) {
            let Op::Assign(_, Expr::Copy(source) | Expr::Declared(source)) = op else { return None };
            held.extend(source.function());
            pending.extend(source.var().filter(|&source| seen.insert(source)));
        }
    }
    Some(held)
}
