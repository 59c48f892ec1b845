//! The analyses that have a state at each point. Each has a [`View`], which says how its states and
//! equations are written. All else is shared: solving, listing, the system of equations, and the trace.

pub mod distributive;
mod equations;
pub mod expressions;
#[cfg(test)]
mod guide;
pub mod labelled;
mod laws;
mod listing;
pub mod open_close;
pub mod points_to;
mod predicates;
pub mod reaching;
pub mod relations;
mod scribe;
pub mod scripted;
mod trace;
pub mod values;
pub mod variables;

use super::{Body, Charts, Findings, FunctionFindings, Options, Paths, Trace, Working};
use crate::book::notation::{Definitions, Formula};
use crate::front::Study;
use crate::front::source::Span;
use scribe::{NodeNames, Scribe};
use serde_json::Value;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::values::predicates::Path;
use tipc_passes::graph::{Supergraph, Vertex};
use tipc_passes::ir::{Block, FuncId};
use tipc_passes::solver::Analysis;
use tipc_passes::solver::fixpoint::{Fixpoint, Refusal, Solver, Strategy, System};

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
    /// The `v` of `[[v]]`.
    pub name: &'a str,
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

    /// What there is to say of a node, given the state that flows into it.
    fn reports(&self, _state: &State<Self>, _vertex: &Vertex) -> Vec<(Span, String)> {
        Vec::new()
    }

    /// How the working writes the members of the sets in the JSON, where that differs.
    fn spellings(&self) -> Vec<(String, String)> {
        Vec::new()
    }

    /// The sets `kill` and `gen`, if the transfer function of a WHILE program's block is `(σ \ kill) ∪ gen`.
    fn kill_and_gen(
        &self,
        _vertex: &Vertex,
        _transfer: &dyn Fn(State<Self>) -> Option<State<Self>>,
    ) -> Option<[Vec<String>; 2]> {
        None
    }

    /// What Noll's slides call its unknowns.
    fn abbreviation(&self) -> &'static str {
        "AI"
    }

    // For analyses that are sensitive to paths.

    /// The parts of a state that have constraint variables of their own, each with its name.
    fn paths(&self, state: &State<Self>) -> Vec<(Path, State<Self>)> {
        vec![(Path::default(), state.clone())]
    }

    fn path_name(&self, _path: Path) -> Option<String> {
        None
    }

    /// The parts of a state that the listing shows singly, with their names in JSON and in the book's notation.
    fn listed_paths(&self, _state: &State<Self>) -> Vec<(Path, [String; 2], State<Self>)> {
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

    let (mut functions, mut findings) = (Vec::new(), Findings::new(Body::Facts(Vec::new()), Working::default()));
    for graph in &graphs {
        let views: Vec<V> = graph.functions.iter().map(|&id| view(study.subjects[id])).collect();
        let system =
            System::new(graph, (study.program, study.calls), views.iter().map(V::analysis), options.sensitivity());
        let fixpoint: Fixpoint<V::Analysis> =
            options.solver().solve(&system).map_err(|refusal| refused(study, refusal))?;
        let scribe = Scribe::new(study, options, &system, &views, &names);
        functions.extend(tell(&scribe, fixpoint, &mut findings));
        findings.spellings.extend(views.iter().filter(|_| options.most_entries == usize::MAX).flat_map(V::spellings));
    }
    drop(names);
    findings.sort_reports();
    Ok(Findings { body: Body::Points(functions), charts: options.draws.then_some(charts), ..findings })
}

/// Adds what there is to say of one solution to `findings`, but for its listing.
fn tell<V: View>(
    scribe: &Scribe<V>,
    mut fixpoint: Fixpoint<V::Analysis>,
    findings: &mut Findings,
) -> Vec<FunctionFindings> {
    let (options, working): (&Options, &mut Working) = (scribe.options, &mut findings.working);
    let blocks: Option<labelled::Blocks<V>> = labelled::Blocks::new(scribe);
    let by_labels: Option<Trace> = blocks.as_ref().filter(|_| options.trace).and_then(|blocks| blocks.trace(&fixpoint));
    working.traces.extend(by_labels.or_else(|| options.trace.then(|| trace::tell(scribe, &fixpoint))));
    // The tests of the laws say more exactly what is wrong.
    let violation = fixpoint.violated.filter(|_| !options.tests_laws).map(|node| trace::violation(scribe, node));
    let failure = fixpoint.diverges.map(|node| trace::divergence(scribe, node)).or(violation);
    let is_solved: bool = failure.is_none();
    working.failure = working.failure.take().or(failure);
    drop_unused_contexts(scribe.system, &mut fixpoint);

    if options.constraints {
        // The constraints are about the fixed point, which the join over all paths may be below.
        let usual = Solver { strategy: Strategy::Priority, trace: false, ..options.solver() };
        let mut least =
            (options.strategy() == Strategy::MeetOverPaths).then(|| usual.solve(scribe.system).ok()).flatten();
        least.iter_mut().for_each(|least| drop_unused_contexts(scribe.system, least));
        let solution = |of: &Fixpoint<V::Analysis>| {
            blocks.as_ref().map_or_else(|| equations::solution(scribe, of), |blocks| blocks.solution(of))
        };
        let base: &Fixpoint<V::Analysis> = least.as_ref().unwrap_or(&fixpoint);
        working.constraints.extend(
            blocks.as_ref().map_or_else(|| equations::equations(scribe, base), |blocks| blocks.equations(base)),
        );
        working.solution.extend(is_solved.then(|| solution(&fixpoint)).into_iter().flatten());
        working.fixed_point.extend(least.iter().flat_map(solution));
    }
    if options.tests_laws {
        laws::test(scribe, &fixpoint, &mut working.laws);
    }
    working.legend.extend(scribe.legend());
    findings.labelled = blocks.map(|blocks| blocks.labelled());
    findings.reports.extend(listing::reports(scribe, &fixpoint));
    listing::tell(scribe, &fixpoint)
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
