//! The predicates that a user names with `--predicates`, and the names of their paths.

use crate::book::analyses::Options;
use crate::front::Study;
use tipc_passes::analysis::values::predicates::{MOST_PREDICATES, Path, Predicates};
use tipc_passes::ir::{Comparison, Condition, Function, Kind, Operand};

/// A longer symbol comes before one that it starts with.
const COMPARISONS: [(&str, Comparison); 10] = [
    ("==", Comparison::Eq),
    ("!=", Comparison::Ne),
    ("≠", Comparison::Ne),
    ("<=", Comparison::Le),
    ("≤", Comparison::Le),
    (">=", Comparison::Ge),
    ("≥", Comparison::Ge),
    ("<", Comparison::Lt),
    (">", Comparison::Gt),
    ("=", Comparison::Eq),
];

/// `x > 0`, `x == y`, or `x` for `x != 0`. There is none if the function lacks its variables.
fn condition(text: &str, function: &Function) -> Option<Condition> {
    let operand = |text: &str| {
        let is_meant =
            |&var: &_| function.vars[var].name() == Some(text.trim()) && function.vars[var].kind() == Kind::Int;
        text.trim().parse().ok().map(Operand::Int).or_else(|| function.named_vars().find(is_meant).map(Operand::Var))
    };
    let sides = COMPARISONS.iter().find_map(|&(symbol, comparison)| Some((text.split_once(symbol)?, comparison)));
    let ((left, right), comparison) = sides.unwrap_or(((text, "0"), Comparison::Ne));
    let condition = Condition::new(operand(left)?, comparison, operand(right)?);
    [Some(condition), condition.mirrored()]
        .into_iter()
        .flatten()
        .find(|own| own.left.var().is_some() && own.left != own.right)
}

/// Refuses predicates that no function can use.
pub fn check(study: &Study, options: &Options) -> Result<(), String> {
    let is_unusable =
        |text: &&String| study.program.functions.values().all(|function| condition(text, function).is_none());
    match options.predicates.iter().find(is_unusable) {
        Some(text) => Err(format!(
            "`{text}` is no predicate of this program; compare an integer variable with a number or with another variable of its function, as in `x > 0`"
        )),
        None if options.predicates.len() > MOST_PREDICATES => {
            Err(format!("these are more than the limit of {MOST_PREDICATES} predicates"))
        }
        None => Ok(()),
    }
}

/// Those of a function, if the user has chosen any.
pub fn chosen(options: &Options, function: &Function) -> Option<Predicates> {
    let tests = options.predicates.iter().filter_map(|text| condition(text, function));
    (!options.predicates.is_empty()).then(|| Predicates::chosen(tests.collect()))
}

/// The name of a path in JSON, and in the book's notation.
pub fn path_names(predicates: &Predicates, path: Path, function: &Function) -> [String; 2] {
    let name = |operand: Operand| {
        operand
            .var()
            .and_then(|var| function.vars[var].name())
            .map_or_else(|| operand.int().unwrap_or(0).to_string(), String::from)
    };
    let tests = predicates
        .holding(path)
        .map(|test| format!("{} {} {}", name(test.left), test.comparison.symbol(), name(test.right)));
    let tests: Vec<String> = tests.collect();
    let dense = tests.iter().map(|test| test.replace(' ', "").replace("==", "=").replace("!=", "≠"));
    [tests.join(", "), dense.collect::<Vec<String>>().join(" ∧ ")]
}
