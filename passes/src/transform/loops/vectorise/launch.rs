//! The code around a kernel: the tests before it, and what hands its results on to the loop.

use super::builder::{Builder, Obstacle, Stream};
use crate::analysis::induction::{Atom, Counted, Polynomial};
use crate::ir::{
    Address, BinOp, Block, Comparison, Condition, Expr, Function, Instruction, LENGTH_LIMIT, LaneOp, Op, Operand,
    Reduction, Requirement, Type, Var, VectorSupport, Width,
};
use crate::transform::tools::emit::Emitter;
use std::sync::Arc;

const OVERLAP: Obstacle = "a round reads what an earlier one has just written";

impl Builder<'_, '_> {
    /// Puts the kernel between the preheader and the loop, and returns its number of lanes.
    pub fn launch(mut self, preheader: Block, support: VectorSupport) -> Result<usize, Obstacle> {
        self.fit_to(support, preheader)?;
        let Counted { counter, comparison, limit, .. } = self.counted;
        let (lanes, stride): (usize, i64) = (self.kernel.lanes(), self.kernel.stride() as i64);
        let pause: Option<[Operand; 2]> = self.pause()?;

        let end: Operand = pause.map_or(limit, |[kernel_limit, _]| kernel_limit);
        let [high, low] = if self.kernel.rises { [end, counter.into()] } else { [counter.into(), end] };
        let distance: Operand = self.emitter.binary(high, BinOp::Sub, low);
        let remaining: Operand = self.emitter.binary(distance, BinOp::Add, i64::from(self.counted.to_furthest() == 0));
        let spare: Operand = self.emitter.binary(remaining, BinOp::Sub, stride);
        self.emitter.test(Condition::new(spare, Comparison::Below, LENGTH_LIMIT));
        let count: Operand = self.emitter.binary(remaining, BinOp::And, -stride);
        let after: Operand =
            self.emitter.binary(counter, if self.kernel.rises { BinOp::Add } else { BinOp::Sub }, count);
        let lowest: Operand =
            if self.kernel.rises { counter.into() } else { self.emitter.binary(after, BinOp::Add, 1) };

        self.operands[0] = count;
        self.place_streams(lowest, count)?;
        self.run_kernel(after);

        // The code so far may load what only a round would, so it has to wait for the loop's test.
        let (header, body, span) = (self.of.header, self.counted.body, self.emitter.span);
        let function: &mut Function = self.emitter.function;
        let exit: Block = function.blocks[header]
            .successors()
            .into_iter()
            .find(|&target| target != body)
            .expect("a counted loop has an exit");
        let start = function.new_block(Vec::new());
        function.blocks[preheader].terminator_mut().op = Op::Jump(start);
        if let Some([_, loop_limit]) = pause {
            let condition = Condition::new(counter, comparison, loop_limit);
            function.blocks[header].terminator_mut().op = Op::Branch { condition, then: body, otherwise: start };
        }
        let (function, then): (&mut Function, Block) = self.emitter.finish_chain(header, header);
        let test: Instruction =
            Op::Branch { condition: Condition::new(counter, comparison, limit), then, otherwise: exit }.at(span);
        function.blocks[start].instructions.push(test);
        Ok(lanes)
    }

    /// Settles the width of the lanes, and refuses what would be no faster than the loop.
    fn fit_to(&mut self, support: VectorSupport, preheader: Block) -> Result<(), Obstacle> {
        let has = |wanted: fn(&LaneOp) -> bool| self.kernel.body.values().any(wanted);
        let multiplies: bool = has(|op| matches!(op, LaneOp::Binary(BinOp::Mul, ..)));
        let compares: bool = has(|op| matches!(op, LaneOp::Compare(..)))
            || self.kernel.reductions.iter().any(|each| each.0 != Reduction::Sum);
        let is_narrow_in_places: bool = self.streams.iter().any(|stream| stream.address.width() != Width::Word);
        let is_wasteful: bool = has(|op| matches!(op, LaneOp::Rising(_) | LaneOp::ShiftRight(..)))
            || (is_narrow_in_places && (compares || !self.kernel.reductions.is_empty() && multiplies));
        if multiplies {
            self.kernel.width = self.kernel.width.max(Width::Short);
        }
        if self.kernel.width == Width::Word
            && (is_wasteful || (multiplies && !support.multiplies_words) || (compares && !support.compares_words))
        {
            return Err("its values may need 64 bits, and two lanes of those would not pay");
        }
        let range =
            |operand: Operand| self.ranges.at_end(preheader).map(|state| self.ranges.analysis.range(state, operand));
        let (first, limit) =
            range(self.counted.counter.into()).zip(range(self.counted.limit)).ok_or("it never runs")?;
        let most_rounds: i128 = 1 + if self.kernel.rises { limit.high - first.low } else { first.high - limit.low };
        (most_rounds >= 2 * self.kernel.stride() as i128 && !self.streams.is_empty())
            .then_some(())
            .ok_or("it has too few rounds")
    }

    /// A word that each round loads at one address may be an element that one round stores, as `d[i][k]`
    /// is among the `d[i][j]`. The kernel then stops before that round, the loop does it, and the kernel
    /// starts again. Returns the limits for the two, if so.
    fn pause(&mut self) -> Result<Option<[Operand; 2]>, Obstacle> {
        let written = self.streams.iter().filter(|stream| stream.is_written);
        let pairs = written.flat_map(|stream| {
            self.fixed.iter().filter(|fixed| fixed.region == stream.address.region).map(move |fixed| (stream, fixed))
        });
        let (index, offset): (Operand, &Polynomial) = match pairs.collect::<Vec<(&Stream, &Address)>>()[..] {
            [] => return Ok(None),
            [(stream, &Address { index: Some(index), .. })] if self.counted.comparison == Comparison::Lt => {
                (index, &stream.offset)
            }
            _ => return Err(OVERLAP),
        };
        let (Counted { counter, limit, .. }, emitter): (Counted, &mut Emitter) = (self.counted, &mut self.emitter);
        let offset: Operand = emitter.invariant(offset);
        let round: Operand = emitter.binary(index, BinOp::Sub, offset);
        let [to_round, to_limit] = [round, limit].map(|end| emitter.binary(end, BinOp::Sub, counter));
        let next: Operand = emitter.binary(round, BinOp::Add, 1);
        let is_ahead = Condition::new(to_round, Comparison::Below, to_limit);
        Ok(Some([round, next].map(|end| emitter.compute_int(Expr::Select(is_ahead, end, limit)))))
    }

    /// Gives each stream its lowest index, with the tests that make it safe.
    fn place_streams(&mut self, lowest: Operand, count: Operand) -> Result<(), Obstacle> {
        let emitter: &mut Emitter = &mut self.emitter;
        for &position in &self.rising {
            self.operands[position] = emitter.binary(lowest, BinOp::Add, self.operands[position]);
        }
        let mut starts: Vec<(Polynomial, Operand)> = Vec::new();
        for (number, stream) in self.streams.iter().enumerate() {
            // The points of a stencil's row share all but a constant.
            let (row, constant): (Polynomial, i64) = stream.offset.split_constant();
            let start: Operand = starts.iter().find(|start| start.0 == row).map(|start| start.1).unwrap_or_else(|| {
                let offset: Operand = emitter.invariant(&row);
                starts.push((row, emitter.binary(lowest, BinOp::Add, offset)));
                starts[starts.len() - 1].1
            });
            let first: Operand = emitter.binary(start, BinOp::Add, constant);
            self.operands[stream.position + 1] = first;
            if !stream.is_certain {
                emitter.require(Requirement::Within { array: stream.address.base, first, count });
            }
            let is_rival = |rival: &&Stream| {
                rival.address.region == stream.address.region && (rival.is_written || stream.is_written)
            };
            for rival in self.streams[..number].iter().filter(is_rival) {
                keep_apart(emitter, stream, rival, self.kernel.lanes() as i64).ok_or(OVERLAP)?;
            }
        }
        Ok(())
    }

    /// Emits the kernel, and brings the carried variables to where the counter is `after` it.
    fn run_kernel(&mut self, after: Operand) {
        let moving: Vec<(Var, Polynomial)> =
            self.carried().into_iter().filter_map(|(var, form)| Some((var, form?))).collect();
        let emitter: &mut Emitter = &mut self.emitter;
        let results: Vec<Var> =
            self.accumulators.iter().map(|_| emitter.function.new_var(Type::INT, emitter.span)).collect();
        emitter.emit(Op::Lanes {
            results: results.clone(),
            kernel: Arc::new(self.kernel.clone()),
            operands: self.operands.clone(),
        });
        for ((&var, result), (reduction, _)) in self.accumulators.iter().zip(results).zip(&self.kernel.reductions) {
            let better = |comparison: Comparison| {
                Expr::Select(Condition::new(result, comparison, var), result.into(), var.into())
            };
            let combined: Expr = match reduction {
                Reduction::Sum => Expr::binary(var, BinOp::Add, result),
                Reduction::Least => better(Comparison::Lt),
                Reduction::Greatest => better(Comparison::Gt),
            };
            emitter.emit(Op::Assign(var, combined));
        }
        let value = |atom: Atom| if let Atom::Entry(var) = atom { var.into() } else { after };
        let moved: Vec<Op> = moving.iter().map(|(var, form)| Op::copy(*var, emitter.polynomial(form, value))).collect();
        moved.into_iter().for_each(|copy| emitter.emit(copy));
    }
}

/// Tests that two streams are in different arrays, or a whole vector apart. Fails if they never are.
fn keep_apart(emitter: &mut Emitter, one: &Stream, other: &Stream, lanes: i64) -> Option<()> {
    let gap: Polynomial = one.offset.clone().minus(&other.offset)?;
    match gap.as_constant() {
        Some(gap) if gap == 0 || gap.abs() >= lanes => {}
        _ if one.address.base != other.address.base => {
            emitter.test(Condition::new(one.address.base, Comparison::Ne, other.address.base))
        }
        Some(_) => return None,
        None => {
            let shifted: Operand = emitter.invariant(&gap.plus_constant(lanes - 1)?);
            emitter.test(Condition::new(shifted, Comparison::NotBelow, 2 * lanes - 1));
        }
    }
    Some(())
}
