//! Code linked into this process, and the call into it.

#![expect(unsafe_code, reason = "this is the boundary to compiled code")]

use super::module::{FUNCTION_ALIGNMENT, Linked, Linker};
use crate::back::codegen::counters::Counters;
use crate::back::codegen::{Code, CodegenError};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use tipc_passes::ir::{Instruction, Program};
use tipc_runtime::abi::{Context, Entry, Image, Routine};
use tipc_runtime::{Aftermath, Settings, Stop, Streams};

/// Room for each part of the arena to start on a page of any usual size.
const ARENA_SLACK: usize = 1 << 20;

pub struct Loaded {
    module: ManuallyDrop<JITModule>,
    image: Image,
    counters: Option<(Counters, *const u64)>,
}

impl Code {
    pub fn load(&self) -> Result<Loaded, CodegenError> {
        let mut builder = JITBuilder::with_isa(self.isa.clone(), cranelift_module::default_libcall_names());
        builder.symbols(Routine::ALL.map(|routine| (routine.name(), tipc_runtime::address_of(routine))));
        // One arena keeps code and data near each other, as the relative addresses need. A
        // relocation may need a veneer.
        let size: usize = self
            .functions
            .iter()
            .map(|function| function.bytes.len() + 32 * function.relocations.len() + FUNCTION_ALIGNMENT as usize)
            .sum();
        let data: usize = Context::size(self.layouts.count())
            + size_of_val(&*self.tables.words)
            + self.scratch_words * size_of::<usize>()
            + self.constants.iter().map(|(_, bytes)| bytes.len().next_multiple_of(64)).sum::<usize>()
            + self.counters.as_ref().map_or(0, Counters::bytes);
        builder.memory_provider(Box::new(
            ArenaMemoryProvider::new_with_size(2 * (size + data) + ARENA_SLACK).map_err(CodegenError::from)?,
        ));
        let mut module = JITModule::new(builder);
        let Linked { entry, context, tables, counters, .. } = Linker::new(&mut module).define_program(self, None)?;
        module.finalize_definitions().map_err(CodegenError::from)?;
        // SAFETY: the entry was compiled with the system's convention, no parameters and no results.
        let entry: Entry = unsafe { std::mem::transmute::<*const u8, Entry>(module.get_finalized_function(entry)) };
        let [context, tables] = [context, tables].map(|data| module.get_finalized_data(data).0.cast_mut());
        let counters = self.counters.clone().zip(counters.map(|data| module.get_finalized_data(data).0.cast()));
        Ok(Loaded {
            counters,
            module: ManuallyDrop::new(module),
            image: Image { entry, context: context.cast(), tables: tables.cast() },
        })
    }
}

impl Loaded {
    pub fn run(&mut self, streams: &mut Streams, settings: Settings, aftermath: &mut Aftermath) -> Result<(), Stop> {
        // SAFETY: the code comes from a well-typed program, and `&mut self` keeps it from any other run.
        unsafe { tipc_runtime::execute(self.image, streams, settings, aftermath) }
    }

    /// How often each instruction of `program` has run, if this is its code and [counts](crate::back::codegen::Target::counts).
    pub fn counts<'a>(&'a self, program: &'a Program) -> impl Iterator<Item = (&'a Instruction, u64)> {
        self.counters.iter().flat_map(|(counters, values)| {
            // SAFETY: the module has this many counters there, and no run is in progress.
            counters.read(program, unsafe { std::slice::from_raw_parts(*values, counters.len()) })
        })
    }

    /// Runs [interruptible](crate::back::codegen::Target::interruptible) code, and interrupts it after some time.
    pub fn run_for(mut self, time: Duration, streams: &mut Streams, settings: Settings) -> Result<(), Stop> {
        // SAFETY: the context lives as long as `self`, and this field is only ever accessed atomically.
        let interrupted: &AtomicUsize = unsafe { &(*self.image.context).interrupted };
        std::thread::scope(|scope| {
            let (_running, finished) = mpsc::channel::<()>();
            scope.spawn(move || {
                if finished.recv_timeout(time) == Err(RecvTimeoutError::Timeout) {
                    interrupted.store(1, Ordering::Relaxed);
                }
            });
            self.run(streams, settings, &mut Aftermath::default())
        })
    }
}

impl Drop for Loaded {
    fn drop(&mut self) {
        // SAFETY: no run is in progress, and the pointers into the module go with `self`.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}
