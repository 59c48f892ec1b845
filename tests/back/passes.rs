//! Each pass on a program of its own. It has to change the functions named `fires…` and to leave
//! those named `keeps…` alone; a snapshot holds what it does and says.

use crate::support::{Scratch, directive, files};
use std::collections::BTreeMap;
use tipc_passes::ir::{Block, Function, Op, Program, Span};
use tipc_passes::pipeline::{PASSES, Pass, Pipeline, Run};

fn functions(listing: &str) -> BTreeMap<&str, &str> {
    listing
        .split("\n\n")
        .map(|function| (function["function ".len()..].split('(').next().unwrap(), function.trim_end()))
        .collect()
}

#[test]
fn each_pass_fires_where_it_should_and_nowhere_else() {
    let cases: BTreeMap<String, String> = files("tests/passes", "tip").into_iter().collect();
    // `arguments` does nothing in a build, and has its own test.
    for pass in PASSES.iter().map(|pass| pass.name).filter(|&pass| pass != "arguments") {
        let scratch = Scratch::with(&cases[pass]);
        let emit = |kind: &str, key: &str| {
            scratch
                .run(&format!(
                    "tipc build p.tip --verify --emit {kind} --passes={}",
                    directive(&cases[pass], key).unwrap()
                ))
                .ok()
        };
        let (before, after) = (emit("ir", "without"), emit("ir", "with"));
        let changed = functions(&after);
        for (name, listing) in
            functions(&before).into_iter().filter(|(name, _)| name.starts_with("fires") || name.starts_with("keeps"))
        {
            assert_eq!(
                changed.get(name) != Some(&listing),
                name.starts_with("fires"),
                "{pass} on {name}:\n{listing}\n{:#?}",
                changed.get(name)
            );
        }
        let remarks: String = emit("remarks", "with")
            .lines()
            .filter(|line| line.contains(&format!(": {pass}: ")) && !line.contains("did not run"))
            .map(|line| format!("{line}\n"))
            .collect();
        insta::assert_snapshot!(
            pass,
            format!("{remarks}\n{}", similar::TextDiff::from_lines(&before, &after).unified_diff().context_radius(2))
        );
    }
}

#[test]
fn a_run_assumes_the_magnitude_of_its_arguments_but_not_of_its_input() {
    let scratch = Scratch::with("main(n) { var a; a = [10 of 7]; return a[n * n % 10]; }");
    let checks = |command: &str| {
        let output: String = scratch.run(&format!("{command} 2>&1 | tail -n 1")).ok();
        serde_json::from_str::<serde_json::Value>(&output).unwrap()["checks"]["bounds"].as_u64().unwrap()
    };
    assert_eq!(checks("tipc run --count p.tip 1073741823"), 0);
    assert_eq!(checks("tipc run --count p.tip 3037000500"), 1, "this square wraps");
    assert_eq!(checks("tipc run --count --disable arguments p.tip 5"), 1);
    assert_eq!(checks("echo 5 | tipc run --count p.tip"), 1);

    let recursive = Scratch::with("main(n) { return n < 100000 ? main(n * 1000) + 1 : n / 2; }");
    assert_eq!(recursive.run("tipc run p.tip 7").ok(), "3500002\n");
}

#[test]
fn a_load_is_not_reused_after_a_store_or_a_call() {
    for between in ["*q = 2;", "x = set(q);"] {
        let program = format!(
            "set(q) {{ *q = 2; return 0; }}\nmain() {{ var p, q, x; p = alloc 1; q = p; output *p; {between} return *p; }}"
        );
        assert_eq!(Scratch::with(program).run("tipc run --passes alias,effects,cse p.tip").ok(), "1\n2\n");
    }
}

#[test]
fn a_stage_stands_for_its_passes() {
    let scratch = Scratch::with(include_str!("../../examples/bounds.tip"));
    let listing = |options: &str| scratch.run(&format!("tipc build p.tip --emit ir {options}")).ok();
    assert_eq!(listing("--passes classic"), listing("-O1"));
    assert_eq!(listing("--passes tidy,calls,variables,facts,checks,repeats,loops"), listing("--disable machine"));
    assert_ne!(listing("--disable machine"), listing("-O2"));
}

/// Breaks the code, and then works forever.
fn spin(function: &mut Function) {
    function.blocks[Block::ENTRY].instructions.remove(0);
    while function.ops().count() > 0 {}
}

#[test]
fn a_pass_that_outruns_its_budget_is_undone() {
    static ENDLESS: [Pass; 2] = [
        Pass { name: "local", run: Run::Function(|function, _, _| spin(function)), traits: &[], summary: "" },
        Pass {
            name: "global",
            run: Run::Program(|program, _| program.functions.values_mut().for_each(spin)),
            traits: &[],
            summary: "",
        },
    ];
    let mut function = Function::default();
    function.new_block([Op::Output(1.into()), Op::Return(Vec::new())].map(|op| op.at(Span::default())).into());
    let mut program = Program::default();
    let id = program.functions.push(function.clone());
    let pipeline = Pipeline { steps: ENDLESS.iter().map(Into::into).collect(), remarks: true, ..Pipeline::default() };
    let report = pipeline.run(&mut program, |_, _| {});
    assert_eq!(program.functions[id], function);
    assert_eq!(report.remarks.iter().filter(|remark| remark.message.contains("would take too long")).count(), 2);
}

#[test]
fn code_moves_before_a_loop_only_if_its_header_has_one_way_in() {
    let programs = [
        ("rotate,licm", "main(n) { var p, i; p = alloc n; for (i : 0 .. n) if (*p) output i; return 0; }"),
        ("simplify,licm", "main(n) { var a; a = [n of 0]; while (a[1] or n == 0) output 0; return 0; }"),
        ("simplify,rotate,simplify,licm", "main(n) { var a; a = [n of 0]; while (a[1]) n++; return n; }"),
    ];
    for (passes, program) in programs {
        Scratch::with(program).run(&format!("tipc diff --verify --passes={passes} p.tip 2")).ok();
    }
}

#[test]
fn a_length_comes_only_from_a_variable_that_is_set_on_every_path() {
    let program = "main(n) { var p; p = alloc (1 ? [n % 3 of 7] : [5 of 0]); return (*p)[1]; }";
    assert_eq!(Scratch::with(program).run("tipc run --verify --passes=contents p.tip 2").ok(), "7\n");
}

#[test]
fn a_call_through_memory_reaches_only_functions_of_its_own_type() {
    let program = "first(a, n) { return a[0]; }
again(k) { return k[0](k, 0); }
other(k, n) { return 7; }
main(n) { var f; f = alloc first; return again([other]) + (*f)([n], 0); }";
    let scratch = Scratch::with(program);
    assert_eq!(scratch.run("tipc run --verify p.tip 2").ok(), "9\n");
    let remarks = scratch.run("tipc build p.tip --passes devirtualise --emit remarks").ok();
    assert!(remarks.contains("it calls `other`\n") && remarks.contains("it calls `first`\n"), "{remarks}");
}

#[test]
fn an_access_that_can_reach_nothing_is_unreachable() {
    let scratch = Scratch::with("main(n) { var p; if (n > 0) output *p + 1; return 0; }");
    let listing = scratch.run("tipc build p.tip --verify --passes alias --emit ir").ok();
    assert!(listing.contains("check null p != null\n    unreachable\n"), "{listing}");
    scratch.run("tipc run --passes alias p.tip 1").fails(3, "null dereference");
}

#[test]
fn poly_functions_with_a_vast_number_of_types_share_their_instances() {
    let level = |k: usize| format!("f{k}(x) poly {{ return f{0}(alloc x) + (0 ? f{0}([x]) : 1); }}\n", k - 1);
    let levels: String = (1..40).map(level).collect();
    let scratch = Scratch::with(format!("f0(x) poly {{ return 0; }}\n{levels}main(n) {{ return f39(n); }}"));
    assert_eq!(scratch.run("tipc run --verify p.tip 1").ok(), "39\n");
    assert!(scratch.run("tipc build p.tip --passes escape --emit remarks").ok().contains("used at too many types"));
}

/// Also holds the IR to its preconditions.
fn assert_passes_keep(program: &str, passes: &str, input: i64, output: &str) {
    let scratch = Scratch::with(program);
    assert_eq!(scratch.run(&format!("tipc run --verify --passes={passes} p.tip {input}")).ok(), output);
    scratch.run(&format!("tipc diff --passes={passes} p.tip {input}")).ok();
}

#[test]
fn a_direct_call_adds_no_flow_that_regions_tables_and_packings_have_ruled_out() {
    let regions = "one(p) { *p = *p + 1; return 0; }
two(p) { *p = *p + 100; return 0; }
main(n) { var f, g, p, q, i, t, h;
  f = alloc one; g = alloc two;
  p = alloc 0; q = alloc 0;
  t = (*g)(q);
  h = *f;
  for (i : 0 .. n) { t = h(p); }
  output *q;
  return *p; }";
    assert_passes_keep(regions, "alias,devirtualise,inline,copyprop,nullcheck,simplify,promote", 5, "100\n5\n");
    let table = "peek(a) { return a[0]; }
bump(a) { a[0] = a[0] + 1; return 0; }
main(n) { var f, g, p, q, i, t, h;
  f = alloc peek; g = alloc bump;
  p = [1, 2, 3]; q = [n, n];
  t = (*g)(q);
  h = *f;
  for (i : 0 .. n) { t = t + h(p); }
  return t; }";
    assert_passes_keep(table, "tables,devirtualise,inline,copyprop,bounds,simplify,promote", 5, "5\n");
    let packing = "small(a, k) { return a[k]; }
large(a, k) { return a[k] + 1; }
main(n) { var f, g, p, q, i, t, h;
  f = alloc small; g = alloc large;
  p = [300 of 1]; q = [100 of n];
  t = (*g)(q, 0);
  h = *f;
  for (i : 0 .. n) { t = t + h(p, 299); }
  return t; }";
    assert_passes_keep(packing, "alias,narrow,devirtualise,inline,copyprop,constprop,simplify,licm", 20, "41\n");
}

#[test]
fn no_load_finds_an_element_that_has_not_been_set() {
    let program = "main(n) { var a, b, i, s;
  b = alloc 1;
  output *b;
  a = [7];
  for (i : 0 .. n) { a[0] = i; s = s + a[0]; }
  a[0] = 5;
  *b = n;
  output *b;
  return s; }";
    assert_passes_keep(program, "copyprop,constprop,bounds,alias,dse,promote,contents,constprop", 4, "1\n4\n6\n");
}

#[test]
fn a_narrow_word_that_no_load_reaches_fits_too() {
    let program = "y(p) { return (*p).y; }
x(p) { return (*p).x; }
main(n) { var a, b;
  a = alloc {x: 1, y: n % 2};
  b = alloc {x: 3, y: 1000};
  (*b).y = n * 1000;
  return x(a) + x(b) + y(a); }";
    assert_passes_keep(program, "alias,narrow", 3, "5\n");
}

#[test]
fn one_variable_for_two_adds_no_flow_that_regions_have_ruled_out() {
    let program = "main(n) { var p, b, q, s;
  p = [n of 1];
  b = [n of 0];
  b[0] = n * 100000;
  s = p[0];
  q = p;
  if (n > 5) q = b;
  output #q;
  return s; }";
    assert_passes_keep(program, "tidy,alias,coalesce,narrow", 100, "100\n1\n");
}

#[test]
fn a_word_that_a_loop_only_writes_is_not_loaded_before_it() {
    let unset = "main(n) { var a, c, m, i, k, s;
  c = [n of 1];
  m = [10000 of n];
  a = [100 of 0];
  for (k : 0 .. 100) for (i : 0 .. 100) { a[i] = m[i * 100 + k]; s = s + m[i * 100 + k]; }
  c[s % 2] = s;
  return c[0]; }";
    assert_passes_keep(unset, "tidy,facts,checks,repeats,loops,contents,constprop", 5, "50000\n");
    let unread = "main(n) { var p, i;
  p = [n of {x: 1000, y: 1}];
  p[n - 1].y = n % 2;
  for (i : 0 .. n) { p[n - 1].x = 1000 + i % 2; output i; }
  return p[0].y; }";
    assert_passes_keep(unread, "tidy,facts,checks,repeats,loops", 2, "0\n1\n1\n");
}
