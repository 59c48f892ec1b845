//! TIP's types as DWARF's. Debuggers know no TIP, so they show values as they would C's.

use crate::front::stack::with_stack;
use crate::front::types::{Term, Type, Types};
use gimli::write::{AttributeValue, Expression, Unit, UnitEntryId};
use rustc_hash::FxHashMap;
use tipc_runtime::abi::WORD;

pub struct TypeEntries<'a> {
    types: &'a Types,
    /// The entry of each type, and its size in words.
    known: FxHashMap<Type, (UnitEntryId, usize)>,
    pub word: UnitEntryId,
}

pub fn add_entry<const N: usize>(
    unit: &mut Unit,
    parent: UnitEntryId,
    tag: gimli::DwTag,
    attributes: [(gimli::DwAt, AttributeValue); N],
) -> UnitEntryId {
    let entry: UnitEntryId = unit.add(parent, tag);
    attributes.into_iter().for_each(|(name, value)| unit.get_mut(entry).set(name, value));
    entry
}

pub fn named(name: &str) -> (gimli::DwAt, AttributeValue) {
    (gimli::DW_AT_name, AttributeValue::String(name.into()))
}

fn bytes(words: usize) -> AttributeValue {
    AttributeValue::Udata((words * WORD) as u64)
}

impl<'a> TypeEntries<'a> {
    pub fn new(types: &'a Types, unit: &mut Unit) -> Self {
        let signed = (gimli::DW_AT_encoding, AttributeValue::Encoding(gimli::DW_ATE_signed));
        let word = add_entry(
            unit,
            unit.root(),
            gimli::DW_TAG_base_type,
            [named("int"), signed, (gimli::DW_AT_byte_size, bytes(1))],
        );
        Self { types, known: FxHashMap::default(), word }
    }

    /// The entry of a type, and its size in words.
    pub fn of(&mut self, of: Type, unit: &mut Unit) -> (UnitEntryId, usize) {
        let of: Type = self.types.canonical(of);
        if let Some(&known) = self.known.get(&of) {
            return known;
        }
        let tag: gimli::DwTag = match self.types.term(of) {
            Term::Unknown | Term::Int => return (self.word, 1),
            Term::Record { .. } => gimli::DW_TAG_structure_type,
            _ => gimli::DW_TAG_pointer_type,
        };
        let words: usize = self.words(of);
        let entry: UnitEntryId = add_entry(unit, unit.root(), tag, [(gimli::DW_AT_byte_size, bytes(words))]);
        self.known.insert(of, (entry, words));
        with_stack(|| self.fill_in(entry, of, unit));
        (entry, words)
    }

    /// A record that is only pointed to may be larger than any that could be made.
    fn words(&self, of: Type) -> usize {
        let (mut pending, mut words): (Vec<Type>, usize) = (vec![of], 0);
        while let Some(next) = pending.pop().filter(|_| words <= crate::front::limits::RECORD_FIELDS) {
            match self.types.term(next) {
                Term::Record { fields, .. } => pending.extend(fields.iter().map(|field| field.of)),
                _ => words += 1,
            }
        }
        words
    }

    fn fill_in(&mut self, entry: UnitEntryId, of: Type, unit: &mut Unit) {
        let target: UnitEntryId = match self.types.term(of) {
            Term::Record { fields, .. } => {
                let mut offset: usize = 0;
                for field in fields {
                    let (own, words): (UnitEntryId, usize) = self.of(field.of, unit);
                    let attributes = [
                        named(&field.name),
                        (gimli::DW_AT_type, AttributeValue::UnitRef(own)),
                        (gimli::DW_AT_data_member_location, bytes(offset)),
                    ];
                    add_entry(unit, entry, gimli::DW_TAG_member, attributes);
                    offset += words;
                }
                return;
            }
            Term::Function { .. } => add_entry(unit, unit.root(), gimli::DW_TAG_subroutine_type, []),
            // A debugger cannot name a type that leads back to itself by pointers alone.
            _ if self.is_endless_chain(of) => return,
            Term::Array(element) => {
                let element: UnitEntryId = self.of(*element, unit).0;
                array_of(element, unit)
            }
            term => self.of(term.parts()[0], unit).0,
        };
        unit.get_mut(entry).set(gimli::DW_AT_type, AttributeValue::UnitRef(target));
    }

    fn is_endless_chain(&self, of: Type) -> bool {
        const LONGEST: usize = 32;
        let inner = |&of: &Type| match *self.types.term(of) {
            Term::Pointer(part) | Term::Array(part) => Some(part),
            _ => None,
        };
        std::iter::successors(Some(of), inner).nth(LONGEST).is_some()
    }
}

/// A length, and so many elements after it.
fn array_of(element: UnitEntryId, unit: &mut Unit) -> UnitEntryId {
    let [mut length, mut elements] = [Expression::new(), Expression::new()];
    length.op(gimli::DW_OP_push_object_address);
    length.op_deref();
    elements.op(gimli::DW_OP_push_object_address);
    elements.op_plus_uconst(WORD as u64);
    let attributes = [
        (gimli::DW_AT_type, AttributeValue::UnitRef(element)),
        (gimli::DW_AT_data_location, AttributeValue::Exprloc(elements)),
    ];
    let array: UnitEntryId = add_entry(unit, unit.root(), gimli::DW_TAG_array_type, attributes);
    add_entry(unit, array, gimli::DW_TAG_subrange_type, [(gimli::DW_AT_count, AttributeValue::Exprloc(length))]);
    array
}
