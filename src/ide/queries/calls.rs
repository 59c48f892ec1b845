//! Questions about functions: what one takes, what its comment says, and which others it calls.

use super::Document;
use super::outline::Symbol;
use crate::front::source::Span;
use crate::front::syntax;
use crate::front::syntax::token::{Lexeme, Token};
use crate::front::types::{Printer, Term};

/// The function whose arguments are being typed.
pub struct Signature {
    pub name: String,
    /// Each with its type, as in `count: int`.
    pub parameters: Vec<String>,
    pub result: String,
    /// The position of the argument at the cursor.
    pub active: usize,
    pub comment: Option<String>,
}

/// One function's mentions of another. The functions are positions in [`Document::functions`].
pub struct Calls {
    pub caller: usize,
    pub callee: usize,
    pub places: Vec<Span>,
}

impl Document {
    /// The function that is named at an offset.
    pub fn function_at(&self, offset: u32) -> Option<usize> {
        if let Symbol::Function(function) = self.outline().name_at(offset)?.1 { Some(function) } else { None }
    }

    /// The comment directly above a function, without its marks.
    pub fn comment_of(&self, function: usize) -> Option<String> {
        let name: Span = self.functions()[function].name;
        let block: Span = self.comment_blocks().into_iter().rfind(|block| block.end <= name.start)?;
        let between: &str = self.source.slice(block.after().to(name.before()));
        let lines = self.source.slice(block).lines().map(|line| {
            let line: &str = line.trim().trim_end_matches("*/");
            line.trim_start_matches('/').trim_start_matches('*').trim()
        });
        let text: String = lines.collect::<Vec<&str>>().join("\n").trim().into();
        (between.trim().is_empty() && between.matches('\n').count() <= 1 && !text.is_empty()).then_some(text)
    }

    pub fn signature(&self, offset: u32) -> Option<Signature> {
        let (callee, active): (Lexeme, usize) = call_around(&syntax::scan(&self.source).0, offset)?;
        let (span, symbol): &(Span, Symbol) = self.outline().name_at(callee.1.end)?;
        let function: Option<usize> = self.function_at(span.end);
        let types = &self.typed().types;
        let Term::Function { params, result } = types.term(self.type_of(symbol, *span)?) else { return None };

        let names = types.short_names();
        let mut printer: Printer = types.printer().with_names(&names);
        let name = |position: usize| Some(self.source.slice(self.functions()[function?].locals.get(position)?.name));
        let parameter =
            |(position, &of)| name(position).map_or(String::new(), |name| format!("{name}: ")) + &printer.show(of);
        let parameters: Vec<String> = params.iter().enumerate().map(parameter).collect();
        let comment: Option<String> = function.and_then(|function| self.comment_of(function));
        Some(Signature {
            name: self.source.slice(*span).into(),
            parameters,
            result: printer.show(*result),
            active,
            comment,
        })
    }

    /// A function that is passed on as a value counts as called.
    pub fn calls(&self) -> Vec<Calls> {
        let mention = |(span, symbol): &(Span, Symbol)| match *symbol {
            Symbol::Function(callee) => {
                let caller: usize = self.outline().function_around(span.start)?;
                (self.functions()[caller].name != *span).then_some((caller, callee, *span))
            }
            _ => None,
        };
        let mut mentions: Vec<(usize, usize, Span)> = self.outline().names.iter().filter_map(mention).collect();
        mentions.sort_unstable();
        let groups = mentions.chunk_by(|one, other| (one.0, one.1) == (other.0, other.1));
        groups
            .map(|group| Calls {
                caller: group[0].0,
                callee: group[0].1,
                places: group.iter().map(|each| each.2).collect(),
            })
            .collect()
    }
}

/// The name before the innermost `(` that is open at an offset, and the number of arguments since.
fn call_around(tokens: &[Lexeme], offset: u32) -> Option<(Lexeme, usize)> {
    let before: &[Lexeme] = &tokens[..tokens.partition_point(|token| token.1.end <= offset)];
    let (mut closed, mut commas): (isize, usize) = (0, 0);
    for pair in before.windows(2).rev().take_while(|pair| pair[1].0 != Token::Semicolon) {
        closed -= pair[1].0.nesting();
        match (closed, pair[0].0, pair[1].0) {
            (0, _, Token::Comma) => commas += 1,
            (-1, Token::Name, Token::OpenParen) => return Some((pair[0], commas)),
            // The commas so far were those of an array or a record.
            (-1, ..) => (closed, commas) = (0, 0),
            _ => {}
        }
    }
    None
}
