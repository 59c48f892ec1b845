//! Differential testing on generated programs.

use super::compare::{Mismatch, Verdict, compare};
use super::generate::{Generated, generate};
use super::mode::{Mode, Trial};
use super::reduce::reduce;
use super::sandbox::{Ending, Observation, Sandbox};
use crate::driver::{self, Checked, Plan};
use crate::source::Source;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::ops::{ControlFlow, Range};
use std::sync::Mutex;
use std::time::Duration;
use tipc_passes::pipeline::{Level, PASSES, Pass};
use tipc_runtime::Settings;

/// Generated programs take a small part of these.
const INTERPRETER_STEPS: usize = 5_000_000;
const TIME_LIMIT: Duration = Duration::from_secs(10);
/// While reducing a program that hangs, most attempts wait this long.
const REDUCING_TIME_LIMIT: Duration = Duration::from_millis(200);
const SETTINGS: Settings = Settings { heap_bytes: 256 << 20, stack_bytes: 16 << 20, stress: None };

pub struct Campaign {
    pub seeds: Range<u64>,
    pub jobs: usize,
    /// One program in so many is also built as an executable, since linking takes longer than all the rest. 0 for none.
    pub executable_every: u64,
    /// Passes to use instead of the table's passes of the same names.
    pub substitutes: Vec<&'static Pass>,
}

#[derive(Default)]
pub struct Tally {
    pub programs: usize,
    /// Those that the interpreter ran to their end without a failure.
    pub completed: usize,
    /// Those that the interpreter did not finish, and so were not compared.
    pub undecided: usize,
    pub mismatches: usize,
    /// For each pass, the programs that it changed.
    pub fired: BTreeMap<&'static str, usize>,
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
    fired: BTreeSet<&'static str>,
    finding: Option<Finding>,
}

impl Campaign {
    /// Tests one program for each seed. `progress` hears of each, with its finding if any, and may end the campaign.
    pub fn run(&self, progress: impl FnMut(&Tally, Option<Finding>) -> ControlFlow<()> + Send) -> io::Result<Tally> {
        let shared = Mutex::new((self.seeds.clone(), Tally::default(), progress));
        let lock = || shared.lock().expect("no worker panics while it holds the lock");
        let work = || -> io::Result<()> {
            let mut sandbox: Sandbox = Sandbox::new(&[], TIME_LIMIT)?;
            while let Some(seed) = { lock().0.next() } {
                let outcome: io::Result<Outcome> = self.test(seed, &mut sandbox);
                let (seeds, tally, progress) = &mut *lock();
                let Outcome { reference, fired, finding } = outcome.inspect_err(|_| *seeds = 0..0)?;
                tally.programs += 1;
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
        let mut random: fastrand::Rng = fastrand::Rng::with_seed(!seed);
        // Some passes find work only after others, so half of the random orders start like -O2.
        let mut order: Vec<&Pass> = Level::O2.passes();
        order.truncate(if random.bool() { 0 } else { random.usize(..order.len()) });
        order.extend((0..random.usize(1..=16)).map(|_| &PASSES[random.usize(..PASSES.len())]));
        let mut modes: Vec<Mode> = vec![
            Mode { stress: Some(random.usize(1..4)), ..Mode::new("-O0", Plan::at(Level::O0)) },
            Mode::new("-O1", Plan::at(Level::O1)),
            Mode { stress: Some(1), ..Mode::new("-O2", Plan::at(Level::O2)) },
            Mode {
                stress: random.bool().then_some(1),
                ..Mode::new("a random order of passes", Plan::new(order, random.bool()))
            },
        ];
        if seed.checked_rem(self.executable_every) == Some(0) {
            modes.push(Mode::executable(Plan::at(Level::O2)));
        }
        for pass in modes.iter_mut().flat_map(|mode| &mut mode.plan.pipeline.passes) {
            *pass = self.substitutes.iter().find(|substitute| substitute.name == pass.name).unwrap_or(pass);
        }
        modes
    }

    fn test(&self, seed: u64, sandbox: &mut Sandbox) -> io::Result<Outcome> {
        let Generated { text, input } = generate(seed);
        let source: Source = Source::new(format!("fuzz-{seed}.tip"), text);
        let program: Checked = driver::check(&source).map_err(|errors| {
            io::Error::other(format!("a generated program is rejected:\n{}", errors[0].render(&source)))
        })?;
        let trial: Trial = trial(&program, &input, sandbox);
        let expected: Observation = trial.interpret_briefly(INTERPRETER_STEPS);
        let mut outcome: Outcome = Outcome { reference: expected.ending, fired: BTreeSet::new(), finding: None };
        for mode in self.modes(seed).into_iter().filter(|_| !expected.is_unfinished()) {
            let found: Observation = trial.observe(&mode, |report| {
                outcome.fired.extend(report.changes.iter().filter(|change| change.1 > 0).map(|change| change.0))
            })?;
            // The interpreter has finished, so code that does not is wrong as well.
            if compare(&expected, &found) != Verdict::Same {
                outcome.finding = Some(investigate(seed, program, input, &mode, sandbox)?);
                break;
            }
        }
        Ok(outcome)
    }
}

fn trial<'a>(program: &'a Checked, arguments: &'a [i64], sandbox: &'a Sandbox) -> Trial<'a> {
    Trial { program, arguments, settings: SETTINGS, sandbox, isolates_compiler: false }
}

/// What the interpreter and a mode do, if that differs.
fn differences(trial: Trial, mode: &Mode) -> io::Result<Option<(Observation, Observation)>> {
    let expected: Observation = trial.interpret_briefly(INTERPRETER_STEPS / 4);
    if expected.is_unfinished() || expected.is_exhausted() {
        return Ok(None);
    }
    let found: Observation = trial.observe(mode, |_| {})?;
    Ok((compare(&expected, &found) != Verdict::Same).then_some((expected, found)))
}

fn blame(trial: Trial, mode: &Mode) -> io::Result<Mismatch> {
    let (expected, found): (Observation, Observation) =
        (trial.interpret_briefly(INTERPRETER_STEPS), trial.observe(mode, |_| {})?);
    Mismatch::bisect(trial, mode, &expected, found, |run| compare(&expected, run) != Verdict::Same)
}

fn investigate(
    seed: u64,
    program: Checked,
    mut input: Vec<i64>,
    mode: &Mode,
    sandbox: &mut Sandbox,
) -> io::Result<Finding> {
    sandbox.time_limit = REDUCING_TIME_LIMIT;
    let name: String = program.typed.source.name().into();
    let mode: Mode = blame(trial(&program, &input, sandbox), mode)?.mode;
    let text: String = reduce(program, |smaller| Ok(differences(trial(smaller, &input, sandbox), &mode)?.is_some()))?;
    let program: Checked =
        driver::check(&Source::new(name, &text)).map_err(|_| io::Error::other("a reduced program is rejected"))?;
    for length in 0..input.len() {
        if differences(trial(&program, &input[..length], sandbox), &mode)?.is_some() {
            input.truncate(length);
            break;
        }
    }
    let mismatch: Mismatch = blame(trial(&program, &input, sandbox), &mode)?;
    sandbox.time_limit = TIME_LIMIT;
    Ok(Finding { seed, text, input, mismatch })
}
