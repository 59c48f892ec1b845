//! Translation validation: a search for an input on which one program's optimised code differs.
//!
//! The solver compares the IR on whole paths. The input of each path also runs in every mode, which covers the back end.

use super::compare::{Expectation, Mismatch, Verdict};
use super::mode::{Mode, Trial};
use super::observation::{Ending, Observation};
use crate::back::Plan;
use crate::testing::symbolic::{self, Executor, Run, Search, SolverCommand, Summary};
use std::time::{Duration, Instant};
use std::{fmt, io};

/// The time for one run of the IR while a difference is traced to its pass.
const TRACING_TIME: Duration = Duration::from_secs(10);

pub enum Validation {
    /// On this input.
    Different(Vec<i64>, Box<Mismatch>),
    /// With the number of inputs on which all modes have agreed.
    NoDifference(Summary, usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Assurance {
    Proved,
    Bounded,
    Undecided,
}

impl Assurance {
    pub fn of(summary: &Summary) -> Self {
        match summary {
            Summary { is_complete: true, .. } => Self::Proved,
            Summary { equal_paths: 1.., undecided_paths: 0, has_solver: true, solver_trouble: None, .. } => {
                Self::Bounded
            }
            _ => Self::Undecided,
        }
    }
}

/// The verdict, after the reasons why it is no stronger.
impl fmt::Display for Validation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |count: usize, what: &str| format!("{count} {what}{}", if count == 1 { "" } else { "s" });
        let (summary, inputs): (&Summary, usize) = match self {
            Self::Different(input, mismatch) => {
                let words: String = input.iter().map(|value| format!(" {value}")).collect();
                return write!(f, "input:{words}\n{mismatch}\nmismatch: {} behaves differently", mismatch.mode.label);
            }
            Self::NoDifference(summary, inputs) => (summary, *inputs),
        };
        summary.obstacles().iter().try_for_each(|line| writeln!(f, "note: {line}"))?;
        let (paths, tried): (String, String) = (count(summary.equal_paths, "path"), count(inputs, "input"));
        match Assurance::of(summary) {
            Assurance::Proved => write!(f, "equal for all inputs, by {paths}; all modes agree on {tried}"),
            Assurance::Bounded => write!(f, "equal on the {paths} explored; all modes agree on {tried}"),
            Assurance::Undecided if inputs == 0 => {
                write!(f, "undecided: no run has ended; try more --seconds, or give an input to start from")
            }
            Assurance::Undecided => {
                write!(f, "undecided, with {paths} of {} proved equal; all modes agree on {tried}", summary.paths)
            }
        }
    }
}

/// One program, and how to search it.
pub struct Validator<'a> {
    /// Its arguments are where the search starts.
    pub trial: Trial<'a>,
    /// The solver compares the IR of the first.
    pub modes: Vec<Mode>,
    pub solver: Option<&'a SolverCommand>,
    pub deadline: Instant,
}

impl Validator<'_> {
    /// `progress` hears of the number of paths so far.
    pub fn run(mut self, mut progress: impl FnMut(usize)) -> io::Result<Validation> {
        // That pass makes code for one input.
        self.modes.iter_mut().for_each(|mode| mode.plan.pipeline.steps.retain(|step| step.pass.name != "arguments"));
        let (reference, optimised): (Executor, Executor) =
            (Executor::reference(self.trial.program.program()), self.executor(&self.modes[0].plan));
        let mut search = Search::new(&reference, Some(&optimised), self.trial.arguments, self.solver, self.deadline);
        let mut agreed: usize = 0;
        for (number, path) in search.by_ref().filter(|path| path.run.has_ended()).enumerate() {
            progress(number + 1);
            let mismatch: Option<Mismatch> = match self.run_every_mode(&path.run.input)? {
                Ok(is_decided) => {
                    agreed += usize::from(is_decided);
                    path.differs.then(|| self.trace_in_ir(&reference, &path.run)).transpose()?
                }
                Err(mismatch) => Some(mismatch),
            };
            if let Some(mismatch) = mismatch {
                return Ok(Validation::Different(path.run.input, Box::new(mismatch)));
            }
        }
        Ok(Validation::NoDifference(search.summary(), agreed))
    }

    fn executor(&self, plan: &Plan) -> Executor {
        Executor::new(plan.optimise(self.trial.program.program(), &self.trial.program.typed.source).program)
    }

    /// Whether every run has ended, unless one differs.
    fn run_every_mode(&self, input: &[i64]) -> io::Result<Result<bool, Mismatch>> {
        let trial = Trial { arguments: input, input: &[], ..self.trial };
        let (expected, mut is_decided) = (Expectation::new(trial.interpret()?), true);
        for mode in &self.modes {
            let found: Observation = trial.observe(mode)?;
            match expected.judge(&found) {
                Verdict::Same => {}
                // The run is a short one, so code that hangs is wrong. But the compiler may need the time, and then says so.
                Verdict::Undecided if expected.behaviour.is_unfinished() || !found.errors.is_empty() => {
                    is_decided = false
                }
                _ => {
                    return Mismatch::bisect(trial, mode, &expected, found, |run| expected.judge(run) != Verdict::Same)
                        .map(Err);
                }
            }
        }
        Ok(Ok(is_decided))
    }

    /// For IR that is wrong although its machine code has got away with it.
    fn trace_in_ir(&self, lowered: &Executor, reference: &Run) -> io::Result<Mismatch> {
        let expected = Expectation::new(self.observation(lowered, reference));
        let observe = |mode: &Mode| {
            let executor: Executor = self.executor(&mode.plan);
            let run: Run = executor.run_concretely(&reference.input, u64::MAX, Instant::now() + TRACING_TIME);
            Ok(self.observation(&executor, &run))
        };
        let is_bad = |run: &Observation| !run.behaves_like(&expected.behaviour);
        Mismatch::bisect_by(observe, &self.modes[0], &expected, observe(&self.modes[0])?, is_bad)
    }

    fn observation(&self, executor: &Executor, run: &Run) -> Observation {
        let source = &self.trial.program.typed.source;
        let (ending, errors): (Ending, String) = match (run.ending, run.failure(source)) {
            (_, Some((fault, position))) => (Ending::Status(3), fault.at(position).message(source.name()).to_string()),
            (symbolic::Ending::Returned, _) => (Ending::Status(0), String::new()),
            _ if let Some(fault) = run.undefined_step(executor) => (Ending::Undefined, fault),
            _ => (Ending::Unfinished, String::new()),
        };
        Observation {
            output: run.output().into(),
            errors: format!("{errors}\nafter reading {}", run.reads(source)),
            ending,
            cost: None,
        }
    }
}
