//! Puts compiled functions into a Cranelift module, in memory or for an object file alike.

use crate::back::codegen::symbol::Symbol;
use crate::back::codegen::tables::Tables;
use crate::back::codegen::{Code, CodegenError, Compiled};
use cranelift_codegen::ir::Signature;
use cranelift_module::{DataDescription, DataId, FuncId, FuncOrDataId, Linkage, Module, ModuleReloc};
use rustc_hash::FxHashMap;
use tipc_runtime::abi::{self, Context, Routine};

/// A whole cache line, so that a function's speed does not depend on what lies before it.
pub const FUNCTION_ALIGNMENT: u64 = 64;

/// The parts of an [`abi::Image`], and the counters if there are any.
pub struct Linked {
    pub entry: FuncId,
    pub context: DataId,
    pub tables: DataId,
    pub counters: Option<DataId>,
    /// In the order of the code's.
    pub functions: Vec<FuncId>,
}

pub struct Linker<'a, M> {
    module: &'a mut M,
    ids: FxHashMap<Symbol, FuncOrDataId>,
}

impl<'a, M: Module> Linker<'a, M> {
    pub fn new(module: &'a mut M) -> Self {
        Self { module, ids: FxHashMap::default() }
    }

    pub fn declare_function(&mut self, symbol: Symbol, name: &str, linkage: Linkage) -> Result<FuncId, CodegenError> {
        // The calls are compiled already, so no signature is ever looked at.
        let signature: Signature = self.module.make_signature();
        let id: FuncId = self.module.declare_function(name, linkage, &signature).map_err(CodegenError::from)?;
        self.ids.insert(symbol, FuncOrDataId::Func(id));
        Ok(id)
    }

    pub fn define_data(
        &mut self,
        symbol: Symbol,
        name: &str,
        description: &DataDescription,
    ) -> Result<DataId, CodegenError> {
        let id: DataId = self
            .module
            .declare_data(name, Linkage::Local, !matches!(symbol, Symbol::SourceName | Symbol::Table(..)), false)
            .map_err(CodegenError::from)?;
        self.module.define_data(id, description).map_err(CodegenError::from)?;
        self.ids.insert(symbol, FuncOrDataId::Data(id));
        Ok(id)
    }

    /// Defines the program's functions and data, with `main` if there is one.
    pub fn define_program(mut self, code: &Code, main: Option<&Compiled>) -> Result<Linked, CodegenError> {
        let functions = code.functions.iter().chain(main);
        let context: DataId =
            self.define_zeroed(Symbol::Context, "tip_context", Context::size(code.layouts.count()))?;
        self.define_zeroed(Symbol::Scratch, "tip_scratch", code.scratch_words * abi::WORD)?;
        let counters = code
            .counters
            .as_ref()
            .map(|counters| self.define_zeroed(Symbol::Counters, "tip_counters", counters.bytes()));
        let counters: Option<DataId> = counters.transpose()?;
        for (number, (symbol, bytes)) in code.constants.iter().enumerate() {
            let mut data = DataDescription::new();
            data.define(bytes.as_slice().into());
            data.set_align(abi::WORD as u64);
            self.define_data(*symbol, &format!("tip_constant_{number}"), &data)?;
        }
        for routine in Routine::ALL {
            self.declare_function(Symbol::Routine(routine), routine.name(), Linkage::Import)?;
        }
        // No C name has a dot, so the program's own names clash with none.
        let declared = functions.clone().map(|function| match function.symbol {
            Symbol::Main => self.declare_function(Symbol::Main, "main", Linkage::Export),
            Symbol::Entry => self.declare_function(Symbol::Entry, "tip_entry", Linkage::Local),
            Symbol::Gate(_) => self.declare_function(function.symbol, &function.name, Linkage::Local),
            symbol => self.declare_function(symbol, &format!("tip.{}", function.name), Linkage::Local),
        });
        let ids: Vec<FuncId> = declared.collect::<Result<_, _>>()?;
        let tables: DataId = self.define_tables(code, &ids)?;
        for (function, &id) in functions.zip(&ids) {
            let relocations = function.relocations.iter().map(|each| ModuleReloc {
                offset: each.offset,
                kind: each.kind,
                name: self.ids[&each.target].into(),
                addend: each.addend,
            });
            let relocations: Vec<ModuleReloc> = relocations.collect();
            self.module
                .define_function_bytes(id, FUNCTION_ALIGNMENT, &function.bytes, &relocations)
                .map_err(CodegenError::from)?;
        }
        let FuncOrDataId::Func(entry) = self.ids[&Symbol::Entry] else { unreachable!("the entry is a function") };
        Ok(Linked { entry, context, tables, counters, functions: ids })
    }

    fn define_zeroed(&mut self, symbol: Symbol, name: &str, bytes: usize) -> Result<DataId, CodegenError> {
        let mut zeroed = DataDescription::new();
        zeroed.define_zeroinit(bytes);
        zeroed.set_align(abi::WORD as u64);
        self.define_data(symbol, name, &zeroed)
    }

    fn define_tables(&mut self, code: &Code, functions: &[FuncId]) -> Result<DataId, CodegenError> {
        let tables: &Tables = &code.tables;
        let mut data = DataDescription::new();
        data.define(tables.words.iter().flat_map(|word| word.to_ne_bytes()).collect());
        data.set_align(abi::WORD as u64);
        for (position, &id) in tables.addresses.iter().zip(functions) {
            let function = self.module.declare_func_in_data(id, &mut data);
            data.write_function_addr((position * abi::WORD) as u32, function);
        }
        self.define_data(Symbol::Tables, "tip_tables", &data)
    }
}
