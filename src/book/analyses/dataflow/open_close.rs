//! The status of the file that `open()` and `close()` work on.

use super::{Equation, Sides, Spot, View, present, undivided};
use crate::book::analyses::notation::{self, Formula};
use crate::book::analyses::{Findings, Options, Paths};
use crate::front::Study;
use serde_json::Value;
use std::collections::BTreeMap;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::open_close::{ByFlag, OpenClose, Rule, Status};
use tipc_passes::analysis::values::paths::{Path, flags_of};
use tipc_passes::graph::{Role, Vertex};
use tipc_passes::ir::{Expr, Function, Instruction, Location, Op, Operand, Var};
use tipc_passes::lattice::Lattice;

const OPEN: Status = Status { open: true, closed: false };
const CLOSED: Status = Status { open: false, closed: true };
const EITHER: Status = Status { open: true, closed: true };

pub fn run(study: &Study, options: &Options) -> Result<Findings, String> {
    // The analysis sees one function at a time, and so has to fear the worst of the others if they touch the file.
    let touches =
        |function: &Function| function.instructions().any(|(_, instruction)| by_name(study, instruction).is_some());
    let others_touch: bool =
        study.program.functions.iter().any(|(id, function)| Some(id) != study.program.main && touches(function));
    present(study, options, |subject: Subject| {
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
        File(OpenClose { subject, flag, at_entry, calls })
    })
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

struct File<'a>(OpenClose<'a>);

fn members(status: Status) -> impl DoubleEndedIterator<Item = &'static str> {
    [("open", status.open), ("closed", status.closed)].into_iter().filter(|member| member.1).map(|member| member.0)
}

impl File<'_> {
    fn flag(&self) -> Option<&str> {
        self.0.subject.function.vars[self.0.flag?].name()
    }

    fn side(&self, is_set: bool) -> String {
        format!("{}{}0", self.flag().unwrap_or_default(), if is_set { "≠" } else { "=" })
    }

    fn constant(&self, status: Status) -> Formula {
        format!("{}{}", if self.flag().is_some() { "λp." } else { "" }, notation::set(members(status))).into()
    }

    fn apply(&self, state: Formula, rule: Rule) -> Formula {
        let on_any_path = || format!("⋃p {}", state.at("p").text);
        let only =
            |is_set: bool, value: String| notation::map([(self.side(is_set), value), (self.side(!is_set), "∅".into())]);
        match rule {
            Rule::Becomes(status) => self.constant(status),
            Rule::Assigns(None) => format!("λq.{}", on_any_path()).into(),
            Rule::Assigns(Some(is_set)) => only(is_set, on_any_path()).into(),
            Rule::Assumes(is_set) => only(is_set, state.at(&self.side(is_set)).text).into(),
        }
    }
}

impl<'a> View for File<'a> {
    type Analysis = OpenClose<'a>;
    const JOIN: &'static str = "∪";

    fn analysis(&self) -> &OpenClose<'a> {
        &self.0
    }

    fn json(&self, ByFlag([zero, set]): &ByFlag, _spot: Spot) -> Value {
        members(zero.join(set)).rev().collect()
    }

    fn show(&self, ByFlag(sides): &ByFlag, _vertex: &Vertex) -> String {
        match self.flag() {
            Some(_) => notation::map(
                [false, true].map(|is_set| (self.side(is_set), notation::set(members(sides[usize::from(is_set)])))),
            ),
            None => notation::set(members(sides[0])),
        }
    }

    fn start(&self, _vertex: &Vertex) -> Formula {
        self.constant(self.0.at_entry)
    }

    fn equation(&self, Equation { vertex, join, .. }: Equation<ByFlag>) -> Sides {
        let on_edge: Option<Rule> =
            if let Role::Assumption(target) = vertex.role { self.0.edge_rule(vertex.block, target) } else { None };
        let rules =
            vertex.instructions(self.0.subject.function).filter_map(|(at, op)| self.0.rule(op, at)).chain(on_edge);
        // The join of maps is written out for each path.
        let is_join: bool = self.flag().is_some() && join.text.contains(" ∪ ");
        let join: Formula =
            if is_join { format!("λp.({}(p))", join.text.replace(" ∪ ", "(p) ∪ ")).into() } else { join };
        let (formula, _) = rules.fold((join, is_join), |(state, is_long), rule| {
            (self.apply(if is_long { format!("({})", state.text).into() } else { state }, rule), true)
        });
        undivided(formula)
    }

    fn listed_paths(&self, ByFlag(sides): &ByFlag) -> Vec<(Path, String, ByFlag)> {
        let part = |flag: &str, is_set: bool| {
            let path: Path = std::array::from_fn(|number| (number == 0).then_some(is_set));
            (path, format!("{flag} {} 0", if is_set { "!=" } else { "==" }), ByFlag([sides[usize::from(is_set)]; 2]))
        };
        self.flag().into_iter().flat_map(|flag| [part(flag, false), part(flag, true)]).collect()
    }
}
