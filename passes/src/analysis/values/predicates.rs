//! The predicates by which an analysis tells paths apart (section 7.2).
//!
//! A user may choose them. Otherwise they are `flag != 0` for each *flag*, which is a variable that a branch compares
//! with zero. A path says of each predicate whether it holds, once one of its variables has been assigned or tested.

use crate::analysis::Subject;
use crate::ir::{Check, Comparison, Condition, Expr, Function, Location, Op, Operand, Var};
use cranelift_entity::SecondaryMap;

/// Each predicate may triple the number of states.
pub const MOST_PREDICATES: usize = 6;

/// For each predicate, whether it holds, once that is decided.
pub type Path = [Option<bool>; MOST_PREDICATES];

#[derive(Default)]
pub struct Predicates {
    /// Each compares a variable with an integer or with another variable.
    pub tests: Vec<Condition>,
    /// Whether a condition decides each predicate that follows from it. The book's flags need the very same condition.
    draws_conclusions: bool,
}

impl Predicates {
    pub fn of_flags(flags: impl IntoIterator<Item = Var>) -> Self {
        let tests = flags.into_iter().map(|flag| Condition::new(flag, Comparison::Ne, 0));
        Self { tests: tests.collect(), draws_conclusions: false }
    }

    pub fn chosen(tests: Vec<Condition>) -> Self {
        Self { tests, draws_conclusions: true }
    }

    /// The conditions that hold on a path.
    pub fn holding(&self, path: Path) -> impl Iterator<Item = Condition> {
        self.tests.iter().zip(path).filter_map(|(&test, holds)| Some(if holds? { test } else { test.negated() }))
    }

    /// The paths that decide every predicate, and do not contradict themselves.
    pub fn complete_paths(&self) -> Vec<Path> {
        let path = |bits: usize| std::array::from_fn(|at| (at < self.tests.len()).then_some(bits >> at & 1 == 1));
        (0..1 << self.tests.len()).map(path).filter(|&path| self.allows(path, &[])).collect()
    }

    fn allows(&self, path: Path, conditions: &[Condition]) -> bool {
        !self.draws_conclusions || may_all_hold(self.holding(path).chain(conditions.iter().copied()))
    }

    /// The path on which a state goes on where a condition holds, unless its path contradicts that.
    pub fn after_test(&self, mut path: Path, condition: Condition) -> Option<Path> {
        let is_same = |test: Condition| test == condition || test.mirrored() == Some(condition);
        for (number, &test) in self.tests.iter().enumerate() {
            let follows = |test: Condition| is_same(test) || !self.allows(path, &[condition, test.negated()]);
            match (follows(test), follows(test.negated()), path[number]) {
                (true, true, _) | (true, _, Some(false)) | (_, true, Some(true)) => return None,
                (false, false, _) => {}
                (holds, ..) => path[number] = Some(holds),
            }
        }
        Some(path)
    }

    /// The paths on which a state goes on after an instruction has changed variables, each with what it then has to
    /// assume.
    pub fn after_change(&self, path: Path, subject: Subject, op: &Op, at: Location) -> Vec<(Path, Vec<Condition>)> {
        let literal: Option<i64> = match *op {
            Op::Assign(_, Expr::Declared(_)) => return vec![(path, Vec::new())],
            Op::Assign(_, Expr::Copy(source)) => source.int(),
            _ => None,
        };
        let mut paths: Vec<(Path, Vec<Condition>)> = vec![(path, Vec::new())];
        for (number, &test) in self.tests.iter().enumerate() {
            if !subject.may_define(op, at).any(|var| [test.left, test.right].contains(&var.into())) {
                continue;
            }
            let known: Option<bool> =
                literal.zip(test.right.int()).map(|(left, right)| test.comparison.holds(left, right));
            let outcomes = [false, true].into_iter().filter(|&holds| known.is_none_or(|known| known == holds));
            let side = |(mut path, mut assumed): (Path, Vec<Condition>), holds: bool| {
                path[number] = Some(holds);
                assumed.extend(known.is_none().then(|| if holds { test } else { test.negated() }));
                (path, assumed)
            };
            paths = paths
                .into_iter()
                .flat_map(|path| outcomes.clone().map(move |holds| side(path.clone(), holds)))
                .collect();
        }
        paths.retain(|&(path, _)| self.allows(path, &[]));
        paths
    }
}

/// False if the conditions on one variable, or on one pair of variables, contradict each other. It is enough to try
/// the integers next to the constants, and the three orders of a pair.
fn may_all_hold(conditions: impl Iterator<Item = Condition>) -> bool {
    let in_order = |each: Condition| match (each.left.var(), each.right.var()) {
        (None, Some(_)) => each.mirrored(),
        (Some(left), Some(right)) if left > right => each.mirrored(),
        (Some(_), _) => each.comparison.mirrored().map(|_| each),
        (None, None) => None,
    };
    let constant = |each: &Condition| each.right.int().unwrap_or(0);
    let conditions: Vec<Condition> = conditions
        .filter_map(in_order)
        .filter(|each| each.right.var().is_some() || each.right.int().is_some())
        .collect();
    conditions.iter().all(|one| {
        let related =
            || conditions.iter().filter(|other| (other.left, other.right.var()) == (one.left, one.right.var()));
        let mut candidates = related().flat_map(|each| [-1, 0, 1].map(|step| constant(each).saturating_add(step)));
        candidates.any(|value| related().all(|each| each.comparison.holds(value, constant(each))))
    })
}

/// The variable that a condition compares with zero.
fn tested_flag(condition: Condition) -> Option<Var> {
    let ((Operand::Var(flag), Operand::Int(0)) | (Operand::Int(0), Operand::Var(flag))) =
        (condition.left, condition.right)
    else {
        return None;
    };
    matches!(condition.comparison, Comparison::Eq | Comparison::Ne).then_some(flag)
}

/// The flags of a function. Of too many, those that are tested or set most often.
pub fn flags_of(function: &Function) -> Vec<Var> {
    let mut flags: Vec<Var> = Vec::new();
    let mut mentions: SecondaryMap<Var, usize> = SecondaryMap::new();
    for op in function.ops() {
        match *op {
            Op::Branch { condition, .. } | Op::Check(Check::Assertion, condition) => {
                if let Some(flag) = tested_flag(condition).filter(|&flag| function.vars[flag].name().is_some()) {
                    flags.push(flag);
                    mentions[flag] += 1;
                }
            }
            Op::Assign(dest, Expr::Copy(Operand::Int(_))) => mentions[dest] += 1,
            _ => {}
        }
    }
    flags.sort_by_key(|&flag| (std::cmp::Reverse(mentions[flag]), flag));
    flags.dedup();
    flags.truncate(MOST_PREDICATES);
    flags
}
