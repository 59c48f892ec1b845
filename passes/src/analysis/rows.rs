//! The arrays of rows in which no row occurs twice, such as `[n of [m of 0]]`. A store to `a[i][j]` then changes
//! nothing in another row.
//!
//! A region holds distinct rows if each array that is stored there is new, and is stored there only once. So each
//! such store needs an allocation of its own, which runs again whenever the store does.

use super::Subject;
use crate::graph::Cfg;
use crate::ir::{FuncId, Kind, Location, Op, Operand, Program, Region};
use rustc_hash::FxHashSet;
use std::cell::LazyCell;
use std::collections::BTreeMap;

/// The regions in which no two elements of arrays ever hold the same array, unless that is empty.
pub fn distinct_rows(program: &Program) -> Vec<Region> {
    let mut is_distinct: BTreeMap<Region, bool> = BTreeMap::new();
    let mut stored: FxHashSet<(FuncId, Location)> = FxHashSet::default();
    for (id, function) in &program.functions {
        let cfg = LazyCell::new(|| Cfg::new(function));
        for (at, instruction) in function.instructions() {
            let Op::Store(address, value) = instruction.op else { continue };
            if address.holds.kind() != Kind::Array || value == Operand::Empty {
                continue;
            }
            let is_own_allocation = |made: Location| {
                matches!(function[made].op, Op::NewArray { .. })
                    && cfg.loop_around(at.block).is_none_or(|of| cfg.contains(of, made.block))
                    && stored.insert((id, made))
            };
            let origin: Option<Location> = Subject::prepared(id, function, &cfg, &program.summaries).origin(value, at);
            *is_distinct.entry(address.region).or_insert(true) &= origin.is_some_and(is_own_allocation);
        }
    }
    is_distinct.into_iter().filter_map(|(region, is_distinct)| is_distinct.then_some(region)).collect()
}
