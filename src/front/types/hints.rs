//! The likely cause of a type error.

use super::infer;
use super::table::{Table, Term, Type};
use crate::front::source::{Diagnostic, Fix, Source, Span};
use crate::front::syntax::ast::{Ast, Expr, ExprId, ExprKind, FunctionId, Ident, Infix, Prefix, StmtKind};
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
    if let Some(explained) = by_statement(&error, ast, parts.map(|part| table.term(part))) {
        return explained;
    }
    let written_at = |span: Span| ast.exprs.values().filter(move |expr| expr.span == span);
    for [one, other] in [parts, [parts[1], parts[0]]] {
        let origin: Span = table.origin(one);
        match (table.term(one), table.term(other)) {
            (Term::Record { is_open: true, .. }, Term::Array(_)) => {
                if let Some(Expr { kind: ExprKind::Field { record, field }, .. }) = written_at(origin).next()
                    && ["length", "len", "size", "count"].contains(&&*field.name)
                {
                    let length = format!("#{}", ast.show_operand(*record));
                    let is_called = |expr: &&Expr| match &expr.kind {
                        ExprKind::Call { callee, arguments } => ast[*callee].span == origin && arguments.is_empty(),
                        _ => false,
                    };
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
    let repetition = |expr: &Expr| match expr.kind {
        ExprKind::Infix(Infix::Mul, left, count) if expr.span.contains(error.span) => match &ast[left].kind {
            ExprKind::Array(elements) => Some(format!("[{} of {}]", ast.show(count), ast.show(*elements.first()?))),
            _ => None,
        },
        _ => None,
    };
    let is_called = |expr: &Expr| matches!(&expr.kind, ExprKind::Call { callee, arguments } if ast[*callee].span == error.span && arguments.len() == 1);
    let is_power = |expr: &Expr| {
        matches!(expr.kind, ExprKind::Infix(Infix::Mul, _, right)
            if matches!(ast[right].kind, ExprKind::Prefix(Prefix::Deref, _)) && ast[right].span.contains(error.span))
    };
    let [one, other]: [&Term; 2] = parts.map(|part| table.term(part));
    let help: Option<&str> = match one {
        Term::Array(_) if let Some(array) = ast.exprs.values().find_map(repetition) => {
            return error.help(format!("to repeat an element, write `{array}`"));
        }
        Term::Int if matches!(other, Term::Function { .. }) && ast.exprs.values().any(is_called) => {
            Some("an integer cannot be called; to multiply, write `*`, as in `3 * (x + 1)`")
        }
        Term::Int if ast.exprs.values().any(is_power) => {
            Some("TIP has no `**`, and `*p` follows a pointer; for a square, write `x * x`")
        }
        _ => difference(one, other).or_else(|| difference(other, one)),
    };
    error.maybe_help(help.map(String::from))
}

/// The error with a hint, if it is one that the kind of its statement explains.
fn by_statement(error: &Diagnostic, ast: &Ast, terms: [&Term; 2]) -> Option<Diagnostic> {
    let function = ast.functions.values().find(|function| function.span.contains(error.span))?;
    function.statements().find_map(|statement| match statement.kind {
        StmtKind::ForEach { array, .. }
            if ast[array].span == error.span && matches!(terms, [Term::Int, Term::Array(_)]) =>
        {
            let help = format!("this goes through an array; to count, write `0 .. {}`", ast.show(array));
            Some(error.clone().help(help).fix(Fix::new("Count from 0", [(error.span.before(), "0 .. ".into())])))
        }
        StmtKind::Assign { place, value }
            if ast[value].span == error.span && matches!(&ast[place].kind, ExprKind::Name(name) if &**name == "_") =>
        {
            Some(
                error
                    .clone()
                    .help("`_` has one type, like any variable; for this result, declare another, such as `_2`"),
            )
        }
        _ => None,
    })
}

/// How to get from one kind of value to another that a beginner confuses it with.
fn difference(one: &Term, other: &Term) -> Option<&'static str> {
    Some(match (one, other) {
        (Term::Array(_), Term::Int) => {
            "an array is not an integer; `a[i]` is an element of `a`, and `#a` is its length"
        }
        (Term::Array(_), Term::Function { .. }) => "an array is indexed as `a[i]`, and a function is called as `f(x)`",
        (Term::Array(_), Term::Record { .. }) => {
            "`[1, 2]` and `{1, 2}` are arrays; a record names its fields, as in `{x: 1, y: 2}`"
        }
        (Term::Function { .. }, Term::Int) => "a function is not an integer; `f(x)` calls `f` and gives its result",
        (Term::Pointer(_), Term::Int | Term::Record { .. }) => {
            "a pointer is not the value that it points to; `*p` is that value, and `&x` and `alloc e` make pointers"
        }
        _ => return None,
    })
}

/// Says so where a function is called by a name that a variable has taken over.
pub fn note_hidden_functions(ast: &Ast, names: &Names, diagnostics: &mut [Diagnostic]) {
    for error in diagnostics.iter_mut().filter(|error| error.code() == "type").take(MOST_TRIES) {
        let Some(function) = ast.functions.values().find(|function| function.span.contains(error.span)) else {
            continue;
        };
        let hiding = |expr: ExprId| {
            let ExprKind::Call { callee, .. } = ast[expr].kind else { return None };
            let Binding::Local(local) = names.bindings[callee] else { return None };
            let variable: &Ident = &function.locals[local];
            ast.functions
                .values()
                .any(|each| each.name.name == variable.name && local >= function.param_count)
                .then_some(variable)
        };
        if let Some(Ident { name, span }) = ast.walk(function.roots()).find_map(hiding) {
            *error = error
                .clone()
                .label(*span, format!("this variable hides the function `{name}`"))
                .help("give the variable another name");
        }
    }
}

/// Says so where an error would go away if a function that is used near it were `poly`.
pub fn suggest_poly(ast: &Ast, names: &Names, source: &Source, diagnostics: &mut [Diagnostic]) {
    let mut tries = 0..MOST_TRIES;
    let mut changed: Option<Ast> = None;
    for error in
        diagnostics.iter_mut().filter(|error| error.code() == "type" && error.fixes.is_empty()).take(MOST_TRIES)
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
                let line = |span: Span| source.line(span.start);
                let is_at_use = |other: &Diagnostic| {
                    let mut uses =
                        names.bindings.iter().filter(|(_, binding)| **binding == Binding::Function(function));
                    line(other.span) == line(error.span)
                        || uses.any(|(expr, _)| line(ast[expr].span) == line(other.span))
                };
                !marked.is_empty() && !remaining.iter().take(MOST_TRIES).any(is_at_use)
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
