//! Independent jobs, shared out among threads. `in_turn.rs` has the same functions without threads.

use rayon::prelude::*;

/// The result of `work` for each job, in the order of the jobs.
pub fn map<J: Send, R: Send>(jobs: Vec<J>, work: impl Fn(J) -> R + Send + Sync) -> Vec<R> {
    jobs.into_par_iter().map(work).collect()
}

/// [`map`], where a job may reuse the workspace of an earlier one.
pub fn map_with<J: Send, W, R: Send>(
    jobs: Vec<J>,
    workspace: impl Fn() -> W + Send + Sync,
    work: impl Fn(&mut W, J) -> R + Send + Sync,
) -> Vec<R> {
    jobs.into_par_iter().map_init(workspace, work).collect()
}

/// Does `own` on this thread, and `other` on any.
pub fn beside<R>(own: impl FnOnce() -> R, other: impl FnOnce() + Send) -> R {
    rayon::in_place_scope(|scope| {
        scope.spawn(|_| other());
        own()
    })
}
