//! `tipc diff`

use super::optimisation::Optimisation;
use super::run::{ProgramAndInput, settings};
use super::searching::{Searching, seconds};
use super::{Outcome, REJECTED, files};
use crate::back;
use crate::back::Plan;
use crate::front::Checked;
use crate::front::syntax::ast::{Ast, ExprKind};
use crate::host;
use crate::testing::differential::{
    Expectation, Mismatch, Mode, Observation, Sandbox, Trial, Validation, Validator, Verdict,
};
use clap::Args;
use std::io::{self, IsTerminal, Read};
use std::time::{Duration, Instant};
use tipc_passes::pipeline::Level;

/// Standard input may be endless.
const MOST_INPUT: u64 = 256 << 20;

/// Run a program in the interpreter, at every level and as an executable, and compare the results
#[derive(Args)]
#[command(mut_group("Searching", |options| options.requires("explore")), after_help = "\
Examples:
  tipc diff examples/primes.tip 100
  tipc diff examples/bounds.tip --explore --seconds 1

The optimisation options choose the executable's passes, and add a run in memory with them.")]
pub struct Diff {
    #[command(flatten)]
    program: ProgramAndInput,

    /// The time that each run may take
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    timeout: Duration,

    /// Search for an input on which optimised code differs, starting from the one given
    #[arg(long)]
    explore: bool,

    #[command(flatten)]
    searching: Searching,

    #[command(flatten)]
    optimisation: Optimisation,
}

impl Diff {
    pub fn execute(self) -> Outcome {
        let settings = settings()?;
        let program: Checked = files::load_runnable(&self.program.file)?;
        let trial = Trial {
            program: &program,
            arguments: &self.program.integers,
            input: &if self.explore { Vec::new() } else { self.read_input(&program.typed.ast)? },
            settings,
            time_limit: self.timeout,
            sandbox: &Sandbox::new(Sandbox::OWN_WORKER),
        };
        if self.explore {
            return self.explore(trial);
        }
        let show = |label: &str, run: &Observation| files::print(format!("{label:<14}{run}\n"));

        let mut expected = Expectation::new(trial.interpret()?);
        show("interpreter", &expected.behaviour)?;
        // A slow compiler is the fuzzer's concern. Here it would make the verdict depend on the clock.
        expected.minds_compile_time = false;
        let mut is_decided = true;
        let has_linker: bool = back::has_linker();
        let modes: Vec<Mode> = self.modes(has_linker);
        for mode in &modes {
            trial.sandbox.reset();
            let found: Observation = trial.observe(mode)?;
            show(&mode.label, &found)?;
            match expected.judge(&found) {
                Verdict::Same => {}
                Verdict::Undecided => is_decided = false,
                Verdict::Different => {
                    let mismatch = Mismatch::bisect(trial, mode, &expected, found, |run| {
                        expected.judge(run) == Verdict::Different
                    })?;
                    files::print(format!("\n{mismatch}\nmismatch: {} behaves differently\n", mode.label))?;
                    return Err(REJECTED);
                }
            }
            expected.learn(mode, found);
        }
        if !has_linker {
            files::print("executable    skipped: no linker was found\n")?;
        }
        if !is_decided {
            files::print(format!(
                "undecided: a run did not finish within {} s; try a larger --timeout or a smaller input\n",
                self.timeout.as_secs_f64()
            ))?;
            return Err(REJECTED);
        }
        files::print(format!("all {} runs agree\n", modes.len() + 1))
    }

    fn explore(&self, trial: Trial) -> Outcome {
        let (has_linker, chosen): (bool, Plan) = (back::has_linker(), self.optimisation.plan());
        let mut modes: Vec<Mode> = self.modes(has_linker);
        let names = |plan: &Plan| plan.pipeline.steps.iter().map(|step| step.pass.name).collect::<Vec<&str>>();
        let compared: usize =
            modes.iter().position(|mode| names(&mode.plan) == names(&chosen)).expect("one mode has the chosen passes");
        modes[..=compared].rotate_right(1);

        let (solver, bar) = (self.searching.solver(), self.searching.progress());
        let validator =
            Validator { trial, modes, solver: solver.as_ref(), deadline: Instant::now() + self.searching.time() };
        let validation: io::Result<Validation> = validator.run(|paths| bar.set_message(format!("{paths} paths")));
        bar.finish_and_clear();
        let validation: Validation = validation?;
        files::print(format!(
            "{}{validation}\n",
            if has_linker { "" } else { "note: the executable is skipped: no linker was found\n" }
        ))?;
        if let Validation::NoDifference(_, 1..) = validation { Ok(()) } else { Err(REJECTED) }
    }

    fn modes(&self, has_linker: bool) -> Vec<Mode> {
        let mut modes: Vec<Mode> = [("-O0", Level::O0), ("-O1", Level::O1), ("-O2", Level::O2)]
            .map(|(label, level)| Mode::new(label, Plan::at(level)))
            .into();
        if self.optimisation.is_custom() {
            modes.push(Mode::new("chosen passes", self.optimisation.plan()));
        }
        if has_linker {
            modes.push(Mode::executable(self.optimisation.plan()));
        }
        modes
    }

    /// All of standard input, unless the program cannot ask for it.
    fn read_input(&self, ast: &Ast) -> io::Result<Vec<u8>> {
        let lacks_arguments: bool =
            ast.main().is_some_and(|main| ast.functions[main].param_count > self.program.integers.len());
        let mut input: Vec<u8> = Vec::new();
        if lacks_arguments || ast.exprs.values().any(|expr| matches!(expr.kind, ExprKind::Input)) {
            if io::stdin().is_terminal() {
                eprintln!("Enter all of the input, and then {}:", host::END_OF_INPUT_KEY);
            }
            io::stdin().lock().take(MOST_INPUT).read_to_end(&mut input)?;
        }
        Ok(input)
    }
}
