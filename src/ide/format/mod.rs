//! The formatter. It moves only the space between tokens and comments, so the tree cannot change.

mod cursor;
mod layout;
#[cfg(test)]
mod tests;

use crate::front::source::{Diagnostic, Source};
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
