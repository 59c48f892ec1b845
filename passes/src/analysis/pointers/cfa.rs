//! Control-flow analysis (section 10.3): the functions that each variable may hold.
//!
//! ```text
//! f:           f ∈ [[f]]
//! X = Y:       [[Y]] ⊆ [[X]]
//! X = F(Y…):   f ∈ [[F]] ⇒ [[Y]] ⊆ [[parameter of f]] ∧ [[result of f]] ⊆ [[X]]
//! ```
//!
//! It follows no pointers. All memory is one more variable, which is sound and cheap; Andersen's
//! analysis tells cells apart.

use super::constraints::{Constraint, Constraints, Site};
use super::{PointsTo, solve_inclusions};
use crate::ir::Kind;
use crate::solver::cubic::{Cubic, Node};
use cranelift_entity::EntityRef;

/// Gives up after `budget` steps of the solver.
pub fn control_flow<'a>(constraints: &'a Constraints<'a>, budget: usize) -> Option<PointsTo<'a>> {
    solve_inclusions(constraints, &without_pointers(constraints), Cubic::default(), budget)
}

/// The constraints of this analysis. The node after all others stands for memory.
pub fn without_pointers(constraints: &Constraints) -> Vec<Constraint> {
    let memory = Node::new(constraints.node_count);
    let can_hold_function = |node: Node| !constraints.is_untyped || constraints.kind_of(node) == Kind::Function;
    let mut list: Vec<Constraint> = Vec::new();
    for cell in &constraints.cells {
        for word in cell.words().filter(|&word| can_hold_function(word)) {
            list.push(Constraint::Copy { source: word, dest: memory });
            if let Site::Variable(_) = cell.site {
                list.push(Constraint::Copy { source: memory, dest: word });
            }
        }
    }
    list.extend(constraints.list.iter().filter_map(|constraint| match *constraint {
        Constraint::AddressOf { target, .. } if constraints.function_of(target).is_none() => None,
        Constraint::Interior { .. } => None,
        Constraint::Load { dest, .. } => can_hold_function(dest).then_some(Constraint::Copy { source: memory, dest }),
        Constraint::Store { source, .. } => {
            can_hold_function(source).then_some(Constraint::Copy { source, dest: memory })
        }
        _ => Some(constraint.clone()),
    }));
    list
}
