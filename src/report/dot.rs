//! Writing Graphviz dot.

use crate::analyse::{FlowEdge, FlowNode, Study};
use tipc_passes::ir::FuncId;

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

pub fn node_id(function: FuncId, node: FlowNode) -> String {
    match node {
        FlowNode::Entry => format!("{function}_entry"),
        FlowNode::Point(point) => format!("{function}_{point}"),
        FlowNode::Exit => format!("{function}_exit"),
    }
}

impl Dot {
    pub fn new(name: &str) -> Self {
        Self(format!(
            "digraph {} {{\n  node [shape=box, fontname=monospace];\n  edge [fontname=monospace];\n",
            quoted(name)
        ))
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

    /// One function's points, in a frame, with the given edges and labels.
    pub fn function(&mut self, study: &Study, id: FuncId, edges: &[FlowEdge], label: impl Fn(usize) -> String) {
        let name: &str = &study.program.functions[id].name;
        self.0 += &format!("  subgraph cluster_{id} {{\n  label={};\n", quoted(name));
        for (node, word) in [(FlowNode::Entry, "entry"), (FlowNode::Exit, "exit")] {
            if edges.iter().any(|edge| edge.from == FlowNode::Entry) {
                self.node(&node_id(id, node), &format!("{word} of {name}"), ", shape=ellipse");
            }
        }
        (0..study.map(id).points.len())
            .for_each(|point| self.node(&node_id(id, FlowNode::Point(point)), &label(point), ""));
        edges.iter().for_each(|edge| self.edge(&node_id(id, edge.from), &node_id(id, edge.to), &edge.label, ""));
        self.0 += "  }\n";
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
