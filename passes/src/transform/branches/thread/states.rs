//! Jump threading through a loop's header. If a round sets a variable to a constant, and the next one tests that
//! variable, the way from the one to the other gets its own copy of the blocks, without the tests.
//!
//! With a flag that ends the loop, that way leaves at once. With the state of a state machine, each state gets a
//! loop of its own. Sound because each copy does what its block does, less the edges that the constants rule out.
//!
//! Every loop has to keep a single entry. So a way back to an earlier state goes through the *general* copy of the
//! loop, which knows nothing.

use crate::analysis::Subject;
use crate::analysis::cost::{self, Profile};
use crate::analysis::live::{Live, Liveness};
use crate::graph::Loop;
use crate::ir::{Block, BlockData, Comparison, Condition, Expr, Function, Op, Operand, Var};
use crate::lattice::Set;
use crate::transform::{Context, Log, add_preheaders, remove_unreachable_blocks};
use rustc_hash::FxHashMap;
use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

/// One flag may end several loops within each other, and one loop may have several flags.
const ROUNDS: usize = 4;
const LARGEST_LOOP: usize = 600;
/// The instructions that the ways out of a loop may add, and those that a state machine may.
const FOR_FLAGS: usize = 48;
const FOR_STATES: usize = 600;
/// With fewer states than this, a variable is only a flag.
const FEWEST_STATES: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// Follow only the constants that end the loop.
    Flags,
    States,
}

/// The constants that some variables hold.
type Known = BTreeMap<Var, i64>;
/// The value of the state variable as a round begins, or none in the general copy.
type Round = Option<i64>;

/// A block, as it is on the ways that reach it with this knowledge.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Place {
    round: Round,
    block: Block,
    known: Known,
}

struct Tracer<'a> {
    subject: Subject<'a>,
    liveness: &'a Liveness<'a>,
    of: &'a Loop,
    state: Var,
    /// The state, and the variables that are copied to it.
    followed: Set<Var>,
    /// The constants that are worth following.
    values: BTreeSet<i64>,
    /// The copies. They are numbered from the end of the function's blocks, after those of other loops.
    copies: Vec<BlockData>,
    first: usize,
    places: FxHashMap<Place, Block>,
    /// The rounds on the way to the present one.
    open: Vec<Round>,
    spare: usize,
}

pub fn run(function: &mut Function, context: Context, goal: Goal, log: &mut Log) {
    for _ in 0..ROUNDS {
        let (cfg, preheaders) = add_preheaders(function);
        let (copies, entrances) = plan(context.subject(function, &cfg), context, goal, log);
        if entrances.is_empty() {
            return;
        }
        copies.into_iter().for_each(|copy| _ = function.blocks.push(copy));
        for (header, start) in entrances {
            function.blocks[preheaders[header]].terminator_mut().op = Op::Jump(start);
        }
        remove_unreachable_blocks(function);
        if goal == Goal::States {
            return;
        }
    }
}

/// The new blocks, and the old and the new header of each loop that they replace. No two of those are nested.
fn plan(subject: Subject, context: Context, goal: Goal, log: &mut Log) -> (Vec<BlockData>, Vec<(Block, Block)>) {
    let Subject { function, cfg, .. } = subject;
    let (liveness, profile) =
        (LazyCell::new(|| subject.solve(Live::new(subject))), LazyCell::new(|| Profile::new(subject)));
    let (mut copies, mut entrances): (Vec<BlockData>, Vec<(Block, Block)>) = Default::default();
    for of in cfg.loops.iter().filter(|of| !function.blocks[of.header].fallback) {
        if entrances.last().is_some_and(|&(inner, _)| cfg.contains(of, inner)) {
            continue;
        }
        let trace = |state: Var| {
            let mut tracer = Tracer::new(subject, &liveness, of, state, function.blocks.len() + copies.len());
            let start: Block = if goal == Goal::Flags { tracer.follow_flag() } else { tracer.follow_states(&profile) }?;
            Some((state, start, tracer.copies))
        };
        if let Some((state, start, made)) = candidates(subject, of, goal).into_iter().find_map(trace) {
            let (span, name) =
                (function.blocks[of.header].terminator().span, || context.describe(function, state.into()));
            log.applied(span, || match goal {
                Goal::Flags => format!("the loop is left at once where `{}` is set to end it", name()),
                Goal::States => format!("each value of `{}` gets a copy of the loop, which need not test it", name()),
            });
            copies.extend(made);
            entrances.push((of.header, start));
        }
    }
    (copies, entrances)
}

/// The variables that a loop compares with constants, and copies something to.
fn candidates(subject @ Subject { function, cfg, .. }: Subject, of: &Loop, goal: Goal) -> Vec<Var> {
    let mut tests: BTreeMap<Var, usize> = BTreeMap::new();
    for &block in cfg.blocks(of).iter().filter(|&&block| goal == Goal::States || cfg.leaves(of, block)) {
        if let Op::Branch { condition: Condition { left: Operand::Var(var), right: Operand::Int(_), .. }, .. } =
            function.blocks[block].terminator().op
        {
            *tests.entry(var).or_default() += 1;
        }
    }
    tests.retain(|_, count| goal == Goal::Flags || *count + 1 >= FEWEST_STATES);
    if tests.is_empty() || subject.instructions_of(of).count() > LARGEST_LOOP {
        return Vec::new();
    }
    let copies = subject.instructions_of(of).filter(|(_, each)| matches!(each.op, Op::Assign(_, Expr::Copy(_))));
    let copied_to: Set<Var> = copies.map(|(_, each)| each.op.defs()[0]).collect();
    tests.into_keys().filter(|&var| copied_to.contains(var)).collect()
}

impl<'a> Tracer<'a> {
    fn new(subject: Subject<'a>, liveness: &'a Liveness<'a>, of: &'a Loop, state: Var, first: usize) -> Self {
        let (mut followed, mut values): (Set<Var>, BTreeSet<i64>) = (Set::from_iter([state]), BTreeSet::new());
        for &block in subject.cfg.blocks(of).iter().rev() {
            for (_, instruction) in subject.function.instructions_in(block).rev() {
                if let Op::Assign(dest, Expr::Copy(source)) = instruction.op
                    && followed.contains(dest)
                {
                    followed.extend(source.var());
                    values.extend(source.int());
                }
            }
        }
        let (copies, places, open) = Default::default();
        Self { subject, liveness, of, state, followed, values, copies, first, places, open, spare: 0 }
    }

    /// Copies the loop, with a way out for each constant that ends it. Returns the new header.
    fn follow_flag(&mut self) -> Option<Block> {
        let all: BTreeSet<i64> = self.values.clone();
        let ends_loop = |tracer: &mut Self, value: i64| {
            tracer.trace(Some(value), FOR_FLAGS).is_some_and(|start| {
                let is_back = |target: &Block| {
                    *target == start
                        || tracer.places.iter().any(|(place, copy)| copy == target && place.round != Some(value))
                };
                !tracer.copies.iter().any(|copy| copy.successors().iter().any(is_back))
            })
        };
        let ending: BTreeSet<i64> = all.into_iter().filter(|&value| ends_loop(self, value)).collect();
        self.values = Some(ending).filter(|ending| !ending.is_empty())?;
        let start: Block = self.trace(None, self.size() + FOR_FLAGS)?;
        self.has_special_round().then_some(start)
    }

    /// Copies the loop for each constant. Returns the new header.
    fn follow_states(&mut self, profile: &Profile) -> Option<Block> {
        (self.values.len() >= FEWEST_STATES).then_some(())?;
        let start: Block = self.trace(None, self.size() + FOR_STATES)?;
        let saved: f32 = cost::BRANCH * self.values.len() as f32 / 2.0;
        (self.has_special_round() && profile.pays(self.of.header, saved, FOR_STATES.saturating_sub(self.spare)))
            .then_some(start)
    }

    fn size(&self) -> usize {
        self.subject.instructions_of(self.of).count()
    }

    fn has_special_round(&self) -> bool {
        self.places.keys().any(|place| place.round.is_some())
    }

    /// Copies all that follows the header in a round, unless that takes more than `spare` instructions.
    fn trace(&mut self, round: Round, spare: usize) -> Option<Block> {
        (self.copies, self.places, self.open, self.spare) = (Vec::new(), FxHashMap::default(), Vec::new(), spare);
        self.begin_round(round)
    }

    fn begin_round(&mut self, mut round: Round) -> Option<Block> {
        if self.open.last() != Some(&round) && self.open.contains(&round) {
            round = None;
        }
        let known: Known = round.map(|value| (self.state, value)).into_iter().collect();
        self.open.push(round);
        let start: Option<Block> = self.copy(Place { round, block: self.of.header, known });
        self.open.pop();
        start
    }

    fn copy(&mut self, place: Place) -> Option<Block> {
        if let Some(&copy) = self.places.get(&place) {
            return Some(copy);
        }
        let mut data: BlockData = self.subject.function.blocks[place.block].clone();
        let (position, mut known): (usize, Known) = (self.copies.len(), place.known.clone());
        let copy = Block::from_u32((self.first + position) as u32);
        self.spare = self.spare.checked_sub(data.instructions.len())?;
        self.places.insert(place.clone(), copy);
        self.copies.push(BlockData::default());

        let is_nested: bool = self.subject.cfg.depth(place.block) > self.of.depth;
        data.body().iter().filter(|_| !is_nested).for_each(|each| self.execute(&mut known, &each.op));
        let end: &mut Op = &mut data.terminator_mut().op;
        if let Op::Branch { condition, then, otherwise } = *end
            && let Some(holds) = decide(&known, condition).filter(|_| !is_nested)
        {
            *end = Op::Jump(if holds { then } else { otherwise });
        }
        let mut targets: FxHashMap<Block, Block> = FxHashMap::default();
        for next in end.targets() {
            let mut known: Known = known.clone();
            if let Some(Condition { comparison: Comparison::Eq, left, right: Operand::Int(value) }) =
                end.condition_towards(next)
                && left == self.state.into()
                && self.values.contains(&value)
                && !is_nested
            {
                known.insert(self.state, value);
            }
            targets.insert(next, self.go_on(place.round, next, known)?);
        }
        end.map_targets(|next| targets[&next]);
        self.copies[position] = data;
        Some(copy)
    }

    /// Where an edge to a block leads. Throughout an inner loop the same is known, so that it keeps one header.
    fn go_on(&mut self, round: Round, block: Block, mut known: Known) -> Option<Block> {
        let cfg = self.subject.cfg;
        let Some(around) = cfg.loop_around(block).filter(|_| cfg.contains(self.of, block)) else { return Some(block) };
        if around.header == self.of.header || (around.header == block && around.depth == self.of.depth + 1) {
            known.retain(|&var, _| self.liveness.is_live_in(var, block));
        }
        if block == self.of.header {
            return self.begin_round(known.get(&self.state).copied());
        }
        if around.header == block && !known.is_empty() {
            let changed: Set<Var> = self.subject.changed_in(around);
            known.retain(|&var, _| !changed.contains(var));
        }
        self.copy(Place { round, block, known })
    }

    fn execute(&self, known: &mut Known, op: &Op) {
        let value: Option<i64> = match *op {
            Op::Assign(dest, Expr::Copy(source)) if self.followed.contains(dest) => constant(known, source),
            _ => None,
        };
        op.defs().iter().for_each(|dest| _ = known.remove(dest));
        known.extend(value.filter(|value| self.values.contains(value)).map(|value| (op.defs()[0], value)));
    }
}

fn constant(known: &Known, operand: Operand) -> Option<i64> {
    operand.var().map_or(operand.int(), |var| known.get(&var).copied())
}

fn decide(known: &Known, Condition { comparison, left, right }: Condition) -> Option<bool> {
    Some(comparison.holds(constant(known, left)?, constant(known, right)?))
}
