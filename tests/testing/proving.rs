//! What the relational analysis proves, as the optimiser, the warnings and `explore` each show it.

use super::exploring::{ALONE, explore};
use crate::support::tipc;
use serde_json::json;

/// Each holds programs that start with a title, and are parted by empty lines.
const INDICES: &str = include_str!("../proofs/indices.txt");
const ASSERTIONS: &str = include_str!("../proofs/assertions.txt");

const NO_COPIES: &str = "--disable version,peel,unroll,rotate,tails";

fn programs(text: &str) -> Vec<String> {
    text.replace("\r\n", "\n").split("\n\n").map(String::from).collect()
}

#[test]
fn the_loops_of_a_first_course_lose_their_bounds_checks() {
    for program in programs(INDICES) {
        let ir = tipc(&format!("build p.tip --emit ir {NO_COPIES}"), &program).ok();
        assert!(!ir.contains("check bounds"), "{program}\n{ir}");
        let warnings = tipc("check p.tip --possible", &program).errors;
        assert!(!warnings.contains("out of bounds"), "{program}\n{warnings}");
    }
}

#[test]
fn a_remark_names_the_invariant() {
    let merging = programs(INDICES).into_iter().find(|program| program.starts_with("// Merging")).unwrap();
    let remarks = tipc(&format!("build p.tip --emit remarks {NO_COPIES}"), &merging).ok();
    assert!(remarks.contains("removed: 0 <= k < #c, since k = i + j, #c = #a + #b, i < #a, j < #b"), "{remarks}");
}

#[test]
fn programs_with_unbounded_loops_are_safe_without_a_solver() {
    for program in programs(ASSERTIONS) {
        let report = explore(ALONE, "--seconds 0.01", &program);
        assert!(report["safe"] == true && report["checks"] != json!([]), "{program}\n{report}");
    }
}

#[test]
fn what_holds_only_on_unbounded_integers_is_not_proved() {
    for program in [
        "main(x) { var y; y = x + 1; assert y > x; return 0; }",
        "main(x, y) { if (2 * x == 2 * y) assert x == y; return 0; }",
        "main(lo, hi) { if (0 <= lo && lo < hi) assert (lo + hi) / 2 >= lo; return 0; }",
        "main(x) { var y; y = 3 * x; assert y % 3 == 0; return 0; }",
        "main(n) { var i; i = n - 2; while (i <= n && input) i++; assert i >= n - 2; return 0; }",
        "main(i) { if (i > 0 && i * i <= 100) assert i <= 10; return 0; }",
    ] {
        assert_eq!(explore(ALONE, "--seconds 0.05", program)["safe"], false, "{program}");
    }
}

#[test]
fn each_place_has_its_verdict_and_no_proof_rests_on_the_first_input() {
    let program = "main(n) { var a, i; a = [9 of 1];\nfor (i : 0 .. 9) a[i] = 8 / (i + 1);\noutput a[n];\nif (input * input == 1 + 6364136223846793005 * n * n) error 1; return 0; }";
    let report = explore(ALONE, "3 --seconds 0.3", program);
    let verdicts = |kind: &str| {
        let checks = report["checks"].as_array().unwrap().iter().filter(|check| check["kind"] == kind);
        checks
            .map(|check| format!("{}:{} {}", check["line"], check["column"], check["verdict"].as_str().unwrap()))
            .collect::<Vec<_>>()
    };
    assert_eq!(verdicts("bounds"), ["2:18 proved", "3:8 fails"]);
    assert_eq!(verdicts("division").len(), 1);
    assert!(!verdicts("error")[0].ends_with("proved") && report["safe"] == false, "{report}");
}

#[test]
fn possible_failures_leave_out_what_callers_and_the_heap_rule_out() {
    let get = "get(rows, i, j) { return rows[i][j]; }\n";
    let caller = "main(n) { var m, i; m = [n of [n of 0]]; for (i : 0 .. n) output get(m, i, i); return 0; }";
    assert_eq!(tipc("check p.tip --possible", format!("{get}{caller}")).errors, "");
    // Nothing is known of the arguments of a function that is never called.
    assert!(
        tipc("check p.tip --possible", format!("{get}main() {{ return 0; }}")).errors.contains("may be out of bounds")
    );
}
