//! Turns the IR as lowered into the form that the passes and the back end expect. It is no optimisation.
//!
//! Lowering keeps to the book: a variable whose address is taken is still a variable, and each
//! statement has a block of its own. Here such a variable moves to a heap cell, so that from now on
//! variables change only by name.

use super::classic::simplify;
use super::{Edits, remove_unreachable_blocks};
use crate::ir::{
    Address, Block, Expr, Function, Instruction, Kind, Location, Op, Operand, Origin, Packing, Program, Shape, Span,
    Storage, Var,
};
use rustc_hash::FxHashMap;

pub fn prepare(program: &mut Program) {
    for (id, function) in &mut program.functions {
        function.lineage.original = Some(id);
        for op in function.ops_mut() {
            if let Op::Assign(dest, Expr::Declared(zero)) = *op {
                *op = Op::copy(dest, zero);
            }
        }
        if !function.addressed.is_empty() {
            move_addressed_variables_to_cells(function);
        }
        simplify::merge_blocks(function);
        remove_unreachable_blocks(function);
    }
}

fn move_addressed_variables_to_cells(function: &mut Function) {
    let mut edits = Edits::default();
    let mut homes: FxHashMap<Var, Address> = FxHashMap::default();
    for vars in std::mem::take(&mut function.addressed) {
        let span: Span = function.vars[vars[0]].span;
        let cell = function.new_var(Kind::Pointer, span);
        function.vars[cell].origin =
            Origin::Named(format!("&{}", function.vars[vars[0]].root_name().unwrap_or_default()).into());
        let shape: Shape = vars.iter().map(|&var| function.vars[var].kind).collect();
        let words: Vec<Operand> = vars
            .iter()
            .zip(&*shape)
            .map(|(&var, kind)| if function.params.contains(&var) { var.into() } else { kind.zero() })
            .collect();
        for ((&var, &kind), offset) in vars.iter().zip(&*shape).zip(0..) {
            homes.insert(var, Address { offset, ..Address::through(cell.into(), kind) });
        }
        edits.insert_before(
            Location { block: Block::ENTRY, index: 0 },
            Op::Alloc { dest: cell, words, shape, packing: Packing::default(), storage: Storage::Heap }.at(span),
        );
    }

    let instructions: Vec<(Location, Instruction)> =
        function.instructions().map(|(at, instruction)| (at, instruction.clone())).collect();
    for (at, Instruction { mut op, span }) in instructions {
        let mut stand_in = |var: Var| {
            let temporary: Var = function.twin(var);
            function.vars[temporary].origin = Origin::Value;
            temporary
        };
        if let Op::Assign(dest, Expr::AddressOf(var)) = op {
            op = Op::Assign(
                dest,
                if homes[&var].offset == 0 { Expr::Copy(homes[&var].base) } else { Expr::Interior(homes[&var]) },
            );
        }
        op.map_uses(|var| {
            let (home, loaded): (Address, Var) = (*homes.get(&var)?, stand_in(var));
            edits.insert_before(at, Op::Assign(loaded, Expr::Load(home)).at(span));
            Some(loaded.into())
        });
        for dest in op.defs_mut() {
            if let Some(&home) = homes.get(dest) {
                *dest = stand_in(*dest);
                edits.insert_after(at, Op::Store(home, (*dest).into()).at(span));
            }
        }
        edits.replace(at, op);
    }
    edits.apply(function);
}
