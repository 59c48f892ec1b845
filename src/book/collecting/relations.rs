//! Whether a relation that `zones` or `equalities` has printed holds in a concrete state.

/// The value of one side, such as `2*x + #a - 3`.
fn side(text: &str, value: &dyn Fn(&str) -> Option<i128>) -> Option<i128> {
    let words: Vec<&str> = ["+"].into_iter().chain(text.split(' ')).collect();
    let term = |pair: &[&str]| {
        let factors = pair.get(1)?.split('*').map(|factor| factor.parse().ok().or_else(|| value(factor)));
        let product: i128 = factors.product::<Option<i128>>()?;
        Some(if pair[0] == "-" { -product } else { product })
    };
    words.chunks(2).map(term).sum()
}

/// There is no answer if one of its variables has no value. With `wraps`, an equality is one of machine words.
pub fn holds(relation: &str, wraps: bool, value: &dyn Fn(&str) -> Option<i128>) -> Option<bool> {
    let (symbol, (left, right)) =
        [" = ", " <= ", " < "].into_iter().find_map(|symbol| Some((symbol, relation.split_once(symbol)?)))?;
    let difference: i128 = side(left, value)? - side(right, value)?;
    Some(match symbol {
        " = " if wraps => difference as i64 == 0,
        " = " => difference == 0,
        " <= " => difference <= 0,
        _ => difference < 0,
    })
}
