//! The machine that code is generated for, and Cranelift's settings for it.

use super::CodegenError;
use super::registers::Registers;
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable, Flags};
use target_lexicon::Triple;
use tipc_passes::ir::VectorSupport;

/// The host's, as Cranelift's convention for tail calls divides them.
pub const REGISTERS: Registers = match cfg!(target_arch = "x86_64") {
    true => Registers { usable: 13, preserved: 5 },
    false => Registers { usable: 24, preserved: 10 },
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
    /// Whether every loop and recursion tests for a request to stop.
    pub interruptible: bool,
    /// Whether the code counts what it executes.
    pub counts: bool,
    /// Whether frames may differ from those of -O0. The program then gets extra stack for one of each.
    pub reshapes_frames: bool,
}

impl Target {
    pub(super) fn isa(self, allocator: &str) -> Result<OwnedTargetIsa, CodegenError> {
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
            // The collector finds the frames by them.
            ("preserve_frame_pointers", "true"),
            ("enable_table_access_spectre_mitigation", "false"),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            ("probestack_size_log2", "16"),
        ] {
            flags.set(name, value).map_err(CodegenError::from)?;
        }
        let mut builder: isa::Builder = match self.destination {
            Destination::Object { native: false } => isa::lookup(Triple::host()).map_err(CodegenError::from)?,
            _ => cranelift_native::builder().map_err(CodegenError::from)?,
        };
        // The collector reads return addresses. Only AArch64 has this setting.
        _ = builder.set("sign_return_address", "false");
        builder.finish(Flags::new(flags)).map_err(CodegenError::from)
    }
}
