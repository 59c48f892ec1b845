//! What a run of the pipeline did: counts before and after, changes by pass, and remarks.

use crate::ir::{Check, FuncId, Function, InlinedCall, Op, Program, Span};
use crate::transform::{Log, Remark, Verdict};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Static counts of a program.
#[derive(Clone, Debug, Default)]
pub struct Counts {
    pub instructions: usize,
    /// By their kind, and whether they are in the fallback copy of a loop.
    checks: BTreeMap<(Check, bool), usize>,
}

impl Counts {
    fn new(program: &Program) -> Self {
        let mut counts = Self { instructions: program.size(), ..Self::default() };
        for block in program.functions.values().flat_map(|function| function.blocks.values()) {
            for instruction in &block.instructions {
                if let Op::Check(check, _) = instruction.op {
                    *counts.checks.entry((check, block.fallback)).or_default() += 1;
                }
            }
        }
        counts
    }

    pub fn checks(&self, check: Check) -> usize {
        self.checks.get(&(check, false)).copied().unwrap_or(0) + self.fallback_checks(check)
    }

    pub fn fallback_checks(&self, check: Check) -> usize {
        self.checks.get(&(check, true)).copied().unwrap_or(0)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Report {
    pub before: Counts,
    pub after: Counts,
    /// The number of changes by each pass that ran, in the order of their first runs.
    pub changes: Vec<(&'static str, usize)>,
    /// In source order.
    pub remarks: Vec<Remark>,
    /// The name of each function, by where its text starts.
    authors: BTreeMap<u32, Arc<str>>,
    /// The source that some pass has made several copies of.
    copied: FxHashSet<Span>,
}

/// The number of instructions that come from each span.
pub(super) type SpanCounts = FxHashMap<Span, usize>;

pub(super) fn count_spans(program: &Program) -> SpanCounts {
    let mut counts = SpanCounts::default();
    program
        .functions
        .values()
        .flat_map(|function| function.instructions())
        .for_each(|(_, instruction)| *counts.entry(instruction.span.as_written()).or_default() += 1);
    counts
}

impl Report {
    pub(super) fn new(program: &Program) -> Self {
        let authors = program.functions.values().map(|function| (function.span.start, function.name.clone()));
        Self { before: Counts::new(program), authors: authors.collect(), ..Self::default() }
    }

    pub(super) fn add(&mut self, pass: &'static str, logs: Vec<Log>, program: &Program) {
        let changes: usize = logs.iter().map(|log| log.changes).sum();
        match self.changes.iter_mut().find(|(name, _)| *name == pass) {
            Some((_, total)) => *total += changes,
            None => self.changes.push((pass, changes)),
        }
        let mut told: FxHashSet<Span> = FxHashSet::default();
        let remarks =
            logs.into_iter().flat_map(|log| log.remarks.into_iter().flatten().zip(std::iter::repeat(log.function)));
        for (mut remark, function) in remarks {
            (remark.calls, remark.span) =
                (Vec::from_iter(self.call_of(remark.span, function, program)), remark.span.as_written());
            // "Always" then holds for one copy only, and one example of it is enough.
            if self.copied.contains(&remark.span)
                && remark.verdict == Verdict::Applied
                && remark.message.contains("always")
            {
                remark.message += " (in one copy of this code)";
                if !told.insert(remark.span) {
                    continue;
                }
            }
            self.remarks.push(remark);
        }
    }

    /// The outermost inlined call by which the code at a span has come into its function. If that function is not
    /// given, it is the one whose inlined call of that number is of the code's author.
    fn call_of(&self, span: Span, function: Option<FuncId>, program: &Program) -> Option<InlinedCall> {
        let (inlining, (_, author)) = (span.inlined.expand()?, self.authors.range(..=span.start).next_back()?);
        let fits = |each: &&Function| each.inlined_calls.get(inlining).is_some_and(|call| call.callee == *author);
        let mut candidates = program.functions.values().filter(fits);
        let function: &Function = match function {
            Some(id) => &program.functions[id],
            None => candidates.next().filter(|_| candidates.next().is_none())?,
        };
        let outwards = std::iter::successors(function.inlined_call(span), |call| function.inlined_call(call.span));
        outwards.last().cloned()
    }

    pub(super) fn note_copies(&mut self, before: &SpanCounts, program: &Program) {
        self.copied.extend(
            count_spans(program)
                .into_iter()
                .filter(|(span, count)| before.get(span).is_some_and(|earlier| earlier < count))
                .map(|(span, _)| span),
        );
    }

    pub(super) fn finish(&mut self, program: &Program, wants_remarks: bool) {
        self.after = Counts::new(program);
        if wants_remarks {
            self.explain_surviving_checks(program);
            self.merge_repeats();
            self.remarks.sort_by_key(|remark| remark.span.start);
        }
    }

    fn merge_repeats(&mut self) {
        let mut positions: FxHashMap<(&str, Span, Verdict, String), usize> = FxHashMap::default();
        for remark in std::mem::take(&mut self.remarks) {
            let key = (remark.pass, remark.span, remark.verdict, remark.message.clone());
            let position: usize = *positions.entry(key).or_insert(self.remarks.len());
            match self.remarks.get_mut(position) {
                None => self.remarks.push(remark),
                Some(first) if first.calls.is_empty() || remark.calls.is_empty() => first.calls.clear(),
                Some(first) => first.calls.extend(remark.calls),
            }
        }
    }

    /// A check that one pass had to keep may fall to a later one. Leaves exactly one remark, the
    /// latest, for each check that is still there.
    fn explain_surviving_checks(&mut self, program: &Program) {
        let mut only_in_fallback: BTreeMap<(Span, Check), bool> = BTreeMap::new();
        for block in program.functions.values().flat_map(|function| function.blocks.values()) {
            for instruction in &block.instructions {
                if let Op::Check(check, _) = instruction.op {
                    *only_in_fallback.entry((instruction.span.as_written(), check)).or_insert(true) &= block.fallback;
                }
            }
        }
        // These assertions are not the program's own, and have their remarks already.
        for assumed in self.remarks.iter().filter(|remark| remark.pass == "arguments") {
            only_in_fallback.remove(&(assumed.span, Check::Assertion));
        }
        let kept = self.remarks.extract_if(.., |remark| matches!(remark.verdict, Verdict::Kept(_)));
        let mut reasons: FxHashMap<(Span, Verdict), Remark> =
            kept.map(|remark| ((remark.span, remark.verdict), remark)).collect();
        for ((span, check), is_fallback) in only_in_fallback {
            let verdict = Verdict::Kept(check);
            let mut remark: Remark = reasons.remove(&(span, verdict)).unwrap_or_else(|| {
                let pass: &str = if check == Check::Null { "nullcheck" } else { "bounds" };
                Remark {
                    pass,
                    span,
                    verdict,
                    message: format!("{} check kept: the `{pass}` pass did not run on it", check.name()),
                    calls: Vec::new(),
                }
            });
            if is_fallback {
                remark.message += " (only in the fallback copy of its loop)";
            }
            self.remarks.push(remark);
        }
    }
}
