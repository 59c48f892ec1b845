//! Which of a function's own variables each instruction may reach through a pointer.
//!
//! This is how the dataflow analyses stay sound for variables whose address is taken.

use super::{PointsTo, escaping};
use crate::graph::CallGraph;
use crate::ir::{Expr, FuncId, Function, Location, Op, Var};
use crate::lattice::Set;
use crate::solver::cubic::Node;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Debug, Default)]
pub struct Aliases {
    touched: BTreeMap<Location, Vec<Var>>,
    /// The loads and stores that reach nothing but these variables, of this very call.
    confined: BTreeSet<Location>,
    /// Each addressed variable, and whether a pointer to it can only mean the one of this call.
    addressed: BTreeMap<Var, bool>,
    /// Whether its parameters may point to anything.
    pub has_unknown_callers: bool,
}

impl Aliases {
    pub fn none() -> &'static Self {
        static NONE: Aliases = Aliases {
            touched: BTreeMap::new(),
            confined: BTreeSet::new(),
            addressed: BTreeMap::new(),
            has_unknown_callers: false,
        };
        &NONE
    }

    /// `is_called` tells whether `main` leads to the function.
    pub fn new(points_to: &PointsTo, calls: &CallGraph, id: FuncId, is_called: bool) -> Self {
        let function: &Function = &points_to.constraints.program.functions[id];
        let has_unknown_callers: bool = !is_called && function.takes_references();
        if function.addressed.is_empty() {
            return Self { has_unknown_callers, ..Self::default() };
        }
        let node = |var: Var| points_to.constraints.var(id, var);
        let escaped: Set<Node> = escaping(points_to, id).into_iter().flat_map(|cell| cell.words()).collect();
        let is_unique = |var: Var| !calls.is_recursive(id) && !escaped.contains(node(var));
        let mut aliases = Self {
            addressed: function.addressed.iter().flatten().map(|&var| (var, is_unique(var))).collect(),
            has_unknown_callers,
            ..Self::default()
        };
        let own: Set<Node> = aliases.addressed.keys().map(|&var| node(var)).collect();
        let var_of = |word: Node| Var::from_u32(word.as_u32() - node(Var::from_u32(0)).as_u32());
        for (at, instruction) in function.instructions() {
            // The analysis mixes all that passes through one instance of a `poly` function.
            let fits = |&var: &Var| instruction.op.access().is_none_or(|word| word.holds == function.vars[var].holds);
            let touched: Vec<Var> = match &instruction.op {
                op if op.calls_unknown() => continue,
                Op::Assign(_, Expr::Load(_)) | Op::Store(..) | Op::Call { .. } | Op::Return(_)
                    if has_unknown_callers =>
                {
                    own.iter().map(var_of).filter(fits).collect()
                }
                Op::Assign(_, Expr::Load(address)) | Op::Store(address, _) => {
                    let targets: Set<Node> = points_to.of_operand(id, address.base);
                    let own_targets: Set<Node> = targets.intersection(&own);
                    let vars: Vec<Var> = own_targets
                        .iter()
                        .filter_map(|target| points_to.constraints.word(target, address.offset))
                        .map(var_of)
                        .filter(fits)
                        .collect();
                    if own_targets == targets && vars.iter().all(|&var| is_unique(var)) {
                        aliases.confined.insert(at);
                    }
                    vars
                }
                Op::Call { arguments, .. } => points_to
                    .reachable_from(id, arguments.iter().copied())
                    .intersection(&own)
                    .iter()
                    .map(var_of)
                    .collect(),
                Op::Return(_) => escaped.intersection(&own).iter().map(var_of).collect(),
                _ => continue,
            };
            aliases.touched.insert(at, touched);
        }
        aliases
    }

    pub fn is_addressed(&self, var: Var) -> bool {
        self.addressed.contains_key(&var)
    }

    /// Whether a pointer to this variable may mean the one of another call of the function.
    pub fn is_ambiguous(&self, var: Var) -> bool {
        self.addressed.get(&var) == Some(&false)
    }

    #[inline]
    pub fn touched(&self, at: Location) -> &[Var] {
        self.touched.get(&at).map_or(&[], Vec::as_slice)
    }

    /// A `return` reads the variables that outlive it.
    #[inline]
    pub fn may_read(&self, op: &Op, at: Location) -> &[Var] {
        if let Op::Store(..) = op { &[] } else { self.touched(at) }
    }

    pub fn may_write(&self, op: &Op, at: Location) -> &[Var] {
        if let Op::Store(..) | Op::Call { .. } = op { self.touched(at) } else { &[] }
    }

    /// The variable that a store is certain to overwrite, which allows a strong update.
    pub fn must_write(&self, op: &Op, at: Location) -> Option<Var> {
        if let (Op::Store(..), &[var]) = (op, self.only_targets(at)) { Some(var) } else { None }
    }

    /// All that a load or store can reach, if that is nothing but variables; otherwise none.
    pub fn only_targets(&self, at: Location) -> &[Var] {
        if self.confined.contains(&at) { self.touched(at) } else { &[] }
    }
}
