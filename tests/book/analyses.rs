//! `tipc analyze` and `tipc graph`, on programs whose results are known.

use crate::support::tipc;
use serde_json::{Value, json};

/// The first point with this text.
fn point(arguments: &str, program: &str, text: &str) -> Value {
    let report = tipc(&format!("analyze {arguments} p.tip --format json"), program).json();
    let mut points =
        report["functions"].as_array().unwrap().iter().flat_map(|function| function["points"].as_array().unwrap());
    points.find(|point| point["text"] == text).unwrap().clone()
}

fn before(arguments: &str, program: &str, text: &str) -> Value {
    point(arguments, program, text)["before"].clone()
}

fn facts(analysis: &str, program: &str) -> Value {
    tipc(&format!("analyze {analysis} p.tip --format json"), program).json()["facts"].clone()
}

#[test]
fn a_point_has_the_specified_shape() {
    let expected =
        json!({"line": 2, "column": 3, "text": "y = y + 1", "before": {"y": "[0,0]"}, "after": {"y": "[1,1]"}});
    assert_eq!(point("interval --model machine", "main() { var y;\n  y = y + 1; return y; }", "y = y + 1"), expected);
}

#[test]
fn the_models_differ_in_wrapping_and_in_initial_values() {
    let program =
        "main() { var big, unset, r; big = 9223372036854775807; big = big + 1; r = {low: -2, one: 1}; return 0; }";
    assert_eq!(before("sign", program, "return 0"), json!({"big": "+", "unset": "top", "r.low": "-", "r.one": "+"}));
    assert_eq!(
        before("constant --model machine", program, "return 0"),
        json!({"big": "-9223372036854775808", "unset": "0", "r.low": "-2", "r.one": "1"})
    );
    assert_eq!(before("sign-extended", "main(x) { x = x > 3; return x; }", "return x"), json!({"x": "+0"}));
}

#[test]
fn widening_and_narrowing() {
    let program =
        "main() { var k, n; k = 3; k = k + 2; n = 0; while (input) { k = 3; k = k + 2; n = n + 2; } return n; }";
    for (options, k) in [
        ("--widening simple --narrowing 0", "[3,inf]"),
        ("--widening simple", "[5,5]"),
        ("--widening everywhere --narrowing 0", "[5,5]"),
        ("--narrowing 0", "[5,5]"),
    ] {
        assert_eq!(
            before(&format!("interval {options}"), program, "return n"),
            json!({"k": k, "n": "[0,inf]"}),
            "{options}"
        );
    }
}

#[test]
fn paths_are_told_apart_on_request() {
    let program = "main(c) { var held, locks; if (c > 5) { locks = 1; held = 1; } else { locks = 0; held = 0; } if (held) locks = locks - 1; return locks; }";
    for (paths, locks) in [("none", "[-1,1]"), ("control", "[-1,1]"), ("correlated", "[0,0]")] {
        assert_eq!(before(&format!("interval --paths {paths}"), program, "return locks")["locks"], locks);
    }
    assert_eq!(before("interval --paths control --model machine", program, "locks = 1")["c"], "[6,inf]");
    let paths = point("constant --paths correlated", program, "held")["paths"].clone();
    assert_eq!((&paths[1]["path"], &paths[1]["before"]["locks"]), (&json!("held != 0"), &json!("1")));
}

#[test]
fn contexts_are_told_apart_on_request() {
    let program = "inner(v) { return v + 1; } outer(v) { return inner(v); } main() { var a, b; a = outer(1); b = outer(5); return a + b; }";
    for (context, a) in [
        ("local", "[-inf,inf]"),
        ("insensitive", "[2,6]"),
        ("call-string:1", "[2,6]"),
        ("call-string:2", "[2,2]"),
        ("functional", "[2,2]"),
    ] {
        assert_eq!(before(&format!("interval --context {context}"), program, "return a + b")["a"], a, "{context}");
    }
    assert_eq!(
        point("constant --context functional", program, "return v + 1")["contexts"][1],
        json!({"context": "(v: 5)", "before": {"v": "5"}, "after": {"v": "5", "result": "6"}})
    );
}

#[test]
fn every_context_ends_on_recursion() {
    let program = "up(n) { return input ? n : up(n + 1) + up(n + 2); } main() { var r; r = up(0); return r; }";
    for context in ["insensitive", "call-string:3", "call-string:40", "functional"] {
        assert_eq!(before(&format!("interval --context {context}"), program, "return r")["r"], "[0,inf]");
    }
}

#[test]
fn set_analyses_speak_of_the_source() {
    let program = "main(w, h) { var area, spare; area = w*h; spare = area + 1; while (area > w - h) { spare = spare + 1; h = h + 1; } return w * h - area; }";
    assert_eq!(before("live", program, "area > w - h"), json!(["area", "h", "spare", "w"]));
    assert_eq!(before("strongly-live", program, "area > w - h"), json!(["area", "h", "w"]));
    assert_eq!(before("available", program, "spare = spare + 1"), json!(["area + 1", "area > w - h", "w - h"]));
    assert_eq!(before("very-busy", program, "return w * h - area"), json!(["w * h", "w * h - area"]));
    assert_eq!(before("reaching", program, "h = h + 1"), json!(["area = w*h", "h = h + 1", "spare = spare + 1"]));
    assert_eq!(before("initialized", program, "spare = area + 1"), json!(["area", "h", "w"]));
}

#[test]
fn a_variable_can_change_through_a_pointer() {
    let program = "main(c) { var x, y, p; x = 1; y = 1; output x + y; p = c ? &x : &y; *p = 4; output *p; return 0; }";
    assert_eq!(before("interval", program, "return 0")["x"], "[1,4]");
    assert_eq!(before("available", program, "output *p"), json!([]));
    assert_eq!(before("live", program, "output *p"), json!(["p", "x", "y"]));
    assert_eq!(before("reaching", program, "return 0"), json!(["*p = 4", "p = c ? &x : &y", "x = 1", "y = 1"]));
}

#[test]
fn a_check_computes_no_source_expression() {
    let program = "main(d) { var a; a = [3 of 1]; output a[1] / d; output d; return #a + (d != 0); }";
    assert_eq!(before("available", program, "output d"), json!(["a[1]", "a[1] / d"]));
}

#[test]
fn the_meet_over_all_paths_can_beat_the_fixed_point_and_refuses_loops() {
    let program = "main(c) { var a, b; if (c) { a = 2; b = 3; } else { a = 3; b = 2; } c = a * b; return c; }";
    assert_eq!(before("constant", program, "return c")["c"], "top");
    assert_eq!(before("constant --solver mop", program, "return c")["c"], "6");
    tipc("analyze sign p.tip --solver mop", "main(n) { while (n) n--; return n; }").fails(2, "it has a loop");
    tipc("analyze sign p.tip --solver mop", format!("main(n) {{ {} return n; }}", "if (n) n--;".repeat(40)))
        .fails(2, "too many paths");
}

#[test]
fn a_trace_counts_the_steps() {
    let steps = |solver: &str| {
        tipc(
            &format!("analyze live p.tip --trace --format json --solver {solver}"),
            include_str!("../../examples/dce.tip"),
        )
        .json()["steps"]
            .as_u64()
            .unwrap()
    };
    assert!(steps("priority") < steps("worklist") && steps("worklist") < steps("naive"));
}

#[test]
fn pointer_analyses_grow_more_precise() {
    let program = "main() { var a, b, p, q;\np = &a; q = &b; q = p; p = alloc 1; return *q; }";
    assert_eq!(facts("steensgaard", program)["main.p"], json!(["alloc@2:28", "main.a", "main.b"]));
    assert_eq!(facts("andersen", program)["main.p"], json!(["alloc@2:28", "main.a"]));
    assert_eq!(before("points-to", program, "return *q"), json!({"p": ["alloc@2:28"], "q": ["main.a"]}));
    assert_eq!(before("null", program, "q = &b"), json!({"p": "nonnull", "q": "top", "alloc@2:28": "nonnull"}));
}

#[test]
fn functions_are_followed_through_calls_and_memory() {
    let program = "one() { return 1; } two() { return 2; } call(f) { return f(); }\nmain() { var box, other; box = alloc one; other = alloc two; return call(*box); }";
    assert_eq!(facts("cfa", program)["call.f"], json!(["one", "two"]));
    assert_eq!(facts("andersen", program)["call.f"], json!(["one"]));
}

#[test]
fn cells_escape_by_results_and_parameters() {
    let program = "give() { var x; return &x; } put(p) { var y; *p = &y; return 0; } keep() { var z, q; q = &z; return *q; }\nmain() { var r; r = give(); return put(&r) + keep(); }";
    assert_eq!(facts("escape", program), json!({"give": ["give.x"], "keep": [], "main": [], "put": ["put.y"]}));
}

#[test]
fn an_unsupported_combination_says_which_are_supported() {
    for (arguments, hint) in [
        ("live --context functional", "it is for sign,"),
        ("sign --widening simple", "it is for interval"),
        ("andersen --solver naive", "it is for sign,"),
        ("sign --context deep", "call-string:K"),
    ] {
        tipc(&format!("analyze {arguments} p.tip"), "main() { return 0; }").fails(2, hint);
    }
}

#[test]
fn graphs_keep_source_text_as_text() {
    let program =
        "id(p) { return p; }\nmain(n) { var p; p = id(&n); while (n > 0) n = n /* \"\\n\" &lt; */ - 1; return *p; }";
    let graphs = [
        "graph ast",
        "graph cfg",
        "graph icfg",
        "graph calls",
        "graph def-use",
        "graph points-to",
        "analyze sign --format dot",
    ];
    insta::assert_snapshot!(graphs.map(|command| tipc(&format!("{command} p.tip"), program).ok()).concat());
}

#[test]
fn a_call_does_not_reach_a_function_that_takes_other_kinds_of_values() {
    let program = "same(x) poly { return x; }\nlength(a) { return #a; }\ntwice(n) { return n + n; }\n\
                   main() { output same(length)([1, 2]); return same(twice)(-3); }";
    let constants = tipc("analyze constant p.tip --context insensitive", program).ok();
    assert!(constants.contains("n ↦ -3") && constants.contains("[result ↦ 2]"), "{constants}");
}

#[test]
fn relational_analyses_answer_the_books_example() {
    let program = "main() { var x, y, z; x = input; y = x; z = x - y; y = x + 1; return z; }";
    let after = |command: &str, point: usize| {
        let report: serde_json::Value =
            serde_json::from_str(&tipc(&format!("analyze {command} p.tip --format json"), program).ok()).unwrap();
        report["functions"][0]["points"][point]["after"].to_string()
    };
    for command in ["zones", "equalities", "zones --model machine", "equalities --model machine"] {
        assert_eq!(after(command, 2), r#"["y = x","z = 0"]"#, "{command}");
    }
    assert_eq!(after("zones", 3), r#"["y = x + 1","z = 0"]"#);
    // On the machine `x + 1` may wrap, which only an equality survives.
    assert_eq!(after("zones --model machine", 3), r#"["z = 0"]"#);
    assert_eq!(after("equalities --model machine", 3), r#"["y = x + 1","z = 0"]"#);
}

#[test]
fn relational_analyses_show_their_working() {
    let program = "main(n) {\n  var i, k;\n  i = 0;\n  k = 0;\n  while (i < n) {\n    k = k + 2;\n    i = i + 1;\n  }\n  return k;\n}\n";
    let working = ["zones", "equalities"]
        .map(|name| tipc(&format!("analyze {name} p.tip --paths control --constraints --trace"), program).ok());
    insta::assert_snapshot!(working.concat());
}
