//! What `analyze`, `lattice`, `solve` and `graph` share: their files, their formats and their exit statuses.

use super::{Failure, Outcome, REJECTED, TROUBLE, files};
use crate::book::commands::{self, Desk, Reply};
use crate::book::document::Markup;
use crate::book::script::Sandbox;
use crate::book::{Refusal, output};
use crate::host;
use clap::ValueEnum;
use std::io::{self, Write};
use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Dot,
    Latex,
    Markdown,
}

impl From<Format> for commands::Format {
    fn from(format: Format) -> Self {
        match format {
            Format::Text => Self::Document(Markup::Text(width())),
            Format::Json => Self::Json,
            Format::Dot => Self::Dot,
            Format::Latex => Self::Document(Markup::Latex),
            Format::Markdown => Self::Document(Markup::Markdown),
        }
    }
}

/// That of `COLUMNS`, or else of the terminal, if the output goes to one.
fn width() -> usize {
    const NARROWEST: usize = 40;
    let wanted: Option<usize> = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    let of_terminal = || terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into());
    wanted.or_else(of_terminal).unwrap_or(output::DEFAULT_WIDTH).max(NARROWEST)
}

/// Carries out a command, and shows its messages and what its scripts have printed.
pub fn ask(command: impl FnOnce(&Desk) -> Result<Reply, Refusal>) -> Outcome<Reply> {
    let read = |path: &Path| {
        files::read_source(path).map_err(|failure| match failure {
            Failure::Trouble(message) => Refusal::Usage(message),
            Failure::Status(_) => unreachable!("reading a file has said nothing yet"),
        })
    };
    let desk = Desk {
        read: &read,
        warn: &files::show_diagnostics,
        sandbox: Sandbox::new(host::peak_memory, host::thread_time),
    };
    let outcome: Result<Reply, Refusal> = command(&desk);
    desk.sandbox.take_printed().iter().for_each(|line| _ = writeln!(io::stderr(), "{line}"));
    outcome.map_err(|refusal| match refusal {
        Refusal::Usage(message) => Failure::Trouble(message),
        Refusal::Mistakes(source, diagnostics) => {
            files::show_diagnostics(&source, &diagnostics);
            REJECTED
        }
        Refusal::UnreadableAnswer(source, diagnostics) => {
            files::show_diagnostics(&source, &diagnostics);
            Failure::Status(TROUBLE)
        }
    })
}

/// [`ask`], and prints the reply.
pub fn answer(command: impl FnOnce(&Desk) -> Result<Reply, Refusal>) -> Outcome {
    let Reply { text, is_success } = ask(command)?;
    files::print(text)?;
    if is_success { Ok(()) } else { Err(REJECTED) }
}
