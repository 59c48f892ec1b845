//! The warnings of `tipc check`. One that says "always" or "never" is certain; "may" is not.

mod accumulators;
mod across_calls;
mod callees;
mod causes;
mod conditions;
mod counters;
mod counting;
mod elements;
mod endless;
mod failures;
mod indentation;
mod logic;
mod overwritten;
mod repeats;
mod rounds;
mod slips;
mod stuck;
#[cfg(test)]
mod tests;
mod tree;
mod uninitialised;
mod unreachable;
mod unused;
mod variables;

use crate::back::{Place, Proofs};
use crate::front::Checked;
use crate::front::Study;
use crate::front::source::{Diagnostic, Span};
use crate::front::syntax::ast::FunctionId;
use crate::front::typed::Typed;
use callees::{Callees, Conduct};
use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::ranges::{Focus, Ranges};
use tipc_passes::graph::Cfg;
use tipc_passes::ir::FuncId;
use tipc_passes::parallel;
use tipc_passes::pipeline::DEEPEST_NEST;

/// The steps that the pointer analysis may take. Beyond them, only what needs no analysis is reported.
pub const POINTER_BUDGET: usize = 20_000_000;

/// The warnings that compare each loop with the rest of its function leave out a function with more statements or expressions.
const LARGEST_COMPARED: usize = 1500;

/// In source order. With `possible`, also each run-time check that cannot be proved.
pub fn warnings(checked: &Checked, possible: bool) -> Vec<Diagnostic> {
    gather(checked, possible, true)
}

/// All but those that take longest to find: [across calls](across_calls).
pub fn quick_warnings(checked: &Checked) -> Vec<Diagnostic> {
    gather(checked, false, false)
}

fn gather(checked: &Checked, possible: bool, is_thorough: bool) -> Vec<Diagnostic> {
    let mut warnings: Vec<Diagnostic> = without_analysis(&checked.typed);
    let Typed { ast, source, .. } = &checked.typed;
    for function in ast.functions.values() {
        warnings.extend(indentation::find(source, function));
        warnings.extend(repeats::find(source, ast, function));
        if function.statements().count() + ast.walk(function.roots()).count() <= LARGEST_COMPARED {
            warnings.extend([accumulators::find, elements::find].iter().flat_map(|find| find(ast, function)));
        }
        warnings
            .extend([conditions::find, counters::find, overwritten::find].iter().flat_map(|find| find(ast, function)));
    }
    warnings.extend(
        Study::within_budget(checked, POINTER_BUDGET, |study| of_all_functions(study, possible, is_thorough))
            .unwrap_or_default(),
    );
    warnings.sort_by_key(|warning| warning.span);
    // `x = x` needs no second warning that it is in vain.
    warnings.dedup_by(|later, earlier| later.span == earlier.span && later.code() == "dead-assignment");
    causes::without_consequences(ast, warnings)
}

/// The warnings that have fixes, among others that the tree alone gives.
pub fn without_analysis(typed: &Typed) -> Vec<Diagnostic> {
    [typed.warnings.clone(), unused::find(typed), slips::find(typed)].concat()
}

pub fn is_too_deep(cfg: &Cfg) -> bool {
    cfg.loops.iter().any(|each| each.depth > DEEPEST_NEST)
}

/// A `poly` function gets the warnings that hold for all of its instances.
fn of_all_functions(study: &Study, possible: bool, is_thorough: bool) -> Vec<Diagnostic> {
    let mut across_calls: SecondaryMap<FuncId, Vec<Diagnostic>> = SecondaryMap::new();
    let proofs: Option<Proofs> = possible.then(|| Proofs::new(study.checked.program()));
    let is_called: SecondaryMap<FuncId, bool> = study.calls.reachable_from(study.program.main);
    let callees = Callees::new(study);
    let of_one = |&subject: &Subject| {
        // No run fails in a function that nothing calls, but its author still wants to hear of it.
        let holds = if is_called[subject.id] { Proofs::holds } else { Proofs::holds_for_any_call };
        of_function(study, &callees, subject, proofs.as_ref().map(|proofs| move |place: Place| holds(proofs, place)))
    };
    let of_each = || study.subjects.values().map(of_one).collect();
    let own: Vec<Vec<Diagnostic>> = if is_thorough {
        let copy = across_calls::copy_for(study);
        parallel::beside(of_each, || across_calls = across_calls::find(copy))
    } else {
        of_each()
    };
    endless::recursions(study, &callees).into_iter().for_each(|(id, warning)| across_calls[id].push(warning));

    let mut by_source: BTreeMap<FunctionId, Vec<Diagnostic>> = BTreeMap::new();
    for (subject, own) in study.subjects.values().zip(own) {
        let found: Vec<Diagnostic> = without_repeats(std::mem::take(&mut across_calls[subject.id]), own);
        let keys: FxHashSet<(Span, &str)> = found.iter().map(|warning| (warning.span, warning.code())).collect();
        by_source
            .entry(study.map(subject.id).source)
            .or_insert_with(|| found.clone())
            .retain(|known| keys.contains(&(known.span, known.code())));
    }
    by_source.into_values().flatten().collect()
}

/// The warnings about one function, of which `certain` have been found across calls.
fn without_repeats(certain: Vec<Diagnostic>, own: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let places: FxHashSet<Span> = certain.iter().map(|warning| warning.span).collect();
    let is_news = |warning: &Diagnostic| match warning.code() {
        "unreachable" => places.is_empty(),
        "uninitialized" | "dead-assignment" | "escaping-address" => true,
        _ => !places.contains(&warning.span),
    };
    certain.into_iter().chain(own.into_iter().filter(is_news)).collect()
}

/// With `is_proved`, there is also a warning for each check that may fail.
fn of_function(
    study: &Study,
    callees: &Callees,
    subject: Subject,
    is_proved: Option<impl Fn(Place) -> bool>,
) -> Vec<Diagnostic> {
    let mut found: Vec<Diagnostic> = Vec::new();
    let calls: FxHashMap<Span, Conduct> = callees.calls_in(subject.id);
    if !is_too_deep(subject.cfg) {
        let solution = Ranges::new(subject, Focus::on_checks(subject)).solve();
        found.extend(failures::certain(subject, &solution).iter().map(|failure| failure.warning()));
        found.extend(endless::loops(study, callees, subject));
        // What follows a failure or an endless loop is unreachable too, which is no news.
        if found.is_empty() {
            found.extend(unreachable::find(study, subject, &solution));
        }
        found = without_repeats(found, stuck::find(study, subject, &solution, &calls));
        if let Some(is_proved) = is_proved {
            found = without_repeats(found, failures::possible(subject, &solution, is_proved));
        }
        found.extend(uninitialised::find(study, callees, subject, &solution.analysis));
        found.extend(variables::dead_assignments(study, subject, &calls));
    }
    found.extend(slips::calls_compared_with_themselves(&study.checked.typed.ast, study.syntax(subject.id), &calls));
    found.extend(variables::escaping_addresses(study, subject));
    found
}
