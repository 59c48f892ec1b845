//! Harmless rewrites: the same program in another style. The optimiser should make about the same of each style,
//! which `cargo bench -- --rewrites` measures. It takes a fourth style from `tipc normalize`.

use crate::front::source::Span;
use crate::front::syntax::ast::{ExprId, ExprKind, Function, FunctionId, Stmt, StmtKind};
use crate::front::syntax::names::Binding;
use crate::front::typed::Typed;
use crate::front::types::Term;
use std::collections::BTreeSet;
use std::ops::Range;

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Style {
    /// The body of each innermost loop is a function, which gets pointers to the variables that it assigns
    Helpers,
    /// Each `for` is a `while`
    While,
    /// The integer variables of each function are fields of one record on the heap
    Record,
}

/// A range of the source, and what replaces it.
type Edit = (Range<usize>, String);

struct Rewriter<'a> {
    typed: &'a Typed,
    id: FunctionId,
    function: &'a Function,
    edits: Vec<Edit>,
    /// The variables and the functions that have to be added.
    variables: Vec<String>,
    helpers: Vec<String>,
}

pub fn rewrite(typed: &Typed, style: Style) -> String {
    let mut edits: Vec<Edit> = Vec::new();
    for (id, function) in &typed.ast.functions {
        let mut rewriter =
            Rewriter { typed, id, function, edits: Vec::new(), variables: Vec::new(), helpers: Vec::new() };
        match style {
            Style::Helpers => function.statements().for_each(|statement| rewriter.move_body_out(statement)),
            Style::While => function.statements().for_each(|statement| _ = rewriter.use_while(statement)),
            Style::Record => rewriter.gather_integers(),
        }
        edits.extend(rewriter.finish());
    }
    edited(typed.source.text(), 0..typed.source.text().len(), edits)
}

/// A part of a text with edits that lie apart. Those at one place keep their order.
fn edited(text: &str, part: Range<usize>, mut edits: Vec<Edit>) -> String {
    edits.sort_by_key(|edit| (edit.0.start, edit.0.end));
    let (mut result, mut done): (String, usize) = (String::new(), part.start);
    for (range, new) in edits {
        result = result + &text[done..range.start] + &new;
        done = range.end;
    }
    result + &text[done..part.end]
}

fn body_of(statement: &Stmt) -> Option<&Stmt> {
    match &statement.kind {
        StmtKind::While { body, .. } | StmtKind::ForRange { body, .. } | StmtKind::ForEach { body, .. } => Some(body),
        _ => None,
    }
}

impl Rewriter<'_> {
    fn text(&self, expr: ExprId) -> &str {
        &self.typed.source.text()[self.typed.ast[expr].span.range()]
    }

    /// Where a statement stands, with its semicolon.
    fn extent(&self, span: Span) -> Range<usize> {
        let rest: &str = &self.typed.source.text()[span.range().end..];
        let semicolon: usize = rest.trim_start().strip_prefix(';').map_or(0, |after| rest.len() - after.len());
        span.range().start..span.range().end + semicolon
    }

    fn local(&self, expr: ExprId) -> Option<usize> {
        if let Binding::Local(position) = self.typed.names.bindings[expr] { Some(position) } else { None }
    }

    fn new_variable(&mut self) -> String {
        self.variables.push(format!("added_{}", self.variables.len()));
        self.variables[self.variables.len() - 1].clone()
    }

    fn move_body_out(&mut self, statement: &Stmt) {
        let Some(body) = body_of(statement).filter(|body| body.with_all_within().all(|each| body_of(each).is_none()))
        else {
            return;
        };
        let ast = &self.typed.ast;
        let mentioned = ast.walk(body.with_all_within().flat_map(Stmt::exprs));
        let mentions: Vec<(ExprId, usize)> = mentioned.filter_map(|expr| Some((expr, self.local(expr)?))).collect();
        let places = body.with_all_within().filter_map(Stmt::place);
        let assigned: BTreeSet<usize> = places.filter_map(|place| self.local(ast.without_fields(place))).collect();
        let is_shared = |local: usize| assigned.contains(&local) || self.typed.names.addressed[self.id][local];

        let locals: BTreeSet<usize> = mentions.iter().map(|mention| mention.1).collect();
        let name = |&local: &usize| self.function.locals[local].name.to_string();
        let params: Vec<String> = locals.iter().map(name).collect();
        let arguments: Vec<String> =
            locals.iter().map(|local| ["", "&"][usize::from(is_shared(*local))].to_string() + &name(local)).collect();
        let shared = mentions.iter().filter(|mention| is_shared(mention.1));
        let edits: Vec<Edit> =
            shared.map(|&(expr, _)| (ast[expr].span.range(), format!("(*{})", self.text(expr)))).collect();

        let helper = format!("{}_round_{}", self.function.name.name, self.helpers.len());
        let code: String = edited(self.typed.source.text(), self.extent(body.span), edits);
        let poly: &str = if self.function.is_poly { " poly" } else { "" };
        self.helpers.push(format!("\n{helper}({}){poly} {{ {code} return 0; }}", params.join(", ")));
        let ignored: String = self.new_variable();
        self.edits.push((self.extent(body.span), format!("{ignored} = {helper}({});", arguments.join(", "))));
    }

    /// Leaves a loop alone if its place is no variable, or if its step is no literal.
    fn use_while(&mut self, statement: &Stmt) -> Option<()> {
        let body: Range<usize> = self.extent(body_of(statement)?.span);
        let counter: String =
            statement.place().filter(|&place| self.local(place).is_some()).map(|place| self.text(place).into())?;
        let (opening, step): (String, String) = match statement.kind {
            StmtKind::ForRange { first, limit, step, .. } => {
                let step: i64 = step.map_or(Some(1), |step| self.text(step).parse().ok()).filter(|&step| step != 0)?;
                let ([start, end], test) = ([(); 2].map(|()| self.new_variable()), if step > 0 { '<' } else { '>' });
                let (first, limit) = (self.text(first), self.text(limit));
                let opening = format!(
                    "{start} = {first}; {end} = {limit}; {counter} = {start}; while ({counter} {test} {end}) {{"
                );
                (opening, format!("{counter} = {counter} + {step};"))
            }
            StmtKind::ForEach { array, .. } => {
                let [all, index] = [(); 2].map(|()| self.new_variable());
                let opening = format!(
                    "{all} = {}; {index} = 0; while ({index} < #{all}) {{ {counter} = {all}[{index}];",
                    self.text(array)
                );
                (opening, format!("{index} = {index} + 1;"))
            }
            _ => return None,
        };
        self.edits.push((statement.span.range().start..body.start, format!("{{ {opening} ")));
        // An inner loop that ends at the same place comes later, but has to be closed first.
        self.edits.insert(0, (body.end..body.end, format!(" {step} }} }}")));
        Some(())
    }

    fn gather_integers(&mut self) {
        let Typed { ast, names, types, .. } = self.typed;
        let is_field = |&local: &usize| {
            let is_integer: bool = matches!(types.term(types.of_locals[self.id][local]), Term::Int);
            is_integer && local >= self.function.param_count && !names.addressed[self.id][local]
        };
        let fields: BTreeSet<usize> = (0..self.function.locals.len()).filter(is_field).collect();
        if fields.is_empty() {
            return;
        }
        let state: String = self.new_variable();
        let zeros: Vec<String> =
            fields.iter().map(|&local| format!("{}: 0", self.function.locals[local].name)).collect();
        let start: usize =
            self.function.body.first().map_or(self.function.return_span, |first| first.span).range().start;
        self.edits.push((start..start, format!("{state} = alloc {{{}}}; ", zeros.join(", "))));
        for expr in ast.walk(self.function.roots()) {
            if let ExprKind::Name(name) = &ast[expr].kind
                && self.local(expr).is_some_and(|local| fields.contains(&local))
            {
                self.edits.push((ast[expr].span.range(), format!("(*{state}).{name}")));
            }
        }
    }

    /// All edits, with those that declare the new variables and functions.
    fn finish(mut self) -> Vec<Edit> {
        let Range { start, end } = self.function.span.range();
        let inside: usize = self.typed.source.text()[start..].find('{').map_or(start, |brace| start + brace + 1);
        if !self.variables.is_empty() {
            self.edits.insert(0, (inside..inside, format!(" var {};", self.variables.join(", "))));
        }
        self.edits.push((end..end, self.helpers.concat()));
        self.edits
    }
}
