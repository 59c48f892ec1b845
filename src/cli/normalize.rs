//! `tipc normalize`

use super::Outcome;
use super::files::{self, Content};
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

    /// Bring about only these forms [default: all but arithmetic]
    #[arg(long, value_enum, value_delimiter = ',', value_name = "FORMS")]
    only: Vec<Form>,

    /// Bring about these forms too
    #[arg(long, value_enum, value_delimiter = ',', value_name = "FORMS")]
    also: Vec<Form>,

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
    /// Each operator stands alone, as in X = X + X
    Arithmetic,
}

impl Normalize {
    pub fn execute(self) -> Outcome {
        let typed: Typed = files::read_fragment(&self.file)?;
        files::protect_source(&self.file, &self.output)?;
        let is_wanted = |form: Form| {
            self.only.contains(&form) || self.also.contains(&form) || (self.only.is_empty() && form != Form::Arithmetic)
        };
        let [calls, pointers, returns, names, arithmetic] =
            [Form::Calls, Form::Pointers, Form::Returns, Form::Names, Form::Arithmetic].map(is_wanted);
        let text: String = normalize(&typed, Forms { calls, pointers, returns, names, arithmetic });
        files::write(&self.output, text.as_bytes(), Content::Text)
    }
}
