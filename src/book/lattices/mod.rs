//! Lattices that are chosen at run time: the built-in ones, those of scripts, and those built from others.
//!
//! Each is an [`Order`] on [`Datum`]s. [`read`] finds one by its name, [`laws`] tests it, and [`show`] prints it.

mod built;
mod builtin;
mod datum;
pub mod diagram;
pub mod laws;
mod meaning;
mod read;
pub mod show;

pub use builtin::{BUILTIN, builtin};
pub use datum::Datum;
pub use read::{is_description, read};

use super::text::normal;
use diagram::Diagram;
use std::rc::Rc;
use tipc_passes::ir::{BinOp, Comparison};

/// The operators of TIP on integers.
pub const OPERATORS: [BinOp; 11] = [
    BinOp::Add,
    BinOp::Sub,
    BinOp::Mul,
    BinOp::Div,
    BinOp::Rem,
    BinOp::Compare(Comparison::Gt),
    BinOp::Compare(Comparison::Eq),
    BinOp::Compare(Comparison::Lt),
    BinOp::Compare(Comparison::Ge),
    BinOp::Compare(Comparison::Le),
    BinOp::Compare(Comparison::Ne),
];

/// A lattice with more elements is not listed, and is tested on samples.
pub const MOST_ELEMENTS: usize = 512;

pub type Shared = Rc<dyn Order>;

/// What is claimed to be a lattice. A method gives `None` for what does not exist.
pub trait Order {
    /// All of them, unless they are too many.
    fn elements(&self) -> Option<Vec<Datum>>;

    /// `one ⊑ other`
    fn leq(&self, one: &Datum, other: &Datum) -> bool;

    /// Some of the elements, with `⊥` first and simple ones next.
    fn samples(&self) -> Vec<Datum> {
        self.elements().unwrap_or_else(|| meaning::generated_samples(self))
    }

    fn join(&self, one: &Datum, other: &Datum) -> Option<Datum> {
        least_of(self.elements()?, |each| self.leq(one, each) && self.leq(other, each), |low, high| self.leq(low, high))
    }

    fn meet(&self, one: &Datum, other: &Datum) -> Option<Datum> {
        least_of(self.elements()?, |each| self.leq(each, one) && self.leq(each, other), |low, high| self.leq(high, low))
    }

    fn bottom(&self) -> Option<Datum> {
        least_of(self.elements()?, |_| true, |low, high| self.leq(low, high))
    }

    fn top(&self) -> Option<Datum> {
        least_of(self.elements()?, |_| true, |low, high| self.leq(high, low))
    }

    /// The length of the longest chain, if that is known to be finite.
    fn height(&self) -> Option<usize> {
        Diagram::new(self.elements()?, |low, high| self.leq(low, high)).height()
    }

    /// As in JSON.
    fn name(&self, element: &Datum) -> String {
        element.to_string()
    }

    /// The element that a text names.
    fn read(&self, text: &str) -> Option<Datum> {
        let name: String = normal(text);
        let named =
            self.elements().unwrap_or_else(|| self.samples()).into_iter().find(|each| normal(&self.name(each)) == name);
        named.or_else(|| self.extreme_named(&name))
    }

    /// `⊤` and `⊥` may always be called so, and `⊤` also `T`.
    fn extreme_named(&self, name: &str) -> Option<Datum> {
        match name {
            "⊤" | "T" => self.top(),
            "⊥" | "_|_" => self.bottom(),
            _ => None,
        }
    }

    // For a lattice whose elements stand for integers.

    fn constant(&self, _number: i64) -> Option<Datum> {
        None
    }

    fn apply(&self, _operator: BinOp, _left: &Datum, _right: &Datum) -> Option<Datum> {
        None
    }

    /// `number ∈ γ(element)`
    fn stands_for(&self, element: &Datum, number: i64) -> bool {
        self.constant(number).is_some_and(|constant| self.leq(&constant, element))
    }

    /// Whether `⊥` means that there is no value. It may instead stand for some integers, as any other element does.
    fn has_empty_bottom(&self) -> bool {
        self.bottom().is_some_and(|bottom| !meaning::sample_integers().any(|number| self.stands_for(&bottom, number)))
    }

    /// What is left of `left` where the comparison holds.
    fn refine(&self, _comparison: Comparison, _left: &Datum, _right: &Datum) -> Option<Datum> {
        None
    }

    /// What is left of both sides where the comparison holds. A side may become `⊥`, or if that stands for some values, [`Datum::Nothing`].
    fn assume(&self, comparison: Comparison, left: &Datum, right: &Datum) -> [Datum; 2] {
        let of_right: Option<Datum> = comparison.mirrored().and_then(|mirrored| self.refine(mirrored, right, left));
        [
            self.refine(comparison, left, right).unwrap_or_else(|| left.clone()),
            of_right.unwrap_or_else(|| right.clone()),
        ]
    }

    /// A number as a side of a comparison. A lattice may be able to use more of it than its constant says.
    fn compared_number(&self, number: i64) -> Option<Datum> {
        self.constant(number)
    }

    /// The value of `input`, if that is not simply `⊤`.
    fn input(&self) -> Option<Datum> {
        None
    }

    /// The book's `ω`.
    fn coarsen(&self, _element: &Datum, _thresholds: &[i64]) -> Option<Datum> {
        None
    }

    /// `old ∇ new`
    fn widen(&self, _old: &Datum, _new: &Datum, _thresholds: &[i64]) -> Option<Datum> {
        None
    }
}

/// The wanted element that is below all other wanted ones.
fn least_of(
    elements: Vec<Datum>,
    is_wanted: impl Fn(&Datum) -> bool,
    leq: impl Fn(&Datum, &Datum) -> bool,
) -> Option<Datum> {
    let wanted: Vec<Datum> = elements.into_iter().filter(is_wanted).collect();
    let lowest: &Datum = wanted.iter().reduce(|lowest, next| if leq(next, lowest) { next } else { lowest })?;
    wanted.iter().all(|each| leq(lowest, each)).then(|| lowest.clone())
}
