//! The table of analyses. It feeds `tipc analyze`, its help, and the page of `tipc explain`.

use super::dataflow::{distributive, expressions, open_close, points_to, reaching, relations, values, variables};
use super::whole_program::{closure, inclusions, steensgaard, types};
use super::{Findings, Options};
use crate::book::collecting;
use crate::front::Study;
use tipc_passes::analysis::distributive::{Tainted, Uninitialized};
use tipc_passes::lattice::relational::{Equalities, Zone};
use tipc_passes::lattice::{Constant, ExtendedSign, Interval, Nullness, Sign};

pub type Presenter = fn(&Study, &Options) -> Result<Findings, String>;

/// What kind of analysis it is, which decides the options that it takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Run {
    /// A value for each variable at each point. These can be sensitive to paths and contexts.
    Values,
    /// Relations between the variables at each point, within one function. Conditions can refine them.
    Relations,
    /// Anything else at each point, within one function.
    Points,
    /// The same, and sensitive to paths.
    Protocol,
    /// At each point, across calls, by IFDS or IDE.
    Distributive,
    /// The states of real runs at each point.
    Concrete,
    Program,
}

pub struct Entry {
    pub name: &'static str,
    pub run: Run,
    pub present: Presenter,
    pub summary: &'static str,
}

pub const fn entry(name: &'static str, run: Run, present: Presenter, summary: &'static str) -> Entry {
    Entry { name, run, present, summary }
}

#[rustfmt::skip]
pub static ANALYSES: &[Entry] = &[
    entry("sign", Run::Values, values::run::<Sign>, "The sign of each integer"),
    entry("sign-extended", Run::Values, values::run::<ExtendedSign>, "Signs, with 1, +0 and -0"),
    entry("constant", Run::Values, values::run::<Constant>, "The integers that are constant"),
    entry("interval", Run::Values, values::run::<Interval>, "A lower and an upper bound for each integer"),
    entry("null", Run::Values, values::run::<Nullness>, "The pointers and functions that are not null"),
    entry("zones", Run::Relations, relations::run::<Zone>, "Bounds on each integer, and on the difference of each two"),
    entry("equalities", Run::Relations, relations::run::<Equalities>, "The linear equalities between integers"),
    entry("live", Run::Points, variables::live, "The variables that may still be read"),
    entry("strongly-live", Run::Points, variables::strongly_live, "The variables that may still matter"),
    entry("available", Run::Points, expressions::available, "The expressions that have been computed"),
    entry("very-busy", Run::Points, expressions::very_busy, "The expressions that will be computed"),
    entry("reaching", Run::Points, reaching::run, "The assignments that may still hold"),
    entry("initialized", Run::Points, variables::initialized, "The variables that have been assigned"),
    entry("points-to", Run::Points, points_to::run, "The points-to graph at each point"),
    entry("cfa-flow", Run::Points, points_to::functions, "The functions that each variable holds at each point"),
    entry("open-close", Run::Protocol, open_close::run, "Whether the file of open() and close() is open"),
    entry("uninitialized", Run::Distributive, distributive::run::<Uninitialized>, "The variables that may depend on an unassigned one"),
    entry("taint", Run::Distributive, distributive::run::<Tainted>, "The variables that may depend on the input"),
    entry("copy-constant", Run::Distributive, distributive::run::<Constant>, "The constants that are only copied"),
    entry("collecting", Run::Concrete, collecting::run, "The states of real runs, for a small range of inputs"),
    entry("types", Run::Program, types::run, "The type of each function and variable"),
    entry("cfa", Run::Program, inclusions::cfa, "The functions that each variable holds and each call calls"),
    entry("closure", Run::Program, closure::of_program, "The closures that each part of a λ-term may evaluate to"),
    entry("address-taken", Run::Program, inclusions::address_taken, "Points-to sets that hold every cell whose address is taken"),
    entry("andersen", Run::Program, inclusions::andersen, "Points-to sets, by inclusion"),
    entry("steensgaard", Run::Program, steensgaard::run, "Points-to sets, by unification"),
    entry("escape", Run::Program, inclusions::escape, "The cells that may outlive their function"),
];

impl Entry {
    pub fn is_per_point(&self) -> bool {
        self.run != Run::Program
    }

    /// Whether its equations are solved on the control-flow graph.
    pub fn is_dataflow(&self) -> bool {
        !matches!(self.run, Run::Program | Run::Concrete)
    }

    /// Whether its lattice has infinite chains.
    pub fn widens(&self) -> bool {
        ["interval", "zones"].contains(&self.name)
    }

    pub fn is_distributive(&self) -> bool {
        matches!(self.run, Run::Distributive | Run::Protocol) || (self.run == Run::Points && !self.is_about_pointers())
    }

    /// Whether it joins its sets by intersection.
    pub fn is_must(&self) -> bool {
        ["available", "very-busy", "initialized"].contains(&self.name)
    }

    pub fn is_backward(&self) -> bool {
        ["live", "strongly-live", "very-busy"].contains(&self.name)
    }

    /// Whether it is about pointers or functions, and not about integers.
    pub fn is_about_pointers(&self) -> bool {
        ["null", "points-to", "cfa-flow", "cfa", "address-taken", "andersen", "steensgaard", "escape"]
            .contains(&self.name)
    }
}
