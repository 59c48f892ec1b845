//! The lattice that a script defines.

use super::Script;
use crate::book::Refusal;
use crate::book::lattices::{self, Datum, MOST_ELEMENTS, Order, Shared};
use crate::book::text::{normal, split, split_once, within};
use rustc_hash::FxHashMap;
use serde_json::Value;
use std::cell::RefCell;
use std::rc::Rc;
use tipc_passes::ir::{BinOp, Comparison};
use tipc_passes::lattice::Model;

/// What the script leaves out is taken from the lattice that it builds on, or else found by searching its elements.
pub struct ScriptLattice {
    pub script: Rc<Script>,
    base: Option<Shared>,
    elements: Option<Vec<Datum>>,
    /// Each element or part of one that has been shown, by the normal form of its name.
    named: RefCell<FxHashMap<String, Datum>>,
}

/// The order alone, so that the searches of [`Order`] can be used.
struct Searched<'a>(&'a ScriptLattice);

impl Order for Searched<'_> {
    fn elements(&self) -> Option<Vec<Datum>> {
        self.0.elements.clone()
    }

    fn leq(&self, one: &Datum, other: &Datum) -> bool {
        self.0.leq(one, other)
    }
}

impl ScriptLattice {
    pub fn new(script: Rc<Script>, model: Model) -> Result<Self, Refusal> {
        let no_files = |_: &str| Err(Refusal::Usage("a script cannot read another file".into()));
        let base: Option<Shared> =
            match script.call("lattice", &[]).map(|text| lattices::read(&text.to_string(), model, &no_files)) {
                Some(Err(Refusal::Usage(message))) => {
                    script.blame("lattice", message);
                    None
                }
                other => other.transpose()?,
            };
        let listed: Option<Vec<Datum>> =
            script.call("elements", &[]).map(|all| all.parts().into_iter().cloned().collect());
        match listed.as_deref() {
            Some([]) => script.blame("elements", "`elements` has to return an array with at least one element"),
            Some(all) if all.len() > MOST_ELEMENTS => {
                let advice: &str = "define `bottom`, `top` and `join` instead";
                script.blame("elements", format!("these are more than the limit of {MOST_ELEMENTS} elements; {advice}"))
            }
            Some(all) if let Some(twice) = (0..all.len()).find(|&at| all[..at].contains(&all[at])) => {
                script.blame("elements", format!("`{}` is listed twice", all[twice]))
            }
            _ => {}
        }

        if script.has("elements") && !script.has("join") {
            script.require(&["leq"], "it has to tell whether the element `a` is below or equal to `b`")?;
        } else if script.has_states() && !script.has("lattice") {
            script.require(&["join"], "it has to join the states of two paths")?;
        } else if !script.has("elements") && !script.has("lattice") {
            let purpose: &str =
                "a lattice needs `elements` and `leq`, or if it is infinite, `bottom`, `top` and `join`";
            script.require(if script.has("join") { &["bottom", "top"] } else { &["elements"] }, purpose)?;
        }
        let elements: Option<Vec<Datum>> =
            listed.filter(|all| all.len() <= MOST_ELEMENTS).or_else(|| base.as_ref()?.elements());
        Ok(Self { script, base, elements, named: RefCell::default() })
    }

    /// The result of a function that has to give an element.
    pub fn element(&self, function: &'static str, arguments: &[&Datum]) -> Option<Datum> {
        let result: Datum = self.script.call(function, arguments)?;
        if self.elements.as_ref().is_some_and(|all| !all.contains(&result)) {
            let arguments: Vec<String> = arguments.iter().map(|each| each.to_string()).collect();
            let call = format!("{function}({})", arguments.join(", "));
            self.script.blame(function, format!("`{call}` returns `{result}`, which is no element of the lattice"));
            return None;
        }
        Some(result)
    }

    /// Asks the script if it has the function, and else the lattice that it builds on, or else searches.
    fn ask(
        &self,
        function: &'static str,
        arguments: &[&Datum],
        otherwise: impl Fn(&dyn Order) -> Option<Datum>,
    ) -> Option<Datum> {
        match &self.base {
            _ if self.script.arity(function).is_some_and(|count| count <= arguments.len()) => {
                self.element(function, arguments)
            }
            Some(base) => otherwise(&**base),
            None => otherwise(&Searched(self)),
        }
    }

    /// An element that is a whole state, as JSON.
    pub fn state_json(&self, state: &Datum) -> Value {
        self.remember(state);
        if self.script.has("show") { self.name(state).into() } else { state.to_json() }
    }

    /// Lets [`Order::read`] find a datum and its parts again.
    fn remember(&self, datum: &Datum) {
        match datum {
            Datum::Text(text) => _ = self.named.borrow_mut().entry(normal(text)).or_insert_with(|| datum.clone()),
            _ => datum.parts().into_iter().for_each(|part| self.remember(part)),
        }
    }

    /// A datum that is written as it would be shown.
    fn read_parts(&self, name: &str) -> Datum {
        let parts =
            |inner: &str| split(inner, &[","]).into_iter().map(|part| self.read_parts(part)).collect::<Vec<Datum>>();
        let entries = |inner: &str, arrow: &str| {
            let entry = |text: &str| {
                split_once(text, &[arrow])
                    .map(|(key, value)| (self.read_parts(key).to_string(), self.read_parts(value)))
            };
            let entries = split(inner, &[","]).into_iter().map(entry).collect::<Option<_>>();
            entries.map(|entries| Datum::Map(Rc::new(entries)))
        };
        match name {
            _ if let Some(known) = self.named.borrow().get(name) => known.clone(),
            "∅" => Datum::set([]),
            "true" | "false" => Datum::Truth(name == "true"),
            _ if let Some(inner) = within(name, ["{", "}"]) => {
                entries(inner, ":").unwrap_or_else(|| Datum::set(parts(inner)))
            }
            _ if let Some(inner) = within(name, ["[", "]"]) => {
                entries(inner, "↦").unwrap_or_else(|| Datum::Tuple(parts(inner).into()))
            }
            _ if let Some(inner) = within(name, ["(", ")"]) => Datum::Tuple(parts(inner).into()),
            _ => Datum::word(name),
        }
    }
}

fn tuple_of(thresholds: &[i64]) -> Datum {
    Datum::Tuple(thresholds.iter().copied().map(Datum::Int).collect())
}

impl Order for ScriptLattice {
    fn elements(&self) -> Option<Vec<Datum>> {
        self.elements.clone()
    }

    fn leq(&self, one: &Datum, other: &Datum) -> bool {
        match &self.base {
            _ if self.script.has("leq") => self.script.holds("leq", &[one, other]).unwrap_or(true),
            Some(base) if !self.script.has("join") => base.leq(one, other),
            _ => self.element("join", &[one, other]).is_none_or(|join| join == *other),
        }
    }

    fn join(&self, one: &Datum, other: &Datum) -> Option<Datum> {
        self.ask("join", &[one, other], |order| order.join(one, other))
    }

    fn bottom(&self) -> Option<Datum> {
        self.ask("bottom", &[], |order| order.bottom())
    }

    fn top(&self) -> Option<Datum> {
        self.ask("top", &[], |order| order.top())
    }

    fn height(&self) -> Option<usize> {
        self.base.as_ref().map_or_else(|| Searched(self).height(), |base| base.height())
    }

    fn name(&self, element: &Datum) -> String {
        let shown: Option<String> = self.script.call("show", &[element]).map(|name| name.to_string());
        let name: String =
            shown.or_else(|| Some(self.base.as_ref()?.name(element))).unwrap_or_else(|| element.to_string());
        self.remember(element);
        self.named.borrow_mut().insert(normal(&name), element.clone());
        name
    }

    fn read(&self, text: &str) -> Option<Datum> {
        let name: String = normal(text);
        self.samples().iter().for_each(|each| _ = self.name(each));
        let known: Option<Datum> = self.named.borrow().get(&name).cloned();
        let is_open: bool = self.elements.is_none() && !self.script.has("show");
        let is_element = |datum: &Datum| self.elements.as_ref().is_none_or(|all| all.contains(datum));
        known
            .filter(is_element)
            .or_else(|| self.extreme_named(&name))
            .or_else(|| self.base.as_ref()?.read(text))
            .or_else(|| {
                Some(self.read_parts(&name)).filter(|parts| is_element(parts) && (is_open || self.elements.is_some()))
            })
    }

    fn constant(&self, number: i64) -> Option<Datum> {
        self.ask("constant", &[&Datum::Int(number)], |order| order.constant(number))
    }

    fn apply(&self, operator: BinOp, left: &Datum, right: &Datum) -> Option<Datum> {
        // Records are compared by an `&` of zeros and ones.
        let symbol: Datum = if operator == BinOp::And { "*" } else { operator.symbol() }.into();
        self.ask("apply", &[&symbol, left, right], |order| order.apply(operator, left, right))
    }

    fn stands_for(&self, element: &Datum, number: i64) -> bool {
        let by_constant = || self.constant(number).is_some_and(|constant| self.leq(&constant, element));
        self.script.holds("stands_for", &[element, &Datum::Int(number)]).unwrap_or_else(by_constant)
    }

    fn refine(&self, comparison: Comparison, left: &Datum, right: &Datum) -> Option<Datum> {
        // The comparison of a bounds check is none of TIP's.
        comparison.mirrored()?;
        self.ask("refine", &[&comparison.symbol().into(), left, right], |order| order.refine(comparison, left, right))
    }

    fn input(&self) -> Option<Datum> {
        self.element("input", &[])
    }

    fn coarsen(&self, element: &Datum, thresholds: &[i64]) -> Option<Datum> {
        self.element("coarsen", &[element, &tuple_of(thresholds)])
    }

    fn widen(&self, old: &Datum, new: &Datum, thresholds: &[i64]) -> Option<Datum> {
        self.ask("widen", &[old, new, &tuple_of(thresholds)], |order| order.widen(old, new, thresholds))
    }
}
