//! A function's source, with the states before and after each of its points.

use super::spelling::Speller;
use crate::book::analyses::{Case, FunctionFindings, PointFindings};
use crate::book::document::{Block, Markup, Table, columns, wrap};
use crate::front::Study;
use crate::front::source::Span;
use serde_json::Value;
use std::ops::RangeInclusive;

/// The states start in one column, unless the lines are longer than this.
const WIDEST_SOURCE: usize = 56;
/// The line number, and the space after it.
const MARGIN: usize = 6;

/// A point, and each of its contexts and paths, with a name that is indented by its depth.
fn cases<'a>(speller: &Speller, point: &'a PointFindings) -> Vec<(String, &'a PointFindings)> {
    let contexts = point.contexts.iter().map(|Case { names, states }| (format!("in {}", speller.case(names)), states));
    let paths = point
        .paths
        .iter()
        .filter(|_| point.contexts.is_empty())
        .map(|Case { names, states }| (format!("if {}", speller.case(names)), states));
    let inner = contexts.chain(paths).flat_map(|(name, case)| {
        cases(speller, case)
            .into_iter()
            .map(move |(own, case)| (format!("  {}", if own.is_empty() { &name } else { &own }), case))
    });
    [(String::new(), point)].into_iter().chain(inner).collect()
}

fn transition(speller: &Speller, name: &str, point: &PointFindings) -> String {
    let name: String = if name.is_empty() { String::new() } else { format!("{name}: ") };
    match point.before == point.after {
        true => format!("{name}{}", speller.state(&point.after)),
        false => format!("{name}{} → {}", speller.state(&point.before), speller.state(&point.after)),
    }
}

/// A point's own line, and one for each of its contexts and paths.
pub fn describe(speller: &Speller, point: &PointFindings) -> Vec<String> {
    cases(speller, point).iter().map(|(name, case)| transition(speller, name, case)).collect()
}

pub fn blocks(speller: &Speller, study: &Study, function: &FunctionFindings, markup: Markup) -> Vec<Block> {
    if let Markup::Text(width) = markup
        && !study.ast().is_labelled()
    {
        return vec![Block::Verbatim(listing(speller, study, function, width))];
    }
    let rows = function.points.iter().flat_map(|point| {
        let statement: String = name_of(study, point.span);
        let row = move |(name, case): (String, &PointFindings)| {
            vec![
                if name.is_empty() { statement.clone() } else { name.trim().into() },
                speller.state(&case.before),
                speller.state(&case.after),
            ]
        };
        cases(speller, point).into_iter().map(row)
    });
    let exit = function
        .exit
        .iter()
        .filter(|_| !study.ast().is_labelled())
        .map(|exit| vec!["exit".into(), speller.state(exit), speller.state(exit)]);
    let title: &str = if study.ast().is_labelled() { "Block" } else { &study.program.functions[function.id].name };
    let header: Vec<String> = [title, "Before", "After"].map(String::from).into();
    vec![Block::Table(Table { header, rows: rows.chain(exit).collect() })]
}

/// A statement with its line, or a block of a WHILE program with its label.
pub fn name_of(study: &Study, point: Span) -> String {
    match study.ast().labels.get(&point) {
        Some(label) => format!("[{}]{label}", study.text(point)),
        None => format!("{}: {}", study.source.line(point.start), study.text(point)),
    }
}

/// A note stands beside its line if it fits there. If most do not, all stand below their lines.
fn listing(speller: &Speller, study: &Study, function: &FunctionFindings, width: usize) -> String {
    let whole: Span = study.syntax(function.id).span;
    let lines: RangeInclusive<u32> = study.source.line(whole.start)..=study.source.line(whole.end);
    let line_text = |line: u32| {
        let span: Span = study.source.line_span(line);
        // The span of a fragment's last statement lacks the `;`.
        let end: u32 = if study.syntax(function.id).is_implied() { span.end } else { span.end.min(whole.end) };
        study.source.slice(Span::new(span.start.max(whole.start), end)).trim_end().replace('\t', "    ")
    };
    let widest: usize = WIDEST_SOURCE.min(width / 2);
    let column: usize =
        lines.clone().map(|line| columns(&line_text(line))).filter(|&own| own <= widest).max().unwrap_or(0);
    let fits = |note: &str| MARGIN + column + "  // ".len() + columns(note) <= width;
    let is_beside: bool = 2 * function.points.iter().filter(|point| fits(&transition(speller, "", point))).count()
        > function.points.len();

    let mut points = function.points.iter().peekable();
    let mut previous: Option<&Value> = None;
    let mut text: Vec<String> = Vec::new();
    for line in lines {
        let here: Vec<&PointFindings> =
            std::iter::from_fn(|| points.next_if(|point| study.source.line(point.span.start) <= line)).collect();
        let source: String = line_text(line);
        let indent: usize = (source.len() - source.trim_start().len() + 2).min(width / 4);
        let mut has_room: bool = columns(&source) <= column;
        text.extend(wrap(&format!("{line:>4}  {source}"), width, MARGIN + indent));
        for point in &here {
            let mut notes: Vec<String> = describe(speller, point);
            let fits_below: bool = MARGIN + indent + "// ".len() + columns(&notes[0]) <= width;
            if !fits_below && previous == Some(&point.before) {
                notes[0] = change(speller, point);
            }
            previous = Some(&point.after);
            notes[0]
                .insert_str(0, &if here.len() > 1 { format!("{}  ", study.text(point.span)) } else { String::new() });
            for note in notes {
                if is_beside && fits(&note) {
                    let start: String = text.pop_if(|_| has_room).unwrap_or_default();
                    text.push(format!(
                        "{start}{}  // {note}",
                        " ".repeat((MARGIN + column).saturating_sub(columns(&start)))
                    ));
                } else {
                    text.extend(below(&note, indent, width));
                }
                has_room = false;
            }
        }
    }
    text.extend(function.exit.iter().flat_map(|exit| below(&format!("exit  {}", speller.state(exit)), 0, width)));
    text.join("\n")
}

fn below(note: &str, indent: usize, width: usize) -> Vec<String> {
    let parts: Vec<String> = wrap(note, width - MARGIN - indent - "// ".len(), 2);
    parts.iter().map(|part| format!("{}// {part}", " ".repeat(MARGIN + indent))).collect()
}

/// What a point does to a long state that has just been shown.
fn change(speller: &Speller, PointFindings { before, after, .. }: &PointFindings) -> String {
    match (before, after) {
        _ if before == after => "the same".into(),
        (Value::Object(old), Value::Object(new)) if old.keys().all(|key| new.contains_key(key)) => {
            let changed = new.iter().filter(|&(key, value)| old.get(key) != Some(value));
            format!("the same but for {}", speller.state(&changed.map(|(key, value)| (key, value.clone())).collect()))
        }
        _ => format!("→ {}", speller.state(after)),
    }
}
