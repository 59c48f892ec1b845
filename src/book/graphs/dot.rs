//! Writing Graphviz dot.

use crate::book::analyses::Charts;
use crate::front::Study;
use tipc_passes::graph::Role;
use tipc_passes::ir::{FuncId, Location};

pub struct Dot(String);

/// A string in which every character stands for itself, but a line feed ends a left-aligned line.
pub fn quoted(text: &str) -> String {
    let mut quoted: String = "\"".into();
    for (offset, character) in text.char_indices() {
        let starts_entity = || {
            text[offset + 1..]
                .trim_start_matches(|next: char| next.is_ascii_alphanumeric() || next == '#')
                .starts_with(';')
        };
        match character {
            '"' | '\\' => quoted.extend(['\\', character]),
            '\n' => quoted += "\\l",
            '&' if starts_entity() => quoted += "&amp;",
            _ => quoted.push(if character.is_control() { ' ' } else { character }),
        }
    }
    quoted + "\""
}

impl Dot {
    pub fn new(name: &str) -> Self {
        Self(format!(
            "digraph {} {{\n  node [shape=box, fontname=monospace];\n  edge [fontname=monospace];\n",
            quoted(name)
        ))
    }

    /// An attribute of the whole graph, such as `rankdir=BT`.
    pub fn setting(&mut self, attribute: &str) {
        self.0 += &format!("  {attribute};\n");
    }

    /// `style` is further attributes, each after a comma.
    pub fn node(&mut self, id: &str, label: &str, style: &str) {
        self.0 += &format!("  {id} [label={}{style}];\n", quoted(label));
    }

    pub fn edge(&mut self, from: &str, to: &str, label: &str, style: &str) {
        self.0 += &if label.is_empty() && style.is_empty() {
            format!("  {from} -> {to};\n")
        } else {
            format!("  {from} -> {to} [label={}{style}];\n", quoted(label))
        };
    }

    /// A node whose label is an HTML table.
    pub fn table(&mut self, id: &str, html: &str) {
        self.0 += &format!("  {id} [shape=plain, label=<{html}>];\n");
    }

    pub fn frame(&mut self, id: &str, title: &str, fill: impl FnOnce(&mut Self)) {
        self.0 += &format!("  subgraph cluster_{id} {{\n  label={};\n", quoted(title));
        fill(self);
        self.0 += "  }\n";
    }

    /// One function's control-flow graph, in a frame. `label` is given each node's number and name.
    pub fn flowchart(&mut self, study: &Study, charts: &Charts, id: FuncId, label: impl Fn(usize, String) -> String) {
        let chart = &charts.0[id];
        self.frame(&id.to_string(), &study.program.functions[id].name, |dot| {
            for (number, name) in charts.labels(study, id).iter().enumerate() {
                let style: &str =
                    if matches!(chart.nodes[number].role, Role::Entry | Role::Exit) { ", style=rounded" } else { "" };
                dot.node(&format!("{id}_{number}"), &label(number, name.text(|span| study.text(span))), style);
            }
            for edge in &chart.edges {
                let outcome: String =
                    charts.outcome(study, id, edge).map(|holds| holds.to_string()).unwrap_or_default();
                let style: &str = if chart.nodes[edge.from].role == Role::Call { ", style=dotted" } else { "" };
                dot.edge(&format!("{id}_{}", edge.from), &format!("{id}_{}", edge.to), &outcome, style);
            }
        });
    }

    /// The edges from each call node to its callees, and from these to the after-call node.
    pub fn calls(&mut self, study: &Study, charts: &Charts, callees: impl Fn(FuncId, Location) -> Vec<FuncId>) {
        for id in study.functions() {
            for (after, vertex) in
                charts.0[id].nodes.iter().enumerate().filter(|(_, vertex)| vertex.role == Role::AfterCall)
            {
                for callee in callees(id, vertex.last()) {
                    self.edge(&format!("{id}_{}", after - 1), &format!("{callee}_0"), "call", ", style=dashed");
                    self.edge(
                        &format!("{callee}_{}", charts.0[callee].exit()),
                        &format!("{id}_{after}"),
                        "return",
                        ", style=dashed",
                    );
                }
            }
        }
    }

    /// A node for each name, and an edge to each of its targets.
    pub fn relation<'a>(&mut self, pairs: impl Iterator<Item = (&'a str, Vec<&'a str>)>) {
        for (from, targets) in pairs {
            self.node(&quoted(from), from, "");
            targets.into_iter().for_each(|to| self.edge(&quoted(from), &quoted(to), "", ""));
        }
    }

    pub fn finish(self) -> String {
        self.0 + "}\n"
    }
}
