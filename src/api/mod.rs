//! The library's public face. It shows none of the compiler's own data, which is free to change.
//!
//! [`check`] makes a [`Program`] of a source, and that an [`Analysis`] or an [`Optimised`] program. Each wraps what
//! another part has made. `run.rs` adds the running of a program, which needs the feature `host`.
//!
//! Read this file first.

#[cfg(feature = "host")]
mod run;

#[cfg(feature = "host")]
pub use run::{Failure, Limit, Limits, Run};

use crate::back::{self, Plan};
use crate::book::analyses::{self, Findings, Options};
use crate::book::output;
use crate::front::Study;
use crate::front::source::{Diagnostic, Source};
use crate::front::{self, Checked};
use crate::ide::warnings;
use tipc_passes::pipeline::{self, Report};
use tipc_runtime::Position;

/// A request that cannot be carried out, such as an unknown analysis or a run without `main`.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn new(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}

/// Parses and type-checks a program.
///
/// # Errors
/// Every error that was found, with any warnings, in source order.
pub fn check(source: &Source) -> Result<Program, Vec<Diagnostic>> {
    front::check(source).map(Program)
}

/// A valid program.
pub struct Program(Checked);

impl Program {
    /// The warnings that `tipc check` gives.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        warnings::warnings(&self.0, false)
    }

    /// Runs an analysis. Its name and options are those of `tipc analyze`, as in `("paths", "control")`.
    ///
    /// # Errors
    /// If there is no such analysis or option, or they do not go together.
    pub fn analyse(&self, name: &str, options: &[(&str, &str)]) -> Result<Analysis, Error> {
        let mut chosen = Options::default();
        options.iter().try_for_each(|(option, value)| chosen.set(option, value)).map_err(Error)?;
        Study::with(&self.0, |study| {
            let findings: Findings = analyses::analyse(study, name, &chosen).map_err(Error)?;
            Ok(Analysis {
                text: output::plain_text(study, &chosen, &findings),
                json: output::json(Some(study), name, &chosen, &findings).to_string(),
            })
        })
    }

    /// Runs the passes of a level.
    pub fn optimise(&self, level: Level) -> Optimised {
        let mut plan = Plan::at(match level {
            Level::O0 => pipeline::Level::O0,
            Level::O1 => pipeline::Level::O1,
            Level::O2 => pipeline::Level::O2,
        });
        plan.pipeline.remarks = true;
        let (source, lowered) = (self.0.typed.source.clone(), self.0.program());
        let back::Optimised { program, report, .. } = plan.optimise(lowered.clone(), &source);
        Optimised { source, plan, lowered, program, report }
    }
}

/// What an analysis has found.
#[derive(Clone, Debug)]
pub struct Analysis {
    text: String,
    json: String,
}

impl Analysis {
    /// For people: the source with the states beside it, whose values are named as in [`Self::json`].
    pub fn text(&self) -> &str {
        &self.text
    }

    /// For programs, in the shape of `tipc analyze --format json`.
    pub fn json(&self) -> &str {
        &self.json
    }
}

/// How much to optimise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// No passes.
    O0,
    /// The five classic passes with their clean-ups.
    O1,
    /// Everything.
    O2,
}

/// What a pass did at one place, or why it could not.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remark {
    /// The name of the pass.
    pub pass: String,
    /// The place in the source.
    pub position: Position,
    /// What happened, for people.
    pub message: String,
}

/// A program after the passes.
pub struct Optimised {
    source: Source,
    plan: Plan,
    lowered: tipc_passes::ir::Program,
    program: tipc_passes::ir::Program,
    report: Report,
}

impl Optimised {
    /// The IR, for people. Its form may change.
    pub fn ir(&self) -> String {
        self.program.to_string()
    }

    /// What the passes did, in source order.
    pub fn remarks(&self) -> Vec<Remark> {
        let remarks = self.report.remarks.iter();
        remarks
            .map(|remark| Remark {
                pass: remark.pass.into(),
                position: self.source.position(remark.span),
                message: remark.message.clone(),
            })
            .collect()
    }
}
