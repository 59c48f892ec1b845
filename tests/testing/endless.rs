//! `explore` on runs that do not end.

use super::exploring::{ALONE, explore};
use crate::support::Scratch;
use serde_json::{Value, json};

fn endless(program: &str) -> Value {
    explore(ALONE, "--seconds 0.5", program)["endless"].clone()
}

#[test]
fn a_state_that_comes_again_is_certain() {
    for (program, input) in [
        ("main(n) {\nwhile (n >= 0) n = n / 10; return 0; }", json!([0])),
        // The count decides nothing.
        ("main(n) { var digits;\nwhile (n >= 0) { n = n / 10; digits++; output digits; } return digits; }", json!([0])),
        (
            "main() { var a, t, i; a = [1, 2];\nwhile (a[0] != 3) for (i : 0 .. 1) { t = a[0]; a[0] = a[1]; a[1] = t; } return 0; }",
            json!([]),
        ),
        (
            "main(n) { var p; p = alloc {next: null}; if (n == 2) (*p).next = p;\nwhile (p != null) p = (*p).next; return 0; }",
            json!([2]),
        ),
        ("half(n) { return n == 1 ? 0 :\n1 + half(n / 2); } main(n) { return half(n); }", json!([0])),
    ] {
        let found = endless(program);
        assert_eq!(
            (&found[0]["line"], &found[0]["input"], &found[0]["certain"]),
            (&json!(2), &input, &json!(true)),
            "{program}"
        );
        assert_eq!(found.as_array().unwrap().len(), 1, "{program}");
    }
    let scratch = Scratch::with("main(n) { while (n >= 0) n = n / 10; return 0; }");
    scratch.run(&format!("{ALONE} tipc explore p.tip --seconds 0.2")).fails(1, "this loop does not end");
}

#[test]
fn a_run_that_gets_no_nearer_to_its_end_is_suspect() {
    for program in [
        "fib(n) { return n == 0 ? 0 :\nfib(n - 1) + fib(n - 2); } main(n) { return fib(n); }",
        "main(n) { var i; if (n > 0)\nwhile (i != n) i = i + 2; return 0; }",
    ] {
        let found = endless(program);
        assert_eq!((&found[0]["line"], &found[0]["certain"]), (&json!(2), &json!(false)), "{program}");
        assert!(found[0]["input"][0].as_i64().unwrap().abs() <= 1, "{program}: {found}");
    }
}

#[test]
fn a_run_that_is_only_long_or_reads_on_is_not_reported() {
    for program in [
        "main(n) { var i, s; for (i : 0 .. n) s = s + i; return s; }",
        "main() { var i, j, s; for (i : 0 .. 1000000000) for (j : 0 .. 3) s = s + i; return s; }",
        "fib(n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); } main(n) { return fib(n); }",
        "sum(n) { return n == 0 ? 0 : n + sum(n - 1); } main() { return sum(500000); }",
        "main() { var j; while (1) { j++; output 5 / (j - 900000); } return 0; }",
        "next(p) { *p = *p + 1; return *p < 400000000; } main() { var x; while (next(&x)) {} return 0; }",
        "main() { while (input != 123456789) {} return 0; }",
        "main() { var p; p = alloc 0; while (*p < 900000000) *p = *p + 1; return 0; }",
    ] {
        assert_eq!(endless(program), json!([]), "{program}");
    }
}
