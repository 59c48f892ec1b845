//! A vector kernel, run one vector after another as the machine does, and lane by lane.

use super::memory::{Memory, Place, Value};
use super::run::{Ending, Step};
use super::trail::{Int, Trail, Truth};
use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use tipc_passes::ir::{BinOp, Comparison, Kernel, LaneOp, Reduction, Stream, Type, Vector};

type Lanes = SmallVec<[Int; 4]>;

struct Round<'a, 'b> {
    kernel: &'a Kernel,
    operands: &'a [Value],
    memory: &'a mut Memory,
    trail: &'a mut Trail<'b>,
    vectors: SecondaryMap<Vector, Lanes>,
}

/// The result of each reduction.
pub fn run(kernel: &Kernel, operands: &[Value], memory: &mut Memory, trail: &mut Trail) -> Step<Vec<Int>> {
    let count: i64 = trail.pin(operands[0].int()?);
    let (lanes, mut totals): (i64, Vec<Option<Int>>) = (kernel.lanes() as i64, vec![None; kernel.reductions.len()]);
    let mut round = Round { kernel, operands, memory, trail, vectors: SecondaryMap::new() };
    for number in 0..count / lanes {
        let first: i64 = if kernel.rises { number * lanes } else { count - (number + 1) * lanes };
        for (id, &op) in &kernel.body {
            round.vectors[id] =
                (0..lanes).map(|lane| round.lane(op, lane as usize, first + lane)).collect::<Step<Lanes>>()?;
        }
        for (total, &(reduction, vector)) in totals.iter_mut().zip(&kernel.reductions) {
            *total = total
                .iter()
                .copied()
                .chain(round.vectors[vector].clone())
                .reduce(|one, other| round.combine(reduction, one, other));
        }
    }
    Ok(totals.into_iter().flatten().collect())
}

impl Round<'_, '_> {
    fn place(&mut self, Stream { position, width }: Stream, element: i64) -> Step<Place> {
        let index: Int = self.trail.binary(BinOp::Add, self.operands[position + 1].int()?, element.into());
        let (base, stride): (Value, usize) = (self.operands[position], width.bytes());
        Ok(Place { base, index: Some(index), offset: 0, stride, width, holds: Type::INT, region: None })
    }

    /// The lane that stands for an element, counted from the lowest.
    fn lane(&mut self, op: LaneOp, lane: usize, element: i64) -> Step<Int> {
        let of = |round: &Self, vector: Vector| round.vectors[vector][lane];
        let mask = |round: &mut Self, holds: Truth| round.trail.choose(holds, (-1).into(), 0.into());
        let exact: Int = match op {
            LaneOp::Splat(position) => self.operands[position].int()?,
            LaneOp::Rising(position) => self.trail.binary(BinOp::Add, self.operands[position].int()?, element.into()),
            LaneOp::Load(stream) => {
                return self.place(stream, element).and_then(|place| self.memory.load(place, self.trail))?.int();
            }
            LaneOp::Store(stream, stored) => {
                let (place, value): (Place, Int) = (self.place(stream, element)?, of(self, stored));
                // The machine would store the nearest value that fits.
                let kept: Int = self.trail.narrow(value, stream.width);
                if stream.width < self.kernel.width && !self.trail.tests(Comparison::Eq, kept, value) {
                    return Err(Ending::Undefined("stores a lane that does not fit its element"));
                }
                return self.memory.store(place, Value::Int(value), self.trail).and(Ok(value));
            }
            LaneOp::Binary(operator, left, right) => self.trail.binary(operator, of(self, left), of(self, right)),
            LaneOp::ShiftRight(value, bits) => {
                self.trail.binary(BinOp::ShiftRight, of(self, value), i64::from(bits).into())
            }
            LaneOp::Compare(comparison, left, right) => {
                let holds: Truth = self.trail.compare(comparison, of(self, left), of(self, right));
                return Ok(mask(self, holds));
            }
            LaneOp::Not(operand) => self.trail.binary(BinOp::Sub, (-1).into(), of(self, operand)),
            LaneOp::Or(left, right) => self.select(of(self, left), (-1).into(), of(self, right)),
            LaneOp::Select(test, then, otherwise) => {
                return Ok(self.select(of(self, test), of(self, then), of(self, otherwise)));
            }
        };
        Ok(self.trail.narrow(exact, self.kernel.width))
    }

    fn select(&mut self, mask: Int, then: Int, otherwise: Int) -> Int {
        let is_set: Truth = self.trail.compare(Comparison::Ne, mask, 0.into());
        self.trail.choose(is_set, then, otherwise)
    }

    fn combine(&mut self, reduction: Reduction, one: Int, other: Int) -> Int {
        let comparison: Comparison = match reduction {
            Reduction::Sum => return self.trail.binary(BinOp::Add, one, other),
            Reduction::Least => Comparison::Lt,
            Reduction::Greatest => Comparison::Gt,
        };
        let is_better: Truth = self.trail.compare(comparison, other, one);
        self.trail.choose(is_better, other, one)
    }
}
