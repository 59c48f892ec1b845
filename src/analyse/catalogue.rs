//! The table of analyses. It feeds `tipc analyze`, its help, and the page of `tipc explain`.

use super::findings::{Findings, FunctionFindings, ProgramFindings};
use super::{Options, Study, pointers, sets, types, values};
use crate::source::did_you_mean;
use tipc_passes::analysis::values::contexts::{Paths, Sensitivity};
use tipc_passes::lattice::{Constant, ExtendedSign, Interval, Nullness, Sign};
use tipc_passes::solver::{Strategy, Widening};

pub type AtPoints = fn(&Study, &Options) -> Result<Vec<FunctionFindings>, String>;

#[derive(Clone, Copy)]
pub enum Run {
    /// A value for each variable at each point. These can be sensitive to paths and contexts.
    Values(AtPoints),
    /// Anything else at each point.
    Points(AtPoints),
    Program(fn(&Study, &Options) -> ProgramFindings),
}

pub struct Entry {
    pub name: &'static str,
    pub run: Run,
    pub summary: &'static str,
}

pub const fn entry(name: &'static str, run: Run, summary: &'static str) -> Entry {
    Entry { name, run, summary }
}

#[rustfmt::skip]
pub static ANALYSES: &[Entry] = &[
    entry("sign", Run::Values(values::run::<Sign>), "The sign of each integer"),
    entry("sign-extended", Run::Values(values::run::<ExtendedSign>), "Signs, with 1, +0 and -0"),
    entry("constant", Run::Values(values::run::<Constant>), "The integers that are constant"),
    entry("interval", Run::Values(values::run::<Interval>), "A lower and an upper bound for each integer"),
    entry("null", Run::Values(values::run::<Nullness>), "The pointers and functions that are not null"),
    entry("live", Run::Points(sets::live), "The variables that may still be read"),
    entry("strongly-live", Run::Points(sets::strongly_live), "The variables that may still matter"),
    entry("available", Run::Points(sets::available), "The expressions that have been computed"),
    entry("very-busy", Run::Points(sets::very_busy), "The expressions that will be computed"),
    entry("reaching", Run::Points(sets::reaching), "The assignments that may still hold"),
    entry("initialized", Run::Points(sets::initialized), "The variables that have been assigned"),
    entry("points-to", Run::Points(pointers::flow_sensitive), "The points-to graph at each point"),
    entry("types", Run::Program(types::run), "The type of each function and variable"),
    entry("cfa", Run::Program(pointers::cfa), "The functions that each variable holds and each call calls"),
    entry("andersen", Run::Program(pointers::andersen), "Points-to sets, by inclusion"),
    entry("steensgaard", Run::Program(pointers::steensgaard), "Points-to sets, by unification"),
    entry("escape", Run::Program(pointers::escape), "The cells that may outlive their function"),
];

impl Entry {
    pub fn is_per_point(&self) -> bool {
        !matches!(self.run, Run::Program(_))
    }

    pub fn is_of_values(&self) -> bool {
        matches!(self.run, Run::Values(_))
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
        let widens: bool = options.widening != Widening::LoopHeads || options.narrowing.is_some();
        only_for(options.paths != Paths::Ignored, "--paths", Self::is_of_values)?;
        only_for(options.context != Sensitivity::Local, "--context", Self::is_of_values)?;
        only_for(widens, "--widening or --narrowing", |entry| entry.name == "interval")?;
        only_for(options.strategy != Strategy::Priority, "--solver", Self::is_per_point)?;
        only_for(options.function.is_some(), "--function", Self::is_per_point)?;
        only_for(options.constraints, "--constraints", |entry| !entry.is_per_point())?;
        if widens && options.strategy == Strategy::MeetOverPaths {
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
    match entry.run {
        Run::Values(run) | Run::Points(run) => run(study, options).map(Findings::Points),
        Run::Program(run) => Ok(Findings::Program(run(study, options))),
    }
}
