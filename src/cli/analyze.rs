//! `tipc analyze`

use super::{Failure, Outcome, files};
use crate::analyse::{ANALYSES, CONTEXTS, Findings, MODELS, Options, PATHS, SOLVERS, Study, WIDENINGS, analyse};
use crate::driver::Checked;
use crate::report::analysis;
use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{Args, ValueEnum};
use std::path::PathBuf;

/// Run one of the book's analyses, and show what it finds
#[derive(Args)]
#[command(
    visible_alias = "analyse",
    after_help = "\
Examples:
  tipc analyze live examples/dce.tip
  tipc analyze interval examples/bounds.tip --paths control --format json

The text shows the state before and after each statement as `before → after`, and once if they are equal."
)]
pub struct Analyze {
    /// The analysis
    #[arg(value_parser = PossibleValuesParser::new(ANALYSES.iter().map(|entry| PossibleValue::new(entry.name).help(entry.summary))))]
    analysis: String,

    /// The program, or - for standard input
    file: PathBuf,

    /// How to show the result
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    /// book: unbounded integers and unknown initial values; machine: wrapping and zeros
    #[arg(long, default_value = MODELS[0].0, value_parser = MODELS.map(|choice| choice.0))]
    model: String,

    /// The fixed-point algorithm, or mop for the meet over all paths
    #[arg(long, default_value = SOLVERS[0].0, value_parser = SOLVERS.map(|choice| choice.0))]
    solver: String,

    /// Where and how intervals are widened
    #[arg(long, default_value = WIDENINGS[0].0, value_parser = WIDENINGS.map(|choice| choice.0))]
    widening: String,

    /// The most rounds of narrowing [default: 5]
    #[arg(long, value_name = "N")]
    narrowing: Option<String>,

    /// control: conditions refine the state; correlated: also a state for each value of the flags
    #[arg(long, default_value = PATHS[0].0, value_parser = PATHS.map(|choice| choice.0))]
    paths: String,

    /// local (calls are unknown), insensitive, call-string:K or functional
    #[arg(long, default_value = CONTEXTS[0].0)]
    context: String,

    /// Show only this function
    #[arg(long, value_name = "NAME")]
    function: Option<String>,

    /// Also show each step of the solver
    #[arg(long)]
    trace: bool,

    /// Also show the constraints of a whole-program analysis
    #[arg(long)]
    constraints: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
    Dot,
}

impl Analyze {
    pub fn execute(self) -> Outcome {
        let mut options = Options { trace: self.trace, constraints: self.constraints, ..Options::default() };
        let given = [
            ("model", &self.model),
            ("solver", &self.solver),
            ("widening", &self.widening),
            ("paths", &self.paths),
            ("context", &self.context),
        ];
        let optional = [("narrowing", &self.narrowing), ("function", &self.function)]
            .into_iter()
            .filter_map(|(name, value)| Some((name, value.as_ref()?)));
        given
            .into_iter()
            .chain(optional)
            .try_for_each(|(name, value)| options.set(name, value))
            .map_err(Failure::Trouble)?;
        if matches!(self.format, Format::Dot) && (self.trace || self.constraints) {
            return Err(Failure::Trouble(
                "dot has no place for --trace or --constraints; the formats text and json do".into(),
            ));
        }
        let checked: Checked = files::load(&self.file)?;
        files::print(Study::with(&checked, |study| -> Outcome<String> {
            let findings: Findings = analyse(study, &self.analysis, &options).map_err(Failure::Trouble)?;
            Ok(match self.format {
                Format::Text => analysis::text(study, &findings),
                Format::Json => format!("{:#}\n", analysis::json(study, &self.analysis, &findings)),
                Format::Dot => analysis::dot(study, &self.analysis, &findings),
            })
        })?)
    }
}
