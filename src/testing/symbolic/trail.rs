//! Computing with a concrete value and its term side by side, and recording what a run assumes.
//!
//! Every input for which all of a run's guards hold takes the same path, and the terms give its values.

use super::terms::{Term, TermId, Terms};
use rustc_hash::FxHashSet;
use tipc_passes::ir::{BinOp, Comparison, Width};

/// No more terms than this are made in one search, which bounds its memory.
const MOST_TERMS: usize = 3_000_000;

/// A value in this run, and its term unless every input gives the same on this path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Concolic<T> {
    pub value: T,
    pub term: Option<TermId>,
}

pub type Int = Concolic<i64>;
pub type Truth = Concolic<bool>;

impl<T> From<T> for Concolic<T> {
    fn from(value: T) -> Self {
        Self { value, term: None }
    }
}

/// One way out of an instruction: twice the instruction's number, and one more where its condition holds.
pub type Edge = usize;

#[derive(Clone, Copy)]
pub struct Guard {
    pub term: TermId,
    /// The way that the run has not gone.
    pub alternative: Edge,
}

pub struct Trail<'a> {
    pub terms: &'a mut Terms,
    pub guards: Vec<Guard>,
    known: FxHashSet<TermId>,
    most_guards: usize,
    most_terms: usize,
    /// False once a limit has been reached. The run then goes on with concrete values alone.
    pub is_exact: bool,
    /// The way that the present instruction takes if its condition is false.
    pub edge: Edge,
}

impl<'a> Trail<'a> {
    /// With room for no guards, a run is concrete from its start.
    pub fn new(terms: &'a mut Terms, most_guards: usize) -> Self {
        let most_terms: usize = MOST_TERMS.min(terms.count() + 100 * most_guards);
        Self {
            terms,
            guards: Vec::new(),
            known: FxHashSet::default(),
            most_guards,
            most_terms,
            is_exact: most_guards > 0,
            edge: 0,
        }
    }

    /// A result, with a term if one of the operands has one.
    #[inline]
    fn derive<T>(&mut self, value: T, is_symbolic: bool, term: impl FnOnce(&mut Terms) -> TermId) -> Concolic<T> {
        if is_symbolic && self.terms.count() >= self.most_terms {
            self.is_exact = false;
        }
        Concolic { value, term: (is_symbolic && self.is_exact).then(|| term(self.terms)) }
    }

    pub fn input(&mut self, position: usize, value: i64) -> Int {
        self.derive(value, true, |terms| terms.add(Term::Input(position)))
    }

    #[inline]
    pub fn compare(&mut self, comparison: Comparison, left: Int, right: Int) -> Truth {
        self.derive(comparison.holds(left.value, right.value), left.term.or(right.term).is_some(), |terms| {
            let (left, right): (TermId, TermId) = (term_of(terms, left), term_of(terms, right));
            terms.compare(comparison, left, right)
        })
    }

    pub fn choose(&mut self, test: Truth, then: Int, otherwise: Int) -> Int {
        let chosen: Int = if test.value { then } else { otherwise };
        let Some(test) = test.term else { return chosen };
        self.derive(chosen.value, true, |terms| {
            let (then, otherwise): (TermId, TermId) = (term_of(terms, then), term_of(terms, otherwise));
            terms.choice(test, then, otherwise)
        })
    }

    #[inline]
    pub fn narrow(&mut self, int: Int, width: Width) -> Int {
        let unused_bits: usize = 64 - 8 * width.bytes();
        match int.term {
            Some(term) if unused_bits > 0 => {
                self.derive(int.value << unused_bits >> unused_bits, true, |terms| terms.add(Term::Narrow(width, term)))
            }
            term => Int { value: int.value << unused_bits >> unused_bits, term },
        }
    }

    /// The operands meet the operator's precondition.
    #[inline]
    pub fn binary(&mut self, operator: BinOp, mut left: Int, mut right: Int) -> Int {
        let operator: BinOp = match operator {
            BinOp::Compare(comparison) => {
                let holds: Truth = self.compare(comparison, left, right);
                return self.choose(holds, 1.into(), 0.into());
            }
            // No solver could do anything with their terms.
            BinOp::Log | BinOp::Reciprocal => {
                (left, right) = (self.pin(left).into(), self.pin(right).into());
                operator
            }
            // On such operands all divisions agree, so a solver need not prove two dividers alike.
            BinOp::DivUnsigned | BinOp::DivHalf => BinOp::Div,
            BinOp::RemUnsigned | BinOp::RemHalf => BinOp::Rem,
            _ => operator,
        };
        let value: i64 = operator.apply(left.value, right.value).expect("the precondition holds");
        self.derive(value, left.term.or(right.term).is_some(), |terms| {
            let (left, right): (TermId, TermId) = (term_of(terms, left), term_of(terms, right));
            terms.binary(operator, left, right)
        })
    }

    /// Goes the way that this run does, and makes that a guard.
    #[inline]
    pub fn decide(&mut self, truth: Truth) -> bool {
        if let Some(term) = truth.term.filter(|_| self.is_exact) {
            let term: TermId = if truth.value { term } else { self.terms.not(term) };
            if self.terms[term] != Term::True && self.known.insert(term) {
                self.guards.push(Guard { term, alternative: self.edge + usize::from(!truth.value) });
                self.is_exact = self.guards.len() < self.most_guards;
            }
        }
        truth.value
    }

    #[inline]
    pub fn tests(&mut self, comparison: Comparison, left: Int, right: Int) -> bool {
        let truth: Truth = self.compare(comparison, left, right);
        self.decide(truth)
    }

    /// Confines the path to an integer's present value. Each other value then gives a path of its own.
    pub fn pin(&mut self, int: Int) -> i64 {
        self.tests(Comparison::Eq, int, int.value.into());
        int.value
    }

    /// Makes one guard of those from `first` on, which is there even if they are none.
    pub fn merge_guards(&mut self, first: usize, alternative: Edge) {
        let always: TermId = self.terms.add(Term::True);
        let term: TermId = self.guards.drain(first..).fold(always, |all, guard| self.terms.both(all, guard.term));
        self.guards.push(Guard { term, alternative });
    }

    /// Gives a second run on this trail room of its own.
    pub fn extend_limits(&mut self) {
        self.most_terms = MOST_TERMS.min(self.terms.count() + 400 * self.most_guards);
        self.most_guards *= 5;
    }
}

fn term_of(terms: &mut Terms, int: Int) -> TermId {
    int.term.unwrap_or_else(|| terms.add(Term::Constant(int.value)))
}
