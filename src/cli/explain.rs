//! `tipc explain`

use super::Outcome;
use super::files::{self, Content};
use super::optimisation::Optimisation;
use super::run::{self, ProgramAndInput};
use crate::back::{Code, CodegenError, Loaded};
use crate::explain::{self, Profile, Runner};
use crate::front::Checked;
use crate::front::source::Source;
use clap::Args;
use std::io::{self, Read, Stdin};
use std::path::PathBuf;
use tipc_passes::ir::Program;
use tipc_runtime::{Aftermath, Console, OsError, Settings, Streams};

/// Write one self-contained web page on what the optimiser did, and why
#[derive(Args)]
#[command(after_help = "\
Example:
  tipc explain examples/bounds.tip -o bounds.html
  tipc explain examples/primes.tip 100")]
pub struct Explain {
    #[command(flatten)]
    program: ProgramAndInput,

    /// Run the program, and show on each line what it executed [implied by INT]
    #[arg(long)]
    count: bool,

    /// Where to write, or - for standard output [default: the program's name, with .html]
    #[arg(short, long, value_name = "PAGE.html")]
    output: Option<PathBuf>,

    #[command(flatten)]
    optimisation: Optimisation,
}

/// Standard input, and an output that goes nowhere.
struct Muted(Stdin);

impl Console for Muted {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, OsError> {
        // What cannot be read counts as the end of the input, which the program then reports.
        Ok(self.0.read(buffer).unwrap_or(0))
    }

    fn write(&mut self, _line: &[u8]) -> Result<(), OsError> {
        Ok(())
    }
}

impl Explain {
    pub fn execute(self) -> Outcome {
        let ProgramAndInput { file, integers } = self.program;
        let output: PathBuf = self.output.unwrap_or_else(|| files::stem(&file, "a").with_added_extension("html"));
        let checked: Checked = files::load_runnable(&file)?;
        files::protect_source(&file, &output)?;
        let settings: Option<Settings> = (self.count || !integers.is_empty()).then(run::settings).transpose()?;
        let (source, integers): (&Source, &[i64]) = (&checked.typed.source, &integers);
        // A failure is reported, and the page then shows what ran up to it.
        let mut runner = settings.map(|settings| {
            move |code: Code, program: &Program| -> Result<Profile, CodegenError> {
                let mut code: Loaded = code.load()?;
                let (mut console, mut aftermath) = (Muted(io::stdin()), Aftermath::default());
                let outcome = code.run(&mut Streams::new(&mut console, integers, false), settings, &mut aftermath);
                run::conclude(outcome, &aftermath, source);
                Ok(Profile::new(code.counts(program), source))
            }
        });
        let page: String = explain::page(
            &checked,
            self.optimisation.plan().for_run(integers),
            runner.as_mut().map(|runner| runner as Runner),
        )?;
        files::write(&output, page.as_bytes(), Content::Text)
    }
}
