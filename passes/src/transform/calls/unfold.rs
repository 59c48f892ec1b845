//! Inlines a small recursive function into itself, so that each real call does the work of several.
//!
//! Sound as `inline` is.

use super::inline::inline_into_itself;
use crate::ir::{Function, Location, Op};
use crate::transform::{Context, Log};

/// A function is unfolded level by level while it stays within this size.
const LARGEST_RESULT: usize = 90;
const MOST_LEVELS: usize = 3;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    // Where there is memory to work on in a loop, the call is a small part, and registers are scarce.
    let works_on_arrays: bool = function.ops().filter_map(Op::access).any(|address| address.index.is_some());
    if works_on_arrays || function.calls_of(context.id).is_empty() {
        return;
    }
    let (original, mut size): (Function, usize) = (function.clone(), function.size());
    for _ in 0..MOST_LEVELS {
        let sites: Vec<Location> = function.calls_of(context.id);
        size += sites.len() * original.size();
        if size > LARGEST_RESULT {
            return;
        }
        for at in sites {
            log.applied(function[at].span, || format!("`{}` inlined into itself", original.name));
        }
        inline_into_itself(function, context.id, &original);
    }
}
