//! The order in which each level runs the passes, as a few stages.

use super::table::Pass;

/// Passes that run one after another, for one purpose.
pub struct Stage {
    pub name: &'static str,
    pub purpose: &'static str,
    passes: &'static str,
    /// A late pass of the stage that may open the way for the earlier ones. If it changes something, the stage runs again.
    pub again_after: Option<&'static str>,
}

static CLASSIC: [Stage; 1] = [Stage {
    name: "classic",
    purpose: "Runs the five classic passes with their clean-ups",
    passes: "constprop copyprop dce simplify cse copyprop bounds simplify hoist copyprop cse copyprop constprop dce simplify",
    again_after: None,
}];

static EVERYTHING: [Stage; 8] = [
    Stage {
        name: "tidy",
        purpose: "Clears away what lowering has left, so that the sizes of functions mean something",
        passes: "prune arguments copyprop algebra scalarise constprop dce simplify dse",
        again_after: None,
    },
    Stage {
        name: "calls",
        purpose: "Makes calls direct, and replaces them by loops and by their callees",
        passes: "specialise prune devirtualise effects overlap tailcall simplify inline prune",
        again_after: None,
    },
    Stage {
        name: "variables",
        purpose: "Turns small objects into variables, and inlines the calls that this has made known",
        passes: "simplify copyprop algebra scalarise copyprop constprop dce simplify breaks constprop simplify heat peel
                 split copyprop algebra dce scalarise specialise devirtualise tailcall inline prune",
        again_after: Some("inline"),
    },
    Stage {
        name: "facts",
        purpose: "Finds what holds across calls and through the heap",
        passes: "alias effects simplify thread simplify cse copyprop tables dce contents interproc constprop copyprop",
        again_after: None,
    },
    Stage {
        name: "checks",
        purpose: "Removes the checks that those facts prove, and unrolls the short loops that are then small",
        passes: "nullcheck bounds dce simplify peel split copyprop tables constprop algebra",
        again_after: None,
    },
    Stage {
        name: "repeats",
        purpose: "Computes and stores only once what the program repeats",
        passes: "hoist copyprop cse copyprop dse dce simplify",
        again_after: None,
    },
    Stage {
        name: "loops",
        purpose: "Chooses cheaper objects, branches and divisions, and then moves work and checks out of loops",
        passes: "escape unfold simplify copyprop nullcheck select divide narrow licm version interchange copyprop dce licm
                 promote copyprop simplify jam constprop copyprop algebra cse copyprop dse dce simplify",
        again_after: None,
    },
    Stage {
        name: "machine",
        purpose: "Fits loops and branches to the processor",
        passes: "vectorise carry strength divmod reciprocal copyprop cse copyprop dce speculate reassociate unroll switch rotate
                 constprop algebra dce coalesce simplify tails",
        again_after: None,
    },
];

/// One run of a pass in a pipeline.
#[derive(Clone, Copy)]
pub struct Step {
    pub pass: &'static Pass,
    /// None if the pass has been chosen by itself.
    pub stage: Option<&'static Stage>,
}

impl From<&'static Pass> for Step {
    fn from(pass: &'static Pass) -> Self {
        Self { pass, stage: None }
    }
}

impl Step {
    /// The steps that the name of a pass or of a stage stands for.
    pub fn named(name: &str) -> Option<Vec<Self>> {
        let of_stage = || Stage::all().find(|stage| stage.name == name).map(|stage| stage.steps().collect());
        Pass::named(name).map(|pass| vec![pass.into()]).or_else(of_stage)
    }

    /// Its stage and its pass, as in `loops/licm`, or only `/licm`.
    pub fn path(self) -> String {
        format!("{}/{}", self.stage.map_or("", |stage| stage.name), self.pass.name)
    }

    pub fn from_path(path: &str) -> Option<Self> {
        let (stage, pass) = path.split_once('/')?;
        Some(Self { pass: Pass::named(pass)?, stage: Stage::all().find(|each| each.name == stage) })
    }

    /// Whether this is the name of its pass or of its stage.
    pub fn is_called(self, name: &str) -> bool {
        self.pass.name == name || self.stage.is_some_and(|stage| stage.name == name)
    }

    /// Names that stand for these steps. A stage that is there as a whole takes only one.
    pub fn names(mut steps: &[Self]) -> Vec<&'static str> {
        let mut names: Vec<&str> = Vec::new();
        while let Some(first) = steps.first() {
            let is_whole = |stage: &&Stage| {
                stage.passes().eq(steps.iter().map(|step| step.pass.name).take(stage.passes().count()))
            };
            let (name, count): (&str, usize) =
                first.stage.filter(is_whole).map_or((first.pass.name, 1), |stage| (stage.name, stage.passes().count()));
            names.push(name);
            steps = &steps[count..];
        }
        names
    }
}

impl Stage {
    /// Those of -O1, and then those of -O2.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        CLASSIC.iter().chain(&EVERYTHING)
    }

    fn passes(&self) -> impl Iterator<Item = &'static str> {
        self.passes.split_whitespace()
    }

    fn steps(&'static self) -> impl Iterator<Item = Step> {
        self.passes()
            .map(|name| Step { pass: Pass::named(name).expect("a stage names passes of the table"), stage: Some(self) })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    O0,
    O1,
    O2,
}

impl Level {
    fn stages(self) -> &'static [Stage] {
        match self {
            Self::O0 => &[],
            Self::O1 => &CLASSIC,
            Self::O2 => &EVERYTHING,
        }
    }

    pub fn steps(self) -> Vec<Step> {
        self.stages().iter().flat_map(Stage::steps).collect()
    }

    pub fn has(self, pass: &Pass) -> bool {
        self.stages().iter().flat_map(Stage::passes).any(|name| name == pass.name)
    }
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
    ("heat", "peel", "code that hardly runs is not worth copying"),
    ("version", "interchange", "the rounds of a nest with checks keep their order"),
    ("interchange", "promote", "a word in a register ties the inner rounds together"),
    ("jam", "cse", "the rounds share their loads only once those are reused"),
    ("vectorise", "carry", "a value that passes between rounds keeps them out of vectors"),
    ("vectorise", "speculate", "its tests are ways out of a kernel"),
    ("carry", "reassociate", "a value that comes through memory is not seen to be late"),
    ("unroll", "rotate", "counted loops are recognised by a test at the top"),
    ("rotate", "tails", "the test that is repeated has to be at the end"),
];

#[test]
fn the_levels_respect_the_order_and_leave_out_no_pass() {
    let names: Vec<&str> = Level::O2.steps().iter().map(|step| step.pass.name).collect();
    assert!(super::PASSES.iter().all(|pass| names.contains(&pass.name)));
    for &(first, second, reason) in ORDER {
        let (earliest, latest) =
            (names.iter().position(|&name| name == first), names.iter().rposition(|&name| name == second));
        assert!(earliest.is_some() && earliest < latest, "`{first}` must run before `{second}`: {reason}");
    }
}

#[test]
fn the_names_of_any_prefix_stand_for_that_prefix() {
    let passes = |steps: &[Step]| steps.iter().map(|step| step.pass.name).collect::<Vec<_>>();
    let steps = Level::O2.steps();
    for count in 0..=steps.len() {
        let named: Vec<Step> =
            Step::names(&steps[..count]).into_iter().flat_map(|name| Step::named(name).unwrap()).collect();
        assert_eq!(passes(&named), passes(&steps[..count]));
    }
    assert_eq!(Step::names(&steps).len(), EVERYTHING.len());
    assert!(Stage::all().all(|stage| Pass::named(stage.name).is_none()));
}
