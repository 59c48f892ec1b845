//! The likely cause of a type error.

use super::infer;
use super::table::{Table, Term, Type};
use crate::front::source::{Diagnostic, Fix, Span};
use crate::front::syntax::ast::{Ast, Expr, ExprId, ExprKind, FunctionId};
use crate::front::syntax::names::{Binding, Names};
use std::collections::BTreeSet;

/// Each try infers the types of the whole program again.
const MOST_TRIES: usize = 6;

/// Adds to the error for two parts of types that differ. `truth_at` gives the expression that the source at a span takes for a truth value.
pub fn for_mismatch(
    error: Diagnostic,
    ast: &Ast,
    table: &Table,
    parts: [Type; 2],
    truth_at: impl Fn(Span) -> Option<ExprId>,
) -> Diagnostic {
    let written_at = |span: Span| ast.exprs.values().filter(move |expr| expr.span == span);
    for [one, other] in [parts, [parts[1], parts[0]]] {
        let origin: Span = table.origin(one);
        match (table.term(one), table.term(other)) {
            (Term::Record { is_open: true, .. }, Term::Array(_)) => {
                if let Some(Expr { kind: ExprKind::Field { record, field }, .. }) = written_at(origin).next()
                    && ["length", "len", "size", "count"].contains(&&*field.name)
                {
                    let length = format!("#{}", ast.show_operand(*record));
                    let is_called = |expr: &&Expr| matches!(&expr.kind, ExprKind::Call { callee, arguments } if ast[*callee].span == origin && arguments.is_empty());
                    let whole: Span = ast.exprs.values().find(is_called).map_or(origin, |call| call.span);
                    let error: Diagnostic = error.help(format!("the length of an array is `{length}`"));
                    return error.fix(Fix::new("Take the length with `#`", [(whole, length)]));
                }
            }
            (Term::Record { is_open: true, .. }, Term::Pointer(_)) => {
                if let Some(Expr { kind: ExprKind::Field { record, field }, .. }) = written_at(origin).next() {
                    let access = format!("(*{}).{}", ast.show_operand(*record), field.name);
                    let error: Diagnostic = error.help(format!("to reach a field through a pointer, write `{access}`"));
                    return error.fix(Fix::new("Follow the pointer with `*`", [(origin, access)]));
                }
            }
            (Term::Int, Term::Pointer(_)) => {
                if let Some(test) = truth_at(origin) {
                    let comparison = format!("{} != null", ast.show_operand(test));
                    let error: Diagnostic = error.help(format!("a pointer is no truth value; write `{comparison}`"));
                    let new: String = if origin == ast[test].span { comparison } else { format!("({comparison})") };
                    return error.fix(Fix::new("Compare with `null`", [(ast[test].span, new)]));
                }
                if origin == error.span && written_at(origin).any(|expr| matches!(expr.kind, ExprKind::Int(0))) {
                    return error.help("the pointer to nothing is `null`").fix(Fix::replacing(origin, "null"));
                }
            }
            _ => {}
        }
    }
    error
}

/// Says so where an error would go away if a function that is used near it were `poly`.
pub fn suggest_poly(ast: &Ast, names: &Names, text: &str, diagnostics: &mut [Diagnostic]) {
    let mut tries = 0..MOST_TRIES;
    let mut changed: Option<Ast> = None;
    for error in diagnostics.iter_mut().filter(|error| error.code() == "type" && error.help.is_none()).take(MOST_TRIES)
    {
        for (function, _) in suspects(ast, names, error.span).into_iter().zip(&mut tries) {
            let changed: &mut Ast = changed.get_or_insert_with(|| ast.clone());
            let mut cures = |marked: &[FunctionId]| {
                changed
                    .functions
                    .iter_mut()
                    .for_each(|(id, each)| each.is_poly = ast.functions[id].is_poly || marked.contains(&id));
                let mut remaining: Vec<Diagnostic> = Vec::new();
                infer(changed, names, &mut remaining);
                let line = |span: Span| text[..span.start as usize].rfind('\n');
                !marked.is_empty() && remaining.iter().take(100).all(|other| line(other.span) != line(error.span))
            };
            // What a function shares with a callee that is not `poly` stays one type.
            let lacks_poly = |id: &FunctionId| !ast.functions[*id].is_poly;
            let alone: Vec<FunctionId> = [function].into_iter().filter(lacks_poly).collect();
            let with_callees: Vec<FunctionId> = reached_from(names, function).into_iter().filter(lacks_poly).collect();
            if let Some(marked) = [alone, with_callees].into_iter().find(|marked| cures(marked)) {
                *error = with_poly(error.clone(), ast, function, &marked);
                break;
            }
        }
    }
}

fn with_poly(error: Diagnostic, ast: &Ast, used: FunctionId, marked: &[FunctionId]) -> Diagnostic {
    let name = |&id: &FunctionId| format!("`{}`", ast.functions[id].name.name);
    let all: String = marked.iter().map(name).collect::<Vec<String>>().join(" and ");
    let error: Diagnostic = error.help(format!(
        "{} is used at two types; to allow that, write `poly` after the parameters of {all}",
        name(&used)
    ));
    let edits = marked.iter().map(|&id| (ast.functions[id].params_span.after(), " poly".into()));
    error.fix(Fix::new(format!("Make {all} `poly`"), edits))
}

/// The functions with several uses that the function around a place names, the nearest first.
fn suspects(ast: &Ast, names: &Names, place: Span) -> Vec<FunctionId> {
    let around = ast.functions.values().filter(|function| function.span.contains(place));
    let named = |expr: ExprId| {
        if let Binding::Function(id) = names.bindings[expr] {
            Some((ast[expr].span.start.abs_diff(place.start), id))
        } else {
            None
        }
    };
    let uses: BTreeSet<(u32, FunctionId)> =
        around.flat_map(|function| ast.walk(function.roots())).filter_map(named).collect();
    let mut seen: BTreeSet<FunctionId> = BTreeSet::new();
    let is_shared = |id: &FunctionId| names.references.values().flatten().filter(|&used| used == id).nth(1).is_some();
    uses.into_iter().map(|(_, id)| id).filter(|&id| seen.insert(id)).take(20).filter(is_shared).take(3).collect()
}

fn reached_from(names: &Names, root: FunctionId) -> BTreeSet<FunctionId> {
    let (mut reached, mut pending): (BTreeSet<FunctionId>, Vec<FunctionId>) = (BTreeSet::new(), vec![root]);
    while let Some(next) = pending.pop() {
        if reached.insert(next) {
            pending.extend(&names.references[next]);
        }
    }
    reached
}
