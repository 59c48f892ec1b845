//! The type of each word. A record is no type here, but the [`Shape`] of its words.
//!
//! Passes run code where the program would not have, so dead code does not stay dead. That is why
//! all code has to be well typed, also where it never runs. The verifier checks this.

use super::Operand;
use rustc_hash::FxHashMap;
use std::fmt;
use std::ops::Index;
use std::sync::Arc;

/// The outermost part of a type, which is all that most analyses and the back end need.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Int,
    Pointer,
    Array,
    Function,
}

impl Kind {
    /// Whether the analyses of integers relate such words to each other: an array stands for its length.
    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Int | Self::Array)
    }

    const ALL: [Self; 4] = [Self::Int, Self::Pointer, Self::Array, Self::Function];

    /// The value that a variable starts with.
    pub fn zero(self) -> Operand {
        match self {
            Self::Int => Operand::Int(0),
            Self::Pointer | Self::Function => Operand::Null,
            Self::Array => Operand::Empty,
        }
    }

    /// Whether the collector has to follow such a word.
    pub fn is_reference(self) -> bool {
        matches!(self, Self::Pointer | Self::Array)
    }
}

/// A place in a program's [`Types`]. Its lowest two bits are its kind, which therefore needs no table.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Type(u32);

impl Type {
    pub const INT: Self = Self::erased(Kind::Int);

    const fn new(number: usize, kind: Kind) -> Self {
        Self((number as u32) << 2 | kind as u32)
    }

    /// The type that says no more than a kind. These come first in every table.
    pub const fn erased(kind: Kind) -> Self {
        Self::new(kind as usize, kind)
    }

    pub fn kind(self) -> Kind {
        Kind::ALL[self.0 as usize & 3]
    }

    pub fn number(self) -> usize {
        self.0 as usize >> 2
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}#{}", self.kind(), self.number())
    }
}

/// The words of a cell, of one element of an array, or of a function's parameters or results.
pub type Shape = Arc<[Type]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// An integer, or a word of which only the kind is known.
    Erased(Kind),
    Pointer(Shape),
    Array(Shape),
    Function {
        params: Shape,
        results: Shape,
    },
}

impl Term {
    pub fn kind(&self) -> Kind {
        match *self {
            Self::Erased(kind) => kind,
            Self::Pointer(_) => Kind::Pointer,
            Self::Array(_) => Kind::Array,
            Self::Function { .. } => Kind::Function,
        }
    }

    fn map(&self, mut replace: impl FnMut(Type) -> Type) -> Self {
        let mut each = |shape: &Shape| shape.iter().map(|&word| replace(word)).collect();
        match self {
            Self::Erased(_) => self.clone(),
            Self::Pointer(words) => Self::Pointer(each(words)),
            Self::Array(words) => Self::Array(each(words)),
            Self::Function { params, results } => Self::Function { params: each(params), results: each(results) },
        }
    }
}

/// The types of one program. By default it holds only the erased ones, which is enough for analysing the program.
#[derive(Clone, Debug)]
pub struct Types {
    terms: Vec<Term>,
    ids: FxHashMap<Term, Type>,
    is_exact: bool,
}

impl Default for Types {
    fn default() -> Self {
        let terms: Vec<Term> = Kind::ALL.map(Term::Erased).into();
        Self { ids: terms.iter().cloned().zip(Kind::ALL.map(Type::erased)).collect(), terms, is_exact: false }
    }
}

impl Index<Type> for Types {
    type Output = Term;

    fn index(&self, of: Type) -> &Term {
        &self.terms[of.number()]
    }
}

impl Types {
    /// A table that keeps the parts of its types.
    pub fn exact() -> Self {
        Self { is_exact: true, ..Self::default() }
    }

    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    pub fn intern(&mut self, term: Term) -> Type {
        if !self.is_exact {
            return Type::erased(term.kind());
        }
        self.ids.get(&term).copied().unwrap_or_else(|| {
            let new: Type = self.declare(term.kind());
            self.define(new, term);
            new
        })
    }

    /// Names a type before its parts are known, so that they can mention it. [`Self::define`] has to follow.
    pub fn declare(&mut self, kind: Kind) -> Type {
        self.terms.push(Term::Erased(kind));
        Type::new(self.terms.len() - 1, kind)
    }

    pub fn define(&mut self, declared: Type, term: Term) {
        self.terms[declared.number()] = term.clone();
        self.ids.entry(term).or_insert(declared);
    }

    /// The words that a pointer points to, or that each element of an array has, unless they have been erased.
    pub fn words(&self, reference: Type) -> Option<&Shape> {
        if let Term::Pointer(words) | Term::Array(words) = &self[reference] { Some(words) } else { None }
    }

    /// Makes one type of all that unfold to the same tree, as two declarations of a list do. Returns the new type
    /// for each old number, unless that takes more steps than `budget`.
    ///
    /// This is Moore's minimisation of an automaton. Types count as equal until their parts tell them apart.
    pub fn merge_equal(&mut self, mut budget: usize) -> Option<Vec<Type>> {
        let mut classes: Vec<Type> = self.first_classes();
        loop {
            let mut merged = Self::exact();
            let mut next: Vec<Type> = Vec::with_capacity(classes.len());
            let mut parts: FxHashMap<(Type, Term), Type> = FxHashMap::default();
            for (term, &class) in self.terms.iter().zip(&classes) {
                let key: (Type, Term) = (class, term.map(|part| classes[part.number()]));
                next.push(match *term {
                    Term::Erased(kind) => Type::erased(kind),
                    _ => *parts.entry(key).or_insert_with(|| merged.declare(term.kind())),
                });
            }
            if next == classes {
                parts.into_iter().for_each(|((_, term), class)| merged.define(class, term));
                *self = merged;
                return Some(classes);
            }
            (classes, budget) = (next, budget.checked_sub(self.terms.len())?);
        }
    }

    /// Interning has told the finite types apart already, which saves a round for each level of a deep one.
    fn first_classes(&self) -> Vec<Type> {
        let mut is_finite: Vec<bool> = vec![false; self.terms.len()];
        let class = |(number, term): (usize, &Term)| {
            let mut has_finite_parts: bool = true;
            term.map(|part| {
                has_finite_parts &= is_finite[part.number()];
                part
            });
            is_finite[number] = has_finite_parts;
            if has_finite_parts { Type::new(number, term.kind()) } else { Type::erased(term.kind()) }
        };
        self.terms.iter().enumerate().map(class).collect()
    }
}

#[test]
fn recursive_types_are_equal_if_they_unfold_alike() {
    let mut types = Types::exact();
    let mut ring = |heads: &[Type]| {
        let cells: Vec<Type> = heads.iter().map(|_| types.declare(Kind::Pointer)).collect();
        for (position, &head) in heads.iter().enumerate() {
            types.define(cells[position], Term::Pointer([head, cells[(position + 1) % cells.len()]].into()));
        }
        cells[0]
    };
    let (int, array) = (Type::INT, Type::erased(Kind::Array));
    let [list, unrolled, mixed] = [&[int][..], &[int, int], &[int, int, array]].map(&mut ring);
    let consed = types.intern(Term::Pointer([int, unrolled].into()));

    assert!(types.clone().merge_equal(0).is_none());
    let classes = types.merge_equal(1000).unwrap();
    let [list, unrolled, consed, mixed] = [list, unrolled, consed, mixed].map(|old| classes[old.number()]);
    assert!(list == unrolled && list == consed && list != mixed);
    assert_eq!(types.intern(Term::Pointer([int, list].into())), list);
}
