//! A branch whose two ways only compute values, and then meet again, becomes a `select` for each value.
//!
//! The arms may also store to one word, if both do, or if its value is at hand. The word then exists, and the
//! arm without a store writes that value back, which no one can see.

use super::arms::{Arm, Renaming, Survey, moves, replace_branch};
use crate::analysis::Subject;
use crate::analysis::cost::{self, Odds};
use crate::graph::Loop;
use crate::ir::{Address, Block, Comparison, Condition, Expr, Function, Instruction, Op, Operand, Span, Type, Var};
use crate::lattice::Set;
use crate::transform::tools::emit::Emitter;
use crate::transform::{Context, Log};
use rustc_hash::FxHashMap;

const MOST_SELECTS: usize = 4;
/// So many blocks of a loop are searched for what would wait for a select.
const LONGEST_LOOP: usize = 200;

pub struct Choice {
    top: Block,
    condition: Condition,
    arms: [Arm; 2],
    arm_blocks: Vec<Block>,
    join: Block,
    /// What an arm assigns and is needed afterwards.
    results: Vec<Var>,
    /// What the word holds before, if only one arm stores to it.
    unchanged: Option<Operand>,
}

/// What would have to wait for the selects, until the loop gets back to them.
#[derive(Default)]
struct Waits {
    /// The cycles from their results to those of the next round, by way of the condition.
    chain: f32,
    /// Whether a branch tests what is loaded by way of a result.
    steers: bool,
}

fn stored_address(arm: &Arm) -> Option<Address> {
    arm.ops().find_map(|op| if let Op::Store(address, _) = *op { Some(address) } else { None })
}

impl Choice {
    /// The choice that the branch of `top` makes, if it is one and if selects would be faster.
    pub fn find(survey: &Survey, top: Block) -> Option<Self> {
        let Subject { function, cfg, .. } = survey.subject;
        let Op::Branch { condition, then, otherwise } = function.blocks[top].terminator().op else { return None };
        let after = |block: Block| match (cfg.predecessors(block), &function.blocks[block].terminator().op) {
            ([_], &Op::Jump(next)) => next,
            _ => block,
        };
        let join: Block = Some(after(then)).filter(|&join| join == after(otherwise))?;
        let arm = |block: Block| if block == join { Some(Arm::default()) } else { survey.arm(top, block) };
        let arms: [Arm; 2] = [arm(then)?, arm(otherwise)?];
        let unchanged: Option<Operand> = match arms.each_ref().map(stored_address) {
            [None, None] => None,
            [Some(address), other] | [other @ None, Some(address)] => {
                (address.holds == Type::INT && arms.iter().all(|arm| stores_last(arm, address))).then_some(())?;
                if other.is_some() { None } else { Some(value_at_hand(survey, top, address)?) }
            }
        };

        let assigned = arms.iter().flat_map(Arm::ops).flat_map(Op::defs).copied();
        let results: Set<Var> = assigned.filter(|&dest| (survey.liveness)().is_live_in(dest, join)).collect();
        let arm_blocks: Vec<Block> = [then, otherwise].into_iter().filter(|&block| block != join).collect();
        let choice = Self { top, condition, arms, arm_blocks, join, results: results.iter().collect(), unchanged };
        (choice.results.len() <= MOST_SELECTS && choice.pays(survey)).then_some(choice)
    }

    /// Whether it reads a variable that only the code before its branch has used so far.
    pub fn looks_back(&self) -> bool {
        self.unchanged.is_some()
    }

    fn pays(&self, survey: &Survey) -> bool {
        let odds: Odds = (survey.profile)().odds(self.top);
        let [then, otherwise] = &self.arms;
        let stores: bool = self.arms.iter().any(|arm| stored_address(arm).is_some());
        let selects: f32 = 2.0 * cost::SIMPLE * (self.results.len() + 2 * usize::from(stores)) as f32;
        let needless: f32 = then.work * (1.0 - odds.holds) + otherwise.work * odds.holds + then.tests + otherwise.tests;
        // After a branch the processor goes on at once, but after a select it has to wait for the condition.
        let Waits { chain, steers } =
            survey.subject.cfg.loop_around(self.top).map_or_else(Waits::default, |of| self.waits(survey.subject, of));
        // An interpreter moves its cursor by such a test. Its outcome helps the processor to foresee the later branches.
        if steers && matches!(self.condition.comparison, Comparison::Eq | Comparison::Ne) {
            return false;
        }
        let saved: f32 = cost::BRANCH + odds.misses() * (cost::MISPREDICTION + chain / 2.0);
        let gain: f32 = saved - (selects + needless + (chain - 1.0).max(0.0));
        let copied: usize = self.arms.iter().filter(|arm| arm.has_tests()).map(|arm| arm.ops().count()).sum();
        gain >= 0.0 && (survey.profile)().pays(self.top, gain, copied)
    }

    fn waits(&self, Subject { function, cfg, .. }: Subject, of: &Loop) -> Waits {
        let blocks: &[Block] = cfg.blocks(of);
        if !cfg.contains(of, self.join) || blocks.len() > LONGEST_LOOP {
            return Waits::default();
        }
        let (to_top, after_top) = blocks.split_at(cfg.rank(self.top) + 1 - of.ranks.start);
        let round = after_top.iter().filter(|block| !self.arm_blocks.contains(block)).chain(to_top);
        let mut ready: FxHashMap<Var, f32> = self.results.iter().map(|&var| (var, 0.0)).collect();
        let latest = |ready: &FxHashMap<Var, f32>, op: &Op| {
            op.uses().iter().filter_map(|var| ready.get(var).copied()).reduce(f32::max)
        };
        let (mut loaded, mut steers): (Set<Var>, bool) = Default::default();
        for (_, Instruction { op, .. }) in round.flat_map(|&block| function.instructions_in(block)) {
            let time: Option<f32> = latest(&ready, op).map(|start| start + cost::latency(op));
            let uses_loaded: bool = op.uses().into_iter().any(|var| loaded.contains(var));
            steers |= uses_loaded && op.is_terminator();
            for &dest in op.defs() {
                if uses_loaded || (time.is_some() && op.access().is_some()) {
                    loaded.insert(dest)
                } else {
                    loaded.remove(dest)
                }
                _ = if let Some(time) = time { ready.insert(dest, time) } else { ready.remove(&dest) };
            }
        }
        let select = Op::Assign(Var::from_u32(0), Expr::Select(self.condition, 0.into(), 0.into()));
        Waits { chain: latest(&ready, &select).map_or(0.0, |start| start + cost::latency(&select)), steers }
    }

    pub fn apply(self, function: &mut Function, context: Context, log: &mut Log) {
        let span: Span = function.blocks[self.top].terminator().span;
        log.applied(span, || format!("the branch on `{}` becomes a select", context.text(span)));
        let (mut emitter, mut computed) = (Emitter::new(function, span), Vec::new());
        let [(then, then_store), (otherwise, otherwise_store)] =
            self.arms.map(|arm| arm.emit(&mut emitter, &mut computed));
        if let Some((address, _)) = then_store.or(otherwise_store) {
            let [then, otherwise] = [then_store, otherwise_store]
                .map(|store| store.map(|store| store.1).or(self.unchanged).expect("its old value is at hand"));
            let chosen: Operand = emitter.compute_int(Expr::Select(self.condition, then, otherwise));
            emitter.emit(Op::Store(address, chosen));
        }

        // No result is assigned until all are chosen, since the condition may read one.
        let outcomes: [Renaming; 2] = [then, otherwise];
        let choose = |&result: &Var| {
            let [then, otherwise] = outcomes.each_ref().map(|arm| arm.get(&result).copied().unwrap_or(result.into()));
            let chosen: Var = emitter.function.twin(result);
            emitter.emit(Op::Assign(chosen, Expr::Select(self.condition, then, otherwise)));
            Op::copy(result, chosen)
        };
        let copies: Vec<Op> = self.results.iter().map(choose).collect();
        copies.into_iter().for_each(|copy| emitter.emit(copy));
        replace_branch(emitter, self.top, &self.arm_blocks, Op::Jump(self.join));
    }
}

/// Whether all of an arm's stores go to the word that an address names before the arm, and nothing reads after them.
fn stores_last(arm: &Arm, address: Address) -> bool {
    let up_to_last_store: usize =
        arm.ops().enumerate().filter(|(_, op)| matches!(op, Op::Store(..))).last().map_or(0, |each| each.0 + 1);
    let mut from_first_store = arm.ops().skip_while(|op| !matches!(op, Op::Store(..)));
    !arm.ops().take(up_to_last_store).any(|op| moves(op, address))
        && from_first_store.all(|op| op.access().is_none_or(|own| matches!(op, Op::Store(..)) && *own == address))
}

/// What a word holds at the end of a block, if the only way there has just loaded or stored it.
fn value_at_hand(survey: &Survey, block: Block, address: Address) -> Option<Operand> {
    let mut assigned: Set<Var> = Set::default();
    for (_, Instruction { op, .. }) in survey.way_back(survey.subject.function.terminator_at(block)) {
        if moves(op, address) {
            return None;
        } else if op.access() == Some(&address) {
            let is_intact = |value: &Operand| value.var().is_none_or(|var| !assigned.contains(var));
            return op.value().filter(is_intact);
        } else if survey.subject.effects(op).writes.overlaps(address.region) {
            return None;
        }
        assigned.extend(op.defs().iter().copied());
    }
    None
}
