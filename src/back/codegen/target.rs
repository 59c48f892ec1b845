//! The machine that code is generated for, and Cranelift's settings for it.

use super::CodegenError;
use super::registers::Registers;
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable, Flags};
use target_lexicon::{Architecture, BinaryFormat, Environment, HOST, OperatingSystem, Triple, Vendor};
use tipc_passes::ir::VectorSupport;

/// The machine that code is generated for. That is this one, but a browser shows the code for Linux on x86-64.
pub const MACHINE: Triple = if cfg!(target_family = "wasm") {
    Triple {
        architecture: Architecture::X86_64,
        vendor: Vendor::Unknown,
        operating_system: OperatingSystem::Linux,
        environment: Environment::Gnu,
        binary_format: BinaryFormat::Elf,
    }
} else {
    HOST
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Destination {
    /// This process, with all that its processor can do.
    Memory,
    /// An object file for any processor of the host's architecture, or with `native` for this one.
    Object { native: bool },
}

impl Destination {
    pub fn vector_support(self) -> VectorSupport {
        if MACHINE.architecture != Architecture::X86_64 {
            return VectorSupport { multiplies_words: false, compares_words: true };
        }
        let Ok(isa) = self.builder(MACHINE).and_then(|builder| finish(&builder, settings::builder())) else {
            return VectorSupport::default();
        };
        let flags: Vec<settings::Value> = isa.isa_flags();
        let has = |name: &str| flags.iter().any(|flag| flag.name == name && flag.as_bool() == Some(true));
        VectorSupport { multiplies_words: has("has_avx512vl") && has("has_avx512dq"), compares_words: has("has_sse42") }
    }

    fn builder(self, triple: Triple) -> Result<isa::Builder, CodegenError> {
        let mut builder: isa::Builder = isa::lookup(triple).map_err(CodegenError::from)?;
        if self != (Self::Object { native: false }) {
            cranelift_native::infer_native_flags(&mut builder).map_err(CodegenError::from)?;
        }
        // The collector reads return addresses. Only AArch64 has this setting.
        _ = builder.set("sign_return_address", "false");
        Ok(builder)
    }
}

fn finish(builder: &isa::Builder, flags: settings::Builder) -> Result<OwnedTargetIsa, CodegenError> {
    builder.finish(Flags::new(flags)).map_err(CodegenError::from)
}

#[derive(Clone, Debug)]
pub struct Target {
    pub triple: Triple,
    pub destination: Destination,
    /// Whether Cranelift's own optimiser runs.
    pub optimise: bool,
    /// Whether Cranelift verifies what it is given.
    pub verify: bool,
    /// Whether to keep what listings need.
    pub listings: bool,
    /// Whether a large program may use every core.
    pub parallel: bool,
    /// Whether every loop and recursion tests for a request to stop.
    pub interruptible: bool,
    /// Whether objects tell a debugger of lines, frames and variables.
    pub debugging: bool,
    /// Whether the code counts what it executes.
    pub counts: bool,
    /// Whether frames may differ from those of -O0. The program then gets extra stack for one of each.
    pub reshapes_frames: bool,
    /// The part of the stack in which functions with a [lean twin](super::lean) run at full speed.
    pub shallow_bytes: usize,
}

impl Target {
    /// Whether a debugger can find the variables. Any optimisation would make them misleading.
    pub(super) fn shows_variables(&self) -> bool {
        self.debugging && !self.reshapes_frames
    }

    /// Whether a division takes longer on words than on the same numbers in 32 bits.
    pub(super) fn divides_words_slowly(&self) -> bool {
        self.triple.architecture == Architecture::X86_64
    }

    /// As Cranelift's convention for tail calls divides them.
    pub(super) fn registers(&self) -> Registers {
        match self.triple.architecture {
            Architecture::X86_64 => Registers { usable: 13, preserved: 5 },
            _ => Registers { usable: 24, preserved: 10 },
        }
    }

    pub(super) fn isa(&self, allocator: &str) -> Result<OwnedTargetIsa, CodegenError> {
        let mut flags: settings::Builder = settings::builder();
        let switch = |on: bool| if on { "true" } else { "false" };
        for (name, value) in [
            ("opt_level", if self.optimise { "speed" } else { "none" }),
            ("regalloc_algorithm", allocator),
            ("enable_verifier", switch(self.verify)),
            // All symbols of an object are near, so its code is position-independent anyway. This setting would
            // load their addresses from the global offset table, which COFF lacks and Apple's linker rejects.
            ("is_pic", "false"),
            // A record is returned as its words, however many there are.
            ("enable_multi_ret_implicit_sret", "true"),
            // `cse` knows more about memory, and only a debugger unwinds through compiled code.
            ("enable_alias_analysis", "false"),
            ("unwind_info", switch(self.debugging)),
            // The collector finds the frames by them.
            ("preserve_frame_pointers", "true"),
            ("enable_table_access_spectre_mitigation", "false"),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            // Windows extends a stack page by page.
            (
                "probestack_size_log2",
                if self.triple.operating_system == OperatingSystem::Windows { "12" } else { "16" },
            ),
        ] {
            flags.set(name, value).map_err(CodegenError::from)?;
        }
        finish(&self.destination.builder(self.triple.clone())?, flags)
    }
}
