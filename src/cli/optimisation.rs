//! The options that choose passes, which several commands share.

use crate::driver::Plan;
use crate::source::did_you_mean;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use tipc_passes::pipeline::{Level, PASSES, Pass};

#[derive(Args)]
#[command(next_help_heading = "Optimisation")]
pub struct Optimisation {
    /// 0: none; 1: the five classic passes; 2: everything [default: 2]
    #[arg(short = 'O', value_name = "LEVEL", overrides_with = "level", hide_possible_values = true, value_parser = PossibleValuesParser::new(["0", "1", "2"]).map(level))]
    level: Option<Level>,

    /// Run exactly these passes, in this order
    #[arg(long, value_name = "A,B,...", value_parser = passes, long_help = passes_help())]
    passes: Option<PassList>,

    /// Leave these passes out
    #[arg(long, value_name = "A,B,...", value_parser = passes)]
    disable: Vec<PassList>,

    /// Verify the IR after each pass, and before code generation
    #[arg(long)]
    verify: bool,
}

#[derive(Clone)]
struct PassList(Vec<&'static Pass>);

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
        let help: String = did_you_mean(name, known())
            .unwrap_or_else(|| format!("the passes are {}", known().collect::<Vec<&str>>().join(", ")));
        format!("there is no pass `{name}`; {help}")
    };
    let names = list.split(',').map(str::trim).filter(|name| !name.is_empty());
    names.map(|name| Pass::named(name).ok_or_else(|| unknown(name))).collect::<Result<_, _>>().map(PassList)
}

fn passes_help() -> String {
    PASSES.iter().fold("Run exactly these passes, in this order\n".into(), |help, pass| {
        format!("{help}\n{:<13}{}", pass.name, pass.summary)
    })
}

impl Optimisation {
    /// Whether the passes differ from those of a level.
    pub fn is_custom(&self) -> bool {
        self.passes.is_some() || !self.disable.is_empty()
    }

    pub fn plan(&self) -> Plan {
        let mut plan = Plan::at(self.level.unwrap_or(Level::O2));
        if let Some(PassList(passes)) = &self.passes {
            plan.pipeline.passes.clone_from(passes);
        }
        plan.pipeline
            .passes
            .retain(|pass| !self.disable.iter().flat_map(|list| &list.0).any(|disabled| disabled.name == pass.name));
        plan.pipeline.verify |= self.verify;
        plan
    }
}
