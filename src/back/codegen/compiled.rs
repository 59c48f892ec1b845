//! One function's machine code, with what the linker, the collector and listings need to know of it.

use super::CodegenError;
use super::notes::Notes;
use super::symbol::{Relocation, Symbol};
use crate::front::source::Span;
use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::isa::unwind::UnwindInfo;
use cranelift_codegen::{CodegenError as Refusal, CompiledCode, Context, FinalizedRelocTarget, ir as clif};
use std::ops::Range;
use tipc_passes::ir::Var;
use tipc_runtime::abi::WORD;

pub struct Compiled {
    pub symbol: Symbol,
    pub name: String,
    pub bytes: Vec<u8>,
    pub relocations: Vec<Relocation>,
    /// The stack that one call takes, with its return address and the caller's frame pointer.
    pub frame_bytes: usize,
    pub calls: Vec<Call>,
    /// For listings: Cranelift's IR as optimised.
    pub clif: String,
    /// For listings and debuggers: the source of each range of the code.
    pub origins: Vec<(Range<u32>, Span)>,
    /// For debuggers: how to find the caller's frame, and the offset of each variable from the frame pointer.
    pub unwinding: Option<UnwindInfo>,
    pub shown: Vec<(Var, i64)>,
}

/// A call that the runtime may find on the stack, as the tables describe it.
pub struct Call {
    pub returns_to: usize,
    pub roots: Vec<usize>,
    pub site: usize,
}

impl Compiled {
    /// Has Cranelift compile the function in `context`.
    pub fn new(
        context: &mut Context,
        isa: &dyn TargetIsa,
        symbol: Symbol,
        name: &str,
        notes: &Notes,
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
        let debugging: bool = isa.flags().unwind_info();
        let origins = code.buffer.get_srclocs_sorted().iter().filter(|_| listings || debugging);
        let frame = code.buffer.frame_layout().expect("compiled code has a frame");
        let shown = notes.shown.iter().flat_map(|(slot, vars)| {
            let first: i64 = i64::from(frame.stackslots[*slot].offset) - i64::from(frame.frame_to_fp_offset);
            vars.iter().copied().zip((first..).step_by(WORD))
        });
        Ok(Self {
            symbol,
            name: name.into(),
            bytes: code.code_buffer().to_vec(),
            relocations: relocations.collect::<Result<_, _>>()?,
            frame_bytes: frame.frame_to_fp_offset as usize + 2 * WORD,
            calls: locate_calls(code, notes),
            unwinding: debugging.then(|| code.create_unwind_info(isa).ok().flatten()).flatten(),
            shown: shown.collect(),
            clif: if listings { context.func.display().to_string() } else { String::new() },
            origins: origins
                .filter_map(|origin| Some((origin.start..origin.end, notes.at(origin.loc)?.span)))
                .collect(),
        })
    }
}

/// On x86-64 Cranelift relocates the address in a `lea` as it does that of a call, but Mach-O tells them apart.
fn precise_kind(kind: Reloc, code_before: &[u8]) -> Reloc {
    const CALL: u8 = 0xe8;
    const JUMP: u8 = 0xe9;
    if kind == Reloc::X86CallPCRel4 && !matches!(code_before, [.., CALL | JUMP]) { Reloc::X86PCRel4 } else { kind }
}

fn locate_calls(code: &CompiledCode, notes: &Notes) -> Vec<Call> {
    let origins = code.buffer.get_srclocs_sorted();
    let mut maps = code.buffer.user_stack_maps().iter().peekable();
    let located = code.buffer.call_sites().filter_map(|call| {
        let origin = origins.get(origins.partition_point(|origin| origin.end < call.ret_addr))?;
        let (site, ranges) = notes.at(origin.loc).filter(|_| origin.start < call.ret_addr)?.call.as_ref()?;
        let depth: Option<usize> = maps.next_if(|map| map.0 == call.ret_addr).map(|(_, frame_bytes, map)| {
            (frame_bytes - map.entries().next().expect("a stack map names the area of the roots").1) as usize
        });
        let root = |&(first, count): &(usize, usize)| {
            [depth.expect("a call with roots has a stack map") - first * WORD, count]
        };
        Some(Call { returns_to: call.ret_addr as usize, roots: ranges.iter().flat_map(root).collect(), site: *site })
    });
    located.collect()
}
