//! Carries intervals across calls: records the range of each parameter and result, for the passes
//! that work on one function. A range also says that a value is constant, how long an array is, or
//! that a pointer is not null.
//!
//! Sound because the whole program is known, so the analysis sees every call. No pass adds a call
//! with new arguments.

use crate::analysis::Subject;
use crate::analysis::pointers::{Constraints, PointsTo, control_flow};
use crate::analysis::values::parameters::{Signature, signatures};
use crate::graph::Cfg;
use crate::ir::{FuncId, Function, Kind, Program, Summary};
use crate::lattice::{Interval, Model};
use crate::transform::{Log, pointer_budget};
use cranelift_entity::PrimaryMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

pub fn run(program: &mut Program, log: &mut Log) {
    for (id, summary) in summarise(program, log) {
        let function: &Function = &program.functions[id];
        for (position, (&param, range)) in function.params.iter().zip(&summary.params).enumerate() {
            let (variable, range): (_, Interval) = (&function.vars[param], range.into());
            if range
                != program.summaries[id]
                    .params
                    .get(position)
                    .map_or(Interval::of_kind(variable.kind(), Model::Machine), Interval::from)
            {
                log.applied(variable.span, || match (variable.kind(), variable.name().unwrap_or_default()) {
                    (Kind::Int, name) => format!("in every call, `{name}` is in {}", range.in_brief()),
                    (Kind::Array, name) => format!("in every call, `#{name}` is in {}", range.in_brief()),
                    (_, name) => {
                        format!("in every call, `{name}` is {}null", if range.contains(0) { "" } else { "not " })
                    }
                });
            }
        }
        log.tidied((summary.results != program.summaries[id].results).into());
        program.summaries[id] = summary;
    }
}

fn summarise(program: &Program, log: &mut Log) -> Vec<(FuncId, Summary)> {
    if program.functions.values().all(|function| function.named_functions().is_empty()) {
        return Vec::new();
    }
    let constraints = Constraints::new(program);
    let Some(flow): Option<PointsTo> = pointer_budget(program, log, |budget| control_flow(&constraints, budget)) else {
        return Vec::new();
    };
    let cfgs: PrimaryMap<FuncId, Arc<Cfg>> = program.functions.values().map(Cfg::new).collect();
    let subjects: PrimaryMap<FuncId, Subject> = program
        .functions
        .iter()
        .map(|(id, function)| Subject::prepared(id, function, &cfgs[id], &program.summaries))
        .collect();
    let summary = |(id, Signature { params, results, .. }): (FuncId, Signature)| {
        let function: &Function = &program.functions[id];
        let params: Vec<RangeInclusive<i64>> = params
            .into_iter()
            .flatten()
            .zip(&function.params)
            .map(|(range, &param)| within(range, function.vars[param].kind()))
            .collect();
        let results: Vec<RangeInclusive<i64>> = results
            .into_iter()
            .flatten()
            .zip(&function.results)
            .map(|(range, result)| within(range, result.kind()))
            .collect();
        (id, Summary { params, results, ..program.summaries[id].clone() })
    };
    program.main.into_iter().flat_map(|main| signatures(&subjects, &flow, main)).map(summary).collect()
}

fn within(range: Interval, kind: Kind) -> RangeInclusive<i64> {
    let whole = Interval::of_kind(kind, Model::Machine);
    range.meet(whole).unwrap_or(whole).to_words()
}
