//! At every level, the callers of a failure are those that the interpreter finds.

use super::Plan;
use crate::front::check;
use crate::front::interpret::{Recorder, interpret_with_callers};
use crate::front::source::Source;
use crate::testing::generate::{generate, test_programs};
use std::ops::ControlFlow;
use tipc_passes::pipeline::Level;
use tipc_runtime::{Aftermath, Caller, Chain, Settings, Streams};

#[test]
fn optimised_code_knows_its_callers() {
    let (settings, mut compared) = (Settings::default().with_sizes(Some(64 << 20), Some(64 << 20)), 0);
    for seed in 0..test_programs(400) {
        // Few programs fail by themselves, so one function is made to.
        let generated = generate(seed);
        let places: Vec<usize> = generated.text.match_indices("return ").map(|found| found.0).collect();
        let at = places[seed as usize % places.len()];
        let text =
            format!("{}output 1 / (input < -9223372036854775807);{}", &generated.text[..at], &generated.text[at..]);
        let checked = check(&Source::new("p.tip", &text)).unwrap();
        let input: Vec<i64> = generated.input.iter().copied().chain([3; 50]).collect();

        let (mut expected, mut steps) = (Chain::default(), 0..200_000);
        let watcher = &mut |_: crate::front::interpret::Event| {
            steps.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()))
        };
        let outcome = interpret_with_callers(
            &checked.typed,
            &mut Streams::new(&mut Recorder::default(), &input, false),
            settings,
            watcher,
            &mut expected,
        );
        let expected: Vec<Caller> = expected.iter().map(|(caller, _)| caller).collect();
        if outcome.is_none() || expected.is_empty() || expected.len() == 12 {
            continue;
        }
        for level in [Level::O0, Level::O1, Level::O2] {
            // That pass turns calls into a loop, which leaves nothing to find.
            let mut plan = Plan::at(level);
            plan.pipeline.steps.retain(|step| step.pass.name != "tailcall");
            let mut optimised = plan.optimise(checked.program(), &checked.typed.source);
            let mut code = plan.compile(&mut optimised, &checked.typed.source).unwrap().load().unwrap();
            let mut aftermath = Aftermath::default();
            assert_eq!(
                Some(code.run(&mut Streams::new(&mut Recorder::default(), &input, false), settings, &mut aftermath)),
                outcome
            );
            assert_eq!(
                aftermath.callers.iter().map(|(caller, _)| caller).collect::<Vec<_>>(),
                expected,
                "seed {seed} at {level:?}\n{text}"
            );
        }
        compared += 1;
    }
    assert!(compared > 30, "{compared}");
}
