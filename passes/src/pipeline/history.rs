//! What the pipeline remembers of each function, so that it runs no pass that has nothing new to find.

use super::DEEPEST_NEST;
use crate::graph::Cfg;
use crate::ir::{FuncId, Function, Program, Summaries};
use crate::transform::remove_unreachable_blocks;
use cranelift_entity::SecondaryMap;

/// For some passes, the clean-ups that still have nothing to do after a change by that pass. After any other
/// pass, all are due again.
#[rustfmt::skip]
const KEEPS_SETTLED: &[(&str, &[&str])] = &[
    ("constprop", &["constprop", "copyprop", "bounds"]),
    ("copyprop", &["constprop", "copyprop", "simplify", "bounds"]),
    ("dce", &["constprop", "copyprop", "dce", "algebra", "cse", "nullcheck", "split"]),
    ("simplify", &["constprop", "copyprop", "dce", "simplify", "nullcheck", "split"]),
    ("split", &["constprop", "dce", "simplify", "split", "nullcheck"]),
    ("algebra", &["algebra", "simplify", "split", "nullcheck"]),
    ("cse", &["simplify"]),
    ("nullcheck", &["constprop", "copyprop", "algebra", "nullcheck", "split", "bounds"]),
    ("dse", &["constprop", "copyprop", "algebra", "dse"]),
    ("coalesce", &["constprop", "dce"]),
    ("divide", &["constprop", "copyprop", "dce", "simplify", "algebra"]),
    ("rotate", &["copyprop"]),
];
/// The passes that do not look at what whole-program passes have found.
const SELF_CONTAINED: [&str; 4] = ["copyprop", "simplify", "algebra", "split"];

#[derive(Clone, Default)]
pub struct History {
    /// The passes that would find nothing to do.
    pub settled: Vec<&'static str>,
    /// The passes that have used up their budget on it, and would only do so again.
    pub exhausted: Vec<&'static str>,
    /// A copy of the function as it is now, to go back to if a pass is cut short.
    backup: Option<Function>,
    /// Its size and its weight, as they were when it was last weighed.
    measures: (usize, usize),
    pub is_too_deep: bool,
}

impl History {
    fn new(function: &Function) -> Self {
        let is_too_deep: bool = function.blocks.len() > DEEPEST_NEST
            && Cfg::new(function).loops.iter().any(|each| each.depth > DEEPEST_NEST);
        Self { is_too_deep, ..Self::default() }
    }

    pub fn of_each(program: &Program) -> SecondaryMap<FuncId, Self> {
        program.functions.iter().map(|(id, function)| (id, Self::new(function))).collect()
    }

    /// Makes sure of the backup, and returns about the function's weight.
    pub fn back_up(&mut self, function: &Function) -> usize {
        if self.backup.is_none() {
            self.backup = Some(function.clone());
            if function.size() > self.measures.0 {
                self.measures = (function.size(), function.weight());
            }
        }
        self.measures.1
    }

    pub fn restore(&mut self) -> Function {
        self.backup.take().expect("a pass runs only with a backup")
    }

    pub fn note_change(&mut self, pass: &'static str) {
        let kept: &[&str] = KEEPS_SETTLED.iter().find(|row| row.0 == pass).map_or(&[], |row| row.1);
        self.settled.push(pass);
        self.settled.retain(|name| kept.contains(name));
        self.backup = None;
    }

    /// After a whole-program pass, keeps what is known of the functions that it has left alone, and tidies the others.
    pub fn carry_over(histories: &mut SecondaryMap<FuncId, Self>, program: &mut Program, before: &Summaries) {
        let knows_more: bool = program.summaries != *before;
        let mut old: SecondaryMap<FuncId, Self> = std::mem::take(histories);
        for (id, function) in &mut program.functions {
            let mut history: Self = std::mem::take(&mut old[id]);
            if history.backup.as_ref().is_none_or(|backup| backup != function) {
                remove_unreachable_blocks(function);
                history = Self::new(function);
            }
            history.settled.retain(|name| !knows_more || SELF_CONTAINED.contains(name));
            histories[id] = history;
        }
    }
}

#[test]
fn the_tables_name_passes() {
    let rows = KEEPS_SETTLED.iter().flat_map(|row| row.1.iter().chain([&row.0]));
    assert!(rows.chain(&SELF_CONTAINED).all(|name| super::Pass::named(name).is_some()));
}
