//! Definitions, references and renaming.

use super::outline::Symbol;
use super::{Definition, Document};
use crate::front::source::{Source, Span};
use crate::front::syntax::token::Token;
use crate::front::syntax::{self, plain};

impl Document {
    pub fn functions(&self) -> &[Definition] {
        &self.outline().functions
    }

    /// The name at an offset, if it refers to anything.
    pub fn name_at(&self, offset: u32) -> Option<Span> {
        self.outline().name_at(offset).filter(|name| name.1 != Symbol::Undeclared).map(|name| name.0)
    }

    /// For a field, that is the first record that is made with it.
    pub fn definition(&self, offset: u32) -> Option<Span> {
        match self.outline().name_at(offset)?.1 {
            Symbol::Function(function) => Some(self.functions()[function].name),
            Symbol::Local(function, local) => Some(self.functions()[function].locals[local].name),
            Symbol::Field(_) => {
                let tokens = &self.outline().tokens;
                let is_given = |name: &Span| {
                    tokens[tokens.partition_point(|token| token.1.start < name.start) - 1].0 != Token::Dot
                };
                self.references(offset).into_iter().find(is_given)
            }
            Symbol::Undeclared => None,
        }
    }

    /// With the definition.
    pub fn references(&self, offset: u32) -> Vec<Span> {
        let wanted: Option<&Symbol> =
            self.outline().name_at(offset).map(|name| &name.1).filter(|&symbol| *symbol != Symbol::Undeclared);
        self.outline().names.iter().filter(|name| Some(&name.1) == wanted).map(|name| name.0).collect()
    }

    /// The places to change, or why the program would then mean something else.
    pub fn rename(&self, offset: u32, new_name: &str) -> Result<Vec<Span>, String> {
        let outline = self.outline();
        let renamed: &Symbol = &outline
            .name_at(offset)
            .filter(|name| name.1 != Symbol::Undeclared)
            .ok_or("there is no declared name here")?
            .1;
        match syntax::scan(&Source::new("", new_name)).0[..] {
            [(Token::Name, span)] if span.end - span.start == new_name.len() as u32 => {}
            [(token, _)] if token.is_soft() || token.is_reserved() => return Err(format!("`{new_name}` is a keyword")),
            _ => return Err(format!("`{new_name}` is no name")),
        }

        let places: Vec<Span> = self.references(offset);
        let clashes = |(span, other): &(Span, Symbol)| match (renamed, other) {
            _ if other == renamed || plain(self.source.slice(*span)) != plain(new_name) => false,
            (Symbol::Field(_), Symbol::Field(_)) => true,
            (Symbol::Field(_), _) | (_, Symbol::Field(_)) => false,
            (Symbol::Local(function, _), _) => {
                self.functions()[*function].whole.contains(*span) && *span != self.functions()[*function].name
            }
            (_, Symbol::Local(function, _)) => {
                let Definition { name, whole, .. } = self.functions()[*function];
                places.iter().any(|&place| whole.contains(place) && place != name)
            }
            _ => true,
        };
        match outline.names.iter().find(|name| clashes(name)) {
            Some((span, _)) => Err(format!("`{new_name}` is taken, in line {}", self.source.line(span.start))),
            None => Ok(places),
        }
    }
}
