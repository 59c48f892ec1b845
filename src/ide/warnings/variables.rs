//! Warnings about variables: assigned in vain, or outliving their function.

use crate::front::Study;
use crate::front::lower::{Exit, FunctionMap, Point};
use crate::front::source::{Diagnostic, Span};
use crate::front::syntax::ast::{self, Ast, ExprId, ExprKind, Prefix, Stmt, StmtKind};
use rustc_hash::FxHashMap;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::live::Live;
use tipc_passes::analysis::pointers::{Site, escaping};
use tipc_passes::ir::Instruction;

fn source_function<'a>(study: &Study<'a>, subject: Subject) -> (&'a Ast, &'a ast::Function) {
    let ast: &Ast = &study.checked.typed.ast;
    (ast, &ast.functions[study.map(subject.id).source])
}

/// The result of a call has to be assigned, wanted or not, so that is no dead assignment.
pub fn dead_assignments(study: &Study, subject: Subject) -> Vec<Diagnostic> {
    let ((ast, function), map): (_, &FunctionMap) = (source_function(study, subject), study.map(subject.id));
    let assigned_place = |statement: &Stmt| match statement.kind {
        StmtKind::Assign { place, .. } | StmtKind::Increment { place, .. }
            if !ast.walk(statement.exprs()).any(|expr| matches!(ast[expr].kind, ExprKind::Call { .. })) =>
        {
            Some((statement.span, place))
        }
        _ => None,
    };
    let places: FxHashMap<Span, ExprId> = function.statements().filter_map(assigned_place).collect();
    let liveness = subject.solve(Live::new(subject));
    let warning = |point: &Point| {
        let (&place, Exit::End(end)) = (places.get(&point.span)?, point.exit) else { return None };
        let ExprKind::Name(name) = &ast[ast.without_fields(place)].kind else { return None };
        let live = liveness.at_end(end).filter(|_| !name.starts_with('_'))?;
        let instructions: &[Instruction] = &subject.function.blocks[end].instructions;
        let mut assigned = instructions
            .iter()
            .flat_map(|instruction| instruction.op.defs())
            .filter(|&&var| subject.function.vars[var].name().is_some());
        let message = format!("dead assignment: this value of `{}` is never read", ast.show(place));
        assigned.all(|&var| !live.contains(var)).then(|| Diagnostic::warning("dead-assignment", point.span, message))
    };
    map.points.iter().filter_map(warning).collect()
}

pub fn escaping_addresses(study: &Study, subject: Subject) -> Vec<Diagnostic> {
    if subject.function.addressed.is_empty() {
        return Vec::new();
    }
    let (ast, function) = source_function(study, subject);
    let mut first_addresses: FxHashMap<&str, Span> = FxHashMap::default();
    for expr in ast.walk(function.roots()) {
        if let ExprKind::Prefix(Prefix::Address, place) = ast[expr].kind
            && let ExprKind::Name(name) = &ast[ast.without_fields(place)].kind
        {
            first_addresses.entry(name).or_insert(ast[expr].span);
        }
    }
    let warning = |site: Site| {
        let Site::Variable(var) = site else { return None };
        let name: &str = subject.function.vars[var].root_name()?;
        let warning = Diagnostic::warning(
            "escaping-address",
            *first_addresses.get(name)?,
            format!("the address of `{name}` may escape from `{}`", subject.function.name),
        );
        Some(warning.help("that is safe here, where a variable lives as long as a pointer to it, but not in other TIP tools; `alloc` is safe in all"))
    };
    escaping(study.andersen, subject.id).into_iter().filter_map(|cell| warning(cell.site)).collect()
}
