//! The variables of one function that get relations, with all that is worked out for them before solving.

use super::sweeper::Sweeper;
use super::ties::{Node, Ties, condition};
use crate::analysis::Subject;
use crate::graph::{Cfg, Loop};
use crate::ir::{BinOp, Block, Check, Comparison, Condition, Expr, Location, Op, Operand, Var};
use crate::lattice::Set;
use crate::lattice::relational::Landmarks;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::rc::Rc;

/// Widening stops at these for every variable.
const SIGNS: [i64; 2] = [-1, 0];
/// It stops at so many further constants, since each may cost a loop one more round.
const MOST_LANDMARKS: usize = 6;
/// A variable that is squared has to stay below this, or the square may wrap.
const LARGEST_ROOT: i64 = 1 << 31;
/// The tests that lead to so many blocks before an instruction may show that it is never reached.
const MOST_GUARDS: usize = 6;
/// In a function of more blocks, no loop's first entry is kept apart.
const MOST_BLOCKS: usize = 400;

/// The default has no variables, which leaves plain intervals.
#[derive(Clone, Default)]
pub struct Focus {
    pub(super) tracked: Set<Var>,
    pub(super) landmarks: Rc<Landmarks>,
    /// The headers of the loops whose first entry is kept apart.
    pub(super) divided: Set<Block>,
    /// The counters that such a loop tests with `<=` or `>=` against a variable.
    pub(super) may_pass_any_limit: Set<Var>,
    pub(super) sweeper: Option<Rc<Sweeper>>,
    /// If not all blocks are of interest, whether each is.
    pub(super) blocks: Option<Vec<bool>>,
}

/// Whether an instruction can fail, and relations might show that it does not.
pub fn is_question(op: &Op) -> bool {
    matches!(op, Op::Check(check, _) if *check != Check::Null) || matches!(op, Op::Error(_))
}

/// The variables on which it depends whether an instruction fails. Those of the tests before it count where it has no
/// say itself: at an `error`, at `assert false`, and where the outcomes of `a || b` have been merged.
pub fn variables_of_question(subject: Subject, at: Location) -> Vec<Var> {
    let Subject { function, cfg, .. } = subject;
    let (mut vars, depends_on_path): (Vec<Var>, bool) = match function[at].op {
        Op::Check(check, condition) => {
            let is_named = |side: Operand| side.var().is_some_and(|var| function.vars[var].name().is_some());
            let is_outcome: bool =
                check == Check::Assertion && !is_named(condition.left) && condition.right.var().is_none();
            (function[at].op.uses().into_vec(), is_outcome)
        }
        _ => (Vec::new(), true),
    };
    let mut blocks: Vec<Block> = vec![at.block];
    for position in (0..MOST_GUARDS).take_while(|_| depends_on_path) {
        let Some(&block) = blocks.get(position) else { break };
        for &guard in cfg.predecessors(block).iter().take(MOST_GUARDS) {
            vars.extend(function.blocks[guard].terminator().op.uses());
            blocks.push(guard);
        }
    }
    vars
}

impl Focus {
    /// On all that bears on any check.
    pub fn on_checks(subject: Subject) -> Self {
        let questions = subject.function.instructions().filter(|(_, instruction)| is_question(&instruction.op));
        Self::on(subject, questions.flat_map(|(at, _)| variables_of_question(subject, at)).collect(), Set::default())
    }

    /// On all that bears on some variables. What is known of the `pinned` ones is kept when they are dead too.
    pub fn on(subject: Subject, asked: Vec<Var>, pinned: Set<Var>) -> Self {
        if asked.is_empty() {
            return Self::default();
        }
        let mut ties = Ties::default();
        let first: Node = ties.add_function(subject);
        let pack: Set<Node> = ties.pack(asked.into_iter().map(|var| first.plus(var)).collect());
        Self::of_pack(subject, &pack, first, pinned)
    }

    /// On the function's variables in a pack, where their nodes start at `first`.
    pub fn of_pack(subject: Subject, pack: &Set<Node>, first: Node, pinned: Set<Var>) -> Self {
        let vars = subject.function.vars.iter().filter(|(_, variable)| variable.kind().is_numeric());
        let tracked: Set<Var> = vars.map(|(var, _)| var).filter(|&var| pack.contains(first.plus(var))).collect();
        let sweeper = Sweeper::new(subject, pinned);

        // Whether a loop has run matters only if something that it changes is read afterwards.
        let cfg: &Cfg = subject.cfg;
        let leaves_a_mark = |of: &&Loop| {
            let changed: Set<Var> = subject.changed_in(of).intersection(&tracked);
            cfg.exits(of).any(|(_, block)| changed.iter().any(|var| sweeper.is_live_in(var, block)))
        };
        let divided: Vec<&Loop> =
            cfg.loops.iter().filter(|_| cfg.order.len() <= MOST_BLOCKS).filter(leaves_a_mark).collect();
        Self {
            landmarks: Rc::new(landmarks(subject, &tracked)),
            divided: divided.iter().map(|of| of.header).collect(),
            may_pass_any_limit: divided.iter().flat_map(|of| inclusive_counters(subject, of)).collect(),
            sweeper: Some(Rc::new(sweeper)),
            blocks: None,
            tracked,
        }
    }

    /// The same, but only for the blocks that lead to these. A solution then says nothing about any other.
    pub fn up_to(self, cfg: &Cfg, blocks: Vec<Block>) -> Self {
        Self { blocks: Some(cfg.leading_to(blocks)), ..self }
    }
}

fn inclusive_counters(Subject { function, cfg, .. }: Subject, of: &Loop) -> Vec<Var> {
    let test: &Op = &function.blocks[of.header].terminator().op;
    let inside = test.targets().into_iter().filter(|&next| cfg.contains(of, next));
    let is_inclusive = |condition: Condition| matches!(condition.comparison, Comparison::Le | Comparison::Ge);
    let goes_on_at_limit: bool = inside.filter_map(|next| test.condition_towards(next)).any(is_inclusive);
    if goes_on_at_limit && test.uses().len() == 2 { test.uses().into_vec() } else { Vec::new() }
}

/// For each variable, the constants that it, or a copy of it, is compared with.
fn landmarks(subject: Subject, tracked: &Set<Var>) -> Landmarks {
    let mut compared: FxHashMap<Var, BTreeSet<i64>> = FxHashMap::default();
    let mut copies: Vec<(Var, Var, i64)> = Vec::new();
    for op in subject.function.ops() {
        match *op {
            Op::Assign(dest, Expr::Copy(Operand::Var(source))) => copies.extend([(dest, source, 0), (source, dest, 0)]),
            Op::Assign(dest, Expr::Binary(BinOp::Add, Operand::Var(source), Operand::Int(offset)))
                if dest != source =>
            {
                copies.push((dest, source, offset))
            }
            Op::Assign(_, Expr::Binary(BinOp::Mul, Operand::Var(root), other)) if other == root.into() => {
                _ = compared.entry(root).or_default().insert(LARGEST_ROOT)
            }
            _ => {}
        }
        let sides = condition(op).into_iter().flat_map(|condition| [Some(condition), condition.mirrored()]).flatten();
        for Condition { comparison, left, right } in sides {
            let Some((var, constant)) = left.var().zip(right.int()).filter(|pair| tracked.contains(pair.0)) else {
                continue;
            };
            let near: &[i64] = match comparison {
                Comparison::Eq | Comparison::Ne => &[-1, 0, 1],
                Comparison::Le | Comparison::Gt => &[0, 1],
                _ => &[-1, 0],
            };
            compared.entry(var).or_default().extend(near.iter().map(|&offset| constant.saturating_add(offset)));
        }
    }

    let few = |all: &BTreeSet<i64>| -> Vec<i64> {
        let ends = all.iter().zip(all.iter().rev()).flat_map(|(&low, &high)| [high, low]);
        ends.take(MOST_LANDMARKS).collect()
    };
    let mut own: FxHashMap<Var, BTreeSet<i64>> = compared.clone();
    for (copy, source, offset) in copies {
        if let Some(constants) = compared.get(&copy).filter(|_| tracked.contains(source)) {
            own.entry(source)
                .or_default()
                .extend(few(constants).into_iter().map(|constant| constant.saturating_sub(offset)));
        }
    }
    Landmarks {
        own: own.iter().map(|(&var, all)| (var, few(all).into_iter().chain(SIGNS).collect())).collect(),
        common: SIGNS.into_iter().collect(),
    }
}
