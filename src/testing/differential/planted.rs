//! Proof that the fuzzer finds bugs: an unsound variant of each classic pass, which it must catch, name and reduce.

use super::{Campaign, Corpus, Expectation, Mismatch, Mode, Sandbox, Trial, Validation, Validator, Verdict};
use crate::back::Plan;
use crate::front;
use crate::front::source::Source;
use crate::testing::symbolic::SolverCommand;
use cranelift_entity::SecondaryMap;
use std::ops::ControlFlow;
use std::process::Command;
use std::time::{Duration, Instant};
use tipc_passes::analysis::values::Values;
use tipc_passes::graph::Cfg;
use tipc_passes::ir::{BinOp, Effects, Expr, Function, Op, Region, Summaries, Summary};
use tipc_passes::lattice::{Constant, Interval, Model};
use tipc_passes::pipeline::{Level, Pass, Run};
use tipc_passes::transform::classic::{bounds, constprop, cse, dce, hoist};
use tipc_passes::transform::{Context, Edits, Log};

const fn unsound(name: &'static str, run: fn(&mut Function, Context, &mut Log)) -> Pass {
    Pass { name, run: Run::Function(run), traits: &[], summary: "" }
}

static PLANTED: [Pass; 5] = [
    unsound("constprop", constants_that_divide_downwards),
    unsound("dce", dead_code_that_takes_calls_with_it),
    unsound("cse", expressions_that_survive_a_store),
    unsound("hoist", checks_that_are_hoisted_from_one_arm),
    unsound("bounds", intervals_that_ignore_wrapping),
];

/// Its machine code is often right, although its IR breaks a precondition.
static LATENT: Pass = unsound("divide", remainders_that_ignore_the_sign);

const TEST: &str = "testing::differential::planted::each_is_caught_named_and_reduced";
/// Set in the copies of this test that serve as workers, to the pass that they replace.
const PLANT: &str = "TIPC_PLANTED_PASS";

#[test]
fn each_is_caught_named_and_reduced() {
    match std::env::var(PLANT) {
        Ok(name) => super::serve(&[PLANTED.iter().chain([&LATENT]).find(|pass| pass.name == name).unwrap()]).unwrap(),
        Err(_) => PLANTED.iter().for_each(|pass| assert_is_caught(pass.name)),
    }
}

fn launcher(name: &'static str) -> impl Fn() -> std::io::Result<Command> {
    move || {
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["--exact", TEST, "--nocapture"]).env(PLANT, name);
        Ok(command)
    }
}

#[test]
fn a_broken_precondition_is_traced_to_its_pass_although_the_output_is_right() {
    let program = front::check(&Source::new("p.tip", "main(n) { return n % 4; }")).unwrap();
    let (launcher, time_limit) = (launcher(LATENT.name), Duration::from_secs(60));
    let sandbox = &Sandbox::new(&launcher);
    let trial =
        Trial { program: &program, arguments: &[-8], input: &[], settings: Default::default(), time_limit, sandbox };
    let (expected, mode) = (Expectation::new(trial.interpret().unwrap()), Mode::new("-O2", Plan::at(Level::O2)));
    let found = trial.observe(&mode).unwrap();
    assert_eq!(found.output, expected.behaviour.output);

    let is_bad = |run: &_| expected.judge(run) == Verdict::Different;
    assert!(is_bad(&found));
    let mismatch = Mismatch::bisect(trial, &mode, &expected, found, is_bad).unwrap();
    assert_eq!(mismatch.culprit, Some("divide"));
    let report = mismatch.to_string();
    assert!(report.contains("= n %u 4` in `main`") && report.contains("\nits stage is `loops`"), "{report}");
    assert!(report.contains("--passes=tidy,calls,variables,facts,checks,repeats,escape,"), "{report}");
}

/// For each planted bug, a program in which only one special input shows it.
const HIDING_PLACES: [&str; 5] = [
    "main(x) { var a; a = -7; return x * 3 == 370370367 ? a / 2 : 0; }",
    "note(x) { if (x * 5 == 61728395) output 1; return 0; } main(x) { var unused; unused = note(x); return 0; }",
    "main(x) { var p, q, a; p = alloc 1; q = x * 7 == 86419753 ? p : alloc 2; a = *p; *q = 5; return a + *p; }",
    "main(x) { var d; d = x - 123456789; return x * 3 != 370370367 ? 100 / d : 0; }",
    "main(x) { return x > 0 && x + 1000 < 0; }",
];

#[test]
#[ignore = "needs a solver"]
fn each_is_caught_by_exploring_where_small_inputs_show_nothing() {
    for (planted, text) in PLANTED.iter().zip(HIDING_PLACES) {
        let (program, launcher) = (front::check(&Source::new("p.tip", text)).unwrap(), launcher(planted.name));
        let mut plan = Plan::at(Level::O1);
        plan.pipeline.steps.iter_mut().filter(|step| step.is_called(planted.name)).for_each(|step| step.pass = planted);
        let (mode, sandbox, time_limit) = (Mode::new("-O1", plan), &Sandbox::new(&launcher), Duration::from_secs(60));
        let trial =
            Trial { program: &program, arguments: &[], input: &[], settings: Default::default(), time_limit, sandbox };
        for small in -20..=20 {
            let trial = Trial { arguments: &[small], ..trial };
            assert!(
                trial.observe(&mode).unwrap().behaves_like(&trial.interpret().unwrap()),
                "{} on {small}",
                planted.name
            );
        }
        let validator = Validator {
            trial,
            modes: vec![mode],
            solver: Some(&SolverCommand::find().unwrap()),
            deadline: Instant::now() + time_limit,
        };
        match validator.run(|_| {}).unwrap() {
            Validation::Different(_, mismatch) => assert_eq!(mismatch.culprit, Some(planted.name), "{mismatch}"),
            missed => panic!("{}: {missed}", planted.name),
        }
    }
}

fn assert_is_caught(name: &'static str) {
    let launcher = launcher(name);
    let corpus = &Corpus(Vec::new());
    let campaign = Campaign {
        seeds: 0..2000,
        jobs: 1,
        executable_every: 0,
        mutant_every: 0,
        corpus,
        launcher: &launcher,
        exploring: None,
    };
    let mut found = None;
    let tally = campaign.run(|_, finding| {
        found = finding;
        if found.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let finding = found.expect("the planted bug is found");
    println!("found in program {}:\n{}{}", tally.unwrap().programs, finding.text, finding.mismatch);
    assert_eq!(finding.mismatch.culprit, Some(name));
    assert!(finding.text.lines().count() <= 20, "the program is reduced to a few lines");
}

fn constants_that_divide_downwards(function: &mut Function, context: Context, log: &mut Log) {
    let cfg = Cfg::new(function);
    let solution = Values::<Constant>::machine(context.subject(function, &cfg)).solve();
    let mut edits = Edits::default();
    solution.replay(|at, op, state| {
        if let Op::Assign(dest, Expr::Binary(BinOp::Div, left, right)) = *op
            && let [Constant::Number(left), Constant::Number(right @ 1..)] =
                [left, right].map(|operand| solution.analysis.eval(state, operand))
        {
            edits.replace(at, Op::copy(dest, left.div_euclid(right) as i64));
        }
    });
    drop(solution);
    edits.apply(function);
    constprop::run(function, context, log);
}

fn dead_code_that_takes_calls_with_it(function: &mut Function, context: Context, log: &mut Log) {
    let functions = SecondaryMap::with_default(Summary { effects: Effects::default(), ..Summary::default() });
    let harmless = Summaries { functions, ..Summaries::default() };
    dce::run(function, Context { summaries: &harmless, ..context }, log);
}

fn expressions_that_survive_a_store(function: &mut Function, context: Context, log: &mut Log) {
    let shift_stores = |function: &mut Function| {
        for op in function.ops_mut() {
            if let Op::Store(address, _) = op {
                address.region = Region::from_u32(address.region.as_u32() ^ 32);
            }
        }
    };
    shift_stores(function);
    cse::run(function, context, log);
    shift_stores(function);
}

fn checks_that_are_hoisted_from_one_arm(function: &mut Function, context: Context, log: &mut Log) {
    let cfg = Cfg::new(function);
    for &arm in &cfg.order {
        if let (&[above], Op::Check(..)) = (cfg.predecessors(arm), &function.blocks[arm].instructions[0].op) {
            let check = function.blocks[arm].instructions.remove(0);
            function.blocks[above].append([check]);
        }
    }
    hoist::run(function, context, log);
}

fn intervals_that_ignore_wrapping(function: &mut Function, context: Context, log: &mut Log) {
    let cfg = Cfg::new(function);
    let solution =
        Values::<Interval> { model: Model::Book, ..Values::machine(context.subject(function, &cfg)) }.solve();
    let mut edits = Edits::default();
    edits.cut_dead_ends(function, &solution, function.blocks.keys(), |_, _| log.tidied(1));
    drop(solution);
    edits.apply(function);
    bounds::run(function, context, log);
}

fn remainders_that_ignore_the_sign(function: &mut Function, _: Context, log: &mut Log) {
    for op in function.ops_mut() {
        if let Op::Assign(_, Expr::Binary(operator @ BinOp::Rem, ..)) = op {
            *operator = BinOp::RemUnsigned;
            log.tidied(1);
        }
    }
}
