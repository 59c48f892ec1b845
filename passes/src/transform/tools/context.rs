//! What a pass is given besides the code: knowledge of the program, and a log for what it does.

use crate::analysis::Subject;
use crate::graph::Cfg;
use crate::ir::{
    Check, Condition, FuncId, Function, InlinedCall, Kind, Location, Names, Operand, Origin, Program, Span, Summaries,
    Var, VectorSupport,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Verdict {
    /// The pass changed something.
    Applied,
    /// A check had to stay.
    Kept(Check),
    /// The pass did less than it could, to save time or stack.
    Skipped,
}

#[derive(Clone, Debug)]
pub struct Remark {
    pub pass: &'static str,
    pub span: Span,
    pub verdict: Verdict,
    pub message: String,
    /// If the remark is only about inlined copies of its code, the outermost calls that have brought those in.
    pub calls: Vec<InlinedCall>,
}

/// What one pass has done. Messages are closures, so that they cost nothing unless someone reads them.
pub struct Log {
    pass: &'static str,
    /// The function, if the pass works on one at a time.
    pub function: Option<FuncId>,
    pub changes: usize,
    pub remarks: Option<Vec<Remark>>,
    /// Other passes whose work on a function this one has done as well.
    pub settled: Vec<(FuncId, &'static str)>,
}

impl Log {
    pub fn new(pass: &'static str, wants_remarks: bool) -> Self {
        Self { pass, function: None, changes: 0, remarks: wants_remarks.then(Vec::new), settled: Vec::new() }
    }

    /// Counts a change and says what it was.
    pub fn applied(&mut self, span: Span, message: impl FnOnce() -> String) {
        self.changes += 1;
        self.remark(Verdict::Applied, span, message);
    }

    /// Counts changes that no reader of the source would care about.
    pub fn tidied(&mut self, changes: usize) {
        self.changes += changes;
    }

    /// Says that the pass leaves a function alone because of its [`Restraint`](crate::ir::Restraint).
    pub fn restrained(&mut self, function: &Function) {
        self.remark(Verdict::Skipped, function.span, || {
            format!("`{}` is skipped: it is recursive, and its frame would be over twice that of -O0", function.name)
        });
    }

    pub fn remark(&mut self, verdict: Verdict, span: Span, message: impl FnOnce() -> String) {
        if let Some(remarks) = &mut self.remarks {
            remarks.push(Remark { pass: self.pass, span, verdict, message: message(), calls: Vec::new() });
        }
    }
}

/// The surroundings of the function that a pass works on.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub id: FuncId,
    pub summaries: &'a Summaries,
    pub names: &'a Names,
    pub source: &'a str,
    pub vectors: VectorSupport,
}

impl<'a> Context<'a> {
    /// For a whole-program pass that looks at one function.
    pub(crate) fn in_program(program: &'a Program, names: &'a Names, id: FuncId) -> Self {
        Self { id, summaries: &program.summaries, names, source: &program.source, vectors: VectorSupport::default() }
    }

    pub fn subject(self, function: &'a Function, cfg: &'a Cfg) -> Subject<'a> {
        Subject::prepared(self.id, function, cfg, self.summaries)
    }

    /// The source text of a span, on one line and cut short.
    pub fn text(self, span: Span) -> String {
        excerpt(self.source, span)
    }

    pub fn describe_condition(self, function: &Function, condition: Condition) -> String {
        let [left, right] = [condition.left, condition.right].map(|operand| self.describe(function, operand));
        format!("`{left} {} {right}`", condition.comparison.symbol())
    }

    /// The source text of what the instruction at `at` computes.
    pub fn describe_result(self, function: &Function, at: Location) -> String {
        let dest: Var = function[at].op.defs()[0];
        if function.vars[dest].origin == Origin::Length {
            self.describe(function, dest.into())
        } else {
            self.text(function[at].span)
        }
    }

    /// An operand in the words of the source.
    pub fn describe(self, function: &Function, operand: Operand) -> String {
        match operand {
            Operand::Var(var) => match &function.vars[var].origin {
                Origin::Named(name) => name.to_string(),
                Origin::Value => self.text(function.vars[var].span),
                Origin::Length => format!("#{}", self.text(function.vars[var].span)),
                Origin::Internal if function.vars[var].kind() == Kind::Int => "a counter".into(),
                Origin::Internal => "a temporary".into(),
            },
            Operand::Int(value) => value.to_string(),
            Operand::Null => "null".into(),
            Operand::Empty => "[]".into(),
            Operand::Function(id) => self.names.of(id).into(),
        }
    }
}

pub(crate) fn excerpt(source: &str, span: Span) -> String {
    const LONGEST: usize = 48;
    let text: &str = source.get(span.range()).unwrap_or_default();
    let mut characters = text.split_whitespace().flat_map(|word| [' '].into_iter().chain(word.chars())).skip(1);
    let start: String = characters.by_ref().take(LONGEST).collect();
    if characters.next().is_some() { start + "..." } else { start }
}

/// Runs a pointer analysis, which may be cubic, with a budget that is linear in the program's size.
pub(crate) fn pointer_budget<T>(
    program: &Program,
    log: &mut Log,
    analyse: impl FnOnce(usize) -> Option<T>,
) -> Option<T> {
    const STEPS_PER_INSTRUCTION: usize = 16;
    const LEAST_STEPS: usize = 50_000;
    // The analyses assume that every call is in sight, and so that the program starts at `main`.
    let main: &Function = &program.functions[program.main?];
    // Where instances are shared among types, the analyses would find flows that are not well typed.
    if !program.types.is_exact() {
        log.remark(Verdict::Skipped, main.span, || {
            "skipped: the `poly` functions of this program are used at too many types".into()
        });
        return None;
    }
    let result: Option<T> = analyse(LEAST_STEPS + STEPS_PER_INSTRUCTION * program.size());
    if result.is_none() {
        log.remark(Verdict::Skipped, main.span, || {
            "skipped: the pointer analysis of this program would take too long".into()
        });
    }
    result
}
