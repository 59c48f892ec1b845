//! The ways to run a program.

use super::observation::{Ending, Observation};
use super::protocol::Request;
use super::sandbox::{self, Answer, Sandbox};
use crate::back::Destination;
use crate::back::Plan;
use crate::front::Checked;
use crate::front::interpret::{Recorder, interpret};
use std::io;
use std::ops::ControlFlow;
use std::process::Command;
use std::time::Duration;
use tipc_runtime::{Settings, Stop, Streams};

/// What the system's loader exits with when it cannot start a program. No TIP program does.
const NOT_STARTED: [i32; 2] = [126, 127];

#[derive(Clone)]
pub struct Mode {
    pub label: String,
    pub plan: Plan,
    /// See [`Settings::stress`].
    pub stress: Option<usize>,
    /// Whether the code also counts what it executes, as for `run --count`.
    pub counts: bool,
}

impl Mode {
    pub fn new(label: impl Into<String>, plan: Plan) -> Self {
        Self { label: label.into(), plan, stress: None, counts: false }
    }

    /// A mode that links an executable, for any processor.
    pub fn executable(plan: Plan) -> Self {
        Self::new("executable", plan.towards(Destination::Object { native: false }))
    }

    pub fn is_unoptimised(&self) -> bool {
        self.plan.pipeline.steps.is_empty() && !self.plan.cranelift
    }
}

/// A program with its input.
#[derive(Clone, Copy)]
pub struct Trial<'a> {
    pub program: &'a Checked,
    pub arguments: &'a [i64],
    /// Standard input.
    pub input: &'a [u8],
    pub settings: Settings,
    pub time_limit: Duration,
    pub sandbox: &'a Sandbox<'a>,
}

impl Trial<'_> {
    fn name(&self) -> &str {
        self.program.typed.source.name()
    }

    fn request(&self, mode: Option<&Mode>) -> Request {
        Request {
            name: self.name().into(),
            text: self.program.typed.source.text().into(),
            arguments: self.arguments.to_vec(),
            input: self.input.to_vec(),
            settings: Settings { stress: mode.and_then(|mode| mode.stress).or(self.settings.stress), ..self.settings },
            passes: mode.map(|mode| mode.plan.pipeline.steps.iter().map(|step| step.path()).collect()),
            cranelift: mode.is_some_and(|mode| mode.plan.cranelift),
            interruptible: mode.is_some_and(|mode| mode.plan.interruptible),
            explains: mode.is_some_and(|mode| mode.plan.listings),
            counts: mode.is_some_and(|mode| mode.counts),
            debugging: mode.is_some_and(|mode| mode.plan.debugging),
            twins_everywhere: mode.is_some_and(|mode| mode.plan.twins_everywhere),
            wants_object: mode.is_some_and(|mode| mode.plan.destination != Destination::Memory),
        }
    }

    /// The interpreter's run, in the sandbox.
    pub fn interpret(&self) -> io::Result<Observation> {
        self.carry_out(&self.request(None))
    }

    /// The interpreter's run in this process, on the arguments alone, stopped after so many steps.
    pub fn interpret_briefly(&self, mut steps: usize) -> Observation {
        let mut recorder = Recorder::default();
        let outcome: Option<Result<(), Stop>> = interpret(
            &self.program.typed,
            &mut Streams::new(&mut recorder, self.arguments, false),
            self.settings,
            &mut |_| {
                steps = steps.saturating_sub(1);
                if steps == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            },
        );
        let (ending, errors): (Ending, String) = match outcome {
            None => (Ending::Unfinished, String::new()),
            Some(Ok(())) => (Ending::Status(0), String::new()),
            Some(Err(stop)) => (Ending::Status(3), format!("{}\n", stop.message(self.name()))),
        };
        Observation { output: recorder.output, errors, ending, cost: None }
    }

    /// Compiles and runs. A compiler that fails counts as a run that ends badly.
    pub fn observe(&self, mode: &Mode) -> io::Result<Observation> {
        self.carry_out(&self.request(Some(mode)))
    }

    fn carry_out(&self, request: &Request) -> io::Result<Observation> {
        let object: Vec<u8> = match self.sandbox.ask(request, self.time_limit)? {
            Answer::Ran(observation) => return Ok(observation),
            Answer::Object(object) => object,
        };
        let mut command = Command::new(self.sandbox.link(object)?);
        command.args(self.arguments.iter().map(i64::to_string));
        let Settings { heap_bytes, stack_bytes, stress } = request.settings;
        command.env("TIP_HEAP_MIB", heap_bytes.div_ceil(1 << 20).to_string());
        command.env("TIP_STACK_MIB", stack_bytes.div_ceil(1 << 20).to_string());
        command.env("TIP_GC_STRESS", stress.map(|every| every.to_string()).unwrap_or_default());
        match sandbox::run_executable(&mut command, self.input, self.time_limit)? {
            Observation { ending: Ending::Status(status), errors, .. } if NOT_STARTED.contains(&status) => {
                Err(io::Error::other(format!("cannot start the executable: {}", errors.trim_end())))
            }
            // The calls after the failure's own line may differ by level.
            mut failed @ Observation { ending: Ending::Status(3), .. } => {
                failed.errors.truncate(failed.errors.find('\n').map_or(usize::MAX, |end| end + 1));
                Ok(failed)
            }
            observation => Ok(observation),
        }
    }
}
