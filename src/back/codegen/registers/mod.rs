//! Decides which variables give up their registers, and where. Cranelift then only has to assign them.
//!
//! Its allocator can spill too, but it treats all values that merge as one, and when such a value loses
//! its register anywhere, it tends to be reloaded at every use, in the hottest loop too. So the choice is
//! made here, by estimated cost, as in Chow and Hennessy's priority-based colouring.
//!
//! This is no pass: it serves Cranelift alone, runs at every level, and adds to pointers, which the IR
//! forbids. Whatever it chooses is sound, since it only adds copies.

mod choice;
mod crowds;
mod demand;
mod rewrite;

use choice::Choice;
use demand::Demand;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::cost::Profile;
use tipc_passes::analysis::frames::Frames;
use tipc_passes::analysis::live::Live;
use tipc_passes::ir::{FuncId, Function, Summaries, Var};
use tipc_passes::lattice::Set;
use tipc_passes::transform::add_preheaders;

pub use crowds::crowds;

/// The processor's integer registers.
#[derive(Clone, Copy)]
pub struct Registers {
    /// Those that variables can have, which leaves some for addresses and constants.
    pub usable: usize,
    /// Those of them that a call preserves.
    pub preserved: usize,
}

/// Adds the copies that take values to the frame and back. Returns the *residents*: the variables
/// that live in the frame, so that each read is a load and each assignment a store.
pub fn spill(function: &mut Function, registers: Registers, frames: &Frames, summaries: &Summaries) -> Set<Var> {
    let (cfg, preheaders) = add_preheaders(function);
    let original: Function = function.clone();
    let subject = Subject::prepared(FuncId::from_u32(0), &original, &cfg, summaries);
    let liveness = subject.solve(Live::new(subject));
    let Some(demand) = Demand::new(subject, &liveness, &Profile::new(subject), registers, frames) else {
        return Set::default();
    };
    rewrite::apply(&Choice::new(&demand, registers), &demand, function, &cfg, &preheaders, &liveness)
}
