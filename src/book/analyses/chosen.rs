//! The analysis that a user has asked for, which is built in or comes from a script, and the options that suit it.

use super::catalogue::{Presenter, entry};
use super::dataflow::labelled::Labelled;
use super::dataflow::scripted::{self, Transfers};
use super::options::Algorithm;
use super::{ANALYSES, Entry, Findings, Options, Paths, Run};
use crate::book::Refusal;
use crate::book::lattices::{self, Shared};
use crate::book::script::{Script, ScriptLattice};
use crate::front::Study;
use crate::front::source::did_you_mean;
use std::rc::Rc;
use tipc_passes::lattice::Model;
use tipc_passes::solver::fixpoint::{Sensitivity, Strategy, Widening};

pub struct Chosen {
    pub name: String,
    /// For a script, the built-in analysis that takes the same options.
    pub like: &'static Entry,
    /// The lattice of its values or states, unless it is built in.
    lattice: Option<Shared>,
    pub script: Option<Rc<ScriptLattice>>,
    /// The nodes that the constraints of a script have named.
    pub transfers: Transfers,
}

const BY_SCRIPT: Presenter = |_, _| unreachable!("a script presents itself");
static OF_VALUES: Entry = entry("", Run::Values, BY_SCRIPT, "");
static OF_STATES: Entry = entry("", Run::Relations, BY_SCRIPT, "");

/// Runs the built-in analysis of a name. An error says what to ask for instead.
pub fn analyse(study: &Study, name: &str, options: &Options) -> Result<Findings, String> {
    Chosen::builtin(name)?.run(study, options)
}

impl Chosen {
    fn new(name: &str, like: &'static Entry) -> Self {
        Self { name: name.into(), like, lattice: None, script: None, transfers: Transfers::default() }
    }

    pub fn builtin(name: &str) -> Result<Self, String> {
        let names = || ANALYSES.iter().map(|entry| entry.name);
        let all = || format!("there are {}, and a path that ends in .rhai", names().collect::<Vec<&str>>().join(", "));
        let hint = || match names()
            .filter(|known| name.starts_with(&known[..known.len().min(5)]))
            .min_by_key(|known| known.len())
        {
            _ if name.ends_with(".tip") || name.ends_with(".sip") || name.ends_with(".while") => {
                format!("the analysis comes before the file, as in `tipc analyze live {name}`")
            }
            begun => did_you_mean(name, names())
                .or(begun.map(|known| format!("did you mean `{known}`?")))
                .unwrap_or_else(all),
        };
        let unknown = || format!("there is no analysis `{name}`; {}", hint());
        ANALYSES.iter().find(|entry| entry.name == name).map(|entry| Self::new(name, entry)).ok_or_else(unknown)
    }

    /// The value analysis in a lattice that is built from others.
    pub fn of_lattice(name: &str, lattice: Shared) -> Result<Self, String> {
        match lattice.constant(0) {
            Some(_) => Ok(Self { lattice: Some(lattice), ..Self::new(name, &OF_VALUES) }),
            None => Err(format!(
                "the elements of `{name}` do not stand for integers; a script can give it `constant` and `apply`"
            )),
        }
    }

    pub fn of_script(script: Rc<Script>, model: Model) -> Result<Self, Refusal> {
        let lattice: Rc<ScriptLattice> = ScriptLattice::new(Rc::clone(&script), model)?.into();
        if script.has_states() {
            script.require(
                &["direction", "boundary"],
                "an analysis with `transfer` also needs `direction`, `boundary` and `join`",
            )?;
        } else if !script.has("lattice") || lattices::Order::constant(&*lattice, 0).is_none() || script.has("constant")
        {
            script.require(
                &["constant", "apply"],
                "an analysis needs `constant` and `apply` for values, or `transfer` for whole states",
            )?;
        }
        let like: &Entry = if script.has_states() { &OF_STATES } else { &OF_VALUES };
        Ok(Self { lattice: Some(lattice.clone()), script: Some(lattice), ..Self::new(script.source.name(), like) })
    }

    /// The lattice of its values, or of a script's states.
    pub fn lattice(&self, model: Model) -> Option<Shared> {
        self.lattice.clone().or_else(|| lattices::builtin(&self.name, model))
    }

    pub fn has_scripted_states(&self) -> bool {
        self.script.as_ref().is_some_and(|lattice| lattice.script.has_states())
    }

    fn defines(&self, function: &str) -> bool {
        self.script.as_ref().is_some_and(|lattice| lattice.script.has(function))
    }

    pub fn widens(&self) -> bool {
        let of_lattice = |lattice: &Shared| lattice.top().is_some_and(|top| lattice.widen(&top, &top, &[]).is_some());
        self.like.widens()
            || self.defines("widen")
            || (!self.has_scripted_states() && self.lattice.as_ref().is_some_and(of_lattice))
    }

    /// Whether Noll's worklist of edges can take the place of its usual solver, and find the same.
    pub fn suits_edges(&self) -> bool {
        self.like.is_dataflow() && self.like.run != Run::Distributive && !self.widens()
    }

    pub fn is_backward(&self) -> bool {
        self.like.is_backward() || self.script.as_ref().is_some_and(|lattice| scripted::is_backward(&lattice.script))
    }

    /// Refuses an option that this analysis does not take, and says which do.
    pub fn accepts(&self, options: &Options) -> Result<(), String> {
        let refuse = |option: &str, suits: fn(&Entry) -> bool| {
            let mut suitable: Vec<&str> =
                ANALYSES.iter().filter(|entry| suits(entry)).map(|entry| entry.name).collect();
            suitable.extend(suits(&OF_VALUES).then_some("scripts of values"));
            Err(format!("{option} is not supported for `{}`; it is for {}", self.name, suitable.join(", ")))
        };
        let only_for = |is_given: bool, option: &str, suits: fn(&Entry) -> bool| {
            if !is_given || suits(self.like) { Ok(()) } else { refuse(option, suits) }
        };
        let solves_by = |algorithm: Algorithm| options.algorithm == Some(algorithm);
        let splits = |entry: &Entry| matches!(entry.run, Run::Values | Run::Protocol);
        only_for(!options.predicates.is_empty(), "--predicates", splits)?;
        only_for(options.paths != Paths::Ignored, "--paths", |entry| {
            matches!(entry.run, Run::Values | Run::Relations | Run::Protocol)
        })?;
        only_for(options.paths == Paths::Correlated, "--paths correlated", splits)?;
        only_for(options.follows_calls(), "--context", |entry| matches!(entry.run, Run::Values | Run::Distributive))?;
        only_for(options.all_live_at_exit == Some(true), "--live-at-exit", |entry| entry.name.ends_with("live"))?;
        only_for(options.strategy() != Strategy::Priority, "--solver", Entry::is_dataflow)?;
        only_for(solves_by(Algorithm::Ifds), "--solver ifds", |entry| {
            ["uninitialized", "taint"].contains(&entry.name)
        })?;
        only_for(solves_by(Algorithm::Ide), "--solver ide", |entry| entry.run == Run::Distributive)?;
        only_for(options.function.is_some(), "--function", Entry::is_per_point)?;
        only_for(options.constraints || options.trace, "--constraints or --trace", |entry| entry.run != Run::Concrete)?;

        let widens: bool = options.widening != Widening::LoopHeads || options.narrowing.is_some();
        if !self.widens() && (widens || options.thresholds.is_some()) {
            let refusal = refuse(if widens { "--widening or --narrowing" } else { "--thresholds" }, Entry::widens);
            return refusal.map_err(|message| message + ", and a script that has `widen`");
        } else if options.widening == Widening::Simple && self.lattice.is_some() && !self.defines("coarsen") {
            return Err("--widening simple needs a script that has `fn coarsen(a, thresholds)`".into());
        }
        let tabulates: bool = solves_by(Algorithm::Ifds) || solves_by(Algorithm::Ide);
        if tabulates && options.context.is_some_and(|context| context != Sensitivity::Functional) {
            return Err(
                "ifds and ide are as precise as --context functional; every other solver takes the other contexts"
                    .into(),
            );
        }
        if widens && options.strategy() == Strategy::MeetOverPaths {
            return Err("--solver mop follows each path once and widens nothing; every other solver takes --widening and --narrowing".into());
        }
        Ok(())
    }

    /// An error says what to ask for instead. The findings of a script count only if its sandbox has seen no mistake.
    pub fn run(&self, study: &Study, options: &Options) -> Result<Findings, String> {
        self.accepts(options)?;
        if !study.program.functions.values().any(|function| options.shows(&function.name)) {
            return Err(format!("there is no function `{}`", options.function.as_deref().unwrap_or_default()));
        } else if study.checked.typed.is_ill_typed && options.model == Model::Machine {
            return Err("--model machine describes how a program runs, and an ill-typed one does not run".into());
        }
        let claims = |lattice: &Rc<ScriptLattice>| lattice.script.holds("distributive", &[]) == Some(true);
        let is_distributive: bool = self.like.is_distributive() || self.script.as_ref().is_some_and(claims);
        let options = &Options { is_distributive, ..options.clone() };
        let mut findings: Findings = match (&self.lattice, &self.script) {
            (_, Some(script)) if self.has_scripted_states() => {
                scripted::states(study, options, script, &self.transfers)
            }
            (Some(lattice), script) => scripted::values(study, options, lattice, script.as_ref()),
            (None, _) => (self.like.present)(study, options),
        }?;
        if study.ast().is_labelled() && self.like.is_per_point() {
            findings.labelled.get_or_insert_with(|| Labelled::new(study));
        }
        Ok(findings)
    }
}
