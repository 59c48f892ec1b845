//! The collecting semantics (section 12.1), as far as some real runs show it.
//!
//! `runs.rs` runs the interpreter on every sequence of small inputs, and keeps the states at each point. `history.rs`
//! follows what a state does not show, such as which variables are read later. [`compare`] holds an analysis against both.

pub mod compare;
mod history;
pub mod relations;
mod runs;

pub use runs::Bounds;

use super::analyses::{Body, Findings, FunctionFindings, Options, PointFindings, Working};
use crate::front::Study;
use crate::front::lower::Point;
use runs::{Concrete, Observations, Side};
use serde_json::Value;
use tipc_passes::ir::FuncId;

/// `analyze collecting`. A state is a list of concrete states, each of which maps variables to values.
pub fn run(study: &Study, options: &Options) -> Result<Findings, String> {
    let observations = Observations::collect(study, options, None)?;
    let function = |id: FuncId| {
        let names: &[String] = &observations.variables[&study.map(id).source];
        let state = |values: &Vec<Concrete>| {
            names.iter().zip(values).map(|(name, value)| (name, value.to_string())).collect::<Value>()
        };
        let states =
            |side: &Side| if side.states.is_empty() { Value::Null } else { side.states.keys().map(state).collect() };
        let point = |&Point { span, .. }: &Point| {
            let [before, after] =
                observations.points.get(&span).map_or([Value::Null, Value::Null], |sides| sides.each_ref().map(states));
            PointFindings { span, before, after, ..PointFindings::default() }
        };
        let end = (!study.syntax(id).has_return()).then(|| observations.points.get(&study.syntax(id).return_span));
        let exit: Option<Value> = end.map(|sides| sides.map_or(Value::Null, |sides| states(&sides[0])));
        FunctionFindings { id, points: study.map(id).points.iter().map(point).collect(), exit, nodes: Vec::new() }
    };
    let shown = study.functions().into_iter().filter(|&id| options.shows(&study.program.functions[id].name));
    let findings = Findings::new(Body::Points(shown.map(function).collect()), Working::default());
    Ok(Findings { bounds: Some(observations.bounds), ..findings })
}
