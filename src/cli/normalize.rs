//! `tipc normalize`

use super::files::{self, Content};
use super::{Outcome, REJECTED};
use crate::book::normalize::{Forms, normalize};
use crate::front::typed::Typed;
use clap::{Args, ValueEnum};
use std::path::PathBuf;

/// Print a program that does the same, in the book's normal form
#[derive(Args)]
#[command(
    visible_alias = "normalise",
    after_help = "\
Example:
  tipc normalize examples/lists.tip --only calls,returns"
)]
pub struct Normalize {
    /// The program or fragment, or - for standard input
    file: PathBuf,

    /// Bring about only these forms
    #[arg(long, value_enum, value_delimiter = ',', value_name = "FORMS")]
    only: Vec<Form>,

    /// Where to write
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Form {
    /// Each call is X = X(X, ..., X)
    Calls,
    /// Each pointer operation is X = alloc P, X = &X, X = *X, *X = X or X = null
    Pointers,
    /// Each function returns a variable
    Returns,
    /// No name is declared twice
    Names,
}

impl Normalize {
    pub fn execute(self) -> Outcome {
        let typed: Typed = files::read_fragment(&self.file)?.or(Err(REJECTED))?;
        files::protect_source(&self.file, &self.output)?;
        let [calls, pointers, returns, names] = [Form::Calls, Form::Pointers, Form::Returns, Form::Names]
            .map(|form| self.only.is_empty() || self.only.contains(&form));
        files::write(
            &self.output,
            normalize(&typed, Forms { calls, pointers, returns, names }).as_bytes(),
            Content::Text,
        )
    }
}
