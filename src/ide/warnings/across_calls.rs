//! Certain failures that show only through calls, through memory, or in one round of a loop.
//!
//! The optimiser brings those to light. Calls are inlined, and then come passes that copy no code, so
//! what holds for an instruction holds whenever its source is reached by the calls that its span names.

use super::failures::{Failure, is_deliberate};
use super::{is_too_deep, rounds};
use crate::front::Study;
use crate::front::source::{Diagnostic, Span};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::ranges::{Focus, Ranges};
use tipc_passes::graph::{CallGraph, Cfg};
use tipc_passes::ir::{Address, FuncId, Function, InlinedCall, Instruction, Kind, Location, Op, Operand, Program, Var};
use tipc_passes::parallel;
use tipc_passes::pipeline::{Pipeline, Step};
use tipc_passes::transform::inline_call;
use tipc_passes::transform::{self, Edits};

/// The largest callee to inline: anywhere, and for a constant argument.
const ANYWHERE: usize = 60;
const FOR_CONSTANT: usize = 150;
const LARGEST_CALLER: usize = 1000;
/// Inlining may add this many instructions, and an eighth as many as the program has.
const ALLOWANCE: usize = 2000;
/// Stands after each inlined call, to show whether that can return.
const RETURNED: Op = Op::Output(Operand::Null);

/// What the ranges show of one function.
#[derive(Default)]
struct Findings {
    failures: Vec<Failure>,
    /// The calls that may return.
    returning: FxHashSet<Span>,
}

/// The program, for [`find`] to change on a thread of its own.
pub fn copy_for(study: &Study) -> Program {
    let mut program: Program = study.program.clone();
    if program.main.is_some() {
        program.functions.iter_mut().for_each(|(id, function)| spell_out_null_results(study, id, function));
    }
    program
}

/// Takes what [`copy_for`] makes.
pub fn find(lowered: Program) -> SecondaryMap<FuncId, Vec<Diagnostic>> {
    let instructions = lowered.functions.values().flat_map(Function::instructions).map(|(_, instruction)| instruction);
    let deliberate: FxHashSet<Span> =
        instructions.filter(|each| is_deliberate(&each.op)).map(|each| each.span).collect();
    let (program, ids): (Program, Vec<FuncId>) = exposed(lowered);
    let findings: Vec<Findings> = parallel::map(ids.clone(), |id| examine(&program, id));

    // A callee that fails by itself gets the warning, and its callers none.
    let mut known: FxHashSet<Vec<Span>> = FxHashSet::default();
    let mut warnings: SecondaryMap<FuncId, Vec<Diagnostic>> = SecondaryMap::new();
    for (id, Findings { failures, returning }) in ids.into_iter().zip(findings) {
        let function: &Function = &program.functions[id];
        let mut told: FxHashSet<Span> = FxHashSet::default();
        for failure in failures.iter().filter(|failure| !deliberate.contains(&failure.span.as_written())) {
            let calls: Vec<&InlinedCall> =
                std::iter::successors(function.inlined_call(failure.span), |call| function.inlined_call(call.span))
                    .collect();
            let path: Vec<Span> =
                [failure.span].into_iter().chain(calls.iter().map(|call| call.span)).map(Span::as_written).collect();
            let is_news: bool = match calls.last() {
                None => failure.code != "program-error",
                Some(call) => {
                    !known.contains(&path[..calls.len()])
                        && (failure.round.is_some() || !returning.contains(&call.span))
                }
            };
            if is_news && told.insert(path[calls.len()]) {
                warnings[id].push(warning(failure, &calls));
            }
            // An `error` is meant to be reached now and then. It is no news only if its function does nothing else.
            if failure.code != "program-error"
                || !returning.contains(&function.span)
                || calls.last().is_some_and(|call| !returning.contains(&call.span))
            {
                known.insert(path);
            }
        }
    }
    warnings
}

/// `calls` lead to the failure, from the innermost outwards.
fn warning(failure: &Failure, calls: &[&InlinedCall]) -> Diagnostic {
    let [inner @ .., outermost] = calls else { return failure.warning() };
    let label: &str =
        if failure.round.is_some() { "this call fails whenever the loop runs" } else { "this call never returns" };
    let message: String = failure.full_message();
    let (phrase, reason): (&str, &str) = message.split_once(": ").unwrap_or_default();
    let warning =
        Diagnostic::warning(failure.code, outermost.span, format!("{phrase} in this call of `{}`", outermost.callee));
    let warning: Diagnostic =
        warning.label(outermost.span, label).label(failure.span.as_written(), format!("for that call, {reason}"));
    inner
        .iter()
        .fold(failure.with_loop(warning), |warning, call| warning.label(call.span.as_written(), "by way of this call"))
}

/// The program with what can be known made plain, and the functions for which that holds, callees first.
fn exposed(mut program: Program) -> (Program, Vec<FuncId>) {
    let run = |program: &mut Program, names: &str| {
        let steps: Vec<Step> = names.split(' ').filter_map(Step::named).flatten().collect();
        Pipeline { steps, parallel: true, ..Pipeline::default() }.run(program, |_, _| {});
    };
    transform::prepare(&mut program);
    program.functions.values_mut().for_each(store_initial_words);
    run(&mut program, "alias effects");

    // Those passes describe only what `main` leads to.
    let calls = CallGraph::direct(&program);
    let mut is_used: SecondaryMap<FuncId, bool> = SecondaryMap::with_default(program.main.is_none());
    let mut pending: Vec<FuncId> = Vec::from_iter(program.main);
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_used[id], true) {
            pending.extend(program.functions[id].named_functions());
        }
    }
    let ids: Vec<FuncId> = calls.bottom_up().filter(|&id| is_used[id]).collect();

    inline(&mut program, &calls, &ids);
    run(&mut program, "copyprop cse copyprop cse copyprop dce licm");
    (program, ids)
}

/// A result that points to nothing is null, however much its callee does to get it.
fn spell_out_null_results(study: &Study, id: FuncId, function: &mut Function) {
    let mut edits = Edits::default();
    for (at, Instruction { op, span }) in function.instructions().filter(|(_, each)| matches!(each.op, Op::Call { .. }))
    {
        let is_null = |&&result: &&Var| {
            function.vars[result].kind() == Kind::Pointer && study.andersen.of_operand(id, result.into()).is_empty()
        };
        op.defs()
            .iter()
            .filter(is_null)
            .for_each(|&result| edits.insert_after(at, Op::copy(result, Operand::Null).at(*span)));
    }
    edits.apply(function);
}

/// `cse` knows what a store has put into memory, but not what a new cell holds.
fn store_initial_words(function: &mut Function) {
    let mut edits = Edits::default();
    for (at, instruction) in function.instructions() {
        let Op::Alloc { dest, words, shape, .. } = &instruction.op else { continue };
        for ((&word, &holds), offset) in
            words.iter().zip(&**shape).zip(0..).filter(|((word, _), _)| word.var() != Some(*dest))
        {
            edits.insert_after(
                at,
                Op::Store(Address { offset, ..Address::through((*dest).into(), holds) }, word).at(instruction.span),
            );
        }
    }
    edits.apply(function);
}

fn inline(program: &mut Program, calls: &CallGraph, callers: &[FuncId]) {
    let mut allowance: usize = ALLOWANCE + program.size() / 8;
    for &caller in callers {
        let direct = |(at, instruction): (Location, &Instruction)| Some((at, instruction.op.direct_callee()?));
        let sites: Vec<(Location, FuncId)> = program.functions[caller].instructions().filter_map(direct).collect();
        let mut size: usize = program.functions[caller].size();
        // From the back, so that no call moves that is still to come. Callees of the same recursion have had no turn.
        for (at, callee) in
            sites.into_iter().rev().filter(|&(_, callee)| !(calls.is_recursive(caller) && calls.is_recursive(callee)))
        {
            let cost: usize = program.functions[callee].size();
            let has_constant: bool = matches!(&program.functions[caller][at].op, Op::Call { arguments, .. } if arguments.iter().any(|each| each.var().is_none()));
            if cost <= allowance.min(if has_constant { FOR_CONSTANT } else { ANYWHERE })
                && size + cost <= LARGEST_CALLER
            {
                (size, allowance) = (size + cost, allowance - cost);
                let (body, function): (Function, &mut Function) =
                    (program.functions[callee].clone(), &mut program.functions[caller]);
                let marker = RETURNED.at(function[at].span);
                function.blocks[at.block].instructions.insert(at.index + 1, marker);
                inline_call(function, at, &body);
            }
        }
        transform::remove_unreachable_blocks(&mut program.functions[caller]);
    }
}

fn examine(program: &Program, id: FuncId) -> Findings {
    let (function, mut findings): (&Function, Findings) = (&program.functions[id], Findings::default());
    let cfg = Cfg::new(function);
    if is_too_deep(&cfg) {
        return findings;
    }
    let subject = Subject::prepared(id, function, &cfg, &program.summaries);
    let solution = Ranges::new(subject, Focus::on_checks(subject)).solve();
    solution.replay(|at, op, facts| {
        let span: Span = function[at].span;
        match op {
            Op::Return(_) => _ = findings.returning.insert(function.span),
            Op::Error(_) => findings.failures.push(Failure {
                span,
                code: "program-error",
                message: "program error: this is reached".into(),
                round: None,
            }),
            _ if *op == RETURNED => _ = findings.returning.insert(span),
            _ => findings.failures.extend(Failure::of(&function[at], &solution.analysis, facts)),
        }
    });
    // What fails in the first round also fails whenever it is reached, but the round is the better explanation.
    findings.failures.splice(0..0, rounds::find(subject, &solution));
    findings
}
