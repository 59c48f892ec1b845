//! `tipc rewrite`, a hidden command for the benchmarks.

use super::Outcome;
use super::files;
use crate::front::typed::Typed;
use crate::testing::rewrite::{Style, rewrite};
use clap::Args;
use std::path::PathBuf;

/// Print the same program in another style
#[derive(Args)]
pub struct Rewrite {
    style: Style,
    file: PathBuf,
}

impl Rewrite {
    pub fn execute(self) -> Outcome {
        let typed: Typed = files::read_fragment(&self.file)?;
        files::print(rewrite(&typed, self.style))
    }
}
