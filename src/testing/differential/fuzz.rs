//! Differential testing on generated programs.

use super::compare::{Expectation, Mismatch, Verdict};
use super::cost::Excess;
use super::mode::{Mode, Trial};
use super::mutate::Corpus;
use super::observation::{Ending, Observation};
use super::reduce::reduce;
use super::sandbox::{Launcher, Sandbox};
use super::validate::{Assurance, Validation, Validator};
use crate::back::Plan;
use crate::front::source::Source;
use crate::front::{self, Checked};
use crate::testing::generate::{Generated, generate};
use crate::testing::symbolic::SolverCommand;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::mem::discriminant;
use std::ops::{ControlFlow, Range};
use std::sync::Mutex;
use std::time::{Duration, Instant};
use tipc_passes::pipeline::{Level, PASSES, Step};
use tipc_runtime::Settings;

/// Generated programs take a small part of these.
const INTERPRETER_STEPS: usize = 5_000_000;
const TIME_LIMIT: Duration = Duration::from_secs(20);
/// A mutant has to end sooner, since it may allocate in every step and the collector is stressed.
const MUTANT_STEPS: usize = 50_000;
/// While a program that hangs is reduced, most attempts wait this long.
const HANGING_TIME: Duration = Duration::from_secs(2);
/// After this a reduction settles for what it has.
const REDUCING_TIME: Duration = Duration::from_secs(60);
const SETTINGS: Settings = Settings { heap_bytes: 256 << 20, stack_bytes: 16 << 20, stress: None };

pub struct Campaign<'a> {
    pub seeds: Range<u64>,
    pub jobs: usize,
    /// One program in so many is also built as an executable, since linking takes longer than all the rest. 0 for none.
    pub executable_every: u64,
    /// One program in so many is a mutant of one in the corpus. 0 for none.
    pub mutant_every: u64,
    pub corpus: &'a Corpus,
    pub launcher: &'a Launcher,
    pub exploring: Option<Exploring<'a>>,
}

/// How each program is searched for further inputs.
#[derive(Clone, Copy)]
pub struct Exploring<'a> {
    pub solver: Option<&'a SolverCommand>,
    pub time: Duration,
}

#[derive(Default)]
pub struct Tally {
    pub programs: usize,
    /// Those that the interpreter ran to their end without a failure.
    pub completed: usize,
    /// Those that the interpreter did not finish, and so were not compared.
    pub undecided: usize,
    pub mismatches: usize,
    /// What the search has shown of each program in which it has found no difference.
    pub assurances: Vec<Assurance>,
    /// For each pass, the programs that it changed.
    pub fired: BTreeMap<String, usize>,
}

/// A program that goes wrong, reduced.
pub struct Finding {
    pub seed: u64,
    pub text: String,
    pub input: Vec<i64>,
    pub mismatch: Mismatch,
}

struct Outcome {
    reference: Ending,
    fired: BTreeSet<String>,
    finding: Option<Finding>,
    assurance: Option<Assurance>,
}

impl Campaign<'_> {
    /// Tests one program for each seed. `progress` hears of each, with its finding if any, and may end the campaign.
    pub fn run(&self, progress: impl FnMut(&Tally, Option<Finding>) -> ControlFlow<()> + Send) -> io::Result<Tally> {
        let shared = Mutex::new((self.seeds.clone(), Tally::default(), progress));
        let lock = || shared.lock().expect("no worker panics while it holds the lock");
        let work = || -> io::Result<()> {
            let sandbox = Sandbox::new(self.launcher);
            while let Some(seed) = { lock().0.next() } {
                let outcome: io::Result<Outcome> = self.test(seed, &sandbox);
                let (seeds, tally, progress) = &mut *lock();
                let Outcome { reference, fired, finding, assurance } = outcome.inspect_err(|_| *seeds = 0..0)?;
                tally.programs += 1;
                tally.assurances.extend(assurance);
                tally.completed += usize::from(reference == Ending::Status(0));
                tally.undecided += usize::from(reference == Ending::Unfinished);
                tally.mismatches += usize::from(finding.is_some());
                fired.into_iter().for_each(|pass| *tally.fired.entry(pass).or_default() += 1);
                if progress(tally, finding).is_break() {
                    *seeds = 0..0;
                }
            }
            Ok(())
        };
        std::thread::scope(|scope| {
            let workers: Vec<_> = (0..self.jobs).map(|_| scope.spawn(work)).collect();
            workers
                .into_iter()
                .try_for_each(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })?;
        Ok(std::mem::take(&mut lock().1))
    }

    fn modes(&self, seed: u64) -> Vec<Mode> {
        let mut random = fastrand::Rng::with_seed(!seed);
        // Some passes find work only after others, so half of the random orders start like -O2.
        let mut order: Vec<Step> = Level::O2.steps();
        order.truncate(if random.bool() { 0 } else { random.usize(..order.len()) });
        order.extend((0..random.usize(1..=16)).map(|_| Step::from(&PASSES[random.usize(..PASSES.len())])));
        // Live memory can be compared only where every allocation collects. Without stress, allocation is inline.
        let mut any_stress = || [None, None, Some(1), Some(1), Some(2), Some(3)][random.usize(..6)];
        let mut modes: Vec<Mode> = vec![
            Mode { stress: Some(1), ..Mode::new("-O0", Plan::at(Level::O0)) },
            Mode { stress: any_stress(), ..Mode::new("-O1", Plan::at(Level::O1)) },
            Mode { stress: Some(1), ..Mode::new("-O2", Plan::at(Level::O2)) },
            Mode { stress: any_stress(), ..Mode::new("a random order of passes", Plan::new(order, random.bool())) },
        ];
        let (_, optimised) = modes.split_at_mut(1);
        let plan: &mut Plan = &mut optimised[random.usize(..optimised.len())].plan;
        (plan.listings, plan.interruptible) = (random.usize(..8) == 0, random.usize(..8) == 0);
        plan.twins_everywhere = random.usize(..4) == 0;
        if seed.checked_rem(self.executable_every) == Some(0) {
            modes.push(Mode { stress: random.bool().then_some(1), ..Mode::executable(Plan::at(Level::O2)) });
            let plan = Plan { debugging: true, ..Plan::at(if random.bool() { Level::O0 } else { Level::O2 }) };
            modes.push(Mode { label: "an executable built with -g".into(), ..Mode::executable(plan) });
        }
        if random.usize(..32) == 0 {
            modes.push(Mode { counts: true, ..Mode::new("-O2 with --count", Plan::at(Level::O2)) });
        }
        modes
    }

    /// The program of a seed, with its input.
    pub fn program(&self, seed: u64) -> Generated {
        let is_mutant: bool = fastrand::Rng::with_seed(seed).u64(..).checked_rem(self.mutant_every) == Some(0);
        let sandbox = Sandbox::new(self.launcher);
        let ends = |program: &Checked, input: &[i64]| {
            let run: Observation =
                Trial { settings: Settings { heap_bytes: 1 << 20, ..SETTINGS }, ..trial(program, input, &sandbox) }
                    .interpret_briefly(MUTANT_STEPS);
            !run.is_unfinished() && !run.is_exhausted()
        };
        is_mutant.then(|| self.corpus.mutant(seed, ends)).flatten().unwrap_or_else(|| generate(seed))
    }

    fn test(&self, seed: u64, sandbox: &Sandbox) -> io::Result<Outcome> {
        let Generated { text, input } = self.program(seed);
        let source = Source::new(format!("fuzz-{seed}.tip"), text);
        let program: Checked = front::check(&source).map_err(|errors| {
            io::Error::other(format!("a generated program is rejected:\n{}", errors[0].render(&source)))
        })?;
        let trial: Trial = trial(&program, &input, sandbox);
        let mut expected = Expectation::new(trial.interpret_briefly(INTERPRETER_STEPS));
        let reference: Ending = expected.behaviour.ending;
        let mut finding: Option<Finding> = None;
        for mode in self.modes(seed).into_iter().filter(|_| reference != Ending::Unfinished) {
            let mut found: Observation = trial.observe(&mode)?;
            if found.is_unfinished() || matches!(expected.excess(&found), Some(Excess::CompileTime(..))) {
                // The machine may have been busy, or asleep. A new worker compiles again.
                sandbox.reset();
                found = trial.observe(&mode)?;
            }
            if is_wrong(&expected, &found) {
                finding = Some(investigate(seed, trial, &mode, expected, found)?);
                break;
            }
            expected.learn(&mode, found);
        }
        let mut assurance: Option<Assurance> = None;
        if let (None, Some(Exploring { solver, time })) = (&finding, self.exploring) {
            let mut modes: Vec<Mode> = self.modes(seed);
            // The solver compares -O2 or the random order, in turn.
            modes.swap(0, 2 + seed as usize % 2);
            // A stressed collector would take too long on an input that nobody has chosen for it.
            modes.iter_mut().for_each(|mode| mode.stress = None);
            match (Validator { trial, modes, solver, deadline: Instant::now() + time }).run(|_| {})? {
                Validation::NoDifference(summary, _) => assurance = Some(Assurance::of(&summary)),
                Validation::Different(input, mismatch) => {
                    finding = Some(reduced_if_possible(seed, trial, input, *mismatch)?)
                }
            }
        }
        Ok(Outcome { reference, fired: sandbox.fired.take(), finding, assurance })
    }
}

fn trial<'a>(program: &'a Checked, arguments: &'a [i64], sandbox: &'a Sandbox) -> Trial<'a> {
    Trial { program, arguments, input: &[], settings: SETTINGS, time_limit: TIME_LIMIT, sandbox }
}

/// The interpreter has finished, so code that does not is wrong as well.
fn is_wrong(expected: &Expectation, found: &Observation) -> bool {
    expected.judge(found) != Verdict::Same
}

/// What is expected of a mode and what it does, if it goes wrong in the same way as `first` did.
fn recurrence(
    trial: Trial,
    mode: &Mode,
    first: (&Expectation, &Observation),
) -> io::Result<Option<(Expectation, Observation)>> {
    let mut expected = Expectation::new(trial.interpret_briefly(INTERPRETER_STEPS / 4));
    if expected.behaviour.is_unfinished() || expected.behaviour.is_exhausted() {
        return Ok(None);
    }
    let symptom = |(expected, found): (&Expectation, &Observation)| {
        (expected.excess(found).as_ref().map(discriminant), found.is_unfinished())
    };
    if symptom(first).0.is_some() {
        let unoptimised = Mode { stress: Some(1), ..Mode::new("-O0", Plan::at(Level::O0)) };
        expected.learn(&unoptimised, trial.observe(&unoptimised)?);
    }
    let found: Observation = trial.observe(mode)?;
    Ok((is_wrong(&expected, &found) && symptom((&expected, &found)) == symptom(first)).then_some((expected, found)))
}

/// Only a difference that shows in machine code can be reduced.
fn reduced_if_possible(seed: u64, trial: Trial, input: Vec<i64>, mismatch: Mismatch) -> io::Result<Finding> {
    let trial = Trial { arguments: &input, ..trial };
    let (expected, found): (Expectation, Observation) =
        (Expectation::new(trial.interpret()?), trial.observe(&mismatch.mode)?);
    if is_wrong(&expected, &found) {
        return investigate(seed, trial, &mismatch.mode, expected, found);
    }
    Ok(Finding { seed, text: trial.program.typed.source.text().into(), input, mismatch })
}

fn investigate(
    seed: u64,
    mut trial: Trial,
    mode: &Mode,
    expected: Expectation,
    found: Observation,
) -> io::Result<Finding> {
    let blame = |trial: Trial, mode: &Mode, expected: &Expectation, found: Observation| {
        Mismatch::bisect(trial, mode, expected, found, |run| is_wrong(expected, run))
    };
    trial.sandbox.reset();
    if found.is_unfinished() {
        trial.time_limit = HANGING_TIME + 60 * expected.unoptimised.map(|cost| cost.compile_time).unwrap_or_default();
    }
    let unreduced: Mismatch = blame(trial, mode, &expected, found.clone())?;
    let recurs = |trial: Trial| recurrence(trial, &unreduced.mode, (&expected, &found));

    let (source, start): (&Source, Instant) = (&trial.program.typed.source, Instant::now());
    let text: String = reduce(
        source,
        || start.elapsed() < REDUCING_TIME,
        |program| Ok(recurs(Trial { program, ..trial })?.is_some()),
    )?;
    let program: Checked = front::check(&Source::new(source.name(), &text))
        .map_err(|_| io::Error::other("a reduced program is rejected"))?;
    let mut reduced: Option<Finding> = None;
    for length in (0..8).chain([trial.arguments.len()]).filter(|&length| length <= trial.arguments.len()) {
        let smaller = Trial { program: &program, arguments: &trial.arguments[..length], ..trial };
        if let Some((expected, found)) = recurs(smaller)? {
            let mismatch: Mismatch = blame(smaller, &unreduced.mode, &expected, found)?;
            reduced = Some(Finding { seed, text, input: smaller.arguments.to_vec(), mismatch });
            break;
        }
    }
    trial.sandbox.reset();
    // A fault that depends on addresses or on time may not come again.
    Ok(reduced.unwrap_or_else(|| Finding {
        seed,
        text: source.text().into(),
        input: trial.arguments.to_vec(),
        mismatch: unreduced,
    }))
}
