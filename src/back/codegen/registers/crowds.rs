//! The residents of a function in which a crowd of variables is live, so that Cranelift need not follow them between blocks.
//!
//! Register allocation takes time for each live value in each block, and a block can have only
//! 65,535 parameters. Where far more variables are live than there are registers, little is lost by this.

use cranelift_entity::SecondaryMap;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::cost::Profile;
use tipc_passes::analysis::live::Liveness;
use tipc_passes::ir::{Op, Var};
use tipc_passes::lattice::Set;

/// The variables that are live at the end of one of Cranelift's blocks become residents if there are more than this.
pub const CROWD: usize = 100;
/// So many of them, the busiest, are spared.
const SPARED: usize = 32;

pub fn crowds(subject: Subject, liveness: &Liveness, profile: &Profile) -> Set<Var> {
    let mut crowd: Set<Var> = Set::default();
    if subject.function.vars.len() > CROWD {
        liveness.replay(|_, op, live_after| {
            let ends_a_block: bool =
                op.is_terminator() || matches!(op, Op::Check(..) | Op::Alloc { .. } | Op::NewArray { .. });
            if ends_a_block && live_after.has_more_than(CROWD) {
                crowd = crowd.union(live_after);
            }
        });
    }
    if crowd.is_empty() {
        return crowd;
    }
    let mut uses: SecondaryMap<Var, f32> = SecondaryMap::new();
    for (at, instruction) in subject.function.instructions() {
        instruction.op.uses().into_iter().for_each(|var| uses[var] += profile.frequency(at.block));
    }
    let mut busiest_first: Vec<Var> = crowd.iter().collect();
    busiest_first.sort_by(|&one, &other| uses[other].total_cmp(&uses[one]));
    busiest_first.into_iter().skip(SPARED).collect()
}
