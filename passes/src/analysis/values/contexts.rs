//! Interprocedural value analysis (chapter 7): `Contexts → lift(States)`, over any domain.
//!
//! ```text
//! [[entry of f]](c) ⊒ ⊥[params ↦ eval(s, arguments)]   for each call of f in a state s that has the context c
//! [[after call]]    = s[X ↦ [[exit of f]](c)(result)]
//! ```
//!
//! Only parameters and results pass between functions, so each pair of a function and a context, an
//! *instance*, is solved as a function of its own, and again whenever one of these grows.

use super::paths::{Correlated, flags_of};
use super::{CallResults, Values, liveness_if_long};
use crate::analysis::Subject;
use crate::graph::CallGraph;
use crate::ir::{FuncId, Function, Location, Op};
use crate::lattice::{Domain, Lattice, Model, Thresholds};
use crate::solver::{Refusal, Solution, Solver};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

/// A function's further contexts share [`Context::Any`]. Recursion would make new ones forever.
const MOST_CONTEXTS: usize = 128;
/// How often parameters or results may grow before they are widened: in a recursive function, and in another.
const PATIENCE: [usize; 2] = [2, 16];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sensitivity {
    /// Each function on its own: parameters and results of calls are unknown.
    Local,
    /// Arguments flow into callees, but results do not flow back. One pass over the program nearly suffices.
    Downward,
    Insensitive,
    CallString(usize),
    Functional,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paths {
    Ignored,
    Control,
    Correlated,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Context<D> {
    Any,
    /// The most recent calls, the latest first.
    Calls(Vec<(FuncId, Location)>),
    Arguments(Vec<D>),
}

/// A whole program and how to analyse it.
pub struct Interprocedural<'a> {
    pub subjects: &'a PrimaryMap<FuncId, Subject<'a>>,
    /// The functions that may be called from outside, with any arguments.
    pub roots: Vec<FuncId>,
    pub calls: &'a CallGraph,
    /// The functions that the call at a location may call.
    pub targets: &'a dyn Fn(FuncId, Location) -> Vec<FuncId>,
    pub thresholds: fn(&Function) -> Thresholds,
    pub model: Model,
    pub paths: Paths,
    pub sensitivity: Sensitivity,
    pub solver: Solver,
}

/// A function in one context, solved.
pub struct Instance<'a, D: Domain> {
    pub function: FuncId,
    pub context: Context<D>,
    pub params: Vec<D>,
    /// None if it never returns.
    pub results: Option<Vec<D>>,
    pub solution: Solution<'a, Correlated<'a, D>>,
}

struct Entry<D> {
    function: FuncId,
    context: Context<D>,
    params: Option<Vec<D>>,
    results: Option<Vec<D>>,
    growths: usize,
    callers: BTreeSet<usize>,
    callees: Vec<usize>,
}

struct Table<D> {
    entries: Vec<Entry<D>>,
    numbers: FxHashMap<(FuncId, Context<D>), usize>,
    counts: SecondaryMap<FuncId, usize>,
    /// The instances that the function being solved has called, with the arguments.
    requests: Vec<(usize, Vec<D>)>,
}

impl<D: Domain> Table<D> {
    fn entry(&mut self, function: FuncId, mut context: Context<D>) -> usize {
        if self.counts[function] >= MOST_CONTEXTS && !self.numbers.contains_key(&(function, context.clone())) {
            context = Context::Any;
        }
        *self.numbers.entry((function, context.clone())).or_insert_with(|| {
            self.counts[function] += 1;
            self.entries.push(Entry {
                function,
                context,
                params: None,
                results: None,
                growths: 0,
                callers: BTreeSet::new(),
                callees: Vec::new(),
            });
            self.entries.len() - 1
        })
    }
}

impl<'a> Interprocedural<'a> {
    /// The context in which a callee runs. `site` is none where the analysis starts.
    fn context<D: Domain>(
        sensitivity: Sensitivity,
        site: Option<(&Context<D>, FuncId, Location)>,
        arguments: &[D],
    ) -> Context<D> {
        match (sensitivity, site) {
            (Sensitivity::Functional, _) => Context::Arguments(arguments.to_vec()),
            (Sensitivity::CallString(_), None) => Context::Calls(Vec::new()),
            (Sensitivity::CallString(depth), Some((outer, caller, at))) => {
                let older: &[(FuncId, Location)] = if let Context::Calls(calls) = outer { calls } else { &[] };
                Context::Calls([(caller, at)].iter().chain(older).take(depth).copied().collect())
            }
            _ => Context::Any,
        }
    }

    /// Answers the calls of one instance from the table, and notes them there.
    fn call_results<D: Domain + 'a>(&self, table: &Rc<RefCell<Table<D>>>, caller: &Entry<D>) -> CallResults<'a, D> {
        let (table, function, outer) = (Rc::clone(table), caller.function, caller.context.clone());
        let Self { subjects, targets, sensitivity, .. } = *self;
        Box::new(move |at, arguments| {
            let mut table = table.borrow_mut();
            let callees: Vec<FuncId> = targets(function, at);
            let unknown: Option<Vec<D>> = callees.is_empty().then(Vec::new);
            callees.into_iter().fold(unknown, |results, callee| {
                let number: usize =
                    table.entry(callee, Self::context(sensitivity, Some((&outer, function, at)), arguments));
                table.requests.push((number, arguments.to_vec()));
                if sensitivity != Sensitivity::Downward {
                    return results.join(&table.entries[number].results);
                }
                let summarised = subjects[callee].summaries[callee].results.iter();
                results.join(&Some(summarised.map(|range| D::abstraction(range.into())).collect()))
            })
        })
    }

    fn analysis<D: Domain + 'a>(&self, table: &Rc<RefCell<Table<D>>>, number: usize) -> Correlated<'a, D> {
        let entry: &Entry<D> = &table.borrow().entries[number];
        let subject: Subject = self.subjects[entry.function];
        let values = Values {
            subject,
            model: self.model,
            control: self.paths != Paths::Ignored,
            thresholds: (self.thresholds)(subject.function),
            followers: Default::default(),
            liveness: (self.sensitivity == Sensitivity::Downward).then(|| liveness_if_long(subject)).flatten(),
            params: entry.params.clone().unwrap_or_default(),
            calls: (self.sensitivity != Sensitivity::Local).then(|| self.call_results(table, entry)),
        };
        Correlated {
            values,
            flags: if self.paths == Paths::Correlated { flags_of(subject.function) } else { Vec::new() },
        }
    }

    /// Joins `values` into an entry's parameters or results, and tells whether they grew.
    fn grow<D: Domain>(
        &self,
        entry: &mut Entry<D>,
        part: fn(&mut Entry<D>) -> &mut Option<Vec<D>>,
        values: Option<Vec<D>>,
    ) -> bool {
        let old: Option<Vec<D>> = part(entry).clone();
        let mut new: Option<Vec<D>> = old.join(&values);
        if new == old {
            return false;
        }
        if let (Some(old), Some(new)) = (&old, &mut new) {
            entry.growths += 1;
            if entry.growths > PATIENCE[usize::from(!self.calls.is_recursive(entry.function))] {
                let thresholds: Thresholds = (self.thresholds)(self.subjects[entry.function].function);
                new.iter_mut().zip(old).for_each(|(new, old)| *new = old.widen(*new, &thresholds));
            }
        }
        *part(entry) = new;
        true
    }

    /// The instances that the roots lead to.
    pub fn solve<D: Domain + 'a>(&self) -> Result<Vec<Instance<'a, D>>, (FuncId, Refusal)> {
        let mut table = Table {
            entries: Vec::new(),
            numbers: FxHashMap::default(),
            counts: SecondaryMap::new(),
            requests: Vec::new(),
        };
        let mut roots: Vec<usize> = Vec::new();
        for &root in &self.roots {
            let unknown: Vec<D> = vec![D::TOP; self.subjects[root].function.params.len()];
            let number: usize = table.entry(root, Self::context(self.sensitivity, None, &unknown));
            table.entries[number].params = Some(unknown);
            roots.push(number);
        }

        // Callers go first, so that a function has mostly seen all of its arguments when its turn comes.
        let mut ranks: SecondaryMap<FuncId, usize> = SecondaryMap::new();
        self.calls.bottom_up().rev().enumerate().for_each(|(rank, id)| ranks[id] = rank);
        let mut pending: BTreeSet<(usize, usize)> =
            roots.iter().map(|&root| (ranks[table.entries[root].function], root)).collect();
        let table = Rc::new(RefCell::new(table));
        let mut solutions: FxHashMap<usize, Solution<'a, Correlated<'a, D>>> = FxHashMap::default();
        while let Some((_, number)) = pending.pop_first() {
            let analysis: Correlated<D> = self.analysis(&table, number);
            let Subject { id, function, cfg, .. } = analysis.values.subject;
            let solution = self.solver.solve(analysis, function, cfg).map_err(|refusal| (id, refusal))?;
            let stale: Vec<usize> = self.publish(&table, number, &solution);
            pending.extend(stale.into_iter().map(|stale| (ranks[table.borrow().entries[stale].function], stale)));
            solutions.insert(number, solution);
        }

        // Contexts that only an unfinished state asked for are left out.
        let mut instances: Vec<Instance<D>> = Vec::new();
        let mut queue: VecDeque<usize> = roots.into();
        while let Some(number) = queue.pop_front() {
            let Some(solution) = solutions.remove(&number) else { continue };
            let Entry { function, context, params, results, callees, .. } = &table.borrow().entries[number];
            queue.extend(callees);
            instances.push(Instance {
                function: *function,
                context: context.clone(),
                params: params.clone().unwrap_or_default(),
                results: results.clone(),
                solution,
            });
        }
        Ok(instances)
    }

    /// Passes on the arguments and results of a solved instance. Returns the instances to solve again.
    fn publish<D: Domain + 'a>(
        &self,
        table: &RefCell<Table<D>>,
        number: usize,
        solution: &Solution<'a, Correlated<'a, D>>,
    ) -> Vec<usize> {
        let on_the_way: Vec<(usize, Vec<D>)> = std::mem::take(&mut table.borrow_mut().requests);
        let mut results: Option<Vec<D>> = None;
        solution.replay(|_, op, states| {
            if let Op::Return(values) = op {
                results = results.join(&Some(
                    values.iter().map(|&value| solution.analysis.values.eval(&states.joined(), value)).collect(),
                ));
            }
        });

        let table: &mut Table<D> = &mut table.borrow_mut();
        let mut requests: Vec<(usize, Vec<D>)> = std::mem::take(&mut table.requests);
        table.entries[number].callees = requests.iter().map(|request| request.0).collect();
        // Where arguments choose the context, the solution also rests on those of unfinished states.
        requests.extend(on_the_way.into_iter().filter(|_| self.sensitivity == Sensitivity::Functional));
        let mut stale: Vec<usize> = Vec::new();
        for (callee, arguments) in requests {
            table.entries[callee].callers.insert(number);
            if self.grow(&mut table.entries[callee], |entry| &mut entry.params, Some(arguments)) {
                stale.push(callee);
            }
        }
        if self.grow(&mut table.entries[number], |entry| &mut entry.results, results)
            && self.sensitivity != Sensitivity::Downward
        {
            stale.extend(&table.entries[number].callers);
        }
        stale
    }
}
