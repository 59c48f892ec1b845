//! `tipc analyze`

use super::workbench::{self, Format};
use super::{Failure, Outcome};
use crate::book::analyses::{ANALYSES, LIVE_AT_EXIT, MODELS, Options, PATHS, SOLVERS, WIDENINGS};
use crate::book::commands;
use clap::Args;
use clap::builder::{PossibleValue, TypedValueParser};
use std::ffi::OsStr;
use std::path::PathBuf;

/// Run one of the book's analyses, and show what it finds
#[derive(Args)]
#[command(
    visible_alias = "analyse",
    after_help = "\
Examples:
  tipc analyze live examples/dce.tip
  tipc analyze live examples/dce.tip --constraints --solver round-robin --trace
  tipc analyze interval examples/bounds.tip --paths control --format json
  tipc analyze examples/parity.rhai examples/dce.tip --compare

The text shows the state before and after each statement as `before → after`, and once if they are equal."
)]
pub struct Analyze {
    /// The analysis, or the path of a script that ends in .rhai
    #[arg(value_parser = AnalysisName)]
    analysis: String,

    /// The program, or a fragment as the book prints it, or a WHILE program that ends in .while, or - for standard input
    file: PathBuf,

    /// How to show the result
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    /// book: the book's rules, unbounded integers and unknown initial values; machine: wrapping and zeros
    #[arg(long, default_value = MODELS[0].0, value_parser = MODELS.map(|choice| choice.0))]
    model: String,

    /// The fixed-point algorithm, or mop for the join over all paths [default: ifds or ide where they apply, else priority]
    #[arg(long, value_parser = SOLVERS.map(|choice| choice.0))]
    solver: Option<String>,

    /// Where and how intervals are widened
    #[arg(long, default_value = WIDENINGS[0].0, value_parser = WIDENINGS.map(|choice| choice.0))]
    widening: String,

    /// The most rounds of narrowing [default: 5]
    #[arg(long, value_name = "N")]
    narrowing: Option<String>,

    /// The bounds at which widening stops [default: the program's constants]
    #[arg(long, value_name = "A,B,...", allow_hyphen_values = true)]
    thresholds: Option<String>,

    /// control: conditions refine the state; correlated: also a state for each value of the flags
    #[arg(long, default_value = PATHS[0].0, value_parser = PATHS.map(|choice| choice.0))]
    paths: String,

    /// Keep a state for each outcome of these conditions, as in 'x > 0, flag'
    #[arg(long, value_name = "P,Q,...", allow_hyphen_values = true)]
    predicates: Option<String>,

    /// local (calls are unknown), insensitive, call-string:K or functional [default: functional where ide applies, else local]
    #[arg(long)]
    context: Option<String>,

    /// The variables that are live at the end of a function [default: none, but all in a WHILE program]
    #[arg(long, value_parser = LIVE_AT_EXIT.map(|choice| choice.0))]
    live_at_exit: Option<String>,

    /// Show only this function
    #[arg(long, value_name = "NAME")]
    function: Option<String>,

    /// Also show each step of the solver
    #[arg(long)]
    trace: bool,

    /// Also show the constraints and their solution, in the book's notation
    #[arg(long)]
    constraints: bool,

    /// Judge a solution in a file, which has lines such as [[x=input]] = {y}
    #[arg(long, value_name = "ANSWER")]
    check: Option<PathBuf>,

    /// Show the result beside the abstraction of real runs, and mark where it is unsound or imprecise
    #[arg(long)]
    compare: bool,

    /// The inputs of the runs of `collecting` and --compare [default: -2..2]
    #[arg(long, value_name = "LOW..HIGH", allow_hyphen_values = true)]
    inputs: Option<String>,
}

/// Takes any text, and lists the built-in analyses for the help and for completions.
#[derive(Clone)]
struct AnalysisName;

impl TypedValueParser for AnalysisName {
    type Value = String;

    fn parse_ref(&self, _: &clap::Command, _: Option<&clap::Arg>, value: &OsStr) -> Result<String, clap::Error> {
        Ok(value.to_string_lossy().into())
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(ANALYSES.iter().map(|entry| PossibleValue::new(entry.name).help(entry.summary))))
    }
}

impl Analyze {
    fn options(&self) -> Result<Options, String> {
        let mut options = Options { trace: self.trace, constraints: self.constraints, ..Options::default() };
        let given: [(&str, Option<&String>); 11] = [
            ("model", Some(&self.model)),
            ("solver", self.solver.as_ref()),
            ("widening", Some(&self.widening)),
            ("narrowing", self.narrowing.as_ref()),
            ("thresholds", self.thresholds.as_ref()),
            ("paths", Some(&self.paths)),
            ("predicates", self.predicates.as_ref()),
            ("context", self.context.as_ref()),
            ("live-at-exit", self.live_at_exit.as_ref()),
            ("inputs", self.inputs.as_ref()),
            ("function", self.function.as_ref()),
        ];
        given.into_iter().try_for_each(|(name, value)| value.map_or(Ok(()), |value| options.set(name, value)))?;
        Ok(options)
    }

    pub fn execute(self) -> Outcome {
        let command = commands::Analyze {
            analysis: &self.analysis,
            file: &self.file,
            options: self.options().map_err(Failure::Trouble)?,
            format: self.format.into(),
            answer: self.check.as_deref(),
            compares: self.compare,
        };
        workbench::answer(|desk| command.execute(desk))
    }
}
