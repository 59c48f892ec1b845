//! A whole run, and what is said of its failure.

use super::interpret_with_callers;
use crate::front::source::Source;
use crate::front::typed::Typed;
use std::ops::ControlFlow;
use tipc_runtime::{Aftermath, Fault, Settings, Stop, Streams};

/// Runs a program that has a `main` to its end.
pub fn run(typed: &Typed, streams: &mut Streams, settings: Settings) -> (Result<(), Stop>, Aftermath) {
    let mut aftermath = Aftermath::default();
    let outcome: Result<(), Stop> =
        interpret_with_callers(typed, streams, settings, &mut |_| ControlFlow::Continue(()), &mut aftermath.callers)
            .expect("nothing interrupts the run");
    (outcome, Aftermath { parameters: unread_parameters(typed, outcome), ..aftermath })
}

/// The number of parameters of `main`, if the run has failed at one of them.
fn unread_parameters(Typed { ast, source, .. }: &Typed, outcome: Result<(), Stop>) -> Option<usize> {
    let (Err(Stop::Failed(Fault::EndOfInput | Fault::InvalidInput(_), position)), Some(main)) = (outcome, ast.main())
    else {
        return None;
    };
    let parameters = &ast.functions[main].locals[..ast.functions[main].param_count];
    parameters.iter().any(|parameter| source.position(parameter.span) == position).then_some(parameters.len())
}

/// The lines that follow the message of a failure: its line of the source, and the calls that have led to it.
pub fn details(outcome: Result<(), Stop>, aftermath: &Aftermath, source: &Source) -> String {
    let excerpt: String =
        if let Err(Stop::Failed(_, position)) = outcome { source.excerpt(position) } else { String::new() };
    format!("{excerpt}{}", aftermath.lines(source.name()))
}
