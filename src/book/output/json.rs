//! The findings of an analysis as JSON.

use crate::book::analyses::{Body, Failure, Findings, FunctionFindings, Options, PointFindings, Working};
use crate::front::Study;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use tipc_passes::ir::FuncId;

/// `study` is needed for all but the type constraints of an ill-typed program.
pub fn json(study: Option<&Study>, name: &str, options: &Options, findings: &Findings) -> Value {
    let Working { constraints, legend, solution, traces, failure } = &findings.working;
    let steps = || traces.iter().flat_map(|trace| &trace.steps);
    let mut report: Value = json!({"analysis": name});
    let mut lines: Vec<String> = Vec::new();
    match (&findings.body, study) {
        (Body::Points(functions), Some(study)) => {
            let mut records: FxHashMap<FuncId, Vec<Value>> = FxHashMap::default();
            steps()
                .filter_map(|step| step.record.clone())
                .for_each(|(id, record)| records.entry(id).or_default().push(record));
            report["functions"] = functions.iter().map(|own| function(study, own, records.remove(&own.id))).collect();
        }
        (Body::Facts(facts), _) => {
            report["facts"] = facts.iter().cloned().collect();
            lines.extend(steps().map(|step| [std::slice::from_ref(&step.text), &step.details[..]].concat().join("; ")));
        }
        (Body::Points(_), None) => {}
    }
    for (key, lines) in [("calls", legend), ("constraints", constraints), ("solution", solution), ("trace", &lines)] {
        if !lines.is_empty() || (key == "constraints" && options.constraints) {
            report[key] = lines.clone().into();
        }
    }
    if options.trace {
        report["steps"] = traces.iter().map(|trace| trace.count).sum::<usize>().into();
    }
    match failure {
        Some(Failure::Diverges(_)) => report["diverges"] = true.into(),
        Some(Failure::Unsolvable(constraint, message)) => {
            report["failure"] = json!({"constraint": constraint, "message": message})
        }
        None => {}
    }
    report["model"] = options.model_name().into();
    report
}

fn function(study: &Study, function: &FunctionFindings, trace: Option<Vec<Value>>) -> Value {
    let point = |point: &PointFindings| {
        let position = study.source.position(point.span);
        with_states(
            json!({"line": position.line, "column": position.column, "text": study.source.slice(point.span)}),
            point,
        )
    };
    let mut object: Value = json!({"name": *study.program.functions[function.id].name});
    object["points"] = function.points.iter().map(point).collect();
    for (key, value) in [("exit", function.exit.clone()), ("trace", trace.map(Value::from))] {
        value.into_iter().for_each(|value| object[key] = value);
    }
    object
}

/// Adds a point's states, with those of its contexts and paths, to an object.
fn with_states(mut object: Value, point: &PointFindings) -> Value {
    object["before"] = point.before.clone();
    object["after"] = point.after.clone();
    for (list, key, cases) in [("contexts", "context", &point.contexts), ("paths", "path", &point.paths)] {
        if !cases.is_empty() {
            object[list] = cases.iter().map(|(name, case)| with_states(json!({key: name}), case)).collect();
        }
    }
    object
}
