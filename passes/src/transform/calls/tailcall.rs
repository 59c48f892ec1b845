//! Turns a function's calls of itself into a loop, where nothing but arithmetic follows them.
//!
//! If the caller would return `scale * result + offset`, the loop keeps two accumulators, and the
//! return that ends it applies them. Sound because wrapping `+` and `*` obey the laws of a ring, and
//! the arithmetic that now comes before the call can neither fail nor see what the call does.

use crate::analysis::speculation::is_safe_anywhere;
use crate::ir::{BinOp, Block, Expr, FuncId, Function, Instruction, Location, Op, Operand, Span, Type, Var};
use crate::transform::tools::emit::{Affine, Emitter};
use crate::transform::{Context, Log};
use rustc_hash::FxHashMap;

/// The most instructions between a call and the return.
const LONGEST_TAIL: usize = 24;

/// What replaces a call: the code up to the jump back, and what the function makes of the call's result.
struct Tail {
    at: Location,
    code: Vec<Instruction>,
    arguments: Vec<Operand>,
    outcome: Affine,
}

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let sites: Vec<Location> = function.calls_of(context.id);
    if sites.is_empty() || !has_base_case(function, context.id) {
        return;
    }
    let tails: Vec<Tail> = sites.into_iter().filter_map(|at| follow(function, at)).collect();
    if tails.is_empty() {
        return;
    }
    let span: Span = function.span;
    let accumulates: bool = tails.iter().any(|tail| tail.outcome != Affine::IDENTITY);
    let [scale, offset] = [(); 2].map(|()| function.new_var(Type::INT, span));
    let so_far = Affine { scale: scale.into(), offset: offset.into() };
    let start: Block = function.blocks.next_key();
    for Tail { at, code, arguments, outcome } in tails {
        let span: Span = function[at].span;
        log.applied(span, || {
            format!(
                "recursion turned into a loop{}",
                if outcome == Affine::IDENTITY { "" } else { " with an accumulator" }
            )
        });
        let mut emitter = Emitter::new(function, span);
        emitter.code = code;
        if outcome != Affine::IDENTITY {
            let (new_offset, new_scale): (Operand, Operand) =
                (emitter.evaluate(so_far, outcome.offset), emitter.binary(scale, BinOp::Mul, outcome.scale));
            emitter.emit(Op::copy(offset, new_offset));
            emitter.emit(Op::copy(scale, new_scale));
        }
        emitter
            .function
            .params
            .clone()
            .into_iter()
            .zip(arguments)
            .for_each(|(param, argument)| emitter.emit(Op::copy(param, argument)));
        emitter.emit(Op::Jump(start));
        let code: Vec<Instruction> = emitter.code;
        function.blocks[at.block].instructions.splice(at.index.., code);
    }
    for block in function.blocks.keys().filter(|_| accumulates) {
        if let Instruction { op: Op::Return(values), span } = function.blocks[block].terminator().clone() {
            let mut emitter = Emitter::new(function, span);
            let result: Operand = emitter.evaluate(so_far, values[0]);
            let code: Vec<Instruction> = emitter.code;
            function.blocks[block].append(code);
            function.blocks[block].terminator_mut().op = Op::Return(vec![result]);
        }
    }
    let entry: Vec<Instruction> =
        [Op::copy(scale, 1), Op::copy(offset, 0), Op::Jump(start)].map(|op| op.at(span)).into();
    let body: Vec<Instruction> = std::mem::replace(&mut function.blocks[Block::ENTRY].instructions, entry);
    function.new_block(body);
}

/// Recursion that can never end is a mistake, and better reported as a stack overflow than left to spin.
fn has_base_case(function: &Function, id: FuncId) -> bool {
    let mut seen: Vec<bool> = vec![false; function.blocks.len()];
    let mut pending: Vec<Block> = vec![Block::ENTRY];
    while let Some(block) = pending.pop() {
        let recurses: bool =
            function.blocks[block].instructions.iter().any(|instruction| instruction.op.direct_callee() == Some(id));
        if !recurses && !std::mem::replace(&mut seen[block.as_u32() as usize], true) {
            if function.blocks[block].successors().is_empty() {
                return true;
            }
            pending.extend(function.blocks[block].successors());
        }
    }
    false
}

/// Follows the code after the call at `at`, if that is a tail.
fn follow(function: &mut Function, at: Location) -> Option<Tail> {
    let Instruction { op: Op::Call { results, arguments, .. }, span } = function[at].clone() else { return None };
    let mut emitter = Emitter::new(function, span);
    let arguments: Vec<Operand> = arguments.into_iter().map(|argument| emitter.freeze(argument)).collect();
    // For each variable that depends on a result: on which, and how.
    let mut forms: FxHashMap<Var, (usize, Affine)> =
        results.iter().enumerate().map(|(position, &result)| (result, (position, Affine::IDENTITY))).collect();
    let mut next = Location { index: at.index + 1, ..at };
    for _ in 0..LONGEST_TAIL {
        let op: Op = emitter.function[next].op.clone();
        next.index += 1;
        let form = |operand: Operand| operand.var().and_then(|var| forms.get(&var).copied());
        match op {
            Op::Jump(block) => next = Location { block, index: 0 },
            Op::Assign(dest, _) if is_safe_anywhere(&op) && op.uses().iter().all(|var| !forms.contains_key(var)) => {
                forms.remove(&dest);
                emitter.emit(op);
            }
            Op::Assign(dest, Expr::Copy(source)) => _ = forms.insert(dest, form(source)?),
            Op::Assign(dest, Expr::Binary(operator, left, right)) if results.len() == 1 => {
                let [left, right] = [left, right].map(|operand| {
                    form(operand).map_or_else(|| Affine::constant(emitter.freeze(operand)), |(_, form)| form)
                });
                forms.insert(dest, (0, emitter.affine(left, operator, right)?));
            }
            Op::Return(ref values) => {
                let is_fixed: bool = op.uses().is_empty()
                    && emitter.function.ops().all(|other| !matches!(other, Op::Return(_)) || *other == op);
                let outcome: Affine = match values[..] {
                    _ if is_fixed => Affine::IDENTITY,
                    [value] => form(value)?.1,
                    _ if values
                        .iter()
                        .enumerate()
                        .all(|(position, &value)| form(value) == Some((position, Affine::IDENTITY))) =>
                    {
                        Affine::IDENTITY
                    }
                    _ => return None,
                };
                return Some(Tail { at, code: emitter.code, arguments, outcome });
            }
            _ => return None,
        }
    }
    None
}
