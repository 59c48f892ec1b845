//! The five classic passes of -O1, each the use of one analysis, and their clean-ups `copyprop` and `simplify`.

pub mod bounds;
pub mod constprop;
pub mod copyprop;
pub mod cse;
pub mod dce;
pub mod hoist;
pub mod simplify;

use super::{Context, Log, remove_unreachable_blocks};
use crate::ir::Function;

/// Folds constants and clears away what that leaves, for a pass that has to see the result before it can go on.
pub(crate) fn fold_quietly(function: &mut Function, context: Context) {
    for clean_up in [constprop::run, dce::run, simplify::run] {
        clean_up(function, context, &mut Log::new("", false));
    }
    remove_unreachable_blocks(function);
}
