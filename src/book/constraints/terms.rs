//! Equations between terms, as the type analysis and Steensgaard's print them: their reader, and judging an answer.

use super::check::{Verdict, assignment, cannot_judge, unreadable};
use super::formula::unknown_name;
use super::lines::{Lines, span_of};
use super::{Value, Vocabulary};
use crate::book::Refusal;
use crate::book::text::{split, split_once, within};
use crate::front::source::{Diagnostic, Source};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use tipc_passes::solver::unify::{Term, Terms};

const DEEPEST: usize = 500;
/// The points-to sets are worked out anew after each constraint.
const MOST_CONSTRAINTS: usize = 1_000;

/// An error is the part of the text that is no term or no equation.
type Outcome<'t, T> = Result<T, &'t str>;

pub struct Unifier {
    /// A constructor is `int`, `◇`, `&`, `[]`, `-> PARAMETERS RESULTS`, or `{` and the names of fields.
    pub terms: Terms<String>,
    names: FxHashMap<String, Term>,
    /// Whether a type variable is read as a type of its own, which equals no other.
    has_rigid_variables: bool,
    pub has_clash: bool,
}

impl Unifier {
    /// A lenient one lets a class have several constructors.
    pub fn new(is_lenient: bool) -> Self {
        Self {
            terms: Terms::new(is_lenient),
            names: FxHashMap::default(),
            has_rigid_variables: false,
            has_clash: false,
        }
    }

    /// The class of `[[name]]`.
    pub fn named(&mut self, name: &str) -> Option<Term> {
        self.names.get(&unknown_name(&format!("[[{name}]]"))).map(|&term| self.terms.find(term))
    }

    fn variable(&mut self, name: String) -> Term {
        *self.names.entry(name).or_insert_with(|| self.terms.variable())
    }

    fn unify(&mut self, one: Term, other: Term) {
        self.has_clash |= self.terms.unify(one, other, |_, _| {}).is_err();
    }

    fn list<'t>(&mut self, text: &'t str, depth: usize) -> Outcome<'t, Vec<Term>> {
        split(text, &[","]).into_iter().map(|part| self.read(part, depth + 1)).collect()
    }

    fn read<'t>(&mut self, text: &'t str, depth: usize) -> Outcome<'t, Term> {
        let text: &str = text.trim();
        let recursive = ["μ", "µ", "mu "].iter().find_map(|binder| text.strip_prefix(binder)?.split_once('.'));
        let (constructor, parts): (String, Vec<Term>) = if depth > DEEPEST {
            return Err(text);
        } else if let Some((name, body)) = recursive {
            let (name, own): (String, Term) = (unknown_name(name), self.terms.variable());
            let outer: Option<Term> = self.names.insert(name.clone(), own);
            let body: Term = self.read(body, depth + 1)?;
            self.unify(own, body);
            self.names.remove(&name);
            self.names.extend(outer.map(|outer| (name, outer)));
            return Ok(body);
        } else if let Some((params, result)) = split_once(text, &["->", "→"]) {
            let params: Vec<Term> = self.list(within(params, ["(", ")"]).ok_or(params)?, depth)?;
            let results: Vec<Term> = self.list(within(result, ["(", ")"]).unwrap_or(result), depth)?;
            (format!("-> {} {}", params.len(), results.len()), [params, results].concat())
        } else if let Some(target) = text.strip_prefix(['&', '↑', '^']) {
            ("&".into(), vec![self.read(target, depth + 1)?])
        } else if let Some(element) = text.strip_suffix("[]") {
            ("[]".into(), vec![self.read(element, depth + 1)?])
        } else if let Some(inner) = within(text, ["(", ")"]) {
            return self.read(inner, depth + 1);
        } else if let Some(inner) = within(text, ["{", "}"]) {
            let fields = split(inner, &[","]).into_iter().map(|field| split_once(field, &[":"]).ok_or(field));
            let fields: BTreeMap<&str, &str> = fields.collect::<Outcome<_>>()?;
            let parts: Vec<Term> = fields.values().map(|part| self.read(part, depth + 1)).collect::<Outcome<_>>()?;
            (format!("{{{}", fields.into_keys().collect::<Vec<&str>>().join(" ")), parts)
        } else if ["int", "◇"].contains(&text) {
            (text.into(), Vec::new())
        } else if text == "..." {
            // What has been cut short may be anything.
            return Ok(self.terms.variable());
        } else {
            let (name, is_unknown): (String, bool) = (unknown_name(text), text.starts_with(['[', '⟦']));
            if !is_unknown
                && (name.is_empty() || !text.chars().all(|each| each.is_alphanumeric() || "_'".contains(each)))
            {
                return Err(text);
            } else if is_unknown || !self.has_rigid_variables || self.names.contains_key(&name) {
                return Ok(self.variable(name));
            }
            (format!("variable {name}"), Vec::new())
        };
        Ok(self.terms.apply(constructor, parts))
    }

    /// Adds some equations, or requires that a field is not absent.
    pub fn equate<'t>(&mut self, line: &'t str) -> Outcome<'t, ()> {
        if let Some((field, _)) = split_once(line, &["≠"]) {
            let field: Term = self.read(field, 0)?;
            self.has_clash |= self.terms.parts_under(field, &"◇".into()).is_some();
            return Ok(());
        }
        for equation in split(line, &["∧"]) {
            let sides: Vec<Term> =
                split(equation, &["="]).into_iter().map(|side| self.read(side, 0)).collect::<Outcome<_>>()?;
            let (&first, others) = sides.split_first().filter(|parts| !parts.1.is_empty()).ok_or(equation)?;
            others.iter().for_each(|&other| self.unify(first, other));
        }
        Ok(())
    }

    /// The unifier of some lines whose type variables stand for types of their own.
    fn of_rigid<'t>(mut lines: impl Iterator<Item = &'t str>) -> Outcome<'t, Self> {
        let mut unifier = Self { has_rigid_variables: true, ..Self::new(false) };
        lines.try_for_each(|line| unifier.equate(line))?;
        Ok(Self { has_rigid_variables: false, ..unifier })
    }

    /// What Steensgaard's analysis makes of the classes: the cells and the functions that a variable may point to.
    pub fn targets(&mut self, name: &str, cells: &[String], functions: &[String]) -> BTreeSet<String> {
        let Some(own) = self.named(name) else { return BTreeSet::new() };
        let target: Option<Term> =
            self.terms.parts_under(own, &"&".into()).map(|parts| parts[0]).map(|part| self.terms.find(part));
        let candidates =
            cells.iter().map(|cell| (cell, target)).chain(functions.iter().map(|function| (function, Some(own))));
        candidates
            .filter(|(name, class)| class.is_some() && self.named(name) == *class)
            .map(|each| each.0.clone())
            .collect()
    }
}

/// The least solution is the most general one. An answer has to give the types of `identifiers`, and may give others.
pub fn judge_types(
    constraints: &[String],
    solution: &[String],
    identifiers: &[String],
    answer: &Source,
) -> Result<Verdict, Refusal> {
    let lines: Lines = Lines::new(answer).map_err(|mistake| unreadable(answer, mistake))?;
    let mistake = |part: &str, message: String| {
        unreadable(answer, Diagnostic::error("syntax", span_of(&lines.source, part), message))
    };
    let no_term = |part: &str| {
        mistake(part, "expected a line such as `[[x]] = int`, `[[p]] = &a` or `[[f]] = (int) -> int`".into())
    };
    let answers = || lines.texts().flat_map(|line| split(line, &[";"]));
    let mut given: Unifier = Unifier::of_rigid(answers()).map_err(no_term)?;
    let mut general: Unifier = Unifier::of_rigid(solution.iter().map(String::as_str)).map_err(cannot_judge)?;
    if let Some(name) = answers()
        .filter_map(|line| split_once(line, &["="]))
        .map(|sides| sides.0)
        .find(|name| !general.names.contains_key(&unknown_name(name)))
    {
        return Err(mistake(name, format!("the constraints have no unknown {name}")));
    } else if given.has_clash {
        return Ok(Verdict::NoSolution(None, Some("The answer gives two different types to one unknown.".into())));
    } else if let Some(name) =
        identifiers.iter().find(|name| general.named(name).is_some() && given.named(name).is_none())
    {
        return Ok(Verdict::NoSolution(None, Some(format!("The answer has no line for [[{name}]]."))));
    }

    for constraint in constraints {
        given.equate(constraint).map_err(cannot_judge)?;
        if given.has_clash {
            return Ok(Verdict::NoSolution(Some(constraint.clone()), None));
        }
    }
    answers().try_for_each(|line| general.equate(line)).map_err(no_term)?;
    Ok(if general.has_clash { Verdict::NotLeast } else { Verdict::Least })
}

/// The points-to sets of an answer are a solution if the equations add nothing to the classes that they imply.
pub fn judge_points_to(
    constraints: &[String],
    solution: &[String],
    [cells, functions]: [&[String]; 2],
    answer: &Source,
) -> Result<Verdict, Refusal> {
    let sets = |lines: Lines| {
        let set = |(name, (value, _)): (String, (Value, _))| {
            let members: BTreeSet<String> = if let Value::Set(members) = value { members } else { BTreeSet::new() };
            let inner: String = within(&name, ["[[", "]]"]).unwrap_or(&name).into();
            (
                inner,
                members.iter().map(|member| member.trim_start_matches('&').to_string()).collect::<BTreeSet<String>>(),
            )
        };
        assignment(lines, &Vocabulary::default())
            .map(|all| all.into_iter().map(set).filter(|set| !set.1.is_empty()).collect::<BTreeMap<_, _>>())
    };
    let given = Lines::new(answer).and_then(sets).map_err(|mistake| unreadable(answer, mistake))?;
    let least = sets(Lines::of_printed(solution))
        .ok()
        .filter(|_| constraints.len() <= MOST_CONSTRAINTS)
        .ok_or_else(|| cannot_judge("its size"))?;
    if given == least {
        return Ok(Verdict::Least);
    }

    let mut unifier = Unifier::new(true);
    for (name, target) in given.iter().flat_map(|(name, targets)| targets.iter().map(move |target| (name, target))) {
        let line = format!("[[{name}]] = {}[[{target}]]", if functions.contains(target) { "" } else { "&" });
        unifier.equate(&line).map_err(cannot_judge)?;
    }
    let has_grown = |unifier: &mut Unifier| {
        let no_targets = BTreeSet::new();
        least
            .keys()
            .chain(given.keys())
            .any(|name| !unifier.targets(name, cells, functions).is_subset(given.get(name).unwrap_or(&no_targets)))
    };
    if has_grown(&mut unifier) {
        return Ok(Verdict::NoSolution(
            None,
            Some("Two of its sets overlap and yet differ, which unification never gives.".into()),
        ));
    }
    for constraint in constraints {
        unifier.equate(constraint).map_err(cannot_judge)?;
        if has_grown(&mut unifier) {
            return Ok(Verdict::NoSolution(Some(constraint.clone()), None));
        }
    }
    Ok(Verdict::NotLeast)
}
