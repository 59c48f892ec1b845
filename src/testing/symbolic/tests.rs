//! On generated programs the executor does what the interpreter does, its terms mean what its values do, and a
//! complete search has missed nothing. On damaged IR it stops.

use super::terms::{Term, TermId, Terms};
use super::trail::Trail;
use super::{Executor, Run, SolverCommand, explore};
use crate::back::Plan;
use crate::front::interpret::observe;
use crate::front::source::Source;
use crate::front::{self, Checked};
use crate::testing::generate::{generate, test_programs};
use cranelift_entity::{EntityRef, PrimaryMap};
use std::time::{Duration, Instant};
use tipc_passes::ir::{Comparison, Condition, FuncId, Op, Operand, Packed, Program, Region, Width};
use tipc_passes::pipeline::{Level, verify};
use tipc_passes::transform::prepare;

pub const STEPS: u64 = 3_000_000;

pub fn never() -> Instant {
    Instant::now() + Duration::from_secs(3600)
}

pub fn program(seed: u64) -> (Checked, Vec<i64>) {
    let generated = generate(seed);
    (front::check(&Source::new(format!("fuzz-{seed}.tip"), generated.text)).unwrap(), generated.input)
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

/// A program whose instructions have each been through `damage`.
fn damaged(text: &str, damage: impl FnMut(&mut Op)) -> Program {
    let mut program = front::check(&Source::new("p.tip", text)).unwrap().program();
    prepare(&mut program);
    assert_eq!(verify(&program), Ok(()));
    program.functions.values_mut().flat_map(|function| function.ops_mut()).for_each(damage);
    program
}

fn stop(program: Program, input: &[i64]) -> String {
    let executor = Executor::new(program);
    executor.run_concretely(input, STEPS, never()).undefined_step(&executor).unwrap_or_default()
}

fn drop_check(op: &mut Op) {
    if let Op::Check(_, condition) = op {
        *condition = Condition::new(0, Comparison::Eq, 0);
    }
}

#[test]
fn the_executor_stops_at_each_broken_precondition() {
    for body in ["7 / n", "[1, 2][n + 2]", "*(n ? alloc 1 : null)", "#[n - 1 of 0]", "(n ? main : f)(0)"] {
        let program = damaged(&format!("main(n) {{ var f; return {body}; }}"), drop_check);
        assert!(stop(program, &[0]).contains("breaks a precondition"), "{body}");
    }
    let narrow = |op: &mut Op| {
        op.access_mut()
            .into_iter()
            .for_each(|word| word.packed = Some(Packed { width: Width::Byte, offset: 0, stride: 1 }))
    };
    assert!(stop(damaged("main(n) { return #[n]; }", narrow), &[128]).contains("breaks a precondition"));
}

#[test]
fn the_verifier_and_the_executor_both_reject_another_type() {
    let text = "first(a) { return a[0]; }\nwidth(m) { return #m[0]; }\nmain() { return first([1]) + width([[2]]); }";
    let wrong_callee = damaged(text, |op| {
        if let Op::Call { callee, .. } = op {
            *callee = Operand::Function(FuncId::new(1));
        }
    });
    let wrong_stride = damaged(text, |op| op.access_mut().into_iter().for_each(|address| address.stride = 2));
    for program in [wrong_callee, wrong_stride] {
        assert!(verify(&program).unwrap_err().contains("is not well typed"));
        assert!(stop(program, &[]).contains("of another type"));
    }

    let one_region = damaged(text, |op| op.access_mut().into_iter().for_each(|word| word.region = Region::new(0)));
    assert!(verify(&one_region).unwrap_err().contains("holds words of two types"));
    let stores_apart = damaged("main(n) { return [n][0]; }", |op| {
        if let Op::Store(address, _) = op {
            address.region = Region::new(9);
        }
    });
    assert!(stop(stores_apart, &[1]).contains("of another region"));
}

#[test]
fn the_executor_stops_at_an_unset_element_and_at_a_false_summary() {
    let unfilled = damaged("main(n) { return [n][0]; }", |op| {
        if let Op::Store(..) = op {
            *op = Op::Output(0.into());
        }
    });
    assert!(stop(unfilled, &[1]).contains("has not been set"));

    let mut program = damaged("main(n) { return [n][0]; }", |_| {});
    program.summaries.contents[Region::new(0)] = Some(0..=9);
    assert_eq!(stop(program.clone(), &[9]), "");
    assert!(stop(program, &[10]).contains("outside its summary's range"));
}

#[test]
#[should_panic(expected = "as lowered, the IR breaks a precondition")]
fn an_undefined_step_in_the_reference_is_an_internal_error() {
    Executor::reference(damaged("main(n) { return 7 / n; }", drop_check)).run_concretely(&[0], STEPS, never());
}
