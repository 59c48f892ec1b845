//! The tokens. One holds no text: that is found by its span.

use crate::front::source::Span;
use chumsky::input::MappedInput;
use chumsky::span::SimpleSpan;

macro_rules! tokens {
    (symbols { $($symbol:ident $mark:literal)* } keywords { $($keyword:ident $word:literal)* } soft { $($soft:ident $soft_word:literal)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Token {
            Name,
            Number,
            /// Stands for text that has had its error, and is not to be parsed.
            Spoilt,
            $($symbol,)* $($keyword,)* $($soft,)*
        }

        impl Token {
            pub fn symbol(text: &str) -> Option<Self> {
                match text {
                    $($mark => Some(Self::$symbol),)*
                    _ => None,
                }
            }

            pub fn word(text: &str) -> Self {
                match text {
                    $($word => Self::$keyword,)*
                    $($soft_word => Self::$soft,)*
                    _ => Self::Name,
                }
            }

            /// Whether a program may declare this word as a name of its own.
            pub fn is_soft(self) -> bool {
                matches!(self, $(Self::$soft)|*)
            }

            pub fn is_reserved(self) -> bool {
                matches!(self, $(Self::$keyword)|*)
            }

            /// The token as a message names it.
            pub fn describe(self) -> &'static str {
                match self {
                    Self::Name => "a name",
                    Self::Number => "a number",
                    Self::Spoilt => "a mistake",
                    $(Self::$symbol => concat!("`", $mark, "`"),)*
                    $(Self::$keyword => concat!("`", $word, "`"),)*
                    $(Self::$soft => concat!("`", $soft_word, "`"),)*
                }
            }
        }

        /// Every keyword, for suggestions.
        pub const KEYWORDS: &[&str] = &[$($word,)* $($soft_word,)*];
    };
}

tokens! {
    symbols {
        OpenParen "(" CloseParen ")" OpenBracket "[" CloseBracket "]" OpenBrace "{" CloseBrace "}"
        Comma "," Semicolon ";" Colon ":" Question "?" Dot "." DotDot ".." Assign "="
        Plus "+" Minus "-" Star "*" Slash "/" Percent "%" Ampersand "&" Hash "#" Bang "!"
        Less "<" LessEqual "<=" Greater ">" GreaterEqual ">=" Equal "==" NotEqual "!=" AndAnd "&&" OrOr "||"
        PlusPlus "++" MinusMinus "--"
    }
    keywords {
        Alloc "alloc" Else "else" Error "error" If "if" Input "input" Null "null" Output "output"
        Return "return" Var "var" While "while"
    }
    soft {
        And "and" Assert "assert" By "by" False "false" For "for" Malloc "malloc" Not "not" Of "of" Or "or" Poly "poly" True "true"
    }
}

impl Token {
    /// The closing bracket, if this is an opening one.
    pub fn closer(self) -> Option<Self> {
        match self {
            Self::OpenParen => Some(Self::CloseParen),
            Self::OpenBracket => Some(Self::CloseBracket),
            Self::OpenBrace => Some(Self::CloseBrace),
            _ => None,
        }
    }

    pub fn is_closer(self) -> bool {
        matches!(self, Self::CloseParen | Self::CloseBracket | Self::CloseBrace)
    }

    /// How the token changes the number of open brackets.
    pub fn nesting(self) -> isize {
        isize::from(self.closer().is_some()) - isize::from(self.is_closer())
    }

    /// Whether this is a reserved word that cannot be part of an expression.
    pub fn starts_statement(self) -> bool {
        self.is_reserved() && !matches!(self, Self::Alloc | Self::Input | Self::Null)
    }

    /// After any other token, a `{` starts a record or an array.
    pub fn may_precede_block(self) -> bool {
        self.ends_operand()
            || matches!(
                self,
                Self::Semicolon | Self::OpenBrace | Self::Else | Self::If | Self::While | Self::Poly | Self::Spoilt
            )
    }

    /// Before such a token, `alloc` has no operand.
    pub fn ends_bare_alloc(self) -> bool {
        self.is_closer() || matches!(self, Self::Semicolon | Self::Comma | Self::Colon | Self::Equal | Self::NotEqual)
    }

    /// After such a token, `-` and `*` are infix operators.
    pub fn ends_operand(self) -> bool {
        self.is_closer()
            || matches!(
                self,
                Self::Name | Self::Number | Self::Input | Self::Malloc | Self::Null | Self::True | Self::False
            )
    }
}

pub type TokenSpan = SimpleSpan<u32>;
pub type Lexeme = (Token, TokenSpan);
pub type Split = for<'a> fn(&'a Lexeme) -> (&'a Token, &'a TokenSpan);
pub type Tokens<'a> = MappedInput<'a, Token, TokenSpan, &'a [Lexeme], Split>;

pub fn split(lexeme: &Lexeme) -> (&Token, &TokenSpan) {
    (&lexeme.0, &lexeme.1)
}

pub fn span_of(span: TokenSpan) -> Span {
    Span::new(span.start, span.end)
}

/// Where the operand with which these tokens end starts: `a[i].f` or `(*p)`.
pub fn operand_start(mut tokens: &[Lexeme]) -> Option<u32> {
    loop {
        let mut depth: isize = 0;
        let first: usize = tokens.iter().rposition(|(token, _)| {
            depth -= token.nesting();
            depth <= 0
        })?;
        tokens = match (&tokens[..first], tokens[first].0) {
            ([earlier @ .., (Token::Dot, _)], _) => earlier,
            (earlier @ [.., (Token::Name | Token::CloseBracket, _)], Token::OpenParen | Token::OpenBracket) => earlier,
            // A parenthesis before a `(` more likely ends the condition of an `if`.
            (earlier @ [.., (Token::CloseParen, _)], Token::OpenBracket) => earlier,
            _ => return Some(tokens[first].1.start),
        };
    }
}

/// Whether the `{` at a position starts a record or an array, not a block.
pub fn opens_value(tokens: &[Lexeme], position: usize) -> bool {
    matches!(tokens[position..], [_, _, (Token::Colon, _), ..])
        || (position > 0 && !tokens[position - 1].0.may_precede_block())
}
