//! The value analyses, in any domain, with their paths and contexts.

mod evaluation;
mod slots;
mod view;

use super::variables::{Lazy, lazy};
use super::{predicates, present};
use crate::book::analyses::names::{node_names, undeclared};
use crate::book::analyses::{Findings, Options, Paths};
use crate::front::Study;
use crate::front::syntax::ast::{self, Ast, ExprKind};
use cranelift_entity::SecondaryMap;
pub use slots::Reporter;
use slots::Valued;
use std::collections::BTreeSet;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::values::Values;
use tipc_passes::analysis::values::environments::{Environments, Surroundings};
use tipc_passes::analysis::values::paths::Correlated;
use tipc_passes::analysis::values::predicates::{Predicates, flags_of};
use tipc_passes::ir::{Check, Function, Op, Var};
use tipc_passes::lattice::{Domain, Model, Thresholds};
use tipc_passes::solver::cubic::Node;

/// Each threshold may cost a loop one more round.
const MOST_THRESHOLDS: usize = 64;

pub fn run<D: Domain>(study: &Study, options: &Options) -> Result<Findings, String> {
    run_reporting::<D>(study, options, |_| None)
}

/// `reporter` gives what has something to say of the nodes of a function.
pub fn run_reporting<'a, D: Domain>(
    study: &'a Study<'a>,
    options: &Options,
    reporter: impl Fn(Subject<'a>) -> Option<Reporter<'a, D>>,
) -> Result<Findings, String> {
    predicates::check(study, options)?;
    let thresholds = thresholds(study, options);
    let cells: Lazy<SecondaryMap<Node, String>> = lazy(|| node_names::<()>(study, study.andersen.constraints, None));
    present(study, options, |subject| {
        let values = Values {
            model: options.model,
            control: options.paths != Paths::Ignored,
            ..Values::<D>::plain(subject, thresholds(subject.function))
        };
        let surroundings = Surroundings {
            andersen: study.andersen,
            is_recursive: study.calls.is_recursive(subject.id),
            takes_input: study.program.main == Some(subject.id),
            follows_calls: options.follows_calls(),
            undeclared: undeclared(study, subject.id).collect(),
        };
        let flags: Vec<Var> = if options.paths == Paths::Correlated { flags_of(subject.function) } else { Vec::new() };
        let predicates: Predicates =
            predicates::chosen(options, subject.function).unwrap_or_else(|| Predicates::of_flags(flags));
        let analysis = Correlated { inner: Environments::new(values, surroundings), predicates };
        Valued::new(study, options, analysis, &cells, reporter(subject))
    })
}

/// Gives the thresholds for each function.
pub fn thresholds(study: &Study, options: &Options) -> impl Fn(&Function) -> Thresholds + use<> {
    let of_book = || literals(&study.checked.typed.ast).filter(|_| options.model == Model::Book);
    let given: Option<Vec<i64>> = options.thresholds.clone().or_else(of_book);
    move |function| given.as_ref().map_or_else(|| constants_of(function), |given| given.iter().copied().collect())
}

/// The book's thresholds: the literals of the program, unless they are too many.
fn literals(ast: &Ast) -> Option<Vec<i64>> {
    let written =
        ast.functions.values().flat_map(ast::Function::roots).filter(|&root| !ast[root].span.range().is_empty());
    let literal = |expr: ast::ExprId| if let ExprKind::Int(value) = ast[expr].kind { Some(value) } else { None };
    let all: BTreeSet<i64> = ast.walk(written).filter_map(literal).collect();
    (all.len() <= MOST_THRESHOLDS).then(|| all.into_iter().collect())
}

/// Zero and the first of a function's constants, those in conditions before the rest.
fn constants_of(function: &Function) -> Thresholds {
    let mut constants = BTreeSet::from([0]);
    for op in function.ops().filter(|op| matches!(op, Op::Branch { .. })).chain(function.ops()) {
        if constants.len() < MOST_THRESHOLDS && !matches!(op, Op::Check(check, _) if *check != Check::Assertion) {
            op.for_each_operand(|operand| constants.extend(operand.int()));
        }
    }
    constants.into_iter().collect()
}
