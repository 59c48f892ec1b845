//! One function's machine code, with what the linker, the collector and listings need to know of it.

use super::CodegenError;
use super::calls::Safepoints;
use super::symbol::{Relocation, Symbol};
use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CodegenError as Refusal, CompiledCode, Context, FinalizedRelocTarget, ir as clif};
use std::ops::Range;
use tipc_runtime::abi::WORD;

pub struct Compiled {
    pub symbol: Symbol,
    pub name: String,
    pub bytes: Vec<u8>,
    pub relocations: Vec<Relocation>,
    /// The stack that one call takes, with its return address and the caller's frame pointer.
    pub frame_bytes: usize,
    /// The offset that each call with roots returns to, and its list of roots for the tables.
    pub safepoints: Vec<(usize, Vec<usize>)>,
    /// For listings: Cranelift's IR as optimised, and the source offset of each range of the code.
    pub clif: String,
    pub origins: Vec<(Range<u32>, u32)>,
}

impl Compiled {
    /// Has Cranelift compile the function in `context`.
    pub fn new(
        context: &mut Context,
        isa: &dyn TargetIsa,
        symbol: Symbol,
        name: &str,
        safepoints: &Safepoints,
        listings: bool,
    ) -> Result<Self, CodegenError> {
        context.compile(isa, &mut ControlPlane::default()).map_err(|error| match error.inner {
            Refusal::CodeTooLarge | Refusal::ImplLimitExceeded => CodegenError::TooLarge(name.into()),
            other => CodegenError::Other(format!("in `{name}`: {other:?}")),
        })?;
        let code: &CompiledCode = context.compiled_code().expect("it has just been compiled");
        let relocations = code.buffer.relocs().iter().map(|relocation| {
            let FinalizedRelocTarget::ExternalName(clif::ExternalName::User(reference)) = relocation.target else {
                return Err(CodegenError::Other(format!("`{name}` needs a library call")));
            };
            let target = Symbol::from_name(&context.func.params.user_named_funcs()[reference]);
            let kind: Reloc = precise_kind(relocation.kind, &code.code_buffer()[..relocation.offset as usize]);
            Ok(Relocation { offset: relocation.offset, kind, target, addend: relocation.addend })
        });
        let origins = code.buffer.get_srclocs_sorted().iter().filter(|origin| listings && !origin.loc.is_default());
        let frame = code.buffer.frame_layout().expect("compiled code has a frame");
        Ok(Self {
            symbol,
            name: name.into(),
            bytes: code.code_buffer().to_vec(),
            relocations: relocations.collect::<Result<_, _>>()?,
            frame_bytes: frame.frame_to_fp_offset as usize + 2 * WORD,
            safepoints: locate_roots(code, safepoints),
            clif: if listings { context.func.display().to_string() } else { String::new() },
            origins: origins.map(|origin| (origin.start..origin.end, safepoints.source_offset(origin.loc))).collect(),
        })
    }
}

/// On x86-64 Cranelift relocates the address in a `lea` as it does that of a call, but Mach-O tells them apart.
fn precise_kind(kind: Reloc, code_before: &[u8]) -> Reloc {
    const CALL: u8 = 0xe8;
    const JUMP: u8 = 0xe9;
    if kind == Reloc::X86CallPCRel4 && !matches!(code_before, [.., CALL | JUMP]) { Reloc::X86PCRel4 } else { kind }
}

fn locate_roots(code: &CompiledCode, safepoints: &Safepoints) -> Vec<(usize, Vec<usize>)> {
    let origins = code.buffer.get_srclocs_sorted();
    let located = code.buffer.user_stack_maps().iter().map(|(return_offset, frame_bytes, map)| {
        let (_, area) = map.entries().next().expect("a stack map names the area of the roots");
        let call = &origins[origins.partition_point(|origin| origin.end < *return_offset)];
        let depth = (frame_bytes - area) as usize;
        let roots = safepoints.ranges(call.loc).iter().flat_map(|&(first, count)| [depth - first * WORD, count]);
        (*return_offset as usize, roots.collect())
    });
    located.collect()
}
