//! The DWARF of functions: their lines, the calls inlined in them, and their variables.

use super::address;
use super::types::{TypeEntries, add_entry, named};
use crate::back::codegen::compiled::Compiled;
use crate::front::source::Span;
use crate::front::syntax::ast::FunctionId;
use crate::front::typed::Typed;
use gimli::write::{
    self, AttributeValue, DwarfUnit, Expression, FileId, LineProgram, LineString, RangeList, UnitEntryId,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::ops::Range;
use target_lexicon::Architecture;
use tipc_passes::ir::{Function, Inlining};

const ENCODING: gimli::Encoding = gimli::Encoding { format: gimli::Format::Dwarf32, version: 4, address_size: 8 };

pub struct Describer<'a> {
    typed: &'a Typed,
    dwarf: DwarfUnit,
    file: FileId,
    types: TypeEntries<'a>,
    frame_pointer: gimli::Register,
    by_name: FxHashMap<&'a str, FunctionId>,
    /// The entries that inlined calls refer to.
    callees: FxHashMap<String, UnitEntryId>,
    ranges: Vec<write::Range>,
}

fn range(function: usize, offsets: &Range<u32>) -> write::Range {
    write::Range::StartLength { begin: address(function, offsets.start), length: offsets.len() as u64 }
}

impl<'a> Describer<'a> {
    pub fn new(typed: &'a Typed, architecture: Architecture) -> Self {
        let directory: String = std::env::current_dir().map_or(".".into(), |path| path.display().to_string());
        let [directory_name, file_name] = [&directory, typed.source.name()].map(|name| LineString::String(name.into()));
        let mut lines =
            LineProgram::new(ENCODING, gimli::LineEncoding::default(), directory_name, None, file_name.clone(), None);
        let file: FileId = lines.add_file(file_name, lines.default_directory(), None);
        let mut dwarf = DwarfUnit::new(ENCODING);
        dwarf.unit.line_program = lines;
        let root: UnitEntryId = dwarf.unit.root();
        for (name, value) in [
            named(typed.source.name()),
            (gimli::DW_AT_comp_dir, AttributeValue::String(directory.into())),
            (gimli::DW_AT_producer, AttributeValue::String(concat!("tipc ", env!("CARGO_PKG_VERSION")).into())),
            (gimli::DW_AT_language, AttributeValue::Language(gimli::DW_LANG_C99)),
            (gimli::DW_AT_low_pc, AttributeValue::Address(write::Address::Constant(0))),
        ] {
            dwarf.unit.get_mut(root).set(name, value);
        }
        Self {
            typed,
            types: TypeEntries::new(&typed.types, &mut dwarf.unit),
            dwarf,
            file,
            frame_pointer: if architecture == Architecture::X86_64 { gimli::X86_64::RBP } else { gimli::AArch64::X29 },
            by_name: typed.ast.functions.iter().map(|(id, function)| (&*function.name.name, id)).collect(),
            callees: FxHashMap::default(),
            ranges: Vec::new(),
        }
    }

    pub fn finish(mut self) -> DwarfUnit {
        let (root, ranges) = (self.dwarf.unit.root(), self.dwarf.unit.ranges.add(RangeList(self.ranges)));
        self.dwarf.unit.get_mut(root).set(gimli::DW_AT_ranges, AttributeValue::RangeListRef(ranges));
        self.dwarf
    }

    fn line(&self, span: Span) -> AttributeValue {
        AttributeValue::Udata(self.typed.source.line(span.start).into())
    }

    fn subprogram(&mut self, name: &str) -> UnitEntryId {
        let attributes = [
            named(name),
            (gimli::DW_AT_decl_file, AttributeValue::FileIndex(Some(self.file))),
            (gimli::DW_AT_decl_line, self.line(self.typed.ast.functions[self.by_name[name]].name.span)),
        ];
        let root: UnitEntryId = self.dwarf.unit.root();
        add_entry(&mut self.dwarf.unit, root, gimli::DW_TAG_subprogram, attributes)
    }

    /// Describes the function at this position in the code.
    pub fn function(&mut self, position: usize, function: &Function, compiled: &Compiled) {
        let whole: Range<u32> = 0..compiled.bytes.len() as u32;
        self.ranges.push(range(position, &whole));
        let mut frame = Expression::new();
        frame.op_reg(self.frame_pointer);
        let entry: UnitEntryId = self.subprogram(&function.name);
        let attributes = self.dwarf.unit.get_mut(entry);
        attributes.set(gimli::DW_AT_low_pc, AttributeValue::Address(address(position, 0)));
        attributes.set(gimli::DW_AT_high_pc, AttributeValue::Udata(whole.end.into()));
        attributes.set(gimli::DW_AT_frame_base, AttributeValue::Exprloc(frame));

        self.lines(position, function, compiled);
        self.variables(entry, function, compiled);
        self.inlined_calls(entry, position, function, compiled);
    }

    fn lines(&mut self, position: usize, function: &Function, compiled: &Compiled) {
        let lines: &mut LineProgram = &mut self.dwarf.unit.line_program;
        let mut add_row = |offset: u32, span: Span, ends_prologue: bool| {
            let row = lines.row();
            (row.address_offset, row.file, row.prologue_end) = (offset.into(), self.file, ends_prologue);
            row.line = self.typed.source.line(span.start).into();
            if offset == 0 {
                lines.begin_sequence(Some(address(position, 0)));
            }
            lines.generate_row();
        };
        add_row(0, function.span, false);
        // The prologue lasts until every variable has its first value.
        let syntax = &self.typed.ast.functions[self.by_name[&*function.name]];
        let first_statement: u32 = syntax.body.first().map_or(syntax.return_span, |first| first.span).start;
        let is_prologue = |span: Span| span.inlined.is_none() && span.start < first_statement;
        let mut last: Option<(u32, Option<Inlining>)> = None;
        for (offsets, span) in
            compiled.origins.iter().filter(|(offsets, span)| offsets.start > 0 && !is_prologue(*span))
        {
            let place: (u32, Option<Inlining>) = (self.typed.source.line(span.start), span.inlined.expand());
            if last != Some(place) {
                add_row(offsets.start, *span, last.replace(place).is_none());
            }
        }
        lines.end_sequence(compiled.bytes.len() as u64);
    }

    fn variables(&mut self, parent: UnitEntryId, function: &Function, compiled: &Compiled) {
        let id: FunctionId = self.by_name[&*function.name];
        // A record's first word comes first. A variable whose address is taken is in the cell `&name`.
        let mut places: FxHashMap<&str, i64> = FxHashMap::default();
        for &(var, offset) in &compiled.shown {
            places.entry(function.vars[var].root_name().unwrap_or_default()).or_insert(offset);
        }
        let records: FxHashSet<&str> =
            function.vars.values().filter_map(|var| Some(var.name()?.split_once('.')?.0)).collect();
        let syntax = &self.typed.ast.functions[id];
        for (position, local) in syntax.locals.iter().enumerate() {
            let cell: Option<&i64> = places.get(&*format!("&{}", local.name));
            let Some(&offset) = cell.or(places.get(&*local.name)) else { continue };
            let mut location = Expression::new();
            location.op_fbreg(offset);
            if cell.is_some() {
                location.op_deref();
            }
            // The types of a generic function do not tell how this instance lays its values out.
            let of: UnitEntryId = match self.typed.types.generics[id].is_empty() {
                true => self.types.of(self.typed.types.of_locals[id][position], &mut self.dwarf.unit).0,
                false if records.contains(&*local.name) => continue,
                false => self.types.word,
            };
            let tag =
                if position < syntax.param_count { gimli::DW_TAG_formal_parameter } else { gimli::DW_TAG_variable };
            let attributes = [
                named(&local.name),
                (gimli::DW_AT_type, AttributeValue::UnitRef(of)),
                (gimli::DW_AT_location, AttributeValue::Exprloc(location)),
            ];
            add_entry(&mut self.dwarf.unit, parent, tag, attributes);
        }
    }

    fn inlined_calls(&mut self, outermost: UnitEntryId, position: usize, function: &Function, compiled: &Compiled) {
        // A call has a lower number than those inlined within it.
        let mut extents: BTreeMap<Inlining, Vec<Range<u32>>> = BTreeMap::new();
        for (offsets, span) in &compiled.origins {
            let outer = |&inlining: &Inlining| function.inlined_calls[inlining].span.inlined.expand();
            for inlining in std::iter::successors(span.inlined.expand(), outer) {
                let extent: &mut Vec<Range<u32>> = extents.entry(inlining).or_default();
                let start: u32 =
                    extent.pop_if(|last| last.end == offsets.start).map_or(offsets.start, |last| last.start);
                extent.push(start..offsets.end);
            }
        }

        let mut entries: FxHashMap<Option<Inlining>, UnitEntryId> = FxHashMap::from_iter([(None, outermost)]);
        for (inlining, extent) in extents {
            let call = &function.inlined_calls[inlining];
            let ranges =
                self.dwarf.unit.ranges.add(RangeList(extent.iter().map(|offsets| range(position, offsets)).collect()));
            let attributes = [
                (gimli::DW_AT_abstract_origin, AttributeValue::UnitRef(self.inlined_callee(&call.callee))),
                (gimli::DW_AT_ranges, AttributeValue::RangeListRef(ranges)),
                (gimli::DW_AT_call_file, AttributeValue::FileIndex(Some(self.file))),
                (gimli::DW_AT_call_line, self.line(call.span)),
            ];
            let parent: UnitEntryId = entries[&call.span.inlined.expand()];
            entries.insert(
                Some(inlining),
                add_entry(&mut self.dwarf.unit, parent, gimli::DW_TAG_inlined_subroutine, attributes),
            );
        }
    }

    fn inlined_callee(&mut self, name: &str) -> UnitEntryId {
        self.callees.get(name).copied().unwrap_or_else(|| {
            let entry: UnitEntryId = self.subprogram(name);
            self.dwarf.unit.get_mut(entry).set(gimli::DW_AT_inline, AttributeValue::Inline(gimli::DW_INL_inlined));
            self.callees.insert(name.into(), entry);
            entry
        })
    }
}
