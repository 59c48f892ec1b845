//! Control-flow analysis (section 10.3): the functions that each variable may hold.
//!
//! ```text
//! f:           f ∈ [[f]]
//! X = Y:       [[Y]] ⊆ [[X]]
//! X = F(Y…):   f ∈ [[F]] ⇒ [[Y]] ⊆ [[parameter of f]] ∧ [[result of f]] ⊆ [[X]]
//! ```
//!
//! It follows no pointers. All words of one type are one more variable, which is sound and cheap, and lets no
//! function reach a call of another type. Andersen's analysis tells cells apart.

use super::constraints::{Constraint, Constraints, Site};
use super::{PointsTo, solve_inclusions};
use crate::ir::{Kind, Type};
use crate::solver::cubic::{Cubic, Node};
use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

/// Gives up after `budget` steps of the solver.
pub fn control_flow<'a>(constraints: &'a Constraints<'a>, budget: usize) -> Option<PointsTo<'a>> {
    solve_inclusions(constraints, &without_pointers(constraints), Cubic::default(), budget)
}

/// The constraints of this analysis. The nodes after all others stand for memory: one if the types are erased, and
/// otherwise one for each type of function.
pub fn without_pointers(constraints: &Constraints) -> Vec<Constraint> {
    let mut memories: FxHashMap<Type, Node> = FxHashMap::default();
    let mut memory = |word: Type| {
        let next = Node::new(constraints.node_count + memories.len());
        (word.kind() == Kind::Function).then(|| *memories.entry(word).or_insert(next))
    };
    let mut list: Vec<Constraint> = Vec::new();
    for cell in &constraints.cells {
        for word in cell.words() {
            let Some(memory) = memory(constraints.type_of(word)) else { continue };
            list.push(Constraint::Copy { source: word, dest: memory });
            if let Site::Variable(_) = cell.site {
                list.push(Constraint::Copy { source: memory, dest: word });
            }
        }
    }
    list.extend(constraints.list.iter().filter_map(|constraint| match *constraint {
        Constraint::AddressOf { target, .. } if constraints.function_of(target).is_none() => None,
        Constraint::Interior { .. } => None,
        Constraint::Load { dest, .. } => Some(Constraint::Copy { source: memory(constraints.type_of(dest))?, dest }),
        Constraint::Store { pointer, offset, source } => {
            let words = constraints.program.types.words(constraints.type_of(pointer));
            let stored: Type = words.map_or(constraints.type_of(source), |words| words[offset as usize]);
            Some(Constraint::Copy { source, dest: memory(stored)? })
        }
        _ => Some(constraint.clone()),
    }));
    list
}
