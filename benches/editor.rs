//! How long the language server takes to answer on 2,000 lines, each time right after an edit.

#[path = "../tests/ide/client.rs"]
mod client;

use client::Client;
use serde_json::{Value, json};
use std::path::Path;
use std::time::Instant;

const LINES: usize = 2000;
const ROUNDS: usize = 15;

/// A program with `suffix` after the name of each function, and the call of its `main`.
fn renamed(text: &str, suffix: usize) -> (String, String) {
    let headers =
        text.lines().filter(|line| line.starts_with(char::is_alphabetic)).filter_map(|line| line.split_once('('));
    let headers: Vec<(&str, &str)> = headers.collect();
    let rename = |piece: &str| {
        let word: &str = piece.trim_end_matches(|character: char| !character.is_alphanumeric() && character != '_');
        if headers.iter().any(|header| header.0 == word) {
            format!("{word}_{suffix}{}", &piece[word.len()..])
        } else {
            piece.into()
        }
    };
    let params: &str =
        headers.iter().find(|header| header.0 == "main").and_then(|main| main.1.split(')').next()).unwrap_or_default();
    let arguments: Vec<&str> = params.split_terminator(',').map(|_| "input").collect();
    let pieces = text.split_inclusive(|character: char| !character.is_alphanumeric() && character != '_');
    (pieces.map(rename).collect(), format!("  output main_{suffix}({});\n", arguments.join(", ")))
}

/// The benchmarks as one program, with the cursor after a dot.
fn long_program() -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs");
    let mut paths: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "tip"));
    paths.sort();
    let (mut functions, mut calls): (String, String) = Default::default();
    for (number, path) in paths.iter().cycle().enumerate() {
        let (text, call): (String, String) = renamed(&std::fs::read_to_string(path).unwrap(), number);
        (functions, calls) = (functions + &text, calls + &call);
        if functions.lines().count() >= LINES {
            break;
        }
    }
    format!("{functions}main() {{\n  var p;\n  p = alloc {{a: 1}};\n{calls}  return (*p).‸a;\n}}\n")
}

fn main() {
    let (text, mut client): (String, Client) = (long_program(), Client::start(json!({})));
    let field: Value = client.show(&text);
    assert!(client.diagnostics().as_array().unwrap().iter().all(|each| each["severity"] == 2), "the program is valid");
    let variable: Value = json!({"line": field["line"], "character": field["character"].as_u64().unwrap() - 3});
    let whole: Value = json!({"start": {"line": 0, "character": 0}, "end": field});

    println!("{} lines; milliseconds, and the median's ratio to that of `hover`", text.lines().count());
    let mut unit: Option<f64> = None;
    for method in [
        "hover",
        "diagnostics",
        "all warnings",
        "completion",
        "definition",
        "references",
        "rename",
        "documentSymbol",
        "inlayHint",
        "codeAction",
        "formatting",
    ] {
        let position: &Value = if method == "completion" { &field } else { &variable };
        let time = |round: usize| {
            let start = Instant::now();
            client.show(&format!("{text}// {method} {round}"));
            let answer: Value = match method {
                "diagnostics" => client.diagnostics(),
                "all warnings" => client.published(2),
                _ => client.ask(method, json!({"position": position, "range": whole, "newName": "q"}))["result"].take(),
            };
            let milliseconds: f64 = start.elapsed().as_secs_f64() * 1000.0;
            assert!(!answer.is_null());
            client.published(2);
            milliseconds
        };
        let mut times: Vec<f64> = (0..ROUNDS).map(time).collect();
        times.sort_by(f64::total_cmp);
        let (median, worst): (f64, f64) = (times[ROUNDS / 2], times[ROUNDS - 1]);
        println!("{method:<16} median {median:5.1}   worst {worst:5.1}   {:.2}x", median / *unit.get_or_insert(median));
    }
}
