//! What the page's menus offer.

use super::workbench::GRAPHS;
use crate::book::analyses::{
    ANALYSES, CONTEXTS, Choice, Chosen, Entry, LIVE_AT_EXIT, MODELS, Options, PATHS, SOLVERS, WIDENINGS,
};
use crate::book::commands;
use serde_json::{Value, json};
use tipc_passes::pipeline::PASSES;

/// The options that take any text, each with an example.
const FREE_OPTIONS: [(&str, &str); 5] = [
    ("predicates", "x > 0, flag"),
    ("thresholds", "0,1,7"),
    ("narrowing", "5"),
    ("function", "main"),
    ("inputs", "-2..2"),
];

fn names<T>(choices: &[Choice<T>]) -> Vec<&'static str> {
    choices.iter().map(|choice| choice.0).collect()
}

/// The options that an analysis takes. Without an analysis they are all there, since a script may take any.
fn options(chosen: Option<&Chosen>) -> Vec<Value> {
    let accepts = |name: &str, value: &str| {
        let mut options = Options::default();
        options.set(name, value).is_ok() && chosen.is_none_or(|chosen| chosen.accepts(&options).is_ok())
    };
    let listed: [(&str, Vec<&str>); 6] = [
        ("model", names(&MODELS)),
        ("solver", names(&SOLVERS)),
        ("paths", names(&PATHS)),
        ("context", [names(&CONTEXTS), vec!["call-string:2"]].concat()),
        ("widening", names(&WIDENINGS)),
        ("live-at-exit", names(&LIVE_AT_EXIT)),
    ];
    let listed = listed.into_iter().filter_map(|(name, mut values)| {
        values.retain(|value| accepts(name, value));
        (values.len() > 1).then(|| json!({"name": name, "values": values}))
    });
    let free = FREE_OPTIONS.into_iter().filter(|(name, example)| accepts(name, example));
    listed.chain(free.map(|(name, example)| json!({"name": name, "example": example}))).collect()
}

pub fn catalogue() -> Value {
    let analysis = |entry: &Entry| json!({"name": entry.name, "summary": entry.summary, "options": options(Chosen::builtin(entry.name).ok().as_ref())});
    json!({
        "analyses": ANALYSES.iter().map(analysis).collect::<Value>(),
        "scriptOptions": options(None),
        "equationOptions": [{"name": "solver", "values": names(&commands::SOLVERS)}],
        "graphs": names(&GRAPHS),
        "passes": PASSES.iter().map(|pass| json!({"name": pass.name, "summary": pass.summary})).collect::<Value>(),
    })
}
