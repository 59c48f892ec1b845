//! `solve`: the least or the greatest solution of a file of constraints.

use super::{Desk, Format, Reply};
use crate::book::constraints::formula::Formula;
use crate::book::constraints::solve::{Algorithm, Solution, Solver, guessed_lattice, lines_and_lattice};
use crate::book::constraints::system::{Constraint, System};
use crate::book::constraints::{Value, Vocabulary};
use crate::book::document::Block;
use crate::book::lattices::Shared;
use crate::book::{Refusal, output};
use crate::front::source::{Diagnostic, Source};
use serde_json::{Value as Json, json};
use std::path::Path;
use tipc_passes::lattice::Model;
use tipc_passes::solver::fixpoint::algorithms;

/// The default comes first. The solvers that push states along the edges of a graph stand for the worklist algorithm.
pub const SOLVERS: [(&str, Algorithm); 7] = [
    ("naive", algorithms::naive),
    ("round-robin", algorithms::round_robin),
    ("chaotic", algorithms::chaotic),
    ("worklist", algorithms::worklist),
    ("scc", algorithms::components),
    ("priority", algorithms::worklist),
    ("propagation", algorithms::worklist),
];

pub struct Solve<'a> {
    pub file: &'a Path,
    /// One of [`SOLVERS`].
    pub solver: &'a str,
    /// Takes the place of the file's own.
    pub lattice: Option<&'a str>,
    pub wants_greatest: bool,
    pub trace: bool,
    pub format: Format,
}

impl Solve<'_> {
    pub fn execute(self, desk: &Desk) -> Result<Reply, Refusal> {
        desk.with_scripts(true, || self.reply(desk))
    }

    fn reply(&self, desk: &Desk) -> Result<Reply, Refusal> {
        let source: Source = (desk.read)(self.file)?;
        let refuse = |mistake: Diagnostic| Refusal::at(&source, mistake);
        let (lines, named) = lines_and_lattice(&source).map_err(refuse)?;
        let name: Option<&str> =
            self.lattice.or(named.as_ref().map(|named| &*named.1)).or_else(|| guessed_lattice(&lines));
        let lattice: Option<Shared> = match (name.map(|name| desk.lattice(name, Model::Book)).transpose(), &named) {
            (Err(Refusal::Usage(message)), Some((span, _))) if self.lattice.is_none() => {
                return Err(refuse(Diagnostic::error("name", *span, message)));
            }
            (lattice, _) => lattice?,
        };
        let vocabulary = Vocabulary { order: lattice.as_deref(), ..Vocabulary::default() };
        let system: System = System::read(lines, &vocabulary).map_err(refuse)?;

        let (_, algorithm) = SOLVERS
            .into_iter()
            .find(|each| each.0 == self.solver)
            .ok_or_else(|| format!("there is no solver `{}`", self.solver))?;
        let round_name: &str = if self.solver == "scc" { "Component" } else { "Round" };
        let solver =
            Solver { vocabulary: &vocabulary, algorithm, round_name, upwards: !self.wants_greatest, trace: self.trace };
        let Solution { values, trace, failure } = solver.solve(&system).map_err(refuse)?;
        if self.format == Format::Replay {
            return Ok(Reply::of(output::replay::replay(None, &[trace]).to_string()));
        }
        let lines: Vec<String> =
            values.iter().map(|(name, value)| format!("{name} = {}", vocabulary.show(value))).collect();
        let has_equations: bool = system.constraints.iter().any(|each| each.relations[0].is_equation);
        let opposite = || {
            Solver { upwards: self.wants_greatest, trace: false, ..solver }
                .solve(&system)
                .ok()
                .filter(|other| other.failure.is_none())
        };
        let differs = |other: Solution| {
            other.values.iter().zip(&values).any(|(one, other)| vocabulary.show(&one.1) != vocabulary.show(&other.1))
        };
        let has_others: bool = has_equations && failure.is_none() && opposite().is_some_and(differs);
        let is_monotone: bool =
            !system.constraints.iter().flat_map(Constraint::formulas).any(Formula::subtracts_an_unknown);

        let blocks = || {
            let heading: &str = match (&failure, self.wants_greatest) {
                (Some(_), _) => "Last approximation",
                (None, _) if !is_monotone => "A solution",
                (None, true) => "Greatest solution",
                (None, false) => "Least solution",
            };
            let remark: &str = if !is_monotone {
                "A constraint subtracts an unknown, which is not monotone. So there need be no least or greatest solution."
            } else if self.wants_greatest {
                "There is a lower solution too."
            } else {
                "There is a higher solution too; --greatest shows it."
            };
            let mut blocks: Vec<Block> = Vec::from_iter(name.map(|name| Block::Paragraph(format!("Lattice: {name}"))));
            blocks.extend(self.trace.then(|| output::steps(None, &trace, false)).into_iter().flatten());
            blocks.extend(output::section(heading, &lines));
            blocks
                .extend(failure.clone().or((has_others || !is_monotone).then(|| remark.into())).map(Block::Paragraph));
            blocks
        };
        let json = || {
            let by_name: Json = values.iter().map(|(name, value)| (name, to_json(&vocabulary, value))).collect();
            let mut report: Json = json!({"lattice": name, "solution": lines, "values": by_name, "failure": failure});
            if self.trace {
                (report["trace"], report["steps"]) =
                    (trace.steps.iter().map(|step| step.text.clone()).collect(), trace.count.into());
            }
            report
        };
        Ok(Reply { is_success: failure.is_none(), ..Reply::in_format(self.format, blocks, json)? })
    }
}

fn to_json(vocabulary: &Vocabulary, value: &Value) -> Json {
    match (value, vocabulary.order) {
        (Value::Unreachable, _) => Json::Null,
        (Value::Set(members), _) => json!(members),
        (Value::Map(entries), _) => entries.iter().map(|(key, own)| (key, to_json(vocabulary, own))).collect(),
        (Value::Element(element), Some(order)) => order.name(element).into(),
        (_, Some(_)) => "bot".into(),
        (_, None) => json!([]),
    }
}
