//! The analysis that `docs/new-analysis.md` adds. A test keeps the two the same.

use super::variables;
use crate::book::analyses::{Findings, Options};
use crate::front::Study;
use tipc_passes::analysis::Subject;
use tipc_passes::ir::{Expr, Location, Op, Var};
use tipc_passes::lattice::Set;
use tipc_passes::solver::{Analysis, Direction};

/// The variables whose value may have been computed from a quotient.
pub struct Rounded<'a>(pub Subject<'a>);

impl Analysis for Rounded<'_> {
    type State = Set<Var>;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Set<Var> {
        Set::default()
    }

    fn transfer(&self, mut rounded: Set<Var>, op: &Op, at: Location) -> Option<Set<Var>> {
        let divides: bool = matches!(op, Op::Assign(_, Expr::Binary(operator, ..)) if operator.divides());
        let is_unknown: bool = matches!(op, Op::Call { .. } | Op::Assign(_, Expr::Load(_)));
        if divides || is_unknown || op.uses().into_iter().any(|var| rounded.contains(var)) {
            rounded.extend(op.defs().iter().chain(self.0.aliases.may_write(op, at)).copied());
        } else {
            op.defs().iter().for_each(|&var| rounded.remove(var));
        }
        Some(rounded)
    }
}

pub fn rounded(study: &Study, options: &Options) -> Result<Findings, String> {
    variables::run(study, options, Rounded)
}

#[test]
fn the_guides_analysis_follows_quotients() {
    use crate::book::analyses::catalogue::{Run, entry};
    let row = entry("rounded", Run::Points, rounded, "The variables that may depend on a quotient");
    let source =
        crate::front::source::Source::new("guide.tip", "main(n) { var a, b; a = n / 2; b = a + 1; a = n; return b; }");
    let options = Options { constraints: true, ..Options::default() };
    let findings = Study::with(&crate::front::check(&source).unwrap(), |study| (row.present)(study, &options)).unwrap();
    assert_eq!(findings.working.constraints[3], "[[b=a+1]] = ([[a=n/2]] \\ {b}) ∪ ({b} if [[a=n/2]] ∩ {a} ≠ ∅)");
    assert_eq!(findings.working.solution[3..5], ["[[b=a+1]] = {a, b}", "[[a=n]] = {b}"]);
}
