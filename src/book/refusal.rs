//! Why a request has no answer.

use crate::front::source::{Diagnostic, Source};

#[derive(Debug)]
pub enum Refusal {
    /// The request itself is at fault. The text says what to ask for instead.
    Usage(String),
    /// A program, a script or a system of constraints has mistakes.
    Mistakes(Source, Vec<Diagnostic>),
    /// An answer is not in the notation, so it is neither right nor wrong.
    UnreadableAnswer(Source, Vec<Diagnostic>),
}

impl Refusal {
    pub fn at(source: &Source, mistake: Diagnostic) -> Self {
        Self::Mistakes(source.clone(), vec![mistake])
    }
}

impl From<String> for Refusal {
    fn from(message: String) -> Self {
        Self::Usage(message)
    }
}
