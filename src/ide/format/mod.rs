//! The formatter. It moves only the space between tokens and comments, so the tree cannot change.

mod cursor;
mod layout;
#[cfg(test)]
mod tests;

use crate::front::source::{Diagnostic, Edit, Source, Span};
use crate::front::syntax::{self, Dialect, Reading};
use cursor::Cursor;
use pretty::Arena;

const WIDTH: usize = 100;

/// The text in the one style, with line feeds as line endings, or else its syntax errors.
pub fn format(source: &Source) -> Result<String, Vec<Diagnostic>> {
    let mut diagnostics: Vec<Diagnostic> = Vec::new();
    if syntax::parse(source, Reading::FieldFirst, Dialect::Program, &mut diagnostics).is_none() {
        diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
        return Err(diagnostics);
    }
    let (arena, (tokens, comments)) = (Arena::new(), syntax::tokens_and_comments(source));
    let mut text = String::new();
    Cursor::new(&arena, source, &tokens, &comments)
        .program()
        .render_fmt(WIDTH, &mut text)
        .expect("a string takes any text");
    Ok(text)
}

/// [`format()`] as changes to the gaps between tokens. So an editor keeps its cursor, and no comment is sent back to it.
pub fn edits(source: &Source) -> Result<Vec<Edit>, Vec<Diagnostic>> {
    let (whole, formatted): (&str, String) = (source.text(), format(source)?);
    let span_of = |from: &str, to: &str| Span::from(whole.len() - from.len()..whole.len() - to.len());
    // A byte-order mark stays.
    let (mut old, mut new): (&str, &str) = (whole.trim_start_matches('\u{feff}'), &formatted);
    let mut edits: Vec<Edit> = Vec::new();
    loop {
        let [mut old_rest, mut new_rest] = [old, new].map(|text| text.trim_start_matches(syntax::is_blank).chars());
        let (old_text, new_text): (&str, &str) = (old_rest.as_str(), new_rest.as_str());
        let (next, same): (Option<char>, Option<char>) = (old_rest.next(), new_rest.next());
        // They differ only where a comment has stood within a `++`.
        let (old_text, new_text): (&str, &str) = if next == same { (old_text, new_text) } else { ("", "") };
        let (span, gap): (Span, &str) = (span_of(old, old_text), &new[..new.len() - new_text.len()]);
        edits.extend((source.slice(span) != gap).then(|| (span, gap.into())));
        if old_text.is_empty() {
            return Ok(edits);
        }
        (old, new) = (old_rest.as_str(), new_rest.as_str());
    }
}
