//! The graphs of `tipc graph`, as dot.

use super::analysis;
use super::dot::{Dot, node_id};
use crate::analyse::{FlowEdge, FlowNode, Options, Study, analyse, def_use, flow_edges};
use crate::syntax::ast::{Ast, ExprId, ExprKind, Function, Stmt, StmtKind};
use std::collections::{BTreeMap, BTreeSet};
use tipc_passes::ir::FuncId;

fn with_edges(study: &Study, name: &str, edges: fn(&Study, FuncId) -> Vec<FlowEdge>) -> Dot {
    let mut dot = Dot::new(name);
    study.functions().into_iter().for_each(|id| {
        dot.function(study, id, &edges(study, id), |point| study.text(study.map(id).points[point].span))
    });
    dot
}

pub fn cfg(study: &Study) -> String {
    with_edges(study, "cfg", flow_edges).finish()
}

pub fn definitions_and_uses(study: &Study) -> String {
    with_edges(study, "def-use", def_use).finish()
}

pub fn icfg(study: &Study) -> String {
    let mut dot: Dot = with_edges(study, "icfg", flow_edges);
    for (id, function) in &study.program.functions {
        let sites = function
            .instructions()
            .filter_map(|(at, _)| Some((study.map(id).owners[at.block]?, study.andersen.callees(id, at))));
        let calls: BTreeSet<(usize, FuncId)> =
            sites.flat_map(|(point, callees)| callees.into_iter().map(move |callee| (point, callee))).collect();
        for (point, callee) in calls {
            let site: String = node_id(id, FlowNode::Point(point));
            dot.edge(&site, &node_id(callee, FlowNode::Entry), "call", ", style=dashed");
            dot.edge(&node_id(callee, FlowNode::Exit), &site, "return", ", style=dotted");
        }
    }
    dot.finish()
}

pub fn calls(study: &Study) -> String {
    let name = |id: FuncId| &*study.program.functions[id].name;
    let mut callees: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    study.functions().into_iter().for_each(|id| {
        callees.entry(name(id)).or_default().extend(study.calls.callees(id).iter().map(|&callee| name(callee)))
    });
    let mut dot = Dot::new("calls");
    dot.relation(callees.into_iter().map(|(caller, callees)| (caller, callees.into_iter().collect())));
    dot.finish()
}

pub fn points_to(study: &Study) -> String {
    analysis::dot(
        study,
        "points-to",
        &analyse(study, "andersen", &Options::default()).expect("the default options suit every analysis"),
    )
}

#[derive(Clone, Copy)]
enum Tree<'a> {
    Function(&'a Function),
    Return(ExprId),
    Statement(&'a Stmt),
    Expr(ExprId),
}

pub fn syntax_tree(ast: &Ast) -> String {
    let mut dot = Dot::new("ast");
    dot.node("n0", "program", ", ordering=out");
    let mut pending: Vec<(usize, Tree)> =
        ast.functions.values().rev().map(|function| (0, Tree::Function(function))).collect();
    let mut count: usize = 0;
    while let Some((parent, tree)) = pending.pop() {
        count += 1;
        let (label, children): (String, Vec<Tree>) = expand(ast, tree);
        dot.node(&format!("n{count}"), &label, ", ordering=out");
        dot.edge(&format!("n{parent}"), &format!("n{count}"), "", "");
        pending.extend(children.into_iter().rev().map(|child| (count, child)));
    }
    dot.finish()
}

/// A node's label and its children.
fn expand<'a>(ast: &'a Ast, tree: Tree<'a>) -> (String, Vec<Tree<'a>>) {
    match tree {
        Tree::Function(function) => {
            let (params, variables) = function.locals.split_at(function.param_count);
            let [params, variables] = [params, variables]
                .map(|locals| locals.iter().map(|local| &*local.name).collect::<Vec<&str>>().join(", "));
            let label = format!(
                "{}({params}){}{}{variables}",
                function.name.name,
                if function.is_poly { " poly" } else { "" },
                if variables.is_empty() { "" } else { " var " }
            );
            (label, function.body.iter().map(Tree::Statement).chain([Tree::Return(function.result)]).collect())
        }
        Tree::Return(result) => ("return".into(), vec![Tree::Expr(result)]),
        Tree::Statement(Stmt { kind: StmtKind::If { arms, otherwise }, .. }) => {
            let arms = arms.iter().flat_map(|(test, body)| [Tree::Expr(*test), Tree::Statement(body)]);
            ("if".into(), arms.chain(otherwise.as_deref().map(Tree::Statement)).collect())
        }
        Tree::Statement(statement) => {
            let label: &str = match statement.kind {
                StmtKind::Assign { .. } => "=",
                StmtKind::Increment { amount: 1, .. } => "++",
                StmtKind::Increment { .. } => "--",
                StmtKind::Output(_) => "output",
                StmtKind::Error(_) => "error",
                StmtKind::Assert(_) => "assert",
                StmtKind::While { .. } => "while",
                StmtKind::ForRange { .. } => "for ..",
                StmtKind::ForEach { .. } => "for",
                StmtKind::Block(_) | StmtKind::If { .. } => "{ }",
            };
            (
                label.into(),
                statement
                    .exprs()
                    .into_iter()
                    .map(Tree::Expr)
                    .chain(statement.children().into_iter().map(Tree::Statement))
                    .collect(),
            )
        }
        Tree::Expr(id) => {
            let label: String = match &ast[id].kind {
                ExprKind::Int(_) | ExprKind::Name(_) | ExprKind::Input | ExprKind::Null | ExprKind::ZeroedCell => {
                    ast.show(id)
                }
                ExprKind::Prefix(operator, _) => operator.symbol().trim().into(),
                ExprKind::Infix(operator, ..) => operator.symbol().into(),
                ExprKind::Conditional { .. } => "?:".into(),
                ExprKind::Call { .. } => "call".into(),
                ExprKind::Field { field, .. } => format!(".{}", field.name),
                ExprKind::Index { .. } => "index".into(),
                ExprKind::Record(fields) => {
                    format!("{{{}}}", fields.iter().map(|field| &*field.0.name).collect::<Vec<&str>>().join(", "))
                }
                ExprKind::Array(_) => "array".into(),
                ExprKind::Repeat { .. } => "array of".into(),
            };
            (label, ast[id].children().into_iter().map(Tree::Expr).collect())
        }
    }
}
