//! Inlines a small recursive function into itself, so that each real call does the work of several.
//!
//! Sound as `inline` is.

use super::inline::inline_call;
use super::{Context, Log};
use crate::ir::{Function, Location};

/// A function is unfolded level by level while it stays within this size.
const LARGEST_RESULT: usize = 90;
const MOST_LEVELS: usize = 3;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let own_calls = |function: &Function| -> Vec<Location> {
        function
            .instructions()
            .filter(|(_, instruction)| instruction.op.direct_callee() == Some(context.id))
            .map(|(at, _)| at)
            .collect()
    };
    if own_calls(function).is_empty() {
        return;
    }
    let (original, mut size): (Function, usize) = (function.clone(), function.size());
    for _ in 0..MOST_LEVELS {
        let sites: Vec<Location> = own_calls(function);
        size += sites.len() * original.size();
        if size > LARGEST_RESULT {
            return;
        }
        for at in sites.into_iter().rev() {
            log.applied(function[at].span, || format!("`{}` inlined into itself", original.name));
            inline_call(function, at, &original);
        }
    }
}
