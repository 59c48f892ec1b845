//! Machine code as text, decoded from the very bytes that run.

use super::symbol::Symbol;
use super::{Code, Compiled, MACHINE};
use crate::front::source::Span;
use rustc_hash::FxHashMap;
use std::fmt::Display;
use target_lexicon::Architecture;
use tipc_passes::ir::Line;
use yaxpeax_arch::{Arch, Decoder, LengthedInstruction, Reader, U8Reader};

/// The text and the length of the instruction that `bytes` start with.
fn decode<A: Arch<Address = u64, Instruction: Display>>(bytes: &[u8]) -> Option<(String, usize)>
where
    for<'a> U8Reader<'a>: Reader<u64, A::Word>,
{
    let instruction: A::Instruction = A::Decoder::default().decode(&mut U8Reader::new(bytes)).ok()?;
    Some((instruction.to_string(), (0u64 + instruction.len()) as usize))
}

/// Turns a jump's `$+0x12`, which counts from `origin`, into the offset of its target.
fn with_absolute_target(text: String, origin: usize) -> String {
    let target = |(start, distance): (&str, &str)| {
        let (sign, digits): (&str, &str) = distance.split_once("0x")?;
        let distance: usize = usize::from_str_radix(digits, 16).ok()?;
        Some(format!("{start}{:04x}", if sign == "-" { origin.checked_sub(distance)? } else { origin + distance }))
    };
    text.split_once('$').and_then(target).unwrap_or(text)
}

impl Code {
    /// Each function's name and listing.
    pub fn assembly(&self) -> Vec<(&str, Vec<Line>)> {
        let names: FxHashMap<Symbol, &str> =
            self.functions.iter().map(|function| (function.symbol, &*function.name)).collect();
        self.functions.iter().map(|function| (&*function.name, self.listing(function, &names))).collect()
    }

    fn listing(&self, function: &Compiled, names: &FxHashMap<Symbol, &str>) -> Vec<Line> {
        let is_x86: bool = MACHINE.architecture == Architecture::X86_64;
        let mut lines: Vec<Line> = vec![Line { text: format!("{}:", function.name), span: None }];
        let mut relocations = function.relocations.iter().peekable();
        let mut offset: usize = 0;
        while offset < function.bytes.len() {
            let rest: &[u8] = &function.bytes[offset..];
            let decoded: Option<(String, usize)> = if is_x86 {
                decode::<yaxpeax_x86::amd64::Arch>(rest)
            } else {
                decode::<yaxpeax_arm::armv8::a64::ARMv8>(rest)
            };
            let (text, length): (String, usize) = decoded.unwrap_or_else(|| ("(data)".into(), rest.len().min(4)));
            let end: usize = offset + length;
            let text: String = match relocations
                .next_if(|relocation| (relocation.offset as usize) < end)
                .map(|relocation| relocation.target)
            {
                Some(target) => {
                    let name: &str = if let Symbol::Routine(routine) = target {
                        routine.name()
                    } else {
                        names.get(&target).unwrap_or(if let Symbol::Table(..) = target {
                            &"tip_constant"
                        } else {
                            &"tip_context"
                        })
                    };
                    text.split_once('$').map_or(format!("{text}  ; {name}"), |(start, _)| format!("{start}{name}"))
                }
                None => with_absolute_target(text, if is_x86 { end } else { offset }),
            };
            let origin =
                function.origins.get(function.origins.partition_point(|origin| origin.0.end as usize <= offset));
            let span: Option<Span> = origin.filter(|origin| origin.0.start as usize <= offset).map(|origin| origin.1);
            lines.push(Line { text: format!("  {offset:04x}  {text}"), span });
            offset = end;
        }
        lines
    }
}
