//! Passing values to and from a script, and the sets that Rhai lacks.

use super::sandbox::ITEMS;
use crate::book::lattices::Datum;
use rhai::{Array, Dynamic, Engine, EvalAltResult, FnPtr, Map, NativeCallContext, Position};
use std::collections::BTreeSet;
use std::rc::Rc;

const DEEPEST: usize = 32;
const LONGEST_DESCRIPTION: usize = 60;

type Outcome<T> = Result<T, Box<EvalAltResult>>;

#[derive(Clone, Default, PartialEq)]
struct Set(Rc<BTreeSet<Datum>>);

pub fn to_script(datum: &Datum) -> Dynamic {
    match datum {
        Datum::Nothing => Dynamic::UNIT,
        Datum::Truth(truth) => (*truth).into(),
        Datum::Int(number) => (*number).into(),
        Datum::Text(text) => (**text).into(),
        Datum::Tuple(parts) => Dynamic::from_array(parts.iter().map(to_script).collect()),
        Datum::Set(members) => Dynamic::from(Set(Rc::clone(members))),
        Datum::Map(entries) => {
            Dynamic::from_map(entries.iter().map(|(key, value)| (key.into(), to_script(value))).collect())
        }
    }
}

/// An error completes the sentence "this value …".
pub fn from_script(value: &Dynamic) -> Result<Datum, String> {
    convert(value, 0)
        .and_then(|datum| weight(&datum, 0).filter(|&weight| weight <= ITEMS).map(|_| datum).ok_or_else(too_large))
}

fn too_large() -> String {
    format!("exceeds the limit on the memory of one value, which is {ITEMS} items, nested at most {DEEPEST} deep")
}

fn convert(value: &Dynamic, depth: usize) -> Result<Datum, String> {
    let part = |part: &Dynamic| convert(part, depth + 1);
    Ok(match value {
        _ if depth > DEEPEST => return Err(too_large()),
        _ if value.is_unit() => Datum::Nothing,
        _ if let Ok(truth) = value.as_bool() => Datum::Truth(truth),
        _ if let Ok(number) = value.as_int() => Datum::Int(number),
        _ if value.is_string() || value.is_char() => value.to_string().as_str().into(),
        _ if let Some(set) = value.read_lock::<Set>() => Datum::Set(Rc::clone(&set.0)),
        _ if let Some(parts) = value.read_lock::<Array>() => {
            Datum::Tuple(parts.iter().map(part).collect::<Result<_, _>>()?)
        }
        _ if let Some(entries) = value.read_lock::<Map>() => {
            let entries = entries.iter().map(|(key, value)| Ok((key.to_string(), part(value)?)));
            Datum::Map(Rc::new(entries.collect::<Result<_, String>>()?))
        }
        _ => {
            let advice: &str = "for a node or an expression, use its `text`";
            return Err(format!(
                "holds something other than integers, strings, truth values, arrays, maps and sets; {advice}"
            ));
        }
    })
}

/// About the number of items in a value. There is none if it is far too large or too deep.
fn weight(datum: &Datum, depth: usize) -> Option<usize> {
    let own: usize = if let Datum::Text(text) = datum { 1 + text.len() / 32 } else { 1 };
    let add = |sum: usize, part: &Datum| Some(sum + weight(part, depth + 1)?).filter(|&sum| sum <= ITEMS);
    (depth <= DEEPEST).then(|| datum.parts().into_iter().try_fold(own, add))?
}

/// An argument, for a message.
pub fn describe(value: &Dynamic) -> String {
    let text: String = match (from_script(value), super::nodes::text_of(value)) {
        (Ok(Datum::Text(text)), _) => format!("{text:?}"),
        (Ok(datum), _) => datum.to_string(),
        (Err(_), text) => text.unwrap_or("...".into()),
    };
    text.char_indices().nth(LONGEST_DESCRIPTION).map_or(text.clone(), |(end, _)| format!("{}...", &text[..end]))
}

fn member(value: &Dynamic) -> Outcome<Datum> {
    from_script(value).map_err(|reason| format!("this member of a set {reason}").into())
}

fn set_of(members: impl IntoIterator<Item = Datum>) -> Outcome<Set> {
    let set = Set(Rc::new(members.into_iter().collect()));
    let too_large = || EvalAltResult::ErrorDataTooLarge("Size of set".into(), Position::NONE).into();
    weight(&Datum::Set(Rc::clone(&set.0)), 0).map(|_| set).ok_or_else(too_large)
}

fn union(one: Set, other: Set) -> Outcome<Set> {
    set_of(one.0.union(&other.0).cloned())
}

fn difference(one: Set, other: Set) -> Outcome<Set> {
    set_of(one.0.difference(&other.0).cloned())
}

fn filter(context: NativeCallContext, set: Set, is_wanted: FnPtr) -> Outcome<Set> {
    let mut wanted: Vec<Datum> = Vec::new();
    for each in set.0.iter() {
        wanted.extend(is_wanted.call_within_context::<bool>(&context, (to_script(each),))?.then(|| each.clone()));
    }
    set_of(wanted)
}

fn map(context: NativeCallContext, set: Set, change: FnPtr) -> Outcome<Set> {
    let changed =
        set.0.iter().map(|each| member(&change.call_within_context::<Dynamic>(&context, (to_script(each),))?));
    set_of(changed.collect::<Outcome<Vec<Datum>>>()?)
}

impl IntoIterator for Set {
    type Item = Dynamic;
    type IntoIter = std::vec::IntoIter<Dynamic>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter().map(to_script).collect::<Array>().into_iter()
    }
}

pub fn register_sets(engine: &mut Engine) {
    let text = |set: &mut Set| Datum::Set(Rc::clone(&set.0)).to_string();
    engine
        .register_type_with_name::<Set>("set")
        .register_iterator::<Set>()
        .register_fn("set", Set::default)
        .register_fn("set", |members: Array| set_of(members.iter().map(member).collect::<Outcome<Vec<Datum>>>()?))
        .register_fn("+", union)
        .register_fn("union", union)
        .register_fn("-", difference)
        .register_fn("difference", difference)
        .register_fn("intersection", |one: Set, other: Set| set_of(one.0.intersection(&other.0).cloned()))
        .register_fn("==", |one: Set, other: Set| one == other)
        .register_fn("!=", |one: Set, other: Set| one != other)
        .register_fn("is_subset", |one: Set, other: Set| one.0.is_subset(&other.0))
        .register_fn("contains", |set: Set, value: Dynamic| member(&value).map(|value| set.0.contains(&value)))
        .register_fn("is_empty", |set: Set| set.0.is_empty())
        .register_fn("len", |set: Set| set.0.len() as i64)
        .register_fn("filter", filter)
        .register_fn("map", map)
        .register_fn("to_array", |set: Set| set.into_iter().collect::<Array>())
        .register_fn("to_string", text)
        .register_fn("to_debug", text);
}
