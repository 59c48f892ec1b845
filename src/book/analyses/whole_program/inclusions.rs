//! The analyses that the cubic solver solves: control flow, Andersen's, and escape on top of that.

use super::cubic::Wording;
use super::facts::{self, Facts};
use crate::book::analyses::names::node_names;
use crate::book::analyses::{Findings, Options, Working};
use crate::book::graphs::functions_as_values;
use crate::book::notation;
use crate::front::Study;
use crate::front::lower::{self, Lowered, Style};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use tipc_passes::analysis::pointers::{self, Constraint, Constraints, PointsTo};
use tipc_passes::ir::{FuncId, Kind, Op};
use tipc_passes::lattice::Model;
use tipc_passes::solver::cubic::{Cubic, Node};

/// The book's constraints, or the optimiser's.
pub fn constraints<'a>(study: &Study<'a>, options: &Options) -> Constraints<'a> {
    if options.model == Model::Book { Constraints::untyped(study.program) } else { Constraints::new(study.program) }
}

fn solve<'a>(constraints: &'a Constraints, list: &[Constraint], options: &Options) -> PointsTo<'a> {
    pointers::solve_inclusions(constraints, list, Cubic::new(options.trace), usize::MAX).expect("the budget is endless")
}

pub fn andersen(study: &Study, options: &Options) -> Result<Findings, String> {
    with_andersen(study, options, |points_to| facts::of_cells(study, points_to))
}

/// Each pointer may point to every cell there is, and a variable is a cell only if `&` is applied to it. In the same way,
/// each function value may be any function whose name is used as a value.
pub fn address_taken(study: &Study, options: &Options) -> Result<Findings, String> {
    let constraints: Constraints = constraints(study, options);
    let functions: Vec<Node> =
        functions_as_values(study.program.functions.values()).into_iter().map(|id| Node::new(id.index())).collect();
    let cells: Vec<Node> = constraints.cells.iter().map(|cell| cell.first).collect();
    let variables = study
        .program
        .functions
        .keys()
        .flat_map(|id| facts::variable_words(&constraints, id, |_| true))
        .map(|each| each.1);
    let holders: BTreeSet<Node> = variables.chain(constraints.cells.iter().flat_map(|cell| cell.words())).collect();
    let targets = |holder: Node| match constraints.kind_of(holder) {
        _ if study.checked.typed.is_ill_typed => [&cells[..], &functions].concat(),
        Kind::Int => Vec::new(),
        Kind::Function => functions.clone(),
        Kind::Pointer | Kind::Array => cells.clone(),
    };
    let list = holders
        .into_iter()
        .flat_map(|dest| targets(dest).into_iter().map(move |target| Constraint::AddressOf { target, dest }));
    let list: Vec<Constraint> = list.collect();
    let points_to: PointsTo = solve(&constraints, &list, options);
    let working: Working = working(study, options, &points_to, &list, |name| format!("pt({name})"));
    Ok(Findings::new(facts::body(facts::of_cells(study, &points_to)), working))
}

pub fn escape(study: &Study, options: &Options) -> Result<Findings, String> {
    with_andersen(study, options, |points_to| {
        let mut facts = Facts::new();
        for (id, function) in &study.program.functions {
            let cells = pointers::escaping(points_to, id).into_iter().map(|cell| study.cell_name(study.program, cell));
            facts.entry(function.name.to_string()).or_default().extend(cells);
        }
        facts
    })
}

fn with_andersen(study: &Study, options: &Options, facts: impl Fn(&PointsTo) -> Facts) -> Result<Findings, String> {
    let constraints: Constraints = constraints(study, options);
    let points_to: PointsTo = solve(&constraints, &constraints.list, options);
    let working: Working = working(study, options, &points_to, &constraints.list, |name| format!("pt({name})"));
    Ok(Findings::new(facts::body(facts(&points_to)), working))
}

/// Also names the callees of each call, under `call@LINE:COLUMN`.
pub fn cfa(study: &Study, options: &Options) -> Result<Findings, String> {
    let Lowered { program, .. } =
        lower::lower(&study.checked.typed, Style::SpeltOut).map_err(|error| error.message().to_string())?;
    let constraints = Constraints::untyped(&program);
    let list: Vec<Constraint> = pointers::without_pointers(&constraints);
    let flow: PointsTo = solve(&constraints, &list, options);
    let mut facts: Facts = facts::of_variables(study, &flow, |kind| kind == Kind::Function);
    for (id, function) in &program.functions {
        for (at, instruction) in
            function.instructions().filter(|(_, instruction)| matches!(instruction.op, Op::Call { .. }))
        {
            let callees = flow.callees(id, at).into_iter().map(|callee| program.functions[callee].name.to_string());
            facts.entry(format!("call@{}", study.source.position(instruction.span))).or_default().extend(callees);
        }
    }
    Ok(Findings::new(facts::body(facts), working(study, options, &flow, &list, |name| format!("[[{name}]]"))))
}

/// `left_side` writes the left side of a line of the solution.
fn working(
    study: &Study,
    options: &Options,
    points_to: &PointsTo,
    list: &[Constraint],
    left_side: fn(&str) -> String,
) -> Working {
    let mut working = Working::default();
    if !options.constraints && !options.trace {
        return working;
    }
    let constraints: &Constraints = points_to.constraints;
    let names = node_names(study, constraints, Some(&mut |node| points_to.of(node).clone()));
    let writer = Writer {
        constraints,
        names: &names,
        list,
        functions: list.iter().filter_map(|constraint| constraints.function_token(constraint)).collect(),
    };
    if options.constraints {
        working.constraints = without_repeats(list.iter().flat_map(|constraint| writer.lines(constraint)));
        working.solution = solution(points_to, &names, left_side);
    }
    working.traces.extend(options.trace.then(|| writer.trace(&points_to.steps)));
    working
}

pub fn without_repeats(lines: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen: FxHashSet<String> = FxHashSet::default();
    lines.filter(|line| seen.insert(line.clone())).collect()
}

/// The sets that are not empty.
pub fn solution(
    points_to: &PointsTo,
    names: &SecondaryMap<Node, String>,
    left_side: fn(&str) -> String,
) -> Vec<String> {
    let line = |node: Node| {
        let mut targets: Vec<Node> = points_to.of(node).iter().collect();
        // Functions stay in the order of the source, and cells go by name.
        targets.sort_by_key(|&target| points_to.constraints.cell_of(target).map(|_| &names[target]));
        format!("{} = {}", left_side(&names[node]), notation::set(targets.into_iter().map(|target| &names[target])))
    };
    without_repeats(
        (0..=points_to.constraints.node_count).map(Node::new).filter(|&node| !points_to.of(node).is_empty()).map(line),
    )
}

struct Writer<'a> {
    constraints: &'a Constraints<'a>,
    names: &'a SecondaryMap<Node, String>,
    list: &'a [Constraint],
    /// Those that are tokens.
    functions: Vec<FuncId>,
}

impl Writer<'_> {
    /// A call has a constraint for each function that it could call.
    fn lines(&self, constraint: &Constraint) -> Vec<String> {
        let Constraint::Call { callee, .. } = *constraint else { return Vec::from_iter(self.line(constraint, None)) };
        let candidates: Vec<FuncId> =
            self.constraints.function_of(callee).map_or_else(|| self.functions.clone(), |only| vec![only]);
        candidates.into_iter().filter_map(|id| self.line(constraint, Some(Node::new(id.index())))).collect()
    }

    fn line(&self, constraint: &Constraint, function: Option<Node>) -> Option<String> {
        let word = |offset: u32| if offset == 0 { "α".into() } else { format!("α+{offset}") };
        let if_cell = |pointer: Node, then: String| Some(format!("&α ∈ {} ⇒ {then}", self.variable(pointer)));
        match *constraint {
            Constraint::AddressOf { target, dest } => Some(format!("{} ∈ {}", self.token(target), self.variable(dest))),
            Constraint::Copy { source, dest } => self.subset(source, dest),
            Constraint::Load { pointer, offset, dest } => {
                if_cell(pointer, format!("[[{}]] ⊆ {}", word(offset), self.variable(dest)))
            }
            Constraint::Store { pointer, offset, source } => {
                if_cell(pointer, format!("{} ⊆ [[{}]]", self.variable(source), word(offset)))
            }
            Constraint::Interior { pointer, offset, dest } => {
                if_cell(pointer, format!("&{} ∈ {}", word(offset), self.variable(dest)))
            }
            Constraint::Call { callee, ref arguments, ref results } => {
                let id: FuncId = self.constraints.callable(function?, arguments.len(), results.len())?;
                let flows: Vec<String> = self
                    .constraints
                    .bindings(id, arguments, results)
                    .filter_map(|(source, dest)| self.subset(source, dest))
                    .collect();
                (!flows.is_empty()).then(|| {
                    format!("{} ∈ {} ⇒ {}", self.names[Node::new(id.index())], self.variable(callee), flows.join(" ∧ "))
                })
            }
        }
    }
}

impl Wording for Writer<'_> {
    fn variable(&self, node: Node) -> String {
        format!("[[{}]]", self.names[node])
    }

    fn token(&self, token: Node) -> String {
        format!("{}{}", if self.constraints.function_of(token).is_some() { "" } else { "&" }, self.names[token])
    }

    fn conditional(&self, number: usize, token: Node) -> Option<String> {
        self.line(&self.list[number], Some(token))
    }
}
