//! The value analyses, in any domain, with their paths and contexts.

use super::evaluation::Evaluation;
use super::variables::{Lazy, lazy};
use super::{Equation, Sides, Spot, View, present};
use crate::present::names::{node_names, slot_names, undeclared};
use crate::present::notation::{self, Formula};
use crate::present::{Findings, Options, Paths};
use crate::study::Study;
use crate::syntax::ast::{self, Ast, ExprKind};
use cranelift_entity::{EntityRef, SecondaryMap};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::values::Values;
use tipc_passes::analysis::values::environments::{Environment, Environments, Surroundings};
use tipc_passes::analysis::values::paths::{Correlated, Path, PathStates, flags_of};
use tipc_passes::graph::{Role, Vertex};
use tipc_passes::ir::{Check, Function, Kind, Op, Var};
use tipc_passes::lattice::{Domain, Interval, Model, Thresholds};
use tipc_passes::solver::cubic::Node;

/// Each threshold may cost a loop one more round.
const MOST_THRESHOLDS: usize = 64;

pub fn run<D: Domain>(study: &Study, options: &Options) -> Result<Findings, String> {
    let given = options
        .thresholds
        .clone()
        .or_else(|| literals(&study.checked.typed.ast).filter(|_| options.model == Model::Book));
    let cells: Lazy<SecondaryMap<Node, String>> = lazy(|| node_names::<()>(study, study.andersen.constraints, None));
    present(study, options, |subject| {
        let thresholds: Thresholds =
            given.as_ref().map_or_else(|| constants_of(subject.function), |given| given.iter().copied().collect());
        let values = Values {
            model: options.model,
            control: options.paths != Paths::Ignored,
            ..Values::<D>::plain(subject, thresholds)
        };
        let surroundings = Surroundings {
            andersen: study.andersen,
            is_recursive: study.calls.is_recursive(subject.id),
            follows_calls: options.follows_calls(),
            undeclared: undeclared(study, subject.id).collect(),
        };
        let flags: Vec<Var> = if options.paths == Paths::Correlated { flags_of(subject.function) } else { Vec::new() };
        Valued::new(study, options, Correlated { inner: Environments::new(values, surroundings), flags }, &cells)
    })
}

/// The book's thresholds: the literals of the program, unless they are too many.
fn literals(ast: &Ast) -> Option<Vec<i64>> {
    let written =
        ast.functions.values().flat_map(ast::Function::roots).filter(|&root| !ast[root].span.range().is_empty());
    let literal = |expr: ast::ExprId| if let ExprKind::Int(value) = ast[expr].kind { Some(value) } else { None };
    let all: BTreeSet<i64> = ast.walk(written).filter_map(literal).collect();
    (all.len() <= MOST_THRESHOLDS).then(|| all.into_iter().collect())
}

/// Zero and the first of a function's constants, those in conditions before the rest.
fn constants_of(function: &Function) -> Thresholds {
    let mut constants = BTreeSet::from([0]);
    for op in function.ops().filter(|op| matches!(op, Op::Branch { .. })).chain(function.ops()) {
        if constants.len() < MOST_THRESHOLDS && !matches!(op, Op::Check(check, _) if *check != Check::Assertion) {
            op.for_each_operand(|operand| constants.extend(operand.int()));
        }
    }
    constants.into_iter().collect()
}

pub struct Valued<'a, D> {
    pub analysis: Correlated<'a, D>,
    study: &'a Study<'a>,
    options: &'a Options,
    /// The variables of the listing.
    listed: Vec<Var>,
    /// The name of each variable and result.
    names: Lazy<'a, Vec<String>>,
    /// The names of heap cells, by the nodes of the pointer analysis.
    cells: &'a dyn std::ops::Deref<Target = SecondaryMap<Node, String>>,
    sites: BTreeMap<Var, Node>,
}

impl<'a, D: Domain> Valued<'a, D> {
    fn new(
        study: &'a Study<'a>,
        options: &'a Options,
        analysis: Correlated<'a, D>,
        cells: &'a dyn std::ops::Deref<Target = SecondaryMap<Node, String>>,
    ) -> Self {
        let Subject { id, function, .. } = analysis.inner.values.subject;
        let listed: Vec<Var> = function.named_vars().filter(|&var| is_listed::<D>(function.vars[var].kind())).collect();
        let sites =
            analysis.inner.cells().map(|(at, slot)| (slot, study.andersen.constraints.allocated_at(id, at))).collect();
        Self { analysis, study, options, listed, names: lazy(move || slot_names(study, function)), cells, sites }
    }

    pub fn inner(&self) -> &Environments<'a, D> {
        &self.analysis.inner
    }

    pub fn function(&self) -> &'a Function {
        self.inner().values.subject.function
    }

    /// An array stands for its length, and in an analysis of integers a pointer for its address.
    pub fn name(&self, slot: Var) -> String {
        match (self.sites.get(&slot), self.inner().kind(slot)) {
            (Some(&cell), _) => self.cells[cell].clone(),
            (_, kind) if is_listed::<D>(kind) => self.names[slot.index()].clone(),
            (_, Kind::Array) => format!("#{}", self.names[slot.index()]),
            _ => format!("address of {}", self.names[slot.index()]),
        }
    }

    fn listed_value(&self, value: Option<D>) -> String {
        let opened = |value: D| {
            if self.options.model == Model::Machine {
                D::abstraction(value.range().open_at_word_limits())
            } else {
                value
            }
        };
        value.map_or("bot".into(), |value| opened(value).to_string())
    }

    /// A value of a kind, in the book's notation.
    pub fn value(&self, value: Option<D>, kind: Kind) -> String {
        let lengths = Interval::of_kind(Kind::Array, self.options.model);
        let within = |value: D| D::abstraction(value.range().meet(lengths).unwrap_or(lengths));
        notation::value(&self.listed_value(if kind == Kind::Array { value.map(within) } else { value }))
    }

    fn entries(&self, state: &Environment<D>, slots: impl Iterator<Item = Var>) -> Vec<(String, String)> {
        let tracked = slots.filter(|&slot| self.inner().tracks(slot));
        tracked.map(|slot| (self.name(slot), self.value(state.get(slot), self.inner().kind(slot)))).collect()
    }

    /// What is given at the entry.
    fn given(&self) -> impl Iterator<Item = Var> {
        self.function().params.iter().copied().chain(self.inner().inherited())
    }

    /// `flag == 0` and so on, for the flags that a path has decided.
    fn tests(&self, path: Path, [zero, set]: [&str; 2]) -> Vec<String> {
        let name = |flag: Var| self.function().vars[flag].name().unwrap_or_default();
        let decided = self.analysis.flags.iter().zip(path).filter_map(|(&flag, is_set)| Some((flag, is_set?)));
        decided.map(|(flag, is_set)| format!("{}{}", name(flag), if is_set { set } else { zero })).collect()
    }
}

/// A domain is about integers, unless it does not follow those.
fn is_listed<D: Domain>(kind: Kind) -> bool {
    D::tracks(kind) && (kind == Kind::Int || !D::tracks(Kind::Int))
}

impl<'a, D: Domain> View for Valued<'a, D> {
    type Analysis = Correlated<'a, D>;
    const JOIN: &'static str = "⊔";

    fn analysis(&self) -> &Correlated<'a, D> {
        &self.analysis
    }

    fn json(&self, states: &PathStates<D>, spot: Spot) -> Value {
        let (state, function): (Environment<D>, &Function) = (states.joined(), self.function());
        // Of too many variables, those of the point's first block are the most telling.
        let few = || {
            let ops = function.blocks[spot.block].instructions.iter().map(|instruction| &instruction.op);
            let mentioned = ops.flat_map(|op| op.uses().into_iter().chain(op.defs().iter().copied()));
            let listed: BTreeSet<Var> = mentioned.filter(|var| self.listed.binary_search(var).is_ok()).collect();
            listed.into_iter().take(self.options.most_entries).collect()
        };
        let vars: Vec<Var> = if self.listed.len() > self.options.most_entries { few() } else { self.listed.clone() };
        let variables = vars.into_iter().map(|var| (function.vars[var].name().unwrap_or_default().to_string(), var));

        let shows_result: bool = spot.has_result && self.options.model == Model::Book;
        let results = self.inner().results().filter(|&slot| shows_result && is_listed::<D>(self.inner().kind(slot)));
        let cells = self
            .inner()
            .cells()
            .map(|(at, slot)| (format!("alloc@{}", self.study.source.position(function[at].span)), slot));
        let slots = variables.chain(results.map(|slot| (self.name(slot), slot))).chain(cells);
        slots.map(|(name, slot)| (name, self.listed_value(state.get(slot)))).collect()
    }

    fn show(&self, states: &PathStates<D>, vertex: &Vertex) -> String {
        let returns: bool = vertex.role == Role::Exit
            || vertex.instructions(self.function()).any(|(_, op)| matches!(op, Op::Return(_)));
        let variables = self.function().named_vars().chain(vertex.held.iter().copied());
        let slots = variables.chain(self.inner().results().filter(|_| returns)).chain(self.sites.keys().copied());
        notation::map(self.entries(&states.joined(), slots))
    }

    fn start(&self, _vertex: &Vertex) -> Formula {
        let unknown = |slot: Var| (self.name(slot), self.value(Some(D::TOP), self.inner().kind(slot)));
        Formula::from("⊥").updated(self.given().filter(|&slot| self.inner().tracks(slot)).map(unknown).collect())
    }

    fn equation(&self, equation: Equation<PathStates<D>>) -> Sides {
        Evaluation::of_node(self, equation, None)
    }

    fn paths(&self, states: &PathStates<D>) -> Vec<(Path, PathStates<D>)> {
        states.0.iter().map(|(&path, state)| (path, PathStates([(path, state.clone())].into()))).collect()
    }

    fn path_name(&self, path: Path) -> Option<String> {
        (path != Path::default()).then(|| self.tests(path, ["=0", "≠0"]).join(" ∧ "))
    }

    fn listed_paths(&self, states: &PathStates<D>) -> Vec<(Path, String, PathStates<D>)> {
        let name = |path: Path| {
            if path == Path::default() {
                "no flag is assigned".into()
            } else {
                self.tests(path, [" == 0", " != 0"]).join(", ")
            }
        };
        let is_split: bool = states.0.keys().any(|&path| path != Path::default());
        self.paths(states).into_iter().filter(|_| is_split).map(|(path, part)| (path, name(path), part)).collect()
    }

    fn context_names(&self, entry: &PathStates<D>) -> [String; 2] {
        let state: Environment<D> = entry.joined();
        let params = self.function().params.iter().filter(|param| self.listed.contains(param));
        let listed = params.map(|&param| format!("{}: {}", self.name(param), self.listed_value(state.get(param))));
        [format!("({})", notation::list(listed)), Formula::from("⊥").updated(self.entries(&state, self.given())).text]
    }

    fn enter(&self, caller: &Self, equation: Equation<PathStates<D>>) -> Option<Formula> {
        Evaluation::of_entry(caller, equation, self)
    }

    fn resume(&self, equation: Equation<PathStates<D>>, callee: &Self, exit: &Formula) -> Sides {
        Evaluation::of_node(self, equation, Some((callee, exit)))
    }
}
