//! Tells the other passes how large `main`'s arguments are, where the program is compiled for one run.
//!
//! A size that may be any word makes `n * n` wrap and keeps every index at eight bytes. The pass opens
//! `main` with assertions that each known argument has at most so many bits, and every analysis learns
//! from those. Sound because they hold in that run, and nothing else calls `main`.

use crate::ir::{Block, Check, Comparison, Condition, Function, Instruction, Op, Program};
use crate::transform::Log;

/// Within the first, a number fits two bytes. Within the last, twice a number fits four.
const BITS: [u32; 3] = [15, 20, 30];

pub fn run(program: &mut Program, log: &mut Log) {
    let arguments: Vec<i64> = std::mem::take(&mut program.arguments);
    let is_called = |id| program.functions.values().any(|function| function.named_functions().contains(&id));
    let Some(id) = program.main.filter(|&id| !arguments.is_empty() && !is_called(id)) else { return };
    let main: &mut Function = &mut program.functions[id];
    let mut assertions: Vec<Instruction> = Vec::new();
    for (&param, value) in main.params.iter().zip(arguments) {
        let Some(limit) = BITS.map(|bits| 1 << bits).into_iter().find(|&limit| (0..limit).contains(&value)) else {
            continue;
        };
        let variable = &main.vars[param];
        log.applied(variable.span, || {
            format!(
                "`{}` is taken to be in [0,{}]: it is {value} in this run",
                variable.name().unwrap_or_default(),
                limit - 1
            )
        });
        assertions.push(Op::Check(Check::Assertion, Condition::new(param, Comparison::Below, limit)).at(variable.span));
    }
    main.blocks[Block::ENTRY].instructions.splice(..0, assertions);
}
