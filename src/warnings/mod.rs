//! The warnings of `tipc check`. One that says "always" or "never" is certain; "may" is not.

mod failures;
mod unused;
mod variables;

use crate::driver::Checked;
use crate::source::{Diagnostic, Span};
use crate::study::Study;
use crate::syntax::ast::FunctionId;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use tipc_passes::analysis::Subject;
use tipc_passes::pipeline::DEEPEST_NEST;

/// The steps that the pointer analysis may take. Beyond them, only what needs no analysis is reported.
const POINTER_BUDGET: usize = 20_000_000;

/// In source order. With `possible`, also each run-time check that cannot be proved.
pub fn warnings(checked: &Checked, possible: bool) -> Vec<Diagnostic> {
    let mut warnings: Vec<Diagnostic> = checked.typed.warnings.clone();
    warnings.extend(unused::find(&checked.typed));
    warnings.extend(
        Study::within_budget(checked, POINTER_BUDGET, |study| of_all_functions(study, possible)).unwrap_or_default(),
    );
    warnings.sort_by_key(|warning| warning.span);
    warnings
}

/// A `poly` function gets the warnings that hold for all of its instances.
fn of_all_functions(study: &Study, possible: bool) -> Vec<Diagnostic> {
    let mut by_source: BTreeMap<FunctionId, Vec<Diagnostic>> = BTreeMap::new();
    for &subject in study.subjects.values() {
        let found: Vec<Diagnostic> = of_function(study, subject, possible);
        let keys: FxHashSet<(Span, &str)> = found.iter().map(|warning| (warning.span, warning.code())).collect();
        by_source
            .entry(study.map(subject.id).source)
            .or_insert_with(|| found.clone())
            .retain(|known| keys.contains(&(known.span, known.code())));
    }
    by_source.into_values().flatten().collect()
}

fn of_function(study: &Study, subject: Subject, possible: bool) -> Vec<Diagnostic> {
    let mut found: Vec<Diagnostic> = variables::escaping_addresses(study, subject);
    if subject.cfg.loops.iter().all(|each| each.depth <= DEEPEST_NEST) {
        found.extend(variables::uninitialised_reads(study, subject));
        found.extend(variables::dead_assignments(study, subject));
        found.extend(failures::find(study, subject, possible));
    }
    found
}
