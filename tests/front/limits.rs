//! Huge programs: refused at once beyond a limit, and working within it.

use crate::support::tipc;

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

fn returning(expression: String) -> String {
    format!("id(x) {{ return x; }}\nmain(x) {{ return {expression}; }}")
}

fn doing(statement: String) -> String {
    format!("main(x) {{ {statement} return x; }}")
}

fn nests(depth: usize) -> [String; 7] {
    [
        returning(nested("(", "x", ")", depth)),
        returning(nested("- - ", "x", "", depth.div_ceil(2))),
        returning(nested("id(", "x", ")", depth)),
        returning(nested("x ? ", "x", " : 0", depth)),
        doing(nested("{", "", "}", depth)),
        doing(nested("if (x) ", "x = 1;", "", depth)),
        doing(nested("while (x > 1) {", "x--;", "}", depth)),
    ]
}

#[test]
fn nesting_works_up_to_the_limit() {
    for program in nests(2000) {
        assert_eq!(tipc("run p.tip 1 && tipc run --interpret p.tip 1 && tipc check p.tip", program).ok(), "1\n1\n");
    }
}

#[test]
fn nesting_beyond_the_limit_is_refused() {
    for program in nests(2001).into_iter().chain(nests(200_000)) {
        assert!(tipc("check p.tip", program).fails(1, "limit of 2000").errors.len() < 1000);
    }
}

#[test]
fn chains_and_ladders_are_not_nesting() {
    let arms = |arm: fn(usize) -> String| (2..5000).map(arm).collect::<String>();
    let programs = [
        returning(format!("x{}", " + x - x".repeat(20_000))),
        returning(format!("x{}", " && x".repeat(5000))),
        returning(format!("{}x", arms(|case| format!("x == {case} ? 0 : ")))),
        doing(format!("{} x = 1;", arms(|case| format!("if (x == {case}) {{ output {case}; }} else ")))),
    ];
    for program in programs {
        assert_eq!(tipc("run p.tip 1 && tipc run --interpret p.tip 1", program).ok(), "1\n1\n");
    }
}

#[test]
fn an_endless_source_is_refused() {
    tipc("check p.tip", vec![b' '; 65 << 20]).fails(1, "limit of 64 MiB");
}

/// `x0`, and then variables of which each is made of two of the one before.
fn doubling(count: usize, pair: &str, ending: &str) -> String {
    let names: String = (1..=count).map(|level| format!(", x{level}")).collect();
    let body: String =
        (1..=count).map(|level| format!("x{level} = {};\n", pair.replace('_', &format!("x{}", level - 1)))).collect();
    format!("main() {{ var x0{names};\n{body}return {ending}; }}")
}

#[test]
fn exponential_types_neither_hang_nor_flood() {
    tipc("check p.tip", doubling(60, "{a: _, b: _}", "0")).fails(1, "limit of 10000");
    assert_eq!(tipc("run p.tip", doubling(11, "{a: _, b: _}", "x11 == x11")).ok(), "1\n");
    assert!(tipc("check --types p.tip", doubling(60, "alloc {a: _, b: _}", "0")).ok().len() < 200_000);
    assert!(tipc("check p.tip", doubling(60, "alloc {a: _, b: _}", "x60")).fails(1, "mismatched").errors.len() < 2000);
    let composed: String =
        (1..40).map(|level| format!("f{level}(x) poly {{ return f{0}(f{0}(x)); }}\n", level - 1)).collect();
    tipc("check p.tip", format!("f0(x) poly {{ return alloc {{a: x, b: x}}; }}\n{composed}")).fails(1, "limit");
}

#[test]
fn too_many_poly_instances_are_refused() {
    let forks: String = (1..30)
        .map(|level| format!("f{level}(x) poly {{ return f{0}({{a: x}}) + f{0}({{b: x}}); }}\n", level - 1))
        .collect();
    tipc("check p.tip", format!("f0(x) poly {{ return 0; }}\n{forks}main() {{ return f29(1); }}"))
        .fails(1, "more layouts than the limit");
}

#[test]
fn more_words_than_cranelift_counts_are_passed_and_merged() {
    let fields: Vec<String> = (0..8500).map(|k| format!("f{k}: n + {k}")).collect();
    let make = format!("make(n) {{ return {{{}}}; }}\n", fields.join(", "));
    let passes = "f(d, a, b) { return d > 0 ? f(d - 1, b, a) % 99999 : a.f1 + b.f8499; }
        main(n) { var g; g = n > 0 ? f : f; return g(n, make(n), make(10 * n)); }";
    let merges = "main(n) { var a, b, c, d, e, f, g, h;
        if (n > 1) { a = make(1); b = a; c = a; d = a; e = a; f = a; g = a; h = make(2); }
        return (a == b) + (c == d) + (e == f) + (g == h); }";
    for (main, expected) in [(passes, "8533\n"), (merges, "3\n")] {
        assert_eq!(tipc("run -O0 p.tip 3 && tipc run p.tip 3", make.clone() + main).ok(), expected.repeat(2));
    }
}

#[test]
fn a_fact_that_travels_down_a_long_chain_stays_sound() {
    let names: String = (0..=100).map(|k| format!(", x{k}")).collect();
    let chain: String = (0..100).map(|k| format!("x{k} = x{};\n", k + 1)).collect();
    let program = format!(
        "main(n) {{ var a, s{names}; a = [1]; while (n > 0) {{\n{chain}x100 = 1; s = s + a[x0]; n--; }} return s; }}"
    );
    for level in ["-O1", "-O2"] {
        assert_eq!(tipc(&format!("run {level} p.tip 100"), &program).ok(), "100\n");
        tipc(&format!("run {level} p.tip 101"), &program).fails(3, "index out of bounds");
    }
}
