//! The passes, one file each. A file's header says what it does and why that is sound.
//!
//! Every pass keeps each output, each read of input, non-termination, and the first failure with
//! its position. It needs no other pass before it, so any order of passes is correct.
//!
//! Every pass is also safe for space. The collector's roots are the live variables, so a pass keeps
//! nothing alive for longer as long as it only reuses or moves up values that live variables lead to
//! anyway. `dse` and `escape` change what memory holds, and say why they are safe. The size of
//! frames is known only to the back end, so the driver checks that, and sets a [`Restraint`](crate::ir::Restraint).

pub mod algebra;
pub mod alias;
pub mod bounds;
pub mod constprop;
pub mod copyprop;
pub mod cse;
pub mod dce;
pub mod devirtualise;
pub mod divide;
pub mod dse;
pub mod effects;
pub mod escape;
pub mod hoist;
pub mod inline;
pub mod interproc;
pub mod licm;
pub mod narrow;
pub mod nullcheck;
pub mod overlap;
pub mod peel;
pub mod prune;
pub mod rotate;
pub mod scalarise;
pub mod select;
pub mod simplify;
pub mod specialise;
pub mod switch;
pub mod tailcall;
pub mod tails;
pub mod thread;
pub mod unfold;
pub mod unroll;
pub mod vectorise;
pub mod version;

mod context;
mod edit;
mod emit;
mod prepare;

use context::pointer_budget;
pub use context::{Context, Log, Remark, Verdict};
pub use edit::{Edits, add_preheaders, remove_unreachable_blocks};
pub use prepare::prepare;
