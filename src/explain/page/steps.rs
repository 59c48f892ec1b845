//! The IR after each pass that changed it, as a diff against the IR before.

use crate::front::source::Source;
use serde_json::{Value, json};
use similar::{Algorithm, DiffOp};
use std::collections::BTreeMap;
use std::time::{Duration, Instant};
use tipc_passes::ir::{Line, Names, Program};
use tipc_passes::pipeline::Step;

/// Of a longer function only the changes are shown, with a few lines around each.
const LONGEST_WHOLE: usize = 150;
const CONTEXT: usize = 3;
/// After this, the diff of a huge function settles for a coarser result. Only a host has a clock.
const PATIENCE: Duration = Duration::from_millis(100);

pub struct Steps<'a> {
    source: &'a Source,
    /// The listing of each function after the last step, by name, with its place in the program.
    listings: BTreeMap<String, (usize, Vec<Line>)>,
    steps: Vec<Value>,
}

/// A line without its block numbers, which shift whenever a block comes or goes.
fn gist(line: &Line) -> Vec<&str> {
    let is_block = |word: &&str| {
        word.strip_prefix('b').is_some_and(|rest| rest.trim_end_matches([':', ',', ')']).parse::<u32>().is_ok())
    };
    line.text.split(' ').filter(|word| !is_block(word)).collect()
}

impl<'a> Steps<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, listings: BTreeMap::new(), steps: Vec::new() }
    }

    /// A row of a view: its mark and text, and its source line or 0.
    pub fn row(&self, mark: char, line: &Line) -> Value {
        json!([format!("{mark}{}", line.text), line.span.map_or(0, |span| self.source.line(span.start))])
    }

    /// Records the program after a pass, or with no pass as it was before all.
    pub fn record(&mut self, step: Option<Step>, program: &Program) {
        let names = Names::new(program);
        let listings = program
            .functions
            .keys()
            .enumerate()
            .map(|(place, id)| (names.of(id).into(), (place, program.listing(id, &names))));
        let earlier: BTreeMap<String, (usize, Vec<Line>)> = std::mem::replace(&mut self.listings, listings.collect());
        let Some(Step { pass, stage }) = step else {
            // The passes may be starting over.
            self.steps.clear();
            return self.record_whole("before", "The program as lowered, with every check");
        };
        let removed = earlier
            .iter()
            .filter(|(name, _)| !self.listings.contains_key(*name))
            .map(|(_, (place, old))| (*place, &old[..], &[][..]));
        let kept = self
            .listings
            .iter()
            .map(|(name, (place, new))| (*place, earlier.get(name).map_or(&[][..], |old| &old.1[..]), &new[..]));
        let mut pairs: Vec<(usize, &[Line], &[Line])> =
            removed.chain(kept).filter(|(_, old, new)| old != new).collect();
        pairs.sort_by_key(|pair| pair.0);
        let rows: Vec<Value> = pairs.into_iter().flat_map(|(_, old, new)| self.diff(old, new)).collect();
        if !rows.is_empty() {
            let stage: Option<Value> = stage.map(|stage| json!({"name": stage.name, "purpose": stage.purpose}));
            self.steps.push(json!({"name": pass.name, "summary": pass.summary, "stage": stage, "rows": rows}));
        }
    }

    fn record_whole(&mut self, name: &str, summary: &str) {
        let mut listings: Vec<&(usize, Vec<Line>)> = self.listings.values().collect();
        listings.sort_by_key(|listing| listing.0);
        let rows: Value = listings.into_iter().flat_map(|listing| &listing.1).map(|line| self.row(' ', line)).collect();
        self.steps.push(json!({"name": name, "summary": summary, "rows": rows}));
    }

    fn diff(&self, old: &[Line], new: &[Line]) -> Vec<Value> {
        let [old_gist, new_gist] = [old, new].map(|lines| lines.iter().map(gist).collect::<Vec<Vec<&str>>>());
        let ops: Vec<DiffOp> = similar::capture_diff_slices_deadline(
            Algorithm::Myers,
            &old_gist,
            &new_gist,
            cfg!(feature = "host").then(|| Instant::now() + PATIENCE),
        );
        let context: usize = if new.len() <= LONGEST_WHOLE { LONGEST_WHOLE } else { CONTEXT };
        let mut rows: Vec<Value> = Vec::new();
        for group in similar::group_diff_ops(ops, context) {
            if group[0].new_range().start > 0 {
                rows.extend(rows.is_empty().then(|| self.row(' ', &new[0])));
                rows.push(json!([" ⋯", 0]));
            }
            for op in group {
                let is_equal = matches!(op, DiffOp::Equal { .. });
                rows.extend(old[op.old_range()].iter().filter(|_| !is_equal).map(|line| self.row('-', line)));
                rows.extend(
                    new.get(op.new_range())
                        .unwrap_or_default()
                        .iter()
                        .map(|line| self.row(if is_equal { ' ' } else { '+' }, line)),
                );
            }
        }
        rows
    }

    pub fn finish(mut self) -> Vec<Value> {
        self.record_whole("after", "The program as it goes to the code generator");
        self.steps
    }
}
