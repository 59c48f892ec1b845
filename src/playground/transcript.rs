//! What a command prints, and the places in its files that this is about.

use super::Request;
use super::editor::{Offsets, describe};
use crate::front::source::{Diagnostic, Source};
use crate::front::{self, Checked};
use serde_json::{Value, json};

/// An error holds the exit status.
pub type Outcome<T = ()> = Result<T, u8>;

pub const REJECTED: u8 = 1;
pub const TROUBLE: u8 = 2;

#[derive(Default)]
pub struct Transcript {
    pub output: String,
    pub errors: String,
    marks: Vec<Value>,
}

impl Transcript {
    pub fn of(request: &Request, command: fn(&Request, &mut Self) -> Outcome) -> Value {
        let mut transcript = Self::default();
        let status: u8 = command(request, &mut transcript).err().unwrap_or(0);
        json!({"status": status, "output": transcript.output, "errors": transcript.errors, "marks": transcript.marks})
    }

    pub fn show(&mut self, source: &Source, diagnostics: &[Diagnostic]) {
        self.errors += &Diagnostic::render_all(diagnostics, source, false);
        self.mark(source, diagnostics);
    }

    /// Has the editor underline these.
    pub fn mark(&mut self, source: &Source, diagnostics: &[Diagnostic]) {
        let offsets = Offsets::new(source);
        self.marks.extend(diagnostics.iter().take(Diagnostic::MOST_SHOWN).map(|each| describe(&offsets, each)));
    }

    /// Reports wrong usage, and gives the status for that.
    pub fn refuse(&mut self, message: impl std::fmt::Display) -> u8 {
        self.errors += &format!("error: {message}\n");
        TROUBLE
    }

    /// Checks a program that is to run.
    pub fn load(&mut self, source: &Source) -> Outcome<Checked> {
        let checked: Result<Checked, Vec<Diagnostic>> = front::check(source);
        self.show(source, checked.as_ref().map_or_else(|errors| errors, |checked| &checked.typed.warnings));
        let checked: Checked = checked.or(Err(REJECTED))?;
        checked.typed.require_main().map_err(|error| self.show(source, &[error])).or(Err(REJECTED))?;
        Ok(checked)
    }
}
