//! Divides memory into finer regions by Andersen's analysis, which is how the other passes learn of it.
//! It also records which regions hold [distinct rows](crate::analysis::rows).
//!
//! Two words are put in one region if some access may reach both. Sound because each access then
//! stays within its region, so accesses to different regions never meet. An access that can reach nothing
//! would break its precondition, so no run gets there, and it becomes [`Op::Unreachable`].

use crate::analysis::pointers::{Constraints, PointsTo, andersen};
use crate::analysis::rows::distinct_rows;
use crate::ir::{Effects, Function, Op, Program, Region};
use crate::solver::cubic::Node;
use crate::transform::{Edits, Log, pointer_budget};
use cranelift_entity::EntityRef;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

pub fn run(program: &mut Program, log: &mut Log) {
    let regions_in_use = |program: &Program| {
        program
            .functions
            .values()
            .flat_map(Function::ops)
            .filter_map(Op::access)
            .map(|address| address.region)
            .collect::<Vec<Region>>()
    };
    let old: Vec<Region> = regions_in_use(program);
    if old.is_empty() {
        return;
    }
    let constraints = Constraints::new(program);
    let Some(new) = pointer_budget(program, log, |budget| partition(&andersen(&constraints, budget)?, budget)) else {
        return;
    };
    if new.iter().copied().eq(old.into_iter().map(Some)) {
        return;
    }
    let count: usize = new.iter().flatten().map(|region| region.index() + 1).max().unwrap_or(0);
    log.applied(program.main.map(|main| program.functions[main].span).unwrap_or_default(), || {
        format!("points-to analysis divides memory into {count} regions that cannot alias")
    });
    let mut regions = new.into_iter();
    for function in program.functions.values_mut() {
        let mut edits = Edits::default();
        for (at, instruction) in function.instructions().filter(|(_, each)| each.op.access().is_some()) {
            let mut op: Op = instruction.op.clone();
            match op.access_mut().zip(regions.next().flatten()) {
                Some((address, region)) => address.region = region,
                None => op = Op::Unreachable,
            }
            edits.replace(at, op);
        }
        edits.apply(function);
    }
    // The summaries speak of the old regions.
    program.summaries.functions.values_mut().for_each(|summary| summary.effects = Effects::ANY);
    program.summaries.contents.clear();
    program.summaries.distinct_rows = distinct_rows(program);
}

/// The region of each access, in the order of the program. One that can reach nothing has none.
fn partition(points_to: &PointsTo, mut budget: usize) -> Option<Vec<Option<Region>>> {
    let constraints: &Constraints = points_to.constraints;
    let mut classes = UnionFind::new(constraints.node_count);
    let mut samples: Vec<Option<Node>> = Vec::new();
    for (id, function) in &constraints.program.functions {
        for address in function.ops().filter_map(Op::access) {
            let mut sample: Option<Node> = None;
            for word in points_to.words_at(id, address) {
                budget = budget.checked_sub(1)?;
                classes.union(sample.get_or_insert(word).index(), word.index());
            }
            samples.push(sample);
        }
    }
    let mut numbers: FxHashMap<usize, usize> = FxHashMap::default();
    let number = |sample: Option<Node>| {
        let next: usize = numbers.len();
        sample.map(|word| Region::new(*numbers.entry(classes.find_mut(word.index())).or_insert(next)))
    };
    Some(samples.into_iter().map(number).collect())
}
