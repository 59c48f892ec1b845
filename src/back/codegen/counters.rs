//! Counting what a run executes, exactly.
//!
//! A *stretch* is a part of a block that runs whole once it has begun, so it ends with any instruction
//! that can stop the program. Each stretch has one counter. A vector loop counts its own rounds.

use super::symbol::Symbol;
use super::translate::Translator;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use rustc_hash::FxHashMap;
use tipc_passes::ir::{FuncId, Instruction, Location, Op, Program};
use tipc_runtime::abi::WORD;

/// The number of the counter of each stretch, by its first instruction.
#[derive(Clone)]
pub struct Counters(FxHashMap<(FuncId, Location), usize>);

impl Counters {
    pub fn new(program: &Program) -> Self {
        let mut starts: FxHashMap<(FuncId, Location), usize> = FxHashMap::default();
        for (id, function) in &program.functions {
            let mut is_start = true;
            for (at, Instruction { op, .. }) in function.instructions() {
                if is_start || matches!(op, Op::Lanes { .. }) {
                    starts.insert((id, at), starts.len());
                }
                is_start = !matches!(op, Op::Assign(..) | Op::Store(..));
            }
        }
        Self(starts)
    }

    pub fn at(&self, function: FuncId, at: Location) -> Option<usize> {
        self.0.get(&(function, at)).copied()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn bytes(&self) -> usize {
        self.len() * WORD
    }

    /// Each instruction with how often it has run, given the values of the counters. For a vector
    /// loop that is the number of its operations on vectors.
    pub fn read<'a>(&'a self, program: &'a Program, values: &'a [u64]) -> impl Iterator<Item = (&'a Instruction, u64)> {
        let instructions =
            program.functions.iter().flat_map(|(id, function)| function.instructions().map(move |each| (id, each)));
        instructions.scan(0, |count, (id, (at, instruction))| {
            *count = self.at(id, at).map_or(*count, |counter| values[counter]);
            Some(match &instruction.op {
                Op::Lanes { kernel, .. } => (instruction, *count / kernel.lanes() as u64 * kernel.operations() as u64),
                _ => (instruction, *count),
            })
        })
    }
}

impl Translator<'_> {
    /// Counts the stretch that `op` begins.
    pub fn count(&mut self, counter: usize, op: &Op) {
        let amount: Value = self.operand(if let Op::Lanes { operands, .. } = op { operands[0] } else { 1.into() });
        let (counters, offset): (Value, i32) = (Symbol::Counters.address(&mut self.builder), (counter * WORD) as i32);
        let old: Value = self.builder.ins().load(I64, MemFlagsData::trusted(), counters, offset);
        let new: Value = self.builder.ins().iadd(old, amount);
        self.builder.ins().store(MemFlagsData::trusted(), new, counters, offset);
    }
}
