//! A kernel under construction, with what is known of its loop.

use crate::analysis::induction::{Counted, Evolution, Induction, LoopFacts, Polynomial};
use crate::analysis::ranges::{Facts, Ranges};
use crate::analysis::speculation::{Landing, LazyRanges};
use crate::graph::Loop;
use crate::ir::{Address, Block, Kernel, Location, Operand, Var, Width};
use crate::solver::Solution;
use crate::transform::tools::emit::Emitter;
use cranelift_entity::PrimaryMap;

/// Why a loop is not vectorised.
pub type Obstacle = &'static str;

/// The elements `address.base[counter + offset]`.
pub struct Stream {
    pub address: Address,
    pub offset: Polynomial,
    pub position: usize,
    pub is_written: bool,
    /// Whether every round touches its element, which therefore exists.
    pub is_certain: bool,
}

pub struct Builder<'a, 'f> {
    pub induction: &'f Induction<'a>,
    pub ranges: &'f Solution<'a, Ranges<'a>>,
    /// The place before the kernel.
    pub landing: Landing<'f, 'a>,
    pub of: &'a Loop,
    pub facts: LoopFacts,
    pub counted: Counted,
    pub evolution: Evolution<'a>,
    /// The code before the kernel.
    pub emitter: Emitter<'f>,
    pub kernel: Kernel,
    pub operands: Vec<Operand>,
    pub streams: Vec<Stream>,
    /// The words that each round loads at one address, although the loop stores to their regions.
    pub fixed: Vec<Address>,
    /// The positions of the operands to which the lowest counter has still to be added.
    pub rising: Vec<usize>,
    /// The variable that each of the kernel's reductions goes into.
    pub accumulators: Vec<Var>,
    /// The instruction being translated, and the ranges before it.
    pub at: Location,
    pub state: Option<Facts>,
}

impl<'a, 'f> Builder<'a, 'f> {
    pub fn new(
        induction: &'f Induction<'a>,
        ranges: &'f LazyRanges<'a>,
        (of, preheader): (&'a Loop, Block),
        facts: LoopFacts,
        counted: Counted,
        emitter: Emitter<'f>,
    ) -> Self {
        Self {
            induction,
            ranges: ranges.get(),
            landing: Landing::before_loop(ranges, induction, (of, &facts), preheader),
            of,
            evolution: induction.evolution(of, &facts),
            facts,
            counted,
            emitter,
            kernel: Kernel {
                width: Width::Byte,
                rises: counted.rises(),
                body: PrimaryMap::new(),
                reductions: Vec::new(),
            },
            operands: vec![Operand::Int(0)],
            streams: Vec::new(),
            fixed: Vec::new(),
            rising: Vec::new(),
            accumulators: Vec::new(),
            at: Location { block: of.header, index: 0 },
            state: None,
        }
    }

    /// The variables that pass from one round to the next, with their forms if they move with the counter.
    pub fn carried(&self) -> Vec<(Var, Option<Polynomial>)> {
        let start = Location { block: self.of.header, index: 0 };
        let live = self.induction.liveness.at_start(self.of.header).into_iter().flat_map(|live| live.iter());
        live.filter(|&var| !self.facts.is_invariant(var.into()))
            .map(|var| (var, self.evolution.form(start, var.into())))
            .collect()
    }
}
