//! No run contradicts a warning that says that something is certain to fail.

use super::warnings;
use crate::front::interpret::{Event, Recorder, interpret};
use crate::front::source::{Diagnostic, Source, Span};
use crate::front::syntax::ast::{ExprKind, Stmt, StmtKind};
use crate::front::{self, Checked};
use crate::testing::differential::Corpus;
use crate::testing::generate::{Generated, generate, test_programs};
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use tipc_runtime::{Settings, Streams};

/// What a warning rules out.
#[derive(Debug)]
enum Claim {
    /// This expression gets a value.
    Evaluates(Span),
    /// Control gets past this statement.
    Passes(Span),
    /// In the call at a span, if any, control leaves the loop with this span after it has been in its body.
    Leaves(Option<Span>, Span, Span),
    /// The function with this name returns.
    Returns(Span),
}

fn claim(checked: &Checked, warning: &Diagnostic) -> Option<(&'static str, Claim)> {
    let ast = &checked.typed.ast;
    let statements = || ast.functions.values().flat_map(|function| function.statements());
    let body = |statement: &Stmt| match &statement.kind {
        StmtKind::While { body, .. } | StmtKind::ForRange { body, .. } | StmtKind::ForEach { body, .. } => {
            Some((statement.span, body.span))
        }
        _ => None,
    };
    let leaves = |call, within: Span| {
        statements()
            .filter_map(body)
            .filter(|(whole, body)| whole.contains(within) && !body.contains(within))
            .last()
            .map(|(whole, body)| Claim::Leaves(call, whole, body))
    };
    let label = warning.labels.first().map_or("", |label| &label.1);
    Some(match (warning.code(), label) {
        ("endless-loop", _) => ("endless loop", leaves(None, warning.span)?),
        ("endless-recursion", _) => ("endless recursion", Claim::Returns(warning.span)),
        (_, "this call never returns") => ("call", Claim::Evaluates(warning.span)),
        (_, "this fails whenever the loop runs" | "this call fails whenever the loop runs")
            if warning.labels.len() <= 3 =>
        {
            let test = warning.labels.last()?.0;
            let is_in_callee =
                !ast.functions.values().any(|each| each.span.contains(test) && each.span.contains(warning.span));
            ("round", leaves(is_in_callee.then_some(warning.span), test)?)
        }
        (_, "this fails whenever it is reached") => {
            let is_place =
                |expr| statements().any(|each| each.place().is_some_and(|place| ast.without_fields(place) == expr));
            match ast
                .exprs
                .iter()
                .find(|(_, expr)| expr.span == warning.span && !matches!(expr.kind, ExprKind::Name(_)))
            {
                Some((expr, _)) if !is_place(expr) => ("here", Claim::Evaluates(warning.span)),
                _ => (
                    "here",
                    Claim::Passes(
                        statements()
                            .filter(|each| each.span.contains(warning.span))
                            .last()
                            .filter(|each| each.children().is_empty())?
                            .span,
                    ),
                ),
            }
        }
        _ => return None,
    })
}

/// Runs the program for a while, and returns whether the run has come to what the claim is about.
fn put_to_the_test(checked: &Checked, input: &[i64], claim: &Claim) -> Result<bool, ()> {
    let ast = &checked.typed.ast;
    // For each unfinished call: its span, its function's name, and whether it is doomed.
    let mut calls = vec![(Span::default(), ast.functions[ast.main().unwrap()].name.span, false)];
    let (mut steps, mut is_relevant, mut is_contradicted) = (0, false, false);
    let mut watch = |event: Event| {
        let (call, name, is_doomed) = calls.last_mut().unwrap();
        match (event, claim) {
            (Event::Call(span, function), _) => calls.push((span, ast.functions[function].name.span, false)),
            (Event::Return, _) => {
                is_contradicted |= *is_doomed || matches!(claim, Claim::Returns(span) if span == name);
                calls.pop();
            }
            (Event::Evaluated(expr, _), Claim::Evaluates(span)) => is_contradicted |= ast[expr].span == *span,
            (Event::Point(point, _), Claim::Evaluates(span)) => is_relevant |= point.contains(*span),
            (Event::Point(..), Claim::Returns(span)) => is_relevant |= span == name,
            (Event::Point(point, _), Claim::Passes(span)) => {
                is_contradicted |= std::mem::replace(is_doomed, point == *span);
                is_relevant |= *is_doomed;
            }
            (Event::Point(point, _), Claim::Leaves(only_in, whole, body)) => {
                is_contradicted |= *is_doomed && !whole.contains(point);
                *is_doomed |= body.contains(point) && only_in.is_none_or(|only| only == *call);
                is_relevant |= *is_doomed;
            }
            _ => {}
        }
        steps += 1;
        if is_contradicted || steps > 100_000 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let settings = Settings::default().with_sizes(Some(64 << 20), Some(64 << 20));
    interpret(&checked.typed, &mut Streams::new(&mut Recorder::default(), input, false), settings, &mut watch);
    if is_contradicted { Err(()) } else { Ok(is_relevant) }
}

/// Plants the slips that the warnings are about.
fn spoil(text: &str, random: &mut fastrand::Rng) -> String {
    const SLIPS: [(&str, &str); 11] = [
        (" < ", " <= "),
        (" > ", " >= "),
        (" + 1", " - 1"),
        (" - 1", ""),
        (" + 1", ""),
        ("++", "--"),
        ("if (", "while ("),
        (" .. ", " .. 1 + "),
        (": 0 ..", ": -1 .."),
        ("!=", "=="),
        (" + ", " / "),
    ];
    (0..3).fold(text.into(), |text: String, _| {
        let (old, new) = random.choice(SLIPS).unwrap();
        let places: Vec<usize> = text.match_indices(old).map(|found| found.0).collect();
        random.choice(places).map_or(text.clone(), |at| format!("{}{new}{}", &text[..at], &text[at + old.len()..]))
    })
}

#[test]
fn no_run_contradicts_a_certain_failure() {
    let (corpus, mut tested) = (Corpus::own(), BTreeMap::<&str, usize>::new());
    for seed in 0..test_programs(600) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mutant = (seed % 2 == 1).then(|| corpus.mutant(seed, |_, _| true)).flatten();
        let Generated { text, input } = mutant.unwrap_or_else(|| generate(seed));
        let text = if seed % 4 == 0 { text } else { spoil(&text, &mut random) };
        let Ok(checked) = front::check(&Source::new("p.tip", &text)) else { continue };
        for warning in warnings(&checked, false) {
            let Some((kind, claim)) = claim(&checked, &warning) else { continue };
            for input in [input.clone(), (0..20).map(|_| random.i64(-2..12)).collect()] {
                let is_relevant = put_to_the_test(&checked, &input, &claim).unwrap_or_else(|()| {
                    panic!("seed {seed}, input {input:?}\n{text}\n{}", warning.render(&checked.typed.source))
                });
                *tested.entry(kind).or_default() += usize::from(is_relevant);
            }
        }
    }
    println!("{tested:?}");
    assert!(
        ["here", "call", "round", "endless loop"].iter().all(|kind| tested.get(kind).is_some_and(|&runs| runs > 0)),
        "{tested:?}"
    );
}
