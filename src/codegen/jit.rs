//! Code linked into this process, and the call into it.

#![expect(unsafe_code, reason = "this is the boundary to compiled code")]

use super::link::{FUNCTION_ALIGNMENT, Linker};
use super::{Code, CodegenError};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use std::mem::ManuallyDrop;
use tipc_runtime::abi::{Context, Entry, Routine};
use tipc_runtime::{Settings, Stop, Streams};

/// Room for the context, and for each part of the arena to start on a page of any usual size.
const ARENA_SLACK: usize = 1 << 20;

pub struct Loaded {
    module: ManuallyDrop<JITModule>,
    entry: Entry,
    context: *mut Context,
}

impl Code {
    pub fn load(&self) -> Result<Loaded, CodegenError> {
        let mut builder: JITBuilder = JITBuilder::with_isa(self.isa.clone(), cranelift_module::default_libcall_names());
        builder.symbols(Routine::ALL.map(Routine::symbol));
        // One arena keeps code and data near each other, as the relative addresses need. A
        // relocation may need a veneer.
        let size: usize = self
            .functions
            .iter()
            .map(|function| function.bytes.len() + 32 * function.relocations.len() + FUNCTION_ALIGNMENT as usize)
            .sum();
        builder.memory_provider(Box::new(
            ArenaMemoryProvider::new_with_size(2 * size + ARENA_SLACK).map_err(CodegenError::from)?,
        ));
        let mut module: JITModule = JITModule::new(builder);
        let (entry, context) = Linker::new(&mut module).define_program(self.functions.iter())?;
        module.finalize_definitions().map_err(CodegenError::from)?;
        // SAFETY: the entry was compiled with the system's convention, no parameters and no results.
        let entry: Entry = unsafe { std::mem::transmute::<*const u8, Entry>(module.get_finalized_function(entry)) };
        let context: *mut Context = module.get_finalized_data(context).0.cast_mut().cast();
        Ok(Loaded { module: ManuallyDrop::new(module), entry, context })
    }
}

impl Loaded {
    pub fn run(&mut self, streams: &mut Streams, settings: Settings) -> Result<(), Stop> {
        // SAFETY: the code comes from a well-typed program and was linked with this context, which
        // `&mut self` keeps from any other run.
        unsafe { tipc_runtime::execute(self.entry, self.context, streams, settings) }
    }
}

impl Drop for Loaded {
    fn drop(&mut self) {
        // SAFETY: no run is in progress, and the pointers into the module go with `self`.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}
