//! Which variables hold data, and which only count. A processor learns to foresee a test of a counter, such as
//! `i < n`, but not one of data, such as `a[i] < pivot`.

use crate::analysis::Subject;
use crate::ir::{BinOp, Expr, Op, Operand, Var};
use cranelift_entity::SecondaryMap;

/// A variable that takes more values than this is taken to have any number of them.
const FEW: u64 = 32;
const MANY: u64 = u64::MAX;

/// What all assignments to one variable have in common.
#[derive(Clone, Copy, Default)]
struct Source {
    /// The depth of the deepest loop in which it gets new data.
    fresh_at: Option<usize>,
    /// How many values it takes, apart from its constants.
    values: u64,
    /// The least and the greatest constant that it is given.
    constants: Option<(i64, i64)>,
}

pub struct Sources(SecondaryMap<Var, Source>);

impl Sources {
    pub fn new(subject @ Subject { function, cfg, .. }: Subject) -> Self {
        let mut sources = Self(SecondaryMap::new());
        sources.0.resize(function.vars.len());
        let unknown = Source { fresh_at: Some(0), values: MANY, constants: None };
        function.params.iter().for_each(|&param| sources.0[param] = unknown);
        // The second time sees what comes round a loop.
        for &block in cfg.order.iter().chain(cfg.order.iter().filter(|&&block| cfg.depth(block) > 0)) {
            let depth: usize = cfg.depth(block);
            function.instructions_in(block).for_each(|(_, each)| sources.note(subject, &each.op, depth));
        }
        sources
    }

    /// Whether an operand is new data in each round of a loop at this depth, or at depth 0 in each call.
    pub fn is_data(&self, operand: Operand, depth: usize) -> bool {
        operand.var().is_some_and(|var| self.0[var].fresh_at >= Some(depth))
    }

    /// How many values an operand takes, if those are few.
    pub fn few_values(&self, operand: Operand) -> Option<u64> {
        Some(self.values(operand)).filter(|&count| count <= FEW)
    }

    fn values(&self, operand: Operand) -> u64 {
        let Some(Source { values, constants, .. }) = operand.var().map(|var| self.0[var]) else { return 1 };
        constants.map_or(0, |(least, greatest)| greatest.abs_diff(least).saturating_add(1)).max(values)
    }

    fn note(&mut self, subject: Subject, op: &Op, depth: usize) {
        let is_data = |operand: Operand| self.is_data(operand, depth);
        let (is_fresh, values): (bool, u64) = match *op {
            Op::Assign(dest, Expr::Copy(Operand::Int(constant))) => {
                let (least, greatest) = self.0[dest].constants.unwrap_or((constant, constant));
                self.0[dest].constants = Some((least.min(constant), greatest.max(constant)));
                // A flag records the way that some branch has taken.
                ((least, greatest) != (constant, constant), 0)
            }
            Op::Assign(_, Expr::Copy(source)) => (is_data(source), self.values(source)),
            Op::Assign(_, Expr::Length(_) | Expr::Interior(_)) => (false, MANY),
            Op::Assign(_, Expr::Binary(BinOp::Add | BinOp::Sub | BinOp::Mul, left, right)) => {
                (is_data(left) || is_data(right), MANY)
            }
            Op::Assign(_, Expr::Binary(BinOp::Compare(_), left, right)) => (is_data(left) || is_data(right), 2),
            Op::Assign(_, Expr::Binary(BinOp::And, _, Operand::Int(mask))) => (true, 1 << mask.count_ones().min(63)),
            Op::Assign(_, Expr::Binary(BinOp::Rem | BinOp::RemUnsigned, _, Operand::Int(modulus))) => {
                (true, modulus.unsigned_abs())
            }
            Op::Assign(_, Expr::Select(_, then, otherwise)) => {
                (true, self.values(then).max(self.values(otherwise)).max(2))
            }
            Op::Assign(_, Expr::Load(address)) => {
                let contents = subject.summaries.contents[address.region].as_ref();
                (true, contents.map_or(MANY, |range| range.end().abs_diff(*range.start()).saturating_add(1)))
            }
            _ => (true, MANY),
        };
        for &dest in op.defs() {
            let source: &mut Source = &mut self.0[dest];
            source.fresh_at = source.fresh_at.max(is_fresh.then_some(depth));
            source.values = source.values.max(values);
        }
    }
}
