//! Makes an input smaller while it still shows the same.

use super::Instant;

/// A shorter input is smaller, and then one of smaller integers.
pub fn size(input: &[i64]) -> (usize, u128) {
    (input.len(), input.iter().map(|value| u128::from(value.unsigned_abs())).sum())
}

/// Drops each integer, or moves it towards zero. If an input still shows the same, `attempt` gives all that its run has read.
pub fn shrink(mut input: Vec<i64>, deadline: Instant, attempt: impl Fn(&[i64]) -> Option<Vec<i64>>) -> Vec<i64> {
    let mut position: usize = 0;
    while position < input.len() && Instant::now() < deadline {
        let old: i64 = input[position];
        let nearer = [0, 1, -1]
            .into_iter()
            .chain((1..64).map(|shift| old - old / (1 << (shift - 1)) / 2))
            .chain([old - old.signum()]);
        let with = |new: Option<i64>| {
            let changed: Vec<i64> = [&input[..position], new.as_slice(), &input[position + 1..]].concat();
            attempt(&changed).filter(|read| size(read) < size(&input))
        };
        let nearer = nearer.filter(|new| new.unsigned_abs() < old.unsigned_abs() && Instant::now() < deadline);
        match [None].into_iter().chain(nearer.map(Some)).find_map(with) {
            Some(smaller) => input = smaller,
            None => position += 1,
        }
    }
    input
}
