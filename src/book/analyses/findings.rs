//! What an analysis has found, and its working.
//!
//! A state is held as JSON: an object for a map, a sorted array for a set, and null where unreachable.
//! The working is text in the book's notation.

use super::{Charts, Labelled, Options};
use crate::book::collecting::Bounds;
use crate::book::document::Table;
use crate::book::lattices::laws::Verdict;
use crate::front::source::Span;
use serde_json::Value;
use tipc_passes::ir::FuncId;

pub struct Findings {
    pub body: Body,
    pub working: Working,
    /// If a drawing is wanted: the graph that [`FunctionFindings::nodes`] belong to.
    pub charts: Option<Charts>,
    pub exploded: Option<ExplodedGraph>,
    /// What the analysis has to say of single nodes, in the order of the source.
    pub reports: Vec<(Span, String)>,
    /// What that adds up to.
    pub conclusion: Option<String>,
    /// How the working writes the members of the sets in the states, where that differs.
    pub spellings: Vec<(String, String)>,
    /// For concrete states: how far the runs go.
    pub bounds: Option<Bounds>,
    /// For a WHILE program.
    pub labelled: Option<Labelled>,
}

impl Findings {
    pub fn new(body: Body, working: Working) -> Self {
        Self {
            body,
            working,
            charts: None,
            exploded: None,
            reports: Vec::new(),
            conclusion: None,
            spellings: Vec::new(),
            bounds: None,
            labelled: None,
        }
    }

    pub fn sort_reports(&mut self) {
        self.reports.sort_by_key(|report| report.0.start);
    }
}

pub enum Body {
    Points(Vec<FunctionFindings>),
    Facts(Vec<(String, Value)>),
}

pub struct FunctionFindings {
    pub id: FuncId,
    pub points: Vec<PointFindings>,
    /// The state at the end of a fragment that has no `return` to show it.
    pub exit: Option<Value>,
    /// If a drawing is wanted: the same for each node of the book's graph.
    pub nodes: Vec<PointFindings>,
}

#[derive(Default)]
pub struct PointFindings {
    pub span: Span,
    pub before: Value,
    pub after: Value,
    pub contexts: Vec<Case>,
    pub paths: Vec<Case>,
}

/// The states of a point in one context or on one path.
pub struct Case {
    /// In JSON, and in the book's notation.
    pub names: [String; 2],
    pub states: PointFindings,
}

#[derive(Default)]
pub struct Working {
    pub constraints: Vec<String>,
    /// What the short names in the working stand for.
    pub legend: Vec<String>,
    pub solution: Vec<String>,
    /// If `solution` is the join over all paths: the least solution of the constraints.
    pub fixed_point: Vec<String>,
    pub traces: Vec<Trace>,
    /// With the trace of a unification: each `Union`, as the number and the text of the child and of its new parent.
    pub unions: Vec<[(usize, String); 2]>,
    pub laws: Vec<Verdict>,
    /// Why there is no solution.
    pub failure: Option<Failure>,
}

pub enum Failure {
    /// The iteration has not ended in a solution.
    Diverges(String),
    /// The constraint at which unification fails, if any does, and what is wrong.
    Unsolvable(Option<String>, String),
}

impl Failure {
    pub fn message(&self) -> &str {
        let (Self::Diverges(message) | Self::Unsolvable(_, message)) = self;
        message
    }
}

/// One run of a solver.
#[derive(Default)]
pub struct Trace {
    /// The function, if each is solved on its own.
    pub function: Option<FuncId>,
    /// Only the first, if the solver diverges.
    pub steps: Vec<Step>,
    pub count: usize,
    pub table: Option<Table>,
    /// If a drawing is wanted: the state of each node before the first step.
    pub start: Vec<(Node, String)>,
}

impl Trace {
    pub fn of(steps: Vec<Step>) -> Self {
        Self { count: steps.len(), steps, ..Self::default() }
    }
}

#[derive(Default)]
pub struct Step {
    /// The round or phase that starts with this step.
    pub heading: Option<String>,
    pub text: String,
    pub details: Vec<String>,
    /// For a step at a node: its function, and the step as JSON.
    pub record: Option<(FuncId, Value)>,
    /// The same, if a drawing is wanted.
    pub visit: Option<Visit>,
}

/// A function, and the number of a node in its graph.
pub type Node = (FuncId, usize);

/// What a step does to the graph.
pub struct Visit {
    pub node: Node,
    /// The nodes that get a new state.
    pub changes: Vec<(Node, String)>,
    pub waiting: Vec<Node>,
}

impl From<String> for Step {
    fn from(text: String) -> Self {
        Self { text, ..Self::default() }
    }
}

/// The exploded supergraph: a row of facts before each node.
#[derive(Default)]
pub struct ExplodedGraph {
    pub rows: Vec<Row>,
    pub edges: Vec<ExplodedEdge>,
}

pub struct Row {
    pub function: FuncId,
    pub label: String,
    /// Each fact's name, and whether a valid path leads to it.
    pub facts: Vec<(String, bool)>,
}

pub struct ExplodedEdge {
    /// A row, and a position in it.
    pub from: (usize, usize),
    pub to: (usize, usize),
    /// The edge function, unless it is the identity.
    pub label: String,
    /// The node of the call, for an edge into or out of a callee.
    pub call: Option<usize>,
}

/// A set of names.
pub fn sorted(names: impl Iterator<Item = impl Into<String>>, options: &Options) -> Value {
    let mut names: Vec<String> = names.take(options.most_entries.saturating_add(1)).map(Into::into).collect();
    names.sort_unstable();
    names.dedup();
    if let Some(beyond) = names.get_mut(options.most_entries) {
        *beyond = "...".into();
    }
    names.into()
}
