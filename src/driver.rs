//! The stages after the front end, put together: lowering, passes and code generation.

use crate::codegen::{self, Code, CodegenError, Destination, Target};
use crate::frontend::{self, Typed};
use crate::lower::{self, Lowered};
use crate::source::{Diagnostic, Source};
use tipc_passes::ir::Program;
use tipc_passes::pipeline::{Level, Pass, Pipeline, Report};
use tipc_passes::transform;

/// A program that is well-typed and within every limit.
pub struct Checked {
    pub typed: Typed,
    pub lowered: Lowered,
}

pub fn check(source: &Source) -> Result<Checked, Vec<Diagnostic>> {
    let typed: Typed = frontend::check(source)?;
    let lowered: Lowered = lower::lower(&typed).map_err(|error| vec![error])?;
    Ok(Checked { typed, lowered })
}

/// How to optimise.
#[derive(Clone)]
pub struct Plan {
    pub pipeline: Pipeline,
    /// Whether Cranelift's own optimiser runs after the passes. After all of -O2 it finds little,
    /// takes time, and undoes the choices of the code generator, so only -O1 uses it.
    pub cranelift: bool,
    pub destination: Destination,
}

impl Plan {
    pub fn at(level: Level) -> Self {
        Self::new(level.passes(), level == Level::O1)
    }

    pub fn new(passes: Vec<&'static Pass>, cranelift: bool) -> Self {
        let pipeline: Pipeline =
            Pipeline { passes, verify: cfg!(debug_assertions), parallel: true, ..Pipeline::default() };
        Self { pipeline, cranelift, destination: Destination::Memory }.towards(Destination::Memory)
    }

    pub fn towards(mut self, destination: Destination) -> Self {
        (self.destination, self.pipeline.vectors) = (destination, destination.vector_support());
        self
    }

    /// Takes a program as lowered.
    pub fn optimise(&self, program: Program) -> (Program, Report) {
        self.optimise_observed(program, |_, _| {})
    }

    /// `observe` sees the program before any pass, and after each that changes it.
    pub fn optimise_observed(
        &self,
        mut program: Program,
        mut observe: impl FnMut(Option<&Pass>, &Program),
    ) -> (Program, Report) {
        transform::prepare(&mut program);
        observe(None, &program);
        let report: Report = self.pipeline.run(&mut program, |pass, program| observe(Some(pass), program));
        (program, report)
    }

    /// Takes a program as optimised.
    pub fn compile(&self, program: &Program, source: &Source, listings: bool) -> Result<Code, CodegenError> {
        codegen::compile(
            program,
            source,
            Target {
                destination: self.destination,
                optimise: self.cranelift,
                verify: self.pipeline.verify,
                listings,
                parallel: self.pipeline.parallel,
            },
        )
    }
}
