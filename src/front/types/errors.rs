//! Type errors in words.

use super::print::{MESSAGE_LENGTH, Printer};
use super::table::{Conflict, Field, Table, Term, Type};
use crate::front::source::{Diagnostic, Fix, SHORTEST_MISSPELLING, Span, nearest};
use cranelift_entity::SecondaryMap;

/// The error for the source at `span`, whose type `found` cannot equal `expected`.
pub fn conflict_error(table: &Table, conflict: Conflict, found: Type, expected: Type, span: Span) -> Diagnostic {
    let mut printer = Printer::new(table, MESSAGE_LENGTH);
    match conflict {
        Conflict::Mismatch(found_part, expected_part) => {
            let message =
                format!("mismatched types: expected `{}`, found `{}`", printer.show(expected), printer.show(found));
            let mut error =
                Diagnostic::error("type", span, message).label(span, format!("this is `{}`", printer.show(found)));
            if table.origin(found_part) != span {
                error =
                    error.label(table.origin(found_part), format!("`{}` comes from here", printer.show(found_part)));
            }
            error.label(
                table.origin(expected_part),
                format!("`{}` is expected because of this", printer.show(expected_part)),
            )
        }
        Conflict::MissingField { record, field: Field { name, span: wanted_at, .. } } => {
            let Term::Record { fields, .. } = table.term(record) else { unreachable!("only a record lacks a field") };
            let shown: String = printer.show(record);
            let is_access: bool = span.end <= wanted_at.start
                && table.origin(expected).start <= span.start
                && table.origin(expected).end == wanted_at.end;
            let error: Diagnostic = if is_access {
                Diagnostic::error("type", wanted_at, format!("no field `{name}` in the record `{shown}`"))
            } else {
                let message = format!(
                    "no field `{name}` in the record `{shown}`: expected `{}`, found `{}`",
                    printer.show(expected),
                    printer.show(found)
                );
                Diagnostic::error("type", span, message)
            };
            let error: Diagnostic = error
                .label(wanted_at, format!("`{name}` is needed here"))
                .label(table.origin(record), "the record gets its fields here");
            let near =
                nearest(&name, fields.iter().map(|field| &*field.name)).filter(|_| name.len() >= SHORTEST_MISSPELLING);
            let Some(near) = fields.iter().find(|field| Some(&*field.name) == near) else {
                return error.help("a record has just the fields that it is made with");
            };
            // Either of the two may be the misspelt one.
            error
                .help(format!("the record has a field `{}`; is that or `{name}` misspelt?", near.name))
                .fix(Fix::replacing(wanted_at, &*near.name))
                .fix(Fix::new(
                    format!("Change the record's `{}` to `{name}`", near.name),
                    [(near.span, name.to_string())],
                ))
        }
    }
}

/// The error for a record that holds itself directly, if there is one: it would have no finite size.
pub fn endless_record(table: &Table) -> Option<Diagnostic> {
    #[derive(Clone, Copy, Default, PartialEq)]
    enum Visit {
        #[default]
        NotYet,
        Open,
        Done,
    }
    let is_record = |of: &Type| matches!(table.written(*of), Term::Record { .. }) && table.representative(*of) == *of;
    let mut visits: SecondaryMap<Type, Visit> = SecondaryMap::new();
    let mut pending: Vec<(Type, Visit)> = table.all().filter(is_record).map(|record| (record, Visit::Open)).collect();
    while let Some((record, step)) = pending.pop() {
        match (visits[record], step) {
            (Visit::Open, Visit::Open) => {
                let shown: String = Printer::new(table, MESSAGE_LENGTH).show(record);
                let error = Diagnostic::error(
                    "type",
                    table.origin(record),
                    format!("this record would hold itself: its type is `{shown}`"),
                );
                return Some(error.help("put the inner record behind a pointer, with `alloc`"));
            }
            (Visit::NotYet, _) => {
                visits[record] = Visit::Open;
                pending.push((record, Visit::Done));
                let inner =
                    table.written(record).parts().into_iter().map(|part| table.representative(part)).filter(is_record);
                pending.extend(inner.map(|part| (part, Visit::Open)));
            }
            _ => visits[record] = Visit::Done,
        }
    }
    None
}
