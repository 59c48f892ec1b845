//! Stores the elements of an integer array in one or four bytes, where intervals show that they fit.
//! More of the array then stays in the cache.
//!
//! Arrays that one access may reach get one width. The pass starts from the narrowest, lets every
//! load give any value of its width, and widens until every store fits. Sound by induction over the
//! run: if all stores so far have fitted, the loads are as assumed, so the next store fits too.

use crate::analysis::Subject;
use crate::analysis::pointers::{Constraints, PointsTo, Site, andersen};
use crate::analysis::values::Values;
use crate::graph::Cfg;
use crate::ir::{Address, Expr, FuncId, Function, Instruction, Kind, Location, Op, Program, Width};
use crate::lattice::{Interval, Lattice};
use crate::solver::Solution;
use crate::solver::cubic::Node;
use crate::transform::tools::context::excerpt;
use crate::transform::{Log, pointer_budget};
use cranelift_entity::EntityRef;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// Each round widens some group. After this many, all are left as they were.
const ROUNDS: usize = 8;
/// A shorter array is in the cache anyway.
const SHORT: i64 = 64;

/// The instructions that make or access the arrays of each group, by function.
type Members = BTreeMap<FuncId, FxHashMap<Location, usize>>;

pub fn run(program: &mut Program, log: &mut Log) {
    let ops = || program.functions.values().flat_map(Function::ops);
    let fixes_width =
        |op: &Op| matches!(op, Op::Lanes { .. }) || op.access().is_some_and(|address| address.width != Width::Word);
    if !ops().any(is_worthwhile) || ops().any(fixes_width) {
        return;
    }
    let constraints = Constraints::new(program);
    let Some(members) = pointer_budget(program, log, |budget| groups(&andersen(&constraints, budget)?, budget)) else {
        return;
    };
    let mut widths: FxHashMap<usize, Width> =
        members.values().flat_map(FxHashMap::values).map(|&group| (group, Width::Flag)).collect();
    let is_settled: bool = (0..ROUNDS).any(|_| {
        set_widths(program, &members, |group| widths[&group]);
        !widen(program, &members, &mut widths)
    });
    if !is_settled {
        return set_widths(program, &members, |_| Width::Word);
    }
    for (&id, locations) in &members {
        for Instruction { op, span } in locations.keys().map(|&at| &program.functions[id][at]) {
            if let Op::NewArray { width: width @ (Width::Flag | Width::Byte | Width::Half), .. } = op {
                let range = Interval::from(&width.range());
                log.applied(*span, || {
                    format!(
                        "`{}` takes {} of 8 bytes for each element: all lie in {range}",
                        excerpt(&program.source, *span),
                        width.bytes()
                    )
                });
            }
        }
    }
}

fn is_worthwhile(op: &Op) -> bool {
    matches!(op, Op::NewArray { length, shape, .. } if **shape == [Kind::Int] && length.int().is_none_or(|length| length > SHORT))
}

/// The groups that hold nothing but integer arrays into which no pointer is taken.
fn groups(points_to: &PointsTo, mut budget: usize) -> Option<Members> {
    let constraints: &Constraints = points_to.constraints;
    let mut classes = UnionFind::new(constraints.node_count);
    let mut samples: Vec<(FuncId, Location, Node)> = Vec::new();
    let (mut wanted, mut spoilt): (Vec<Node>, Vec<Node>) = (Vec::new(), Vec::new());
    for cell in &constraints.cells {
        let Site::Heap(at) = cell.site else { continue };
        let op: &Op = &constraints.program.functions[cell.function][at].op;
        samples.push((cell.function, at, cell.first));
        wanted.extend(is_worthwhile(op).then_some(cell.first));
        spoilt.extend((!matches!(op, Op::NewArray { shape, .. } if **shape == [Kind::Int])).then_some(cell.first));
    }
    for (id, function) in &constraints.program.functions {
        for (at, Instruction { op, .. }) in function.instructions() {
            let (Op::Assign(_, Expr::Load(address) | Expr::Interior(address)) | Op::Store(address, _)) = op else {
                continue;
            };
            let Address { base, index: Some(_), .. } = *address else { continue };
            let targets: Vec<Node> = points_to.of_operand(id, base).iter().collect();
            budget = budget.checked_sub(targets.len())?;
            let Some(&first) = targets.first() else { continue };
            targets.iter().for_each(|target| _ = classes.union(first.index(), target.index()));
            if op.access().is_some() { samples.push((id, at, first)) } else { spoilt.push(first) }
        }
    }
    let [wanted, spoilt] = [wanted, spoilt]
        .map(|nodes| nodes.into_iter().map(|node| classes.find(node.index())).collect::<FxHashSet<usize>>());
    let mut members = Members::new();
    for (id, at, group) in samples.into_iter().map(|(id, at, node)| (id, at, classes.find(node.index()))) {
        if wanted.contains(&group) && !spoilt.contains(&group) {
            members.entry(id).or_default().insert(at, group);
        }
    }
    Some(members)
}

fn set_widths(program: &mut Program, members: &Members, width_of: impl Fn(usize) -> Width) {
    for (&id, locations) in members {
        for (&at, &group) in locations {
            if let Op::NewArray { width, .. }
            | Op::Assign(_, Expr::Load(Address { width, .. }))
            | Op::Store(Address { width, .. }, _) = &mut program.functions[id][at].op
            {
                *width = width_of(group);
            }
        }
    }
}

/// Widens the groups that a store does not fit, and tells whether there was one.
fn widen(program: &Program, members: &Members, widths: &mut FxHashMap<usize, Width>) -> bool {
    let mut has_widened = false;
    for (&id, locations) in members {
        let function: &Function = &program.functions[id];
        if locations.values().all(|group| widths[group] == Width::Word) {
            continue;
        }
        let cfg = Cfg::new(function);
        // A loop can only be vectorised if what it loads is as wide as what it stores.
        for each in cfg.loops.iter().filter(|each| each.is_innermost) {
            let instructions = || cfg.blocks(each).iter().flat_map(|&block| function.instructions_in(block));
            let stores = instructions().filter_map(|(_, instruction)| {
                if let Op::Store(address, _) = instruction.op { Some(address) } else { None }
            });
            let Some(stored) = stores.filter(|address| address.stride == 1).map(|address| address.width).max() else {
                continue;
            };
            let loaded = instructions()
                .filter(|(_, instruction)| matches!(instruction.op, Op::Assign(..)))
                .filter_map(|(at, _)| locations.get(&at));
            for group in loaded {
                has_widened |= widths[group].bytes() < stored.bytes() && widths.insert(*group, stored).is_some();
            }
        }
        let solution: Solution<Values<Interval>> =
            Values::machine(Subject::prepared(id, function, &cfg, &program.summaries)).solve();
        solution.replay(|at, op, state| {
            let (&Op::Store(_, value), Some(width)) = (op, locations.get(&at).and_then(|group| widths.get_mut(group)))
            else {
                return;
            };
            let fits = |width: &Width| solution.analysis.range(state, value).is_below(&Interval::from(&width.range()));
            if !fits(width) {
                *width = [Width::Byte, Width::Half].into_iter().find(fits).unwrap_or(Width::Word);
                has_widened = true;
            }
        });
    }
    has_widened
}
