//! From IR to machine code for the host, with Cranelift.
//!
//! There is one translation. Its result, [`Code`], is linked either into memory or into an object.

mod arithmetic;
mod disassemble;
mod executable;
mod isolate;
mod jit;
mod lanes;
mod link;
mod memory;
mod object;
mod symbol;
mod translate;

pub use executable::{LinkError, link_executable};
pub use jit::Loaded;

use crate::source::Source;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{self, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable, Flags};
use cranelift_codegen::{CompiledCode, Context, FinalizedRelocTarget, ir as clif};
use cranelift_frontend::FunctionBuilderContext;
use rayon::prelude::*;
use symbol::{Relocation, Symbol};
use target_lexicon::Triple;
use tipc_passes::ir::{FuncId, Function, Kind, Names, Op, Operand, Program, Var, VectorSupport};

/// Below this many instructions, starting threads costs more than it saves.
const PARALLEL_FROM: usize = 200;
/// Cranelift's optimiser and its good register allocator can take quadratic time, so a function with
/// more blocks goes without the one and gets the simple allocator.
const MOST_BLOCKS: usize = 6000;

#[derive(Debug, thiserror::Error)]
#[error("cannot generate code: {0}")]
pub struct CodegenError(String);

impl CodegenError {
    fn from(cause: impl std::fmt::Display) -> Self {
        Self(cause.to_string())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Destination {
    /// This process, with all that its processor can do.
    Memory,
    /// An object file for any processor of the host's architecture, or with `native` for this one.
    Object { native: bool },
}

impl Destination {
    pub fn vector_support(self) -> VectorSupport {
        #[cfg(target_arch = "x86_64")]
        return match self {
            Self::Object { native: false } => VectorSupport::default(),
            _ => VectorSupport {
                multiplies_words: is_x86_feature_detected!("avx512vl") && is_x86_feature_detected!("avx512dq"),
                compares_words: is_x86_feature_detected!("sse4.2"),
            },
        };
        #[cfg(not(target_arch = "x86_64"))]
        return VectorSupport { multiplies_words: false, compares_words: true };
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub destination: Destination,
    /// Whether Cranelift's own optimiser runs.
    pub optimise: bool,
    /// Whether Cranelift verifies what it is given.
    pub verify: bool,
    /// Whether to keep what listings need.
    pub listings: bool,
    /// Whether a large program may use every core.
    pub parallel: bool,
}

impl Target {
    fn isa(self, allocator: &str) -> Result<OwnedTargetIsa, CodegenError> {
        let mut flags: settings::Builder = settings::builder();
        let switch = |on: bool| if on { "true" } else { "false" };
        for (name, value) in [
            ("opt_level", if self.optimise { "speed" } else { "none" }),
            ("regalloc_algorithm", allocator),
            ("enable_verifier", switch(self.verify)),
            ("is_pic", switch(self.destination != Destination::Memory)),
            // A record is returned as its words, however many there are.
            ("enable_multi_ret_implicit_sret", "true"),
            // `cse` knows more about memory, and nothing ever unwinds through compiled code.
            ("enable_alias_analysis", "false"),
            ("unwind_info", "false"),
            ("enable_table_access_spectre_mitigation", "false"),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            ("probestack_size_log2", "16"),
        ] {
            flags.set(name, value).map_err(CodegenError::from)?;
        }
        let builder: isa::Builder = match self.destination {
            Destination::Object { native: false } => isa::lookup(Triple::host()).map_err(CodegenError::from)?,
            _ => cranelift_native::builder().map_err(CodegenError::from)?,
        };
        builder.finish(Flags::new(flags)).map_err(CodegenError::from)
    }
}

/// One function's machine code.
struct Compiled {
    symbol: Symbol,
    name: String,
    bytes: Vec<u8>,
    relocations: Vec<Relocation>,
    /// For listings: Cranelift's IR as optimised, and the source offset of each range of the code.
    clif: String,
    origins: Vec<(std::ops::Range<u32>, u32)>,
}

/// A program's machine code, not yet linked.
pub struct Code {
    isa: OwnedTargetIsa,
    functions: Vec<Compiled>,
}

/// Compiles a prepared program that has a `main`.
pub fn compile(program: &Program, source: &Source, target: Target) -> Result<Code, CodegenError> {
    // Cranelift may regroup `array + (i + k)`, and leave only a pointer that lies outside the array
    // and does not keep it alive. A wider element's multiplication stands in the way of that.
    let indexes_bytes = |op: &Op| op.access().is_some_and(|address| address.width.bytes() == 1);
    let optimise: bool = target.optimise && !program.functions.values().flat_map(Function::ops).any(indexes_bytes);
    let isa: OwnedTargetIsa = Target { optimise, ..target }.isa("backtracking")?;
    let hasty: OwnedTargetIsa = Target { optimise: false, ..target }.isa("single_pass")?;
    let names: Names = Names::new(program);
    let entry: Function = entry_function(program, program.main.expect("the caller has checked for `main`"));
    let mut jobs: Vec<(Symbol, &Function, &str)> =
        program.functions.iter().map(|(id, function)| (Symbol::Function(id), function, names.of(id))).collect();
    jobs.push((Symbol::Entry, &entry, &entry.name));
    let workspace = || (Context::new(), FunctionBuilderContext::new());
    let work = |(context, builder): &mut (Context, FunctionBuilderContext),
                &(symbol, function, name): &(Symbol, &Function, &str)| {
        context.clear();
        translate::translate(&isolate::isolate_loops(function), symbol, source, &*isa, &mut context.func, builder);
        let is_huge: bool = context.func.dfg.num_blocks() > MOST_BLOCKS;
        finish(context, if is_huge { &*hasty } else { &*isa }, symbol, name, target.listings)
    };
    let functions: Result<Vec<Compiled>, CodegenError> =
        if target.parallel && program.size() >= PARALLEL_FROM && program.functions.len() > 1 {
            jobs.par_iter().map_init(workspace, work).collect()
        } else {
            let mut workspace: (Context, FunctionBuilderContext) = workspace();
            jobs.iter().map(|job| work(&mut workspace, job)).collect()
        };
    Ok(Code { functions: functions?, isa })
}

/// What the runtime calls: it reads `main`'s arguments and prints its result.
fn entry_function(program: &Program, id: FuncId) -> Function {
    let main: &Function = &program.functions[id];
    let mut entry: Function = Function { name: "(entry)".into(), span: main.span, ..Function::default() };
    let arguments: Vec<Var> =
        main.params.iter().map(|&param| entry.new_var(Kind::Int, main.vars[param].span)).collect();
    let result: Var = entry.new_var(Kind::Int, main.span);
    let reads = arguments.iter().map(|&argument| Op::Input(argument).at(entry.vars[argument].span));
    let call: Op = Op::Call {
        results: vec![result],
        callee: Operand::Function(id),
        arguments: arguments.iter().map(|&argument| argument.into()).collect(),
    };
    entry.new_block(
        reads.chain([call, Op::Output(result.into()), Op::Return(Vec::new())].map(|op| op.at(main.span))).collect(),
    );
    entry
}

/// Has Cranelift compile the function in `context`.
fn finish(
    context: &mut Context,
    isa: &dyn TargetIsa,
    symbol: Symbol,
    name: &str,
    listings: bool,
) -> Result<Compiled, CodegenError> {
    context
        .compile(isa, &mut ControlPlane::default())
        .map_err(|error| CodegenError(format!("in `{name}`: {:?}", error.inner)))?;
    let code: &CompiledCode = context.compiled_code().expect("it has just been compiled");
    let relocations = code.buffer.relocs().iter().map(|relocation| {
        let FinalizedRelocTarget::ExternalName(clif::ExternalName::User(reference)) = relocation.target else {
            return Err(CodegenError(format!("`{name}` needs a library call")));
        };
        let target: Symbol = Symbol::from_name(&context.func.params.user_named_funcs()[reference]);
        Ok(Relocation { offset: relocation.offset, kind: relocation.kind, target, addend: relocation.addend })
    });
    let origins = code.buffer.get_srclocs_sorted().iter().filter(|origin| listings && !origin.loc.is_default());
    Ok(Compiled {
        symbol,
        name: name.into(),
        bytes: code.code_buffer().to_vec(),
        relocations: relocations.collect::<Result<_, _>>()?,
        clif: if listings { context.func.display().to_string() } else { String::new() },
        origins: origins.map(|origin| (origin.start..origin.end, origin.loc.bits())).collect(),
    })
}

impl Code {
    /// Cranelift's IR of each function, after its optimiser.
    pub fn clif(&self) -> String {
        self.functions
            .iter()
            .map(|function| format!("; {}\n{}", function.name, function.clif))
            .collect::<Vec<String>>()
            .join("\n")
    }
}
