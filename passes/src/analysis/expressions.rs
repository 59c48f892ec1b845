//! The expressions of a function, as the elements of the available and very busy lattices.
//!
//! Three-address code splits `a * b - x` into two instructions. An operand that is a temporary of
//! its own block is therefore replaced by the expression that it holds, which gives back the
//! source's trees: the whole is then found again wherever it is repeated, and dies with `a`.

use super::Subject;
use super::live::{Live, Liveness};
use super::speculation::is_safe_anywhere;
use crate::ir::{Block, Expr, Instruction, Location, Op, Operand, Region, Regions, Span, Type, Var};
use crate::lattice::Set;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Larger trees are cut, so that the work on a long chain of operators stays linear.
const LARGEST_TREE: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ExprId(u32);
entity_impl!(ExprId, "e");

/// What the table is for, which decides what counts as an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// As in the book: conditions count, and `a + b` is not `b + a`.
    Show,
    /// Checks and repeatable calls count, and a store makes the load of its word known.
    Reuse,
    /// Checks count, but only the same if they report the same position.
    Hoist,
}

pub struct Expression {
    /// An instruction that computes it. See [`Expressions::nested`] for its operands.
    pub op: Op,
    /// The first instruction that computes it, and the number of all that do.
    pub first: Location,
    pub occurrences: usize,
    last: Location,
    /// The variables that it is made of.
    pub leaves: SmallVec<[Var; 4]>,
    reads: Regions,
    size: usize,
}

pub struct Expressions<'a> {
    subject: Subject<'a>,
    purpose: Purpose,
    pub all: PrimaryMap<ExprId, Expression>,
    computed: SecondaryMap<Block, Vec<Option<ExprId>>>,
    using: SecondaryMap<Var, Set<ExprId>>,
    reading: Vec<Set<ExprId>>,
    /// Those that can fail, or that have a precondition.
    pub guarded: Set<ExprId>,
}

/// What is needed only while the table is built.
#[derive(Default)]
struct Scan {
    ids: FxHashMap<(Op, Option<Type>, Span), ExprId>,
    clock: usize,
    /// When each variable and region last changed.
    assigned: SecondaryMap<Var, usize>,
    written: Vec<usize>,
    /// What each temporary of the current block was given.
    holding: FxHashMap<Var, Operand>,
}

impl<'a> Expressions<'a> {
    pub fn new(subject: Subject<'a>, purpose: Purpose) -> Self {
        let size: usize = subject.function.size();
        let mut table = Self {
            subject,
            purpose,
            all: PrimaryMap::with_capacity(size),
            computed: subject.cfg.table(Vec::new()),
            using: SecondaryMap::new(),
            reading: vec![Set::default(); Regions::BITS],
            guarded: Set::default(),
        };
        let liveness = subject.solve(Live::new(subject));
        let mut scan = Scan { written: vec![0; Regions::BITS], ..Scan::default() };
        scan.ids.reserve(size);
        scan.assigned.resize(subject.function.vars.len());
        subject.cfg.order.iter().for_each(|&block| table.scan_block(block, &liveness, &mut scan));
        for (id, expression) in &table.all {
            // What is computed once can be neither reused nor found in two places.
            if purpose == Purpose::Reuse && expression.occurrences == 1 {
                continue;
            }
            expression.leaves.iter().for_each(|&leaf| table.using[leaf].insert(id));
            expression.reads.bits().for_each(|bit| table.reading[bit].insert(id));
        }
        table
    }

    /// Makes only these instructions count as computing their expressions.
    pub fn restricted_to(self, places: impl Iterator<Item = Location>) -> Self {
        let mut computed: SecondaryMap<Block, Vec<Option<ExprId>>> = self.computed.clone();
        computed.values_mut().for_each(|ids| ids.fill(None));
        places.for_each(|at| computed[at.block][at.index] = self.computed_at(at));
        Self { computed, ..self }
    }

    /// The expression that an instruction computes, or as a store makes known.
    pub fn computed_at(&self, at: Location) -> Option<ExprId> {
        self.computed[at.block][at.index].filter(|&id| self.purpose != Purpose::Reuse || self.all[id].occurrences > 1)
    }

    pub fn computed_anywhere(&self) -> Set<ExprId> {
        self.computed.values().flatten().flatten().copied().collect()
    }

    /// The expression that the optimiser will never meet again after this instruction. Forgetting it keeps the sets small.
    pub fn ends_at(&self, at: Location) -> Option<ExprId> {
        self.computed_at(at).filter(|&id| {
            self.purpose == Purpose::Reuse && self.all[id].last == at && self.subject.cfg.depth(at.block) == 0
        })
    }

    /// Operands beyond the function's own variables stand for nested expressions.
    pub fn nested(&self, operand: Operand) -> Option<ExprId> {
        operand.var()?.index().checked_sub(self.subject.function.vars.len()).map(ExprId::new)
    }

    /// The book's `↓`: removes the expressions whose value the instruction may change.
    pub fn kill(&self, expressions: &mut Set<ExprId>, op: &Op, at: Location) {
        // The book's rules pass over declarations.
        let is_declaration: bool = self.purpose == Purpose::Show && matches!(op, Op::Assign(_, Expr::Declared(_)));
        if !expressions.is_empty() && !is_declaration {
            self.subject.may_define(op, at).for_each(|var| expressions.remove_all(&self.using[var]));
            self.writes(op).bits().for_each(|bit| expressions.remove_all(&self.reading[bit]));
        }
    }

    /// Assigning a variable whose address is taken is a write to memory too.
    fn writes(&self, op: &Op) -> Regions {
        let addressed = op.defs().iter().filter(|&&dest| self.subject.aliases.is_addressed(dest));
        let is_harmless: bool = self.purpose == Purpose::Show && op.calls_unknown();
        let written: Regions = if is_harmless { Regions::NONE } else { self.subject.effects(op).writes };
        addressed
            .fold(written, |regions, &dest| regions | Region::of_type(self.subject.function.vars[dest].holds).into())
    }

    /// The instruction without its destination, if it computes an expression.
    fn computation(&self, op: &Op) -> Option<Op> {
        let nowhere = Var::new(0);
        match (op, self.purpose) {
            (Op::Assign(_, Expr::Copy(_) | Expr::Declared(_) | Expr::AddressOf(_)), _) => None,
            (Op::Assign(_, expr), _) => Some(Op::Assign(nowhere, *expr)),
            (Op::Branch { condition, .. } | Op::Check(_, condition), Purpose::Show) => {
                Some(Op::Assign(nowhere, condition.value()))
            }
            (Op::Check(..), _) => Some(op.clone()),
            (Op::Store(address, _), Purpose::Reuse) => Some(Op::Assign(nowhere, Expr::Load(*address))),
            (Op::Call { results, callee, arguments }, Purpose::Reuse)
                if results.len() == 1 && self.subject.effects(op).are_repeatable() =>
            {
                Some(Op::Call { results: vec![nowhere], callee: *callee, arguments: arguments.clone() })
            }
            _ => None,
        }
    }

    fn scan_block(&mut self, block: Block, liveness: &Liveness, scan: &mut Scan) {
        scan.holding = FxHashMap::default();
        self.computed[block].reserve(self.subject.function.blocks[block].instructions.len());
        for (at, instruction) in self.subject.function.instructions_in(block) {
            let op: &Op = &instruction.op;
            let id: Option<ExprId> = self.computation(op).and_then(|computation| self.intern(computation, at, scan));
            self.computed[block].push(id);
            let value: Option<Operand> = match *op {
                Op::Assign(_, Expr::Copy(source)) => Some(self.expand(source, scan)),
                _ => id.map(|id| Var::new(self.subject.function.vars.len() + id.index()).into()),
            };
            scan.clock += 1;
            self.subject.may_define(op, at).for_each(|var| scan.assigned[var] = scan.clock);
            self.writes(op).bits().for_each(|bit| scan.written[bit] = scan.clock);
            for &dest in op.defs() {
                let is_local: bool =
                    self.subject.function.vars[dest].name().is_none() && !liveness.is_live_out(dest, block);
                match value.filter(|_| is_local) {
                    Some(value) => scan.holding.insert(dest, value),
                    None => scan.holding.remove(&dest),
                };
            }
        }
    }

    /// What a temporary holds, if that still has the value that it had; otherwise the operand itself.
    fn expand(&self, operand: Operand, scan: &Scan) -> Operand {
        let Some((var, &held)) = operand.var().and_then(|var| Some((var, scan.holding.get(&var)?))) else {
            return operand;
        };
        let is_older = |time: usize| time < scan.assigned[var];
        let is_intact: bool = match self.nested(held).map(|id| &self.all[id]) {
            Some(inner) => {
                inner.size < LARGEST_TREE
                    && inner.leaves.iter().all(|&leaf| is_older(scan.assigned[leaf]))
                    && inner.reads.bits().all(|bit| is_older(scan.written[bit]))
            }
            None => held.var().is_none_or(|source| is_older(scan.assigned[source])),
        };
        if is_intact { held } else { operand }
    }

    fn intern(&mut self, mut op: Op, at: Location, scan: &mut Scan) -> Option<ExprId> {
        op.map_operands(|operand| self.expand(operand, scan));
        if let Op::Assign(_, Expr::Binary(operator, left, right)) = &mut op
            && self.purpose != Purpose::Show
            && operator.commutes()
            && left > right
        {
            std::mem::swap(left, right);
        }
        let mut expression = Expression {
            op,
            first: at,
            last: at,
            occurrences: 0,
            leaves: SmallVec::new(),
            reads: Regions::NONE,
            size: 1,
        };
        let mut is_guarded: bool = !is_safe_anywhere(&expression.op);
        for var in expression.op.uses() {
            let Some(id) = self.nested(var.into()) else {
                expression.leaves.push(var);
                continue;
            };
            expression.leaves.extend_from_slice(&self.all[id].leaves);
            expression.reads = expression.reads | self.all[id].reads;
            expression.size += self.all[id].size;
            is_guarded |= self.guarded.contains(id);
        }
        let instruction: &Instruction = &self.subject.function[at];
        if matches!(instruction.op, Op::Store(address, _) if expression.reads.overlaps(address.region)) {
            // After `a[a[0]] = 1`, the same expression may name another word.
            return None;
        }
        expression.reads = expression.reads | self.subject.effects(&expression.op).reads;
        let is_positioned: bool = self.purpose == Purpose::Hoist && matches!(expression.op, Op::Check(..));
        // `&p->0` may point to a record or to its first field, and `null` has many types.
        let result: Option<Type> = match instruction.op {
            Op::Assign(dest, Expr::Interior(_) | Expr::Select(..)) => Some(self.subject.function.vars[dest].holds),
            _ => None,
        };
        let key: (Op, Option<Type>, Span) =
            (expression.op.clone(), result, if is_positioned { instruction.span } else { Span::default() });
        let id: ExprId = *scan.ids.entry(key).or_insert_with(|| self.all.push(expression));
        self.all[id].occurrences += 1;
        self.all[id].last = at;
        if is_guarded {
            self.guarded.insert(id);
        }
        Some(id)
    }
}
