//! Warnings about variables: assigned in vain, or outliving their function.

use super::callees::Conduct;
use super::slips::is_same_place;
use super::tree::{assignment, assigns, name, read};
use crate::front::Study;
use crate::front::lower::{Exit, FunctionMap, Point};
use crate::front::source::{Diagnostic, Span};
use crate::front::syntax::ast::{self, Ast, ExprId, ExprKind, Prefix, Stmt, StmtKind};
use rustc_hash::FxHashMap;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::live::Live;
use tipc_passes::analysis::pointers::{Site, escaping};
use tipc_passes::ir::Instruction;

/// The cause of a dead assignment is looked for only among so many statements.
const MOST_STATEMENTS: usize = 100;

fn source_function<'a>(study: &Study<'a>, subject: Subject) -> (&'a Ast, &'a ast::Function) {
    let ast: &Ast = &study.checked.typed.ast;
    (ast, &ast.functions[study.map(subject.id).source])
}

/// The result of a call has to be assigned, wanted or not. So that is a dead assignment only if the call is made for its result.
pub fn dead_assignments(study: &Study, subject: Subject, calls: &FxHashMap<Span, Conduct>) -> Vec<Diagnostic> {
    let ((ast, function), map): (_, &FunctionMap) = (source_function(study, subject), study.map(subject.id));
    let is_assignment = |each: &&Stmt| matches!(each.kind, StmtKind::Assign { .. } | StmtKind::Increment { .. });
    let statements: FxHashMap<Span, &Stmt> =
        function.statements().filter(is_assignment).map(|each| (each.span, each)).collect();
    let liveness = subject.solve(Live::new(subject));
    let warning = |point: &Point| {
        let (&statement, Exit::End(end)) = (statements.get(&point.span)?, point.exit) else { return None };
        let place: ExprId = statement.place()?;
        let variable: &str = name(ast, ast.without_fields(place)).filter(|name| !name.starts_with('_'))?;
        let live = liveness.at_end(end)?;
        let instructions: &[Instruction] = &subject.function.blocks[end].instructions;
        let mut assigned = instructions
            .iter()
            .flat_map(|instruction| instruction.op.defs())
            .filter(|&&var| subject.function.vars[var].name().is_some());
        assigned.all(|&var| !live.contains(var)).then_some(())?;

        let message = format!("dead assignment: this value of `{}` is never read", ast.show(place));
        let help: Option<String> =
            match ast.walk(statement.exprs()).any(|expr| matches!(ast[expr].kind, ExprKind::Call { .. })) {
                true => Some(lost_result(ast, function, statement, calls)?),
                false => changed_copy(ast, function, statement, variable),
            };
        Some(Diagnostic::warning("dead-assignment", point.span, message).maybe_help(help))
    };
    map.points.iter().filter_map(warning).collect()
}

/// Why the result of the call in a statement should not be dropped, if there is a reason.
fn lost_result(
    ast: &Ast,
    function: &ast::Function,
    statement: &Stmt,
    calls: &FxHashMap<Span, Conduct>,
) -> Option<String> {
    let (_, call): (&str, ExprId) = assignment(ast, statement)?;
    let ExprKind::Call { callee, ref arguments } = ast[call].kind else { return None };
    let (callee, conduct): (&str, &Conduct) = (name(ast, callee)?, calls.get(&ast[call].span)?);
    if conduct.may_return && !conduct.acts && !conduct.may_stop && arguments.iter().all(|&each| ast.only_reads(each)) {
        return Some(format!("`{callee}` changes nothing for its caller, so all that it gives is its result"));
    }
    // As in `(*t).left = insert((*t).left, key)`.
    if callee != &*function.name.name || function.statements().nth(MOST_STATEMENTS).is_some() {
        return None;
    }
    let statements = || function.statements();
    let is_stored_back = |&argument: &ExprId| {
        name(ast, argument).is_none()
            && statements().filter_map(Stmt::place).any(|place| is_same_place(ast, place, argument))
    };
    let is_linked_in = |other: &Stmt| {
        let StmtKind::Assign { place, value } = other.kind else { return false };
        let is_read = |kept: &str| statements().any(|each| read(ast, each, kept).is_some());
        matches!(&ast[value].kind, ExprKind::Call { callee: same, arguments }
            if name(ast, *same) == Some(callee) && name(ast, place).is_none_or(is_read) && arguments.iter().any(is_stored_back))
    };
    let is_the_odd_one: bool = !arguments.iter().any(is_stored_back) && statements().any(is_linked_in);
    is_the_odd_one.then(|| {
        format!("another call of `{callee}` stores its result where its argument came from; should this one too?")
    })
}

/// Says so where the variable of a dead assignment is a copy of what was probably meant to change.
fn changed_copy(ast: &Ast, function: &ast::Function, statement: &Stmt, variable: &str) -> Option<String> {
    let goes_through_array = |around: &Stmt| {
        matches!(around.kind, StmtKind::ForEach { .. })
            && around.span.contains(statement.span)
            && assigns(ast, around, variable)
    };
    let is_parameter: bool = function.locals[..function.param_count].iter().any(|local| &*local.name == variable);
    if is_parameter && &*function.name.name != "main" {
        return Some(format!(
            "`{variable}` is a copy of the argument; to change the caller's variable, pass its address and assign to `*{variable}`"
        ));
    }
    let is_element: bool = function.statements().take(MOST_STATEMENTS).any(goes_through_array);
    is_element.then(|| {
        format!("`{variable}` is a copy of the element; to change the array, count with an index and assign to `a[i]`")
    })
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
