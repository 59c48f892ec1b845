//! What a script sees of a program: its functions, the nodes of their graphs, and the expressions in those.

use super::to_script;
use crate::book::analyses::Charts;
use crate::book::analyses::names::statement_names;
use crate::book::lattices::Datum;
use crate::front::Study;
use crate::front::lower::{Exit, FunctionMap, Point};
use crate::front::source::Span;
use crate::front::syntax::ast::{self, Ast, ExprId, ExprKind, Infix, Prefix, Stmt, StmtKind};
use crate::front::syntax::names::Binding;
use rhai::{Dynamic, Engine, EvalAltResult};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::rc::Rc;
use tipc_passes::analysis::Subject;
use tipc_passes::graph::{Flowchart, Role, Vertex};
use tipc_passes::ir::{Block, Expr, Op, Var};

/// Named fields that a script can read.
#[derive(Clone)]
struct View(Rc<[(&'static str, Dynamic)]>);

fn view<const N: usize>(fields: [(&'static str, Dynamic); N]) -> Dynamic {
    Dynamic::from(View(fields.into()))
}

impl View {
    fn get(&self, name: &str) -> Result<Dynamic, Box<EvalAltResult>> {
        let names = || self.0.iter().map(|field| field.0).collect::<Vec<&str>>().join(", ");
        let field = self.0.iter().find(|field| field.0 == name);
        field
            .map(|field| field.1.clone())
            .ok_or_else(|| format!("there is no field `{name}` here; there are {}", names()).into())
    }

    fn text(&self) -> String {
        self.get("text").or_else(|_| self.get("name")).unwrap_or_default().to_string()
    }
}

pub(super) fn register_views(engine: &mut Engine) {
    engine
        .register_type_with_name::<View>("node")
        .register_indexer_get(|view: &mut View, name: &str| view.get(name))
        .register_fn("to_string", |view: &mut View| view.text())
        .register_fn("to_debug", |view: &mut View| view.text());
}

pub(super) fn text_of(value: &Dynamic) -> Option<String> {
    value.read_lock::<View>().map(|view| view.text())
}

fn set_of(names: impl IntoIterator<Item = impl AsRef<str>>) -> Dynamic {
    to_script(&Datum::set(names.into_iter().map(|name| name.as_ref().into())))
}

fn array(expressions: Vec<(ExprId, Dynamic)>) -> Dynamic {
    Dynamic::from_array(expressions.into_iter().map(|each| each.1).collect())
}

/// What a node's statement or condition is: its kind, the variable that it assigns, and the expressions that it
/// evaluates, the chief one last.
#[derive(Clone, Default)]
struct Content {
    kind: &'static str,
    variable: Option<ExprId>,
    exprs: Vec<ExprId>,
    /// If the statement has several nodes: those of its expressions, at any depth, that this one evaluates.
    share: Option<Vec<ExprId>>,
}

/// Gives an expression's abstract value from those of its operands.
pub type Evaluator<'a> = &'a dyn Fn(ExprId, &[Datum]) -> Datum;

/// The nodes of one function.
pub struct Nodes<'a> {
    study: &'a Study<'a>,
    subject: Subject<'a>,
    /// The span, the text and the content of each.
    nodes: FxHashMap<(Role, Block, usize), (Span, String, Content)>,
}

fn key(vertex: &Vertex) -> (Role, Block, usize) {
    (vertex.role, vertex.block, vertex.range.start)
}

/// The content of each simple statement and condition, by its span.
fn contents(ast: &Ast, function: &ast::Function) -> FxHashMap<Span, Content> {
    let of = |kind: &'static str, exprs: &[ExprId]| Content { kind, exprs: exprs.into(), ..Content::default() };
    let assigning = |place: ExprId, exprs: &[ExprId]| match ast[place].kind {
        ExprKind::Name(_) => Content { variable: Some(place), ..of("assign", exprs) },
        _ => of("store", &[&ast[place].children()[..], exprs].concat()),
    };
    let mut contents = FxHashMap::from_iter([(function.return_span, of("return", &[function.result]))]);
    for statement @ Stmt { kind, span } in function.statements() {
        let exprs = statement.exprs();
        match *kind {
            StmtKind::If { .. } | StmtKind::While { .. } => {
                contents.extend(exprs.iter().map(|&test| (ast[test].span, of("condition", &[test]))))
            }
            StmtKind::ForRange { head, .. } | StmtKind::ForEach { head, .. } => {
                _ = contents.insert(head, of("other", &[]))
            }
            StmtKind::Assign { place, value } => _ = contents.insert(*span, assigning(place, &[value])),
            StmtKind::Output(_) => _ = contents.insert(*span, of("output", &exprs)),
            StmtKind::Error(_) => _ = contents.insert(*span, of("error", &exprs)),
            StmtKind::Assert(_) => _ = contents.insert(*span, of("assert", &exprs)),
            StmtKind::Call(_) => _ = contents.insert(*span, of("call", &exprs)),
            StmtKind::Skip => _ = contents.insert(*span, of("skip", &[])),
            StmtKind::Increment { .. } | StmtKind::Block(_) => {}
        }
    }
    contents
}

/// Hands each expression of a statement to the node whose instructions compute it. One without an instruction of its own
/// goes with the expression around it.
fn share_out(ast: &Ast, roots: &[ExprId], chief: usize, computers: &FxHashMap<Span, usize>) -> Vec<(usize, ExprId)> {
    let mut pending: Vec<(usize, ExprId)> = roots.iter().map(|&root| (chief, root)).collect();
    let next = || {
        let (outer, expr): (usize, ExprId) = pending.pop()?;
        let branches: bool =
            matches!(ast[expr].kind, ExprKind::Conditional { .. } | ExprKind::Infix(Infix::And | Infix::Or, ..));
        let node: usize = computers.get(&ast[expr].span).filter(|_| !branches).copied().unwrap_or(outer);
        pending.extend(ast[expr].children().into_iter().map(|child| (node, child)));
        Some((node, expr))
    };
    std::iter::from_fn(next).collect()
}

impl<'a> Nodes<'a> {
    /// A statement with calls or branches in it has several nodes. Its kind goes to the last, and each has the expressions
    /// that it evaluates. With `early`, all goes to the first. The kind of a condition always goes to the first.
    pub fn new(study: &'a Study<'a>, charts: &Charts, subject: Subject<'a>, early: bool) -> Self {
        let (chart, map): (&Flowchart, &FunctionMap) = (&charts.0[subject.id], study.map(subject.id));
        let (contents, texts) = (contents(study.ast(), study.syntax(subject.id)), statement_names(study, map));
        let labels = charts.labels(study, subject.id);
        let chief_of = |point: &Point| match point.exit {
            Exit::End(block) if !early => chart.last[block],
            _ => chart.first[point.start],
        };
        let mut computers: FxHashMap<Span, usize> = FxHashMap::default();
        for (number, vertex) in chart.nodes.iter().enumerate() {
            computers.extend(vertex.instructions(subject.function).map(|(at, _)| (subject.function[at].span, number)));
        }
        let mut shares: Vec<Content> = vec![Content::default(); chart.nodes.len()];
        for (point, content) in map.points.iter().filter_map(|point| Some((point, contents.get(&point.span)?))) {
            for (node, expr) in share_out(study.ast(), &content.exprs, chief_of(point), &computers) {
                shares[node].exprs.clone_from(&content.exprs);
                shares[node].share.get_or_insert_default().push(expr);
            }
        }

        let describe = |(number, vertex): (usize, &Vertex)| {
            let point: Option<usize> = map.owners[vertex.block].or(map.starts[vertex.block]);
            let own_text = || labels[number].text(|span| study.text(span));
            let plain = |kind: &'static str| (labels[number].span, own_text(), Content { kind, ..Content::default() });
            let description = match (vertex.role, point) {
                (Role::Entry, _) => plain("entry"),
                (Role::Exit, _) => plain("exit"),
                (Role::Declaration(_), _) => plain("var"),
                (Role::Assumption(target), _) => {
                    let Op::Branch { then, .. } = subject.function.blocks[vertex.block].terminator().op else {
                        unreachable!("only a branch has assumptions")
                    };
                    let span: Span = subject.function.blocks[vertex.block].terminator().span;
                    let roots = point
                        .and_then(|point| contents.get(&map.points[point].span))
                        .into_iter()
                        .flat_map(|own| own.exprs.clone());
                    let test: Option<ExprId> = study.ast().walk(roots).find(|&expr| study.ast()[expr].span == span);
                    let kind: &str = test.map_or("other", |_| if then == target { "assume" } else { "assume-not" });
                    (span, own_text(), Content { kind, exprs: Vec::from_iter(test), ..Content::default() })
                }
                (_, Some(point)) => {
                    let content: Option<&Content> =
                        contents.get(&map.points[point].span).filter(|_| chief_of(&map.points[point]) == number);
                    let content: Content = match (content.cloned(), shares[number].clone()) {
                        (content, _) if early => content.unwrap_or(plain("other").2),
                        (Some(content), own) => Content { share: Some(own.share.unwrap_or_default()), ..content },
                        (None, own) => Content { kind: "other", ..own },
                    };
                    (map.points[point].span, texts[point].clone(), content)
                }
                (_, None) => plain("other"),
            };
            (key(vertex), description)
        };
        Self { study, subject, nodes: chart.nodes.iter().enumerate().map(describe).collect() }
    }

    pub fn span(&self, vertex: &Vertex) -> Span {
        self.nodes[&key(vertex)].0
    }

    fn names(&self, vars: impl IntoIterator<Item = Var>) -> Dynamic {
        set_of(vars.into_iter().filter_map(|var| self.subject.function.vars[var].name()))
    }

    pub fn function(&self) -> Dynamic {
        let (function, syntax): (_, &ast::Function) = (self.subject.function, self.study.syntax(self.subject.id));
        let written = syntax.roots().filter(|&root| !self.study.ast()[root].span.range().is_empty());
        view([
            ("name", (*function.name).into()),
            ("parameters", self.names(function.params.iter().copied())),
            ("variables", self.names(function.named_vars())),
            ("expressions", array(self.expressions(&written.collect::<Vec<ExprId>>(), None))),
        ])
    }

    /// With `evaluator`, each expression has its `value`. There is no node for an assumption that the charts lack.
    pub fn node(&self, vertex: &Vertex, evaluator: Option<Evaluator>) -> Option<Dynamic> {
        let (span, text, Content { kind, variable, exprs, share }) = self.nodes.get(&key(vertex))?;
        let [mut reads, mut writes, mut may_write, mut declares]: [BTreeSet<Var>; 4] = Default::default();
        for (at, op) in vertex.instructions(self.subject.function) {
            let aliases = self.subject.aliases;
            reads.extend(
                op.uses()
                    .into_iter()
                    .chain(aliases.may_read(op, at).iter().copied())
                    .filter(|var| !writes.contains(var)),
            );
            may_write.extend(aliases.may_write(op, at));
            if let Op::Assign(_, Expr::Declared(_)) = op { &mut declares } else { &mut writes }.extend(op.defs());
        }
        let (position, mut expressions) = (self.study.source.position(*span), self.expressions(exprs, evaluator));
        let chief: Option<Dynamic> = expressions.last().filter(|_| *kind != "other").map(|last| last.1.clone());
        let share: Option<BTreeSet<&ExprId>> = share.as_ref().map(|share| share.iter().collect());
        expressions.retain(|(id, _)| share.as_ref().is_none_or(|share| share.contains(id)));
        Some(view([
            ("kind", (*kind).into()),
            ("text", text.as_str().into()),
            ("line", i64::from(position.line).into()),
            ("column", i64::from(position.column).into()),
            ("variable", variable.map_or(Dynamic::UNIT, |name| self.study.ast().show(name).into())),
            ("expression", chief.unwrap_or_default()),
            ("expressions", array(expressions)),
            ("reads", self.names(reads)),
            ("writes", self.names(writes)),
            ("may_write", self.names(may_write)),
            ("declares", self.names(declares)),
        ]))
    }

    /// The expressions within some trees, each after its operands.
    fn expressions(&self, roots: &[ExprId], evaluator: Option<Evaluator>) -> Vec<(ExprId, Dynamic)> {
        let ast: &Ast = self.study.ast();
        let mut pending: Vec<ExprId> = roots.into();
        let mut order: Vec<ExprId> =
            std::iter::from_fn(|| pending.pop().inspect(|&id| pending.extend(ast[id].children()))).collect();
        order.reverse();

        let mut done: FxHashMap<ExprId, (Dynamic, Datum, BTreeSet<&str>)> = FxHashMap::default();
        for &id in &order {
            let operands: Vec<&(Dynamic, Datum, BTreeSet<&str>)> =
                ast[id].children().iter().map(|child| &done[child]).collect();
            let value: Datum = evaluator
                .map(|evaluate| evaluate(id, &operands.iter().map(|each| each.1.clone()).collect::<Vec<Datum>>()))
                .unwrap_or_default();
            let mut variables: BTreeSet<&str> = operands.iter().flat_map(|each| &each.2).copied().collect();
            let none = Dynamic::UNIT;
            let (kind, operator, name, number): (&str, Dynamic, Dynamic, Dynamic) = match &ast[id].kind {
                ExprKind::Int(number) => ("number", none.clone(), none, (*number).into()),
                ExprKind::Name(name) => {
                    let is_variable: bool = matches!(self.study.checked.typed.names.bindings[id], Binding::Local(_));
                    variables.extend(is_variable.then_some(&**name));
                    (if is_variable { "variable" } else { "function" }, none.clone(), (**name).into(), none)
                }
                ExprKind::Infix(operator, ..) => ("binary", operator.symbol().into(), none.clone(), none),
                ExprKind::Prefix(operator, _) => ("unary", operator.symbol().trim().into(), none.clone(), none),
                ExprKind::ZeroedCell => ("unary", Prefix::Alloc.symbol().trim().into(), none.clone(), none),
                ExprKind::Input => ("input", none.clone(), none.clone(), none),
                ExprKind::Null => ("null", none.clone(), none.clone(), none),
                ExprKind::Call { .. } => ("call", none.clone(), none.clone(), none),
                _ => ("other", none.clone(), none.clone(), none),
            };
            let expression: Dynamic = view([
                ("kind", kind.into()),
                ("text", ast.show(id).into()),
                ("operator", operator),
                ("name", name),
                ("number", number),
                ("operands", Dynamic::from_array(operands.iter().map(|each| each.0.clone()).collect())),
                ("variables", set_of(&variables)),
                ("value", to_script(&value)),
            ]);
            done.insert(id, (expression, value, variables));
        }
        order.iter().map(|id| (*id, done[id].0.clone())).collect()
    }
}
