//! The type constraints of section 3.2, solved as they are generated.
//!
//! Functions are taken in recursive groups, callees first, so that a `poly` function's type is
//! complete before a use copies it.

use super::errors::{conflict_error, endless_record};
use super::table::{Conflict, Field, Term, Type};
use super::{Equation, Side, Types, hints, poly};
use crate::front::limits;
use crate::front::source::{Diagnostic, Fix, Span};
use crate::front::stack;
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Function, FunctionId, Infix, Prefix, Stmt, StmtKind};
use crate::front::syntax::names::{Binding, MOST_SUGGESTIONS, Names};
use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

struct Inference<'a> {
    ast: &'a Ast,
    names: &'a Names,
    types: Types,
    diagnostics: &'a mut Vec<Diagnostic>,
    function: FunctionId,
    /// The generic parts of each `poly` function whose group is done.
    schemes: SecondaryMap<FunctionId, Vec<Type>>,
    copied_parts: usize,
    /// The expressions that are taken for truth values, each with the source that does so.
    truths: Vec<(Span, ExprId)>,
    /// The types that an error has been about. Further conflicts over one are the same mistake again.
    blamed: FxHashSet<Type>,
    /// The constraints so far, if they are wanted.
    equations: Option<Vec<Equation>>,
}

pub fn infer(ast: &Ast, names: &Names, diagnostics: &mut Vec<Diagnostic>) -> Types {
    run(ast, names, diagnostics, None).0
}

/// [`infer`], which also gives the constraints, in the order of the functions.
pub fn record(ast: &Ast, names: &Names) -> (Types, Vec<Equation>) {
    let (types, mut equations) = run(ast, names, &mut Vec::new(), Some(Vec::new()));
    equations.sort_by_key(|equation| equation.function);
    (types, equations)
}

fn run(
    ast: &Ast,
    names: &Names,
    diagnostics: &mut Vec<Diagnostic>,
    equations: Option<Vec<Equation>>,
) -> (Types, Vec<Equation>) {
    let mut inference = Inference {
        ast,
        names,
        types: Types::default(),
        diagnostics,
        function: FunctionId::new(0),
        schemes: SecondaryMap::new(),
        copied_parts: 0,
        truths: Vec::new(),
        blamed: FxHashSet::default(),
        equations,
    };
    for group in recursive_groups(ast, names) {
        group.iter().for_each(|&id| inference.signature(id));
        group.iter().for_each(|&id| inference.body(id));
        group.iter().filter(|&&id| ast.functions[id].is_poly).for_each(|&id| inference.generalise(id));
    }
    inference.diagnostics.extend(endless_record(&inference.types.table));
    (inference.types, inference.equations.unwrap_or_default())
}

fn recursive_groups(ast: &Ast, names: &Names) -> Vec<Vec<FunctionId>> {
    let mut graph: DiGraph<FunctionId, ()> = DiGraph::new();
    ast.functions.keys().for_each(|id| _ = graph.add_node(id));
    graph.extend_with_edges(
        names.references.iter().flat_map(|(user, used)| used.iter().map(move |used| (user.as_u32(), used.as_u32()))),
    );
    let mut groups: Vec<Vec<FunctionId>> = petgraph::algo::kosaraju_scc(&graph)
        .into_iter()
        .map(|group| group.into_iter().map(|node| graph[node]).collect())
        .collect();
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups
}

impl Inference<'_> {
    fn term(&mut self, term: Term, origin: Span) -> Type {
        self.types.table.add(term, origin)
    }

    fn note(&mut self, left: Type, right: impl FnOnce() -> Side) {
        if let Some(equations) = &mut self.equations {
            equations.push(Equation { function: self.function, left, right: right() });
        }
    }

    /// Writes `new` for `old` in the last constraint that has it as a part. That saves a variable, as the book does.
    fn rename(&mut self, old: Type, new: Type) {
        let mut terms = self.equations.iter_mut().flatten().rev().filter_map(|equation| match &mut equation.right {
            Side::Term(term) => Some(term),
            Side::Variable(_) => None,
        });
        if let Some(term) = terms.find(|term| term.parts().contains(&old)) {
            term.map_parts(|part| if part == old { new } else { part });
        }
    }

    /// The constraint `expected = found`, where `found` is the type of the source at `span`.
    fn equate(&mut self, found: Type, expected: Type, span: Span) {
        self.note(expected, || Side::Variable(found));
        self.solve(found, expected, span);
    }

    /// The constraint `variable = term`, where the variable is the type of the source at `span`.
    fn demand(&mut self, variable: Type, term: Term, span: Span, reason: Span) {
        self.note(variable, || Side::Term(term.clone()));
        let expected: Type = self.term(term, reason);
        self.solve(variable, expected, span);
    }

    fn solve(&mut self, found: Type, expected: Type, span: Span) -> bool {
        let Err(conflict) = self.types.table.unify(found, expected) else { return true };
        let table = &self.types.table;
        let parts: Option<[Type; 2]> =
            if let Conflict::Mismatch(one, other) = conflict { Some([one, other]) } else { None };
        // All integers are soon one class, and so tell nothing about the mistake.
        let culprits = parts.into_iter().flat_map(|parts| {
            parts.into_iter().filter(|&part| !matches!(table.term(part), Term::Int)).chain([found, expected])
        });
        let culprits: Vec<Type> = culprits.collect();
        if !culprits.iter().any(|culprit| self.blamed.contains(culprit)) {
            let error: Diagnostic = conflict_error(table, conflict, found, expected, span);
            let truth_at = |origin: Span| {
                let is_meant = |&&(reason, test): &&(Span, ExprId)| {
                    reason == origin && [found, expected].contains(&self.types.of_expr[test])
                };
                self.truths.iter().find(is_meant).map(|truth| truth.1)
            };
            self.diagnostics.push(match parts.filter(|_| self.diagnostics.len() < MOST_SUGGESTIONS) {
                Some(parts) => hints::for_mismatch(error, self.ast, table, parts, truth_at),
                None => error,
            });
        }
        self.blamed.extend(culprits);
        false
    }

    fn require_truth(&mut self, test: ExprId, reason: Span) {
        self.truths.push((reason, test));
        self.require(test, Term::Int, reason);
    }

    /// `[[expr]] = term`, as the construct at `reason` demands.
    fn require(&mut self, expr: ExprId, term: Term, reason: Span) {
        self.demand(self.types.of_expr[expr], term, self.ast[expr].span, reason);
    }

    fn signature(&mut self, id: FunctionId) {
        self.function = id;
        let function: &Function = &self.ast.functions[id];
        let locals: Vec<Type> = function.locals.iter().map(|local| self.term(Term::Unknown, local.span)).collect();
        let result: Type = match self.names.bindings[function.result] {
            Binding::Local(local) => locals[local],
            _ => self.term(Term::Unknown, function.return_span),
        };
        let whole: Type = self.term(Term::Unknown, function.name.span);
        let term = Term::Function { params: locals[..function.param_count].to_vec(), result };
        self.demand(whole, term, function.name.span, function.name.span);
        if !function.is_poly {
            self.types.table.pin(whole);
        }
        (self.types.of_function[id], self.types.of_locals[id], self.types.of_expr[function.result]) =
            (whole, locals, result);
    }

    fn body(&mut self, id: FunctionId) {
        self.function = id;
        let function: &Function = &self.ast.functions[id];
        let is_main: bool = &*function.name.name == "main";
        for position in (0..function.param_count).filter(|_| is_main) {
            let span: Span = function.locals[position].span;
            self.demand(self.types.of_locals[id][position], Term::Int, span, span);
        }
        let result: Type = self.types.of_expr[function.result];
        // The book has this constraint last. Unless the result is a variable, only a call of `main` could contradict
        // it before then, and should get the blame.
        if is_main && !matches!(self.names.bindings[function.result], Binding::Local(_)) {
            let int: Type = self.term(Term::Int, function.name.span);
            self.solve(result, int, self.ast[function.result].span);
        }
        function.statements().for_each(|statement| self.statement(statement));
        self.expr(function.result, Some(result));
        if is_main {
            self.require(function.result, Term::Int, function.name.span);
        }
    }

    fn generalise(&mut self, id: FunctionId) {
        self.schemes[id] = poly::generic_parts(&self.types.table, self.types.of_function[id]);
        self.types.generics[id] =
            self.schemes[id].iter().copied().filter(|&part| poly::is_choice(&self.types.table, part)).collect();
    }

    /// The type of one use of a function's name.
    fn use_of(&mut self, function: FunctionId, expr: ExprId) -> Type {
        let parts: &[Type] = &self.schemes[function];
        let Some(whole) = parts.first() else { return self.types.of_function[function] };
        let was_within_limit: bool = self.copied_parts <= limits::POLY_TYPE_PARTS;
        self.copied_parts += parts.len();
        if self.copied_parts > limits::POLY_TYPE_PARTS {
            let message =
                format!("the types of `poly` functions grow beyond the limit of {} parts", limits::POLY_TYPE_PARTS);
            self.diagnostics.extend(was_within_limit.then(|| Diagnostic::error("limit", self.ast[expr].span, message)));
            return self.term(Term::Unknown, self.ast[expr].span);
        }
        let copies: FxHashMap<Type, Type> = poly::instantiate(&mut self.types.table, parts);
        self.types.choices.insert(expr, self.types.generics[function].iter().map(|part| copies[part]).collect());
        let whole: Type = copies[whole];
        if self.equations.is_some() {
            for copy in self.schemes[function].clone().iter().map(|part| copies[part]) {
                match self.types.table.written(copy).clone() {
                    Term::Unknown => {}
                    term => self.note(copy, || Side::Term(term)),
                }
            }
        }
        whole
    }

    fn statement(&mut self, statement: &Stmt) {
        statement.exprs().into_iter().for_each(|expr| self.expr(expr, None));
        match statement.kind {
            StmtKind::Assign { place, value } if matches!(self.ast[place].kind, ExprKind::Prefix(Prefix::Deref, _)) => {
                // `*X = E` has the one constraint `[[X]] = &[[E]]`.
                self.rename(self.types.of_expr[place], self.types.of_expr[value]);
                self.solve(self.types.of_expr[value], self.types.of_expr[place], self.ast[value].span);
            }
            StmtKind::Call(_) => {}
            StmtKind::Assign { place, value } => {
                self.equate(self.types.of_expr[value], self.types.of_expr[place], self.ast[value].span)
            }
            StmtKind::ForEach { head, place, array, .. } => {
                self.require(array, Term::Array(self.types.of_expr[place]), head)
            }
            StmtKind::ForRange { head, .. } => {
                statement.exprs().into_iter().for_each(|expr| self.require(expr, Term::Int, head))
            }
            StmtKind::If { .. } | StmtKind::While { .. } => {
                statement.exprs().into_iter().for_each(|test| self.require_truth(test, self.ast[test].span))
            }
            StmtKind::Assert(test) => self.require_truth(test, statement.span),
            _ => statement.exprs().into_iter().for_each(|expr| self.require(expr, Term::Int, statement.span)),
        }
    }

    /// Generates the constraints of an expression. `known` is its type variable, if it has one already.
    fn expr(&mut self, id: ExprId, known: Option<Type>) {
        let span: Span = self.ast[id].span;
        let named: Option<Type> = match self.names.bindings[id] {
            Binding::Local(local) => Some(self.types.of_locals[self.function][local]),
            Binding::Function(function) => Some(self.use_of(function, id)),
            Binding::None | Binding::UnknownFunction => None,
        };
        stack::with_stack(|| self.ast[id].children().into_iter().for_each(|child| self.expr(child, None)));
        self.types.of_expr[id] = named.or(known).unwrap_or_else(|| self.term(Term::Unknown, span));
        match known {
            Some(known) if known != self.types.of_expr[id] => {
                self.rename(known, self.types.of_expr[id]);
                self.solve(self.types.of_expr[id], known, span);
            }
            _ => self.constrain(id),
        }
    }

    fn constrain(&mut self, id: ExprId) {
        let span: Span = self.ast[id].span;
        let own: Type = self.types.of_expr[id];
        let term: Term = match self.ast[id].kind {
            ExprKind::Name(_) => return,
            ExprKind::Infix(Infix::Eq | Infix::Ne, left, right) => {
                self.equate(self.types.of_expr[right], self.types.of_expr[left], self.ast[right].span);
                Term::Int
            }
            ExprKind::Infix(Infix::And | Infix::Or, ..) | ExprKind::Prefix(Prefix::Not, _) => {
                self.ast[id].children().into_iter().for_each(|operand| self.require_truth(operand, span));
                Term::Int
            }
            // Whoever writes `[0] * n` goes on to use an array, and one error is enough for that.
            ExprKind::Infix(Infix::Mul, left, right) if matches!(self.ast[left].kind, ExprKind::Array(_)) => {
                return [left, right].into_iter().for_each(|operand| self.require(operand, Term::Int, span));
            }
            ExprKind::Int(_) | ExprKind::Input | ExprKind::Infix(..) | ExprKind::Prefix(Prefix::Negate, _) => {
                self.ast[id].children().into_iter().for_each(|operand| self.require(operand, Term::Int, span));
                Term::Int
            }
            ExprKind::Null | ExprKind::ZeroedCell => Term::Pointer(self.term(Term::Unknown, span)),
            ExprKind::Prefix(Prefix::Alloc | Prefix::Address, target) => Term::Pointer(self.types.of_expr[target]),
            ExprKind::Prefix(Prefix::Deref, pointer) => return self.require(pointer, Term::Pointer(own), span),
            ExprKind::Prefix(Prefix::Length, array) => {
                let element: Type = self.term(Term::Unknown, span);
                self.require(array, Term::Array(element), span);
                Term::Int
            }
            ExprKind::Conditional { test, then, otherwise } => {
                self.require_truth(test, span);
                return [then, otherwise]
                    .into_iter()
                    .for_each(|arm| self.equate(self.types.of_expr[arm], own, self.ast[arm].span));
            }
            ExprKind::Call { callee, ref arguments } => return self.call(id, callee, arguments),
            ExprKind::Field { record, ref field } => {
                let fields: Vec<Field> = vec![Field { name: field.name.clone(), of: own, span: field.span }];
                return self.require(record, Term::Record { fields, is_open: true }, span);
            }
            ExprKind::Index { array, index } => {
                self.require(array, Term::Array(own), span);
                return self.require(index, Term::Int, span);
            }
            ExprKind::Record(ref written) => {
                let mut fields: Vec<Field> = written
                    .iter()
                    .map(|(field, value)| Field {
                        name: field.name.clone(),
                        of: self.types.of_expr[*value],
                        span: field.span,
                    })
                    .collect();
                fields.sort_by(|one, other| one.name.cmp(&other.name));
                Term::Record { fields, is_open: false }
            }
            ExprKind::Array(ref elements) => {
                let common: Type = elements
                    .first()
                    .map(|&first| self.types.of_expr[first])
                    .unwrap_or_else(|| self.term(Term::Unknown, span));
                elements
                    .iter()
                    .skip(1)
                    .for_each(|&element| self.equate(self.types.of_expr[element], common, self.ast[element].span));
                Term::Array(common)
            }
            ExprKind::Repeat { length, element } => {
                self.require(length, Term::Int, span);
                Term::Array(self.types.of_expr[element])
            }
        };
        self.note(own, || Side::Term(term.clone()));
        let made: Type = self.term(term, span);
        self.solve(made, own, span);
    }

    /// `[[callee]] = ([[arguments]]) -> [[call]]`. Where the callee's type is known, a mistake is
    /// blamed on the argument that makes it.
    fn call(&mut self, call: ExprId, callee: ExprId, arguments: &[ExprId]) {
        let span: Span = self.ast[call].span;
        let given: Vec<Type> = arguments.iter().map(|&argument| self.types.of_expr[argument]).collect();
        let wanted = Term::Function { params: given, result: self.types.of_expr[call] };
        self.note(self.types.of_expr[callee], || Side::Term(wanted.clone()));

        if let ExprKind::Input = self.ast[callee].kind {
            let error = Diagnostic::error("type", span, "`input` is an integer, not a function");
            return self
                .diagnostics
                .push(error.help("write it without parentheses").fix(Fix::replacing(span, "input")));
        }
        if let Term::Function { params, .. } = self.types.table.term(self.types.of_expr[callee]).clone() {
            if params.len() != arguments.len() {
                let count = |count: usize| format!("{count} argument{}", if count == 1 { "" } else { "s" });
                let error = Diagnostic::error(
                    "type",
                    span,
                    format!("this function takes {}, but is given {}", count(params.len()), count(arguments.len())),
                );
                return self.diagnostics.push(error.label(
                    self.types.table.origin(self.types.of_expr[callee]),
                    format!("{} here", count(params.len())),
                ));
            }
            if !arguments
                .iter()
                .zip(params)
                .all(|(&argument, param)| self.solve(self.types.of_expr[argument], param, self.ast[argument].span))
            {
                return;
            }
        }
        let expected: Type = self.term(wanted, span);
        self.solve(self.types.of_expr[callee], expected, self.ast[callee].span);
    }
}
