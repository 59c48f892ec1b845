//! Two passes that change the order in which a nest of two loops does its rounds, and what they share.
//!
//! A `Nest` has no check, call or allocation, and both of its loops end. So no order of its rounds can be told from
//! another, provided that each load still finds the same store, and each word ends with the same one. The
//! [dependence tests](Dependences) decide that. The nest as it was stays, for when a test before the new one fails.

pub mod interchange;
pub mod jam;

use crate::analysis::Subject;
use crate::analysis::induction::{Atom, Counted, Dependences, Induction, LoopFacts, Polynomial, Subscripts};
use crate::graph::{Cfg, Loop};
use crate::ir::{BinOp, Block, Comparison, Condition, Expr, Function, Instruction, Kind, Location, Op, Operand, Var};
use crate::transform::tools::emit::Emitter;

const LARGEST_NEST: usize = 100;

/// `for (i) { before; for (j) body; after }`, where the bounds of `j` are the same in each round.
struct Nest<'a> {
    subject: Subject<'a>,
    outer: &'a Loop,
    inner: &'a Loop,
    across: Counted,
    along: Counted,
    before: Vec<Location>,
    after: Vec<Location>,
    /// What has to hold for each round to go straight to the inner loop, and for that to have a round.
    guards: Vec<(Polynomial, Comparison, Polynomial)>,
    /// The first value of the inner counter, and its limit.
    bounds: [Polynomial; 2],
    /// The variables that pass from one outer round to the next, apart from the counter and from sums.
    carried: Vec<Var>,
    /// The variables that the nest only adds to.
    sums: Vec<Var>,
    accesses: Vec<(Location, Subscripts)>,
}

/// The loops that hold just one other, each with that one.
fn pairs<'a>(subject @ Subject { function, cfg, .. }: Subject<'a>) -> Vec<(&'a Loop, &'a Loop)> {
    let is_plain =
        |each: &Instruction| matches!(each.op, Op::Assign(..) | Op::Store(..) | Op::Jump(_) | Op::Branch { .. });
    let is_pair = |&(outer, inner): &(&Loop, &Loop)| {
        let headers = cfg.blocks(outer).iter().filter(|&&block| cfg.is_header(block));
        inner.is_innermost
            && cfg.contains(outer, inner.header)
            && headers.count() == 2
            && !function.blocks[outer.header].fallback
            && subject.instructions_of(outer).count() <= LARGEST_NEST
            && subject.instructions_of(outer).all(|(_, each)| is_plain(each))
            && subject.instructions_of(inner).any(|(_, each)| each.op.access().is_some())
    };
    cfg.loops.windows(2).map(|pair| (&pair[1], &pair[0])).filter(is_pair).collect()
}

/// Describes a loop that counts in steps of one up to a limit that it cannot pass, and has no other exit.
fn simply_counted(induction: &Induction, of: &Loop, facts: &LoopFacts) -> Option<Counted> {
    let Subject { function, cfg, .. } = induction.subject;
    let is_simple = |counted: &Counted| counted.step == 1.into() && counted.rises();
    let has_one_exit: bool =
        cfg.exits(of).all(|(from, _)| from == of.header) && function.blocks[of.header].body().is_empty();
    induction.counted(of, facts).filter(|counted| is_simple(counted) && has_one_exit)
}

impl<'a> Nest<'a> {
    /// Describes a pair of loops, if its rounds may run in another order.
    fn new(induction: &Induction<'a>, outer: &'a Loop, inner: &'a Loop) -> Option<Self> {
        let subject @ Subject { function, cfg, .. } = induction.subject;
        let (facts, inner_facts) = (LoopFacts::new(subject, outer), LoopFacts::new(subject, inner));
        let (across, along) =
            (simply_counted(induction, outer, &facts)?, simply_counted(induction, inner, &inner_facts)?);
        let dependences = Dependences::new(induction, outer, &facts);
        let invariant =
            |form: Option<Polynomial>| form.filter(|form| form.atoms().all(|atom| matches!(atom, Atom::Entry(_))));
        let form = |block: Block, operand: Operand| {
            invariant(dependences.evolution.form(function.terminator_at(block), operand))
        };

        let first: Polynomial = invariant(dependences.evolution.sweeps[&inner.header].first.clone())?;
        let bounds: [Polynomial; 2] = [first, form(inner.header, along.limit)?];
        let mut guards = vec![(bounds[0].clone(), along.comparison, bounds[1].clone())];
        let before: Vec<Block> = way(cfg, across.body, inner.header)?;
        for (&block, &next) in before.iter().zip(before.iter().skip(1).chain([&inner.header])) {
            if let Some(Condition { comparison, left, right }) =
                function.blocks[block].terminator().op.condition_towards(next)
            {
                guards.push((form(block, left)?, comparison, form(block, right)?));
            }
        }
        let after: Vec<Block> = way(cfg, cfg.exits(inner).next()?.1, outer.header)?;
        after.iter().all(|&block| cfg.successors(block).len() == 1).then_some(())?;

        let bodies = |blocks: &[Block]| -> Vec<Location> {
            let all = blocks.iter().flat_map(|&block| function.instructions_in(block));
            all.filter(|(_, each)| !each.op.is_terminator()).map(|(at, _)| at).collect()
        };
        let (before, after): (Vec<Location>, Vec<Location>) = (bodies(&before), bodies(&after));
        let is_carried = |&var: &Var| var != across.counter && induction.liveness.is_live_in(var, outer.header);
        let mut carried: Vec<Var> = facts.changed().filter(is_carried).collect();
        carried.sort_unstable();
        let sums: Vec<Var> = carried.extract_if(.., |var| is_sum(subject, outer, *var)).collect();
        let accesses =
            subject.instructions_of(outer).filter_map(|(at, _)| Some((at, dependences.subscripts(at)?))).collect();
        let nest =
            Self { subject, outer, inner, across, along, before, after, guards, bounds, carried, sums, accesses };
        nest.has_free_order(&dependences).then_some(nest)
    }

    /// Whether each store keeps its order with every access that may touch the same word. Both passes keep the order of
    /// two accesses in the same outer round, of two with the same inner counter, and of two on one side of the inner loop.
    fn has_free_order(&self, dependences: &Dependences) -> bool {
        let stores = self.accesses.iter().filter(|(at, _)| matches!(self.subject.function[*at].op, Op::Store(..)));
        stores.into_iter().all(|&(store, ref written)| {
            let mut rivals = self.accesses.iter().filter(|(_, other)| other.address.region == written.address.region);
            rivals.all(|&(other, _)| {
                let are_both_inner: bool = self.is_inner(store) && self.is_inner(other);
                [&self.before, &self.after].iter().any(|part| part.contains(&store) && part.contains(&other))
                    || dependences.meet_in_one_round(store, other, self.outer)
                    || (are_both_inner && dependences.meet_in_one_round(store, other, self.inner))
            })
        })
    }

    fn is_inner(&self, at: Location) -> bool {
        self.subject.cfg.contains(self.inner, at.block)
    }

    fn inner_accesses(&self) -> impl Iterator<Item = &Subscripts> {
        self.accesses.iter().filter(|(at, _)| self.is_inner(*at)).map(|(_, subscripts)| subscripts)
    }

    /// The inner loop's accesses that go to the next element as the loop `near` goes on, but far away as `far` does.
    fn strided(&self, near: &Loop, far: &Loop) -> usize {
        let slope = |form: &Polynomial, of: &Loop| form.linear_in(Atom::Counter(of.header))?.0.as_constant();
        let is_strided = |access: &&Subscripts| {
            let changes_row: bool = access.row.as_ref().is_some_and(|(_, row)| slope(row, far) != Some(0));
            let keeps_row: bool =
                access.has_fixed_base || access.row.as_ref().is_some_and(|(_, row)| slope(row, near) == Some(0));
            let is_far = |index: &Polynomial| changes_row || slope(index, far).is_none_or(|slope| slope.abs() > 8);
            access.index.as_ref().is_some_and(|index| keeps_row && slope(index, near) == Some(1) && is_far(index))
        };
        self.inner_accesses().filter(is_strided).count()
    }

    /// Emits the tests of the guards. Returns the first value of the inner counter, and its limit.
    fn emit_guards(&self, emitter: &mut Emitter) -> [Operand; 2] {
        let bounds: [Operand; 2] = self.bounds.each_ref().map(|bound| emitter.invariant(bound));
        for (left, comparison, right) in &self.guards {
            let [left, right] = [left, right].map(|side| emitter.invariant(side));
            emitter.test(Condition::new(left, *comparison, right));
        }
        // With `<=`, the greatest limit would make a loop endless.
        for (counted, limit) in [(self.across, self.across.limit), (self.along, bounds[1])] {
            if counted.comparison == Comparison::Le {
                emitter.test(Condition::new(limit, Comparison::Ne, i64::MAX));
            }
        }
        bounds
    }
}

/// The blocks from `start` up to `end`, if each branch on the way has just one way that can lead there.
fn way(cfg: &Cfg, start: Block, end: Block) -> Option<Vec<Block>> {
    let mut blocks: Vec<Block> = Vec::new();
    let mut block: Block = start;
    while block != end {
        blocks.push(block);
        block = match *cfg.successors(block) {
            [only] => only,
            [near, far] | [far, near] if cfg.rank(near) <= cfg.rank(end) && cfg.rank(far) > cfg.rank(end) => near,
            _ => return None,
        };
        (blocks.len() <= LARGEST_NEST).then_some(())?;
    }
    Some(blocks)
}

/// Whether a nest does nothing with a variable but add other values to it.
fn is_sum(subject: Subject, of: &Loop, var: Var) -> bool {
    let own: Operand = var.into();
    let function: &Function = subject.function;
    let adds = |op: &Op| match *op {
        Op::Assign(dest, Expr::Binary(BinOp::Add, left, right)) if dest == var => (left == own) != (right == own),
        Op::Assign(dest, Expr::Binary(BinOp::Sub, left, right)) if dest == var => left == own && right != own,
        _ => !op.uses().contains(&var) && !op.defs().contains(&var),
    };
    function.vars[var].kind() == Kind::Int && subject.instructions_of(of).all(|(_, each)| adds(&each.op))
}
