//! If-conversion: a branch that only chooses between cheap values becomes a `select`, which the
//! processor cannot mispredict.
//!
//! Both arms are then computed, each into temporaries of its own. Sound because they hold only
//! what may be computed anywhere.

use crate::analysis::Subject;
use crate::analysis::live::Live;
use crate::graph::Cfg;
use crate::ir::{Block, Comparison, Condition, Expr, Function, Instruction, Op, Operand, Span, Var};
use crate::lattice::Set;
use crate::transform::classic::simplify;
use crate::transform::tools::emit::Emitter;
use crate::transform::{Context, Log};
use rustc_hash::FxHashMap;

const LONGEST_ARM: usize = 4;
const MOST_SELECTS: usize = 3;
/// Converting an inner branch can make the one around it fit.
const ROUNDS: usize = 2;

struct Diamond {
    top: Block,
    condition: Condition,
    arms: [Vec<Instruction>; 2],
    join: Block,
    /// What an arm assigns and is needed afterwards.
    results: Vec<Var>,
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
    let is_cheap = |instruction: &Instruction| matches!(instruction.op, Op::Assign(_, expr) if expr.is_speculable());
    // An arm's instructions and where it leads. One that is not a cheap block of its own is empty.
    let arm = |block: Block| match (function.blocks[block].body(), &function.blocks[block].terminator().op) {
        (body, &Op::Jump(next))
            if cfg.predecessors(block).len() == 1 && body.len() <= LONGEST_ARM && body.iter().all(is_cheap) =>
        {
            (body, next)
        }
        _ => (&[][..], block),
    };
    let diamond = |&top: &Block| {
        let Op::Branch { condition, then, otherwise } = function.blocks[top].terminator().op else { return None };
        let ((first, join), (second, other_join)) = (arm(then), arm(otherwise));
        (join == other_join && then != otherwise).then(|| Diamond {
            top,
            condition,
            arms: [first.to_vec(), second.to_vec()],
            join,
            results: Vec::new(),
        })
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

fn convert(function: &mut Function, Diamond { top, condition, arms, join, results }: Diamond, span: Span) {
    let mut emitter = Emitter::new(function, span);
    let outcomes: [FxHashMap<Var, Operand>; 2] = arms.map(|arm| {
        let mut renamed: FxHashMap<Var, Operand> = FxHashMap::default();
        for mut instruction in arm {
            instruction.op.map_uses(|var| renamed.get(&var).copied());
            let dest: &mut Var = &mut instruction.op.defs_mut()[0];
            let temporary: Var = emitter.function.twin(*dest);
            renamed.insert(std::mem::replace(dest, temporary), temporary.into());
            emitter.code.push(instruction);
        }
        renamed
    });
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
