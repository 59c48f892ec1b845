//! `tipc run`

use super::optimisation::Optimisation;
use super::{Failure, Outcome, files};
use crate::back::Loaded;
use crate::back::{Optimised, Plan};
use crate::explain::Profile;
use crate::front::Checked;
use crate::front::interpret;
use crate::front::source::Source;
use clap::Args;
use std::io::{self, Write};
use std::path::PathBuf;
use tipc_runtime::{Aftermath, Settings, StandardStreams, Stop, Streams};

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

    /// Afterwards, print what the optimised program executed, as JSON on standard error
    #[arg(long, conflicts_with = "interpret")]
    count: bool,

    /// Before that, list the checks that ran, the busiest first
    #[arg(long, requires = "count")]
    rank_checks: bool,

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

/// Reports how a run has ended, and returns the exit status.
pub fn conclude(outcome: Result<(), Stop>, aftermath: &Aftermath, source: &Source) -> u8 {
    tipc_runtime::conclude(outcome, source.name(), interpret::details(outcome, aftermath, source))
}

impl Run {
    pub fn execute(self) -> Outcome {
        let settings: Settings = settings()?;
        let checked @ Checked { typed, .. } = &files::load_runnable(&self.program.file)?;
        let mut console = StandardStreams::open();
        let mut streams = Streams::new(&mut console, &self.program.integers, self.labelled);
        let (mut profile, mut aftermath): (Option<Profile>, Aftermath) = Default::default();
        let outcome: Result<(), Stop> = if self.interpret {
            let outcome: Result<(), Stop>;
            (outcome, aftermath) = interpret::run(typed, &mut streams, settings);
            outcome
        } else {
            let (plan, source): (Plan, &Source) =
                (self.optimisation.plan().for_run(&self.program.integers), &typed.source);
            let mut optimised: Optimised = plan.optimise(checked.program(), source);
            let code = if self.count {
                plan.compile_counting(&optimised.program, source)
            } else {
                plan.compile(&mut optimised, source)
            };
            let mut code: Loaded = code?.load()?;
            let outcome: Result<(), Stop> = code.run(&mut streams, settings, &mut aftermath);
            profile = self.count.then(|| Profile::new(code.counts(&optimised.program), source));
            outcome
        };
        let status: u8 = conclude(outcome, &aftermath, &typed.source);
        if let Some(profile) = profile {
            let ranking: String = if self.rank_checks { profile.ranking(&typed.source) } else { String::new() };
            _ = writeln!(io::stderr(), "{ranking}{}", profile.json());
        }
        match status {
            0 => Ok(()),
            status => Err(Failure::Status(status)),
        }
    }
}
