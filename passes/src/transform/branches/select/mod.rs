//! If-conversion: removes a branch that the processor would often fail to foresee, by running both of its ways.
//!
//! | File | Job |
//! |---|---|
//! | `arms` | Runs the code behind a branch before it |
//! | `choices` | A branch that only chooses between values becomes a `select` |
//! | `conditions` | The two branches of `a and b` become one |
//!
//! There are two passes. `select` comes early, and takes only arms that are safe as they are. `speculate` comes after the
//! loop passes, since it adds tests and obscures conditions. It also takes arms with loads and checks. If one of their
//! tests fails, the branch runs as it was, so a failure comes at exactly the same moment.

mod arms;
mod choices;
mod conditions;

use crate::analysis::cost::Profile;
use crate::analysis::live::Live;
use crate::graph::Cfg;
use crate::ir::{Block, Function};
use crate::lattice::Set;
use crate::transform::classic::simplify;
use crate::transform::{Context, Log, remove_unreachable_blocks};
use arms::Survey;
use choices::Choice;
use conditions::Conjunction;
use std::cell::LazyCell;

/// Converting one branch can make the one before it fit.
const ROUNDS: usize = 4;

enum Conversion {
    Choice(Choice),
    Conjunction(Conjunction),
}

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    convert(function, context, false, log);
}

pub fn run_with_tests(function: &mut Function, context: Context, log: &mut Log) {
    convert(function, context, true, log);
}

fn convert(function: &mut Function, context: Context, may_test: bool, log: &mut Log) {
    for _ in 0..ROUNDS {
        let conversions: Vec<Conversion> = plan(function, context, may_test);
        if conversions.is_empty() {
            return;
        }
        for conversion in conversions {
            match conversion {
                Conversion::Choice(choice) => choice.apply(function, context, log),
                Conversion::Conjunction(conjunction) => conjunction.apply(function, context, log),
            }
        }
        simplify::run(function, context, log);
        remove_unreachable_blocks(function);
    }
}

/// The conversions that pay, and of which none moves code that another relies on.
fn plan(function: &Function, context: Context, may_test: bool) -> Vec<Conversion> {
    let cfg = Cfg::new(function);
    let subject = context.subject(function, &cfg);
    let (profile, liveness) =
        (LazyCell::new(|| Profile::new(subject)), LazyCell::new(|| subject.solve(Live::new(subject))));
    let survey = Survey { subject, profile: &|| &profile, liveness: &|| &liveness, may_test };
    // Each conversion's own block, and those whose values it reuses. None of them may become the arm of another.
    let mut taken: Set<Block> = Set::default();
    let mut conversions: Vec<Conversion> = Vec::new();
    // From the back, since `a and b and c` ends in the condition that decides least.
    for &top in cfg.order.iter().rev().filter(|&&block| !function.blocks[block].fallback) {
        if cfg.successors(top).len() != 2 || cfg.successors(top).iter().any(|&next| taken.contains(next)) {
            continue;
        }
        let conjunction = || Conjunction::find(&survey, top).map(Conversion::Conjunction);
        if let Some(conversion) = Choice::find(&survey, top).map(Conversion::Choice).or_else(conjunction) {
            let reach: usize =
                if matches!(&conversion, Conversion::Choice(choice) if choice.looks_back()) { usize::MAX } else { 1 };
            taken.extend(survey.blocks_back(top).take(reach).filter(|&block| cfg.predecessors(block).len() == 1));
            conversions.push(conversion);
        }
    }
    conversions
}
