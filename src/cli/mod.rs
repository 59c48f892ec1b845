//! The command line.
//!
//! [`command_line`] parses the arguments into a `Command`. Each command has a file with its arguments and its action,
//! which loads a program with `files`, calls the other parts, and prints what they return.
//!
//! Read `run.rs` first. No other part uses this one.

mod analyze;
mod build;
mod check;
mod diff;
mod explain;
mod explore;
mod files;
mod fmt;
mod fuzz;
mod graph;
mod lattice;
mod manuals;
mod normalize;
mod optimisation;
mod rewrite;
mod run;
mod runtime;
mod searching;
mod solve;
mod tips;
mod workbench;

use crate::back::{CodegenError, LinkError};
use crate::host;
use crate::host::internal_error;
use crate::ide::lsp;
use crate::testing::differential;
use clap::{Parser, Subcommand};
use std::io::{self, Write};
use std::process::ExitCode;

/// An optimising compiler and static analyser for TIP, the language of the book Static Program Analysis
#[derive(Parser)]
#[command(
    name = "tipc",
    version,
    max_term_width = 110,
    after_help = "\
Example:
  tipc run examples/primes.tip 100

Exit status: 0 success, 1 program rejected or comparison failed, 2 wrong usage or a file that cannot be \
read or written, 3 run-time failure."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Run),
    Build(build::Build),
    Runtime(runtime::Runtime),
    Check(check::Check),
    Fmt(fmt::Fmt),
    Analyze(analyze::Analyze),
    Lattice(lattice::Lattice),
    Solve(solve::Solve),
    Graph(graph::Graph),
    Normalize(normalize::Normalize),
    Explain(explain::Explain),
    Explore(explore::Explore),
    Diff(diff::Diff),
    Fuzz(fuzz::Fuzz),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    #[command(after_help = "Example:\n  tipc lsp --stdio")]
    Lsp {
        /// Changes nothing; some editors pass it
        #[arg(long)]
        stdio: bool,
        /// Changes nothing; some editors pass it
        #[arg(long = "clientProcessId", value_name = "ID")]
        client_process_id: Option<String>,
    },
    Completions(manuals::Completions),
    Man(manuals::Manual),
    /// Compile and run programs for `diff` or `fuzz`
    #[command(hide = true)]
    Worker,
    #[command(hide = true)]
    Rewrite(rewrite::Rewrite),
}

/// Why a command did not succeed.
enum Failure {
    /// All has been said, and only the exit status is left.
    Status(u8),
    /// Wrong usage, or trouble with a file or a tool.
    Trouble(String),
}

const REJECTED: Failure = Failure::Status(1);
const TROUBLE: u8 = 2;

type Outcome<T = ()> = Result<T, Failure>;

impl From<CodegenError> for Failure {
    fn from(error: CodegenError) -> Self {
        Self::Trouble(error.to_string())
    }
}

impl From<LinkError> for Failure {
    fn from(error: LinkError) -> Self {
        Self::Trouble(error.to_string())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Trouble(error.to_string())
    }
}

impl Failure {
    /// Says what is left to say, and returns the exit status.
    fn report(self) -> u8 {
        match self {
            Self::Status(status) => status,
            Self::Trouble(message) => {
                _ = writeln!(io::stderr(), "error: {message}");
                TROUBLE
            }
        }
    }
}

/// Runs the `tipc` command on the arguments of this process.
pub fn command_line() -> ExitCode {
    host::prepare_process();
    internal_error::silence_panics();
    let command: Command = Arguments::try_parse().unwrap_or_else(|error| tips::with_tip(error).exit()).command;
    let outcome: Outcome =
        internal_error::catch(|| execute(command)).unwrap_or_else(|error| Err(Failure::Trouble(error.to_string())));
    outcome.map_or_else(|failure| failure.report().into(), |()| ExitCode::SUCCESS)
}

fn execute(command: Command) -> Outcome {
    match command {
        Command::Run(command) => command.execute(),
        Command::Build(command) => command.execute(),
        Command::Runtime(command) => command.execute(),
        Command::Check(command) => command.execute(),
        Command::Fmt(command) => command.execute(),
        Command::Lsp { .. } => {
            let guard: lsp::Guard = |work| internal_error::catch(work).map_err(|error| error.to_string());
            if lsp::serve(guard) { Ok(()) } else { Err(REJECTED) }
        }
        Command::Analyze(command) => command.execute(),
        Command::Lattice(command) => command.execute(),
        Command::Solve(command) => command.execute(),
        Command::Graph(command) => command.execute(),
        Command::Normalize(command) => command.execute(),
        Command::Explain(command) => command.execute(),
        Command::Completions(command) => command.execute(),
        Command::Man(command) => command.execute(),
        Command::Explore(command) => command.execute(),
        Command::Diff(command) => command.execute(),
        Command::Fuzz(command) => command.execute(),
        Command::Rewrite(command) => command.execute(),
        Command::Worker => Ok(differential::serve(&[])?),
    }
}
