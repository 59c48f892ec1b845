//! `graph`: a graph of a program, as Graphviz dot.

use super::{Desk, Reply};
use crate::book::Refusal;
use crate::book::analyses::{Findings, Options, analyse, type_errors};
use crate::book::graphs::{self, Resolution};
use crate::front::{Checked, Study};
use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum GraphKind {
    Ast,
    Cfg,
    Icfg,
    Calls(Resolution),
    DefUse,
    PointsTo,
    /// Of the analysis of this name.
    UnionFind(&'static str),
}

pub struct Graph<'a> {
    pub kind: GraphKind,
    pub file: &'a Path,
}

impl Graph<'_> {
    pub fn execute(self, desk: &Desk) -> Result<Reply, Refusal> {
        let checked: Checked = desk.program(&(desk.read)(self.file)?, true)?;
        let tracing = Options { trace: true, ..Options::default() };
        Ok(Reply::of(match self.kind {
            GraphKind::Ast => graphs::syntax_tree(&checked.typed.ast),
            GraphKind::Cfg => Study::with(&checked, graphs::cfg),
            GraphKind::Icfg => Study::with(&checked, graphs::icfg),
            GraphKind::Calls(resolution) => Study::with(&checked, |study| graphs::calls(study, resolution)),
            GraphKind::DefUse => Study::with(&checked, graphs::definitions_and_uses),
            GraphKind::PointsTo => Study::with(&checked, graphs::points_to),
            GraphKind::UnionFind("types") if checked.typed.is_ill_typed => {
                graphs::union_find(&type_errors(&checked.typed, &tracing))
            }
            GraphKind::UnionFind(analysis) => {
                let findings: Findings = Study::with(&checked, |study| analyse(study, analysis, &tracing))?;
                graphs::union_find(&findings)
            }
        }))
    }
}
