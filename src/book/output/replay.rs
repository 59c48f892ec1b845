//! What the playground shows beside the lines of a program, and what it needs to step through a solver. Both are JSON.

use super::listing::describe;
use super::spelling::Speller;
use crate::book::analyses::{Body, Charts, Findings, Node, PointFindings, Step, Trace};
use crate::book::document::{columns, wrap};
use crate::book::graphs::dot::Dot;
use crate::front::Study;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

const MOST_STEPS: usize = 5_000;
/// The characters in a line of a node's state.
const WIDEST: usize = 44;

/// The states of each point, and what the analysis reports, each with its line.
pub fn notes(study: Option<&Study>, findings: &Findings) -> Value {
    let (Body::Points(functions), Some(study)) = (&findings.body, study) else { return json!([]) };
    let speller = Speller::of_book(Some(study), findings);
    let of_point = |point: &PointFindings| json!({"line": study.source.line(point.span.start), "text": describe(&speller, point).join("\n")});
    let points = functions.iter().flat_map(|function| &function.points).map(of_point);
    let reports = findings.reports.iter();
    points.chain(reports.map(|(span, text)| json!({"line": study.source.line(span.start), "text": text}))).collect()
}

/// The node's name in Graphviz dot.
fn id((function, number): Node) -> String {
    format!("{function}_{number}")
}

fn lines(state: &str) -> Vec<String> {
    wrap(state, WIDEST, 1)
}

/// With `graph`, the steps are shown on the control-flow graph too.
pub fn replay(graph: Option<(&Study, &Charts)>, traces: &[Trace]) -> Value {
    let steps: Vec<&Step> = traces.iter().flat_map(|trace| &trace.steps).take(MOST_STEPS).collect();
    let by_id = |states: &mut dyn Iterator<Item = &(Node, String)>| {
        states.map(|(node, state)| (id(*node), lines(state))).collect::<Value>()
    };
    let step = |Step { heading, text, details, visit, .. }: &&Step| {
        json!({
            "heading": heading,
            "text": text,
            "details": details,
            "node": visit.as_ref().map(|visit| id(visit.node)),
            "waiting": visit.iter().flat_map(|visit| &visit.waiting).map(|&node| id(node)).collect::<Value>(),
            "changes": by_id(&mut visit.iter().flat_map(|visit| &visit.changes)),
        })
    };
    let start = || traces.iter().flat_map(|trace| &trace.start);
    let changes = steps.iter().flat_map(|step| &step.visit).flat_map(|visit| &visit.changes);
    let (dot, nodes): (Option<String>, Option<Value>) =
        graph.map(|(study, charts)| drawing(study, charts, &steps, start().chain(changes))).unzip();
    json!({
        "count": traces.iter().map(|trace| trace.count).sum::<usize>(),
        "start": by_id(&mut start()),
        "steps": steps.iter().map(step).collect::<Value>(),
        "dot": dot,
        "lines": nodes.unwrap_or(json!({})),
    })
}

/// The graph, and the line of each node. A node has dots that leave room for the largest of its states, so that nothing
/// moves when the page writes one over them.
fn drawing<'a>(
    study: &Study,
    charts: &Charts,
    steps: &[&Step],
    states: impl Iterator<Item = &'a (Node, String)>,
) -> (String, Value) {
    let mut room: FxHashMap<Node, (usize, usize)> = FxHashMap::default();
    for (node, state) in states {
        let (lines, (width, height)) = (lines(state), room.entry(*node).or_default());
        (*width, *height) = (lines.iter().map(|line| columns(line)).fold(*width, usize::max), lines.len().max(*height));
    }
    let mut functions = study.functions();
    functions.retain(|&function| steps.iter().flat_map(|step| &step.visit).any(|visit| visit.node.0 == function));

    let (mut dot, mut node_lines): (Dot, Value) = (Dot::new("steps"), json!({}));
    for function in functions {
        dot.flowchart(study, charts, function, |number, text| {
            let (width, height): (usize, usize) = room.get(&(function, number)).copied().unwrap_or_default();
            format!("{text}\n{}", format!("{}\n", ".".repeat(width)).repeat(height))
        });
        for (number, label) in charts.labels(study, function).iter().enumerate().filter(|(_, label)| label.quotes) {
            node_lines[id((function, number))] = study.source.line(label.span.start).into();
        }
    }
    (dot.finish(), node_lines)
}
