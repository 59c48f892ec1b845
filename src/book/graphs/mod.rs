//! The graphs of `tipc graph`, as dot.

mod calls;
pub(super) mod dot;
mod statements;

pub use calls::{Resolution, calls, functions_as_values};
pub use statements::{FlowEdge, FlowNode, flow_edges};

use super::output;
use crate::book::analyses::{Charts, Findings, Options, analyse};
use crate::front::Study;
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Function, Stmt, StmtKind};
use dot::Dot;
use statements::def_use;
use std::collections::BTreeSet;

fn flowcharts(study: &Study, name: &str, charts: &Charts) -> Dot {
    let mut dot = Dot::new(name);
    study.functions().into_iter().for_each(|id| dot.flowchart(study, charts, id, |_, text| text));
    dot
}

pub fn cfg(study: &Study) -> String {
    flowcharts(study, "cfg", &Charts::new(study, false)).finish()
}

pub fn icfg(study: &Study) -> String {
    let charts = Charts::new(study, false);
    let mut dot: Dot = flowcharts(study, "icfg", &charts);
    dot.calls(study, &charts, |caller, at| study.andersen.callees(caller, at));
    dot.finish()
}

pub fn definitions_and_uses(study: &Study) -> String {
    let mut dot = Dot::new("def-use");
    for id in study.functions() {
        dot.frame(&id.to_string(), &study.program.functions[id].name, |dot| {
            for (number, point) in study.map(id).points.iter().enumerate() {
                dot.node(&format!("{id}_{number}"), &study.text(point.span), "");
            }
            for (from, to, variable) in def_use(study, id) {
                dot.edge(&format!("{id}_{from}"), &format!("{id}_{to}"), variable, "");
            }
        });
    }
    dot.finish()
}

/// The forest that unification has built: an edge for each `Union`, from a term to its parent.
pub fn union_find(findings: &Findings) -> String {
    let mut dot = Dot::new("union-find");
    dot.setting("rankdir=BT");
    let unions: &[[(usize, String); 2]] = &findings.working.unions;
    let children: BTreeSet<usize> = unions.iter().map(|[child, _]| child.0).collect();
    for (term, text) in unions.iter().flatten().collect::<BTreeSet<&(usize, String)>>() {
        dot.node(&format!("n{term}"), text, if children.contains(term) { "" } else { ", style=bold" });
    }
    for ([child, parent], number) in unions.iter().zip(1..) {
        dot.edge(&format!("n{}", child.0), &format!("n{}", parent.0), &format!("{number}"), "");
    }
    dot.finish()
}

pub fn points_to(study: &Study) -> String {
    let options = Options::default();
    let findings = analyse(study, "andersen", &options).expect("the default options suit every analysis");
    output::dot(study, "points-to", &options, &findings)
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
            let ending: Option<Tree> = function.has_return().then_some(Tree::Return(function.result));
            (label, function.body.iter().map(Tree::Statement).chain(ending).collect())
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
                StmtKind::Call(_) => ";",
                StmtKind::Skip => "...",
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
