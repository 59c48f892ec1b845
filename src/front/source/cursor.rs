//! Reading a small language by hand, one piece after another: WHILE programs, λ-terms and constraints.

use super::{Diagnostic, Source, Span};
use crate::front::syntax::is_blank;

pub type Reading<T> = Result<T, Diagnostic>;

/// These languages are typed by hand, and what is read is later walked by plain recursion.
const DEEPEST: usize = 200;

/// A place within a part of a source. It always rests on something to read, or at the end.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub source: &'a Source,
    start: usize,
    end: usize,
    /// The end of what has been read last.
    previous_end: usize,
    depth: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a Source) -> Reading<Self> {
        match source.is_oversized() {
            true => Err(Diagnostic::error("limit", Span::default(), "the file is too large")),
            false => Ok(Self::within(source, Span::from(0..source.text().len()))),
        }
    }

    pub fn within(source: &'a Source, part: Span) -> Self {
        let mut cursor = Self { source, start: part.start as usize, end: part.end as usize, previous_end: 0, depth: 0 };
        cursor.take(0);
        cursor
    }

    /// A cursor one level deeper than this one.
    pub fn for_part(&self, part: Span) -> Reading<Self> {
        let mut inner = Self { depth: self.depth, ..Self::within(self.source, part) };
        inner.descend().map(|()| inner)
    }

    pub fn rest(&self) -> &'a str {
        &self.source.text()[self.start..self.end]
    }

    pub fn is_at_end(&self) -> bool {
        self.start == self.end
    }

    /// Whether the next piece is the first of its line.
    pub fn is_on_new_line(&self) -> bool {
        self.source.text()[self.previous_end..self.start].contains('\n')
    }

    /// The next character.
    pub fn here(&self) -> Span {
        Span::from(self.start..self.start + self.rest().chars().next().map_or(0, char::len_utf8))
    }

    /// All that has been read since the cursor was at `start`.
    pub fn since(&self, start: Span) -> Span {
        Span::from(start.start as usize..self.previous_end.max(start.start as usize))
    }

    /// Reads so many bytes, and passes over the blanks and the `//` comments that follow.
    pub fn take(&mut self, length: usize) -> &'a str {
        let (taken, mut rest): (&str, &str) = self.rest().split_at(length);
        self.previous_end = self.start + length;
        while let Some(comment) = rest.trim_start_matches(is_blank).strip_prefix("//") {
            rest = comment.trim_start_matches(|character: char| character != '\n');
        }
        self.start = self.end - rest.trim_start_matches(is_blank).len();
        taken
    }

    pub fn take_while(&mut self, is_wanted: impl Fn(char) -> bool) -> Option<&'a str> {
        let length: usize = self.rest().len() - self.rest().trim_start_matches(is_wanted).len();
        (length > 0).then(|| self.take(length))
    }

    /// Whether one of some spellings is next. One that ends in a letter must not be the start of a longer word.
    pub fn sees(&self, spellings: &[&str]) -> bool {
        self.clone().eat(spellings)
    }

    /// Reads the first of some spellings that is next, if any is.
    pub fn eat(&mut self, spellings: &[&str]) -> bool {
        let is_next = |spelling: &&&str| {
            let is_word: bool = spelling.ends_with(|last: char| last.is_ascii_alphabetic());
            self.rest().strip_prefix(**spelling).is_some_and(|after| !is_word || !after.starts_with(is_in_name))
        };
        spellings.iter().find(is_next).map(|spelling| self.take(spelling.len())).is_some()
    }

    pub fn expect(&mut self, spellings: &[&str]) -> Reading<()> {
        if self.eat(spellings) { Ok(()) } else { Err(self.expected(&format!("`{}`", spellings[0]))) }
    }

    pub fn name(&mut self) -> Option<&'a str> {
        let starts_name = |first: char| first == '_' || unicode_ident::is_xid_start(first);
        self.rest().starts_with(starts_name).then(|| self.take_while(is_in_name))?
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let (span, found): (Span, String) = match self.rest().chars().next() {
            Some(next) => (self.here(), format!("`{}`", next.escape_debug()).replace("\\\\", "\\")),
            None => (Span::from(self.previous_end..self.previous_end), "nothing more".into()),
        };
        Diagnostic::error("syntax", span, format!("expected {what}, but found {found}"))
    }

    /// Goes one level deeper, until [`Self::ascend`].
    pub fn descend(&mut self) -> Reading<()> {
        self.depth += 1;
        let too_deep =
            || Diagnostic::error("limit", self.here(), format!("this is nested deeper than the limit of {DEEPEST}"));
        if self.depth > DEEPEST { Err(too_deep()) } else { Ok(()) }
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }
}

fn is_in_name(character: char) -> bool {
    unicode_ident::is_xid_continue(character)
}
