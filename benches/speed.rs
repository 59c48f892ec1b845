//! `cargo bench`: each program of `benches/programs` under `tipc run`, compile time included,
//! beside its C version, and with fewer passes. Every figure is a ratio within one run.
//!
//! Arguments choose programs by name. `--all-passes` leaves out each pass of -O2 in turn.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Instant;
use tempfile::TempDir;
use tipc_passes::pipeline::PASSES;

const TIPC: &str = env!("CARGO_BIN_EXE_tipc");
const ROUNDS: usize = 3;
const CLASSIC: [&str; 5] = ["constprop", "dce", "cse", "hoist", "bounds"];

struct Benchmark {
    name: String,
    source: PathBuf,
    input: Vec<String>,
    c_build: PathBuf,
}

/// A way to run a benchmark: its C build, or `tipc run` with these flags.
type Variant = Option<Vec<String>>;

fn with_flags(flags: &str) -> Variant {
    Some(flags.split(' ').map(String::from).collect())
}

impl Benchmark {
    fn new(source: PathBuf, scratch: &Path) -> Self {
        let name: String = source.file_stem().expect("a file has a name").to_string_lossy().into();
        let text: String = std::fs::read_to_string(&source).expect("the program can be read");
        let input: &str =
            text.lines().find_map(|line| line.strip_prefix("// input:")).expect("the program names its input");
        let c_build: PathBuf = scratch.join(&name);
        let built =
            Command::new("cc").args(["-O2", "-fwrapv", "-o"]).arg(&c_build).arg(source.with_extension("c")).status();
        assert!(built.is_ok_and(|status| status.success()), "cc cannot build {name}.c");
        Self { name, source, input: input.split_whitespace().map(String::from).collect(), c_build }
    }

    /// The best time of each variant. They take turns, so that a busy moment hits all alike.
    fn time(&self, variants: &[Variant]) -> Vec<f64> {
        let mut best: Vec<f64> = vec![f64::INFINITY; variants.len()];
        let mut expected: Option<Vec<u8>> = None;
        for position in (0..ROUNDS).flat_map(|_| 0..variants.len()) {
            let mut command = Command::new(if variants[position].is_some() { Path::new(TIPC) } else { &self.c_build });
            if let Some(flags) = &variants[position] {
                command.arg("run").args(flags).arg(&self.source);
            }
            let start = Instant::now();
            let run: Output = command.args(&self.input).output().expect("the program starts");
            best[position] = best[position].min(start.elapsed().as_secs_f64());
            assert!(
                run.status.success() && *expected.get_or_insert_with(|| run.stdout.clone()) == run.stdout,
                "{} gives a wrong result",
                self.name
            );
        }
        best
    }
}

/// A table of each variant's time as a multiple of the first's.
fn compare(benchmarks: &[Benchmark], columns: &[(String, Variant)]) {
    let (titles, variants): (Vec<String>, Vec<Variant>) = columns.iter().cloned().unzip();
    println!("\n| Program | {} |\n|---|{}", titles.join(" | "), "--:|".repeat(titles.len()));
    let cells = |ratios: &[f64]| ratios.iter().map(|ratio| format!(" {ratio:.2} |")).collect::<String>();
    let mut means: Vec<f64> = vec![1.0; variants.len() - 1];
    for benchmark in benchmarks {
        let times: Vec<f64> = benchmark.time(&variants);
        let ratios: Vec<f64> = times[1..].iter().map(|time| time / times[0]).collect();
        means.iter_mut().zip(&ratios).for_each(|(mean, ratio)| *mean *= ratio.powf(1.0 / benchmarks.len() as f64));
        println!("| {} | {:.3} s |{}", benchmark.name, times[0], cells(&ratios));
    }
    println!("| geometric mean | |{}", cells(&means));
}

fn leave_each_out(benchmarks: &[Benchmark], level: &str, passes: impl Iterator<Item = &'static str>) {
    let without = passes.map(|pass| (format!("no {pass}"), with_flags(&format!("{level} --disable {pass}"))));
    compare(
        benchmarks,
        &[(level.into(), with_flags(level))].into_iter().chain(without).collect::<Vec<(String, Variant)>>(),
    );
}

fn main() {
    let (flags, names): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|argument| argument.starts_with('-'));
    let scratch: TempDir = tempfile::tempdir().expect("there is a temporary directory");
    let folder = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs"))
        .expect("the programs are there");
    let mut sources: Vec<PathBuf> = folder
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "tip"))
        .collect();
    sources.retain(|path| {
        names.is_empty() || names.iter().any(|name| path.file_stem().is_some_and(|stem| stem == &**name))
    });
    sources.sort();
    let benchmarks: Vec<Benchmark> = sources.into_iter().map(|source| Benchmark::new(source, scratch.path())).collect();
    if flags.iter().any(|flag| flag == "--all-passes") {
        return leave_each_out(&benchmarks, "-O2", PASSES.iter().map(|pass| pass.name));
    }
    let levels = ["-O2", "-O1", "-O0"].map(|level| (level.into(), with_flags(level)));
    compare(&benchmarks, &[("C".into(), None)].into_iter().chain(levels).collect::<Vec<(String, Variant)>>());
    leave_each_out(&benchmarks, "-O1", CLASSIC.into_iter());
}
