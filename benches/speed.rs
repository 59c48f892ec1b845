//! `cargo bench`: each program of `benches/programs` under `tipc run`, compile time included, and as the executable
//! that `tipc build` makes, beside the fastest build of its C version. Every time is a ratio within one run.
//!
//! Arguments choose programs by name. Instead of that table,
//! - `--levels` compares -O2 with -O1 and -O0;
//! - `--all-passes` leaves out each pass of -O2 in turn;
//! - `--counts` says what the programs execute without each classic pass;
//! - `--rewrites` says how many instructions they execute when they are written in other styles.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Instant;
use tempfile::TempDir;
use tipc_passes::pipeline::PASSES;

const TIPC: &str = env!("CARGO_BIN_EXE_tipc");
const ROUNDS: usize = 3;
const CLASSIC: [&str; 5] = ["constprop", "dce", "cse", "hoist", "bounds"];
const STYLES: [&str; 4] = ["helpers", "while", "normal", "record"];

struct Benchmark {
    name: String,
    source: PathBuf,
    input: Vec<String>,
}

/// A way to run a benchmark.
enum Variant {
    C,
    /// `tipc run` with these flags.
    Tipc(String),
    /// The executable that `tipc build` makes.
    Built,
}

impl Variant {
    fn title(&self) -> &str {
        match self {
            Self::C => "C",
            Self::Tipc(flags) => flags,
            Self::Built => "built",
        }
    }
}

impl Benchmark {
    fn new(source: PathBuf) -> Self {
        let name: String = source.file_stem().expect("a file has a name").to_string_lossy().into();
        let text: String = std::fs::read_to_string(&source).expect("the program can be read");
        let input: &str =
            text.lines().find_map(|line| line.strip_prefix("// input:")).expect("the program names its input");
        Self { name, source, input: input.split_whitespace().map(String::from).collect() }
    }

    fn under_tipc(&self, flags: &str) -> Command {
        let mut command = Command::new(TIPC);
        command.arg("run").args(flags.split(' ')).arg(&self.source).args(&self.input);
        command
    }

    fn built(&self, scratch: &Path) -> Command {
        let built: PathBuf = scratch.join("built").with_extension(std::env::consts::EXE_EXTENSION);
        let status = Command::new(TIPC).arg("build").arg(&self.source).arg("-o").arg(&built).status();
        assert!(status.expect("tipc starts").success(), "{} cannot be built", self.name);
        let mut command = Command::new(built);
        command.args(&self.input);
        command
    }

    /// The C version as gcc and clang build it, where they are installed, or else as `cc` does.
    fn in_c(&self, scratch: &Path) -> Vec<Command> {
        let build = |compiler: &str| {
            let built: PathBuf = scratch.join(compiler);
            let status = Command::new(compiler)
                .args(["-O2", "-fwrapv", "-o"])
                .arg(&built)
                .arg(self.source.with_extension("c"))
                .status();
            assert!(status.ok()?.success(), "{compiler} cannot build {}.c", self.name);
            let mut command = Command::new(built);
            command.args(&self.input);
            Some(command)
        };
        let builds: Vec<Command> = ["gcc", "clang"].into_iter().filter_map(build).collect();
        if builds.is_empty() { vec![build("cc").expect("there is a C compiler")] } else { builds }
    }

    /// The best time of each variant. They take turns, so that a busy moment hits all alike.
    fn time(&self, variants: &[Variant]) -> Vec<f64> {
        let scratch: TempDir = tempfile::tempdir().expect("there is a temporary directory");
        let commands = variants.iter().map(|variant| match variant {
            Variant::C => self.in_c(scratch.path()),
            Variant::Tipc(flags) => vec![self.under_tipc(flags)],
            Variant::Built => vec![self.built(scratch.path())],
        });
        let mut commands: Vec<Vec<Command>> = commands.collect();
        let mut best: Vec<f64> = vec![f64::INFINITY; variants.len()];
        let mut expected: Option<Vec<u8>> = None;
        for position in (0..ROUNDS).flat_map(|_| 0..variants.len()) {
            for command in &mut commands[position] {
                let start = Instant::now();
                let run: Output = command.output().expect("the program starts");
                best[position] = best[position].min(start.elapsed().as_secs_f64());
                let is_right: bool =
                    run.status.success() && *expected.get_or_insert_with(|| run.stdout.clone()) == run.stdout;
                assert!(is_right, "{} gives a wrong result", self.name);
            }
        }
        best
    }

    /// The same program in another style, as a file in `scratch`.
    fn rewritten(&self, style: &str, scratch: &Path) -> Self {
        let command: &[&str] = if style == "normal" { &["normalize"] } else { &["rewrite", style] };
        let run: Output = Command::new(TIPC).args(command).arg(&self.source).output().expect("tipc starts");
        assert!(run.status.success(), "{} cannot be rewritten", self.name);
        let source: PathBuf = scratch.join(format!("{style}.tip"));
        std::fs::write(&source, run.stdout).expect("the file can be written");
        Self { name: self.name.clone(), source, input: self.input.clone() }
    }

    /// The instructions and the checks that a run executes.
    fn count(&self, flags: &str) -> [f64; 2] {
        let run: Output = self.under_tipc(&format!("--count {flags}")).output().expect("the program starts");
        let counts: Value = serde_json::from_slice(&run.stderr).expect("the run ends with its counts");
        let checks = counts["checks"].as_object().into_iter().flat_map(|checks| checks.values());
        [counts["instructions"].as_f64().expect("instructions are counted"), checks.filter_map(Value::as_f64).sum()]
    }
}

fn median(values: &[f64]) -> f64 {
    let mut sorted: Vec<f64> = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2]) / 2.0
}

fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

fn worst(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

fn cells(ratios: impl Iterator<Item = f64>) -> String {
    ratios.map(|ratio| format!(" {ratio:.2} |")).collect()
}

/// A table of each variant's time as a multiple of the first's.
fn compare(benchmarks: &[Benchmark], variants: &[Variant]) {
    let titles: Vec<&str> = variants.iter().map(Variant::title).collect();
    println!("\n| Program | {} |\n|---|{}", titles.join(" | "), "--:|".repeat(titles.len()));
    let mut columns: Vec<Vec<f64>> = vec![Vec::new(); variants.len() - 1];
    for benchmark in benchmarks {
        let times: Vec<f64> = benchmark.time(variants);
        let ratios = times[1..].iter().map(|time| time / times[0]);
        columns.iter_mut().zip(ratios.clone()).for_each(|(column, ratio)| column.push(ratio));
        println!("| {} | {:.3} s |{}", benchmark.name, times[0], cells(ratios));
    }
    let summarise = |title: &str, summary: fn(&[f64]) -> f64| {
        println!("| {title} | |{}", cells(columns.iter().map(|column| summary(column))))
    };
    summarise("median", median);
    summarise("geometric mean", geometric_mean);
    summarise("worst", worst);
}

/// A table of the mean share of -O0's instructions and checks that is left. Each program weighs the same.
fn count(benchmarks: &[Benchmark]) {
    println!("\n| Flags | Instructions | Checks |\n|---|--:|--:|");
    let unoptimised: Vec<[f64; 2]> = benchmarks.iter().map(|benchmark| benchmark.count("-O0")).collect();
    let without = CLASSIC.map(|pass| format!("-O1 --disable {pass}"));
    for flags in ["-O2".into(), "-O1".into()].into_iter().chain(without) {
        let counts: Vec<[f64; 2]> = benchmarks.iter().map(|benchmark| benchmark.count(&flags)).collect();
        let [instructions, checks]: [f64; 2] = [0, 1].map(|kind| {
            let pairs = counts.iter().zip(&unoptimised).filter(|(_, before)| before[kind] > 0.0);
            100.0 * pairs.clone().map(|(after, before)| after[kind] / before[kind]).sum::<f64>() / pairs.count() as f64
        });
        println!("| `{flags}` | {instructions:.1}% | {checks:.1}% |");
    }
}

/// A table of the instructions that each style executes, as a multiple of those of the program as written.
fn count_styles(benchmarks: &[Benchmark]) {
    println!("\n| Program | {} |\n|---|{}", STYLES.join(" | "), "--:|".repeat(STYLES.len()));
    let scratch: TempDir = tempfile::tempdir().expect("there is a temporary directory");
    let mut columns: [Vec<f64>; STYLES.len()] = Default::default();
    for benchmark in benchmarks {
        let [as_written, _] = benchmark.count("-O2");
        let ratios = STYLES.map(|style| benchmark.rewritten(style, scratch.path()).count("-O2")[0] / as_written);
        columns.iter_mut().zip(ratios).for_each(|(column, ratio)| column.push(ratio));
        println!("| {} |{}", benchmark.name, cells(ratios.into_iter()));
    }
    println!("| median |{}", cells(columns.iter().map(|column| median(column))));
    println!("| worst |{}", cells(columns.iter().map(|column| worst(column))));
}

fn main() {
    let (flags, names): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|argument| argument.starts_with('-'));
    let folder = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs"))
        .expect("the programs are there");
    let mut sources: Vec<PathBuf> = folder
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "tip"))
        .collect();
    sources.sort();
    let benchmarks: Vec<Benchmark> =
        sources.into_iter().map(Benchmark::new).filter(|each| names.is_empty() || names.contains(&each.name)).collect();
    assert!(!benchmarks.is_empty(), "no program has such a name");
    let has = |flag: &str| flags.iter().any(|given| given == flag);
    let level = |flags: &str| Variant::Tipc(flags.into());
    if has("--counts") {
        count(&benchmarks);
    } else if has("--rewrites") {
        count_styles(&benchmarks);
    } else if has("--levels") {
        compare(&benchmarks, &["-O2", "-O1", "-O0"].map(level));
    } else if has("--all-passes") {
        let without = PASSES.iter().map(|pass| level(&format!("--disable {}", pass.name)));
        compare(&benchmarks, &[level("-O2")].into_iter().chain(without).collect::<Vec<Variant>>());
    } else {
        compare(&benchmarks, &[Variant::C, level("-O2"), Variant::Built]);
    }
}
