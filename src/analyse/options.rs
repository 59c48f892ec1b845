//! The parameters of an analysis, and their names on the command line.

use tipc_passes::analysis::values::contexts::{Paths, Sensitivity};
use tipc_passes::lattice::Model;
use tipc_passes::solver::{Solver, Strategy, Widening};

/// In each table the default comes first.
pub const MODELS: [(&str, Model); 2] = [("book", Model::Book), ("machine", Model::Machine)];
pub const SOLVERS: [(&str, Strategy); 7] = [
    ("priority", Strategy::Priority),
    ("naive", Strategy::Naive),
    ("round-robin", Strategy::RoundRobin),
    ("chaotic", Strategy::Chaotic),
    ("worklist", Strategy::Worklist),
    ("propagation", Strategy::Propagation),
    ("mop", Strategy::MeetOverPaths),
];
pub const WIDENINGS: [(&str, Widening); 3] =
    [("loop-heads", Widening::LoopHeads), ("everywhere", Widening::Everywhere), ("simple", Widening::Simple)];
pub const PATHS: [(&str, Paths); 3] =
    [("none", Paths::Ignored), ("control", Paths::Control), ("correlated", Paths::Correlated)];
pub const CONTEXTS: [(&str, Sensitivity); 4] = [
    ("local", Sensitivity::Local),
    ("insensitive", Sensitivity::Insensitive),
    ("call-string:1", Sensitivity::CallString(1)),
    ("functional", Sensitivity::Functional),
];

const DEFAULT_NARROWING: usize = 5;
/// Narrowing need not converge.
const MOST_NARROWING: usize = 10_000;

#[derive(Clone, Debug)]
pub struct Options {
    pub model: Model,
    pub strategy: Strategy,
    pub widening: Widening,
    pub narrowing: Option<usize>,
    pub paths: Paths,
    pub context: Sensitivity,
    pub trace: bool,
    pub constraints: bool,
    /// Only the function of this name is shown.
    pub function: Option<String>,
    /// A state with more entries than this is cut down.
    pub most_entries: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            model: MODELS[0].1,
            strategy: SOLVERS[0].1,
            widening: WIDENINGS[0].1,
            narrowing: None,
            paths: PATHS[0].1,
            context: CONTEXTS[0].1,
            trace: false,
            constraints: false,
            function: None,
            most_entries: usize::MAX,
        }
    }
}

fn choose<T: Copy>(table: &[(&str, T)], option: &str, value: &str) -> Result<T, String> {
    let names = || table.iter().map(|choice| choice.0.replace(":1", ":K")).collect::<Vec<String>>().join(", ");
    table
        .iter()
        .find(|choice| choice.0 == value)
        .map(|choice| choice.1)
        .ok_or_else(|| format!("--{option} takes one of {}, not `{value}`", names()))
}

impl Options {
    /// Sets an option by its name on the command line.
    pub fn set(&mut self, option: &str, value: &str) -> Result<(), String> {
        match (option, value.strip_prefix("call-string:").and_then(|depth| depth.parse().ok())) {
            ("model", _) => self.model = choose(&MODELS, option, value)?,
            ("solver", _) => self.strategy = choose(&SOLVERS, option, value)?,
            ("widening", _) => self.widening = choose(&WIDENINGS, option, value)?,
            ("narrowing", _) => {
                let rounds: Option<usize> = value.parse().ok().filter(|&rounds| rounds <= MOST_NARROWING);
                self.narrowing = Some(rounds.ok_or_else(|| {
                    format!("--narrowing takes a number up to the limit of {MOST_NARROWING}, not `{value}`")
                })?);
            }
            ("paths", _) => self.paths = choose(&PATHS, option, value)?,
            ("context", Some(depth)) => self.context = Sensitivity::CallString(depth),
            ("context", None) => self.context = choose(&CONTEXTS, option, value)?,
            ("function", _) => self.function = Some(value.into()),
            _ => {
                return Err(format!(
                    "there is no option `{option}`; there are model, solver, widening, narrowing, paths, context and function"
                ));
            }
        }
        Ok(())
    }

    /// `narrows` is whether the lattice has infinite height.
    pub fn solver(&self, narrows: bool) -> Solver {
        let narrowing: usize = if narrows { self.narrowing.unwrap_or(DEFAULT_NARROWING) } else { 0 };
        Solver { strategy: self.strategy, widening: self.widening, narrowing, patience: None, trace: self.trace }
    }

    pub fn shows(&self, function: &str) -> bool {
        self.function.as_deref().is_none_or(|wanted| wanted == function)
    }
}
