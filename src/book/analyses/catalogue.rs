//! The table of analyses. It feeds `tipc analyze`, its help, and the page of `tipc explain`.

use super::dataflow::{distributive, expressions, open_close, points_to, reaching, relations, values, variables};
use super::options::Algorithm;
use super::whole_program::{inclusions, steensgaard, types};
use super::{Findings, Options, Paths};
use crate::front::Study;
use crate::front::source::did_you_mean;
use tipc_passes::analysis::distributive::{Tainted, Uninitialized};
use tipc_passes::lattice::relational::{Equalities, Zone};
use tipc_passes::lattice::{Constant, ExtendedSign, Interval, Nullness, Sign};
use tipc_passes::solver::fixpoint::{Sensitivity, Strategy, Widening};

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
    entry("open-close", Run::Protocol, open_close::run, "Whether the file of open() and close() is open"),
    entry("uninitialized", Run::Distributive, distributive::run::<Uninitialized>, "The variables that may depend on an unassigned one"),
    entry("taint", Run::Distributive, distributive::run::<Tainted>, "The variables that may depend on the input"),
    entry("copy-constant", Run::Distributive, distributive::run::<Constant>, "The constants that are only copied"),
    entry("types", Run::Program, types::run, "The type of each function and variable"),
    entry("cfa", Run::Program, inclusions::cfa, "The functions that each variable holds and each call calls"),
    entry("andersen", Run::Program, inclusions::andersen, "Points-to sets, by inclusion"),
    entry("steensgaard", Run::Program, steensgaard::run, "Points-to sets, by unification"),
    entry("escape", Run::Program, inclusions::escape, "The cells that may outlive their function"),
];

impl Entry {
    pub fn is_per_point(&self) -> bool {
        self.run != Run::Program
    }

    /// Whether its lattice has infinite chains.
    pub fn widens(&self) -> bool {
        ["interval", "zones"].contains(&self.name)
    }

    /// Refuses an option that means nothing to this analysis, and says to which it does.
    fn accepts(&self, options: &Options) -> Result<(), String> {
        let only_for = |is_given: bool, option: &str, suits: fn(&Self) -> bool| {
            let suitable: Vec<&str> = ANALYSES.iter().filter(|entry| suits(entry)).map(|entry| entry.name).collect();
            if !is_given || suits(self) {
                Ok(())
            } else {
                Err(format!("{option} makes no sense for `{}`; it does for {}", self.name, suitable.join(", ")))
            }
        };
        let solves_by = |algorithm: Algorithm| options.algorithm == Some(algorithm);
        let widens: bool = options.widening != Widening::LoopHeads || options.narrowing.is_some();
        only_for(options.paths != Paths::Ignored, "--paths", |entry| {
            matches!(entry.run, Run::Values | Run::Relations | Run::Protocol)
        })?;
        only_for(options.paths == Paths::Correlated, "--paths correlated", |entry| {
            matches!(entry.run, Run::Values | Run::Protocol)
        })?;
        only_for(options.follows_calls(), "--context", |entry| matches!(entry.run, Run::Values | Run::Distributive))?;
        only_for(widens, "--widening or --narrowing", Self::widens)?;
        only_for(options.thresholds.is_some(), "--thresholds", Self::widens)?;
        only_for(options.all_live_at_exit, "--live-at-exit", |entry| entry.name.ends_with("live"))?;
        only_for(options.strategy() != Strategy::Priority, "--solver", Self::is_per_point)?;
        only_for(solves_by(Algorithm::Ifds), "--solver ifds", |entry| {
            ["uninitialized", "taint"].contains(&entry.name)
        })?;
        only_for(solves_by(Algorithm::Ide), "--solver ide", |entry| entry.run == Run::Distributive)?;
        only_for(options.function.is_some(), "--function", Self::is_per_point)?;

        let tabulates: bool = solves_by(Algorithm::Ifds) || solves_by(Algorithm::Ide);
        if tabulates && options.context.is_some_and(|context| context != Sensitivity::Functional) {
            return Err(
                "ifds and ide are as precise as --context functional; every other solver takes the other contexts"
                    .into(),
            );
        }
        if widens && options.strategy() == Strategy::MeetOverPaths {
            return Err("--solver mop follows each path once and widens nothing; every other solver takes --widening and --narrowing".into());
        }
        Ok(())
    }
}

/// Runs the analysis of a name. An error says what to ask for instead.
pub fn analyse(study: &Study, name: &str, options: &Options) -> Result<Findings, String> {
    let names = || ANALYSES.iter().map(|entry| entry.name);
    let unknown = || {
        format!(
            "there is no analysis `{name}`; {}",
            did_you_mean(name, names())
                .unwrap_or_else(|| format!("there are {}", names().collect::<Vec<&str>>().join(", ")))
        )
    };
    let entry: &Entry = ANALYSES.iter().find(|entry| entry.name == name).ok_or_else(unknown)?;
    entry.accepts(options)?;
    if !study.program.functions.values().any(|function| options.shows(&function.name)) {
        return Err(format!("there is no function `{}`", options.function.as_deref().unwrap_or_default()));
    }
    (entry.present)(study, options)
}
