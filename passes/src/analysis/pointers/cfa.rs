//! Control-flow analysis (section 8.3): the functions that each variable may hold.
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
use super::{PointsTo, andersen};
use crate::solver::cubic::{Cubic, Node};
use cranelift_entity::EntityRef;

/// Gives up after `budget` steps of the solver.
pub fn control_flow<'a>(constraints: &'a Constraints<'a>, budget: usize) -> Option<PointsTo<'a>> {
    let mut solver = Cubic::default();
    let memory = Node::new(constraints.node_count);
    for cell in &constraints.cells {
        for word in cell.words() {
            solver.include(word, memory);
            if let Site::Variable(_) = cell.site {
                solver.include(memory, word);
            }
        }
    }
    for (number, constraint) in constraints.list.iter().enumerate() {
        match *constraint {
            Constraint::AddressOf { target, dest } if constraints.function_of(target).is_some() => {
                solver.insert(target, dest)
            }
            Constraint::Copy { source, dest } => solver.include(source, dest),
            Constraint::Load { dest, .. } => solver.include(memory, dest),
            Constraint::Store { source, .. } => solver.include(source, memory),
            Constraint::Call { callee, .. } => solver.watch(callee, number),
            Constraint::AddressOf { .. } | Constraint::Interior { .. } => {}
        }
    }
    let (sets, steps) =
        solver.solve(budget, |solver, number, token| andersen::react(constraints, solver, number, token))?;
    Some(PointsTo { constraints, sets, steps: Some(steps) })
}
