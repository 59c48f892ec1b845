//! From IR to machine code for the host, with Cranelift.
//!
//! There is one translation. Its result, [`Code`], is linked either into memory or into an object.

mod addresses;
mod arithmetic;
mod calls;
mod checks;
mod compiled;
mod counters;
mod disassemble;
mod division;
mod lanes;
mod layout;
mod lean;
#[cfg(feature = "host")]
pub mod link;
mod memory;
mod notes;
mod registers;
mod roots;
mod symbol;
mod tables;
mod target;
mod translate;

pub use target::{Destination, MACHINE, Target};

use crate::front::source::Source;
use compiled::Compiled;
use counters::Counters;
use cranelift_codegen::Context;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_entity::EntityRef;
use cranelift_frontend::FunctionBuilderContext;
use notes::Notes;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use symbol::Symbol;
use tables::{Layouts, Sites, Tables};
use tipc_passes::analysis::frames::Frames;
use tipc_passes::ir::{FuncId, Function, Names, Op, Operand, Program, Restraint, TableId, Type, Var};
use tipc_passes::lattice::Set;
use tipc_passes::parallel;
use tipc_runtime::abi::Routine;

/// Unless there are so many instructions beside those of the largest function, starting threads costs more than it saves.
const PARALLEL_FROM: usize = 200;
/// Cranelift's optimiser and its good register allocator can take quadratic time, so a function with
/// more blocks or values goes without the one and gets the simple allocator.
const MOST_BLOCKS: usize = 6000;
const MOST_VALUES: usize = 200_000;

#[derive(Debug, thiserror::Error)]
pub enum CodegenError {
    #[error(
        "`{0}` is beyond the code generator's limit on the size of a function\nhelp: split it, or pass large records by pointer"
    )]
    TooLarge(String),
    #[error("cannot generate code: {0}")]
    Other(String),
}

impl CodegenError {
    fn from(cause: impl std::fmt::Display) -> Self {
        Self::Other(cause.to_string())
    }
}

/// A program's machine code, not yet linked.
pub struct Code {
    isa: OwnedTargetIsa,
    /// The program's own functions come first, in their order.
    functions: Vec<Compiled>,
    layouts: Layouts,
    tables: Tables,
    constants: Vec<(Symbol, Vec<u8>)>,
    counters: Option<Counters>,
    /// The size of [`Symbol::Scratch`].
    scratch_words: usize,
}

/// A prepared program that has a `main`, with what the translation of each function needs to know.
pub struct Unit<'a> {
    program: &'a Program,
    entry: Function,
    target: Target,
    isa: OwnedTargetIsa,
    /// Without Cranelift's optimiser, and also with its simple register allocator.
    plain_isa: OwnedTargetIsa,
    hasty_isa: OwnedTargetIsa,
    names: Names,
    frames: Frames,
    layouts: Layouts,
    tables: Tables,
    sites: FxHashMap<Symbol, Sites>,
    counters: Option<Counters>,
}

type Workspace = (Context, FunctionBuilderContext);

impl<'a> Unit<'a> {
    pub fn new(program: &'a Program, source: &Source, target: Target) -> Result<Self, CodegenError> {
        let plain = Target { optimise: false, ..target.clone() };
        let (entry, layouts): (Function, Layouts) = (entry_function(program), Layouts::new(program));
        let mut tables = Tables::new(&layouts);
        let functions = program.functions.iter().map(|(id, function)| (Symbol::Function(id), function));
        let mut sites: FxHashMap<Symbol, Sites> =
            functions.map(|(symbol, function)| (symbol, tables.add_sites(function, source))).collect();
        sites.insert(Symbol::Entry, tables.add_entry_sites(&entry, source));
        Ok(Self {
            program,
            sites,
            entry,
            tables,
            isa: target.isa("backtracking")?,
            plain_isa: plain.isa("backtracking")?,
            hasty_isa: plain.isa("single_pass")?,
            names: Names::new(program),
            frames: Frames::new(program),
            layouts,
            counters: target.counts.then(|| Counters::new(program)),
            target,
        })
    }

    /// Compiles the program, with [lean twins](lean) for the functions that are known to need one.
    pub fn compile(self) -> Result<Code, CodegenError> {
        let functions = &self.program.functions;
        self.compile_with_twins(|_| functions.keys().filter(|&id| functions[id].lineage.has_lean_twin).collect())
    }

    /// The same, where `choose` names those functions, in ascending order, once it has seen the bytes of each frame.
    pub fn compile_with_twins(
        mut self,
        choose: impl FnOnce(&dyn Fn(FuncId) -> usize) -> Vec<FuncId>,
    ) -> Result<Code, CodegenError> {
        let own = self.program.functions.keys().map(Symbol::Function);
        let mut functions: Vec<Compiled> = self.compile_each(own.chain([Symbol::Entry]).collect())?;
        let twinned: Vec<FuncId> = choose(&|id| functions[id.index()].frame_bytes);
        functions.append(
            &mut self.compile_each(twinned.iter().flat_map(|&id| [Symbol::Lean(id), Symbol::Switch(id)]).collect())?,
        );
        lean::lead_to_switches(&mut functions, &twinned);
        let is_used =
            |gate: &Symbol| functions.iter().flat_map(|each| &each.relocations).any(|each| each.target == *gate);
        let gates = Routine::ALL.map(Symbol::Gate).into_iter().filter(is_used);
        functions.append(&mut self.compile_each(gates.collect())?);

        let one_of_each: usize = functions.iter().map(|function| function.frame_bytes).sum();
        let shallow: usize = if twinned.is_empty() { 0 } else { self.target.shallow_bytes };
        self.tables.add_functions(&functions, if self.target.reshapes_frames { one_of_each + shallow } else { 0 });
        let constants: Vec<(Symbol, Vec<u8>)> = constants(self.program, &functions);
        Ok(Code {
            isa: self.isa,
            functions,
            layouts: self.layouts,
            tables: self.tables,
            constants,
            counters: self.counters,
            scratch_words: lean::scratch_words(twinned.iter().map(|&id| &self.program.functions[id])),
        })
    }

    /// The bytes of stack that a call of each of these functions takes.
    pub fn frame_bytes(&self, functions: impl Iterator<Item = FuncId>) -> Result<Vec<usize>, CodegenError> {
        Ok(self.compile_each(functions.map(Symbol::Function).collect())?.iter().map(|each| each.frame_bytes).collect())
    }

    fn compile_each(&self, symbols: Vec<Symbol>) -> Result<Vec<Compiled>, CodegenError> {
        let workspace = || (Context::new(), FunctionBuilderContext::new());
        let sizes = symbols.iter().map(|symbol| match *symbol {
            Symbol::Function(id) | Symbol::Lean(id) => self.program.functions[id].size(),
            _ => 0,
        });
        if self.target.parallel && sizes.clone().sum::<usize>() - sizes.max().unwrap_or(0) >= PARALLEL_FROM {
            parallel::map_with(symbols, workspace, |workspace, symbol| self.compile_one(symbol, workspace))
                .into_iter()
                .collect()
        } else {
            let mut workspace: Workspace = workspace();
            symbols.iter().map(|&symbol| self.compile_one(symbol, &mut workspace)).collect()
        }
    }

    fn compile_one(&self, symbol: Symbol, (context, scratch): &mut Workspace) -> Result<Compiled, CodegenError> {
        context.clear();
        let glue = |context: &mut Context, name: String| {
            Compiled::new(context, &*self.plain_isa, symbol, &name, &Notes::default(), self.target.listings)
        };
        let (mut function, name): (Function, &str) = match symbol {
            Symbol::Function(id) => (self.program.functions[id].clone(), self.names.of(id)),
            Symbol::Lean(id) => (self.program.functions[id].clone(), &format!("{}.lean", self.names.of(id))),
            Symbol::Switch(id) => {
                let machine = (&*self.isa, self.target.destination);
                lean::build_switch((id, &self.program.functions[id]), machine, &mut context.func, scratch);
                return glue(context, format!("{}.switch", self.names.of(id)));
            }
            Symbol::Gate(routine) => {
                calls::build_gate(routine, &*self.isa, self.target.destination, &mut context.func, scratch);
                return glue(context, format!("{}_gate", routine.name()));
            }
            _ => (self.entry.clone(), "(entry)"),
        };
        // The counters know the instructions by their places, and a debugger the variables by their numbers.
        let spilled: Set<Var> = if let Symbol::Lean(_) = symbol {
            function.vars.keys().collect()
        } else if self.target.counts || self.target.shows_variables() {
            Set::default()
        } else {
            if self.target.reshapes_frames && function.lineage.restraint == Restraint::None {
                addresses::shorten(&mut function, &self.frames, &self.program.summaries);
            }
            registers::spill(&mut function, self.target.registers(), &self.frames, &self.program.summaries)
        };
        let notes: Notes = translate::translate(self, &function, &spilled, symbol, &mut context.func, scratch);
        let isa: &OwnedTargetIsa = match function.lineage.restraint {
            _ if context.func.dfg.num_blocks() > MOST_BLOCKS || context.func.dfg.num_values() > MOST_VALUES => {
                &self.hasty_isa
            }
            Restraint::None if !matches!(symbol, Symbol::Lean(_)) => &self.isa,
            _ => &self.plain_isa,
        };
        Compiled::new(context, &**isa, symbol, name, &notes, self.target.listings)
    }
}

/// The constant arrays that the code refers to, as they lie in memory.
fn constants(program: &Program, functions: &[Compiled]) -> Vec<(Symbol, Vec<u8>)> {
    let targets = functions.iter().flat_map(|function| &function.relocations).map(|relocation| relocation.target);
    let tables =
        targets.filter_map(|target| if let Symbol::Table(table, bytes) = target { Some((table, bytes)) } else { None });
    let data = |(table, bytes): (TableId, usize)| {
        let elements = program.tables[table].iter().flat_map(|element| element.to_le_bytes().into_iter().take(bytes));
        (Symbol::Table(table, bytes), program.tables[table].len().to_le_bytes().into_iter().chain(elements).collect())
    };
    tables.collect::<BTreeSet<(TableId, usize)>>().into_iter().map(data).collect()
}

/// What the runtime calls: it reads `main`'s arguments and prints its result.
fn entry_function(program: &Program) -> Function {
    let id: FuncId = program.main.expect("the caller has checked for `main`");
    let main: &Function = &program.functions[id];
    let mut entry = Function { name: "(entry)".into(), span: main.span, ..Function::default() };
    let arguments: Vec<Var> =
        main.params.iter().map(|&param| entry.new_var(Type::INT, main.vars[param].span)).collect();
    let result = entry.new_var(Type::INT, main.span);
    let reads = arguments.iter().map(|&argument| Op::Input(argument).at(entry.vars[argument].span));
    let call = Op::Call {
        results: vec![result],
        callee: Operand::Function(id),
        arguments: arguments.iter().map(|&argument| argument.into()).collect(),
    };
    entry.new_block(
        reads.chain([call, Op::Output(result.into()), Op::Return(Vec::new())].map(|op| op.at(main.span))).collect(),
    );
    entry
}

impl Code {
    /// The bytes of stack that a call of a function's lean twin takes, if it has one.
    pub fn lean_frame_bytes(&self, function: FuncId) -> Option<usize> {
        self.functions.iter().rfind(|each| each.symbol == Symbol::Lean(function)).map(|twin| twin.frame_bytes)
    }

    /// The bytes of stack that the program gets beyond its limit.
    pub fn extra_stack(&self) -> usize {
        self.tables.words[tipc_runtime::tables::EXTRA_STACK]
    }

    /// Cranelift's IR of each function, after its optimiser.
    pub fn clif(&self) -> String {
        self.functions
            .iter()
            .map(|function| format!("; {}\n{}", function.name, function.clif))
            .collect::<Vec<String>>()
            .join("\n")
    }
}
