//! How values lie in words. A record is its fields, in the order of their names; all else is one word.

use super::Style;
use crate::limits;
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::Name;
use crate::types::{Term, Type, Types};
use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use std::ops::{Index, Range};
use tipc_passes::ir::{Kind, Shape};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct LayoutId(u32);
entity_impl!(LayoutId, "layout");

#[derive(Clone, PartialEq, Eq, Hash)]
enum Structure {
    Word(Kind),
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
    flattened_words: usize,
    pub style: Style,
}

impl Index<LayoutId> for Layouts {
    type Output = Layout;

    fn index(&self, id: LayoutId) -> &Layout {
        &self.all[id]
    }
}

impl Layouts {
    pub fn new(style: Style) -> Self {
        Self { style, ..Self::default() }
    }

    /// Begins an instance, in which the given generics have the given layouts.
    pub fn enter(&mut self, generics: &[Type], choices: &[LayoutId]) {
        self.known = generics.iter().copied().zip(choices.iter().copied()).collect();
    }

    /// A type that nothing constrains never holds anything but zero, and is laid out as an integer.
    pub fn of(&mut self, types: &Types, of: Type, at: Span) -> Result<LayoutId, Diagnostic> {
        let of: Type = types.canonical(of);
        if let Some(&known) = self.known.get(&of) {
            return Ok(known);
        }
        let structure: Structure = match types.term(of) {
            _ if self.style == Style::Untyped => Structure::Word(Kind::Int),
            Term::Unknown | Term::Int => Structure::Word(Kind::Int),
            Term::Pointer(_) => Structure::Word(Kind::Pointer),
            Term::Array(_) => Structure::Word(Kind::Array),
            Term::Function { .. } => Structure::Word(Kind::Function),
            Term::Record { fields, .. } => {
                let laid_out = fields
                    .iter()
                    .map(|field| Ok((field.name.clone(), limits::with_stack(|| self.of(types, field.of, at))?)));
                Structure::Record(laid_out.collect::<Result<_, Diagnostic>>()?)
            }
        };
        let id: LayoutId = self.intern(structure, at)?;
        self.known.insert(of, id);
        Ok(id)
    }

    fn intern(&mut self, structure: Structure, at: Span) -> Result<LayoutId, Diagnostic> {
        if let Some(&id) = self.ids.get(&structure) {
            return Ok(id);
        }
        let (mut words, mut offsets, mut nested_fields): (Vec<Kind>, Vec<usize>, usize) = (Vec::new(), Vec::new(), 0);
        match &structure {
            Structure::Word(kind) => words.push(*kind),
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
        let Structure::Record(fields) = &self[record].structure else {
            assert!(self.style == Style::Untyped, "only a record has fields");
            return 0..1;
        };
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
