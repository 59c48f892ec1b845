//! Constraints that users write: answers to be judged, and systems to be solved.

use crate::support::{Ran, Scratch};
use serde_json::{Value, json};

fn check(arguments: &str, program: &str, answer: &str) -> Ran {
    let scratch = Scratch::with(program);
    scratch.write("answer", answer);
    scratch.run(&format!("tipc analyze {arguments} p.tip --check answer"))
}

#[track_caller]
fn verdict(analysis: &str, program: &str, answer: &str) -> String {
    let ran = check(&format!("{analysis} --format json"), program, answer);
    let report: Value = serde_json::from_str(&ran.output).unwrap_or_else(|_| panic!("{ran:?}"));
    assert_eq!(ran.status, i32::from(report["verdict"] != "least"));
    report["verdict"].as_str().unwrap().into()
}

fn solve(options: &str, system: &str) -> Ran {
    Scratch::with(system).run(&format!("tipc solve p.tip {options}"))
}

const LOOP: &str = "a = 1; while (a == 1) a = input; output b;";
const LIVE: &str =
    "[[entry]] = {}\n[[a=1]] = {b}\n[[a == 1]] = {a, b}\n⟦a = input⟧ = { b }\n[[output b]] = {b} // read\n";

#[test]
fn an_answer_is_least_or_a_solution_or_neither() {
    assert_eq!(verdict("live", LOOP, LIVE), "least");
    let wrong = LIVE.replace("{a, b}", "{b}");
    assert_eq!(verdict("live", LOOP, &wrong), "not-a-solution");
    let shown = check("live", LOOP, &wrong).output;
    assert!(shown.contains("[[a==1]] = ") && !shown.contains("{a, b}"), "{shown}");

    let cases = [
        (
            "live",
            "while (input) output 1;",
            "[[entry]] = [[input]] = [[output 1]] = {}",
            "[[entry]] = [[input]] = [[output 1]] = {x}",
        ),
        (
            "sign",
            "x = 1; while (input) output x;",
            "[[entry]] = [x -> top]\n[[x=1]] = [x -> +]\n[[input]] = [[output x]] = [[exit]] = [x -> +]",
            "[[entry]] = [x -> top]\n[[x=1]] = [x -> +]\n[[input]] = [[output x]] = [[exit]] = [x ↦ ⊤]",
        ),
        ("andersen", "p = &x; q = &y;", "pt(p) = {x}\npt(q) = {y}", "pt(p) = {x, y}\npt(q) = {y}"),
        ("steensgaard", "p = &x; q = &y;", "pt(p) = {x}\npt(q) = {y}", "pt(p) = {x, y}\npt(q) = {x, y}"),
        (
            "types",
            "id(v) { return v; } main() { return 0; }",
            "[[id]] = (t) -> t\n[[v]] = t\n[[main]] = () -> int",
            "[[id]] = (int) -> int\n[[v]] = int\n[[main]] = () -> int",
        ),
    ];
    for (analysis, program, least, higher) in cases {
        assert_eq!(
            [least, higher].map(|answer| verdict(analysis, program, answer)),
            ["least", "not-least"],
            "{analysis}"
        );
    }
    assert_eq!(verdict("andersen", "p = &x; q = p;", "pt(p) = {x}"), "not-a-solution");
    assert_eq!(verdict("types", "p = alloc 1;", "[[p]] = int"), "not-a-solution");
}

#[test]
fn a_verdict_says_what_has_probably_happened() {
    assert_eq!(verdict("types", "x = 1; y = 2;", "[[x]] = int; [[y]] = int"), "least");
    assert!(check("live", LOOP, "[[a=1]] = {z}").output.contains("mentions `z`"));

    let (program, options) = ("x = 1; y = 1; while (input) { if (input) x = y + 2; }", "interval");
    let printed = crate::support::tipc("analyze interval p.tip --constraints --format json", program).json();
    let lines: Vec<&str> = printed["solution"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
    assert_eq!(verdict(options, program, &lines.join("\n")), "not-least");
    assert!(check(options, program, &lines.join("\n")).output.contains("just what this widening"));
}

#[test]
fn an_unreadable_answer_gets_its_position() {
    check("live", LOOP, "[[entry]] = {b}\n[[outpt b]] = {b}").fails(2, "answer:2:1").fails(2, "[[output b]]?");
    check("live", LOOP, "[[entry]] = {b").fails(2, "never closed");
    check("live", LOOP, "[[entry]] = {b}\n[[entry]] = {b}").fails(2, "twice");
    check("sign", LOOP, "[[entry]] = [a -> plus]").fails(2, "`plus` is no value");
}

#[test]
fn free_standing_constraints_are_solved() {
    let values =
        |options: &str, system: &str| solve(&format!("{options} --format json"), system).json()["values"].clone();
    let sets = "x = {a} ∪ y\ny = (x \\ {a}) union {b}";
    for solver in ["naive", "round-robin", "chaotic", "worklist", "scc"] {
        assert_eq!(values(&format!("--solver {solver}"), sets), json!({"x": ["a", "b"], "y": ["b"]}));
    }
    let must = "x = {a, b} ∩ y\ny = x ∪ {b}";
    assert_eq!(
        [values("", must), values("--greatest", must)].map(|all| all["x"].clone()),
        [json!(["b"]), json!(["a", "b"])]
    );
    assert_eq!(values("", "x ⊒ +\ny ⊒ x\ny >= 0 * x"), json!({"x": "+", "y": "top"}));
    assert_eq!(values("", "a in x\na in x => {b} <= y\nb ∈ x ⇒ x ⊆ y"), json!({"x": ["a"], "y": ["b"]}));
    assert_eq!(values("", "lattice flat({on, off})\nx = on join y\ny = x"), json!({"x": "on", "y": "on"}));

    assert_eq!(values("", "x = y join +\ny = x"), json!({"x": "+", "y": "+"}));
    let two_minimal = solve("--solver round-robin", "x = {a} \\ y\ny = {a} \\ x").ok();
    assert!(two_minimal.contains("not monotone") && !two_minimal.contains("Least"), "{two_minimal}");

    let table = solve("--trace", "x = [a -> +, b -> 0]\ny = x[b -> -]").ok();
    assert!(table.contains("y = [a ↦ ⊥, b ↦ -]"), "{table}");
    let endless = solve("", "x = [0,0] join (x + [1,1])");
    assert!(endless.status == 1 && endless.output.contains("diverges"));
    solve("", "x = {a} ∪\n").fails(1, "p.tip:1:");
}
