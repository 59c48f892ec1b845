//! A system of constraints, and its reader.

use super::formula::{Formula, Reader, unknown_name};
use super::lines::{Lines, span_of};
use super::sets::{member, shifted};
use super::{Value, Vocabulary};
use crate::book::text::{find_outside, split, split_once};
use crate::front::source::{Diagnostic, Reading, Span};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

const IMPLIES: [&str; 3] = ["⇒", "=>", "⟹"];
const AND: [&str; 3] = ["∧", "&&", "and"];
const MEMBER: [&str; 2] = ["∈", "in"];
const BELOW: [&str; 4] = ["⊆", "⊑", "<=", "subset"];
const ABOVE: [&str; 4] = ["⊇", "⊒", ">=", "superset"];

/// `low ⊑ high`, or `low = high`. An equation has its unknown as `high`.
#[derive(Clone)]
pub struct Relation {
    pub low: Formula,
    pub high: Formula,
    pub is_equation: bool,
}

#[derive(Clone)]
pub struct Constraint {
    pub span: Span,
    /// The states in between, from its `where`.
    pub definitions: Vec<(String, Formula)>,
    /// The `t ∈ x` before its `⇒`.
    pub condition: Option<(String, Formula)>,
    pub relations: Vec<Relation>,
}

pub struct System {
    pub lines: Lines,
    pub constraints: Vec<Constraint>,
    /// Each unknown that has an equation or a bound, with its text, in the order of the file.
    pub unknowns: Vec<(String, String)>,
}

/// The sides of a relation, and the mark between them.
fn sides(text: &str) -> Option<(&str, &'static str, &str)> {
    let marks: Vec<&'static str> = [&MEMBER[..], &BELOW, &ABOVE, &["="]].concat();
    find_outside(text, &marks).map(|(at, mark)| (text[..at].trim(), mark, text[at + mark.len()..].trim()))
}

fn is_unknown(text: &str) -> bool {
    let is_name: bool =
        text.starts_with(char::is_alphabetic) && text.chars().all(|each| each.is_alphanumeric() || "_'".contains(each));
    let is_bracketed = || {
        text.starts_with("pt(")
            || ((text.starts_with("[[") || text.starts_with('⟦')) && find_outside(text, &[" "]).is_none())
    };
    (is_name && !["top", "bot", "T"].contains(&text)) || is_bracketed()
}

/// The relations of a constraint, its condition, and its definitions.
fn clauses(text: &str) -> (Vec<&str>, Option<&str>, Vec<&str>) {
    let (text, definitions): (&str, &str) = split_once(text, &["where"]).unwrap_or((text, ""));
    let (condition, conclusion): (Option<&str>, &str) =
        split_once(text, &IMPLIES).map_or((None, text), |(condition, then)| (Some(condition), then));
    (split(conclusion, &[&AND[..], &[",", ";"]].concat()), condition, split(definitions, &[";"]))
}

/// In `x = y = v`, the unknowns `x` and `y` and the value `v`.
fn equated<'a>(first: &'a str, mut rest: &'a str) -> (Vec<&'a str>, &'a str) {
    let mut unknowns: Vec<&str> = vec![first];
    while let Some((next, "=", after)) = sides(rest).filter(|sides| is_unknown(sides.0) && !sides.2.starts_with('=')) {
        unknowns.push(next);
        rest = after;
    }
    (unknowns, rest)
}

impl System {
    pub fn read(lines: Lines, vocabulary: &Vocabulary) -> Reading<Self> {
        let mut names: FxHashSet<String> = FxHashSet::default();
        let mut unknowns: Vec<(String, String)> = Vec::new();
        for (left, mark, right) in lines.texts().flat_map(|text| clauses(text).0).filter_map(sides) {
            let texts: Vec<&str> = match mark {
                "=" => equated(left, right).0,
                _ if MEMBER.contains(&mark) => vec![right],
                _ => [left, right]
                    .into_iter()
                    .filter(|side| {
                        vocabulary.order.is_none_or(|order| order.read(side).is_none() || order.elements().is_none())
                    })
                    .collect(),
            };
            let new = texts
                .into_iter()
                .filter(|text| is_unknown(text) && !is_schematic(text) && names.insert(unknown_name(text)));
            unknowns.extend(new.map(|text| (unknown_name(text), text.into())));
        }
        let reader = Reader { source: &lines.source, vocabulary, unknowns: &names };
        let constraints = lines.spans.iter().map(|&span| constraint(&reader, span)).collect::<Reading<_>>()?;
        Ok(Self { constraints, unknowns, lines })
    }

    /// On one line.
    pub fn text(&self, constraint: &Constraint) -> String {
        self.lines.source.slice(constraint.span).lines().map(str::trim).collect::<Vec<&str>>().join(" ")
    }

    /// The constants in all formulas.
    pub fn constants(&self) -> impl Iterator<Item = &Value> {
        let parts = self.constraints.iter().flat_map(Constraint::formulas).flat_map(Formula::parts);
        parts.filter_map(|part| if let Formula::Constant(value) = part { Some(value) } else { None })
    }

    /// Whether it speaks of unreachable states, which are then its bottom.
    pub fn can_rule_out(&self) -> bool {
        self.constraints.iter().flat_map(Constraint::formulas).flat_map(Formula::parts).any(|part| {
            matches!(part, Formula::Constant(Value::Unreachable) | Formula::Assume(..) | Formula::Call("gt" | "lt", _))
        })
    }

    /// The members of all sets that are written out.
    pub fn members(&self) -> BTreeSet<String> {
        let sets =
            self.constants().filter_map(|value| if let Value::Set(members) = value { Some(members) } else { None });
        sets.flatten().filter(|member| !member.starts_with("&α")).cloned().collect()
    }

    /// The constraints, where one that starts with `&α ∈` stands for one for each of the cells, such as `&x`.
    pub fn instances(&self, tokens: &BTreeSet<String>) -> Vec<Constraint> {
        let cells = || tokens.iter().filter_map(|token| token.strip_prefix('&'));
        let instances = |constraint: &Constraint| match &constraint.condition {
            Some((token, _)) if token == "&α" => cells().map(|cell| constraint.for_cell(cell)).collect(),
            _ => vec![constraint.clone()],
        };
        self.constraints.iter().flat_map(instances).collect()
    }
}

fn is_schematic(unknown: &str) -> bool {
    unknown.starts_with("[[α")
}

fn constraint(reader: &Reader, span: Span) -> Reading<Constraint> {
    let expected =
        |text: &str, what: &str| Diagnostic::error("syntax", span_of(reader.source, text), format!("expected {what}"));
    let token = |text: &str| Formula::Constant(Value::Set([member(text)].into()));
    let (texts, condition, definitions) = clauses(reader.source.slice(span));

    let mut relations: Vec<Relation> = Vec::new();
    for text in texts {
        let (left, mark, right) =
            sides(text).ok_or_else(|| expected(text, "a constraint, such as `x = {a}`, `x ⊒ y` or `a ∈ x`"))?;
        let bound = |low: Formula, high: &str| Ok(Relation { low, high: reader.whole(high)?, is_equation: false });
        if mark == "=" {
            let (unknowns, value): (Vec<&str>, &str) = equated(left, right);
            if !is_unknown(left) {
                return Err(expected(left, "an unknown before `=`, such as `x1` or `[[x=input]]`"));
            }
            let low: Formula = reader.whole(value)?;
            let equation = |unknown: &str| Relation {
                low: low.clone(),
                high: Formula::Unknown(unknown_name(unknown)),
                is_equation: true,
            };
            relations.extend(unknowns.into_iter().map(equation));
        } else if MEMBER.contains(&mark) {
            relations.push(bound(token(left), right)?);
        } else {
            let (low, high): (&str, &str) = if BELOW.contains(&mark) { (left, right) } else { (right, left) };
            relations.push(bound(reader.whole(low)?, high)?);
        }
    }
    if relations.is_empty() {
        return Err(expected(reader.source.slice(span), "a constraint"));
    }

    let condition = condition.map(|text| {
        let (token, set): (&str, &str) =
            split_once(text, &MEMBER).ok_or_else(|| expected(text, "a condition such as `t ∈ x`"))?;
        Ok((member(token), reader.whole(set)?))
    });
    let definitions = definitions.into_iter().map(|text| {
        let (name, value): (&str, &str) =
            split_once(text, &["="]).ok_or_else(|| expected(text, "a definition such as `σ1 = x`"))?;
        Ok((unknown_name(name), reader.whole(value)?))
    });
    Ok(Constraint {
        span,
        relations,
        condition: condition.transpose()?,
        definitions: definitions.collect::<Reading<_>>()?,
    })
}

impl Constraint {
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let sides = self.relations.iter().flat_map(|relation| [&relation.low, &relation.high]);
        sides.chain(self.condition.iter().chain(&self.definitions).map(|each| &each.1))
    }

    /// The unknowns that it mentions, other than those that it defines.
    pub fn unknowns(&self) -> impl Iterator<Item = &str> {
        let names = self
            .formulas()
            .flat_map(Formula::parts)
            .filter_map(|part| if let Formula::Unknown(name) = part { Some(&**name) } else { None });
        names.filter(|name| self.definitions.iter().all(|own| own.0 != *name))
    }

    fn for_cell(&self, cell: &str) -> Self {
        let word = |text: &str| Some(shifted(cell, text.strip_prefix('α')?.parse().unwrap_or(0)));
        let of_cell = |formula: &Formula| match formula {
            Formula::Unknown(name)
                if let Some(word) = name.strip_prefix("[[").and_then(|rest| word(rest.strip_suffix("]]")?)) =>
            {
                Formula::Unknown(unknown_name(&format!("[[{word}]]")))
            }
            Formula::Constant(Value::Set(tokens))
                if let Some(word) = tokens.first().and_then(|token| word(token.strip_prefix('&')?)) =>
            {
                Formula::Constant(Value::Set([format!("&{word}")].into()))
            }
            _ => formula.clone(),
        };
        let relation = |own: &Relation| Relation { low: of_cell(&own.low), high: of_cell(&own.high), ..*own };
        Self {
            condition: self.condition.as_ref().map(|(_, set)| (format!("&{cell}"), set.clone())),
            relations: self.relations.iter().map(relation).collect(),
            ..self.clone()
        }
    }
}
