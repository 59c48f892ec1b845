//! `tipc graph`

use super::files::{self, Content};
use super::{Failure, Outcome, workbench};
use crate::book::commands::{self, GraphKind};
use crate::book::graphs::Resolution;
use clap::{Args, ValueEnum};
use std::io::{self, Write};
use std::path::PathBuf;

/// Print a graph of a program, as Graphviz dot
#[derive(Args)]
#[command(after_help = "\
Examples:
  tipc graph cfg examples/primes.tip -o primes.dot
  tipc graph calls examples/lists.tip --by rta")]
pub struct Graph {
    /// The graph
    #[arg(value_enum)]
    kind: Kind,

    /// The program or fragment, or - for standard input
    file: PathBuf,

    /// The method behind the graph [default: cfa for calls, types for union-find]
    #[arg(long, value_enum)]
    by: Option<Method>,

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
    /// The trees that unification builds
    UnionFind,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// For calls: follow function values through the whole program
    Cfa,
    /// For calls: any function of the right type may be called
    Signature,
    /// For calls: only those that reachable code uses as values
    Rta,
    /// For calls: also follow the assignments within the caller
    Vta,
    /// For union-find: the type analysis
    Types,
    /// For union-find: Steensgaard's analysis
    Steensgaard,
}

impl Graph {
    pub fn execute(self) -> Outcome {
        let kind: GraphKind = match (self.kind, self.by) {
            (Kind::Ast, None) => GraphKind::Ast,
            (Kind::Cfg, None) => GraphKind::Cfg,
            (Kind::Icfg, None) => GraphKind::Icfg,
            (Kind::DefUse, None) => GraphKind::DefUse,
            (Kind::PointsTo, None) => GraphKind::PointsTo,
            (Kind::Calls, None | Some(Method::Cfa)) => GraphKind::Calls(Resolution::Flow),
            (Kind::Calls, Some(Method::Signature)) => GraphKind::Calls(Resolution::Signature),
            (Kind::Calls, Some(Method::Rta)) => GraphKind::Calls(Resolution::Rapid),
            (Kind::Calls, Some(Method::Vta)) => GraphKind::Calls(Resolution::Variables),
            (Kind::UnionFind, None | Some(Method::Types)) => GraphKind::UnionFind("types"),
            (Kind::UnionFind, Some(Method::Steensgaard)) => GraphKind::UnionFind("steensgaard"),
            (_, Some(_)) => {
                let message: &str =
                    "--by takes cfa, signature, rta or vta for calls, and types or steensgaard for union-find";
                return Err(Failure::Trouble(message.into()));
            }
        };
        let dot: String = workbench::ask(|desk| commands::Graph { kind, file: &self.file }.execute(desk))?.text;
        files::protect_source(&self.file, &self.output)?;
        if let Some(kind @ ("png" | "svg" | "pdf")) = self.output.extension().and_then(|ending| ending.to_str()) {
            let advice = format!("leave out `-o`, and add `| dot -T{kind} -o {}`", self.output.display());
            _ = writeln!(io::stderr(), "warning: this writes text for Graphviz, not a picture; for one, {advice}");
        }
        files::write(&self.output, dot.as_bytes(), Content::Text)
    }
}
