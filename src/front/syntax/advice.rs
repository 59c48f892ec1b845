//! Help for an unexpected token, where the tokens beside it show a known slip.

use super::ast::Infix;
use super::hints::Surprise;
use super::infix_of;
use super::token::{Lexeme, Token, span_of};
use crate::front::source::{Diagnostic, Fix, Span};

fn instead(error: Diagnostic, old: Span, new: &str) -> Diagnostic {
    error.help(format!("write `{new}`")).fix(Fix::replacing(old, new))
}

impl Surprise<'_> {
    pub(super) fn advice(&self, error: &Diagnostic) -> Option<Diagnostic> {
        let kinds = [Self::on_operators, Self::on_statements, Self::on_declarations, Self::on_values];
        kinds.into_iter().find_map(|kind| kind(self, error.clone()))
    }

    /// The unexpected token with its span, and the span of the one before it.
    fn place(&self) -> (Token, Span, Span) {
        let (next, span): Lexeme = self.after[0];
        (next, span_of(span), span_of(self.before.last().map_or(span, |last| last.1)))
    }

    /// The tokens from the unexpected one to the end of its statement.
    fn rest(&self) -> &[Lexeme] {
        self.after.split(|lexeme| matches!(lexeme.0, Token::Semicolon | Token::OpenBrace)).next().unwrap_or_default()
    }

    fn on_operators(&self, error: Diagnostic) -> Option<Diagnostic> {
        let (next, span, last): (Token, Span, Span) = self.place();
        let previous: Token = self.before.last()?.0;
        let second: Option<Token> = self.after.get(1).map(|lexeme| lexeme.0);
        Some(match (previous, next, second) {
            (_, Token::Colon, Some(Token::Assign)) => error.help("assignment is `=`").fix(Fix::replacing(span, "")),
            (Token::Equal | Token::NotEqual, Token::Assign, _) => {
                instead(error, last.to(span), self.source.slice(last))
            }
            (Token::Less, Token::Greater, _) => instead(error, last.to(span), "!="),
            (Token::Assign, Token::Less, _) => instead(error, last.to(span), "<="),
            (Token::Assign, Token::Greater, _) => instead(error, last.to(span), ">="),
            (Token::DotDot, Token::Dot, _) => instead(error, last.to(span), ".."),
            (Token::Less, Token::Less, _) | (Token::Greater, Token::Greater, _) => {
                error.help("TIP has no shifts; multiply or divide by a power of 2")
            }
            (_, Token::Ampersand, _) if previous.ends_operand() => instead(error, span, "&&"),
            (_, Token::Plus, Some(Token::Plus)) if self.expects("a statement") => {
                error.help("`++` comes after the variable: `x++;`")
            }
            (_, Token::Plus, Some(Token::Plus))
            | (Token::Plus, Token::Plus, _)
            | (_, Token::PlusPlus | Token::MinusMinus, _) => {
                error.help("`x++;` and `x--;` are statements of their own, and cannot be part of an expression")
            }
            (Token::And | Token::Or | Token::AndAnd | Token::OrOr, ..)
                if infix_of(next).is_some_and(Infix::is_comparison) =>
            {
                error.help("each comparison needs both of its sides, as in `x >= 0 and x < 10`")
            }
            _ => match self.source.slice(span) {
                "is" => error.help("compare with `==` or `!=`"),
                "in" if self.expects("`)`") => error.help("TIP has no `in`; search the array with a loop"),
                _ if previous == Token::Number
                    && next == Token::Name
                    && last.end == span.start
                    && span.range().len() == 1 =>
                {
                    error.help("to multiply, write `*`").fix(Fix::replacing(span.before(), " * "))
                }
                "mod" => instead(error, span, "%"),
                "div" => instead(error, span, "/"),
                _ => return None,
            },
        })
    }

    fn on_statements(&self, error: Diagnostic) -> Option<Diagnostic> {
        let (next, span, _): (Token, Span, Span) = self.place();
        let (word, statement): (&str, &[Lexeme]) = (self.source.slice(span), self.statement());
        let follows_else = matches!(self.before[..self.before.len() - statement.len()], [.., (Token::Else, _)]);
        Some(match (self.before, next) {
            ([.., (Token::If | Token::While, _)], _) if self.expects("`(`") => {
                error.help("put the condition in parentheses").maybe_fix(self.parenthesised_condition())
            }
            ([.., (Token::For, _), (Token::OpenParen, _)], Token::Var) => {
                error.help("declare the loop's variable at the top of the function")
            }
            ([.., (Token::For, _)] | [.., (Token::For, _), _] | [.., (Token::For, _), (Token::OpenParen, _), _], _) => {
                let colon: Option<Fix> = (word == "in").then(|| Fix::replacing(span, ":"));
                error.help("write `for (i : 0 .. n)` or `for (x : array)`").maybe_fix(colon)
            }
            ([.., (Token::Return, _)], Token::Semicolon) => {
                error.help("every function returns a value").fix(Fix::replacing(span.before(), " 0"))
            }
            (_, Token::Semicolon) if self.expects("a statement") || self.expects("a function") => {
                error.help("this `;` ends no statement; remove it").fix(Fix::replacing(span, ""))
            }
            (_, Token::Colon) if self.expects("a statement") => {
                error.help("put the body between `{` and `}`, with no `:` before it")
            }
            (_, Token::Else) => {
                error.help("this `else` follows no `if`; look for a stray `;` or missing braces before it")
            }
            (_, Token::Name) if matches!(statement, [(Token::Input, _)]) => {
                error.help(format!("`input` is an expression; write `{word} = input;`"))
            }
            (_, Token::Assign) if self.expects("`;`") && statement.iter().any(|lexeme| lexeme.0 == Token::Assign) => {
                error.help("a statement assigns one place; instead of `x = y = 0;` write `y = 0; x = 0;`")
            }
            (_, Token::Comma) if self.expects("`;`") || self.expects("`=`") => error.help(match statement.first() {
                Some((Token::Return, _)) => "a function returns one value; put several in a record: `{x: 1, y: 2}`",
                Some((Token::Output, _)) => "`output` prints one integer; write an `output` for each",
                _ if self
                    .rest()
                    .iter()
                    .skip_while(|each| each.0 != Token::Assign)
                    .any(|each| each.0 == Token::Comma) =>
                {
                    "a statement assigns one place; to swap, use a third variable: `t = x; x = y; y = t;`"
                }
                _ => "a statement assigns one place, and a declaration starts with `var`",
            }),
            ([.., (Token::CloseParen, _)], Token::And | Token::Or | Token::AndAnd | Token::OrOr)
                if self.expects("a statement") =>
            {
                error.help("put the whole condition in one pair of parentheses, as in `if (x > 1 and x < 5)`")
            }
            (_, Token::If) if self.expects("`;`") && self.rest().iter().any(|lexeme| lexeme.0 == Token::Else) => {
                error.help("to choose between two values, write `condition ? a : b`")
            }
            _ if follows_else && let [(Token::OpenParen, start), ..] = *statement => {
                let fix = Fix::replacing(span_of(start).before(), "if ");
                error.help("`else` takes no condition; write `else if`").fix(fix)
            }
            _ => return None,
        })
    }

    /// The condition is taken to end at a `{`.
    fn parenthesised_condition(&self) -> Option<Fix> {
        let condition: &[Lexeme] = self.after.split(|lexeme| lexeme.0 == Token::OpenBrace).next()?;
        let span: Span = span_of(condition.first()?.1).to(span_of(condition.last()?.1));
        Some(Fix::new("Add the parentheses", [(span.before(), "(".into()), (span.after(), ")".into())]))
    }

    fn on_declarations(&self, error: Diagnostic) -> Option<Diagnostic> {
        let (next, span, last): (Token, Span, Span) = self.place();
        let word: &str = self.source.slice(span);
        Some(match (self.before, next) {
            ([.., (Token::Var | Token::Comma, _), (Token::Name, _)], Token::OpenBracket) if self.expects("`;`") => {
                error.help("declare only the name, and then make the array: `a = [10 of 0];`")
            }
            ([.., (Token::Var, _), (Token::Name, _)], Token::Colon) => {
                error.help("declare only the name; its type is inferred")
            }
            ([.., (Token::Name, _)], Token::OpenBrace) if self.expects("`(`") && !self.expects("`=`") => error
                .help("a function has parentheses even if it has no parameters")
                .fix(Fix::replacing(last.after(), "()")),
            (_, Token::Var) if self.expects("a function") => {
                error.help("TIP has no global variables; declare it in `main`, and pass it to other functions")
            }
            (_, Token::Semicolon) if self.expects("`poly`") => {
                error.help("a function needs no prototype, since it may be used before its definition")
            }
            (_, Token::Number) if self.is_function_header() => {
                error.help("a call cannot stand outside a function; `tipc run` calls `main` for you")
            }
            (_, Token::Star | Token::Ampersand) if self.is_function_header() => {
                error.help("a parameter is only a name, even if it is a pointer")
            }
            ([.., (Token::Name, _)], Token::Name) if self.is_function_header() && !self.expects("`{`") => {
                let rule: &str =
                    if self.expects("`(`") { "a function starts with its name" } else { "a parameter is only a name" };
                let needless = Fix::new("Remove the word before the name", [(last.to(span.before()), String::new())]);
                error.help(format!("{rule}; remove `{}`", self.source.slice(last))).fix(needless)
            }
            (_, Token::Name) if Token::word(word).is_soft() => {
                error.help(format!("`{word}` is an ordinary name here, because this program declares it"))
            }
            _ if next.is_reserved() && self.expects("a name") => {
                error.help(format!("{} is a reserved word", next.describe()))
            }
            _ => return None,
        })
    }

    fn on_values(&self, error: Diagnostic) -> Option<Diagnostic> {
        let (next, span, last): (Token, Span, Span) = self.place();
        Some(match (self.before, next) {
            ([.., (Token::OpenBrace | Token::Comma, _), (Token::Name, _)], Token::Assign) if self.expects("`}`") => {
                let fix = Fix::replacing(last.after().to(span), ":");
                error.help("a field gets its value after a `:`, as in `{x: 1}`").fix(fix)
            }
            ([.., (Token::Comma, _)], _) if next.is_closer() => {
                error.help("remove the last `,`").fix(Fix::replacing(last, ""))
            }
            ([.., (Token::Number, _)], Token::Number) if span.range().len() == 3 => {
                error.help("write a number without separators")
            }
            ([.., (Token::Dot, _)], Token::Number) => error.help("TIP has only integers"),
            _ => return None,
        })
    }
}
