//! `tipc fuzz`

use super::files::{self, Content};
use super::searching::Searching;
use super::{Outcome, REJECTED};
use crate::back;
use crate::host::NULL_DEVICE;
use crate::testing::differential::{Assurance, Campaign, Corpus, Exploring, Finding, Sandbox, Tally};
use crate::testing::generate::Generated;
use crate::testing::symbolic::SolverCommand;
use crate::testing::symbolic::report::words;
use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use std::num::NonZero;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use tipc_passes::pipeline::PASSES;

/// Compare the interpreter and the compiler on random programs
#[derive(Args)]
#[command(mut_group("Searching", |options| options.requires("explore")), after_help = "\
Example:
  tipc fuzz --seed 1 --count 200")]
pub struct Fuzz {
    /// The seed of the first program; the next ones count up from it [default: random]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// The number of programs
    #[arg(long, value_name = "N", default_value = "1000")]
    count: NonZero<u64>,

    /// The number of programs to test at once [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZero<usize>>,

    /// Also build one program in N as an executable; 0 for none, which needs no linker
    #[arg(long, value_name = "N", default_value_t = 100)]
    executable_every: u64,

    /// Make one program in N by changing an existing one; 0 for none
    #[arg(long, value_name = "N", default_value_t = 8)]
    mutant_every: u64,

    /// Change these programs, instead of tipc's own examples, tests and benchmarks
    #[arg(long, value_name = "FILE", num_args = 1..)]
    mutate: Vec<PathBuf>,

    /// Stop after this many mismatches
    #[arg(long, value_name = "N", default_value = "10")]
    stop_after: NonZero<usize>,

    /// Where to write programs
    #[arg(long, value_name = "DIRECTORY", default_value = ".")]
    directory: PathBuf,

    /// Only write the programs, each with its input on its first line
    #[arg(long)]
    generate: bool,

    /// Also search each program for an input on which optimised code differs
    #[arg(long)]
    explore: bool,

    #[command(flatten)]
    searching: Searching,
}

impl Fuzz {
    pub fn execute(self) -> Outcome {
        let first: u64 = self.seed.unwrap_or_else(|| fastrand::u64(..1 << 40)).min(u64::MAX - self.count.get());
        let jobs: usize = self.jobs.or(std::thread::available_parallelism().ok()).map_or(1, NonZero::get);
        let lacks_linker: bool = self.executable_every != 0 && !self.generate && !back::has_linker();
        let solver: Option<SolverCommand> = self.explore.then(|| self.searching.solver()).flatten();
        let campaign = Campaign {
            exploring: self.explore.then(|| Exploring {
                solver: solver.as_ref(),
                time: self.searching.seconds.unwrap_or(Duration::from_secs(1)),
            }),
            seeds: first..first + self.count.get(),
            jobs,
            executable_every: if lacks_linker { 0 } else { self.executable_every },
            mutant_every: self.mutant_every,
            corpus: &self.corpus()?,
            launcher: Sandbox::OWN_WORKER,
        };
        files::print(format!("seeds {first} to {}\n", campaign.seeds.end - 1))?;
        if lacks_linker {
            files::print("executables are skipped: no linker was found\n")?;
        }
        if self.explore && solver.is_none() {
            files::print("inputs are only guessed: with z3 or cvc5, whole paths would be proved equal\n")?;
        }
        if self.generate {
            return campaign.seeds.clone().try_for_each(|seed| {
                let Generated { text, input } = campaign.program(seed);
                self.save(seed, &format!("// input:{}\n{text}", words(&input))).map(drop)
            });
        }

        // The bar draws itself only on a terminal.
        let style =
            ProgressStyle::with_template("{bar:40} {pos}/{len} programs, {eta} left").expect("the template is valid");
        let bar = ProgressBar::new(self.count.get()).with_style(style);
        let (start, mut reported): (Instant, Outcome) = (Instant::now(), Ok(()));
        let tally: std::io::Result<Tally> = campaign.run(|tally, finding| {
            bar.inc(1);
            if let (Some(finding), Ok(())) = (finding, &reported) {
                reported = bar.suspend(|| self.report(&finding));
            }
            if reported.is_ok() && tally.mismatches < self.stop_after.get() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        bar.finish_and_clear();
        let tally: Tally = reported.and(Ok(tally?))?;
        files::print(summary(&tally, start.elapsed().as_secs_f64()))?;
        if tally.mismatches > 0 || tally.undecided == tally.programs { Err(REJECTED) } else { Ok(()) }
    }

    fn corpus(&self) -> Outcome<Corpus> {
        if self.mutate.is_empty() {
            return Ok(Corpus::own());
        }
        files::named_by(&self.mutate).iter().map(|path| files::read_source(path)).collect::<Outcome<_>>().map(Corpus)
    }

    fn save(&self, seed: u64, text: &str) -> Outcome<PathBuf> {
        files::create_directory(&self.directory)?;
        let path: PathBuf = self.directory.join(format!("fuzz-{seed}.tip"));
        files::write(&path, text.as_bytes(), Content::Text).and(Ok(path))
    }

    /// The comments go last, so that the positions in them stay true.
    fn report(&self, Finding { seed, text, input, mismatch }: &Finding) -> Outcome {
        let stress: String = mismatch.mode.stress.map(|every| format!("TIP_GC_STRESS={every} ")).unwrap_or_default();
        let story = format!(
            "{mismatch}\n{stress}tipc diff {} fuzz-{seed}.tip{} <{NULL_DEVICE}",
            mismatch.options(),
            words(input)
        );
        let path: PathBuf =
            self.save(*seed, &story.lines().fold(format!("{text}\n"), |file, line| format!("{file}// {line}\n")))?;
        files::print(format!("\nmismatch, reduced to {}:\n{text}{story}\n", path.display()))
    }
}

fn summary(tally: &Tally, seconds: f64) -> String {
    let share = |count: usize| format!("{:.1}%", 100.0 * count as f64 / tally.programs as f64);
    let mut text: String = "\npass          programs changed\n".into();
    for pass in PASSES {
        let count: usize = tally.fired.get(pass.name).copied().unwrap_or(0);
        text += &format!("{:<14}{count:>8} {:>7}\n", pass.name, share(count));
    }
    let failed: usize = tally.programs - tally.completed - tally.undecided;
    text += &format!(
        "\n{} ran to the end, {} stopped with a failure, {} ran too long to compare\n",
        share(tally.completed),
        share(failed),
        tally.undecided
    );
    if !tally.assurances.is_empty() {
        let [proved, bounded, undecided] = [Assurance::Proved, Assurance::Bounded, Assurance::Undecided]
            .map(|kind| tally.assurances.iter().filter(|&&each| each == kind).count());
        text += &format!(
            "{proved} equal for all inputs, {bounded} equal on the paths explored, {undecided} left open by the search\n"
        );
    }
    text += &format!("{:.0} programs per second\n", tally.programs as f64 / seconds);
    text + &match (tally.mismatches, tally.programs - tally.undecided) {
        (0, 0) => "undecided: no program could be compared\n".into(),
        (0, compared) => format!("all modes agree on {compared} programs\n"),
        (mismatches, compared) => format!("{mismatches} of {compared} programs showed a mismatch\n"),
    }
}
