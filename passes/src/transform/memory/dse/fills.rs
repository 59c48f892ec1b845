//! Removes the loop that fills a new array with one value, if a later loop sets every element before any is read, as in
//! `a = [n of 0]; for (i : 0 .. n) a[i] = f(i);`. The array is then never known to have held that value.
//!
//! Sound because the first loop only counts and stores, and always gets to its end. From there until the later loop
//! has ended, the program uses the array only for that loop's stores and for its length.

use crate::analysis::Subject;
use crate::analysis::induction::{Counted, Induction, LoopFacts};
use crate::graph::{Cfg, Loop};
use crate::ir::{Address, Block, Comparison, Expr, Function, Instruction, Location, Op, Operand, Storage, Var};
use crate::lattice::Set;
use crate::transform::{Context, Log};
use std::cell::LazyCell;

/// The later loop has to end within so many blocks.
const FARTHEST: usize = 48;

struct NewArray {
    at: Location,
    array: Var,
    length: Operand,
    words: usize,
}

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let cfg = Cfg::new(function);
    let subject: Subject = context.subject(function, &cfg);
    let induction = LazyCell::new(|| Induction::new(subject));
    let mut shortcuts: Vec<(Block, Block)> = Vec::new();
    for (at, instruction) in function.instructions().filter(|_| cfg.loops.len() > 1) {
        let Op::NewArray { dest: array, length, ref shape, storage: Storage::Heap | Storage::Stack, .. } =
            instruction.op
        else {
            continue;
        };
        let made = NewArray { at, array, length, words: shape.len() };
        let Some((fill, exit)) = made.plain_fill(subject) else { continue };
        let leaves_nothing = || subject.changed_in(fill).iter().all(|var| !induction.liveness.is_live_in(var, exit));
        if made.refill(subject, exit).is_some_and(|later| [fill, later].iter().all(|of| made.is_set_by(&induction, of)))
            && leaves_nothing()
        {
            log.applied(instruction.span, || {
                format!("`{}` is not filled: a later loop sets every element", context.text(instruction.span))
            });
            shortcuts.push((fill.header, exit));
        }
    }
    drop(induction);
    shortcuts.into_iter().for_each(|(header, exit)| function.blocks[header].terminator_mut().op = Op::Jump(exit));
}

impl NewArray {
    /// Whether an instruction assigns the variable that holds the array, or the one that holds its length.
    fn is_disturbed_by(&self, op: &Op) -> bool {
        op.defs().iter().any(|&dest| dest == self.array || self.length == dest.into())
    }

    fn stores_to(&self, op: &Op) -> bool {
        matches!(*op, Op::Store(address, value) if address.base == self.array.into() && value != self.array.into())
    }

    /// The loop that comes next, with its exit, if it does nothing but store to the array.
    fn plain_fill<'a>(&self, subject @ Subject { function, cfg, .. }: Subject<'a>) -> Option<(&'a Loop, Block)> {
        let &[header] = cfg.successors(self.at.block) else { return None };
        let fill: &Loop = cfg
            .loop_around(header)
            .filter(|of| of.header == header && of.ranks.len() == 2 && cfg.entries(header).count() == 1)?;
        cfg.exits(fill).all(|(from, _)| from == header).then_some(())?;
        let is_plain = |op: &Op| {
            self.stores_to(op) || op.is_terminator() || matches!(op, Op::Assign(_, Expr::Binary(..) | Expr::Copy(_)))
        };
        let between = function.instructions_in(self.at.block).skip(self.at.index + 1);
        let is_unseen: bool = between
            .into_iter()
            .all(|(_, each)| !each.op.uses().contains(&self.array) && !self.is_disturbed_by(&each.op));
        (is_unseen
            && subject.instructions_of(fill).all(|(_, each)| is_plain(&each.op) && !self.is_disturbed_by(&each.op)))
        .then_some((fill, cfg.exits(fill).next()?.1))
    }

    /// The one loop that stores to the array from `start` on, if nothing else needs its elements before that has ended.
    fn refill<'a>(&self, Subject { function, cfg, .. }: Subject<'a>, start: Block) -> Option<&'a Loop> {
        let (mut later, mut holders): (Option<&Loop>, Set<Var>) = (None, Set::from_iter([self.array]));
        let (mut pending, mut seen): (Set<Block>, Vec<Block>) = (Set::from_iter([start]), Vec::new());
        // In order, so that a loop is known by its stores before its exit is looked at.
        while let Some(block) = pending.iter().min_by_key(|&block| cfg.rank(block)) {
            pending.remove(block);
            if later.is_some_and(|of| !cfg.contains(of, block) && cfg.predecessors(block) == [of.header]) {
                continue;
            }
            seen.push(block);
            for (_, Instruction { op, .. }) in function.instructions_in(block) {
                match *op {
                    _ if self.is_disturbed_by(op) || seen.len() > FARTHEST => return None,
                    _ if self.stores_to(op) && op.uses().iter().filter(|&&var| holders.contains(var)).count() == 1 => {
                        let of: &Loop = cfg.loop_around(block)?;
                        (later.get_or_insert(of).header == of.header).then_some(())?;
                    }
                    Op::Assign(_, Expr::Length(_)) => {}
                    Op::Assign(dest, Expr::Copy(Operand::Var(source)))
                        if holders.contains(source) && block == start =>
                    {
                        holders.insert(dest)
                    }
                    _ if op.uses().into_iter().any(|var| holders.contains(var)) => return None,
                    _ => {}
                }
            }
            pending.extend(cfg.successors(block).iter().copied().filter(|next| !seen.contains(next)));
        }
        later.filter(|_| !cfg.is_header(start) || !holders.has_more_than(1))
    }

    /// Whether a loop goes through all indices, and stores each word of its element in each round.
    fn is_set_by(&self, induction: &Induction, of: &Loop) -> bool {
        let subject @ Subject { function, cfg, .. } = induction.subject;
        let mut facts = LoopFacts::new(subject, of);
        // In `while (i < #a)` the limit is computed in each round, but does not change.
        for instruction in function.blocks[of.header].body() {
            if let Op::Assign(dest, Expr::Length(array)) = instruction.op
                && array == self.array.into()
                && facts.only_assignment(dest).is_some()
            {
                facts.hoisted(dest);
            }
        }
        let Some(Counted { counter, comparison: Comparison::Lt, limit, step: Operand::Int(1), .. }) =
            induction.counted(of, &facts)
        else {
            return false;
        };
        let test: Location = function.terminator_at(of.header);
        let starts_at_zero = |from: Block| {
            let start: Option<Location> = subject.origin(counter.into(), function.terminator_at(from));
            start.is_some_and(|at| matches!(function[at].op, Op::Assign(_, Expr::Copy(Operand::Int(0)))))
        };
        let sets = |word: usize| {
            let before_step = subject.instructions_of(of).take_while(|(_, each)| !each.op.defs().contains(&counter));
            before_step.into_iter().any(|(at, each)| {
                let is_own =
                    |address: &Address| address.index == Some(counter.into()) && address.offset as usize == word;
                self.stores_to(&each.op)
                    && each.op.access().is_some_and(is_own)
                    && induction.is_in_each_round(at.block, of)
            })
        };
        self.is_length(subject, limit, test)
            && cfg.entries(of.header).all(starts_at_zero)
            && cfg
                .exits(of)
                .all(|(from, to)| from == of.header || matches!(function.blocks[to].terminator().op, Op::Error(_)))
            && (0..self.words).all(sets)
    }

    fn is_length(&self, subject: Subject, limit: Operand, at: Location) -> bool {
        let function: &Function = subject.function;
        let measures = |definition: Location| {
            matches!(function[definition].op, Op::Assign(_, Expr::Length(array)) if array == self.array.into())
                && subject.only_definition(self.array, definition) == Some(self.at)
        };
        limit == self.length || subject.origin(limit, at).is_some_and(measures)
    }
}
