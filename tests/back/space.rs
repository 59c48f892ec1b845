//! Memory and stack: every level is safe for space, and runs in what the system grants.

use crate::support::{Scratch, tipc};

fn repeat(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

/// The deepest recursion that -O0 manages in half of the stack has to work in all of it at every level.
#[track_caller]
fn assert_frames_stay_small(program: &str) -> Scratch {
    let scratch = Scratch::with(program);
    scratch.run("tipc build -O0 p.tip").ok();
    let plain = |depth: usize| scratch.run(&format!("TIP_STACK_MIB=1 ./p {depth}"));
    let (mut fits, mut overflows) = (1000, 1 << 17);
    while overflows - fits > 1 {
        let middle = usize::midpoint(fits, overflows);
        *(if plain(middle).status == 0 { &mut fits } else { &mut overflows }) = middle;
    }
    plain(overflows).fails(3, "stack overflow");
    for level in ["-O1", "-O2"] {
        assert_eq!(
            scratch.run(&format!("TIP_STACK_MIB=2 tipc run {level} p.tip {fits}")).ok(),
            plain(fits).ok(),
            "{level}"
        );
    }
    scratch
}

#[test]
fn expressions_that_are_shared_across_a_recursive_call_do_not_fill_the_stack() {
    let before = repeat(30, |k| format!("if (n * {} / 7 == 1) output n;\n", k + 100));
    let after = repeat(30, |k| format!("r = r % 999 + n * {} / 7;\n", k + 100));
    let scratch = assert_frames_stay_small(&format!(
        "f(n) {{ var r; if (n > 0) {{ {before} r = f(n - 1); {after} }} return r; }}\nmain(n) {{ return f(n); }}"
    ));
    assert!(scratch.run("tipc build p.tip --emit remarks").ok().contains("cse: `f` is skipped: it is recursive"));
}

#[test]
fn a_recursion_through_function_values_keeps_its_frames_small() {
    let sum = repeat(16, |k| format!("r = r % 999 + a[{k}];\n"));
    assert_frames_stay_small(&format!(
        "f(t, n) {{ var a, i, r; if (n > 0) {{ a = [16 of 0]; for (i : 0 .. 16) a[i] = n % (i + 2); r = t[n % 5](t, n - 1); {sum} }} return r; }}
         {}main(n) {{ return f([g0, g1, g2, g3, g4], n); }}",
        repeat(5, |k| format!("g{k}(t, n) {{ return f(t, n) % 1000 + {k}; }}\n"))
    ));
}

#[test]
fn deep_calls_are_counted_like_shallow_ones() {
    let terms = repeat(40, |k| format!("s = s * 3 + n * (n + {k}) / 7;\n"));
    let scratch = assert_frames_stay_small(&format!(
        "f(n) {{ var s, i; if (n > 0) {{ s = f(n - 1); for (i : 0 .. n % 3 + 1) {{ {terms} }} }} return s; }}
         main(n) {{ return f(n); }}"
    ));
    let instructions = |depth: u64| {
        let counts: String = scratch.run(&format!("tipc run --count p.tip {depth} 2>&1 | tail -n 1")).ok();
        serde_json::from_str::<serde_json::Value>(&counts).unwrap()["instructions"].as_u64().unwrap()
    };
    assert!(instructions(300_000) > 900 * instructions(300));
}

#[test]
fn a_queue_behind_a_cell_needs_constant_memory() {
    let scratch = Scratch::with(
        "main(n) { var q, i; q = alloc {first: alloc {next: null}, last: null}; (*q).last = (*q).first;
           for (i : 0 .. n) { (*(*q).last).next = alloc {next: null}; (*q).last = (*(*q).last).next; (*q).first = (*(*q).first).next; }
           return (*q).first == (*q).last; }",
    );
    for mode in ["-O0", "-O1", "-O2", "--passes escape", "--interpret"] {
        assert_eq!(scratch.run(&format!("TIP_HEAP_MIB=1 tipc run {mode} p.tip 400000")).ok(), "1\n");
    }
}

#[test]
fn a_comparison_that_is_tested_later_keeps_nothing_alive() {
    let scratch = Scratch::with(
        "find(n) { return n > 0 ? alloc [n of n * n] : null; }
         main(n) { var found; found = find(n) != null; output (*find(n))[n - 1]; return found ? 7 : 8; }",
    );
    for mode in ["-O0", "--passes simplify,algebra", "-O2"] {
        assert_eq!(scratch.run(&format!("TIP_HEAP_MIB=12 tipc run {mode} p.tip 1000000")).ok(), "1000000000000\n7\n");
    }
}

#[test]
fn the_interpreter_frees_cycles_and_only_those_that_are_garbage() {
    let program = "ring(n) { var r, self; self = &r; r = {a: [100 of n], back: self}; return alloc {it: self, copy: r}; }
        sum(kept, n) { var i, s; for (i : 0 .. n) s = s + (*(*ring(i)).it).a[0]; return s + (*(*(*kept).it).back).a[5]; }
        main(n) { return (*ring(3)).copy.a[0] + sum(ring(7), n); }";
    assert_eq!(Scratch::with(program).run("TIP_HEAP_MIB=1 tipc run --interpret p.tip 20000").ok(), "199990010\n");
}

#[test]
fn many_live_references_survive_collections() {
    let program = format!(
        "main(n) {{ var s{}; {} {} return s; }}",
        repeat(300, |k| format!(", p{k}")),
        repeat(300, |k| format!("p{k} = n > {} ? alloc {k} : &[n of {k}][0];\n", k % 5)),
        repeat(300, |k| format!("s = s + *p{k} + #[1];\n")),
    );
    for level in ["-O0", "-O2"] {
        assert_eq!(Scratch::with(&program).run(&format!("TIP_GC_STRESS=1 tipc run {level} p.tip 2")).ok(), "45150\n");
    }
    assert_eq!(tipc("run --interpret p.tip 2", program).ok(), "45150\n");
}
