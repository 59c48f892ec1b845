//! How values lie in words. A record is its fields, in the order of their names; all else is one word.

use super::Style;
use crate::front::limits;
use crate::front::source::{Diagnostic, Span};
use crate::front::stack;
use crate::front::syntax::ast::Name;
use crate::front::types::{Term, Type, Types};
use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use std::ops::{Index, Range};
use tipc_passes::ir::{self, Kind, Shape};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct LayoutId(u32);
entity_impl!(LayoutId, "layout");

#[derive(Clone, PartialEq, Eq, Hash)]
enum Structure {
    Word(ir::Type),
    Record(Vec<(Name, LayoutId)>),
}

pub struct Layout {
    structure: Structure,
    pub words: Shape,
    /// The word at which each field starts.
    offsets: Vec<usize>,
    nested_fields: usize,
}

#[derive(Default)]
pub struct Layouts {
    all: PrimaryMap<LayoutId, Layout>,
    ids: FxHashMap<Structure, LayoutId>,
    /// The layouts of types within the instance being lowered.
    known: FxHashMap<Type, LayoutId>,
    /// The same for all functions without generics, while an instance with some is being lowered.
    set_aside: Option<FxHashMap<Type, LayoutId>>,
    /// The types whose parts are being laid out, each with its name in the IR once a part has led back to it.
    unfinished: FxHashMap<Type, Option<ir::Type>>,
    pub table: ir::Types,
    flattened_words: usize,
    pub style: Style,
    /// The kind of every value, if types cannot be relied on.
    pub only_kind: Option<Kind>,
}

impl Index<LayoutId> for Layouts {
    type Output = Layout;

    fn index(&self, id: LayoutId) -> &Layout {
        &self.all[id]
    }
}

impl Layouts {
    pub fn new(style: Style, is_ill_typed: bool) -> Self {
        Self {
            style,
            only_kind: match style {
                Style::Untyped(kind) => Some(kind),
                _ => is_ill_typed.then_some(Kind::Function),
            },
            table: if style == Style::Exact { ir::Types::exact() } else { ir::Types::default() },
            ..Self::default()
        }
    }

    /// Begins an instance, in which the given generics have the given layouts.
    pub fn enter(&mut self, generics: &[Type], choices: &[LayoutId]) {
        if let Some(common) = self.set_aside.take() {
            self.known = common;
        }
        if !generics.is_empty() {
            let own: FxHashMap<Type, LayoutId> = generics.iter().copied().zip(choices.iter().copied()).collect();
            self.set_aside = Some(std::mem::replace(&mut self.known, own));
        }
    }

    /// A type that nothing constrains never holds anything but zero, and is laid out as an integer.
    pub fn of(&mut self, types: &Types, of: Type, at: Span) -> Result<LayoutId, Diagnostic> {
        let of: Type = types.canonical(of);
        if let Some(&known) = self.known.get(&of) {
            return Ok(known);
        }
        let structure: Structure = match types.term(of) {
            _ if let Some(kind) = self.only_kind => Structure::Word(ir::Type::erased(kind)),
            Term::Unknown | Term::Int => Structure::Word(ir::Type::INT),
            Term::Pointer(_) => Structure::Word(self.word(types, of, Kind::Pointer, at)?),
            Term::Array(_) => Structure::Word(self.word(types, of, Kind::Array, at)?),
            Term::Function { .. } => Structure::Word(self.word(types, of, Kind::Function, at)?),
            Term::Record { fields, .. } => {
                let laid_out = fields
                    .iter()
                    .map(|field| Ok((field.name.clone(), stack::with_stack(|| self.of(types, field.of, at))?)));
                Structure::Record(laid_out.collect::<Result<_, Diagnostic>>()?)
            }
        };
        let id: LayoutId = self.intern(structure, at)?;
        self.known.insert(of, id);
        Ok(id)
    }

    /// The IR's type for a pointer, an array or a function.
    fn word(&mut self, types: &Types, of: Type, kind: Kind, at: Span) -> Result<ir::Type, Diagnostic> {
        if !self.table.is_exact() {
            return Ok(ir::Type::erased(kind));
        } else if let Some(name) = self.unfinished.get_mut(&of) {
            return Ok(*name.get_or_insert_with(|| self.table.declare(kind)));
        }
        self.unfinished.insert(of, None);
        let term: ir::Term = match types.term(of) {
            Term::Pointer(target) => ir::Term::Pointer(self.words(types, &[*target], at)?),
            Term::Array(element) => ir::Term::Array(self.words(types, &[*element], at)?),
            Term::Function { params, result } => ir::Term::Function {
                params: self.words(types, params, at)?,
                results: self.words(types, &[*result], at)?,
            },
            Term::Unknown | Term::Int | Term::Record { .. } => unreachable!("these lead to no other words"),
        };
        let Some(name) = self.unfinished.remove(&of).flatten() else { return Ok(self.table.intern(term)) };
        self.table.define(name, term);
        Ok(name)
    }

    /// The words of some values, one after another.
    fn words(&mut self, types: &Types, values: &[Type], at: Span) -> Result<Shape, Diagnostic> {
        let mut words: Vec<ir::Type> = Vec::new();
        for &value in values {
            let layout: LayoutId = stack::with_stack(|| self.of(types, value, at))?;
            self.spend(layout, at)?;
            words.extend(&*self[layout].words);
        }
        Ok(words.into())
    }

    /// For each layout the first that is the same, once each type is replaced by what `merged` makes of it.
    pub fn representatives(&self, merged: impl Fn(ir::Type) -> ir::Type) -> PrimaryMap<LayoutId, LayoutId> {
        let mut firsts: FxHashMap<Structure, LayoutId> = FxHashMap::default();
        let mut representatives: PrimaryMap<LayoutId, LayoutId> = PrimaryMap::new();
        for (id, layout) in &self.all {
            let structure: Structure = match &layout.structure {
                Structure::Word(word) => Structure::Word(merged(*word)),
                Structure::Record(fields) => Structure::Record(
                    fields.iter().map(|(name, field)| (name.clone(), representatives[*field])).collect(),
                ),
            };
            representatives.push(*firsts.entry(structure).or_insert(id));
        }
        representatives
    }

    fn intern(&mut self, structure: Structure, at: Span) -> Result<LayoutId, Diagnostic> {
        if let Some(&id) = self.ids.get(&structure) {
            return Ok(id);
        }
        let (mut words, mut offsets, mut nested_fields): (Vec<ir::Type>, Vec<usize>, usize) =
            (Vec::new(), Vec::new(), 0);
        match &structure {
            Structure::Word(word) => words.push(*word),
            Structure::Record(fields) => {
                for &(_, field) in fields {
                    nested_fields += 1 + self[field].nested_fields;
                    if nested_fields > limits::RECORD_FIELDS {
                        let message = format!(
                            "flattened, this record has more fields than the limit of {}",
                            limits::RECORD_FIELDS
                        );
                        return Err(
                            Diagnostic::error("limit", at, message).help("keep its large parts behind pointers")
                        );
                    }
                    offsets.push(words.len());
                    words.extend(&*self[field].words);
                }
            }
        }
        let id: LayoutId =
            self.all.push(Layout { structure: structure.clone(), words: words.into(), offsets, nested_fields });
        self.ids.insert(structure, id);
        Ok(id)
    }

    /// Accounts for the code that one value of a layout makes.
    pub fn spend(&mut self, id: LayoutId, at: Span) -> Result<(), Diagnostic> {
        self.flattened_words += self[id].words.len() - 1;
        if self.flattened_words <= limits::FLATTENED_WORDS {
            return Ok(());
        }
        let message =
            format!("flattened, the program's records take more words than the limit of {}", limits::FLATTENED_WORDS);
        Err(Diagnostic::error("limit", at, message).help("pass large records by pointer"))
    }

    /// The words of a record that a field takes.
    pub fn field(&self, record: LayoutId, name: &str) -> Range<usize> {
        let Structure::Record(fields) = &self[record].structure else { unreachable!("only a record has fields") };
        let position: usize =
            fields.binary_search_by(|field| (*field.0).cmp(name)).expect("the field was type-checked");
        let start: usize = self[record].offsets[position];
        start..start + self[fields[position].1].words.len()
    }

    /// A name for each word of a variable: `r.a`, `r.b.c`.
    pub fn word_names(&self, id: LayoutId, variable: &Name) -> Vec<Name> {
        let mut names: Vec<Name> = Vec::new();
        let mut pending: Vec<(LayoutId, Name)> = vec![(id, variable.clone())];
        while let Some((id, path)) = pending.pop() {
            match &self[id].structure {
                Structure::Word(_) => names.push(path),
                Structure::Record(fields) => {
                    pending.extend(fields.iter().rev().map(|(name, field)| (*field, format!("{path}.{name}").into())))
                }
            }
        }
        names
    }
}
