//! Andersen's points-to analysis (section 11.2), with calls resolved on the fly (11.4).
//!
//! ```text
//! X = &Y:      Y ∈ [[X]]
//! X = Y:       [[Y]] ⊆ [[X]]
//! X = *Y:      c ∈ [[Y]] ⇒ [[c]] ⊆ [[X]]
//! *X = Y:      c ∈ [[X]] ⇒ [[Y]] ⊆ [[c]]
//! X = F(Y…):   f ∈ [[F]] ⇒ [[Y]] ⊆ [[parameter of f]] ∧ [[result of f]] ⊆ [[X]]
//! ```

use super::PointsTo;
use super::constraints::{Constraint, Constraints};
use crate::solver::cubic::{Cubic, Node};

/// Gives up after `budget` steps of the solver.
pub fn andersen<'a>(constraints: &'a Constraints<'a>, budget: usize) -> Option<PointsTo<'a>> {
    solve_inclusions(constraints, &constraints.list, Cubic::default(), budget)
}

/// The least solution of a list of constraints on the nodes of `constraints`.
pub fn solve_inclusions<'a>(
    constraints: &'a Constraints<'a>,
    list: &[Constraint],
    mut solver: Cubic,
    budget: usize,
) -> Option<PointsTo<'a>> {
    for (number, constraint) in list.iter().enumerate() {
        match *constraint {
            Constraint::AddressOf { target, dest } => solver.insert(target, dest),
            Constraint::Copy { source, dest } => solver.include(source, dest),
            Constraint::Load { pointer, .. }
            | Constraint::Store { pointer, .. }
            | Constraint::Interior { pointer, .. }
            | Constraint::Call { callee: pointer, .. } => solver.watch(pointer, number),
        }
    }
    let (sets, steps) =
        solver.solve(budget, |solver, number, token| react(constraints, solver, &list[number], token))?;
    Some(PointsTo { constraints, sets, steps })
}

/// The right side of a conditional constraint, now that its left side holds for `token`.
fn react(constraints: &Constraints, solver: &mut Cubic, constraint: &Constraint, token: Node) {
    let word = |offset: u32| constraints.word(token, offset).into_iter();
    match *constraint {
        Constraint::Load { offset, dest, .. } => word(offset).for_each(|word| solver.include(word, dest)),
        Constraint::Store { offset, source, .. } => word(offset).for_each(|word| solver.include(source, word)),
        Constraint::Interior { offset, dest, .. } => word(offset).for_each(|word| solver.insert(word, dest)),
        Constraint::Call { ref arguments, ref results, .. } => {
            if let Some(callee) = constraints.callable(token, arguments.len(), results.len()) {
                constraints
                    .bindings(callee, arguments, results)
                    .for_each(|(source, dest)| solver.include(source, dest));
            }
        }
        Constraint::AddressOf { .. } | Constraint::Copy { .. } => unreachable!("these have no condition"),
    }
}
