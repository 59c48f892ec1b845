//! The analyses that have a state at each point. Each has a [`View`], which says how its states and
//! equations are written. All else is shared: solving, listing, the system of equations, and the trace.

pub mod distributive;
mod equations;
pub mod expressions;
#[cfg(test)]
mod guide;
mod listing;
pub mod open_close;
pub mod points_to;
pub mod reaching;
pub mod relations;
mod scribe;
mod trace;
pub mod values;
pub mod variables;

use super::notation::{Definitions, Formula};
use super::{Body, Charts, Findings, FunctionFindings, Options, Paths, Working};
use crate::front::Study;
use scribe::{NodeNames, Scribe};
use serde_json::Value;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::values::paths::Path;
use tipc_passes::graph::{Supergraph, Vertex};
use tipc_passes::ir::{Block, FuncId};
use tipc_passes::solver::Analysis;
use tipc_passes::solver::fixpoint::{Fixpoint, Refusal, System};

type State<V> = <<V as View>::Analysis as Analysis>::State;

/// Where in a listing a state stands.
#[derive(Clone, Copy)]
pub struct Spot {
    pub block: Block,
    /// Whether it is behind the `return`.
    pub has_result: bool,
}

/// What a view needs in order to write one node's equation.
pub struct Equation<'a, S> {
    pub vertex: &'a Vertex,
    /// `JOIN(v)`, on one path.
    pub join: Formula,
    pub path: Path,
    /// `t_v`, as the solver applies it.
    pub transfer: &'a dyn Fn(S) -> Option<S>,
    pub definitions: &'a mut Definitions,
}

/// A right-hand side for each path on which a state may go on.
pub type Sides = Vec<(Path, Formula)>;

fn undivided(formula: Formula) -> Sides {
    vec![(Path::default(), formula)]
}

/// An analysis of one function, and how to write what it does.
pub trait View {
    type Analysis: Analysis;
    /// The symbol of the lattice's join.
    const JOIN: &'static str;

    fn analysis(&self) -> &Self::Analysis;

    /// A state for the listing, which speaks only of the source.
    fn json(&self, state: &State<Self>, spot: Spot) -> Value;

    /// The value of a node's constraint variable, in the book's notation.
    fn show(&self, state: &State<Self>, vertex: &Vertex) -> String;

    fn equation(&self, equation: Equation<State<Self>>) -> Sides;

    /// The state at the boundary.
    fn start(&self, vertex: &Vertex) -> Formula {
        self.show(&self.analysis().boundary(), vertex).into()
    }

    // For analyses that are sensitive to paths.

    /// The parts of a state that have constraint variables of their own, each with its name.
    fn paths(&self, state: &State<Self>) -> Vec<(Path, State<Self>)> {
        vec![(Path::default(), state.clone())]
    }

    fn path_name(&self, _path: Path) -> Option<String> {
        None
    }

    /// The parts of a state that the listing shows singly, by name.
    fn listed_paths(&self, _state: &State<Self>) -> Vec<(Path, String, State<Self>)> {
        Vec::new()
    }

    // For analyses that follow calls.

    /// An entry state as a context of the functional approach: for the listing, and in the book's notation.
    fn context_names(&self, _entry: &State<Self>) -> [String; 2] {
        unreachable!("this analysis takes no contexts")
    }

    /// The state in which `caller`'s call enters this function. The equation is that of the after-call node.
    fn enter(&self, _caller: &Self, _equation: Equation<State<Self>>) -> Option<Formula> {
        unreachable!("this analysis takes no contexts")
    }

    /// The equation of an after-call node, for one callee and the state at its exit.
    fn resume(&self, _equation: Equation<State<Self>>, _callee: &Self, _exit: &Formula) -> Sides {
        unreachable!("this analysis takes no contexts")
    }
}

/// The functions to be shown, in source order.
fn shown(study: &Study, options: &Options) -> Vec<FuncId> {
    study.functions().into_iter().filter(|&id| options.shows(&study.program.functions[id].name)).collect()
}

/// Solves an analysis as the options say, and tells all that they ask for.
pub fn present<'a, V: View>(
    study: &Study<'a>,
    options: &Options,
    view: impl Fn(Subject<'a>) -> V,
) -> Result<Findings, String> {
    let charts = Charts::new(study, options.paths != Paths::Ignored);
    let solved: Vec<FuncId> = if options.follows_calls() { study.functions() } else { shown(study, options) };
    let names = NodeNames::new(study, &charts, solved.clone());
    let graphs: Vec<Supergraph> = match options.follows_calls() {
        true => vec![charts.supergraph(study)],
        false => solved.into_iter().map(|id| Supergraph::of_function(&charts.0, id)).collect(),
    };

    let (mut functions, mut working): (Vec<FunctionFindings>, Working) = Default::default();
    for graph in &graphs {
        let views: Vec<V> = graph.functions.iter().map(|&id| view(study.subjects[id])).collect();
        let system =
            System::new(graph, (study.program, study.calls), views.iter().map(V::analysis), options.sensitivity());
        let mut fixpoint: Fixpoint<V::Analysis> =
            options.solver().solve(&system).map_err(|refusal| refused(study, refusal))?;
        let scribe = Scribe::new(study, options, &system, &views, &names);
        working.traces.extend(options.trace.then(|| trace::tell(&scribe, &fixpoint)));
        working.failure = working.failure.or(fixpoint.diverges.map(|node| trace::divergence(&scribe, node)));
        drop_unused_contexts(&system, &mut fixpoint);
        if options.constraints {
            equations::tell(&scribe, &fixpoint, &mut working);
        }
        working.legend.extend(scribe.legend().filter(|_| options.constraints || options.trace));
        functions.extend(listing::tell(&scribe, &fixpoint));
    }
    drop(names);
    Ok(Findings { charts: options.draws.then_some(charts), ..Findings::new(Body::Points(functions), working) })
}

fn drop_unused_contexts<A: Analysis>(system: &System<A>, fixpoint: &mut Fixpoint<A>) {
    let used = system.used_contexts(&fixpoint.outflow);
    for values in [&mut fixpoint.inflow, &mut fixpoint.outflow] {
        for (node, value) in values.iter_mut().enumerate() {
            value
                .iter_mut()
                .for_each(|cases| cases.0.retain(|&context, _| used.contains(&(system.graph.owner(node), context))));
            value.take_if(|cases| cases.0.is_empty());
        }
    }
}

fn refused(study: &Study, refusal: Refusal) -> String {
    format!(
        "--solver mop cannot analyse `{}`: {refusal}; choose another function with --function, or any other solver",
        study.program.functions[refusal.function].name
    )
}
