//! The book's functions on sets of expressions, of definitions and of edges. A member is known only by its text.

use crate::book::text::{find_outside, split_once, within};
use crate::front::syntax::compact;
use std::collections::BTreeSet;

pub type Members = BTreeSet<String>;

/// A member of a set, or a key of a map, in the one way that it is kept.
pub fn member(text: &str) -> String {
    match pair(text) {
        Some((source, target)) => edge(&member(source), &member(target)),
        None => compact(text).replace('\\', "λ"),
    }
}

fn pair(text: &str) -> Option<(&str, &str)> {
    split_once(within(text, ["(", ")"])?, &[","])
}

fn edge(source: &str, target: &str) -> String {
    format!("({source}, {target})")
}

/// Whether `↓ variable` removes a member: an edge from it, a definition of it, or an expression that mentions it.
pub fn is_killed(member: &str, variable: &str) -> bool {
    let is_in_name = |character: char| unicode_ident::is_xid_continue(character) || character == '.';
    let (first, rest): (&str, &str) = member.split_at(member.len() - member.trim_start_matches(is_in_name).len());
    match pair(member) {
        Some((source, _)) => source == variable,
        None if rest.starts_with(['=', ':']) && !rest.starts_with("==") => first == variable,
        None => {
            member.split(|character: char| !is_in_name(character)).any(|word| word.split('.').next() == Some(variable))
        }
    }
}

/// `exps`: an expression and those within it, but for variables and numbers.
pub fn subexpressions(expression: &str) -> Members {
    const LEVELS: [&[&str]; 4] = [&["==", "!="], &["<=", ">=", "<", ">"], &["+", "-"], &["*", "/", "%"]];
    let (mut all, mut pending): (Members, Vec<&str>) = (Members::new(), vec![expression]);
    while let Some(text) = pending.pop() {
        if let Some(inner) = within(text, ["(", ")"]) {
            pending.push(inner);
        } else if let Some(operands) = LEVELS.iter().find_map(|operators| around_last(text, operators)) {
            all.insert(text.into());
            pending.extend(operands);
        }
    }
    all
}

/// The operands of the last of some infix operators.
fn around_last<'a>(text: &'a str, operators: &[&str]) -> Option<[&'a str; 2]> {
    let (mut start, mut last): (usize, Option<[&str; 2]>) = (0, None);
    while let Some((offset, operator)) = find_outside(&text[start..], operators) {
        let left: &str = &text[..start + offset];
        start += offset + operator.len();
        if left.ends_with(|before: char| before.is_alphanumeric() || ")_".contains(before)) {
            last = Some([left, &text[start..]]);
        }
    }
    last
}

/// The word so many after one such as `alloc-1+2`.
pub fn shifted(word: &str, offset: u32) -> String {
    let (cell, own): (&str, u32) =
        word.rsplit_once('+').and_then(|(cell, own)| Some((cell, own.parse().ok()?))).unwrap_or((word, 0));
    match own.saturating_add(offset) {
        0 => cell.into(),
        sum => format!("{cell}+{sum}"),
    }
}

/// `assign`, `load`, `store` or `add`, on a points-to graph. The name of a function points to that function.
pub fn points_to(
    rule: &str,
    mut graph: Members,
    [first, second]: [&str; 2],
    offset: u32,
    functions: &Members,
) -> Members {
    let targets = |source: &str| -> Vec<String> {
        let prefix = format!("({source}, ");
        let edges = graph.range(prefix.clone()..).map_while(|edge| edge.strip_prefix(&prefix)?.strip_suffix(')'));
        edges.chain(functions.get(source).map(String::as_str)).map(String::from).collect()
    };
    let words = |pointer: &str| targets(pointer).iter().map(|target| shifted(target, offset)).collect::<Vec<String>>();
    let (sources, new): (Vec<String>, Vec<String>) = match rule {
        "assign" => (vec![first.into()], words(second)),
        "load" => (vec![first.into()], words(second).iter().flat_map(|word| targets(word)).collect()),
        "store" => (words(first), targets(second)),
        _ => (vec![first.into()], targets(second)),
    };
    graph.retain(|edge| !(["assign", "load"].contains(&rule) && is_killed(edge, first)));
    graph.extend(sources.iter().flat_map(|source| new.iter().map(move |target| edge(source, target))));
    graph
}
