//! Finding a lattice by its description: a name, a script's path, or a term such as `map({a, b}, lift(sign))`.

use super::built::{Flat, Lift, Powerset, Product};
use super::{BUILTIN, Datum, MOST_ELEMENTS, Shared, builtin};
use crate::book::Refusal;
use crate::book::script::is_path_of_script;
use crate::book::text::{split, split_once, within};
use crate::front::source::did_you_mean;
use std::collections::BTreeSet;
use std::rc::Rc;
use tipc_passes::lattice::Model;

const CONSTRUCTIONS: &str = "product(L, L), map({a, b}, L), powerset({a, b}), flat({a, b}) and lift(L)";
/// An element of a map of maps has as many parts as the product of their sizes.
const MOST_PARTS: usize = 1_000;
const LONGEST: usize = 2_000;

pub type Loader<'a> = &'a dyn Fn(&str) -> Result<Shared, Refusal>;

/// Whether a text is meant as a term.
pub fn is_description(text: &str) -> bool {
    text.trim_end().ends_with(')')
}

/// `load` gives the lattice of a script.
pub fn read(description: &str, model: Model, load: Loader) -> Result<Shared, Refusal> {
    if description.len() > LONGEST {
        return Err(format!("the description of this lattice is longer than the limit of {LONGEST} characters").into());
    }
    read_within(description.trim(), model, load, MOST_PARTS)
}

fn read_within(description: &str, model: Model, load: Loader, most_parts: usize) -> Result<Shared, Refusal> {
    if is_path_of_script(description) {
        return load(description);
    }
    let Some((name, arguments)) = description.find('(').map(|start| description.split_at(start)) else {
        let hint: String = did_you_mean(description, BUILTIN).unwrap_or_else(|| {
            format!("there are {}, a path that ends in .rhai, and {CONSTRUCTIONS}", BUILTIN.join(", "))
        });
        return builtin(description, model)
            .ok_or_else(|| format!("there is no lattice `{description}`; {hint}").into());
    };
    let unclear = || format!("`{description}` is no lattice; they are built as in {CONSTRUCTIONS}");
    let arguments: &str = within(arguments, ["(", ")"]).ok_or_else(unclear)?;
    let one_of = |count: usize, description: &str| match most_parts / count.max(1) {
        0 => Err(format!("an element of this lattice has more parts than the limit of {MOST_PARTS}").into()),
        share => read_within(description, model, load, share),
    };
    Ok(match name.trim() {
        "powerset" => Rc::new(Powerset(members(arguments).into_iter().collect())),
        "flat" if members(arguments).len() <= MOST_ELEMENTS => Rc::new(Flat(members(arguments))),
        "lift" => Rc::new(Lift::new(one_of(1, arguments.trim())?)),
        "product" => {
            let parts: Vec<&str> = split(arguments, &[","]);
            let factors = parts.iter().map(|part| one_of(parts.len(), part));
            Rc::new(Product { factors: factors.collect::<Result<_, _>>()?, keys: None })
        }
        "map" => {
            let (keys, values): (&str, &str) = split_once(arguments, &[","]).ok_or_else(unclear)?;
            let keys: BTreeSet<String> = members(keys).iter().map(Datum::to_string).collect();
            Rc::new(Product {
                factors: vec![one_of(keys.len(), values)?; keys.len()],
                keys: Some(keys.into_iter().collect()),
            })
        }
        _ => return Err(unclear().into()),
    })
}

/// `{a, b}`, with or without its braces.
fn members(set: &str) -> Vec<Datum> {
    split(within(set, ["{", "}"]).unwrap_or(set), &[","]).into_iter().map(Datum::word).collect()
}
