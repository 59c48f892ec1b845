//! The analysis that `docs/new-analysis.md` adds. A test keeps the two the same.

use super::findings::{FunctionFindings, at_points, each_function};
use super::{Options, Study, sets};
use tipc_passes::analysis::Subject;
use tipc_passes::ir::{Expr, Location, Op, Var};
use tipc_passes::lattice::Set;
use tipc_passes::solver::{Analysis, Direction};

/// The variables whose value may depend on `input`.
pub struct Tainted<'a>(pub Subject<'a>);

impl Analysis for Tainted<'_> {
    type State = Set<Var>;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Set<Var> {
        self.0.function.params.iter().copied().collect()
    }

    fn transfer(&self, mut tainted: Set<Var>, op: &Op, at: Location) -> Option<Set<Var>> {
        let is_source: bool = matches!(op, Op::Input(_) | Op::Call { .. } | Op::Assign(_, Expr::Load(_)));
        if is_source || op.uses().into_iter().any(|var| tainted.contains(var)) {
            tainted.extend(op.defs().iter().chain(self.0.aliases.may_write(op, at)).copied());
        } else {
            op.defs().iter().for_each(|&var| tainted.remove(var));
        }
        Some(tainted)
    }
}

pub fn tainted(study: &Study, options: &Options) -> Result<Vec<FunctionFindings>, String> {
    each_function(study, options, |subject| {
        at_points(study, subject, options, Tainted(subject), |_, vars| sets::variables(subject, vars, options))
    })
}

#[test]
fn the_guides_analysis_follows_input() {
    use super::catalogue::{Run, entry};
    let row = entry("tainted", Run::Points(tainted), "The variables that may depend on input");
    let source = crate::source::Source::new(
        "guide.tip",
        "main() { var a, b, c; a = input; b = a + 1; c = 2; a = c; return b; }",
    );
    let Run::Points(run) = row.run else { unreachable!() };
    let functions =
        Study::with(&crate::driver::check(&source).unwrap(), |study| run(study, &Options::default())).unwrap();
    let states: Vec<String> = functions[0].points.iter().map(|point| point.after.to_string()).collect();
    assert_eq!(states, [r#"["a"]"#, r#"["a","b"]"#, r#"["a","b"]"#, r#"["b"]"#, r#"["b"]"#]);
}
