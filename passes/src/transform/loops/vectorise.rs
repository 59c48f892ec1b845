//! Vectorisation: a counted loop that works element by element does most of its rounds in a
//! [`Kernel`], several at once. The loop itself then does the rest.
//!
//! Branches in the body become masks, so both sides are computed. Sound because tests before the
//! kernel show that every access is in bounds, wanted or not, and that no store comes within a
//! vector's reach of a different element that another access touches. Narrow lanes wrap early, which
//! changes no result that fits them; only comparisons need operands that fit, and intervals show that.

use crate::analysis::Subject;
use crate::analysis::induction::{Counted, LoopFacts};
use crate::analysis::live::{Live, Liveness};
use crate::analysis::values::{State, Values};
use crate::graph::{Dominators, Loop};
use crate::ir::{
    Address, BinOp, Block, Comparison, Condition, Expr, Function, Kernel, Kind, LENGTH_LIMIT, LaneOp, Location, Op,
    Operand, Region, Span, Var, Vector, VectorSupport, Width,
};
use crate::lattice::{Interval, Lattice};
use crate::solver::Solution;
use crate::transform::tools::edit::add_preheaders;
use crate::transform::tools::emit::{Affine, Emitter};
use crate::transform::{Context, Log};
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::sync::Arc;

const LARGEST_LOOP: usize = 80;
/// For each function, so that a long one does not take much longer to compile.
const MOST_LOOPS: usize = 12;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let (cfg, preheaders) = add_preheaders(function);
    let mut loops: Vec<(&Loop, Width)> =
        cfg.loops.iter().filter_map(|each| Some((each, common_width(function, cfg.blocks(each))?))).collect();
    if loops.is_empty() {
        return;
    }
    loops.sort_by_key(|(each, _)| std::cmp::Reverse(each.depth));
    let original: Function = function.clone();
    let subject = context.subject(&original, &cfg);
    let (liveness, dominators) = (subject.solve(Live::new(subject)), Dominators::new(&cfg));
    let intervals: Option<Solution<Values<Interval>>> =
        loops.iter().any(|(_, width)| *width != Width::Word).then(|| Values::machine(subject).solve());
    for (each, width) in loops.into_iter().take(MOST_LOOPS) {
        let facts = LoopFacts::new(subject, each);
        let Some(counted) = facts
            .counted(subject, each, &liveness, &dominators)
            .filter(|counted| matches!(counted.step, Operand::Int(1 | -1)))
        else {
            continue;
        };
        let span: Span = original.blocks[each.header].terminator().span;
        let mut builder = Builder {
            subject,
            facts: &facts,
            intervals: intervals.as_ref(),
            support: context.vectors,
            emitter: Emitter::new(function, span),
            kernel: Kernel { width, rises: counted.rises(), body: PrimaryMap::new() },
            operands: vec![Operand::Int(0)],
            streams: Vec::new(),
        };
        let lanes: usize = builder.kernel.lanes();
        if let Some(start) =
            builder.translate(each, counted, &liveness).and_then(|()| builder.finish(counted, each.header))
        {
            log.applied(span, || format!("loop vectorised: {lanes} rounds at once"));
            function.blocks[preheaders[each.header]].terminator_mut().op = Op::Jump(start);
        }
    }
}

/// The width of a loop's accesses, if it has just one, stores something, and leaves only by its header.
fn common_width(function: &Function, blocks: &[Block]) -> Option<Width> {
    let header = &function.blocks[blocks[0]];
    let ops: Vec<&Op> = blocks[1..]
        .iter()
        .flat_map(|&block| &function.blocks[block].instructions)
        .map(|instruction| &instruction.op)
        .take(LARGEST_LOOP + 1)
        .collect();
    let width: Width = ops.iter().find(|op| matches!(op, Op::Store(..)))?.access()?.width.max(Width::Byte);
    let is_plain = |op: &&Op| match op {
        Op::Assign(..) | Op::Store(..) => {
            op.access().is_none_or(|address| address.width.bytes() == width.bytes() && address.stride == 1)
        }
        Op::Jump(_) | Op::Branch { .. } => op.targets().iter().all(|target| blocks.contains(target)),
        _ => false,
    };
    (!header.fallback && header.body().is_empty() && ops.len() <= LARGEST_LOOP && ops.iter().all(is_plain))
        .then_some(width)
}

#[derive(Clone, Copy, PartialEq)]
enum Value {
    /// A function of the counter, or an invariant.
    Scalar(Affine),
    Lanes(Vector),
}

/// The values of the variables on a way through the body, and the mask of the lanes that take it, unless all do.
#[derive(Clone)]
struct Way {
    values: BTreeMap<Var, Value>,
    mask: Option<Vector>,
}

/// The elements `array[counter + offset]`.
struct Stream {
    array: Operand,
    offset: Operand,
    region: Region,
    is_written: bool,
    position: usize,
}

struct Builder<'a, 's, 'f> {
    subject: Subject<'s>,
    facts: &'a LoopFacts,
    intervals: Option<&'a Solution<'s, Values<'s, Interval>>>,
    support: VectorSupport,
    emitter: Emitter<'f>,
    kernel: Kernel,
    operands: Vec<Operand>,
    streams: Vec<Stream>,
}

impl Builder<'_, '_, '_> {
    /// Follows all ways through the body at once.
    fn translate(&mut self, of: &Loop, counted: Counted, liveness: &Liveness) -> Option<()> {
        let Subject { function, cfg, .. } = self.subject;
        let is_carried = |var: Var| var != counted.counter && !self.facts.is_invariant(var.into());
        if liveness.at_start(of.header)?.iter().any(is_carried) {
            return None;
        }
        let start = Way { values: BTreeMap::from([(counted.counter, Value::Scalar(Affine::IDENTITY))]), mask: None };
        let mut arriving: FxHashMap<Block, Vec<Way>> = FxHashMap::from_iter([(counted.body, vec![start])]);
        for &block in &cfg.blocks(of)[1..] {
            let mut ways = arriving.remove(&block)?.into_iter();
            let first: Way = ways.next()?;
            let mut way: Way =
                ways.try_fold(first, |one, other| self.merge(one, other, |var| liveness.is_live_in(var, block)))?;
            // No other way is still open, so every lane is here.
            way.mask = way.mask.filter(|_| !arriving.is_empty());
            for (at, instruction) in function.instructions_in(block) {
                match instruction.op {
                    Op::Assign(dest, expr) => _ = way.values.insert(dest, self.expr(&way, expr, at)?),
                    Op::Store(address, value) => self.store(&way, address, value)?,
                    Op::Jump(next) => arriving.entry(next).or_default().push(way.clone()),
                    Op::Branch { condition, then, otherwise } => {
                        let holds: Vector = self.compare(&way, condition, at)?;
                        for (next, side) in [(then, holds), (otherwise, self.push(LaneOp::Not(holds)))] {
                            let mask: Vector =
                                way.mask.map_or(side, |outer| self.push(LaneOp::Binary(BinOp::And, outer, side)));
                            arriving.entry(next).or_default().push(Way { mask: Some(mask), ..way.clone() });
                        }
                    }
                    _ => return None,
                }
            }
        }
        Some(())
    }

    fn push(&mut self, op: LaneOp) -> Vector {
        self.kernel.body.push(op)
    }

    fn merge(&mut self, one: Way, other: Way, is_live: impl Fn(Var) -> bool) -> Option<Way> {
        let mut values: BTreeMap<Var, Value> = BTreeMap::new();
        for (&var, &first) in one.values.iter().filter(|(var, _)| is_live(**var)) {
            let second: Value = *other.values.get(&var)?;
            let merged: Value = match first == second {
                true => first,
                false => {
                    let choice = LaneOp::Select(one.mask?, self.lanes(first)?, self.lanes(second)?);
                    Value::Lanes(self.push(choice))
                }
            };
            values.insert(var, merged);
        }
        Some(Way { values, mask: Some(self.push(LaneOp::Or(one.mask?, other.mask?))) })
    }

    fn value(&self, way: &Way, operand: Operand) -> Option<Value> {
        if self.facts.is_invariant(operand) {
            Some(Value::Scalar(Affine::constant(operand)))
        } else {
            way.values.get(&operand.var()?).copied()
        }
    }

    fn lanes(&mut self, value: Value) -> Option<Vector> {
        match value {
            Value::Lanes(vector) => Some(vector),
            Value::Scalar(Affine { scale: Operand::Int(0), offset })
                if self.emitter.function.kind(offset) == Kind::Int =>
            {
                self.operands.push(offset);
                Some(self.push(LaneOp::Splat(self.operands.len() - 1)))
            }
            Value::Scalar(_) => None,
        }
    }

    fn operand(&mut self, way: &Way, operand: Operand) -> Option<Vector> {
        self.lanes(self.value(way, operand)?)
    }

    fn expr(&mut self, way: &Way, expr: Expr, at: Location) -> Option<Value> {
        let op: LaneOp = match expr {
            Expr::Copy(source) => return self.value(way, source),
            Expr::Binary(BinOp::Compare(comparison), left, right) => LaneOp::Binary(
                BinOp::And,
                self.compare(way, Condition { comparison, left, right }, at)?,
                self.operand(way, 1.into())?,
            ),
            Expr::Binary(operator, left, right) => match (self.value(way, left)?, self.value(way, right)?) {
                (Value::Scalar(left), Value::Scalar(right)) => {
                    return self.emitter.affine(left, operator, right).map(Value::Scalar);
                }
                _ if operator.divides() || (operator == BinOp::Mul && !self.can_multiply()) => return None,
                (left, right) => LaneOp::Binary(operator, self.lanes(left)?, self.lanes(right)?),
            },
            Expr::Select(condition, then, otherwise) => LaneOp::Select(
                self.compare(way, condition, at)?,
                self.operand(way, then)?,
                self.operand(way, otherwise)?,
            ),
            Expr::Load(address)
                if self.subject.function.vars[self.subject.function[at].op.defs()[0]].kind == Kind::Int =>
            {
                LaneOp::Load(self.stream(way, address, false)?)
            }
            _ => return None,
        };
        Some(Value::Lanes(self.push(op)))
    }

    fn can_multiply(&self) -> bool {
        self.kernel.width == Width::Half || (self.kernel.width == Width::Word && self.support.multiplies_words)
    }

    fn compare(&mut self, way: &Way, Condition { comparison, left, right }: Condition, at: Location) -> Option<Vector> {
        let mut is_exact: bool = self.kernel.width == Width::Word && self.support.compares_words;
        if let Some(intervals) = self.intervals.filter(|_| self.kernel.width != Width::Word) {
            let fits = |state: &State<Interval>, operand: Operand| {
                intervals.analysis.range(state, operand).is_below(&Interval::from(&self.kernel.width.range()))
            };
            intervals.replay_block(at.block, |here, _, state| {
                is_exact |= here == at && fits(state, left) && fits(state, right)
            });
        }
        let op = LaneOp::Compare(comparison, self.operand(way, left)?, self.operand(way, right)?);
        (is_exact && comparison.mirrored().is_some()).then(|| self.push(op))
    }

    /// The lanes that do not take this way store what was there.
    fn store(&mut self, way: &Way, address: Address, value: Operand) -> Option<()> {
        let (stream, mut stored): (usize, Vector) = (self.stream(way, address, true)?, self.operand(way, value)?);
        if let Some(mask) = way.mask {
            let old: Vector = self.push(LaneOp::Load(stream));
            stored = self.push(LaneOp::Select(mask, stored, old));
        }
        self.push(LaneOp::Store(stream, stored));
        Some(())
    }

    fn stream(
        &mut self,
        way: &Way,
        Address { base: array, index, region, .. }: Address,
        is_written: bool,
    ) -> Option<usize> {
        let Value::Scalar(Affine { scale: Operand::Int(1), offset }) = self.value(way, index?)? else { return None };
        if let Some(known) = self.streams.iter_mut().find(|stream| (stream.array, stream.offset) == (array, offset)) {
            known.is_written |= is_written;
            return Some(known.position);
        }
        self.streams.push(Stream { array, offset, region, is_written, position: self.operands.len() });
        self.operands.extend([array, offset]);
        self.facts.is_invariant(array).then(|| self.operands.len() - 2)
    }

    /// Adds the tests and the kernel, which all lead on to the loop at `header`. Returns the first block.
    fn finish(mut self, Counted { counter, comparison, limit, .. }: Counted, header: Block) -> Option<Block> {
        let (rises, stride): (bool, i64) = (self.kernel.rises, self.kernel.stride() as i64);
        let emitter: &mut Emitter = &mut self.emitter;
        emitter.test(Condition::new(counter, comparison, limit));
        let distance: Operand =
            if rises { emitter.binary(limit, BinOp::Sub, counter) } else { emitter.binary(counter, BinOp::Sub, limit) };
        let remaining: Operand =
            emitter.binary(distance, BinOp::Add, i64::from(matches!(comparison, Comparison::Le | Comparison::Ge)));
        let spare: Operand = emitter.binary(remaining, BinOp::Sub, stride);
        emitter.test(Condition::new(spare, Comparison::Below, LENGTH_LIMIT));
        let count: Operand = emitter.binary(remaining, BinOp::And, -stride);
        let after: Operand = emitter.binary(counter, if rises { BinOp::Add } else { BinOp::Sub }, count);
        let (lowest, highest): (Operand, Operand) = if rises {
            (counter.into(), emitter.binary(after, BinOp::Sub, 1))
        } else {
            (emitter.binary(after, BinOp::Add, 1), counter.into())
        };

        self.operands[0] = count;
        for (number, stream) in self.streams.iter().enumerate() {
            let length: Operand = emitter.compute(Kind::Int, Expr::Length(stream.array));
            let ends: [Operand; 2] = [lowest, highest].map(|end| emitter.binary(end, BinOp::Add, stream.offset));
            ends.into_iter().for_each(|end| emitter.test(Condition::new(end, Comparison::Below, length)));
            self.operands[stream.position + 1] = ends[0];
            for rival in self.streams[..number]
                .iter()
                .filter(|rival| rival.region == stream.region && (rival.is_written || stream.is_written))
            {
                keep_apart(emitter, stream, rival, self.kernel.lanes() as i64)?;
            }
        }
        emitter.emit(Op::Lanes { kernel: Arc::new(self.kernel), operands: self.operands });
        emitter.emit(Op::copy(counter, after));
        Some(self.emitter.into_chain(header, header))
    }
}

/// Tests that two streams are in different arrays, or a whole vector apart. Fails if they never are.
fn keep_apart(emitter: &mut Emitter, one: &Stream, other: &Stream, lanes: i64) -> Option<()> {
    let gap: Operand = emitter.binary(one.offset, BinOp::Sub, other.offset);
    match gap.int() {
        Some(gap) if gap == 0 || gap.unsigned_abs() >= lanes as u64 => {}
        _ if one.array != other.array => emitter.test(Condition::new(one.array, Comparison::Ne, other.array)),
        Some(_) => return None,
        None => {
            let shifted: Operand = emitter.binary(gap, BinOp::Add, lanes - 1);
            emitter.test(Condition::new(shifted, Comparison::NotBelow, 2 * lanes - 1));
        }
    }
    Some(())
}
