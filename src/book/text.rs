//! Taking apart what is written in the book's notation, or in the ASCII that stands for it.

use super::notation;
use crate::front::syntax::{is_blank, plain};

/// A longer spelling comes before one that it ends with.
const SPELLINGS: [(&str, &str); 12] = [
    ("\\", "λ"),
    ("⟦", "[["),
    ("⟧", "]]"),
    ("|->", "↦"),
    ("->", "↦"),
    ("→", "↦"),
    ("!=", "≠"),
    ("==", "="),
    ("&&", "∧"),
    ("+∞", "∞"),
    ("{}", "∅"),
    ("Ø", "∅"),
];

/// The same for all ways of writing one name or value.
pub fn normal(text: &str) -> String {
    let dense: String = notation::value(&plain(text)).replace(is_blank, "");
    SPELLINGS.iter().fold(dense, |text, (spelling, meaning)| text.replace(spelling, meaning))
}

/// Where the first of some marks stands outside all brackets, and which it is. A word counts only between blanks.
pub fn find_outside<'m>(text: &str, marks: &[&'m str]) -> Option<(usize, &'m str)> {
    let mut depth: isize = 0;
    for (at, character) in text.char_indices() {
        let stands_here = |mark: &&&str| {
            let is_apart = |after: &str| text[..at].ends_with(is_blank) && after.starts_with(is_blank);
            let is_word: bool = mark.starts_with(|first: char| first.is_ascii_alphabetic());
            text[at..].strip_prefix(**mark).is_some_and(|after| !is_word || is_apart(after))
        };
        if let Some(mark) = marks.iter().filter(|_| depth == 0).find(stands_here) {
            return Some((at, mark));
        }
        depth += nesting(character);
    }
    None
}

/// How a character changes the number of open brackets.
pub fn nesting(character: char) -> isize {
    isize::from("([{⟨⟦".contains(character)) - isize::from(")]}⟩⟧".contains(character))
}

/// What stands before and after the first of some marks outside all brackets.
pub fn split_once<'t>(text: &'t str, marks: &[&str]) -> Option<(&'t str, &'t str)> {
    find_outside(text, marks).map(|(at, mark)| (text[..at].trim(), text[at + mark.len()..].trim()))
}

/// The parts between the marks that are outside all brackets. A blank text has none.
pub fn split<'t>(text: &'t str, marks: &[&str]) -> Vec<&'t str> {
    let (mut parts, mut rest): (Vec<&str>, &str) = (Vec::new(), text.trim());
    while let Some((part, after)) = split_once(rest, marks) {
        parts.push(part);
        rest = after;
    }
    parts.extend((!rest.is_empty()).then_some(rest));
    parts
}

/// What is within a pair of brackets, if that is the whole text.
pub fn within<'t>(text: &'t str, [open, close]: [&str; 2]) -> Option<&'t str> {
    let inner: &str = text.trim().strip_prefix(open)?;
    let (end, _) = find_outside(inner, &[close])?;
    (end + close.len() == inner.len()).then(|| &inner[..end])
}
