//! What an analysis has found, and how a solution on blocks becomes that.
//!
//! A state is held as JSON: an object for a map, a sorted array for a set, and null where unreachable.

use super::{Options, Study};
use crate::lower::{Exit, FunctionMap, Point};
use crate::source::Span;
use serde_json::Value;
use tipc_passes::analysis::Subject;
use tipc_passes::ir::{Block, FuncId};
use tipc_passes::lattice::Lattice;
use tipc_passes::solver::{Analysis, Refusal, Solution};

pub enum Findings {
    Points(Vec<FunctionFindings>),
    Program(ProgramFindings),
}

#[derive(Default)]
pub struct ProgramFindings {
    pub facts: Vec<(String, Value)>,
    pub constraints: Vec<String>,
    pub trace: Vec<String>,
}

pub struct FunctionFindings {
    pub id: FuncId,
    pub points: Vec<PointFindings>,
    pub trace: Vec<TraceStep>,
}

#[derive(Default)]
pub struct PointFindings {
    pub span: Span,
    pub before: Value,
    pub after: Value,
    /// The same for each context and for each path, with its name.
    pub contexts: Vec<(String, Self)>,
    pub paths: Vec<(String, Self)>,
}

pub struct TraceStep {
    pub node: String,
    pub state: Value,
    pub changed: bool,
    pub narrowing: bool,
}

/// The states before and after a point, in execution order.
pub fn around<A: Analysis>(solution: &Solution<A>, point: &Point) -> [Option<A::State>; 2] {
    let after: Option<A::State> = match point.exit {
        Exit::End(block) => solution.at_end(block).cloned(),
        Exit::Test { then, otherwise } => solution.at_start(then).cloned().join(&solution.at_start(otherwise).cloned()),
    };
    [solution.at_start(point.start).cloned(), after]
}

/// The steps of a solver. Its nodes are blocks: one for each point, and a few between them.
pub fn trace<A: Analysis>(
    study: &Study,
    id: FuncId,
    solution: &Solution<A>,
    show: impl Fn(&A::State) -> Value,
) -> Vec<TraceStep> {
    let map: &FunctionMap = study.map(id);
    let node = |block: Block| match (map.starts[block], map.owners[block]) {
        (Some(point), _) => {
            format!("{} {}", study.source.position(map.points[point].span), study.text(map.points[point].span))
        }
        (None, Some(point)) => format!(
            "{} (part of {})",
            study.source.position(map.points[point].span),
            study.text(map.points[point].span)
        ),
        _ if block == Block::ENTRY => "(entry)".into(),
        _ => format!("(link {block})"),
    };
    solution
        .steps
        .iter()
        .map(|step| TraceStep {
            node: node(step.block),
            state: step.state.as_ref().map_or(Value::Null, &show),
            changed: step.changed,
            narrowing: step.narrowing,
        })
        .collect()
}

pub fn refused(study: &Study, id: FuncId, refusal: Refusal) -> String {
    format!(
        "--solver mop cannot analyse `{}`: {refusal}; choose another function with --function, or any other solver",
        study.program.functions[id].name
    )
}

/// Solves an analysis on one function, and tells each state as `show` does.
pub fn at_points<A: Analysis>(
    study: &Study,
    subject: Subject,
    options: &Options,
    analysis: A,
    show: impl Fn(&A, &A::State) -> Value,
) -> Result<FunctionFindings, String> {
    let solution: Solution<A> = options
        .solver(false)
        .solve(analysis, subject.function, subject.cfg)
        .map_err(|refusal| refused(study, subject.id, refusal))?;
    let show = |state: &A::State| show(&solution.analysis, state);
    let point = |point: &Point| {
        let [before, after] = around(&solution, point).map(|state| state.as_ref().map_or(Value::Null, show));
        PointFindings { span: point.span, before, after, ..PointFindings::default() }
    };
    Ok(FunctionFindings {
        id: subject.id,
        points: study.map(subject.id).points.iter().map(point).collect(),
        trace: trace(study, subject.id, &solution, show),
    })
}

/// Calls `analyse` for each function that is to be shown.
pub fn each_function<'a>(
    study: &Study<'a>,
    options: &Options,
    analyse: impl FnMut(Subject<'a>) -> Result<FunctionFindings, String>,
) -> Result<Vec<FunctionFindings>, String> {
    study
        .functions()
        .into_iter()
        .map(|id| study.subjects[id])
        .filter(|subject| options.shows(&subject.function.name))
        .map(analyse)
        .collect()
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
