//! The source on the page: each line with its remarks, and with what it executed.

use super::escape;
use crate::explain::Profile;
use crate::front::source::Source;
use std::collections::BTreeSet;
use tipc_passes::ir::Check;
use tipc_passes::transform::{Remark, Verdict};

/// The passes that decide how a whole loop runs.
const OF_LOOPS: [&str; 6] = ["breaks", "version", "peel", "vectorise", "unroll", "tailcall"];
/// A line with more remarks folds away the small ones.
const MOST_UNFOLDED: usize = 2;
/// A note names so many calls.
const MOST_CALLS: usize = 2;

/// In the order in which a line shows its remarks.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Topic {
    Kept,
    Check,
    Loop,
    Small,
}

impl Topic {
    fn of(remark: &Remark) -> Self {
        match remark.verdict {
            Verdict::Kept(_) => Self::Kept,
            Verdict::Applied if remark.message.contains(" check ") => Self::Check,
            Verdict::Applied if !OF_LOOPS.contains(&remark.pass) => Self::Small,
            Verdict::Applied | Verdict::Skipped => Self::Loop,
        }
    }
}

pub fn lines(source: &Source, remarks: &[Remark], profile: Option<&Profile>) -> String {
    let mut remarks = remarks.iter().peekable();
    let line = |(text, number): (&str, u32)| {
        let own: Vec<&Remark> =
            std::iter::from_fn(|| remarks.next_if(|remark| source.line(remark.span.start) <= number)).collect();
        let count: String = profile.and_then(|profile| profile.lines.get(&number)).map_or_else(String::new, |&count| {
            format!("<b class=\"count\" title=\"IR instructions executed\">{}</b>", grouped(count))
        });
        format!(
            "<div class=\"line\" id=\"L{number}\" data-line=\"{number}\">{count}<code>{}</code>{}</div>\n",
            escape(text),
            notes(own, source, profile)
        )
    };
    source.text().lines().zip(1..).map(line).collect()
}

/// The items that a run adds to the page's summary.
pub fn totals(profile: &Profile) -> String {
    let checks: u64 = [Check::Bounds, Check::Null, Check::Divisor].into_iter().map(|check| profile.total(check)).sum();
    format!(
        "<li>executed <b>{}</b> instructions, <b>{}</b> checks</li>",
        grouped(profile.instructions),
        grouped(checks)
    )
}

fn notes(mut remarks: Vec<&Remark>, source: &Source, profile: Option<&Profile>) -> String {
    remarks.sort_by_key(|&remark| (Topic::of(remark), remark.pass, &remark.message));
    let merged: Vec<&[&Remark]> = remarks.chunk_by(|one, other| one.message == other.message).collect();
    let important: usize = merged.partition_point(|alike| Topic::of(alike[0]) != Topic::Small);
    let (shown, folded) =
        merged.split_at(if merged.len() <= MOST_UNFOLDED.max(important + 1) { merged.len() } else { important });
    let [shown_notes, folded_notes]: [String; 2] =
        [shown, folded].map(|part| part.iter().map(|alike| note(alike, source, profile)).collect());
    match folded.len() {
        0 => shown_notes,
        count => format!(
            "{shown_notes}<details class=\"change\"><summary>{count} small changes</summary>{folded_notes}</details>"
        ),
    }
}

/// One note for remarks that say the same.
fn note(alike: &[&Remark], source: &Source, profile: Option<&Profile>) -> String {
    let remark: &Remark = alike[0];
    let class: &str = match (remark.verdict, Topic::of(remark)) {
        (Verdict::Kept(_) | Verdict::Skipped, _) => "kept",
        (_, Topic::Check) => "check",
        _ => "change",
    };
    let is_code = [false, true].into_iter().cycle();
    let mut message: String = escape(&remark.message)
        .split('`')
        .zip(is_code)
        .map(|(part, is_code)| if is_code { format!("<tt>{part}</tt>") } else { part.into() })
        .collect();
    if alike.len() > 1 {
        message += &format!(" <i>×{}</i>", alike.len());
    }
    message.extend(inlined_at(alike, source).map(|calls| format!(" <em>{calls}</em>")));
    if let (Some(profile), Verdict::Kept(check)) = (profile, remark.verdict) {
        let runs = profile
            .checks
            .iter()
            .filter(|((span, own), _)| *own == check && alike.iter().any(|each| each.span == *span));
        message += &format!(" <i>runs: {}</i>", grouped(runs.map(|(_, count)| count).sum()));
    }
    format!("<p class=\"{class}\"><span>{}</span> {message}</p>", remark.pass)
}

/// Names the calls, if the remarks are only about inlined code. They may then speak of the caller's variables.
fn inlined_at(alike: &[&Remark], source: &Source) -> Option<String> {
    let calls = alike.iter().flat_map(|remark| &remark.calls);
    let calls: BTreeSet<(u32, &str)> = calls.map(|call| (source.line(call.span.start), &*call.callee)).collect();
    let named =
        calls.iter().take(MOST_CALLS).map(|(line, callee)| format!("of <tt>{}</tt> on line {line}", escape(callee)));
    let (named, others): (String, &str) =
        (named.collect::<Vec<String>>().join(" and "), if calls.len() > MOST_CALLS { " and others" } else { "" });
    let plural: &str = if calls.len() > 1 { "s" } else { "" };
    alike
        .iter()
        .all(|remark| !remark.calls.is_empty())
        .then(|| format!("(in the inlined call{plural} {named}{others})"))
}

/// A number with commas between its thousands.
fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}
