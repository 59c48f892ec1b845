//! The tables by which a debugger gets from a frame to its caller's.

use super::address;
use super::sections::{Section, relocation};
use crate::back::codegen::symbol::Symbol;
use crate::back::codegen::{Code, CodegenError};
use cranelift_codegen::isa::unwind::UnwindInfo;
use cranelift_object::object::write::{Object, SymbolId};
use cranelift_object::object::{BinaryFormat, RelocationKind, SectionKind};
use gimli::write::{CallFrameInstruction, CommonInformationEntry, FrameDescriptionEntry, FrameTable, Sections};
use target_lexicon::Architecture;

pub fn describe(
    code: &Code,
    dwarf: &mut Sections<Section>,
    object: &mut Object,
    symbols: &[SymbolId],
) -> Result<(), CodegenError> {
    if object.format() == BinaryFormat::Coff {
        return describe_for_windows(code, object, symbols);
    }
    let mut common: CommonInformationEntry =
        code.isa.create_systemv_cie().expect("both processors have DWARF registers");
    let is_elf: bool = object.format() == BinaryFormat::Elf;
    if is_elf {
        common.fde_address_encoding = gimli::DW_EH_PE_pcrel | gimli::DW_EH_PE_sdata4;
    }
    let mut table = FrameTable::default();
    let common = table.add_cie(common);
    for (position, function) in code.functions.iter().enumerate() {
        let entry: FrameDescriptionEntry = match &function.unwinding {
            // What called the entry is on another stack, so backtraces end here.
            _ if function.symbol == Symbol::Entry => {
                let is_x86: bool = code.isa.triple().architecture == Architecture::X86_64;
                let mut entry = FrameDescriptionEntry::new(address(position, 0), function.bytes.len() as u32);
                entry.add_instruction(
                    0,
                    CallFrameInstruction::Undefined(if is_x86 { gimli::X86_64::RA } else { gimli::AArch64::X30 }),
                );
                entry
            }
            Some(UnwindInfo::SystemV(info)) => info.to_fde(address(position, 0)),
            _ => continue,
        };
        table.add_fde(common, entry);
    }
    if is_elf { table.write_eh_frame(&mut dwarf.eh_frame) } else { table.write_debug_frame(&mut dwarf.debug_frame) }
        .map_err(CodegenError::from)
}

/// Each function's row in `.pdata` holds its start, its end, and the place of its codes in `.xdata`.
fn describe_for_windows(code: &Code, object: &mut Object, symbols: &[SymbolId]) -> Result<(), CodegenError> {
    let [rows, codes] =
        [".pdata", ".xdata"].map(|name| object.add_section(Vec::new(), name.into(), SectionKind::ReadOnlyData));
    for (function, &symbol) in code.functions.iter().zip(symbols) {
        let Some(UnwindInfo::WindowsX64(info)) = &function.unwinding else { continue };
        let mut bytes: Vec<u8> = vec![0; info.emit_size()];
        info.emit(&mut bytes);
        let place: (SymbolId, u64) = (object.section_symbol(codes), object.append_section_data(codes, &bytes, 4));
        for (symbol, addend) in [(symbol, 0), (symbol, function.bytes.len() as u64), place] {
            let field: u64 = object.append_section_data(rows, &[0; 4], 4);
            let entry = relocation(field, symbol, addend as i64, RelocationKind::ImageOffset, 4);
            object.add_relocation(rows, entry).map_err(CodegenError::from)?;
        }
    }
    Ok(())
}
