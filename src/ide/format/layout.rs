//! The style: where lines may break, and what is indented. The tokens are known to fit the grammar.
//!
//! Each rule starts at its first token. The gap before that is its caller's, so it is no part of the rule's group.
//! The author's line breaks count in two places: in the rows of a table, and in a ladder of `?:`.

use super::cursor::{Cursor, Doc, Gap};
use crate::front::stack::with_stack;
use crate::front::syntax::ast::Infix;
use crate::front::syntax::infix_of;
use crate::front::syntax::token::Token;
use pretty::DocAllocator;

const INDENT: isize = 2;

impl<'a> Cursor<'a> {
    pub fn program(mut self) -> Doc<'a> {
        let mut doc: Doc = self.arena.nil();
        while self.peek().is_some() {
            doc += self.gap(Gap::Function) + self.function();
        }
        doc + self.comments(Gap::Statement) + self.arena.hardline()
    }

    fn function(&mut self) -> Doc<'a> {
        let mut header: Doc = self.token() + self.gap(Gap::Tight) + self.list();
        if self.is_at(Token::Poly) {
            header += self.take(Gap::Space);
        }
        header + self.gap(Gap::Space) + self.block()
    }

    /// A body that only returns may stand on one line.
    fn block(&mut self) -> Doc<'a> {
        let open: Doc = self.token();
        if self.is_at(Token::CloseBrace) && !self.is_at_comment() {
            return open + self.token();
        }
        if self.is_at(Token::Return) {
            let only: Doc = self.gap(Gap::SpaceOrLine) + self.statement() + self.comments(Gap::SpaceOrLine);
            return (open + only.nest(INDENT) + self.take(Gap::SpaceOrLine)).group();
        }
        let (mut inside, mut gap): (Doc, Gap) = (self.arena.nil(), Gap::Opening);
        while !self.is_at(Token::CloseBrace) {
            inside += self.gap(gap) + self.statement();
            gap = Gap::Statement;
        }
        open + (inside + self.comments(gap)).nest(INDENT) + self.take(Gap::Line)
    }

    fn statement(&mut self) -> Doc<'a> {
        with_stack(|| match self.peek() {
            Some(Token::OpenBrace) => self.block(),
            Some(Token::If) => self.ladder(),
            Some(Token::While | Token::For) => self.head() + self.body(),
            _ => self.simple() + self.take(Gap::Tight),
        })
    }

    fn simple(&mut self) -> Doc<'a> {
        match self.peek() {
            Some(Token::Var) => self.token() + (self.gap(Gap::Space) + self.items(true, false)).nest(2 * INDENT),
            Some(Token::Output | Token::Error | Token::Assert | Token::Return) => self.word_and_expression(),
            _ => match (self.expression(), self.is_at(Token::Assign)) {
                (place, true) => place + self.gap(Gap::Space) + self.word_and_expression(),
                (place, false) => place + self.take(Gap::Tight),
            },
        }
    }

    fn word_and_expression(&mut self) -> Doc<'a> {
        self.token() + self.gap(Gap::Space) + self.expression()
    }

    /// A keyword and what follows it in parentheses.
    fn head(&mut self) -> Doc<'a> {
        let open: Doc = self.token() + self.take(Gap::Space);
        let mut inside: Doc = self.gap(Gap::Tight) + self.expression();
        while !self.is_at(Token::CloseParen) {
            inside += (self.gap(Gap::SpaceOrLine) + self.word_and_expression()).nest(INDENT).group();
        }
        open + inside.nest(INDENT) + self.take(Gap::Tight)
    }

    fn body(&mut self) -> Doc<'a> {
        let gap: Gap = match self.peek() {
            Some(Token::OpenBrace) => return self.gap(Gap::Space) + self.block(),
            Some(Token::If | Token::While | Token::For) => Gap::Line,
            _ => Gap::SpaceOrLine,
        };
        (self.gap(gap) + self.statement()).nest(INDENT).group()
    }

    fn ladder(&mut self) -> Doc<'a> {
        let mut doc: Doc = self.arena.nil();
        loop {
            doc += self.head();
            let before_else: Gap = if self.is_at(Token::OpenBrace) { Gap::Space } else { Gap::Line };
            doc += self.body();
            if !self.is_at(Token::Else) {
                return doc;
            }
            doc += self.take(before_else);
            if !self.is_at(Token::If) {
                return doc + self.body();
            }
            doc += self.gap(Gap::Space);
        }
    }

    fn expression(&mut self) -> Doc<'a> {
        with_stack(|| {
            let (first, mut arms): (Doc, Doc) = (self.binary(Infix::Or.level()), self.arena.nil());
            let (before_question, before_colon): (Gap, Gap) = self.conditional_gaps();
            while self.is_at(Token::Question) {
                arms += self.gap(before_question) + self.word_and_expression().nest(INDENT);
                arms += self.take(before_colon) + self.gap(Gap::Space) + self.binary(Infix::Or.level()).nest(INDENT);
            }
            (first + arms.nest(INDENT)).group()
        })
    }

    /// A ladder of `?:` breaks into one case to a line, unless its first `?` is written on a line of its own.
    /// If its first case is written on a line of its own, it breaks even where it would fit.
    fn conditional_gaps(&self) -> (Gap, Gap) {
        let mut depth: isize = 0;
        let outermost = self.tokens.iter().enumerate().map_while(|(ahead, &(token, _))| {
            depth += token.nesting();
            let ends = matches!(
                token,
                Token::Semicolon | Token::Comma | Token::Assign | Token::Of | Token::DotDot | Token::By
            );
            (depth > 0 || (depth == 0 && !ends)).then_some((depth == 0).then_some((ahead, token)))
        });
        let mut marks = outermost.flatten().filter(|mark| matches!(mark.1, Token::Question | Token::Colon));
        let is_ladder: bool = self.is_at(Token::Question) && self.continues_line();
        match is_ladder.then(|| (marks.nth(1), marks.next())) {
            Some((Some((colon, Token::Colon)), Some((_, Token::Question)))) => (
                Gap::Space,
                if self.starts_line(colon) || self.starts_line(colon + 1) { Gap::Line } else { Gap::SpaceOrLine },
            ),
            _ => (Gap::SpaceOrLine, Gap::SpaceOrLine),
        }
    }

    /// A chain of the operators of one level. Arithmetic fills its lines, and other operands get a line each.
    fn binary(&mut self, level: u16) -> Doc<'a> {
        if level > Infix::Mul.level() {
            return self.unary();
        }
        let (first, mut rest): (Doc, Doc) = (self.binary(level + 1), self.arena.nil());
        while self.peek().and_then(infix_of).is_some_and(|operator| operator.level() == level) {
            let next: Doc = self.take(Gap::SpaceOrLine) + self.gap(Gap::Space) + self.binary(level + 1);
            rest += if level >= Infix::Add.level() { next.group() } else { next };
        }
        (first + rest.nest(INDENT)).group()
    }

    fn unary(&mut self) -> Doc<'a> {
        let mut doc: Doc = self.arena.nil();
        while let Some(
            prefix @ (Token::Star | Token::Ampersand | Token::Hash | Token::Minus | Token::Bang | Token::Not),
        ) = self.peek()
        {
            doc += self.token();
            let would_fuse: bool = self.is_at(prefix) && matches!(prefix, Token::Ampersand | Token::Minus);
            doc += self.gap(if prefix == Token::Not || would_fuse { Gap::Space } else { Gap::Tight });
        }
        doc += match self.tokens {
            [(Token::Alloc, _), (next, _), ..] if !next.ends_bare_alloc() => return doc + self.word_and_expression(),
            [(Token::OpenParen, _), ..] => self.enclosed(),
            [(Token::OpenBracket | Token::OpenBrace, _), ..] => self.list(),
            _ => self.token(),
        };
        loop {
            doc += match self.peek() {
                Some(Token::Dot) => self.take(Gap::Tight) + self.take(Gap::Tight),
                Some(Token::OpenParen) => self.gap(Gap::Tight) + self.list(),
                Some(Token::OpenBracket) => self.gap(Gap::Tight) + self.enclosed(),
                _ => return doc,
            };
        }
    }

    fn enclosed(&mut self) -> Doc<'a> {
        self.token() + self.gap(Gap::Tight) + self.expression() + self.take(Gap::Tight)
    }

    /// Items in brackets. If they do not fit on the line, plain ones fill further lines, and others get one each.
    /// An array or a record that is written as several rows keeps them.
    fn list(&mut self) -> Doc<'a> {
        let keeps_rows: bool = !self.is_at(Token::OpenParen);
        let open: Doc = self.token();
        if self.peek().is_some_and(Token::is_closer) {
            return open + self.take(Gap::Tight);
        }
        let is_plain = |token: Token| matches!(token, Token::Name | Token::Number | Token::Minus | Token::Comma);
        let fills: bool = self.tokens.iter().find(|next| !is_plain(next.0)).is_some_and(|next| next.0.is_closer());
        let inside: Doc = self.gap(Gap::TightOrLine) + self.items(fills, keeps_rows) + self.comments(Gap::TightOrLine);
        (open + inside.nest(INDENT) + self.take(Gap::TightOrLine)).group()
    }

    fn items(&mut self, mut fills: bool, keeps_rows: bool) -> Doc<'a> {
        let (first, mut rest): (Doc, Vec<(Doc, Doc)>) = (self.item(), Vec::new());
        while self.is_at(Token::Comma) {
            let comma: Doc = self.take(Gap::Tight);
            let starts_row: bool = keeps_rows && self.starts_line(0);
            fills |= starts_row;
            rest.push((comma, self.gap(if starts_row { Gap::Line } else { Gap::SpaceOrLine }) + self.item()));
        }
        rest.into_iter().fold(first, |doc, (comma, next)| doc + comma + if fills { next.group() } else { next })
    }

    /// An expression, a record's field, or the inside of `[length of element]`.
    fn item(&mut self) -> Doc<'a> {
        if let [_, (Token::Colon, _), ..] = self.tokens {
            return self.token() + self.gap(Gap::Tight) + self.word_and_expression();
        }
        match (self.expression(), self.is_at(Token::Of)) {
            (length, true) => length + self.gap(Gap::Space) + self.word_and_expression(),
            (only, false) => only,
        }
    }
}
