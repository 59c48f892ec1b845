//! From the bytes of a file, as people save them, to text, and back.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

#[derive(Clone, Copy)]
enum Form {
    /// UTF-8, or a legacy code page. Which one cannot be known, and in a comment does not matter.
    Bytes,
    Utf16 {
        is_little_endian: bool,
    },
    Utf32 {
        is_little_endian: bool,
    },
}

fn form_of(bytes: &[u8]) -> Form {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => Form::Utf32 { is_little_endian: true },
        [0, 0, 0xfe, 0xff, ..] => Form::Utf32 { is_little_endian: false },
        // Without a byte-order mark, the first character gives UTF-16 away: it is almost always ASCII.
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Form::Utf16 { is_little_endian: true },
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Form::Utf16 { is_little_endian: false },
        _ => Form::Bytes,
    }
}

pub fn decode(bytes: &[u8]) -> String {
    let text: String = characters(bytes);
    let text: &str = text.trim_start_matches('\u{feff}');
    if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    }
}

fn characters(bytes: &[u8]) -> String {
    match form_of(bytes) {
        Form::Bytes => bytes
            .utf8_chunks()
            .fold(String::new(), |text, chunk| text + chunk.valid() + &with(WINDOWS_1252, chunk.invalid())),
        Form::Utf16 { is_little_endian } => with(if is_little_endian { UTF_16LE } else { UTF_16BE }, bytes),
        Form::Utf32 { is_little_endian } => {
            let combine = if is_little_endian { u32::from_le_bytes } else { u32::from_be_bytes };
            bytes
                .as_chunks()
                .0
                .iter()
                .map(|&unit| char::from_u32(combine(unit)).unwrap_or(char::REPLACEMENT_CHARACTER))
                .collect()
        }
    }
}

fn with(encoding: &'static Encoding, bytes: &[u8]) -> String {
    encoding.decode_without_bom_handling(bytes).0.into_owned()
}

/// A text with the encoding, the byte-order mark and the first line ending of the file `original`.
/// It may have left out some of the file's characters beyond ASCII, but must not have added or moved any.
pub fn encode_like(text: &str, original: &[u8]) -> Vec<u8> {
    let old: String = characters(original);
    let ending: &str = match old.find(['\r', '\n']).map(|first| &old[first..]) {
        Some(rest) if rest.starts_with("\r\n") || rest.starts_with("\r\r\n") => "\r\n",
        Some(rest) if rest.starts_with('\r') => "\r",
        _ => "\n",
    };
    let text: String =
        format!("{}{}", if old.starts_with('\u{feff}') { "\u{feff}" } else { "" }, text.replace('\n', ending));
    match form_of(original) {
        Form::Utf16 { is_little_endian: true } => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        Form::Utf16 { .. } => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        Form::Utf32 { is_little_endian: true } => text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
        Form::Utf32 { .. } => text.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
        Form::Bytes => with_bytes_of(&text, &old, original),
    }
}

/// Gives each character beyond ASCII the very bytes that it has in `original`, which reads as `old`.
fn with_bytes_of(text: &str, old: &str, original: &[u8]) -> Vec<u8> {
    let spellings = original.utf8_chunks().flat_map(|chunk| {
        let valid = chunk.valid().split_inclusive(|_| true).map(str::as_bytes);
        valid.chain(chunk.invalid().chunks(1))
    });
    let mut spelt = old.chars().zip(spellings);
    let mut bytes: Vec<u8> = Vec::new();
    for character in text.chars() {
        match character.is_ascii() {
            true => bytes.push(character as u8),
            false => bytes.extend(spelt.find(|each| each.0 == character).expect("it is one of the file's").1),
        }
    }
    bytes
}
