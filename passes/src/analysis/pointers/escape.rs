//! Escape analysis (section 11.7): the cells of a function that may outlive the call that made them.
//!
//! A cell gets out only through the result, or by being stored in something that a parameter leads to.

use super::PointsTo;
use super::constraints::{Cell, Constraints};
use crate::ir::FuncId;
use crate::lattice::Set;
use crate::solver::cubic::Node;

pub fn escaping<'a>(points_to: &PointsTo<'a>, function: FuncId) -> Vec<&'a Cell> {
    let constraints: &Constraints = points_to.constraints;
    if constraints.cells_of(function).is_empty() {
        return Vec::new();
    }
    let callers_cells: Set<Node> = points_to.reachable(&points_to.of_all(constraints.params(function)));
    let outliving: Set<Node> =
        points_to.reachable(&points_to.of_all(constraints.results(function).chain(callers_cells.iter())));
    constraints.cells_of(function).iter().filter(|cell| outliving.contains(cell.first)).collect()
}
