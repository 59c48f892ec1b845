//! Whether a file is open or closed: the example of section 7.2. Forward, may, and with a state for
//! each [path](super::values::predicates). With one flag, the rules are these:
//!
//! ```text
//! [[open()]]       = λp.{open}
//! [[flag = 0]]     = [flag = 0 ↦ ⋃ JOIN(v)(p), flag ≠ 0 ↦ ∅]
//! [[flag = E]]     = λq.⋃ JOIN(v)(p)
//! [[assert(flag)]] = [flag ≠ 0 ↦ JOIN(v)(flag ≠ 0), flag = 0 ↦ ∅]
//! ```

use super::Subject;
use super::values::predicates::{Path, Predicates};
use crate::ir::{Block, Check, Condition, Location, Op};
use crate::lattice::Lattice;
use crate::solver::{Analysis, Direction};
use std::collections::BTreeMap;

/// A subset of `{open, closed}`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status {
    pub open: bool,
    pub closed: bool,
}

impl Lattice for Status {
    fn join(&self, other: &Self) -> Self {
        Self { open: self.open || other.open, closed: self.closed || other.closed }
    }
}

/// What a node does.
#[derive(Clone, Debug)]
pub enum Rule {
    Becomes(Status),
    /// For each path, the numbers of those from which it gets its status.
    Moves(Vec<Vec<usize>>),
}

impl Rule {
    fn apply(&self, state: &[Status]) -> Vec<Status> {
        let union = |sources: &Vec<usize>| sources.iter().fold(Status::default(), |all, &path| all.join(&state[path]));
        match self {
            Self::Becomes(status) => vec![*status; state.len()],
            Self::Moves(sources) => sources.iter().map(union).collect(),
        }
    }
}

pub struct OpenClose<'a> {
    pub subject: Subject<'a>,
    pub predicates: Predicates,
    /// The complete paths of those predicates. A state has a status for each.
    pub paths: Vec<Path>,
    pub at_entry: Status,
    /// The status after each call that may change it.
    pub calls: BTreeMap<Location, Status>,
}

impl OpenClose<'_> {
    /// The rule by which each path goes on as those that `onward` gives, unless that changes nothing.
    fn moves(&self, onward: impl Fn(Path) -> Vec<Path>) -> Option<Rule> {
        let targets: Vec<Vec<Path>> = self.paths.iter().map(|&path| onward(path)).collect();
        let sources = |path: &Path| (0..targets.len()).filter(|&from| targets[from].contains(path)).collect();
        let is_identity: bool = targets.iter().zip(&self.paths).all(|(targets, &path)| *targets == [path]);
        (!is_identity).then(|| Rule::Moves(self.paths.iter().map(sources).collect()))
    }

    fn assumption(&self, condition: Condition) -> Option<Rule> {
        self.moves(|path| Vec::from_iter(self.predicates.after_test(path, condition)))
    }

    pub fn rule(&self, op: &Op, at: Location) -> Option<Rule> {
        let changes = |path: Path| self.predicates.after_change(path, self.subject, op, at).into_iter();
        match *op {
            _ if let Some(&status) = self.calls.get(&at) => Some(Rule::Becomes(status)),
            Op::Check(Check::Assertion, condition) => self.assumption(condition),
            _ => self.moves(|path| changes(path).map(|(path, _)| path).collect()),
        }
    }

    pub fn edge_rule(&self, from: Block, to: Block) -> Option<Rule> {
        self.assumption(self.subject.function.blocks[from].terminator().op.condition_towards(to)?)
    }
}

impl Analysis for OpenClose<'_> {
    type State = Vec<Status>;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Vec<Status> {
        vec![self.at_entry; self.paths.len()]
    }

    fn transfer(&self, state: Vec<Status>, op: &Op, at: Location) -> Option<Vec<Status>> {
        Some(self.rule(op, at).map(|rule| rule.apply(&state)).unwrap_or(state))
    }

    fn edge(&self, state: Vec<Status>, from: Block, to: Block) -> Option<Vec<Status>> {
        Some(self.edge_rule(from, to).map(|rule| rule.apply(&state)).unwrap_or(state))
    }

    fn bottom(&self) -> Option<Vec<Status>> {
        Some(vec![Status::default(); self.paths.len()])
    }
}
