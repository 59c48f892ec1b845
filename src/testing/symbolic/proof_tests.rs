//! No run of a generated program contradicts what the analyses say: a relation, a proof, or that it never ends.

use super::memory::{Memory, Value};
use super::observer::{Moment, Observer};
use super::repetition::{Watch, stations};
use super::tests::{STEPS, never, program};
use super::{Ending, Executor, Search};
use crate::back::Proofs;
use crate::testing::generate::test_programs;
use rustc_hash::FxHashMap;
use std::time::{Duration, Instant};
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::ranges::{Facts, Focus, Ranges};
use tipc_passes::graph::Cfg;
use tipc_passes::ir::{Block, FuncId, Program, Var};
use tipc_passes::lattice::Set;
use tipc_passes::lattice::relational::Constraint;
use tipc_passes::pipeline::{Level, Pipeline};
use tipc_passes::transform::memory::contents::with_account;
use tipc_passes::transform::{Log, prepare};

/// What some solutions say at the start of each block. None if they say that it is never reached.
#[derive(Default)]
struct Claims {
    seed: u64,
    at: FxHashMap<(FuncId, Block), Vec<Option<Vec<Constraint>>>>,
    /// The relations between two or more variables that a run has been held to.
    confirmed: usize,
}

impl Claims {
    fn add<'a>(&mut self, program: &Program, id: FuncId, at_start: impl Fn(Block) -> Option<&'a Facts>) {
        for block in program.functions[id].blocks.keys() {
            self.at.entry((id, block)).or_default().push(at_start(block).map(|facts| facts.constraints(|_| true)));
        }
    }
}

impl Observer for Claims {
    fn enters(&mut self, now: Moment, variables: &[Value], memory: &Memory) -> bool {
        let place = || format!("program {}, {} of {}", self.seed, now.block, now.function);
        let number = |var: Var| {
            let value = variables[var.as_u32() as usize];
            value.int().or_else(|_| memory.length(value)).ok().map(|int| int.value)
        };
        for claim in &self.at[&(now.function, now.block)] {
            let constraints = claim.as_ref().unwrap_or_else(|| panic!("{} is reached", place()));
            for constraint in constraints.iter().filter(|each| each.form.variables().all(|var| number(var).is_some())) {
                let shown = || constraint.show(|var| format!("{var}({:?})", number(var)));
                assert!(constraint.holds(|var| number(var).unwrap()), "{}: {}", place(), shown());
                self.confirmed += usize::from(constraint.form.terms().len() > 1);
            }
        }
        false
    }
}

#[test]
fn every_state_of_a_run_satisfies_the_relations() {
    let (mut confirmed, steps) = (0, Level::O2.steps());
    let account = steps.iter().position(|step| step.pass.name == "contents").unwrap();
    for seed in 0..test_programs(150) {
        let (checked, input) = program(seed);
        let mut program = checked.program();
        prepare(&mut program);
        // As lowered, as the account sees it, and with selects and the passes' own operators.
        let steps = steps[..[0, account, account, steps.len()][seed as usize % 4]].to_vec();
        Pipeline { steps, ..Pipeline::default() }.run(&mut program, |_, _| {});

        let mut claims = Claims { seed, ..Claims::default() };
        let mut everything = Vec::new();
        for (id, function) in &program.functions {
            let cfg = Cfg::new(function);
            let subject = Subject::prepared(id, function, &cfg, &program.summaries);
            let solution =
                Ranges::new(subject, Focus::on(subject, function.vars.keys().collect(), Set::default())).solve();
            claims.add(&program, id, |block| solution.at_start(block));
            everything.extend(function.params.iter().filter(|_| seed % 8 < 4).map(|&param| (id, param)));
        }
        with_account(&program, &everything, &mut Log::new("contents", false), |account, _| {
            account
                .solutions
                .iter()
                .for_each(|(&id, solution)| claims.add(&program, id, |block| solution.at_start(block)));
        });

        let executor = Executor::new(program);
        for start in 0..4 {
            executor.run_observed(&input[start..], &mut claims, STEPS / 30, never());
        }
        confirmed += claims.confirmed;
    }
    assert!(confirmed > 100_000, "{confirmed}");
}

#[test]
fn no_search_makes_a_proved_place_fail() {
    let mut failures = 0;
    for seed in 0..test_programs(100) {
        let (checked, input) = program(seed);
        let (proofs, executor) = (Proofs::new(checked.program()), Executor::reference(checked.program()));
        for path in Search::new(&executor, None, &input, None, Instant::now() + Duration::from_millis(40)) {
            if let Ending::Failed(span, check, _) = path.run.ending {
                assert!(!proofs.holds((span, check)), "program {seed} at {}", checked.typed.source.position(span));
                failures += 1;
            }
        }
    }
    assert!(failures > 0);
}

#[test]
fn no_state_comes_again_in_a_run_that_ends() {
    let mut ended = 0;
    for seed in 0..test_programs(300) {
        let (checked, input) = program(seed);
        let executor = Executor::reference(checked.program());
        if executor.run_concretely(&input, STEPS / 10, never()).has_ended() {
            let stations = stations(&executor.program);
            assert!(
                executor.run_observed(&input, &mut Watch::new(&stations), STEPS, never()).has_ended(),
                "program {seed}"
            );
            ended += 1;
        }
    }
    assert!(ended > 0);
}
