//! What the arithmetic operators say of their results, in linear forms.

use super::Ghost;
use crate::ir::{BinOp, Kind, Var};
use crate::lattice::relational::{Form, Relational, ZERO};
use crate::lattice::{Interval, Lattice, Model};

/// An operand, if the state speaks of it, and its range.
struct Known {
    form: Option<Form>,
    range: Interval,
}

/// `dest = left operator right`
pub fn assign(state: &mut impl Relational, dest: Var, operator: BinOp, operands: [Option<Form>; 2]) -> Option<()> {
    if let [Some(left), Some(right)] = &operands
        && let Some(form) = linear(state, operator, left, right)
    {
        return state.assign(dest, &form);
    }

    let whole = Interval::of_kind(Kind::Int, state.model());
    let [left, right] = operands.map(|form| Known {
        range: form.as_ref().and_then(|form| state.range(form).meet(whole)).unwrap_or(whole),
        form,
    });
    let result: Var = Ghost::Result.var();
    state.assume(&result.into(), Interval::compute(operator, left.range, right.range, state.model())?)?;
    state.forget(Ghost::Rest(dest).var());
    divide(state, operator, &left, right.range, Ghost::Rest(dest).var())?;
    compare_with_operands(state, operator, &left, &right)?;
    state.forget(dest);
    state.replace(result, dest, 0);
    Some(())
}

fn linear(state: &impl Relational, operator: BinOp, left: &Form, right: &Form) -> Option<Form> {
    match operator {
        BinOp::Add => left.plus(right),
        BinOp::Sub => left.minus(right),
        BinOp::Mul => [(left, right), (right, left)]
            .into_iter()
            .find_map(|(form, factor)| form.times(state.range(factor).single()?)),
        _ => None,
    }
}

/// For a constant divisor, `dividend = divisor * quotient + remainder`. One of those two is the result, and
/// `rest` becomes the other. So `mid = (lo + hi) / 2` is known exactly, and `n % 2 == 0` makes `n` even.
fn divide(state: &mut impl Relational, operator: BinOp, dividend: &Known, right: Interval, rest: Var) -> Option<()> {
    let (Some(form), Some(constant @ 1..=0x7fff_ffff)) = (&dividend.form, right.single()) else { return Some(()) };
    let result: Var = Ghost::Result.var();
    let (divisor, quotient, remainder): (i128, Var, Var) = match operator {
        BinOp::Div | BinOp::DivUnsigned | BinOp::DivHalf => (constant, result, rest),
        BinOp::Rem | BinOp::RemUnsigned | BinOp::RemHalf => (constant, rest, result),
        BinOp::And if (constant + 1).count_ones() == 1 => (constant + 1, rest, result),
        _ => return Some(()),
    };
    if remainder == rest {
        state.assume(&rest.into(), Interval::unbounded(BinOp::Rem, dividend.range, right)?)?;
    }
    let equation: Option<Form> =
        Form::from(quotient).combine(divisor, &remainder.into(), 1).and_then(|sum| sum.minus(form));
    equation.map_or(Some(()), |equation| state.assume(&equation, ZERO))
}

/// Where the signs allow, a quotient or a remainder is at most an operand, and a product at least.
fn compare_with_operands(state: &mut impl Relational, operator: BinOp, left: &Known, right: &Known) -> Option<()> {
    let is_exact: bool = state.model() == Model::Book
        || Interval::unbounded(operator, left.range, right.range).is_some_and(|all| all.is_below(&Interval::WORD));
    let mut exceeds_by = |operand: &Known, excess: Interval| {
        let difference: Option<Form> =
            operand.form.as_ref().and_then(|form| Form::from(Ghost::Result.var()).minus(form));
        difference.map_or(Some(()), |difference| state.assume(&difference, excess))
    };
    let at_most = |high: i128| Interval { high, ..Interval::ALL };
    let (least_left, least_right): (i128, i128) = (left.range.low, right.range.low);
    match operator {
        BinOp::Div | BinOp::DivUnsigned | BinOp::DivHalf if least_left >= 0 && least_right > 0 => {
            exceeds_by(left, at_most(-i128::from(least_left > 0 && least_right > 1)))
        }
        BinOp::Rem | BinOp::RemUnsigned | BinOp::RemHalf if least_right > 0 => {
            exceeds_by(right, at_most(-1))?;
            if least_left >= 0 { exceeds_by(left, at_most(0)) } else { Some(()) }
        }
        BinOp::Mul if is_exact && least_left >= 0 && least_right >= 0 => {
            let is_square: bool = left.form.is_some() && left.form == right.form;
            let mut factors =
                [(left, least_right), (right, least_left)].into_iter().filter(|pair| pair.1 > 0 || is_square);
            factors.try_for_each(|(factor, _)| exceeds_by(factor, at_most(0).negated()))
        }
        _ => Some(()),
    }
}

/// Where `square = root * root`, bounds the root by what is known of the square, as after `i * i <= n`.
pub fn bound_root(state: &mut impl Relational, root: Var, square: Var) -> Option<()> {
    let (roots, greatest): (Interval, i128) = (state.range(&root.into()), state.range(&square.into()).high);
    let is_exact: bool = Interval::unbounded(BinOp::Mul, roots, roots).is_some_and(|all| all.is_below(&Interval::WORD));
    if !is_exact || greatest == Interval::ALL.high {
        return Some(());
    }
    let largest: i128 = greatest.checked_isqrt()?;
    state.assume(&root.into(), Interval::new(-largest, largest)?)
}
