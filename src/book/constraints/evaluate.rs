//! The value of a formula, given those of the unknowns.

use super::formula::{Formula, Operator};
use super::sets::{self, Members};
use super::system::Constraint;
use super::{Value, Vocabulary};
use crate::book::lattices::{Datum, Order};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use tipc_passes::ir::{BinOp, Comparison};

/// An unknown without an entry is `⊥`.
pub type Values = FxHashMap<String, Value>;
/// An error says which values do not fit together.
type Outcome<T = Value> = Result<T, String>;

#[derive(Clone)]
pub struct Evaluator<'a> {
    vocabulary: &'a Vocabulary<'a>,
    values: &'a Values,
    /// What `λp` ranges over.
    paths: &'a BTreeSet<String>,
    definitions: Values,
    /// The path that each `p` stands for at present.
    bound: Vec<(&'a str, &'a str)>,
}

impl<'a> Evaluator<'a> {
    pub fn new(vocabulary: &'a Vocabulary<'a>, values: &'a Values, paths: &'a BTreeSet<String>) -> Self {
        Self { vocabulary, values, paths, definitions: Values::default(), bound: Vec::new() }
    }

    /// The evaluator for the relations of a constraint, unless its condition is false.
    pub fn within(&self, constraint: &'a Constraint) -> Outcome<Option<Self>> {
        let mut inner: Self = self.clone();
        for (name, formula) in &constraint.definitions {
            let value: Value = inner.eval(formula)?;
            inner.definitions.insert(name.clone(), value);
        }
        let applies: bool = match &constraint.condition {
            Some((token, set)) => inner.members(inner.eval(set)?)?.contains(token),
            None => true,
        };
        Ok(applies.then_some(inner))
    }

    fn not_a<T>(&self, wanted: &str, value: &Value) -> Outcome<T> {
        Err(format!("{} is used as {wanted}, but is none", self.vocabulary.show(value)))
    }

    fn members(&self, value: Value) -> Outcome<Members> {
        match value {
            Value::Set(members) => Ok(members),
            Value::Bottom | Value::Unreachable => Ok(Members::new()),
            _ => self.not_a("a set", &value),
        }
    }

    fn entries(&self, value: Value) -> Outcome<BTreeMap<String, Value>> {
        match value {
            Value::Map(entries) => Ok(entries),
            Value::Bottom => Ok(BTreeMap::new()),
            _ => self.not_a("a map", &value),
        }
    }

    fn order(&self) -> Outcome<&'a dyn Order> {
        self.vocabulary.order.ok_or("this needs a lattice of values; name one, as in the line `lattice sign`".into())
    }

    fn element(&self, value: Value) -> Outcome<Datum> {
        match value {
            Value::Element(element) => Ok(element),
            Value::Bottom if let Some(bottom) = self.order()?.bottom() => Ok(bottom),
            _ => self.not_a("an abstract value", &value),
        }
    }

    fn is_empty(&self, element: &Datum) -> bool {
        *element == Datum::Nothing
            || self
                .vocabulary
                .order
                .is_some_and(|order| order.bottom().as_ref() == Some(element) && order.has_empty_bottom())
    }

    /// What is computed from an unreachable state is unreachable.
    pub fn eval(&self, formula: &'a Formula) -> Outcome {
        match formula {
            Formula::Unknown(name) => {
                Ok(self.definitions.get(name).or(self.values.get(name)).cloned().unwrap_or_default())
            }
            Formula::Constant(value) => Ok(value.clone()),
            Formula::Name(name) => Err(format!("`{name}` has no value")),
            Formula::Chain(first, rest) => {
                rest.iter().try_fold(self.eval(first)?, |left, (operator, right)| self.infix(left, *operator, right))
            }
            Formula::Update(map, updates) => self.if_reached(map, |map| {
                let mut entries: BTreeMap<String, Value> = self.entries(map)?;
                for (key, formula) in updates {
                    match self.eval(formula)? {
                        Value::Unreachable => return Ok(Value::Unreachable),
                        value => entries.insert(key.clone(), value),
                    };
                }
                Ok(Value::Map(entries))
            }),
            Formula::Lookup(map, key) => self.if_reached(map, |map| {
                let key: &str = self.bound.iter().rfind(|bound| bound.0 == key).map_or(key, |bound| bound.1);
                Ok(self.entries(map)?.remove(key).unwrap_or_default())
            }),
            Formula::If(members, test) => self.if_reached(test, |test| {
                if self.members(test)?.is_empty() { Ok(Value::Set(Members::new())) } else { self.eval(members) }
            }),
            Formula::Call(function, arguments) => {
                self.if_reached(&arguments[0], |first| self.call(function, first, &arguments[1..]))
            }
            Formula::Assume(arguments, comparison) => {
                self.if_reached(&arguments[0], |state| self.assume(state, *comparison, [&arguments[1], &arguments[2]]))
            }
            Formula::ForEachPath(name, body) => {
                let entry = |path: &'a String| Ok((path.clone(), self.on_path(name, path).eval(body)?));
                Ok(Value::Map(self.paths.iter().map(entry).collect::<Outcome<_>>()?))
            }
            Formula::OverAllPaths(name, body) => self.paths.iter().try_fold(Value::Bottom, |all, path| {
                self.vocabulary.combine(all, self.on_path(name, path).eval(body)?, true)
            }),
        }
    }

    fn on_path(&self, name: &'a str, path: &'a str) -> Self {
        Self { bound: [&self.bound[..], &[(name, path)]].concat(), ..self.clone() }
    }

    fn if_reached(&self, formula: &'a Formula, then: impl FnOnce(Value) -> Outcome) -> Outcome {
        match self.eval(formula)? {
            Value::Unreachable => Ok(Value::Unreachable),
            value => then(value),
        }
    }

    fn infix(&self, left: Value, operator: Operator, right: &'a Formula) -> Outcome {
        if let (Operator::Kill, Formula::Name(variable), false) = (operator, right, left == Value::Unreachable) {
            return Ok(Value::Set(
                self.members(left)?.into_iter().filter(|member| !sets::is_killed(member, variable)).collect(),
            ));
        }
        let is_constant: bool = matches!(right, Formula::Constant(_) | Formula::Name(_));
        let right: Value = if operator == Operator::Kill { Value::Unreachable } else { self.eval(right)? };
        let has_sets: bool =
            self.vocabulary.order.is_none() || matches!((&left, &right), (Value::Set(_), _) | (_, Value::Set(_)));
        // ASCII has `+`, `-` and `&` for sets too.
        let operator: Operator = match operator {
            Operator::Abstract(BinOp::Add) if has_sets => Operator::Union,
            Operator::Abstract(BinOp::Sub) if has_sets => Operator::Minus,
            Operator::Abstract(BinOp::And) if has_sets => Operator::Intersection,
            _ => operator,
        };
        let joins_paths: bool = operator == Operator::Join
            || (!is_constant && matches!(operator, Operator::Union | Operator::Intersection));
        match (left, operator, right) {
            (Value::Unreachable, _, only) | (only, _, Value::Unreachable) => {
                Ok(if joins_paths { only } else { Value::Unreachable })
            }
            (left, Operator::Join | Operator::Union, right) => self.vocabulary.combine(left, right, true),
            (left, Operator::Meet | Operator::Intersection, right) => self.vocabulary.combine(left, right, false),
            (left, Operator::Abstract(operator), right) => {
                let (left, right): (Datum, Datum) = (self.element(left)?, self.element(right)?);
                if self.is_empty(&left) || self.is_empty(&right) {
                    return Ok(Value::Bottom);
                }
                let result: Option<Datum> = self.order()?.apply(operator, &left, &right);
                result
                    .map(Value::Element)
                    .ok_or_else(|| format!("this lattice has no operator `{}`", operator.symbol()))
            }
            (left, _, right) => Ok(Value::Set(&self.members(left)? - &self.members(right)?)),
        }
    }

    fn call(&self, function: &str, first: Value, others: &'a [Formula]) -> Outcome {
        match (function, others) {
            ("gt" | "lt", [other]) => self.if_reached(other, |other| {
                // The book's `gt` leaves equality possible.
                let comparison: Comparison = if function == "gt" { Comparison::Ge } else { Comparison::Lt };
                let [cut, _] = self.order()?.assume(comparison, &self.element(first)?, &self.element(other)?);
                Ok(if self.is_empty(&cut) { Value::Unreachable } else { Value::Element(cut) })
            }),
            ("transfer", [Formula::Name(node)]) if let Some(transfer) = self.vocabulary.transfer => {
                Ok(transfer(node, &self.element(first)?).map_or(Value::Unreachable, Value::Element))
            }
            (_, [Formula::Name(one), Formula::Name(other), rest @ ..]) => {
                let offset: u32 = if let [Formula::Name(offset)] = rest { offset.parse().unwrap_or(0) } else { 0 };
                Ok(Value::Set(sets::points_to(
                    function,
                    self.members(first)?,
                    [one, other],
                    offset,
                    &self.vocabulary.functions,
                )))
            }
            _ => Err(format!("these are not the arguments of `{function}`")),
        }
    }

    fn assume(&self, state: Value, comparison: Comparison, sides: [&'a Formula; 2]) -> Outcome {
        let (order, mut entries) = (self.order()?, self.entries(state)?);
        let value = |side: &'a Formula| match side {
            Formula::Name(name)
                if let Some(number) = name.parse().ok().and_then(|number| order.compared_number(number)) =>
            {
                Ok(Value::Element(number))
            }
            Formula::Name(name) => Ok(entries.get(name).cloned().unwrap_or_default()),
            _ => self.eval(side),
        };
        let (left, right): (Value, Value) = (value(sides[0])?, value(sides[1])?);
        if [&left, &right].contains(&&Value::Unreachable) {
            return Ok(Value::Unreachable);
        }
        let old: [Datum; 2] = [self.element(left)?, self.element(right)?];
        let new: [Datum; 2] =
            if old.iter().any(|side| self.is_empty(side)) { old } else { order.assume(comparison, &old[0], &old[1]) };
        if new.iter().any(|side| self.is_empty(side)) {
            return Ok(Value::Unreachable);
        }
        let is_one_variable = matches!(sides, [Formula::Name(one), Formula::Name(other)] if one == other);
        let common: Option<Datum> = is_one_variable.then(|| order.meet(&new[0], &new[1])).flatten();
        for (side, element) in sides.into_iter().zip(new) {
            if let Formula::Name(name) = side
                && let Some(entry) = entries.get_mut(name)
            {
                *entry = Value::Element(common.clone().unwrap_or(element));
            }
        }
        Ok(if common.is_some_and(|common| self.is_empty(&common)) { Value::Unreachable } else { Value::Map(entries) })
    }
}
