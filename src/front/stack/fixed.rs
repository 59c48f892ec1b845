//! Without an operating system there is only the caller's stack, which has to be large enough for what it asks.

use std::cell::Cell;

thread_local! {
    /// The address at which the bytes of [`with_stack_of`] are used up.
    static END: Cell<Option<usize>> = const { Cell::new(None) };
}

/// Runs one level of a recursion over a tree.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// Runs `work`, which may use so many bytes of stack.
pub fn with_stack_of<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    let outer: Option<usize> = END.replace(Some(top().saturating_sub(bytes)));
    let result: T = work();
    END.set(outer);
    result
}

/// How many of those bytes are left.
pub fn remaining() -> Option<usize> {
    END.get().map(|end| top().saturating_sub(end))
}

/// About where the stack, which grows downwards, ends at present.
fn top() -> usize {
    let marker: u8 = 0;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}
