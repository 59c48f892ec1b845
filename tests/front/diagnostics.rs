//! What a mistake looks like.

use crate::support::{files, tipc};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const MISTAKES: &[(&str, &str)] = &[
    ("several", "main() {\n  var x\n  x = 1 +;\n  x += 2;\n  whle (x > 0) { x--; }\n  return x;\n}"),
    ("early_return", "main(x) {\n  if (x) return 1;\n  return 2;\n}"),
    ("missing_return", "main(x) {\n  output x;\n}"),
    ("late_var", "main(x) {\n  output x;\n  var y;\n  return y;\n}"),
    ("initialised_var", "main() {\n  var x = 1;\n  return x;\n}"),
    ("call_statement", "main(x) {\n  main(x);\n  return 0;\n}"),
    ("assignment_in_condition", "main(x) {\n  if (x = 1) output x;\n  return 0;\n}"),
    ("c_style_for", "main(i) {\n  for (i = 0; i < 3; i++) output i;\n  return 0;\n}"),
    ("unclosed_comment", "main() { /* no end\n  return 0;\n}"),
    ("unclosed_brace", "main(x) {\n  if (x) {\n    output x;\n  return 0;\n}"),
    ("unclosed_parenthesis", "main(x) {\n  output (x + 1;\n  return 0;\n}"),
    ("conflict_marker", "main() {\n<<<<<<< HEAD\n  return 0;\n=======\n  return 1;\n>>>>>>> other\n}"),
    ("empty", "// nothing\n"),
    ("stray_character", "main(x) {\n  return x \u{2264} 1;\n}"),
    ("big_literal", "main() { return 9223372036854775808; }"),
    ("misspelt_name", "main(count) {\n  return cuont;\n}"),
    ("declared_twice", "f(a, a) { return {x: 1, x: 2}; }\nf() { return 0; }"),
    ("not_a_place", "main() {\n  main = 1;\n  return *&(1 + 2);\n}"),
    ("misspelt_field", "main() {\n  var r;\n  r = {left: 1, right: 2};\n  return r.rigth;\n}"),
    ("two_types", "same(x) { return x; }\nmain() {\n  output same(1);\n  return *same(alloc 2);\n}"),
    (
        "poly_leak",
        "same(x) { return x; }\nwrap(x) poly { return same(x); }\nmain() { return wrap(1) + *wrap(alloc 2); }",
    ),
    ("arity", "f(a) { return a; }\nmain() { return f(1, 2); }"),
    ("endless_record", "main() { var r; r = {next: r}; return 0; }"),
    ("main_returns_pointer", "main() { return alloc 1; }"),
    ("no_main", "mian() { return 0; }"),
];

/// Habits from other languages, and mistakes that could give several errors.
const ONE_ERROR_EACH: &[(&str, &str)] = &[
    ("break", "main(x) { while (x) { break; } return 0; }"),
    ("print", "main() { print(1); return 0; }"),
    ("own_print", "print(x) { return x; } main() { print(1); return 0; }"),
    ("arrow", "main() { var p; p = alloc {a: 1}; return p->a; }"),
    ("input_call", "main() { return input(); }"),
    ("length", "f(a) { return a.length + a[0]; } main() { return f([1]); }"),
    ("pointer_test", "main() { var p; p = alloc 1; if (p) output 1; return *p; }"),
    ("pointer_test_first", "f(p) { while (p) p = (*p).next; return 0; } main() { return f(alloc {next: null}); }"),
    ("zero_for_null", "main(x) { return &x == 0; }"),
    ("global", "var g;\nmain() { return g; }"),
    ("hash_comment", "# it's a comment\nmain() { return 0; }"),
    ("function_keyword", "function main() { return 0; }"),
    ("colours", "\u{1b}[1;31mmain\u{1b}[0m() { return 0; }"),
    ("main_as_pointer", "main() { output *main(); return 0; }"),
    ("semicolon_before_star", "main() {\n  var p;\n  p = alloc 0\n  *p = 1;\n  return *p;\n}"),
    ("values_in_declarations", "main() {\n  var x = 0;\n  var y = x;\n  return y;\n}"),
    ("compound", "main(x) { x %= 2; return x; }"),
    ("increment_first", "main(x) { ++x; return x; }"),
    ("no_parentheses", "main(x) { if x > 0 { x--; } else { x++; } return x; }"),
    ("else_with_condition", "main(x) { if (x > 0) { x--; } else (x < 0) { x++; } return x; }"),
    ("python_loop", "main(i) { for i in range(3) { output i; } return i; }"),
    ("switch", "main(x) { switch (x) { case 1: x++; break; } return x; }"),
    ("sized_declaration", "main() { var a[10]; return a[0]; }"),
    ("typed_parameter", "f(int x) { return x; }"),
    ("empty_body", "main(x) { while (x > 0); return x; }"),
    ("wrong_bracket", "f(a) { return a[0); }"),
    ("unclosed_record", "main() {\n  var r;\n  r = {a: 1;\n  return r.a;\n}"),
    ("new_cell", "main() { var p; p = new Node(); return 0; }"),
    ("nil", "f(p) { return p == nil or p != nil; }"),
    ("undefined_function", "main(n) { return square(n) + square(2); }"),
    ("field_of_pointer", "main() { var p; p = alloc {a: 1}; return p.a + p.a; }"),
    ("floor_division", "main(n) {\n  n = n // 2;\n  return n;\n}"),
    ("include", "#include <stdio.h>\nmain() { return 0; }"),
    ("method", "main(n) { System.out.println(n); return 0; }"),
    ("quoted_fields", "main() { return {\"x\": 1, \"y\": 2}.x; }"),
    ("reserved_variable", "main() { var error; error = 1; output error; return error; }"),
    ("semicolon_after_if", "main(x) { if (x); { x++; } else { x--; } return x; }"),
    ("hidden_function", "max(a) { return a; } main() { var max; max = max(1); return max; }"),
    ("array_as_integer", "f() { output [1]; return 0; }"),
    ("power", "f(x) { return x ** 2; }"),
    ("two_results", "f(a, b) { return a, b; }"),
    ("count_without_range", "main(i) { for (i : 10) output i; return 0; }"),
    ("spare_of_two_types", "f() { return null; } main() { var _; _ = main(); _ = f(); return 0; }"),
    ("implied_product", "main(x) { return 3(x + 1); }"),
    ("coefficient", "main(x) { return 2x; }"),
    ("repeated_list", "main() { var a; a = [0] * 10; return a[0]; }"),
    ("chained_assignment", "main(x, y) { x = y = 0; return x; }"),
    ("parallel_assignment", "main(x, y) { x, y = y, x; return x; }"),
    ("then", "main(x) { if (x > 1) then output 1; return 0; }"),
    ("nested_function", "main() {\n  f(x) { return x; }\n  return 1;\n}"),
    ("two_conditions", "main(x) { if (x > 1) && (x < 5) { output 1; } return 0; }"),
    ("postfix_if", "main(x) { x = 1 if x > 0 else 2; return x; }"),
    ("membership", "f(a) { if (2 in a) output 1; return 0; }"),
    ("no_parameters", "main { return 0; }"),
    ("used_twice_wrongly", "main() { var x; x = 1; output *x; output *x; return x; }"),
];

#[test]
fn one_mistake_gets_one_error_with_its_hint() {
    let show = |&(name, program): &(&str, &str)| {
        let errors = tipc("check p.tip", program).fails(1, "error").errors;
        assert_eq!(errors.matches("error[").count(), 1, "{errors}");
        format!("==== {name}\n{errors}")
    };
    insta::assert_snapshot!(ONE_ERROR_EACH.iter().map(show).collect::<String>());
}

#[test]
fn a_slip_on_the_command_line_gets_a_tip() {
    for (command, status, tip) in [
        ("p.tip", 2, "write `tipc run p.tip`"),
        ("compile p.tip", 2, "`tipc build`"),
        ("analyze p.tip", 2, "name an analysis before the file"),
        ("analyze p.tip live", 2, "the analysis comes before the file"),
        ("analyze liveness p.tip", 2, "did you mean `live`?"),
        ("analyze live p.tip -trace", 2, "`--trace`"),
        ("run 3 p.tip", 2, "`tipc run p.tip 3`"),
        ("graph cfg p.tip -o p.png", 0, "dot -Tpng"),
    ] {
        tipc(command, "main(n) { return n; }").fails(status, tip);
    }
    tipc("run p.tip", "\x7fELF\x02\x01").fails(1, "is machine code");
}

#[test]
fn each_of_a_beginners_programs_gets_at_most_one_error() {
    let show = |(name, program): (String, String)| {
        let errors = tipc("check p.tip", program).errors;
        assert!(errors.matches("error[").count() <= 1, "{errors}");
        format!("==== {name}\n{errors}")
    };
    insta::assert_snapshot!(files("tests/mistakes", "tip").into_iter().map(show).collect::<String>());
}

#[test]
fn a_missing_argument_is_explained_in_every_mode() {
    for command in ["run p.tip", "run --interpret p.tip", "build p.tip && ./p"] {
        let program = "main(a, b) { return a + b + input; }";
        tipc(&format!("{command} 1"), program).fails(3, "`main` takes 2 integers");
        assert!(!tipc(&format!("{command} 1 2"), program).fails(3, "end of input").errors.contains("takes"));
    }
}

#[test]
fn each_mistake_is_named() {
    let show = |&(name, program): &(&str, &str)| {
        format!("==== {name}\n{}", tipc("run p.tip", program).fails(1, "error").errors)
    };
    insta::assert_snapshot!(MISTAKES.iter().map(show).collect::<String>());
}

#[test]
fn json_holds_the_same_for_scripts() {
    let ran = tipc("check --format json p.tip", "main() {\n\treturn é;\n}").fails(1, "");
    let report: serde_json::Value = serde_json::from_str(&ran.output).unwrap();
    let first = &report["diagnostics"][0];
    assert_eq!(
        (&first["severity"], &first["code"], &first["line"], &first["column"], &first["end_column"]),
        (&"error".into(), &"name".into(), &2.into(), &9.into(), &10.into())
    );
}

#[test]
fn recursive_and_generic_types_are_printed() {
    let program =
        "length(l) poly { return l == null ? 0 : 1 + length((*l).tail); }\napply(f, a) { return f(f, &a[0]); }";
    assert_eq!(
        tipc("check --types p.tip", program).ok(),
        "length: (μα.&{tail: α, ..}) -> int\n  l: μα.&{tail: α, ..}\napply: (μβ.(β, &γ) -> δ, γ[]) -> δ\n  f: μβ.(β, &γ) -> δ\n  a: γ[]\n"
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn mutated_source_never_panics(original in 0..3usize, edits in proptest::collection::vec((any::<u16>(), 0..12usize, any::<u16>(), 0..12usize, any::<u8>()), 1..4)) {
        let original = [include_str!("../../examples/lists.tip"), include_str!("../../examples/primes.tip"), include_str!("../programs/record_values.tip")][original].as_bytes();
        let mut bytes = original.to_vec();
        for (at, removed, from, copied, byte) in edits {
            let (at, from) = (usize::from(at) % bytes.len(), usize::from(from) % original.len());
            let inserted = original[from..].iter().take(copied).copied().chain((copied == 0).then_some(byte));
            bytes.splice(at..bytes.len().min(at + removed), inserted.collect::<Vec<u8>>());
        }
        let source = tipc::Source::new("mutant.tip", bytes);
        let diagnostics = match tipc::check(&source) {
            Ok(program) => program.warnings(),
            Err(errors) => {
                prop_assert!(errors.iter().any(|error| error.severity() == tipc::Severity::Error));
                errors
            }
        };
        prop_assert!(diagnostics.iter().all(|diagnostic| diagnostic.render(&source).contains("mutant.tip:")));
    }
}
