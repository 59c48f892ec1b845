//! gimli's sections, as those of an object of any format.

use crate::back::codegen::CodegenError;
use cranelift_object::object::write::{self, Object, StandardSection, StandardSegment, SymbolId};
use cranelift_object::object::{BinaryFormat, RelocationEncoding, RelocationFlags, RelocationKind, SectionKind};
use gimli::write::{EndianVec, RelocateWriter, Relocation, RelocationTarget, Sections};
use gimli::{LittleEndian, SectionId};
use object::read::macho::MachOFile64;
use object::{Endianness, Object as _, ObjectSection};
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub struct Section {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
}

impl Default for Section {
    fn default() -> Self {
        Self { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() }
    }
}

impl RelocateWriter for Section {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

pub fn relocation(offset: u64, symbol: SymbolId, addend: i64, kind: RelocationKind, bytes: u8) -> write::Relocation {
    let flags = RelocationFlags::Generic { kind, encoding: RelocationEncoding::Generic, size: 8 * bytes };
    write::Relocation { offset, symbol, addend, flags }
}

fn new_section(object: &mut Object, id: SectionId) -> write::SectionId {
    if id == SectionId::EhFrame {
        return object.section_id(StandardSection::EhFrame);
    }
    let name: String = id.name().replace('.', if object.format() == BinaryFormat::MachO { "__" } else { "." });
    object.add_section(object.segment_name(StandardSegment::Debug).into(), name.into(), SectionKind::Debug)
}

/// Each function's address, as a symbol and what is added to it.
///
/// Readers of a Mach-O object take its DWARF as it stands. So a field there holds the function's address within the
/// object, and its relocation names only the section.
fn function_addresses(object: &mut Object, symbols: &[SymbolId]) -> Result<Vec<(SymbolId, i64)>, CodegenError> {
    if object.format() != BinaryFormat::MachO {
        return Ok(symbols.iter().map(|&symbol| (symbol, 0)).collect());
    }
    // Only writing gives the sections their addresses. Those that are added later do not move the code.
    let written: Vec<u8> = object.write().map_err(CodegenError::from)?;
    let file = MachOFile64::<Endianness>::parse(&*written).map_err(CodegenError::from)?;
    let code_start: u64 = file.section_by_name("__text").expect("every program has code").address();
    let in_section = |&symbol: &SymbolId| {
        let (section, offset): (SymbolId, u64) = object.symbol_section_and_offset(symbol).expect("it is defined");
        (section, (code_start + offset) as i64)
    };
    Ok(symbols.iter().map(in_section).collect())
}

pub fn add_to_object(dwarf: &Sections<Section>, object: &mut Object, symbols: &[SymbolId]) -> Result<(), CodegenError> {
    let functions: Vec<(SymbolId, i64)> = function_addresses(object, symbols)?;
    let mut placed: FxHashMap<SectionId, write::SectionId> = FxHashMap::default();
    dwarf.for_each(|id, section| {
        if !section.bytes.slice().is_empty() {
            let place: write::SectionId = new_section(object, id);
            object.append_section_data(place, section.bytes.slice(), if id == SectionId::EhFrame { 8 } else { 1 });
            placed.insert(id, place);
        }
        Ok(())
    })?;

    dwarf.for_each(|id, section| {
        for &Relocation { offset, size, target, addend, eh_pe } in &section.relocations {
            let ((symbol, start), kind): ((SymbolId, i64), RelocationKind) = match (target, object.format()) {
                (RelocationTarget::Symbol(number), _) if eh_pe.is_some() => {
                    (functions[number], RelocationKind::Relative)
                }
                (RelocationTarget::Symbol(number), _) => (functions[number], RelocationKind::Absolute),
                // Apple's linker leaves these sections in the object, so their offsets never change.
                (RelocationTarget::Section(_), BinaryFormat::MachO) => {
                    let field: &mut [u8] = &mut object.section_mut(placed[&id]).data_mut()[offset..][..size.into()];
                    field.copy_from_slice(&addend.to_le_bytes()[..size.into()]);
                    continue;
                }
                (RelocationTarget::Section(other), format) => (
                    (object.section_symbol(placed[&other]), 0),
                    if format == BinaryFormat::Coff { RelocationKind::SectionOffset } else { RelocationKind::Absolute },
                ),
            };
            let entry: write::Relocation = relocation(offset as u64, symbol, start + addend, kind, size);
            object.add_relocation(placed[&id], entry).map_err(CodegenError::from)?;
        }
        Ok(())
    })
}
