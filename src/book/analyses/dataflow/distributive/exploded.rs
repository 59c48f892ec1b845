//! A distributive analysis, solved by IFDS or IDE: its listing, its trace, and the exploded supergraph.

use super::view::{Shown, Spread};
use crate::book::analyses::dataflow::scribe::{NodeNames, Scribe};
use crate::book::analyses::dataflow::{View, listing, present, trace};
use crate::book::analyses::findings::Visit;
use crate::book::analyses::findings::{ExplodedEdge, Row, Step};
use crate::book::analyses::options::Algorithm;
use crate::book::analyses::{Body, Charts, ExplodedGraph, Findings, Options, Trace, Working};
use crate::book::notation;
use crate::front::Study;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::rc::Rc;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::distributive::{Exploded, Fact, Facts, Relay};
use tipc_passes::graph::Supergraph;
use tipc_passes::ir::FuncId;
use tipc_passes::solver::exploded::ide::EdgeFunction;
use tipc_passes::solver::exploded::{Passage, PathEdge, Problem, ide, ifds, onward};
use tipc_passes::solver::fixpoint::{Cases, Fixpoint, Sensitivity, System};

/// The facts before each node that is reached.
type Before<P> = Vec<Option<Facts<P>>>;

pub fn tabulate<'a, P: Shown>(
    study: &Study<'a>,
    options: &Options,
    algorithm: Algorithm,
    view: impl Fn(Subject<'a>) -> Spread<'a, P>,
) -> Result<Findings, String> {
    // These are the equations of the functional approach, whose solution this finds faster.
    let functional = Options { trace: false, draws: false, ..options.clone() };
    let mut working: Working =
        if options.constraints { present(study, &functional, &view)?.working } else { Working::default() };

    let charts = Charts::new(study, false);
    let (graph, names) = (charts.supergraph(study), NodeNames::new(study, &charts, study.functions()));
    let views: Vec<Spread<P>> = graph.functions.iter().map(|&id| view(study.subjects[id])).collect();
    let problem = Exploded::new(&graph, views.iter().map(View::analysis));
    let joined = Options { context: Some(Sensitivity::Insensitive), ..options.clone() };
    let system =
        System::new(&graph, (study.program, study.calls), views.iter().map(View::analysis), Sensitivity::Insensitive);
    let scribe = Scribe::new(study, &joined, &system, &views, &names);

    let (before, steps): (Before<P>, Vec<Step>) =
        if algorithm == Algorithm::Ifds { by_ifds(&scribe, &problem) } else { by_ide(&scribe, &problem) };
    working.traces.extend(options.trace.then(|| Trace::of(steps)));
    let after = before.iter().enumerate().map(|(node, facts)| system.transfer_state(facts.clone()?, node));
    let value = |facts: Option<Facts<P>>| Some(Cases([(0, Rc::new(facts?))].into()));
    let fixpoint = Fixpoint {
        inflow: before.iter().cloned().map(value).collect(),
        outflow: after.map(value).collect(),
        steps: Vec::new(),
        diverges: None,
        violated: None,
    };
    let exploded: Option<ExplodedGraph> = options.draws.then(|| draw(&scribe, &problem, &before));
    Ok(Findings { exploded, ..Findings::new(Body::Points(listing::tell(&scribe, &fixpoint)), working) })
}

fn add<P: Shown>(before: &mut Before<P>, node: usize, fact: Fact, value: Option<P>) {
    before[node].get_or_insert_default().set(fact.0, value.filter(|_| fact != Fact::ZERO));
}

fn by_ifds<P: Shown>(scribe: &Scribe<Spread<P>>, problem: &Exploded<P>) -> (Before<P>, Vec<Step>) {
    let edges: Vec<PathEdge<Fact>> = ifds::solve(problem, scribe.graph);
    let mut before: Before<P> = vec![None; scribe.graph.node_count()];
    edges.iter().for_each(|edge| add(&mut before, edge.node, edge.fact, P::MEMBER));
    (before, edges.iter().filter(|_| scribe.options.trace).map(|edge| path_step(scribe, edge, "")).collect())
}

fn by_ide<P: Shown>(scribe: &Scribe<Spread<P>>, problem: &Exploded<P>) -> (Before<P>, Vec<Step>) {
    let solution = ide::solve(problem, scribe.graph);
    let mut before: Before<P> = vec![None; scribe.graph.node_count()];
    for (node, facts) in solution.before.iter().enumerate() {
        facts.iter().for_each(|(&fact, &value)| add(&mut before, node, fact, value));
    }
    if !scribe.options.trace {
        return (before, Vec::new());
    }

    let jump = |(edge, function): &(PathEdge<Fact>, Relay<P>)| {
        path_step(scribe, edge, &format!(": {}", function_text(*function)))
    };
    let entry = |&(function, fact, value): &(FuncId, Fact, Option<P>)| {
        let node: usize = scribe.graph.entry(function);
        let state: String = value.map_or("⊥".into(), value_text);
        let record = trace::record(scribe, node, [scribe.view(node).name(fact)].into(), true, false);
        Step { record: Some((function, record)), ..format!("{} = {state}", place(scribe, node, fact)).into() }
    };
    let mut jumps: Vec<Step> = solution.jumps.iter().map(jump).collect();
    let mut values: Vec<Step> = solution.entries.iter().filter(|entry| entry.1 != Fact::ZERO).map(entry).collect();
    for (steps, heading) in [(&mut jumps, "Phase 1: jump functions"), (&mut values, "Phase 2: values at the entries")] {
        steps.iter_mut().take(1).for_each(|first| first.heading = Some(heading.into()));
    }
    jumps.append(&mut values);
    (before, jumps)
}

fn value_text<P: Shown>(value: P) -> String {
    if P::MEMBER.is_some() { "⊤".into() } else { notation::value(&value.text()) }
}

fn function_text<P: Shown>(Relay { keeps, adds }: Relay<P>) -> String {
    let parts: Vec<String> = keeps.then(|| "e".into()).into_iter().chain(adds.map(value_text)).collect();
    format!("λe.{}", if parts.is_empty() { "⊥".into() } else { parts.join(" ⊔ ") })
}

fn place<P: Shown>(scribe: &Scribe<Spread<P>>, node: usize, fact: Fact) -> String {
    format!("⟨{}, {}⟩", scribe.name(node), scribe.view(node).name(fact))
}

fn path_step<P: Shown>(
    scribe: &Scribe<Spread<P>>,
    &PathEdge { source, node, fact }: &PathEdge<Fact>,
    label: &str,
) -> Step {
    let function: FuncId = scribe.graph.owner(node);
    let start: String = place(scribe, scribe.graph.entry(function), source.unwrap_or(Fact::ZERO));
    let record = trace::record(scribe, node, [scribe.view(node).name(fact)].into(), true, false);
    let visit = Visit { node: scribe.node(node), changes: Vec::new(), waiting: Vec::new() };
    Step {
        record: Some((function, record)),
        visit: Some(visit),
        ..format!("{start} ⇝ {}{label}", place(scribe, node, fact)).into()
    }
}

/// Each passage between two nodes of the functions that are shown.
fn passages(graph: &Supergraph, is_shown: impl Fn(FuncId) -> bool) -> Vec<(usize, Vec<Passage>, usize)> {
    let mut passages: Vec<(usize, Vec<Passage>, usize)> = Vec::new();
    for node in graph.reached() {
        passages.extend(onward(graph, node).map(|(passage, next)| (node, vec![passage], next)));
        for callee in graph.callees(node) {
            passages.push((node, vec![Passage::Enter(node, callee)], graph.entry(callee)));
            passages.push((
                graph.exit(callee),
                vec![Passage::Through(graph.exit(callee)), Passage::Leave(node, callee)],
                node + 1,
            ));
        }
    }
    passages
        .retain(|&(from, _, to)| [from, to].iter().all(|&node| graph.is_reached[node] && is_shown(graph.owner(node))));
    passages
}

/// The facts at the other end of a route, each with its edge function.
fn follow<P: Shown>(problem: &Exploded<P>, route: &[Passage], source: Fact) -> Vec<(Fact, Relay<P>)> {
    route.iter().fold(vec![(source, Relay::IDENTITY)], |ends, &passage| {
        let next = ends.into_iter().flat_map(|(fact, so_far)| {
            problem.edges(passage, fact).into_iter().map(move |(next, label)| (next, so_far.then(&label)))
        });
        next.collect()
    })
}

/// A function's columns are its variables, and all that edges lead to from those, whether it ever holds or not.
fn draw<P: Shown>(scribe: &Scribe<Spread<P>>, problem: &Exploded<P>, before: &Before<P>) -> ExplodedGraph {
    let graph: &Supergraph = scribe.graph;
    let nodes: Vec<usize> = graph.reached().filter(|&node| scribe.shows(graph.owner(node))).collect();
    let mut columns: FxHashMap<FuncId, BTreeSet<Fact>> = FxHashMap::default();
    for &node in &nodes {
        let variables = || {
            scribe.study.program.functions[graph.owner(node)]
                .named_vars()
                .map(Fact::local)
                .chain([Fact::ZERO])
                .collect()
        };
        columns
            .entry(graph.owner(node))
            .or_insert_with(variables)
            .extend(before[node].iter().flat_map(|facts| facts.iter().map(|(fact, _)| Fact(fact))));
    }
    let passages: Vec<(usize, Vec<Passage>, usize)> = passages(graph, |id| scribe.shows(id));
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (from, route, to) in &passages {
            let targets: Vec<Fact> = columns[&graph.owner(*from)]
                .iter()
                .flat_map(|&fact| follow(problem, route, fact))
                .map(|end| end.0)
                .collect();
            targets.into_iter().for_each(|fact| has_grown |= columns.entry(graph.owner(*to)).or_default().insert(fact));
        }
    }
    let row = |&node: &usize| {
        let value = |fact: Fact| before[node].as_ref()?.get(fact.0).copied();
        let cell = |&fact: &Fact| match (scribe.view(node).name(fact), value(fact)) {
            (name, Some(value)) if P::MEMBER.is_none() => (format!("{name}: {}", value_text(value)), true),
            (name, value) => (name, value.is_some() || fact == Fact::ZERO),
        };
        Row {
            function: graph.owner(node),
            label: scribe.name(node).into(),
            facts: columns[&graph.owner(node)].iter().map(cell).collect(),
        }
    };

    let mut drawn = ExplodedGraph { rows: nodes.iter().map(row).collect(), edges: Vec::new() };
    let position = |node: usize, fact: Fact| {
        Some((nodes.binary_search(&node).ok()?, columns[&graph.owner(node)].iter().position(|&own| own == fact)?))
    };
    for (from, route, to) in passages {
        for &source in &columns[&graph.owner(from)] {
            for (target, function) in follow(problem, &route, source) {
                let label: String = if function.adds.is_some() && P::MEMBER.is_none() {
                    function_text(function)
                } else {
                    String::new()
                };
                let call: Option<usize> = match route[..] {
                    [Passage::Enter(call, _)] | [_, Passage::Leave(call, _)] => Some(call),
                    _ => None,
                };
                drawn.edges.extend(position(from, source).zip(position(to, target)).map(|(from, to)| ExplodedEdge {
                    from,
                    to,
                    label,
                    call,
                }));
            }
        }
    }
    drawn
}
