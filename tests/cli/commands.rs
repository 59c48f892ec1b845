//! The command line: its files, statuses and troubles.

use crate::support::{Scratch, TIPC, tipc};
use std::io::Read;

const DOUBLE: &str = "main(x) { output x; return 2 * x; }";

#[test]
fn an_object_links_with_the_runtime_alone() {
    assert_eq!(
        tipc("build p.tip --emit obj -o p.o && tipc runtime -o rt.a && cc p.o rt.a -o p && ./p -4", DOUBLE).ok(),
        "-4\n-8\n"
    );
}

#[test]
fn every_kind_of_text_can_be_emitted() {
    for (kind, sign) in [
        ("asm", "ret"),
        ("clif", "block0"),
        ("ir", "function main(x)"),
        ("stats", "\"instructions\""),
        ("remarks", "<stdin>:1:18: bounds: division check kept"),
    ] {
        assert!(
            tipc(&format!("build - --emit {kind} -o out < p.tip && cat out"), "main(x) { return 2 / x; }")
                .ok()
                .contains(sign),
            "{kind}"
        );
    }
}

#[test]
fn labelled_output_is_that_of_other_tools() {
    for command in ["run --labelled p.tip 1", "run --labelled --interpret p.tip 1", "build --labelled p.tip && ./p 1"] {
        assert_eq!(tipc(command, DOUBLE).ok(), "Program output: 1\nProgram output: 2\n");
    }
}

#[test]
fn passes_can_be_chosen_and_left_out() {
    let passes = |flags: &str| {
        tipc(&format!("build p.tip --emit stats {flags}"), DOUBLE).json()["passes"]
            .as_object()
            .unwrap()
            .keys()
            .cloned()
            .collect::<Vec<_>>()
    };
    assert_eq!(passes("--passes hoist,dce"), ["hoist", "dce"]);
    assert_eq!(passes("-O1 --disable cse,hoist,simplify"), ["constprop", "copyprop", "dce", "bounds"]);
    assert!(passes("-O0").is_empty());
    tipc("run p.tip --passes hoits", DOUBLE).fails(2, "did you mean `hoist`?");
}

#[test]
fn trouble_with_files_is_status_2_and_leaves_nothing_behind() {
    let scratch = Scratch::with(DOUBLE);
    scratch.run("tipc run missing.tip").fails(2, "cannot read `missing.tip`");
    scratch.run("tipc run .").fails(2, "is a directory");
    scratch.run("tipc build p.tip -o nowhere/p").fails(2, "cannot write `nowhere/p");
    scratch.run("CC=no-such-linker tipc build p.tip").fails(2, "cannot run the linker");
    scratch.run(&format!("CC={} tipc build p.tip", shlex::try_quote(TIPC).unwrap())).fails(2, "` failed");
    scratch.run("TIP_HEAP_MIB=lots tipc run p.tip 1").fails(2, "TIP_HEAP_MIB");
    assert_eq!(scratch.names(), ["p.tip"]);
}

#[test]
fn the_source_is_never_overwritten() {
    let (scratch, bare) = (Scratch::with(DOUBLE), format!("bare{}", std::env::consts::EXE_SUFFIX));
    for command in [
        "tipc build p.tip -o ./p.tip",
        &format!("cat p.tip > {bare} && tipc build {bare}"),
        "tipc explain p.tip -o p.tip",
        "tipc build - -o p.tip < p.tip",
    ] {
        scratch.run(command).fails(2, "would overwrite the source");
    }
    assert_eq!(scratch.run(&format!("cat p.tip {bare}")).ok(), DOUBLE.repeat(2));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let scratch = Scratch::with("main() { while (1) output 1; return 0; }");
    scratch.run("tipc build p.tip").ok();
    for command in ["tipc run p.tip", "tipc run --interpret p.tip", "./p", "tipc runtime -o -"] {
        let mut child = scratch.start(command);
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let done = child.wait_with_output().unwrap();
        assert!(done.status.success() && done.stderr.is_empty(), "{command}: {done:?}");
    }
}

#[test]
fn diff_compares_what_came_before_a_hang() {
    let report = tipc("diff p.tip --timeout 2", "main() { output 1; output 2; while (1) {} return 0; }").output;
    assert_eq!(report.matches("2 lines, stopped at the limit").count(), 5, "{report}");
}

#[test]
fn without_a_linker_only_executables_are_left_out() {
    let run = |command: &str| Scratch::with(DOUBLE).run(&format!("CC= PATH=nowhere tipc {command}"));
    assert_eq!(run("run p.tip 1").ok(), "1\n2\n");
    // Microsoft's linker is found without the path.
    if !cfg!(target_env = "msvc") {
        assert!(run("diff p.tip 1").ok().ends_with("executable    skipped: no linker was found\nall 4 runs agree\n"));
        assert!(run("fuzz --count 2 --executable-every 1").ok().contains("executables are skipped"));
        run("build p.tip").fails(2, "cannot find a linker");
    }
}

#[test]
fn given_programs_can_be_mutated() {
    let scratch = Scratch::with(DOUBLE);
    scratch.run("tipc fuzz --seed 1 --count 20 --mutant-every 1 --mutate p.tip --generate").ok();
    let mutants: String = (1..=20).map(|seed| scratch.run(&format!("cat fuzz-{seed}.tip")).ok()).collect();
    assert!(mutants.matches("main(x)").count() == 20 && mutants.matches(DOUBLE).count() < 10, "{mutants}");
}

#[test]
fn diff_agrees_on_results_and_failures() {
    let scratch = Scratch::with("main(a) { output a; return a / input; }");
    for input in ["2", "0", ""] {
        assert_eq!(scratch.feed("tipc diff p.tip 6", input).ok().lines().last(), Some("all 5 runs agree"));
    }
}

#[test]
fn a_short_campaign_fires_every_pass_and_finds_nothing() {
    let report = tipc("fuzz --seed 1 --count 600", "").ok();
    assert_eq!(report.lines().last(), Some("all modes agree on 600 programs"));
    for pass in tipc_passes::pipeline::PASSES {
        let row = report.lines().find(|line| line.split(' ').next() == Some(pass.name)).unwrap();
        assert_ne!(row.split_whitespace().nth(1), Some("0"), "{row}");
    }
    let completed: f64 =
        report.lines().find_map(|line| line.split_once("% ran to the end")).unwrap().0.parse().unwrap();
    assert!(completed > 75.0);
}

#[test]
fn completions_and_manual_pages_cover_the_commands() {
    assert!(tipc("completions bash", "").ok().contains("--labelled"));
    assert!(tipc("man --directory man && cat man/tipc.1 man/tipc-fuzz.1", "").ok().contains("seed"));
}

const COUNTED: &str = "half(x) { return 10 / x; }
main(n, k) {
  var a, i;
  a = [2 of 0];
  for (i : 0 .. n) a[k] = *(alloc half(i + 1));
  return a[n];
}";

fn counts(arguments: &str) -> serde_json::Value {
    let report = Scratch::with(COUNTED).run(&format!("tipc run --count {arguments} 2>&1 | tail -n 1"));
    report.json()
}

#[test]
fn counts_are_exact_also_after_a_failure() {
    let (short, long) = (counts("-O0 p.tip 1 0"), counts("-O0 p.tip 11 0"));
    let growth =
        |pointer| long.pointer(pointer).unwrap().as_i64().unwrap() - short.pointer(pointer).unwrap().as_i64().unwrap();
    assert_eq!(["/checks/bounds", "/checks/null", "/checks/division", "/calls", "/allocations"].map(growth), [10; 5]);
    assert!(growth("/instructions") > 100);
    // The first round fails, so the second check of the program is never reached.
    assert_eq!(counts("-O0 p.tip 11 2")["checks"]["bounds"], 1);
    assert_eq!(counts("p.tip 11 0")["calls"], 0);
    tipc("run --count p.tip 11 0", COUNTED).fails(3, "index out of bounds");
}

#[test]
fn the_page_shows_counts_only_of_a_run() {
    let page = |arguments: &str| tipc(&format!("explain -O1 p.tip {arguments} -o -"), COUNTED).ok();
    assert!(!page("").contains("class=\"count\""));
    let counted = page("1234 1");
    assert!(counted.starts_with("<!doctype") && counted.contains("class=\"count\"") && counted.contains("runs: 1,234"));
}

#[test]
fn the_page_merges_repeats_and_folds_small_changes() {
    let program =
        "main(n) { var a, x; a = [4 of 0]; x = 2; a[1] = a[1] + (x + 1) * (x + 2) + n / 8 * 8 - n; return a[n]; }";
    let page = tipc("explain p.tip -o -", program).ok();
    let position = |text: &str| page.find(text).expect(text);
    assert!(position("bounds check kept") < position("small changes</summary>"));
    let line = &page[position("id=\"L1\"")..position("</details>")];
    let notes: Vec<&str> = line.split("<p ").skip(1).collect();
    assert_eq!(notes.iter().collect::<std::collections::BTreeSet<_>>().len(), notes.len());
    assert!(line.contains("<i>×2</i>"));
}

#[test]
fn wildcards_are_expanded_where_the_shell_leaves_that_undone() {
    let scratch = Scratch::with(DOUBLE);
    ["set[1]/a.tip", "set[1]/B.TIP", "set[1]/c.txt", "set1/d.tip"].iter().for_each(|name| scratch.write(name, DOUBLE));
    scratch.run("tipc check *.sip").fails(2, "cannot read `*.sip`");
    if cfg!(windows) {
        let listed = scratch.run("tipc fmt --check set[1]/*.tip ?.tip").output;
        let mut names: Vec<&str> = listed.lines().map(|line| line.rsplit(['/', '\\']).next().unwrap()).collect();
        names.sort_unstable();
        assert_eq!(names, ["B.TIP", "a.tip", "p.tip"]);
        assert!(scratch.run("tipc check --types */*.tip").ok().contains("d.tip"));
        scratch.run("tipc fuzz --count 1 --executable-every 0 --mutate *.tip").ok();
    } else {
        scratch.run("tipc check *.tip").fails(2, "cannot read `*.tip`");
    }
}
