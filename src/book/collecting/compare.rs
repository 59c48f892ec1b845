//! An analysis beside the abstraction of the concrete states (sections 12.2 to 12.4).
//!
//! Where a run contradicts the analysis, the analysis is unsound, and the run is the proof. Where the abstraction is
//! lower than the analysis's result, the analysis may lose precision there, or the runs may be too few.

use super::history::{self, Facts, Property};
use super::relations;
use super::runs::{Bounds, Concrete, Observations, Side};
use crate::book::analyses::{Body, Chosen, Findings, FunctionFindings, Options, Run};
use crate::book::lattices::{Datum, Order, Shared};
use crate::book::notation;
use crate::book::script::ScriptLattice;
use crate::front::Study;
use crate::front::source::Span;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use tipc_passes::lattice::Model;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Exact,
    /// No run contradicts the analysis, and its precision is not judged.
    Consistent,
    Imprecise,
    Unsound,
}

pub struct Row {
    /// A point and one of its sides, or else a variable of a flow-insensitive analysis.
    pub place: Result<(Span, &'static str), String>,
    pub analysis: Value,
    pub runs: Value,
    pub verdict: Verdict,
    /// What is wrong, and the input of a run that shows it.
    pub proof: Option<(String, Vec<i64>)>,
}

pub struct Comparison {
    pub rows: Vec<Row>,
    pub bounds: Bounds,
}

/// The abstraction of the runs, whether the analysis is above it, and any contradiction with the number of its run.
struct Outcome {
    runs: Value,
    verdict: Verdict,
    contradiction: Option<(String, usize)>,
}

impl Outcome {
    fn new(runs: Value, is_exact: bool, contradiction: Option<(String, usize)>) -> Self {
        Self { runs, verdict: if is_exact { Verdict::Exact } else { Verdict::Imprecise }, contradiction }
    }
}

/// How an analysis's states relate to concrete ones.
enum Abstraction {
    Values(Shared),
    Nullness,
    Targets,
    Relations { wraps: bool },
    History(Property),
    Script(Rc<ScriptLattice>),
}

fn abstraction(chosen: &Chosen, model: Model) -> Result<Abstraction, String> {
    let script = chosen.script.as_ref().filter(|_| chosen.has_scripted_states());
    let described: Option<String> =
        script.and_then(|lattice| lattice.script.call("describes", &[])).map(|name| name.to_string());
    Ok(match (described.as_deref().unwrap_or(&chosen.name), script) {
        (name, _) if let Some(property) = Property::of(name) => Abstraction::History(property),
        (_, Some(lattice)) if lattice.script.has("abstraction") => Abstraction::Script(Rc::clone(lattice)),
        (_, Some(_)) => {
            let example: &str = "`fn describes() { \"live\" }` with the name of a built-in analysis of sets";
            return Err(format!(
                "--compare has to know what the states mean; give the script `fn abstraction(values)`, or {example}"
            ));
        }
        ("null", _) => Abstraction::Nullness,
        _ if chosen.like.is_about_pointers() && chosen.name != "escape" => Abstraction::Targets,
        (name, _) if chosen.like.run == Run::Relations => {
            Abstraction::Relations { wraps: model == Model::Machine && name == "equalities" }
        }
        _ => Abstraction::Values(
            chosen.lattice(model).ok_or_else(|| format!("--compare is not supported for `{}`", chosen.name))?,
        ),
    })
}

pub fn compare(chosen: &Chosen, study: &Study, options: &Options, findings: &Findings) -> Result<Comparison, String> {
    let abstraction: Abstraction = abstraction(chosen, options.model)?;
    let property = if let Abstraction::History(property) = abstraction { Some(property) } else { None };
    // A script says by its own `boundary` what is live in the end, so the runs demand nothing there.
    let all_live_at_exit: Option<bool> =
        if chosen.has_scripted_states() { Some(false) } else { options.all_live_at_exit };
    let observations = Observations::collect(study, &Options { all_live_at_exit, ..options.clone() }, property)?;
    let row = |place, analysis: &Value, Outcome { runs, verdict, contradiction }: Outcome| Row {
        place,
        analysis: analysis.clone(),
        runs,
        verdict: if contradiction.is_some() { Verdict::Unsound } else { verdict },
        proof: contradiction.map(|(reason, run)| (reason, observations.inputs[run].clone())),
    };

    let mut rows: Vec<Row> = Vec::new();
    match &findings.body {
        Body::Facts(facts) => {
            let seen = targets_anywhere(study, &observations);
            rows.extend(
                facts
                    .iter()
                    .filter_map(|(name, set)| Some(row(Err(name.clone()), set, may_be(name, set, seen.get(name)?)))),
            );
        }
        Body::Points(functions) => {
            let nothing: [Side; 2] = Default::default();
            // The runs do not tell the instances of a `poly` function apart.
            let is_alone = |own: &&FunctionFindings| {
                study.checked.lowered.maps.values().filter(|map| map.source == study.map(own.id).source).count() == 1
            };
            for function in functions.iter().filter(is_alone) {
                let comparer = Comparer {
                    study,
                    abstraction: &abstraction,
                    function,
                    names: &observations.variables[&study.map(function.id).source],
                };
                for point in &function.points {
                    let sides: &[Side; 2] = observations.points.get(&point.span).unwrap_or(&nothing);
                    let both = [("before", &point.before, &sides[0]), ("after", &point.after, &sides[1])];
                    let both = both
                        .map(|(word, state, side)| row(Ok((point.span, word)), state, comparer.compare(state, side)));
                    // The side that the constraints speak of is shown, and the other only if it alone is wrong.
                    let main: usize = usize::from(!chosen.is_backward());
                    let is_other_wrong: bool =
                        both[main].verdict != Verdict::Unsound && both[1 - main].verdict == Verdict::Unsound;
                    rows.extend(
                        both.into_iter().enumerate().filter(|&(at, _)| at == main || is_other_wrong).map(|each| each.1),
                    );
                }
            }
        }
    }
    Ok(Comparison { rows, bounds: observations.bounds })
}

type Seen = BTreeMap<String, usize>;

fn target(value: &Concrete) -> Option<&String> {
    if let Concrete::Target(name) | Concrete::Array(Some(name), _) = value { Some(name) } else { None }
}

/// The targets of each variable, as `function.variable`.
fn targets_anywhere(study: &Study, observations: &Observations) -> BTreeMap<String, Seen> {
    let mut all: BTreeMap<String, Seen> = BTreeMap::new();
    for (id, function) in &study.program.functions {
        let sides = study.map(id).points.iter().filter_map(|point| observations.points.get(&point.span)).flatten();
        let states: Vec<(&Vec<Concrete>, &usize)> = sides.flat_map(|side| &side.states).collect();
        for (at, word) in observations.variables[&study.map(id).source].iter().enumerate() {
            let seen: &mut Seen = all.entry(format!("{}.{}", function.name, root(word))).or_default();
            states
                .iter()
                .filter_map(|(state, run)| Some((target(&state[at])?, **run)))
                .for_each(|(name, run)| _ = seen.entry(name.clone()).or_insert(run));
        }
    }
    all
}

fn root(word: &str) -> &str {
    word.split('.').next().unwrap_or(word)
}

fn members(set: &Value) -> BTreeSet<&str> {
    set.as_array().into_iter().flatten().filter_map(Value::as_str).collect()
}

fn may_be(variable: &str, set: &Value, seen: &Seen) -> Outcome {
    let claimed: BTreeSet<&str> = members(set);
    let missed = seen
        .iter()
        .find(|(name, _)| !claimed.contains(name.as_str()))
        .map(|(name, &run)| (format!("{variable} leads to {name}"), run));
    Outcome::new(seen.keys().cloned().collect(), claimed.len() == seen.len(), missed)
}

struct Comparer<'a> {
    study: &'a Study<'a>,
    abstraction: &'a Abstraction,
    function: &'a FunctionFindings,
    names: &'a [String],
}

impl Comparer<'_> {
    fn compare(&self, state: &Value, side: &Side) -> Outcome {
        let Some(&run) = side.states.values().min() else { return Outcome::new(Value::Null, state.is_null(), None) };
        if state.is_null() {
            return Outcome::new("reached".into(), false, Some(("the point is reached".into(), run)));
        }
        match self.abstraction {
            Abstraction::Values(order) => {
                self.each_variable(state, side, |name, claim, seen| value(&**order, name, claim, seen))
            }
            Abstraction::Nullness => self.each_variable(state, side, |name, claim, seen| {
                let null: Option<&usize> = seen.iter().find(|each| *each.0 == Concrete::Null).map(|each| each.1);
                let runs: &str = if null.is_some() { "top" } else { "nonnull" };
                Outcome::new(
                    runs.into(),
                    claim == runs,
                    null.filter(|_| claim != "top").map(|&run| (format!("{name} is null"), run)),
                )
            }),
            Abstraction::Targets => self.each_variable(state, side, |name, claim, seen| {
                may_be(
                    name,
                    claim,
                    &seen.iter().filter_map(|(value, &run)| Some((target(value)?.clone(), run))).collect(),
                )
            }),
            Abstraction::Relations { wraps } => self.relations(state, side, *wraps),
            Abstraction::History(property) => self.history(*property, state, &side.facts),
            Abstraction::Script(lattice) => self.by_script(lattice, state, side),
        }
    }

    /// `judge` gets a variable, what the analysis says of it, and its values, each with its first run.
    fn each_variable(
        &self,
        state: &Value,
        side: &Side,
        judge: impl Fn(&str, &Value, &BTreeMap<Concrete, usize>) -> Outcome,
    ) -> Outcome {
        let mut all = Outcome::new(state.clone(), true, None);
        for (name, claim) in state.as_object().into_iter().flatten() {
            let words: Vec<usize> =
                (0..self.names.len()).filter(|&at| self.names[at] == *name || root(&self.names[at]) == name).collect();
            let mut seen: BTreeMap<Concrete, usize> = BTreeMap::new();
            for (value, &run) in
                side.states.iter().flat_map(|(values, run)| words.iter().map(move |&at| (&values[at], run)))
            {
                seen.entry(value.clone()).and_modify(|first| *first = run.min(*first)).or_insert(run);
            }
            if !seen.is_empty() {
                let own: Outcome = judge(name, claim, &seen);
                (all.runs[name], all.verdict, all.contradiction) =
                    (own.runs, all.verdict.max(own.verdict), all.contradiction.or(own.contradiction));
            }
        }
        all
    }

    fn relations(&self, state: &Value, side: &Side, wraps: bool) -> Outcome {
        let broken = |(values, &run): (&Vec<Concrete>, &usize)| {
            let value =
                |name: &str| match values[self.names.iter().position(|own| own == name.trim_start_matches('#'))?] {
                    Concrete::Int(number) | Concrete::Array(_, number) => Some(i128::from(number)),
                    _ => None,
                };
            members(state)
                .into_iter()
                .find(|relation| relations::holds(relation, wraps, &value) == Some(false))
                .map(|relation| (format!("{relation} is false"), run))
        };
        let runs: Value = format!("{} states", side.states.len()).into();
        Outcome { runs, verdict: Verdict::Consistent, contradiction: side.states.iter().find_map(broken) }
    }

    fn history(&self, property: Property, state: &Value, facts: &Facts) -> Outcome {
        let Some(holding) = &facts.members else {
            return Outcome { runs: "not known".into(), verdict: Verdict::Consistent, contradiction: None };
        };
        let (study, syntax) = (self.study, self.study.syntax(self.function.id));
        let expressions = || {
            study
                .ast()
                .walk(syntax.roots())
                .filter(|&expr| history::is_followed(study, expr))
                .map(|expr| study.ast().show(expr))
        };
        let comparable: Option<BTreeSet<String>> = match property {
            Property::Available | Property::VeryBusy => Some(expressions().collect()),
            Property::Reaching | Property::OpenClose => None,
            _ => Some(self.names.iter().filter(|name| !name.contains('.')).cloned().collect()),
        };
        let is_comparable = |member: &&str| comparable.as_ref().is_none_or(|all| all.contains(*member));
        let claimed: BTreeSet<&str> = members(state).into_iter().filter(is_comparable).collect();
        let real: BTreeSet<&str> = holding.keys().map(String::as_str).filter(is_comparable).collect();
        let contradiction: Option<(String, usize)> = match property.is_must() {
            true => claimed.difference(&real).next().map(|wrong| {
                (
                    format!("{wrong} does not belong in the set"),
                    facts.refuted.get(*wrong).copied().unwrap_or(facts.first_run),
                )
            }),
            false => real
                .difference(&claimed)
                .next()
                .map(|missed| (format!("{missed} belongs in the set"), holding[*missed])),
        };
        let others = members(state).into_iter().filter(|member| !is_comparable(member));
        Outcome::new(
            others.chain(real.iter().copied()).collect::<BTreeSet<&str>>().into_iter().collect(),
            claimed == real,
            contradiction,
        )
    }

    fn by_script(&self, lattice: &ScriptLattice, state: &Value, side: &Side) -> Outcome {
        let claimed: Datum = lattice.read(&notation::state(state, &str::to_string)).unwrap_or_default();
        let (mut all, mut contradiction): (Option<Datum>, Option<(String, usize)>) = (None, None);
        for (values, &run) in &side.states {
            let integer = |(name, value): (&String, &Concrete)| {
                if let Concrete::Int(number) = *value { Some((name.clone(), Datum::Int(number))) } else { None }
            };
            let values = Datum::Map(Rc::new(self.names.iter().zip(values).filter_map(integer).collect()));
            let Some(own) = lattice.element("abstraction", &[&values]) else { break };
            contradiction = contradiction
                .or_else(|| (!lattice.leq(&own, &claimed)).then(|| (format!("the state is {values}"), run)));
            all = all.map_or(Some(own.clone()), |all| lattice.join(&all, &own));
        }
        let is_exact: bool = all.as_ref().is_some_and(|all| lattice.leq(&claimed, all));
        Outcome::new(all.map_or(Value::Null, |all| lattice.state_json(&all)), is_exact, contradiction)
    }
}

fn value(order: &dyn Order, variable: &str, claim: &Value, seen: &BTreeMap<Concrete, usize>) -> Outcome {
    let numbers = || {
        seen.iter()
            .filter_map(|(value, &run)| if let Concrete::Int(number) = *value { Some((number, run)) } else { None })
    };
    let Some(claimed) = claim.as_str().and_then(|name| order.read(name)) else {
        return Outcome::new(claim.clone(), true, None);
    };
    let missed: Option<(i64, usize)> =
        numbers().filter(|&(number, _)| !order.stands_for(&claimed, number)).min_by_key(|each| each.1);
    let best: Option<Datum> = numbers()
        .filter_map(|(number, _)| order.constant(number))
        .reduce(|all, own| order.join(&all, &own).unwrap_or(all));
    // A variable that has not been assigned may be anything, as the analysis says.
    let best: Datum =
        best.filter(|_| missed.is_some() || !seen.contains_key(&Concrete::Any)).unwrap_or_else(|| claimed.clone());
    let is_exact: bool = order.leq(&claimed, &best) || !order.leq(&best, &claimed);
    Outcome::new(
        order.name(&best).into(),
        is_exact,
        missed.map(|(number, run)| (format!("{variable} is {number}"), run)),
    )
}
