//! What an editor may show within the text.

use super::Document;
use crate::back::Plan;
use crate::front::source::Span;
use crate::front::typed::Typed;
use crate::front::types::ShortNames;
use std::collections::BTreeSet;
use tipc_passes::ir::{Check, Op, Program};
use tipc_passes::pipeline::Level;

/// A longer type is cut short.
const LONGEST_TYPE: usize = 40;

#[derive(Clone)]
pub struct Hint {
    pub offset: u32,
    pub text: String,
    /// What the short names in it stand for.
    pub legend: Vec<String>,
}

impl Document {
    /// The type of each variable and of each function's result.
    pub fn type_hints(&self) -> Vec<Hint> {
        let Typed { ast, types, .. } = self.typed();
        let names: ShortNames = types.short_names();
        let mut hints: Vec<Hint> = Vec::new();
        for (id, function) in &ast.functions {
            let mut printer = types.printer().with_names(&names);
            let mut hint = |offset: u32, mark: &str, of| {
                let shown: String = printer.show(of);
                let ending: &str = if shown.chars().count() > LONGEST_TYPE { "…" } else { "" };
                hints.push(Hint {
                    offset,
                    text: mark.chars().chain(shown.chars().take(LONGEST_TYPE)).chain(ending.chars()).collect(),
                    legend: printer.legend(),
                });
            };
            function.locals.iter().zip(&types.of_locals[id]).for_each(|(local, &of)| hint(local.span.end, ": ", of));
            hint(function.params_span.end, " -> ", types.of_expr[function.result]);
        }
        hints
    }

    /// The checks that are left after -O2.
    pub fn check_hints(&self) -> &[Hint] {
        self.check_hints.get_or_init(|| {
            let Some(checked) = self.checked() else { return Vec::new() };
            let program: Program = Plan::at(Level::O2).optimise(checked.program(), &checked.typed.source).program;
            let blocks = program
                .functions
                .values()
                .flat_map(|function| function.blocks.values())
                .filter(|block| !block.fallback);
            let check = |(op, span): (&Op, Span)| match *op {
                Op::Check(check, _) if check != Check::Assertion => Some((span.end, check)),
                _ => None,
            };
            let kept: BTreeSet<(u32, Check)> = blocks
                .flat_map(|block| &block.instructions)
                .map(|each| (&each.op, each.span))
                .filter_map(check)
                .collect();
            kept.into_iter()
                .map(|(offset, check)| Hint {
                    offset, text: format!("‹{} check›", check.name()), legend: Vec::new()
                })
                .collect()
        })
    }
}
