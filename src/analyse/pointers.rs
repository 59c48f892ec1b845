//! The control-flow and pointer analyses. The fields of a cell are shown together.

use super::findings::{FunctionFindings, ProgramFindings, at_points, each_function, sorted};
use super::{Options, Study};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::pointers::{self, Cell, Constraint, Constraints, FlowSensitive, Graph, PointsTo, Site};
use tipc_passes::ir::{FuncId, Function, Kind, Op};
use tipc_passes::lattice::Set;
use tipc_passes::solver::cubic::Node;

type Facts = BTreeMap<String, BTreeSet<String>>;

fn target_names<'a>(study: &'a Study, targets: &'a Set<Node>) -> impl Iterator<Item = String> {
    let constraints: &Constraints = study.andersen.constraints;
    targets.iter().filter_map(|target| match constraints.function_of(target) {
        Some(id) => Some(study.program.functions[id].name.to_string()),
        None => constraints.cell_of(target).map(|cell| study.cell_name(cell)),
    })
}

/// The words of a function's source variables that are of a wanted kind, each with its variable's name.
fn variable_words<'a>(study: &'a Study, id: FuncId, wanted: fn(Kind) -> bool) -> impl Iterator<Item = (&'a str, Node)> {
    let variables = study.program.functions[id].vars.iter().filter(move |(_, variable)| wanted(variable.kind));
    variables.filter_map(move |(var, variable)| Some((variable.root_name()?, study.andersen.constraints.var(id, var))))
}

/// The words of an allocation site that are of a wanted kind.
fn heap_words(study: &Study, cell: &Cell, wanted: fn(Kind) -> bool) -> Vec<Node> {
    let Site::Heap(at) = cell.site else { return Vec::new() };
    let (Op::Alloc { shape, .. } | Op::NewArray { shape, .. }) = &study.program.functions[cell.function][at].op else {
        return Vec::new();
    };
    cell.words().zip(shape.iter()).filter(|&(_, &kind)| wanted(kind)).map(|(word, _)| word).collect()
}

fn variable_facts(study: &Study, points_to: &PointsTo, wanted: fn(Kind) -> bool) -> Facts {
    let mut facts = Facts::new();
    for (id, function) in &study.program.functions {
        for (name, word) in variable_words(study, id, wanted) {
            facts
                .entry(format!("{}.{name}", function.name))
                .or_default()
                .extend(target_names(study, points_to.of(word)));
        }
    }
    facts
}

fn cell_facts(study: &Study, points_to: &PointsTo) -> Facts {
    let mut facts: Facts = variable_facts(study, points_to, |kind| kind != Kind::Int);
    for cell in &points_to.constraints.cells {
        for word in heap_words(study, cell, |kind| kind != Kind::Int) {
            facts.entry(study.cell_name(cell)).or_default().extend(target_names(study, points_to.of(word)));
        }
    }
    facts
}

fn findings(study: &Study, options: &Options, points_to: &PointsTo, facts: Facts) -> ProgramFindings {
    let constraints = || {
        points_to
            .constraints
            .list
            .iter()
            .filter_map(|constraint| constraint_text(study, constraint))
            .collect::<Vec<String>>()
    };
    let step = |(node, tokens): &(Node, Set<Node>)| {
        format!(
            "{} = {{{}}}",
            node_name(study, *node),
            target_names(study, tokens).collect::<BTreeSet<String>>().into_iter().collect::<Vec<String>>().join(", ")
        )
    };
    let trace: Vec<String> = match &points_to.steps {
        _ if !options.trace => Vec::new(),
        Some(steps) => {
            steps.iter().filter(|step| points_to.constraints.function_of(step.0).is_none()).map(step).collect()
        }
        // Unification takes one step for each constraint.
        None => constraints(),
    };
    let facts = facts.into_iter().map(|(name, targets)| (name, Value::from_iter(targets)));
    ProgramFindings {
        facts: facts.collect(),
        constraints: if options.constraints { constraints() } else { Vec::new() },
        trace,
    }
}

/// `[[x]]`, where a temporary is named by the expression that it holds.
fn node_name(study: &Study, node: Node) -> String {
    let constraints: &Constraints = study.andersen.constraints;
    let name: String = match (constraints.function_of(node), constraints.cell_of(node), constraints.variable_of(node)) {
        (Some(id), ..) => study.program.functions[id].name.to_string(),
        (_, Some(cell @ Cell { site: Site::Heap(_), size: 1, .. }), _) => study.cell_name(cell),
        (_, Some(cell @ Cell { site: Site::Heap(_), .. }), _) => {
            format!("{}+{}", study.cell_name(cell), node.as_u32() - cell.first.as_u32())
        }
        (.., Some((id, var))) => {
            let function: &Function = &study.program.functions[id];
            match function.vars.get(var) {
                Some(variable) => variable
                    .name()
                    .map_or_else(|| study.text(variable.span), |name| format!("{}.{name}", function.name)),
                None => format!("result of {}", function.name),
            }
        }
        _ => "memory".into(),
    };
    format!("[[{name}]]")
}

fn constraint_text(study: &Study, constraint: &Constraint) -> Option<String> {
    let name = |node: Node| node_name(study, node);
    let word = |offset: u32| if offset == 0 { "c".into() } else { format!("c+{offset}") };
    Some(match *constraint {
        Constraint::AddressOf { target, dest }
            if target == dest && study.andersen.constraints.function_of(target).is_some() =>
        {
            return None;
        }
        Constraint::AddressOf { target, dest } => {
            format!("{} ∈ {}", target_names(study, &Set::from_iter([target])).next()?, name(dest))
        }
        Constraint::Copy { source, dest } => format!("{} ⊆ {}", name(source), name(dest)),
        Constraint::Load { pointer, offset, dest } => {
            format!("c ∈ {} ⇒ [[{}]] ⊆ {}", name(pointer), word(offset), name(dest))
        }
        Constraint::Store { pointer, offset, source } => {
            format!("c ∈ {} ⇒ {} ⊆ [[{}]]", name(pointer), name(source), word(offset))
        }
        Constraint::Interior { pointer, offset, dest } => {
            format!("c ∈ {} ⇒ {} ∈ {}", name(pointer), word(offset), name(dest))
        }
        Constraint::Call { callee, ref arguments, ref results } => {
            let passed = arguments
                .iter()
                .zip(1..)
                .filter_map(|(argument, number)| Some(format!("{} ⊆ [[parameter {number} of f]]", name((*argument)?))));
            let flows: Vec<String> = passed
                .chain(results.iter().flatten().map(|&result| format!("[[result of f]] ⊆ {}", name(result))))
                .collect();
            format!(
                "f ∈ {} ⇒ {}",
                name(callee),
                if flows.is_empty() { "f is called".into() } else { flows.join(" ∧ ") }
            )
        }
    })
}

pub fn andersen(study: &Study, options: &Options) -> ProgramFindings {
    findings(study, options, study.andersen, cell_facts(study, study.andersen))
}

pub fn steensgaard(study: &Study, options: &Options) -> ProgramFindings {
    let points_to: PointsTo = pointers::steensgaard(study.andersen.constraints);
    findings(study, options, &points_to, cell_facts(study, &points_to))
}

/// Also names the callees of each call, under `call@LINE:COLUMN`.
pub fn cfa(study: &Study, options: &Options) -> ProgramFindings {
    let flow: PointsTo = pointers::control_flow(study.andersen.constraints, usize::MAX).expect("the budget is endless");
    let mut facts: Facts = variable_facts(study, &flow, |kind| kind == Kind::Function);
    for (id, function) in &study.program.functions {
        for (at, instruction) in
            function.instructions().filter(|(_, instruction)| matches!(instruction.op, Op::Call { .. }))
        {
            let callees =
                flow.callees(id, at).into_iter().map(|callee| study.program.functions[callee].name.to_string());
            facts.entry(format!("call@{}", study.source.position(instruction.span))).or_default().extend(callees);
        }
    }
    findings(study, options, &flow, facts)
}

pub fn escape(study: &Study, options: &Options) -> ProgramFindings {
    let mut facts = Facts::new();
    for (id, function) in &study.program.functions {
        facts
            .entry(function.name.to_string())
            .or_default()
            .extend(pointers::escaping(study.andersen, id).into_iter().map(|cell| study.cell_name(cell)));
    }
    findings(study, options, study.andersen, facts)
}

pub fn flow_sensitive(study: &Study, options: &Options) -> Result<Vec<FunctionFindings>, String> {
    let show = |subject: Subject, graph: &Graph| {
        let variables =
            variable_words(study, subject.id, |kind| kind != Kind::Int).map(|(name, word)| (name.to_string(), word));
        let is_foreign = |cell: &&Cell| matches!(cell.site, Site::Heap(_)) || cell.function != subject.id;
        let cells = graph.sources().filter_map(|word| {
            Some((study.cell_name(study.andersen.constraints.cell_of(word).filter(is_foreign)?), word))
        });
        let mut edges: BTreeMap<String, Set<Node>> = BTreeMap::new();
        for (name, word) in variables.chain(cells).take(options.most_entries) {
            let targets: &mut Set<Node> = edges.entry(name).or_default();
            *targets = targets.union(&graph.targets(word));
        }
        edges.iter().map(|(name, targets)| (name, sorted(target_names(study, targets), options))).collect::<Value>()
    };
    each_function(study, options, |subject| {
        at_points(study, subject, options, FlowSensitive { subject, andersen: study.andersen }, |_, graph| {
            show(subject, graph)
        })
    })
}
