//! The status of the file that `open()` and `close()` work on.

use super::{Equation, Sides, Spot, View, predicates, present, undivided};
use crate::book::analyses::{Findings, Options, Paths};
use crate::book::notation::{self, Formula};
use crate::front::Study;
use crate::front::source::Span;
use serde_json::Value;
use std::collections::BTreeMap;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::open_close::{OpenClose, Rule, Status};
use tipc_passes::analysis::values::predicates::{Path, Predicates, flags_of};
use tipc_passes::graph::{Role, Vertex};
use tipc_passes::ir::{Expr, Function, Instruction, Location, Op, Operand, Var};
use tipc_passes::lattice::Lattice;

const OPEN: Status = Status { open: true, closed: false };
const CLOSED: Status = Status { open: false, closed: true };
const EITHER: Status = Status { open: true, closed: true };

pub fn run(study: &Study, options: &Options) -> Result<Findings, String> {
    predicates::check(study, options)?;
    // The analysis sees one function at a time, and so has to fear the worst of the others if they touch the file.
    let touches =
        |function: &Function| function.instructions().any(|(_, instruction)| by_name(study, instruction).is_some());
    let others_touch: bool =
        study.program.functions.iter().any(|(id, function)| Some(id) != study.program.main && touches(function));
    let findings: Findings = present(study, options, |subject: Subject| {
        let after = |instruction: &Instruction| {
            let is_followed: bool = matches!(instruction.op, Op::Call { .. }) && !instruction.op.calls_unknown();
            by_name(study, instruction).or((is_followed && others_touch).then_some(EITHER))
        };
        let calls: BTreeMap<Location, Status> =
            subject.function.instructions().filter_map(|(at, instruction)| Some((at, after(instruction)?))).collect();
        let flag: Option<Var> = flags_of(subject.function)
            .into_iter()
            .find(|&flag| options.paths == Paths::Correlated && is_set_to_literal(subject.function, flag));
        let at_entry: Status = if study.program.main.is_none_or(|main| main == subject.id) { CLOSED } else { EITHER };
        let predicates: Predicates =
            predicates::chosen(options, subject.function).unwrap_or_else(|| Predicates::of_flags(flag));
        File { analysis: OpenClose { subject, paths: predicates.complete_paths(), predicates, at_entry, calls }, study }
    })?;
    let conclusion: &str = match findings.reports.is_empty() {
        true => "The file is used correctly: it is closed at each open(), and open at each close().",
        false => "The analysis cannot show that the file is used correctly.",
    };
    Ok(Findings { conclusion: Some(conclusion.into()), ..findings })
}

/// The status after a call of `open` or `close`, whether the program defines those or not.
fn by_name(study: &Study, Instruction { op, span }: &Instruction) -> Option<Status> {
    let is_named: bool = op.calls_unknown() || op.direct_callee().is_some();
    match study.source.slice(*span).split('(').next().filter(|_| is_named)?.trim_end() {
        "open" => Some(OPEN),
        "close" => Some(CLOSED),
        _ => None,
    }
}

fn is_set_to_literal(function: &Function, flag: Var) -> bool {
    function.ops().any(|op| matches!(*op, Op::Assign(dest, Expr::Copy(Operand::Int(_))) if dest == flag))
}

struct File<'a> {
    analysis: OpenClose<'a>,
    study: &'a Study<'a>,
}

fn on_any_path(state: &[Status]) -> Status {
    state.iter().fold(Status::default(), |all, status| all.join(status))
}

fn members(status: Status) -> impl DoubleEndedIterator<Item = &'static str> {
    [("open", status.open), ("closed", status.closed)].into_iter().filter(|member| member.1).map(|member| member.0)
}

impl File<'_> {
    fn is_split(&self) -> bool {
        !self.analysis.predicates.tests.is_empty()
    }

    fn path_names(&self, number: usize) -> [String; 2] {
        predicates::path_names(&self.analysis.predicates, self.analysis.paths[number], self.analysis.subject.function)
    }

    fn constant(&self, status: Status) -> Formula {
        format!("{}{}", if self.is_split() { "λp." } else { "" }, notation::set(members(status))).into()
    }

    fn apply(&self, state: Formula, rule: Rule) -> Formula {
        let sources: Vec<Vec<usize>> = match rule {
            Rule::Becomes(status) => return self.constant(status),
            Rule::Moves(sources) => sources,
        };
        let union = |own: &Vec<usize>| match own.len() {
            count if count == sources.len() => format!("⋃p {}", state.at("p").text),
            _ => Formula::join("∪", own.iter().map(|&path| state.at(&self.path_names(path)[1])))
                .map_or("∅".into(), |all| all.text),
        };
        if sources.iter().all(|own| own.len() == sources.len()) {
            return format!("λq.{}", union(&sources[0])).into();
        }
        let mut paths: Vec<usize> = (0..sources.len()).collect();
        paths.sort_by_key(|&path| sources[path].is_empty());
        notation::map(paths.into_iter().map(|path| (self.path_names(path)[1].clone(), union(&sources[path])))).into()
    }
}

impl<'a> View for File<'a> {
    type Analysis = OpenClose<'a>;
    const JOIN: &'static str = "∪";

    fn analysis(&self) -> &OpenClose<'a> {
        &self.analysis
    }

    fn json(&self, state: &Vec<Status>, _spot: Spot) -> Value {
        members(on_any_path(state)).rev().collect()
    }

    fn show(&self, state: &Vec<Status>, _vertex: &Vertex) -> String {
        let entry =
            |(path, &status): (usize, &Status)| (self.path_names(path)[1].clone(), notation::set(members(status)));
        if self.is_split() {
            notation::map(state.iter().enumerate().map(entry))
        } else {
            notation::set(members(state[0]))
        }
    }

    fn start(&self, _vertex: &Vertex) -> Formula {
        self.constant(self.analysis.at_entry)
    }

    fn equation(&self, Equation { vertex, join, .. }: Equation<Vec<Status>>) -> Sides {
        let on_edge: Option<Rule> = if let Role::Assumption(target) = vertex.role {
            self.analysis.edge_rule(vertex.block, target)
        } else {
            None
        };
        let rules = vertex
            .instructions(self.analysis.subject.function)
            .filter_map(|(at, op)| self.analysis.rule(op, at))
            .chain(on_edge);
        // The join of maps is written out for each path.
        let is_join: bool = self.is_split() && join.text.contains(" ∪ ");
        let join: Formula =
            if is_join { format!("λp.({}(p))", join.text.replace(" ∪ ", "(p) ∪ ")).into() } else { join };
        let (formula, _) = rules.fold((join, is_join), |(state, is_long), rule| {
            (self.apply(if is_long { format!("({})", state.text).into() } else { state }, rule), true)
        });
        undivided(formula)
    }

    fn reports(&self, state: &Vec<Status>, vertex: &Vertex) -> Vec<(Span, String)> {
        let (function, mut before): (&Function, Status) = (self.analysis.subject.function, on_any_path(state));
        let report = |(at, _): (Location, &Op)| {
            let after: Status = by_name(self.study, &function[at])?;
            let (call, wrong): (&str, &str) = if after == OPEN { ("open", "open") } else { ("close", "closed") };
            let how: Option<&str> = if before == after { Some("is") } else { (before == EITHER).then_some("may be") };
            before = after;
            how.map(|how| (function[at].span, format!("{call}() is called when the file {how} {wrong} already")))
        };
        vertex.instructions(function).filter_map(report).collect()
    }

    fn listed_paths(&self, state: &Vec<Status>) -> Vec<(Path, [String; 2], Vec<Status>)> {
        let part = |(number, &path): (usize, &Path)| (path, self.path_names(number), vec![state[number]; state.len()]);
        self.analysis.paths.iter().enumerate().filter(|_| self.is_split()).map(part).collect()
    }
}
