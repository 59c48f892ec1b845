//! The passes, one file each. Start with the five in [`classic`]. A file's header says what it does
//! and why that is sound.
//!
//! Every pass keeps each output, each read of input, non-termination, and the first failure with
//! its position. It needs no other pass before it, so any order of passes is correct.
//!
//! What whole-program passes have found has to stay true, also of code that never runs. So no pass lets a value
//! flow where Andersen's analysis has not seen it flow, or lets a load find an element that has not been set.
//!
//! Every pass is also safe for space. The collector's roots are the live variables, so a pass keeps
//! nothing alive for longer as long as it only reuses or moves up values that live variables lead to
//! anyway. `dse` and `escape` change what memory holds, and say why they are safe. The size of
//! frames is known only to the back end, so the driver checks that, and sets a [`Restraint`](crate::ir::Restraint).

pub mod classic;

pub mod arithmetic;
pub mod branches;
pub mod calls;
pub mod loops;
pub mod memory;

mod prepare;
mod tools;

pub use prepare::prepare;
use tools::context::pointer_budget;
pub use tools::context::{Context, Log, Remark, Verdict};
pub use tools::edit::{Edits, add_preheaders, remove_unreachable_blocks};
pub use tools::splice::inline_call;
