//! Words that other languages have, and what to write in TIP instead.

use crate::front::source::{Diagnostic, Fix, Span};

/// Some words, the advice for them, and the text that can take their place, if any.
type Habit = (&'static [&'static str], &'static str, Option<&'static str>);

/// The words with which a statement may start.
const STATEMENTS: [Habit; 14] = [
    (
        &["print", "println", "printf", "puts", "write", "writeln", "cout", "echo", "log"],
        "print a value with `output`",
        Some("output"),
    ),
    (&["scanf", "read", "readln", "cin"], "read an integer with `x = input;`", None),
    (&["exit", "throw", "raise"], "stop the program with `error`", Some("error")),
    (
        &["int", "long", "let", "const", "auto", "bool", "boolean", "float", "double", "char"],
        "declare variables with `var`; their types are inferred",
        Some("var"),
    ),
    (&["elif", "elsif", "elseif"], "write `else if`", Some("else if")),
    (&["do", "repeat"], "use a `while` loop; to run the body at least once, write it before the loop as well", None),
    (&["then"], "the body comes directly after the condition", Some("")),
    (&["until", "loop"], "use a `while` loop", None),
    (&["foreach"], "write `for (x : array)`", Some("for")),
    (&["switch", "match", "case"], "use a ladder of `if` and `else if`", None),
    (&["break"], "end the loop by its condition, with a flag if need be", None),
    (&["continue"], "put the rest of the loop's body in an `if`", None),
    (&["free", "delete"], "memory is collected, so leave this out", None),
    (&["struct", "class", "typedef"], "a record needs no declaration; make one with `{x: 1, y: 2}`", None),
];

/// The words that may stand where a value does.
const VALUES: [Habit; 6] = [
    (&["sizeof", "calloc"], "make a cell with `alloc 0`, and an array of `n` zeros with `[n of 0]`", None),
    (&["int", "float", "double", "long"], "every number is an integer already, so leave this out", None),
    (&["range"], "count with `for (i : 0 .. n)`", None),
    (&["nil", "None", "nullptr", "NULL"], "the pointer to nothing is `null`", Some("null")),
    (&["len", "length", "size"], "the length of an array `a` is `#a`", None),
    (&["read", "readInt", "scanf"], "read an integer with `input`", None),
];

fn advise(habits: &[Habit], word: &str, error: Diagnostic) -> Option<Diagnostic> {
    let &(_, help, replacement) = habits.iter().find(|habit| habit.0.contains(&word))?;
    let fix: Option<Fix> = replacement.map(|new| Fix::replacing(error.span, new));
    Some(error.help(help).maybe_fix(fix))
}

/// The error for a statement that starts with `word`, if other languages have such a statement.
pub fn statement(word: &str, span: Span) -> Option<Diagnostic> {
    advise(&STATEMENTS, word, Diagnostic::error("syntax", span, format!("TIP has no `{word}`")))
}

/// Adds to the error for a name that is not declared, if other languages have such a name.
pub fn value(word: &str, error: Diagnostic) -> Option<Diagnostic> {
    advise(&VALUES, word, error)
}
