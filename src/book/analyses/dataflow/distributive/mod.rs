//! The distributive analyses, which IFDS and IDE can solve as well as the usual algorithms.

mod exploded;
mod view;

use super::present;
use super::variables::{Lazy, lazy};
use crate::book::analyses::names::node_names;
use crate::book::analyses::options::Algorithm;
use crate::book::analyses::{Findings, Options};
use crate::front::Study;
use cranelift_entity::SecondaryMap;
use tipc_passes::analysis::Subject;
use tipc_passes::solver::cubic::Node;
use tipc_passes::solver::fixpoint::Sensitivity;
use view::{Shown, Spread};

pub fn run<P: Shown>(study: &Study, given: &Options) -> Result<Findings, String> {
    let options = &Options { context: given.context.or(Some(Sensitivity::Functional)), ..given.clone() };
    let words: Lazy<SecondaryMap<Node, String>> = lazy(|| node_names::<()>(study, study.andersen.constraints, None));
    let view = |subject: Subject| Spread::<P>::new(study, options, subject.id, &words);
    let fitting: Algorithm = if P::MEMBER.is_some() { Algorithm::Ifds } else { Algorithm::Ide };
    match options.algorithm.or((options.sensitivity() == Sensitivity::Functional).then_some(fitting)) {
        Some(algorithm @ (Algorithm::Ifds | Algorithm::Ide)) => exploded::tabulate(study, options, algorithm, view),
        _ => present(study, options, view),
    }
}
