//! What the fast copy of one nest can do without, and the tests that this takes.

use super::requirements::Requirements;
use crate::analysis::Subject;
use crate::analysis::induction::{Evolution, Induction, LoopFacts, Sweep};
use crate::analysis::speculation::{Landing, Safety};
use crate::graph::Loop;
use crate::ir::{Address, Block, Check, Comparison, Condition, Expr, Instruction, Location, Op, Operand, Var};
use crate::lattice::relational::Form;
use crate::lattice::{Interval, Set};
use crate::transform::tools::emit::Emitter;

pub struct Plan<'a> {
    subject: Subject<'a>,
    pub of: &'a Loop,
    /// What the nest does as it is, before anything has left it.
    pub facts: LoopFacts,
    /// The invariant instructions that run before the nest instead, each load with the arrays that must not be its own.
    lifted: Vec<(Location, Vec<Operand>)>,
    /// The bounds checks that the requirements cover.
    covered: Vec<Location>,
    requirements: Requirements<'a>,
}

impl<'a> Plan<'a> {
    pub fn new(induction: &Induction<'a>, of: &'a Loop, whole: LoopFacts) -> Self {
        let mut facts: LoopFacts = whole.clone();
        let subject: Subject = induction.subject;
        let mut evolution: Evolution = induction.evolution(of, &facts);
        let protected: Set<Block> = protected_blocks(induction, of, &facts, &evolution);
        let exposed = || {
            subject
                .instructions_of(of)
                .filter(|(at, _)| !protected.contains(at.block) && !subject.function.blocks[at.block].fallback)
        };

        let mut lifted: Vec<(Location, Vec<Operand>)> = Vec::new();
        for (at, Instruction { op, .. }) in exposed() {
            if !facts.has_invariant_operands(op)
                || !op.defs().iter().all(|&dest| induction.is_private(dest, of, &facts))
            {
                continue;
            }
            let rivals: Option<Vec<Operand>> = match *op {
                Op::Assign(_, Expr::Load(address)) => rival_arrays(subject, of, &facts, address),
                _ => Landing::default().safety(op, None).map(|_| Vec::new()),
            };
            if let Some(rivals) = rivals {
                op.defs().iter().for_each(|&dest| facts.hoisted(dest));
                lifted.push((at, rivals));
            }
        }
        if !lifted.is_empty() {
            evolution = induction.evolution(of, &facts);
        }

        let mut requirements = Requirements::new(of, evolution);
        let covers = |(at, instruction): &(Location, &Instruction)| match instruction.op {
            Op::Check(Check::Bounds, condition) if !facts.has_invariant_operands(&instruction.op) => {
                requirements.cover(*at, condition).is_some()
            }
            _ => false,
        };
        let covered: Vec<Location> = exposed().filter(covers).map(|(at, _)| at).collect();
        Self { subject, of, facts: whole, lifted, covered, requirements }
    }

    pub fn removed(&self) -> impl Iterator<Item = Location> {
        self.lifted.iter().map(|lifted| lifted.0).chain(self.covered.iter().copied())
    }

    /// The variables that its tests would compare with each other.
    pub fn compared_variables(&self) -> Vec<Var> {
        self.requirements
            .linear_forms()
            .filter(|form| form.terms().len() > 1)
            .flat_map(|form| form.variables().collect::<Vec<Var>>())
            .collect()
    }

    /// Emits the lifted instructions, each behind the tests that it needs there, and then the tests of the indices.
    pub fn emit_tests(&self, emitter: &mut Emitter, mut landing: Landing) {
        for (at, rivals) in &self.lifted {
            let instruction: &Instruction = &self.subject.function[*at];
            if let Some(load) = instruction.op.access() {
                rivals.iter().for_each(|&rival| emitter.test(Condition::new(load.base, Comparison::Ne, rival)));
            }
            let safety: Safety =
                landing.safety(&instruction.op, None).expect("only what tests can make safe is lifted");
            safety.tests.into_iter().for_each(|requirement| emitter.require(requirement));
            if let Op::Assign(..) = instruction.op {
                emitter.code.push(instruction.clone());
            }
            landing.receive(&instruction.op, *at);
        }
        let range =
            |var: Var| landing.ranges().map_or(Interval::WORD, |(ranges, facts)| ranges.range(facts, var.into()));
        let range_of_form = |form: &Form| landing.ranges().map_or(Interval::ALL, |(_, facts)| facts.range_of(form));
        self.requirements.emit_tests(emitter, range, range_of_form);
    }
}

/// The blocks behind a test of counters or invariants, such as `if (i > 0)`, which may be just what
/// keeps their accesses in bounds. Testing those for every round would fail.
fn protected_blocks(induction: &Induction, of: &Loop, facts: &LoopFacts, evolution: &Evolution) -> Set<Block> {
    let Subject { function, cfg, .. } = induction.subject;
    let mut protected: Set<Block> = Set::default();
    for &block in cfg.blocks(of) {
        let end: Location = function.terminator_at(block);
        let is_known = |var| facts.is_invariant(Operand::Var(var)) || evolution.form(end, Operand::Var(var)).is_some();
        // The test of a counted loop is allowed for, also where it has been copied to before the loop.
        let counts = |sweep: &Sweep| {
            function[end].op.uses().contains(&sweep.counted.counter)
                && (sweep.of.header == block || !cfg.contains(sweep.of, block))
        };
        let stays_inside: bool = function.blocks[block].successors().iter().all(|&target| cfg.contains(of, target));
        if !stays_inside
            || matches!(function[end].op, Op::Jump(_))
            || evolution.sweeps.values().any(counts)
            || !function[end].op.uses().into_iter().all(is_known)
        {
            continue;
        }
        let own_loop: &Loop = cfg.loop_around(block).unwrap_or(of);
        let later = cfg
            .blocks(of)
            .iter()
            .copied()
            .filter(|&other| other != block && induction.dominators.dominates(block, other));
        let rejoins = |&other: &Block| cfg.contains(own_loop, other) && induction.is_in_each_round(other, own_loop);
        let is_exit: bool = function.blocks[block].successors().iter().any(|&target| !cfg.contains(own_loop, target));
        protected.extend(later.take_while(|other| cfg.contains(own_loop, *other) && (is_exit || !rejoins(other))));
    }
    protected
}

/// The other arrays that the nest stores to in the region of a load, unless something else may change its word.
fn rival_arrays(subject: Subject, of: &Loop, facts: &LoopFacts, load: Address) -> Option<Vec<Operand>> {
    let writers = subject
        .instructions_of(of)
        .map(|(_, instruction)| &instruction.op)
        .filter(|op| subject.effects(op).writes.overlaps(load.region));
    let rival = |op: &Op| {
        let is_other_array = |store: &&Address| {
            load.index.and(store.index).is_some() && store.base != load.base && facts.is_invariant(store.base)
        };
        op.access().filter(is_other_array).map(|store| store.base)
    };
    let mut rivals: Vec<Operand> = writers.map(rival).collect::<Option<_>>()?;
    // Arrays of different types are never the same.
    rivals.retain(|&rival| subject.function.type_of(rival) == subject.function.type_of(load.base));
    Some(rivals)
}
