//! Shrinks a program while it keeps going wrong.
//!
//! Each step replaces one span of the text. Most steps make the program ill-typed or right again,
//! and are then simply not taken.

use crate::front::source::{Source, Span};
use crate::front::syntax::ast::{Ast, ExprKind, Function, Ident, Stmt, StmtKind};
use crate::front::{self, Checked};
use crate::testing::generate::indent;
use std::io;

/// Spans with what replaces them.
type Step = Vec<(Span, String)>;

/// The smallest program found, while there is time, for which `goes_wrong` holds as it does for `source`.
pub fn reduce(
    source: &Source,
    has_time: impl Fn() -> bool,
    mut goes_wrong: impl FnMut(&Checked) -> io::Result<bool>,
) -> io::Result<String> {
    let mut program: Checked = front::check(source).map_err(|_| io::Error::other("the program is not valid"))?;
    let mut has_shrunk = true;
    while std::mem::take(&mut has_shrunk) {
        let mut steps: Vec<Step> = possible_steps(&program);
        let mut next: usize = 0;
        while let Some(step) = steps.get(next).filter(|_| has_time()) {
            let source: &Source = &program.typed.source;
            let text: String = apply(source.text(), step);
            let smaller: Option<Checked> = (text.len() < source.text().len())
                .then(|| front::check(&Source::new(source.name(), text)).ok())
                .flatten();
            match smaller {
                Some(smaller) if smaller.typed.ast.main().is_some() && goes_wrong(&smaller)? => {
                    (steps, program, has_shrunk) = (possible_steps(&smaller), smaller, true);
                }
                _ => next += 1,
            }
        }
    }
    Ok(indent(program.typed.source.text()))
}

fn apply(text: &str, step: &Step) -> String {
    let mut edits: Vec<&(Span, String)> = step.iter().collect();
    edits.sort_by_key(|edit| edit.0);
    let mut text: String = text.into();
    edits.into_iter().rev().for_each(|(span, replacement)| text.replace_range(span.range(), replacement));
    text
}

pub fn with_semicolon(source: &Source, statement: &Stmt) -> Span {
    match source.text().as_bytes().get(statement.span.end as usize) {
        Some(b';') => Span { end: statement.span.end + 1, ..statement.span },
        _ => statement.span,
    }
}

/// The large steps come first.
fn possible_steps(program: &Checked) -> Vec<Step> {
    let (ast, source): (&Ast, &Source) = (&program.typed.ast, &program.typed.source);
    let replace = |span: Span, text: &str| vec![(span, text.to_string())];
    let statement_span = |statement: &Stmt| with_semicolon(source, statement);
    let mut steps: Vec<Step> = Vec::new();
    for function in ast.functions.values().rev() {
        steps.push(replace(function.span, ""));
        let blocks = function
            .statements()
            .filter_map(|each| if let StmtKind::Block(body) = &each.kind { Some(body) } else { None });
        for body in [&function.body].into_iter().chain(blocks) {
            let sizes = std::iter::successors(Some(body.len() / 2), |size| Some(size / 2)).take_while(|&size| size > 1);
            let chunks = sizes.flat_map(|size| body.rchunks(size));
            steps.extend(chunks.map(|chunk| replace(chunk[0].span.to(statement_span(&chunk[chunk.len() - 1])), "")));
        }
        for statement in function.statements().collect::<Vec<&Stmt>>().into_iter().rev() {
            steps.push(replace(statement_span(statement), ""));
            let inner = statement.children().into_iter().map(|child| match &child.kind {
                StmtKind::Block(_) => source.slice(Span::new(child.span.start + 1, child.span.end - 1)),
                _ => source.slice(statement_span(child)),
            });
            steps.extend(inner.map(|text| replace(statement_span(statement), text)));
        }
    }
    for function in ast.functions.values() {
        for id in ast.walk(function.roots()) {
            let span: Span = ast[id].span;
            let is_parenthesised: bool = source.text()[..span.start as usize].ends_with('(')
                && source.text()[span.end as usize..].starts_with(')');
            if is_parenthesised {
                steps.push(replace(Span::new(span.start - 1, span.end + 1), source.slice(span)));
            }
            steps.extend(["0", "1"].map(|literal| replace(span, literal)));
            steps.extend(ast[id].children().into_iter().map(|child| replace(span, source.slice(ast[child].span))));
        }
        steps.extend(without_locals(ast, source, function));
    }
    steps
}

/// Removes a variable, or a parameter together with its argument in each direct call.
fn without_locals(ast: &Ast, source: &Source, function: &Function) -> Vec<Step> {
    let without = |items: &[Span], position: usize| match (position.checked_sub(1), items.get(position + 1)) {
        (_, Some(next)) => Span::new(items[position].start, next.start),
        (Some(previous), None) => Span::new(items[previous].end, items[position].end),
        (None, None) => items[position],
    };
    let spans = |idents: &[Ident]| idents.iter().map(|ident| ident.span).collect::<Vec<Span>>();
    let (params, variables): (Vec<Span>, Vec<Span>) =
        (spans(&function.locals[..function.param_count]), spans(&function.locals[function.param_count..]));
    let calls: Vec<Vec<Span>> = ast
        .walk(ast.functions.values().flat_map(Function::roots))
        .filter_map(|id| match &ast[id].kind {
            ExprKind::Call { callee, arguments }
                if source.slice(ast[*callee].span) == &*function.name.name && arguments.len() == params.len() =>
            {
                Some(arguments.iter().map(|&argument| ast[argument].span).collect())
            }
            _ => None,
        })
        .collect();
    let mut steps: Vec<Step> = Vec::new();
    for position in 0..params.len() {
        let mut spans: Vec<Span> = calls.iter().chain([&params]).map(|items| without(items, position)).collect();
        // An argument may hold another call, which goes with it.
        spans.sort_unstable();
        spans.dedup_by(|inner, outer| inner.start < outer.end);
        steps.push(spans.into_iter().map(|span| (span, String::new())).collect());
    }
    steps.extend((0..variables.len()).map(|position| vec![(without(&variables, position), String::new())]));
    if let [only] = variables[..] {
        steps.push(vec![(source.line_span(source.line(only.start)), String::new())]);
    }
    steps
}
