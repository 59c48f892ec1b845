//! What is printed is what is solved: a solver that sees only the printed constraints finds the printed solution.

use super::formulas::{self, Formula, Solver, Value, shifted, split};
use super::terms::Unifier;
use super::{for_each_program, options};
use crate::book::analyses::names::{Qualifier, node_names};
use crate::book::analyses::{Options, Working, analyse};
use crate::front::Study;
use crate::front::types::{Term, Type, Types};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use tipc_passes::lattice::{Constant, Domain, ExtendedSign, Interval, Lattice, Nullness, Sign};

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

fn solver<D>(study: &Study, name: &str, settings: &str) -> Solver<D> {
    fn mentions(expression: &str, variable: &str) -> bool {
        let mut words = expression.split(|character: char| !character.is_alphanumeric() && !"_.".contains(character));
        words.any(|word| word.split('.').next() == Some(variable))
    }
    let kills: fn(&str, &str) -> bool = match name {
        "reaching" => |definition, name| definition.strip_prefix(name).is_some_and(|rest| rest.starts_with(['=', ':'])),
        "points-to" => |edge, name| edge[1..].strip_prefix(name).is_some_and(|rest| rest.starts_with(", ")),
        _ => mentions,
    };
    let is_may = ["live", "strongly-live", "reaching", "points-to", "uninitialized", "taint"].contains(&name);
    let names = node_names::<()>(study, study.andersen.constraints, None);
    Solver {
        model: options(settings).model,
        kills,
        bottom: if is_may { Value::Set(BTreeSet::new()) } else { Value::Unreachable },
        functions: names.values().take(study.program.functions.len()).cloned().collect(),
        values: HashMap::new(),
    }
}

/// With widening, the printed solution need only satisfy the constraints.
fn check_dataflow<D: Domain>(study: &Study, name: &str, settings: &str) {
    let Working { constraints, solution, .. } = working(study, name, settings);
    let [equations, printed] = [&constraints, &solution].map(|lines| formulas::read(lines, &constraints));
    let mut solver = solver::<D>(study, name, settings);
    let widens = D::NARROWING > 0;
    solver.solve(if widens { &printed } else { &equations });
    let by_name: HashMap<&str, usize> =
        equations.iter().enumerate().map(|(number, equation)| (&*equation.0, number)).collect();
    for (line, equation) in solution.iter().zip(&printed) {
        let Some(&number) = by_name.get(&*equation.0) else {
            assert!(line.ends_with("unreachable"), "{line}");
            continue;
        };
        let found = solver.right_side(&equations[number]);
        let agrees = match (&found, solver.right_side(equation), &equation.1[0].1) {
            (Value::Map(found), Value::Map(_), Formula::Update(_, entries)) => entries.iter().all(|(key, value)| {
                let (found, printed) = (found.get(key).copied().or(D::LEAST), solver.number(value).unwrap());
                found == printed || (widens && found.is_below(&printed))
            }),
            (Value::Map(found), Value::Map(_), _) => found.keys().all(|key| key.starts_with('⟨')),
            (Value::Set(found), Value::Set(printed), _) => {
                (found ^ &printed).iter().all(|member| member.starts_with('⟨'))
            }
            (found, printed, _) => *found == printed || (widens && *found == Value::Unreachable),
        };
        assert!(agrees, "{name} {settings} in {}:\n{}\n{line}\n{found:?}", study.source.name(), constraints[number]);
    }
}

#[test]
fn equations_on_sets() {
    small_programs(PROGRAMS, |study| {
        for name in ["live", "strongly-live", "available", "very-busy", "reaching", "initialized", "points-to"] {
            check_dataflow::<Sign>(study, name, "");
        }
        check_dataflow::<Sign>(study, "live", "live-at-exit=all");
        check_dataflow::<Sign>(study, "points-to", "model=machine");
    });
}

#[test]
fn equations_on_values() {
    small_programs(PROGRAMS, |study| {
        check_dataflow::<Sign>(study, "sign", "");
        check_dataflow::<Sign>(study, "sign", "paths=correlated context=call-string:1");
        check_dataflow::<ExtendedSign>(study, "sign-extended", "paths=control context=functional");
        check_dataflow::<Constant>(study, "constant", "context=insensitive");
        check_dataflow::<Interval>(study, "interval", "paths=control");
        check_dataflow::<Nullness>(study, "null", "");
        check_dataflow::<Nullness>(study, "null", "model=machine paths=control context=insensitive");
    });
}

#[test]
fn equations_of_distributive_analyses() {
    small_programs(PROGRAMS, |study| {
        check_dataflow::<Sign>(study, "uninitialized", "");
        check_dataflow::<Sign>(study, "taint", "context=local");
        check_dataflow::<Sign>(study, "taint", "context=call-string:1");
        check_dataflow::<Constant>(study, "copy-constant", "");
    });
}

type Sets = BTreeMap<String, BTreeSet<String>>;

fn printed_sets(solution: &[String]) -> Sets {
    let entry = |line: &String| {
        let [name, members] = split(line, " = ")[..] else { panic!("{line}") };
        let name = name.strip_prefix("pt(").map_or_else(|| &name[2..name.len() - 2], |inner| &inner[..inner.len() - 1]);
        (name.into(), split(&members[1..members.len() - 1], ", ").into_iter().map(String::from).collect())
    };
    solution.iter().map(entry).collect()
}

/// Applies one inclusion, with `α` standing for a cell, and tells whether anything grew.
fn include(sets: &mut Sets, inclusion: &str, cell: &str) -> bool {
    let word =
        |text: &str| text.strip_prefix('α').map_or(text.into(), |offset| shifted(cell, offset.parse().unwrap_or(0)));
    let variable = |text: &str| word(&text[2..text.len() - 2]);
    let (new, dest) = match (&split(inclusion, " ∈ ")[..], &split(inclusion, " ⊆ ")[..]) {
        ([token, dest], _) => (BTreeSet::from([word(token.trim_start_matches('&'))]), variable(dest)),
        (_, [source, dest]) => (sets.get(&variable(source)).cloned().unwrap_or_default(), variable(dest)),
        _ => panic!("{inclusion}"),
    };
    new.into_iter().filter(|token| sets.entry(dest.clone()).or_default().insert(token.clone())).count() > 0
}

#[test]
fn inclusions() {
    small_programs(4 * PROGRAMS, |study| {
        for (name, settings) in [("cfa", ""), ("andersen", ""), ("andersen", "model=machine")] {
            let Working { constraints, solution, .. } = working(study, name, settings);
            let mut sets = Sets::new();
            let functions = solver::<Sign>(study, name, settings).functions;
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for line in &constraints {
                    let [condition, then] = split(line, " ⇒ ")[..] else {
                        changed |= include(&mut sets, line, "");
                        continue;
                    };
                    let (wanted, watched) = condition.split_once(" ∈ ").unwrap();
                    let tokens = sets.get(&watched[2..watched.len() - 2]).cloned().unwrap_or_default();
                    for token in
                        tokens.iter().filter(|&token| wanted == token || (wanted == "&α" && !functions.contains(token)))
                    {
                        split(then, " ∧ ")
                            .into_iter()
                            .for_each(|inclusion| changed |= include(&mut sets, inclusion, token));
                    }
                }
            }
            assert_eq!(sets, printed_sets(&solution), "{name} {settings} in {}", study.source.name());
        }
    });
}

#[test]
fn steensgaards_equations() {
    small_programs(4 * PROGRAMS, |study| {
        let nodes = study.andersen.constraints;
        let names = node_names::<()>(study, nodes, None);
        let cells: Vec<&String> = nodes.cells.iter().flat_map(|cell| cell.words()).map(|word| &names[word]).collect();
        let functions: Vec<&String> = names.values().take(study.program.functions.len()).collect();
        for settings in ["", "model=machine"] {
            let Working { constraints, solution, .. } = working(study, "steensgaard", settings);
            let mut unifier = Unifier::default();
            constraints.iter().for_each(|line| unifier.equate(line));
            let printed = printed_sets(&solution);
            let variables = constraints
                .iter()
                .map(|line| split(line, " = ")[0])
                .filter_map(|side| side.strip_prefix("[[")?.strip_suffix("]]"));
            for name in variables {
                let own = unifier.named(name).unwrap();
                let target = unifier.shapes(own).get("&").map(|parts| unifier.find(parts[0]));
                let pointed_to = cells.iter().filter(|cell| target.is_some() && unifier.named(cell) == target);
                let found: BTreeSet<String> = pointed_to
                    .chain(functions.iter().filter(|function| unifier.named(function) == Some(own)))
                    .map(|name| name.to_string())
                    .collect();
                assert_eq!(
                    found,
                    printed.get(name).cloned().unwrap_or_default(),
                    "pt({name}) {settings} in {}",
                    study.source.name()
                );
            }
        }
    });
}

/// Whether a solved term has the shape of a type that the compiler has inferred.
fn is_alike(unifier: &Unifier, term: usize, types: &Types, of: Type, seen: &mut HashSet<(usize, Type)>) -> bool {
    if !seen.insert((unifier.find(term), types.canonical(of))) {
        return true;
    }
    let Some((constructor, parts)) = unifier.shapes(term).first_key_value() else {
        return matches!(types.term(of), Term::Unknown);
    };
    let mut alike = |part: usize, own: Type| is_alike(unifier, part, types, own, seen);
    let expected = match types.term(of) {
        Term::Record { fields, is_open } => {
            return constructor[1..].split(' ').zip(parts).all(|(name, &part)| {
                match fields.iter().find(|field| &*field.name == name) {
                    Some(field) => alike(part, field.of),
                    None => *is_open || unifier.shapes(part).contains_key("◇"),
                }
            });
        }
        Term::Unknown => return false,
        Term::Int => "int".into(),
        Term::Pointer(_) => "&".into(),
        Term::Array(_) => "[]".into(),
        Term::Function { params, .. } => format!("-> {} 1", params.len()),
    };
    *constructor == expected && parts.iter().zip(types.term(of).parts()).all(|(&part, own)| alike(part, own))
}

#[test]
fn type_constraints() {
    small_programs(4 * PROGRAMS, |study| {
        let typed = &study.checked.typed;
        let Working { constraints, solution, failure, .. } = working(study, "types", "model=machine");
        assert!(failure.is_none() && working(study, "types", "").failure.is_none(), "{}", study.source.name());
        let (mut unifier, qualifier) = (Unifier::default(), Qualifier::new(&typed.ast));
        // The printed solution must add nothing to what the constraints say.
        for lines in [&constraints, &solution] {
            lines.iter().filter(|line| !line.ends_with(" ≠ ◇")).for_each(|line| unifier.equate(line));
            assert!(!unifier.has_clash(), "{}", study.source.name());
            for (id, function) in &typed.ast.functions {
                let locals = function.locals.iter().map(|local| qualifier.variable(&function.name.name, &local.name));
                for (name, &of) in locals
                    .zip(&typed.types.of_locals[id])
                    .chain([(function.name.name.to_string(), &typed.types.of_function[id])])
                {
                    let is_right = unifier.named(&name).map_or(matches!(typed.types.term(of), Term::Unknown), |term| {
                        is_alike(&unifier, term, &typed.types, of, &mut HashSet::new())
                    });
                    assert!(is_right, "[[{name}]] in {}", study.source.name());
                }
            }
        }
    });
}
