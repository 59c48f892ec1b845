//! The ways to run a program.

use super::sandbox::{Ending, Invocation, Observation, PANICKED, Sandbox};
use crate::codegen::{self, Code, Destination, LinkError, Loaded};
use crate::driver::{Checked, Plan};
use crate::interpret::interpret;
use std::ffi::CString;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::os::unix::ffi::OsStringExt;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use tipc_passes::pipeline::Report;
use tipc_runtime::{Console, OsError, Settings, StandardStreams, Stop, Streams, conclude};

/// The status of a child that could not do its work for lack of a linker or of disk space.
const TROUBLE: u8 = 2;

#[derive(Clone)]
pub struct Mode {
    pub label: String,
    pub plan: Plan,
    /// See [`Settings::stress`].
    pub stress: Option<usize>,
}

impl Mode {
    pub fn new(label: impl Into<String>, mut plan: Plan) -> Self {
        plan.pipeline.verify = true;
        plan.pipeline.parallel = false;
        Self { label: label.into(), plan, stress: None }
    }

    /// A mode that links an executable, for any processor.
    pub fn executable(plan: Plan) -> Self {
        Self::new("executable", plan.towards(Destination::Object { native: false }))
    }
}

/// A program with its input.
#[derive(Clone, Copy)]
pub struct Trial<'a> {
    pub program: &'a Checked,
    pub arguments: &'a [i64],
    pub settings: Settings,
    pub sandbox: &'a Sandbox,
    /// Whether compiling happens in the sandbox too, under its time limit. That needs a process
    /// with one thread, and is slower.
    pub isolates_compiler: bool,
}

enum Runnable {
    Loaded(Box<Loaded>),
    /// The executable and its arguments.
    Command(Vec<CString>),
}

enum NotBuilt {
    Compiler(String),
    Linker(LinkError),
}

/// Output that is kept, and no input.
#[derive(Default)]
pub struct Recorder {
    pub output: Vec<u8>,
}

impl Console for Recorder {
    fn read(&mut self, _: &mut [u8]) -> Result<usize, OsError> {
        Ok(0)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), OsError> {
        self.output.extend_from_slice(bytes);
        Ok(())
    }
}

impl Trial<'_> {
    fn name(&self) -> &str {
        self.program.typed.source.name()
    }

    /// The interpreter's run, in the sandbox.
    pub fn interpret(&self) -> io::Result<Observation> {
        self.sandbox.run(|| {
            let mut console: StandardStreams = StandardStreams;
            let outcome = interpret(
                &self.program.typed,
                &mut Streams::new(&mut console, self.arguments, false),
                self.settings,
                &mut |_| ControlFlow::Continue(()),
            );
            conclude(outcome.expect("nothing interrupts the run"), self.name())
        })
    }

    /// The interpreter's run in this process, on the arguments alone, stopped after so many steps.
    pub fn interpret_briefly(&self, mut steps: usize) -> Observation {
        let mut recorder: Recorder = Recorder::default();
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
        Observation { output: recorder.output, errors, ending }
    }

    /// Compiles and runs. A compiler that fails counts as a run that ends badly. `on_report` hears
    /// what the passes did, unless the compiler is isolated.
    pub fn observe(&self, mode: &Mode, on_report: impl FnOnce(&Report)) -> io::Result<Observation> {
        if self.isolates_compiler {
            let observation: Observation = self.sandbox.run(|| {
                let (message, status): (String, u8) = match self.build(mode, |_| {}) {
                    Ok(mut runnable) => return self.launcher(&mut runnable, mode)(),
                    Err(NotBuilt::Compiler(message)) => (message, PANICKED),
                    Err(NotBuilt::Linker(error)) => (error.to_string(), TROUBLE),
                };
                _ = write!(io::stderr(), "{message}");
                status
            })?;
            return if observation.ending == Ending::Status(TROUBLE.into()) {
                Err(io::Error::other(observation.errors))
            } else {
                Ok(observation)
            };
        }
        match self.build(mode, on_report) {
            Ok(mut runnable) => self.sandbox.run(self.launcher(&mut runnable, mode)),
            Err(NotBuilt::Compiler(errors)) => {
                Ok(Observation { output: Vec::new(), errors, ending: Ending::Status(PANICKED.into()) })
            }
            Err(NotBuilt::Linker(error)) => Err(io::Error::other(error)),
        }
    }

    fn build(&self, mode: &Mode, on_report: impl FnOnce(&Report)) -> Result<Runnable, NotBuilt> {
        let failed = |error: codegen::CodegenError| NotBuilt::Compiler(error.to_string());
        let compile = AssertUnwindSafe(|| {
            let (program, report) = mode.plan.optimise(self.program.lowered.program.clone());
            on_report(&report);
            mode.plan.compile(&program, &self.program.typed.source, false).map_err(failed)
        });
        let code: Code = panic::catch_unwind(compile).unwrap_or_else(|payload| {
            let message: Option<&str> =
                payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
            Err(NotBuilt::Compiler(format!("the compiler panicked: {}", message.unwrap_or_default())))
        })?;
        if mode.plan.destination == Destination::Memory {
            return code.load().map(|loaded| Runnable::Loaded(Box::new(loaded))).map_err(failed);
        }
        let path: PathBuf =
            codegen::link_executable(&code.object(self.name(), false).map_err(failed)?, self.sandbox.directory())
                .map_err(NotBuilt::Linker)?;
        let words = [path.into_os_string().into_vec()]
            .into_iter()
            .chain(self.arguments.iter().map(|argument| argument.to_string().into_bytes()));
        Ok(Runnable::Command(words.map(|word| CString::new(word).expect("paths and numbers hold no NUL")).collect()))
    }

    /// What the child does. It allocates nothing.
    fn launcher<'r>(&'r self, runnable: &'r mut Runnable, mode: &Mode) -> impl FnMut() -> u8 + use<'r> {
        let (mut loaded, invocation): (Option<&mut Loaded>, Invocation) = match runnable {
            Runnable::Loaded(loaded) => (Some(loaded), Invocation::new([])),
            Runnable::Command(words) => (None, Invocation::new(words.iter().map(CString::as_c_str))),
        };
        let (arguments, name): (&[i64], &str) = (self.arguments, self.name());
        let settings: Settings = Settings { stress: mode.stress.or(self.settings.stress), ..self.settings };
        move || match &mut loaded {
            Some(loaded) => {
                conclude(loaded.run(&mut Streams::new(&mut StandardStreams, arguments, false), settings), name)
            }
            None => invocation.execute(),
        }
    }
}
