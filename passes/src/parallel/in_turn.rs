//! Independent jobs, one after the other, for a build without threads.

/// The result of `work` for each job, in the order of the jobs.
pub fn map<J: Send, R: Send>(jobs: Vec<J>, work: impl Fn(J) -> R + Send + Sync) -> Vec<R> {
    jobs.into_iter().map(work).collect()
}

/// [`map`], where a job may reuse the workspace of an earlier one.
pub fn map_with<J: Send, W, R: Send>(
    jobs: Vec<J>,
    workspace: impl Fn() -> W + Send + Sync,
    work: impl Fn(&mut W, J) -> R + Send + Sync,
) -> Vec<R> {
    let mut workspace: W = workspace();
    jobs.into_iter().map(|job| work(&mut workspace, job)).collect()
}

/// Does `own` on this thread, and `other` on any.
pub fn beside<R>(own: impl FnOnce() -> R, other: impl FnOnce() + Send) -> R {
    other();
    own()
}
