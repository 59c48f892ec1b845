//! The integers of a nest as polynomials in its counters and in what was there before it.
//!
//! One walk in order finds them. At a loop's header, whatever the loop changes becomes unknown,
//! except for its counter and for the variables that move in step with that.

use super::polynomial::{Atom, Polynomial};
use super::{Counted, Induction, LoopFacts};
use crate::analysis::Subject;
use crate::graph::Loop;
use crate::ir::{BinOp, Block, Expr, Kind, Location, Op, Operand, Var};
use crate::lattice::SharedMap;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The form of each variable that the nest changes, if known.
type Forms = SharedMap<Option<Rc<Polynomial>>>;

/// The values that one loop's counter takes.
pub struct Sweep<'a> {
    pub of: &'a Loop,
    pub counted: Counted,
    pub first: Option<Polynomial>,
    /// No round's counter lies beyond this.
    pub furthest: Option<Polynomial>,
}

pub struct Evolution<'a> {
    subject: Subject<'a>,
    before: FxHashMap<Location, Forms>,
    /// The counted loops of the nest, by their headers.
    pub sweeps: FxHashMap<Block, Sweep<'a>>,
}

fn form_in(forms: &Forms, operand: Operand) -> Option<Polynomial> {
    match operand {
        Operand::Var(var) => {
            forms.get(var.as_u32()).map_or(Some(Atom::Entry(var).into()), |form| form.as_deref().cloned())
        }
        _ => Polynomial::constant(operand.int()?),
    }
}

fn evaluate(forms: &Forms, expr: Expr) -> Option<Polynomial> {
    match expr {
        Expr::Copy(source) => form_in(forms, source),
        Expr::Binary(BinOp::Add, left, right) => form_in(forms, left)?.plus(&form_in(forms, right)?),
        Expr::Binary(BinOp::Sub, left, right) => form_in(forms, left)?.minus(&form_in(forms, right)?),
        Expr::Binary(BinOp::Mul, left, right) => form_in(forms, left)?.times(&form_in(forms, right)?),
        _ => None,
    }
}

impl<'a> Induction<'a> {
    /// The evolution within the loop `root`. A variable that `facts` calls invariant counts as set before it.
    pub fn evolution(&self, root: &'a Loop, facts: &LoopFacts) -> Evolution<'a> {
        let subject @ Subject { function, cfg, .. } = self.subject;
        let mut evolution = Evolution { subject, before: FxHashMap::default(), sweeps: FxHashMap::default() };
        let mut at_end: FxHashMap<Block, Forms> = FxHashMap::default();
        for &block in cfg.blocks(root) {
            let arriving = cfg.entries(block).filter_map(|from| at_end.get(&from)).cloned();
            let agree = |one: &Option<Rc<Polynomial>>, other: &Option<Rc<Polynomial>>| {
                Some(one.clone().filter(|_| one == other))
            };
            let mut forms: Forms = arriving.reduce(|one, other| one.intersection(&other, agree)).unwrap_or_default();
            if let Some(of) = cfg.loop_around(block).filter(|of| of.header == block) {
                let mut own: LoopFacts = LoopFacts::new(subject, of);
                own.assignments.retain(|&var, _| !facts.is_invariant(var.into()));
                forms = self.enter(of, &own, forms, &mut evolution);
            }
            for (at, instruction) in function.instructions_in(block) {
                evolution.before.insert(at, forms.clone());
                for &dest in instruction.op.defs().iter().filter(|&&dest| !facts.is_invariant(dest.into())) {
                    let form: Option<Polynomial> = match instruction.op {
                        Op::Assign(_, expr) if function.vars[dest].kind() == Kind::Int => evaluate(&forms, expr),
                        _ => None,
                    };
                    forms.set(dest.as_u32(), Some(form.map(Rc::new)));
                }
            }
            at_end.insert(block, forms);
        }
        evolution
    }

    /// The forms at the start of any round of a loop, given those on the way in.
    fn enter(&self, of: &'a Loop, facts: &LoopFacts, entering: Forms, evolution: &mut Evolution<'a>) -> Forms {
        let counted: Option<Counted> = self.counted(of, facts);
        let in_step = |var: Var| {
            let Counted { counter, step, .. } = counted?;
            if var == counter {
                return Some(Atom::Counter(of.header).into());
            }
            let own_step: Polynomial = form_in(&entering, self.step(var, of, facts)?)?;
            let direction = Polynomial::constant(step.int().filter(|step| step.abs() == 1)?)?;
            let travelled: Polynomial =
                Polynomial::from(Atom::Counter(of.header)).minus(&form_in(&entering, counter.into())?)?;
            travelled.times(&direction)?.times(&own_step)?.plus(&form_in(&entering, var.into())?)
        };
        let mut forms: Forms = entering.clone();
        facts.changed().for_each(|var| forms.set(var.as_u32(), Some(in_step(var).map(Rc::new))));
        if let Some(counted) = counted {
            let furthest =
                form_in(&entering, counted.limit).and_then(|limit| limit.plus_constant(counted.to_furthest()));
            evolution
                .sweeps
                .insert(of.header, Sweep { of, counted, first: form_in(&entering, counted.counter.into()), furthest });
        }
        forms
    }
}

impl Evolution<'_> {
    /// An integer as the instruction at a location finds it. Only counters of the loops around that occur in it.
    pub fn form(&self, at: Location, operand: Operand) -> Option<Polynomial> {
        form_in(&self.before[&at], operand).filter(|form| self.holds_at(form, at.block))
    }

    /// Whether a form has a meaning in a block: it speaks only of integers, and of the counters of loops around that.
    pub fn holds_at(&self, form: &Polynomial, block: Block) -> bool {
        form.atoms().all(|atom: Atom| match atom {
            Atom::Counter(header) => self.subject.cfg.contains(self.sweeps[&header].of, block),
            Atom::Entry(var) => self.subject.function.vars[var].kind() == Kind::Int,
            Atom::Last => true,
        })
    }

    /// The form of what the instruction at a location assigns.
    pub fn result(&self, at: Location) -> Option<Polynomial> {
        let &[dest] = self.subject.function[at].op.defs() else { return None };
        self.form(Location { index: at.index + 1, ..at }, dest.into())
    }
}
