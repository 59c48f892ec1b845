//! Correlated branches (section 7.2): `Paths → L`, over any value analysis.
//!
//! A *flag* is a variable that a branch compares with zero. A path says of each flag that has been
//! assigned or tested whether it is zero. States on different paths are never joined. Without flags
//! there is one path, and this is the analysis within.

use super::environments::{Environment, Environments};
use crate::ir::{Block, Check, Comparison, Condition, Expr, Function, Location, Op, Operand, Var};
use crate::lattice::{Domain, Lattice};
use crate::solver::{Analysis, Direction};
use cranelift_entity::SecondaryMap;
use std::collections::BTreeMap;

/// Each flag may triple the number of states.
const MOST_FLAGS: usize = 6;

/// For each flag, whether it is set, once that is decided.
pub type Path = [Option<bool>; MOST_FLAGS];

/// A state for each feasible path.
#[derive(Clone, Debug, PartialEq)]
pub struct PathStates<D: Domain>(pub BTreeMap<Path, Environment<D>>);

impl<D: Domain> PathStates<D> {
    fn undivided(state: Environment<D>) -> Self {
        Self(BTreeMap::from([(Path::default(), state)]))
    }

    fn gather(states: impl IntoIterator<Item = (Path, Environment<D>)>) -> Option<Self> {
        let mut gathered: BTreeMap<Path, Environment<D>> = BTreeMap::new();
        for (path, state) in states {
            gathered.entry(path).and_modify(|known| *known = known.join(&state)).or_insert(state);
        }
        (!gathered.is_empty()).then_some(Self(gathered))
    }

    fn map(self, change: impl Fn(Path, Environment<D>) -> Environment<D>) -> Self {
        Self(self.0.into_iter().map(|(path, state)| (path, change(path, state))).collect())
    }

    /// What holds whatever the path.
    pub fn joined(&self) -> Environment<D> {
        self.0.values().cloned().reduce(|one, other| one.join(&other)).expect("a reached point has a path")
    }
}

impl<D: Domain> Lattice for PathStates<D> {
    fn join(&self, other: &Self) -> Self {
        Self::gather(self.0.clone().into_iter().chain(other.0.clone())).expect("a reached point has a path")
    }
}

/// The variable that a condition compares with zero, and whether the condition says that it is not zero.
pub fn tested_flag(condition: Condition) -> Option<(Var, bool)> {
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
    pub inner: Environments<'a, D>,
    pub flags: Vec<Var>,
}

impl<D: Domain> Correlated<'_, D> {
    fn number_of(&self, var: Var) -> Option<usize> {
        self.flags.iter().position(|&flag| flag == var)
    }

    /// The path on which a state goes on where a condition holds, unless its path contradicts that.
    pub fn after_test(&self, mut path: Path, condition: Condition) -> Option<Path> {
        let Some((number, set)) = tested_flag(condition).and_then(|(flag, set)| Some((self.number_of(flag)?, set)))
        else {
            return Some(path);
        };
        (*path[number].get_or_insert(set) == set).then_some(path)
    }

    /// The paths on which a state goes on after an instruction, each with what it then has to assume.
    pub fn after(&self, path: Path, op: &Op, at: Location) -> Vec<(Path, Vec<Condition>)> {
        let literal: Option<i64> = match *op {
            Op::Check(check, condition) if self.inner.heeds(check) => {
                return self.after_test(path, condition).map(|path| (path, Vec::new())).into_iter().collect();
            }
            Op::Assign(_, Expr::Declared(_)) => return vec![(path, Vec::new())],
            Op::Assign(_, Expr::Copy(source)) => source.int(),
            _ => None,
        };
        let split = |paths: Vec<(Path, Vec<Condition>)>, number: usize| {
            let sides = [false, true].into_iter().filter(|&set| literal.is_none_or(|value| (value != 0) == set));
            let side = |(mut path, mut assumed): (Path, Vec<Condition>), set: bool| {
                let comparison: Comparison = if set { Comparison::Ne } else { Comparison::Eq };
                path[number] = Some(set);
                assumed.extend(literal.is_none().then(|| Condition::new(self.flags[number], comparison, 0)));
                (path, assumed)
            };
            paths.into_iter().flat_map(|path| sides.clone().map(move |set| side(path.clone(), set))).collect()
        };
        let assigned = self.inner.values.subject.may_define(op, at).filter_map(|var| self.number_of(var));
        assigned.fold(vec![(path, Vec::new())], split)
    }

    fn step(
        &self,
        states: PathStates<D>,
        (op, at): (&Op, Location),
        within: impl Fn(Environment<D>) -> Option<Environment<D>>,
    ) -> Option<PathStates<D>> {
        let stepped = states.0.into_iter().filter_map(|(path, state)| Some((path, within(state)?)));
        if self.flags.is_empty() {
            return PathStates::gather(stepped);
        }
        PathStates::gather(stepped.flat_map(|(path, state)| {
            self.after(path, op, at).into_iter().filter_map(move |(path, assumed)| {
                let assume = |state: Environment<D>, condition: Condition| self.inner.assume(state, condition, false);
                Some((path, assumed.into_iter().try_fold(state.clone(), assume)?))
            })
        }))
    }
}

impl<D: Domain> Analysis for Correlated<'_, D> {
    type State = PathStates<D>;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> PathStates<D> {
        PathStates::undivided(self.inner.boundary())
    }

    fn transfer(&self, states: PathStates<D>, op: &Op, at: Location) -> Option<PathStates<D>> {
        self.step(states, (op, at), |state| self.inner.transfer(state, op, at))
    }

    fn edge(&self, states: PathStates<D>, from: Block, to: Block) -> Option<PathStates<D>> {
        let Some((condition, _)) = self.inner.edge_condition(from, to) else { return Some(states) };
        let taken = |(path, state)| Some((self.after_test(path, condition)?, self.inner.edge(state, from, to)?));
        PathStates::gather(states.0.into_iter().filter_map(taken))
    }

    fn widen(&self, old: &PathStates<D>, new: PathStates<D>) -> PathStates<D> {
        new.map(|path, state| match old.0.get(&path) {
            Some(before) => self.inner.widen(before, state),
            None => state,
        })
    }

    fn coarsen(&self, states: PathStates<D>) -> PathStates<D> {
        states.map(|_, state| self.inner.coarsen(state))
    }

    fn is_enormous(&self, states: &PathStates<D>) -> bool {
        states.0.values().any(|state| self.inner.is_enormous(state))
    }

    fn bottom(&self) -> Option<PathStates<D>> {
        self.inner.bottom().map(PathStates::undivided)
    }

    fn forget(&self, states: PathStates<D>, temporaries: &[Var]) -> PathStates<D> {
        states.map(|_, state| self.inner.forget(state, temporaries))
    }

    fn enter(&self, caller: &Self, states: &PathStates<D>, op: &Op, at: Location) -> PathStates<D> {
        PathStates::undivided(self.inner.enter(&caller.inner, &states.joined(), op, at))
    }

    fn resume(
        &self,
        states: PathStates<D>,
        op: &Op,
        at: Location,
        (callee, exit): (&Self, &PathStates<D>),
    ) -> Option<PathStates<D>> {
        let exit: Environment<D> = exit.joined();
        self.step(states, (op, at), |state| self.inner.resume(state, op, at, (&callee.inner, &exit)))
    }
}
