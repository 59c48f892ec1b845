//! `tipc explore`

use super::check::Format;
use super::files::{self, Content};
use super::run::ProgramAndInput;
use super::searching::Searching;
use super::{Outcome, REJECTED};
use crate::front::Checked;
use crate::front::source::{Diagnostic, Source};
use crate::testing::symbolic::{self, Exploration, Finding, Run};
use clap::Args;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::time::Instant;

/// Search for inputs that make a program fail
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
            Format::Json => files::print(format!("{:#}\n", as_json(&found, source)))?,
            Format::Text => {
                files::show_diagnostics(
                    source,
                    &found.findings.iter().map(|finding| diagnostic(finding, source)).collect::<Vec<Diagnostic>>(),
                );
                files::print(conclusion(&found))?;
            }
        }
        self.tests.iter().try_for_each(|directory| write_suite(directory, &found.suite, source))?;
        if found.findings.is_empty() { Ok(()) } else { Err(REJECTED) }
    }
}

fn diagnostic(Finding { span, fault, input, callers }: &Finding, source: &Source) -> Diagnostic {
    let name: String = shlex::try_quote(source.name()).map_or_else(|_| source.name().into(), String::from);
    let help = format!("tipc run {name}{}\n{}", files::words(input), callers.lines(source.name()));
    let label: String =
        if input.is_empty() { "this fails without any input".into() } else { "this fails for the input below".into() };
    Diagnostic::error("failure", *span, fault.to_string()).label(*span, label).help(help.trim_end())
}

fn conclusion(Exploration { findings, branches: (covered, all), summary, .. }: &Exploration) -> String {
    let notes: String = summary.obstacles().iter().map(|line| format!("note: {line}\n")).collect();
    let verdict: &str = match (summary.is_complete, findings.len()) {
        (true, 0) => "complete: no input makes the program fail",
        (true, _) => "complete: the program can fail nowhere else",
        (false, 0) => "no failure was found, but not every path was decided",
        (false, _) => "there may be more failures: not every path was decided",
    };
    format!(
        "{notes}failures: {}, paths: {}, branches covered: {covered} of {all}\n{verdict}\n",
        findings.len(),
        summary.paths
    )
}

fn as_json(Exploration { findings, branches: (covered, all), summary, .. }: &Exploration, source: &Source) -> Value {
    let failure = |Finding { span, fault, input, .. }: &Finding| json!({"message": fault.to_string(), "line": source.position(*span).line, "column": source.position(*span).column, "input": input});
    json!({
        "failures": findings.iter().map(failure).collect::<Value>(),
        "paths": summary.paths,
        "complete": summary.is_complete,
        "branches": {"covered": covered, "total": all},
        "notes": summary.obstacles(),
    })
}

fn write_suite(directory: &Path, suite: &[Run], source: &Source) -> Outcome {
    files::create_directory(directory)?;
    for (run, number) in suite.iter().zip(1..) {
        let failure =
            run.failure(source).map(|(fault, position)| format!("{}\n", fault.at(position).message(source.name())));
        let parts = [
            ("in", format!("{}\n", files::words(&run.input).trim_start())),
            ("out", run.output()),
            ("err", failure.unwrap_or_default()),
        ];
        for (ending, text) in parts {
            files::write(&directory.join(format!("{number}.{ending}")), text.as_bytes(), Content::Text)?;
        }
    }
    Ok(())
}
