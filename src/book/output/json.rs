//! The findings of an analysis as JSON.

use crate::book::analyses::{Body, Failure, Findings, FunctionFindings, Labelled, Options, PointFindings, Working};
use crate::book::collecting::Bounds;
use crate::front::Study;
use crate::front::source::Span;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use tipc_passes::ir::FuncId;

/// `study` is needed for all but a λ-term and the types of an ill-typed program.
pub fn json(study: Option<&Study>, name: &str, options: &Options, findings: &Findings) -> Value {
    let Working { constraints, legend, solution, fixed_point, traces, failure, .. } = &findings.working;
    let legend: &[String] = if options.constraints || options.trace { legend } else { &[] };
    let steps = || traces.iter().flat_map(|trace| &trace.steps);
    let mut report: Value = json!({"analysis": name});
    let mut lines: Vec<String> = Vec::new();
    match (&findings.body, study) {
        (Body::Points(functions), Some(study)) => {
            let mut records: FxHashMap<FuncId, Vec<Value>> = FxHashMap::default();
            steps()
                .filter_map(|step| step.record.clone())
                .for_each(|(id, record)| records.entry(id).or_default().push(record));
            report["functions"] =
                functions.iter().map(|own| function(study, findings, own, records.remove(&own.id))).collect();
        }
        (Body::Facts(facts), _) => {
            report["facts"] = facts.iter().cloned().collect();
            lines.extend(steps().map(|step| [std::slice::from_ref(&step.text), &step.details[..]].concat().join("; ")));
        }
        (Body::Points(_), None) => {}
    }
    for (key, lines) in [
        ("calls", legend),
        ("constraints", constraints),
        ("solution", solution),
        ("fixed_point", fixed_point),
        ("trace", &lines),
    ] {
        if !lines.is_empty() || (key == "constraints" && options.constraints) {
            report[key] = lines.into();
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
    if let Some(study) = study.filter(|_| !findings.reports.is_empty() || findings.conclusion.is_some()) {
        let finding = |(span, message): &(Span, String)| {
            let position = study.source.position(*span);
            json!({"line": position.line, "column": position.column, "message": message})
        };
        report["findings"] = findings.reports.iter().map(finding).collect();
    }
    if let Some(Labelled { init, finals, flow, .. }) = &findings.labelled {
        (report["init"], report["final"], report["flow"]) = (json!(init), json!(finals), json!(flow));
    }
    findings.bounds.iter().for_each(|own| report["bounded"] = bounds(own));
    report["model"] = options.model_name().into();
    report
}

pub(super) fn bounds(Bounds { inputs, runs, is_complete }: &Bounds) -> Value {
    json!({"inputs": [inputs.start(), inputs.end()], "runs": runs, "complete": is_complete})
}

fn function(study: &Study, findings: &Findings, function: &FunctionFindings, trace: Option<Vec<Value>>) -> Value {
    let point = |point: &PointFindings| {
        let position = study.source.position(point.span);
        let mut object: Value =
            json!({"line": position.line, "column": position.column, "text": study.source.slice(point.span)});
        if let Some(&label) = study.ast().labels.get(&point.span) {
            object["label"] = label.into();
            if let Some([killed, generated]) = findings.labelled.as_ref().and_then(|labelled| labelled.sets.get(&label))
            {
                // Both are spelt as the states are.
                let member = |name: &String| {
                    findings.spellings.iter().find(|own| own.1 == *name).map_or(name, |own| &own.0).clone()
                };
                [object["kill"], object["gen"]] = [killed, generated]
                    .map(|set| set.iter().map(member).collect::<BTreeSet<String>>().into_iter().collect());
            }
        }
        with_states(object, point)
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
            object[list] = cases.iter().map(|case| with_states(json!({key: case.names[0]}), &case.states)).collect();
        }
    }
    object
}
