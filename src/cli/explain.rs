//! `tipc explain`

use super::Outcome;
use super::files::{self, Content};
use super::optimisation::Optimisation;
use crate::driver::Checked;
use crate::report::explain;
use clap::Args;
use std::path::PathBuf;

/// Write one self-contained web page on what the optimiser did, and why
#[derive(Args)]
#[command(after_help = "\
Example:
  tipc explain examples/bounds.tip -o bounds.html")]
pub struct Explain {
    /// The program, or - for standard input
    file: PathBuf,

    /// Where to write, or - for standard output [default: the program's name, with .html]
    #[arg(short, long, value_name = "PAGE.html")]
    output: Option<PathBuf>,

    #[command(flatten)]
    optimisation: Optimisation,
}

impl Explain {
    pub fn execute(self) -> Outcome {
        let output: PathBuf = self.output.unwrap_or_else(|| files::stem(&self.file, "a").with_added_extension("html"));
        let checked: Checked = files::load_runnable(&self.file)?;
        files::protect_source(&self.file, &output)?;
        files::write(&output, explain::page(&checked, self.optimisation.plan())?.as_bytes(), Content::Text)
    }
}
