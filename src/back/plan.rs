//! How a program is to be optimised and compiled, and the way from its IR to its code.

use super::frames;
use crate::back::codegen::{Code, CodegenError, Destination, MACHINE, Target, Unit};
use crate::front::source::{Source, did_you_mean};
use target_lexicon::Triple;
use tipc_passes::ir::Program;
use tipc_passes::pipeline::{Level, PASSES, Pipeline, Report, Stage, Step};
use tipc_passes::transform;

/// How to optimise.
#[derive(Clone)]
pub struct Plan {
    pub pipeline: Pipeline,
    /// Whether Cranelift's own optimiser runs after the passes. After all of -O2 it finds little,
    /// takes time, and undoes the choices of the code generator, so only -O1 uses it.
    pub cranelift: bool,
    pub destination: Destination,
    pub triple: Triple,
    /// Whether to keep what listings of the code need.
    pub listings: bool,
    /// See [`Target::debugging`].
    pub debugging: bool,
    /// See [`Target::interruptible`].
    pub interruptible: bool,
    /// The start of the input, if the code will run only on that.
    pub arguments: Vec<i64>,
    /// See [`Target::shallow_bytes`].
    pub shallow_bytes: usize,
    /// Whether every recursive function gets a lean twin, and not only those that need one. That is for testing twins.
    pub twins_everywhere: bool,
}

/// Names of passes and of stages.
#[derive(Clone)]
pub struct PassList(Vec<String>);

impl PassList {
    pub fn parse(list: &str) -> Result<Self, String> {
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
            .map(Self)
    }
}

/// A program after the passes.
pub struct Optimised {
    pub program: Program,
    pub report: Report,
    /// Its code, if that has had to be made already.
    pub(super) code: Option<Code>,
}

impl Plan {
    pub fn at(level: Level) -> Self {
        Self::new(level.steps(), level == Level::O1)
    }

    pub fn new(steps: Vec<Step>, cranelift: bool) -> Self {
        let pipeline = Pipeline { steps, verify: cfg!(debug_assertions), parallel: true, ..Pipeline::default() };
        Self {
            pipeline,
            cranelift,
            destination: Destination::Memory,
            triple: MACHINE,
            listings: false,
            debugging: false,
            interruptible: false,
            arguments: Vec::new(),
            shallow_bytes: 1 << 20,
            twins_everywhere: false,
        }
        .towards(Destination::Memory)
    }

    /// With exactly some passes in place of its own, and without some others.
    pub fn choosing(mut self, passes: Option<&PassList>, disabled: &[PassList]) -> Self {
        if let Some(PassList(names)) = passes {
            self.pipeline.steps = names.iter().filter_map(|name| Step::named(name)).flatten().collect();
        }
        self.pipeline.steps.retain(|step| !disabled.iter().flat_map(|list| &list.0).any(|name| step.is_called(name)));
        self
    }

    pub fn towards(mut self, destination: Destination) -> Self {
        (self.destination, self.pipeline.vectors) = (destination, destination.vector_support());
        self
    }

    /// For code that runs only on an input that starts with these integers.
    pub fn for_run(self, arguments: &[i64]) -> Self {
        Self { arguments: arguments.to_vec(), ..self }
    }

    /// Takes a program as lowered.
    pub fn optimise(&self, lowered: Program, source: &Source) -> Optimised {
        self.optimise_observed(lowered, source, |_, _| {})
    }

    /// `observe` sees the program before any pass, and after each that changes it. The passes may
    /// have to start over, as [`frames`] explains.
    pub fn optimise_observed(
        &self,
        mut program: Program,
        source: &Source,
        mut observe: impl FnMut(Option<Step>, &Program),
    ) -> Optimised {
        transform::prepare(&mut program);
        program.arguments.clone_from(&self.arguments);
        let run_passes = |pipeline: &Pipeline, mut program: Program| {
            observe(None, &program);
            let report: Report = pipeline.run(&mut program, |step, program| observe(Some(step), program));
            Optimised { program, report, code: None }
        };
        frames::optimise_within_stack(self, program, source, run_passes)
    }

    pub fn compile(&self, optimised: &mut Optimised, source: &Source) -> Result<Code, CodegenError> {
        optimised.code.take().map_or_else(|| self.compile_program(&optimised.program, source), Ok)
    }

    /// Takes a program that this plan has optimised.
    pub fn compile_program(&self, program: &Program, source: &Source) -> Result<Code, CodegenError> {
        Unit::new(program, source, self.target())?.compile()
    }

    /// Code that also counts what it executes.
    pub fn compile_counting(&self, program: &Program, source: &Source) -> Result<Code, CodegenError> {
        Unit::new(program, source, Target { counts: true, ..self.target() })?.compile()
    }

    pub(super) fn target(&self) -> Target {
        Target {
            triple: self.triple.clone(),
            destination: self.destination,
            optimise: self.cranelift,
            verify: self.pipeline.verify,
            listings: self.listings,
            debugging: self.debugging,
            parallel: self.pipeline.parallel,
            interruptible: self.interruptible,
            counts: false,
            shallow_bytes: self.shallow_bytes,
            reshapes_frames: self.cranelift || !self.pipeline.steps.is_empty(),
        }
    }
}
