//! `tipc run`

use super::optimisation::Optimisation;
use super::{Failure, Outcome, files};
use crate::codegen::Loaded;
use crate::driver::{Checked, Plan};
use crate::interpret::interpret;
use clap::Args;
use std::ops::ControlFlow;
use std::path::PathBuf;
use tipc_runtime::{Settings, StandardStreams, Stop, Streams};

/// Compile a program in memory and run it
#[derive(Args)]
#[command(after_help = "\
Example:
  tipc run examples/primes.tip 100

TIP_HEAP_MIB and TIP_STACK_MIB limit the heap (default: the memory of the machine or container) and the stack (default: 1024).")]
pub struct Run {
    #[command(flatten)]
    program: ProgramAndInput,

    /// Use the reference interpreter instead of the compiler
    #[arg(long)]
    interpret: bool,

    /// Print each line as `Program output: N`, as other TIP tools do
    #[arg(long)]
    labelled: bool,

    #[command(flatten)]
    optimisation: Optimisation,
}

#[derive(Args)]
pub struct ProgramAndInput {
    /// The program, or - for standard input
    pub file: PathBuf,

    /// The start of the program's input; standard input follows
    #[arg(value_name = "INT", allow_negative_numbers = true, value_parser = |word: &str| tipc_runtime::parse_integer(word).ok_or("it is not a 64-bit integer"))]
    pub integers: Vec<i64>,
}

pub fn settings() -> Outcome<Settings> {
    Settings::from_environment().map_err(|error| Failure::Trouble(error.to_string()))
}

impl Run {
    pub fn execute(self) -> Outcome {
        let settings: Settings = settings()?;
        let Checked { typed, lowered } = files::load_runnable(&self.program.file)?;
        let mut console = StandardStreams::open();
        let mut streams = Streams::new(&mut console, &self.program.integers, self.labelled);
        let outcome: Result<(), Stop> = if self.interpret {
            interpret(&typed, &mut streams, settings, &mut |_| ControlFlow::Continue(()))
                .expect("nothing interrupts the run")
        } else {
            let plan: Plan = self.optimisation.plan();
            let mut code: Loaded =
                plan.compile(&mut plan.optimise(lowered.program, &typed.source), &typed.source)?.load()?;
            code.run(&mut streams, settings, None)
        };
        match tipc_runtime::conclude(outcome, typed.source.name()) {
            0 => Ok(()),
            status => Err(Failure::Status(status)),
        }
    }
}
