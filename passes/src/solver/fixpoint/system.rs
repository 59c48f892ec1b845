//! The equations of an analysis on the book's graph, with calls and their contexts (chapter 8).
//!
//! ```text
//! [[v]](c)          = t_v(JOIN(v, c))
//! [[entry of f]](c) ⊒ enter([[call]](c'))                       if that call in c' has the context c
//! [[after-call]](c) = resume([[call]](c), [[exit of f]](c'))    if that call in c has the context c'
//! ```
//!
//! A graph of one function has no calls to follow, and so one context.

use super::Value;
use crate::graph::{CallGraph, Link, Role, Supergraph, Vertex, Way};
use crate::ir::{FuncId, Function, Location, Op, Program};
use crate::lattice::Lattice;
use crate::solver::{Analysis, Direction};
use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

/// A function's further contexts share [`Context::Any`]. Recursion would make new ones forever.
const MOST_CONTEXTS: usize = 128;
/// How often an entry or exit may grow before it is widened: of a recursive function, and of another.
const PATIENCE: [usize; 2] = [2, 16];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sensitivity {
    /// Each function on its own: parameters and results of calls are unknown.
    Local,
    Insensitive,
    CallString(usize),
    Functional,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Context<S> {
    Any,
    /// The most recent call nodes, the latest first.
    Calls(Vec<usize>),
    Entry(S),
}

/// `Contexts → lift(States)`, by the numbers of a function's contexts. One without an entry is unreachable.
#[derive(Clone, Debug)]
pub struct Cases<S>(pub BTreeMap<usize, Rc<S>>);

impl<S: PartialEq> PartialEq for Cases<S> {
    fn eq(&self, other: &Self) -> bool {
        self.0.keys().eq(other.0.keys())
            && self.0.values().zip(other.0.values()).all(|(one, other)| is_same(one, other))
    }
}

fn is_same<S: PartialEq>(one: &Rc<S>, other: &Rc<S>) -> bool {
    Rc::ptr_eq(one, other) || one == other
}

impl<S: Lattice> Cases<S> {
    fn gather(cases: impl IntoIterator<Item = (usize, Rc<S>)>) -> Option<Self> {
        let mut gathered = Self(BTreeMap::new());
        cases.into_iter().for_each(|(context, state)| gathered.add(context, state));
        (!gathered.0.is_empty()).then_some(gathered)
    }

    fn add(&mut self, context: usize, state: Rc<S>) {
        let known: &mut Rc<S> = self.0.entry(context).or_insert_with(|| Rc::clone(&state));
        if !Rc::ptr_eq(known, &state) {
            let joined: S = known.join(&state);
            *known = if joined == *state { state } else { Rc::new(joined) };
        }
    }
}

impl<S: Lattice> Lattice for Cases<S> {
    fn join(&self, other: &Self) -> Self {
        let mut joined: Self = self.clone();
        other.0.iter().for_each(|(&context, state)| joined.add(context, Rc::clone(state)));
        joined
    }
}

/// A call whose arguments have been evaluated.
struct Prepared<S> {
    state: S,
    /// Each callee, with its context and its state at the entry.
    entries: Vec<(FuncId, usize, Rc<S>)>,
}

/// The last state that went into each node in each context, and what was made of it. Most steps change one context only.
type Memory<S, T> = RefCell<FxHashMap<(usize, usize), (Rc<S>, Option<Rc<T>>)>>;

fn recall<S: PartialEq, T>(
    memory: &Memory<S, T>,
    key: (usize, usize),
    state: &Rc<S>,
    make: impl FnOnce() -> Option<T>,
) -> Option<Rc<T>> {
    if let Some((_, made)) = memory.borrow().get(&key).filter(|(known, _)| is_same(known, state)) {
        return made.clone();
    }
    let made: Option<Rc<T>> = make().map(Rc::new);
    memory.borrow_mut().insert(key, (Rc::clone(state), made.clone()));
    made
}

pub struct System<'a, A: Analysis> {
    pub graph: &'a Supergraph<'a>,
    program: &'a Program,
    calls: &'a CallGraph,
    analyses: FxHashMap<FuncId, &'a A>,
    sensitivity: Sensitivity,
    contexts: RefCell<FxHashMap<FuncId, Vec<Context<A::State>>>>,
    growths: RefCell<FxHashMap<(usize, usize), usize>>,
    transferred: Memory<A::State, A::State>,
    prepared: Memory<A::State, Prepared<A::State>>,
}

impl<'a, A: Analysis> System<'a, A> {
    const FORWARD: bool = matches!(A::DIRECTION, Direction::Forward);

    /// `analyses` has one for each function of the graph.
    pub fn new(
        graph: &'a Supergraph<'a>,
        (program, calls): (&'a Program, &'a CallGraph),
        analyses: impl IntoIterator<Item = &'a A>,
        sensitivity: Sensitivity,
    ) -> Self {
        Self {
            graph,
            program,
            calls,
            analyses: graph.functions.iter().copied().zip(analyses).collect(),
            sensitivity,
            contexts: RefCell::default(),
            growths: RefCell::default(),
            transferred: RefCell::default(),
            prepared: RefCell::default(),
        }
    }

    pub fn is_interprocedural(&self) -> bool {
        self.sensitivity != Sensitivity::Local
    }

    fn analysis(&self, node: usize) -> &'a A {
        self.analyses[&self.graph.owner(node)]
    }

    fn function(&self, node: usize) -> &'a Function {
        &self.program.functions[self.graph.owner(node)]
    }

    /// The nodes that a node's equation mentions.
    pub fn sources(&self, node: usize) -> &'a [Link] {
        if Self::FORWARD { &self.graph.predecessors[node] } else { &self.graph.successors[node] }
    }

    /// The book's `dep`: the nodes whose equations mention this one.
    pub fn dependents(&self, node: usize) -> &'a [Link] {
        if Self::FORWARD { &self.graph.successors[node] } else { &self.graph.predecessors[node] }
    }

    /// Each node's place in flow order. Callers go first, so that a function mostly has all of its arguments in time.
    pub(super) fn flow_ranks(&self) -> Vec<usize> {
        let count: usize = self.graph.node_count();
        let mut depths: SecondaryMap<FuncId, usize> = SecondaryMap::new();
        if self.is_interprocedural() {
            self.calls.bottom_up().rev().enumerate().for_each(|(depth, id)| depths[id] = depth);
        }
        let rank =
            |node: usize| if Self::FORWARD { depths[self.graph.owner(node)] * count + node } else { count - node };
        (0..count).map(rank).collect()
    }

    /// Whether the analysis starts at a node.
    pub fn is_boundary(&self, node: usize) -> bool {
        let is_root = || self.graph.roots.contains(&self.graph.owner(node));
        let is_end: bool = self.graph.successors[node].is_empty();
        self.graph.is_reached[node] && if Self::FORWARD { self.graph.local(node) == 0 && is_root() } else { is_end }
    }

    pub fn boundary(&self, node: usize) -> Value<A> {
        let state: A::State = self.is_boundary(node).then(|| self.analysis(node).boundary())?;
        Cases::gather([(self.choose_context(self.graph.owner(node), None, &state), Rc::new(state))])
    }

    /// Only a system without calls starts from the lattice's own `⊥`; the others need "unreachable".
    pub fn bottoms(&self) -> Vec<Value<A>> {
        let state: Option<A::State> = self.analysis(0).bottom().filter(|_| !self.is_interprocedural());
        let bottom: Value<A> = Cases::gather(state.map(|state| (0, Rc::new(state))));
        self.graph.is_reached.iter().map(|&is_reached| bottom.clone().filter(|_| is_reached)).collect()
    }

    pub fn context(&self, function: FuncId, number: usize) -> Context<A::State> {
        self.contexts.borrow()[&function][number].clone()
    }

    /// The context in which a function runs. `site` is the call node and its context, if it is not called from outside.
    fn choose_context(&self, function: FuncId, site: Option<(usize, usize)>, entry: &A::State) -> usize {
        let wanted: Context<A::State> = match (self.sensitivity, site) {
            (Sensitivity::Functional, _) => Context::Entry(entry.clone()),
            (Sensitivity::CallString(_), None) => Context::Calls(Vec::new()),
            (Sensitivity::CallString(depth), Some((call, outer))) => {
                let older = if let Context::Calls(calls) = self.context(self.graph.owner(call), outer) {
                    calls
                } else {
                    Vec::new()
                };
                Context::Calls([call].into_iter().chain(older).take(depth).collect())
            }
            _ => Context::Any,
        };
        let mut contexts = self.contexts.borrow_mut();
        let known: &mut Vec<Context<A::State>> = contexts.entry(function).or_default();
        known.iter().position(|context| *context == wanted).unwrap_or_else(|| {
            if known.len() <= MOST_CONTEXTS {
                known.push(if known.len() < MOST_CONTEXTS { wanted } else { Context::Any });
            }
            known.len() - 1
        })
    }

    pub(super) fn chooses_context(&self, node: usize) -> bool {
        self.sensitivity == Sensitivity::Functional && self.graph.vertex(node).role == Role::Call
    }

    /// The call that a call node stands for.
    fn call_of(&self, call: usize) -> (&'a Op, Location) {
        let at: Location = self.graph.vertex(call + 1).last();
        (&self.function(call)[at].op, at)
    }

    fn prepare(&self, call: usize, context: usize, state: &Rc<A::State>) -> Option<Rc<Prepared<A::State>>> {
        recall(&self.prepared, (call, context), state, || {
            let (caller, (op, at)) = (self.analysis(call), self.call_of(call));
            let mut arguments =
                self.graph.vertex(call + 1).instructions(self.function(call)).take_while(|&(own, _)| own != at);
            let state: A::State =
                arguments.try_fold((**state).clone(), |state, (at, op)| caller.transfer(state, op, at))?;
            let enter = |callee: FuncId| {
                let entry: A::State = self.analyses[&callee].enter(caller, &state, op, at);
                (callee, self.choose_context(callee, Some((call, context)), &entry), Rc::new(entry))
            };
            Some(Prepared { entries: self.graph.callees(call).map(enter).collect(), state })
        })
    }

    /// The callees of a call in one state, each with the context that it gets.
    pub fn callees(&self, call: usize, context: usize, state: &Rc<A::State>) -> Vec<(FuncId, usize)> {
        let prepared = self.prepare(call, context, state);
        prepared.iter().flat_map(|prepared| &prepared.entries).map(|&(callee, context, _)| (callee, context)).collect()
    }

    /// What `state` at the node `from` adds to `JOIN` at the other end of a link.
    pub(super) fn flow(&self, state: &Cases<A::State>, from: usize, to: Link, values: &[Value<A>]) -> Value<A> {
        match to.way {
            Way::Enter => self.entered(state, from, self.graph.owner(to.node)),
            Way::Leave => self.resumed(values[to.node - 1].as_ref()?, to.node - 1, values),
            _ if Self::FORWARD && self.graph.is_linked_return(to.node) => self.resumed(state, from, values),
            _ => Some(state.clone()),
        }
    }

    fn entered(&self, cases: &Cases<A::State>, call: usize, callee: FuncId) -> Value<A> {
        Cases::gather(cases.0.iter().filter_map(|(&context, state)| {
            let prepared = self.prepare(call, context, state)?;
            prepared
                .entries
                .iter()
                .find(|entry| entry.0 == callee)
                .map(|(_, context, entry)| (*context, Rc::clone(entry)))
        }))
    }

    fn resumed(&self, cases: &Cases<A::State>, call: usize, values: &[Value<A>]) -> Value<A> {
        let (caller, (op, at)) = (self.analysis(call), self.call_of(call));
        let mut resumed: Vec<(usize, Rc<A::State>)> = Vec::new();
        for (&context, state) in &cases.0 {
            let Some(prepared) = self.prepare(call, context, state) else { continue };
            resumed.extend(prepared.entries.iter().filter_map(|(callee, inner, _)| {
                let exit: &A::State = values[self.graph.exit(*callee)].as_ref()?.0.get(inner)?;
                let state: A::State = caller.resume(prepared.state.clone(), op, at, (self.analyses[callee], exit))?;
                Some((context, Rc::new(state)))
            }));
        }
        Cases::gather(resumed)
    }

    /// `t_v`, in each context.
    pub(super) fn transfer(&self, cases: Cases<A::State>, node: usize) -> Value<A> {
        Cases::gather(cases.0.iter().filter_map(|(&context, state)| {
            let transfer = || self.transfer_state((**state).clone(), node);
            Some((context, recall(&self.transferred, (node, context), state, transfer)?))
        }))
    }

    /// `t_v`. That of an after-call node with callees has been applied on the way there.
    pub fn transfer_state(&self, state: A::State, node: usize) -> Option<A::State> {
        let (analysis, vertex): (&A, &Vertex) = (self.analysis(node), self.graph.vertex(node));
        let state: A::State = match self.graph.is_linked_return(node) {
            true => state,
            false => analysis.transfer_node(state, vertex, self.function(node))?,
        };
        Some(analysis.forget(state, &vertex.spent))
    }

    fn widen_where(
        &self,
        old: &Cases<A::State>,
        mut new: Cases<A::State>,
        node: usize,
        is_due: impl Fn(usize) -> bool,
    ) -> Cases<A::State> {
        for (context, state) in &mut new.0 {
            if let Some(before) = old.0.get(context).filter(|before| !is_same(before, state) && is_due(*context)) {
                *state = Rc::new(self.analysis(node).widen(before, (**state).clone()));
            }
        }
        new
    }

    pub(super) fn widen(&self, old: &Cases<A::State>, new: Cases<A::State>, node: usize) -> Cases<A::State> {
        self.widen_where(old, new, node, |_| true)
    }

    /// Calls close cycles too: by recursion, or where a result comes back as an argument.
    pub(super) fn widen_across_calls(
        &self,
        old: &Cases<A::State>,
        new: Cases<A::State>,
        node: usize,
    ) -> Cases<A::State> {
        let is_end: bool =
            self.is_interprocedural() && matches!(self.graph.vertex(node).role, Role::Entry | Role::Exit);
        let patience: usize = PATIENCE[usize::from(!self.calls.is_recursive(self.graph.owner(node)))];
        let has_grown_enough = |context: usize| {
            let mut growths = self.growths.borrow_mut();
            *growths.entry((node, context)).and_modify(|count| *count += 1).or_insert(1) > patience
        };
        if is_end { self.widen_where(old, new, node, has_grown_enough) } else { new }
    }

    pub(super) fn coarsen(&self, mut cases: Cases<A::State>, node: usize) -> Cases<A::State> {
        cases.0.values_mut().for_each(|state| *state = Rc::new(self.analysis(node).coarsen((**state).clone())));
        cases
    }

    pub(super) fn surely_converges(&self, node: usize) -> bool {
        self.analysis(node).surely_converges()
    }

    pub(super) fn is_enormous(&self, value: &Value<A>, node: usize) -> bool {
        value.iter().flat_map(|cases| cases.0.values()).any(|state| self.analysis(node).is_enormous(state))
    }

    /// The contexts that a solution's calls lead to. Others were asked for only by unfinished states.
    pub fn used_contexts(&self, values: &[Value<A>]) -> FxHashSet<(FuncId, usize)> {
        let mut used: FxHashSet<(FuncId, usize)> = FxHashSet::default();
        let start = |&root: &FuncId| (root, self.choose_context(root, None, &self.analyses[&root].boundary()));
        let mut pending: Vec<(FuncId, usize)> = self.graph.roots.iter().map(start).collect();
        while let Some((function, context)) = pending.pop() {
            if used.insert((function, context)) && self.is_interprocedural() {
                let nodes = self.graph.entry(function)..self.graph.exit(function);
                for call in nodes.filter(|&node| self.graph.vertex(node).role == Role::Call) {
                    let state: Option<&Rc<A::State>> = values[call].as_ref().and_then(|cases| cases.0.get(&context));
                    pending.extend(state.into_iter().flat_map(|state| self.callees(call, context, state)));
                }
            }
        }
        used
    }
}
