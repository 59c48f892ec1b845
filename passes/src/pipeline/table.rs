//! The table of passes, and the order in which each level runs them.
//!
//! The table also feeds `--passes`, the help, the fuzzer and the manual.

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
    local("bounds", classic::bounds::run, &[], "Removes the checks that intervals and symbolic bounds prove"),
    local("copyprop", classic::copyprop::run, &[], "Reads the original instead of a copy"),
    local("simplify", classic::simplify::run, &[], "Skips empty blocks and merges straight ones"),
    local("algebra", arithmetic::algebra::run, &[], "Applies algebraic identities, such as a - a / b * b = a % b"),
    local("split", arithmetic::split::run, &[], "Gives each purpose of a variable a variable of its own"),
    global("prune", calls::prune::run, &[], "Removes unreachable functions"),
    global("arguments", calls::arguments::run, &[], "Assumes the magnitude of the arguments that `run` was given"),
    global("specialise", calls::specialise::run, &[CopiesCode], "Copies a function for its constant arguments"),
    global("devirtualise", calls::devirtualise::run, &[], "Makes indirect calls direct, by control-flow analysis"),
    global("inline", calls::inline::run, &[CopiesCode, FillsFrames], "Replaces calls by their callees"),
    local("tailcall", calls::tailcall::run, &[], "Turns tail and accumulating recursion into loops"),
    local("unfold", calls::unfold::run, &[CopiesCode, FillsFrames], "Inlines small recursive functions into themselves"),
    local("overlap", calls::overlap::run, &[CopiesCode, FillsFrames], "Exposes the calls that the calls of a pure recursive function share"),
    local("scalarise", memory::scalarise::run, &[FillsFrames], "Turns cells and small arrays into variables"),
    global("escape", memory::escape::run, &[], "Moves what does not escape to the stack"),
    global("alias", memory::alias::run, &[], "Divides memory into regions, by Andersen's analysis"),
    global("effects", calls::effects::run, &[], "Summarises what each function may do"),
    global("interproc", calls::interproc::run, &[], "Carries constants and intervals across calls"),
    global("tables", memory::tables::run, &[], "Makes constants of the arrays that are never written"),
    global("contents", memory::contents::run, &[], "Carries intervals and symbolic bounds through the heap"),
    global("narrow", memory::narrow::run, &[], "Stores elements and fields in fewer bytes where intervals allow"),
    local("nullcheck", memory::nullcheck::run, &[], "Removes the null checks that null pointer analysis proves"),
    local("dse", memory::dse::run, &[], "Removes stores that are overwritten before they are read"),
    local("thread", branches::thread::run, &[CopiesCode], "Skips a test on the paths that decide it"),
    local("breaks", branches::breaks::run, &[CopiesCode], "Leaves a loop at once where a flag that ends it is set"),
    local("divide", arithmetic::divide::run, &[], "Divides without sign, or in 32 bits, where intervals allow"),
    local("divmod", arithmetic::divmod::run, &[], "Lets one division serve a quotient and its remainder"),
    local("reciprocal", arithmetic::reciprocal::run, &[], "Multiplies instead of dividing by a loop-invariant divisor"),
    local("select", branches::select::run, &[], "Turns small branches and conditional updates into selects"),
    local("switch", branches::switch::run, &[], "Turns chains of tests into jump tables"),
    local("licm", loops::licm::run, &[], "Moves invariant arithmetic, loads and checks out of loops"),
    local("promote", loops::promote::run, &[], "Keeps a word of memory in a register while a loop runs"),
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    O0,
    O1,
    O2,
}

/// The first pass of each pair has to run before the last run of the second, for the reason given.
#[cfg(test)]
#[rustfmt::skip]
const ORDER: &[(&str, &str, &str)] = &[
    ("cse", "copyprop", "reuse leaves copies behind"),
    ("copyprop", "dce", "propagation leaves the copies dead"),
    ("bounds", "hoist", "a check that is gone no longer holds back what it guarded"),
    ("specialise", "devirtualise", "a specialised copy needs no test for its callee"),
    ("effects", "overlap", "only a pure function is expanded"),
    ("overlap", "tailcall", "a call that has become a loop cannot be shared"),
    ("tailcall", "inline", "a function that no longer calls itself can be inlined"),
    ("inline", "scalarise", "a pointer that was passed to a callee is then local"),
    ("peel", "scalarise", "the loop that fills an array needs constant indices"),
    ("alias", "effects", "new regions void the summaries"),
    ("effects", "cse", "a summary says which loads survive a call"),
    ("arguments", "interproc", "the ranges of all else follow from those of the arguments"),
    ("interproc", "bounds", "the ranges of parameters prove checks"),
    ("breaks", "peel", "a loop that tests a flag first has no counter"),
    ("split", "tables", "a row is followed only through a variable with one assignment"),
    ("alias", "contents", "new regions void what is known of their contents"),
    ("contents", "bounds", "the ranges of loads prove checks"),
    ("contents", "narrow", "the contents of a region set its width"),
    ("version", "promote", "a word moves to a register only if no check stands before it"),
    ("vectorise", "strength", "a vector loop needs no new variables for its indices"),
    ("select", "divide", "a division without sign may not leave the branch that shows its sign"),
    ("divmod", "reciprocal", "one quotient needs one multiplication"),
    ("bounds", "version", "a check that is proved needs no second loop"),
    ("licm", "version", "the limit of a counted loop has to be invariant"),
    ("version", "vectorise", "a vector loop has no checks"),
    ("narrow", "vectorise", "the width of the elements sets the number of lanes"),
    ("vectorise", "unroll", "an unrolled loop no longer goes element by element"),
    ("unroll", "rotate", "counted loops are recognised by a test at the top"),
    ("rotate", "tails", "the test that is repeated has to be at the end"),
];

const CLASSIC: &str = "
    constprop copyprop dce simplify
    cse copyprop bounds simplify hoist copyprop cse copyprop
    constprop dce simplify
";

const EVERYTHING: &str = "
    prune arguments constprop copyprop dce simplify algebra
    specialise prune devirtualise effects overlap copyprop algebra copyprop cse copyprop dce tailcall simplify inline prune
    simplify copyprop constprop dce simplify breaks constprop simplify peel constprop simplify split copyprop algebra dce scalarise
    specialise devirtualise inline prune simplify copyprop dce
    alias effects interproc constprop thread simplify cse copyprop tables contents constprop copyprop
    nullcheck bounds dce simplify peel constprop simplify split copyprop tables constprop algebra
    hoist copyprop cse copyprop dse dce simplify
    escape unfold simplify copyprop nullcheck algebra select divide narrow licm version licm promote
    constprop copyprop algebra cse copyprop dse dce simplify
    vectorise strength divmod reciprocal copyprop cse copyprop dce unroll switch rotate constprop algebra dce simplify tails
";

impl Level {
    pub fn passes(self) -> Vec<&'static Pass> {
        let names: &str = match self {
            Self::O0 => "",
            Self::O1 => CLASSIC,
            Self::O2 => EVERYTHING,
        };
        names.split_whitespace().map(|name| Pass::named(name).expect("a level names passes of the table")).collect()
    }
}

#[test]
fn the_levels_respect_the_order_and_leave_out_no_pass() {
    let names: Vec<&str> = Level::O2.passes().iter().map(|pass| pass.name).collect();
    assert!(PASSES.iter().all(|pass| names.contains(&pass.name)));
    for &(first, second, reason) in ORDER {
        let (earliest, latest) =
            (names.iter().position(|&name| name == first), names.iter().rposition(|&name| name == second));
        assert!(earliest.is_some() && earliest < latest, "`{first}` must run before `{second}`: {reason}");
    }
}
