//! A vector kernel as a loop of Cranelift IR.

use super::translate::{Translator, condition_code};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8X16, I32X4, I64X2};
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, Type, Value};
use cranelift_entity::SecondaryMap;
use tipc_passes::ir::{BinOp, Kernel, LaneOp, Operand, Vector, Width};
use tipc_runtime::abi::WORD;

/// The elements are in bounds, but lie at any address.
const ACCESS: MemFlagsData = MemFlagsData::new().with_notrap();

impl Translator<'_> {
    pub fn kernel(&mut self, kernel: &Kernel, operands: &[Operand]) {
        let element_bytes = kernel.width.bytes() as i64;
        let vector: Type = match kernel.width {
            Width::Flag | Width::Byte => I8X16,
            Width::Half => I32X4,
            Width::Word => I64X2,
        };
        // What each operand contributes to every round: a vector, or the address of a stream.
        let mut fixed: Vec<Option<Value>> = vec![None; operands.len()];
        for op in kernel.body.values() {
            match *op {
                LaneOp::Splat(position) => {
                    let lane: Value = self.truncated(operands[position], vector.lane_type());
                    fixed[position] = Some(self.builder.ins().splat(vector, lane));
                }
                LaneOp::Load(position) | LaneOp::Store(position, _) if fixed[position].is_none() => {
                    let (array, lowest): (Value, Value) =
                        (self.operand(operands[position]), self.operand(operands[position + 1]));
                    let distance: Value = self.scale(lowest, element_bytes);
                    fixed[position] = Some(self.builder.ins().iadd(array, distance));
                }
                _ => {}
            }
        }

        let (count, step): (Value, i64) = (self.operand(operands[0]), kernel.stride() as i64);
        let (first, end): (Value, Value) = match kernel.rises {
            true => (self.constant(0), count),
            false => (self.builder.ins().iadd_imm_s(count, -step), self.constant(-step)),
        };
        let (round, done): (clif::Block, clif::Block) = (self.new_block(1), self.new_block(0));
        self.builder.ins().jump(round, &[first.into()]);
        self.builder.switch_to_block(round);
        let index: Value = self.builder.block_params(round)[0];
        let distance: Value = self.scale(index, element_bytes);
        let mut offsets: Vec<i32> = (0..kernel.stride() / kernel.lanes())
            .map(|number| (WORD + number * vector.bytes() as usize) as i32)
            .collect();
        if !kernel.rises {
            offsets.reverse();
        }
        offsets.into_iter().for_each(|offset| self.one_vector(kernel, vector, &fixed, distance, offset));
        let next: Value = self.builder.ins().iadd_imm_s(index, if kernel.rises { step } else { -step });
        let is_done: Value = self.builder.ins().icmp(IntCC::Equal, next, end);
        self.builder.ins().brif(is_done, done, &[], round, &[next.into()]);
        self.builder.switch_to_block(done);
    }

    fn one_vector(&mut self, kernel: &Kernel, vector: Type, fixed: &[Option<Value>], distance: Value, offset: i32) {
        let fixed = |position: usize| fixed[position].expect("each operand in use has been prepared");
        let mut values: SecondaryMap<Vector, Value> = SecondaryMap::with_default(distance);
        for (id, op) in &kernel.body {
            let builder = &mut self.builder;
            values[id] = match *op {
                LaneOp::Splat(position) => fixed(position),
                LaneOp::Load(position) => {
                    let address: Value = builder.ins().iadd(fixed(position), distance);
                    builder.ins().load(vector, ACCESS, address, offset)
                }
                LaneOp::Store(position, stored) => {
                    let address: Value = builder.ins().iadd(fixed(position), distance);
                    builder.ins().store(ACCESS, values[stored], address, offset);
                    continue;
                }
                LaneOp::Binary(BinOp::Add, left, right) => builder.ins().iadd(values[left], values[right]),
                LaneOp::Binary(BinOp::Sub, left, right) => builder.ins().isub(values[left], values[right]),
                LaneOp::Binary(BinOp::Mul, left, right) => builder.ins().imul(values[left], values[right]),
                LaneOp::Binary(BinOp::And, left, right) => builder.ins().band(values[left], values[right]),
                LaneOp::Binary(..) => unreachable!("a kernel has no other operators"),
                LaneOp::Compare(comparison, left, right) => {
                    builder.ins().icmp(condition_code(comparison), values[left], values[right])
                }
                LaneOp::Or(left, right) => builder.ins().bor(values[left], values[right]),
                LaneOp::Not(mask) => builder.ins().bnot(values[mask]),
                LaneOp::Select(mask, then, otherwise) => {
                    builder.ins().bitselect(values[mask], values[then], values[otherwise])
                }
            };
        }
    }
}
