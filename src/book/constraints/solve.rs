//! Solving a free-standing system of equations and inequations (section 4.4), by the algorithms of the analyses.

use super::evaluate::{Evaluator, Values};
use super::formula::Formula;
use super::lines::{Lines, span_of};
use super::system::{Constraint, System};
use super::{Value, Vocabulary};
use crate::book::analyses::{Step, Trace};
use crate::book::document::Table;
use crate::book::notation;
use crate::book::text::{find_outside, normal, split};
use crate::front::source::{Diagnostic, Reading, Source, Span};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use tipc_passes::solver::fixpoint::algorithms::Unknowns;
use tipc_passes::solver::fixpoint::{MOST_CHANGES, Worklist};

/// Each round may add a word to each cell that an `&α+1` is taken of.
const MOST_EXPANSIONS: usize = 16;
/// So much is shown of a run that diverges.
const STEPS_SHOWN: usize = 100;

pub type Algorithm = fn(&mut dyn Unknowns);

/// The constraints of a file, and the description of their lattice if it has a line such as `lattice sign`.
pub fn lines_and_lattice(file: &Source) -> Reading<(Lines, Option<(Span, String)>)> {
    let mut lines: Lines = Lines::new(file)?;
    let description = |text: &'_ str| {
        Some(text.strip_prefix("lattice")?.strip_prefix([' ', ':'])?.trim().to_string())
            .filter(|rest| !rest.starts_with('='))
    };
    let named: Option<(Span, String)> =
        lines.texts().next().and_then(|first| Some((span_of(&lines.source, first), description(first)?)));
    lines.spans.drain(..usize::from(named.is_some()));
    if lines.spans.is_empty() {
        return Err(Diagnostic::error("syntax", Span::default(), "the file has no constraints")
            .help("write one to a line, such as `x = y ∪ {a}`"));
    }
    Ok((lines, named))
}

/// The first built-in lattice that has all the values that are written, or none if they are all sets.
pub fn guessed_lattice(lines: &Lines) -> Option<&'static str> {
    let in_symbols = |text: &str| {
        let joins = split(text, &["join", "lub", "meet", "glb", "\\sqcup", "\\sqcap"]);
        normal(&joins.join("⊔")) + ";"
    };
    let text: String = lines.texts().map(|text| in_symbols(&without_names(text))).collect();
    let follows = |marks: &[char], is_wanted: fn(&str) -> bool| {
        text.match_indices(marks).any(|(at, mark)| is_wanted(&text[at + mark.len()..]))
    };
    let starts = ['↦', '=', '⊒', '⊑', '⊔', '⊓', '(', ',', '*', '/', '>'];
    let is_number = |rest: &str| rest.trim_start_matches('-').starts_with(|first: char| ('1'..='9').contains(&first));
    let is_bound =
        |rest: &str| rest.trim_start_matches('-').starts_with(|first: char| first.is_ascii_digit() || first == '∞');
    let has_signs: bool = follows(&starts, |rest| {
        rest.starts_with(['+', '-']) && !rest[1..].starts_with(|next: char| ('1'..='9').contains(&next) || next == '∞')
    });
    match () {
        () if follows(&['['], is_bound) => Some("interval"),
        () if text.contains("NN") => Some("null"),
        () if has_signs
            && (follows(&starts, |rest| rest.starts_with("+0") || rest.starts_with("-0"))
                || follows(&['↦'], is_number)) =>
        {
            Some("sign-extended")
        }
        () if has_signs => Some("sign"),
        () if follows(&starts, is_number) || follows(&['+', '-'], is_number) => Some("constant"),
        () if text.contains('⊤')
            || follows(&['↦', '=', '⊒'], |rest| rest.starts_with(['0', 'T']))
                && !text.contains("{}")
                && !text.contains('∅') =>
        {
            Some("sign")
        }
        () => None,
    }
}

/// A constraint with nothing within `[[ ]]`, `{ }` and `exps( )`, where a program's own text stands.
fn without_names(mut text: &str) -> String {
    const BRACKETS: [[&str; 2]; 8] = [
        ["[[", "]]"],
        ["⟦", "⟧"],
        ["{", "}"],
        ["⟨", "⟩"],
        ["exps(", ")"],
        ["load(", ")"],
        ["store(", ")"],
        ["assign(", ")"],
    ];
    let mut kept = String::new();
    while let Some((start, [open, close])) =
        BRACKETS.into_iter().filter_map(|pair| Some((text.find(pair[0])?, pair))).min()
    {
        let inner: &str = &text[start + open.len()..];
        kept.extend([&text[..start], if open == "{" { "{}" } else { "x" }]);
        text = find_outside(inner, &[close]).map_or("", |(end, _)| &inner[end + close.len()..]);
    }
    kept + text
}

pub struct Solution {
    /// Each unknown's text and value.
    pub values: Vec<(String, Value)>,
    pub trace: Trace,
    /// Why those values are no solution.
    pub failure: Option<String>,
}

/// An unknown is at least, or for the greatest solution at most, one side of a relation of a constraint.
struct Rule<'a> {
    constraint: &'a Constraint,
    formula: &'a Formula,
}

struct Iteration<'a> {
    vocabulary: &'a Vocabulary<'a>,
    paths: &'a BTreeSet<String>,
    upwards: bool,
    /// Each unknown's name and text.
    unknowns: Vec<(String, String)>,
    rules: Vec<Vec<Rule<'a>>>,
    dependents: Vec<BTreeSet<usize>>,
    values: Values,
    changes: Vec<usize>,
    mistake: Option<Diagnostic>,
    /// The steps, and the values before each round, if they are recorded.
    record: Option<(Vec<Step>, Vec<Vec<String>>)>,
    heading: Option<String>,
    round_name: &'a str,
}

pub struct Solver<'a> {
    pub vocabulary: &'a Vocabulary<'a>,
    pub algorithm: Algorithm,
    /// What the algorithm's rounds are called.
    pub round_name: &'a str,
    /// False for the greatest solution.
    pub upwards: bool,
    pub trace: bool,
}

impl Solver<'_> {
    pub fn solve(&self, system: &System) -> Reading<Solution> {
        let updates = system.constraints.iter().flat_map(Constraint::formulas).flat_map(Formula::parts);
        let paths: BTreeSet<String> = updates
            .flat_map(|part| if let Formula::Update(_, entries) = part { &entries[..] } else { &[] })
            .map(|entry| entry.0.clone())
            .collect();
        let mut tokens: BTreeSet<String> = system.members();
        for _ in 0..MOST_EXPANSIONS {
            let instances: Vec<Constraint> = system.instances(&tokens);
            let solution: Solution =
                Solver { trace: false, ..*self }.solve_instances(system, &instances, &paths, &[])?;
            let count: usize = tokens.len();
            tokens.extend(solution.values.iter().flat_map(|(_, value)| {
                if let Value::Set(members) = value { members.clone() } else { BTreeSet::new() }
            }));
            if tokens.len() == count {
                return if self.trace {
                    self.solve_instances(system, &instances, &paths, &solution.values)
                } else {
                    Ok(solution)
                };
            }
        }
        Err(Diagnostic::error(
            "limit",
            Span::default(),
            format!("the constraints on `&α` still make new cells after the limit of {MOST_EXPANSIONS} rounds"),
        ))
    }

    fn start(&self, system: &System) -> Value {
        match self.vocabulary.order.and_then(|order| order.top()) {
            _ if self.upwards => Value::Bottom,
            Some(top) => Value::Element(top),
            None => Value::Set(system.members()),
        }
    }

    /// `known` is the solution, if it has been found before. A trace then shows each map with all of its keys.
    fn solve_instances(
        &self,
        system: &System,
        constraints: &[Constraint],
        paths: &BTreeSet<String>,
        known: &[(String, Value)],
    ) -> Reading<Solution> {
        let mut unknowns: Vec<(String, String)> = system.unknowns.clone();
        let mut numbers: FxHashMap<String, usize> = unknowns.iter().map(|each| each.0.clone()).zip(0..).collect();
        for constraint in constraints {
            for name in constraint.unknowns() {
                if numbers.contains_key(name) {
                    continue;
                } else if !name.starts_with("[[") && constraint.condition.is_none() {
                    let error = Diagnostic::error(
                        "name",
                        constraint.span,
                        format!("`{name}` is no value, and has no constraint of its own"),
                    );
                    return Err(error.help("for the elements of another lattice, start the file with a line such as `lattice flat({even, odd})`"));
                }
                numbers.insert(name.into(), unknowns.len());
                unknowns.push((name.into(), name.into()));
            }
        }

        let (count, start): (usize, Value) = (unknowns.len(), self.start(system));
        let mut x = Iteration {
            vocabulary: self.vocabulary,
            paths,
            upwards: self.upwards,
            values: unknowns.iter().map(|each| (each.0.clone(), start.clone())).collect(),
            unknowns,
            rules: (0..count).map(|_| Vec::new()).collect(),
            dependents: vec![BTreeSet::new(); count],
            changes: vec![0; count],
            mistake: None,
            record: self.trace.then(Default::default),
            heading: None,
            round_name: self.round_name,
        };
        for ((name, _), (_, value)) in x.unknowns.iter().zip(known).filter(|_| self.upwards) {
            if let Value::Map(entries) = value {
                x.values
                    .insert(name.clone(), Value::Map(entries.keys().map(|key| (key.clone(), Value::Bottom)).collect()));
            }
        }
        if self.upwards && system.can_rule_out() {
            x.values.values_mut().for_each(|value| *value = Value::Unreachable);
        }
        for constraint in constraints {
            for relation in &constraint.relations {
                let is_of_high: bool = self.upwards || relation.is_equation;
                let (target, formula) =
                    if is_of_high { (&relation.high, &relation.low) } else { (&relation.low, &relation.high) };
                let Some(&target) = (if let Formula::Unknown(name) = target { numbers.get(name) } else { None }) else {
                    continue;
                };
                x.rules[target].push(Rule { constraint, formula });
                let others = constraint.condition.iter().chain(&constraint.definitions).map(|each| &each.1);
                for part in others.chain([formula]).flat_map(Formula::parts) {
                    if let Formula::Unknown(name) = part
                        && let Some(&source) = numbers.get(name)
                    {
                        x.dependents[source].insert(target);
                    }
                }
            }
        }

        (self.algorithm)(&mut x);
        if let Some(mistake) = x.mistake.take() {
            return Err(mistake);
        }
        let failure: Option<String> = x.failure(system, constraints)?;
        let values = x.unknowns.iter().map(|(name, text)| (text.clone(), x.values[name].clone())).collect();
        Ok(Solution { values, trace: x.into_trace(), failure })
    }
}

impl Iteration<'_> {
    fn growing(&self) -> Option<usize> {
        self.changes.iter().position(|&count| count > MOST_CHANGES)
    }

    fn failure(&self, system: &System, constraints: &[Constraint]) -> Reading<Option<String>> {
        if let Some(unknown) = self.growing() {
            let name: &str = &self.unknowns[unknown].1;
            return Ok(Some(format!(
                "The iteration diverges: {name} has changed more than the limit of {MOST_CHANGES} times."
            )));
        }
        let (evaluator, leq) =
            (Evaluator::new(self.vocabulary, &self.values, self.paths), |low: &Value, high: &Value| {
                self.vocabulary.leq(low, high)
            });
        for constraint in constraints {
            let mistake = |message: String| Diagnostic::error("type", constraint.span, message);
            let Some(inner) = evaluator.within(constraint).map_err(mistake)? else { continue };
            for relation in &constraint.relations {
                let (low, high): (Value, Value) =
                    (inner.eval(&relation.low).map_err(mistake)?, inner.eval(&relation.high).map_err(mistake)?);
                if !leq(&low, &high) || (relation.is_equation && !leq(&high, &low) && !self.vocabulary.is_bottom(&high))
                {
                    let reason: &str = "Either there is no solution, or a constraint is not monotone.";
                    return Ok(Some(format!(
                        "The values that the iteration ends with violate {}. {reason}",
                        system.text(constraint)
                    )));
                }
            }
        }
        Ok(None)
    }

    fn shown(&self) -> Vec<String> {
        self.unknowns.iter().map(|(name, _)| self.vocabulary.show(&self.values[name])).collect()
    }

    fn into_trace(mut self) -> Trace {
        let Some((mut steps, mut rounds)) = self.record.take() else { return Trace::default() };
        let count: usize = steps.len();
        rounds.push(self.shown());
        if self.growing().is_some() {
            steps.truncate(STEPS_SHOWN);
            rounds.truncate(STEPS_SHOWN / self.unknowns.len() + 2);
        }
        let header = ["Round".into()].into_iter().chain((0..rounds.len()).map(|round| round.to_string()));
        let row = |(at, (_, text)): (usize, &(String, String))| {
            [text].into_iter().chain(rounds.iter().map(|round| &round[at])).cloned().collect()
        };
        let table = || Table { header: header.collect(), rows: self.unknowns.iter().enumerate().map(row).collect() };
        Trace { steps, count, table: (rounds.len() > 1 && self.round_name == "Round").then(table), ..Trace::default() }
    }

    fn next_value(&self, unknown: usize) -> Reading<Value> {
        let evaluator = Evaluator::new(self.vocabulary, &self.values, self.paths);
        self.rules[unknown].iter().try_fold(
            self.values[&self.unknowns[unknown].0].clone(),
            |value, Rule { constraint, formula }| {
                let bounded = || match evaluator.within(constraint)? {
                    Some(inner) => self.vocabulary.combine(value, inner.eval(formula)?, self.upwards),
                    None => Ok(value),
                };
                bounded().map_err(|message: String| Diagnostic::error("type", constraint.span, message))
            },
        )
    }
}

impl Unknowns for Iteration<'_> {
    fn all(&self) -> Vec<usize> {
        (0..self.unknowns.len()).collect()
    }

    fn dependents(&self, unknown: usize) -> Vec<usize> {
        self.dependents[unknown].iter().copied().collect()
    }

    fn update(&mut self, unknowns: &[usize]) -> bool {
        let values: Vec<Value> = match unknowns.iter().map(|&unknown| self.next_value(unknown)).collect() {
            Ok(values) => values,
            Err(mistake) => return self.mistake.replace(mistake).is_some(),
        };
        let mut any_changed = false;
        for (&unknown, value) in unknowns.iter().zip(values) {
            let (name, text): &(String, String) = &self.unknowns[unknown];
            let old: &Value = &self.values[name];
            let changed: bool = !self.vocabulary.leq(&value, old) || !self.vocabulary.leq(old, &value);
            if let Some((steps, _)) = &mut self.record {
                let text: String = if changed {
                    format!("{text} = {}", self.vocabulary.show(&value))
                } else {
                    format!("{text} does not change")
                };
                steps.push(Step { heading: self.heading.take(), ..text.into() });
            }
            self.values.insert(name.clone(), value);
            self.changes[unknown] += usize::from(changed);
            any_changed |= changed;
        }
        any_changed
    }

    fn has_given_up(&self) -> bool {
        self.mistake.is_some() || self.growing().is_some()
    }

    fn begin_round(&mut self) {
        let values: Option<Vec<String>> =
            self.record.as_ref().map(|_| if self.round_name == "Round" { self.shown() } else { Vec::new() });
        if let Some(((_, rounds), values)) = self.record.as_mut().zip(values) {
            rounds.push(values);
            self.heading = Some(format!("{} {}", self.round_name, rounds.len()));
        }
    }

    fn note_worklist(&mut self, work: &Worklist) {
        if let Some(step) = self.record.as_mut().and_then(|record| record.0.last_mut()) {
            let (front, length): (Vec<usize>, usize) = work.front();
            step.details
                .push(notation::worklist(front.iter().map(|&unknown| &*self.unknowns[unknown].1).collect(), length));
        }
    }
}
