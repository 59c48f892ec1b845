//! Conditions on what enters a nest that keep its indices within bounds in all rounds.
//!
//! An index `p` is within `0 .. n` if the polynomials `p` and `n - p - 1` are never negative. One that
//! is linear in a counter is least at an end of that counter's sweep, so the counters can be replaced
//! one by one, from the inside out. This is reasoning on unbounded integers. It holds on the machine
//! because further tests keep every atom so small that nothing involved can wrap.

use crate::analysis::induction::{Atom, Evolution, LARGEST_STEP, Polynomial, Sweep};
use crate::graph::Loop;
use crate::ir::{BinOp, Comparison, Condition, Location, Operand, Var};
use crate::lattice::relational::Form;
use crate::lattice::{Interval, Lattice};
use crate::transform::tools::emit::Emitter;
use std::collections::BTreeMap;

/// Each of a polynomial's few terms stays below this power of two.
const TERM_BITS: u32 = 58;
/// A test that an atom is smaller than this would often fail.
const FEWEST_BITS: u32 = 16;

#[derive(Clone, Default)]
struct Needs {
    /// For each polynomial without a constant, the constant with which it must not be negative.
    non_negative: BTreeMap<Polynomial, i64>,
    /// The power of two that each variable's magnitude has to stay below.
    bits: BTreeMap<Var, u32>,
    /// Whether the outermost counter has been replaced.
    uses_root: bool,
}

pub struct Requirements<'a> {
    root: &'a Loop,
    evolution: Evolution<'a>,
    needs: Needs,
}

impl<'a> Requirements<'a> {
    pub fn new(root: &'a Loop, evolution: Evolution<'a>) -> Self {
        Self { root, evolution, needs: Needs::default() }
    }

    /// Adds what makes the bounds check at a location pass in every round, if that can be said.
    pub fn cover(&mut self, at: Location, Condition { left, right, .. }: Condition) -> Option<()> {
        let (index, length): (Polynomial, Polynomial) =
            (self.evolution.form(at, left)?, self.evolution.form(at, right)?);
        // A header also runs once with its counter past the limit.
        if index.atoms().chain(length.atoms()).any(|atom| atom == Atom::Counter(at.block)) {
            return None;
        }
        let mut needs: Needs = self.needs.clone();
        self.keep_small(&length, &mut needs)?;
        self.require(length.minus(&index)?.plus_constant(-1)?, at, &mut needs)?;
        self.require(index, at, &mut needs)?;
        self.needs = needs;
        Some(())
    }

    fn innermost_sweep(&self, polynomial: &Polynomial) -> Option<&Sweep<'a>> {
        let sweep =
            |atom: Atom| if let Atom::Counter(header) = atom { self.evolution.sweeps.get(&header) } else { None };
        polynomial.atoms().filter_map(sweep).max_by_key(|sweep| sweep.of.depth)
    }

    /// Whether the last round's counter may fall short of the furthest value, by enough to matter.
    fn has_own_last(&self, sweep: &Sweep) -> bool {
        sweep.counted.step.int().map_or(!sweep.of.is_innermost, |step| step.abs() != 1)
    }

    /// The least and the greatest value of a counter, both in terms of the loops around it.
    fn ends(&self, sweep: &Sweep, at: Location, needs: &mut Needs) -> Option<[Polynomial; 2]> {
        let (first, furthest): (&Polynomial, &Polynomial) = (sweep.first.as_ref()?, sweep.furthest.as_ref()?);
        let is_root: bool = sweep.of.header == self.root.header;
        let is_around = |atom: Atom| match atom {
            Atom::Counter(header) => {
                self.evolution.sweeps[&header].of.ranks.contains(&sweep.of.ranks.start) && header != at.block
            }
            _ => true,
        };
        if !(is_root || matches!(sweep.counted.step, Operand::Int(1 | -1)))
            || !first.atoms().chain(furthest.atoms()).all(is_around)
        {
            return None;
        }
        needs.uses_root |= is_root;
        [first, furthest].into_iter().try_for_each(|end| self.keep_small(end, needs))?;
        let last: Polynomial = if is_root && self.has_own_last(sweep) { Atom::Last.into() } else { furthest.clone() };
        Some(if sweep.counted.rises() { [first.clone(), last] } else { [last, first.clone()] })
    }

    /// Makes sure that a polynomial is not negative in any round.
    fn require(&self, polynomial: Polynomial, at: Location, needs: &mut Needs) -> Option<()> {
        let Some(sweep) = self.innermost_sweep(&polynomial) else {
            self.keep_small(&polynomial, needs)?;
            let (variable, constant): (Polynomial, i64) = polynomial.split_constant();
            if variable.as_constant().is_some() {
                return (constant >= 0).then_some(());
            }
            needs.non_negative.entry(variable).and_modify(|least| *least = constant.min(*least)).or_insert(constant);
            return Some(());
        };
        let counter = Atom::Counter(sweep.of.header);
        let (slope, _): (Polynomial, _) = polynomial.linear_in(counter)?;
        let [least, greatest] = self.ends(sweep, at, needs)?;
        // The sign of a variable slope is guessed from its coefficients, and the guess is required too.
        let falls: bool = slope.terms().all(|(_, coefficient)| coefficient < 0);
        self.require(if falls { Polynomial::default().minus(&slope)? } else { slope }, at, needs)?;
        self.require(polynomial.substitute(counter, if falls { &greatest } else { &least })?, at, needs)
    }

    /// Makes sure that a polynomial is far from wrapping in every round.
    fn keep_small(&self, polynomial: &Polynomial, needs: &mut Needs) -> Option<()> {
        let mut size: Polynomial = polynomial.magnitude();
        let has_last = |size: &Polynomial| size.atoms().any(|atom| atom == Atom::Last);
        loop {
            let (atom, sweep): (Atom, &Sweep) = match self.innermost_sweep(&size) {
                Some(sweep) => (Atom::Counter(sweep.of.header), sweep),
                None if has_last(&size) => (Atom::Last, &self.evolution.sweeps[&self.root.header]),
                None => break,
            };
            needs.uses_root |= sweep.of.header == self.root.header;
            if sweep.counted.step.var().is_some() && sweep.of.header != self.root.header {
                return None;
            }
            size =
                size.substitute(atom, &sweep.first.as_ref()?.magnitude().plus(&sweep.furthest.as_ref()?.magnitude())?)?;
        }
        for (atoms, coefficient) in size.terms().filter(|(atoms, _)| !atoms.is_empty()) {
            let bits: u32 = (TERM_BITS - coefficient.ilog2() - 1) / atoms.len() as u32;
            for &atom in atoms {
                let Atom::Entry(var) = atom else { return None };
                needs.bits.entry(var).and_modify(|least| *least = bits.min(*least)).or_insert(bits);
            }
            (bits >= FEWEST_BITS).then_some(())?;
        }
        Some(())
    }

    pub fn linear_forms(&self) -> impl Iterator<Item = Form> {
        self.needs.non_negative.keys().filter_map(as_form)
    }

    /// `range` and `range_of_form` give what is known before the nest.
    pub fn emit_tests(
        &self,
        emitter: &mut Emitter,
        range: impl Fn(Var) -> Interval,
        range_of_form: impl Fn(&Form) -> Interval,
    ) {
        let allowed = |bits: u32| Interval { low: -(1 << bits), high: (1 << bits) - 1 };
        for (&var, &bits) in self.needs.bits.iter().filter(|&(&var, &bits)| !range(var).is_below(&allowed(bits))) {
            let raised: Operand = emitter.binary(var, BinOp::Add, 1 << bits);
            emitter.test(Condition::new(raised, Comparison::Below, 2 << bits));
        }
        let last: Option<Operand> = self
            .evolution
            .sweeps
            .get(&self.root.header)
            .filter(|_| self.needs.uses_root)
            .and_then(|sweep| self.test_step(emitter, sweep));

        let known = |atom: Atom| match atom {
            Atom::Entry(var) => range(var).meet(allowed(self.needs.bits[&var])).unwrap_or(Interval::WORD),
            _ => Interval::WORD,
        };
        let value =
            |atom: Atom| if let Atom::Entry(var) = atom { var.into() } else { last.expect("no counter is left") };
        for (polynomial, &constant) in &self.needs.non_negative {
            let by_relations: Option<i128> = as_form(polynomial).map(|form| range_of_form(&form).low);
            if least_value(polynomial, known).max(by_relations).is_none_or(|least| least + i128::from(constant) < 0) {
                let (added, subtracted): (Polynomial, Polynomial) = polynomial.split_signs();
                let (greater, lesser): (Operand, Operand) =
                    (emitter.polynomial(&added, value), emitter.polynomial(&subtracted, value));
                let (comparison, slack): (Comparison, i64) =
                    if constant < 0 { (Comparison::Lt, constant + 1) } else { (Comparison::Le, constant) };
                let lesser: Operand = emitter.binary(lesser, BinOp::Sub, slack);
                emitter.test(Condition::new(lesser, comparison, greater));
            }
        }
    }

    /// Tests that the outermost counter moves towards its limit. Returns its last value, if that is needed.
    fn test_step(&self, emitter: &mut Emitter, sweep @ Sweep { counted, .. }: &Sweep) -> Option<Operand> {
        if counted.step.var().is_some() {
            let lowered: Operand = emitter.binary(counted.step, BinOp::Sub, 1);
            emitter.test(Condition::new(lowered, Comparison::Below, LARGEST_STEP));
        }
        if !self.has_own_last(sweep) {
            return None;
        }
        // If there is no round, this is some small number, and nothing depends on it.
        let furthest: Operand = emitter.binary(counted.limit, BinOp::Add, counted.to_furthest());
        let distance: Operand = emitter.binary(furthest, BinOp::Sub, counted.counter);
        let shortfall: Operand = emitter.binary(distance, BinOp::Rem, counted.step);
        Some(emitter.binary(furthest, BinOp::Sub, shortfall))
    }
}

/// The polynomial as a linear form in the variables before the nest, if it is one.
fn as_form(polynomial: &Polynomial) -> Option<Form> {
    polynomial.terms().try_fold(Form::default(), |sum, (atoms, coefficient)| match *atoms {
        [Atom::Entry(var)] => sum.combine(1, &var.into(), coefficient.into()),
        _ => None,
    })
}

fn least_value(polynomial: &Polynomial, range: impl Fn(Atom) -> Interval) -> Option<i128> {
    let term = |(atoms, coefficient): (&[Atom], i64)| {
        atoms.iter().try_fold(Interval::point(coefficient), |product, &atom| {
            Interval::unbounded(BinOp::Mul, product, range(atom))
        })
    };
    polynomial.terms().map(|each| Some(term(each)?.low)).sum()
}
