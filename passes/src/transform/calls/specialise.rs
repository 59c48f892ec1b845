//! Copies a function for each function that it is given as an argument, so that the copy calls that one directly.
//!
//! Sound because the copy is the same code with the parameter replaced by its only value. A
//! recursive call that passes the parameter on finds the same copy.

use crate::ir::{FuncId, Function, Instruction, Location, Names, Op, Operand, Program, Span, Summary, Var};
use crate::transform::Log;
use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

const LARGEST_FUNCTION: usize = 800;
/// The copies may add this many instructions, and as many as the program has.
const ALLOWANCE: usize = 2000;

/// The positions of some arguments, and the functions that they are.
type Bindings = Vec<(usize, FuncId)>;

pub fn run(program: &mut Program, log: &mut Log) {
    let names = Names::new(program);
    let mut allowance: usize = program.size() + ALLOWANCE;
    let mut copies: FxHashMap<(FuncId, Bindings), FuncId> = FxHashMap::default();
    let mut next: usize = 0;
    // The list grows, since a copy may itself pass its function on.
    while let Some(caller) = Some(FuncId::new(next)).filter(|&id| program.functions.is_valid(id)) {
        next += 1;
        for (at, callee, bindings) in candidates(program, caller) {
            let copy: FuncId = match (
                copies.get(&(callee, bindings.clone())),
                allowance.checked_sub(program.functions[callee].size()),
            ) {
                (Some(&copy), _) => copy,
                (None, Some(left)) => {
                    allowance = left;
                    let copy: FuncId = copy_with(program, callee, &bindings);
                    copies.insert((callee, bindings.clone()), copy);
                    copy
                }
                (None, None) => continue,
            };
            let span: Span = program.functions[caller][at].span;
            log.applied(span, || {
                format!(
                    "`{}` specialised for the argument `{}`",
                    program.functions[callee].name,
                    names.of(bindings[0].1)
                )
            });
            if let Op::Call { callee, arguments, .. } = &mut program.functions[caller][at].op {
                *callee = Operand::Function(copy);
                bindings.iter().rev().for_each(|&(position, _)| _ = arguments.remove(position));
            }
        }
    }
}

fn candidates(program: &Program, caller: FuncId) -> Vec<(Location, FuncId, Bindings)> {
    let candidate = |(at, instruction): (Location, &Instruction)| {
        let Op::Call { callee: Operand::Function(id), ref arguments, .. } = instruction.op else { return None };
        let callee: &Function = &program.functions[id];
        let is_bindable =
            |param: Var| callee.size() <= LARGEST_FUNCTION && callee.ops().all(|op| !op.defs().contains(&param));
        let bindings = arguments.iter().enumerate().filter_map(|(position, argument)| match *argument {
            Operand::Function(value) if is_bindable(callee.params[position]) => Some((position, value)),
            _ => None,
        });
        Some((at, id, bindings.collect::<Bindings>())).filter(|candidate| !candidate.2.is_empty())
    };
    program.functions[caller].instructions().filter_map(candidate).collect()
}

fn copy_with(program: &mut Program, original: FuncId, bindings: &Bindings) -> FuncId {
    let mut copy: Function = program.functions[original].clone();
    for &(position, value) in bindings.iter().rev() {
        let param: Var = copy.params.remove(position);
        copy.ops_mut().for_each(|op| op.map_uses(|var| (var == param).then_some(Operand::Function(value))));
    }
    let id: FuncId = program.functions.push(copy);
    program.summaries[id] = Summary { params: Vec::new(), ..program.summaries[original].clone() };
    id
}
