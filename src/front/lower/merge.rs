//! Lowering may meet one recursive type in several spellings. Here they become one, and so do their instances.

use super::Instance;
use super::layout::{LayoutId, Layouts};
use crate::front::limits;
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use tipc_passes::ir::{Expr, FuncId, Function, Op, Operand, Program, Type};

/// Also hands the program its table of types. Gives up if that would take too long.
pub fn merge_equal_types(
    program: &mut Program,
    mut layouts: Layouts,
    instances: &PrimaryMap<FuncId, Instance>,
) -> Option<()> {
    program.types = std::mem::take(&mut layouts.table);
    let classes: Vec<Type> = program.types.merge_equal(limits::TYPE_MERGING_STEPS)?;
    if classes.iter().enumerate().all(|(number, class)| class.number() == number) {
        return Some(());
    }
    let merged = |old: Type| classes[old.number()];

    // Two uses of a function at one type have to be equal as values.
    let representatives: PrimaryMap<LayoutId, LayoutId> = layouts.representatives(merged);
    let mut firsts: FxHashMap<Instance, FuncId> = FxHashMap::default();
    let first = |(id, (source, choices)): (FuncId, &Instance)| {
        *firsts.entry((*source, choices.iter().map(|&choice| representatives[choice]).collect())).or_insert(id)
    };
    let kept: PrimaryMap<FuncId, FuncId> = instances.iter().map(first).collect();

    for function in program.functions.values_mut() {
        retype(function, merged);
        for op in function.ops_mut() {
            op.map_operands(|operand| operand.function().map_or(operand, |id| Operand::Function(kept[id])));
        }
    }
    Some(())
}

fn retype(function: &mut Function, merged: impl Fn(Type) -> Type) {
    let variables = function.vars.values_mut().map(|variable| &mut variable.holds);
    variables.chain(&mut function.results).for_each(|word| *word = merged(*word));
    for op in function.ops_mut() {
        match op {
            Op::Assign(_, Expr::Load(address) | Expr::Interior(address)) | Op::Store(address, _) => {
                *address = address.plus(0, merged(address.holds))
            }
            Op::Alloc { shape, .. } | Op::NewArray { shape, .. } => {
                *shape = shape.iter().map(|&word| merged(word)).collect()
            }
            _ => {}
        }
    }
}
