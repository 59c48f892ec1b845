//! TIP has no `break`, so programs set a flag and let the loop's test find it. This pass makes the
//! path that sets the flag leave the loop at once. The flag is then constant within, and its test goes.
//!
//! It is [threading through the header](super::thread::states) for just those constants that end the loop, and sound as that is.

use super::thread::states::{self, Goal};
use crate::ir::Function;
use crate::transform::{Context, Log};

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    states::run(function, context, Goal::Flags, log);
}
