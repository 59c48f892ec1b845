//! The laws that relate a lattice to the integers (chapter 12): soundness, optimality and the Galois connection.
//!
//! There are infinitely many integers, so these are tested on samples: the small ones, and those next to the limits of
//! the usual sizes. A counterexample to soundness is real. The other two may depend on an integer that was not tried.

use super::built::without_repeats;
use super::laws::{Counterexample, Examination, Law, Verdict};
use super::{Datum, OPERATORS, Order};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use tipc_passes::ir::{BinOp, Comparison};
use tipc_passes::lattice::Model;

const LARGEST_SMALL: i64 = 12;
const LARGE: [i64; 16] = [
    100,
    1 << 31,
    127,
    128,
    129,
    255,
    256,
    1_000,
    32_767,
    32_768,
    65_535,
    65_536,
    (1 << 31) - 1,
    (1 << 31) + 1,
    1 << 32,
    (1 << 32) + 1,
];
/// Some of the sample elements lie between these.
const THRESHOLDS: [i64; 3] = [-3, 0, 3];
/// Each integer is an element of its own in most infinite lattices, which makes the tests slower.
const INTEGERS_FOR_INFINITE: usize = 2 * LARGEST_SMALL as usize + 5;

/// Simple ones come first.
pub fn sample_integers() -> impl Iterator<Item = i64> {
    [0].into_iter().chain((1..=LARGEST_SMALL).chain(LARGE).flat_map(|number| [number, -number]))
}

/// Some elements of an infinite lattice: constants, and what joins and widening make of them.
pub fn generated_samples(order: &(impl Order + ?Sized)) -> Vec<Datum> {
    let range = |(one, other): (i64, i64)| order.join(&order.constant(one)?, &order.constant(other)?);
    let ray = |(start, next): (i64, i64)| order.widen(&order.constant(start)?, &range((start, next))?, &[]);
    let constants = [0, 1, -1, 2, -2].into_iter().filter_map(|number| order.constant(number));
    let ranges = [(0, 1), (-1, 0), (-1, 1), (0, 2), (2, 5), (-5, -2)].into_iter().filter_map(range);
    let rays = [(1, 2), (0, 1), (0, -1)].into_iter().filter_map(ray);
    without_repeats(order.bottom().into_iter().chain(constants).chain(ranges).chain(rays).chain(order.top()))
}

pub struct Meaning<'a> {
    of: &'a Examination<'a>,
    model: Model,
    integers: Vec<i64>,
    /// `γ` of each operand, among those integers.
    members: Vec<Vec<i64>>,
    answers: RefCell<FxHashMap<Datum, FxHashMap<i64, bool>>>,
}

/// Two operands by their positions, and each result that their integers give, with the first two that give it.
type Case = ((usize, usize), Vec<(i64, [i64; 2])>);

impl<'a> Meaning<'a> {
    pub fn new(of: &'a Examination<'a>, model: Model) -> Self {
        let integers: Vec<i64> =
            sample_integers().take(if of.is_complete { usize::MAX } else { INTEGERS_FOR_INFINITE }).collect();
        let members =
            |element: &Datum| integers.iter().copied().filter(|&number| of.order.stands_for(element, number)).collect();
        Self {
            of,
            model,
            members: of.operands.elements.iter().map(members).collect(),
            integers,
            answers: RefCell::default(),
        }
    }

    pub fn verdicts(&self) -> Vec<Verdict> {
        let (mut unsound, mut loose): (Vec<Counterexample>, Vec<Counterexample>) = Default::default();
        let of_rules: [Option<String>; 5] = [
            self.unsound_constant(),
            self.unsound_input(),
            self.unsound_order(),
            self.unsound_widening(),
            self.unsound_coarsening(),
        ];
        unsound.extend(of_rules.into_iter().flatten().map(Into::into));
        for (operator, table) in &self.of.tables {
            let cases: Vec<Case> = self.of.operands.pairs().map(|pair| (pair, self.results(*operator, pair))).collect();
            let about = |text: String| Counterexample { operator: Some(operator.symbol()), text };
            unsound.extend(cases.iter().find_map(|case| self.unsound(*operator, table, case)).map(about));
            loose.extend(cases.iter().find_map(|case| self.loose(*operator, table, case)).map(about));
        }
        let comparisons =
            OPERATORS.into_iter().filter_map(|each| if let BinOp::Compare(own) = each { Some(own) } else { None });
        unsound.extend(comparisons.filter_map(|comparison| {
            Some(Counterexample { operator: Some(comparison.symbol()), text: self.unsound_refinement(comparison)? })
        }));

        let integers = format!("{} integers", self.integers.len());
        let samples = Some(
            self.of
                .samples_of(&self.of.operands)
                .map_or(integers.clone(), |elements| format!("{elements} and {integers}")),
        );
        let no_galois: Vec<Counterexample> = self.without_best_abstraction().into_iter().map(Into::into).collect();
        let laws = [(Law::Soundness, unsound), (Law::Optimality, loose), (Law::Galois, no_galois)];
        laws.into_iter()
            .map(|(law, counterexamples)| Verdict { law, samples: samples.clone(), counterexamples })
            .collect()
    }

    fn stands_for(&self, element: &Datum, number: i64) -> bool {
        let mut answers = self.answers.borrow_mut();
        *answers
            .entry(element.clone())
            .or_default()
            .entry(number)
            .or_insert_with(|| self.of.order.stands_for(element, number))
    }

    /// None for a division by zero, and in the book's model for a result that would wrap.
    fn compute(&self, operator: BinOp, left: i64, right: i64) -> Option<i64> {
        let wraps: bool = operator == BinOp::Mul && left.checked_mul(right).is_none_or(|product| product == i64::MIN);
        operator.apply(left, right).filter(|_| !wraps || self.model == Model::Machine)
    }

    fn results(&self, operator: BinOp, (left, right): (usize, usize)) -> Vec<(i64, [i64; 2])> {
        let mut operands: Vec<[i64; 2]> =
            self.members[left].iter().flat_map(|&x| self.members[right].iter().map(move |&y| [x, y])).collect();
        operands.sort_by_key(|[x, y]| x.abs() + y.abs());
        let mut seen: FxHashSet<i64> = FxHashSet::default();
        let results = operands.into_iter().filter_map(|[x, y]| Some((self.compute(operator, x, y)?, [x, y])));
        results.filter(|result| seen.insert(result.0)).collect()
    }

    fn unsound_constant(&self) -> Option<String> {
        self.integers.iter().find_map(|&number| {
            let constant: Datum = self.of.order.constant(number).filter(|own| !self.stands_for(own, number))?;
            Some(format!(
                "the constant {number} becomes {}, which does not stand for {number}",
                self.of.name(&constant)
            ))
        })
    }

    fn unsound_input(&self) -> Option<String> {
        let input: Datum = self.of.order.input()?;
        let missed: &i64 = self.integers.iter().find(|&&number| !self.stands_for(&input, number))?;
        Some(format!("`input` becomes {}, which does not stand for {missed}", self.of.name(&input)))
    }

    fn unsound_widening(&self) -> Option<String> {
        let Examination { order, diagram, .. } = self.of;
        diagram.pairs().filter(|&(a, b)| diagram.leq[a][b]).find_map(|(a, b)| {
            let (old, new): (&Datum, &Datum) = (&diagram.elements[a], &diagram.elements[b]);
            let widened: Datum = order.widen(old, new, &THRESHOLDS).filter(|widened| !order.leq(new, widened))?;
            let [old, new, widened] = [old, new, &widened].map(|each| self.of.name(each));
            Some(format!("{old} ∇ {new} = {widened}, which is not above {new}"))
        })
    }

    fn unsound_coarsening(&self) -> Option<String> {
        self.of.diagram.elements.iter().find_map(|element| {
            let order: &dyn Order = self.of.order;
            let coarse: Datum = order.coarsen(element, &THRESHOLDS).filter(|coarse| !order.leq(element, coarse))?;
            let [element, coarse] = [element, &coarse].map(|each| self.of.name(each));
            Some(format!(
                "with the thresholds {THRESHOLDS:?}, {element} is coarsened to {coarse}, which is not above it"
            ))
        })
    }

    fn unsound_order(&self) -> Option<String> {
        self.of.operands.covers().into_iter().find_map(|(low, high)| {
            let lost: &i64 = self.members[low].iter().find(|number| !self.members[high].contains(number))?;
            let [low, high] = [low, high].map(|at| self.of.name(&self.of.operands.elements[at]));
            Some(format!("{low} ⊑ {high}, but only {low} stands for {lost}"))
        })
    }

    fn entry(&self, operator: BinOp, table: &[Vec<Datum>], (left, right): (usize, usize)) -> String {
        let elements: &[Datum] = &self.of.operands.elements;
        self.of.equation(operator, [&elements[left], &elements[right], &table[left][right]])
    }

    fn unsound(&self, operator: BinOp, table: &[Vec<Datum>], (pair, results): &Case) -> Option<String> {
        let claimed: &Datum = &table[pair.0][pair.1];
        let (result, [x, y]) = results.iter().find(|result| !self.stands_for(claimed, result.0))?;
        let (entry, symbol): (String, &str) = (self.entry(operator, table, *pair), operator.symbol());
        Some(format!(
            "{entry}, but {x} {symbol} {y} = {result}, and {} does not stand for {result}",
            self.of.name(claimed)
        ))
    }

    fn loose(&self, operator: BinOp, table: &[Vec<Datum>], (pair, results): &Case) -> Option<String> {
        let (order, claimed): (&dyn Order, &Datum) = (self.of.order, &table[pair.0][pair.1]);
        let is_better = |other: &Datum| {
            other != claimed
                && order.leq(other, claimed)
                && results.iter().all(|result| self.stands_for(other, result.0))
        };
        let better: Datum = if self.of.is_complete {
            let candidates = self.of.diagram.elements.iter().filter(|other| is_better(other));
            candidates.reduce(|best, other| if order.leq(other, best) { other } else { best })?.clone()
        } else {
            // If the larger integers have changed the abstraction, then further ones would too.
            let abstraction = |is_wanted: fn(&[i64; 2]) -> bool| {
                let mut wanted = results.iter().filter(|result| is_wanted(&result.1));
                wanted.try_fold(order.bottom()?, |all, result| order.join(&all, &order.constant(result.0)?))
            };
            let of_small: Option<Datum> =
                abstraction(|operands| operands.iter().all(|number| number.abs() <= LARGEST_SMALL));
            abstraction(|_| true).filter(|of_all| Some(of_all) == of_small.as_ref() && is_better(of_all))?
        };
        Some(format!("{}, but {} would do", self.entry(operator, table, *pair), self.of.name(&better)))
    }

    fn unsound_refinement(&self, comparison: Comparison) -> Option<String> {
        let elements: &[Datum] = &self.of.operands.elements;
        let mut inhabited = self
            .of
            .operands
            .pairs()
            .filter(|&(left, right)| !self.members[left].is_empty() && !self.members[right].is_empty());
        inhabited.find_map(|(left, right)| {
            let refined: Datum = self.of.order.refine(comparison, &elements[left], &elements[right])?;
            let mut lost = self.members[left].iter().filter(|&&x| !self.stands_for(&refined, x));
            let (x, y) = lost.find_map(|&x| Some((x, self.members[right].iter().find(|&&y| comparison.holds(x, y))?)))?;
            let [left, right, refined] = [&elements[left], &elements[right], &refined].map(|each| self.of.name(each));
            let symbol: &str = comparison.symbol();
            Some(format!("the condition {left} {symbol} {right} refines its left side to {refined}, but {x} {symbol} {y} holds, and {refined} does not stand for {x}"))
        })
    }

    /// An abstraction function exists if each set of integers has a least element that stands for it. That is so if
    /// each single integer has one.
    fn without_best_abstraction(&self) -> Option<String> {
        let (order, diagram) = (self.of.order, &self.of.diagram);
        self.integers.iter().find_map(|&number| {
            let fitting: Vec<usize> = diagram.positions().filter(|&at| self.stands_for(&diagram.elements[at], number)).collect();
            let constant: Datum = order.constant(number)?;
            if self.stands_for(&constant, number) && fitting.iter().all(|&at| order.leq(&constant, &diagram.elements[at])) {
                return None;
            }
            let lowest: Vec<String> = diagram.extremes(&fitting, false).iter().map(|&at| self.of.name(&diagram.elements[at])).collect();
            match &lowest[..] {
                [] => Some(format!("no element stands for {number}")),
                [_] => None,
                [one, other, ..] => Some(format!("{one} and {other} both stand for {number}, and nothing below them does, so α({{{number}}}) has no best value")),
            }
        })
    }
}
