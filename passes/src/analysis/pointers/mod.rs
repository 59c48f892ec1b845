//! Control-flow and pointer analyses (chapters 10 and 11), which all start from the same [`Constraints`].

mod aliases;
mod andersen;
mod cfa;
mod constraints;
mod escape;
mod flow_sensitive;
mod steensgaard;

pub use aliases::Aliases;
pub use andersen::{andersen, solve_inclusions};
pub use cfa::{control_flow, without_pointers};
pub use constraints::{Cell, Constraint, Constraints, Site};
pub use escape::escaping;
pub use flow_sensitive::{FlowSensitive, Graph};
pub use steensgaard::{Constructor, Steensgaard};

use crate::graph::CallGraph;
use crate::ir::{Address, FuncId, Function, Kind, Location, Op, Operand, Program};
use crate::lattice::Set;
use crate::solver::cubic::{Node, Step};
use cranelift_entity::SecondaryMap;

/// The result of a flow-insensitive analysis: `pt`, the words and functions that each node may point to.
pub struct PointsTo<'a> {
    pub constraints: &'a Constraints<'a>,
    sets: SecondaryMap<Node, Set<Node>>,
    /// What the cubic solver did, if it was asked to record that.
    pub steps: Vec<Step>,
}

impl PointsTo<'_> {
    pub fn of(&self, node: Node) -> &Set<Node> {
        &self.sets[node]
    }

    pub fn of_operand(&self, function: FuncId, operand: Operand) -> Set<Node> {
        self.constraints.operand(function, operand).map(|node| self.of(node).clone()).unwrap_or_default()
    }

    /// The words that an access may reach.
    pub fn words_at(&self, function: FuncId, address: &Address) -> Vec<Node> {
        self.of_operand(function, address.base)
            .iter()
            .filter_map(|target| self.constraints.word(target, address.offset))
            .collect()
    }

    /// The functions that the call at a location may call.
    pub fn callees(&self, caller: FuncId, at: Location) -> Vec<FuncId> {
        let program: &Program = self.constraints.program;
        let Op::Call { callee, arguments, results } = &program.functions[caller][at].op else { return Vec::new() };
        let (caller_function, tokens): (&Function, Set<Node>) =
            (&program.functions[caller], self.of_operand(caller, *callee));
        // Functions of several types meet in an instance of a `poly` function that their uses share.
        let has_its_kinds = |callee: &Function| {
            let is_of =
                |argument: Operand, kind: Kind| caller_function.kind(argument) == kind || argument == kind.zero();
            arguments.iter().zip(&callee.params).all(|(&argument, &param)| is_of(argument, callee.vars[param].kind()))
                && results
                    .iter()
                    .zip(&callee.results)
                    .all(|(&result, given)| caller_function.vars[result].kind() == given.kind())
        };
        let callable =
            tokens.iter().filter_map(|token| self.constraints.callable(token, arguments.len(), results.len()));
        callable.filter(|&id| self.constraints.is_untyped || has_its_kinds(&program.functions[id])).collect()
    }

    pub fn call_graph(&self) -> CallGraph {
        CallGraph::new(self.constraints.program, |caller, at| self.callees(caller, at))
    }

    /// Every word of every cell that can be reached from the given targets.
    pub fn reachable(&self, targets: &Set<Node>) -> Set<Node> {
        let mut reached: Set<Node> = Set::default();
        let mut frontier: Set<Node> = targets.clone();
        while !frontier.is_empty() {
            let words: Set<Node> =
                frontier.iter().filter_map(|target| self.constraints.cell_of(target)).flat_map(Cell::words).collect();
            reached = reached.union(&words);
            frontier = self.of_all(words.iter()).difference(&reached);
        }
        reached
    }

    pub fn of_all(&self, nodes: impl Iterator<Item = Node>) -> Set<Node> {
        nodes.fold(Set::default(), |all, node| all.union(self.of(node)))
    }

    /// What a callee can reach. There are no global variables, so that is what its arguments lead to.
    pub fn reachable_from(&self, function: FuncId, operands: impl Iterator<Item = Operand>) -> Set<Node> {
        self.reachable(&self.of_all(operands.filter_map(|operand| self.constraints.operand(function, operand))))
    }
}
