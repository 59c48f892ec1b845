//! The collector's roots: at each instruction where it may run, the references that are live after it.
//!
//! They are the variables of our IR, which always point into their objects. Each is written to the
//! frame before the call, and the call's entry in the tables names just those words. So it does not
//! matter what Cranelift makes of an address, or leaves in a register: an object is in use only
//! through a live variable, and nothing else is looked at. Objects do not move, so nothing is read back.
//!
//! Most variables are saved at each such call, which for an allocation is on its slow path. Where it
//! is cheaper, a variable has a *home* instead, which is written whenever it is assigned. That also
//! keeps the code linear in size. A [resident](super::registers) has a home anyway, whatever it holds.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::cost::Profile;
use tipc_passes::analysis::frames::Frames;
use tipc_passes::analysis::live::Liveness;
use tipc_passes::ir::{Location, Op, Var};
use tipc_passes::lattice::Set;

/// A variable that would be saved in more places than this gets a home.
const MOST_SAVES: usize = 16;

/// Ranges of words in the frame's area for roots, as their first and their number.
pub type Ranges = Vec<(usize, usize)>;

#[derive(Default)]
pub struct Safepoint {
    /// The variables to write to the start of the area, in this order.
    pub saved: Vec<Var>,
    /// The words that then hold roots.
    pub ranges: Ranges,
}

#[derive(Default)]
pub struct Roots {
    pub homes: SecondaryMap<Var, Option<usize>>,
    /// Those that have any roots.
    pub safepoints: FxHashMap<Location, Safepoint>,
    /// The size of the area.
    pub words: usize,
}

impl Roots {
    pub fn plan(
        subject: Subject,
        liveness: &Liveness,
        frames: &Frames,
        profile: &Profile,
        residents: &Set<Var>,
        transients: &Set<Var>,
    ) -> Self {
        let Subject { function, cfg, .. } = subject;
        if residents.is_empty() && !function.ops().any(|op| frames.may_collect(op)) {
            return Self::default();
        }
        let residents: &Set<Var> = &residents.difference(transients);
        let mut needed: Vec<(Location, Set<Var>)> = Vec::new();
        for &block in cfg.order.iter().rev() {
            liveness.replay_block(block, |at, op, live_after| {
                if frames.may_collect(op) {
                    needed.push((at, needed_during(op, live_after)));
                }
            });
        }
        let is_root = |&var: &Var| function.vars[var].kind().is_reference() && !transients.contains(var);
        let references: Set<Var> = function.vars.keys().filter(is_root).collect();
        let homeless: Set<Var> = cheaper_to_save(subject, profile, references.difference(residents), &needed);

        let saved: Vec<Vec<Var>> =
            needed.iter().map(|(_, vars)| vars.intersection(&homeless).iter().collect()).collect();
        let mut roots = Self { words: saved.iter().map(Vec::len).max().unwrap_or(0), ..Self::default() };
        for var in references.difference(&homeless).iter().chain(residents.difference(&references).iter()) {
            roots.homes[var] = Some(roots.words);
            roots.words += 1;
        }

        // Neighbouring safepoints differ little, so the ends of the ranges are kept up to date instead of found anew.
        let (mut previous, mut ends): (Set<Var>, BTreeSet<usize>) = Default::default();
        for ((at, vars), saved) in needed.into_iter().zip(saved) {
            let changed: Set<Var> =
                vars.difference(&previous).union(&previous.difference(&vars)).intersection(&references);
            for end in changed.iter().filter_map(|var| roots.homes[var]).flat_map(|home| [home, home + 1]) {
                if !ends.remove(&end) {
                    ends.insert(end);
                }
            }
            previous = vars;
            let homes =
                ends.iter().step_by(2).zip(ends.iter().skip(1).step_by(2)).map(|(&start, &end)| (start, end - start));
            let ranges: Ranges = [(0, saved.len())].into_iter().chain(homes).filter(|range| range.1 > 0).collect();
            if !ranges.is_empty() {
                roots.safepoints.insert(at, Safepoint { saved, ranges });
            }
        }
        roots
    }
}

/// A callee looks after its own arguments, but a new cell's words are stored only afterwards.
pub fn needed_during(op: &Op, live_after: &Set<Var>) -> Set<Var> {
    let mut needed: Set<Var> = live_after.clone();
    op.defs().iter().for_each(|&dest| needed.remove(dest));
    if let Op::Alloc { .. } = op {
        needed.extend(op.uses());
    }
    needed
}

/// Those of the `candidates` that should go without a home.
fn cheaper_to_save(
    subject: Subject,
    profile: &Profile,
    mut candidates: Set<Var>,
    needed: &[(Location, Set<Var>)],
) -> Set<Var> {
    let mut home_costs: SecondaryMap<Var, f32> = SecondaryMap::new();
    subject.function.params.iter().for_each(|&param| home_costs[param] = 1.0);
    for (at, instruction) in subject.function.instructions() {
        instruction.op.defs().iter().for_each(|&dest| home_costs[dest] += profile.frequency(at.block));
    }
    let mut saves: SecondaryMap<Var, (usize, f32)> = SecondaryMap::new();
    for (at, vars) in needed {
        let is_rare = matches!(subject.function[*at].op, Op::Alloc { .. });
        for var in vars.intersection(&candidates).iter() {
            let (places, cost) = &mut saves[var];
            *places += 1;
            *cost += if is_rare { 0.0 } else { profile.frequency(at.block) };
            if *places > MOST_SAVES || *cost > home_costs[var] {
                candidates.remove(var);
            }
        }
    }
    candidates
}
