//! Drops from relational states the variables that are no longer needed, since each one makes all steps dearer.
//!
//! A dead variable may still link others, as `t` does in `t = i + j; if (t < n) a[i + j]`. So it stays until paths
//! merge. One that has lived across blocks even stays for as long as it shares an equality with a live one.

use super::cases::{Cases, Combined};
use crate::analysis::Subject;
use crate::analysis::live::{Live, Liveness};
use crate::analysis::relations::Ghost;
use crate::ir::{Block, Location, Var};
use crate::lattice::Set;
use crate::lattice::relational::{Relational, Vars};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use std::cell::OnceCell;

/// A state of more variables is swept at once, and not only where paths merge.
const CROWDED: usize = 24;
/// Beyond these, live variables go too.
const MOST_VARIABLES: usize = 48;
/// A long block is swept after so many instructions.
const STRETCH: usize = 24;

pub struct Sweeper {
    live_in: SecondaryMap<Block, Set<Var>>,
    live_after: FxHashMap<Location, Set<Var>>,
    /// The variables that are live at the start of some block.
    lasting: Set<Var>,
    /// Those that count as live everywhere.
    pinned: Set<Var>,
    /// For each variable, the ranks of the blocks that read it.
    readers: OnceCell<SecondaryMap<Var, Vec<usize>>>,
}

impl Sweeper {
    pub fn new(subject: Subject, pinned: Set<Var>) -> Self {
        let liveness: Liveness = subject.solve(Live::new(subject));
        let (mut live_in, mut live_after, mut lasting) = (SecondaryMap::new(), FxHashMap::default(), Set::default());
        for &block in &subject.cfg.order {
            live_in[block] = liveness.at_start(block).cloned().unwrap_or_default();
            lasting = lasting.union(&live_in[block]);
            if subject.function.blocks[block].instructions.len() > STRETCH {
                liveness.replay_block(block, |at, op, live| {
                    live_after.extend((ends_a_stretch(at) && !op.is_terminator()).then(|| (at, live.clone())));
                });
            }
        }
        Self { live_in, live_after, lasting, pinned, readers: OnceCell::new() }
    }

    pub fn is_live_in(&self, var: Var, block: Block) -> bool {
        self.live_in[block].contains(var) || self.pinned.contains(var)
    }

    /// Sweeps on the way into a block.
    pub fn before(&self, cases: &mut Cases, subject: Subject, block: Block) {
        let tolerated: usize = if subject.cfg.predecessors(block).len() > 1 { 0 } else { CROWDED };
        cases.forget(|state| self.needless(state, tolerated, &self.live_in[block], subject, block));
    }

    /// Sweeps after an instruction.
    pub fn after(&self, cases: &mut Cases, subject: Subject, at: Location) {
        if let Some(live) = ends_a_stretch(at).then(|| self.live_after.get(&at)).flatten() {
            cases.forget(|state| self.needless(state, CROWDED, live, subject, at.block));
        }
    }

    fn needless(&self, state: &Combined, tolerated: usize, live: &Set<Var>, subject: Subject, here: Block) -> Vars {
        let variables: Vars = state.variables();
        if variables.len() <= tolerated {
            return Vars::new();
        }
        let is_live = |var: Var| match Ghost::of(var) {
            None => live.contains(var) || self.pinned.contains(var),
            Some(Ghost::Rest(owner)) => live.contains(owner),
            Some(_) => true,
        };
        let linked: OnceCell<Vars> = OnceCell::new();
        let is_linked =
            |var: Var| self.lasting.contains(var) && linked.get_or_init(|| state.linked(&is_live)).contains(&var);
        let (mut needed, mut needless): (Vars, Vars) =
            variables.into_iter().partition(|&var| is_live(var) || is_linked(var));
        if needed.len() > MOST_VARIABLES {
            needed.sort_by_cached_key(|&var| self.distance(var, subject, here));
            needless.extend_from_slice(&needed[MOST_VARIABLES..]);
        }
        needless
    }

    /// How many blocks away a variable is read, before or after.
    fn distance(&self, var: Var, subject: Subject, here: Block) -> usize {
        let readers: &SecondaryMap<Var, Vec<usize>> = self.readers.get_or_init(|| {
            let mut readers: SecondaryMap<Var, Vec<usize>> = SecondaryMap::new();
            for (rank, &block) in subject.cfg.order.iter().enumerate() {
                let uses = subject.function.instructions_in(block).flat_map(|(_, instruction)| instruction.op.uses());
                uses.for_each(|var| readers[var].push(rank));
            }
            readers
        });
        let (ranks, rank): (&[usize], usize) = (&readers[var], subject.cfg.rank(here));
        let (before, after) = ranks.split_at(ranks.partition_point(|&other| other < rank));
        before.last().into_iter().chain(after.first()).map(|other| other.abs_diff(rank)).min().unwrap_or(0)
    }
}

fn ends_a_stretch(at: Location) -> bool {
    (at.index + 1).is_multiple_of(STRETCH)
}
