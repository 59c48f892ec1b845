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
