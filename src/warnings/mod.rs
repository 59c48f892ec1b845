//! The warnings of `tipc check`. One that says "always" or "never" is certain; "may" is not.

mod across_calls;
mod endless;
mod failures;
mod rounds;
mod slips;
#[cfg(test)]
mod tests;
mod uninitialised;
mod unreachable;
mod unused;
mod variables;

use crate::driver::Checked;
use crate::source::{Diagnostic, Span};
use crate::study::Study;
use crate::syntax::ast::FunctionId;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::values::ranges::Ranges;
use tipc_passes::graph::Cfg;
use tipc_passes::ir::FuncId;
use tipc_passes::pipeline::DEEPEST_NEST;

/// The steps that the pointer analysis may take. Beyond them, only what needs no analysis is reported.
pub const POINTER_BUDGET: usize = 20_000_000;

/// In source order. With `possible`, also each run-time check that cannot be proved.
pub fn warnings(checked: &Checked, possible: bool) -> Vec<Diagnostic> {
    let mut warnings: Vec<Diagnostic> = checked.typed.warnings.clone();
    warnings.extend(unused::find(&checked.typed));
    warnings.extend(slips::find(&checked.typed));
    warnings.extend(
        Study::within_budget(checked, POINTER_BUDGET, |study| of_all_functions(study, possible)).unwrap_or_default(),
    );
    warnings.sort_by_key(|warning| warning.span);
    // `x = x` needs no second warning that it is in vain.
    warnings.dedup_by(|later, earlier| later.span == earlier.span && later.code() == "dead-assignment");
    warnings
}

pub fn is_too_deep(cfg: &Cfg) -> bool {
    cfg.loops.iter().any(|each| each.depth > DEEPEST_NEST)
}

/// A `poly` function gets the warnings that hold for all of its instances.
fn of_all_functions(study: &Study, possible: bool) -> Vec<Diagnostic> {
    let mut across_calls: SecondaryMap<FuncId, Vec<Diagnostic>> = across_calls::find(study);
    endless::recursions(study).into_iter().for_each(|(id, warning)| across_calls[id].push(warning));

    let mut by_source: BTreeMap<FunctionId, Vec<Diagnostic>> = BTreeMap::new();
    for &subject in study.subjects.values() {
        let found: Vec<Diagnostic> =
            of_function(study, subject, possible, std::mem::take(&mut across_calls[subject.id]));
        let keys: FxHashSet<(Span, &str)> = found.iter().map(|warning| (warning.span, warning.code())).collect();
        by_source
            .entry(study.map(subject.id).source)
            .or_insert_with(|| found.clone())
            .retain(|known| keys.contains(&(known.span, known.code())));
    }
    by_source.into_values().flatten().collect()
}

fn of_function(study: &Study, subject: Subject, possible: bool, mut found: Vec<Diagnostic>) -> Vec<Diagnostic> {
    if !is_too_deep(subject.cfg) {
        let solution = Ranges::solve(subject);
        let own = failures::certain(subject, &solution).into_iter().map(|failure| failure.warning());
        let own: Vec<Diagnostic> = own.filter(|own| !found.iter().any(|known| known.span == own.span)).collect();
        found.extend(own);
        found.extend(endless::loops(study, subject));
        // What follows a failure or an endless loop is unreachable too, which is no news.
        if found.is_empty() {
            found.extend(unreachable::find(study, subject, &solution));
        }
        if possible {
            let doubts: Vec<Diagnostic> = failures::possible(subject, &solution);
            let certain: FxHashSet<Span> = found.iter().map(|warning| warning.span).collect();
            found.extend(doubts.into_iter().filter(|doubt| !certain.contains(&doubt.span)));
        }
        found.extend(uninitialised::find(study, subject, &solution.analysis));
        found.extend(variables::dead_assignments(study, subject));
    }
    found.extend(variables::escaping_addresses(study, subject));
    found
}
