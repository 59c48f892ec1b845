//! On generated programs the executor does what the interpreter does, its terms mean what its values do, and a
//! complete search has missed nothing.

use super::terms::{Term, TermId, Terms};
use super::trail::Trail;
use super::{Executor, Run, SolverCommand, explore};
use crate::driver::{self, Checked, Plan};
use crate::generate::{generate, test_programs};
use crate::interpret::observe;
use crate::source::Source;
use cranelift_entity::{EntityRef, PrimaryMap};
use std::time::{Duration, Instant};
use tipc_passes::pipeline::Level;

const STEPS: u64 = 3_000_000;

fn never() -> Instant {
    Instant::now() + Duration::from_secs(3600)
}

fn program(seed: u64) -> (Checked, Vec<i64>) {
    let generated = generate(seed);
    (driver::check(&Source::new(format!("fuzz-{seed}.tip"), generated.text)).unwrap(), generated.input)
}

fn behaviour(run: &Run, checked: &Checked) -> (String, Option<String>) {
    (run.output(), run.failure(&checked.typed.source).map(|failure| failure.0.to_string()))
}

/// The value of every term for an input.
fn evaluate(terms: &Terms, input: &[i64]) -> PrimaryMap<TermId, i64> {
    let mut values: PrimaryMap<TermId, i64> = PrimaryMap::new();
    for id in (0..terms.count()).map(TermId::new) {
        values.push(match terms[id] {
            Term::Input(position) => input[position],
            Term::Constant(value) => value,
            Term::Binary(operator, left, right) => operator.apply(values[left], values[right]).unwrap_or(0),
            Term::Narrow(width, of) => values[of] << (64 - 8 * width.bytes()) >> (64 - 8 * width.bytes()),
            Term::Choice(test, then, otherwise) => values[if values[test] == 1 { then } else { otherwise }],
            Term::True => 1,
            Term::Compare(comparison, left, right) => comparison.holds(values[left], values[right]).into(),
            Term::Not(of) => 1 - values[of],
            Term::Both(one, other) => values[one] & values[other],
        });
    }
    values
}

#[test]
fn the_executor_agrees_with_the_interpreter_and_its_terms_with_other_runs() {
    let (mut compared, mut predicted) = (0, 0);
    for seed in 0..test_programs(200) {
        let (checked, input) = program(seed);
        for level in [Level::O0, Level::O2] {
            let executor = Executor::new(Plan::at(level).optimise(checked.program(), &checked.typed.source).program);
            let mut terms = Terms::default();
            let mut trail = Trail::new(&mut terms, 2000);
            let run = executor.run(&input, &mut trail, STEPS, never());
            if !run.has_ended() {
                continue;
            }
            assert_eq!(
                behaviour(&run, &checked),
                observe(&checked.typed, &run.input, &mut |_| {}),
                "seed {seed} at {level:?}"
            );
            compared += 1;

            // Any other input that satisfies the guards has to print what the terms say.
            let (guards, is_exact, mut random) = (trail.guards, trail.is_exact, fastrand::Rng::with_seed(seed));
            for _ in 0..if is_exact && !run.input.is_empty() { 5 } else { 0 } {
                let mut other = run.input.clone();
                other[random.usize(..run.input.len())] ^= 1 << random.choice([0, 1, 3, 20, 63]).unwrap();
                let values = evaluate(&terms, &other);
                if guards.iter().all(|guard| values[guard.term] == 1) {
                    let line = |event: &super::run::Event| match event {
                        super::run::Event::Output(int) => {
                            format!("{}\n", int.term.map_or(int.value, |term| values[term]))
                        }
                        super::run::Event::Input(_) => String::new(),
                    };
                    assert_eq!(
                        run.events.iter().map(line).collect::<String>(),
                        observe(&checked.typed, &other, &mut |_| {}).0,
                        "seed {seed} at {level:?}"
                    );
                    predicted += 1;
                }
            }
        }
    }
    assert!(compared > 300 && predicted > 100, "{compared}, {predicted}");
}

#[test]
#[ignore = "needs a solver"]
fn no_random_input_contradicts_a_complete_search() {
    let (solver, mut complete) = (SolverCommand::find().unwrap(), 0);
    for seed in 0..test_programs(60) {
        let (checked, input) = program(seed);
        let found = explore(&checked, &input, Some(&solver), Instant::now() + Duration::from_millis(500), |_, _| {});
        if !found.summary.is_complete {
            continue;
        }
        complete += 1;
        let (executor, mut random) = (Executor::reference(checked.program()), fastrand::Rng::with_seed(seed));
        for _ in 0..1000 {
            let input: Vec<i64> =
                (0..40).map(|_| random.i64(..) >> random.choice([0, 20, 33, 56, 60, 61]).unwrap()).collect();
            let run = executor.run_concretely(&input, u64::MAX, never());
            let place = run.failure(&checked.typed.source).map(|failure| failure.1);
            let is_known =
                |place| found.findings.iter().any(|finding| checked.typed.source.position(finding.span) == place);
            assert!(run.has_ended() && place.is_none_or(is_known), "seed {seed}: {:?}", run.input);
            if run.input.is_empty() {
                break;
            }
        }
    }
    println!("{complete} searches were complete");
    assert!(complete > 0);
}
