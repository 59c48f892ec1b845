//! The result of a pointer analysis, for the listing. The fields of a cell are shown together.

use crate::book::analyses::Body;
use crate::front::Study;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use tipc_passes::analysis::pointers::{Constraints, PointsTo, Site};
use tipc_passes::ir::{FuncId, Kind};
use tipc_passes::lattice::Set;
use tipc_passes::solver::cubic::Node;

pub type Facts = BTreeMap<String, BTreeSet<String>>;

pub fn body(facts: Facts) -> Body {
    Body::Facts(facts.into_iter().map(|(name, targets)| (name, Value::from_iter(targets))).collect())
}

pub fn target_names(study: &Study, constraints: &Constraints, targets: &Set<Node>) -> impl Iterator<Item = String> {
    targets.iter().filter_map(|target| match constraints.function_of(target) {
        Some(id) => Some(constraints.program.functions[id].name.to_string()),
        None => constraints.cell_of(target).map(|cell| study.cell_name(constraints.program, cell)),
    })
}

/// The words of a function's source variables that are of a wanted kind, each with its variable's name.
pub fn variable_words<'a>(
    constraints: &'a Constraints,
    id: FuncId,
    wanted: fn(Kind) -> bool,
) -> impl Iterator<Item = (&'a str, Node)> {
    let variables = constraints.program.functions[id].vars.iter().filter(move |(_, variable)| wanted(variable.kind()));
    variables.filter_map(move |(var, variable)| Some((variable.root_name()?, constraints.var(id, var))))
}

pub fn of_variables(study: &Study, points_to: &PointsTo, wanted: fn(Kind) -> bool) -> Facts {
    let constraints: &Constraints = points_to.constraints;
    let mut facts = Facts::new();
    for (id, function) in &constraints.program.functions {
        for (name, word) in variable_words(constraints, id, wanted) {
            facts.entry(format!("{}.{name}", function.name)).or_default().extend(target_names(
                study,
                constraints,
                points_to.of(word),
            ));
        }
    }
    facts
}

pub fn of_cells(study: &Study, points_to: &PointsTo) -> Facts {
    let constraints: &Constraints = points_to.constraints;
    let mut facts: Facts = of_variables(study, points_to, |kind| kind != Kind::Int);
    for cell in constraints.cells.iter().filter(|cell| matches!(cell.site, Site::Heap(_))) {
        for word in cell.words().filter(|&word| constraints.kind_of(word) != Kind::Int) {
            let targets = target_names(study, constraints, points_to.of(word));
            facts.entry(study.cell_name(constraints.program, cell)).or_default().extend(targets);
        }
    }
    facts
}
