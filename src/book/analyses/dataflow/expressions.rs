//! Available and very busy expressions.
//!
//! A statement of the book's language gets the book's equation, with `exps` and `↓`. For any other, the
//! sets that its transfer function takes out and puts in are spelt out.

use super::variables::{Lazy, lazy};
use super::{Equation, Sides, Spot, View, present, undivided};
use crate::book::analyses::findings::sorted;
use crate::book::analyses::{Findings, Options};
use crate::book::notation::{self, Formula};
use crate::front::Study;
use crate::front::source::Span;
use crate::front::syntax::ast::{self, Ast, ExprKind, StmtKind};
use crate::front::syntax::compact;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use serde_json::Value;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::available::Available;
use tipc_passes::analysis::expressions::{ExprId, Expressions, Purpose};
use tipc_passes::analysis::very_busy::VeryBusy;
use tipc_passes::graph::{Role, Vertex};
use tipc_passes::ir::{FuncId, Location};
use tipc_passes::lattice::{Must, Set};
use tipc_passes::solver::{Analysis, Direction};

/// The expressions that the source spells out, and that are made of its variables alone.
struct Written<'a> {
    table: Expressions<'a>,
    texts: SecondaryMap<ExprId, String>,
    /// The names in each text. `{a: x, b: y}.a + 1` holds `y`, although its value does not depend on that.
    names: SecondaryMap<ExprId, Vec<ast::Name>>,
}

/// What the compiler adds does not count: the check of `a[i]` does not make `#a` available. In a WHILE program only
/// arithmetic counts, as in Noll's slides.
fn written<'a>(study: &Study, subject: Subject<'a>) -> Written<'a> {
    let table = Expressions::new(subject, Purpose::Show);
    let mut texts: SecondaryMap<ExprId, String> = SecondaryMap::new();
    let mut names: SecondaryMap<ExprId, Vec<ast::Name>> = SecondaryMap::new();
    let mut places: Vec<Location> = Vec::new();
    for &(at, expr) in study.map(subject.id).expressions.iter().filter(|(at, _)| subject.cfg.is_reachable(at.block)) {
        let is_of_source =
            |&id: &ExprId| table.all[id].leaves.iter().all(|&leaf| subject.function.vars[leaf].name().is_some());
        let counts: bool = !study.ast().is_labelled() || study.ast().is_arithmetic(expr);
        let Some(id) = table.computed_at(at).filter(|id| counts && is_of_source(id)) else { continue };
        places.push(at);
        if texts[id].is_empty() {
            let ast: &Ast = &study.checked.typed.ast;
            let name =
                |part: ast::ExprId| if let ExprKind::Name(name) = &ast[part].kind { Some(name.clone()) } else { None };
            (texts[id], names[id]) = (ast.show(expr), ast.walk([expr]).filter_map(name).collect());
        }
    }
    Written { table: table.restricted_to(places.into_iter()), texts, names }
}

pub fn available(study: &Study, options: &Options) -> Result<Findings, String> {
    let all: PrimaryMap<FuncId, Written> = study.subjects.values().map(|&subject| written(study, subject)).collect();
    present(study, options, |subject| {
        Busy::new(study, options, subject, &all[subject.id], Available(&all[subject.id].table))
    })
}

pub fn very_busy(study: &Study, options: &Options) -> Result<Findings, String> {
    let all: PrimaryMap<FuncId, Written> = study.subjects.values().map(|&subject| written(study, subject)).collect();
    present(study, options, |subject| {
        let analysis = VeryBusy { subject, expressions: &all[subject.id].table, cautious: false };
        Busy::new(study, options, subject, &all[subject.id], analysis)
    })
}

/// The place that a statement assigns, if any, and the expression that it evaluates.
type Parts = (Option<ast::ExprId>, ast::ExprId);

struct Busy<'a, A> {
    analysis: A,
    study: &'a Study<'a>,
    options: &'a Options,
    subject: Subject<'a>,
    written: &'a Written<'a>,
    by_text: Lazy<'a, FxHashMap<&'a str, ExprId>>,
    /// For each point, by its span.
    parts: Lazy<'a, FxHashMap<Span, Parts>>,
}

fn parts(ast: &Ast, function: &ast::Function) -> FxHashMap<Span, Parts> {
    let mut parts = FxHashMap::from_iter([(function.return_span, (None, function.result))]);
    for statement in function.statements() {
        match statement.kind {
            StmtKind::Assign { place, value } => _ = parts.insert(statement.span, (Some(place), value)),
            StmtKind::Output(only) | StmtKind::Error(only) | StmtKind::Assert(only) => {
                _ = parts.insert(statement.span, (None, only))
            }
            StmtKind::If { .. } | StmtKind::While { .. } => {
                parts.extend(statement.exprs().into_iter().map(|test| (ast[test].span, (None, test))))
            }
            _ => {}
        }
    }
    parts
}

impl<'a, A: Analysis<State = Must<ExprId>>> Busy<'a, A> {
    fn new(
        study: &'a Study<'a>,
        options: &'a Options,
        subject: Subject<'a>,
        written: &'a Written<'a>,
        analysis: A,
    ) -> Self {
        let by_text = lazy(|| written.texts.iter().map(|(id, text)| (&**text, id)).collect());
        Self {
            analysis,
            study,
            options,
            subject,
            written,
            by_text,
            parts: lazy(move || parts(&study.checked.typed.ast, study.syntax(subject.id))),
        }
    }

    fn names(&self, expressions: &Set<ExprId>) -> Vec<String> {
        expressions.iter().map(|id| compact(&self.written.texts[id])).collect()
    }

    /// The book's equation for a node, with what that makes of `∅` and of all expressions.
    fn by_the_book(&self, vertex: &Vertex, join: Formula, all: &Set<ExprId>) -> Option<(Formula, [Set<ExprId>; 2])> {
        let (ast, map) = (&self.study.checked.typed.ast, self.study.map(self.subject.id));
        let point: usize = map.starts[vertex.block].filter(|_| vertex.role == Role::Statement)?;
        let &(place, value) = self.parts.get(&map.points[point].span)?;
        let compound = ast.walk([value]).filter(|&expr| !ast[expr].children().is_empty());
        let member = |expr: ast::ExprId| {
            matches!(ast[expr].kind, ExprKind::Infix(..)).then(|| self.by_text.get(&*ast.show(expr)).copied())?
        };
        let exps: Set<ExprId> = compound.map(member).collect::<Option<_>>()?;
        let variable: Option<&str> = match place.map(|place| &ast[place].kind) {
            Some(ExprKind::Name(name)) => Some(name),
            Some(_) => return None,
            None => None,
        };

        let killed: Set<ExprId> =
            all.iter().filter(|&id| self.written.names[id].iter().any(|name| Some(&**name) == variable)).collect();
        let add = |formula: Formula| {
            if exps.is_empty() { formula } else { formula.with("∪", format!("exps({})", compact(&ast.show(value)))) }
        };
        let remove = |formula: Formula| variable.into_iter().fold(formula, |formula, name| formula.with("↓", name));
        Some(match A::DIRECTION {
            Direction::Forward => (remove(add(join)), [exps.difference(&killed), all.difference(&killed)]),
            Direction::Backward => (add(remove(join)), [exps.clone(), all.difference(&killed).union(&exps)]),
        })
    }
}

impl<A: Analysis<State = Must<ExprId>>> View for Busy<'_, A> {
    type Analysis = A;
    const JOIN: &'static str = "∩";

    fn analysis(&self) -> &A {
        &self.analysis
    }

    fn json(&self, state: &Must<ExprId>, _spot: Spot) -> Value {
        sorted(state.0.iter().map(|id| &*self.written.texts[id]), self.options)
    }

    fn show(&self, state: &Must<ExprId>, _vertex: &Vertex) -> String {
        notation::set(self.names(&state.0))
    }

    fn spellings(&self) -> Vec<(String, String)> {
        self.written.texts.values().map(|text| (text.clone(), compact(text))).collect()
    }

    /// An assignment kills all that mentions its variable, even what it then generates.
    fn kill_and_gen(
        &self,
        vertex: &Vertex,
        transfer: &dyn Fn(Must<ExprId>) -> Option<Must<ExprId>>,
    ) -> Option<[Vec<String>; 2]> {
        let function = self.subject.function;
        let assigned: Vec<&str> = vertex
            .instructions(function)
            .flat_map(|(_, op)| op.defs())
            .filter_map(|&var| function.vars[var].name())
            .collect();
        let is_killed = |&id: &ExprId| self.written.names[id].iter().any(|name| assigned.contains(&&**name));
        let killed: Set<ExprId> = self.written.table.computed_anywhere().iter().filter(is_killed).collect();
        Some([self.names(&killed), self.names(&transfer(Must::default())?.0)])
    }

    fn abbreviation(&self) -> &'static str {
        if A::DIRECTION == Direction::Forward { "AE" } else { "VB" }
    }

    fn equation(&self, Equation { vertex, join, transfer, .. }: Equation<Must<ExprId>>) -> Sides {
        let all: Set<ExprId> = self.written.table.computed_anywhere();
        let images: [Set<ExprId>; 2] =
            [Set::default(), all.clone()].map(|set| transfer(Must(set)).unwrap_or_default().0);
        undivided(match self.by_the_book(vertex, join.clone(), &all) {
            Some((formula, predicted)) if predicted == images => formula,
            _ => join.with_set("\\", self.names(&all.difference(&images[1]))).with_set("∪", self.names(&images[0])),
        })
    }
}
