//! Turns a chain of tests of one variable against nearby constants into a jump through a table.
//!
//! Sound because the blocks of the chain do nothing but test, and the first test of a constant wins.

use crate::graph::Cfg;
use crate::ir::{Block, Comparison, Condition, Function, Op, Operand};
use crate::transform::{Context, Log};
use cranelift_entity::SecondaryMap;
use std::collections::BTreeMap;

/// A few tests in a row are faster than an indirect jump.
const FEWEST_CASES: usize = 12;
/// The table may have this many entries for each case.
const SPARSENESS: u64 = 4;

/// For a block that ends in `value == constant`: those two, where it goes if so, and where if not.
fn equality_test(function: &Function, block: Block) -> Option<(Operand, i64, Block, Block)> {
    let Op::Branch {
        condition: Condition { comparison, left: value @ Operand::Var(_), right: Operand::Int(constant) },
        then,
        otherwise,
    } = function.blocks[block].terminator().op
    else {
        return None;
    };
    match comparison {
        Comparison::Eq => Some((value, constant, then, otherwise)),
        Comparison::Ne => Some((value, constant, otherwise, then)),
        _ => None,
    }
}

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let cfg = Cfg::new(function);
    let mut is_in_chain: SecondaryMap<Block, bool> = SecondaryMap::new();
    for &first in &cfg.order {
        let Some((value, constant, target, mut otherwise)) =
            equality_test(function, first).filter(|_| !is_in_chain[first])
        else {
            continue;
        };
        let mut cases = BTreeMap::from([(constant, target)]);
        while let Some((tested, constant, target, next)) = equality_test(function, otherwise)
            && tested == value
            && function.blocks[otherwise].body().is_empty()
            && cfg.predecessors(otherwise).len() == 1
        {
            cases.entry(constant).or_insert(target);
            is_in_chain[std::mem::replace(&mut otherwise, next)] = true;
        }
        let cases: Vec<(i64, Block)> = cases.into_iter().collect();
        if cases.len() >= FEWEST_CASES
            && cases[0].0.abs_diff(cases[cases.len() - 1].0) < SPARSENESS * cases.len() as u64
        {
            log.applied(function.blocks[first].terminator().span, || {
                format!(
                    "{} tests of `{}` become one jump through a table",
                    cases.len(),
                    context.describe(function, value)
                )
            });
            function.blocks[first].terminator_mut().op = Op::Switch { value, cases, otherwise };
        }
    }
}
