//! What the translation of a function notes for the time when its machine code is there.
//!
//! Cranelift tells which code came from which of its source locations, so each of those is the number of a [`Mark`].

use super::roots::Ranges;
use crate::front::source::Span;
use cranelift_codegen::ir::{SourceLoc, StackSlot};
use tipc_passes::ir::Var;

pub struct Mark {
    pub span: Span,
    /// For a call that the runtime may find on the stack: its site and its roots.
    pub call: Option<(usize, Ranges)>,
}

#[derive(Default)]
pub struct Notes {
    marks: Vec<Mark>,
    /// The slot in which a debugger finds copies of the source's variables, and the variable in each of its words.
    pub shown: Option<(StackSlot, Vec<Var>)>,
}

impl Notes {
    pub fn mark(&mut self, span: Span, call: Option<(usize, Ranges)>) -> SourceLoc {
        if call.is_some() || self.marks.last().is_none_or(|last| last.span != span || last.call.is_some()) {
            self.marks.push(Mark { span, call });
        }
        SourceLoc::new(self.marks.len() as u32 - 1)
    }

    pub fn at(&self, location: SourceLoc) -> Option<&Mark> {
        (!location.is_default()).then(|| &self.marks[location.bits() as usize])
    }
}
