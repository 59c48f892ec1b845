//! Reaching definitions.

use super::variables::{Lazy, lazy};
use super::{Equation, Sides, Spot, View, present, undivided};
use crate::book::analyses::findings::sorted;
use crate::book::analyses::names::{Namer, compact, statement_names};
use crate::book::analyses::{Findings, Options};
use crate::book::notation;
use crate::front::Study;
use crate::front::lower::FunctionMap;
use cranelift_entity::PrimaryMap;
use serde_json::Value;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::reaching::{Definition, Reaching};
use tipc_passes::graph::Vertex;
use tipc_passes::ir::{Expr, Location, Op, Var};
use tipc_passes::lattice::Set;

pub fn run(study: &Study, options: &Options) -> Result<Findings, String> {
    present(study, options, |subject| Definitions {
        analysis: Reaching::new(subject),
        subject,
        map: study.map(subject.id),
        options,
        statements: statement_names(study, study.map(subject.id)),
        names: lazy(move || definition_names(study, subject)),
    })
}

struct Definitions<'a> {
    analysis: Reaching<'a>,
    subject: Subject<'a>,
    map: &'a FunctionMap,
    options: &'a Options,
    statements: Vec<String>,
    names: Lazy<'a, PrimaryMap<Definition, String>>,
}

/// For the working: `x=E`, or `x: statement` where the statement defines `x` in another way. In a WHILE
/// program it is `(x, l)`.
fn definition_names(study: &Study, subject: Subject) -> PrimaryMap<Definition, String> {
    let map: &FunctionMap = study.map(subject.id);
    let mut namer: Namer<()> = Namer::new(study.source);
    let name = |&(at, var): &(Location, Var)| {
        let span = map.owners[at.block].map_or(subject.function[at].span, |point| map.points[point].span);
        let (variable, text): (&str, String) =
            (subject.function.vars[var].name().unwrap_or_default(), compact(study, span));
        if let Some(label) = study.ast().labels.get(&span) {
            return format!("({variable}, {label})");
        }
        namer.name(
            if text.starts_with(&format!("{variable}=")) { text } else { format!("{variable}: {text}") },
            span,
            None,
        )
    };
    Reaching::new(subject).definitions.values().map(name).collect()
}

impl<'a> View for Definitions<'a> {
    type Analysis = Reaching<'a>;
    const JOIN: &'static str = "∪";

    fn analysis(&self) -> &Reaching<'a> {
        &self.analysis
    }

    fn json(&self, state: &Set<Definition>, _spot: Spot) -> Value {
        let points =
            state.iter().filter_map(|definition| self.map.owners[self.analysis.definitions[definition].0.block]);
        sorted(points.map(|point| &*self.statements[point]), self.options)
    }

    fn show(&self, state: &Set<Definition>, _vertex: &Vertex) -> String {
        notation::set(state.iter().map(|definition| &self.names[definition]))
    }

    fn spellings(&self) -> Vec<(String, String)> {
        let spelling = |(definition, (at, _)): (Definition, &(Location, Var))| {
            let name: &str = &self.names[definition];
            Some((
                self.statements[self.map.owners[at.block]?].clone(),
                name.split_once(": ").map_or(name, |parts| parts.1).into(),
            ))
        };
        self.analysis.definitions.iter().filter_map(spelling).collect()
    }

    fn kill_and_gen(
        &self,
        _vertex: &Vertex,
        transfer: &dyn Fn(Set<Definition>) -> Option<Set<Definition>>,
    ) -> Option<[Vec<String>; 2]> {
        let made: Set<Definition> = transfer(Set::default())?;
        let killed: Set<Definition> =
            made.iter().flat_map(|own| self.analysis.of[self.analysis.definitions[own].1].iter()).collect();
        Some([killed, made].map(|set| set.iter().map(|definition| self.names[definition].clone()).collect()))
    }

    fn abbreviation(&self) -> &'static str {
        "RD"
    }

    fn equation(&self, Equation { vertex, join, transfer, .. }: Equation<Set<Definition>>) -> Sides {
        let assignments = vertex
            .instructions(self.subject.function)
            .filter(|(_, op)| !matches!(op, Op::Assign(_, Expr::Declared(_))));
        let assigned: Set<Var> = assignments
            .flat_map(|(at, op)| op.defs().iter().copied().chain(self.subject.aliases.must_write(op, at)))
            .collect();
        let kept = assigned
            .iter()
            .filter_map(|var| self.subject.function.vars[var].name())
            .fold(join, |formula, name| formula.with("↓", name));
        let made: Set<Definition> = transfer(Set::default()).unwrap_or_default();
        undivided(kept.with_set("∪", made.iter().map(|definition| &self.names[definition])))
    }
}
