//! `tipc lattice`

use super::workbench::{self, Format};
use super::{Failure, Outcome};
use crate::book::analyses::{MODELS, Options};
use crate::book::commands;
use clap::Args;
use std::path::PathBuf;

/// Show a lattice with its operators, and test its laws
#[derive(Args)]
#[command(after_help = "\
Examples:
  tipc lattice sign
  tipc lattice examples/parity.rhai --format json
  tipc lattice 'map({a, b}, sign)' --format dot
  tipc lattice available

The status is 1 if the order is no lattice, or if a rule is not monotone or not sound.")]
pub struct Lattice {
    /// sign, sign-extended, constant, interval, null, a script, a dataflow analysis, or one of product(L, L), map({a, b}, L), powerset({a, b}), flat({a, b}) and lift(L)
    #[arg(value_name = "NAME-OR-SCRIPT")]
    name: String,

    /// Test the transfer functions of this program instead
    program: Option<PathBuf>,

    /// How to show the result; dot draws the Hasse diagram
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    /// book: the book's rules and unbounded integers; machine: integers that wrap
    #[arg(long, default_value = MODELS[0].0, value_parser = MODELS.map(|choice| choice.0))]
    model: String,
}

impl Lattice {
    pub fn execute(self) -> Outcome {
        let mut options = Options::default();
        options.set("model", &self.model).map_err(Failure::Trouble)?;
        let command = commands::Lattice {
            name: &self.name,
            program: self.program.as_deref(),
            model: options.model,
            format: self.format.into(),
        };
        workbench::answer(|desk| command.execute(desk))
    }
}
