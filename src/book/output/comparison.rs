//! An analysis beside the abstraction of the concrete states, as a document or as JSON.

use super::listing::name_of;
use super::spelling::Speller;
use crate::book::analyses::Findings;
use crate::book::collecting::compare::{Comparison, Row, Verdict};
use crate::book::document::Block;
use crate::book::notation;
use crate::front::Study;
use serde_json::{Value, json};

fn word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Exact => "exact",
        Verdict::Consistent => "consistent",
        Verdict::Imprecise => "imprecise",
        Verdict::Unsound => "unsound",
    }
}

pub fn blocks(study: &Study, findings: &Findings, comparison: &Comparison) -> Vec<Block> {
    let speller = Speller::of_book(Some(study), findings);
    let place = |row: &Row| match &row.place {
        Ok((point, side)) => format!("{side} {}", name_of(study, *point)),
        Err(variable) => format!("for {}", speller.name(variable)),
    };
    let claim = |row: &Row| {
        let analysis = format!("analysis: {}", speller.state(&row.analysis));
        let runs = format!("runs: {}", speller.state(&row.runs));
        match row.verdict {
            Verdict::Exact => Block::Claim(format!("Exact {}", place(row)), vec![analysis]),
            Verdict::Unsound => Block::Claim(format!("UNSOUND {}", place(row)), vec![analysis, runs]),
            Verdict::Imprecise => Block::Claim(format!("Imprecise {}", place(row)), vec![analysis, runs]),
            Verdict::Consistent => Block::Claim(format!("Consistent {}", place(row)), vec![analysis]),
        }
    };

    let proof = |row: &Row| {
        let (reason, input): &(String, Vec<i64>) = row.proof.as_ref()?;
        let given: String = if input.is_empty() {
            String::new()
        } else {
            format!(" on the input {}", notation::list(input.iter().map(i64::to_string)))
        };
        Some(format!("{}: {reason}{given}", place(row)))
    };
    let proofs: Vec<String> = comparison.rows.iter().filter_map(proof).collect();
    let conclusion: &str = match comparison.rows.iter().map(|row| row.verdict).max() {
        Some(Verdict::Unsound) => "The analysis is unsound. Real runs contradict it:",
        Some(Verdict::Imprecise) => {
            "No run contradicts the analysis. Where it is imprecise, it allows more than these runs have shown."
        }
        _ => "No run contradicts the analysis.",
    };
    let mut blocks: Vec<Block> = vec![super::bounds(&comparison.bounds)];
    blocks.extend(super::section("Names", &speller.legend()));
    blocks.extend(comparison.rows.iter().map(claim).chain([Block::Claim(conclusion.into(), proofs)]));
    blocks
}

/// Adds to the JSON of the analysis.
pub fn add_json(report: &mut Value, study: &Study, comparison: &Comparison) {
    let row = |row: &Row| {
        let mut object: Value = match &row.place {
            Ok((point, side)) => {
                let position = study.source.position(*point);
                json!({"line": position.line, "column": position.column, "text": study.source.slice(*point), "side": side})
            }
            Err(variable) => json!({"variable": variable}),
        };
        (object["verdict"], object["analysis"], object["runs"]) =
            (word(row.verdict).into(), row.analysis.clone(), row.runs.clone());
        row.proof
            .iter()
            .for_each(|(reason, input)| (object["reason"], object["input"]) = (json!(reason), json!(input)));
        object
    };
    report["comparison"] = comparison.rows.iter().map(row).collect();
    report["bounded"] = super::json::bounds(&comparison.bounds);
}
