//! What a run has executed: in all, for each source line, and for each check.

use crate::front::source::{Source, Span};
use serde_json::{Value, json};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use tipc_passes::ir::{Check, Instruction, Op, Storage};

#[derive(Default)]
pub struct Profile {
    pub instructions: u64,
    pub calls: u64,
    pub allocations: u64,
    /// The instructions that come from each line.
    pub lines: BTreeMap<u32, u64>,
    pub checks: BTreeMap<(Span, Check), u64>,
}

impl Profile {
    pub fn new<'a>(counts: impl Iterator<Item = (&'a Instruction, u64)>, source: &Source) -> Self {
        let mut profile = Self::default();
        for (Instruction { op, span }, count) in counts.filter(|(_, count)| *count > 0) {
            profile.instructions += count;
            *profile.lines.entry(source.line(span.start)).or_default() += count;
            match op {
                Op::Check(check, _) => *profile.checks.entry((span.as_written(), *check)).or_default() += count,
                Op::Call { .. } => profile.calls += count,
                Op::Alloc { storage: Storage::Heap, .. } | Op::NewArray { storage: Storage::Heap, .. } => {
                    profile.allocations += count
                }
                _ => {}
            }
        }
        profile
    }

    pub fn total(&self, check: Check) -> u64 {
        self.checks.iter().filter(|((_, own), _)| *own == check).map(|(_, count)| count).sum()
    }

    pub fn json(&self) -> Value {
        let checks = [Check::Bounds, Check::Null, Check::Divisor].map(|check| (check.name(), self.total(check)));
        json!({"instructions": self.instructions, "checks": Value::from_iter(checks), "calls": self.calls, "allocations": self.allocations})
    }

    /// A line for each check that has run, the busiest first.
    pub fn ranking(&self, source: &Source) -> String {
        let mut checks: Vec<(&(Span, Check), &u64)> = self.checks.iter().collect();
        checks.sort_by_key(|(_, count)| Reverse(**count));
        let line = |(&(span, check), count): (&(Span, Check), &u64)| {
            format!(
                "{}:{}: {} check ran {count} time{}\n",
                source.name(),
                source.position(span),
                check.name(),
                if *count == 1 { "" } else { "s" }
            )
        };
        checks.into_iter().map(line).collect()
    }
}
