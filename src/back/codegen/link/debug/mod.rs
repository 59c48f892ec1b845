//! What `build -g` adds to an object: DWARF for lines, functions and variables, and unwind tables.

mod functions;
mod sections;
mod types;
mod unwind;

use crate::back::codegen::{Code, CodegenError};
use crate::front::typed::Typed;
use cranelift_object::object::write::{Object, SymbolId};
use functions::Describer;
use gimli::write::{Address, Sections};
use sections::Section;
use tipc_passes::ir::Program;

/// An address within the function at this position in the code.
fn address(function: usize, offset: u32) -> Address {
    Address::Symbol { symbol: function, addend: offset.into() }
}

/// `symbols` are those of the code's functions.
pub fn describe(
    code: &Code,
    typed: &Typed,
    program: &Program,
    object: &mut Object,
    symbols: &[SymbolId],
) -> Result<(), CodegenError> {
    let mut describer = Describer::new(typed, code.isa.triple().architecture);
    for (position, (function, compiled)) in program.functions.values().zip(&code.functions).enumerate() {
        describer.function(position, function, compiled);
    }
    let mut dwarf = Sections::new(Section::default());
    describer.finish().write(&mut dwarf).map_err(CodegenError::from)?;
    unwind::describe(code, &mut dwarf, object, symbols)?;
    sections::add_to_object(&dwarf, object, symbols)
}
