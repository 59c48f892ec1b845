//! The values that formulas have, and their order.

use super::Vocabulary;
use crate::book::lattices::Datum;
use crate::book::notation;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    /// Below `⊥`.
    Unreachable,
    /// `⊥`, of whichever lattice.
    #[default]
    Bottom,
    Set(BTreeSet<String>),
    /// A key without an entry is at `⊥`.
    Map(BTreeMap<String, Self>),
    Element(Datum),
}

impl Vocabulary<'_> {
    pub fn is_bottom(&self, value: &Value) -> bool {
        match value {
            Value::Unreachable | Value::Bottom => true,
            Value::Set(members) => members.is_empty() && !self.is_must,
            Value::Map(entries) => entries.values().all(|each| self.is_bottom(each)),
            Value::Element(element) => self.order.and_then(|order| order.bottom()).as_ref() == Some(element),
        }
    }

    /// `one ⊑ other`
    pub fn leq(&self, one: &Value, other: &Value) -> bool {
        match (one, other) {
            (Value::Unreachable, _) => true,
            (_, Value::Unreachable) => false,
            (Value::Set(one), Value::Set(other)) => {
                if self.is_must {
                    other.is_subset(one)
                } else {
                    one.is_subset(other)
                }
            }
            (Value::Map(one), Value::Map(other)) => {
                one.iter().all(|(key, own)| self.leq(own, other.get(key).unwrap_or(&Value::Bottom)))
            }
            (Value::Element(one), Value::Element(other)) => self.order.is_some_and(|order| order.leq(one, other)),
            _ => self.is_bottom(one),
        }
    }

    /// `one ⊔ other`, or with `upwards` false `one ⊓ other`. On sets these are `∪` and `∩`.
    pub fn combine(&self, one: Value, other: Value, upwards: bool) -> Result<Value, String> {
        Ok(match (one, other) {
            (Value::Unreachable, only) | (only, Value::Unreachable) if upwards => only,
            (Value::Bottom, only) | (only, Value::Bottom) if upwards => only,
            (Value::Unreachable, _) | (_, Value::Unreachable) => Value::Unreachable,
            (Value::Bottom, _) | (_, Value::Bottom) => Value::Bottom,
            (Value::Set(one), Value::Set(other)) => Value::Set(if upwards { &one | &other } else { &one & &other }),
            (Value::Map(mut one), Value::Map(mut other)) => {
                let keys: BTreeSet<String> = one.keys().chain(other.keys()).cloned().collect();
                let entry = |key: String| {
                    let [one, other] = [one.remove(&key), other.remove(&key)].map(Option::unwrap_or_default);
                    Ok((key, self.combine(one, other, upwards)?))
                };
                Value::Map(keys.into_iter().map(entry).collect::<Result<_, String>>()?)
            }
            (Value::Element(one), Value::Element(other)) if let Some(order) = self.order => {
                let bound: Option<Datum> = if upwards { order.join(&one, &other) } else { order.meet(&one, &other) };
                let which: &str = if upwards { "least upper" } else { "greatest lower" };
                Value::Element(bound.ok_or_else(|| {
                    format!("no {which} bound of {} and {} is known", order.name(&one), order.name(&other))
                })?)
            }
            (one, other) => {
                return Err(format!("{} and {} are not of one lattice", self.show(&one), self.show(&other)));
            }
        })
    }

    pub fn show(&self, value: &Value) -> String {
        match value {
            Value::Unreachable => "unreachable".into(),
            Value::Bottom => if self.order.is_some() { "⊥" } else { "∅" }.into(),
            Value::Set(members) => notation::set(members),
            Value::Map(entries) => notation::map(entries.iter().map(|(key, own)| (key, self.show(own)))),
            Value::Element(element) => {
                notation::value(&self.order.map_or_else(|| element.to_string(), |order| order.name(element)))
            }
        }
    }
}
