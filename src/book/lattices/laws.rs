//! The laws of chapter 4: of an order, of a lattice, and of its operators. `meaning.rs` has those of chapter 12.

use super::diagram::Diagram;
use super::meaning::Meaning;
use super::{Datum, OPERATORS, Order};
use crate::book::notation;
use tipc_passes::ir::BinOp;
use tipc_passes::lattice::Model;

/// The operators of a larger lattice are tried on so many of its elements.
const MOST_OPERANDS: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Law {
    Order,
    Lattice,
    Monotonicity,
    Soundness,
    Optimality,
    Galois,
    Distributivity,
}

impl Law {
    pub fn name(self) -> &'static str {
        match self {
            Self::Order => "order",
            Self::Lattice => "lattice",
            Self::Monotonicity => "monotonicity",
            Self::Soundness => "soundness",
            Self::Optimality => "optimality",
            Self::Galois => "galois",
            Self::Distributivity => "distributivity",
        }
    }

    /// Whether an analysis that breaks it is wrong, and not only less precise or less regular than it could be.
    pub fn is_needed(self) -> bool {
        matches!(self, Self::Order | Self::Lattice | Self::Monotonicity | Self::Soundness)
    }
}

pub struct Counterexample {
    pub operator: Option<&'static str>,
    pub text: String,
}

impl From<String> for Counterexample {
    fn from(text: String) -> Self {
        Self { operator: None, text }
    }
}

pub struct Verdict {
    pub law: Law,
    /// What has been tried, unless it is every case.
    pub samples: Option<String>,
    /// None if the law holds.
    pub counterexamples: Vec<Counterexample>,
}

/// A lattice with what has been found out about it.
pub struct Examination<'a> {
    pub order: &'a dyn Order,
    pub diagram: Diagram,
    /// Whether the diagram has all elements.
    pub is_complete: bool,
    /// The elements that the operators are tried on.
    pub operands: Diagram,
    /// For each operator, its result on each two operands.
    pub tables: Vec<(BinOp, Vec<Vec<Datum>>)>,
    pub verdicts: Vec<Verdict>,
}

impl<'a> Examination<'a> {
    /// A later law is tested only if the order is a partial order.
    pub fn new(order: &'a dyn Order, model: Model) -> Self {
        let diagram_of = |elements: Vec<Datum>| Diagram::new(elements, |low, high| order.leq(low, high));
        let diagram: Diagram = diagram_of(order.samples());
        let operands: Diagram = diagram_of(spread(&diagram.elements));
        let table = |operator: BinOp| {
            let row = |left: &Datum| operands.elements.iter().map(|right| order.apply(operator, left, right)).collect();
            Some((operator, operands.elements.iter().map(row).collect::<Option<_>>()?))
        };
        let tables = OPERATORS.into_iter().filter(|_| order.constant(0).is_some()).filter_map(table).collect();
        let mut examination =
            Self { order, is_complete: order.elements().is_some(), diagram, operands, tables, verdicts: Vec::new() };

        let on_elements: Option<String> = examination.samples_of(&examination.diagram);
        let disorder: Vec<Counterexample> = examination.disorder().into_iter().flatten().map(Into::into).collect();
        let mut verdicts: Vec<Verdict> =
            vec![Verdict { law: Law::Order, samples: on_elements.clone(), counterexamples: disorder }];
        if verdicts[0].counterexamples.is_empty() {
            let missing: Vec<Counterexample> =
                examination.missing_bounds().into_iter().flatten().map(Into::into).collect();
            verdicts.push(Verdict { law: Law::Lattice, samples: on_elements, counterexamples: missing });
            verdicts.extend(examination.of_operators(Law::Monotonicity, Self::non_monotone));
            verdicts.extend(order.constant(0).into_iter().flat_map(|_| Meaning::new(&examination, model).verdicts()));
            verdicts.extend(examination.of_operators(Law::Distributivity, Self::non_distributive));
        }
        examination.verdicts = verdicts;
        examination
    }

    pub fn samples_of(&self, tried: &Diagram) -> Option<String> {
        let is_all: bool = self.is_complete && tried.elements.len() == self.diagram.elements.len();
        (!is_all).then(|| format!("{} elements", tried.elements.len()))
    }

    /// In the book's notation.
    pub fn name(&self, element: &Datum) -> String {
        notation::value(&self.order.name(element))
    }

    fn names<const N: usize>(&self, positions: [usize; N]) -> [String; N] {
        positions.map(|at| self.name(&self.diagram.elements[at]))
    }

    /// `+ * - = -`
    pub fn equation(&self, operator: BinOp, [left, right, result]: [&Datum; 3]) -> String {
        format!("{} {} {} = {}", self.name(left), operator.symbol(), self.name(right), self.name(result))
    }

    fn disorder(&self) -> [Option<String>; 3] {
        let (diagram, leq) = (&self.diagram, &self.diagram.leq);
        let irreflexive = diagram.positions().find(|&a| !leq[a][a]).map(|a| self.names([a]));
        let symmetric =
            diagram.pairs().find(|&(a, b)| a != b && leq[a][b] && leq[b][a]).map(|(a, b)| self.names([a, b]));
        let beyond = |(a, b): (usize, usize)| {
            diagram.positions().find(|&c| leq[b][c] && !leq[a][c]).map(|c| self.names([a, b, c]))
        };
        let intransitive = diagram.pairs().filter(|&(a, b)| leq[a][b]).find_map(beyond);
        [
            irreflexive.map(|[a]| format!("{a} ⊑ {a} does not hold, so the order is not reflexive")),
            symmetric.map(|[a, b]| format!("both {a} ⊑ {b} and {b} ⊑ {a} hold, so the order is not antisymmetric")),
            intransitive.map(|[a, b, c]| {
                format!("{a} ⊑ {b} and {b} ⊑ {c} hold but {a} ⊑ {c} does not, so the order is not transitive")
            }),
        ]
    }

    fn missing_bounds(&self) -> [Option<String>; 4] {
        let (order, diagram) = (self.order, &self.diagram);
        let pairs = || diagram.pairs().filter(|(a, b)| a < b);
        let without_bound =
            |upper: bool| pairs().filter(|_| self.is_complete).find_map(|pair| self.lacks_bound(pair, upper));
        let no_join: Option<String> = without_bound(true);
        let wrong_join: Option<String> =
            diagram.pairs().filter(|_| no_join.is_none()).find_map(|pair| self.wrong_join(pair));
        let ends = order.bottom().into_iter().zip(order.top());
        let outside = ends.flat_map(|(bottom, top)| {
            diagram.elements.iter().flat_map(move |each| [[bottom.clone(), each.clone()], [each.clone(), top.clone()]])
        });
        let wrong_end = outside.into_iter().find(|[low, high]| !order.leq(low, high)).map(|[low, high]| {
            format!("{} ⊑ {} does not hold, so `bottom` or `top` is wrong", self.name(&low), self.name(&high))
        });
        [no_join, without_bound(false), wrong_join, wrong_end]
    }

    fn lacks_bound(&self, (a, b): (usize, usize), upper: bool) -> Option<String> {
        let leq = &self.diagram.leq;
        let is_bound = |&c: &usize| if upper { leq[a][c] && leq[b][c] } else { leq[c][a] && leq[c][b] };
        let nearest: Vec<usize> =
            self.diagram.extremes(&self.diagram.positions().filter(is_bound).collect::<Vec<usize>>(), !upper);
        let (best, side): (&str, &str) = if upper { ("least", "upper") } else { ("greatest", "lower") };
        match nearest[..] {
            [_] => None,
            [] => Some(format!("{} have no {side} bound", self.names([a, b]).join(" and "))),
            [c, d, ..] => {
                let [pair, bounds] = [[a, b], [c, d]].map(|two| self.names(two).join(" and "));
                Some(format!(
                    "{pair} have no {best} {side} bound: {bounds} are both {side} bounds, and neither is below the other"
                ))
            }
        }
    }

    /// A lattice may bring a join of its own.
    fn wrong_join(&self, (a, b): (usize, usize)) -> Option<String> {
        let Diagram { elements, leq } = &self.diagram;
        let join: Datum = self.order.join(&elements[a], &elements[b])?;
        let position: Option<usize> = elements.iter().position(|each| *each == join);
        let is_above_join = |c: usize| position.map_or_else(|| self.order.leq(&join, &elements[c]), |own| leq[own][c]);
        let reason: String = match [a, b].into_iter().find(|&own| !self.order.leq(&elements[own], &join)) {
            Some(own) => format!("which is not above {}", self.name(&elements[own])),
            None => {
                let better: usize = self.diagram.positions().find(|&c| leq[a][c] && leq[b][c] && !is_above_join(c))?;
                format!("which is not below the upper bound {}", self.name(&elements[better]))
            }
        };
        Some(format!("{} = {}, {reason}", self.names([a, b]).join(" ⊔ "), self.name(&join)))
    }

    fn of_operators(&self, law: Law, find: fn(&Self, BinOp, &[Vec<Datum>]) -> Option<String>) -> Option<Verdict> {
        let found = self.tables.iter().filter_map(|(operator, table)| {
            Some(Counterexample { operator: Some(operator.symbol()), text: find(self, *operator, table)? })
        });
        (!self.tables.is_empty()).then(|| Verdict {
            law,
            samples: self.samples_of(&self.operands),
            counterexamples: found.collect(),
        })
    }

    fn entry(&self, operator: BinOp, table: &[Vec<Datum>], (left, right): (usize, usize)) -> String {
        self.equation(operator, [&self.operands.elements[left], &self.operands.elements[right], &table[left][right]])
    }

    /// It is enough to raise one operand by one edge of the diagram.
    fn non_monotone(&self, operator: BinOp, table: &[Vec<Datum>]) -> Option<String> {
        let mut steps = self.operands.covers().into_iter().flat_map(|(low, high)| {
            self.operands.positions().flat_map(move |other| {
                [([low, high], (low, other), (high, other)), ([low, high], (other, low), (other, high))]
            })
        });
        let (raised, before, after) =
            steps.find(|&(_, before, after)| !self.order.leq(&table[before.0][before.1], &table[after.0][after.1]))?;
        let [low, high] = raised.map(|at| self.name(&self.operands.elements[at]));
        Some(format!(
            "{low} ⊑ {high}, but {} and {}",
            self.entry(operator, table, before),
            self.entry(operator, table, after)
        ))
    }

    /// The transfer function of `z = x op y` distributes if joining two states first gives the same as joining last.
    fn non_distributive(&self, operator: BinOp, table: &[Vec<Datum>]) -> Option<String> {
        let (order, elements) = (self.order, &self.operands.elements);
        let empty: Option<Datum> = order.bottom().filter(|_| order.has_empty_bottom());
        let states: Vec<(usize, usize)> = self
            .operands
            .pairs()
            .filter(|&(x, y)| [x, y].iter().all(|&at| Some(&elements[at]) != empty.as_ref()))
            .collect();
        let joins: Vec<Vec<Option<Datum>>> =
            elements.iter().map(|one| elements.iter().map(|other| order.join(one, other)).collect()).collect();
        let mut pairs = (0..states.len()).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
        pairs.find_map(|(earlier, later)| {
            let (one, other): ((usize, usize), (usize, usize)) = (states[earlier], states[later]);
            let (x, y): (&Datum, &Datum) = (joins[one.0][other.0].as_ref()?, joins[one.1][other.1].as_ref()?);
            let last: Datum = order.join(&table[one.0][one.1], &table[other.0][other.1])?;
            let first: Datum = order.apply(operator, x, y).filter(|first| *first != last)?;
            let ([a, b], symbol) = ([one.0, one.1].map(|at| self.name(&elements[at])), operator.symbol());
            let [c, d] = [other.0, other.1].map(|at| self.name(&elements[at]));
            Some(format!(
                "({a} {symbol} {b}) ⊔ ({c} {symbol} {d}) = {}, but ({a} ⊔ {c}) {symbol} ({b} ⊔ {d}) = {}",
                self.name(&last),
                self.name(&first)
            ))
        })
    }
}

/// Evenly spaced elements, with the first and the last.
fn spread(elements: &[Datum]) -> Vec<Datum> {
    match elements.len() {
        ..=MOST_OPERANDS => elements.to_vec(),
        count => (0..MOST_OPERANDS).map(|at| elements[at * (count - 1) / (MOST_OPERANDS - 1)].clone()).collect(),
    }
}
