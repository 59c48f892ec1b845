//! The findings of an analysis as Graphviz dot.

use super::listing::describe;
use super::spelling::Speller;
use crate::book::analyses::{Body, Charts, ExplodedGraph, Findings, FunctionFindings, Options};
use crate::book::graphs::dot::{Dot, quoted};
use crate::front::Study;
use serde_json::Value;
use std::collections::BTreeSet;

/// The control-flow graph with the states on it, or what an analysis has as a graph of its own.
pub fn dot(study: &Study, name: &str, options: &Options, findings: &Findings) -> String {
    let mut dot = Dot::new(name);
    match (&findings.body, &findings.exploded, &findings.charts) {
        (_, Some(graph), _) => exploded(&mut dot, study, graph),
        (Body::Points(functions), _, Some(charts)) if name == "points-to" => {
            functions.iter().for_each(|function| points_to(&mut dot, study, charts, function))
        }
        (Body::Points(functions), _, Some(charts)) => {
            let speller = Speller::of_book(Some(study), findings);
            for FunctionFindings { id, nodes, .. } in functions {
                dot.flowchart(study, charts, *id, |node, text| {
                    format!("{text}\n{}\n", describe(&speller, &nodes[node]).join("\n"))
                });
            }
            if options.follows_calls() && options.function.is_none() {
                dot.calls(study, charts, |caller, at| study.targets(caller, at));
            }
        }
        (Body::Points(_), _, None) => unreachable!("the options have asked for a drawing"),
        (Body::Facts(facts), ..) => return facts_as_dot(name, facts),
    }
    dot.finish()
}

pub fn facts_as_dot(name: &str, facts: &[(String, Value)]) -> String {
    let mut dot = Dot::new(name);
    dot.relation(facts.iter().map(|(name, value)| (&**name, targets(value))));
    dot.finish()
}

fn targets(value: &Value) -> Vec<&str> {
    match value.as_array() {
        Some(members) => members.iter().filter_map(Value::as_str).collect(),
        None => Vec::from_iter(value.as_str()),
    }
}

/// The points-to graph after each node that changes it, and at the exit.
fn points_to(dot: &mut Dot, study: &Study, charts: &Charts, FunctionFindings { id, nodes, .. }: &FunctionFindings) {
    let own = format!("{}.", study.program.functions[*id].name);
    for (number, (states, label)) in nodes.iter().zip(charts.labels(study, *id)).enumerate() {
        let is_exit: bool = number + 1 == nodes.len();
        let Some(edges) = states.after.as_object().filter(|_| is_exit || states.before != states.after) else {
            continue;
        };
        let node = |cell: &str| quoted(&format!("{id}_{number}_{}", cell.strip_prefix(&own).unwrap_or(cell)));
        let place: String =
            if is_exit { "at the".into() } else { format!("after line {}:", study.source.line(label.span.start)) };
        dot.frame(&format!("{id}_{number}"), &format!("{place} {}", label.text(|span| study.text(span))), |dot| {
            for (source, value) in edges {
                dot.node(&node(source), source, "");
                for target in targets(value) {
                    dot.node(&node(target), target.strip_prefix(&own).unwrap_or(target), "");
                    dot.edge(&node(source), &node(target), "", "");
                }
            }
        });
    }
}

/// Each row is a table with a cell for each fact, which is shaded if it holds.
fn exploded(dot: &mut Dot, study: &Study, ExplodedGraph { rows, edges }: &ExplodedGraph) {
    let escape = |text: &str| text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let mut number: usize = 0;
    for function in rows.chunk_by(|one, other| one.function == other.function) {
        let id = function[0].function;
        // Equal widths keep the columns straight.
        let width: usize = 9 * function.iter().map(|row| row.label.chars().count()).max().unwrap_or(0);
        dot.frame(&id.to_string(), &study.program.functions[id].name, |dot| {
            for row in function {
                let cell = |(column, (name, holds)): (usize, &(String, bool))| {
                    format!(
                        "<td port=\"p{column}\"{}>{}</td>",
                        if *holds { " bgcolor=\"gold\"" } else { "" },
                        escape(name)
                    )
                };
                let label = format!("<td border=\"0\" align=\"right\" width=\"{width}\">{}</td>", escape(&row.label));
                let cells: String = row.facts.iter().enumerate().map(cell).collect();
                dot.table(
                    &format!("n{number}"),
                    &format!("<table border=\"0\" cellborder=\"1\" cellspacing=\"8\"><tr>{label}{cells}</tr></table>"),
                );
                number += 1;
            }
        });
    }
    // Each call's edges get a colour, and do not pull the rows of the functions out of line.
    const COLOURS: [&str; 6] = ["blue", "red3", "green4", "darkorange2", "purple", "cyan4"];
    let calls: BTreeSet<usize> = edges.iter().filter_map(|edge| edge.call).collect();
    for edge in edges {
        let [from, to] = [edge.from, edge.to].map(|(row, column)| format!("n{row}:p{column}"));
        let colour: Option<&str> = edge.call.map(|call| COLOURS[calls.range(..call).count() % COLOURS.len()]);
        match colour {
            // Graphviz keeps edges apart that have labels.
            Some(colour) => {
                let [source, target] = [edge.from, edge.to].map(|(row, column)| &rows[row].facts[column].0);
                let style = format!(", style=dashed, color={colour}, fontcolor={colour}, constraint=false");
                dot.edge(&from, &to, format!("{source}→{target} {}", edge.label).trim_end(), &style);
            }
            None => dot.edge(&format!("{from}:s"), &format!("{to}:n"), &edge.label, ""),
        }
    }
}
