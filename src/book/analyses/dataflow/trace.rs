//! The steps of a fixed-point algorithm, as text, as JSON, and as a table of its rounds.

use super::listing::joined;
use super::scribe::Scribe;
use super::{Spot, View};
use crate::book::analyses::findings::{Step, Visit};
use crate::book::analyses::{Failure, Trace};
use crate::book::document::Table;
use crate::book::notation;
use serde_json::{Value as Json, json};
use tipc_passes::graph::Role;
use tipc_passes::solver::fixpoint::{self, Fixpoint, MOST_CHANGES, Strategy, Widening};

/// So much is shown of a run that diverges: rounds, or else steps.
const ROUNDS_SHOWN: usize = 30;
const STEPS_SHOWN: usize = 100;

pub fn divergence<V: View>(scribe: &Scribe<V>, node: usize) -> Failure {
    let how: &str = if scribe.options.widening == Widening::None { "Without widening the" } else { "The" };
    Failure::Diverges(format!(
        "{how} analysis diverges: [[{}]] keeps growing. The solver stops after at most {MOST_CHANGES} \
         changes of one node, so the states shown are its last approximation, and no solution.",
        scribe.name(node)
    ))
}

pub fn violation<V: View>(scribe: &Scribe<V>, node: usize) -> Failure {
    Failure::Diverges(format!(
        "The states shown are no solution, since they violate the constraint for [[{}]]. A rule of the script is not \
         monotone, or its widening goes below its argument; `tipc lattice` looks for a counterexample.",
        scribe.name(node)
    ))
}

pub fn tell<V: View>(scribe: &Scribe<V>, fixpoint: &Fixpoint<V::Analysis>) -> Trace {
    let is_shown = |(number, step): &(usize, &fixpoint::Step<V::Analysis>)| {
        fixpoint.diverges.is_none() || step.round.map_or(*number < STEPS_SHOWN, |round| round <= ROUNDS_SHOWN)
    };
    let shown = &fixpoint.steps[..fixpoint.steps.iter().enumerate().take_while(is_shown).count()];
    let mut steps: Vec<Step> = shown.iter().map(|step| describe(scribe, step)).collect();
    let is_component =
        |step: &fixpoint::Step<V::Analysis>| scribe.options.strategy() == Strategy::Components && !step.narrowing;
    for (number, step) in shown.iter().enumerate() {
        if let Some(round) = step.round.filter(|_| number == 0 || shown[number - 1].round != step.round) {
            steps[number].heading = Some(format!(
                "{} {round}{}",
                if is_component(step) { "Component" } else { "Round" },
                if step.narrowing { ", narrowing" } else { "" }
            ));
        }
    }
    let has_rounds: bool = matches!(scribe.options.strategy(), Strategy::Naive | Strategy::RoundRobin);
    Trace {
        function: (!scribe.options.follows_calls()).then(|| scribe.graph.functions[0]),
        steps,
        count: fixpoint.steps.len(),
        start: scribe.drawn(scribe.system.bottoms().iter().enumerate()),
        table: has_rounds.then(|| table(scribe, shown)),
    }
}

/// A step at a node as JSON, with the keys that all solvers give.
pub fn record<V: View>(scribe: &Scribe<V>, node: usize, state: Json, changed: bool, narrowing: bool) -> Json {
    json!({"node": scribe.placed_name(node), "state": state, "changed": changed, "narrowing": narrowing})
}

pub fn describe<V: View>(scribe: &Scribe<V>, step: &fixpoint::Step<V::Analysis>) -> Step {
    let (node, vertex) = (step.node, scribe.graph.vertex(step.node));
    let names = |nodes: &[usize]| nodes.iter().map(|&node| scribe.name(node)).collect::<Vec<&str>>();
    let spot = Spot { block: vertex.block, has_result: vertex.role == Role::Exit };
    let state: Json =
        joined::<V::Analysis>(&step.value).map_or(Json::Null, |state| scribe.view(node).json(&state, spot));
    let mut record: Json = record(scribe, node, state, step.changed, step.narrowing);

    let edge = |&(from, to): &(usize, usize)| format!("({}, {})", scribe.name(from), scribe.name(to));
    let text: String = match (&step.path[..], step.changed) {
        _ if let Some(taken) = step.edges.first() => {
            record["edge"] = names(&[taken.0, taken.1]).into();
            format!(
                "take the edge {}{}",
                edge(taken),
                if step.raised.is_empty() { ", which changes nothing" } else { "" }
            )
        }
        ([], true) => format!("[[{}]] = {}", scribe.name(node), scribe.show(&step.value, node)),
        ([], false) => format!("[[{}]] does not change", scribe.name(node)),
        (path, _) => {
            record["path"] = names(path).into();
            format!("{} gives {}", names(path).join(" → "), scribe.show(&step.value, node))
        }
    };
    let mut details: Vec<String> = Vec::new();
    if step.unwidened.is_some() {
        record["widened"] = true.into();
        details.push(format!("widened from {}", scribe.show(&step.unwidened, node)));
    }
    details.extend(
        step.raised
            .iter()
            .filter(|_| step.path.is_empty())
            .map(|(next, value)| format!("JOIN({}) = {}", scribe.name(*next), scribe.show(value, *next))),
    );
    if let Some((front, length)) = &step.worklist {
        let waiting: Vec<String> =
            names(front).into_iter().map(String::from).chain(step.edges.iter().skip(1).map(edge)).collect();
        details.push(notation::worklist(waiting.iter().map(String::as_str).collect(), *length));
        record["worklist"] = waiting.into();
    }
    if let Some(round) = step.round {
        record["round"] = round.into();
    }
    let visit: Option<Visit> = scribe.options.draws.then(|| Visit {
        node: scribe.node(node),
        changes: scribe.drawn(step.changed.then_some((node, &step.value)).into_iter()),
        waiting: step.worklist.iter().flat_map(|(front, _)| front).map(|&node| scribe.node(node)).collect(),
    });
    Step { heading: None, text, details, record: Some((scribe.graph.owner(node), record)), visit }
}

/// A row for each node, and a column for the start and for each round.
fn table<V: View>(scribe: &Scribe<V>, steps: &[fixpoint::Step<V::Analysis>]) -> Table {
    let nodes: Vec<usize> = scribe.graph.reached().collect();
    let bottoms = scribe.system.bottoms();
    let first_cells = |&node: &usize| vec![format!("[[{}]]", scribe.name(node)), scribe.show(&bottoms[node], node)];
    let mut table = Table { header: vec!["Round".into(), "0".into()], rows: nodes.iter().map(first_cells).collect() };
    for round in steps.chunk_by(|one, other| one.round == other.round) {
        table.header.push(format!("{}{}", table.header.len() - 1, if round[0].narrowing { ", narrowing" } else { "" }));
        table.rows.iter_mut().for_each(|row| row.push(row[row.len() - 1].clone()));
        for step in round.iter().filter(|step| step.changed) {
            table.rows[nodes.partition_point(|&node| node < step.node)][table.header.len() - 1] =
                scribe.show(&step.value, step.node);
        }
    }
    table
}
