//! WHILE programs, and the techniques that each have one section of the book.

use crate::support::{Scratch, tipc};
use serde_json::{Value, json};

const SUMS: &str =
    "[s := a*b]1;\nwhile [s < a+b]2 do\n  if [¬(s = 0) ∧ true]3 then [s := s+a*b]4 else [skip]5;\n[a := a+b]6\n";

fn labelled(arguments: &str, program: &str) -> String {
    let scratch = Scratch::with("");
    scratch.write("p.while", program);
    scratch.run(&format!("tipc analyze {arguments} p.while")).ok()
}

fn report(arguments: &str, program: &str) -> Value {
    tipc(&format!("analyze {arguments} p.tip --format json"), program).json()
}

fn at_exit(arguments: &str, fragment: &str) -> Value {
    report(arguments, fragment)["functions"].as_array().unwrap().last().unwrap()["exit"].clone()
}

#[test]
fn while_programs_get_the_tables_of_the_slides() {
    let cases = ["available --constraints --trace", "live --constraints", "constant"];
    insta::assert_snapshot!(cases.map(|arguments| format!("--- {arguments}\n{}", labelled(arguments, SUMS))).concat());

    let bracketed =
        "[s := a*b]^1; while [s < a+b]² do (if [not (s = 0) and true]3 then [s := s+a*b]4 else [skip]5); [a := a+b]6";
    let solution = |options: &str, program: &str| {
        let report: Value =
            serde_json::from_str(&labelled(&format!("available --format json {options}"), program)).unwrap();
        let points = report["functions"][0]["points"].as_array().unwrap();
        points.iter().map(|point| (point["label"].clone(), point["before"].clone())).collect::<Vec<_>>()
    };
    assert_eq!(solution("", bracketed), solution("", SUMS));
    assert_eq!(solution("--solver mop", SUMS), solution("", SUMS));
}

#[test]
fn the_meet_over_paths_is_labelled_and_stands_beside_the_fixed_point() {
    let program = "if (input) { a = 1; b = 2; } else { a = 2; b = 1; } c = a + b;";
    let report = report("constant --solver mop --constraints", program);
    let last = |key: &str| report[key].as_array().unwrap().last().unwrap().as_str().unwrap().to_string();
    assert!(last("solution").contains("c ↦ 3") && last("fixed_point").contains("c ↦ ⊤"));
    assert!(!tipc("analyze constant p.tip --solver mop --constraints", program).ok().contains("\nSolution:"));
}

#[test]
fn closures_flow_through_lambda_terms() {
    let facts = report("closure", "(\\f.f (λa.a)) (λg.g)")["facts"].clone();
    assert_eq!((&facts["f"], &facts["g"], &facts["a"]), (&json!(["λg"]), &json!(["λa"]), &json!([])));
    tipc("analyze closure p.tip", "(λx.x").fails(1, "p.tip:1:");
}

const CALLERS: &str = "one(a) { return 1; } two(a) { return 2; } three(a) { return 3; } four(a) { return 4; }
pick() { return two; } unused() { return four; }
main() { var f, g, h; h = three; f = one; g = pick(); output f(0); return g(0); }";

#[test]
fn each_method_finds_no_more_callees_than_the_one_before() {
    let callees = |method: &str, program: &str| {
        let graph = tipc(&format!("graph calls p.tip --by {method}"), program).ok();
        ["one", "two", "three", "four"]
            .into_iter()
            .filter(|name| graph.contains(&format!("\"main\" -> \"{name}\"")))
            .count()
    };
    assert_eq!(["signature", "rta", "vta", "cfa"].map(|method| callees(method, CALLERS)), [4, 3, 3, 2]);
    let local = CALLERS.replace("g(0)", "0");
    assert_eq!(["signature", "rta", "vta", "cfa"].map(|method| callees(method, &local)), [4, 3, 1, 1]);

    let reassigned = "one() { return 1; } two() { return 2; } main() { var f; f = one; f = two; }";
    assert_eq!(at_exit("cfa-flow", reassigned)["f"], json!(["two"]));
    assert!(
        report("cfa --constraints", CALLERS)["constraints"].as_array().unwrap().contains(&json!("main ∈ [[main]]"))
    );
}

#[test]
fn address_taken_is_coarser_than_andersen() {
    let targets = |analysis: &str| report(analysis, "p = &x; q = &y; z = 1;")["facts"]["main.p"].clone();
    assert_eq!([targets("address-taken"), targets("andersen")], [json!(["main.x", "main.y"]), json!(["main.x"])]);
}

#[test]
fn named_predicates_keep_paths_apart() {
    let program = "x = input; if (x > 5) y = 1; else y = -1; if (x > 5) z = y; else z = 0 - y;";
    assert_eq!(at_exit("sign --paths control", program)["z"], "top");
    assert_eq!(at_exit("sign --predicates 'x > 5'", program)["z"], "+");
    tipc("analyze sign p.tip --predicates 'w > 5'", program).fails(2, "`w > 5` is no predicate");
}

#[test]
fn the_solvers_for_whole_programs_show_their_structures() {
    let cycle = "a = &x; b = a; a = b;";
    assert!(tipc("analyze andersen p.tip --trace", cycle).ok().contains("the edges form a cycle"));
    let forest = tipc("graph union-find p.tip --by steensgaard", cycle).ok();
    assert!(forest.contains("&[[x]]") && forest.matches(" -> ").count() == 2, "{forest}");
}

#[test]
fn normalize_flattens_arithmetic_on_request() {
    let program = "main(a, b) { return (a + b) * (a - 1) / 2; }";
    assert!(tipc("normalize p.tip", program).ok().contains("(a + b) * (a - 1) / 2"));
    let flat = tipc("normalize p.tip --also arithmetic", program).ok();
    assert!(flat.lines().all(|line| line.matches(['+', '-', '*', '/']).count() <= 1), "{flat}");
    assert_eq!(tipc("run p.tip 5 2", flat).ok(), "14\n");
}

#[test]
fn collecting_says_that_it_is_bounded() {
    let report = report("collecting --inputs 0..1", "x = input; if (x) x = 5;");
    assert_eq!(report["functions"][0]["exit"].as_array().unwrap().len(), 2);
    assert_eq!(report["bounded"]["runs"], 2);
    assert!(tipc("analyze collecting p.tip", "i = 0; while (1) i = i + 1;").ok().contains("bounded"));
}

#[test]
fn an_ill_typed_program_is_analysed_with_a_warning() {
    let ran = tipc("analyze andersen p.tip --format json", "x = 1; y = &x; x = y;");
    assert!(ran.errors.contains("without its types"));
    assert_eq!(ran.json()["facts"]["main.x"], json!(["main.x"]));
}

#[test]
fn the_listing_is_the_solution_after_too_few_rounds_of_narrowing() {
    let program = "b = 0; a = 3; a = a + 1; while (input) { a = 3; a = a + 1; b = b + 1; }";
    for rounds in 0..6 {
        let report =
            report(&format!("interval --widening simple --solver naive --narrowing {rounds} --constraints"), program);
        let exit = report["functions"][0]["exit"]["a"].as_str().unwrap().replace("inf", "∞");
        assert!(
            report["solution"].as_array().unwrap().last().unwrap().as_str().unwrap().contains(&format!("a ↦ {exit}"))
        );
    }
}

#[test]
fn mirrored_conditions_give_the_same_intervals() {
    let after = |condition: &str| at_exit("interval --paths control", &format!("x = input; assert({condition});"));
    assert_eq!(after("x > 3"), after("3 < x"));
}

#[test]
fn open_close_reports_each_wrong_call() {
    let findings = |program: &str| report("open-close", program)["findings"].as_array().unwrap().len();
    assert_eq!([findings("open(); close();"), findings("close(); close();")], [0, 2]);
}

#[test]
fn documents_have_one_notation() {
    let program = "p = alloc 1; x = input; q = null;";
    for analysis in ["sign", "live", "andersen", "null", "points-to", "interval"] {
        for format in ["text", "markdown"] {
            let page = tipc(&format!("analyze {analysis} p.tip --constraints --trace --format {format}"), program).ok();
            assert!(["top", "{}", "alloc@", "inf]", "nonnull"].iter().all(|plain| !page.contains(plain)), "{page}");
        }
    }
}
