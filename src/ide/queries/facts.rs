//! What the analyses know of a variable at one place. They describe the machine.

use super::integers::{self, Known};
use crate::front::Checked;
use crate::front::Study;
use crate::front::lower::{Exit, Point};
use crate::front::source::Span;
use crate::ide::warnings::{POINTER_BUDGET, is_too_deep};
use std::collections::BTreeSet;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::pointers::{FlowSensitive, Graph};
use tipc_passes::ir::{Block, Kind, Location, Var};
use tipc_passes::lattice::{Interval, Model};
use tipc_passes::solver::{Analysis, Solution};

const MOST_TARGETS: usize = 8;
const MOST_RELATIONS: usize = 4;

/// A sentence for each word of the variable that is named at a span. Where it is assigned, they describe the new value.
pub fn of_variable(checked: &Checked, name: Span) -> Option<Vec<String>> {
    Study::within_budget(checked, POINTER_BUDGET, |study| {
        let subject: Subject = *study
            .subjects
            .values()
            .find(|subject| study.syntax(subject.id).span.contains(name) && !is_too_deep(subject.cfg))?;
        let point: &Point = study.map(subject.id).points.iter().find(|point| point.span.contains(name))?;
        let ast = &checked.typed.ast;
        let is_assigned: bool = study
            .syntax(subject.id)
            .statements()
            .filter_map(|each| each.place())
            .any(|place| ast[ast.without_fields(place)].span == name);
        let place: Place = match point.exit {
            Exit::End(end) if is_assigned => Place::After(end),
            // The first block of a round is the body's, or in a loop over an array, the one that takes the element.
            Exit::Test { then, .. } if is_assigned && study.map(subject.id).starts[then].is_some() => {
                Place::Before(then)
            }
            Exit::Test { then, .. } if is_assigned => Place::After(then),
            _ => Place::Before(point.start),
        };

        let words: Vec<Var> = subject
            .function
            .named_vars()
            .filter(|&var| subject.function.vars[var].root_name() == Some(study.source.slice(name)))
            .collect();
        let Some(known) = integers::at(study, subject, place.location(subject), &words) else {
            return Some(vec!["This never runs.".into()]);
        };
        let has_references: bool = words.iter().any(|&var| subject.function.vars[var].kind() != Kind::Int);
        let pointers = has_references
            .then(|| subject.solve(FlowSensitive { subject, andersen: study.andersen, model: Model::Machine }));
        let graph: Option<&Graph> = pointers.as_ref().and_then(|solution| place.state(solution));
        let sentence = |(var, Known { range, relations }): (Var, Known)| {
            let relations: Vec<String> =
                relations.iter().take(MOST_RELATIONS).map(|each| format!("`{each}`")).collect();
            let joint: &str = if relations.is_empty() { "" } else { ", with " };
            format!("{}{joint}{}", describe(study, subject, var, range, graph), relations.join(" and "))
        };
        Some(words.into_iter().zip(known).map(sentence).collect())
    })?
}

#[derive(Clone, Copy)]
enum Place {
    Before(Block),
    After(Block),
}

impl Place {
    fn location(self, subject: Subject) -> Location {
        match self {
            Self::Before(block) => Location { block, index: 0 },
            Self::After(block) => subject.function.terminator_at(block),
        }
    }

    fn state<'a, A: Analysis>(self, solution: &'a Solution<A>) -> Option<&'a A::State> {
        match self {
            Self::Before(block) => solution.at_start(block),
            Self::After(block) => solution.at_end(block),
        }
    }
}

fn describe(study: &Study, subject: Subject, var: Var, range: Interval, graph: Option<&Graph>) -> String {
    let (variable, constraints) = (&subject.function.vars[var], study.andersen.constraints);
    let name: &str = variable.name().unwrap_or_default();
    let in_range = |name: String| match range.single() {
        Some(only) => format!("`{name}` is {only}"),
        None if range == Interval::WORD => format!("`{name}` may be any integer"),
        None => format!("`{name}` is in `{}`", range.in_brief()),
    };
    let state: String = match variable.kind() {
        Kind::Int => return in_range(name.into()),
        Kind::Array => in_range(format!("#{name}")),
        _ if range.single() == Some(0) => return format!("`{name}` is null"),
        _ => format!("`{name}` {} null", if range.contains(0) { "may be" } else { "is not" }),
    };
    let target_name = |target| match constraints.function_of(target) {
        Some(function) => Some(study.program.functions[function].name.to_string()),
        None => constraints.cell_of(target).map(|cell| study.cell_name(study.program, cell)),
    };
    let targets: BTreeSet<String> = graph
        .iter()
        .flat_map(|graph| graph.targets(constraints.var(subject.id, var)).iter().collect::<Vec<_>>())
        .filter_map(target_name)
        .collect();
    let mut shown: Vec<String> = targets.iter().take(MOST_TARGETS).map(|target| format!("`{target}`")).collect();
    shown.extend((targets.len() > MOST_TARGETS).then(|| format!("{} more", targets.len() - MOST_TARGETS)));
    if shown.is_empty() { state } else { format!("{state}, and points to {}", shown.join(" or ")) }
}
