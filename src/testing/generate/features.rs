//! Switches features of the generator on and off at random, for each program. This is known as swarm testing.
//!
//! A program that has a little of everything seldom has much of anything, and one feature can hide another's
//! fault. Nobody has to list the features: each place in the generator that makes a choice is one.

use fastrand::Rng;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::panic::Location;

/// A choice is a point on a line of this length, which its alternatives divide evenly.
const LINE: usize = 1 << 20;
const MOST_STRETCHES: usize = 8;

#[derive(Default)]
pub struct Features {
    /// The chance in a hundred that a place does without some of its alternatives.
    strictness: u32,
    /// For each place that has been met, the stretches of the line that are switched on.
    stretches: FxHashMap<&'static Location<'static>, Vec<Range<usize>>>,
}

impl Features {
    pub fn new(random: &mut Rng) -> Self {
        Self { strictness: [0, 30, 60, 90][random.usize(..4)], ..Self::default() }
    }

    /// One of `count` alternatives, among those that are on at the caller's place.
    #[track_caller]
    pub fn choose(&mut self, count: usize, random: &mut Rng) -> usize {
        let is_strict = |random: &mut Rng| random.u32(..100) < self.strictness;
        let stretches: &[Range<usize>] = self.stretches.entry(Location::caller()).or_insert_with(|| {
            let count: usize = if is_strict(random) { random.usize(2..=MOST_STRETCHES) } else { 1 };
            some_stretches(count, random)
        });
        let mut points = stretches.iter().cloned().flatten();
        let point: Option<usize> = points.nth(random.usize(..stretches.iter().map(Range::len).sum::<usize>()));
        point.expect("it lies in one of the stretches") * count / LINE
    }
}

/// Cuts the line into `count` stretches, and keeps about half of them, but at least one.
fn some_stretches(count: usize, random: &mut Rng) -> Vec<Range<usize>> {
    let kept: usize = random.usize(..count);
    let stretch = |number: usize| number * LINE / count..(number + 1) * LINE / count;
    (0..count).filter(|&number| number == kept || random.bool()).map(stretch).collect()
}

#[test]
fn each_program_has_some_alternatives_and_all_programs_together_have_all() {
    let chosen = |seed: u64| {
        let mut random = Rng::with_seed(seed);
        let mut features = Features::new(&mut random);
        (0..200).fold(0u8, |seen, _| seen | 1 << features.choose(8, &mut random))
    };
    let programs: Vec<u8> = (0..200).map(chosen).collect();
    assert!(programs.contains(&u8::MAX));
    assert!((0..8).all(|alternative| programs.iter().any(|seen| seen & 1 << alternative == 0)));
}
