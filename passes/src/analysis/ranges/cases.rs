//! Up to three relational states side by side, where their join would lose too much (trace partitioning).
//!
//! After `i = 0; while (i < n) i++;` either the loop has not run and `n <= 0`, or it has and `i = n`. No zone
//! says both. So the two are kept apart at a loop's header and after the loop, up to the next one. The third
//! case is for `while (i <= n) i++;`, where `i` wraps if `n` is the greatest integer, and only then.

use crate::analysis::Subject;
use crate::graph::Loop;
use crate::ir::{Block, Var};
use crate::lattice::relational::{Form, Landmarks, Offsets, Product, Relational, Vars};
use crate::lattice::{Interval, Lattice, Set};
use std::rc::Rc;

/// All relational domains together.
pub type Combined = Offsets<Product>;

/// A state that is copied only when it is changed.
#[derive(Clone, Debug)]
struct Shared(Rc<Combined>);

impl PartialEq for Shared {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

impl Lattice for Shared {
    fn join(&self, other: &Self) -> Self {
        if Rc::ptr_eq(&self.0, &other.0) { self.clone() } else { Self(Rc::new(self.0.join(&other.0))) }
    }
}

/// At least one of them is there.
#[derive(Clone, Debug, PartialEq)]
pub struct Cases {
    /// The loop that was entered last has not yet gone round.
    fresh: Option<Shared>,
    usual: Option<Shared>,
    /// A counter has wrapped.
    wrapped: Option<Shared>,
}

impl Cases {
    pub fn new(state: Combined) -> Self {
        Self { fresh: None, usual: Some(Shared(Rc::new(state))), wrapped: None }
    }

    pub fn states(&self) -> impl Iterator<Item = &Combined> {
        [&self.usual, &self.fresh, &self.wrapped].into_iter().flatten().map(|shared| &*shared.0)
    }

    fn each_mut(&mut self) -> [&mut Option<Shared>; 3] {
        [&mut self.usual, &mut self.fresh, &mut self.wrapped]
    }

    /// The join of the cases.
    pub fn merged(&self) -> Combined {
        self.states().cloned().reduce(|one, other| one.join(&other)).expect("there is a case")
    }

    pub fn range(&self, form: &Form) -> Interval {
        self.states().map(|state| state.range(form)).reduce(|one, other| one.join(&other)).expect("there is a case")
    }

    /// Those of one case. Of any other variable, nothing holds in all cases.
    pub fn variables(&self) -> Vars {
        self.states().next().expect("there is a case").variables()
    }

    /// Changes each case, and drops those of which nothing is left. None if that is all of them.
    pub fn update(&mut self, change: impl Fn(&mut Combined) -> Option<()>) -> Option<()> {
        for case in self.each_mut() {
            case.take_if(|shared| change(Rc::make_mut(&mut shared.0)).is_none());
        }
        self.states().next().map(|_| ())
    }

    pub fn close(&mut self) {
        self.each_mut().into_iter().flatten().for_each(|shared| Rc::make_mut(&mut shared.0).close());
    }

    /// Forgets in each case the variables that `chosen` names for it.
    pub fn forget(&mut self, chosen: impl Fn(&Combined) -> Vars) {
        for shared in self.each_mut().into_iter().flatten() {
            chosen(&shared.0).into_iter().for_each(|var| Rc::make_mut(&mut shared.0).forget(var));
        }
    }

    /// Gives the states in which `counter + step` would wrap a case of their own.
    pub fn set_wrapping_apart(&mut self, counter: Var, step: i128) {
        let next: Form = Form::from(counter).shifted(step);
        let Interval { low: least, high: greatest } = Interval::WORD;
        let beyond: Interval = match step {
            0.. => Interval { low: greatest + 1, ..Interval::ALL },
            _ => Interval { high: least - 1, ..Interval::ALL },
        };
        for case in [&mut self.fresh, &mut self.usual] {
            let Some(whole) = case.take_if(|shared| !shared.0.fits(&next)) else { continue };
            let part = |range: Interval| {
                let mut state: Combined = (*whole.0).clone();
                state.assume(&next, range).map(|()| Shared(Rc::new(state)))
            };
            let (within, wrapping): (Option<Shared>, Option<Shared>) = (part(Interval::WORD), part(beyond));
            // If neither is possible then no run gets here, and any state will do.
            *case = within.or_else(|| wrapping.is_none().then_some(whole));
            self.wrapped = self.wrapped.join(&wrapping);
        }
    }

    /// Sorts the states anew on an edge that enters a loop, goes round it, or gets past its tests. Only the loops
    /// with the headers in `divided` have a fresh case.
    pub fn regroup(&mut self, Subject { cfg, .. }: Subject, divided: &Set<Block>, from: Block, to: Block) {
        let passes_tests = |of: &Loop| cfg.contains(of, to) && cfg.leaves(of, from) && !cfg.leaves(of, to);
        if divided.contains(to) && !cfg.is_back_edge(from, to) {
            self.fresh = self.fresh.join(&self.usual.take());
        } else if self.has_fresh_case() && (cfg.is_header(to) || cfg.loop_around(from).is_some_and(passes_tests)) {
            self.usual = self.usual.join(&self.fresh.take());
        }
    }

    pub fn has_fresh_case(&self) -> bool {
        self.fresh.is_some()
    }

    /// No fresh state comes round a loop.
    pub fn widen(&self, new: Self, landmarks: &Landmarks) -> Self {
        let widen = |old: &Option<Shared>, new: Option<Shared>| match (old, new) {
            (Some(old), Some(new)) if *old == new => Some(old.clone()),
            (Some(old), Some(new)) => Some(Shared(Rc::new(old.0.widen(Rc::unwrap_or_clone(new.0), landmarks)))),
            (_, new) => new,
        };
        Self { usual: widen(&self.usual, new.usual), wrapped: widen(&self.wrapped, new.wrapped), fresh: new.fresh }
    }
}

impl Lattice for Cases {
    fn join(&self, other: &Self) -> Self {
        Self {
            fresh: self.fresh.join(&other.fresh),
            usual: self.usual.join(&other.usual),
            wrapped: self.wrapped.join(&other.wrapped),
        }
    }
}
