//! What the executor tells to one who watches a run.

use super::memory::{Memory, Value};
use crate::front::source::Span;
use tipc_passes::ir::{Block, FuncId};

/// Where a run is.
#[derive(Clone, Copy)]
pub struct Moment {
    pub function: FuncId,
    pub block: Block,
    /// The numbers of unfinished calls and of integers read.
    pub depth: usize,
    pub reads: usize,
}

pub trait Observer {
    /// The run jumps to a block or calls a function, with these variables in its frame. True cuts it off.
    fn enters(&mut self, now: Moment, variables: &[Value], memory: &Memory) -> bool;

    /// A call has returned, and so many are still unfinished.
    fn returns_to(&mut self, _depth: usize) {}

    /// A word is overwritten. It is named by its object and its byte there.
    fn stores(&mut self, _word: (u32, usize), _old: Value, _new: Value) {}

    /// The run is over, with these calls unfinished, the innermost last.
    fn ends(&mut self, _calls: Vec<Span>) {}
}
