//! Makes one variable of two that a copy joins, so that `t = i + 1; i = t` becomes `i = i + 1`. It is the converse
//! of `split`, and comes late, since the other passes learn more from variables with one purpose.
//!
//! Sound because the two never *interfere*: neither is assigned while the other is live, except by a copy of that other.
//! Two references join only if the copy is the one use of its source. Otherwise its uses would seem to reach more cells than
//! [`alias`](crate::transform::memory::alias) has allowed for.

use crate::analysis::live::{Live, Liveness};
use crate::graph::Cfg;
use crate::ir::{Block, Expr, Function, Op, Operand, Type, Var};
use crate::lattice::Set;
use crate::transform::{Context, Log};
use cranelift_entity::SecondaryMap;
use petgraph::unionfind::UnionFind;

fn as_copy(op: &Op) -> Option<[Var; 2]> {
    if let Op::Assign(dest, Expr::Copy(Operand::Var(source))) = *op { Some([dest, source]) } else { None }
}

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let cfg = Cfg::new(function);
    // Copies in the deepest loops go first.
    let mut copies: Vec<(usize, [Var; 2])> =
        function.instructions().filter_map(|(at, each)| Some((cfg.depth(at.block), as_copy(&each.op)?))).collect();
    if copies.is_empty() {
        return;
    }
    copies.sort_by_key(|copy| std::cmp::Reverse(copy.0));
    let subject = context.subject(function, &cfg);
    let joined: Set<Var> = copies.iter().flat_map(|copy| copy.1).collect();
    let mut rivals: SecondaryMap<Var, Set<Var>> =
        live_at_assignments(function, &subject.solve(Live::new(subject)), &joined);

    // The members of each class, and the one that gives it its name, are kept at its root.
    let mut classes: UnionFind<u32> = UnionFind::new(function.vars.len());
    let mut members: SecondaryMap<Var, Set<Var>> = joined.iter().map(|var| (var, Set::from_iter([var]))).collect();
    let mut names: Vec<Var> = function.vars.keys().collect();
    let rank = |var: Var| (function.params.contains(&var), function.vars[var].name().is_some());
    let mut uses: SecondaryMap<Var, usize> = SecondaryMap::new();
    function.ops().flat_map(Op::uses).for_each(|var| uses[var] += 1);
    for (_, pair) in copies {
        let [one, other] = pair.map(|var| Var::from_u32(classes.find_mut(var.as_u32())));
        let avoids = |one: Var, other: Var| rivals[one].intersection(&members[other]).is_empty();
        let holds: Type = function.vars[one].holds;
        let adds_no_flow: bool = holds == function.vars[other].holds && (holds == Type::INT || uses[other] == 1);
        if one != other && adds_no_flow && avoids(one, other) && avoids(other, one) {
            classes.union(one.as_u32(), other.as_u32());
            let root = Var::from_u32(classes.find_mut(one.as_u32()));
            (members[root], rivals[root]) = (members[one].union(&members[other]), rivals[one].union(&rivals[other]));
            uses[root] = uses[one] + uses[other] - 1;
            let [first, second] = [other, one].map(|var| names[var.as_u32() as usize]);
            names[root.as_u32() as usize] = std::cmp::max_by_key(first, second, |&var| rank(var));
            log.tidied(1);
        }
    }

    let mut renamed = |var: Var| names[classes.find_mut(var.as_u32()) as usize];
    for block in function.blocks.values_mut() {
        block.instructions.retain_mut(|instruction| {
            instruction.op.map_uses(|var| Some(renamed(var).into()));
            instruction.op.defs_mut().iter_mut().for_each(|dest| *dest = renamed(*dest));
            as_copy(&instruction.op).is_none_or(|[dest, source]| dest != source)
        });
    }
}

/// For each of some variables, those among them that hold other values where it is assigned.
fn live_at_assignments(function: &Function, liveness: &Liveness, among: &Set<Var>) -> SecondaryMap<Var, Set<Var>> {
    let mut rivals: SecondaryMap<Var, Set<Var>> = SecondaryMap::new();
    let mut note = |assigned: &[Var], live: &Set<Var>, same: Option<Var>| {
        for &dest in assigned.iter().filter(|&&dest| among.contains(dest)) {
            let mut others: Set<Var> = live.intersection(among);
            others.extend(assigned.iter().copied());
            same.into_iter().for_each(|source| others.remove(source));
            rivals[dest] = rivals[dest].union(&others);
        }
    };
    liveness.at_start(Block::ENTRY).into_iter().for_each(|live| note(&function.params, live, None));
    liveness.replay(|_, op, live_after| note(op.defs(), live_after, as_copy(op).map(|[_, source]| source)));
    rivals
}
