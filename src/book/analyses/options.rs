//! The parameters of an analysis, and their names on the command line.

use crate::front::syntax::ast::Ast;
use std::ops::RangeInclusive;
use tipc_passes::lattice::Model;
use tipc_passes::solver::fixpoint::{Sensitivity, Solver, Strategy, Widening};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    Fixpoint(Strategy),
    Ifds,
    Ide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paths {
    Ignored,
    Control,
    Correlated,
}

/// A value of an option, with its name. In each table the default comes first.
pub type Choice<T> = (&'static str, T);

pub const MODELS: [Choice<Model>; 2] = [("book", Model::Book), ("machine", Model::Machine)];
pub const SOLVERS: [Choice<Algorithm>; 11] = [
    ("priority", Algorithm::Fixpoint(Strategy::Priority)),
    ("naive", Algorithm::Fixpoint(Strategy::Naive)),
    ("round-robin", Algorithm::Fixpoint(Strategy::RoundRobin)),
    ("chaotic", Algorithm::Fixpoint(Strategy::Chaotic)),
    ("worklist", Algorithm::Fixpoint(Strategy::Worklist)),
    ("propagation", Algorithm::Fixpoint(Strategy::Propagation)),
    ("scc", Algorithm::Fixpoint(Strategy::Components)),
    ("edges", Algorithm::Fixpoint(Strategy::Edges)),
    ("mop", Algorithm::Fixpoint(Strategy::MeetOverPaths)),
    ("ifds", Algorithm::Ifds),
    ("ide", Algorithm::Ide),
];
pub const WIDENINGS: [Choice<Widening>; 4] = [
    ("loop-heads", Widening::LoopHeads),
    ("everywhere", Widening::Everywhere),
    ("simple", Widening::Simple),
    ("none", Widening::None),
];
pub const PATHS: [Choice<Paths>; 3] =
    [("none", Paths::Ignored), ("control", Paths::Control), ("correlated", Paths::Correlated)];
pub const CONTEXTS: [Choice<Sensitivity>; 4] = [
    ("local", Sensitivity::Local),
    ("insensitive", Sensitivity::Insensitive),
    ("call-string:1", Sensitivity::CallString(1)),
    ("functional", Sensitivity::Functional),
];
pub const LIVE_AT_EXIT: [Choice<bool>; 2] = [("none", false), ("all", true)];

/// Narrowing need not converge.
const MOST_NARROWING: usize = 10_000;
const MOST_INPUTS: u64 = 1_000;

#[derive(Clone, Debug)]
pub struct Options {
    pub model: Model,
    /// The default of these two depends on the analysis.
    pub algorithm: Option<Algorithm>,
    pub context: Option<Sensitivity>,
    pub widening: Widening,
    pub narrowing: Option<usize>,
    pub thresholds: Option<Vec<i64>>,
    pub paths: Paths,
    /// The conditions that tell paths apart, if the user has chosen them.
    pub predicates: Vec<String>,
    /// The default depends on the language.
    pub all_live_at_exit: Option<bool>,
    /// The integers that concrete runs take as input.
    pub inputs: Option<RangeInclusive<i64>>,
    /// Whether the analysis is known to be distributive.
    pub is_distributive: bool,
    /// Whether the laws of its transfer functions are to be tested.
    pub tests_laws: bool,
    pub trace: bool,
    pub constraints: bool,
    /// Whether the findings are to be drawn.
    pub draws: bool,
    /// Only the function of this name is shown.
    pub function: Option<String>,
    /// A state with more entries than this is cut down.
    pub most_entries: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            model: MODELS[0].1,
            algorithm: None,
            context: None,
            widening: WIDENINGS[0].1,
            narrowing: None,
            thresholds: None,
            paths: PATHS[0].1,
            predicates: Vec::new(),
            all_live_at_exit: None,
            inputs: None,
            is_distributive: false,
            tests_laws: false,
            trace: false,
            constraints: false,
            draws: false,
            function: None,
            most_entries: usize::MAX,
        }
    }
}

fn choose<T: Copy>(table: &[Choice<T>], option: &str, value: &str) -> Result<T, String> {
    let names = || table.iter().map(|choice| choice.0.replace(":1", ":K")).collect::<Vec<String>>().join(", ");
    table
        .iter()
        .find(|choice| choice.0 == value)
        .map(|choice| choice.1)
        .ok_or_else(|| format!("--{option} takes one of {}, not `{value}`", names()))
}

/// The infinities are always thresholds, and may be listed.
fn thresholds(list: &str) -> Result<Vec<i64>, String> {
    let finite = list
        .split(',')
        .map(str::trim)
        .filter(|bound| !["", "inf", "∞"].contains(&bound.trim_start_matches(['-', '+'])));
    finite
        .map(|bound| bound.parse().map_err(|_| format!("--thresholds takes integers, as in `-1,0,10`, not `{bound}`")))
        .collect()
}

fn inputs(range: &str) -> Result<RangeInclusive<i64>, String> {
    let bounds =
        range.split_once("..").and_then(|(low, high)| Some(low.trim().parse().ok()?..=high.trim().parse().ok()?));
    let is_small =
        |range: &RangeInclusive<i64>| !range.is_empty() && range.end().abs_diff(*range.start()) < MOST_INPUTS;
    bounds.filter(is_small).ok_or_else(|| {
        format!("--inputs takes a range of at most {MOST_INPUTS} integers, as in `-2..2`, not `{range}`")
    })
}

impl Options {
    /// Sets an option by its name on the command line.
    pub fn set(&mut self, option: &str, value: &str) -> Result<(), String> {
        match (option, value.strip_prefix("call-string:").and_then(|depth| depth.parse().ok())) {
            ("model", _) => self.model = choose(&MODELS, option, value)?,
            ("solver", _) => self.algorithm = Some(choose(&SOLVERS, option, value)?),
            ("widening", _) => self.widening = choose(&WIDENINGS, option, value)?,
            ("narrowing", _) => {
                let rounds: Option<usize> = value.parse().ok().filter(|&rounds| rounds <= MOST_NARROWING);
                self.narrowing = Some(rounds.ok_or_else(|| {
                    format!("--narrowing takes a number up to the limit of {MOST_NARROWING}, not `{value}`")
                })?);
            }
            ("thresholds", _) => self.thresholds = Some(thresholds(value)?),
            ("paths", _) => self.paths = choose(&PATHS, option, value)?,
            ("context", Some(depth)) => self.context = Some(Sensitivity::CallString(depth)),
            ("context", None) => self.context = Some(choose(&CONTEXTS, option, value)?),
            ("live-at-exit", _) => self.all_live_at_exit = Some(choose(&LIVE_AT_EXIT, option, value)?),
            ("predicates", _) => {
                self.predicates = value.split(',').map(|predicate| predicate.trim().into()).collect();
                self.paths = Paths::Correlated;
            }
            ("inputs", _) => self.inputs = Some(inputs(value)?),
            ("function", _) => self.function = Some(value.into()),
            _ => {
                let known: &str = "model, solver, widening, narrowing, thresholds, paths, predicates, context, live-at-exit, inputs and function";
                return Err(format!("there is no option `{option}`; there are {known}"));
            }
        }
        Ok(())
    }

    pub fn strategy(&self) -> Strategy {
        if let Some(Algorithm::Fixpoint(strategy)) = self.algorithm { strategy } else { Strategy::Priority }
    }

    pub fn sensitivity(&self) -> Sensitivity {
        self.context.unwrap_or(Sensitivity::Local)
    }

    /// They are in Noll's slides, but not in the book.
    pub fn are_all_live_at_exit(&self, ast: &Ast) -> bool {
        self.all_live_at_exit.unwrap_or(ast.is_labelled())
    }

    pub fn follows_calls(&self) -> bool {
        self.sensitivity() != Sensitivity::Local
    }

    pub fn solver(&self) -> Solver {
        Solver {
            strategy: self.strategy(),
            widening: self.widening,
            spares_entries: self.model == Model::Machine,
            narrowing: self.narrowing,
            is_distributive: self.is_distributive,
            trace: self.trace,
        }
    }

    pub fn shows(&self, function: &str) -> bool {
        self.function.as_deref().is_none_or(|wanted| wanted == function)
    }

    pub fn model_name(&self) -> &'static str {
        MODELS.iter().find(|choice| choice.1 == self.model).map_or("", |choice| choice.0)
    }
}
