//! Checks the invariants of prepared IR, so that a faulty pass is caught where it goes wrong.

use crate::analysis::Subject;
use crate::analysis::live::Live;
use crate::graph::{Cfg, Dominators};
use crate::ir::{Address, BinOp, Block, Condition, Expr, FuncId, Function, Kind, Op, Operand, Program, Var};

/// The first broken invariant, if any.
pub fn verify(program: &Program) -> Result<(), String> {
    program.functions.iter().try_for_each(|(id, function)| {
        verify_function(program, id).map_err(|fault| format!("in `{}`: {fault}", function.name))
    })
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}

fn verify_function(program: &Program, id: FuncId) -> Result<(), String> {
    let function: &Function = &program.functions[id];
    for (block, data) in &function.blocks {
        let terminator: Option<usize> = data.instructions.iter().position(|instruction| instruction.op.is_terminator());
        require(terminator.is_some_and(|index| index + 1 == data.instructions.len()), || {
            format!("{block} does not end in its only terminator")
        })?;
        let is_target = |&target: &Block| function.blocks.is_valid(target) && target != Block::ENTRY;
        require(data.successors().iter().all(is_target), || format!("{block} jumps to the entry or to no block"))?;
    }
    for op in function.ops() {
        let mut all_exist: bool = op.defs().iter().all(|&dest| function.vars.is_valid(dest));
        op.for_each_operand(|operand| match operand {
            Operand::Var(var) => all_exist &= function.vars.is_valid(var),
            Operand::Function(callee) => all_exist &= program.functions.is_valid(callee),
            _ => {}
        });
        require(all_exist && is_well_kinded(program, function, op), || {
            format!("{op:?} has an operand of the wrong kind")
        })?;
    }

    let cfg = Cfg::new(function);
    let dominators = Dominators::new(&cfg);
    for &header in &cfg.order {
        require(cfg.latches(header).all(|latch| dominators.dominates(header, latch)), || {
            format!("the loop at {header} has a second entry")
        })?;
    }
    let subject = Subject::prepared(id, function, &cfg, &program.summaries);
    let liveness = subject.solve(Live::new(subject));
    let unset: Option<Var> =
        liveness.at_start(Block::ENTRY).and_then(|live| live.iter().find(|var| !function.params.contains(var)));
    unset.map_or(Ok(()), |var| Err(format!("{var} may be read before it is assigned")))
}

fn is_well_kinded(program: &Program, function: &Function, op: &Op) -> bool {
    let is = |operand: Operand, kind: Kind| {
        function.kind(operand) == kind || (operand, kind) == (Operand::Null, Kind::Function)
    };
    let are = |operands: &[Operand], kinds: &[Kind]| {
        operands.len() == kinds.len() && operands.iter().zip(kinds).all(|(&operand, &kind)| is(operand, kind))
    };
    let kinds = |owner: &Function, vars: &[Var]| vars.iter().map(|&var| owner.vars[var].kind).collect::<Vec<Kind>>();
    let comparable =
        |Condition { left, right, .. }: Condition| is(left, function.kind(right)) || is(right, function.kind(left));
    let valid = |address: Address| {
        address
            .index
            .map_or(is(address.base, Kind::Pointer), |index| is(address.base, Kind::Array) && is(index, Kind::Int))
    };
    match *op {
        Op::Assign(dest, expr) => {
            let kind: Kind = function.vars[dest].kind;
            match expr {
                Expr::Copy(source) => is(source, kind),
                Expr::Binary(BinOp::Compare(comparison), left, right) => {
                    kind == Kind::Int && comparable(Condition { comparison, left, right })
                }
                Expr::Binary(_, left, right) => are(&[dest.into(), left, right], &[Kind::Int; 3]),
                Expr::Select(condition, then, otherwise) => {
                    comparable(condition) && are(&[then, otherwise], &[kind; 2])
                }
                Expr::Length(array) => kind == Kind::Int && is(array, Kind::Array),
                Expr::Load(address) => valid(address),
                Expr::Interior(address) => kind == Kind::Pointer && valid(address),
                Expr::Declared(_) | Expr::AddressOf(_) => false,
            }
        }
        Op::Store(address, _) => valid(address),
        Op::Check(_, condition) | Op::Branch { condition, .. } => comparable(condition),
        Op::Call { callee: Operand::Function(callee), ref arguments, ref results } => {
            let callee: &Function = &program.functions[callee];
            are(arguments, &kinds(callee, &callee.params)) && kinds(function, results) == callee.results
        }
        Op::Call { callee, .. } => is(callee, Kind::Function),
        Op::Alloc { dest, ref words, ref shape, .. } => is(dest.into(), Kind::Pointer) && are(words, shape),
        Op::NewArray { dest, length, .. } => is(dest.into(), Kind::Array) && is(length, Kind::Int),
        Op::Input(dest) => is(dest.into(), Kind::Int),
        Op::Output(value) | Op::Error(value) | Op::Switch { value, .. } => is(value, Kind::Int),
        Op::Return(ref values) => are(values, &function.results),
        Op::Lanes { ref operands, .. } => {
            operands.iter().all(|&operand| is(operand, Kind::Int) || is(operand, Kind::Array))
        }
        Op::Jump(_) | Op::Unreachable => true,
    }
}
