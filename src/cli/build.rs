//! `tipc build`

use super::Outcome;
use super::files::{self, Content};
use super::optimisation::Optimisation;
use crate::back::{self, Code, Destination, LinkError};
use crate::back::{Optimised, Plan};
use crate::explain;
use crate::front::Checked;
use crate::host::{self, Scratch};
use clap::{Args, ValueEnum};
use std::env::consts::EXE_EXTENSION;
use std::path::PathBuf;
use target_lexicon::Triple;
use tipc_passes::ir::Line;

/// Write an executable, an object file, or what the compiler makes on the way
#[derive(Args)]
#[command(after_help = "\
Examples:
  tipc build examples/primes.tip -o primes
  tipc build examples/bounds.tip --emit remarks")]
pub struct Build {
    /// The program, or - for standard input
    file: PathBuf,

    /// Where to write, or - for standard output [default: the program's name for exe and obj, else -]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// What to write
    #[arg(long, value_name = "KIND", value_enum, default_value_t = Emit::Exe)]
    emit: Emit,

    /// Use all that this processor can do; the code may then not run on others
    #[arg(long)]
    native: bool,

    /// Add what a debugger needs: lines, frames, and with -O0 variables
    #[arg(short = 'g', long)]
    debug: bool,

    /// Make the program print each line as `Program output: N`, as other TIP tools do
    #[arg(long)]
    labelled: bool,

    /// Write the object for another system with this processor, to test its format
    #[arg(long, hide = true, value_name = "TRIPLE", value_parser = |name: &str| name.parse::<Triple>().map_err(|error| error.to_string()))]
    object_for: Option<Triple>,

    #[command(flatten)]
    optimisation: Optimisation,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Emit {
    /// An executable, linked by cc or $CC
    Exe,
    /// An object file, to link with the library that `tipc runtime` writes
    Obj,
    /// The machine code, disassembled
    Asm,
    /// Cranelift's IR
    Clif,
    /// The IR after the passes
    Ir,
    /// Counts before and after the passes, as JSON
    Stats,
    /// What each pass did, and why each remaining check stays
    Remarks,
}

impl Build {
    pub fn execute(self) -> Outcome {
        let mut output: PathBuf = self.output.clone().unwrap_or_else(|| self.default_output());
        if self.emit == Emit::Exe && !files::is_standard(&output) {
            output = host::executable_name(output);
        }
        let checked @ Checked { typed, .. } = &files::load_runnable(&self.file)?;
        files::protect_source(&self.file, &output)?;
        let mut plan: Plan = self.optimisation.plan().towards(Destination::Object { native: self.native });
        plan.triple = self.object_for.clone().unwrap_or(plan.triple);
        plan.debugging = self.debug;
        plan.pipeline.remarks = self.emit == Emit::Remarks;
        plan.listings = matches!(self.emit, Emit::Asm | Emit::Clif);
        let mut optimised: Optimised = plan.optimise(checked.program(), &typed.source);
        let mut code = || plan.compile(&mut optimised, &typed.source);
        let object = |code: Code, optimised: &Optimised| match self.debug {
            true => code.debuggable_object(typed, &optimised.program, self.labelled),
            false => code.object(typed.source.name(), self.labelled),
        };
        let text: String = match self.emit {
            Emit::Exe => {
                let object: Vec<u8> = object(code()?, &optimised)?;
                let scratch = Scratch::directory()?;
                let executable: Vec<u8> =
                    std::fs::read(back::link_executable(&object, &scratch)?).map_err(LinkError::Scratch)?;
                return files::write(&output, &executable, Content::Executable);
            }
            Emit::Obj => {
                return files::write(&output, &object(code()?, &optimised)?, Content::Binary);
            }
            Emit::Asm => {
                let listing =
                    |(_, lines): (&str, Vec<Line>)| lines.into_iter().map(|line| line.text + "\n").collect::<String>();
                code()?.assembly().into_iter().map(listing).collect::<Vec<String>>().join("\n")
            }
            Emit::Clif => code()?.clif(),
            Emit::Ir => optimised.program.to_string(),
            Emit::Stats => format!("{:#}\n", explain::stats(&optimised.report)),
            Emit::Remarks => explain::remarks(&optimised.report, &typed.source),
        };
        files::write(&output, text.as_bytes(), Content::Text)
    }

    fn default_output(&self) -> PathBuf {
        match self.emit {
            Emit::Exe if EXE_EXTENSION.is_empty() => files::stem(&self.file, "a.out"),
            Emit::Exe => files::stem(&self.file, "a").with_added_extension(EXE_EXTENSION),
            Emit::Obj => files::stem(&self.file, "a").with_added_extension("o"),
            _ => "-".into(),
        }
    }
}
