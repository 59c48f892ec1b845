//! Quick fixes. A diagnostic only guesses at them, so each is tried out before it is offered.

use super::Document;
use crate::front::source::{Diagnostic, Fix, Source, Span};
use crate::front::syntax::token::{Lexeme, Token};
use crate::front::{syntax, typed};
use crate::ide::warnings::without_analysis;
use std::ops::RangeInclusive;

/// Each trial checks the whole text, so only so many diagnostics get their fixes.
const MOST_DIAGNOSTICS: usize = 12;
/// A mistake may hide others of its kind. A fix mends so many of them.
const MOST_REPEATS: usize = 40;

/// The errors, or else those warnings that can have fixes.
fn diagnostics(source: &Source) -> Vec<Diagnostic> {
    typed::check(source).map_or_else(|errors| errors, |typed| without_analysis(&typed))
}

/// Positions change with a fix, so diagnostics are told apart by their words.
fn reads_alike(one: &Diagnostic, other: &Diagnostic) -> bool {
    (one.code(), one.message()) == (other.code(), other.message())
}

fn count(all: &[Diagnostic], like: &Diagnostic) -> usize {
    all.iter().filter(|each| reads_alike(each, like)).count()
}

struct Trial<'a> {
    source: &'a Source,
    reported: &'a [Diagnostic],
    /// The errors of names and types that a syntax error keeps from being reported. No fix is to blame for them.
    hidden: &'a [Diagnostic],
}

impl Document {
    /// The diagnostics in some lines, each with a fix that removes it and adds no error.
    pub fn fixes(&self, lines: RangeInclusive<u32>) -> Vec<(Diagnostic, Fix)> {
        let mut reported: Vec<Diagnostic> = diagnostics(&self.source);
        reported.sort_by_key(|each| each.span);
        let has_syntax_error: bool = reported.iter().any(|each| each.code() == "syntax");
        let hidden: Vec<Diagnostic> = if has_syntax_error { self.hidden_errors() } else { Vec::new() };
        let trial = Trial { source: &self.source, reported: &reported, hidden: &hidden };

        let is_asked_for = |each: &&Diagnostic| {
            let mut spans = each.labels.iter().map(|label| label.0).chain([each.span]);
            spans.any(|span| {
                self.source.line(span.start) <= *lines.end() && *lines.start() <= self.source.line(span.end)
            })
        };
        let wanted = reported.iter().filter(|each| !each.fixes.is_empty()).filter(is_asked_for).take(MOST_DIAGNOSTICS);
        let guesses = wanted.flat_map(|each| each.fixes.iter().map(move |fix| (each, fix)));
        guesses.filter_map(|(each, fix)| Some((each.clone(), trial.proven(each, fix)?))).collect()
    }

    /// Where brackets had to be added or dropped to get a tree, its type errors may come from that guess.
    fn hidden_errors(&self) -> Vec<Diagnostic> {
        let brackets = |tokens: &[Lexeme]| {
            tokens.iter().map(|token| token.0).filter(|token| token.nesting() != 0).collect::<Vec<Token>>()
        };
        let is_guess: bool = brackets(&self.outline().tokens) != brackets(&syntax::scan(&self.source).0);
        self.salvaged().errors.iter().filter(|each| each.code() != "type" || !is_guess).cloned().collect()
    }
}

impl Trial<'_> {
    /// The fix, if it works. Where it brings the same mistake to light in another place, it is extended to that.
    fn proven(&self, target: &Diagnostic, fix: &Fix) -> Option<Fix> {
        let mut text: String = fix.applied_to(self.source)?;
        for repeats in 0..MOST_REPEATS {
            let changed = Source::from_text("", text);
            let found: Vec<Diagnostic> = diagnostics(&changed);
            let is_new = |each: &&Diagnostic| match reads_alike(each, target) {
                true => count(&found, each) >= count(self.reported, each),
                false => {
                    each.is_error() && count(&found, each) > count(self.reported, each).max(count(self.hidden, each))
                }
            };
            let Some(first) = found.iter().find(is_new) else {
                return Some(if repeats == 0 { fix.clone() } else { self.as_one_edit(fix, changed.text()) });
            };
            text = first.fixes.iter().find(|again| again.title == fix.title)?.applied_to(&changed)?;
        }
        None
    }

    /// A fix that leads to the text `new`.
    fn as_one_edit(&self, fix: &Fix, new: &str) -> Fix {
        fn common(one: impl Iterator<Item = char>, other: impl Iterator<Item = char>) -> usize {
            one.zip(other).take_while(|(one, other)| one == other).map(|(same, _)| same.len_utf8()).sum()
        }
        let old: &str = self.source.text();
        let start: usize = common(old.chars(), new.chars());
        let end: usize = common(old[start..].chars().rev(), new[start..].chars().rev());
        Fix::new(&fix.title, [(Span::from(start..old.len() - end), new[start..new.len() - end].into())])
    }
}
