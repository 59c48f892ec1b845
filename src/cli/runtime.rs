//! `tipc runtime`

use super::Outcome;
use super::files::{self, Content};
use clap::Args;
use std::path::PathBuf;

/// Write the runtime as a static library, for linking object files yourself
#[derive(Args)]
#[command(after_help = "\
Example:
  tipc build examples/primes.tip --emit obj -o primes.o
  tipc runtime -o libtip.a
  cc primes.o libtip.a -o primes")]
pub struct Runtime {
    /// Where to write, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

impl Runtime {
    pub fn execute(self) -> Outcome {
        files::write(&self.output, tipc_runtime::ARCHIVE, Content::Binary)
    }
}
