//! Shortens the addresses in an innermost loop. `a[row + j + 1]` becomes `b[j + 1]`, where `b` is `a` moved by `row`
//! elements before the loop. The processor adds the constant for nothing, so no index needs a register or an addition.
//!
//! Sound because wrapping arithmetic gives the same address. `b` is no root, so loops that may collect garbage are left alone.

use rustc_hash::FxHashMap;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::frames::Frames;
use tipc_passes::analysis::live::Live;
use tipc_passes::graph::{Cfg, Loop};
use tipc_passes::ir::{
    Address, BinOp, Block, Expr, FuncId, Function, Instruction, Op, Operand, Span, Summaries, Type, Var,
};
use tipc_passes::lattice::Set;
use tipc_passes::transform::{Edits, add_preheaders};

/// A larger loop runs long enough for its additions not to matter.
const MOST_BLOCKS: usize = 64;

/// A value as `moving + fixed + constant`, where the loop does not change `fixed`.
#[derive(Clone, Copy)]
struct Sum {
    moving: Var,
    fixed: Option<Var>,
    constant: i64,
}

/// The variables that are known to be sums at some place.
type Sums = FxHashMap<Var, Sum>;

struct Shortener<'a> {
    function: &'a mut Function,
    /// The variables that serve only to compute indices.
    indices: Set<Var>,
    changed: Set<Var>,
    preheader: Block,
    /// Each moved array, by its original, what it is moved by, and the bytes of an element.
    moved: FxHashMap<(Var, Var, usize), Var>,
}

pub fn shorten(function: &mut Function, frames: &Frames, summaries: &Summaries) {
    let (cfg, preheaders) = add_preheaders(function);
    let mut has_changed: bool = false;
    for of in cfg.loops.iter().filter(|of| of.is_innermost && of.ranks.len() <= MOST_BLOCKS) {
        let ops = || cfg.blocks(of).iter().flat_map(|&block| &function.blocks[block].instructions).map(|each| &each.op);
        let indices: Set<Var> = only_indices(ops());
        if indices.is_empty() || ops().any(|op| frames.may_collect(op)) {
            continue;
        }
        has_changed = true;
        let changed: Set<Var> = ops().flat_map(Op::defs).copied().collect();
        let preheader: Block = preheaders[of.header];
        Shortener { function, indices, changed, preheader, moved: FxHashMap::default() }.shorten(&cfg, of);
    }
    if has_changed {
        unread(Subject::prepared(FuncId::from_u32(0), function, &cfg, summaries)).apply(function);
    }
}

fn as_addition(op: &Op) -> Option<(Var, Var, Operand)> {
    let Op::Assign(dest, Expr::Binary(BinOp::Add, Operand::Var(left), right)) = *op else { return None };
    Some((dest, left, right))
}

/// The sums that some code uses only as indices, or for other such sums. Only those can be done away with.
fn only_indices<'a>(code: impl DoubleEndedIterator<Item = &'a Op>) -> Set<Var> {
    let (mut as_index, mut otherwise, mut sums): (Set<Var>, Set<Var>, Set<Var>) = Default::default();
    for op in code.rev() {
        as_index.extend(op.access().and_then(|address| address.index?.var()));
        match (op, as_addition(op)) {
            (Op::Assign(_, Expr::Load(_)), _) => {}
            (Op::Store(_, value), _) => otherwise.extend(value.var()),
            (_, Some((dest, ..))) if as_index.contains(dest) && !otherwise.contains(dest) => {
                sums.insert(dest);
                as_index.extend(op.uses());
            }
            _ => otherwise.extend(op.uses()),
        }
    }
    sums
}

/// Removes the instructions whose results nothing reads, which the old indices now are.
fn unread(subject: Subject) -> Edits {
    let (liveness, mut edits) = (subject.solve(Live::strong(subject)), Edits::default());
    liveness.replay(|at, op, live_after| {
        if liveness.analysis.is_useless(op, live_after) {
            edits.remove(at);
        }
    });
    edits
}

impl Shortener<'_> {
    fn shorten(mut self, cfg: &Cfg, of: &Loop) {
        let mut at_ends: FxHashMap<Block, Sums> = FxHashMap::default();
        for &block in cfg.blocks(of) {
            let inherited: Option<&Sums> = if let [only] = cfg.predecessors(block) { at_ends.get(only) } else { None };
            let (mut sums, mut code): (Sums, Vec<Instruction>) = (inherited.cloned().unwrap_or_default(), Vec::new());
            for Instruction { mut op, span } in std::mem::take(&mut self.function.blocks[block].instructions) {
                if let Some(address) = op.access_mut() {
                    code.extend(self.rewrite(address, &sums, span));
                }
                self.note(&op, &mut sums);
                code.push(op.at(span));
            }
            self.function.blocks[block].instructions = code;
            at_ends.insert(block, sums);
        }
    }

    /// Brings the sums up to date after an instruction.
    fn note(&self, op: &Op, sums: &mut Sums) {
        let sum_of = |var: Var| sums.get(&var).copied().unwrap_or(Sum { moving: var, fixed: None, constant: 0 });
        let new: Option<(Var, Sum)> = as_addition(op).and_then(|(dest, left, right)| {
            let (moving, fixed): (Var, Var) = match right {
                Operand::Int(amount) => {
                    return Some((dest, Sum { constant: sum_of(left).constant.wrapping_add(amount), ..sum_of(left) }));
                }
                Operand::Var(right) if !self.changed.contains(right) => (left, right),
                Operand::Var(right) if !self.changed.contains(left) => (right, left),
                _ => return None,
            };
            let plain = Sum { moving, fixed: None, constant: 0 };
            let rest: Sum = Some(sum_of(moving)).filter(|sum| sum.fixed.is_none()).unwrap_or(plain);
            Some((dest, Sum { fixed: Some(fixed), ..rest }))
        });
        op.defs().iter().for_each(|dest| _ = sums.remove(dest));
        sums.extend(new);
        sums.retain(|_, sum| !op.defs().contains(&sum.moving));
    }

    /// Shortens an address, and returns the addition that it then needs just before it.
    fn rewrite(&mut self, address: &mut Address, sums: &Sums, span: Span) -> Option<Instruction> {
        let index: Var = address.index?.var().filter(|&index| self.indices.contains(index))?;
        let Sum { moving, fixed, constant } = *sums.get(&index)?;
        if let Some(fixed) = fixed {
            let base: Var = address.base.var().filter(|&base| !self.changed.contains(base))?;
            address.base = self.moved(base, fixed, address.in_bytes().1, span).into();
        }
        let near: Var = if constant == 0 { moving } else { self.function.new_var(Type::INT, span) };
        address.index = Some(near.into());
        (near != moving).then(|| Op::Assign(near, Expr::binary(moving, BinOp::Add, constant)).at(span))
    }

    fn moved(&mut self, array: Var, by: Var, element_bytes: usize, span: Span) -> Var {
        *self.moved.entry((array, by, element_bytes)).or_insert_with(|| {
            let [bytes, moved] = [(); 2].map(|()| self.function.new_var(Type::INT, span));
            let code: &mut Vec<Instruction> = &mut self.function.blocks[self.preheader].instructions;
            let steps: [Op; 2] = [
                Op::Assign(bytes, Expr::binary(by, BinOp::Mul, element_bytes as i64)),
                Op::Assign(moved, Expr::binary(array, BinOp::Add, bytes)),
            ];
            code.splice(code.len() - 1..code.len() - 1, steps.map(|op| op.at(span)));
            moved
        })
    }
}
