//! `analyze --check`: what the [judges](crate::book::constraints::check) have to know of an analysis.

use super::names::{Qualifier, node_names};
use super::{Chosen, Options, Run, Working};
use crate::book::Refusal;
use crate::book::constraints::check::{Judge, Task, Verdict, cannot_judge};
use crate::book::constraints::{Vocabulary, terms};
use crate::book::lattices::{Datum, Shared};
use crate::front::Study;
use crate::front::source::Source;
use tipc_passes::solver::fixpoint::Widening;

pub fn judge(chosen: &Chosen, study: &Study, options: &Options, answer: &Source) -> Result<Verdict, Refusal> {
    if chosen.like.run == Run::Concrete || (chosen.like.run == Run::Relations && !chosen.has_scripted_states()) {
        return Err(format!("--check is not supported for `{}`", chosen.name).into());
    }
    let options = Options { constraints: true, trace: false, algorithm: None, ..options.clone() };
    let Working { constraints, solution, failure, .. } = chosen.run(study, &options)?.working;
    let pointers = study.andersen.constraints;
    let names = node_names::<()>(study, pointers, None);
    let functions: Vec<String> = names.values().take(study.program.functions.len()).cloned().collect();
    if chosen.name == "types" {
        return terms::judge_types(&constraints, &solution, &identifiers(study), answer);
    } else if chosen.name == "steensgaard" {
        let cells: Vec<String> =
            pointers.cells.iter().flat_map(|cell| cell.words()).map(|word| names[word].clone()).collect();
        return terms::judge_points_to(&constraints, &solution, [&cells, &functions], answer);
    } else if let Some(failure) = failure {
        return Err(failure.message().to_string().into());
    }

    // Where a lattice needs widening, the iteration without it may still end, and then in the least solution.
    let (mut solutions, mut has_least): (Vec<Vec<String>>, bool) = (vec![solution], !chosen.widens());
    if chosen.widens() {
        for widening in [Widening::LoopHeads, Widening::None] {
            let other: Working = chosen.run(study, &Options { widening, narrowing: None, ..options.clone() })?.working;
            // With other states, the functional approach has other unknowns.
            if other.failure.is_none() && other.constraints == constraints {
                solutions.push(other.solution);
                has_least = widening == Widening::None;
            }
        }
    }
    let lattice: Option<Shared> = chosen.lattice(options.model);
    let transfer = |node: &str, state: &Datum| chosen.transfers.apply(&chosen.script.as_ref()?.script, node, state);
    let vocabulary = Vocabulary {
        order: lattice.as_deref(),
        transfer: chosen.has_scripted_states().then_some(&transfer),
        is_must: chosen.like.is_must(),
        functions: functions.into_iter().collect(),
    };
    let task = Task {
        vocabulary,
        names: identifiers(study),
        constraints: &constraints,
        solutions,
        has_least,
        widens: chosen.widens(),
    };
    Judge::new(&task).map_err(cannot_judge)?.judge(answer)
}

/// The functions and the variables, as the constraints name them.
fn identifiers(study: &Study) -> Vec<String> {
    let qualifier = Qualifier::new(study.ast());
    let functions = study.ast().functions.values();
    let variables = functions
        .clone()
        .flat_map(|function| function.locals.iter().map(|local| qualifier.variable(&function.name.name, &local.name)));
    variables.chain(functions.map(|function| function.name.name.to_string())).collect()
}
