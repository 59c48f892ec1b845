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
            "main(x) { var p; p = &x; x = 1; output *p; x = input ? main(2) : 0; return 0; }",
        ),
        (
            "unreachable",
            "main(x) { if (x > 3 and x < 2) output 1; return x; }",
            "main(x) { if (x > 0) if (x + 1 < 0) output 1; error x; return x; }",
        ),
        ("unused-variable", "main() { var x; return 0; }", "main(x) { var _y; return 0; }"),
        ("unused-function", "f(n) { return n ? f(0) : 0; } main() { return 0; }", "f(n) { return n ? f(0) : 0; }"),
        (
            "escaping-address",
            "f(x) { return &x; } main() { return *f(1); }",
            "f(p) { return *p; } main(x) { return f(&x); }",
        ),
        (
            "division-by-zero",
            "avg(s, n) { return s / n; } main() { return avg(10, 0); }",
            "avg(s, n) { return n ? s / n : 0; } main() { return avg(10, 0); }",
        ),
        (
            "null-dereference",
            "get(p, c) { return *p + c; } main(c) { return get(null, c); }",
            "get(p, c) { return c ? *p : 0; } main(c) { return get(null, c); }",
        ),
        (
            "null-dereference",
            "f(n) { return n > 0 ? f(n - 1) : null; } main(n) { return *f(n); }",
            "f(n) { return n > 0 ? f(n - 1) : alloc 1; } main(n) { return *f(n); }",
        ),
        (
            "null-dereference",
            "main() { var n; n = alloc {next: null}; return *(*n).next; }",
            "main() { var n; n = alloc {next: null}; (*n).next = alloc 1; return *(*n).next; }",
        ),
        (
            "program-error",
            "f(x) { if (x < 0) error 1; return x; } main() { return f(-1); }",
            "fail() { error 1; return 0; } main(x) { return x ? fail() : 0; }",
        ),
        (
            "out-of-bounds",
            "main() { var a, i; a = [10 of 0]; i = 0; while (i <= 10) { a[i] = 1; i++; } return 0; }",
            "main() { var a, i; a = [10 of 0]; i = 0; while (i <= 10) { if (i < 10) a[i] = 1; i++; } return 0; }",
        ),
        (
            "out-of-bounds",
            "f(a) { var i; for (i : 0 .. #a + 1) output a[i]; return 0; }",
            "f(a) { var i; for (i : 0 .. #a + 1) { output a[i]; i = i + input; } return 0; }",
        ),
        (
            "out-of-bounds",
            "f(a) { var i; a = [9 of 0]; for (i : 0 .. 10 by 3) output a[i]; return 0; }",
            "f(a) { var i; a = [9 of 0]; for (i : 0 .. 11 by 4) output a[i]; return 0; }",
        ),
        (
            "division-by-zero",
            "main(n) { while (n >= 0) { output 9 / n; n--; } return 0; }",
            "main(n) { while (n > 0) { output 9 / n; n--; } return 0; }",
        ),
        (
            "division-by-zero",
            "main(i) { for (i : -5 .. 5) output 9 / i; return 0; }",
            "main(i) { for (i : -5 .. 5 by 2) output 9 / i; return 0; }",
        ),
        (
            "failing-assertion",
            "main(x) { if (x > 5) assert x < 3; return x; }",
            "main(x) { if (x > 5) assert false; return x; }",
        ),
        (
            "endless-loop",
            "main(i, n) { while (i < n) output i; return 0; }",
            "main(i, n) { var p; p = &i; while (i < n) *p = input; return 0; }",
        ),
        (
            "endless-loop",
            "main(i, n) { while (i < n) i = i - 1; return 0; }",
            "main(i, n) { while (i < n) { i--; n = n - 2; } return 0; }",
        ),
        (
            "endless-recursion",
            "main(n) { return n * main(n - 1); }",
            "main(n) { if (n < 0) error n; return n * main(n - 1); }",
        ),
        ("self-comparison", "f(a) { return a[0] == a[0]; }", "f(a) { return a[input] == a[input]; }"),
        ("zero-fraction", "f(x) { return 5 / 9 * x; }", "f(x) { return x * 5 / 9; }"),
        (
            "self-comparison",
            "g(x) { return x; } f(a) { return g(a) < g(a); }",
            "g(x) { return input; } f(a) { return g(a) < g(a); }",
        ),
        ("negated-operand", "f(n) { return not n % 2 == 1; }", "f(n) { return (not n) == n or !n == !input; }"),
        ("chained-comparison", "f(a, b, c) { return a == b == c; }", "f(a, b) { return a == b == true; }"),
        ("no-main", "Main() { return 0; }", "min() { return 0; }"),
        (
            "late-guard",
            "f(a, b) { a = a / b; if (b == 0) a = 0; return a; }",
            "f(p) { p = (*p).next; if (p == null) output 0; return p; }",
        ),
        (
            "constant-condition",
            "f(n) { if (n % 3 == 0) output 1; else if (n % 3 == 0 and n % 5 == 0) output 2; return 0; }",
            "f(n) { if (n % 3 == 0 and n % 5 == 0) output 1; else if (n % 3 == 0) output 2; return 0; }",
        ),
        (
            "wrong-direction",
            "f(n, i) { for (i : n .. 0) output i; return 0; }",
            "f(lo, i) { for (i : lo .. 0) output i; return 0; }",
        ),
        ("self-assignment", "main(x) { x = x; return 0; }", "f(r) { r.a = r.b; return r; }"),
        ("chained-comparison", "main(x) { return 0 < x < 10; }", "main(x) { return (0 < x) < x; }"),
        (
            "uninitialized",
            "main() { var x, p; p = &x; return *p; }",
            "set(p) { *p = 1; return 0; } main() { var x; return set(&x) + x; }",
        ),
        (
            "uninitialized",
            "main(c) { var x, f; f = 0; if (c) x = 1; else f = 1; return f ? x : 0; }",
            "main(c) { var x, f; f = 0; if (c) { x = 1; f = 1; } return f ? x : 0; }",
        ),
        (
            "uninitialized",
            "main(a, b) { var x; if (a % 2 < b) x = 1; a++; if (a % 2 < b) output x; return 0; }",
            "main(a, b) { var x; if (a % 2 < b) x = 1; output a; if (!(b <= a % 2)) output x; return 0; }",
        ),
        (
            "uninitialized",
            "main(n) { var x, i; for (i : 0 .. n) x = i; return x; }",
            "main() { var x, i; for (i : 0 .. 10) x = i; return x; }",
        ),
        (
            "unreachable",
            "main(x) { x = 8; if (x != 8) output x; return 0; }",
            "main(x) { x = 8; if (x != 8) error x; return 0; }",
        ),
        (
            "uninitialized",
            "fail(c) { if (c) error 1; return 0; } main(c) { var x, _; if (c > 0) x = 1; else _ = fail(c); return x; }",
            "fail(c) { error c; return 0; } main(c) { var x, _; if (c > 0) x = 1; else _ = fail(c); return x; }",
        ),
        (
            "endless-loop",
            "f(c) { return c; } main(n, _) { while (n > 0) _ = f(input); return 0; }",
            "f(c) { if (c) assert false; return c; } main(n, _) { while (n > 0) _ = f(input); return 0; }",
        ),
        (
            "late-guard",
            "f(a, j, key) { while (a[j] > key and j >= 0) j--; return j; }",
            "f(a, j, key) { while (a[j] > key and j > 0) j--; return j; }",
        ),
        (
            "late-guard",
            "f(p) { return (*(*p).next).key > 0 and (*p).next != null; }",
            "f(p) { return (p != null and (*p).key > 0) or p == null; }",
        ),
        (
            "late-guard",
            "f(n, i) { var a; a = [n of input]; return a[i] == 0 or i >= n; }",
            "f(n, i) { var a; a = [n + 1 of input]; return a[i] == 0 or i >= n; }",
        ),
        ("constant-condition", "f(x) { return x != 0 or x != -1; }", "f(x, y) { return x != 0 or y != -1; }"),
        ("constant-condition", "f(a) { return a[0] == 1 or 2; }", "f(x, y) { return x < y or x + 1 > y; }"),
        (
            "constant-condition",
            "f(x) { if (x < 0 and x > 9) error 1; return x; }",
            "f(x) { return input < 0 and input > 9; }",
        ),
        (
            "stuck-loop",
            "f(a, i) { while (i < #a) if (a[i] > 0) { output i; i++; } return 0; }",
            "f(a, i) { while (i < #a) if (a[i] > 0) i++; else a[i] = 1; return 0; }",
        ),
        (
            "stuck-loop",
            "f(a, b) { while (a > 0) if (a > b) a = a - b; else if (b > a) b = b - a; return a; }",
            "f(a, b) { while (a != b) if (a > b) a = a - b; else if (b > a) b = b - a; return a; }",
        ),
        (
            "stuck-loop",
            "f(l, h, m) { while (l < h) { m = (l + h) / 2; if (m * m < 50) l = m + 1; else output m; } return l; }",
            "f(l, s) { while (l > 0) { if (s == 0) s = 1; else if (s == 1) l--; } return l; }",
        ),
        (
            "shared-counter",
            "f(n, i) { for (i : 0 .. n) for (i : 0 .. n) output i; return 0; }",
            "f(n, i) { while (i < n) { while (i < n and input) i++; i++; } return 0; }",
        ),
        (
            "spent-counter",
            "f(n, i, j) { for (i : 0 .. n) while (j < n) j++; return j; }",
            "f(n, i, j) { for (i : 0 .. n) while (j < i) j++; return j; }",
        ),
        ("overwritten", "f(a, b) { a = b; b = a; return a - b; }", "f(a, b, t) { t = a; a = b; b = t; return a - b; }"),
        ("overwritten", "f(a, b) { a = b; b = a + b; return a - b; }", "f(a, b) { a = b; b = a + 1; return a - b; }"),
        (
            "overwritten",
            "f(p, last) { (*p).next = last; last = p; p = (*p).next; return p == last; }",
            "f(p, node) { (*p).next = node; p = (*p).next; return p; }",
        ),
        (
            "wrong-direction",
            "f(a, i) { for (i : #a - 1 .. 0) output a[i]; return 0; }",
            "f(n, i) { for (i : -n .. 0) output i; return 0; }",
        ),
    ];
    assert_cases(&cases);
}

fn assert_cases(cases: &[(&str, &str, &str)]) {
    let wrong = cases.iter().flat_map(|&(code, faulty, correct)| [(faulty, vec![code]), (correct, Vec::new())]);
    let wrong =
        wrong.map(|(program, expected)| (program, expected, codes("", program))).filter(|each| each.2 != each.1);
    assert_eq!(wrong.collect::<Vec<_>>(), []);
}

#[test]
fn a_result_that_a_loop_gathers_wrongly_is_found() {
    assert_cases(&[
        (
            "last-round-only",
            "f(a, x, sum) { for (x : a) sum = x; return sum; }",
            "f(n, i, a, b, c) { for (i : 0 .. n) { c = a + b; a = b; b = c; } return c; }",
        ),
        (
            "last-round-only",
            "f(a, i, hit) { i = 0; while (i < #a) { if (a[i] == 7) hit = 1; else hit = 0; i++; } return hit; }",
            "f(a, i, hit) { i = 0; while (i < #a and not hit) { if (a[i] == 7) hit = 1; else hit = 0; i++; } return hit; }",
        ),
        (
            "last-round-only",
            "f(a, x, sum) { for (x : a) { sum = 0; sum = sum + x; output x; } return sum; }",
            "f(a, x, sum) { for (x : a) { sum = 0; sum = sum + x; output sum; } return sum; }",
        ),
        (
            "not-reset",
            "f(m, row, x, sum) { sum = 0; for (row : m) { for (x : row) sum = sum + x; output sum; } return 0; }",
            "f(m, row, x, sum) { sum = 0; for (row : m) { for (x : row) sum = sum + x; output sum; } return sum; }",
        ),
        (
            "not-reset",
            "f(n, d, ok) { ok = 1; for (n : 2 .. 99) { for (d : 2 .. n) if (n % d == 0) ok = 0; if (ok) output n; } return 0; }",
            "f(n, d, k) { k = 1; for (n : 1 .. 9) { for (d : 0 .. n) { output k; k++; } output k; } return 0; }",
        ),
        (
            "wrong-start",
            "f(a, x, p) { p = 0; for (x : a) p = p * x; return p; }",
            "f(a, x, p) { p = 0; for (x : a) p = p * 10 + x; return p; }",
        ),
        (
            "wrong-start",
            "f(a, x, low) { low = 0; for (x : a) if (x < low) low = x; return low; }",
            "f(a, x, low, sum) { low = 0; for (x : a) { sum = sum + x; if (sum < low) low = sum; } return low; }",
        ),
        (
            "wrong-start",
            "f(a, x, top) { top = 0; for (x : a) if (x > top) top = x; return top; } main() { return f([3 of input], 0, 0); }",
            "f(a, x, top) { top = 0; for (x : a) if (x > top) top = x; return top; } main() { return f([1, 2], 0, 0); }",
        ),
        (
            "skipped-element",
            "f(x, sum) { x = input; while (x != 0) { x = input; sum = sum + x; } return sum; }",
            "f(x, sum) { x = input; sum = x; while (x != 0) { x = input; sum = sum + x; } return sum; }",
        ),
        (
            "skipped-element",
            "f(n, d, k) { while (d * d < n) { if (n % d == 0) k++; d++; } return k; }",
            "f(n, d, k) { while (d * d < n) { if (n % d == 0) k++; d++; } return 2 * k + (d * d == n); }",
        ),
        (
            "used-up",
            "f(n, r) { while (n > 0) { r = r * 10 + n % 10; n = n / 10; } return r == n; }",
            "f(n, r) { while (n > 0) { r++; n = n - 3; } return r + n; }",
        ),
        (
            "used-up",
            "f(p) { while (p != null) { (*p).value++; p = (*p).next; } return p; }",
            "f(p, q) { while (p != null) { (*p).value++; p = (*p).next; } p = q; return p; }",
        ),
        (
            "dead-assignment",
            "f(a, x, sum) { for (x : a) sum = sum + x; return x; }",
            "f(n, sum) { for (n : 0 .. 9) sum = sum + input; return n; }",
        ),
        (
            "dead-assignment",
            "twice(x) { return 2 * x; } f(x, r) { r = twice(x); return x; }",
            "show(x) { output x; return 0; } f(x, r) { r = show(x); return x; }",
        ),
        (
            "dead-assignment",
            "f(t, r) { if (t == null) t = alloc {a: null, b: null}; else if (input) (*t).a = f((*t).a, r); else r = f((*t).b, r); return t; }",
            "f(t, r) { if (t != null) { output 1; r = f((*t).a, 0); r = f((*t).b, 0); } return r; }",
        ),
    ]);
}

#[test]
fn elements_that_a_loop_treats_wrongly_are_found() {
    assert_cases(&[
        (
            "skipped-element",
            "f(a, i, sum) { for (i : 0 .. #a - 1) sum = sum + a[i]; return sum; }",
            "f(a, i) { for (i : 0 .. #a - 1) output a[i]; return a[#a - 1]; }",
        ),
        (
            "skipped-element",
            "f(a, i) { var n; n = #a; i = 1; while (i < n) { output a[i]; i = i + 1; } return 0; }",
            "f(a, i) { for (i : 1 .. #a) output i * a[i]; return 0; }",
        ),
        (
            "overwritten",
            "f(a, i) { for (i : 0 .. #a - 1) a[i + 1] = a[i]; return 0; }",
            "f(a, i) { for (i : #a - 1 .. 0 by -1) a[i] = a[i - 1]; return 0; }",
        ),
        (
            "overwritten",
            "f(a, i) { for (i : 0 .. #a) a[i] = a[#a - i - 1]; return 0; }",
            "f(a, b, i) { for (i : 0 .. #a) b[i] = a[#a - i - 1]; return 0; }",
        ),
        (
            "undone-swap",
            "f(a, i, t) { for (i : 0 .. #a) { t = a[i]; a[i] = a[#a - 1 - i]; a[#a - 1 - i] = t; } return 0; }",
            "f(a, i, t) { for (i : 0 .. #a / 2) { t = a[i]; a[i] = a[#a - 1 - i]; a[#a - 1 - i] = t; } return 0; }",
        ),
        (
            "undone-swap",
            "f(m, i, j, t) { for (i : 0 .. #m) for (j : 0 .. #m) { t = m[i][j]; m[i][j] = m[j][i]; m[j][i] = t; } return 0; }",
            "f(m, i, j, t) { for (i : 0 .. #m) for (j : 0 .. i) { t = m[i][j]; m[i][j] = m[j][i]; m[j][i] = t; } return 0; }",
        ),
        (
            "shared-element",
            "f(row, i) { var m; m = [9 of row]; m[i][i] = 1; return m; }",
            "f(row, i) { var m; m = [9 of row]; m[i] = [9 of 0]; m[i][i] = 1; return m; }",
        ),
        (
            "shared-element",
            "f(m, row, i) { for (i : 0 .. #m) { row[0] = i; m[i] = row; } return 0; }",
            "f(m, row, i) { for (i : 0 .. #m) { row = [1 of 0]; row[0] = i; m[i] = row; } return 0; }",
        ),
    ]);
}

#[test]
fn code_that_only_resembles_a_mistake_gets_no_warning() {
    let correct = [
        "f(l, t) { return l != null and (f((*l).next, t) or f((*l).next, t - (*l).value)); }",
        "f(a, i, x) { while (i > 0) { a[i] = a[i - 1]; i--; } a[i] = x; return 0; }",
        "f(p) { while (p != null) { output (*p).value; p = (*p).next; } return p; }",
        "f(y, m, b) { b = 900; for (y : 0 .. 9) { for (m : 0 .. 12) b = b + b / 200; output b; } return 0; }",
        "f(n, i) { var d; d = [n + 1 of input]; for (i : 1 .. n + 1) output d[i]; return 0; }",
        "f(a, b, i, j) { for (i : 0 .. 3) for (j : 0 .. 3) { b[j][i] = a[i][j]; a[i][j] = 0; } return 0; }",
        "f(a, i, p) { for (i : 0 .. #a) { a[i] = p; (*p).users++; } return 0; }",
        "f(x) { x = input; while (x < 0) { x = input; output x; } return x; }",
    ];
    for program in correct {
        assert_eq!(codes("", program), [""; 0], "{program}");
    }
}

#[test]
fn code_that_looks_other_than_it_runs_is_found() {
    assert_cases(&[
        (
            "misleading-indentation",
            "f(x) {\n  if (x)\n    output 1;\n    output 2;\n  return 0;\n}",
            "f(x) {\n  if (x)\n    output 1;\n  output 2;\n  return 0;\n}",
        ),
        (
            "misleading-indentation",
            "f(x, y) {\n  if (x)\n    if (y) output 1;\n  else output 2;\n  return 0;\n}",
            "f(x, y) {\n  if (x)\n    if (y) output 1;\n    else output 2;\n  return 0;\n}",
        ),
        (
            "repeated-code",
            "f(a, b) { if (a > b) output a; else output a; return 0; }",
            "f(a, b) { return a > b ? a : b; }",
        ),
        (
            "repeated-code",
            "f(t) { return t == null ? 0 : 1 + f((*t).left) + f((*t).left); }",
            "f(t) { return t == null ? 0 : (*t).value > 0 ? 1 + f((*t).next) : f((*t).next); }",
        ),
    ]);
}

#[test]
fn a_failure_in_the_first_round_says_so() {
    tipc("check p.tip", "f(a, i) { for (i : 0 .. #a) output a[#a - i]; return 0; }").fails(0, "in the first round");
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

#[test]
fn a_failure_in_a_callee_is_shown_with_its_call_unless_every_call_has_it() {
    let program = "div(a, b) { return a / b; }\navg(s, n) { return div(s, n); }\nbad() { return avg(10, 0); }\nmain() { return bad(); }";
    insta::assert_snapshot!(tipc("check p.tip", program).errors);
}
