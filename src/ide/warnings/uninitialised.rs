//! Reads of a variable that may not have been assigned.
//!
//! The book's analysis names the suspects. It follows paths that cannot be taken, so each suspect gets
//! a second look: at the ranges and the outcomes of tests, on just those paths that do not assign it.

use super::callees::Callees;
use crate::front::Study;
use crate::front::lower::Exit;
use crate::front::source::{Diagnostic, Span};
use crate::front::stack::with_stack;
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Infix, Prefix};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::initialized::Initialized;
use tipc_passes::analysis::ranges::{Facts, Ranges};
use tipc_passes::graph::Loop;
use tipc_passes::ir::{Block, Expr, Location, Op, Var, Variable};
use tipc_passes::lattice::Lattice;
use tipc_passes::solver::{self, Analysis, Direction};

/// The instructions of a function, times the suspects that get a second look.
const BUDGET: usize = 100_000;

/// The first such read of each variable.
pub fn find(study: &Study, callees: &Callees, subject: Subject, ranges: &Ranges) -> Vec<Diagnostic> {
    let mut suspects: BTreeMap<Var, Span> = BTreeMap::new();
    subject.solve(Initialized(subject)).replay(|at, op, initialized| {
        let span: Span = subject.function[at].span;
        for var in reads(subject, op, at)
            .filter(|&var| subject.function.vars[var].name().is_some() && !initialized.0.contains(var))
        {
            suspects.entry(var).and_modify(|first| *first = span.min(*first)).or_insert(span);
        }
    });
    if suspects.is_empty() {
        return Vec::new();
    }

    let tests = Tests::new(study, subject);
    let mut first_reads: BTreeMap<Span, (Span, Var)> = BTreeMap::new();
    for (number, (var, suspected)) in suspects.into_iter().enumerate() {
        let read: Option<Span> = match number * subject.function.size() <= BUDGET {
            true => Unassigned { subject, callees, ranges, tests: &tests, var }.first_read(),
            // Only the second look knows that a pointer may assign a variable.
            false => (!subject.aliases.is_addressed(var)).then_some(suspected),
        };
        if let Some(read) = read.map(|span| (span, var)) {
            first_reads
                .entry(subject.function.vars[var].span)
                .and_modify(|first| *first = read.min(*first))
                .or_insert(read);
        }
    }

    let ast: &Ast = &study.checked.typed.ast;
    let mut mentions: FxHashMap<&str, Vec<Span>> = FxHashMap::default();
    for expr in ast.walk(study.syntax(subject.id).roots()) {
        if let ExprKind::Name(name) = &ast[expr].kind {
            mentions.entry(name).or_default().push(ast[expr].span);
        }
    }
    let warning = |(within, var): (Span, Var)| {
        let variable: &Variable = &subject.function.vars[var];
        let mention = mentions.get(variable.root_name()?)?.iter().copied().filter(|&span| within.contains(span)).max();
        let message = format!("`{}` may be read while it is uninitialised", variable.name()?);
        Some(
            Diagnostic::warning("uninitialized", mention.unwrap_or(within), message)
                .label(variable.span, "it is zero until it is assigned"),
        )
    };
    first_reads.into_values().filter_map(warning).collect()
}

/// The variables that an instruction is certain to read, by name or through a pointer.
fn reads(subject: Subject, op: &Op, at: Location) -> impl Iterator<Item = Var> {
    let loaded: Option<Var> = if let (Op::Assign(_, Expr::Load(_)), &[only]) = (op, subject.aliases.only_targets(at)) {
        Some(only)
    } else {
        None
    };
    op.uses().into_iter().chain(loaded)
}

/// A test's number, and whether it holds.
type Outcome = (usize, bool);

/// The tests of a function. Two that are written alike have one number.
#[derive(Default)]
struct Tests {
    numbers: FxHashMap<String, usize>,
    /// What is known where a block is entered.
    outcomes: FxHashMap<Block, Vec<Outcome>>,
    /// The tests that mention each name, and those that read memory.
    mentioning: FxHashMap<String, BTreeSet<usize>>,
    reading_memory: BTreeSet<usize>,
}

impl Tests {
    /// A test with more parts is taken apart, but not remembered as a whole.
    const MOST_PARTS: usize = 30;

    fn new(study: &Study, subject: Subject) -> Self {
        let (ast, mut tests): (&Ast, Self) = (&study.checked.typed.ast, Self::default());
        let by_span: FxHashMap<Span, ExprId> =
            study.syntax(subject.id).roots().map(|root| (ast[root].span, root)).collect();
        for point in &study.map(subject.id).points {
            let (Exit::Test { then, otherwise }, Some(&test)) = (point.exit, by_span.get(&point.span)) else {
                continue;
            };
            // A call in one part may change what another has tested.
            let only_reads = |part: ExprId| {
                !matches!(ast[part].kind, ExprKind::Input | ExprKind::Call { .. } | ExprKind::Prefix(Prefix::Alloc, _))
            };
            if ast.walk([test]).all(only_reads) {
                tests.learn(ast, then, test, true);
                tests.learn(ast, otherwise, test, false);
            }
        }
        tests
    }

    fn learn(&mut self, ast: &Ast, block: Block, test: ExprId, holds: bool) {
        match (&ast[test].kind, holds) {
            (&ExprKind::Prefix(Prefix::Not, operand), _) => {
                return with_stack(|| self.learn(ast, block, operand, !holds));
            }
            (&ExprKind::Infix(Infix::And, left, right), true) | (&ExprKind::Infix(Infix::Or, left, right), false) => {
                [left, right].into_iter().for_each(|part| with_stack(|| self.learn(ast, block, part, holds)));
            }
            _ => {}
        }
        if ast.walk([test]).nth(Self::MOST_PARTS).is_some() {
            return;
        }
        let compared =
            |left: ExprId, symbol: &str, right: ExprId| format!("({}) {symbol} ({})", ast.show(left), ast.show(right));
        let (text, holds): (String, bool) = match ast[test].kind {
            ExprKind::Infix(operator @ (Infix::Eq | Infix::Ne), left, right) => {
                (compared(left, "==", right), holds == (operator == Infix::Eq))
            }
            ExprKind::Infix(Infix::Lt, lesser, greater) | ExprKind::Infix(Infix::Gt, greater, lesser) => {
                (compared(lesser, "<", greater), holds)
            }
            ExprKind::Infix(Infix::Ge, lesser, greater) | ExprKind::Infix(Infix::Le, greater, lesser) => {
                (compared(lesser, "<", greater), !holds)
            }
            _ => (ast.show(test), holds),
        };
        let count: usize = self.numbers.len();
        let number: usize = *self.numbers.entry(text).or_insert(count);
        self.outcomes.entry(block).or_default().push((number, holds));
        for part in ast.walk([test]) {
            match &ast[part].kind {
                ExprKind::Name(name) => _ = self.mentioning.entry(name.to_string()).or_default().insert(number),
                ExprKind::Prefix(Prefix::Deref, _) | ExprKind::Index { .. } => _ = self.reading_memory.insert(number),
                _ => {}
            }
        }
    }
}

#[derive(Clone, PartialEq)]
struct Known {
    facts: Facts,
    outcomes: BTreeSet<Outcome>,
}

impl Lattice for Known {
    fn join(&self, other: &Self) -> Self {
        Self { facts: self.facts.join(&other.facts), outcomes: &self.outcomes & &other.outcomes }
    }
}

/// What holds on the paths that cannot have assigned one variable.
struct Unassigned<'a, 'b> {
    subject: Subject<'a>,
    callees: &'a Callees<'a>,
    ranges: &'a Ranges<'b>,
    tests: &'a Tests,
    var: Var,
}

impl Unassigned<'_, '_> {
    fn first_read(self) -> Option<Span> {
        let (subject, var, mut first): (Subject, Var, Option<Span>) = (self.subject, self.var, None);
        solver::solve_narrowing(self, subject.function, subject.cfg, 1).replay(|at, op, _| {
            if reads(subject, op, at).any(|read| read == var) {
                first = first.into_iter().chain([subject.function[at].span]).min();
            }
        });
        first
    }
}

impl Analysis for Unassigned<'_, '_> {
    type State = Known;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Known {
        Known { facts: self.ranges.boundary(), outcomes: BTreeSet::new() }
    }

    fn transfer(&self, Known { facts, mut outcomes }: Known, op: &Op, at: Location) -> Option<Known> {
        if !self.callees.of_instruction(self.subject.id, at).may_return {
            return None;
        }
        let mut changes_memory: bool = matches!(op, Op::Store(..) | Op::Call { .. });
        for changed in self.subject.may_define(op, at) {
            if changed == self.var && !matches!(op, Op::Assign(_, Expr::Declared(_))) {
                return None;
            }
            changes_memory |= self.subject.aliases.is_addressed(changed);
            if let Some(spoilt) =
                self.subject.function.vars[changed].root_name().and_then(|name| self.tests.mentioning.get(name))
            {
                outcomes.retain(|(test, _)| !spoilt.contains(test));
            }
        }
        if changes_memory {
            outcomes.retain(|(test, _)| !self.tests.reading_memory.contains(test));
        }
        Some(Known { facts: self.ranges.transfer(facts, op, at)?, outcomes })
    }

    fn edge(&self, Known { facts, mut outcomes }: Known, from: Block, to: Block) -> Option<Known> {
        for &(test, holds) in self.tests.outcomes.get(&to).into_iter().flatten() {
            if outcomes.contains(&(test, !holds)) {
                return None;
            }
            outcomes.insert((test, holds));
        }
        Some(Known { facts: self.ranges.edge(facts, from, to)?, outcomes })
    }

    fn hasten(&self, known: Known, of: &Loop) -> Known {
        Known { facts: self.ranges.hasten(known.facts, of), outcomes: BTreeSet::new() }
    }

    fn widen(&self, old: &Known, new: Known) -> Known {
        Known { facts: self.ranges.widen(&old.facts, new.facts), ..new }
    }
}
