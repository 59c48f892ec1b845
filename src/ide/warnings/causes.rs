//! Where one mistake has led to several warnings, only one is to be left, and that has to name the cause.

use crate::front::source::{Diagnostic, Span};
use crate::front::syntax::ast::{Ast, ExprId, Stmt, StmtKind};
use std::collections::BTreeSet;

const CAUSES: [&str; 3] = ["wrong-direction", "constant-condition", "late-guard"];

pub fn without_consequences(ast: &Ast, mut warnings: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let causes = warnings.iter().filter(|each| CAUSES.contains(&each.code()));
    let places: BTreeSet<Span> =
        causes.flat_map(|each| each.labels.iter().map(|label| label.0).chain([each.span])).collect();
    let has_cause = |statement: &&Stmt| places.range(statement.span.before()..statement.span.after()).next().is_some();
    for Stmt { kind, span } in ast.functions.values().flat_map(|function| function.statements()).filter(has_cause) {
        match kind {
            StmtKind::ForRange { head, .. } if places.contains(head) => {
                warnings.retain(|each| each.span == *head || !concerns(each, *span));
            }
            StmtKind::If { arms, .. } => {
                if warnings.iter().any(|each| each.code() == "late-guard" && concerns(each, ast[arms[0].0].span)) {
                    warnings.retain(|each| each.code() != "unreachable" || !span.contains(each.span));
                }
                arms.iter().for_each(|(test, arm)| explain_dead_arm(ast, *test, arm, &mut warnings));
            }
            _ => {}
        }
    }
    warnings
}

fn concerns(warning: &Diagnostic, whole: Span) -> bool {
    whole.contains(warning.span) || warning.labels.iter().any(|label| whole.contains(label.0))
}

/// Makes one warning of two: that an arm never runs, and that its condition is always false.
fn explain_dead_arm(ast: &Ast, test: ExprId, arm: &Stmt, warnings: &mut Vec<Diagnostic>) {
    let is_cause = |each: &Diagnostic| {
        each.code() == "constant-condition" && each.span == ast[test].span && each.message().contains("false")
    };
    let is_effect = |each: &Diagnostic| each.code() == "unreachable" && arm.span.contains(each.span);
    let (Some(cause), Some(effect)) = (warnings.iter().position(is_cause), warnings.iter().position(is_effect)) else {
        return;
    };
    let reason: Diagnostic = warnings[cause].clone();
    warnings[effect].labels.push((reason.span, reason.message().into()));
    warnings[effect].labels.extend(reason.labels);
    warnings[effect].help = reason.help;
    warnings.remove(cause);
}
