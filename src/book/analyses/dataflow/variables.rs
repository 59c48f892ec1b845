//! The analyses whose states are sets of variables.
//!
//! Their transfer functions distribute over `∪`. So an equation can be read off the function itself, by
//! applying it to `∅` and to each variable that the node mentions.

use super::{Equation, Sides, Spot, View, present, undivided};
use crate::book::analyses::findings::sorted;
use crate::book::analyses::names::slot_names;
use crate::book::analyses::{Findings, Options};
use crate::book::notation::{self, Formula};
use crate::front::Study;
use serde_json::Value;
use std::cell::LazyCell;
use std::collections::BTreeMap;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::initialized::Initialized;
use tipc_passes::analysis::live::Live;
use tipc_passes::graph::Vertex;
use tipc_passes::ir::Var;
use tipc_passes::lattice::{Lattice, Must, Set};
use tipc_passes::solver::{Analysis, Direction};

/// A lattice of sets, in either order.
pub trait Powerset<T>: Lattice {
    const JOIN: &'static str;

    fn of(members: Set<T>) -> Self;
    fn members(&self) -> &Set<T>;
}

impl<T> Powerset<T> for Set<T>
where
    Self: Lattice,
{
    const JOIN: &'static str = "∪";

    fn of(members: Self) -> Self {
        members
    }

    fn members(&self) -> &Self {
        self
    }
}

impl<T> Powerset<T> for Must<T>
where
    Self: Lattice,
{
    const JOIN: &'static str = "∩";

    fn of(members: Set<T>) -> Self {
        Self(members)
    }

    fn members(&self) -> &Set<T> {
        &self.0
    }
}

/// Names that are made only if the working needs them.
pub type Lazy<'a, T> = LazyCell<T, Box<dyn FnOnce() -> T + 'a>>;

pub fn lazy<'a, T>(make: impl FnOnce() -> T + 'a) -> Lazy<'a, T> {
    LazyCell::new(Box::new(make))
}

/// Presents any analysis of sets of variables.
pub fn run<'a, A: Analysis<State: Powerset<Var>>>(
    study: &'a Study<'a>,
    options: &'a Options,
    analysis: impl Fn(Subject<'a>) -> A,
) -> Result<Findings, String> {
    present(study, options, |subject| Variables {
        analysis: analysis(subject),
        subject,
        options,
        names: lazy(move || slot_names(study, subject.function)),
    })
}

/// In Noll's slides all variables are live at the end.
fn at_exit(study: &Study, subject: Subject, options: &Options) -> Set<Var> {
    subject.function.named_vars().filter(|_| options.are_all_live_at_exit(study.ast())).collect()
}

pub fn live(study: &Study, options: &Options) -> Result<Findings, String> {
    run(study, options, |subject| Live::new(subject).ending_with(at_exit(study, subject, options)))
}

pub fn strongly_live(study: &Study, options: &Options) -> Result<Findings, String> {
    run(study, options, |subject| Live::strong(subject).ending_with(at_exit(study, subject, options)))
}

pub fn initialized(study: &Study, options: &Options) -> Result<Findings, String> {
    run(study, options, Initialized)
}

struct Variables<'a, A> {
    analysis: A,
    subject: Subject<'a>,
    options: &'a Options,
    names: Lazy<'a, Vec<String>>,
}

impl<A: Analysis> Variables<'_, A> {
    const BACKWARD: bool = matches!(A::DIRECTION, Direction::Backward);

    fn is_named(&self, var: Var) -> bool {
        self.subject.function.vars[var].name().is_some()
    }

    /// The names of those that can matter to another node.
    fn names_of(&self, vars: &Set<Var>, vertex: &Vertex) -> Vec<String> {
        let lasting = vars.iter().filter(|&var| Self::BACKWARD || self.is_named(var) || vertex.held.contains(&var));
        lasting.map(|var| self.names[var.as_u32() as usize].clone()).collect()
    }
}

impl<A: Analysis<State: Powerset<Var>>> View for Variables<'_, A> {
    type Analysis = A;
    const JOIN: &'static str = A::State::JOIN;

    fn analysis(&self) -> &A {
        &self.analysis
    }

    fn json(&self, state: &A::State, _spot: Spot) -> Value {
        sorted(state.members().iter().filter_map(|var| self.subject.function.vars[var].name()), self.options)
    }

    fn show(&self, state: &A::State, vertex: &Vertex) -> String {
        notation::set(self.names_of(state.members(), vertex))
    }

    fn equation(&self, Equation { vertex, join, transfer, .. }: Equation<A::State>) -> Sides {
        let ([killed, generated], triggers) = self.effect(vertex, transfer);
        undivided(set_equation(join, &killed, &generated, &triggers))
    }

    fn kill_and_gen(
        &self,
        vertex: &Vertex,
        transfer: &dyn Fn(A::State) -> Option<A::State>,
    ) -> Option<[Vec<String>; 2]> {
        let (sets, triggers) = self.effect(vertex, transfer);
        triggers.keys().all(Vec::is_empty).then_some(sets)
    }

    fn abbreviation(&self) -> &'static str {
        if Self::BACKWARD { "LV" } else { "AI" }
    }
}

/// The sets that a node adds if one of some variables is in the state, each with those variables.
type Triggers = BTreeMap<Vec<String>, Vec<String>>;

impl<A: Analysis<State: Powerset<Var>>> Variables<'_, A> {
    /// The variables that a node takes out, those that it puts in, and its triggers.
    fn effect(&self, vertex: &Vertex, transfer: &dyn Fn(A::State) -> Option<A::State>) -> ([Vec<String>; 2], Triggers) {
        let image =
            |vars: Set<Var>| transfer(A::State::of(vars)).map(|state| state.members().clone()).unwrap_or_default();
        let (mut defined, mut mentioned): (Set<Var>, Set<Var>) = Default::default();
        for (at, op) in vertex.instructions(self.subject.function) {
            defined.extend(op.defs().iter().copied());
            mentioned.extend(op.uses().into_iter().chain(self.subject.aliases.touched(at).iter().copied()));
        }
        let can_arrive = |var: Var| {
            self.is_named(var) || if Self::BACKWARD { vertex.held.contains(&var) } else { !defined.contains(var) }
        };

        let generated: Set<Var> = image(Set::default());
        let mut killed: Vec<String> = Vec::new();
        let mut triggers = Triggers::new();
        for var in mentioned.union(&defined).iter().filter(|&var| can_arrive(var)) {
            let (alone, name): (Set<Var>, &String) = (Set::from_iter([var]), &self.names[var.as_u32() as usize]);
            let own: Set<Var> = image(alone.clone());
            // The book takes the assigned variable out even if it puts it back.
            if !own.contains(var) || (Self::BACKWARD && defined.contains(var) && generated.contains(var)) {
                killed.push(name.clone());
            }
            triggers
                .entry(self.names_of(&own.difference(&generated).difference(&alone), vertex))
                .or_default()
                .push(name.clone());
        }
        ([killed, self.names_of(&generated, vertex)], triggers)
    }
}

/// `(JOIN \ killed) ∪ generated`, and each set of `triggers` if one of its triggers is in `JOIN`.
pub fn set_equation(join: Formula, killed: &[String], generated: &[String], triggers: &Triggers) -> Formula {
    let conditional = triggers
        .iter()
        .filter(|(members, _)| !members.is_empty())
        .map(|(members, triggers)| join.triggers(triggers, members));
    conditional.fold(join.clone().with_set("\\", killed).with_set("∪", generated), |all, part| all.with("∪", part))
}
