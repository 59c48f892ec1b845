//! Whether an analysis's join and transfer functions obey the laws of section 4.4, on the states of one program.

use super::scribe::Scribe;
use super::{State, View};
use crate::book::lattices::laws::{Law, Verdict};
use tipc_passes::lattice::Lattice;
use tipc_passes::solver::fixpoint::Fixpoint;

/// Each two of them are tried on each node.
const MOST_STATES: usize = 32;

/// Adds to the verdicts for the program's other functions.
pub fn test<V: View>(scribe: &Scribe<V>, fixpoint: &Fixpoint<V::Analysis>, verdicts: &mut Vec<Verdict>) {
    let nodes: Vec<usize> = scribe.graph.reached().collect();
    let transfer = |state: &State<V>, node: usize| scribe.system.transfer_state(state.clone(), node);
    let mut states: Vec<State<V>> = Vec::new();
    let add = |states: &mut Vec<State<V>>, state: State<V>| {
        states.extend((states.len() < MOST_STATES && !states.contains(&state)).then_some(state))
    };
    for value in scribe.system.bottoms().iter().chain(&fixpoint.outflow) {
        value.iter().flat_map(|cases| cases.0.values()).for_each(|state| add(&mut states, (**state).clone()));
    }
    // A node's function is also applied to states that never reach it.
    for known in 0..MOST_STATES {
        let Some(state) = states.get(known).cloned() else { break };
        nodes.iter().filter_map(|&node| transfer(&state, node)).for_each(|image| add(&mut states, image));
    }

    let show = |state: &Option<State<V>>, node: usize| {
        state.as_ref().map_or("unreachable".into(), |state| scribe.view(node).show(state, scribe.graph.vertex(node)))
    };
    let [mut no_join, mut not_monotone, mut not_distributive]: [Option<String>; 3] = Default::default();
    for (one, other) in (0..states.len()).flat_map(|later| (0..=later).map(move |earlier| (earlier, later))) {
        let (one, other): (&State<V>, &State<V>) = (&states[one], &states[other]);
        let joined: State<V> = one.join(other);
        let texts = |node: usize| [one, other, &joined].map(|state| show(&Some(state.clone()), node));
        if joined != other.join(one)
            || [one, other].iter().any(|part| joined.join(part) != joined)
            || one.join(one) != *one
        {
            let [one, other, joined] = texts(nodes[0]);
            no_join.get_or_insert(format!(
                "{one} ⊔ {other} = {joined}, but joining in the other order, or joining again, gives something else"
            ));
        }
        for &node in &nodes {
            let (first, last) = (transfer(&joined, node), transfer(one, node).join(&transfer(other, node)));
            let describe = || {
                let [one, other, joined] = texts(node);
                let (name, first, last) = (scribe.name(node), show(&first, node), show(&last, node));
                format!(
                    "at [[{name}]], the results for {one} and for {other} join to {last}, but the result for their join {joined} is {first}"
                )
            };
            if let Some(lower) = [one, other].into_iter().find(|lower| !transfer(lower, node).is_below(&first)) {
                not_monotone.get_or_insert_with(|| {
                    let [result, lower, higher, first] =
                        [transfer(lower, node), Some(lower.clone()), Some(joined.clone()), first.clone()]
                            .map(|state| show(&state, node));
                    format!(
                        "{lower} ⊑ {higher}, but at [[{}]] their results are {result} and {first}",
                        scribe.name(node)
                    )
                });
            }
            if !first.is_below(&last) || !last.is_below(&first) {
                not_distributive.get_or_insert_with(describe);
            }
        }
    }

    for (law, found) in
        [(Law::Lattice, no_join), (Law::Monotonicity, not_monotone), (Law::Distributivity, not_distributive)]
    {
        if verdicts.iter().all(|verdict| verdict.law != law) {
            verdicts.push(Verdict {
                law,
                samples: Some("the states and the nodes of one program".into()),
                counterexamples: Vec::new(),
            });
        }
        let undecided = verdicts.iter_mut().find(|verdict| verdict.law == law && verdict.counterexamples.is_empty());
        undecided.into_iter().zip(found).for_each(|(verdict, text)| verdict.counterexamples.push(text.into()));
    }
}
