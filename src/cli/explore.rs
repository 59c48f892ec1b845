//! `tipc explore`

use super::check::Format;
use super::files::{self, Content};
use super::run::ProgramAndInput;
use super::searching::Searching;
use super::{Outcome, REJECTED};
use crate::front::Checked;
use crate::front::source::Source;
use crate::testing::symbolic::{self, Exploration, Run, report};
use clap::Args;
use std::path::{Path, PathBuf};
use std::time::Instant;

/// Prove that a program cannot fail, or search for inputs that make it fail or run for ever
#[derive(Args)]
#[command(mut_arg("integers", |integers| integers.help("An input to start the search from")), after_help = "\
Example:
  tipc explore examples/dce.tip --seconds 1")]
pub struct Explore {
    #[command(flatten)]
    program: ProgramAndInput,

    /// How to report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    /// Write inputs that cover the branches there: N.in, with its output in N.out and any failure in N.err
    #[arg(long, value_name = "DIRECTORY")]
    tests: Option<PathBuf>,

    #[command(flatten)]
    searching: Searching,
}

impl Explore {
    pub fn execute(self) -> Outcome {
        let checked: Checked = files::load_runnable(&self.program.file)?;
        let (deadline, bar) = (Instant::now() + self.searching.time(), self.searching.progress());
        let progress = |paths: usize, failures: usize| bar.set_message(format!("{paths} paths, {failures} failures"));
        let found: Exploration =
            symbolic::explore(&checked, &self.program.integers, self.searching.solver().as_ref(), deadline, progress);
        bar.finish_and_clear();

        let source: &Source = &checked.typed.source;
        match self.format {
            Format::Json => files::print(format!("{:#}\n", report::json(&found, source)))?,
            Format::Text => {
                files::show_diagnostics(source, &report::diagnostics(&found, source));
                files::print(report::conclusion(&found, source))?;
            }
        }
        self.tests.iter().try_for_each(|directory| write_suite(directory, &found.suite, source))?;
        if found.shows_a_fault() { Err(REJECTED) } else { Ok(()) }
    }
}

fn write_suite(directory: &Path, suite: &[Run], source: &Source) -> Outcome {
    files::create_directory(directory)?;
    for (run, number) in suite.iter().zip(1..) {
        let failure =
            run.failure(source).map(|(fault, position)| format!("{}\n", fault.at(position).message(source.name())));
        let parts = [
            ("in", format!("{}\n", report::words(&run.input).trim_start())),
            ("out", run.output()),
            ("err", failure.unwrap_or_default()),
        ];
        for (ending, text) in parts {
            files::write(&directory.join(format!("{number}.{ending}")), text.as_bytes(), Content::Text)?;
        }
    }
    Ok(())
}
