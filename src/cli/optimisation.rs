//! The options that choose passes, which several commands share.

use crate::back::Plan;
use crate::front::source::did_you_mean;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use tipc_passes::pipeline::{Level, PASSES, Stage, Step};

#[derive(Args)]
#[command(next_help_heading = "Optimisation")]
pub struct Optimisation {
    /// 0: none; 1: the five classic passes; 2: everything [default: 2]
    #[arg(short = 'O', value_name = "LEVEL", overrides_with = "level", hide_possible_values = true, value_parser = PossibleValuesParser::new(["0", "1", "2"]).map(level))]
    level: Option<Level>,

    /// Run exactly these passes or stages, in this order
    #[arg(long, value_name = "A,B,...", value_parser = passes, long_help = passes_help())]
    passes: Option<PassList>,

    /// Leave these passes or stages out
    #[arg(long, value_name = "A,B,...", value_parser = passes)]
    disable: Vec<PassList>,

    /// Verify the IR after each pass, and before code generation
    #[arg(long)]
    verify: bool,
}

/// Names of passes and of stages.
#[derive(Clone)]
struct PassList(Vec<String>);

fn level(digit: String) -> Level {
    match &*digit {
        "0" => Level::O0,
        "1" => Level::O1,
        _ => Level::O2,
    }
}

fn passes(list: &str) -> Result<PassList, String> {
    let known = || PASSES.iter().map(|pass| pass.name);
    let unknown = |name: &str| {
        let help: String = did_you_mean(name, known().chain(Stage::all().map(|stage| stage.name)))
            .unwrap_or_else(|| format!("the passes are {}", known().collect::<Vec<&str>>().join(", ")));
        format!("there is no pass `{name}`; {help}")
    };
    let names = list.split(',').map(str::trim).filter(|name| !name.is_empty());
    names
        .map(|name| Step::named(name).and(Some(name.into())).ok_or_else(|| unknown(name)))
        .collect::<Result<_, _>>()
        .map(PassList)
}

fn passes_help() -> String {
    let row = |name: &str, meaning: &str| format!("\n{name:<13}{meaning}");
    let passes: String = PASSES.iter().map(|pass| row(pass.name, pass.summary)).collect();
    let stages: String = Stage::all().map(|stage| row(stage.name, stage.purpose)).collect();
    format!(
        "Run exactly these passes, in this order\n{passes}\n\nA stage stands for several passes. -O1 is the first, and -O2 is the others\n{stages}"
    )
}

impl Optimisation {
    /// Whether the passes differ from those of a level.
    pub fn is_custom(&self) -> bool {
        self.passes.is_some() || !self.disable.is_empty()
    }

    pub fn plan(&self) -> Plan {
        let mut plan = Plan::at(self.level.unwrap_or(Level::O2));
        if let Some(PassList(names)) = &self.passes {
            plan.pipeline.steps = names.iter().filter_map(|name| Step::named(name)).flatten().collect();
        }
        let disabled = || self.disable.iter().flat_map(|list| &list.0);
        plan.pipeline.steps.retain(|step| !disabled().any(|name| step.is_called(name)));
        plan.pipeline.verify |= self.verify;
        plan
    }
}
