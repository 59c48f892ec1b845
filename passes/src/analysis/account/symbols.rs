//! Chooses the symbols: values of variables at places that no run passes twice.

use super::outline::Outline;
use crate::graph::Cfg;
use crate::ir::{BinOp, Block, Expr, FuncId, Function, Kind, Location, Op, Operand, Var};
use std::collections::BTreeMap;

/// The value that a variable has just before an instruction.
pub struct Symbol {
    pub function: FuncId,
    pub at: Location,
    pub var: Var,
}

/// The symbols of a function that runs once, for the variables that `is_wanted` accepts.
pub fn of(outline: &Outline, id: FuncId, is_wanted: impl Fn(Var) -> bool) -> Vec<Symbol> {
    let (function, cfg): (&Function, &Cfg) = (&outline.program.functions[id], &outline.cfgs[id]);
    let entry = Location { block: Block::ENTRY, index: 0 };
    // For each variable, the place after each assignment, and whether the value there is a new one.
    let mut assignments: BTreeMap<Var, Vec<(Location, bool)>> = BTreeMap::new();
    assignments.extend(function.params.iter().map(|&param| (param, vec![(entry, id == outline.main)])));
    for (at, instruction) in cfg.order.iter().flat_map(|&block| function.instructions_in(block)) {
        for &var in instruction.op.defs().iter().filter(|&&var| is_wanted(var)) {
            assignments
                .entry(var)
                .or_default()
                .push((Location { index: at.index + 1, ..at }, makes_a_new_integer(&instruction.op)));
        }
    }

    let place = |all: &[(Location, bool)]| match *all {
        [(only, is_new)] => (is_new && cfg.depth(only.block) == 0).then_some(only),
        [.., (last, _)] => where_settled(cfg, last, all.iter().all(|each| each.0.block == last.block)),
        [] => None,
    };
    let integers = assignments.iter().filter(|(var, _)| is_wanted(**var) && function.vars[**var].kind() == Kind::Int);
    integers.filter_map(|(&var, all)| Some(Symbol { function: id, at: place(all)?, var })).collect()
}

/// Where a variable with several assignments has its final value, as after `if (n < 1) n = 1;`.
fn where_settled(cfg: &Cfg, last: Location, is_straight: bool) -> Option<Location> {
    if is_straight && cfg.depth(last.block) == 0 {
        return Some(last);
    }
    let gathers = |block: Block| !matches!(*cfg.predecessors(block), [only] if cfg.depth(only) == 0);
    let mut later = cfg.order[cfg.rank(last.block) + 1..].iter().copied();
    later.find(|&block| cfg.depth(block) == 0 && gathers(block)).map(|block| Location { block, index: 0 })
}

/// Whether the result could not be told in terms of an earlier symbol.
fn makes_a_new_integer(op: &Op) -> bool {
    match *op {
        Op::Assign(
            _,
            Expr::Binary(BinOp::Add | BinOp::Sub, _, Operand::Int(_)) | Expr::Binary(BinOp::Compare(_), ..),
        ) => false,
        _ => matches!(op, Op::Assign(_, Expr::Binary(..)) | Op::Input(_)),
    }
}
