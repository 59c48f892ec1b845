//! Copies a function for its constant arguments: a function, which the copy then calls directly, or an
//! integer that it divides or multiplies by, or that ends one of its loops.
//!
//! Sound because the copy is the same code with the parameter replaced by its only value. A
//! recursive call that passes the parameter on finds the same copy.

use crate::graph::Cfg;
use crate::ir::{
    BinOp, Expr, FuncId, Function, Instruction, Kind, Location, Names, Op, Operand, Program, Span, Summary, Var,
};
use crate::lattice::Set;
use crate::transform::Log;
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

const LARGEST_FUNCTION: usize = 800;
/// The copies may add this many instructions, and as many as the program has.
const ALLOWANCE: usize = 2000;

/// An integer gains less than a function does, so it gets only small copies, and few.
const LARGEST_FOR_INTEGERS: usize = 150;
const MOST_FOR_INTEGERS: usize = 4;

/// The positions of some arguments, and the constants that they are.
type Bindings = Vec<(usize, Operand)>;

pub fn run(program: &mut Program, log: &mut Log) {
    let names = Names::new(program);
    let mut allowance: usize = program.size() + ALLOWANCE;
    let mut copies: FxHashMap<(FuncId, Bindings), FuncId> = FxHashMap::default();
    let mut counts: SecondaryMap<FuncId, usize> = SecondaryMap::new();
    let mut bindable: FxHashMap<FuncId, Vec<bool>> = FxHashMap::default();
    let mut next: usize = 0;
    // The list grows, since a copy may itself pass its function on.
    while let Some(caller) = Some(FuncId::new(next)).filter(|&id| program.functions.is_valid(id)) {
        next += 1;
        for (at, callee, bindings) in candidates(program, caller, &mut bindable) {
            let copy: FuncId = match (
                copies.get(&(callee, bindings.clone())),
                allowance.checked_sub(program.functions[callee].size()),
            ) {
                (Some(&copy), _) => copy,
                (None, Some(left))
                    if counts[callee] < MOST_FOR_INTEGERS
                        || bindings.iter().any(|each| each.1.function().is_some()) =>
                {
                    (allowance, counts[callee]) = (left, counts[callee] + 1);
                    let copy: FuncId = copy_with(program, callee, &bindings);
                    copies.insert((callee, bindings.clone()), copy);
                    copy
                }
                (None, _) => continue,
            };
            let span: Span = program.functions[caller][at].span;
            log.applied(span, || {
                let describe = |&(_, value): &(usize, Operand)| {
                    value
                        .function()
                        .map_or_else(|| value.int().unwrap_or_default().to_string(), |id| names.of(id).into())
                };
                let values: Vec<String> = bindings.iter().map(describe).collect();
                format!("`{}` specialised for the argument `{}`", program.functions[callee].name, values.join("`, `"))
            });
            if let Op::Call { callee, arguments, .. } = &mut program.functions[caller][at].op {
                *callee = Operand::Function(copy);
                bindings.iter().rev().for_each(|&(position, _)| _ = arguments.remove(position));
            }
        }
    }
}

fn candidates(
    program: &Program,
    caller: FuncId,
    bindable: &mut FxHashMap<FuncId, Vec<bool>>,
) -> Vec<(Location, FuncId, Bindings)> {
    let candidate = |(at, instruction): (Location, &Instruction)| {
        let Op::Call { callee: Operand::Function(id), ref arguments, .. } = instruction.op else { return None };
        let constants = arguments
            .iter()
            .copied()
            .enumerate()
            .filter(|each| matches!(each.1, Operand::Function(_) | Operand::Int(_)));
        let bindings = constants.filter(|&(position, _)| {
            bindable.entry(id).or_insert_with(|| worth_binding(&program.functions[id], id))[position]
        });
        Some((at, id, bindings.collect::<Bindings>())).filter(|candidate| !candidate.2.is_empty())
    };
    program.functions[caller].instructions().filter_map(candidate).collect()
}

/// For each parameter, whether the function would gain by its being a constant.
fn worth_binding(function: &Function, id: FuncId) -> Vec<bool> {
    let size: usize = function.size();
    if size > LARGEST_FUNCTION {
        return vec![false; function.params.len()];
    }
    let cfg = Cfg::new(function);
    let (mut changing, mut telling): (Set<Var>, Set<Var>) = Default::default();
    for (at, Instruction { op, .. }) in function.instructions() {
        changing.extend(op.defs().iter().copied());
        match op {
            Op::Assign(_, Expr::Binary(operator, _, divisor)) if operator.divides() => telling.extend(divisor.var()),
            Op::Assign(_, Expr::Binary(BinOp::Mul, ..)) if cfg.depth(at.block) > 0 => telling.extend(op.uses()),
            Op::Branch { .. } if cfg.is_header(at.block) => telling.extend(op.uses()),
            // A recursion on other integers would need a copy for each.
            Op::Call { callee, arguments, .. } if callee.function() == Some(id) => {
                let differing =
                    function.params.iter().zip(arguments).filter(|&(&param, &argument)| argument != param.into());
                changing.extend(
                    differing.map(|(&param, _)| param).filter(|&param| function.vars[param].kind() == Kind::Int),
                );
            }
            _ => {}
        }
    }
    let gains = |param: Var| {
        function.vars[param].kind() == Kind::Function || (telling.contains(param) && size <= LARGEST_FOR_INTEGERS)
    };
    function.params.iter().map(|&param| gains(param) && !changing.contains(param)).collect()
}

fn copy_with(program: &mut Program, original: FuncId, bindings: &Bindings) -> FuncId {
    let mut copy: Function = program.functions[original].clone();
    for &(position, value) in bindings.iter().rev() {
        let param: Var = copy.params.remove(position);
        copy.ops_mut().for_each(|op| op.map_uses(|var| (var == param).then_some(value)));
    }
    let id: FuncId = program.functions.push(copy);
    program.summaries[id] = Summary { params: Vec::new(), ..program.summaries[original].clone() };
    id
}
