//! The findings of an analysis as text, JSON or dot.

use super::dot::Dot;
use crate::analyse::{Findings, FunctionFindings, PointFindings, ProgramFindings, Study, flow_edges};
use crate::source::Span;
use serde_json::{Value, json};
use std::ops::RangeInclusive;

/// The states start in one column, unless the lines are longer than this.
const WIDEST_SOURCE: usize = 56;

/// A state on one line.
pub fn state(state: &Value) -> String {
    let list = |items: &mut dyn Iterator<Item = String>| format!("{{{}}}", items.collect::<Vec<String>>().join(", "));
    match state {
        Value::Null => "unreachable".into(),
        Value::Array(members) => list(&mut members.iter().map(self::state)),
        Value::Object(entries) => {
            list(&mut entries.iter().map(|(name, value)| format!("{name}: {}", self::state(value))))
        }
        _ => state.as_str().unwrap_or_default().into(),
    }
}

fn transition(point: &PointFindings) -> String {
    if point.before == point.after {
        state(&point.after)
    } else {
        format!("{} → {}", state(&point.before), state(&point.after))
    }
}

/// A point's own line, and one for each of its contexts and paths.
fn describe(point: &PointFindings) -> Vec<String> {
    let cases = point.contexts.iter().map(|(name, case)| (format!("in {name}"), case));
    let cases = cases.chain(
        point.paths.iter().filter(|_| point.contexts.is_empty()).map(|(name, case)| (format!("if {name}"), case)),
    );
    let details = cases.flat_map(|(name, case)| {
        describe(case)
            .into_iter()
            .enumerate()
            .map(move |(row, line)| if row == 0 { format!("  {name}: {line}") } else { format!("  {line}") })
    });
    [transition(point)].into_iter().chain(details).collect()
}

pub fn text(study: &Study, findings: &Findings) -> String {
    match findings {
        Findings::Points(functions) => {
            functions.iter().map(|function| listing(study, function)).collect::<Vec<String>>().join("\n")
        }
        Findings::Program(ProgramFindings { facts, constraints, trace }) => {
            let mut sections: Vec<String> = Vec::new();
            if !constraints.is_empty() {
                sections.push(constraints.iter().map(|constraint| format!("{constraint}\n")).collect());
            }
            if !trace.is_empty() {
                sections.push(numbered(trace.iter().cloned()));
            }
            sections.push(facts.iter().map(|(name, value)| format!("{name}: {}\n", state(value))).collect());
            sections.join("\n")
        }
    }
}

fn numbered(steps: impl ExactSizeIterator<Item = String>) -> String {
    let count: usize = steps.len();
    steps.zip(1..).map(|(step, number)| format!("{number:>4}  {step}\n")).collect::<String>()
        + &format!("{count} steps\n")
}

/// The function's source, with the states before and after each point beside its line.
fn listing(study: &Study, function: &FunctionFindings) -> String {
    let whole: Span = study.checked.typed.ast.functions[study.map(function.id).source].span;
    let lines: RangeInclusive<u32> = study.source.line(whole.start)..=study.source.line(whole.end);
    let own_part = |line: Span| Span { start: line.start.max(whole.start), end: line.end.min(whole.end) };
    let line_text =
        |line: u32| study.source.slice(own_part(study.source.line_span(line))).trim_end().replace('\t', "    ");
    let width: usize = lines
        .clone()
        .map(|line| line_text(line).chars().count())
        .filter(|&width| width <= WIDEST_SOURCE)
        .max()
        .unwrap_or(0);
    let mut points = function.points.iter().peekable();
    let mut text = String::new();
    for line in lines {
        let here: Vec<&PointFindings> =
            std::iter::from_fn(|| points.next_if(|point| study.source.line(point.span.start) <= line)).collect();
        let source: String = line_text(line);
        let mut notes = here.iter().flat_map(|point| {
            let name: String = if here.len() > 1 { format!("{}  ", study.text(point.span)) } else { String::new() };
            describe(point)
                .into_iter()
                .enumerate()
                .map(move |(row, note)| if row == 0 { format!("{name}{note}") } else { note })
        });
        let beside: Option<String> = (source.chars().count() <= width).then(|| notes.next()).flatten();
        text += beside
            .map_or(format!("{line:>4}  {source}"), |note| format!("{line:>4}  {source:<width$}  // {note}"))
            .trim_end();
        text.extend(notes.map(|note| format!("\n      {:width$}  // {note}", "")));
        text += "\n";
    }
    if !function.trace.is_empty() {
        let steps = function.trace.iter().map(|step| {
            format!(
                "{}{}: {}",
                if step.narrowing { "narrowing " } else { "" },
                step.node,
                if step.changed { state(&step.state) } else { "no change".into() }
            )
        });
        text += &format!("\n{}", numbered(steps));
    }
    text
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

pub fn json(study: &Study, name: &str, findings: &Findings) -> Value {
    let mut report: Value = json!({"analysis": name});
    let mut steps: usize = 0;
    match findings {
        Findings::Points(functions) => {
            let point = |point: &PointFindings| {
                let position = study.source.position(point.span);
                with_states(
                    json!({"line": position.line, "column": position.column, "text": study.source.slice(point.span)}),
                    point,
                )
            };
            let function = |function: &FunctionFindings| {
                let mut object: Value = json!({"name": *study.program.functions[function.id].name});
                object["points"] = function.points.iter().map(point).collect();
                if !function.trace.is_empty() {
                    steps += function.trace.len();
                    object["trace"] = function.trace.iter().map(|step| json!({"node": step.node, "state": step.state, "changed": step.changed, "narrowing": step.narrowing})).collect();
                }
                object
            };
            report["functions"] = functions.iter().map(function).collect();
        }
        Findings::Program(ProgramFindings { facts, constraints, trace }) => {
            report["facts"] = facts.iter().cloned().collect();
            steps = trace.len();
            [("constraints", constraints), ("trace", trace)]
                .into_iter()
                .filter(|(_, lines)| !lines.is_empty())
                .for_each(|(key, lines)| report[key] = lines.clone().into());
        }
    }
    if steps > 0 {
        report["steps"] = steps.into();
    }
    report
}

/// The control-flow graph with the states on it, or the facts as a graph.
pub fn dot(study: &Study, name: &str, findings: &Findings) -> String {
    let mut dot = Dot::new(name);
    match findings {
        Findings::Points(functions) => {
            for FunctionFindings { id, points, .. } in functions {
                let label = |point: usize| {
                    format!("{}\n{}\n", study.text(points[point].span), describe(&points[point]).join("\n"))
                };
                dot.function(study, *id, &flow_edges(study, *id), label);
            }
        }
        Findings::Program(ProgramFindings { facts, .. }) => {
            let targets = |value| match Value::as_array(value) {
                Some(members) => members.iter().filter_map(Value::as_str).collect(),
                None => Vec::from_iter(Value::as_str(value)),
            };
            dot.relation(facts.iter().map(|(name, value)| (&**name, targets(value))));
        }
    }
    dot.finish()
}
