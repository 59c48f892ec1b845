//! The result of the whole front end.

use crate::front::lower::{self, Lowered, Style};
use crate::front::source::{Diagnostic, Source};
use crate::front::typed::{self, Typed};
use tipc_passes::ir::Program;

/// A program that is well-typed and within every limit.
pub struct Checked {
    pub typed: Typed,
    pub lowered: Lowered,
}

pub fn check(source: &Source) -> Result<Checked, Vec<Diagnostic>> {
    Checked::new(typed::check(source)?, Style::Ordinary)
}

impl Checked {
    pub fn new(typed: Typed, style: Style) -> Result<Self, Vec<Diagnostic>> {
        let lowered: Lowered = lower::lower(&typed, style).map_err(|error| vec![error])?;
        Ok(Self { typed, lowered })
    }

    /// The IR to compile or to execute.
    pub fn program(&self) -> Program {
        lower::with_exact_types(&self.typed, &self.lowered.program)
    }
}
