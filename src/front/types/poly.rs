//! Generalising and instantiating the types of `poly` functions.
//!
//! Every part of such a type that is not pinned is generic, and each use gets its own copy of it.

use super::table::{Table, Term, Type};
use rustc_hash::{FxHashMap, FxHashSet};

/// The generic parts of a type, itself included.
pub fn generic_parts(table: &Table, of: Type) -> Vec<Type> {
    let mut parts: Vec<Type> = Vec::new();
    let mut seen: FxHashSet<Type> = FxHashSet::default();
    let mut pending: Vec<Type> = vec![of];
    while let Some(next) = pending.pop().map(|next| table.representative(next)) {
        if !table.is_pinned(next) && seen.insert(next) {
            parts.push(next);
            pending.extend(table.term(next).parts());
        }
    }
    parts
}

/// Whether a use can decide something about this part that changes how values are laid out.
pub fn is_choice(table: &Table, part: Type) -> bool {
    matches!(table.term(part), Term::Unknown | Term::Record { is_open: true, .. })
}

/// Copies the generic parts, and returns the copy of each.
pub fn instantiate(table: &mut Table, parts: &[Type]) -> FxHashMap<Type, Type> {
    let copies: FxHashMap<Type, Type> =
        parts.iter().map(|&part| (part, table.add(Term::Unknown, table.origin(part)))).collect();
    for part in parts {
        let mut term: Term = table.term(*part).clone();
        term.map_parts(|inner| copies.get(&table.representative(inner)).copied().unwrap_or(inner));
        *table.written_mut(copies[part]) = term;
    }
    copies
}
