//! Correlated branches (section 6.2): `Paths → L`, over any value analysis.
//!
//! A *flag* is a variable that a branch compares with zero, and a path says of each flag whether
//! it is zero. States on different paths are never joined. Without flags there is one path, and
//! this is the analysis within.

use super::{State, Values};
use crate::graph::Loop;
use crate::ir::{Block, Check, Comparison, Condition, Expr, Function, Location, Op, Operand, Var};
use crate::lattice::{Domain, Lattice};
use crate::solver::{Analysis, Direction};
use cranelift_entity::SecondaryMap;
use std::collections::BTreeMap;

/// Each flag may double the number of states.
const MOST_FLAGS: usize = 6;

/// Bit `n` is set if flag `n` is not zero.
pub type Path = u32;

/// A state for each feasible path.
#[derive(Clone, Debug, PartialEq)]
pub struct PathStates<D>(pub BTreeMap<Path, State<D>>);

impl<D: Domain> PathStates<D> {
    fn gather(states: impl IntoIterator<Item = (Path, State<D>)>) -> Option<Self> {
        let mut gathered: BTreeMap<Path, State<D>> = BTreeMap::new();
        for (path, state) in states {
            gathered.entry(path).and_modify(|known| *known = known.join(&state)).or_insert(state);
        }
        (!gathered.is_empty()).then_some(Self(gathered))
    }

    /// What holds whatever the path.
    pub fn joined(&self) -> State<D> {
        self.0.values().cloned().reduce(|one, other| one.join(&other)).expect("a reached point has a path")
    }
}

impl<D: Domain> Lattice for PathStates<D> {
    fn join(&self, other: &Self) -> Self {
        Self::gather(self.0.clone().into_iter().chain(other.0.clone())).expect("a reached point has a path")
    }
}

/// The variable that a condition compares with zero, and whether the condition says that it is not zero.
fn tested_flag(condition: Condition) -> Option<(Var, bool)> {
    let ((Operand::Var(flag), Operand::Int(0)) | (Operand::Int(0), Operand::Var(flag))) =
        (condition.left, condition.right)
    else {
        return None;
    };
    match condition.comparison {
        Comparison::Ne => Some((flag, true)),
        Comparison::Eq => Some((flag, false)),
        _ => None,
    }
}

/// The flags of a function. Of too many, those that are tested or set most often.
pub fn flags_of(function: &Function) -> Vec<Var> {
    let mut flags: Vec<Var> = Vec::new();
    let mut mentions: SecondaryMap<Var, usize> = SecondaryMap::new();
    for op in function.ops() {
        match *op {
            Op::Branch { condition, .. } | Op::Check(Check::Assertion, condition) => {
                if let Some((flag, _)) =
                    tested_flag(condition).filter(|&(flag, _)| function.vars[flag].name().is_some())
                {
                    flags.push(flag);
                    mentions[flag] += 1;
                }
            }
            Op::Assign(dest, Expr::Copy(Operand::Int(_))) => mentions[dest] += 1,
            _ => {}
        }
    }
    flags.sort_by_key(|&flag| (std::cmp::Reverse(mentions[flag]), flag));
    flags.dedup();
    flags.truncate(MOST_FLAGS);
    flags
}

pub struct Correlated<'a, D> {
    pub values: Values<'a, D>,
    pub flags: Vec<Var>,
}

impl<D: Domain> Correlated<'_, D> {
    /// Moves each state to the paths that a flag's new value allows. `literal` is that value, if known.
    fn split(&self, states: PathStates<D>, number: usize, literal: Option<i64>) -> Option<PathStates<D>> {
        let is_set = Condition::new(self.flags[number], Comparison::Ne, 0);
        PathStates::gather(states.0.into_iter().flat_map(|(path, state)| {
            let sides = [false, true].into_iter().filter(move |&set| literal.is_none_or(|value| (value != 0) == set));
            sides.filter_map(move |set| {
                let state: State<D> = self.values.assume(state.clone(), if set { is_set } else { is_set.negated() })?;
                Some((path & !(1 << number) | Path::from(set) << number, state))
            })
        }))
    }

    /// Whether a path agrees with a condition.
    fn allows(&self, path: Path, condition: Option<Condition>) -> bool {
        let Some((tested, set)) = condition.and_then(tested_flag) else { return true };
        self.flags.iter().position(|&flag| flag == tested).is_none_or(|number| (path >> number & 1 == 1) == set)
    }

    fn on_each_path(
        &self,
        states: PathStates<D>,
        assumed: Option<Condition>,
        step: impl Fn(State<D>) -> Option<State<D>>,
    ) -> Option<PathStates<D>> {
        let feasible = states.0.into_iter().filter(|&(path, _)| self.allows(path, assumed));
        PathStates::gather(feasible.filter_map(|(path, state)| Some((path, step(state)?))))
    }
}

impl<D: Domain> Analysis for Correlated<'_, D> {
    type State = PathStates<D>;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> PathStates<D> {
        let start: PathStates<D> = PathStates(BTreeMap::from([(0, self.values.boundary())]));
        (0..self.flags.len())
            .fold(start, |states, number| self.split(states, number, None).expect("a flag is zero or not"))
    }

    fn transfer(&self, states: PathStates<D>, op: &Op, at: Location) -> Option<PathStates<D>> {
        let checked: Option<Condition> = if let Op::Check(_, condition) = *op { Some(condition) } else { None };
        let literal: Option<i64> = if let Op::Assign(_, Expr::Copy(source)) = *op { source.int() } else { None };
        let states: PathStates<D> = self.on_each_path(states, checked, |state| self.values.transfer(state, op, at))?;
        let mut changed =
            self.values.subject.may_define(op, at).filter_map(|var| self.flags.iter().position(|&flag| flag == var));
        changed.try_fold(states, |states, number| self.split(states, number, literal))
    }

    fn edge(&self, states: PathStates<D>, from: Block, to: Block) -> Option<PathStates<D>> {
        let taken: Option<Condition> = self.values.subject.function.blocks[from].terminator().op.condition_towards(to);
        self.on_each_path(states, taken, |state| self.values.edge(state, from, to))
    }

    fn widen(&self, old: &PathStates<D>, mut new: PathStates<D>) -> PathStates<D> {
        for (path, state) in &mut new.0 {
            if let Some(before) = old.0.get(path) {
                *state = self.values.widen(before, state.clone());
            }
        }
        new
    }

    fn hasten(&self, states: PathStates<D>, of: &Loop) -> PathStates<D> {
        PathStates(states.0.into_iter().map(|(path, state)| (path, self.values.hasten(state, of))).collect())
    }

    fn coarsen(&self, states: PathStates<D>) -> PathStates<D> {
        PathStates(states.0.into_iter().map(|(path, state)| (path, self.values.coarsen(state))).collect())
    }
}
