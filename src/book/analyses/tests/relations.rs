//! The relations that `analyze` prints hold in every state of a run.

use super::soundness::{for_each_program, read, states};
use crate::book::collecting::relations::holds;
use crate::front::interpret::Event;
use crate::front::interpret::value::Value;
use std::cell::Cell;

#[test]
fn every_state_satisfies_the_printed_relations() {
    let confirmed = Cell::new(0);
    for_each_program(|study, watch| {
        let runs = [
            ("zones", "paths=control"),
            ("zones", "widening=simple solver=worklist"),
            ("equalities", "paths=control"),
            ("equalities", "solver=round-robin"),
        ];
        for (name, settings) in runs.into_iter().filter(|_| study.program.size() < 2_500) {
            let states = states(study, name, &format!("model=machine {settings}")).unwrap();
            watch(&mut |event| {
                let Event::Point(span, frame) = event else { return };
                let value = |path: &str| match read(study.checked, frame, path.trim_start_matches('#')) {
                    Value::Int(number) => i128::from(number),
                    array @ Value::Array(_) => array.length().into(),
                    // The state is that of another instance of a `poly` function.
                    _ => 0,
                };
                let satisfies = |relation: &serde_json::Value| {
                    confirmed.set(confirmed.get() + 1);
                    holds(relation.as_str().unwrap(), name == "equalities", &|path| Some(value(path))).unwrap()
                };
                let fits = |state: &serde_json::Value| state.as_array().is_some_and(|all| all.iter().all(satisfies));
                let position = study.source.position(span);
                assert!(
                    states[&span].iter().any(fits),
                    "{name} {settings} at {}:{position}: {:?}",
                    study.source.name(),
                    states[&span]
                );
            });
        }
    });
    assert!(confirmed.get() > 10_000);
}
