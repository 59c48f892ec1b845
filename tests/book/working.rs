//! The book's working: fragments, constraints, traces, and the rules of its model.

use crate::support::{Scratch, tipc};
use serde_json::{Value, json};

fn report(arguments: &str, program: &str) -> Value {
    tipc(&format!("analyze {arguments} p.tip --format json"), program).json()
}

fn lines(report: &Value, key: &str) -> Vec<String> {
    report[key].as_array().unwrap().iter().map(|line| line.as_str().unwrap().into()).collect()
}

/// The constraints, and after an empty line the solution.
fn working(arguments: &str, program: &str) -> String {
    let report = report(&format!("{arguments} --constraints"), program);
    format!("{}\n\n{}", lines(&report, "constraints").join("\n"), lines(&report, "solution").join("\n"))
}

fn at_exit(arguments: &str, fragment: &str) -> Value {
    report(arguments, fragment)["functions"].as_array().unwrap().last().unwrap()["exit"].clone()
}

const HALVING: &str =
    "var n, k;\nn = input;\nwhile (n > 1) {\n  if (n > 9) k = n * 2;\n  n = n / 2;\n}\noutput n * 2;\n";
const POINTERS: &str = "a = alloc null; b = &a; c = *b; *c = d; d = &e; e = f;";
const CALLS: &str = "neg(v) { return 0 - v; }\nmain() { var a, b; a = neg(3); b = neg(a); return b; }";
const FILE: &str = "if (n > 2) { open(); held = 1; } else held = 0;\n...\nif (held) close();";

#[test]
fn constraints_and_solutions_are_in_the_books_notation() {
    let cases = [
        ("sign", HALVING),
        ("interval --paths control", HALVING),
        ("live", HALVING),
        ("live --live-at-exit all", "s = 1; t = s; s = 2;"),
        ("strongly-live", HALVING),
        ("available", HALVING),
        ("very-busy", HALVING),
        ("reaching", HALVING),
        ("initialized", HALVING),
        ("uninitialized", "var a, b; b = a + 1; a = 0;"),
        ("sign --context insensitive", CALLS),
        ("sign --context call-string:1", CALLS),
        ("sign --context functional", CALLS),
        ("open-close --paths correlated", FILE),
        ("constant --paths correlated", "if (input) on = 1; else on = 0; if (on) k = 2;"),
        ("null", POINTERS),
        ("points-to", POINTERS),
        ("andersen", POINTERS),
        ("steensgaard", POINTERS),
        (
            "cfa",
            "up(a) { return a + 1; } twice(f, b) { return f(f(b)); } main() { var g; g = up; return twice(g, 1); }",
        ),
        ("types", "p = alloc null; *p = p; n = input == 1;"),
        ("types", "r = {left: 1}; n = s.right;"),
        ("types --model machine", "r = {left: 1}; n = s.right;"),
    ];
    insta::assert_snapshot!(
        cases.map(|(arguments, program)| format!("--- {arguments}\n{}\n", working(arguments, program))).concat()
    );
}

#[test]
fn traces_show_each_solvers_own_steps() {
    let counting = "i = 0; while (input) i = i + 1; output 5;";
    let cases = [
        ("live --solver naive", "a = 1; output a;"),
        ("available --solver round-robin", "while (a > b) c = a + b;"),
        ("live --solver worklist", "a = 1; output a;"),
        ("sign --solver propagation", "a = 1; output a;"),
        ("interval", counting),
        ("live --solver mop", "if (a) b = c; output b;"),
        ("sign --context insensitive", CALLS),
        ("taint", "id(v) { return v; } a = id(input);"),
        ("copy-constant", "id(v) { return v; } a = id(4);"),
        ("types", "p = alloc 1; n = *p;"),
        ("steensgaard", "p = &a; q = &b; p = q;"),
        ("andersen", "p = &a; q = &p; r = *q;"),
    ];
    let trace = |(arguments, program): (&str, &str)| {
        format!("--- {arguments}\n{}", tipc(&format!("analyze {arguments} p.tip --trace"), program).ok())
    };
    insta::assert_snapshot!(cases.map(trace).concat());
}

#[test]
fn a_fragment_keeps_its_positions() {
    let points = report("live", "x = y;\n  show(x);\nassert(x > 0); skip;")["functions"][0]["points"].clone();
    assert_eq!(points[1], json!({"line": 2, "column": 3, "text": "show(x)", "before": ["x"], "after": ["x"]}));
    assert_eq!(points.as_array().unwrap().len(), 4);
    tipc("analyze live p.tip", "x = 1;\ny = ;").fails(1, "p.tip:2:5");
    tipc("analyze live p.tip", "main() { return 0; }\nx = 1;").fails(1, "outside any function");
}

#[test]
fn an_unknown_function_has_no_effect_and_an_unknown_result() {
    assert_eq!(at_exit("constant", "x = 1; y = 2; touch(&x); y = touch(x, y);"), json!({"x": "1", "y": "top"}));
    assert_eq!(at_exit("available", "a = *p + 1; touch(p);"), json!(["*p", "*p + 1"]));
    tipc("analyze sign p.tip", "main() { var count; cuont = 1; return count; }").fails(0, "did you mean `count`?");
}

#[test]
fn the_other_commands_say_how_to_complete_a_fragment() {
    for command in ["run", "build", "check", "diff", "explain"] {
        tipc(&format!("{command} p.tip"), "x = 1; output x;").fails(1, "main() { var x; ... return 0; }");
    }
    tipc("run p.tip", "main() { output 1; }").fails(1, "such as `return 0;`");
}

#[test]
fn an_ill_typed_program_has_graphs_and_constraints() {
    let program = "main() { var p; p = 3; if (p.f) *p = {f: 1, g: alloc}; return p(1); }";
    for graph in ["ast", "cfg", "icfg"] {
        let drawn = tipc(&format!("graph {graph} p.tip"), program).fails(0, "mismatched types");
        assert!(drawn.output.starts_with("digraph") && drawn.output.contains("return"));
    }
    for (program, failing) in [
        (program, json!("[[p]] = {f: [[p.f]], g: α1}")),
        ("r = {a: 1}; x = r.b;", json!("[[r.b]] ≠ ◇")),
        ("r = {a: r};", Value::Null),
    ] {
        let ran = tipc("analyze types p.tip --constraints --format json", program).fails(1, "error[type]");
        assert_eq!(serde_json::from_str::<Value>(&ran.output).unwrap()["failure"]["constraint"], failing);
    }
}

#[test]
fn the_books_model_is_no_more_precise_than_the_book() {
    let cases = [
        ("constant", "u = input; a = 0 * u;", "a", json!("top"), json!("0")),
        ("constant", "u = input; a = 0 / u;", "a", json!("top"), json!("0")),
        ("sign", "u = input; a = 0 / u;", "a", json!("top"), json!("0")),
        ("sign", "u = input; a = 0 * u;", "a", json!("0"), json!("0")),
        ("sign", "a = 1 / 0; b = 1;", "a", json!("bot"), Value::Null),
        ("interval", "a = input; assert(a > 4);", "a", json!("[4,inf]"), json!("[5,inf]")),
        ("constant", "a = 1; p = &a; *p = 2;", "a", json!("top"), json!("2")),
        ("points-to", "p = &a; q = &p; *q = &b;", "p", json!(["main.a", "main.b"]), json!(["main.b"])),
        ("null", "p = input ? &a : null; b = *p;", "p", json!("top"), json!("nonnull")),
        ("null", "p = alloc null;", "alloc@1:5", json!("top"), Value::Null),
    ];
    for (analysis, fragment, variable, book, machine) in cases {
        assert_eq!(at_exit(analysis, fragment)[variable], book, "{fragment}");
        assert_eq!(at_exit(&format!("{analysis} --model machine"), fragment)[variable], machine, "{fragment}");
    }
    let copied = "p = &a; q = &b; a = b; b = null;";
    assert_eq!(report("steensgaard", copied)["facts"]["main.p"], json!(["main.a", "main.b"]));
    assert_eq!(report("steensgaard --model machine", copied)["facts"]["main.p"], json!(["main.a"]));
    assert!(tipc("analyze sign p.tip --model machine", "a = 1;").ok().starts_with("Model: machine"));
}

#[test]
fn both_ends_of_an_edge_show_one_state() {
    let report = report("interval --widening simple --narrowing 0", "a = 3; a = a + 1; output a;");
    let points = &report["functions"][0]["points"];
    assert_eq!([&points[1]["after"], &points[2]["before"]], [&json!({"a": "[3,inf]"}); 2]);
}

#[test]
fn widening_can_be_steered_or_left_out() {
    let counting = "i = 0; while (input) { if (50 > i) i = i + 7; }";
    assert_eq!(at_exit("interval --paths control --narrowing 0 --thresholds -1,60", counting)["i"], "[0,60]");
    assert_eq!(at_exit("interval --paths control --widening none", counting)["i"], "[0,56]");
    assert_eq!(report("interval --paths control --widening none", counting)["diverges"], Value::Null);
    for solver in ["priority", "naive", "round-robin", "chaotic", "worklist", "propagation"] {
        for fragment in [counting, "i = 1; while (input) i = i * 2;"] {
            assert_eq!(report(&format!("interval --widening none --solver {solver}"), fragment)["diverges"], true);
        }
    }
    let shown = tipc("analyze interval p.tip --widening none --trace", counting).ok();
    assert!(shown.contains("diverges") && shown.lines().count() < 300);
    tipc("analyze interval p.tip --thresholds 1,x", counting).fails(2, "takes integers");
}

#[test]
fn a_flag_splits_the_state_only_once_it_is_assigned() {
    let points =
        report("sign --paths correlated", "k = 1; on = input; if (on) k = 0;")["functions"][0]["points"].clone();
    assert_eq!(points[0]["paths"], Value::Null);
    assert_eq!(points[2]["paths"].as_array().unwrap().len(), 2);
    let before_close = |paths: &str| {
        report(&format!("open-close --paths {paths}"), FILE)["functions"][0]["points"][6]["before"].clone()
    };
    assert_eq!([before_close("none"), before_close("correlated")], [json!(["closed", "open"]), json!(["open"])]);
}

#[test]
fn distributive_analyses_follow_calls_and_pointers() {
    let functions = "id(v) { return v; } put(p, v) { *p = v; return 0; }\n";
    let spread = |arguments: &str, body: &str| at_exit(arguments, &format!("{functions}{body}"));
    assert_eq!(
        spread("taint", "a = id(input); b = id(1); f = put; c = f(&d, a); e = a ? 1 : 2;"),
        json!(["a", "d", "e"])
    );
    assert_eq!(spread("taint --context insensitive", "a = id(input); b = id(1);"), json!(["a", "b"]));
    assert_eq!(spread("uninitialized", "var a, b, c, d; a = id(b) + 1; c = put(&d, 1);"), json!(["a", "b"]));
    assert_eq!(
        spread("copy-constant", "a = id(1); b = id(2); c = a + 1; d = put(&e, b);"),
        json!({"a": "1", "b": "2", "c": "top", "d": "0", "e": "2"})
    );
    let drawn = tipc("analyze taint p.tip --format dot", "a = input; b = a;").ok();
    assert!(drawn.contains("n1:p0:s -> n2:p1:n") && drawn.contains("n2:p1:s -> n3:p2:n"), "{drawn}");
    tipc("analyze copy-constant p.tip --solver ifds", "a = 1;").fails(2, "it is for uninitialized, taint");
    tipc("analyze taint p.tip --solver ifds --context local", "a = 1;").fails(2, "as precise as --context functional");
}

#[test]
fn each_call_has_its_own_two_nodes() {
    let drawn = tipc("graph icfg p.tip", "id(v) { return v; } main() { return id(id(1)); }").ok();
    for edge in ["f1_1 -> f0_0", "f0_2 -> f1_2", "f1_3 -> f0_0", "f0_2 -> f1_4"] {
        assert!(drawn.contains(edge), "{edge} in {drawn}");
    }
}

#[test]
fn text_fits_the_width() {
    let scratch = Scratch::with(include_str!("../../examples/lists.tip"));
    for (width, setting) in [(80, ""), (50, "COLUMNS=50"), (120, "COLUMNS=120")] {
        for arguments in ["points-to --solver round-robin", "interval --context functional", "types", "andersen"] {
            let shown = scratch.run(&format!("{setting} tipc analyze {arguments} p.tip --constraints --trace")).ok();
            let widest = shown.lines().map(|line| line.chars().count()).max().unwrap();
            assert!(widest <= width && widest > width / 2, "{arguments}: {widest}");
        }
    }
}

#[test]
fn the_working_can_be_handed_in() {
    let document = |format: &str| {
        tipc(
            &format!("analyze live p.tip --constraints --trace --solver round-robin --format {format}"),
            "a_1 = b[0] % 2 || c;",
        )
        .ok()
    };
    insta::assert_snapshot!(["markdown", "latex"].map(document).concat());
}

#[test]
fn normalize_brings_about_the_chosen_forms() {
    let program = "get(p) { return **p; }\nmain() { var p; p = alloc alloc 2; return get(p) + 1; }";
    let forms = ["", "--only calls", "--only pointers", "--only returns,names"];
    insta::assert_snapshot!(forms.map(|only| tipc(&format!("normalize p.tip {only}"), program).ok()).join("---\n"));
    assert_eq!(Scratch::with("x = alloc 4; output *x;").run("tipc normalize p.tip | tipc run -").ok(), "4\n0\n");
}
