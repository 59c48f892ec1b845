//! Multiplies the invariant factors of a product before the loop. `alpha * a[i] * beta` then takes one
//! multiplication in each round, and not two.

use super::last_reads;
use crate::analysis::Subject;
use crate::analysis::live::{Live, Liveness};
use crate::graph::{Cfg, Loop};
use crate::ir::{BinOp, Expr, Function, Instruction, Location, Op, Operand, Span, Type, Var};
use crate::lattice::Set;
use crate::transform::{Context, Edits, Log, add_preheaders};
use rustc_hash::FxHashMap;

/// A multiplication of a value that the loop changes by one that it does not.
#[derive(Clone, Copy)]
struct Scaling {
    at: Location,
    changing: Operand,
    invariant: Operand,
}

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    if candidates(context.subject(function, &Cfg::new(function))).next().is_none() {
        return;
    }
    let (cfg, preheaders) = add_preheaders(function);
    let subject: Subject = context.subject(function, &cfg);
    let liveness: Liveness = subject.solve(Live::new(subject));
    let in_loop = |of: &Loop| (preheaders[of.header], products(subject, &liveness, of));
    let found: Vec<_> = candidates(subject).map(in_loop).collect();
    drop(liveness);

    let mut edits = Edits::default();
    for (preheader, product) in found.iter().flat_map(|(block, all)| all.iter().map(move |each| (*block, each))) {
        let (last, others): (&Scaling, &[Scaling]) = product.split_last().expect("a product has scalings");
        let span: Span = function[last.at].span;
        log.applied(span, || {
            format!("the invariant factors of `{}` are multiplied before the loop", context.text(span))
        });
        let mut factor: Operand = last.invariant;
        for other in others {
            let both: Var = function.new_var(Type::INT, span);
            let multiply = Op::Assign(both, Expr::Binary(BinOp::Mul, factor, other.invariant));
            edits.insert_before(function.terminator_at(preheader), multiply.at(span));
            edits.replace(other.at, Op::copy(function[other.at].op.defs()[0], other.changing));
            factor = both.into();
        }
        let result: Var = function[last.at].op.defs()[0];
        edits.replace(last.at, Op::Assign(result, Expr::Binary(BinOp::Mul, last.changing, factor)));
    }
    edits.apply(function);
}

fn candidates<'a>(subject @ Subject { function, cfg, .. }: Subject<'a>) -> impl Iterator<Item = &'a Loop> {
    let multiplies = |each: &(Location, &Instruction)| matches!(each.1.op, Op::Assign(_, Expr::Binary(BinOp::Mul, ..)));
    cfg.loops.iter().filter(move |of| {
        of.is_innermost
            && !function.blocks[of.header].fallback
            && subject.instructions_of(of).filter(multiplies).count() > 1
    })
}

/// The products that have several invariant factors, each as its scalings in order.
fn products(subject: Subject, liveness: &Liveness, of: &Loop) -> Vec<Vec<Scaling>> {
    let changed: Set<Var> = subject.changed_in(of);
    let changes = |operand: Operand| operand.var().is_some_and(|var| changed.contains(var));
    let mut products: Vec<Vec<Scaling>> = Vec::new();
    for &block in subject.cfg.blocks(of) {
        let dying: FxHashMap<Location, Set<Var>> = last_reads(liveness, block);
        // The product that each variable holds, for as long as nothing has read that.
        let mut open: FxHashMap<Var, Vec<Scaling>> = FxHashMap::default();
        for (at, Instruction { op, .. }) in subject.function.instructions_in(block) {
            let mut product: Vec<Scaling> = Vec::new();
            if let Op::Assign(_, Expr::Binary(BinOp::Mul, left, right)) = *op
                && left != right
            {
                product.extend(dying[&at].iter().filter_map(|var| open.remove(&var)).flatten());
                let mut orders = [(left, right), (right, left)].into_iter();
                let scaling = orders.find(|&(changing, invariant)| changes(changing) && !changes(invariant));
                product.extend(scaling.map(|(changing, invariant)| Scaling { at, changing, invariant }));
            }
            products.extend(op.uses().iter().chain(op.defs()).filter_map(|var| open.remove(var)));
            open.extend(op.defs().first().filter(|_| !product.is_empty()).map(|&dest| (dest, product)));
        }
        products.extend(open.into_values());
    }
    products.retain(|product| product.len() > 1);
    products.sort_by_key(|product| product[0].at);
    products
}
