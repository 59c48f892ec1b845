//! Follows all ways through a loop's body at once, and writes the kernel's operations.

use super::builder::{Builder, Obstacle, Stream};
use super::values::{CARRIED, Value, Way};
use crate::analysis::induction::{Atom, Polynomial};
use crate::analysis::ranges::Facts;
use crate::analysis::speculation::Safety;
use crate::ir::{self, Address, BinOp, Block, Expr, Kind, LaneOp, Op, Operand, Reduction, Var, Vector};
use crate::lattice::Interval;
use rustc_hash::FxHashMap;

impl Builder<'_, '_> {
    pub fn translate(&mut self) -> Result<(), Obstacle> {
        let (function, cfg) = (self.induction.subject.function, self.induction.subject.cfg);
        let accumulators: Vec<Var> =
            self.carried().into_iter().filter(|carried| carried.1.is_none()).map(|carried| carried.0).collect();
        let start = Way { values: accumulators.iter().map(|&var| (var, Value::Sum(var, None))).collect(), mask: None };
        let mut arriving: FxHashMap<Block, Vec<Way>> = FxHashMap::from_iter([(self.counted.body, vec![start])]);
        for &block in &cfg.blocks(self.of)[1..] {
            let mut way: Way = self.merge(arriving.remove(&block).unwrap_or_default(), block)?;
            // No other way is still open, so every lane is here.
            way.mask = way.mask.filter(|_| !arriving.is_empty());
            let mut states: Vec<Facts> = Vec::new();
            self.ranges.replay_block(block, |_, _, state| states.push(state.clone()));
            for (at, instruction) in function.instructions_in(block) {
                (self.at, self.state) = (at, states.get(at.index).cloned());
                match instruction.op {
                    Op::Assign(dest, expr) => _ = way.values.insert(dest, self.assigned(&way, dest, expr)?),
                    Op::Store(address, value) => self.store(&way, address, value)?,
                    Op::Branch { condition, then, otherwise } => {
                        let holds: Vector = self.compare(&way, condition)?;
                        for (next, side) in [(then, holds), (otherwise, self.push(LaneOp::Not(holds)))] {
                            let mask: Vector =
                                way.mask.map_or(side, |outer| self.push(LaneOp::Binary(BinOp::And, outer, side)));
                            arriving.entry(next).or_default().push(Way { mask: Some(mask), ..way.clone() });
                        }
                    }
                    ref jump => arriving.entry(jump.targets()[0]).or_default().push(way.clone()),
                }
            }
        }

        let end: Way = self.merge(arriving.remove(&self.of.header).unwrap_or_default(), self.of.header)?;
        for var in accumulators {
            let (reduction, vector, range): (Reduction, Vector, Interval) = match end.values.get(&var) {
                Some(&Value::Sum(own, Some((vector, range)))) if own == var => (Reduction::Sum, vector, range),
                Some(&Value::Extreme(own, reduction, vector, range)) if own == var => (reduction, vector, range),
                _ => return Err(CARRIED),
            };
            self.make_room_for(range);
            self.kernel.reductions.push((reduction, vector));
            self.accumulators.push(var);
        }
        Ok(())
    }

    fn assigned(&mut self, way: &Way, dest: Var, expr: Expr) -> Result<Value, Obstacle> {
        if self.induction.subject.function.vars[dest].kind() != Kind::Int {
            return Err("it works on pointers or arrays");
        }
        if let Some(form) =
            self.evolution.result(self.at).filter(|form| self.offset_of(form).is_some() || self.is_uniform(form))
        {
            return Ok(Value::Form(form));
        }
        match expr {
            Expr::Load(address) => self.load(way, address).map(Value::Lanes),
            _ => self.compute(way, expr),
        }
    }

    /// The invariant `offset` for which a form is `counter + offset`.
    pub fn offset_of(&self, form: &Polynomial) -> Option<Polynomial> {
        let (slope, offset) = form.linear_in(Atom::Counter(self.of.header))?;
        (slope.as_constant() == Some(1)).then_some(offset)
    }

    pub fn is_uniform(&self, form: &Polynomial) -> bool {
        form.atoms().all(|atom| matches!(atom, Atom::Entry(_)))
    }

    fn load(&mut self, way: &Way, address: Address) -> Result<Vector, Obstacle> {
        let op: &Op = &self.induction.subject.function[self.at].op;
        // The code before the kernel runs behind the loop's own test.
        let is_safe = |safety: Safety| safety.comes_first || safety.needs_no_test();
        if self.facts.has_invariant_operands(op) && self.landing.safety(op, Some(self.at)).is_some_and(is_safe) {
            self.fixed.push(address);
            let loaded: Operand = self.emitter.compute_int(Expr::Load(address));
            return Ok(self.splat(loaded));
        }
        let stream: ir::Stream = self.stream(way, address, false)?;
        Ok(self.push(LaneOp::Load(stream)))
    }

    /// The lanes that do not take this way store what was there.
    fn store(&mut self, way: &Way, address: Address, value: Operand) -> Result<(), Obstacle> {
        let (stream, mut stored): (ir::Stream, Vector) = (self.stream(way, address, true)?, self.lanes(way, value)?);
        if let Some(mask) = way.mask {
            let old: Vector = self.push(LaneOp::Load(stream));
            stored = self.push(LaneOp::Select(mask, stored, old));
        }
        self.push(LaneOp::Store(stream, stored));
        Ok(())
    }

    fn stream(&mut self, way: &Way, address: Address, is_written: bool) -> Result<ir::Stream, Obstacle> {
        let form: Option<Polynomial> = address.index.and_then(|index| self.evolution.form(self.at, index));
        let offset = form
            .and_then(|form| self.offset_of(&form))
            .filter(|_| address.stride == 1 && self.facts.is_invariant(address.base));
        let offset: Polynomial = offset.ok_or("an access does not go from one element to the next")?;
        let number: usize = self
            .streams
            .iter()
            .position(|known| (known.address.base, &known.offset) == (address.base, &offset))
            .unwrap_or_else(|| {
                self.streams.push(Stream {
                    address,
                    offset,
                    position: self.operands.len(),
                    is_written,
                    is_certain: false,
                });
                self.operands.extend([address.base, Operand::Int(0)]);
                self.streams.len() - 1
            });
        let stream: &mut Stream = &mut self.streams[number];
        stream.is_written |= is_written;
        stream.is_certain |= way.mask.is_none();
        self.kernel.width = self.kernel.width.max(address.width());
        Ok(ir::Stream { position: stream.position, width: address.width() })
    }
}
