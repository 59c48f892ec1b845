//! Loads, stores and allocation as Cranelift IR.

use super::symbol::Symbol;
use super::translate::Translator;
use crate::source::Span;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, StackSlotData, StackSlotKind, Value};
use std::mem::offset_of;
use tipc_passes::ir::{Address, Kind, Operand, Storage};
use tipc_runtime::abi::{Context, INLINE_WORDS, Routine, Run, WORD};

/// Every access has been checked or proved, and Cranelift may not move it.
const ACCESS: MemFlagsData = MemFlagsData::trusted();

fn is_scanned(shape: &[Kind]) -> bool {
    shape.iter().any(|kind| kind.is_reference())
}

impl Translator<'_> {
    /// A pointer and a constant offset. The pointer lies within the object, since it may be all
    /// that the collector finds of it.
    fn address(&mut self, Address { base, index, stride, offset, .. }: Address) -> (Value, i32) {
        let base: Value = self.operand(base);
        let offset: i32 = (offset as usize * WORD) as i32;
        let Some(index) = index else { return (base, offset) };
        let index: Value = self.operand(index);
        let distance: Value = self.builder.ins().imul_imm_s(index, i64::from(stride) * WORD as i64);
        (self.builder.ins().iadd(base, distance), offset + WORD as i32)
    }

    pub fn interior(&mut self, address: Address) -> Value {
        let (pointer, offset): (Value, i32) = self.address(address);
        self.builder.ins().iadd_imm_s(pointer, i64::from(offset))
    }

    pub fn load(&mut self, address: Address) -> Value {
        let (pointer, offset): (Value, i32) = self.address(address);
        self.builder.ins().load(I64, ACCESS, pointer, offset)
    }

    pub fn store(&mut self, address: Address, value: Operand) {
        let ((pointer, offset), value): ((Value, i32), Value) = (self.address(address), self.operand(value));
        self.builder.ins().store(ACCESS, value, pointer, offset);
    }

    pub fn length(&mut self, array: Operand) -> Value {
        let array: Value = self.operand(array);
        self.builder.ins().load(I64, ACCESS, array, 0)
    }

    pub fn new_cell(&mut self, words: &[Operand], shape: &[Kind], storage: Storage, span: Span) -> Value {
        let cell: Value = self.allocate(words.len(), is_scanned(shape), storage, span);
        for (position, &word) in words.iter().enumerate() {
            let value: Value = self.operand(word);
            self.builder.ins().store(ACCESS, value, cell, (position * WORD) as i32);
        }
        cell
    }

    pub fn new_array(&mut self, length: Operand, shape: &[Kind], storage: Storage, span: Span) -> Value {
        let count: Value = self.operand(length);
        if let Some(known) = length.int().and_then(|length| u16::try_from(length).ok()).filter(|&length| length > 0) {
            let array: Value = self.allocate(1 + usize::from(known) * shape.len(), is_scanned(shape), storage, span);
            self.builder.ins().store(ACCESS, count, array, 0);
            return array;
        }
        let arguments: [Value; 4] = [
            self.site(span),
            count,
            self.constant((shape.len() * WORD) as i64),
            self.constant(is_scanned(shape).into()),
        ];
        self.routine(Routine::NewArray, &arguments)
    }

    /// An object whose size is known. A small one is cut from the current run, inline.
    fn allocate(&mut self, words: usize, scanned: bool, storage: Storage, span: Span) -> Value {
        if storage == Storage::Stack {
            let slot: clif::StackSlot = self.builder.create_sized_stack_slot(StackSlotData::new(
                StackSlotKind::ExplicitSlot,
                (words * WORD) as u32,
                3,
            ));
            return self.builder.ins().stack_addr(I64, slot, 0);
        }
        if words > INLINE_WORDS {
            return self.allocate_in_runtime(words, scanned, span);
        }
        let [next_at, end_at] = [offset_of!(Run, next), offset_of!(Run, end)]
            .map(|field| (Context::run_offset(words, scanned) + field) as i32);
        let (fast, slow, done): (clif::Block, clif::Block, clif::Block) =
            (self.new_block(0), self.cold_block(0), self.new_block(1));
        let context: Value = Symbol::Context.address(&mut self.builder);
        let [next, end] = [next_at, end_at].map(|offset| self.builder.ins().load(I64, ACCESS, context, offset));
        let has_room: Value = self.builder.ins().icmp(IntCC::NotEqual, next, end);
        self.builder.ins().brif(has_room, fast, &[], slow, &[]);

        self.builder.switch_to_block(fast);
        let after: Value = self.builder.ins().iadd_imm_s(next, (words * WORD) as i64);
        self.builder.ins().store(ACCESS, after, context, next_at);
        self.builder.ins().jump(done, &[next.into()]);

        self.builder.switch_to_block(slow);
        let object: Value = self.allocate_in_runtime(words, scanned, span);
        self.builder.ins().jump(done, &[object.into()]);

        self.builder.switch_to_block(done);
        self.builder.block_params(done)[0]
    }

    fn allocate_in_runtime(&mut self, words: usize, scanned: bool, span: Span) -> Value {
        let arguments: [Value; 3] = [self.site(span), self.constant(words as i64), self.constant(scanned.into())];
        self.routine(Routine::Allocate, &arguments)
    }
}
