//! Loop-invariant code motion: computes before a loop what is the same in every round.
//!
//! Unlike `hoist` it also moves what a loop might not have computed at all, so it takes only
//! arithmetic and lengths, which can be computed anywhere. `version` moves loads and checks.

use crate::analysis::induction::LoopFacts;
use crate::analysis::live::Live;
use crate::ir::{Expr, Function, Instruction, Op};
use crate::transform::tools::edit::add_preheaders;
use crate::transform::{Context, Edits, Log};

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let (cfg, preheaders) = add_preheaders(function);
    // The loops at one depth are apart from each other. The deepest go first, so that code can move on outwards.
    for depth in (1..=cfg.loops.iter().map(|each| each.depth).max().unwrap_or(0)).rev() {
        let subject = context.subject(function, &cfg);
        let liveness = subject.solve(Live::new(subject));
        let mut edits = Edits::default();
        for each in cfg.loops.iter().filter(|each| each.depth == depth) {
            let mut facts = LoopFacts::new(subject, each);
            for (at, instruction @ &Instruction { ref op, span }) in
                cfg.blocks(each).iter().flat_map(|&block| function.instructions_in(block))
            {
                let Op::Assign(dest, expr) = *op else { continue };
                if expr.is_speculable() && facts.has_invariant_operands(op) && facts.is_private(dest, each, &liveness) {
                    match expr {
                        Expr::Copy(_) => log.tidied(1),
                        _ => log.applied(span, || {
                            format!(
                                "`{}` moved out of the loop: it is invariant",
                                context.describe_result(function, at)
                            )
                        }),
                    }
                    facts.hoisted(dest);
                    edits.remove(at);
                    edits.insert_before(function.terminator_at(preheaders[each.header]), instruction.clone());
                }
            }
        }
        edits.apply(function);
    }
}
