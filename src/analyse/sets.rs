//! The analyses whose states are sets of variables, expressions or assignments.

use super::findings::{FunctionFindings, at_points, each_function, sorted};
use super::{Options, Study};
use crate::lower::FunctionMap;
use crate::syntax::ast;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use serde_json::Value;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::available::Available;
use tipc_passes::analysis::expressions::{ExprId, Expressions, Purpose};
use tipc_passes::analysis::initialized::Initialized;
use tipc_passes::analysis::live::Live;
use tipc_passes::analysis::reaching::Reaching;
use tipc_passes::analysis::very_busy::VeryBusy;
use tipc_passes::ir::{Location, Var};
use tipc_passes::lattice::Set;

type Functions = Result<Vec<FunctionFindings>, String>;

pub fn variables(subject: Subject, vars: &Set<Var>, options: &Options) -> Value {
    sorted(vars.iter().filter_map(|var| subject.function.vars[var].name()), options)
}

pub fn live(study: &Study, options: &Options) -> Functions {
    each_function(study, options, |subject| {
        at_points(study, subject, options, Live::new(subject), |_, live| variables(subject, live, options))
    })
}

pub fn strongly_live(study: &Study, options: &Options) -> Functions {
    each_function(study, options, |subject| {
        at_points(study, subject, options, Live::strong(subject), |_, live| variables(subject, live, options))
    })
}

pub fn initialized(study: &Study, options: &Options) -> Functions {
    each_function(study, options, |subject| {
        at_points(study, subject, options, Initialized(subject), |_, assigned| variables(subject, &assigned.0, options))
    })
}

pub fn available(study: &Study, options: &Options) -> Functions {
    each_function(study, options, |subject| {
        let expressions: Expressions = written_expressions(study, subject);
        let show = expression_names(study, subject, &expressions, options);
        at_points(study, subject, options, Available(&expressions), |_, available| show(&available.0))
    })
}

pub fn very_busy(study: &Study, options: &Options) -> Functions {
    each_function(study, options, |subject| {
        let expressions: Expressions = written_expressions(study, subject);
        let show = expression_names(study, subject, &expressions, options);
        at_points(
            study,
            subject,
            options,
            VeryBusy { subject, expressions: &expressions, cautious: false },
            |_, busy| show(&busy.0),
        )
    })
}

/// Where the source spells out an expression.
fn written(study: &Study, subject: Subject) -> Vec<(Location, ast::ExprId)> {
    study.map(subject.id).expressions.iter().copied().filter(|(at, _)| subject.cfg.is_reachable(at.block)).collect()
}

/// What the compiler adds does not count: the check of `a[i]` does not make `#a` available.
fn written_expressions<'a>(study: &Study, subject: Subject<'a>) -> Expressions<'a> {
    Expressions::new(subject, Purpose::Show).restricted_to(written(study, subject).into_iter().map(|(at, _)| at))
}

/// Shows the expressions that are made of the source's variables alone.
fn expression_names<'o>(
    study: &Study,
    subject: Subject,
    expressions: &Expressions,
    options: &'o Options,
) -> impl Fn(&Set<ExprId>) -> Value + use<'o> {
    let mut names: SecondaryMap<ExprId, Option<String>> = SecondaryMap::new();
    for (at, expr) in written(study, subject) {
        let is_of_source =
            |&id: &ExprId| expressions.all[id].leaves.iter().all(|&leaf| subject.function.vars[leaf].name().is_some());
        if let Some(id) = expressions.computed_at(at).filter(is_of_source) {
            names[id].get_or_insert_with(|| study.checked.typed.ast.show(expr));
        }
    }
    move |set| sorted(set.iter().filter_map(|id| names[id].as_deref()), options)
}

/// An assignment is named by its text, and also by its position if another has the same text.
pub fn reaching(study: &Study, options: &Options) -> Functions {
    each_function(study, options, |subject| {
        let map: &FunctionMap = study.map(subject.id);
        let texts: Vec<String> = map.points.iter().map(|point| study.text(point.span)).collect();
        let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
        texts.iter().for_each(|text| *counts.entry(text).or_default() += 1);
        let name = |point: usize| match &*texts[point] {
            text if counts[text] > 1 => format!("{text} @{}", study.source.position(map.points[point].span)),
            text => text.into(),
        };
        at_points(study, subject, options, Reaching::new(subject), |analysis, reaching| {
            sorted(
                reaching.iter().filter_map(|definition| map.owners[analysis.definitions[definition].0.block]).map(name),
                options,
            )
        })
    })
}
