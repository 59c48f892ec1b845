//! Loop versioning: tests once, before an innermost loop, what its checks would test in every round.
//!
//! If the tests pass, a copy of the loop runs without those checks and with its invariant loads
//! moved out. If not, the loop runs as it was, so a failure comes at exactly the same moment.
//!
//! An index `scale * i + offset` is within bounds in every round if it is in the first and the last,
//! provided that it cannot wrap in between: the tests bound the number of rounds and the scale.

use crate::analysis::Subject;
use crate::analysis::induction::{Counted, LARGEST_STEP, LoopFacts};
use crate::analysis::live::{Live, Liveness};
use crate::graph::{Cfg, Dominators, Loop};
use crate::ir::{
    Address, BinOp, Block, Check, Comparison, Condition, Expr, Function, Instruction, Kind, LENGTH_LIMIT, Location, Op,
    Operand, Span, Var,
};
use crate::transform::tools::edit::{add_preheaders, copy_blocks};
use crate::transform::tools::emit::{Affine, Emitter};
use crate::transform::{Context, Edits, Log, Verdict};
use rustc_hash::FxHashMap;

const LARGEST_LOOP: usize = 300;
/// The copies may add this many instructions to a function.
const ALLOWANCE: usize = 3000;
/// Times a number of rounds below [`LENGTH_LIMIT`], this is far from overflow.
const LARGEST_SCALE: i64 = 1 << 20;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let (cfg, preheaders) = add_preheaders(function);
    let is_candidate = |each: &&Loop| {
        let mut ops = cfg
            .blocks(each)
            .iter()
            .flat_map(|&block| &function.blocks[block].instructions)
            .map(|instruction| &instruction.op);
        each.is_innermost
            && !function.blocks[each.header].fallback
            && ops.any(|op| matches!(op, Op::Check(..) | Op::Assign(_, Expr::Load(_))))
    };
    let mut loops: Vec<&Loop> = cfg.loops.iter().filter(is_candidate).collect();
    if loops.is_empty() {
        return;
    }
    loops.sort_by_key(|each| std::cmp::Reverse(each.depth));
    let original: Function = function.clone();
    let subject = context.subject(&original, &cfg);
    let (liveness, dominators) = (subject.solve(Live::new(subject)), Dominators::new(&cfg));
    let mut allowance: usize = ALLOWANCE;
    for each in loops {
        let facts = LoopFacts::new(subject, each);
        if facts.size > LARGEST_LOOP.min(allowance) {
            log.remark(Verdict::Skipped, original.blocks[each.header].terminator().span, || {
                "the loop is not versioned: that would add too much code".into()
            });
            continue;
        }
        let (counted, size): (Option<Counted>, usize) =
            (facts.counted(subject, each, &liveness, &dominators), facts.size);
        let emitter = Emitter::new(function, original.blocks[each.header].terminator().span);
        let forms: FxHashMap<Var, Affine> = counted.iter().map(|counted| (counted.counter, Affine::IDENTITY)).collect();
        let mut plan = Plan {
            subject,
            of: each,
            liveness: &liveness,
            facts,
            counted,
            emitter,
            forms,
            ends: None,
            removed: Vec::new(),
        };
        plan.scan(&dominators, context, log);
        if plan.emitter.has_tests() {
            allowance -= size;
            let start: Block = plan.apply(&cfg);
            function.blocks[preheaders[each.header]].terminator_mut().op = Op::Jump(start);
        }
    }
}

struct Plan<'a, 'f> {
    subject: Subject<'a>,
    of: &'a Loop,
    liveness: &'a Liveness<'a>,
    facts: LoopFacts,
    counted: Option<Counted>,
    /// The code and the tests before the loop.
    emitter: Emitter<'f>,
    /// The variables that are affine in the counter's value at the start of the round.
    forms: FxHashMap<Var, Affine>,
    /// That value in the first and the last round, once it has been needed.
    ends: Option<[Operand; 2]>,
    /// What the fast copy does without.
    removed: Vec<Location>,
}

impl Plan<'_, '_> {
    fn scan(&mut self, dominators: &Dominators, context: Context, log: &mut Log) {
        let Subject { function, cfg, .. } = self.subject;
        // Blocks behind a test of the counter or of an invariant, such as `if (i > 0)`, which may be
        // just what keeps their accesses in bounds. Testing those for every round would fail.
        let mut protected: Vec<Block> = Vec::new();
        for &block in cfg.blocks(self.of) {
            let is_each_round: bool = cfg.latches(self.of.header).all(|latch| dominators.dominates(block, latch));
            let may_test: bool = is_each_round || !protected.iter().any(|&guard| dominators.dominates(guard, block));
            for (at, &Instruction { ref op, span }) in function.instructions_in(block) {
                if self.lift(op, span, may_test, block == self.of.header) {
                    self.removed.push(at);
                    match op {
                        Op::Check(check, _) => log.applied(span, || {
                            format!("{} check moved out of the loop: it is tested once for all rounds", check.name())
                        }),
                        Op::Assign(_, expr) if !expr.is_speculable() => log.applied(span, || {
                            format!(
                                "`{}` moved out of the loop: it is invariant",
                                context.describe_result(function, at)
                            )
                        }),
                        _ => {}
                    }
                }
            }
            let terminator: &Op = &function.blocks[block].terminator().op;
            let stays_inside: bool = terminator.targets().iter().all(|&target| cfg.contains(self.of, target));
            if stays_inside
                && !matches!(terminator, Op::Jump(_))
                && terminator.uses().into_iter().all(|var| self.form(var.into()).is_some())
            {
                protected.push(block);
            }
        }
    }

    /// Does before the loop what makes an instruction needless within it, if that is possible.
    fn lift(&mut self, op: &Op, span: Span, may_test: bool, is_in_header: bool) -> bool {
        let is_invariant: bool = self.facts.has_invariant_operands(op);
        match *op {
            Op::Check(_, condition) if is_invariant && may_test => self.emitter.test(condition),
            // The header also runs once with the counter past the limit.
            Op::Check(Check::Bounds, condition) if may_test && !is_in_header => return self.test_range(condition),
            Op::Assign(dest, expr)
                if is_invariant
                    && self.facts.is_private(dest, self.of, self.liveness)
                    && (expr.is_speculable() || (may_test && self.make_safe(expr))) =>
            {
                self.emitter.code.push(op.clone().at(span));
                self.facts.hoisted(dest);
            }
            _ => {
                self.track(op);
                return false;
            }
        }
        true
    }

    fn form(&self, operand: Operand) -> Option<Affine> {
        if self.facts.is_invariant(operand) {
            Some(Affine::constant(operand))
        } else {
            self.forms.get(&operand.var()?).copied()
        }
    }

    fn track(&mut self, op: &Op) {
        let Op::Assign(dest, expr) = *op else { return };
        let form: Option<Affine> = match expr {
            _ if !self.facts.is_private(dest, self.of, self.liveness)
                && self.counted.is_none_or(|counted| counted.counter != dest) =>
            {
                None
            }
            Expr::Copy(source) => self.form(source),
            Expr::Binary(operator, left, right) => self
                .form(left)
                .zip(self.form(right))
                .and_then(|(left, right)| self.emitter.affine(left, operator, right)),
            _ => None,
        };
        match form {
            Some(form) => self.forms.insert(dest, form),
            None => self.forms.remove(&dest),
        };
    }

    /// Tests whatever lets an invariant expression be computed before the loop, if that can be done.
    fn make_safe(&mut self, expr: Expr) -> bool {
        match expr {
            Expr::Binary(_, _, divisor) => self.emitter.test(Condition::new(divisor, Comparison::Ne, 0)),
            Expr::Load(address) => {
                let Some(rivals) = self.rival_arrays(address) else { return false };
                rivals
                    .into_iter()
                    .for_each(|rival| self.emitter.test(Condition::new(address.base, Comparison::Ne, rival)));
                let exists: Condition = match address.index {
                    Some(index) => Condition::new(
                        index,
                        Comparison::Below,
                        self.emitter.compute(Kind::Int, Expr::Length(address.base)),
                    ),
                    None => Condition::new(address.base, Comparison::Ne, Operand::Null),
                };
                self.emitter.test(exists);
            }
            _ => return false,
        }
        true
    }

    /// The other arrays that the loop stores to in the region of a load, unless something else may change its word.
    fn rival_arrays(&self, load: Address) -> Option<Vec<Operand>> {
        let instructions = self
            .subject
            .cfg
            .blocks(self.of)
            .iter()
            .flat_map(|&block| &self.subject.function.blocks[block].instructions);
        let writers = instructions
            .map(|instruction| &instruction.op)
            .filter(|op| self.subject.effects(op).writes.overlaps(load.region));
        let rival = |op: &Op| {
            op.access()
                .filter(|store| {
                    load.index.and(store.index).is_some()
                        && store.base != load.base
                        && self.facts.is_invariant(store.base)
                })
                .map(|store| store.base)
        };
        writers.map(rival).collect()
    }

    fn test_range(&mut self, Condition { left: index, right: length, .. }: Condition) -> bool {
        let (Some(counted), Some(form)) = (self.counted, self.form(index)) else { return false };
        if !self.facts.is_invariant(length)
            || form.scale.int().is_some_and(|scale| scale.unsigned_abs() > LARGEST_SCALE as u64)
        {
            return false;
        }
        if form.scale.var().is_some() {
            self.emitter.test(Condition::new(form.scale, Comparison::Below, LARGEST_SCALE));
        }
        let ends: [Operand; 2] = self.ends.unwrap_or_else(|| self.find_ends(counted));
        self.ends = Some(ends);
        for end in ends {
            let index: Operand = self.emitter.evaluate(form, end);
            self.emitter.test(Condition::new(index, Comparison::Below, length));
        }
        true
    }

    /// The counter in the first and the last round, with the tests that keep it between them.
    fn find_ends(&mut self, counted @ Counted { counter, comparison, limit, step, .. }: Counted) -> [Operand; 2] {
        let (towards, away): (BinOp, BinOp) =
            if counted.rises() { (BinOp::Add, BinOp::Sub) } else { (BinOp::Sub, BinOp::Add) };
        let is_strict = matches!(comparison, Comparison::Lt | Comparison::Gt);
        let furthest: Operand = self.emitter.binary(limit, away, i64::from(is_strict));
        let [high, low] = if counted.rises() { [furthest, counter.into()] } else { [counter.into(), furthest] };
        let distance: Operand = self.emitter.binary(high, BinOp::Sub, low);
        self.emitter.test(Condition::new(distance, Comparison::Below, LENGTH_LIMIT));
        let stride: Option<i64> = step.int().map(i64::abs);
        if !(is_strict && stride == Some(1)) {
            // The last step passes the limit, and must not wrap back to its near side.
            self.emitter.test(Condition::new(
                limit,
                comparison,
                if counted.rises() { i64::MAX / 2 } else { i64::MIN / 2 },
            ));
        }
        let Some(stride) = stride else {
            self.emitter.test(Condition::new(step, Comparison::Below, LARGEST_STEP));
            return [counter.into(), furthest];
        };
        if stride == 1 {
            return [counter.into(), furthest];
        }
        let rounds: Operand = self.emitter.binary(distance, BinOp::DivUnsigned, stride);
        let travelled: Operand = self.emitter.binary(rounds, BinOp::Mul, stride);
        [counter.into(), self.emitter.binary(counter, towards, travelled)]
    }

    /// Makes the two copies, and returns the first block of the tests.
    fn apply(self, cfg: &Cfg) -> Block {
        let function: &mut Function = self.emitter.function;
        let checked: Vec<Block> = copy_blocks(function, cfg.blocks(self.of));
        checked.iter().for_each(|&block| function.blocks[block].fallback = true);
        let mut edits = Edits::default();
        self.removed.into_iter().for_each(|at| edits.remove(at));
        edits.apply(function);
        self.emitter.into_chain(self.of.header, checked[0])
    }
}
