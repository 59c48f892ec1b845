//! Judging two runs, and finding the pass that makes them differ.

use super::cost::{Cost, Excess};
use super::mode::{Mode, Trial};
use super::observation::Observation;
use std::{fmt, io};
use tipc_passes::pipeline::{Stage, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Same,
    /// One of the runs did not finish, and what it did until then shows no difference.
    Undecided,
    Different,
}

/// What a run is judged against.
#[derive(Clone)]
pub struct Expectation {
    pub behaviour: Observation,
    /// What -O0 took, once it has run.
    pub unoptimised: Option<Cost>,
    pub minds_compile_time: bool,
}

impl Expectation {
    pub fn new(behaviour: Observation) -> Self {
        Self { behaviour, unoptimised: None, minds_compile_time: true }
    }

    pub fn judge(&self, run: &Observation) -> Verdict {
        match compare(&self.behaviour, run) {
            Verdict::Same if self.excess(run).is_some() => Verdict::Different,
            verdict => verdict,
        }
    }

    /// Runs that got to different points cannot be compared in cost.
    pub fn excess(&self, run: &Observation) -> Option<Excess> {
        let cost: Cost = run.cost.filter(|_| run.behaves_like(&self.behaviour) && !run.is_exhausted())?;
        cost.excess_over(&self.unoptimised?)
            .filter(|excess| self.minds_compile_time || !matches!(excess, Excess::CompileTime(..)))
    }

    /// Takes note of a run in which nothing was wrong.
    pub fn learn(&mut self, mode: &Mode, run: Observation) {
        if mode.is_unoptimised() && !run.is_exhausted() {
            self.unoptimised = self.unoptimised.or(run.cost);
        }
        // A run that got further says more about the remaining ones.
        if (self.behaviour.is_unfinished() || self.behaviour.is_exhausted()) && !run.is_unfinished() {
            self.behaviour = run;
        }
    }
}

/// Whether `optimised` is an allowed behaviour of a program that `reference` shows unoptimised.
fn compare(reference: &Observation, optimised: &Observation) -> Verdict {
    let is_cut_short = |run: &Observation| run.is_unfinished() || (run.is_exhausted() && reference.is_exhausted());
    let continues = |longer: &Observation, shorter: &Observation| {
        is_cut_short(shorter) && longer.output.starts_with(&shorter.output)
    };
    let is_consistent: bool =
        reference.behaves_like(optimised) || continues(optimised, reference) || continues(reference, optimised);
    match [reference, optimised] {
        runs if !is_consistent || runs.iter().any(|run| !run.is_orderly() && !run.is_unfinished()) => {
            Verdict::Different
        }
        runs if runs.iter().any(|run| run.is_unfinished()) => Verdict::Undecided,
        _ => Verdict::Same,
    }
}

/// A run that differs from its reference, and the stage that is to blame.
pub struct Mismatch {
    /// The mode that differs, with its passes cut off after the culprit.
    pub mode: Mode,
    pub culprit: Option<&'static str>,
    expected: Expectation,
    found: Observation,
}

impl Mismatch {
    /// Bisects the passes of `mode`, in which the program did `found`. `is_bad` judges a run.
    pub fn bisect(
        trial: Trial,
        mode: &Mode,
        expected: &Expectation,
        found: Observation,
        is_bad: impl Fn(&Observation) -> bool,
    ) -> io::Result<Self> {
        Self::bisect_by(|mode| trial.observe(mode), mode, expected, found, is_bad)
    }

    /// [`Self::bisect`], with any way to run the program.
    pub fn bisect_by(
        observe: impl Fn(&Mode) -> io::Result<Observation>,
        mode: &Mode,
        expected: &Expectation,
        found: Observation,
        is_bad: impl Fn(&Observation) -> bool,
    ) -> io::Result<Self> {
        let with_first = |count: usize| {
            let mut shorter: Mode = mode.clone();
            shorter.plan.pipeline.steps.truncate(count);
            shorter
        };
        // No prefix shorter than `good` is known to be bad, and the one of length `bad` is.
        let (mut good, mut bad, mut found): (usize, usize, Observation) = (0, mode.plan.pipeline.steps.len(), found);
        while good < bad {
            let middle: usize = if good == 0 { 0 } else { good.midpoint(bad) };
            match observe(&with_first(middle))? {
                run if is_bad(&run) => (bad, found) = (middle, run),
                _ => good = middle + 1,
            }
        }
        let mode: Mode = with_first(bad);
        Ok(Self {
            culprit: mode.plan.pipeline.steps.last().map(|step| step.pass.name),
            mode,
            expected: expected.clone(),
            found,
        })
    }

    /// The options that make `tipc run` go wrong in this way.
    pub fn options(&self) -> String {
        let names: Vec<&str> = Step::names(&self.mode.plan.pipeline.steps);
        format!("{}--passes={}", if self.mode.plan.cranelift { "-O1 " } else { "" }, names.join(","))
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines =
            |run: &Observation| String::from_utf8_lossy(&run.output).lines().map(String::from).collect::<Vec<String>>();
        let (expected, found): (Vec<String>, Vec<String>) = (lines(&self.expected.behaviour), lines(&self.found));
        if let Some(index) = (0..expected.len().max(found.len())).find(|&index| expected.get(index) != found.get(index))
        {
            let [expected, found] = [&expected, &found].map(|lines| lines.get(index).map_or("nothing", String::as_str));
            writeln!(
                f,
                "line {} of the output should be {expected}, but {} gives {found}",
                index + 1,
                self.mode.label
            )?;
        }
        match self.expected.excess(&self.found) {
            Some(excess) => writeln!(f, "{} {excess}", self.mode.label)?,
            None => writeln!(f, "expected: {}\nfound:    {}", self.expected.behaviour, self.found)?,
        }
        match self.culprit {
            Some(pass) => {
                write!(f, "the pass `{pass}` is to blame; it is the last of {}", self.options())?;
                let stage: Option<&Stage> = self.mode.plan.pipeline.steps.last().and_then(|step| step.stage);
                stage.map_or(Ok(()), |stage| write!(f, "\nits stage is `{}`: {}", stage.name, stage.purpose))
            }
            None => {
                write!(f, "it goes wrong with no pass at all, so lowering, code generation or the runtime is to blame")
            }
        }
    }
}
