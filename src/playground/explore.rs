//! `tipc explore --no-solver`

use super::transcript::REJECTED;
use super::{Outcome, Request, Transcript, run};
use crate::front::Checked;
use crate::front::source::Source;
use crate::testing::symbolic::{self, Exploration, Instant, report};
use serde_json::Value;
use std::time::Duration;

/// The output is JSON: the command's own, with its conclusion and the source of each check.
pub fn explore(request: &Request, transcript: &mut Transcript) -> Outcome {
    let (source, seed): (Source, Vec<i64>) = (request.program(), run::integers(request, transcript)?);
    let seconds: u32 = request.option("seconds").and_then(|seconds| seconds.parse().ok()).unwrap_or(1);
    let checked: Checked = transcript.load(&source)?;
    let deadline: Instant = Instant::now() + Duration::from_secs(seconds.into());
    let found: Exploration = symbolic::explore(&checked, &seed, None, deadline, |_, _| {});
    transcript.show(&source, &report::diagnostics(&found, &source));

    let mut reply: Value = report::json(&found, &source);
    for (check, &(span, _)) in reply["checks"].as_array_mut().into_iter().flatten().zip(found.verdicts.keys()) {
        check["text"] = source.slice(span).into();
    }
    // JavaScript would round a large integer.
    for (failure, finding) in reply["failures"].as_array_mut().into_iter().flatten().zip(&found.findings) {
        failure["arguments"] = report::words(&finding.input).trim_start().into();
    }
    reply["conclusion"] = report::conclusion(&found, &source).into();
    transcript.output = reply.to_string();
    if found.shows_a_fault() { Err(REJECTED) } else { Ok(()) }
}
