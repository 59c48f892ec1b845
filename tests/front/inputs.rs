//! Source files and input streams as people save them.

use crate::support::{Scratch, tipc};
use std::io::{BufRead, BufReader, Write};

const PROGRAM: &str = "// Größe\nmain() {\n  output 1; // é\n  return 1 / (1 - 1);\n}\n";

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn every_encoding_and_line_ending_gives_the_same() {
    let clean = tipc("run p.tip", PROGRAM).fails(3, "p.tip:4:10: error: division by zero");
    let marked = format!("\u{feff}{PROGRAM}");
    let variants: [Vec<u8>; 11] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(PROGRAM, u16::to_le_bytes),
        PROGRAM.chars().map(|character| character as u8).collect(),
        PROGRAM.replace('\n', "\r\n").into(),
        PROGRAM.replace('\n', "\r").into(),
        PROGRAM.replace(' ', "\t").into(),
        PROGRAM.replace(' ', "\u{a0}").into(),
        PROGRAM.trim_end().into(),
        format!("{PROGRAM}\u{1a}").into(),
    ];
    variants.into_iter().for_each(|variant| assert_eq!(tipc("run p.tip", variant), clean));
}

#[test]
fn look_alikes_from_a_pdf_are_read_with_a_warning() {
    let ran = tipc("run p.tip", "main() { var first; \u{fb01}rst = 7 \u{2212} 1; return first \u{2217} 2; }");
    assert!(["U+FB01", "U+2212", "U+2217"].iter().all(|code| ran.errors.contains(code)));
    assert_eq!(ran.ok(), "12\n");
}

#[test]
fn input_streams_are_read_as_people_write_them() {
    let scratch = Scratch::with("main(a) { return a * 100 + input * 10 + input; }");
    scratch.run("tipc build p.tip").ok();
    let streams = [
        b"2 -3".to_vec(),
        "\u{feff}+2\r\n\u{2212}3\r\n".into(),
        "\t002\u{a0}-3".into(),
        utf16("\u{feff}2\r\n-3\r\n", u16::to_le_bytes),
    ];
    for command in ["tipc run p.tip -1", "tipc run --interpret p.tip -1", "./p -1"] {
        streams.iter().for_each(|stream| assert_eq!(scratch.feed(command, stream).ok(), "-83\n"));
        for word in ["2x", "1.5", "-", "9223372036854775808"] {
            scratch.feed(command, word).fails(3, &format!("p.tip:1:28: error: invalid input: `{word}`"));
        }
        scratch.run(&format!("{command} seven")).fails(2, "not a 64-bit integer");
    }
}

#[test]
fn output_is_flushed_before_the_program_waits() {
    let scratch = Scratch::with("main() { output 20; return input + 1; }");
    let mut child = scratch.start("tipc run p.tip");
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    writeln!(child.stdin.take().unwrap(), "{}", lines.next().unwrap()).unwrap();
    assert_eq!(lines.collect::<Vec<_>>(), ["21"]);
    assert!(child.wait().unwrap().success());
}
