//! The analyses on generated programs: they are sound, and what is printed is what is solved.

mod printed;
mod relations;
mod soundness;
mod workbench;

use super::Options;
use crate::front;
use crate::front::Study;
use crate::front::source::Source;
use crate::testing::generate::{generate, test_programs};

/// Runs `test` on so many generated programs, each with its input.
fn for_each_program(count: u64, test: impl Fn(&Study, &[i64])) {
    for seed in 0..test_programs(count) {
        let generated = generate(seed);
        let checked = front::check(&Source::new(format!("fuzz-{seed}.tip"), generated.text)).unwrap();
        Study::with(&checked, |study| test(study, &generated.input));
    }
}

/// From `name=value` pairs.
fn options(settings: &str) -> Options {
    let mut options = Options::default();
    for (name, value) in settings.split_whitespace().map(|setting| setting.split_once('=').unwrap()) {
        options.set(name, value).unwrap();
    }
    options
}
