//! Loads, stores and allocation as Cranelift IR.

use super::symbol::Symbol;
use super::translate::Translator;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, Type, Value};
use rustc_hash::FxHashMap;
use tipc_passes::ir::{Address, Block, Location, Operand, Packing, Storage, Width};
use tipc_runtime::abi::{Context, INLINE_WORDS, OPAQUE, Run, WORD};

/// Every access has been checked or proved, and Cranelift may not move it.
const ACCESS: MemFlagsData = MemFlagsData::trusted();

pub fn integer_type(width: Width) -> Type {
    Type::int_with_byte_size(width.bytes() as u16).expect("a width is that of an integer type")
}

/// The values that lie at a constant distance from others, so that `a[i + 1]` can use
/// the address of `a[i]`.
#[derive(Default)]
pub struct Displacements {
    current_loop: Option<Block>,
    /// The last index that this block has used, the size of its elements, and their product.
    scaled: Option<(Value, i32, Value)>,
    /// For a value: its loop, the value that it is measured from, and the distance.
    known: FxHashMap<Value, (Block, Value, i16)>,
    /// The values that this block has moved on from, each with its successor and the distance to that.
    rebased: Vec<(Value, Value, i16)>,
}

impl Displacements {
    /// Begins a block. Distances are kept only within an innermost loop, since the value that they
    /// are measured from has to stay in a register.
    pub fn enter(&mut self, innermost_loop: Option<Block>) {
        (self.current_loop, self.scaled) = (innermost_loop, None);
        self.rebased.clear();
    }

    fn split(&self, value: Value) -> Option<(Value, i16)> {
        let known = self.known.get(&value).filter(|known| Some(known.0) == self.current_loop);
        let (origin, distance): (Value, i16) = known.map_or((value, 0), |known| (known.1, known.2));
        match self.rebased.iter().rfind(|each| each.0 == origin) {
            Some(&(_, successor, moved)) => Some((successor, distance.checked_sub(moved)?)),
            None => known.and(Some((origin, distance))),
        }
    }
}

impl Translator<'_> {
    /// The same value, at no cost, but Cranelift does not see how it was computed. Otherwise it folds an addition into
    /// those that use its result, which keeps the operands alive.
    pub fn opaque(&mut self, value: Value) -> Value {
        self.builder.ins().bitcast(I64, MemFlagsData::new(), value)
    }

    /// A copy that Cranelift's allocator does not tie to the original, as it would a plain one.
    pub fn detached(&mut self, value: Value) -> Value {
        let original: Value = self.opaque(value);
        let copy: Value = self.builder.ins().iadd_imm_s(original, 0);
        self.opaque(copy)
    }

    /// Adding 0 asks for a [detached](Self::detached) copy. In a loop, the distance is noted for later addresses.
    pub fn add_constant(&mut self, value: Value, amount: i64) -> Value {
        if amount == 0 {
            return self.detached(value);
        }
        let Some(header) = self.displacements.current_loop else {
            let sum: Value = self.builder.ins().iadd_imm_s(value, amount);
            return self.opaque(sum);
        };
        let (origin, so_far): (Value, i16) = self.displacements.split(value).unwrap_or((value, 0));
        let Some(distance) = i16::try_from(amount).ok().and_then(|amount| so_far.checked_add(amount)) else {
            return self.builder.ins().iadd_imm_s(value, amount);
        };
        let sum: Value = self.builder.ins().iadd_imm_s(origin, i64::from(distance));
        self.displacements.known.insert(sum, (header, origin, distance));
        sum
    }

    /// The value for a variable that its loop carries on. Had the old value to outlive the new one, the two would need
    /// different registers, and the jump back to the header would need a move. So `i + 1` is computed anew, and nothing is measured from
    /// the old value after this.
    pub fn moved_on(&mut self, value: Value, old: Option<Value>) -> Value {
        let origin_of_old: Option<Value> = old.map(|old| self.displacements.split(old).map_or(old, |split| split.0));
        let Some((origin, distance)) = self.displacements.split(value).filter(|split| Some(split.0) == origin_of_old)
        else {
            return self.opaque(value);
        };
        let sum: Value = self.builder.ins().iadd_imm_s(origin, i64::from(distance));
        let new: Value = self.opaque(sum);
        self.displacements.rebased.push((origin, new, distance));
        new
    }

    /// The value for a variable that other blocks read. They should not compute it again from its operands,
    /// unless it only adds a constant that an address can take in.
    pub fn finished(&mut self, value: Value) -> Value {
        if self.displacements.split(value).is_some() { value } else { self.opaque(value) }
    }

    /// A pointer and a constant offset. The pointer may lie outside the object, since it is no root.
    fn address(&mut self, address @ Address { base, index, stride, .. }: Address) -> (Value, i32) {
        const SHORT_ELEMENT: u32 = 64;
        let base: Value = self.operand(base);
        let [offset, element_bytes] = <[usize; 2]>::from(address.in_bytes()).map(|bytes| bytes as i32);
        let Some(index) = index else { return (base, offset) };
        if let Some(known) = index.int().and_then(|index| i16::try_from(index).ok()).filter(|_| stride <= SHORT_ELEMENT)
        {
            return (base, WORD as i32 + i32::from(known) * element_bytes + offset);
        }
        let index: Value = self.operand(index);
        let (index, displacement): (Value, i16) =
            self.displacements.split(index).filter(|_| stride <= SHORT_ELEMENT).unwrap_or((index, 0));
        let distance: Value = match self.displacements.scaled {
            // The fields of one element share the multiplication.
            Some((last, bytes, distance)) if (last, bytes) == (index, element_bytes) => distance,
            _ => self.scale(index, element_bytes.into()),
        };
        self.displacements.scaled = Some((index, element_bytes, distance));
        (self.builder.ins().iadd(base, distance), WORD as i32 + i32::from(displacement) * element_bytes + offset)
    }

    pub fn interior(&mut self, address: Address) -> Value {
        let (pointer, offset): (Value, i32) = self.address(address);
        self.builder.ins().iadd_imm_s(pointer, i64::from(offset))
    }

    pub fn load(&mut self, address: Address) -> Value {
        let (pointer, offset): (Value, i32) = self.address(address);
        match address.width() {
            Width::Byte => self.builder.ins().sload8(I64, ACCESS, pointer, offset),
            Width::Short => self.builder.ins().sload16(I64, ACCESS, pointer, offset),
            Width::Half => self.builder.ins().sload32(ACCESS, pointer, offset),
            Width::Word => self.builder.ins().load(I64, ACCESS, pointer, offset),
        }
    }

    pub fn store(&mut self, address: Address, value: Operand) {
        let (pointer, offset): (Value, i32) = self.address(address);
        let value: Value = self.truncated(value, integer_type(address.width()));
        self.builder.ins().store(ACCESS, value, pointer, offset);
    }

    /// The low bits of an operand.
    pub fn truncated(&mut self, operand: Operand, to: Type) -> Value {
        match operand {
            _ if to == I64 => self.operand(operand),
            Operand::Int(value) => self.builder.ins().iconst(to, value & ((1 << to.bits()) - 1)),
            _ => {
                let word: Value = self.operand(operand);
                self.builder.ins().ireduce(to, word)
            }
        }
    }

    pub fn length(&mut self, array: Operand) -> Value {
        let array: Value = self.operand(array);
        self.builder.ins().load(I64, ACCESS, array, 0)
    }

    pub fn new_cell(&mut self, words: &[Operand], packing: &Packing, storage: Storage, at: Location) -> Value {
        let cell: Value = self.allocate(packing.bytes(words.len()).div_ceil(WORD), storage, at);
        for (position, &word) in words.iter().enumerate() {
            let value: Value = self.truncated(word, integer_type(packing.width(position)));
            self.builder.ins().store(ACCESS, value, cell, packing.byte_offset(position) as i32);
        }
        cell
    }

    pub fn new_array(&mut self, length: Operand, element_bytes: usize, storage: Storage, at: Location) -> Value {
        if let Storage::Table(table) = storage {
            return Symbol::Table(table, element_bytes).address(&mut self.builder);
        }
        let (count, layout): (Value, usize) = (self.operand(length), self.layout(at));
        let known: Option<u16> = length.int().and_then(|length| length.try_into().ok()).filter(|&length| length > 0);
        let words: Option<usize> = known.map(|length| 1 + (usize::from(length) * element_bytes).div_ceil(WORD));
        let Some(words) = words.filter(|&words| words <= INLINE_WORDS || storage == Storage::Stack) else {
            let arguments: [Value; 3] = [count, self.constant(element_bytes as i64), self.constant(layout as i64)];
            return self.new_array_in_runtime(&arguments, at);
        };
        let array: Value = self.allocate(words, storage, at);
        self.builder.ins().store(ACCESS, count, array, 0);
        if layout != OPAQUE {
            // A collection may come before the elements are set.
            let null: Value = self.constant(0);
            (1..words).for_each(|word| _ = self.builder.ins().store(ACCESS, null, array, (word * WORD) as i32));
        }
        array
    }

    fn layout(&self, allocation: Location) -> usize {
        self.unit.layouts.number(&self.function[allocation].op)
    }

    /// An object whose size is known. A small one is cut from the current run, inline.
    fn allocate(&mut self, words: usize, storage: Storage, at: Location) -> Value {
        if storage == Storage::Stack {
            let slot: clif::StackSlot = self.new_slot(words);
            return self.builder.ins().stack_addr(I64, slot, 0);
        }
        if words > INLINE_WORDS {
            return self.allocate_in_runtime(words, self.layout(at), at);
        }
        let [next_at, end_at] = Run::BOUNDS.map(|field| (Context::run_offset(words, self.layout(at)) + field) as i32);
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
        let object: Value = self.allocate_in_runtime(words, self.layout(at), at);
        self.builder.ins().jump(done, &[object.into()]);

        self.builder.switch_to_block(done);
        self.builder.block_params(done)[0]
    }
}
