//! A function's source, with the states before and after each of its points.

use crate::book::analyses::{FunctionFindings, PointFindings, Table};
use crate::book::document::{Block, Markup, columns, wrap};
use crate::front::Study;
use crate::front::source::Span;
use serde_json::Value;
use std::ops::RangeInclusive;

/// The states start in one column, unless the lines are longer than this.
const WIDEST_SOURCE: usize = 56;
/// The line number, and the space after it.
const MARGIN: usize = 6;

/// A state on one line.
pub fn state(state: &Value) -> String {
    let list = |items: &mut dyn Iterator<Item = String>| format!("{{{}}}", items.collect::<Vec<String>>().join(", "));
    match state {
        Value::Null => "unreachable".into(),
        Value::Array(members) => list(&mut members.iter().map(self::state)),
        Value::Object(entries) => {
            list(&mut entries.iter().map(|(name, value)| format!("{name}: {}", self::state(value))))
        }
        _ => state.as_str().unwrap_or_default().into(),
    }
}

/// A point, and each of its contexts and paths, with a name that is indented by its depth.
fn cases(point: &PointFindings) -> Vec<(String, &PointFindings)> {
    let contexts = point.contexts.iter().map(|(name, case)| (format!("in {name}"), case));
    let paths =
        point.paths.iter().filter(|_| point.contexts.is_empty()).map(|(name, case)| (format!("if {name}"), case));
    let inner = contexts.chain(paths).flat_map(|(name, case)| {
        cases(case)
            .into_iter()
            .map(move |(own, case)| (format!("  {}", if own.is_empty() { &name } else { &own }), case))
    });
    [(String::new(), point)].into_iter().chain(inner).collect()
}

fn transition(name: &str, point: &PointFindings) -> String {
    let name: String = if name.is_empty() { String::new() } else { format!("{name}: ") };
    match point.before == point.after {
        true => format!("{name}{}", state(&point.after)),
        false => format!("{name}{} → {}", state(&point.before), state(&point.after)),
    }
}

/// A point's own line, and one for each of its contexts and paths.
pub fn describe(point: &PointFindings) -> Vec<String> {
    cases(point).iter().map(|(name, case)| transition(name, case)).collect()
}

pub fn blocks(study: &Study, function: &FunctionFindings, markup: Markup) -> Vec<Block> {
    if let Markup::Text(width) = markup {
        return vec![Block::Verbatim(listing(study, function, width))];
    }
    let rows = function.points.iter().flat_map(|point| {
        let statement = format!("{}: {}", study.source.line(point.span.start), study.text(point.span));
        let row = move |(name, case): (String, &PointFindings)| {
            vec![
                if name.is_empty() { statement.clone() } else { name.trim().into() },
                state(&case.before),
                state(&case.after),
            ]
        };
        cases(point).into_iter().map(row)
    });
    let exit = function.exit.iter().map(|exit| vec!["exit".into(), state(exit), state(exit)]);
    let header: Vec<String> =
        vec![study.program.functions[function.id].name.to_string(), "Before".into(), "After".into()];
    vec![Block::Table(Table { header, rows: rows.chain(exit).collect() })]
}

/// A note stands beside its line if it fits there. If most do not, all stand below their lines.
fn listing(study: &Study, function: &FunctionFindings, width: usize) -> String {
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
    let is_beside: bool =
        2 * function.points.iter().filter(|point| fits(&transition("", point))).count() > function.points.len();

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
            let mut notes: Vec<String> = describe(point);
            let fits_below: bool = MARGIN + indent + "// ".len() + columns(&notes[0]) <= width;
            if !fits_below && previous == Some(&point.before) {
                notes[0] = change(point);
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
    text.extend(function.exit.iter().flat_map(|exit| below(&format!("exit  {}", state(exit)), 0, width)));
    text.join("\n")
}

fn below(note: &str, indent: usize, width: usize) -> Vec<String> {
    let parts: Vec<String> = wrap(note, width - MARGIN - indent - "// ".len(), 2);
    parts.iter().map(|part| format!("{}// {part}", " ".repeat(MARGIN + indent))).collect()
}

/// What a point does to a long state that has just been shown.
fn change(PointFindings { before, after, .. }: &PointFindings) -> String {
    match (before, after) {
        _ if before == after => "the same".into(),
        (Value::Object(old), Value::Object(new)) if old.keys().all(|key| new.contains_key(key)) => {
            let changed = new.iter().filter(|&(key, value)| old.get(key) != Some(value));
            format!("the same but for {}", state(&changed.map(|(key, value)| (key, value.clone())).collect()))
        }
        _ => format!("→ {}", state(after)),
    }
}
