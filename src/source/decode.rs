//! From the bytes of a file, as people save them, to text.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub fn decode(bytes: &[u8]) -> String {
    let text: String = match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(bytes, u32::from_be_bytes),
        // Without a byte-order mark, the first character gives UTF-16 away: it is almost always ASCII.
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => with(UTF_16LE, bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => with(UTF_16BE, bytes),
        // Which legacy code page it is cannot be known, and in a comment does not matter.
        _ => bytes
            .utf8_chunks()
            .fold(String::new(), |text, chunk| text + chunk.valid() + &with(WINDOWS_1252, chunk.invalid())),
    };
    let text: &str = text.trim_start_matches('\u{feff}');
    if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    }
}

fn with(encoding: &'static Encoding, bytes: &[u8]) -> String {
    encoding.decode_without_bom_handling(bytes).0.into_owned()
}

fn utf32(bytes: &[u8], combine: fn([u8; 4]) -> u32) -> String {
    bytes
        .as_chunks()
        .0
        .iter()
        .map(|&unit| char::from_u32(combine(unit)).unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect()
}
