//! The second step of the account: a zone for each summary that the plan wants, over its values and the symbols.
//!
//! The summaries start at `⊥`. A store or a call raises one while its function is being solved, so a later load
//! sees it at once. A function is solved again only if a summary has grown after the function has read it.
//!
//! A symbol stands for the value that it gets in the run at hand, even before the run has got there. So
//! what a summary says of a symbol is true wherever the summary is read.

use super::outline::{Outline, Topic};
use super::plan::Plan;
use crate::analysis::Subject;
use crate::analysis::ranges::{Facts, Ranges};
use crate::analysis::relations::Ghost;
use crate::graph::Loop;
use crate::ir::{Block, FuncId, Location, Op, Operand, Var};
use crate::lattice::relational::{Constraint, Form, Landmarks, Relational, Zone};
use crate::lattice::{Lattice, Model};
use crate::solver::{self, Analysis, Direction, Solution};
use cranelift_entity::PrimaryMap;
use smallvec::SmallVec;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

/// How often a summary may grow before it is widened.
const PATIENCE: usize = 1;

/// The values that a summary is about, by position. One that is not in focus is missing.
type Values = SmallVec<[Option<Form>; 2]>;

#[derive(Default)]
struct Summary {
    /// None is `⊥`.
    zone: Option<Zone>,
    /// The same as constraints.
    constraints: Vec<Constraint>,
    growths: usize,
    /// The functions that have read it since it last grew.
    readers: BTreeSet<FuncId>,
}

#[derive(Default)]
pub struct Ledger {
    summaries: RefCell<BTreeMap<Topic, Summary>>,
    pending: RefCell<BTreeSet<FuncId>>,
    /// From then on, the summaries cover every run and stay as they are.
    is_settled: Cell<bool>,
}

impl Ledger {
    /// Solves the functions of the plan until no summary grows.
    pub fn settle<'a>(
        &'a self,
        outline: &'a Outline,
        plan: &'a Plan,
        subjects: &PrimaryMap<FuncId, Subject<'a>>,
    ) -> BTreeMap<FuncId, Solution<'a, Across<'a>>> {
        let mut solutions: BTreeMap<FuncId, Solution<Across>> = BTreeMap::new();
        self.pending.borrow_mut().extend(plan.focuses.keys());
        while !self.pending.borrow().is_empty() {
            for &id in outline.callers_first.iter().filter(|id| self.pending.borrow_mut().remove(id)) {
                let ranges = Ranges::new(subjects[id], plan.focuses[&id].clone());
                if let Some(analysis) = Across::new(ranges, outline, plan, self) {
                    solutions.insert(id, solver::solve_narrowing(analysis, subjects[id].function, subjects[id].cfg, 1));
                }
            }
        }
        self.is_settled.set(true);
        solutions
    }

    /// The facts where a summary holds of some values, unless it is `⊥` or cannot hold.
    fn read(&self, reader: FuncId, topic: Topic, values: &Values, mut facts: Facts) -> Option<Facts> {
        let mut summaries = self.summaries.borrow_mut();
        let summary: &mut Summary = summaries.entry(topic).or_default();
        summary.readers.insert(reader);
        summary.zone.as_ref()?;
        for constraint in &summary.constraints {
            if let Some((form, range)) = filled_in(&constraint.form, values).zip(constraint.range()) {
                facts.assume(&form, range)?;
            }
        }
        Some(facts)
    }

    /// Raises a summary until it covers some values.
    fn write(&self, topic: Topic, values: &Values, facts: &Facts) {
        let mut summaries = self.summaries.borrow_mut();
        let summary: &mut Summary = summaries.entry(topic).or_default();
        let holds = |constraint: &Constraint| {
            let claim = filled_in(&constraint.form, values).zip(constraint.range());
            claim.is_some_and(|(form, range)| facts.range_of(&form).is_below(&range))
        };
        if summary.zone.is_some() && summary.constraints.iter().all(holds) {
            return;
        }
        let Some(mut new) = summary.zone.join(&project(facts, values)) else { return };
        if let Some(old) = summary.zone.as_ref().filter(|_| summary.growths > PATIENCE) {
            new = old.widen(new, &Landmarks { common: [-1, 0].into_iter().collect(), ..Landmarks::default() });
        }
        if summary.zone.as_ref() != Some(&new) {
            summary.zone = Some(new.clone());
            new.close();
            (summary.constraints, summary.growths) = (new.constraints(), summary.growths + 1);
            self.pending.borrow_mut().append(&mut summary.readers);
        }
    }
}

/// A summary's form with the values, each a variable or a constant, in the places of their slots.
fn filled_in(form: &Form, values: &Values) -> Option<Form> {
    form.renamed(|var| match Ghost::of(var) {
        Some(Ghost::Slot(position)) => {
            values.get(position)?.as_ref().map(|value| (value.variables().next(), value.constant()))
        }
        _ => Some((Some(var), 0)),
    })
}

/// What the facts say of some values and the symbols, unless that shows that no run gets here.
fn project(facts: &Facts, values: &Values) -> Option<Zone> {
    let symbols = facts.related().into_iter().filter(|&var| matches!(Ghost::of(var), Some(Ghost::Symbol(_))));
    let slots =
        (0..values.len()).filter(|&position| values[position].is_some()).map(|position| Ghost::Slot(position).var());
    let vars: Vec<Var> = symbols.chain(slots).collect();

    let differences = vars.iter().enumerate().filter(|(_, var)| matches!(Ghost::of(**var), Some(Ghost::Slot(_))));
    let differences =
        differences.flat_map(|(count, &slot)| vars[..count].iter().map(move |&other| Form::difference(slot, other)));
    let mut zone = Zone::top(Model::Machine);
    for form in vars.iter().map(|&var| Form::from(var)).chain(differences) {
        if let Some(actual) = filled_in(&form, values) {
            zone.assume(&form, facts.range_of(&actual))?;
        }
    }
    Some(zone)
}

/// [`Ranges`] in one function, where loads, stores and calls read and write the summaries.
pub struct Across<'a> {
    pub ranges: Ranges<'a>,
    outline: &'a Outline<'a>,
    plan: &'a Plan,
    ledger: &'a Ledger,
    entry: Facts,
}

impl<'a> Across<'a> {
    /// None if nothing calls the function so far.
    fn new(ranges: Ranges<'a>, outline: &'a Outline, plan: &'a Plan, ledger: &'a Ledger) -> Option<Self> {
        let Subject { id, function, .. } = ranges.subject();
        let mut across = Self { entry: ranges.boundary(), ranges, outline, plan, ledger };
        let params = function.params.iter().map(|&param| across.ranges.form(param.into()));

        let mut entry: Facts = across.read(Topic::Params(id), params.clone(), across.entry.clone())?;
        if plan.wanted.contains_key(&Topic::Results(id)) {
            let mut known = params.enumerate().filter_map(|(position, form)| Some((position, form?)));
            known.try_for_each(|(position, form)| entry.set_ghost(Ghost::Entry(position), &form))?;
        }
        across.entry = entry;
        Some(across)
    }

    /// Whether a variable differs from a symbol by a constant.
    pub fn follows_a_symbol(&self, facts: &Facts, var: Var) -> bool {
        let mut symbols = (0..self.plan.symbols.len()).map(|number| Ghost::Symbol(number).var());
        symbols.any(|symbol| facts.range_of(&Form::difference(var, symbol)).single().is_some())
    }

    fn id(&self) -> FuncId {
        self.ranges.subject().id
    }

    fn define_symbols(&self, facts: &mut Facts, at: Location) -> Option<()> {
        let mut here =
            self.plan.symbols.iter().enumerate().filter(|(_, symbol)| symbol.at == at && symbol.function == self.id());
        here.try_for_each(|(number, symbol)| facts.set_ghost(Ghost::Symbol(number), &symbol.var.into()))
    }

    /// Those of some values that take part in a summary, if it is wanted at all.
    fn values(&self, topic: Topic, forms: impl Iterator<Item = Option<Form>>) -> Option<Values> {
        let positions: &[usize] = self.plan.wanted.get(&topic)?;
        Some(forms.enumerate().map(|(position, form)| form.filter(|_| positions.contains(&position))).collect())
    }

    fn read(&self, topic: Topic, forms: impl Iterator<Item = Option<Form>>, facts: Facts) -> Option<Facts> {
        match self.values(topic, forms) {
            Some(values) => self.ledger.read(self.id(), topic, &values, facts),
            None => Some(facts),
        }
    }

    fn write(&self, topic: Topic, operands: &[Operand], facts: &Facts) {
        let count: usize = if let Topic::Results(_) = topic { self.ranges.subject().function.params.len() } else { 0 };
        let entries = (0..count).map(|position| Some(Ghost::Entry(position).var().into()));
        if let Some(values) =
            self.values(topic, operands.iter().map(|&operand| self.ranges.form(operand)).chain(entries))
        {
            self.ledger.write(topic, &values, facts);
        }
    }

    /// Adds what the summaries say of the results of a load or a call.
    fn receive(&self, facts: Facts, op: &Op, topics: &[Topic]) -> Option<Facts> {
        let results = op.defs().iter().map(|&dest| self.ranges.form(dest.into()));
        if results.clone().all(|form| form.is_none()) {
            return Some(facts);
        }
        let arguments: &[Operand] = if let Op::Call { arguments, .. } = op { arguments } else { &[] };
        let is_unchanged = |argument: Operand| argument.var().is_none_or(|var| !op.defs().contains(&var));
        let values = results.chain(arguments.iter().map(|&each| self.ranges.form(each).filter(|_| is_unchanged(each))));
        match *topics {
            [only] => self.read(only, values, facts),
            _ => topics.iter().fold(None, |all, &topic| all.join(&self.read(topic, values.clone(), facts.clone()))),
        }
    }
}

impl Analysis for Across<'_> {
    type State = Facts;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Facts {
        self.entry.clone()
    }

    fn transfer(&self, mut facts: Facts, op: &Op, at: Location) -> Option<Facts> {
        self.define_symbols(&mut facts, at)?;
        if !self.ledger.is_settled.get() {
            self.outline.writes(self.id(), at, op, |topic, operands| self.write(topic, operands, &facts));
        }
        let facts: Facts = self.ranges.transfer(facts, op, at)?;
        match self.outline.reads(self.id(), at, op) {
            Some(topics) => self.receive(facts, op, &topics),
            None => Some(facts),
        }
    }

    fn edge(&self, facts: Facts, from: Block, to: Block) -> Option<Facts> {
        self.ranges.edge(facts, from, to)
    }

    fn widen(&self, old: &Facts, new: Facts) -> Facts {
        self.ranges.widen(old, new)
    }

    fn widen_at_first(&self, old: &Facts, new: Facts) -> Facts {
        self.ranges.widen_at_first(old, new)
    }

    fn hasten(&self, facts: Facts, of: &Loop) -> Facts {
        self.ranges.hasten(facts, of)
    }
}
