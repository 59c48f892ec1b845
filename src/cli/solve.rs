//! `tipc solve`

use super::Outcome;
use super::workbench::{self, Format};
use crate::book::commands::{self, SOLVERS};
use clap::Args;
use std::path::PathBuf;

/// Solve equations and inequations that are written in the book's notation
#[derive(Args)]
#[command(after_help = "\
Examples:
  tipc solve examples/signs.txt
  tipc solve examples/signs.txt --solver round-robin --trace

The status is 1 if no solution is found.")]
pub struct Solve {
    /// The constraints, one to a line, or - for standard input
    file: PathBuf,

    /// The fixed-point algorithm. Without a graph, priority and propagation are the same as worklist
    #[arg(long, default_value = SOLVERS[0].0, value_parser = SOLVERS.map(|choice| choice.0))]
    solver: String,

    /// The lattice of the values, as for `tipc lattice` [default: the one that the values suggest]
    #[arg(long, value_name = "NAME-OR-SCRIPT")]
    lattice: Option<String>,

    /// Find the greatest solution, as a must analysis needs
    #[arg(long)]
    greatest: bool,

    /// Also show each step of the solver
    #[arg(long)]
    trace: bool,

    /// How to show the result
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

impl Solve {
    pub fn execute(self) -> Outcome {
        let command = commands::Solve {
            file: &self.file,
            solver: &self.solver,
            lattice: self.lattice.as_deref(),
            wants_greatest: self.greatest,
            trace: self.trace,
            format: self.format.into(),
        };
        workbench::answer(|desk| command.execute(desk))
    }
}
