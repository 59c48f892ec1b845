//! The warnings of `tipc check`: each where it is due, and not on the nearest correct program.

use crate::support::tipc;

fn codes(flags: &str, program: &str) -> Vec<String> {
    let report = tipc(&format!("check --format json {flags} p.tip"), program).json();
    report["diagnostics"]
        .as_array()
        .unwrap()
        .iter()
        .map(|warning| warning["code"].as_str().unwrap().to_string())
        .collect()
}

#[test]
fn each_warning_has_a_case_and_a_near_miss() {
    let cases = [
        (
            "uninitialized",
            "main(c) { var x; if (c) x = 1; return x; }",
            "main(c) { var x; if (c) x = 1; else x = 2; return x; }",
        ),
        (
            "null-dereference",
            "main() { var p; p = null; return *p; }",
            "main(c) { var p; p = c ? null : alloc 1; return *p; }",
        ),
        (
            "division-by-zero",
            "main(x) { if (x == 0) x = 1 / x; return x; }",
            "main(x) { if (x <= 0) x = 1 / x; return x; }",
        ),
        (
            "out-of-bounds",
            "main(n) { var a; a = [n of 0]; return a[#a]; }",
            "main(n) { var a; a = [n of 0]; return a[#a - 1]; }",
        ),
        (
            "dead-assignment",
            "main(x) { x = 1; x = 2; return x; }",
            "main(x) { var p; p = &x; x = 1; output *p; x = main(2); return 0; }",
        ),
        (
            "unreachable",
            "main(x) { if (x > 3 and x < 2) output 1; return x; }",
            "main(x) { if (x > 0) if (x + 1 < 0) output 1; error x; return x; }",
        ),
        ("unused-variable", "main() { var x; return 0; }", "main(x) { var _y; return 0; }"),
        ("unused-function", "f() { return f(); } main() { return 0; }", "f() { return f(); }"),
        (
            "escaping-address",
            "f(x) { return &x; } main() { return *f(1); }",
            "f(p) { return *p; } main(x) { return f(&x); }",
        ),
    ];
    for (code, faulty, correct) in cases {
        assert_eq!(codes("", faulty), [code]);
        assert_eq!(codes("", correct), [""; 0], "{correct}");
    }
}

#[test]
fn what_a_callee_may_change_is_not_certain() {
    assert_eq!(
        codes("", "set(p) { *p = 1; return 0; } main() { var d; d = 0; output set(&d); return 1 / d; }"),
        [""; 0]
    );
}

#[test]
fn the_merely_possible_comes_on_request() {
    assert_eq!(codes("--possible", "get(p) { return *p; }"), ["possible-null"]);
}

#[test]
fn warnings_fail_only_check_and_only_when_denied() {
    let program = "main() { var x; return 0; }";
    tipc("check p.tip", program).fails(0, "unused variable `x`");
    tipc("check --deny-warnings p.tip", program).fails(1, "unused variable `x`");
    assert_eq!(tipc("run p.tip && tipc build p.tip", program).errors, "");
}
