//! What is printed is what is solved: a solver that sees only the printed constraints finds the printed solution.

use super::{for_each_program, options};
use crate::book::analyses::names::{Qualifier, node_names};
use crate::book::analyses::{Chosen, Options, Working, analyse, judge};
use crate::book::constraints::Vocabulary;
use crate::book::constraints::check::Verdict;
use crate::book::constraints::solve::{Solver, lines_and_lattice};
use crate::book::constraints::system::System;
use crate::book::constraints::terms::Unifier;
use crate::book::text::{split, split_once};
use crate::front::Study;
use crate::front::source::Source;
use crate::front::types::{Term, Type, Types};
use std::collections::{BTreeMap, BTreeSet, HashSet};
use tipc_passes::solver::fixpoint::algorithms;
use tipc_passes::solver::unify;

const PROGRAMS: u64 = 25;

fn working(study: &Study, name: &str, settings: &str) -> Working {
    analyse(study, name, &Options { constraints: true, ..options(settings) }).unwrap().working
}

/// Some programs are huge on purpose, and the solvers here are naive.
fn small_programs(count: u64, test: impl Fn(&Study)) {
    for_each_program(count, |study, _| {
        if study.program.size() < 2_500 {
            test(study)
        }
    });
}

fn functions(study: &Study) -> Vec<String> {
    node_names::<()>(study, study.andersen.constraints, None)
        .values()
        .take(study.program.functions.len())
        .cloned()
        .collect()
}

/// The solution that `tipc solve` finds for the printed constraints, as an answer.
fn solved(study: &Study, chosen: &Chosen, settings: &str) -> Source {
    let lattice = chosen.lattice(options(settings).model);
    let vocabulary = Vocabulary {
        order: lattice.as_deref(),
        functions: functions(study).into_iter().collect(),
        ..Vocabulary::default()
    };
    let (lines, _) =
        lines_and_lattice(&Source::new("", working(study, &chosen.name, settings).constraints.join("\n"))).unwrap();
    let solver = Solver {
        vocabulary: &vocabulary,
        algorithm: algorithms::worklist,
        round_name: "",
        upwards: !chosen.like.is_must(),
        trace: false,
    };
    let solution = solver.solve(&System::read(lines, &vocabulary).unwrap()).unwrap();
    assert_eq!(solution.failure, None, "{} {settings} in {}", chosen.name, study.source.name());
    let lines = solution.values.iter().map(|(name, value)| format!("{name} = {}\n", vocabulary.show(value)));
    Source::new("answer", lines.collect::<String>())
}

/// The judge refuses to work unless the printed solution satisfies the printed constraints. With widening that is all
/// that can be asked. Without, solving the constraints anew must give nothing lower.
fn check_dataflow(study: &Study, name: &str, settings: &str) {
    let chosen = Chosen::builtin(name).unwrap();
    let printed = || Source::new("answer", working(study, name, settings).solution.join("\n"));
    let answer = if chosen.widens() { printed() } else { solved(study, &chosen, settings) };
    let place = format!("{name} {settings} in {}", study.source.name());
    let verdict =
        judge(&chosen, study, &options(settings), &answer).unwrap_or_else(|refusal| panic!("{place}: {refusal:?}"));
    assert!(
        verdict == Verdict::Least || (chosen.widens() && !matches!(verdict, Verdict::NoSolution(..))),
        "{place}: {verdict:?}"
    );
}

#[test]
fn equations_on_sets() {
    small_programs(PROGRAMS, |study| {
        for name in ["live", "strongly-live", "available", "very-busy", "reaching", "initialized", "points-to"] {
            check_dataflow(study, name, "");
        }
        check_dataflow(study, "live", "live-at-exit=all");
        // Each function has its own paths, which the constraints by themselves do not tell apart.
        check_dataflow(study, "open-close", "paths=correlated function=main");
        check_dataflow(study, "points-to", "model=machine");
    });
}

#[test]
fn equations_on_values() {
    small_programs(PROGRAMS / 2, |study| {
        check_dataflow(study, "sign", "");
        check_dataflow(study, "sign", "paths=correlated context=call-string:1");
        check_dataflow(study, "sign-extended", "paths=control context=functional");
        check_dataflow(study, "constant", "context=insensitive");
        check_dataflow(study, "interval", "paths=control");
        check_dataflow(study, "null", "");
        check_dataflow(study, "null", "model=machine paths=control context=insensitive");
    });
}

#[test]
fn equations_of_distributive_analyses() {
    small_programs(PROGRAMS, |study| {
        check_dataflow(study, "uninitialized", "");
        check_dataflow(study, "taint", "context=local");
        check_dataflow(study, "taint", "context=call-string:1");
        check_dataflow(study, "copy-constant", "");
    });
}

/// The sets that are not empty, by the names of their variables.
fn printed_sets<'a>(solution: impl Iterator<Item = &'a str>) -> BTreeMap<String, BTreeSet<String>> {
    let entry = |line: &str| {
        let (name, members) = split_once(line, &[" = "]).unwrap();
        let name = name.strip_prefix("pt(").map_or_else(|| &name[2..name.len() - 2], |inner| &inner[..inner.len() - 1]);
        let members = split(members.strip_prefix('{')?.strip_suffix('}')?, &[","]);
        Some((name.into(), members.into_iter().map(|member| member.trim_start_matches('&').into()).collect()))
    };
    solution.filter_map(entry).collect()
}

#[test]
fn inclusions() {
    small_programs(2 * PROGRAMS, |study| {
        for (name, settings) in [("cfa", ""), ("andersen", ""), ("andersen", "model=machine"), ("address-taken", "")] {
            let Working { constraints, solution, .. } = working(study, name, settings);
            if !constraints.is_empty() {
                let found = solved(study, &Chosen::builtin(name).unwrap(), settings);
                let printed = printed_sets(solution.iter().map(String::as_str));
                assert_eq!(printed_sets(found.text().lines()), printed, "{name} {settings} in {}", study.source.name());
            }
            // With a trace, the solver merges cycles.
            let traced = Options { trace: true, constraints: true, ..options(settings) };
            assert_eq!(analyse(study, name, &traced).unwrap().working.solution, solution);
        }
    });
}

#[test]
fn steensgaards_equations() {
    small_programs(4 * PROGRAMS, |study| {
        let nodes = study.andersen.constraints;
        let names = node_names::<()>(study, nodes, None);
        let cells: Vec<String> =
            nodes.cells.iter().flat_map(|cell| cell.words()).map(|word| names[word].clone()).collect();
        for settings in ["", "model=machine"] {
            let Working { constraints, solution, .. } = working(study, "steensgaard", settings);
            let mut unifier = Unifier::new(true);
            constraints.iter().for_each(|line| unifier.equate(line).unwrap());
            let (printed, functions) = (printed_sets(solution.iter().map(String::as_str)), functions(study));
            let variables =
                constraints.iter().filter_map(|line| split(line, &[" = "])[0].strip_prefix("[[")?.strip_suffix("]]"));
            for name in variables {
                assert_eq!(
                    unifier.targets(name, &cells, &functions),
                    printed.get(name).cloned().unwrap_or_default(),
                    "pt({name}) {settings} in {}",
                    study.source.name()
                );
            }
        }
    });
}

/// Whether a solved term has the shape of a type that the compiler has inferred.
fn is_alike(
    unifier: &mut Unifier,
    term: unify::Term,
    types: &Types,
    of: Type,
    seen: &mut HashSet<(unify::Term, Type)>,
) -> bool {
    let root = unifier.terms.find(term);
    if !seen.insert((root, types.canonical(of))) {
        return true;
    }
    let Some((constructor, parts)) =
        unifier.terms.shape(root).map(|(constructor, parts)| (constructor.clone(), parts.to_vec()))
    else {
        return matches!(types.term(of), Term::Unknown);
    };
    let expected = match types.term(of) {
        Term::Record { fields, is_open } => {
            return constructor[1..].split(' ').zip(parts).all(|(name, part)| {
                match fields.iter().find(|field| &*field.name == name) {
                    Some(field) => is_alike(unifier, part, types, field.of, seen),
                    None => *is_open || unifier.terms.parts_under(part, &"◇".into()).is_some(),
                }
            });
        }
        Term::Unknown => return false,
        Term::Int => "int".into(),
        Term::Pointer(_) => "&".into(),
        Term::Array(_) => "[]".into(),
        Term::Function { params, .. } => format!("-> {} 1", params.len()),
    };
    constructor == expected
        && parts.into_iter().zip(types.term(of).parts()).all(|(part, own)| is_alike(unifier, part, types, own, seen))
}

#[test]
fn type_constraints() {
    small_programs(4 * PROGRAMS, |study| {
        let typed = &study.checked.typed;
        let Working { constraints, solution, failure, .. } = working(study, "types", "model=machine");
        assert!(failure.is_none() && working(study, "types", "").failure.is_none(), "{}", study.source.name());
        let (mut unifier, qualifier) = (Unifier::new(false), Qualifier::new(&typed.ast));
        // The printed solution must add nothing to what the constraints say.
        for lines in [&constraints, &solution] {
            lines.iter().for_each(|line| unifier.equate(line).unwrap());
            assert!(!unifier.has_clash, "{}", study.source.name());
            for (id, function) in &typed.ast.functions {
                let locals = function.locals.iter().map(|local| qualifier.variable(&function.name.name, &local.name));
                for (name, &of) in locals
                    .zip(&typed.types.of_locals[id])
                    .chain([(function.name.name.to_string(), &typed.types.of_function[id])])
                {
                    let is_right = unifier.named(&name).map_or(matches!(typed.types.term(of), Term::Unknown), |term| {
                        is_alike(&mut unifier, term, &typed.types, of, &mut HashSet::new())
                    });
                    assert!(is_right, "[[{name}]] in {}", study.source.name());
                }
            }
        }
    });
}
