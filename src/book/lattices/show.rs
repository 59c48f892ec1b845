//! What `tipc lattice` prints: a document, JSON, or the Hasse diagram as Graphviz dot.

use super::Datum;
use super::laws::{Counterexample, Examination, Law, Verdict};
use crate::book::document::{Block, Table};
use crate::book::graphs::dot::Dot;
use crate::book::notation;
use serde_json::{Value, json};
use tipc_passes::ir::BinOp;

/// A document lists the edges and the tables of no larger lattice.
const MOST_LISTED: usize = 64;
const MOST_TABULATED: usize = 16;

pub fn blocks(examination: &Examination) -> Vec<Block> {
    let Examination { order, diagram, operands, .. } = examination;
    let height: String =
        order.height().map_or("no finite height is known".into(), |height| format!("its height is {height}"));
    let mut blocks: Vec<Block> = vec![Block::Paragraph(match examination.is_complete {
        true if diagram.elements.len() == 1 => format!("It has one element, and {height}."),
        true => format!("It has {} elements, and {height}.", diagram.elements.len()),
        false => format!(
            "It has too many elements to list, and {height}. What follows is about {} of them.",
            diagram.elements.len()
        ),
    })];

    if let Some(levels) = diagram.levels().filter(|_| diagram.elements.len() <= MOST_LISTED) {
        let covers: Vec<(usize, usize)> = diagram.covers();
        let mut downwards: Vec<usize> = diagram.positions().collect();
        downwards.sort_by_key(|&at| std::cmp::Reverse(levels[at]));
        let name = |at: usize| examination.name(&diagram.elements[at]);
        let row = |at: usize| {
            let below = covers.iter().filter(|cover| cover.1 == at).map(|cover| name(cover.0));
            vec![name(at), levels[at].to_string(), notation::list(below)]
        };
        let header: Vec<String> = ["Element", "Level", "Directly above"].map(String::from).into();
        blocks.extend([
            Block::Heading("Hasse diagram".into()),
            Block::Table(Table { header, rows: downwards.into_iter().map(row).collect() }),
        ]);
    }

    let tabulated = examination.tables.iter().filter(|_| operands.elements.len() <= MOST_TABULATED);
    let tables: Vec<Block> =
        tabulated.map(|(operator, results)| Block::Table(table(examination, *operator, results))).collect();
    blocks.extend((!tables.is_empty()).then(|| Block::Heading("Operators, with a row for each left operand".into())));
    blocks.extend(tables);
    blocks.extend(verdict_blocks(&examination.verdicts));
    blocks
}

fn table(examination: &Examination, operator: BinOp, results: &[Vec<Datum>]) -> Table {
    let row = |first: String, cells: &[Datum]| {
        [first].into_iter().chain(cells.iter().map(|cell| examination.name(cell))).collect()
    };
    let operands: &[Datum] = &examination.operands.elements;
    Table {
        header: row(operator.symbol().into(), operands),
        rows: operands.iter().zip(results).map(|(left, cells)| row(examination.name(left), cells)).collect(),
    }
}

pub fn verdict_blocks(verdicts: &[Verdict]) -> Vec<Block> {
    let mut blocks: Vec<Block> = vec![Block::Heading("Laws".into())];
    for Verdict { law, samples, counterexamples } in verdicts {
        let question: &str = match law {
            Law::Order => "Is it a partial order?",
            Law::Lattice => "Is it a lattice?",
            Law::Monotonicity => "Are the rules monotone?",
            Law::Soundness => "Are the rules sound?",
            Law::Optimality => "Are the operators optimal?",
            Law::Galois => "Is there a Galois connection with the sets of integers?",
            Law::Distributivity => "Are the transfer functions distributive?",
        };
        let answer: String = match (counterexamples.is_empty(), samples) {
            (true, None) => "Yes; every case was tried.".into(),
            (true, Some(samples)) => format!("Yes, on a sample of {samples}."),
            (false, Some(samples)) if matches!(law, Law::Optimality | Law::Galois) => {
                format!("No, to judge by a sample of {samples}:")
            }
            (false, _) => "No:".into(),
        };
        // One counterexample is enough for what is no fault.
        let shown = counterexamples.iter().take(if *law == Law::Distributivity { 1 } else { usize::MAX });
        blocks.push(Block::Claim(format!("{question} {answer}"), shown.map(|each| each.text.clone()).collect()));
    }
    blocks
}

pub fn json(name: &str, examination: &Examination) -> Value {
    let Examination { order, diagram, operands, is_complete, .. } = examination;
    let names = |elements: &[Datum]| elements.iter().map(|each| order.name(each)).collect::<Value>();
    let edge = |(low, high): (usize, usize)| names(&[diagram.elements[low].clone(), diagram.elements[high].clone()]);
    let table = |(operator, rows): &(BinOp, Vec<Vec<Datum>>)| {
        (operator.symbol(), rows.iter().map(|row| names(row)).collect::<Value>())
    };
    let mut report: Value = verdict_json(name, &examination.verdicts);
    report[if *is_complete { "elements" } else { "samples" }] = names(&diagram.elements);
    report["height"] = order.height().into();
    report["edges"] = diagram.covers().into_iter().map(edge).collect();
    report["operands"] = names(&operands.elements);
    report["operators"] = examination.tables.iter().map(table).collect();
    report
}

pub fn verdict_json(name: &str, verdicts: &[Verdict]) -> Value {
    let violation = |law: Law, each: &Counterexample| json!({"law": law.name(), "operator": each.operator, "counterexample": each.text});
    let broken = verdicts.iter().filter(|verdict| verdict.law.is_needed() || verdict.law == Law::Optimality);
    let violations = broken.flat_map(|verdict| verdict.counterexamples.iter().map(|each| violation(verdict.law, each)));
    let verdict = |Verdict { law, samples, counterexamples }: &Verdict| {
        let first: Option<&str> = counterexamples.first().map(|first| &*first.text);
        (law.name(), json!({"holds": first.is_none(), "exhaustive": samples.is_none(), "counterexample": first}))
    };
    json!({
        "lattice": name,
        "elements": null,
        "height": null,
        "violations": violations.collect::<Value>(),
        "laws": verdicts.iter().map(verdict).collect::<Value>(),
    })
}

pub fn dot(name: &str, examination: &Examination) -> String {
    let mut dot = Dot::new(name);
    dot.setting("rankdir=BT");
    for (at, element) in examination.diagram.elements.iter().enumerate() {
        dot.node(&format!("n{at}"), &examination.name(element), ", shape=plaintext");
    }
    for (low, high) in examination.diagram.covers() {
        dot.edge(&format!("n{low}"), &format!("n{high}"), "", ", dir=none");
    }
    dot.finish()
}
