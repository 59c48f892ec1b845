//! Turns the IR as lowered into the form that the passes and the back end expect. It is no optimisation.
//!
//! Lowering keeps to the book: a variable whose address is taken is still a variable, and each
//! statement has a block of its own. Here such a variable moves to a heap cell, so that from now on
//! variables change only by name.

use super::classic::simplify;
use super::{Edits, remove_unreachable_blocks};
use crate::ir::{
    Address, Block, Expr, Function, Instruction, Location, Op, Operand, Origin, Packing, Program, Shape, Span, Storage,
    Term, Types, Var,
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
            move_addressed_variables_to_cells(function, &mut program.types);
        }
        simplify::merge_blocks(function);
        remove_unreachable_blocks(function);
    }
}

fn move_addressed_variables_to_cells(function: &mut Function, types: &mut Types) {
    let mut edits = Edits::default();
    let mut homes: FxHashMap<Var, Address> = FxHashMap::default();
    for vars in std::mem::take(&mut function.addressed) {
        let span: Span = function.vars[vars[0]].span;
        let shape: Shape = vars.iter().map(|&var| function.vars[var].holds).collect();
        let cell = function.new_var(types.intern(Term::Pointer(shape.clone())), span);
        function.vars[cell].origin =
            Origin::Named(format!("&{}", function.vars[vars[0]].root_name().unwrap_or_default()).into());
        let words: Vec<Operand> = vars
            .iter()
            .map(|&var| if function.params.contains(&var) { var.into() } else { function.vars[var].kind().zero() })
            .collect();
        for ((&var, &holds), offset) in vars.iter().zip(&*shape).zip(0..) {
            homes.insert(var, Address { offset, ..Address::through(cell.into(), holds) });
        }
        edits.insert_before(
            Location { block: Block::ENTRY, index: 0 },
            Op::Alloc { dest: cell, words, shape, packing: Packing::default(), storage: Storage::Heap }.at(span),
        );
    }

    let instructions: Vec<(Location, Instruction)> =
        function.instructions().map(|(at, instruction)| (at, instruction.clone())).collect();
    for (at, Instruction { mut op, span }) in instructions {
        if let Op::Assign(dest, Expr::AddressOf(var)) = op {
            let home: Address = homes[&var];
            let is_whole: bool = home.offset == 0 && function.type_of(home.base) == function.type_of(dest.into());
            op = Op::Assign(dest, if is_whole { Expr::Copy(home.base) } else { Expr::Interior(home) });
        }
        let mut stand_in = |var: Var| {
            let temporary: Var = function.twin(var);
            function.vars[temporary].origin = Origin::Value;
            temporary
        };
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
