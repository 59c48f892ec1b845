//! The table of passes, and the order in which each level runs them.
//!
//! The table also feeds `--passes`, the help, the fuzzer and the manual.

use crate::ir::{Function, Program};
use crate::transform::{self as t, Context, Log};

#[derive(Clone, Copy)]
pub enum Run {
    /// On each function by itself, and so on many at once.
    Function(fn(&mut Function, Context, &mut Log)),
    Program(fn(&mut Program, &mut Log)),
}

pub struct Pass {
    pub name: &'static str,
    pub run: Run,
    pub summary: &'static str,
}

const fn local(name: &'static str, run: fn(&mut Function, Context, &mut Log), summary: &'static str) -> Pass {
    Pass { name, run: Run::Function(run), summary }
}

#[rustfmt::skip]
pub static PASSES: &[Pass] = &[
    local("constprop", t::constprop::run, "Propagates and folds constants, and removes branches that they decide"),
    local("dce", t::dce::run, "Removes instructions whose results are not strongly live"),
    local("cse", t::cse::run, "Reuses available expressions, loads, checks and calls"),
    local("hoist", t::hoist::run, "Moves very busy expressions out of branches and loops"),
    local("bounds", t::bounds::run, "Removes the checks that intervals and symbolic bounds prove"),
    local("copyprop", t::copyprop::run, "Reads the original instead of a copy"),
    local("simplify", t::simplify::run, "Skips empty blocks and merges straight ones"),
];

impl Pass {
    pub fn named(name: &str) -> Option<&'static Self> {
        PASSES.iter().find(|pass| pass.name == name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    O0,
    O1,
    O2,
}

const CLASSIC: &str = "
    constprop copyprop dce simplify
    cse copyprop bounds simplify hoist copyprop cse copyprop
    constprop dce simplify
";

impl Level {
    pub fn passes(self) -> Vec<&'static Pass> {
        let names: &str = match self {
            Self::O0 => "",
            Self::O1 | Self::O2 => CLASSIC,
        };
        names.split_whitespace().map(|name| Pass::named(name).expect("a level names passes of the table")).collect()
    }
}
