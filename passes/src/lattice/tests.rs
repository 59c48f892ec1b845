use super::*;
use crate::ir::{BinOp, Comparison, Var};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::collections::BTreeSet;
use std::fmt::Debug;

fn config() -> ProptestConfig {
    ProptestConfig { cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

fn word() -> impl Strategy<Value = i64> {
    let near = |centre: i64| (-3..=3i64).prop_map(move |offset| centre.wrapping_add(offset));
    prop_oneof![3 => near(0), 1 => near(i64::MAX), 1 => near(1 << 32), 1 => near(-(1 << 31)), 1 => -100..100i64, 1 => any::<i64>()]
}

/// A word, an interval around it, and a wider interval.
fn nest() -> impl Strategy<Value = (i64, Interval, Interval)> {
    (word(), word(), word(), any::<bool>()).prop_map(|(value, second, third, single)| {
        let narrow = Interval::point(value).join(&Interval::point(if single { value } else { second }));
        (value, narrow, narrow.join(&Interval::point(third)))
    })
}

fn operator() -> impl Strategy<Value = BinOp> {
    use BinOp::*;
    let arithmetic = [
        Add,
        Sub,
        Mul,
        Div,
        Rem,
        DivUnsigned,
        RemUnsigned,
        And,
        DivHalf,
        RemHalf,
        MulHigh,
        MulHighUnsigned,
        ShiftRight,
        ShiftRightUnsigned,
        Log,
        Reciprocal,
    ];
    proptest::sample::select(arithmetic.into_iter().chain(Comparison::ALL.map(Compare)).collect::<Vec<_>>())
}

fn elements() -> impl Strategy<Value = BTreeSet<u32>> {
    proptest::collection::btree_set(prop_oneof![0..70u32, 0..1000u32, 0..1_000_000u32], 0..40)
}

fn set(elements: &BTreeSet<u32>) -> Set<Var> {
    elements.iter().copied().map(Var::from_u32).collect()
}

fn obeys_lattice_laws<L: Lattice + Debug>([a, b, c]: [L; 3]) {
    assert_eq!(a.join(&a), a);
    assert_eq!(a.join(&b), b.join(&a));
    assert_eq!(a.join(&b).join(&c), a.join(&b.join(&c)));
    assert!(a.is_below(&a.join(&b)) && None.is_below(&Some(a)));
}

fn is_sound_and_monotone<D: Domain>(
    operator: BinOp,
    left: (i64, Interval, Interval),
    right: (i64, Interval, Interval),
) {
    let apply = |left, right, model| D::apply(operator, D::abstraction(left), D::abstraction(right), model);
    if let Some(result) = operator.apply(left.0, right.0) {
        assert!(apply(left.1, right.1, Model::Machine).unwrap().range().contains(result));
    }
    let (x, y) = (i128::from(left.0), i128::from(right.0));
    let unbounded = match operator {
        BinOp::Add => Some(x + y),
        BinOp::Sub => Some(x - y),
        BinOp::Mul => Some(x * y).filter(|product| product.abs() < 1 << 120),
        BinOp::Div => x.checked_div(y),
        BinOp::Rem => x.checked_rem(y),
        _ => None,
    };
    if let Some(result) = unbounded {
        assert!(apply(left.1, right.1, Model::Book).unwrap().range().contains(result));
    }
    for model in [Model::Machine, Model::Book] {
        assert!(apply(left.1, right.1, model).is_below(&apply(left.2, right.2, model)));
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn values_obey_the_lattice_laws(a in nest(), b in nest(), c in nest()) {
        let ranges = [a.1, b.1, c.1];
        obeys_lattice_laws(ranges);
        obeys_lattice_laws(ranges.map(Sign::abstraction));
        obeys_lattice_laws(ranges.map(ExtendedSign::abstraction));
        obeys_lattice_laws(ranges.map(Constant::abstraction));
        obeys_lattice_laws(ranges.map(Nullness::abstraction));
    }

    #[test]
    fn sets_obey_the_lattice_laws(a in elements(), b in elements(), c in elements()) {
        obeys_lattice_laws([&a, &b, &c].map(set));
        obeys_lattice_laws([&a, &b, &c].map(set).map(Must));
    }

    #[test]
    fn shared_sets_behave_like_ordinary_ones(a in elements(), added in elements(), removed in elements()) {
        let (original, mut b) = (set(&a), &a | &added);
        let mut changed = original.clone();
        changed.extend(set(&added).iter());
        for element in removed.iter().chain(a.iter().step_by(3)) {
            changed.remove(Var::from_u32(*element));
            b.remove(element);
        }
        prop_assert_eq!(original.iter().map(Var::as_u32).collect::<Vec<_>>(), Vec::from_iter(a.clone()));
        prop_assert_eq!(&changed, &set(&b));
        prop_assert_eq!(original.union(&changed), set(&(&a | &b)));
        prop_assert_eq!(original.intersection(&changed), set(&(&a & &b)));
        prop_assert_eq!(original.difference(&changed), set(&(&a - &b)));
    }

    #[test]
    fn abstract_operators_are_sound_and_monotone(operator in operator(), left in nest(), right in nest()) {
        is_sound_and_monotone::<Interval>(operator, left, right);
        is_sound_and_monotone::<Sign>(operator, left, right);
        is_sound_and_monotone::<ExtendedSign>(operator, left, right);
        is_sound_and_monotone::<Constant>(operator, left, right);
    }

    #[test]
    fn refinement_keeps_the_values_that_satisfy_the_condition(left in nest(), right in nest()) {
        for comparison in Comparison::ALL.into_iter().filter(|comparison| comparison.holds(left.0, right.0)) {
            let (narrow_left, narrow_right) = Interval::assume(comparison, left.1, right.1).unwrap();
            prop_assert!(narrow_left.contains(left.0) && narrow_right.contains(right.0));
            prop_assert!(narrow_left.is_below(&left.1) && narrow_right.is_below(&right.1));
        }
    }

    #[test]
    fn widening_is_an_upper_bound_and_settles(chain in proptest::collection::vec(nest(), 1..30)) {
        let thresholds: Thresholds = [0, 1, 7].into_iter().collect();
        let (mut current, mut changes) = (chain[0].1, 0);
        for (_, next, _) in chain {
            let widened = current.widen(current.join(&next), &thresholds);
            prop_assert!(current.is_below(&widened) && next.is_below(&widened));
            changes += usize::from(widened != current);
            current = widened;
        }
        prop_assert!(changes <= 8);
    }
}

#[test]
fn signs_follow_the_rules_of_arithmetic_only_where_nothing_wraps() {
    use Sign::*;
    assert_eq!(Sign::apply(BinOp::Add, Positive, Positive, Model::Book), Some(Positive));
    assert_eq!(Sign::apply(BinOp::Add, Positive, Positive, Model::Machine), Some(Top));
    assert_eq!(Sign::apply(BinOp::Mul, Negative, Negative, Model::Book), Some(Positive));
    assert_eq!(Sign::apply(BinOp::Mul, Top, Zero, Model::Book), Some(Zero));
    assert_eq!(Sign::apply(BinOp::Div, Positive, Positive, Model::Book), Some(Top));
    assert_eq!(Sign::apply(BinOp::Div, Positive, Zero, Model::Book), None);
}
