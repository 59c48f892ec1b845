//! Analyses in files, and the laws of lattices.

use crate::support::{Ran, Scratch, project};
use serde_json::{Value, json};

fn example(name: &str) -> String {
    std::fs::read_to_string(project(&format!("examples/{name}.rhai"))).unwrap()
}

/// Runs `tipc ARGUMENTS` beside `s.rhai` and `p.tip`.
fn with_script(script: &str, arguments: &str, program: &str) -> Ran {
    let scratch = Scratch::with(program);
    scratch.write("s.rhai", script);
    scratch.run(&format!("tipc {arguments}"))
}

fn report(script: &str, options: &str, program: &str) -> Value {
    with_script(script, &format!("analyze s.rhai p.tip --format json {options}"), program).json()
}

fn at_exit(script: &str, options: &str, fragment: &str) -> Value {
    report(script, options, fragment)["functions"].as_array().unwrap().last().unwrap()["exit"].clone()
}

/// The status and the JSON of `tipc lattice`.
fn laws(script: &str, lattice: &str) -> (i32, Value) {
    let ran = with_script(script, &format!("lattice '{lattice}' --format json"), "");
    (ran.status, serde_json::from_str(&ran.output).unwrap_or_else(|_| panic!("{ran:?}")))
}

#[test]
fn a_script_of_values_gets_every_solver_and_sensitivity() {
    let (parity, counting) = (example("parity"), "i = 1; while (input) i = i + 2; j = i * i + 1;");
    for solver in ["priority", "naive", "round-robin", "chaotic", "worklist", "propagation", "scc", "edges"] {
        assert_eq!(at_exit(&parity, &format!("--solver {solver} --trace"), counting), json!({"i": "odd", "j": "even"}));
    }
    let calls = "next(n) { return n + 1; } main() { var a, b; a = next(1); b = next(a); }";
    assert_eq!(at_exit(&parity, "--context insensitive", calls), json!({"a": "top", "b": "top"}));
    for context in ["call-string:1", "functional"] {
        assert_eq!(at_exit(&parity, &format!("--context {context}"), calls), json!({"a": "even", "b": "odd"}));
    }
    let tested = "x = input; if (x == 4) y = x; else y = 0;";
    assert_eq!(at_exit(&parity, "", tested)["y"], "top");
    assert_eq!(at_exit(&parity, "--paths control", tested)["y"], "even");
    for format in ["dot", "markdown", "latex"] {
        assert!(
            with_script(&parity, &format!("analyze s.rhai p.tip --format {format}"), counting).ok().contains("odd")
        );
    }
}

#[test]
fn the_examples_solve_their_exercises() {
    let sizes = at_exit(&example("sizes"), "", "a = input > 0; b = -5; c = 40000; d = b + c; e = input;");
    assert_eq!(sizes, json!({"a": "bool", "b": "byte", "c": "char", "d": "int", "e": "bigint"}));

    let upper = at_exit(&example("upper"), "", "i = 0; j = 3 + 4; while (input) i = i + 1;");
    assert_eq!(upper, json!({"i": "inf", "j": "7"}));

    let findings = report(&example("types"), "", "x = input > 0;\nif (x) x = 1;\ny = x + 2;")["findings"].clone();
    assert_eq!(findings.as_array().unwrap().len(), 1);
    assert_eq!(
        (&findings[0]["line"], &findings[0]["message"]),
        (&json!(3), &json!("the operand x of + may be a boolean"))
    );

    for name in ["parity", "sizes", "types", "upper", "live", "reaching"] {
        assert_eq!(laws(&example(name), "s.rhai").0, 0, "{name}");
        assert!(example(name).lines().count() < 50, "{name}");
    }
}

#[test]
fn a_runaway_script_is_stopped_by_a_named_limit() {
    let cases = [
        ("loop {}", "limit of 1000000 operations"),
        (
            "let x = []; x.pad(200, 1); let y = x; let z = x; x.filter(|p| y.all(|q| z.all(|r| r == 1)))",
            "operations in one call",
        ),
        ("let x = []; x.pad(9000, [1].len()); loop { set(x); }", "operations in one call"),
        ("leq(b, a)", "limit of 100 on the depth"),
        ("let x = [1]; loop { x += x; }", "limit of 10000 items"),
        // Whether its items or its time run out first depends on the machine.
        ("let x = []; loop { x = [x]; }", "exceeded the limit of"),
        ("let x = \"x\"; loop { x += x; }", "limit of 200000 bytes"),
        ("let x = set([0]); let size = 1; loop { x = x + x.map(|n| n + size); size *= 2; }", "limit of 10000 items"),
    ];
    for (body, phrase) in cases {
        let script = example("parity").replace("a == b || a == \"bot\" || b == \"top\"", body);
        with_script(&script, "analyze s.rhai p.tip", "x = 1;").fails(1, phrase).fails(1, "s.rhai:5:");
    }
    let ascending = example("upper").replace("fn widen", "fn unused");
    let ran = with_script(&ascending, "analyze s.rhai p.tip --format json", "i = 0; while (input) i = i + 1;");
    assert!(ran.output.contains("\"diverges\": true"), "{ran:?}");
}

#[test]
fn a_script_that_breaks_a_law_is_not_said_to_have_a_solution() {
    let falling = example("live").replace(
        "state - node.writes - node.declares + node.reads",
        "if node.kind == \"assign\" { node.writes - state } else { state }",
    );
    let stuck = example("upper").replace("fn widen", "fn widen(old, next) { old } fn unused");
    for script in [falling, stuck] {
        let ran = with_script(&script, "analyze s.rhai p.tip --constraints", "x = 0; while (input) x = x + 1;");
        assert!(ran.output.contains("violate the constraint") && !ran.output.contains("Solution:"), "{ran:?}");
    }
}

#[test]
fn mistakes_point_into_the_script() {
    let cases = [
        ("fn constant(n) {", "fn constant(n) { import \"other\";", "cannot read others"),
        ("fn constant(n) {", "fn constant(n) { timestamp();", "s.rhai:7:18"),
        ("fn constant(n) {", "fn constant(n) { sleep(9);", "no clock"),
        ("fn constant(n) {", "fn constant() {", "write `fn constant(n)`"),
        ("fn constant(n) {", "fn literal(n) {", "has no `fn constant(n)`"),
        ("else { \"odd\" } }", "else { \"od\" } }", "which is no element"),
        ("else { \"odd\" } }", "}", "returns nothing"),
        ("fn constant(n) {", "fn constant(n) { let s = set([1]); s.map(|x| s.len());", "copy that"),
        ("fn constant(n) {", "fn eval(n) {} fn constant(n) {", "reserved"),
        ("fn constant(n) {", "fn constant(n) { 1.5;", "whole numbers"),
        ("fn constant(n) {", "fn constant(n) { set().push(1);", "never changed"),
        ("fn elements", "const FORMAT = 2; fn elements", "a later version"),
    ];
    for (old, new, phrase) in cases {
        with_script(&example("parity").replace(old, new), "analyze s.rhai p.tip", "x = 1;").fails(1, phrase);
    }
    let unused = example("parity").replace("fn refine", "fn refin");
    with_script(&unused, "analyze s.rhai p.tip", "x = 1;").fails(0, "did you mean `refine`?");
    let misspelt = example("live").replace("node.reads", "node.read");
    with_script(&misspelt, "analyze s.rhai p.tip", "x = 1;").fails(1, "there is no field `read`");
}

#[test]
fn each_broken_law_has_a_counterexample() {
    let cases = [
        ("fn constant", "fn input() { \"odd\" } fn constant", "soundness"),
        ("fn constant", "fn coarsen(a, thresholds) { \"odd\" } fn constant", "soundness"),
        ("fn constant", "fn widen(old, next) { old } fn constant", "soundness"),
        ("a == b || a == \"bot\" ||", "a == \"bot\" ||", "order"),
        ("\"*\" if known => \"odd\"", "\"*\" if known => \"even\"", "soundness"),
        ("\"*\" if known => \"odd\"", "\"/\" if !known => \"odd\"", "monotonicity"),
        ("a == \"bot\" || b == \"top\" }", "b == \"top\" }", "lattice"),
    ];
    for (old, new, law) in cases {
        let (status, report) = laws(&example("parity").replace(old, new), "s.rhai");
        let broken = report["violations"].as_array().unwrap().iter().find(|each| each["law"] == law).expect(law);
        assert!(status == 1 && broken["counterexample"].is_string(), "{law}");
    }

    // Both `byte` and `char` hold 0 to 127, and neither is below the other.
    let sizes = laws(&example("sizes"), "s.rhai").1;
    assert_eq!(
        (&sizes["laws"]["galois"]["holds"], &sizes["laws"]["lattice"]["exhaustive"]),
        (&json!(false), &json!(true))
    );
    let signs = laws("", "sign").1;
    assert_eq!(
        (&signs["laws"]["galois"]["holds"], &signs["laws"]["soundness"]["exhaustive"]),
        (&json!(true), &json!(false))
    );

    let complement = example("live").replace("state - node.writes - node.declares + node.reads", "node.reads - state");
    assert_eq!(laws(&complement, "s.rhai").1["laws"]["monotonicity"]["holds"], false);
    for (analysis, distributes) in [("live", true), ("available", true), ("constant", false), ("points-to", false)] {
        assert_eq!(laws("", analysis).1["laws"]["distributivity"]["holds"], distributes, "{analysis}");
    }
}

#[test]
fn lattices_are_built_from_others() {
    let cases = [
        ("sign", 5, 2),
        ("powerset({a, b, c})", 8, 3),
        ("flat({a, b, c})", 5, 2),
        ("lift(sign)", 6, 3),
        ("product(sign, s.rhai)", 20, 4),
        ("map({a, b}, lift(null))", 9, 4),
    ];
    for (lattice, size, height) in cases {
        let (status, report) = laws(&example("parity"), lattice);
        assert_eq!((status, report["elements"].as_array().unwrap().len()), (0, size), "{lattice}");
        assert_eq!(report["height"], height, "{lattice}");
    }
    assert_eq!(laws("", "interval").1["height"], Value::Null);
}

#[test]
fn real_runs_tell_unsound_from_imprecise() {
    let verdicts = |script: &str, program: &str| {
        let ran = with_script(script, "analyze s.rhai p.tip --compare --format json", program);
        let report: Value = serde_json::from_str(&ran.output).unwrap();
        let rows =
            report["comparison"].as_array().unwrap().iter().map(|row| row["verdict"].as_str().unwrap().to_string());
        (ran.status, rows.collect::<Vec<_>>().join(" "))
    };
    let program = "x = input; y = x + x; z = 3 * 3;";
    assert_eq!(verdicts(&example("parity"), program), (0, "exact imprecise imprecise".into()));
    let wrong = example("parity").replace("\"*\" if known => \"odd\"", "\"*\" if known => \"even\"");
    assert_eq!(verdicts(&wrong, program), (1, "exact imprecise unsound".into()));
    let forgetful = example("live").replace(" + node.reads", "");
    assert_eq!(verdicts(&forgetful, "x = 1; output x;").0, 1);

    let scratch = Scratch::with("");
    scratch.write("s.rhai", example("live"));
    scratch.write("p.while", "[x := 1]1; [y := x]2");
    for analysis in ["s.rhai", "live", "live --live-at-exit none"] {
        scratch.run(&format!("tipc analyze {analysis} p.while --compare")).ok();
    }
}

const VERY_BUSY: &str = r#"
fn direction() { "backward" }
fn boundary() { set() }
fn join(a, b) { a.intersection(b) }
fn transfer(node, state) {
    let changed = node.writes + node.may_write + node.declares;
    let computed = node.expressions.filter(|e| e.kind == "binary" && e.operator in ["+", "-", "*", "/", "==", ">"]);
    state.filter(|e| e[1].intersection(changed).is_empty()) + set(computed.map(|e| [e.text, e.variables]))
}
fn summary(state) { state.map(|e| e[0]) }
"#;

#[test]
fn an_expression_belongs_to_the_node_that_evaluates_it() {
    let program = "f(v) { return v; }
main(a, b) {
  var x;
  x = a == 0 ? a + b : b - 1;
  x = a > 1 and a * b > 2;
  if (a > 3 or b / 2 == a) x = f(a - b);
  while (not (a > b) and x > 7) x = x + 1;
  return b > 4 ? f(a * 2) : (a > 5 ? b * 3 : 0);
}";
    let states = |report: Value| {
        let points = report["functions"][1]["points"].as_array().unwrap();
        points.iter().map(|point| point["before"].clone()).collect::<Vec<_>>()
    };
    let built_in = with_script("", "analyze very-busy p.tip --format json", program).json();
    assert_eq!(states(report(VERY_BUSY, "", program)), states(built_in));
}

#[test]
fn an_answer_for_a_script_is_written_in_its_states() {
    let scratch = Scratch::with("output a + b;");
    scratch.write("s.rhai", VERY_BUSY);
    let check = |answer: &str| {
        scratch.write("answer", answer);
        scratch.run("tipc analyze s.rhai p.tip --check answer")
    };
    check("[[entry]] = [[exit]] = Ø\n[[output a+b]] = {(a + b, {a, b})}").ok();
    check("[[output a+b]] = {a+b}").fails(2, "not written like the states");
    assert!(check("[[exit]] = {}").output.contains("counts as unreachable"));
}
