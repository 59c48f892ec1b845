//! The table of passes. It also feeds `--passes`, the help, the fuzzer and the manual.

use crate::ir::{Function, Program};
use crate::transform::{Context, Log, arithmetic, branches, calls, classic, loops, memory};
use Trait::{CopiesCode, FillsFrames};

#[derive(Clone, Copy)]
pub enum Run {
    /// On each function by itself, and so on many at once.
    Function(fn(&mut Function, Context, &mut Log)),
    Program(fn(&mut Program, &mut Log)),
}

pub struct Pass {
    pub name: &'static str,
    pub run: Run,
    pub traits: &'static [Trait],
    pub summary: &'static str,
}

/// What the pipeline has to know about a pass.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Trait {
    /// It makes copies of source code, about which later passes may then learn different things.
    CopiesCode,
    /// It moves values into a function's frame, from other frames or from the heap.
    FillsFrames,
}

const fn local(
    name: &'static str,
    run: fn(&mut Function, Context, &mut Log),
    traits: &'static [Trait],
    summary: &'static str,
) -> Pass {
    Pass { name, run: Run::Function(run), traits, summary }
}

const fn global(
    name: &'static str,
    run: fn(&mut Program, &mut Log),
    traits: &'static [Trait],
    summary: &'static str,
) -> Pass {
    Pass { name, run: Run::Program(run), traits, summary }
}

#[rustfmt::skip]
pub static PASSES: &[Pass] = &[
    local("constprop", classic::constprop::run, &[], "Propagates and folds constants, and removes branches that they decide"),
    local("dce", classic::dce::run, &[], "Removes instructions whose results are not strongly live"),
    local("cse", classic::cse::run, &[], "Reuses available expressions, loads, checks and calls"),
    local("hoist", classic::hoist::run, &[], "Moves very busy expressions out of branches and loops"),
    local("bounds", classic::bounds::run, &[], "Removes the checks that intervals and relations prove"),
    local("copyprop", classic::copyprop::run, &[], "Reads the original instead of a copy"),
    local("simplify", classic::simplify::run, &[], "Skips empty blocks and merges straight ones"),
    local("algebra", arithmetic::algebra::run, &[], "Applies algebraic identities, such as a - a / b * b = a % b"),
    local("split", arithmetic::split::run, &[], "Gives each purpose of a variable a variable of its own"),
    local("coalesce", arithmetic::coalesce::run, &[], "Makes one variable of two that a copy joins"),
    global("prune", calls::prune::run, &[], "Removes unreachable functions"),
    global("arguments", calls::arguments::run, &[], "Tells the other passes how many bits the integers on the command line of `run` need"),
    global("heat", calls::heat::run, &[], "Estimates how often each function is called"),
    global("specialise", calls::specialise::run, &[CopiesCode], "Copies a function for its constant arguments"),
    global("devirtualise", calls::devirtualise::run, &[], "Makes indirect calls direct, by control-flow analysis"),
    global("inline", calls::inline::run, &[CopiesCode, FillsFrames], "Replaces calls by their callees"),
    local("tailcall", calls::tailcall::run, &[], "Turns tail and accumulating recursion into loops"),
    local("unfold", calls::unfold::run, &[CopiesCode, FillsFrames], "Inlines a small recursive function, or its base case, into itself"),
    local("overlap", calls::overlap::run, &[CopiesCode, FillsFrames], "Inlines a call of a pure recursive function, so that `cse` can find a call that is made twice"),
    local("scalarise", memory::scalarise::run, &[FillsFrames], "Turns cells and small arrays into variables"),
    global("escape", memory::escape::run, &[], "Moves what does not escape to the stack"),
    global("alias", memory::alias::run, &[], "Divides memory into regions, by Andersen's analysis"),
    global("effects", calls::effects::run, &[], "Summarises what each function may do"),
    global("interproc", calls::interproc::run, &[], "Carries constants and intervals across calls"),
    global("tables", memory::tables::run, &[], "Makes constants of the arrays that are never written"),
    global("contents", memory::contents::run, &[], "Carries intervals and relations across calls and through the heap"),
    global("narrow", memory::narrow::run, &[], "Stores elements and fields in fewer bytes where intervals allow"),
    local("nullcheck", memory::nullcheck::run, &[], "Removes the null checks that null pointer analysis proves"),
    local("dse", memory::dse::run, &[], "Removes stores that are overwritten before they are read"),
    local("thread", branches::thread::run, &[CopiesCode], "Skips a test on the paths that decide it, also from one round to the next"),
    local("breaks", branches::breaks::run, &[CopiesCode], "Leaves a loop at once where a flag that ends it is set"),
    local("divide", arithmetic::divide::run, &[], "Divides without sign, or in 32 bits, where intervals allow"),
    local("divmod", arithmetic::divmod::run, &[], "Lets one division serve a quotient and its remainder"),
    local("reciprocal", arithmetic::reciprocal::run, &[], "Multiplies instead of dividing, where a loop divides often by the same number"),
    local("select", branches::select::run, &[], "Turns small branches and conditional updates into selects"),
    local("speculate", branches::select::run_with_tests, &[CopiesCode], "Loads early, behind tests, to merge conditions and select between loads"),
    local("switch", branches::switch::run, &[], "Turns chains of tests into jump tables"),
    local("licm", loops::licm::run, &[], "Moves invariant arithmetic, loads and checks out of loops"),
    local("promote", loops::promote::run, &[], "Keeps a word of memory in a register while a loop runs"),
    local("carry", loops::carry::run, &[], "Keeps an element that was just stored in a register for the next round"),
    local("reassociate", arithmetic::reassociate::run, &[], "Adds the value that a loop carries last, and multiplies invariant factors first"),
    local("interchange", loops::nests::interchange::run, &[CopiesCode], "Exchanges two loops so that the inner one walks along a row"),
    local("jam", loops::nests::jam::run, &[CopiesCode], "Lets several rounds of an outer loop share one inner loop"),
    local("strength", loops::strength::run, &[], "Reduces an index to one addition in each round"),
    local("version", loops::version::run, &[CopiesCode], "Tests a nest's checks once, with the checked nest as the fallback"),
    local("peel", loops::peel::run, &[CopiesCode], "Unrolls short constant loops and nests completely"),
    local("vectorise", loops::vectorise::run, &[], "Runs elementwise loops, stencils and reductions several rounds at once"),
    local("unroll", loops::unroll::run, &[CopiesCode], "Unrolls small counted loops"),
    local("rotate", loops::rotate::run, &[CopiesCode], "Moves a loop's test to its end"),
    local("tails", branches::tails::run, &[CopiesCode], "Repeats a loop's test at the end of each path through it"),
];

impl Pass {
    pub fn named(name: &str) -> Option<&'static Self> {
        PASSES.iter().find(|pass| pass.name == name)
    }
}
