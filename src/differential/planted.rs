//! Proof that the fuzzer finds bugs: an unsound variant of each classic pass, which it must catch, name and reduce.

use super::Campaign;
use std::ops::ControlFlow;
use tipc_passes::analysis::values::Values;
use tipc_passes::graph::Cfg;
use tipc_passes::ir::{BinOp, Effects, Expr, Function, Op, Region, Summaries, Summary};
use tipc_passes::lattice::{Constant, Interval, Model};
use tipc_passes::pipeline::{Pass, Run};
use tipc_passes::transform::{Context, Edits, Log, bounds, constprop, cse, dce, hoist};

fn assert_is_caught(name: &'static str, run: fn(&mut Function, Context, &mut Log)) {
    let planted = Box::leak(Box::new(Pass { name, run: Run::Function(run), summary: "" }));
    let campaign = Campaign { seeds: 0..2000, jobs: 1, executable_every: 0, substitutes: vec![planted] };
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

#[test]
fn constants_that_divide_downwards() {
    assert_is_caught("constprop", |function, context, log| {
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
    });
}

#[test]
fn dead_code_that_takes_calls_with_it() {
    assert_is_caught("dce", |function, context, log| {
        let harmless = Summaries::with_default(Summary { effects: Effects::default(), ..Summary::default() });
        dce::run(function, Context { summaries: &harmless, ..context }, log);
    });
}

#[test]
fn expressions_that_survive_a_store() {
    assert_is_caught("cse", |function, context, log| {
        let shift_stores = |function: &mut Function| {
            for op in function.ops_mut() {
                if let Op::Store(address, _) = op {
                    address.region = Region::numbered(address.region.index() + Region::COUNT / 2);
                }
            }
        };
        shift_stores(function);
        cse::run(function, context, log);
        shift_stores(function);
    });
}

#[test]
fn checks_that_are_hoisted_from_one_arm() {
    assert_is_caught("hoist", |function, context, log| {
        let cfg = Cfg::new(function);
        for &arm in &cfg.order {
            if let (&[above], Op::Check(..)) = (cfg.predecessors(arm), &function.blocks[arm].instructions[0].op) {
                let check = function.blocks[arm].instructions.remove(0);
                function.blocks[above].append([check]);
            }
        }
        hoist::run(function, context, log);
    });
}

#[test]
fn intervals_that_ignore_wrapping() {
    assert_is_caught("bounds", |function, context, log| {
        let cfg = Cfg::new(function);
        let solution =
            Values::<Interval> { model: Model::Book, ..Values::machine(context.subject(function, &cfg)) }.solve();
        let mut edits = Edits::default();
        edits.cut_dead_ends(function, &solution, |_, _| log.tidied(1));
        drop(solution);
        edits.apply(function);
        bounds::run(function, context, log);
    });
}
