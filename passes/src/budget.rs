//! A bound on the work of a pass, which no pass has to keep to by itself.
//!
//! The few functions through which a pass reads code or combines states each [`spend`] steps. When
//! none are left, the pass is unwound, and the pipeline goes on with the code as it was before.
//! Steps are counted and not timed, so a program always compiles to the same code.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

thread_local! {
    static STEPS_LEFT: Cell<usize> = const { Cell::new(usize::MAX) };
}

struct Exhausted;

/// The budget of one run of a pass on code of this [weight](crate::ir::Function::weight).
pub fn steps_for(weight: usize) -> usize {
    500_000 + 300 * weight
}

#[inline]
pub fn spend(steps: usize) {
    match STEPS_LEFT.get().checked_sub(steps) {
        Some(left) => STEPS_LEFT.set(left),
        None => exhausted(),
    }
}

#[cold]
fn exhausted() {
    STEPS_LEFT.set(usize::MAX);
    if cfg!(panic = "unwind") {
        // Unlike a panic, this prints nothing.
        panic::resume_unwind(Box::new(Exhausted));
    }
}

/// Runs `work` unless it takes more than `steps`. What it was changing is then in no usable state.
pub fn within<T>(steps: usize, work: impl FnOnce() -> T) -> Option<T> {
    let outer: usize = STEPS_LEFT.replace(steps);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    STEPS_LEFT.set(outer);
    match outcome {
        Ok(result) => Some(result),
        Err(payload) if payload.is::<Exhausted>() => None,
        Err(payload) => panic::resume_unwind(payload),
    }
}
