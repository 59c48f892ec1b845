//! The findings of an analysis as a document, as JSON, or as a drawing.

mod drawing;
mod json;
mod listing;

pub use drawing::dot;
pub use json::json;
pub use listing::state;

use super::document::{self, Block, Markup, NumberedStep};
use crate::book::analyses::{Body, Failure, Findings, Options, Trace, Working};
use crate::front::Study;
use tipc_passes::lattice::Model;

/// The width of text for which no terminal has a say.
pub const DEFAULT_WIDTH: usize = 80;

/// `study` is needed for all but the type constraints of an ill-typed program.
pub fn document(study: Option<&Study>, options: &Options, findings: &Findings, markup: Markup) -> String {
    let Working { constraints, legend, solution, traces, failure } = &findings.working;
    let meaning: &str = match options.model {
        Model::Book => "the book's rules, unbounded integers, unknown initial values",
        Model::Machine => "integers wrap, variables start as zero",
    };
    let mut blocks: Vec<Block> = vec![Block::Paragraph(format!("Model: {} ({meaning})", options.model_name()))];
    for (heading, formulas) in [("Calls", legend), ("Constraints", constraints)] {
        blocks.extend(section(heading, formulas));
    }
    traces.iter().for_each(|trace| blocks.extend(steps(study, trace, traces.len() > 1)));
    blocks.extend(section("Solution", solution));

    let has_working: bool = blocks.len() > 1;
    let result: Vec<Block> = match (&findings.body, study) {
        (Body::Points(functions), Some(study)) => {
            functions.iter().flat_map(|function| listing::blocks(study, function, markup)).collect()
        }
        (Body::Facts(facts), _) if !facts.is_empty() => {
            vec![Block::Formulas(facts.iter().map(|(name, value)| format!("{name}: {}", state(value))).collect())]
        }
        _ => Vec::new(),
    };
    let heading: &str = if let Some(Failure::Diverges(_)) = failure { "Last approximation" } else { "Result" };
    blocks.extend((!result.is_empty() && (has_working || failure.is_some())).then(|| Block::Heading(heading.into())));
    blocks.extend(result);
    blocks.extend(failure.iter().map(|failure| Block::Paragraph(failure.message().into())));
    document::render(&blocks, markup)
}

fn section(heading: &str, formulas: &[String]) -> Vec<Block> {
    if formulas.is_empty() {
        Vec::new()
    } else {
        vec![Block::Heading(heading.into()), Block::Formulas(formulas.to_vec())]
    }
}

fn steps(study: Option<&Study>, trace: &Trace, is_one_of_many: bool) -> Vec<Block> {
    let function = study
        .zip(trace.function)
        .filter(|_| is_one_of_many)
        .map(|(study, id)| format!(" in {}", study.program.functions[id].name));
    let place: String = function.unwrap_or_default();
    let mut blocks: Vec<Block> = Vec::new();
    for (step, number) in trace.steps.iter().zip(1..) {
        if step.heading.is_some() || number == 1 {
            blocks.push(Block::Heading(format!("{}{place}", step.heading.as_deref().unwrap_or("Steps"))));
            blocks.push(Block::Steps(Vec::new()));
        }
        if let Some(Block::Steps(steps)) = blocks.last_mut() {
            steps.push(NumberedStep { number, text: step.text.clone(), details: step.details.clone() });
        }
    }
    let cut: String = if trace.steps.len() < trace.count {
        format!(", of which these are the first {}", trace.steps.len())
    } else {
        String::new()
    };
    blocks.push(Block::Paragraph(format!("{} steps{cut}", trace.count)));
    blocks.extend(
        trace
            .table
            .iter()
            .flat_map(|table| [Block::Heading(format!("Iteration table{place}")), Block::Table(table.clone())]),
    );
    blocks
}
