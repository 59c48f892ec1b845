//! The steps of the cubic solver, as text.

use crate::book::analyses::{Step, Trace};
use crate::book::notation;
use rustc_hash::FxHashMap;
use tipc_passes::lattice::Set;
use tipc_passes::solver::cubic::{self, Node};

/// How an analysis writes its constraints. Several nodes may go by one name.
pub trait Wording {
    fn variable(&self, node: Node) -> String;

    fn token(&self, token: Node) -> String;

    /// The conditional constraint of a number, for a token that meets its condition.
    fn conditional(&self, number: usize, token: Node) -> Option<String>;

    fn subset(&self, source: Node, dest: Node) -> Option<String> {
        let [source, dest]: [String; 2] = [source, dest].map(|node| self.variable(node));
        (source != dest).then(|| format!("{source} ⊆ {dest}"))
    }

    fn trace(&self, steps: &[cubic::Step]) -> Trace {
        let mut told: Vec<Step> = Vec::new();
        let mut shown: FxHashMap<String, Set<Node>> = FxHashMap::default();
        let mut heading: Option<String> = Some("The unconditional constraints".into());
        let mut has_started = false;
        for step in steps {
            let text: Option<String> = match *step {
                cubic::Step::Take(node) => {
                    if !std::mem::replace(&mut has_started, true) {
                        heading = Some("Propagation".into());
                    }
                    Some(format!("take {} from the worklist", self.variable(node)))
                }
                cubic::Step::Fire(number, token) => self
                    .conditional(number, token)
                    .map(|line| format!("{} meets the condition of {line}", self.token(token))),
                cubic::Step::Edge { from, to } => {
                    self.subset(from, to).map(|subset| format!("add an edge for {subset}"))
                }
                cubic::Step::Merge(ref cycle) => {
                    let mut names: Vec<String> = cycle.iter().map(|&node| self.variable(node)).collect();
                    names.dedup();
                    (names.len() > 1).then(|| {
                        format!("the edges form a cycle, so merge {} into {}", notation::list(&names[1..]), names[0])
                    })
                }
                cubic::Step::Grow(node, ref tokens) => {
                    let known: &mut Set<Node> = shown.entry(self.variable(node)).or_default();
                    let old: Set<Node> = std::mem::replace(known, known.union(tokens));
                    let tokens = known.iter().map(|token| self.token(token));
                    (old != *known).then(|| format!("{} = {}", self.variable(node), notation::set(tokens)))
                }
            };
            told.extend(text.map(|text| Step { heading: heading.take(), ..text.into() }));
        }
        Trace::of(told)
    }
}
