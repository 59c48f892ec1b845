//! Soundness as a test (chapter 12): what happens in a run of a generated program must lie within
//! what each analysis says. And the analyses must relate to each other as the theory says.

use super::options;
use crate::book::analyses::{ANALYSES, Body, Options, analyse};
use crate::front::Checked;
use crate::front::Study;
use crate::front::interpret::value::{Object, Site, Value};
use crate::front::interpret::{Event, observe};
use crate::front::source::{Source, Span};
use crate::front::syntax::ast::{ExprKind, Function, StmtKind};
use crate::front::types::Term;
use serde_json::Value as Json;
use std::collections::HashMap;

const PROGRAMS: u64 = 60;

/// Runs `test` on each generated program, with a way to watch it run.
pub fn for_each_program(test: impl Fn(&Study, &dyn Fn(&mut dyn FnMut(Event)))) {
    super::for_each_program(PROGRAMS, |study, input| {
        test(study, &|watcher| _ = observe(&study.checked.typed, input, watcher))
    });
}

/// The states before each point: one for each instance of its function.
pub fn states(study: &Study, name: &str, settings: &str) -> Result<HashMap<Span, Vec<Json>>, String> {
    let Body::Points(functions) = analyse(study, name, &options(settings))?.body else { unreachable!() };
    let mut states: HashMap<Span, Vec<Json>> = HashMap::new();
    functions
        .into_iter()
        .flat_map(|function| function.points)
        .for_each(|point| states.entry(point.span).or_default().push(point.before));
    Ok(states)
}

fn facts(study: &Study, name: &str) -> HashMap<String, Json> {
    let Body::Facts(facts) = analyse(study, name, &Options::default()).unwrap().body else { unreachable!() };
    facts.into_iter().collect()
}

fn holds(set: Option<&Json>, element: &str) -> bool {
    set.and_then(Json::as_array).is_some_and(|set| set.iter().any(|member| member == element))
}

fn function_of<'a>(checked: &'a Checked, frame: &Object) -> &'a Function {
    let Site::Frame(id) = frame.site else { unreachable!() };
    &checked.typed.ast.functions[id]
}

/// The value of `r.a.b` in a frame.
pub fn read(checked: &Checked, frame: &Object, path: &str) -> Value {
    let mut parts = path.split('.');
    let root = parts.next().unwrap();
    let slot = function_of(checked, frame).locals.iter().position(|local| &*local.name == root).unwrap();
    parts.fold(frame.slot(slot), |record, field| record.field(field))
}

fn covers(analysis: &str, description: &str, value: &Value) -> bool {
    let &Value::Int(number) = value else { return analysis == "null" };
    match description {
        "top" => true,
        "nonnull" | "bot" => false,
        "+" => number > 0,
        "-" => number < 0,
        "+0" => number >= 0,
        "-0" => number <= 0,
        _ => match description.trim_matches(['[', ']']).split_once(',') {
            Some((low, high)) => {
                (low == "-inf" || low.parse::<i128>().unwrap() <= number.into())
                    && (high == "inf" || i128::from(number) <= high.parse().unwrap())
            }
            None => description == number.to_string(),
        },
    }
}

#[test]
fn every_value_lies_within_its_abstraction() {
    const SETTINGS: [&str; 5] = [
        "",
        "paths=control context=insensitive",
        "paths=correlated",
        "paths=control context=call-string:2",
        "context=functional solver=worklist",
    ];
    for_each_program(|study, watch| {
        let mut runs: Vec<(&str, &str)> = ["sign", "sign-extended", "constant", "interval", "null"]
            .iter()
            .flat_map(|&name| SETTINGS.map(|settings| (name, settings)))
            .collect();
        runs.extend([
            ("copy-constant", ""),
            ("copy-constant", "context=local"),
            ("null", "model=book"),
            ("null", "model=book context=insensitive"),
            ("interval", "widening=simple narrowing=1"),
            ("interval", "widening=everywhere solver=round-robin paths=control"),
        ]);
        for (name, settings) in runs {
            let states = states(study, name, &format!("model=machine {settings}")).unwrap();
            watch(&mut |event| {
                let Event::Point(span, frame) = event else { return };
                let fits = |state: &Json| {
                    state.as_object().is_some_and(|state| {
                        state.iter().filter(|(path, _)| !path.starts_with("alloc@")).all(|(path, description)| {
                            covers(name, description.as_str().unwrap(), &read(study.checked, frame, path))
                        })
                    })
                };
                assert!(
                    states[&span].iter().any(fits),
                    "{name} {settings} at {}:{}: {:?}",
                    study.source.name(),
                    study.source.position(span),
                    states[&span]
                );
            });
        }
    });
}

fn cell_name(study: &Study, object: &Object, slot: usize) -> String {
    match object.site {
        Site::Heap(span) => format!("alloc@{}", study.source.position(span)),
        Site::Frame(_) => format!(
            "{}.{}",
            function_of(study.checked, object).name.name,
            function_of(study.checked, object).locals[slot].name
        ),
    }
}

/// The cells and functions that a value points to.
fn targets(study: &Study, value: &Value) -> Vec<String> {
    match value {
        Value::Int(_) => Vec::new(),
        Value::Pointer(place) => vec![cell_name(study, &place.object, place.slot)],
        Value::Array(object) => vec![cell_name(study, object, 0)],
        Value::Function(id) => vec![study.checked.typed.ast.functions[*id].name.name.to_string()],
        Value::Record(record) => record.fields.iter().flat_map(|field| targets(study, &field.1)).collect(),
    }
}

#[test]
fn every_pointer_and_callee_is_in_its_set() {
    for_each_program(|study, watch| {
        let ([andersen, steensgaard, cfa], graphs) = (
            ["andersen", "steensgaard", "cfa"].map(|name| facts(study, name)),
            states(study, "points-to", "").unwrap(),
        );
        for (cell, set) in &andersen {
            assert!(
                set.as_array().unwrap().iter().all(|target| holds(steensgaard.get(cell), target.as_str().unwrap())),
                "{cell} in {}",
                study.source.name()
            );
        }
        watch(&mut |event| match event {
            Event::Point(span, frame) => {
                for (slot, local) in function_of(study.checked, frame).locals.iter().enumerate() {
                    for target in targets(study, &frame.slot(slot)) {
                        let place = format!(
                            "{} -> {target} at {}:{}",
                            local.name,
                            study.source.name(),
                            study.source.position(span)
                        );
                        assert!(holds(andersen.get(&cell_name(study, frame, slot)), &target), "andersen: {place}");
                        assert!(
                            graphs[&span].iter().any(|graph| holds(graph.get(&*local.name), &target)),
                            "points-to: {place}"
                        );
                    }
                }
            }
            Event::Assigned(_, place) => {
                let cell = cell_name(study, &place.object, place.slot);
                assert!(
                    targets(study, &place.get()).iter().all(|target| holds(andersen.get(&cell), target)),
                    "{cell} in {}",
                    study.source.name()
                );
            }
            Event::Call(span, callee) => assert!(holds(
                cfa.get(&format!("call@{}", study.source.position(span))),
                &study.checked.typed.ast.functions[callee].name.name
            )),
            _ => {}
        });
    });
}

/// What has happened so far in one call.
#[derive(Default)]
struct History {
    frame: Option<*const Object>,
    point: Span,
    /// The last assignment of each variable: none if it was made by another call.
    assigned: HashMap<usize, Option<Span>>,
    /// The last value of each expression, and whether the current point has called a function.
    values: HashMap<String, Value>,
    has_called: bool,
}

#[test]
fn definitions_initialisations_and_available_expressions_are_real() {
    for_each_program(|study, watch| {
        let [reaching, initialized, available] =
            ["reaching", "initialized", "available"].map(|name| states(study, name, "").unwrap());
        let ast = &study.checked.typed.ast;
        let heads: Vec<Span> = ast
            .functions
            .values()
            .flat_map(Function::statements)
            .filter(|statement| !statement.children().is_empty())
            .filter_map(|statement| Some(ast[statement.place()?].span.to(ast[*statement.exprs().last()?].span)))
            .collect();
        let mut calls = vec![History::default()];
        watch(&mut |event| {
            let depth = calls.len() - 1;
            let own = &mut calls[depth];
            let at = |span: Span| format!("{}:{}", study.source.name(), study.source.position(span));
            match event {
                Event::Call(..) => {
                    own.has_called = true;
                    calls.push(History::default());
                }
                Event::Return => _ = calls.pop(),
                Event::Assigned(span, place) => {
                    // A `for` loop assigns its counter before its point, which may be the call's first.
                    let is_owner = |call: &History| match call.frame {
                        Some(frame) => frame == std::rc::Rc::as_ptr(&place.object),
                        None => matches!(place.object.site, Site::Frame(_)),
                    };
                    if let Some(owner) = calls.iter().rposition(is_owner) {
                        calls[owner].assigned.insert(place.slot, (owner == depth).then_some(span));
                    }
                }
                Event::Point(span, frame) => {
                    (own.frame, own.point, own.has_called) = (Some(std::ptr::from_ref(frame)), span, false);
                    let function = function_of(study.checked, frame);
                    for text in own.assigned.values().flatten().map(|&definition| study.text(definition)) {
                        assert!(
                            reaching[&span]
                                .iter()
                                .flat_map(Json::as_array)
                                .flatten()
                                .any(|member| member.as_str().unwrap().starts_with(&text)),
                            "`{text}` reaches {}",
                            at(span)
                        );
                    }
                    for name in initialized[&span]
                        .iter()
                        .flat_map(Json::as_array)
                        .flatten()
                        .map(|name| name.as_str().unwrap().split('.').next().unwrap())
                    {
                        let slot = function.locals.iter().position(|local| &*local.name == name).unwrap();
                        assert!(
                            slot < function.param_count || own.assigned.contains_key(&slot),
                            "{name} at {}",
                            at(span)
                        );
                    }
                }
                Event::Evaluated(expr, value) if !matches!(ast[expr].kind, ExprKind::Name(_) | ExprKind::Int(_)) => {
                    let (text, span) = (ast.show(expr), ast[expr].span);
                    // The bounds of a `for` loop are computed before its point.
                    let is_within_point = own.point.start <= span.start
                        && span.end <= own.point.end
                        && !heads.iter().any(|head| head.start <= span.start && span.end <= head.end + 1);
                    let is_promised = is_within_point
                        && !own.has_called
                        && available[&own.point].iter().all(|set| holds(Some(set), &text));
                    let earlier = own.values.insert(text.clone(), value.clone());
                    assert!(
                        !is_promised || earlier.is_none_or(|earlier| earlier == *value),
                        "`{text}` at {}",
                        at(span)
                    );
                }
                Event::Evaluated(..) | Event::Enter(_) | Event::Done(..) => {}
            }
        });
    });
}

#[test]
fn all_solvers_agree_on_finite_lattices() {
    for_each_program(|study, _| {
        for name in ANALYSES
            .iter()
            .filter(|entry| entry.is_dataflow() && !entry.widens() && entry.name != "equalities")
            .map(|entry| entry.name)
        {
            let expected = states(study, name, "").unwrap();
            for solver in ["naive", "round-robin", "chaotic", "worklist", "propagation", "scc", "edges"] {
                assert!(
                    states(study, name, &format!("solver={solver}")).unwrap() == expected,
                    "{name} by {solver} in {}",
                    study.source.name()
                );
            }
        }
    });
}

#[test]
fn the_meet_over_all_paths_is_the_fixed_point_of_a_distributive_analysis() {
    let compared = std::cell::Cell::new(0);
    for_each_program(|study, _| {
        for function in study.program.functions.values().filter(|function| function.size() < 1_000) {
            for name in ["live", "available", "very-busy", "reaching", "initialized"] {
                if let Ok(over_paths) = states(study, name, &format!("solver=mop function={}", function.name)) {
                    assert!(
                        over_paths == states(study, name, &format!("function={}", function.name)).unwrap(),
                        "{name} in {}",
                        study.source.name()
                    );
                    compared.set(compared.get() + 1);
                }
            }
        }
    });
    assert!(compared.get() > PROGRAMS);
}

#[test]
fn tabulation_agrees_with_the_functional_approach() {
    for_each_program(|study, _| {
        for (name, solvers) in
            [("uninitialized", &["ifds", "ide"][..]), ("taint", &["ifds", "ide"]), ("copy-constant", &["ide"])]
        {
            let expected = states(study, name, "solver=worklist context=functional").unwrap();
            for solver in solvers {
                assert!(
                    states(study, name, &format!("solver={solver}")).unwrap() == expected,
                    "{name} by {solver} in {}",
                    study.source.name()
                );
            }
        }
    });
}

/// A point that a run has passed, with the integer variables there.
type Visit = (Span, Vec<(String, i64)>);

/// The points of a run, each with the integers in the variables there.
fn history(checked: &Checked, input: &[i64]) -> Vec<Visit> {
    let mut points = Vec::new();
    observe(&checked.typed, input, &mut |event| {
        let Event::Point(span, frame) = event else { return };
        let int = |(slot, local): (usize, &crate::front::syntax::ast::Ident)| {
            if let Value::Int(value) = frame.slot(slot) { Some((local.name.to_string(), value)) } else { None }
        };
        points.push((span, function_of(checked, frame).locals.iter().enumerate().filter_map(int).collect()));
    });
    points
}

/// As long as two runs go the same way, a variable that differs between them must be in the set. Returns how many did.
fn differences_are_in_the_sets(study: &Study, name: &str, [one, other]: [&[Visit]; 2]) -> usize {
    let mut differences = 0;
    for settings in ["", "context=local"] {
        let sets = states(study, name, settings).unwrap();
        for ((span, values), (_, others)) in one.iter().zip(other).take_while(|(one, other)| one.0 == other.0) {
            let differs = |one: &&(String, i64)| others.iter().any(|other| one.0 == other.0 && one.1 != other.1);
            for (variable, _) in values.iter().filter(differs) {
                let place = format!("{}:{}", study.source.name(), study.source.position(*span));
                assert!(
                    sets[span].iter().any(|set| holds(Some(set), variable)),
                    "{name} {settings}: {variable} at {place}"
                );
                differences += 1;
            }
        }
    }
    differences
}

#[test]
fn what_differs_with_the_input_is_tainted() {
    let differences = std::cell::Cell::new(0);
    super::for_each_program(PROGRAMS, |study, input| {
        let other: Vec<i64> = input.iter().map(|value| value ^ 1).collect();
        let [one, other] = [input, &other].map(|input| history(study.checked, input));
        differences.set(differences.get() + differences_are_in_the_sets(study, "taint", [&one, &other]));
    });
    assert!(differences.get() > 1000);
}

/// Generated programs start by assigning their variables. Some of these assignments get two values, and then are left out.
#[test]
fn what_differs_with_an_initial_value_is_uninitialised() {
    let differences = std::cell::Cell::new(0);
    super::for_each_program(PROGRAMS, |study, input| {
        let (ast, types) = (&study.checked.typed.ast, &study.checked.typed.types);
        let mut firsts: Vec<Span> = Vec::new();
        for function in ast.functions.values() {
            let leading = function.body.iter().map_while(|statement| {
                if let StmtKind::Assign { place, value } = statement.kind {
                    Some((statement.span, place, value))
                } else {
                    None
                }
            });
            let mut seen: Vec<String> =
                function.locals[..function.param_count].iter().map(|param| param.name.to_string()).collect();
            for (span, place, value) in leading {
                if let (ExprKind::Name(name), Term::Int) = (&ast[place].kind, types.term(types.of_expr[place]))
                    && !seen.iter().any(|known| **known == **name)
                    && span.range().len() > 2 * name.len()
                {
                    firsts.push(span);
                }
                seen.extend(ast.walk([place, value]).map(|expr| ast.show(expr)));
            }
        }
        // Each variant keeps every position. `x = x` stands for no assignment.
        let variant = |replace: &dyn Fn(&str) -> String| {
            let mut text = study.source.text().to_string();
            for &statement in &firsts {
                let name = study.source.slice(statement).split(' ').next().unwrap();
                let new = replace(name);
                text.replace_range(
                    statement.range(),
                    &format!("{name}={new:>width$}", width = statement.range().len() - name.len() - 1),
                );
            }
            crate::front::check(&Source::new(study.source.name(), &text)).unwrap()
        };
        let unassigned = variant(&|name| name.into());
        let [one, other] = ["1", "2"].map(|value| history(&variant(&|_| value.into()), input));
        differences.set(
            differences.get()
                + Study::with(&unassigned, |study| differences_are_in_the_sets(study, "uninitialized", [&one, &other])),
        );
    });
    assert!(differences.get() > 1000);
}
