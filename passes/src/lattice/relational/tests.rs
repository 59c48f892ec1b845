//! Each domain runs random programs beside a set of concrete states, and has to cover every one of those.

use super::*;
use fastrand::Rng;
use std::fmt::Debug;

const VARIABLES: usize = 4;

type Concrete = [i64; VARIABLES];

fn var(number: usize) -> Var {
    Var::from_u32(number as u32)
}

fn form(coefficients: [i128; VARIABLES], constant: i128) -> Form {
    (0..VARIABLES)
        .fold(constant.into(), |sum: Form, number| sum.combine(1, &var(number).into(), coefficients[number]).unwrap())
}

fn value(form: &Form, state: &Concrete) -> i128 {
    form.range_by(|var| Interval::point(state[var.as_u32() as usize])).low
}

fn at_most(high: i128) -> Interval {
    Interval { high, ..Interval::ALL }
}

fn told(state: &impl Relational) -> String {
    let texts =
        state.constraints().into_iter().map(|each| each.show(|var| ["x", "y", "z", "w"][var.as_u32() as usize].into()));
    texts.collect::<Vec<_>>().join(", ")
}

fn landmarks() -> Landmarks {
    Landmarks { common: [-1, 0, 10].into_iter().collect(), ..Landmarks::default() }
}

struct Trial {
    random: Rng,
    model: Model,
}

impl Trial {
    /// On the machine, some words are about to wrap, or do so when they are doubled.
    fn word(&mut self) -> i64 {
        let centres = [0, 0, 0, 0, 0, i64::MAX, i64::MIN, 1 << 62];
        let centre = if self.model == Model::Machine { centres[self.random.usize(..centres.len())] } else { 0 };
        centre.wrapping_add(self.random.i64(-3..=3))
    }

    fn form(&mut self) -> Form {
        let mut coefficients = [0; VARIABLES];
        for _ in 0..[0, 1, 1, 1, 2, 2, 2, 3][self.random.usize(..8)] {
            coefficients[self.random.usize(..VARIABLES)] = [1, 1, 1, -1, -1, 2, -2, 3][self.random.usize(..8)];
        }
        form(coefficients, if self.random.bool() { 0 } else { self.word().into() })
    }

    fn check(&mut self, state: &(impl Relational + Debug), concrete: &[Concrete]) {
        let (constraints, question) = (state.constraints(), self.form());
        for each in concrete {
            assert!(
                constraints.iter().all(|constraint| constraint.holds(|var| each[var.as_u32() as usize])),
                "{each:?} {state:?}"
            );
            assert!(state.range(&question).contains(value(&question, each)), "{question:?} {each:?} {state:?}");
        }
    }

    fn run<D: Relational + Debug>(
        &mut self,
        mut state: D,
        mut concrete: Vec<Concrete>,
        depth: usize,
    ) -> (D, Vec<Concrete>) {
        for _ in 0..self.random.usize(1..7) {
            let (target, form) = (self.random.usize(..VARIABLES), self.form());
            match self.random.u8(..10) {
                0 => {
                    state.forget(var(target));
                    concrete.iter_mut().for_each(|each| each[target] = self.word());
                }
                1..=4
                    if self.model == Model::Machine
                        || concrete.iter().all(|each| value(&form, each).abs() < 1 << 40) =>
                {
                    state.assign(var(target), &form).expect("a state is left");
                    concrete.iter_mut().for_each(|each| each[target] = value(&form, each) as i64);
                }
                8 | 9 if depth > 0 => {
                    let (one, first) = self.run(state.clone(), concrete.clone(), depth - 1);
                    let (other, second) = self.run(state, concrete, depth - 1);
                    state = match self.random.u8(..4) {
                        0 => one.widen(one.join(&other), &landmarks()),
                        1 => one.join(&other).coarsen(&landmarks()),
                        _ => one.join(&other),
                    };
                    concrete = [first, second].concat();
                    if self.random.bool() {
                        state.close();
                    }
                }
                _ => {
                    let kept = value(&form, &concrete[self.random.usize(..concrete.len())]);
                    let range =
                        [Interval::point(kept), at_most(kept), at_most(-kept).negated()][self.random.usize(..3)];
                    state.assume(&form, range).expect("a state is left");
                    concrete.retain(|each| range.contains(value(&form, each)));
                }
            }
            self.check(&state, &concrete);
        }
        (state, concrete)
    }

    fn state<D: Relational + Debug>(&mut self) -> D {
        let concrete = (0..12).map(|_| std::array::from_fn(|_| self.word())).collect();
        self.run(D::top(self.model), concrete, 3).0
    }
}

fn trials(count: u64, test: impl Fn(&mut Trial)) {
    for (seed, model) in (0..count).zip([Model::Book, Model::Machine, Model::Machine].into_iter().cycle()) {
        test(&mut Trial { random: Rng::with_seed(seed), model });
    }
}

#[test]
fn every_domain_covers_the_concrete_states() {
    trials(6000, |trial| {
        trial.state::<Zone>();
        trial.state::<Equalities>();
        trial.state::<Congruences>();
        trial.state::<Product>();
        trial.state::<Offsets<Product>>();
    });
}

/// Two states are alike if they answer alike, however they are written.
fn obeys_lattice_laws<D: Relational + Debug>(trial: &mut Trial) {
    let [a, b, c] = [(); 3].map(|()| {
        let mut state: D = trial.state();
        state.close();
        state
    });
    assert_eq!(a.join(&a), a);
    assert!(a.is_below(&D::top(trial.model)), "{a:?}");
    let pairs = (0..VARIABLES).flat_map(|x| (0..x).map(move |y| Form::difference(var(x), var(y))));
    for question in pairs.chain((0..VARIABLES).map(|x| var(x).into())) {
        let range = |state: D| state.range(&question);
        assert_eq!(range(a.join(&b)), range(b.join(&a)), "{a:?} {b:?}");
        assert_eq!(range(a.join(&b).join(&c)), range(a.join(&b.join(&c))), "{a:?} {b:?} {c:?}");
        assert!(range(a.clone()).is_below(&range(a.join(&b))), "{a:?} {b:?}");
    }
}

#[test]
fn joins_obey_the_laws_of_a_lattice() {
    trials(1000, |trial| {
        trial.model = Model::Book;
        obeys_lattice_laws::<Zone>(trial);
        obeys_lattice_laws::<Equalities>(trial);
        obeys_lattice_laws::<Congruences>(trial);
    });
}

#[test]
fn widening_comes_to_an_end() {
    trials(300, |trial| {
        let (mut state, steps): (Offsets<Product>, [Form; 3]) = (trial.state(), [(); 3].map(|()| trial.form()));
        let is_stable = (0..60).any(|_| {
            let mut next = state.clone();
            next.close();
            let Some(()) = steps.iter().enumerate().try_for_each(|(target, step)| next.assign(var(target), step))
            else {
                return true;
            };
            let widened = state.widen(state.join(&next), &landmarks());
            std::mem::replace(&mut state, widened) == state
        });
        assert!(is_stable, "{steps:?} {state:?}");
    });
}

/// The join of some states in which every variable is a constant.
fn join_of<D: Relational>(model: Model, states: &[&[i128]]) -> D {
    let single = |values: &&[i128]| {
        let mut state = D::top(model);
        values.iter().enumerate().for_each(|(number, &value)| state.assign(var(number), &value.into()).unwrap());
        state
    };
    states.iter().map(single).reduce(|one, other| one.join(&other)).unwrap()
}

#[test]
fn a_join_discovers_relations() {
    assert_eq!(
        told(&join_of::<Zone>(Model::Machine, &[&[0, 0], &[1, 0], &[1, 1]])),
        "0 <= x, x <= 1, 0 <= y, y <= 1, y <= x"
    );
    assert_eq!(told(&join_of::<Equalities>(Model::Machine, &[&[0, 0, 0], &[1, 0, 1], &[0, 1, 1]])), "z = x + y");
    assert_eq!(told(&join_of::<Congruences>(Model::Machine, &[&[1], &[4], &[10]])), "x = 1 mod 3");
}

#[test]
fn an_equality_survives_wrapping_but_a_bound_and_a_halving_do_not() {
    for (model, successor, half) in [(Model::Book, Some(1), Some(0)), (Model::Machine, None, None)] {
        let mut state = Product::top(model);
        state.assign(var(1), &form([1, 0, 0, 0], 1)).unwrap();
        assert_eq!(state.range(&form([-1, 1, 0, 0], 0)).single(), successor);
        assert!(state.assume(&form([-1, 1, 0, 0], 0), ZERO).is_none());

        let mut state = Product::top(model);
        state.assign(var(2), &form([2, 0, 0, 0], 0)).unwrap();
        state.assign(var(3), &form([0, 2, 0, 0], 0)).unwrap();
        state.assume(&form([0, 0, 1, -1], 0), ZERO).unwrap();
        assert_eq!(state.range(&form([1, -1, 0, 0], 0)).single(), half);
    }
}

#[test]
fn the_product_knows_what_no_part_does() {
    let mut state: Product = join_of(Model::Machine, &[&[0, 0], &[2, 0], &[0, 2], &[100, 100]]);
    state.assume(&form([1, -1, 0, 0], 0), at_most(-1)).unwrap();
    assert_eq!(state.range(&form([1, -1, 0, 0], 0)).high, -2);
    state.assign(var(2), &form([1, 1, 0, 0], 0)).unwrap();
    assert_eq!(state.range(&form([0, -2, 1, 0], 0)).high, -2);
}
