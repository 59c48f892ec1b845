//! Available copies: the `X = Y` that every path has executed, with neither changed since. Forward, must.
//!
//! ```text
//! [[entry]] = ∅
//! [[X = Y]] = JOIN(v) ↓ X ∪ {X = Y}
//! [[X = E]] = JOIN(v) ↓ X
//! ```
//!
//! Where `Z = Y` is available, `X = Y` also makes `X = Z` so. That matters if another path copies `Z` to `X`.

use crate::ir::{Expr, Function, Location, Op, Operand, Var};
use crate::lattice::{Must, Set};
use crate::solver::{Analysis, Direction};
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

/// So many of the variables that are ever copied to one are looked at.
const MOST_SOURCES: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CopyId(u32);
entity_impl!(CopyId, "c");

#[derive(Default)]
pub struct Copies {
    ids: FxHashMap<(Var, Var), CopyId>,
    sources: PrimaryMap<CopyId, Var>,
    into: SecondaryMap<Var, Set<CopyId>>,
    mentioning: SecondaryMap<Var, Set<CopyId>>,
}

fn as_copy(op: &Op) -> Option<(Var, Var)> {
    match *op {
        Op::Assign(dest, Expr::Copy(Operand::Var(source))) if dest != source => Some((dest, source)),
        _ => None,
    }
}

impl Copies {
    pub fn new(function: &Function) -> Self {
        let mut copies = Self::default();
        for (dest, source) in function.ops().filter_map(as_copy) {
            let id: CopyId = *copies.ids.entry((dest, source)).or_insert_with(|| copies.sources.push(source));
            copies.into[dest].insert(id);
            copies.mentioning[dest].insert(id);
            copies.mentioning[source].insert(id);
        }
        copies
    }

    pub fn is_empty(&self) -> bool {
        self.sources.is_empty()
    }

    /// The variable that `var` is a copy of.
    pub fn source(&self, available: &Must<CopyId>, var: Var) -> Option<Var> {
        available.0.intersection(&self.into[var]).iter().next().map(|id| self.sources[id])
    }
}

impl Analysis for Copies {
    type State = Must<CopyId>;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Must<CopyId> {
        Must::default()
    }

    fn transfer(&self, Must(mut available): Must<CopyId>, op: &Op, _: Location) -> Option<Must<CopyId>> {
        op.defs().iter().for_each(|&dest| available.remove_all(&self.mentioning[dest]));
        if let Some((dest, source)) = as_copy(op) {
            let is_equal = |other: Var| {
                other == source || self.ids.get(&(other, source)).is_some_and(|&id| available.contains(id))
            };
            let made: Set<CopyId> =
                self.into[dest].iter().take(MOST_SOURCES).filter(|&id| is_equal(self.sources[id])).collect();
            available = available.union(&made);
            available.insert(self.ids[&(dest, source)]);
        }
        Some(Must(available))
    }
}
