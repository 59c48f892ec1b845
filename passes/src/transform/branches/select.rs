//! If-conversion: a branch that only chooses between cheap values becomes a `select`, which the
//! processor cannot mispredict.
//!
//! Both arms are then computed, each into temporaries of its own. Sound because they hold only
//! what may be computed anywhere. An arm may also store to a word whose value is at hand, and which
//! therefore exists: the other arm then writes that value back, which no one can see.

use crate::analysis::Subject;
use crate::analysis::live::Live;
use crate::analysis::speculation::is_safe_anywhere;
use crate::graph::Cfg;
use crate::ir::{Address, Block, Comparison, Condition, Expr, Function, Instruction, Op, Operand, Span, Type, Var};
use crate::lattice::Set;
use crate::transform::classic::simplify;
use crate::transform::tools::emit::Emitter;
use crate::transform::{Context, Log};
use rustc_hash::FxHashMap;

const LONGEST_ARM: usize = 4;
const MOST_SELECTS: usize = 3;
/// Converting an inner branch can make the one around it fit.
const ROUNDS: usize = 2;
/// How many blocks back the value of a word is looked for.
const LOOK_BACK: usize = 3;

struct Diamond {
    top: Block,
    condition: Condition,
    arms: [Vec<Instruction>; 2],
    join: Block,
    /// What an arm assigns and is needed afterwards.
    results: Vec<Var>,
    /// The one word that an arm stores to, and what it holds before.
    word: Option<(Address, Operand)>,
}

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    for _ in 0..ROUNDS {
        let diamonds: Vec<Diamond> = find(context.subject(function, &Cfg::new(function)));
        if diamonds.is_empty() {
            return;
        }
        for diamond in diamonds {
            let span: Span = function.blocks[diamond.top].terminator().span;
            log.applied(span, || format!("the branch on `{}` becomes a select", context.text(span)));
            convert(function, diamond, span);
        }
        simplify::run(function, context, log);
    }
}

fn find(subject: Subject) -> Vec<Diamond> {
    let Subject { function, cfg, .. } = subject;
    let is_cheap = |body: &[Instruction]| {
        let work = body.iter().filter(|each| !matches!(each.op, Op::Assign(_, Expr::Copy(_))));
        work.clone().count() <= LONGEST_ARM
            && work.into_iter().all(|each| matches!(each.op, Op::Store(..)) || is_safe_anywhere(&each.op))
    };
    // An arm's instructions and where it leads. One that is not a cheap block of its own is empty.
    let arm = |block: Block| match (function.blocks[block].body(), &function.blocks[block].terminator().op) {
        (body, &Op::Jump(next)) if cfg.predecessors(block).len() == 1 && is_cheap(body) => (body, next),
        _ => (&[][..], block),
    };
    let diamond = |&top: &Block| {
        let Op::Branch { condition, then, otherwise } = function.blocks[top].terminator().op else { return None };
        let ((first, join), (second, other_join)) = (arm(then), arm(otherwise));
        (join == other_join && then != otherwise).then_some(())?;
        let both = || first.iter().chain(second).map(|each| &each.op);
        let word: Option<(Address, Operand)> = match both().find_map(Op::access) {
            None => None,
            // A test for equality is mostly predicted well, and then saves the store.
            Some(_) if matches!(condition.comparison, Comparison::Eq | Comparison::Ne) => return None,
            Some(address) if address.holds != Type::INT => return None,
            Some(&address) => {
                both().all(|op| !moves(op, address) && op.access().is_none_or(|own| *own == address)).then_some(())?;
                Some((address, value_at_hand(subject, top, address)?))
            }
        };
        Some(Diamond { top, condition, arms: [first.to_vec(), second.to_vec()], join, results: Vec::new(), word })
    };
    let mut diamonds: Vec<Diamond> = cfg.order.iter().filter_map(diamond).collect();
    if !diamonds.is_empty() {
        let liveness = subject.solve(Live::new(subject));
        for Diamond { arms, join, results, .. } in &mut diamonds {
            results.extend(
                arms.iter()
                    .flatten()
                    .flat_map(|instruction| instruction.op.defs())
                    .filter(|&&dest| liveness.is_live_in(dest, *join)),
            );
            results.sort_unstable();
            results.dedup();
        }
    }
    // A test for one constant is mostly predicted well, while a select of an index would make every
    // later access wait for it.
    let indices: Set<Var> = function.ops().filter_map(|op| op.access()?.index?.var()).collect();
    let tests_a_flag = |condition: Condition| {
        matches!(condition.comparison, Comparison::Eq | Comparison::Ne) && condition.right.var().is_none()
    };
    let stalls = |diamond: &Diamond| {
        tests_a_flag(diamond.condition) && diamond.results.iter().any(|&result| indices.contains(result))
    };
    diamonds.retain(|diamond| diamond.results.len() <= MOST_SELECTS && !stalls(diamond));
    diamonds
}

/// Whether an instruction changes which word an address stands for.
fn moves(op: &Op, address: Address) -> bool {
    op.defs().iter().any(|&dest| address.base == dest.into() || address.index == Some(dest.into()))
}

/// What a word holds at the end of a block, if the only way there has just loaded or stored it.
fn value_at_hand(subject: Subject, block: Block, address: Address) -> Option<Operand> {
    let only_predecessor =
        |&block: &Block| if let [only] = *subject.cfg.predecessors(block) { Some(only) } else { None };
    let way_back = std::iter::successors(Some(block), only_predecessor).take(LOOK_BACK);
    let mut assigned: Set<Var> = Set::default();
    for (_, Instruction { op, .. }) in way_back.flat_map(|block| subject.function.instructions_in(block).rev()) {
        if moves(op, address) {
            return None;
        } else if op.access() == Some(&address) {
            let is_intact = |value: &Operand| value.var().is_none_or(|var| !assigned.contains(var));
            return op.value().filter(is_intact);
        } else if subject.effects(op).writes.overlaps(address.region) {
            return None;
        }
        assigned.extend(op.defs().iter().copied());
    }
    None
}

fn convert(function: &mut Function, Diamond { top, condition, arms, join, results, word }: Diamond, span: Span) {
    let mut emitter = Emitter::new(function, span);
    let [(then, then_stored), (otherwise, otherwise_stored)] = arms.map(|arm| speculate(&mut emitter, arm));
    if let Some((address, before)) = word {
        let choice = Expr::Select(condition, then_stored.unwrap_or(before), otherwise_stored.unwrap_or(before));
        let chosen: Operand = emitter.compute_int(choice);
        emitter.emit(Op::Store(address, chosen));
    }
    let outcomes: [FxHashMap<Var, Operand>; 2] = [then, otherwise];
    // No result is assigned until all are chosen, since the condition may read one.
    let choose = |&result: &Var| {
        let [then, otherwise] =
            outcomes.each_ref().map(|renamed| renamed.get(&result).copied().unwrap_or(result.into()));
        let chosen: Var = emitter.function.twin(result);
        emitter.emit(Op::Assign(chosen, Expr::Select(condition, then, otherwise)));
        Op::copy(result, chosen).at(span)
    };
    let copies: Vec<Instruction> = results.iter().map(choose).collect();
    let code: Vec<Instruction> = emitter.code;
    function.blocks[top].append(code.into_iter().chain(copies));
    function.blocks[top].terminator_mut().op = Op::Jump(join);
}

/// Computes an arm into temporaries. Returns what stands for each variable that it assigns, and what it stores.
fn speculate(emitter: &mut Emitter, arm: Vec<Instruction>) -> (FxHashMap<Var, Operand>, Option<Operand>) {
    let (mut renamed, mut stored): (FxHashMap<Var, Operand>, Option<Operand>) = Default::default();
    for mut instruction in arm {
        instruction.op.map_uses(|var| renamed.get(&var).copied());
        match &mut instruction.op {
            Op::Assign(dest, Expr::Copy(source)) => _ = renamed.insert(*dest, *source),
            Op::Assign(dest, _) => {
                let temporary: Var = emitter.function.twin(*dest);
                renamed.insert(std::mem::replace(dest, temporary), temporary.into());
                emitter.code.push(instruction);
            }
            store => stored = store.value(),
        }
    }
    (renamed, stored)
}
