//! Scripts, concrete runs and ill-typed programs, on generated programs.

use super::{for_each_program, options};
use crate::book::analyses::{ANALYSES, Body, Chosen, Options, Run, analyse};
use crate::book::collecting::compare::{Verdict, compare};
use crate::book::script::{Sandbox, Script};
use crate::front::lower::Style;
use crate::front::source::Source;
use crate::front::{Checked, Study, typed};
use crate::testing::generate::{generate, test_programs};
use serde_json::Value;
use std::cell::Cell;
use tipc_passes::ir::Kind;
use tipc_passes::lattice::Model;

fn states(chosen: &Chosen, study: &Study, settings: &str) -> Vec<[Value; 2]> {
    let Body::Points(functions) = chosen.run(study, &options(settings)).unwrap().body else { unreachable!() };
    functions.into_iter().flat_map(|function| function.points).map(|point| [point.before, point.after]).collect()
}

fn assert_like_builtin(text: &str, name: &str, study: &Study, settings: &str) {
    let sandbox = Sandbox::new(|| 0, Default::default);
    let script =
        Chosen::of_script(Script::new(Source::new("test.rhai", text), &sandbox).unwrap(), Model::Book).unwrap();
    let found = states(&script, study, settings);
    assert!(!sandbox.has_failed(), "{:?}", sandbox.take_mistake());
    for (found, expected) in found.iter().zip(states(&Chosen::builtin(name).unwrap(), study, settings)) {
        assert_eq!(*found, expected, "{name} {settings} in {}", study.source.name());
    }
}

#[test]
fn the_example_scripts_give_the_built_in_results() {
    let compared = Cell::new(0);
    for_each_program(40, |study, _| {
        if study.program.size() < 1_500 {
            assert_like_builtin(include_str!("../../../../examples/live.rhai"), "live", study, "");
            // The built-in analysis also knows that some stores overwrite a variable.
            let overwrites = study.subjects.values().any(|subject| {
                subject.function.instructions().any(|(at, each)| subject.aliases.must_write(&each.op, at).is_some())
            });
            if !overwrites {
                assert_like_builtin(include_str!("../../../../examples/reaching.rhai"), "reaching", study, "");
                compared.set(compared.get() + 1);
            }
        }
    });
    assert!(compared.get() > 10);
}

#[test]
fn a_script_of_signs_gets_the_paths_and_contexts_of_the_built_in_one() {
    let programs = [include_str!("../../../../examples/flags.tip"), include_str!("../../../../examples/lists.tip")];
    for text in programs {
        Study::with(&crate::front::check(&Source::new("p.tip", text)).unwrap(), |study| {
            for settings in ["", "context=call-string:1 solver=worklist", "context=functional paths=correlated"] {
                assert_like_builtin("fn lattice() { \"sign\" }", "sign", study, settings);
            }
        });
    }
}

#[test]
fn no_concrete_run_contradicts_a_built_in_analysis() {
    let exact = Cell::new(0);
    for_each_program(12, |study, _| {
        let comparable =
            ANALYSES.iter().filter(|entry| !["collecting", "closure", "types", "escape"].contains(&entry.name));
        for entry in comparable.filter(|_| study.program.size() < 1_500) {
            let (chosen, options) = (Chosen::builtin(entry.name).unwrap(), options("inputs=3..3"));
            for row in compare(&chosen, study, &options, &chosen.run(study, &options).unwrap()).unwrap().rows {
                let place = row.place.map(|(span, side)| (study.source.position(span), side));
                assert_eq!(row.proof, None, "{} in {} at {place:?}", entry.name, study.source.name());
                exact.set(exact.get() + usize::from(row.verdict == Verdict::Exact));
            }
        }
    });
    assert!(exact.get() > 1_000);
}

/// Exchanging two variables in half of a program mixes their types.
#[test]
fn every_analysis_takes_ill_typed_programs() {
    let mut ill_typed = 0;
    for seed in 0..test_programs(24) {
        let text = generate(seed).text;
        let checked = crate::front::check(&Source::new("p.tip", &text)).unwrap();
        let mut mixed = text.clone();
        for function in checked.typed.ast.functions.values().rev().filter(|function| !function.locals.is_empty()) {
            let mut names: Vec<_> =
                checked.typed.ast.walk(function.roots()).map(|expr| &checked.typed.ast[expr]).collect();
            names.retain(|expr| function.locals.iter().any(|local| *local.name == text[expr.span.range()]));
            names.sort_by_key(|expr| std::cmp::Reverse(expr.span));
            for (number, expr) in names.iter().enumerate().step_by(5) {
                mixed.replace_range(expr.span.range(), &function.locals[number % function.locals.len()].name);
            }
        }
        let source = Source::new(format!("mixed-{seed}.tip"), mixed);
        for kind in [Kind::Int, Kind::Pointer] {
            let Some(typed) = typed::check_fragment(&source).err().and_then(|rejection| rejection.ill_typed) else {
                continue;
            };
            let checked = Checked::new(*typed, Style::Untyped(kind)).unwrap();
            let entries = ANALYSES.iter().filter(|entry| entry.is_about_pointers() == (kind == Kind::Pointer));
            let entries =
                entries.filter(|entry| entry.run != Run::Concrete && !["closure", "types"].contains(&entry.name));
            Study::with(&checked, |study| {
                for entry in entries.filter(|_| study.program.size() < 1_500) {
                    let working = analyse(study, entry.name, &Options { constraints: true, ..Options::default() })
                        .unwrap()
                        .working;
                    assert!(working.failure.is_none() && (!entry.is_dataflow() || !working.solution.is_empty()));
                    ill_typed += 1;
                }
            });
        }
    }
    assert!(ill_typed > 100);
}
