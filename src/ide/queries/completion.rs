//! The names that may be typed at a place.

use super::outline::Symbol;
use super::{Document, Role};
use crate::front::source::{Source, Span};
use crate::front::syntax;
use crate::front::syntax::ast::{ExprKind, StmtKind};
use crate::front::syntax::token::{KEYWORDS, Lexeme, Token, operand_start, span_of};
use crate::front::typed::Typed;
use crate::front::types::Term;
use std::collections::BTreeSet;

pub struct Completion {
    pub name: String,
    pub role: Role,
    pub of: Option<String>,
}

impl Document {
    pub fn completions(&self, offset: u32) -> Vec<Completion> {
        let is_within = |comment: &Span| {
            comment.start < offset
                && (offset < comment.end || (offset == comment.end && self.source.slice(*comment).starts_with("//")))
        };
        if syntax::scan(&self.source).1.iter().any(is_within) {
            return Vec::new();
        }
        let tokens: &[Lexeme] = &self.outline().tokens;
        let before: &[Lexeme] = &tokens[..tokens.partition_point(|token| token.1.start < offset)];
        match before {
            [operand @ .., (Token::Dot, _)] => self.fields(operand, offset),
            [operand @ .., (Token::Dot, _), (_, typed)] if offset <= typed.end => self.fields(operand, offset),
            _ => self.names_in_scope(offset),
        }
    }

    fn names_in_scope(&self, offset: u32) -> Vec<Completion> {
        let around: Option<usize> = self.outline().function_around(offset);
        let locals = around.into_iter().flat_map(|function| {
            let locals = self.functions()[function].locals.iter().enumerate();
            locals.map(move |(local, each)| (each.name, Symbol::Local(function, local), Role::Variable))
        });
        let functions = self
            .functions()
            .iter()
            .enumerate()
            .map(|(function, each)| (each.name, Symbol::Function(function), Role::Function));
        let declared = locals.chain(functions).map(|(span, symbol, role)| {
            let of: Option<String> = self.type_of(&symbol, span).map(|of| self.typed().types.printer().show(of));
            Completion { name: self.source.slice(span).into(), role, of }
        });
        let keywords = KEYWORDS.iter().map(|&word| Completion { name: word.into(), role: Role::Keyword, of: None });
        let mut seen: BTreeSet<String> = BTreeSet::new();
        declared.chain(keywords).filter(|each| seen.insert(each.name.clone())).collect()
    }

    /// Those of the operand's type. Where that is not known to be a record, all of the text's.
    fn fields(&self, operand: &[Lexeme], offset: u32) -> Vec<Completion> {
        self.fields_of(operand, offset).unwrap_or_else(|| {
            let finished = self.outline().names.iter().filter(|name| name.0.end != offset);
            let names: BTreeSet<&String> =
                finished.filter_map(|name| if let Symbol::Field(name) = &name.1 { Some(name) } else { None }).collect();
            names.into_iter().map(|name| Completion { name: name.clone(), role: Role::Field, of: None }).collect()
        })
    }

    /// The statement that is being typed seldom parses. So the operand is tried out in one that does, at the start of
    /// its function, and the dot is spoilt, so that a name that is half typed counts as no field.
    fn fields_of(&self, operand: &[Lexeme], offset: u32) -> Option<Vec<Completion>> {
        let (start, end): (u32, u32) = (operand_start(operand)?, operand.last()?.1.end);
        let function: Span = self.functions()[self.outline().function_around(offset)?].whole;
        let tokens: &[Lexeme] = &self.outline().tokens;
        let body: Span =
            span_of(tokens.iter().find(|token| token.0 == Token::OpenBrace && token.1.start > function.start)?.1);
        let last_declaration = self.functions()[self.outline().function_around(offset)?]
            .locals
            .last()
            .map(|local| local.name.end)
            .filter(|&end| end > body.start);
        let at: u32 = match last_declaration {
            Some(end) => tokens.iter().find(|token| token.0 == Token::Semicolon && token.1.start >= end)?.1.end,
            None => body.end,
        };
        let (text, written): (&str, &str) = (self.source.text(), self.source.slice(Span::new(start, end)));
        let probe = format!(
            "{}assert ({written}) == ({written});{} ?;{}",
            &text[..at as usize],
            text.get(at as usize..end as usize)?,
            &text[offset as usize..]
        );

        let Typed { ast, types, .. } = super::salvage(&Source::from_text("", probe)).typed;
        let statement =
            ast.functions.values().flat_map(|function| &function.body).find(|statement| statement.span.start == at)?;
        let StmtKind::Assert(test) = statement.kind else { return None };
        let ExprKind::Infix(_, operand, _) = ast[test].kind else { return None };
        let Term::Record { fields, .. } = types.term(types.of_expr[operand]) else { return None };
        Some(
            fields
                .iter()
                .map(|field| Completion {
                    name: field.name.to_string(),
                    role: Role::Field,
                    of: Some(types.printer().show(field.of)),
                })
                .collect(),
        )
    }
}
