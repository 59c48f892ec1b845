//! Room for deep recursions, on stacks that the operating system maps. `fixed.rs` has the same functions without one.

/// Runs one level of a recursion over a tree. A chain of operators makes a tree as deep as it is long.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, work)
}

/// Runs `work` with so many bytes of stack.
pub fn with_stack_of<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    stacker::grow(bytes, work)
}

/// How many of those bytes are left.
pub fn remaining() -> Option<usize> {
    stacker::remaining_stack()
}
