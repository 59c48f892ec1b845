//! Type terms and their unification by union-find (section 3.3).
//!
//! Two classes are merged before their parts are, so unification ends on cyclic terms: recursive
//! types need nothing more.

use crate::front::source::Span;
use crate::front::syntax::ast::Name;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};
use smallvec::{SmallVec, smallvec};
use std::cell::RefCell;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Type(u32);
entity_impl!(Type, "type");

/// The value of a class is the member whose term describes it best.
impl UnifyKey for Type {
    type Value = Self;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Self(index)
    }

    fn tag() -> &'static str {
        "Type"
    }
}

impl UnifyValue for Type {
    type Error = NoError;

    fn unify_values(_: &Self, chosen: &Self) -> Result<Self, NoError> {
        Ok(*chosen)
    }
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: Name,
    pub of: Type,
    /// Where the field is written or accessed.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Term {
    Unknown,
    Int,
    Pointer(Type),
    Array(Type),
    Function {
        params: Vec<Type>,
        result: Type,
    },
    /// The fields are sorted by name. An open record is known only by accesses, and may have more.
    Record {
        fields: Vec<Field>,
        is_open: bool,
    },
}

impl Term {
    pub fn parts(&self) -> SmallVec<[Type; 4]> {
        match self {
            Self::Unknown | Self::Int => SmallVec::new(),
            Self::Pointer(part) | Self::Array(part) => smallvec![*part],
            Self::Function { params, result } => params.iter().chain([result]).copied().collect(),
            Self::Record { fields, .. } => fields.iter().map(|field| field.of).collect(),
        }
    }

    pub fn map_parts(&mut self, mut replace: impl FnMut(Type) -> Type) {
        let in_place = |part: &mut Type| *part = replace(*part);
        match self {
            Self::Unknown | Self::Int => {}
            Self::Pointer(part) | Self::Array(part) => [part].into_iter().for_each(in_place),
            Self::Function { params, result } => params.iter_mut().chain([result]).for_each(in_place),
            Self::Record { fields, .. } => fields.iter_mut().map(|field| &mut field.of).for_each(in_place),
        }
    }
}

/// Why two types cannot be equal.
pub enum Conflict {
    /// The parts that differ, in the order of the types given.
    Mismatch(Type, Type),
    MissingField {
        record: Type,
        field: Field,
    },
}

#[derive(Default)]
pub struct Table {
    /// Finding a class shortens paths, which changes nothing that can be seen.
    classes: RefCell<InPlaceUnificationTable<Type>>,
    /// Each term as it was written, and the source that called for it.
    terms: PrimaryMap<Type, (Term, Span)>,
    /// The classes that a function that is not `poly` can see, which must stay one type.
    pinned: SecondaryMap<Type, bool>,
}

fn find<'a>(fields: &'a [Field], name: &str) -> Option<&'a Field> {
    fields.binary_search_by(|field| (*field.name).cmp(name)).ok().map(|position| &fields[position])
}

impl Table {
    pub fn add(&mut self, term: Term, origin: Span) -> Type {
        let new: Type = self.terms.push((term, origin));
        self.classes.get_mut().new_key(new)
    }

    pub fn all(&self) -> impl Iterator<Item = Type> + use<> {
        (0..self.terms.len()).map(Type::new)
    }

    pub fn representative(&self, of: Type) -> Type {
        self.classes.borrow_mut().probe_value(of)
    }

    pub fn written(&self, of: Type) -> &Term {
        &self.terms[of].0
    }

    pub fn written_mut(&mut self, of: Type) -> &mut Term {
        &mut self.terms[of].0
    }

    pub fn term(&self, of: Type) -> &Term {
        self.written(self.representative(of))
    }

    /// The source that gave a type its outermost constructor.
    pub fn origin(&self, of: Type) -> Span {
        self.terms[self.representative(of)].1
    }

    pub fn is_pinned(&self, of: Type) -> bool {
        self.pinned[self.representative(of)]
    }

    /// Pins a type and all of its parts.
    pub fn pin(&mut self, of: Type) {
        let mut pending: Vec<Type> = vec![of];
        while let Some(next) = pending.pop().map(|next| self.representative(next)) {
            if !std::mem::replace(&mut self.pinned[next], true) {
                pending.extend(self.written(next).parts());
            }
        }
    }

    /// Makes two types equal, or changes nothing.
    pub fn unify(&mut self, one: Type, other: Type) -> Result<(), Conflict> {
        let snapshot = self.classes.get_mut().snapshot();
        let mut widened: Vec<(Type, Vec<Field>)> = Vec::new();
        let mut to_pin: Vec<Type> = Vec::new();
        let mut pending: Vec<(Type, Type)> = vec![(one, other)];
        while let Some(pair) = pending.pop() {
            let (one, other): (Type, Type) = (self.representative(pair.0), self.representative(pair.1));
            if one == other {
                continue;
            }
            match self.merge(one, other, &mut pending, &mut widened) {
                Ok((kept, dropped)) => self.classes.get_mut().union(dropped, kept),
                Err(conflict) => {
                    self.classes.get_mut().rollback_to(snapshot);
                    for (record, fields) in widened.into_iter().rev() {
                        self.terms[record].0 = Term::Record { fields, is_open: true };
                    }
                    return Err(conflict);
                }
            }
            if self.pinned[one] || self.pinned[other] {
                to_pin.push(one);
            }
        }
        self.classes.get_mut().commit(snapshot);
        to_pin.into_iter().for_each(|class| self.pin(class));
        Ok(())
    }

    /// Queues the pairs of parts, and returns the type that is to describe both and then the other.
    fn merge(
        &mut self,
        one: Type,
        other: Type,
        pending: &mut Vec<(Type, Type)>,
        widened: &mut Vec<(Type, Vec<Field>)>,
    ) -> Result<(Type, Type), Conflict> {
        // The older term is kept, so that a message points at the first reason for a type.
        let by_age: (Type, Type) = if one.0 < other.0 { (one, other) } else { (other, one) };
        match (self.written(one), self.written(other)) {
            (Term::Unknown, Term::Unknown) | (Term::Int, Term::Int) => {}
            (Term::Unknown, _) => return Ok((other, one)),
            (_, Term::Unknown) => return Ok((one, other)),
            (Term::Pointer(first), Term::Pointer(second)) | (Term::Array(first), Term::Array(second)) => {
                pending.push((*first, *second))
            }
            (first @ Term::Function { .. }, second @ Term::Function { .. })
                if first.parts().len() == second.parts().len() =>
            {
                pending.extend(first.parts().into_iter().zip(second.parts()).rev());
            }
            (Term::Record { .. }, Term::Record { .. }) => return self.merge_records(one, other, pending, widened),
            _ => return Err(Conflict::Mismatch(one, other)),
        }
        Ok(by_age)
    }

    fn merge_records(
        &mut self,
        one: Type,
        other: Type,
        pending: &mut Vec<(Type, Type)>,
        widened: &mut Vec<(Type, Vec<Field>)>,
    ) -> Result<(Type, Type), Conflict> {
        let record = |of: Type| match self.written(of) {
            Term::Record { fields, is_open } => (fields, *is_open),
            _ => unreachable!("both are records"),
        };
        let rank = |of: Type| (record(of).1, std::cmp::Reverse(record(of).0.len()), of.0);
        let (kept, dropped): (Type, Type) = if rank(one) < rank(other) { (one, other) } else { (other, one) };
        let ((kept_fields, is_open), (dropped_fields, dropped_is_open)) = (record(kept), record(dropped));
        if !dropped_is_open
            && let Some(field) = kept_fields.iter().find(|field| find(dropped_fields, &field.name).is_none())
        {
            return Err(Conflict::MissingField { record: dropped, field: field.clone() });
        }
        let mut added: Vec<Field> = Vec::new();
        for field in dropped_fields {
            match find(kept_fields, &field.name) {
                Some(same) => pending.push(if kept == one { (same.of, field.of) } else { (field.of, same.of) }),
                None if is_open => added.push(field.clone()),
                None => return Err(Conflict::MissingField { record: kept, field: field.clone() }),
            }
        }
        if let Term::Record { fields, .. } = &mut self.terms[kept].0
            && !added.is_empty()
        {
            widened.push((kept, fields.clone()));
            fields.append(&mut added);
            fields.sort_by(|one, other| one.name.cmp(&other.name));
            // The new fields have to be pinned too.
            if std::mem::take(&mut self.pinned[kept]) {
                self.pinned[dropped] = true;
            }
        }
        Ok((kept, dropped))
    }
}
