//! What a search has found, as diagnostics, as a conclusion, and as JSON.

use super::{Endless, Exploration, Finding, Verdict};
use crate::back::Place;
use crate::front::source::{Diagnostic, Source};
use serde_json::{Value, json};
use tipc_passes::ir::Check;
use tipc_runtime::{Fault, Position};

/// The text names so many of the places that are left.
const MOST_UNDECIDED: usize = 10;

/// An input as it follows a command.
pub fn words(input: &[i64]) -> String {
    input.iter().map(|value| format!(" {value}")).collect()
}

pub fn diagnostics(found: &Exploration, source: &Source) -> Vec<Diagnostic> {
    // An `error` statement is mostly meant, so the other findings come first.
    let (deliberate, accidental): (Vec<&Finding>, Vec<&Finding>) =
        found.findings.iter().partition(|each| is_deliberate(each));
    let show = |findings: Vec<&Finding>| findings.into_iter().map(|finding| diagnostic(finding, source)).collect();
    let endless: Vec<Diagnostic> = found.endless.iter().map(|endless| endless_diagnostic(endless, source)).collect();
    [show(accidental), endless, show(deliberate)].concat()
}

fn is_deliberate(finding: &Finding) -> bool {
    matches!(finding.fault, Fault::Error(_))
}

fn command(source: &Source, input: &[i64]) -> String {
    let name: &str = if source.name() == "<stdin>" { "-" } else { source.name() };
    let name: String = shlex::try_quote(name).map_or_else(|_| name.into(), String::from);
    format!("tipc run {name}{}", words(input))
}

fn diagnostic(finding @ Finding { span, fault, input, callers }: &Finding, source: &Source) -> Diagnostic {
    let help = format!("{}\n{}", command(source, input), callers.lines(source.name()));
    let when: &str = if input.is_empty() { "without any input" } else { "for the input below" };
    let label: String = match is_deliberate(finding) {
        true => format!("the program stops itself here {when}, which may be meant"),
        false => format!("this fails {when}"),
    };
    Diagnostic::error("failure", *span, fault.to_string()).label(*span, label).help(help.trim_end())
}

fn endless_diagnostic(&Endless { span, is_recursion, ref input, is_certain }: &Endless, source: &Source) -> Diagnostic {
    let what: &str = if is_recursion { "recursion" } else { "loop" };
    let when: &str = if input.is_empty() { "without any input" } else { "for the input below" };
    let diagnostic: Diagnostic = if is_certain {
        Diagnostic::error("endless", span, format!("this {what} does not end"))
            .label(span, format!("{when}, the run comes back here in the same state"))
    } else {
        Diagnostic::warning("endless", span, format!("this {what} may not end"))
            .label(span, format!("{when}, it goes on and on, and gets no nearer to an end"))
    };
    diagnostic.help(command(source, input))
}

fn kind((_, check): Place) -> &'static str {
    check.map_or("error", Check::name)
}

/// What stands in the way of a verdict on every place.
fn notes(found: &Exploration, source: &Source) -> Vec<String> {
    let mut notes: Vec<String> =
        if found.count(Verdict::Unknown) == 0 { Vec::new() } else { found.summary.obstacles() };
    let mut undecided = found.verdicts.iter().filter(|entry| *entry.1 == Verdict::Unknown).map(|(&place, _)| {
        let what: String =
            if place.1.is_some() { format!("{} check", kind(place)) } else { "`error` statement".into() };
        format!("the {what} at {} is neither proved nor known to fail", source.position(place.0))
    });
    notes.extend(undecided.by_ref().take(MOST_UNDECIDED));
    notes.extend(Some(undecided.count()).filter(|&more| more > 0).map(|more| format!("the same goes for {more} more")));
    notes
}

pub fn conclusion(
    found @ Exploration { findings, branches: (covered, all), summary, .. }: &Exploration,
    source: &Source,
) -> String {
    let notes: String = notes(found, source).iter().map(|line| format!("note: {line}\n")).collect();
    let [proved, failing, unknown] =
        [Verdict::Proved, Verdict::Fails, Verdict::Unknown].map(|verdict| found.count(verdict));
    let verdict: &str = match (summary.is_complete, findings.len(), unknown) {
        (true, 0, _) => "complete: no input makes the program fail",
        (true, ..) => "complete: the program can fail nowhere else",
        (false, 0, 0) if found.endless.is_empty() => {
            "safe: no input makes a check fail, though a run may still fill the heap or the stack"
        }
        (false, 0, 0) => "no input makes a check fail, but see above for a run that goes on and on",
        (false, _, 0) if !found.endless.is_empty() => {
            "no other check can fail, but see above for a run that goes on and on"
        }
        (false, _, 0) => "the program can fail nowhere else",
        (false, 0, _) => "no failure was found, but not every path was decided",
        (false, ..) => "there may be more failures: not every path was decided",
    };
    format!(
        "{notes}checks: {proved} proved, {failing} failing, {unknown} unknown\n\
         failures: {}, paths: {}, branches covered: {covered} of {all}\n{verdict}\n",
        findings.len(),
        summary.paths
    )
}

pub fn json(
    found @ Exploration { findings, branches: (covered, all), summary, .. }: &Exploration,
    source: &Source,
) -> Value {
    let failure = |Finding { span, fault, input, .. }: &Finding| {
        let Position { line, column } = source.position(*span);
        json!({"message": fault.to_string(), "line": line, "column": column, "input": input})
    };
    let check = |(&place, verdict): (&Place, &Verdict)| {
        let Position { line, column } = source.position(place.0);
        let verdict: &str = match verdict {
            Verdict::Proved => "proved",
            Verdict::Fails => "fails",
            Verdict::Unknown => "unknown",
        };
        json!({"kind": kind(place), "line": line, "column": column, "verdict": verdict})
    };
    let endless = |Endless { span, input, is_certain, .. }: &Endless| {
        let Position { line, column } = source.position(*span);
        json!({"line": line, "column": column, "input": input, "certain": is_certain})
    };
    json!({
        "failures": findings.iter().map(failure).collect::<Value>(),
        "paths": summary.paths,
        "complete": summary.is_complete,
        "branches": {"covered": covered, "total": all},
        "notes": summary.obstacles(),
        "checks": found.verdicts.iter().map(check).collect::<Value>(),
        "safe": found.is_safe(),
        "endless": found.endless.iter().map(endless).collect::<Value>(),
    })
}
