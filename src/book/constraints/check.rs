//! Judging a hand-written solution against the constraints that `analyze` prints. A verdict names no value.

use super::evaluate::{Evaluator, Values};
use super::formula::Formula;
use super::lines::Lines;
use super::system::{Constraint, Relation, System};
use super::{Value, Vocabulary};
use crate::book::Refusal;
use crate::book::lattices::Datum;
use crate::front::source::{Diagnostic, Reading, Source, Span, nearest};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

#[derive(Debug, PartialEq)]
pub enum Verdict {
    Least,
    /// A solution that is as good as the best that is known. Widening may have missed a better one.
    BestKnown,
    NotLeast,
    /// Not the least solution, but the one that the chosen widening and narrowing give.
    AsWidened,
    /// With the first constraint that fails, and perhaps a remark on it.
    NoSolution(Option<String>, Option<String>),
}

pub struct Task<'a> {
    pub vocabulary: Vocabulary<'a>,
    pub constraints: &'a [String],
    /// The program's functions and variables.
    pub names: Vec<String>,
    /// The solutions that the solver has found, as printed.
    pub solutions: Vec<Vec<String>>,
    /// Whether the first of them is known to be the least.
    pub has_least: bool,
    /// Whether the lattice is one for widening, whose solutions need only be above the right sides.
    pub widens: bool,
}

/// The values of a solution, each with the place where it is given.
pub type Assignment = FxHashMap<String, (Value, Span)>;

pub fn unreadable(answer: &Source, mistake: Diagnostic) -> Refusal {
    Refusal::UnreadableAnswer(answer.clone(), vec![mistake])
}

pub fn cannot_judge(obstacle: impl std::fmt::Display) -> Refusal {
    Refusal::Usage(format!("--check does not support this program with these options, because of {obstacle}"))
}

pub fn assignment(lines: Lines, vocabulary: &Vocabulary) -> Reading<Assignment> {
    let system = System::read(lines, vocabulary)?;
    let (no_values, no_paths) = (Values::default(), BTreeSet::new());
    let mut assignment = Assignment::default();
    for constraint @ Constraint { span, relations, condition, .. } in &system.constraints {
        let mistake = |message: String| Diagnostic::error("syntax", *span, message);
        for Relation { low, high, is_equation } in relations {
            let (Formula::Unknown(name), true, None) = (high, is_equation, condition) else {
                return Err(mistake("an answer has only lines such as `[[x=input]] = {y}`".into()));
            };
            let mentioned = low
                .parts()
                .into_iter()
                .find_map(|part| if let Formula::Unknown(name) = part { Some(name) } else { None });
            if let Some(other) = mentioned {
                let some = vocabulary
                    .order
                    .map(|order| order.samples().iter().take(8).map(|each| order.name(each)).collect::<Vec<String>>());
                let help: String = some.map_or("write a set in braces, as in {x, y}".into(), |some| {
                    format!("among the values are {}", some.join(", "))
                });
                return Err(mistake(format!("`{other}` is no value")).help(help));
            }
            let value: Value = Evaluator::new(vocabulary, &no_values, &no_paths).eval(low).map_err(mistake)?;
            if let Some((_, first)) = assignment.insert(name.clone(), (value, constraint.span)) {
                return Err(mistake(format!("{name} is given a value twice")).label(first, "this is the first"));
            }
        }
    }
    Ok(assignment)
}

/// The task, once it has been read.
pub struct Judge<'a> {
    task: &'a Task<'a>,
    system: System,
    solutions: Vec<Values>,
    /// The tokens of the constraints that are cells, such as `&x`. A solution lists them as `x`.
    cells: BTreeSet<String>,
    paths: BTreeSet<String>,
}

impl<'a> Judge<'a> {
    /// Fails if what has been printed does not satisfy the constraints as they are read here.
    pub fn new(task: &'a Task<'a>) -> Result<Self, String> {
        let misread = |error: Diagnostic| error.message().to_string();
        let system = System::read(Lines::of_printed(task.constraints), &task.vocabulary).map_err(misread)?;
        let cells: BTreeSet<String> = system.members().into_iter().filter(|token| token.starts_with('&')).collect();
        let mut judge = Self { task, system, solutions: Vec::new(), cells, paths: BTreeSet::new() };
        for lines in &task.solutions {
            let solution: Values =
                judge.values(assignment(Lines::of_printed(lines), &task.vocabulary).map_err(misread)?);
            judge.solutions.push(solution);
        }
        let maps = judge.solutions[0]
            .values()
            .filter_map(|value| if let Value::Map(entries) = value { Some(entries) } else { None });
        judge.paths = maps.flat_map(|entries| entries.keys().cloned()).collect();
        match judge.first_failure(&judge.solutions[0], !task.widens)? {
            Some(constraint) => Err(judge.system.text(&constraint)),
            None => Ok(judge),
        }
    }

    fn values(&self, assignment: Assignment) -> Values {
        let token = |member: String| {
            let cell: &str = member.split('+').next().unwrap_or_default();
            if self.cells.contains(&format!("&{cell}")) { format!("&{member}") } else { member }
        };
        let with_tokens = |value: Value| {
            if let Value::Set(members) = value { Value::Set(members.into_iter().map(token).collect()) } else { value }
        };
        let unknowns = self.system.can_rule_out().then_some(&self.system.unknowns).into_iter().flatten();
        let defaults = unknowns.map(|(name, _)| (name.clone(), Value::Unreachable));
        defaults.chain(assignment.into_iter().map(|(name, (value, _))| (name, with_tokens(value)))).collect()
    }

    /// A value without the temporaries that the solution of an unknown does not show.
    fn visible(&self, unknown: &Formula, value: Value) -> Value {
        let shown: Option<&Value> =
            if let Formula::Unknown(name) = unknown { self.solutions[0].get(name) } else { None };
        match (value, shown) {
            (Value::Map(mut entries), Some(Value::Map(shown))) => {
                entries.retain(|key, _| shown.contains_key(key));
                Value::Map(entries)
            }
            (Value::Set(mut members), _) => {
                members.retain(|member| !member.starts_with('⟨'));
                Value::Set(members)
            }
            (value, _) => value,
        }
    }

    fn first_failure(&self, values: &Values, wants_equality: bool) -> Result<Option<Constraint>, String> {
        let vocabulary: &Vocabulary = &self.task.vocabulary;
        let tokens =
            values.values().filter_map(|value| if let Value::Set(members) = value { Some(members) } else { None });
        let evaluator = Evaluator::new(vocabulary, values, &self.paths);
        for constraint in self.system.instances(&tokens.flatten().cloned().collect()) {
            let Some(inner) = evaluator.within(&constraint)? else { continue };
            let mut holds = true;
            for relation in &constraint.relations {
                let [low, high] = [inner.eval(&relation.low)?, inner.eval(&relation.high)?]
                    .map(|side| self.visible(&relation.high, side));
                holds &= vocabulary.leq(&low, &high)
                    && (!relation.is_equation || !wants_equality || vocabulary.leq(&high, &low));
            }
            if !holds {
                return Ok(Some(constraint.clone()));
            }
        }
        Ok(None)
    }

    /// Whether the parts of a datum are of the kinds that a script's states have, as far as the solution shows those.
    fn is_like_a_state(&self, datum: &Datum) -> bool {
        let states = self.solutions[0]
            .values()
            .filter_map(|value| if let Value::Element(own) = value { Some(own) } else { None });
        let has_parts = |datum: &Datum| matches!(datum, Datum::Tuple(_) | Datum::Set(_) | Datum::Map(_));
        if !has_parts(datum) && states.clone().all(has_parts) {
            return false;
        }
        let is_simple = |part: &&Datum| !has_parts(part);
        let mut parts = states.flat_map(Datum::parts).peekable();
        parts.peek().is_none() || parts.any(|part| is_simple(&part)) || !datum.parts().iter().any(is_simple)
    }

    /// Whether a member of a set is a name that the program does not have.
    fn is_stranger(&self, member: &str) -> bool {
        let is_name: bool = member.starts_with(char::is_alphabetic) && member.chars().all(char::is_alphanumeric);
        let is_in = |text: &String| text.split(|each: char| !each.is_alphanumeric()).any(|word| word == member);
        let mut printed = self.task.constraints.iter().chain(self.task.solutions.iter().flatten());
        is_name && self.task.vocabulary.transfer.is_none() && !self.task.names.iter().any(is_in) && !printed.any(is_in)
    }

    /// Refuses a line that is about no unknown of the constraints, or has the wrong sort of value.
    fn check_line(&self, name: &str, (value, span): &(Value, Span), known: &BTreeSet<&str>) -> Reading<()> {
        let is_empty_set: bool = *value == Value::Set(BTreeSet::new());
        let has_equations: bool = self.system.constraints.iter().any(|each| each.relations[0].is_equation);
        if !known.contains(name) && (has_equations || !is_empty_set) {
            let error = Diagnostic::error("name", *span, format!("the constraints have no unknown {name}"));
            let text = |name: &str| {
                self.system.unknowns.iter().find(|own| own.0 == name).map_or(name.into(), |own| own.1.clone())
            };
            // A condition is named without its `if` or `while`.
            let is_within = |own: &&str| name.contains(&format!("({})", own.trim_matches(['[', ']'])));
            let hint: Option<String> = nearest(name, known.iter().copied())
                .or_else(|| known.iter().copied().find(is_within))
                .map(|near| format!("did you mean {}?", text(near)));
            let example =
                || format!("they are named as in {}", known.first().map_or(String::new(), |first| text(first)));
            return Err(error.help(hint.unwrap_or_else(example)));
        }
        let expected: Option<&Value> = self.solutions[0].get(name);
        let message: String = match (value, expected) {
            (Value::Map(entries), Some(Value::Map(shown))) => {
                // A solution leaves out temporaries and some cells, but an answer may have them.
match entries.keys().find(|key| !shown.contains_key(*key) && !key.contains(['⟨', '-', '.', '&'])) {
                    Some(key) => format!("the state of {name} has no variable `{key}`"),
                    None => return Ok(()),
                }
            }
            (Value::Set(_) | Value::Element(_), Some(Value::Map(_))) => {
                "this has to be a map, such as `[x -> top]`".into()
            }
            (Value::Element(state), _) if self.task.vocabulary.transfer.is_some() && !self.is_like_a_state(state) => {
                "this is not written like the states in the solution of --constraints, which are what the script computes with".into()
            }
            (Value::Map(_), Some(Value::Set(_))) => "this has to be a set, such as `{x, y}`".into(),
            _ => return Ok(()),
        };
        Err(Diagnostic::error("type", *span, message))
    }

    pub fn judge(&self, answer: &Source) -> Result<Verdict, Refusal> {
        let (vocabulary, refuse) = (&self.task.vocabulary, |mistake: Diagnostic| unreadable(answer, mistake));
        let given: Assignment = Lines::new(answer).and_then(|lines| assignment(lines, vocabulary)).map_err(refuse)?;
        let known: BTreeSet<&str> = self
            .system
            .constraints
            .iter()
            .flat_map(Constraint::unknowns)
            .chain(self.solutions[0].keys().map(String::as_str))
            .collect();
        let mut lines: Vec<(&String, &(Value, Span))> = given.iter().collect();
        lines.sort_by_key(|line| line.1.1);
        lines.into_iter().try_for_each(|(name, line)| self.check_line(name, line, &known)).map_err(refuse)?;

        let mut values: Values = self.values(given.clone());
        for (name, own) in &self.solutions[0] {
            let nothing: Value = match own {
                _ if vocabulary.transfer.is_some() => {
                    vocabulary.order.and_then(|order| order.bottom()).map_or(Value::Unreachable, Value::Element)
                }
                Value::Set(_) => Value::Set(BTreeSet::new()),
                Value::Unreachable => Value::Unreachable,
                _ => Value::Bottom,
            };
            values.entry(name.clone()).or_insert(nothing);
        }
        let first_failure = |wants_equality: bool| {
            self.first_failure(&values, wants_equality)
                .map_err(|message| refuse(Diagnostic::error("type", Span::default(), message)))
        };
        if let Some(constraint) = first_failure(!self.task.widens)? {
            let is_missing = |name: &&str| constraint.relations[0].is_equation && !given.contains_key(*name);
            let missing: Option<&str> = constraint.unknowns().filter(is_missing).last();
            let text = |name: &str| {
                self.system.unknowns.iter().find(|own| own.0 == name).map_or(name.into(), |own| own.1.clone())
            };
            let sets =
                given.values().filter_map(|line| if let Value::Set(members) = &line.0 { Some(members) } else { None });
            let remark: Option<String> = match missing {
                _ if let Some(stranger) = sets.flatten().filter(|member| self.is_stranger(member)).min() => {
                    Some(format!("The answer mentions `{stranger}`, which the program does not have."))
                }
                Some(name) => {
                    let nothing: String = vocabulary.show(values.get(name).unwrap_or(&Value::Bottom));
                    Some(format!("The answer has no line for {}, so that counts as {nothing}.", text(name)))
                }
                None => first_failure(false)?.is_none().then(|| {
                    "The answer is safe, as each left side is above its right side. But they have to be equal.".into()
                }),
            };
            return Ok(Verdict::NoSolution(Some(self.system.text(&constraint)), remark));
        }

        let is_below = |solution: &Values| {
            values.iter().all(|(name, value)| {
                let unknown = Formula::Unknown(name.clone());
                let [own, known] = [value.clone(), solution.get(name).cloned().unwrap_or_default()]
                    .map(|side| self.visible(&unknown, side));
                vocabulary.leq(&own, &known)
            })
        };
        let is_solvers_own = || {
            let is_above =
                |(name, own): (&String, &Value)| values.get(name).is_some_and(|value| vocabulary.leq(own, value));
            self.task.widens && is_below(&self.solutions[0]) && self.solutions[0].iter().all(is_above)
        };
        Ok(match (self.solutions.iter().all(is_below), self.task.has_least) {
            (false, _) if is_solvers_own() => Verdict::AsWidened,
            (false, _) => Verdict::NotLeast,
            (true, true) => Verdict::Least,
            (true, false) => Verdict::BestKnown,
        })
    }
}
