//! A vector kernel as a loop of Cranelift IR.

use super::memory::integer_type;
use super::translate::{Translator, condition_code};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8X16, I16, I32, I32X4, I64, I64X2};
use cranelift_codegen::ir::{self as clif, BlockArg, Endianness, InstBuilder, MemFlagsData, Type, Value};
use cranelift_entity::SecondaryMap;
use tipc_passes::ir::{BinOp, Kernel, LaneOp, Operand, Reduction, Stream, Var, Vector, Width};
use tipc_runtime::abi::WORD;

/// The elements are in bounds, but lie at any address.
const ACCESS: MemFlagsData = MemFlagsData::new().with_notrap();

fn vector_type(width: Width) -> Type {
    integer_type(width).by(I8X16.bytes() / width.bytes() as u32).expect("every width divides a vector")
}

/// The elements that one vector stands for: those from `index + skipped` on, counted from the lowest.
#[derive(Clone, Copy)]
struct Place {
    index: Value,
    skipped: usize,
}

impl Translator<'_> {
    pub fn kernel(&mut self, results: &[Var], kernel: &Kernel, operands: &[Operand]) {
        let fixed: Vec<Option<Value>> = self.prepare_operands(kernel, operands);
        let (count, step): (Value, i64) = (self.operand(operands[0]), kernel.stride() as i64);
        let (first, end): (Value, Value) = match kernel.rises {
            true => (self.constant(0), count),
            false => (self.builder.ins().iadd_imm_s(count, -step), self.constant(-step)),
        };
        let (round, done) = (self.new_block(1), self.new_block(0));
        let mut arguments: Vec<BlockArg> = vec![first.into()];
        let mut totals: Vec<Value> = Vec::new();
        for &(reduction, _) in &kernel.reductions {
            let (width, neutral): (Width, i64) = match reduction {
                Reduction::Sum => (Width::Word, 0),
                Reduction::Least => (kernel.width, *kernel.width.range().end()),
                Reduction::Greatest => (kernel.width, *kernel.width.range().start()),
            };
            arguments.push(self.splat(neutral.into(), width).into());
            totals.push(self.builder.append_block_param(round, vector_type(width)));
        }
        self.builder.ins().jump(round, &arguments);

        self.builder.switch_to_block(round);
        let index: Value = self.builder.block_params(round)[0];
        let mut skips: Vec<usize> = (0..kernel.stride()).step_by(kernel.lanes()).collect();
        if !kernel.rises {
            skips.reverse();
        }
        let early: SecondaryMap<Vector, Option<Value>> = self.load_early(kernel, &fixed, index);
        for skipped in skips {
            let values: SecondaryMap<Vector, Value> = self.one_vector(kernel, &fixed, &early, Place { index, skipped });
            for (total, &(reduction, vector)) in totals.iter_mut().zip(&kernel.reductions) {
                let value: Value =
                    if reduction == Reduction::Sum { self.sum_to_words(values[vector]) } else { values[vector] };
                *total = self.combine(reduction, *total, value);
            }
        }
        let next: Value = self.builder.ins().iadd_imm_s(index, if kernel.rises { step } else { -step });
        let is_done: Value = self.builder.ins().icmp(IntCC::Equal, next, end);
        let arguments: Vec<BlockArg> = [next].into_iter().chain(totals.iter().copied()).map(BlockArg::Value).collect();
        self.builder.ins().brif(is_done, done, &[], round, &arguments);

        self.builder.switch_to_block(done);
        for ((&dest, total), &(reduction, _)) in results.iter().zip(totals).zip(&kernel.reductions) {
            let result: Value = self.fold_lanes(reduction, total);
            self.assign(dest, result);
        }
    }

    /// What each operand contributes to every round: a vector, or the address of a stream.
    fn prepare_operands(&mut self, kernel: &Kernel, operands: &[Operand]) -> Vec<Option<Value>> {
        let mut fixed: Vec<Option<Value>> = vec![None; operands.len()];
        for op in kernel.body.values() {
            match *op {
                LaneOp::Splat(position) => fixed[position] = Some(self.splat(operands[position], kernel.width)),
                LaneOp::Rising(position) => {
                    let lane_numbers =
                        (0..kernel.lanes()).flat_map(|lane| lane.to_le_bytes().into_iter().take(kernel.width.bytes()));
                    let constant: clif::Constant = self.builder.func.dfg.constants.insert(lane_numbers.collect());
                    let (start, rise) = (
                        self.splat(operands[position], kernel.width),
                        self.builder.ins().vconst(vector_type(kernel.width), constant),
                    );
                    fixed[position] = Some(self.builder.ins().iadd(start, rise));
                }
                LaneOp::Load(Stream { position, width }) | LaneOp::Store(Stream { position, width }, _)
                    if fixed[position].is_none() =>
                {
                    let (array, lowest): (Value, Value) =
                        (self.operand(operands[position]), self.operand(operands[position + 1]));
                    let distance: Value = self.scale(lowest, width.bytes() as i64);
                    fixed[position] = Some(self.builder.ins().iadd(array, distance));
                }
                _ => {}
            }
        }
        fixed
    }

    fn splat(&mut self, operand: Operand, width: Width) -> Value {
        let lane: Value = self.truncated(operand, integer_type(width));
        self.builder.ins().splat(vector_type(width), lane)
    }

    /// Two vectors of words can share the first steps of widening small elements, if no store may change those.
    fn load_early(
        &mut self,
        kernel: &Kernel,
        fixed: &[Option<Value>],
        index: Value,
    ) -> SecondaryMap<Vector, Option<Value>> {
        let is_stored = |width: Width| {
            kernel.body.values().any(|op| matches!(op, LaneOp::Store(stream, _) if stream.width == width))
        };
        let mut early: SecondaryMap<Vector, Option<Value>> = SecondaryMap::new();
        for (id, op) in kernel.body.iter().filter(|_| kernel.width == Width::Word) {
            if let LaneOp::Load(Stream { position, width: width @ (Width::Byte | Width::Short) }) = *op
                && !is_stored(width)
            {
                early[id] = fixed[position]
                    .map(|stream| self.load_lanes(stream, Place { index, skipped: 0 }, width, Width::Half));
            }
        }
        early
    }

    fn one_vector(
        &mut self,
        kernel: &Kernel,
        fixed: &[Option<Value>],
        early: &SecondaryMap<Vector, Option<Value>>,
        place: Place,
    ) -> SecondaryMap<Vector, Value> {
        let fixed = |position: usize| fixed[position].expect("each operand in use has been prepared");
        let mut values: SecondaryMap<Vector, Value> = SecondaryMap::with_default(place.index);
        for (id, op) in &kernel.body {
            let builder = &mut self.builder;
            values[id] = match *op {
                LaneOp::Splat(position) => fixed(position),
                LaneOp::Rising(position) => {
                    let mut passed: Value = builder.ins().iadd_imm_s(place.index, place.skipped as i64);
                    if kernel.width != Width::Word {
                        passed = builder.ins().ireduce(integer_type(kernel.width), passed);
                    }
                    let passed: Value = builder.ins().splat(vector_type(kernel.width), passed);
                    builder.ins().iadd(fixed(position), passed)
                }
                LaneOp::Load(stream) => match early[id] {
                    Some(halves) if place.skipped == 0 => builder.ins().swiden_low(halves),
                    Some(halves) => builder.ins().swiden_high(halves),
                    None => self.load_lanes(fixed(stream.position), place, stream.width, kernel.width),
                },
                LaneOp::Store(stream, stored) => {
                    self.store_lanes(fixed(stream.position), place, stream.width, kernel, values[stored]);
                    continue;
                }
                LaneOp::Binary(BinOp::Add, left, right) => builder.ins().iadd(values[left], values[right]),
                LaneOp::Binary(BinOp::Sub, left, right) => builder.ins().isub(values[left], values[right]),
                LaneOp::Binary(BinOp::Mul, left, right) => builder.ins().imul(values[left], values[right]),
                LaneOp::Binary(BinOp::And, left, right) => builder.ins().band(values[left], values[right]),
                LaneOp::Binary(..) => unreachable!("a kernel has no other operators"),
                LaneOp::ShiftRight(value, bits) => builder.ins().sshr_imm_u(values[value], i64::from(bits)),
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
        values
    }

    fn element_address(&mut self, stream: Value, Place { index, skipped }: Place, width: Width) -> (Value, i32) {
        let distance: Value = self.scale(index, width.bytes() as i64);
        (self.builder.ins().iadd(stream, distance), (WORD + skipped * width.bytes()) as i32)
    }

    fn reinterpret(&mut self, value: Value, as_type: Type) -> Value {
        self.builder.ins().bitcast(as_type, MemFlagsData::new().with_endianness(Endianness::Little), value)
    }

    /// Loads an element for each lane, and widens it to the lane.
    fn load_lanes(&mut self, stream: Value, place: Place, width: Width, lane: Width) -> Value {
        let (address, offset): (Value, i32) = self.element_address(stream, place, width);
        let loader = self.builder.ins();
        let mut vector: Value = match (width.bytes() * vector_type(lane).lane_count() as usize, width) {
            (16, _) => return loader.load(vector_type(width), ACCESS, address, offset),
            (8, Width::Byte) => return loader.sload8x8(ACCESS, address, offset),
            (8, Width::Short) => return loader.sload16x4(ACCESS, address, offset),
            (8, _) => return loader.sload32x2(ACCESS, address, offset),
            (4, _) => loader.load(I32, ACCESS, address, offset),
            _ => loader.uload16(I32, ACCESS, address, offset),
        };
        vector = self.builder.ins().scalar_to_vector(I32X4, vector);
        vector = self.reinterpret(vector, vector_type(width));
        (width as usize..lane as usize).fold(vector, |vector, _| self.builder.ins().swiden_low(vector))
    }

    /// Stores each lane, which fits its element.
    fn store_lanes(&mut self, stream: Value, place: Place, width: Width, kernel: &Kernel, mut value: Value) {
        for wider in Width::ALL.into_iter().rev().filter(|&wider| width < wider && wider <= kernel.width) {
            value = match wider {
                Width::Word => {
                    let low_halves: Vec<u8> = [0..4, 8..12, 0..4, 8..12].into_iter().flatten().collect();
                    let (bytes, order) =
                        (self.reinterpret(value, I8X16), self.builder.func.dfg.immediates.push(low_halves.into()));
                    let shuffled: Value = self.builder.ins().shuffle(bytes, bytes, order);
                    self.reinterpret(shuffled, I32X4)
                }
                _ => self.builder.ins().snarrow(value, value),
            };
        }
        let bytes: usize = width.bytes() * kernel.lanes();
        if width != kernel.width {
            value = self.reinterpret(value, if bytes == WORD { I64X2 } else { I32X4 });
            value = self.builder.ins().extractlane(value, 0);
            if bytes == 2 {
                value = self.builder.ins().ireduce(I16, value);
            }
        }
        let (address, offset): (Value, i32) = self.element_address(stream, place, width);
        self.builder.ins().store(ACCESS, value, address, offset);
    }

    /// Two words with the same sum as the lanes.
    fn sum_to_words(&mut self, mut vector: Value) -> Value {
        while self.builder.func.dfg.value_type(vector) != I64X2 {
            let (low, high): (Value, Value) =
                (self.builder.ins().swiden_low(vector), self.builder.ins().swiden_high(vector));
            vector = self.builder.ins().iadd(low, high);
        }
        vector
    }

    fn combine(&mut self, reduction: Reduction, one: Value, other: Value) -> Value {
        match reduction {
            Reduction::Sum => self.builder.ins().iadd(one, other),
            Reduction::Least => self.builder.ins().smin(one, other),
            Reduction::Greatest => self.builder.ins().smax(one, other),
        }
    }

    fn fold_lanes(&mut self, reduction: Reduction, mut vector: Value) -> Value {
        while self.builder.func.dfg.value_type(vector).lane_type() != I64
            && self.builder.func.dfg.value_type(vector) != I32X4
        {
            let (low, high): (Value, Value) =
                (self.builder.ins().swiden_low(vector), self.builder.ins().swiden_high(vector));
            vector = self.combine(reduction, low, high);
        }
        let count = self.builder.func.dfg.value_type(vector).lane_count() as u8;
        let lanes: Vec<Value> = (0..count).map(|lane| self.builder.ins().extractlane(vector, lane)).collect();
        let result: Value =
            lanes.into_iter().reduce(|one, other| self.combine(reduction, one, other)).expect("a vector has lanes");
        if count == 2 { result } else { self.builder.ins().sextend(I64, result) }
    }
}
