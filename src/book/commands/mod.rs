//! The commands `analyze`, `lattice`, `solve` and `graph`, from the names of their files to their output.
//!
//! They reach files and show warnings only through a [`Desk`], so the command line and the playground both use them.

mod analyze;
mod graph;
mod lattice;
mod solve;

pub use analyze::Analyze;
pub use graph::{Graph, GraphKind};
pub use lattice::Lattice;
pub use solve::{SOLVERS, Solve};

use super::Refusal;
use super::analyses::Chosen;
use super::document::{self, Block, Markup};
use super::lattices::{self, Shared};
use super::script::{Sandbox, Script, ScriptLattice, is_path_of_script};
use crate::front::Checked;
use crate::front::lower::Style;
use crate::front::source::{Diagnostic, Source};
use crate::front::stack::with_stack_of;
use crate::front::typed::{self, Rejection, Typed};
use serde_json::Value;
use std::path::Path;
use std::rc::Rc;
use tipc_passes::ir::Kind;
use tipc_passes::lattice::Model;

/// Enough for a script's deepest calls, each within its deepest expression.
const STACK_BYTES: usize = 128 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Document(Markup),
    Json,
    Dot,
    /// [`Markup::Blocks`], and the state beside each line.
    #[cfg_attr(feature = "host", expect(dead_code, reason = "only the playground asks for it"))]
    Annotated,
    /// The solver's steps on the graph.
    Replay,
}

pub struct Reply {
    pub text: String,
    /// False for a broken law, a wrong answer or an unsound analysis.
    pub is_success: bool,
}

impl Reply {
    fn of(text: String) -> Self {
        Self { text, is_success: true }
    }

    /// For what has no drawing.
    fn in_format(
        format: Format,
        blocks: impl FnOnce() -> Vec<Block>,
        json: impl FnOnce() -> Value,
    ) -> Result<Self, Refusal> {
        match format {
            Format::Document(markup) => Ok(Self::of(document::render(&blocks(), markup))),
            Format::Json => Ok(Self::of(format!("{:#}\n", json()))),
            Format::Dot | Format::Annotated | Format::Replay => {
                Err(Refusal::Usage("there is nothing to draw here; choose another --format".into()))
            }
        }
    }
}

pub struct Desk<'a> {
    pub read: &'a dyn Fn(&Path) -> Result<Source, Refusal>,
    pub warn: &'a dyn Fn(&Source, &[Diagnostic]),
    pub sandbox: Rc<Sandbox>,
}

impl Desk<'_> {
    /// Carries out a command that may run scripts. A script's mistake takes the place of the result.
    fn with_scripts(
        &self,
        may_have_any: bool,
        command: impl FnOnce() -> Result<Reply, Refusal>,
    ) -> Result<Reply, Refusal> {
        let outcome = if may_have_any { with_stack_of(STACK_BYTES, command) } else { command() };
        self.sandbox.take_mistake().map_or(outcome, Err)
    }

    fn script(&self, path: &str) -> Result<Rc<Script>, Refusal> {
        let script: Rc<Script> = Script::new((self.read)(Path::new(path))?, &self.sandbox)?;
        (self.warn)(&script.source, &script.warnings());
        Ok(script)
    }

    fn lattice(&self, description: &str, model: Model) -> Result<Shared, Refusal> {
        lattices::read(description, model, &|path| Ok(Rc::new(ScriptLattice::new(self.script(path)?, model)?)))
    }

    fn analysis(&self, name: &str, model: Model) -> Result<Chosen, Refusal> {
        match name {
            _ if is_path_of_script(name) => Chosen::of_script(self.script(name)?, model),
            _ if lattices::is_description(name) => Ok(Chosen::of_lattice(name, self.lattice(name, model)?)?),
            _ => Ok(Chosen::builtin(name)?),
        }
    }

    /// Reads a program, a fragment or a WHILE program. If only its types are wrong, it comes with those errors.
    fn typed(&self, source: &Source) -> Result<(Typed, Vec<Diagnostic>), Refusal> {
        match typed::check_fragment(source) {
            Ok(typed) => {
                (self.warn)(source, &typed.warnings);
                Ok((typed, Vec::new()))
            }
            Err(Rejection { ill_typed: Some(typed), diagnostics, .. }) => Ok((*typed, diagnostics)),
            Err(Rejection { diagnostics, .. }) => Err(Refusal::Mistakes(source.clone(), diagnostics)),
        }
    }

    /// The same, lowered. In an ill-typed program, every variable counts as an integer or as a pointer.
    fn program(&self, source: &Source, is_about_pointers: bool) -> Result<Checked, Refusal> {
        let (typed, diagnostics): (Typed, Vec<Diagnostic>) = self.typed(source)?;
        let mut style = Style::Ordinary;
        if let Some(first) = diagnostics.iter().find(|each| each.is_error()) {
            let warning: Diagnostic =
                first.as_warning().help("the program is ill-typed, so it is analysed without its types");
            let others = diagnostics.iter().filter(|each| !each.is_error()).cloned();
            (self.warn)(source, &others.chain([warning]).collect::<Vec<Diagnostic>>());
            style = Style::Untyped(if is_about_pointers { Kind::Pointer } else { Kind::Int });
        }
        Checked::new(typed, style).map_err(|errors| Refusal::Mistakes(source.clone(), errors))
    }
}
