//! The two ways to write a state: as the book does, or with the names that JSON has.

use crate::book::analyses::Findings;
use crate::book::analyses::names::spellings_of_cells;
use crate::book::notation;
use crate::front::Study;
use rustc_hash::FxHashMap;
use serde_json::Value;
use std::cell::RefCell;
use std::collections::BTreeSet;

/// So many concrete states of a point are written out.
const MOST_CONCRETE_STATES: usize = 12;

/// A state with the names that JSON has.
pub fn plain_state(state: &Value) -> String {
    let list = |items: &mut dyn Iterator<Item = String>| format!("{{{}}}", notation::list(items));
    match state {
        Value::Null => "unreachable".into(),
        Value::Array(members) => list(&mut members.iter().map(plain_state)),
        Value::Object(entries) => {
            list(&mut entries.iter().map(|(name, value)| format!("{name}: {}", plain_state(value))))
        }
        _ => state.as_str().unwrap_or_default().into(),
    }
}

#[derive(Default)]
pub struct Speller {
    /// The book's name for each name of JSON that differs. Without it, all is as in JSON.
    book: Option<FxHashMap<String, String>>,
    /// Whether the states are lists of concrete states.
    are_concrete: bool,
    /// The cells of the heap that have been named, each with its place.
    cells: RefCell<BTreeSet<(usize, String)>>,
}

impl Speller {
    pub fn of_book(study: Option<&Study>, findings: &Findings) -> Self {
        let cells: Vec<(String, String)> = study.map(spellings_of_cells).unwrap_or_default();
        let book = Some(cells.into_iter().chain(findings.spellings.iter().cloned()).collect());
        Self { book, are_concrete: findings.bounds.is_some(), cells: RefCell::default() }
    }

    pub fn name(&self, name: &str) -> String {
        let spelt: &str = self.book.as_ref().and_then(|book| book.get(name)).map_or(name, String::as_str);
        if let (Some(place), Some(Ok(number))) =
            (name.strip_prefix("alloc@"), spelt.strip_prefix("alloc-").map(str::parse))
        {
            self.cells.borrow_mut().insert((number, format!("{spelt} is the cell that is made at {place}")));
        }
        spelt.into()
    }

    pub fn case<'a>(&self, names: &'a [String; 2]) -> &'a str {
        &names[usize::from(self.book.is_some())]
    }

    pub fn state(&self, state: &Value) -> String {
        match state {
            _ if self.book.is_none() => plain_state(state),
            Value::Null if self.are_concrete => "∅".into(),
            Value::Array(states) if self.are_concrete => {
                let entries = |state: &Value| {
                    notation::map(
                        state
                            .as_object()
                            .into_iter()
                            .flatten()
                            .map(|(name, value)| (name, self.name(value.as_str().unwrap_or_default()))),
                    )
                };
                let rest = states
                    .len()
                    .checked_sub(MOST_CONCRETE_STATES)
                    .filter(|&rest| rest > 0)
                    .map(|rest| format!("and {rest} more"));
                notation::set(states.iter().take(MOST_CONCRETE_STATES).map(entries).chain(rest))
            }
            _ => notation::state(state, &|name| self.name(name)),
        }
    }

    /// Where the cells are that have been named so far.
    pub fn legend(&self) -> Vec<String> {
        self.cells.borrow().iter().map(|cell| cell.1.clone()).collect()
    }
}
