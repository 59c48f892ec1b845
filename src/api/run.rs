//! Running a program from the library, with or without limits.

use super::{Error, Optimised};
use crate::back::Loaded;
use crate::back::Plan;
use crate::host::internal_error;
use std::time::Duration;
use tipc_runtime::{Aftermath, Console, OsError, Position, Settings, Stop, Streams, parse_integer};

/// Bounds on a run. The default sets none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Limits {
    time: Option<Duration>,
    outputs: Option<usize>,
    heap_bytes: Option<usize>,
    stack_bytes: Option<usize>,
}

impl Limits {
    /// Stops the program once it has run this long. Compiling does not count.
    #[must_use]
    pub fn time(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Stops the program when it would print more than this many integers.
    #[must_use]
    pub fn outputs(self, count: usize) -> Self {
        Self { outputs: Some(count), ..self }
    }

    /// Takes the place of `TIP_HEAP_MIB`. A program that needs more fails with `out of memory`.
    #[must_use]
    pub fn heap_bytes(self, bytes: usize) -> Self {
        Self { heap_bytes: Some(bytes), ..self }
    }

    /// Takes the place of `TIP_STACK_MIB`. A program that needs more fails with `stack overflow`.
    #[must_use]
    pub fn stack_bytes(self, bytes: usize) -> Self {
        Self { stack_bytes: Some(bytes), ..self }
    }
}

/// One of the [`Limits`] that the language has no failure for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// See [`Limits::time`].
    Time,
    /// See [`Limits::outputs`].
    Outputs,
}

/// Keeps the output, and refuses any beyond a limit.
struct Collector {
    output: Vec<i64>,
    most: usize,
}

impl Console for Collector {
    fn read(&mut self, _: &mut [u8]) -> Result<usize, OsError> {
        Ok(0)
    }

    fn write(&mut self, line: &[u8]) -> Result<(), OsError> {
        if self.output.len() >= self.most || self.output.try_reserve(1).is_err() {
            return Err(OsError(crate::host::OUT_OF_MEMORY));
        }
        self.output.extend(str::from_utf8(line).ok().and_then(parse_integer));
        Ok(())
    }
}

impl Optimised {
    /// Compiles the program and runs it in this thread, with `input` as its whole input.
    /// `TIP_HEAP_MIB` and `TIP_STACK_MIB` apply.
    ///
    /// # Errors
    /// If the program cannot be started. A failure of the program itself is part of the [`Run`].
    pub fn run(&self, input: &[i64]) -> Result<Run, Error> {
        self.run_within(input, Limits::default())
    }

    /// [`Self::run`] for a program that cannot be trusted to end, or to be modest.
    ///
    /// # Errors
    /// As for [`Self::run`].
    pub fn run_within(&self, input: &[i64], limits: Limits) -> Result<Run, Error> {
        self.program.main.ok_or_else(|| Error::new("the program has no `main` function"))?;
        let mut code: Loaded = internal_error::catch(|| self.load(limits.time.is_some())).map_err(Error::new)??;
        let settings =
            Settings::from_environment().map_err(Error::new)?.with_sizes(limits.heap_bytes, limits.stack_bytes);
        let mut collector = Collector { output: Vec::new(), most: limits.outputs.unwrap_or(usize::MAX) };
        let mut streams = Streams::new(&mut collector, input, false);
        let outcome: Result<(), Stop> = match limits.time {
            Some(time) => code.run_for(time, &mut streams, settings),
            None => code.run(&mut streams, settings, &mut Aftermath::default()),
        };
        let (failure, exceeded): (Option<Failure>, Option<Limit>) = match outcome {
            Ok(()) => (None, None),
            Err(Stop::Failed(fault, position)) => (Some(Failure { message: fault.to_string(), position }), None),
            Err(Stop::Interrupted) => (None, Some(Limit::Time)),
            Err(Stop::Unwritable(_)) if collector.output.len() == collector.most => (None, Some(Limit::Outputs)),
            Err(stop) => return Err(Error::new(stop.message(self.source.name()))),
        };
        Ok(Run { output: collector.output, failure, exceeded })
    }

    fn load(&self, interruptible: bool) -> Result<Loaded, Error> {
        let mut plan = Plan { interruptible, ..self.plan.clone() };
        plan.pipeline.remarks = false;
        // The tests for an interrupt may change the frames, which have then to be measured again.
        let code = match interruptible {
            true => plan.compile(&mut plan.optimise(self.lowered.clone(), &self.source), &self.source),
            false => plan.compile_program(&self.program, &self.source),
        };
        code.and_then(|code| code.load()).map_err(Error::new)
    }
}

/// What a program did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// What it printed. If it ran to its end, the last is the result of `main`.
    pub output: Vec<i64>,
    /// The failure that stopped it, if any.
    pub failure: Option<Failure>,
    /// The limit that stopped it, if any. Only [`Optimised::run_within`] sets one.
    pub exceeded: Option<Limit>,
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
