//! The findings of an analysis as a document, as JSON, or as a drawing.

pub mod comparison;
mod drawing;
mod json;
mod listing;
pub mod replay;
mod spelling;

pub use drawing::{dot, facts_as_dot};
pub use json::json;
pub use spelling::plain_state;

use super::collecting::Bounds;
use super::document::{self, Block, Markup, NumberedStep, Table};
use super::notation;
use super::text::split_once;
use crate::book::analyses::{Body, Failure, Findings, Labelled, Options, Trace, Working};
use crate::front::Study;
use serde_json::Value;
use spelling::Speller;
use tipc_passes::lattice::Model;
use tipc_passes::solver::fixpoint::Strategy;

/// The width of text for which no terminal has a say.
pub const DEFAULT_WIDTH: usize = 80;

/// The findings in the book's notation. `study` is needed for all but a λ-term and the types of an ill-typed program.
pub fn document(study: Option<&Study>, name: &str, options: &Options, findings: &Findings, markup: Markup) -> String {
    let mut blocks: Vec<Block> = Vec::from_iter((name != "closure").then(|| model(name, options.model)));
    blocks.extend(body(&Speller::of_book(study, findings), study, options, findings, markup));
    document::render(&blocks, markup)
}

/// The findings as text with the names that JSON has, which is ASCII but for its arrows.
pub fn plain_text(study: &Study, options: &Options, findings: &Findings) -> String {
    let markup = Markup::Text(DEFAULT_WIDTH);
    let body: Vec<Block> = body(&Speller::default(), Some(study), options, findings, markup);
    document::render(&[model("", options.model)].into_iter().chain(body).collect::<Vec<Block>>(), markup)
}

fn model(analysis: &str, model: Model) -> Block {
    Block::Paragraph(
        match (model, analysis) {
            (Model::Book, "constant" | "interval") => {
                "Model: book (the book's rules, integers up to 2^120, unknown initial values)"
            }
            (Model::Book, _) => "Model: book (the book's rules, unbounded integers, unknown initial values)",
            (Model::Machine, _) => "Model: machine (integers wrap, variables start as zero)",
        }
        .into(),
    )
}

fn body(
    speller: &Speller,
    study: Option<&Study>,
    options: &Options,
    findings: &Findings,
    markup: Markup,
) -> Vec<Block> {
    let Working { constraints, legend, traces, failure, .. } = &findings.working;
    let result: Vec<Block> = match (&findings.body, study) {
        (Body::Points(functions), Some(study)) => {
            functions.iter().flat_map(|function| listing::blocks(speller, study, function, markup)).collect()
        }
        (Body::Facts(facts), _) if !facts.is_empty() => {
            let text = |value: &Value| value.as_str().map_or_else(|| speller.state(value), String::from);
            vec![Block::Formulas(
                facts.iter().map(|(name, value)| format!("{}: {}", speller.name(name), text(value))).collect(),
            )]
        }
        _ => Vec::new(),
    };

    let mut blocks: Vec<Block> = Vec::from_iter(findings.bounds.as_ref().map(bounds));
    let count: usize = blocks.len();
    blocks.extend(section("Names", &[&legend[..], &speller.legend()].concat()));
    blocks.extend(findings.labelled.iter().flat_map(labelled));
    blocks.extend(section("Constraints", constraints));
    traces.iter().for_each(|trace| blocks.extend(steps(study, trace, traces.len() > 1)));
    blocks.extend(solution(&findings.working));

    let heading: &str = match failure {
        Some(Failure::Diverges(_)) => "Last approximation",
        _ if options.strategy() == Strategy::MeetOverPaths => "Result, as the join over all paths",
        _ => "Result",
    };
    blocks.extend(
        (!result.is_empty() && (blocks.len() > count || heading != "Result" || failure.is_some()))
            .then(|| Block::Heading(heading.into())),
    );
    blocks.extend(result);
    let report = |(span, message): &(_, String)| Some(format!("{}: {message}", study?.source.position(*span)));
    blocks.extend(section("Findings", &findings.reports.iter().filter_map(report).collect::<Vec<String>>()));
    blocks.extend(findings.conclusion.iter().cloned().map(Block::Paragraph));
    blocks.extend(failure.iter().map(|failure| Block::Paragraph(failure.message().into())));
    blocks
}

fn bounds(Bounds { inputs, runs, is_complete }: &Bounds) -> Block {
    let extent: &str = if *is_complete {
        "Those are all the runs on such inputs"
    } else {
        "Long runs and long inputs have been cut short"
    };
    let (low, high, plural): (&i64, &i64, &str) = (inputs.start(), inputs.end(), if *runs == 1 { "" } else { "s" });
    Block::Paragraph(format!(
        "The concrete states are bounded: they come from {runs} run{plural}, with inputs from {low} to {high}. {extent}. Other inputs may give further states."
    ))
}

fn labelled(Labelled { init, finals, flow, unknowns, sets }: &Labelled) -> Vec<Block> {
    let edges = flow.iter().map(|(from, to)| format!("({from}, {to})"));
    let graph: [String; 3] = [
        format!("init = {init}"),
        format!("final = {}", notation::set(finals.iter().map(u32::to_string))),
        format!("flow = {}", notation::set(edges)),
    ];
    let mut blocks: Vec<Block> = section("Flow", &graph);
    if !sets.is_empty() {
        let rows = sets.iter().map(|(label, [killed, generated])| {
            vec![label.to_string(), notation::set(killed), notation::set(generated)]
        });
        let table = Table { header: ["l", "kill", "gen"].map(String::from).into(), rows: rows.collect() };
        blocks.extend([Block::Heading("Kill and gen".into()), Block::Table(table)]);
    }
    let meaning = |(name, is_before): (&str, bool)| {
        format!("{name}_l is the state {} the block l.", if is_before { "before" } else { "after" })
    };
    blocks.extend(unknowns.map(meaning).map(Block::Paragraph));
    blocks
}

/// The join over all paths need not satisfy the constraints, so it stands beside their least solution.
fn solution(Working { solution, fixed_point, .. }: &Working) -> Vec<Block> {
    if fixed_point.is_empty() {
        return section("Solution", solution);
    }
    let over_paths: Vec<(&str, &str)> = solution.iter().filter_map(|line| split_once(line, &[" = "])).collect();
    let row = |(name, least): (&str, &str)| {
        let own: &str = over_paths.iter().find(|each| each.0 == name).map_or("unreachable", |each| each.1);
        [name, own, least].map(String::from).into()
    };
    let rows: Vec<Vec<String>> = fixed_point.iter().filter_map(|line| split_once(line, &[" = "])).map(row).collect();
    let remark: &str = match solution == fixed_point {
        true => "The two are equal, as they always are for a distributive analysis.",
        false => {
            "Where the two differ, the join over all paths is more precise, and is no solution of the constraints."
        }
    };
    let header: Vec<String> = ["", "Join over all paths (MOP)", "Least fixed point"].map(String::from).into();
    vec![
        Block::Heading("The join over all paths, and the solution".into()),
        Block::Table(Table { header, rows }),
        Block::Paragraph(remark.into()),
    ]
}

pub fn section(heading: &str, formulas: &[String]) -> Vec<Block> {
    if formulas.is_empty() {
        Vec::new()
    } else {
        vec![Block::Heading(heading.into()), Block::Formulas(formulas.to_vec())]
    }
}

pub fn steps(study: Option<&Study>, trace: &Trace, is_one_of_many: bool) -> Vec<Block> {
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
