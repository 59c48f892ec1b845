//! Correlated branches (section 7.2): `Paths → L`, over any value analysis.
//!
//! States on different [paths](super::predicates) are never joined. Without predicates there is one path, and this is
//! the analysis within.

use super::environments::{Environment, Environments};
use super::predicates::{Path, Predicates};
use crate::gather::Gather;
use crate::ir::{Block, Condition, Location, Op, Var};
use crate::lattice::{Domain, Lattice};
use crate::solver::{Analysis, Direction};
use std::collections::BTreeMap;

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
        Self(self.0.into_iter().map(|(path, state)| (path, change(path, state))).gather())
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

pub struct Correlated<'a, D> {
    pub inner: Environments<'a, D>,
    pub predicates: Predicates,
}

impl<D: Domain> Correlated<'_, D> {
    /// The paths on which a state goes on after an instruction, each with what it then has to assume.
    pub fn after(&self, path: Path, op: &Op, at: Location) -> Vec<(Path, Vec<Condition>)> {
        match *op {
            Op::Check(check, condition) if self.inner.heeds(check) => {
                Vec::from_iter(self.predicates.after_test(path, condition).map(|path| (path, Vec::new())))
            }
            _ => self.predicates.after_change(path, self.inner.values.subject, op, at),
        }
    }

    fn step(
        &self,
        states: PathStates<D>,
        (op, at): (&Op, Location),
        within: impl Fn(Environment<D>) -> Option<Environment<D>>,
    ) -> Option<PathStates<D>> {
        let stepped = states.0.into_iter().filter_map(|(path, state)| Some((path, within(state)?)));
        if self.predicates.tests.is_empty() {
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
        let taken =
            |(path, state)| Some((self.predicates.after_test(path, condition)?, self.inner.edge(state, from, to)?));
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

    fn surely_converges(&self) -> bool {
        D::SURELY_CONVERGES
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
