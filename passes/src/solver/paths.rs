//! The meet over all paths: each path is followed on its own, and states are joined only to be
//! reported. It equals the fixed point for distributive analyses, and may be better for others.

use super::Analysis;
use super::equations::Equations;
use crate::ir::Block;
use crate::lattice::Lattice;
use cranelift_entity::SecondaryMap;
use std::fmt;

const MOST_PATHS: u64 = 100_000;

/// Why the paths of a function cannot be listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    Loop,
    TooManyPaths,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Loop => f.write_str("it has a loop, and so infinitely many paths"),
            Self::TooManyPaths => write!(f, "it has too many paths; the limit is {MOST_PATHS}"),
        }
    }
}

pub fn meet_over_paths<A: Analysis>(equations: &mut Equations<A>) -> Result<(), Refusal> {
    if !equations.cfg.loops.is_empty() {
        return Err(Refusal::Loop);
    }
    let mut paths: SecondaryMap<Block, u64> = SecondaryMap::new();
    for &block in equations.blocks() {
        paths[block] = equations.cfg.predecessors(block).iter().map(|&source| paths[source]).sum::<u64>().max(1);
        if paths[block] > MOST_PATHS {
            return Err(Refusal::TooManyPaths);
        }
    }

    let starts = equations.blocks().iter().filter_map(|&block| Some((block, equations.boundary(block)?)));
    let mut pending: Vec<(Block, A::State)> = starts.collect();
    while let Some((block, state)) = pending.pop() {
        equations.inflow[block] = equations.inflow[block].join(&Some(state.clone()));
        let after: Option<A::State> = equations.through_block(Some(state), block);
        let joined: Option<A::State> = equations.outflow[block].join(&after);
        let changed: bool = joined != equations.outflow[block];
        equations.outflow[block] = joined;
        equations.record(block, changed, false);
        for next in equations.dependents(block).into_iter().rev() {
            pending.extend(equations.through_edge(after.clone(), block, next).map(|state| (next, state)));
        }
    }
    Ok(())
}
