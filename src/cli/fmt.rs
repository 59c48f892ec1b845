//! `tipc fmt`

use super::files::{self, Content};
use super::{Outcome, REJECTED};
use crate::front::source::{self, Source};
use crate::ide::format::format;
use clap::Args;
use std::path::{Path, PathBuf};

/// Lay programs out in the one style
#[derive(Args)]
#[command(after_help = "\
Example:
  tipc fmt --check examples/primes.tip")]
pub struct Fmt {
    /// The programs, which are changed in place, or - for standard input and output
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// Change nothing, but list the files that would change, and fail if there is one
    #[arg(long)]
    check: bool,
}

impl Fmt {
    pub fn execute(self) -> Outcome {
        files::each(&files::named_by(&self.files), |file| self.format(file))
    }

    fn format(&self, file: &Path) -> Outcome {
        let (source, original): (Source, Vec<u8>) = files::read_source_and_bytes(file)?;
        let text: String =
            format(&source).map_err(|errors| files::show_diagnostics(&source, &errors)).or(Err(REJECTED))?;
        let formatted: Vec<u8> = source::encode_like(&text, &original);
        match (self.check, formatted == original) {
            (true, false) => files::print(format!("{}\n", source.name())).and(Err(REJECTED)),
            (false, is_same) if !is_same || files::is_standard(file) => files::write(file, &formatted, Content::Text),
            _ => Ok(()),
        }
    }
}
