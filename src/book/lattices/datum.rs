//! An element of a lattice that is chosen at run time.

use crate::book::notation;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::rc::Rc;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Datum {
    #[default]
    Nothing,
    Truth(bool),
    Int(i64),
    Text(Rc<str>),
    Tuple(Rc<[Self]>),
    Set(Rc<BTreeSet<Self>>),
    Map(Rc<BTreeMap<String, Self>>),
}

impl From<&str> for Datum {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl Datum {
    pub fn set(members: impl IntoIterator<Item = Self>) -> Self {
        Self::Set(Rc::new(members.into_iter().collect()))
    }

    /// An integer if the text is one.
    pub fn word(text: &str) -> Self {
        text.parse().ok().filter(|number: &i64| number.to_string() == text).map_or_else(|| text.into(), Self::Int)
    }

    /// The components of a tuple, the members of a set, or the values of a map.
    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Tuple(parts) => parts.iter().collect(),
            Self::Set(members) => members.iter().collect(),
            Self::Map(entries) => entries.values().collect(),
            _ => Vec::new(),
        }
    }

    /// As a state: a set is a sorted list of strings, and a map is an object.
    pub fn to_json(&self) -> Value {
        match self {
            Self::Set(members) => {
                members.iter().map(Self::to_string).collect::<BTreeSet<String>>().into_iter().collect()
            }
            Self::Map(entries) => entries.iter().map(|(key, value)| (key, value.to_json())).collect(),
            _ => self.to_string().into(),
        }
    }
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = || notation::list(self.parts().into_iter().map(Self::to_string));
        match self {
            Self::Nothing => f.write_str("()"),
            Self::Truth(truth) => write!(f, "{truth}"),
            Self::Int(number) => write!(f, "{number}"),
            Self::Text(text) => f.write_str(text),
            Self::Tuple(_) => write!(f, "({})", parts()),
            Self::Set(_) => write!(f, "{{{}}}", parts()),
            Self::Map(entries) => {
                f.write_str(&notation::map(entries.iter().map(|(key, value)| (key, value.to_string()))))
            }
        }
    }
}
