//! Carries out a [`Choice`], by copies between variables in registers and residents.

use super::choice::{Choice, Saving};
use super::demand::Demand;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use tipc_passes::analysis::live::Liveness;
use tipc_passes::graph::{Cfg, Loop};
use tipc_passes::ir::{BinOp, Block, BlockData, Expr, Function, Instruction, Location, Op, Span, Var};
use tipc_passes::lattice::Set;
use tipc_passes::transform::Edits;

const START: Location = Location { block: Block::ENTRY, index: 0 };

/// Returns all residents.
pub fn apply(
    choice: &Choice,
    demand: &Demand,
    function: &mut Function,
    cfg: &Cfg,
    preheaders: &SecondaryMap<Block, Block>,
    liveness: &Liveness,
) -> Set<Var> {
    let mut edits = Edits::default();
    // A value is saved before the copies of the arguments need its register.
    let homes: FxHashMap<Var, Var> = save_around_calls(choice, demand, function, &mut edits);
    // Registers are tight if several values outlive a call in them, and others have had to go to the frame.
    let is_tight: bool = choice.preserved.len() > 1 && !(choice.saved.is_empty() && choice.residents.is_empty());
    if is_tight || (!cfg.loops.is_empty() && !demand.calls.is_empty()) {
        detach_from_convention(choice, demand, function, cfg, liveness, &mut edits);
    }

    let mut visitors: BTreeMap<usize, Vec<Var>> = BTreeMap::new();
    for &(var, number) in choice.visits.iter().filter(|&&(var, _)| choice.residents.contains(var)) {
        visitors.entry(number).or_default().push(var);
    }
    for (number, vars) in visitors {
        let of: &Loop = &cfg.loops[number];
        let twins: Vec<(Var, Var)> = vars.into_iter().map(|var| (var, function.twin(var))).collect();
        let entry: Location = function.terminator_at(preheaders[of.header]);
        for &(var, twin) in twins.iter().filter(|(var, _)| liveness.is_live_in(*var, of.header)) {
            edits.insert_before(entry, Op::copy(twin, var).at(function[entry].span));
        }
        rename(function, cfg.blocks(of), &twins.iter().copied().collect());
        let changed = twins.into_iter().filter(|(var, _)| demand.lives[*var].in_loops[&number].is_assigned);
        store_on_exits(function, cfg, of, &changed.collect::<Vec<(Var, Var)>>(), liveness);
    }
    edits.apply(function);
    choice.residents.union(&homes.into_values().collect())
}

/// Parameters, arguments and results have fixed registers. If a variable that lives long is also one of those, Cranelift
/// cuts its life into pieces, with moves between them in the hottest loop too. So it gets copies for that. A plain
/// copy would vanish, so they are `x + 0`.
fn detach_from_convention(
    choice: &Choice,
    demand: &Demand,
    function: &mut Function,
    cfg: &Cfg,
    liveness: &Liveness,
    edits: &mut Edits,
) {
    let mut lasting: Set<Var> = choice.preserved.iter().copied().collect();
    for live in cfg.loops.iter().filter_map(|of| liveness.at_start(of.header)) {
        lasting = lasting.union(live);
    }
    lasting.remove_all(&choice.residents);
    let renewed = |var: Var, span: Span| Op::Assign(var, Expr::binary(var, BinOp::Add, 0)).at(span);
    for &param in function.params.iter().filter(|&&param| lasting.contains(param)) {
        edits.insert_before(START, renewed(param, function.span));
    }

    let ends = cfg.order.iter().map(|&block| function.terminator_at(block));
    let returns: Vec<Location> = ends.filter(|&at| matches!(function[at].op, Op::Return(_))).collect();
    for at in demand.calls.iter().map(|call| call.at).chain(returns) {
        let (mut op, span): (Op, Span) = (function[at].op.clone(), function[at].span);
        op.map_uses(|var| {
            let copy: Var = lasting.contains(var).then(|| function.twin(var))?;
            edits.insert_before(at, Op::Assign(copy, Expr::binary(var, BinOp::Add, 0)).at(span));
            Some(copy.into())
        });
        op.defs()
            .iter()
            .filter(|&&dest| lasting.contains(dest))
            .for_each(|&dest| edits.insert_after(at, renewed(dest, span)));
        edits.replace(at, op);
    }
}

/// Gives each saved variable a resident as its home, and returns those.
fn save_around_calls(
    choice: &Choice,
    demand: &Demand,
    function: &mut Function,
    edits: &mut Edits,
) -> FxHashMap<Var, Var> {
    let homes: FxHashMap<Var, Var> = choice.saved.iter().map(|&(var, _)| (var, function.twin(var))).collect();
    let store = |var: Var, at: Location| Op::copy(homes[&var], var).at(function[at].span);
    let eager: Set<Var> =
        choice.saved.iter().filter(|each| each.1 == Saving::WhenAssigned).map(|each| each.0).collect();
    function
        .params
        .iter()
        .filter(|&&param| eager.contains(param))
        .for_each(|&param| edits.insert_before(START, store(param, START)));
    for (at, instruction) in function.instructions() {
        instruction
            .op
            .defs()
            .iter()
            .filter(|&&var| eager.contains(var))
            .for_each(|&var| edits.insert_after(at, store(var, at)));
    }

    for &(var, saving) in &choice.saved {
        let mut calls: Vec<Location> = demand.lives[var].calls.iter().map(|&number| demand.calls[number].at).collect();
        calls.sort_unstable();
        let mut is_stored = false;
        for (position, &at) in calls.iter().enumerate() {
            if saving == Saving::BeforeCalls && !is_stored {
                edits.insert_before(at, store(var, at));
            }
            // What lies up to the next call of the same block may need no reload, or no further store.
            let next: Option<&Location> = calls.get(position + 1).filter(|next| next.block == at.block);
            let between: Option<&[Instruction]> =
                next.map(|next| &function.blocks[at.block].instructions[at.index + 1..=next.index]);
            is_stored = between.is_some_and(|between| !between.iter().any(|each| each.op.defs().contains(&var)));
            if between.is_none_or(|between| between.iter().any(|each| each.op.uses().contains(&var))) {
                edits.insert_after(at, Op::copy(var, homes[&var]).at(function[at].span));
            }
        }
    }
    homes
}

fn rename(function: &mut Function, blocks: &[Block], twins: &FxHashMap<Var, Var>) {
    for &block in blocks {
        for Instruction { op, .. } in &mut function.blocks[block].instructions {
            op.map_uses(|var| twins.get(&var).map(|&twin| twin.into()));
            op.defs_mut().iter_mut().for_each(|dest| *dest = *twins.get(dest).unwrap_or(dest));
        }
    }
}

fn store_on_exits(function: &mut Function, cfg: &Cfg, of: &Loop, twins: &[(Var, Var)], liveness: &Liveness) {
    let mut landings: FxHashMap<Block, Block> = FxHashMap::default();
    for &block in cfg.blocks(of) {
        let span: Span = function.blocks[block].terminator().span;
        for target in function.blocks[block].successors().into_iter().filter(|&target| !cfg.contains(of, target)) {
            let leaving = twins.iter().filter(|(var, _)| liveness.is_live_in(*var, target));
            let mut instructions: Vec<Instruction> = leaving.map(|&(var, twin)| Op::copy(var, twin).at(span)).collect();
            if !instructions.is_empty() {
                instructions.push(Op::Jump(target).at(span));
                let landing = BlockData { instructions, fallback: function.blocks[target].fallback };
                let landing: Block = *landings.entry(target).or_insert_with(|| function.blocks.push(landing));
                function.blocks[block].terminator_mut().op.retarget(target, landing);
            }
        }
    }
}
