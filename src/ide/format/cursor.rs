//! A walk through the tokens that puts each comment back where it was.
//!
//! A comment that follows something on its line still does so afterwards, and one that starts a line
//! still starts one. Nothing else about its place counts.

use crate::front::source::{Source, Span};
use crate::front::syntax::token::{Lexeme, Token, span_of};
use pretty::{Arena, DocAllocator, DocBuilder};

pub type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// What stands before a token, if no comment demands otherwise.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gap {
    Tight,
    Space,
    /// A new line if the group around it does not fit, and otherwise nothing or a space.
    TightOrLine,
    SpaceOrLine,
    Line,
    /// A new line before the first statement of a block, before a later one, and before a function.
    Opening,
    Statement,
    Function,
}

/// What the last comment demands of the gap after it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Demand {
    Nothing,
    /// It trails a token, and the line may go on.
    Distance,
    /// It starts the line of the next token.
    SameLine,
    NewLine,
}

pub struct Cursor<'a> {
    pub arena: &'a Arena<'a>,
    source: &'a Source,
    pub tokens: &'a [Lexeme],
    comments: &'a [Span],
    /// The end of the last token or comment.
    end: u32,
    demand: Demand,
    /// Whether a comment has started a line since the last token.
    has_broken: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(arena: &'a Arena<'a>, source: &'a Source, tokens: &'a [Lexeme], comments: &'a [Span]) -> Self {
        Self { arena, source, tokens, comments, end: 0, demand: Demand::Nothing, has_broken: false }
    }

    pub fn peek(&self) -> Option<Token> {
        self.tokens.first().map(|next| next.0)
    }

    pub fn is_at(&self, token: Token) -> bool {
        self.peek() == Some(token)
    }

    /// Whether the author has put the token so far ahead at the start of a line.
    pub fn starts_line(&self, ahead: usize) -> bool {
        self.tokens.get(ahead).is_some_and(|token| self.source.starts_line(token.1.start))
    }

    /// Whether the next token is written on the line of the last one.
    pub fn continues_line(&self) -> bool {
        self.line_feeds_before(self.next_start()) == 0
    }

    fn next_start(&self) -> u32 {
        self.tokens.first().map_or(self.source.text().len() as u32, |next| next.1.start)
    }

    pub fn is_at_comment(&self) -> bool {
        self.comments.first().is_some_and(|comment| comment.start < self.next_start())
    }

    fn line_feeds_before(&self, offset: u32) -> u32 {
        self.source.line(offset).saturating_sub(self.source.line(self.end))
    }

    /// Text that takes no room when lines are fitted.
    fn weightless(&self, text: &'a str) -> Doc<'a> {
        let text = self.arena.alloc(pretty::Doc::BorrowedText(text));
        DocBuilder(self.arena, pretty::Doc::RenderLen(0, text).into())
    }

    /// Starts the line of what is at `offset`, after an empty one where the gap calls for that.
    fn new_line(&self, gap: Gap, offset: u32) -> Doc<'a> {
        let is_spaced: bool = match gap {
            _ if self.end == 0 => return self.arena.nil(),
            Gap::Function if !self.has_broken => true,
            Gap::Opening if !self.has_broken => false,
            Gap::Opening | Gap::Statement | Gap::Function => self.line_feeds_before(offset) > 1,
            _ => false,
        };
        // The library would indent an empty line.
        self.weightless(if is_spaced { "\n" } else { "" }) + self.arena.hardline()
    }

    /// The comments before the next token.
    pub fn comments(&mut self, gap: Gap) -> Doc<'a> {
        let mut doc: Doc = self.arena.nil();
        while self.is_at_comment() {
            let span: Span = *self.comments.split_off_first().expect("there is one");
            let text: &str = self.source.slice(span).trim_ascii_end();
            let starts_line: bool =
                self.end == 0 || self.line_feeds_before(span.start) > 0 || self.demand == Demand::NewLine;
            doc += if starts_line { self.new_line(gap, span.start) } else { self.arena.space() };
            doc += if text.starts_with("//") || text.contains('\n') {
                self.weightless(text)
            } else {
                self.arena.text(text)
            };
            (self.end, self.has_broken) = (self.end.max(span.end), self.has_broken || starts_line);
            self.demand = match self.has_broken {
                _ if text.starts_with("//") => Demand::NewLine,
                true if !self.is_at_comment() && self.line_feeds_before(self.next_start()) > 0 => Demand::NewLine,
                true => Demand::SameLine,
                false => Demand::Distance,
            };
        }
        doc
    }

    /// All that stands before the next token.
    pub fn gap(&mut self, gap: Gap) -> Doc<'a> {
        let comments: Doc = self.comments(gap);
        let clings: bool =
            self.peek().is_some_and(|next| next.is_closer() || matches!(next, Token::Comma | Token::Semicolon));
        let space: Doc = match (self.demand, gap) {
            (Demand::NewLine, _) | (_, Gap::Line) => self.new_line(gap, self.next_start()),
            (Demand::SameLine, _) | (_, Gap::Space) => self.arena.space(),
            (_, Gap::Opening | Gap::Statement | Gap::Function) => self.new_line(gap, self.next_start()),
            (Demand::Distance, Gap::Tight) if !clings => self.arena.space(),
            (Demand::Distance, Gap::TightOrLine) if !clings => self.arena.line(),
            (_, Gap::Tight) => self.arena.nil(),
            (_, Gap::TightOrLine) => self.arena.line_(),
            (_, Gap::SpaceOrLine) => self.arena.line(),
        };
        (self.demand, self.has_broken) = (Demand::Nothing, false);
        comments + space
    }

    /// The next token, whose gap has been made.
    pub fn token(&mut self) -> Doc<'a> {
        let &(token, span) = self.tokens.split_off_first().expect("the syntax is right");
        self.end = span.end;
        self.arena.text(match token {
            // Anything may stand between their halves.
            Token::PlusPlus => "++",
            Token::MinusMinus => "--",
            _ => self.source.slice(span_of(span)),
        })
    }

    /// The next token with its gap.
    pub fn take(&mut self, gap: Gap) -> Doc<'a> {
        self.gap(gap) + self.token()
    }
}
