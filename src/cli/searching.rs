//! The options of a search for inputs, which several commands share.

use crate::testing::symbolic::SolverCommand;
use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use std::time::Duration;

/// No limit needs to be longer, and a clock can count this far.
const LONGEST_TIME: Duration = Duration::from_secs(1 << 30);

#[derive(Args)]
#[command(next_help_heading = "Searching")]
pub struct Searching {
    /// The time for the search of one program [default: 10, and 1 for fuzz]
    #[arg(long, value_name = "N", value_parser = seconds)]
    pub seconds: Option<Duration>,

    /// An SMT solver that reads SMT-LIB from its standard input [default: z3 or cvc5, if installed]
    #[arg(long, value_name = "COMMAND", value_parser = SolverCommand::parse)]
    solver_command: Option<SolverCommand>,

    /// Use no SMT solver, even if one is installed
    #[arg(long, conflicts_with = "solver_command")]
    no_solver: bool,
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time: Option<Duration> = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).map(|time| time.min(LONGEST_TIME)).ok_or("it is not a positive number")
}

impl Searching {
    pub fn time(&self) -> Duration {
        self.seconds.unwrap_or(Duration::from_secs(10))
    }

    pub fn solver(&self) -> Option<SolverCommand> {
        if self.no_solver { None } else { self.solver_command.clone().or_else(SolverCommand::find) }
    }

    /// It draws itself only on a terminal.
    pub fn progress(&self) -> ProgressBar {
        let template = format!("{{spinner}} {{elapsed}} of {} s: {{msg}}", self.time().as_secs_f64());
        let bar = ProgressBar::new_spinner()
            .with_style(ProgressStyle::with_template(&template).expect("the template is valid"));
        bar.enable_steady_tick(Duration::from_millis(100));
        bar
    }
}
