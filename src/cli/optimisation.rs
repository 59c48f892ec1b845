//! The options that choose passes, which several commands share.

use crate::back::{PassList, Plan};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use tipc_passes::pipeline::{Level, PASSES, Stage};

#[derive(Args)]
#[command(next_help_heading = "Optimisation")]
pub struct Optimisation {
    /// 0: none; 1: the five classic passes; 2: everything [default: 2]
    #[arg(short = 'O', value_name = "LEVEL", overrides_with = "level", hide_possible_values = true, value_parser = PossibleValuesParser::new(["0", "1", "2"]).map(level))]
    level: Option<Level>,

    /// Run exactly these passes or stages, in this order
    #[arg(long, value_name = "A,B,...", value_parser = PassList::parse, long_help = passes_help())]
    passes: Option<PassList>,

    /// Leave these passes or stages out
    #[arg(long, value_name = "A,B,...", value_parser = PassList::parse)]
    disable: Vec<PassList>,

    /// Verify the IR after each pass, and before code generation
    #[arg(long)]
    verify: bool,
}

fn level(digit: String) -> Level {
    match &*digit {
        "0" => Level::O0,
        "1" => Level::O1,
        _ => Level::O2,
    }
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
        let mut plan: Plan = Plan::at(self.level.unwrap_or(Level::O2)).choosing(self.passes.as_ref(), &self.disable);
        plan.pipeline.verify |= self.verify;
        plan
    }
}
