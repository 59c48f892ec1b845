//! The process that compiles and runs programs for a [`Sandbox`](super::Sandbox), one after another.

use super::cost::Cost;
use super::protocol::{Reply, Request};
use crate::back::{Code, CodegenError, Destination, Loaded};
use crate::back::{Optimised, Plan};
use crate::front::interpret::interpret;
use crate::front::source::Source;
use crate::front::{self, Checked};
use crate::host;
use crate::host::internal_error;
use crate::testing::symbolic::{Executor, MOST_READS};
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::sync::mpsc;
use std::time::{Duration, Instant};
use tipc_passes::pipeline::{Pass, Step};

/// So little that a few calls get from a fast function to its lean twin.
const SHALLOW_BYTES: usize = 256;
use tipc_runtime::{Aftermath, Console, OsError, StandardStreams, Stop, Streams, Usage};

/// The request's input, and this process's output.
struct Redirected<'a> {
    input: &'a [u8],
    output: StandardStreams,
}

impl Console for Redirected<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, OsError> {
        Ok(self.input.read(buffer).unwrap_or(0))
    }

    fn write(&mut self, line: &[u8]) -> Result<(), OsError> {
        self.output.write(line)
    }

    fn flush(&mut self) -> Result<(), OsError> {
        self.output.flush()
    }
}

/// Code that may serve further inputs to the same program.
struct Made {
    recipe: String,
    code: Code,
    /// The IR that the code has been made from.
    executor: Executor,
    /// The passes that have changed something.
    fired: Vec<String>,
}

const MOST_KEPT: usize = 8;
/// The executor is far slower than machine code, so it follows only the start of a long run.
const EXECUTOR_STEPS: u64 = 5_000_000;
const EXECUTOR_TIME: Duration = Duration::from_secs(5);

/// Answers requests until standard input ends. `substitutes` replace the passes of the same names.
pub fn serve(substitutes: &[&'static Pass]) -> io::Result<()> {
    let (sender, requests) = mpsc::channel::<Request>();
    // A thread of its own notices that the sandbox has gone, even while a program hangs.
    std::thread::spawn(move || {
        while Request::receive(&mut io::stdin().lock()).is_some_and(|request| sender.send(request).is_ok()) {}
        std::process::exit(0);
    });
    Reply::Ready.send()?;
    let (mut last, mut made): (Option<Checked>, Vec<Made>) = (None, Vec::new());
    for request in requests {
        let is_same = |program: &Checked| {
            (program.typed.source.name(), program.typed.source.text()) == (&request.name, &request.text)
        };
        if !last.as_ref().is_some_and(is_same) || made.len() > MOST_KEPT {
            made.clear();
        }
        last = last.filter(is_same).or_else(|| front::check(&Source::new(&request.name, &request.text)).ok());
        let program: &Checked = last.as_ref().ok_or_else(|| io::Error::other("the program is not valid"))?;
        answer(&request, program, substitutes, &mut made)?.send()?;
    }
    Ok(())
}

fn answer(
    request: &Request,
    program: &Checked,
    substitutes: &[&'static Pass],
    made: &mut Vec<Made>,
) -> io::Result<Reply> {
    let mut console = Redirected { input: &request.input, output: StandardStreams::open() };
    let mut streams = Streams::new(&mut console, &request.arguments, false);
    let Some(names) = &request.passes else {
        let outcome = interpret(&program.typed, &mut streams, request.settings, &mut |_| ControlFlow::Continue(()));
        return Ok(ended(outcome.expect("nothing interrupts the run"), request, None));
    };
    let substituted = |step: Step| {
        let substitute: Option<&Pass> = substitutes.iter().copied().find(|pass| pass.name == step.pass.name);
        Step { pass: substitute.unwrap_or(step.pass), ..step }
    };
    let steps = names.iter().filter_map(|path| Step::from_path(path)).map(substituted);
    let mut plan = Plan::new(steps.collect(), request.cranelift);
    (plan.pipeline.verify, plan.pipeline.parallel) = (true, false);
    (plan.pipeline.remarks, plan.listings, plan.interruptible) =
        (request.explains, request.explains, request.interruptible);
    (plan.debugging, plan.twins_everywhere) = (request.debugging, request.twins_everywhere);
    plan.shallow_bytes = SHALLOW_BYTES;
    plan = if request.wants_object {
        plan.towards(Destination::Object { native: false })
    } else {
        plan.for_run(&request.arguments)
    };

    // Only one pass looks at the arguments.
    let arguments: &[i64] =
        if names.iter().any(|name| name.ends_with("/arguments")) { &request.arguments } else { &[] };
    let recipe = format!(
        "{names:?} {arguments:?} {:?}",
        [
            request.cranelift,
            request.explains,
            request.interruptible,
            request.wants_object,
            request.counts,
            request.debugging,
            request.twins_everywhere
        ]
    );
    let start: Duration = host::thread_time();
    let position: usize = made.iter().position(|each| each.recipe == recipe).unwrap_or(made.len());
    if position == made.len() {
        match internal_error::catch(|| compile(&plan, request.counts, program, recipe)) {
            Ok(Ok(new)) => made.push(new),
            Ok(Err(error @ CodegenError::TooLarge(_))) => return Ok(Reply::Trouble(error.to_string())),
            Ok(Err(error)) => return Ok(Reply::NotCompiled(error.to_string())),
            Err(error) => return Ok(Reply::NotCompiled(format!("the compiler panicked: {}", error.0))),
        }
    }
    let (Made { code, executor, fired, .. }, compile_time): (&Made, Duration) =
        (&made[position], host::thread_time() - start);
    Reply::Compiled(fired.clone()).send()?;
    if request.wants_object {
        let object: Result<Vec<u8>, CodegenError> = match request.debugging {
            true => code.debuggable_object(&program.typed, &executor.program, false),
            false => code.object(&request.name, false),
        };
        return Ok(object.map_or_else(|error| Reply::NotCompiled(error.to_string()), Reply::Object));
    }

    let mut aftermath = Aftermath { usage: Some(Usage::default()), ..Aftermath::default() };
    let mut loaded: Loaded = match code.load() {
        Ok(loaded) => loaded,
        Err(error) => return Ok(Reply::NotCompiled(error.to_string())),
    };
    let outcome: Result<(), Stop> = loaded.run(&mut streams, request.settings, &mut aftermath);
    if let Some(fault) = undefined_step(executor, request) {
        return Ok(Reply::Undefined(fault));
    }
    if request.counts {
        std::hint::black_box(loaded.counts(&executor.program).count());
        // The frames of such code are not held to any promise.
        return Ok(ended(outcome, request, None));
    }
    let usage: Usage = aftermath.usage.unwrap_or_default();
    let live: Option<usize> = (request.settings.stress == Some(1)).then_some(usage.live);
    Ok(ended(
        outcome,
        request,
        Some(Cost { live, stack: usage.stack.saturating_sub(code.extra_stack()), compile_time }),
    ))
}

/// Runs the IR, which shows a fault even where the machine code has got away with it.
fn undefined_step(executor: &Executor, request: &Request) -> Option<String> {
    let words = request.input.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let read = words.map_while(|word| str::from_utf8(word).ok()?.parse::<i64>().ok()).take(MOST_READS);
    let input: Vec<i64> = request.arguments.iter().copied().chain(read).collect();
    executor.run_concretely(&input, EXECUTOR_STEPS, Instant::now() + EXECUTOR_TIME).undefined_step(executor)
}

fn compile(plan: &Plan, counts: bool, program: &Checked, recipe: String) -> Result<Made, CodegenError> {
    let mut optimised: Optimised = plan.optimise(program.program(), &program.typed.source);
    let code: Code = match counts {
        true => plan.compile_counting(&optimised.program, &program.typed.source)?,
        false => plan.compile(&mut optimised, &program.typed.source)?,
    };
    if plan.listings {
        std::hint::black_box((code.assembly(), code.clif(), optimised.program.to_string()));
    }
    let fired = optimised.report.changes.iter().filter(|change| change.1 > 0).map(|change| change.0.into());
    Ok(Made { recipe, code, fired: fired.collect(), executor: Executor::new(optimised.program) })
}

fn ended(outcome: Result<(), Stop>, request: &Request, cost: Option<Cost>) -> Reply {
    match outcome {
        Ok(()) => Reply::Ended { status: 0, errors: String::new(), cost },
        Err(stop) => Reply::Ended { status: 3, errors: format!("{}\n", stop.message(&request.name)), cost },
    }
}
