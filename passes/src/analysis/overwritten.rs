//! Overwritten words: those that every path stores to again before anything can read them. Backward, must.
//!
//! ```text
//! [[exit]]   = ∅
//! [[*P = E]] = JOIN(v) ∪ {*P}
//! [[X = *P]] = JOIN(v) ↓ X ↓ the region of *P
//! [[alloc]]  = JOIN(v) ↓ the words that hold references
//! ```
//!
//! The last rule is there because the collector reads references too. The stores that fill a new array never count
//! as overwritten here, since a pass may move a load ahead of the later store, and it must find an element that has been set.

use super::Subject;
use crate::ir::{Address, Effects, Location, Op, Regions, Var};
use crate::lattice::{Must, Set};
use crate::solver::{Analysis, Direction};
use cranelift_entity::{EntityRef, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Word(u32);
entity_impl!(Word, "w");

pub struct Overwritten<'a> {
    subject: Subject<'a>,
    /// The addresses that are stored to more than once.
    pub words: FxHashMap<Address, Word>,
    using: SecondaryMap<Var, Set<Word>>,
    within: Vec<Set<Word>>,
    references: Set<Word>,
}

impl<'a> Overwritten<'a> {
    pub fn new(subject: Subject<'a>) -> Self {
        let mut analysis = Self {
            subject,
            words: FxHashMap::default(),
            using: SecondaryMap::new(),
            within: vec![Set::default(); Regions::BITS],
            references: Set::default(),
        };
        let mut stores: FxHashMap<Address, usize> = FxHashMap::default();
        let made = subject.function.ops().filter(|op| matches!(op, Op::NewArray { .. }));
        let new_arrays: Set<Var> = made.flat_map(Op::defs).copied().collect();
        for op in subject.function.ops() {
            if let Op::Store(address, _) = *op
                && !address.base.var().is_some_and(|base| new_arrays.contains(base))
                && *stores.entry(address).and_modify(|count| *count += 1).or_insert(1) == 2
            {
                let word = Word::new(analysis.words.len());
                analysis.words.insert(address, word);
                [address.base]
                    .into_iter()
                    .chain(address.index)
                    .filter_map(|operand| operand.var())
                    .for_each(|var| analysis.using[var].insert(word));
                analysis.within[address.region.bit()].insert(word);
                analysis.references.extend(address.holds.kind().is_reference().then_some(word));
            }
        }
        analysis
    }
}

impl Analysis for Overwritten<'_> {
    type State = Must<Word>;
    const DIRECTION: Direction = Direction::Backward;

    fn boundary(&self) -> Must<Word> {
        Must::default()
    }

    fn transfer(&self, Must(mut overwritten): Must<Word>, op: &Op, _: Location) -> Option<Must<Word>> {
        op.defs().iter().for_each(|&dest| overwritten.remove_all(&self.using[dest]));
        let effects: Effects = self.subject.effects(op);
        effects.reads.bits().for_each(|bit| overwritten.remove_all(&self.within[bit]));
        if effects.allocates {
            overwritten.remove_all(&self.references);
        }
        if let Op::Store(address, _) = op {
            overwritten.extend(self.words.get(address).copied());
        }
        Some(Must(overwritten))
    }
}
