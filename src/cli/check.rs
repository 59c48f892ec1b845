//! `tipc check`

use super::{Outcome, REJECTED, files};
use crate::book::analyses::inferred_types;
use crate::front::source::{Diagnostic, Source};
use crate::front::typed::Typed;
use crate::front::{self, Checked};
use crate::ide::warnings::warnings;
use clap::{Args, ValueEnum};
use serde_json::{Map, Value, json};
use std::path::{Path, PathBuf};

/// Report errors, and warn of likely bugs
#[derive(Args)]
#[command(after_help = "\
Example:
  tipc check --types examples/lists.tip")]
pub struct Check {
    /// The programs, or - for standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// Print the inferred types
    #[arg(long)]
    types: bool,

    /// Also warn of what is merely possible: a pointer that may be null, a divisor that may be zero, an index
    /// that may be out of bounds
    #[arg(long)]
    possible: bool,

    /// Fail if there is a warning
    #[arg(long)]
    deny_warnings: bool,

    /// How to report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// Excerpts of the source, on standard error
    Text,
    /// One object, on standard output
    Json,
}

/// What `--format json` gathers over all files.
#[derive(Default)]
struct Gathered {
    diagnostics: Vec<Value>,
    types: Map<String, Value>,
}

impl Check {
    pub fn execute(mut self) -> Outcome {
        self.files = files::named_by(&self.files);
        let mut gathered = Gathered::default();
        let outcome: Outcome = files::each(&self.files, |file| self.check(file, &mut gathered));
        if self.format == Format::Json {
            let mut report: Value = json!({"diagnostics": gathered.diagnostics});
            if self.types {
                report["types"] = gathered.types.into();
            }
            files::print(format!("{report:#}\n"))?;
        }
        outcome
    }

    fn check(&self, file: &Path, gathered: &mut Gathered) -> Outcome {
        let source: Source = files::read_source(file)?;
        let (checked, diagnostics): (Option<Checked>, Vec<Diagnostic>) = match front::check(&source) {
            Ok(checked) => {
                let warnings: Vec<Diagnostic> = warnings(&checked, self.possible);
                (Some(checked), warnings)
            }
            Err(errors) => (None, errors),
        };
        match self.format {
            Format::Text => files::show_diagnostics(&source, &diagnostics),
            Format::Json => {
                gathered.diagnostics.extend(diagnostics.iter().map(|diagnostic| diagnostic.to_json(&source)))
            }
        }
        let Checked { typed, .. } = checked.ok_or(REJECTED)?;
        match self.format {
            _ if !self.types => {}
            Format::Text if self.files.len() > 1 => {
                files::print(format!("// {}\n{}", source.name(), type_listing(&typed)))?
            }
            Format::Text => files::print(type_listing(&typed))?,
            Format::Json => _ = gathered.types.insert(source.name().into(), Value::from_iter(inferred_types(&typed))),
        }
        if self.deny_warnings && !diagnostics.is_empty() { Err(REJECTED) } else { Ok(()) }
    }
}

/// The variables are indented under their function.
fn type_listing(typed: &Typed) -> String {
    let line = |(name, of): (String, String)| match name.split_once('.') {
        Some((_, local)) => format!("  {local}: {of}\n"),
        None => format!("{name}: {of}\n"),
    };
    inferred_types(typed).into_iter().map(line).collect()
}
