//! `tipc graph`

use super::files::{self, Content};
use super::{Outcome, REJECTED};
use crate::book::graphs;
use crate::front::Checked;
use crate::front::Study;
use crate::front::lower::Style;
use clap::{Args, ValueEnum};
use std::path::PathBuf;

/// Print a graph of a program, as Graphviz dot
#[derive(Args)]
#[command(after_help = "\
Example:
  tipc graph cfg examples/primes.tip -o primes.dot")]
pub struct Graph {
    /// The graph
    #[arg(value_enum)]
    kind: Kind,

    /// The program or fragment, or - for standard input
    file: PathBuf,

    /// Where to write
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    /// The syntax tree
    Ast,
    /// The control-flow graph of each function
    Cfg,
    /// The same, with edges for calls and returns
    Icfg,
    /// Which function may call which
    Calls,
    /// From each assignment to the statements that may read it
    DefUse,
    /// The result of Andersen's analysis
    PointsTo,
}

impl Graph {
    pub fn execute(self) -> Outcome {
        let checked: Checked = match files::read_fragment(&self.file)? {
            Ok(typed) => files::lower(typed, Style::Ordinary)?,
            // These two do not depend on types.
            Err(ill_typed) if matches!(self.kind, Kind::Ast | Kind::Cfg) => files::lower(*ill_typed, Style::Untyped)?,
            Err(_) => return Err(REJECTED),
        };
        files::protect_source(&self.file, &self.output)?;
        let dot: String = match self.kind {
            Kind::Ast => graphs::syntax_tree(&checked.typed.ast),
            Kind::Cfg => Study::with(&checked, graphs::cfg),
            Kind::Icfg => Study::with(&checked, graphs::icfg),
            Kind::Calls => Study::with(&checked, graphs::calls),
            Kind::DefUse => Study::with(&checked, graphs::definitions_and_uses),
            Kind::PointsTo => Study::with(&checked, graphs::points_to),
        };
        files::write(&self.output, dot.as_bytes(), Content::Text)
    }
}
