//! Where variables compete for registers, and what each would lose without one.

use super::Registers;
use super::crowds::CROWD;
use cranelift_entity::SecondaryMap;
use std::collections::BTreeMap;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::cost::Profile;
use tipc_passes::analysis::frames::Frames;
use tipc_passes::analysis::live::Liveness;
use tipc_passes::graph::Loop;
use tipc_passes::ir::{BinOp, Block, Expr, Location, Op, Storage, Var};
use tipc_passes::lattice::Set;

/// A part of a variable's life.
#[derive(Clone, Default)]
pub struct Stretch {
    /// How often the variable is expected to be read, and to be assigned.
    pub reads: f32,
    pub writes: f32,
    /// Whether any instruction assigns it. This decides what has to be stored, so it is no estimate.
    pub is_assigned: bool,
    /// The number of instructions after which it is live.
    pub length: usize,
    /// Those among them that have more live variables than there are registers, by their numbers.
    pub narrows: Vec<usize>,
}

#[derive(Clone, Default)]
pub struct Life {
    /// One for each innermost loop without calls that mentions the variable, by its place in `Cfg::loops`.
    pub in_loops: BTreeMap<usize, Stretch>,
    pub elsewhere: Stretch,
    /// The calls that it outlives, by their numbers.
    pub calls: Vec<usize>,
}

pub struct Call {
    pub at: Location,
    pub frequency: f32,
    pub may_collect: bool,
}

#[derive(Default)]
pub struct Demand {
    pub lives: SecondaryMap<Var, Life>,
    pub references: Set<Var>,
    pub calls: Vec<Call>,
    pub narrows: usize,
    /// The most variables that are live at once.
    pub peak: usize,
    /// How often each loop is expected to be entered.
    pub entries: Vec<f32>,
}

/// A small object is allocated inline, with a call on a cold path only.
fn is_call(op: &Op) -> bool {
    match op {
        Op::NewArray { length, storage: Storage::Heap, .. } => length.var().is_some(),
        Op::Assign(_, Expr::Binary(BinOp::Reciprocal, ..)) => true,
        _ => matches!(op, Op::Call { .. } | Op::Input(_) | Op::Output(_)),
    }
}

impl Demand {
    /// Gives up on a function with a [crowd](super::crowds) of live variables.
    pub fn new(
        subject: Subject,
        liveness: &Liveness,
        profile: &Profile,
        registers: Registers,
        frames: &Frames,
    ) -> Option<Self> {
        let Subject { function, cfg, .. } = subject;
        let is_simple = |of: &Loop| of.is_innermost && !subject.instructions_of(of).any(|(_, each)| is_call(&each.op));
        let mut simple_loops: SecondaryMap<Block, Option<usize>> = SecondaryMap::new();
        for (number, of) in cfg.loops.iter().enumerate().filter(|(_, of)| is_simple(of)) {
            cfg.blocks(of).iter().for_each(|&block| simple_loops[block] = Some(number));
        }
        let mut demand = Self {
            references: function.vars.keys().filter(|&var| function.vars[var].kind().is_reference()).collect(),
            entries: cfg
                .loops
                .iter()
                .map(|of| cfg.entries(of.header).map(|from| profile.frequency(from)).sum())
                .collect(),
            ..Self::default()
        };

        function.params.iter().for_each(|&param| demand.lives[param].elsewhere.writes = 1.0);
        for (at, instruction) in function.instructions() {
            let (within, frequency): (Option<usize>, f32) = (simple_loops[at.block], profile.frequency(at.block));
            instruction.op.uses().into_iter().for_each(|var| demand.lives[var].mention(within).reads += frequency);
            for &var in instruction.op.defs() {
                let stretch: &mut Stretch = demand.lives[var].mention(within);
                (stretch.writes, stretch.is_assigned) = (stretch.writes + frequency, true);
            }
        }

        let mut is_crowded = false;
        liveness.replay(|at, op, live_after| {
            is_crowded = is_crowded || live_after.has_more_than(CROWD);
            if !is_crowded {
                demand.note_live(live_after, simple_loops[at.block], registers);
                if is_call(op) {
                    let call = Call { at, frequency: profile.frequency(at.block), may_collect: frames.may_collect(op) };
                    demand.note_call(call, live_after.iter().filter(|var| !op.defs().contains(var)));
                }
            }
        });
        (!is_crowded).then_some(demand)
    }

    fn note_live(&mut self, live: &Set<Var>, within: Option<usize>, registers: Registers) {
        let count: usize = live.iter().count();
        let narrow: Option<usize> = (count > registers.usable).then_some(self.narrows);
        for var in live.iter() {
            let Life { in_loops, elsewhere, .. } = &mut self.lives[var];
            let stretch: &mut Stretch = within.and_then(|number| in_loops.get_mut(&number)).unwrap_or(elsewhere);
            stretch.length += 1;
            stretch.narrows.extend(narrow);
        }
        self.narrows += usize::from(narrow.is_some());
        self.peak = self.peak.max(count);
    }

    fn note_call(&mut self, call: Call, survivors: impl Iterator<Item = Var>) {
        survivors.for_each(|var| self.lives[var].calls.push(self.calls.len()));
        self.calls.push(call);
    }
}

impl Life {
    fn mention(&mut self, within: Option<usize>) -> &mut Stretch {
        within.map_or(&mut self.elsewhere, |number| self.in_loops.entry(number).or_default())
    }

    pub fn writes(&self) -> f32 {
        self.in_loops.values().chain([&self.elsewhere]).map(|stretch| stretch.writes).sum()
    }
}
