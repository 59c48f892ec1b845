//! New inputs without a solver, made as greybox fuzzers make them.
//!
//! A *parent* is an input whose run has reached new code, or has gone some way far more often than any before. A
//! child has a few of its integers changed, or a piece repeated, left out or taken from another parent. So an input
//! grows to the many commands that it may take to fill a queue.

use super::MOST_READS;
use super::run::Run;
use fastrand::Rng;
use std::collections::BTreeSet;
use std::ops::Range;
use tipc_passes::ir::{Function, Program};

const BOUNDARIES: [i64; 12] = [0, 1, -1, 2, 127, 255, 1 << 15, 1 << 31, 1 << 32, 1 << 62, i64::MAX, i64::MIN];
const MOST_PARENTS: usize = 2000;
const LONGEST_PIECE: usize = 8;

struct Parent {
    input: Vec<i64>,
    /// The pairs of integers that its run has compared, each with the way that it has then not gone.
    comparisons: Vec<(usize, [i64; 2])>,
}

pub struct Mutator {
    random: Rng,
    constants: Vec<i64>,
    parents: Vec<Parent>,
    /// For each edge, the magnitudes of the counts that runs have had, as a bit for each power of two.
    counts: Vec<u8>,
}

impl Mutator {
    pub fn new(program: &Program, edge_count: usize) -> Self {
        let mut constants: BTreeSet<i64> = BTreeSet::from([0]);
        program
            .functions
            .values()
            .flat_map(Function::ops)
            .for_each(|op| op.for_each_operand(|operand| constants.extend(operand.int())));
        Self {
            random: Rng::with_seed(0),
            constants: constants.into_iter().collect(),
            parents: Vec::new(),
            counts: vec![0; edge_count],
        }
    }

    /// Notes how often a run has gone each way, and tells whether any of those counts is of a new magnitude.
    pub fn counts_are_new(&mut self, run: &Run) -> bool {
        run.edges.iter().fold(false, |is_new, way| {
            let (seen, bit): (u8, u8) = (self.counts[way.edge], 1 << way.count.ilog2().min(u8::BITS - 1));
            self.counts[way.edge] |= bit;
            is_new || seen & bit == 0
        })
    }

    pub fn adopt(&mut self, run: &Run) {
        if !run.input.is_empty() && self.parents.len() < MOST_PARENTS {
            let comparisons = run.edges.iter().rev().take(500).map(|way| (way.edge ^ 1, way.compared));
            self.parents.push(Parent { input: run.input.clone(), comparisons: comparisons.collect() });
        }
    }

    /// False if the program reads nothing.
    pub fn has_parents(&self) -> bool {
        !self.parents.is_empty()
    }

    /// `is_covered` tells the ways that some run has gone.
    pub fn child(&mut self, is_covered: &[bool]) -> Vec<i64> {
        let Self { random, constants, parents, .. } = self;
        // Later parents have got further.
        let parent: &Parent = &parents[random.usize(..parents.len()).max(random.usize(..parents.len()))];
        let missed: Vec<[i64; 2]> =
            parent.comparisons.iter().filter(|each| !is_covered[each.0]).map(|each| each.1).collect();
        let mut input: Vec<i64> = parent.input.clone();
        let is_rearranged: bool = random.u8(..3) == 0;
        if is_rearranged {
            let other: &Parent = &parents[random.usize(..parents.len())];
            rearrange(&mut input, &other.input, random);
        }
        for _ in 0..[1, 1, 1, 2, 2, 4][random.usize(..6)] - usize::from(is_rearranged) {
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

/// Repeats a piece of an input, leaves one out, or brings one in from another input. Neither is empty.
fn rearrange(input: &mut Vec<i64>, other: &[i64], random: &mut Rng) {
    let piece_of = |length: usize, random: &mut Rng| {
        let start: usize = random.usize(..length);
        start..length.min(start + 1 + random.usize(..LONGEST_PIECE).min(random.usize(..LONGEST_PIECE)))
    };
    let (piece, foreign): (Range<usize>, Range<usize>) = (piece_of(input.len(), random), piece_of(other.len(), random));
    match random.u8(..8) {
        0 if piece.len() < input.len() => _ = input.drain(piece),
        1 => _ = input.splice(piece.start.., other[foreign.start..].iter().copied()),
        2 => _ = input.splice(piece.start..piece.start, other[foreign].iter().copied()),
        _ => {
            let most: usize = 2 << random.u8(..8);
            let times: usize = random.usize(1..=most);
            input.splice(piece.start..piece.start, input[piece.clone()].repeat(times));
            // An earlier integer often says how many pieces follow, or how many integers.
            if piece.start > 0 && random.bool() {
                let count: &mut i64 = &mut input[random.usize(..piece.start).min(random.usize(..piece.start))];
                *count = count.wrapping_add((times * [1, piece.len()][random.usize(..2)]) as i64);
            }
        }
    }
    input.truncate(MOST_READS);
}
