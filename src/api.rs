//! The library's public face. It shows none of the compiler's own data, which is free to change.

use crate::analyse::{self, Findings, Options, Study};
use crate::codegen::Loaded;
use crate::differential::Recorder;
use crate::driver::{self, Checked, Plan};
use crate::report::analysis;
use crate::source::{Diagnostic, Source};
use tipc_passes::pipeline::{self, Report};
use tipc_runtime::{Position, Settings, Stop, Streams};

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
    driver::check(source).map(Program)
}

/// A valid program.
pub struct Program(Checked);

impl Program {
    /// The warnings that `tipc check` gives.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        analyse::warnings(&self.0, false)
    }

    /// Runs an analysis. Its name and options are those of `tipc analyze`, as in `("paths", "control")`.
    ///
    /// # Errors
    /// If there is no such analysis or option, or they do not go together.
    pub fn analyse(&self, name: &str, options: &[(&str, &str)]) -> Result<Analysis, Error> {
        let mut chosen: Options = Options::default();
        options.iter().try_for_each(|(option, value)| chosen.set(option, value)).map_err(Error)?;
        Study::with(&self.0, |study| {
            let findings: Findings = analyse::analyse(study, name, &chosen).map_err(Error)?;
            Ok(Analysis {
                text: analysis::text(study, &findings),
                json: analysis::json(study, name, &findings).to_string(),
            })
        })
    }

    /// Runs the passes of a level.
    pub fn optimise(&self, level: Level) -> Optimised {
        let mut plan: Plan = Plan::at(match level {
            Level::O0 => pipeline::Level::O0,
            Level::O1 => pipeline::Level::O1,
            Level::O2 => pipeline::Level::O2,
        });
        plan.pipeline.remarks = true;
        let (program, report) = plan.optimise(self.0.lowered.program.clone());
        Optimised { source: self.0.typed.source.clone(), plan, program, report }
    }
}

/// What an analysis has found.
#[derive(Clone, Debug)]
pub struct Analysis {
    text: String,
    json: String,
}

impl Analysis {
    /// For people, as `tipc analyze` prints it.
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

    /// Compiles the program and runs it in this thread, with `input` as its whole input.
    /// `TIP_HEAP_MIB` and `TIP_STACK_MIB` apply.
    ///
    /// # Errors
    /// If the program cannot be started. A failure of the program itself is part of the [`Run`].
    pub fn run(&self, input: &[i64]) -> Result<Run, Error> {
        self.program.main.ok_or_else(|| Error::new("the program has no `main` function"))?;
        let mut code: Loaded =
            self.plan.compile(&self.program, &self.source, false).and_then(|code| code.load()).map_err(Error::new)?;
        let mut recorder: Recorder = Recorder::default();
        let failure: Option<Failure> = match code
            .run(&mut Streams::new(&mut recorder, input, false), Settings::from_environment().map_err(Error::new)?)
        {
            Ok(()) => None,
            Err(Stop::Failed(fault, position)) => Some(Failure { message: fault.to_string(), position }),
            Err(stop) => return Err(Error::new(stop.message(self.source.name()))),
        };
        let output = String::from_utf8_lossy(&recorder.output);
        Ok(Run { output: output.lines().filter_map(tipc_runtime::parse_integer).collect(), failure })
    }
}

/// What a program did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// What it printed. Unless it failed, the last is the result of `main`.
    pub output: Vec<i64>,
    /// What stopped it, if anything.
    pub failure: Option<Failure>,
}

/// A failure at run time.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// It starts with one of the language's phrases, such as `division by zero`.
    pub message: String,
    /// The place in the source.
    pub position: Position,
}
