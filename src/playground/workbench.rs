//! `tipc analyze`, `lattice`, `solve` and `graph`

use super::transcript::{REJECTED, TROUBLE};
use super::{Outcome, Request, Transcript, boundary};
use crate::book::Refusal;
use crate::book::analyses::Options;
use crate::book::commands::{Analyze, Desk, Format, Graph, GraphKind, Lattice, Reply, SOLVERS, Solve};
use crate::book::document::Markup;
use crate::book::graphs::Resolution;
use crate::book::output::DEFAULT_WIDTH;
use crate::book::script::Sandbox;
use crate::front::source::{Diagnostic, Source};
use std::cell::RefCell;
use std::path::Path;

pub const GRAPHS: [(&str, GraphKind); 7] = [
    ("cfg", GraphKind::Cfg),
    ("icfg", GraphKind::Icfg),
    ("ast", GraphKind::Ast),
    ("calls", GraphKind::Calls(Resolution::Flow)),
    ("def-use", GraphKind::DefUse),
    ("points-to", GraphKind::PointsTo),
    ("union-find", GraphKind::UnionFind("types")),
];

pub fn execute(request: &Request, transcript: &mut Transcript) -> Outcome {
    let read = |path: &Path| {
        let name: &str = path.to_str().unwrap_or_default();
        request.file(name).ok_or_else(|| Refusal::Usage(format!("the playground has no file `{name}`")))
    };
    let shared: RefCell<&mut Transcript> = RefCell::new(transcript);
    let warn = |source: &Source, diagnostics: &[Diagnostic]| shared.borrow_mut().show(source, diagnostics);
    // The page stops a command that takes too long, so time stands still here.
    let desk = Desk { read: &read, warn: &warn, sandbox: Sandbox::new(boundary::memory, Default::default) };
    let outcome: Result<Reply, Refusal> = reply(request, &desk);

    let mut transcript = shared.borrow_mut();
    transcript.errors.extend(desk.sandbox.take_printed().into_iter().map(|line| line + "\n"));
    match outcome {
        Ok(Reply { text, is_success }) => {
            transcript.output = text;
            if is_success { Ok(()) } else { Err(REJECTED) }
        }
        Err(Refusal::Usage(message)) => Err(transcript.refuse(message)),
        Err(
            ref refusal @ (Refusal::Mistakes(ref source, ref found) | Refusal::UnreadableAnswer(ref source, ref found)),
        ) => {
            transcript.show(source, found);
            Err(if matches!(refusal, Refusal::Mistakes(..)) { REJECTED } else { TROUBLE })
        }
    }
}

fn format(request: &Request) -> Format {
    match request.option("format") {
        Some("json") => Format::Json,
        Some("dot") => Format::Dot,
        Some("latex") => Format::Document(Markup::Latex),
        Some("markdown") => Format::Document(Markup::Markdown),
        Some("blocks") => Format::Document(Markup::Blocks),
        Some("annotated") => Format::Annotated,
        Some("replay") => Format::Replay,
        _ => Format::Document(Markup::Text(DEFAULT_WIDTH)),
    }
}

fn options(request: &Request) -> Result<Options, String> {
    let mut options = Options {
        trace: request.has_flag("trace"),
        constraints: request.has_flag("constraints"),
        ..Options::default()
    };
    let mut given = request.options().filter(|(name, _)| !["format", "check"].contains(name));
    given.try_for_each(|(name, value)| options.set(name, value))?;
    Ok(options)
}

fn reply(request: &Request, desk: &Desk) -> Result<Reply, Refusal> {
    let format: Format = format(request);
    match (request.command(), &request.operands()[..]) {
        ("analyze", &[analysis, file]) => {
            let (answer, compares): (Option<&Path>, bool) =
                (request.option("check").map(Path::new), request.has_flag("compare"));
            Analyze { analysis, file: Path::new(file), options: options(request)?, format, answer, compares }
                .execute(desk)
        }
        ("lattice", &[name]) => Lattice { name, program: None, model: options(request)?.model, format }.execute(desk),
        ("solve", &[file]) => {
            let solver: &str = request.option("solver").unwrap_or(SOLVERS[0].0);
            let (wants_greatest, trace): (bool, bool) = (request.has_flag("greatest"), request.has_flag("trace"));
            Solve { file: Path::new(file), solver, lattice: None, wants_greatest, trace, format }.execute(desk)
        }
        ("graph", &[name, file]) if let Some(&(_, kind)) = GRAPHS.iter().find(|each| each.0 == name) => {
            Graph { kind, file: Path::new(file) }.execute(desk)
        }
        (command, operands) => Err(Refusal::Usage(format!("there is no command `{command} {}`", operands.join(" ")))),
    }
}
