//! `tipc analyze`

use super::{Failure, Outcome, REJECTED, files};
use crate::book::analyses::{
    ANALYSES, Findings, LIVE_AT_EXIT, MODELS, Options, PATHS, SOLVERS, WIDENINGS, analyse, type_errors,
};
use crate::book::document::Markup;
use crate::book::output;
use crate::front::Study;
use crate::front::lower::Style;
use crate::front::typed::Typed;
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
  tipc analyze live examples/dce.tip --constraints --solver round-robin --trace
  tipc analyze interval examples/bounds.tip --paths control --format json

The text shows the state before and after each statement as `before → after`, and once if they are equal."
)]
pub struct Analyze {
    /// The analysis
    #[arg(value_parser = PossibleValuesParser::new(ANALYSES.iter().map(|entry| PossibleValue::new(entry.name).help(entry.summary))))]
    analysis: String,

    /// The program, or a fragment as the book prints it, or - for standard input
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

    /// local (calls are unknown), insensitive, call-string:K or functional [default: functional where ide applies, else local]
    #[arg(long)]
    context: Option<String>,

    /// The variables that are live at the end of a function
    #[arg(long, default_value = LIVE_AT_EXIT[0].0, value_parser = LIVE_AT_EXIT.map(|choice| choice.0))]
    live_at_exit: String,

    /// Show only this function
    #[arg(long, value_name = "NAME")]
    function: Option<String>,

    /// Also show each step of the solver
    #[arg(long)]
    trace: bool,

    /// Also show the constraints and their solution, in the book's notation
    #[arg(long)]
    constraints: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
    Dot,
    Latex,
    Markdown,
}

impl Analyze {
    fn options(&self) -> Result<Options, String> {
        let draws: bool = self.format == Format::Dot;
        if draws && (self.trace || self.constraints) {
            return Err("dot has no place for --trace or --constraints; every other format has".into());
        }
        let mut options = Options { trace: self.trace, constraints: self.constraints, draws, ..Options::default() };
        let given: [(&str, Option<&String>); 9] = [
            ("model", Some(&self.model)),
            ("solver", self.solver.as_ref()),
            ("widening", Some(&self.widening)),
            ("narrowing", self.narrowing.as_ref()),
            ("thresholds", self.thresholds.as_ref()),
            ("paths", Some(&self.paths)),
            ("context", self.context.as_ref()),
            ("live-at-exit", Some(&self.live_at_exit)),
            ("function", self.function.as_ref()),
        ];
        given.into_iter().try_for_each(|(name, value)| value.map_or(Ok(()), |value| options.set(name, value)))?;
        Ok(options)
    }

    pub fn execute(self) -> Outcome {
        let options: Options = self.options().map_err(Failure::Trouble)?;
        let typed: Typed = match files::read_fragment(&self.file)? {
            Ok(typed) => typed,
            Err(ill_typed) if self.analysis == "types" && (self.constraints || self.trace) => {
                return files::print(self.render(None, &options, &type_errors(&ill_typed, &options)))
                    .and(Err(REJECTED));
            }
            Err(_) => return Err(REJECTED),
        };
        files::print(Study::with(&files::lower(typed, Style::Ordinary)?, |study| -> Outcome<String> {
            let findings: Findings = analyse(study, &self.analysis, &options).map_err(Failure::Trouble)?;
            Ok(self.render(Some(study), &options, &findings))
        })?)
    }

    fn render(&self, study: Option<&Study>, options: &Options, findings: &Findings) -> String {
        let markup: Markup = match (self.format, study) {
            (Format::Json, _) => return format!("{:#}\n", output::json(study, &self.analysis, options, findings)),
            (Format::Dot, Some(study)) => return output::dot(study, &self.analysis, options, findings),
            (Format::Latex, _) => Markup::Latex,
            (Format::Markdown, _) => Markup::Markdown,
            _ => Markup::Text(width()),
        };
        output::document(study, options, findings, markup)
    }
}

/// That of `COLUMNS`, or else of the terminal, if the output goes to one.
fn width() -> usize {
    const NARROWEST: usize = 40;
    let wanted: Option<usize> = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    let of_terminal = || terminal_size::terminal_size_of(std::io::stdout()).map(|(width, _)| width.0.into());
    wanted.or_else(of_terminal).unwrap_or(output::DEFAULT_WIDTH).max(NARROWEST)
}
