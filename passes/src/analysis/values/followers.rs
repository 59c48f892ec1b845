//! The variables that need no widening, such as `best` in `if (score > top) best = i`.
//!
//! Such a *follower* only takes the values of other variables, and nothing computed from it comes back
//! to it. So it stops growing when they do, and widening it would only lose the bounds that they have.

use crate::ir::{Expr, Function, Op, Operand, Var};
use crate::lattice::Set;
use cranelift_entity::EntityRef;
use petgraph::graph::DiGraph;

pub fn followers(function: &Function) -> Set<Var> {
    let (mut computed, mut flows): (Set<Var>, Vec<(u32, u32)>) = Default::default();
    for op in function.ops() {
        let sources: [Operand; 2] = match *op {
            Op::Assign(_, Expr::Copy(source)) => [source, source],
            Op::Assign(_, Expr::Select(_, then, otherwise)) => [then, otherwise],
            Op::Assign(dest, Expr::Binary(_, left, right)) => {
                computed.insert(dest);
                [left, right]
            }
            _ => continue,
        };
        flows.extend(
            sources.iter().filter_map(|source| source.var()).map(|source| (source.as_u32(), op.defs()[0].as_u32())),
        );
    }
    let cycles = petgraph::algo::kosaraju_scc(&DiGraph::<(), ()>::from_edges(flows));
    let cycles = cycles.iter().map(|cycle| cycle.iter().map(|node| Var::new(node.index())));
    cycles.filter(|cycle| !cycle.clone().any(|var| computed.contains(var))).flatten().collect()
}
