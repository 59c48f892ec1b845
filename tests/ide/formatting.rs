//! `tipc fmt`

use crate::support::{Scratch, files, tipc};

const UNTIDY: &str = "// Größe\nmain( x ){var y;y=x*2 ; // twice\nreturn y;}";
const TIDY: &str = "// Größe\nmain(x) {\n  var y;\n  y = x * 2; // twice\n  return y;\n}\n";

#[test]
fn the_style() {
    insta::assert_snapshot!(tipc("fmt - < p.tip", include_str!("untidy.tip")).ok());
}

#[test]
fn tables_and_ladders_keep_their_rows() {
    let ladders = "f(n) {\n  output n < 1 ? 1 :\n n < 2 ? 2 :\n 3;\n  output n < 1 ? 1 : n < 2 ? 2 : 3;\n  return [1, 0,\n 0, 1];\n}\n";
    let text = format!("{}{ladders}", include_str!("../mistakes/format_tables.tip"));
    insta::assert_snapshot!(tipc("fmt p.tip && tipc fmt --check p.tip && cat p.tip", text).ok());
}

#[test]
fn a_long_ladder_with_a_line_for_each_question_stays_so() {
    let long = "n".repeat(40);
    let text = format!("f({long}) {{\n  return {long} < 1\n    ? 1\n    : {long} < 2\n    ? 2\n    : 3;\n}}\n");
    assert_eq!(tipc("fmt - < p.tip", &text).ok(), text);
}

#[test]
fn the_examples_are_formatted() {
    for (name, text) in files("examples", "tip") {
        assert_eq!(tipc("fmt --check p.tip", text).status, 0, "{name}");
    }
}

#[test]
fn a_file_keeps_its_encoding_and_line_endings() {
    let forms: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{feff}{text}").into(),
        |text| text.chars().map(|character| character as u8).collect(),
        |text| format!("\u{feff}{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for saved in forms {
        let scratch = Scratch::with(saved(UNTIDY));
        assert_eq!(scratch.run("tipc fmt --check p.tip").fails(1, "").output, "p.tip\n");
        assert_eq!(std::fs::read(scratch.path("p.tip")).unwrap(), saved(UNTIDY));
        assert_eq!(scratch.run("tipc fmt p.tip && tipc fmt --check p.tip").ok(), "");
        assert_eq!(std::fs::read(scratch.path("p.tip")).unwrap(), saved(TIDY));
    }
}

#[test]
fn a_file_with_a_syntax_error_stays_and_the_others_are_done() {
    let scratch = Scratch::with("main( ) { return 1 +; }");
    scratch.write("q.tip", UNTIDY);
    scratch.run("tipc fmt p.tip q.tip").fails(1, "p.tip:1:21");
    assert_eq!(scratch.run("cat p.tip q.tip").ok(), format!("main( ) {{ return 1 +; }}{TIDY}"));
}
