//! New inputs without a solver: those that have reached new code, changed a little.

use super::run::Run;
use fastrand::Rng;
use std::collections::BTreeSet;
use tipc_passes::ir::{Function, Program};

const BOUNDARIES: [i64; 12] = [0, 1, -1, 2, 127, 255, 1 << 15, 1 << 31, 1 << 32, 1 << 62, i64::MAX, i64::MIN];
const MOST_PARENTS: usize = 2000;

struct Parent {
    input: Vec<i64>,
    /// The pairs of integers that its run has compared, each with the way that it has then not gone.
    comparisons: Vec<(usize, [i64; 2])>,
}

pub struct Mutator {
    random: Rng,
    constants: Vec<i64>,
    parents: Vec<Parent>,
}

impl Mutator {
    pub fn new(program: &Program) -> Self {
        let mut constants: BTreeSet<i64> = BTreeSet::from([0]);
        program
            .functions
            .values()
            .flat_map(Function::ops)
            .for_each(|op| op.for_each_operand(|operand| constants.extend(operand.int())));
        Self { random: Rng::with_seed(0), constants: constants.into_iter().collect(), parents: Vec::new() }
    }

    pub fn adopt(&mut self, run: &Run) {
        if !run.input.is_empty() && self.parents.len() < MOST_PARENTS {
            let comparisons = run.edges.iter().rev().take(500).map(|&(edge, compared)| (edge ^ 1, compared));
            self.parents.push(Parent { input: run.input.clone(), comparisons: comparisons.collect() });
        }
    }

    /// False if the program reads nothing.
    pub fn has_parents(&self) -> bool {
        !self.parents.is_empty()
    }

    /// `is_covered` tells the ways that some run has gone.
    pub fn child(&mut self, is_covered: &[bool]) -> Vec<i64> {
        let Self { random, constants, parents } = self;
        // Later parents have got further.
        let parent: &Parent = &parents[random.usize(..parents.len()).max(random.usize(..parents.len()))];
        let missed: Vec<[i64; 2]> =
            parent.comparisons.iter().filter(|each| !is_covered[each.0]).map(|each| each.1).collect();
        let mut input: Vec<i64> = parent.input.clone();
        for _ in 0..[1, 1, 1, 2, 2, 4][random.usize(..6)] {
            let (position, nudge): (usize, i64) = (random.usize(..input.len()), [0, 0, 1, -1][random.usize(..4)]);
            let old: i64 = input[position];
            let new: i64 = match (random.u8(..12), random.choice(&missed)) {
                // What is compared often moves with one input, in step or a few times as fast.
                (0..4, Some(&[left, right])) => old.wrapping_add(
                    right.wrapping_sub(left).wrapping_div([1, -1, 1, -1, 2, -2, 3, 10][random.usize(..8)]),
                ),
                (4, Some(&[left, right])) => {
                    if old == left || random.bool() {
                        right
                    } else {
                        left
                    }
                }
                (5, _) => BOUNDARIES[random.usize(..BOUNDARIES.len())],
                (6, _) => constants[random.usize(..constants.len())],
                (7, _) => input[random.usize(..input.len())].wrapping_mul([1, 1, 2, -1][random.usize(..4)]),
                (8, _) => random.i64(..) >> random.u8(..64),
                (9, _) => old.wrapping_add(random.i64(-20..=20)),
                _ => random.i64(-3..30),
            };
            input[position] = new.wrapping_add(nudge);
        }
        // A run that reads more should not find only zeros.
        input.extend((0..random.usize(..4)).map(|_| random.i64(-3..10)));
        input
    }
}
