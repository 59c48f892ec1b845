//! The lattices of the built-in value analyses. An element is its name in JSON.

use super::{Datum, Order, Shared};
use crate::book::text::normal;
use std::marker::PhantomData;
use std::rc::Rc;
use tipc_passes::ir::{BinOp, Comparison, Kind};
use tipc_passes::lattice::{Constant, Domain, ExtendedSign, Interval, Lattice, Model, Nullness, Sign, Thresholds};

pub const BUILTIN: [&str; 5] = ["sign", "sign-extended", "constant", "interval", "null"];

#[rustfmt::skip]
const SOME_INTERVALS: &str =
    "bot [0,0] [1,1] [-1,-1] [2,2] [0,1] [-1,0] [-1,1] [2,5] [-5,-2] [1,inf] [0,inf] [-inf,0] [-inf,inf]";

pub fn builtin(name: &str, model: Model) -> Option<Shared> {
    fn of<D: Domain + 'static>(listed: &'static str, is_finite: bool, model: Model) -> Option<Shared> {
        Some(Rc::new(Builtin::<D> { listed, is_finite, model, domain: PhantomData }))
    }
    match name {
        "sign" => of::<Sign>("bot 0 - + top", true, model),
        "sign-extended" => of::<ExtendedSign>("bot 0 1 - + -0 +0 top", true, model),
        "constant" | "copy-constant" => of::<Constant>("bot 0 1 -1 2 -2 top", false, model),
        "interval" => of::<Interval>(SOME_INTERVALS, false, model),
        "null" => of::<Nullness>("nonnull top", true, model),
        _ => None,
    }
}

struct Builtin<D> {
    /// The names of all elements, or of some.
    listed: &'static str,
    is_finite: bool,
    model: Model,
    domain: PhantomData<D>,
}

/// The numbers that the name of a built-in value stands for.
fn range_named(name: &str) -> Option<Interval> {
    let bound = |text: &str| match text {
        "∞" | "inf" => Some(Interval::ALL.high),
        "-∞" | "-inf" => Some(Interval::ALL.low),
        _ => text.parse().ok(),
    };
    let (low, high): (&str, &str) = match name {
        "top" | "⊤" | "T" => ("-∞", "∞"),
        "+" | "nonnull" | "NN" => ("1", "∞"),
        "-" => ("-∞", "-1"),
        "+0" | "0+" => ("0", "∞"),
        "-0" | "0-" => ("-∞", "0"),
        _ => name.trim_matches(['[', ']']).split_once(',').unwrap_or((name, name)),
    };
    Interval::new(bound(low)?, bound(high)?)
}

impl<D: Domain> Builtin<D> {
    fn value(&self, element: &Datum) -> Option<D> {
        match element {
            Datum::Int(number) => Some(D::abstraction(Interval::point(*number))),
            Datum::Text(name) => range_named(name).map(D::abstraction),
            _ => None,
        }
    }

    fn element(&self, value: Option<D>) -> Datum {
        Datum::word(&D::name(value.or_else(D::least), self.model))
    }

    fn range(&self, element: &Datum, kind: Kind) -> Option<Interval> {
        let range: Interval =
            if let Datum::Int(number) = *element { Interval::point(number) } else { self.value(element)?.range() };
        range.meet(Interval::of_kind(kind, self.model))
    }
}

impl<D: Domain> Order for Builtin<D> {
    fn elements(&self) -> Option<Vec<Datum>> {
        self.is_finite.then(|| self.samples())
    }

    fn samples(&self) -> Vec<Datum> {
        self.listed.split(' ').map(Datum::word).collect()
    }

    fn leq(&self, one: &Datum, other: &Datum) -> bool {
        self.value(one).is_below(&self.value(other))
    }

    fn join(&self, one: &Datum, other: &Datum) -> Option<Datum> {
        Some(self.element(self.value(one).join(&self.value(other))))
    }

    fn meet(&self, one: &Datum, other: &Datum) -> Option<Datum> {
        let common = self.value(one).zip(self.value(other)).and_then(|(one, other)| one.range().meet(other.range()));
        Some(self.element(common.map(D::abstraction)))
    }

    fn bottom(&self) -> Option<Datum> {
        Some(self.element(None))
    }

    fn top(&self) -> Option<Datum> {
        Some(self.element(Some(D::TOP)))
    }

    /// The samples of the constants have a longest chain too.
    fn height(&self) -> Option<usize> {
        super::Diagram::new(self.samples(), |low, high| self.leq(low, high)).height().filter(|_| D::NARROWING == 0)
    }

    fn read(&self, text: &str) -> Option<Datum> {
        let name: String = normal(text);
        let fits = |range: &Interval| range.single().is_some() || D::abstraction(*range).range() == *range;
        self.extreme_named(&name).or_else(|| Some(self.element(Some(D::abstraction(range_named(&name).filter(fits)?)))))
    }

    fn constant(&self, number: i64) -> Option<Datum> {
        D::tracks(Kind::Int).then(|| self.element(Some(D::abstraction(Interval::point(number)))))
    }

    fn apply(&self, operator: BinOp, left: &Datum, right: &Datum) -> Option<Datum> {
        let result = self
            .value(left)
            .zip(self.value(right))
            .and_then(|(left, right)| D::apply(operator, left, right, self.model));
        D::tracks(Kind::Int).then(|| self.element(result))
    }

    fn has_empty_bottom(&self) -> bool {
        D::least().is_none()
    }

    fn refine(&self, comparison: Comparison, left: &Datum, right: &Datum) -> Option<Datum> {
        self.assume(comparison, left, right).into_iter().next()
    }

    fn assume(&self, comparison: Comparison, left: &Datum, right: &Datum) -> [Datum; 2] {
        // A lattice of pointers also meets conditions on integers. `null` is written as 0.
        let is_number = |side: &Datum| matches!(side, Datum::Int(number) if *number != 0);
        let is_of_pointers: bool = !D::tracks(Kind::Int)
            && matches!(comparison, Comparison::Eq | Comparison::Ne)
            && !is_number(left)
            && !is_number(right);
        let kind: Kind = if is_of_pointers { Kind::Pointer } else { Kind::Int };
        let ranges = self.range(left, kind).zip(self.range(right, kind));
        let (new_left, new_right) = ranges.and_then(|(left, right)| Interval::assume(comparison, left, right)).unzip();
        [(left, new_left), (right, new_right)].map(|(old, new)| match new {
            Some(_) if new == self.range(old, kind) => old.clone(),
            None if !self.has_empty_bottom() => Datum::Nothing,
            _ => self.element(self.value(old).zip(new).map(|(value, range)| value.restricted(range))),
        })
    }

    fn compared_number(&self, number: i64) -> Option<Datum> {
        Some(Datum::Int(number))
    }

    fn widen(&self, old: &Datum, new: &Datum, thresholds: &[i64]) -> Option<Datum> {
        let thresholds: Thresholds = thresholds.iter().copied().collect();
        let widened: Option<D> = match (self.value(old), self.value(new)) {
            (Some(old), Some(new)) => Some(old.widen(new, &thresholds)),
            (old, new) => old.or(new),
        };
        (D::NARROWING > 0).then(|| self.element(widened))
    }
}
